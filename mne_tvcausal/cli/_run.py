"""One analysis, from the files to the folder of results."""

import glob
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .. import io
from .._checks import warn
from .._core.results import get_settings
from ..io._results import split_result
from . import _console, _figures
from ._check import check_models
from ._folder import RECORD, file_name, refuse_existing, staging
from ._inputs import Inputs, read_inputs
from ._measures import Call, make_call
from ._settings import Settings, format_settings

_MOST_ROWS = 2**20 - 1  # of a spreadsheet
_ALWAYS_WRITTEN = [RECORD, "report.html", "summary.csv", "settings_used.toml"]


@dataclass(frozen=True)
class Job:
    """An analysis of one recording, which may come in several runs."""

    files: Sequence[Path]
    settings: Settings
    folder: Path
    overwrite: bool = False
    title: str = ""
    notes: Sequence[str] = ()
    inputs: Any = None  # what batch knows the files by
    keep_files: bool = False  # copy the files into the folder


def _describe(label: str, data: Any) -> str:
    names = data.ch_names
    shown = ", ".join(names if len(names) <= 24 else [*names[:20], "..."])
    length = f"{len(data.times) / data.info['sfreq']:.4g} s"
    if isinstance(data, mne.BaseEpochs):
        length = f"{len(data)} epochs of {data.tmin:.3g} to {data.tmax:.3g} s"
    return f"{label}: {length} at {data.info['sfreq']:g} Hz; channels {shown}"


def _file_names(inputs: Inputs) -> dict[str, str]:
    names = {label: file_name(label) for label in inputs.conditions}
    if len({name.casefold() for name in names.values()}) < len(names):
        raise ValueError(
            f"The conditions {', '.join(map(repr, names))} would share a file name. "
            "Label them, as in --events left=T1 right=T2."
        )
    return names


def _save_tables(results: dict[str, list[Any]], stage: Path) -> pd.DataFrame:
    summary = io.to_table(results, summary=True)
    io.save_table(summary, stage / "summary.csv")
    first = next(iter(results.values()))[0]
    if isinstance(first, mne.time_frequency.BaseTFR):  # its table is all that is saved
        io.save_table(results, stage / "values.csv")
        return summary
    con = split_result(first)[0]
    n_rows = len(summary) * con.xarray[(0,) * (1 + con.is_epoched)].size
    if n_rows <= _MOST_ROWS:
        io.save_table(results, stage / "values.csv")
    else:
        warn(
            f"values.csv is left out: its {n_rows:,} rows would not fit a spreadsheet. "
            "The .nc files hold every value; a larger --step gives fewer."
        )
    return summary


def _save_results(results: list[Any], label: str, stem: Path) -> Iterator[str]:
    """Save the results of a condition, and yield what a reader should know."""
    for result in results:
        if isinstance(result, mne.time_frequency.BaseTFR):
            continue
        component = get_settings(split_result(result)[0])["component"]
        io.save_connectivity(result, f"{stem}_{component}.nc")
        if _figures.is_zero(result):
            yield (
                f"{label}: {component} causality is exactly 0 throughout, because no "
                "such term or link passed the measure's selection."
            )


def _checks(
    job: Job, call: Call, data: Any, result: Any, n_jobs: int | None
) -> list[Any]:
    """Return the checks that were asked for. Failing to check loses no result."""
    try:
        return (
            check_models(call, data, result, n_jobs)
            if job.settings.get("check")
            else []
        )
    except ValueError as error:
        warn(f"The model could not be checked. {error}")
        return []


def analyse(
    job: Job, *, n_jobs: int | None = None, quiet: bool = True, echo: bool = False
) -> pd.DataFrame:
    """Run a job and return its summary. With ``echo``, print its warnings."""
    call = make_call(job.settings)
    refuse_existing(job.folder, _ALWAYS_WRITTEN, job.overwrite)
    files = [path.name if job.keep_files else path.as_posix() for path in job.files]
    notes = [*job.notes, f"Files: {', '.join(path.name for path in job.files)}"]
    record = {"files": files, "inputs": job.inputs, "settings": job.settings}

    def note(line: str) -> None:
        notes.append(line)
        if not quiet:
            _console.say(line)

    with (
        mne.use_log_level("warning"),
        _console.collecting_warnings(echo=echo) as warnings,
        staging(job.folder, record, job.overwrite) as stage,
    ):
        inputs = read_inputs(job.files, job.settings)
        stems = _file_names(inputs)
        results: dict[str, list[Any]] = {}
        of_checks: list[_figures.Wanted] = []
        for label, data in inputs.conditions.items():
            note(_describe(label, data))
            with _console.progress_bars(f"{label}: ", quiet=quiet):
                results[label] = call.run(data, inputs, n_jobs)
                checks = _checks(job, call, data, results[label][0], n_jobs)
            for check in checks:
                verdict = f"{label}, {', '.join(check.names)}: {check.verdict}"
                (note if check.passed else warn)(verdict)
            of_checks += _figures.of_checks(checks, label, stems[label])
            for line in _save_results(results[label], label, stage / stems[label]):
                note(line)
        summary = _save_tables(results, stage)
        wanted = [*_figures.of_results(results, stems), *of_checks]
        figures = _figures.draw(wanted, stage, job.title)
        io.save_report(
            results,
            stage / "report.html",
            figures=figures,
            title=f"{job.title or job.files[0].name}: {call.name}",
            notes=[*notes, *(f"Warning: {line}" for line in warnings)],
        )
        patterns = [glob.escape(file) for file in files]
        text = format_settings(job.settings, patterns, file_name(job.files[0].stem))
        (stage / "settings_used.toml").write_text(text, "utf-8", "replace")
        for path in job.files if job.keep_files else ():
            shutil.copy(path, stage)
        record["warnings"] = warnings
    return summary
