"""Many recordings, one set of settings, and a group table."""

import glob
import hashlib
import json
import os
import re
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import io
from .._core.parallel import parallel_map
from . import _console
from ._folder import file_name, read_record, remove_partial
from ._measures import make_call
from ._run import Job, analyse
from ._settings import Settings

_COMPANIONS = (".vhdr", ".vmrk", ".eeg", ".dat", ".set", ".fdt")
_TEXT_COLUMNS = (
    "condition",
    "measure",
    "component",
    "event",
    "source",
    "target",
    "channel",
)
_GROUP_FILES = ("group.csv", "status.csv")
# Warnings, MNE's log level and pyplot belong to the process, not to a worker's thread.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class _Outcome:
    status: str  # "done", "kept" or "failed"
    messages: list[str]  # the warnings, or the error


def _matches(pattern: Any, base: Path) -> list[Path]:
    if not isinstance(pattern, str) or not pattern.strip():
        raise ValueError(
            f"recordings takes paths in quotes; got {pattern!r}. If that is a setting, "
            "move it above [recordings]."
        )
    pattern = os.path.expanduser(pattern.strip())
    if (base / pattern).exists():
        return [base / pattern]
    found = sorted(glob.glob(pattern, root_dir=base, recursive=True))
    # A pattern that finds nothing is kept, and reported as a missing file.
    return [base / name for name in found or [pattern]]


def _name(path: Path, pattern: str, base: Path) -> str:
    """Name a recording by its path from the pattern's first wildcard on."""
    parts = (base / os.path.expanduser(pattern.strip())).parts
    n_fixed = len(Path(os.path.commonpath([Path(*parts), path])).parts)
    own = path.parts[min(n_fixed, len(path.parts) - 1) : -1]
    return "_".join([*own, re.sub(r"\.\w+(\.gz)?$", "", path.name)])


def list_recordings(entry: Any, base: Path) -> dict[str, list[Path]]:
    """Return the runs of each recording that a settings file lists, by name."""
    named: list[tuple[str, list[Path]]] = []
    if isinstance(entry, dict):
        for name, patterns in entry.items():
            own = patterns if isinstance(patterns, list) else [patterns]
            runs = [
                path for pattern in own or [own] for path in _matches(pattern, base)
            ]
            named.append((name, list(dict.fromkeys(runs))))
    else:
        for pattern in entry if isinstance(entry, list) else [entry]:
            named += [(_name(p, pattern, base), [p]) for p in _matches(pattern, base)]
    recordings: dict[str, list[Path]] = {}
    folders: dict[str, list[Path]] = {}
    for name, runs in named:
        if (other := folders.setdefault(file_name(name).casefold(), runs)) != runs:
            raise ValueError(
                f"{other[0]} and {runs[0]} would share the folder {file_name(name)}. "
                "Name each recording in a table [recordings] of the settings file."
            )
        recordings[name] = runs
    return recordings


