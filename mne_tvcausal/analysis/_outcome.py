"""What an analysis found, and its folder of files."""

import os
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .. import io
from .._checks import warn
from ._call import make_call
from ._parts import Part, refuse_same_file, save_parts, settings_of
from .output import _report
from .output._folder import check_folder, file_name, staging
from .steps._prepare import ANALYSED, OPENED
from .summary import _figures
from .summary._findings import counted, sentences, series, short
from .summary._methods import Methods

if TYPE_CHECKING:
    from ._analysis import Analysis

_UNEQUAL = 1.5  # the ratio of trial counts from which a caution is given


@contextmanager
def collecting_warnings(seen: list[str]) -> Iterator[None]:
    """Add each new warning that is meant for users to a list, and then pass it on."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    finally:
        for item in caught:
            line = " ".join(str(item.message).split())
            if (
                issubclass(item.category, RuntimeWarning | UserWarning)
                and line not in seen
            ):
                seen.append(line)
                warn(line)


@dataclass(eq=False, repr=False)
class Outcome:
    """What :meth:`mne_tvcausal.Analysis.run` returns.

    Each dict is by condition, and a list has a result for each component.

    Attributes
    ----------
    analysis : Analysis
        The recipe.
    files : list of Path
        The recording's files; none for an object.
    title : str
        Set it to name the report and the figures.
    notes : list of str
        Paragraphs of your own for the top of the report.
    results : dict of list
        The measure, with its surrogate test if there is one.
    directions : dict of list
        The direction test, alone in its list.
    comparisons : dict of list
        Under a name such as ``"left vs right"``.
    baselines, bands : dict of list
        The change from baseline, and the confidence band.
    recording_checks : dict of RecordingCheck
        The first file as it was opened, and then each condition as it was analysed.
    model_checks : dict of list
        With ``check``.
    imfs : dict of dict
        Of a causal decomposition: by pair, the start time and the IMFs of the first
        epoch or the first 10 s, for up to 12 pairs.
    channels : list of str
        The channels in use.
    pairs : list of tuple
        The source and target of each link that was asked for; none for all links.
    events : dict of list
        The events of each condition, as the recording names them.
    steps : list of str
        What was done to the recording, a sentence a step.
    trials : pandas.DataFrame
        A row a condition: its events, how many were found, dropped for each cause and
        kept.
    warnings : list of str
        Each warning, once.
    failures : list of str
        Each direction test, comparison or band that could not be computed, and why.
    script : str
        Plain library calls that give these results.
    """

    analysis: "Analysis"
    files: list[Path]
    title: str = ""
    notes: list[str] = field(default_factory=list)
    results: dict[str, list[Any]] = field(default_factory=dict)
    directions: dict[str, list[Any]] = field(default_factory=dict)
    comparisons: dict[str, list[Any]] = field(default_factory=dict)
    baselines: dict[str, list[Any]] = field(default_factory=dict)
    bands: dict[str, list[Any]] = field(default_factory=dict)
    recording_checks: dict[str, Any] = field(default_factory=dict)
    model_checks: dict[str, list[Any]] = field(default_factory=dict)
    imfs: dict[str, dict[tuple[str, str], Any]] = field(default_factory=dict)
    channels: list[str] = field(default_factory=list)
    pairs: list[tuple[str, str]] = field(default_factory=list)
    events: dict[str, list[str]] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    trials: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: list[str] = field(default_factory=list)
    script: str = ""
    failures: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Outcome | {', '.join(self.results)}>"

    @property
    def findings(self) -> list[str]:
        """What was found, in plain sentences."""
        verdicts = [
            f"{label}, {', '.join(map(short, check.names))}: "
            f"{check.verdict.splitlines()[0]}"
            for label, checks in self.model_checks.items()
            for check in checks
            if check.passed  # a failed one is among the warnings
        ]
        said = sentences(_parts(self), _amounts(self))
        grave = [text for text in self.warnings if "passes for a link" in text]
        cautions = [*_unlike(self), *_faults(self), *verdicts]
        return [*self.failures, *grave, *said, *cautions]

    @property
    def methods(self) -> str:
        """A paragraph for a paper, and after it its references, a line each."""
        settings = self.analysis.settings
        kept = series(
            [f"{amount} for {label}" for label, amount in _amounts(self).items()]
        )
        data = [*self.steps, *_design(self), f"That left {kept}."]
        results = [result for own in self.results.values() for result in own]
        seed = settings.get("seed", 0)
        return Methods().paragraph(
            data, make_call(settings), _parts(self), results, seed
        )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write what ``mne-tvcausal run`` writes: all of it, or nothing.

        Parameters
        ----------
        folder : path-like
            It is made if it does not exist.
        overwrite : bool
            Whether to replace earlier results there. Other files are left alone.
        """
        save_outcome(self, Path(folder).expanduser().absolute(), overwrite)


def _parts(outcome: Outcome) -> list[Part]:
    kinds = {
        "measure": outcome.results,
        "direction": outcome.directions,
        "comparison": outcome.comparisons,
        "baseline": outcome.baselines,
        "band": outcome.bands,
    }
    return [Part(kind, *item) for kind, own in kinds.items() for item in own.items()]


