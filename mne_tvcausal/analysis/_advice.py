"""The library's errors, warnings and findings, with their remedies as settings."""

import re

from .._core.diagnostics.findings import Finding
from ..exceptions import TVCausalError, TVCausalWarning

KEEP = "keep_artifacts"
# The remedies that `prepare` and `clean` apply. Both also mark large spans as bad.
AUTOMATIC = ("prepare", "clean", "correct_skew", "apply_projectors")
REMEDIES = dict.fromkeys(AUTOMATIC, "`prepare` corrects that, and so does `clean`.") | {
    "clean": "`clean` removes most of that.",
    "resample": "Lower the rate with `resample`.",
    "drop_channels": "Choose other `channels` or `pairs`.",
    "subtract_evoked": "To subtract the mean response, set `ensemble` to mean.",
    "shorten_epochs": "Shorten the epochs with `tmin` and `tmax`.",
    KEEP: "The large spans may be the signal, and marking or cleaning would remove "
    "them. To keep them, do without `clean`, and use `prepare` only with "
    "`prepare_artifacts` set to stuck.",
}
# By an argument of the library's functions, the setting that gives it.
_SETTINGS = {name: name for name in ("sfreq", "tmin", "tmax", "n_jobs")} | {
    "picks": "channels",
    "indices": "pairs",
    "n_surrogates": "surrogates",
    "n_permutations": "permutations",
    "n_resamples": "confidence_n_resamples",
    "average=False": "single_trial",
}
_ARGUMENT = re.compile(rf"(?<!\S)({'|'.join(_SETTINGS)})(?=[,.;]?(\s|$))")
_FORESEEN = (TVCausalError, Warning, OSError, MemoryError, ImportError)


def describe_problem(problem: BaseException | Finding) -> str:
    """Word an error, a warning or a finding for someone who edits a recipe.

    Parameters
    ----------
    problem : Exception | Finding
        An error that the package did not foresee is named by its class.

    Returns
    -------
    text : str
        One line. Settings stand in backticks, for a program to give them its own names.
    """
    text, remedy = str(problem), None
    if isinstance(problem, Finding):
        text, remedy = problem.message, problem.remedy_kind
    elif isinstance(problem, TVCausalError | TVCausalWarning):
        text, remedy = problem.message, problem.remedy
    elif isinstance(problem, MemoryError):
        text = "The computer ran out of memory. Use fewer channels or less data."
    elif not isinstance(problem, _FORESEEN):
        text = f"Something unexpected went wrong ({type(problem).__name__}: {text})."
    if isinstance(problem, TVCausalError) and problem.option in ("encoding", "names"):
        text += f" See `{problem.option}`."  # as words, they are no sign of an argument
    text = _ARGUMENT.sub(lambda match: f"`{_SETTINGS[match[1]]}`", text)
    return " ".join(f"{text} {REMEDIES.get(remedy or '', '')}".split())
