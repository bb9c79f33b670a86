"""Many recordings, one set of settings, and a group table."""

import os
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import joblib
import matplotlib
import pandas as pd
from joblib.parallel import LokyBackend

from ... import io
from ..._checks import warn
from ..._core.parallel import n_workers, parallel_map
from ..._core.workers import PATIENCE, Processes
from ..._stopping import check_stop
from ...exceptions import InputError
from ...io._files import PARTIAL
from .._advice import describe_problem
from .._options import Settings
from .._outcome import Outcome
from .._parts import Statement, file_name
from ..recipe._settings import check_settings, groups
from ..recipe._values import merge
from ..steps._ica import ica_file
from ._folder import check_folder, read_record, remove_partial
from ._lock import locked
from ._participants import read_groups
from ._recordings import fingerprints
from ._report import save_outcome
from ._study_report import GROUP_FOLDER, save_study, warn_if_small

if TYPE_CHECKING:
    from .._analysis import Analysis

_TEXT_COLUMNS = ["condition", "measure", "component", "event"]
_TEXT_COLUMNS += ["source", "target", "channel"]
_GROUP_FILES = ("group.csv", "status.csv")
_EARLIER = "The earlier rows stay in group.csv, but are not in the group analysis."
# Warnings, MNE's log level and pyplot belong to the process, not to a worker's thread.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, repr=False)
class StudyOutcome:
    """What :meth:`mne_tvcausal.Analysis.run_study` returns.

    Attributes
    ----------
    folder : Path
        Where ``report.html`` and everything else is.
    status : pandas.DataFrame
        A row a recording: ``done`` or ``failed``, with its warnings or its error.
    checks : pandas.DataFrame
        The same with its group, its trials and what the recording check found.
    results : dict of dict
        By kind, as :doc:`/guide/studies` lists them, and then by label: a list with a
        result for each component.
    findings : list of str
        What the group shows, in plain sentences.
    methods : str
        A paragraph for a paper, and after it its references, a line each.
    statements : list of Statement
        The findings, each with its role and kind.
    robustness : dict of pandas.DataFrame
        As in an :class:`Outcome`, of the group.
    """

    folder: Path
    status: pd.DataFrame
    checks: pd.DataFrame
    results: dict[str, dict[str, list[Any]]]
    findings: list[str]
    methods: str
    statements: list[Statement] = field(default_factory=list)
    robustness: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class _Job:
    analysis: "Analysis"
    name: str
    files: list[Path]
    folder: Path
    overwrite: bool
    stop_at_error: bool
    caller: int  # its process


@dataclass(frozen=True)
class _State:
    status: str  # "done", "kept" or "failed"
    messages: list[str]  # the warnings, or the error


def _changed(record: dict[str, Any], settings: Settings) -> list[str]:
    """Return the names of the settings in which a finished analysis differs."""
    old, new = merge(record["settings"]), settings
    # The ICA solution is known by its contents.
    keys = {*old, *new} - {"ica", *(option.name for option in groups()["study"])}
    changed = {key for key in keys if old.get(key) != new.get(key)}
    return sorted(changed | ({*old} ^ {*new}) & {"ica"})


def _resume(job: _Job) -> _State:
    for path in job.files:
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}.")
    record, settings = read_record(job.folder), job.analysis.settings
    known = (record or {}).get("inputs") or []
    ica = [ica_file(settings, job.files)] if "ica" in settings else []
    inputs = fingerprints([*job.files, *ica], known)
    if record is not None:
        # A record without steps is from before BIDS sidecars were read.
        names = {entry["name"] for entry in (inputs if "steps" in record else known)}
        compared = [e for e in inputs if e["name"] in names or e["name"][-4:] != ".tsv"]
        same = [e["sha256"] for e in compared] == [e["sha256"] for e in known]
        whole = all((job.folder / name).exists() for name in record["outputs"])
        if same and whole and not _changed(record, settings):
            return _State("kept", record["warnings"])
        if not job.overwrite:
            cause = "Some results are missing" if same else "The recording has changed"
            raise FileExistsError(
                f"{cause} since {job.folder} was written. Add `overwrite` to redo it."
            )
    remove_partial(job.folder)
    check_folder(job.folder, job.overwrite)
    outcome = job.analysis.run(job.files)
    outcome.title = job.name
    check_stop()
    save_outcome(outcome, job.folder, job.overwrite, inputs=inputs)
    return _State("done", outcome.warnings)


def _work(job: _Job) -> _State:
    if os.getpid() != job.caller:
        matplotlib.use("agg")  # a worker has no display, or no right to it
    try:
        with (
            _one_at_a_time,
            warnings.catch_warnings(action="ignore"),
            # A cluster's worker may still be at it for a command that was killed.
            locked(job.folder.parent, job.folder.name, PATIENCE),
        ):
            return _resume(job)
    except Exception as error:  # one bad recording must not stop the others
        if job.stop_at_error:
            raise
        return _State("failed", [describe_problem(error)])


def _finished(folder: Path) -> dict[Path, dict[str, Any]]:
    """Return the record of every finished recording in a study, listed or not."""
    places = sorted(folder.iterdir()) if folder.is_dir() else []
    records = {
        place: read_record(place)
        for place in places
        if place.name != GROUP_FOLDER
        and not place.name.startswith(".")
        and os.access(place, os.X_OK)
    }
    return {place: r for place, r in records.items() if r and r["inputs"] is not None}


def _refuse_to_replace(folder: Path, settings: Settings) -> None:
    for place, record in _finished(folder).items():
        if changed := _changed(record, settings):
            raise FileExistsError(
                f"The settings have changed ({', '.join(changed)}) since {place} "
                "was written. Add `overwrite` to redo what is out of date, or choose "
                "another folder."
            )
    for path in (folder / name for name in (*_GROUP_FILES, "report.html")):
        ours = (
            (folder / GROUP_FOLDER).is_dir
            if path.suffix == ".html"
            else partial(_is_ours, path)
        )
        if path.exists() and not ours():
            raise FileExistsError(f"{path} exists. Add `overwrite` to replace it.")


