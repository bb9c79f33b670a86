"""The folder and the report of one recording."""

import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

import mne

from ... import io
from ...exceptions import InputError
from ...io import _report as page
from .._advice import describe_problem
from .._measures import DEFAULT_MEASURE
from .._outcome import Outcome
from .._parts import file_name
from .._work import collecting_warnings
from ..steps import STEPS, Clean, RecordingCheck
from ..summary._words import counted, short
from . import _files
from ._folder import check_folder, staging

_TRIAL_COLUMNS = {
    "events": "events in the file",
    "bad_span": "dropped: bad span or edge",
    "rejected": "dropped: amplitude",
    "equalized": "dropped: equal counts",
}


def _checks(outcome: Outcome) -> str:
    blocks = []
    for title, check in outcome.recording_checks.items():
        verdict = f"{title}: {counted(len(check.findings), 'finding')}."
        notes = check.notes if check is outcome.opened_check else []  # of all channels
        found = (f"{f.kind}: {describe_problem(f)}" for f in check.findings)
        blocks += [page.paragraphs([" ".join([verdict, *notes])]), page.items(found)]
    return "".join(blocks) or page.paragraphs(["The recording was not checked."])


def _steps(outcome: Outcome) -> str:
    files = ", ".join(path.name for path in outcome.files) or "none; data from Python"
    channels = ", ".join(map(short, outcome.channels))
    trials = outcome.trials.rename(columns=_TRIAL_COLUMNS)
    return (
        page.paragraphs([f"Files: {files}", f"Channels: {channels}"])
        + page.items(
            outcome.steps or ["The signals were analysed as they were read."], "ol"
        )
        + page.table(trials.loc[:, (trials != "").any()])
    )


def _save_report(
    outcome: Outcome, figures: list[page.Block], tables: list[page.Block], path: Path
) -> None:
    check = RecordingCheck.heading
    findings = page.paragraphs(outcome.notes) + page.items(outcome.findings)
    findings += page.paragraphs([f"Warning: {line}" for line in outcome.warnings])
    blocks = [
        page.Block("Findings", findings),
        page.Block("What was found", _checks(outcome), check),
        *sorted(figures, key=lambda block: block.section not in (check, Clean.heading)),
        page.Block("Preparation and trials", _steps(outcome)),
        *tables,
        page.Block("Settings", page.settings([*outcome.results.values()][0]), "Tables"),
        page.Block("Methods", page.paragraphs(outcome.methods.splitlines())),
    ]
    name = outcome.title or next((path.name for path in outcome.files), "Recording")
    measure = outcome.analysis.settings.get("measure", DEFAULT_MEASURE)
    page.save_page(blocks, path, f"{name}: {measure}")


def _refuse_same_file(labels: Collection[str]) -> None:
    """Refuse conditions whose files would have one name."""
    if len({file_name(label).casefold() for label in labels}) < len(labels):
        raise InputError(
            f"The conditions {', '.join(map(repr, labels))} would share a file name. "
            "Label them, as in `events` left=T1 right=T2."
        )


def save_outcome(
    outcome: Outcome,
    folder: Path,
    overwrite: bool,
    *,
    inputs: list[dict[str, Any]] | None = None,
    keep_files: bool = False,
) -> None:
    """Write an outcome's folder.

    ``inputs`` is what a study knows the files by, and ``keep_files`` copies them in.
    """
    check_folder(folder, overwrite)
    _refuse_same_file(outcome.results)
    steps = sorted(STEPS, key=lambda step: not step.optional)  # the tests first
    settings = outcome.analysis.settings
    files = [path.name if keep_files else path.as_posix() for path in outcome.files]
    record: dict[str, Any] = {"files": files, "inputs": inputs, "settings": settings}
    with mne.use_log_level("warning"), staging(folder, record, overwrite) as stage:
        with collecting_warnings(outcome):
            _files.save_results(outcome, steps, stage)
            figures = _files.draw(outcome, steps, stage)
        io.save_table(outcome.trials, stage / "trials.csv")
        tables = [*_files.table_blocks(outcome, steps)]
        _save_report(outcome, figures, tables, stage / "report.html")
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
        record |= {"design": outcome.design, "amounts": outcome.amounts}
        record |= {"protocol": outcome.protocol, "tallies": outcome.tallies}
        record["checks"] = {
            when: [*dict.fromkeys(fault.kind for fault in faults)]
            for when, faults in outcome.faults.items()
        }
