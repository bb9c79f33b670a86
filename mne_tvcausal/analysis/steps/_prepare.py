"""Mark bad spans by hand, and apply the safe remedies."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import mne

import mne_tvcausal as tvc

from ..._core.history import read_steps
from ..._core.limits import check_resampling
from ..._core.options import Option, read_options
from ...exceptions import InputError
from .._budget import Budget
from .._call import Call
from .._options import Settings, listed, number, prefixed, setting, with_prefix
from .._script import find
from .._work import OpenedOnly, Work, cached
from ..summary._words import series
from ._base import PREPARATION, Step
from ._channels import supporting_channels

_FILTERS = ("skew", "projectors", "highpass", "mains", "resample")
_RULES = {
    "skew": "any skew between the channels' sampling times was corrected",
    "projectors": "any projectors were applied",
    "mains": "mains noise was subtracted",
}
_USUAL_RATE = 250.0  # Hz; about the most that preparing leaves


def _span(item: str | list[str], length: float) -> tuple[float, float]:
    with suppress(ValueError):
        start, stop = map(number, item.split(":") if isinstance(item, str) else item)
        if start < stop and stop > 0 and start < length:
            return max(start, 0.0), min(stop, length)
    raise InputError(
        f"`bad_spans` takes spans such as 10:12.5, within 0 to {length:g} s; "
        f"got {item!r}."
    )


class BadSpans(Step):
    """Annotates the spans that the user names."""

    switch, section = "bad_spans", PREPARATION

    def options(self) -> list[Option]:
        return [
            setting(
                self.switch, [str], "Bad spans", "START:STOP", "To leave out, in s."
            )
        ]

    def prepare(self, work: Work) -> None:
        if isinstance(raw := work.joined(), mne.BaseEpochs):
            raise InputError("`bad_spans` needs a continuous recording, not epochs.")
        length = raw.n_times / raw.info["sfreq"]
        spans = [_span(item, length) for item in listed(work.settings["bad_spans"])]
        work.mark_spans(raw, spans, "BAD_marked")
        shown = ", ".join(f"{start:g} to {stop:g} s" for start, stop in spans)
        work.note(f"Marked as bad: {shown}.")


def prepares(settings: Settings) -> bool:
    """Tell whether a recipe prepares the recording, as cleaning also does."""
    return "prepare" in settings or "clean" in settings


def takes_highpass(settings: Settings) -> bool:
    """Tell whether preparing applies the recipe's high-pass, in place of its own."""
    given = "highpass" in settings and "prepare_highpass" not in settings
    return given and prepares(settings)


def apply_steps(
    work: Work, function: str, options: dict[str, Any], cache: bool = False
) -> Any:
    """Prepare the whole cap, and return the record of a cleaning if there is one."""
    recording, script = work.joined(), work.script
    if picks := supporting_channels(work.settings, recording.ch_names):
        options = options | {"picks": picks}
    code = script.code(function, recording, **options)
    # With files, the script so far says all that the result rests on.
    cache &= work.given is None and not isinstance(work.cache, OpenedOnly)
    make = partial(find(function), recording, **options)
    made = cached(work.cache if cache else None, "prepared", script.text + code, make)
    prepared, record = made if isinstance(made, tuple) else (made, None)
    script.let("recording" if record is None else "recording, cleaning", object(), code)
    work.runs = [prepared.copy() if cache else prepared]
    script.name("recording", work.runs[0])
    for sentence in read_steps(prepared.info)[len(read_steps(recording.info)) :]:
        work.note(sentence, "")
    return record


class Prepare(Step):
    """Calls ``prepare_recording`` on the whole cap."""

    switch, section = "prepare", PREPARATION

    def options(self) -> list[Option]:
        text = (
            "Apply the safe remedies: correct skew, high-pass, remove mains, fit the "
            "rate and mark artifacts."
        )
        options = prefixed("prepare", tvc.prepare_recording, "clean")
        as_switch = partial(replace, kinds=(bool,), default=True, choices={})
        return [
            setting("prepare", bool, "Prepare", "", text),
            *(option if option.kinds else as_switch(option) for option in options),
        ]

    def is_on(self, call: Call) -> bool:
        return "prepare" in call.settings and "clean" not in call.settings

    def cost(self, budget: Budget) -> None:
        budget.load(whole_cap=True)
        rate = budget.call.settings.get("prepare_resample")
        if isinstance(rate, float):
            check_resampling(budget.n_loaded, budget.sfreq, rate)
        budget.sfreq = (
            rate if isinstance(rate, float) else min(budget.sfreq, _USUAL_RATE)
        )

    def arguments(self, call: Call) -> dict[str, Any]:
        """Return the options of ``prepare_recording``."""
        settings = call.settings
        options: dict[str, Any] = {"resample": False} if "resample" in settings else {}
        if takes_highpass(settings):
            options["highpass"] = settings["highpass"]
        options |= with_prefix(settings, "prepare")
        if Artifacts().is_on(call):  # stuck spans cannot wait: a filter hides them
            options["artifacts"] = "stuck"
        return options

    def protocol(self, call: Call) -> str:
        """Word the rules by which any recording is prepared."""
        defaults = {
            n: o.default for n, o in read_options(tvc.prepare_recording).items()
        }
        values = defaults | self.arguments(call)
        values["artifacts"] = call.settings.get(
            "prepare_artifacts", defaults["artifacts"]
        )
        said = [words for name, words in _RULES.items() if values[name]]
        if cutoff := values["highpass"]:
            hertz = cutoff if isinstance(cutoff, float) else 1
            said.append(f"a high-pass at {hertz:g} Hz (zero-phase FIR) was applied")
        if isinstance(rate := values["resample"], float):
            said.append(f"the signals were resampled to {rate:g} Hz")
        elif rate:
            said.append("an oversampled recording was resampled")
        if limit := values["artifacts"]:
            limit = defaults["artifacts"] if limit is True else limit
            loud = (
                ""
                if limit == "stuck"
                else f" or had over {limit:g} times its median range or roughness"
            )
            said.append(f"spans in which a channel was stuck{loud} were marked as bad")
        return f"In each recording, {series(said)}." if said else ""

    def prepare(self, work: Work) -> None:
        apply_steps(
            work, "tvc.prepare_recording", self.arguments(work.call), cache=True
        )
        work.note("", self.protocol(work.call))


class Artifacts(Step):
    """Marks the large artifacts that are left after a saved ICA."""

    def is_on(self, call: Call) -> bool:
        marks = call.settings.get("prepare_artifacts", True)
        return (
            marks not in (False, "stuck")
            and "ica" in call.settings
            and prepares(call.settings)
        )

    def prepare(self, work: Work) -> None:
        options = with_prefix(work.settings, "prepare") | dict.fromkeys(_FILTERS, False)
        apply_steps(work, "tvc.prepare_recording", options)