def _fingerprints(job: Job, known: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Describe each file by content; one whose size and date are known is not read."""
    paths = []
    for path in job.files:
        if path.is_dir():
            paths += sorted(p for p in path.rglob("[!.]*") if p.is_file())
        elif path.suffix.lower() in _COMPANIONS:
            near = sorted(path.parent.glob(glob.escape(path.stem) + ".*"))
            paths += [p for p in near if p.suffix.lower() in _COMPANIONS]
        elif path.exists():
            paths.append(path)
    described = []
    for path in paths:
        status = path.stat()
        entry = {"name": path.name, "size": status.st_size, "mtime": status.st_mtime_ns}
        same = [old for old in known if entry.items() <= old.items()]
        if len(same) == 1:
            described.append(same[0])
            continue
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        described.append({**entry, "sha256": digest})
    return described


def _changed(record: dict[str, Any], settings: Settings) -> list[str]:
    """Return the names of the settings in which a finished analysis differs."""
    old, new = record["settings"], json.loads(json.dumps(settings))
    return sorted(key for key in {*old, *new} if old.get(key) != new.get(key))


def _resume(job: Job) -> _Outcome:
    for path in job.files:
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}.")
    record = read_record(job.folder)
    known = (record or {}).get("inputs") or []
    inputs = _fingerprints(job, known)
    if record is not None:
        same = [e["sha256"] for e in inputs] == [e["sha256"] for e in known]
        whole = all((job.folder / name).exists() for name in record["outputs"])
        if same and whole and not _changed(record, job.settings):
            return _Outcome("kept", record["warnings"])
        if not job.overwrite:
            cause = "Some results are missing" if same else "The recording has changed"
            raise FileExistsError(
                f"{cause} since {job.folder} was written. Add --overwrite to redo it."
            )
    remove_partial(job.folder)
    analyse(replace(job, inputs=inputs))
    return _Outcome("done", (read_record(job.folder) or {})["warnings"])


def _work(task: tuple[Job, bool]) -> _Outcome:
    job, debug = task
    try:
        with _one_at_a_time:
            return _resume(job)
    except Exception as error:  # one bad recording must not stop the others
        if debug:
            raise
        return _Outcome("failed", [_console.explain(error)])


def _refuse_other_settings(jobs: list[Job]) -> None:
    for job in jobs:
        record = read_record(job.folder)
        if record is not None and (changed := _changed(record, job.settings)):
            raise FileExistsError(
                f"The settings have changed ({', '.join(changed)}) since {job.folder} "
                "was written. Add --overwrite to redo what is out of date, or choose "
                "another --out."
            )


def _is_ours(path: Path) -> bool:
    """Tell whether a file is a table that an earlier batch wrote."""
    with path.open("rb") as file:
        head = file.readline(4096).strip()
    return head.startswith(b'\xef\xbb\xbf"recording"') and head.endswith(b'_version"')


def _save_group(
    jobs: dict[str, Job], outcomes: dict[str, _Outcome], folder: Path
) -> None:
    tables = []
    for name, job in jobs.items():
        if outcomes[name].status != "failed":
            table = pd.read_csv(
                job.folder / "summary.csv",
                converters=dict.fromkeys(_TEXT_COLUMNS, str),
            )
            table.insert(0, "recording", name)
            tables.append(table.drop(columns="table_version"))
    group = pd.concat(tables) if tables else pd.DataFrame(columns=["recording"])
    status = pd.DataFrame(
        {
            "recording": name,
            "status": "failed" if outcomes[name].status == "failed" else "done",
            "files": "; ".join(map(str, job.files)),
            "messages": " ".join(outcomes[name].messages),
        }
        for name, job in jobs.items()
    )
    folder.mkdir(parents=True, exist_ok=True)
    for table, name in zip((group, status), _GROUP_FILES, strict=True):
        io.save_table(table, folder / name, overwrite=True)


def run_batch(
    recordings: dict[str, list[Path]],
    settings: Settings,
    folder: Path,
    *,
    overwrite: bool,
    n_jobs: int | None,
    quiet: bool,
    debug: bool,
) -> int:
    """Analyse the recordings that are not finished, and return how many failed."""
    make_call(settings)
    jobs = {
        name: Job(runs, settings, folder / file_name(name), overwrite, name)
        for name, runs in recordings.items()
    }
    if not overwrite:
        _refuse_other_settings(list(jobs.values()))
        for path in (folder / name for name in _GROUP_FILES):
            if path.exists() and not _is_ours(path):
                raise FileExistsError(f"{path} exists. Add --overwrite to replace it.")
    outcomes = {}
    tasks = [(job, debug) for job in jobs.values()]
    with _console.progress_bars(quiet=quiet):
        results = parallel_map(_work, tasks, n_jobs=n_jobs, label="recordings")
        for outcome, name in zip(results, jobs, strict=True):
            outcomes[name] = outcome
            if not quiet and outcome.status != "failed":
                kept = outcome.status == "kept"
                _console.say(f"{name}: {'finished earlier' if kept else 'done'}")
            for line in outcome.messages * (outcome.status != "kept"):
                kind = "error" if outcome.status == "failed" else "warning"
                _console.say(f"{kind}: {name}: {line}", error=True)
    _save_group(jobs, outcomes, folder)
    return sum(outcome.status == "failed" for outcome in outcomes.values())