def _is_ours(path: Path) -> bool:
    """Tell whether a file is a table that an earlier batch wrote."""
    with path.open("rb") as file:
        head = file.readline(4096).strip()
    return head.startswith(b'\xef\xbb\xbf"recording"') and head.endswith(b'_version"')


def _earlier_rows(
    jobs: dict[str, _Job], states: dict[str, _State], folder: Path, settings: Settings
) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Return what was finished with these settings, and is now unlisted or failed."""
    path, names = folder / "status.csv", {}
    if path.exists() and _is_ours(path):
        known = pd.read_csv(path, converters={"recording": str}).recording
        names = {file_name(name): name for name in known}
    names |= {job.folder.name: name for name, job in jobs.items()}
    earlier, other = {}, []
    for place, record in _finished(folder).items():
        name = names.get(place.name, place.name)
        if name in states and states[name].status != "failed":
            continue
        same_ica = record["settings"].get("ica") == settings.get("ica")
        if _changed(record, settings) or not same_ica:
            other.append(name)
        elif (place / "summary.csv").exists():
            earlier[name] = place, record
    if other:
        warn(
            f"The folders of {', '.join(other)} hold results of other settings, which "
            "are left out of group.csv."
        )
    return earlier


def _save_group(
    jobs: dict[str, _Job], states: dict[str, _State], folder: Path, settings: Settings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write both tables, and return their rows that the group analysis takes."""
    earlier = _earlier_rows(jobs, states, folder, settings)
    done = {n: job.folder for n, job in jobs.items() if states[n].status != "failed"}
    tables = []
    for name, place in (done | {n: old[0] for n, old in earlier.items()}).items():
        converters = dict.fromkeys(_TEXT_COLUMNS, str)
        table = pd.read_csv(place / "summary.csv", converters=converters)
        table.insert(0, "recording", name)
        tables.append(table.drop(columns="table_version"))
    group = pd.concat(tables) if tables else pd.DataFrame(columns=["recording"])
    rows = {name: (job.files, states[name].messages) for name, job in jobs.items()}
    for name, (_, record) in earlier.items():
        files, messages = rows.get(name, (record.get("files", []), ["Not listed."]))
        rows[name] = files, [*messages, _EARLIER]
    status = pd.DataFrame(
        {
            "recording": name,
            "status": "failed" if name in jobs and name not in done else "done",
            "files": "; ".join(map(str, files)),
            "messages": " ".join(messages),
        }
        for name, (files, messages) in rows.items()
    )
    if unlisted := [name for name in earlier if name not in jobs]:
        warn(f"Finished earlier, and not listed now: {', '.join(unlisted)}. {_EARLIER}")
    for table, name in zip((group, status), _GROUP_FILES, strict=True):
        io.save_table(table, folder / name, overwrite=True)
    return group[group.recording.isin(done)], status[: len(jobs)]


def study_seconds(
    analysis: "Analysis",
    recordings: dict[str, list[Path]],
    folder: Path,
    n_jobs: int | None,
) -> float:
    """Return the rough time of the unfinished recordings, from the first that opens."""
    left = [
        f for name, f in recordings.items() if not read_record(folder / file_name(name))
    ]
    for files in left[:3]:
        with suppress(Exception):  # the study reports it, and goes on
            return ceil(len(left) / n_workers(n_jobs)) * analysis.estimate(
                files, n_jobs=1
            )
    return 0.0


def run_study(
    analysis: "Analysis",
    recordings: dict[str, list[Path]],
    root: Path | None,
    folder: Path,
    overwrite: bool,
    n_jobs: int | None,
    on_recording: Callable[[str, str, list[str]], None] | None,
    stop_at_error: bool,
) -> StudyOutcome:
    """Analyse the recordings that are not finished, and then the group."""
    settings, group_of = analysis.settings, {}
    manner = overwrite, stop_at_error, os.getpid()
    jobs = {
        name: _Job(analysis, name, runs, folder / file_name(name), *manner)
        for name, runs in recordings.items()
    }
    if "group_by" in settings:
        if not (
            table := settings.get("participants", root and root / "participants.tsv")
        ):
            raise InputError("`group_by` needs a table: give `participants`.")
        group_of = read_groups(Path(table).expanduser(), settings["group_by"], [*jobs])
    warn_if_small([*jobs], group_of, call := check_settings(settings))
    backend = joblib.parallel.get_active_backend(prefer="threads")[0]
    local = getattr(backend, "uses_threads", False) or isinstance(backend, LokyBackend)
    processes = {"backend": Processes(nesting_level=0)} if local else {}
    states = {}
    with locked(folder):
        if not overwrite:
            _refuse_to_replace(folder, settings)
        for path in folder.glob(f"{PARTIAL}{'?' * 12}.*"):  # of a killed command
            path.unlink()
        with joblib.parallel_config(**processes):
            tasks = [*jobs.values()]
            ends = parallel_map(_work, tasks, n_jobs=n_jobs, label="recordings")
            for state, name in zip(ends, jobs, strict=True):
                states[name] = state
                if on_recording is not None:
                    on_recording(name, state.status, state.messages)
        summary, status = _save_group(jobs, states, folder, settings)
        (folder / GROUP_FOLDER).mkdir(exist_ok=True)  # it marks the report as ours
        group = Outcome(analysis, [])
        fields = save_study(group, call, summary, status, folder, group_of, n_jobs)
    return StudyOutcome(folder, status, **fields)