def _amounts(outcome: Outcome) -> dict[str, str]:
    """Say how much data each condition has."""
    return {
        row["condition"]: counted(row["kept"], "trial")
        if "kept" in row
        else row["data"]
        for row in outcome.trials.to_dict("records")
    }


def _design(outcome: Outcome) -> list[str]:
    """Say which channels and epochs were taken, as holds for a whole study."""
    names, trials = [*map(short, outcome.channels)], outcome.trials
    said = [
        "The analysis covered "
        f"{series(names) if len(names) <= 21 else counted(len(names), 'channel')}."
    ]
    if "kept" in trials:
        events = [
            row.condition
            if row.condition == row.events
            else f"{row.events} ({row.condition})"
            for row in trials.itertuples()
        ]
        said.append(
            f"Epochs of {trials.data[0].partition(' of ')[2]} were cut around the "
            f"events {series(events)}, without baseline correction; those that touched "
            "a bad span or an edge were dropped."
        )
    return said


def _kinds_found(outcome: Outcome) -> dict[str, list[str]]:
    """Return the kinds of fault in the recording as opened, and as analysed."""
    checks = outcome.recording_checks.items()
    found = {
        when: [
            f.kind for title, c in checks if title.endswith(when) for f in c.findings
        ]
        for when in (OPENED, ANALYSED)
    }
    settings = outcome.analysis.settings
    if not ("prepare" in settings and settings.get("prepare_skew", True)):
        found[ANALYSED] += {"skew"} & {*found[OPENED]}  # a few channels do not show it
    if (
        settings.get("options", {}).get("ensemble")
        or settings.get("measure") == "direction_test"
    ):
        found[ANALYSED] = [kind for kind in found[ANALYSED] if kind != "evoked"]
    return {when: [*dict.fromkeys(kinds)] for when, kinds in found.items()}


def _unlike(outcome: Outcome) -> Iterator[str]:
    """Say what keeps the values of conditions from being read side by side."""
    kept = outcome.trials.get("kept", ())
    if len(kept) > 1 and max(kept) > _UNEQUAL * min(kept):
        yield (
            f"The conditions have from {min(kept)} to {max(kept)} trials. Fewer trials "
            "give larger values by chance, so do not compare them by eye: `equalize` "
            "evens the counts, and `compare` allows for them."
        )
    fitted = [settings_of(own[0]).get("fitted", {}) for own in outcome.results.values()]
    if len({repr(own.get("order")) for own in fitted}) > 1 and not outcome.comparisons:
        yield (
            "Each condition chose its own model order, and values depend on it. Give "
            "`order` to fit one model to all, as `compare` does."
        )


def _faults(outcome: Outcome) -> Iterator[str]:
    if kinds := _kinds_found(outcome)[ANALYSED]:
        mended = {"skew", "mains", "oversampled", "projectors", "artifact"} & {*kinds}
        advice = mended and "prepare" not in outcome.analysis.settings
        yield (
            "Read the recording check first: the data as analysed have faults that can "
            f"make or hide links ({', '.join(kinds).replace('_', ' ')})."
            + " `prepare` applies the safe remedies." * bool(advice)
            + " An evoked response does not affect the direction test."
            * ("evoked" in kinds and bool(outcome.directions))
        )


def save_outcome(
    outcome: Outcome,
    folder: Path,
    overwrite: bool,
    *,
    inputs: Any = None,
    keep_files: bool = False,
) -> None:
    """Write an outcome's folder.

    ``inputs`` is what a study knows the files by, and ``keep_files`` copies them in.
    """
    check_folder(folder, overwrite)
    refuse_same_file(outcome.results)
    parts, settings = _parts(outcome), outcome.analysis.settings
    files = [path.name if keep_files else path.as_posix() for path in outcome.files]
    record = {"files": files, "inputs": inputs, "settings": settings}
    with mne.use_log_level("warning"), staging(folder, record, overwrite) as stage:
        with collecting_warnings(outcome.warnings):
            save_parts(parts, stage)
            checks = _figures.of_checks(outcome.recording_checks, outcome.model_checks)
            wanted = [*_figures.of_parts(parts, _report.HEADINGS), *checks]
            figures = _figures.draw(wanted, stage, outcome.title, settings)
        io.save_table(outcome.trials, stage / "trials.csv")
        _report.save_report(outcome, parts, figures, stage / "report.html")
        script = outcome.script
        for path, name in zip(outcome.files, files, strict=True):
            script = script.replace(repr(path.as_posix()), repr(name))
        listed = {file_name(outcome.files[0].stem): files} if files else {}
        texts = {
            "settings_used.toml": outcome.analysis.to_toml(listed),
            "script_used.py": script,
        }
        for name, text in texts.items():
            (stage / name).write_text(text, "utf-8", "replace")
        for path in outcome.files if keep_files else ():
            shutil.copy(path, stage)
        record |= {"warnings": outcome.warnings, "steps": outcome.steps}
        record |= {"design": _design(outcome), "amounts": _amounts(outcome)}
        record["checks"] = _kinds_found(outcome)
