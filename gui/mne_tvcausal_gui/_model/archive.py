"""Session files: a zip of the library's own files, with a list of contents.

Opening one unpickles nothing, and does not run the script that it holds.
"""

import json
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.time_frequency import AverageTFRArray, BaseTFR, RawTFRArray

import mne_tvcausal as tvc
from mne_tvcausal.analysis import Part, Statement, describe_result, describe_steps
from mne_tvcausal.exceptions import InputError

from .results import Run

SUFFIX = ".tvcausal"
RESULT_SUFFIXES = (SUFFIX, ".nc")
FORMAT_VERSION = 3
_CONTENTS = "contents.json"
_TEXT = ["name", "description", "script", "warnings", "steps", "methods"]
_TEXT += ["recording", "prepared", "amounts"]
_TABLES = ("decisions", "cues")


class _Members:
    """Turns results and arrays into members of a zip file, and back."""

    def __init__(self, archive: zipfile.ZipFile, folder: str) -> None:
        self._archive, self._scratch = archive, Path(folder)

    def _new(self, suffix: str) -> str:
        return f"{len(self._archive.namelist())}{suffix}"

    def add_array(self, array: Any) -> str:
        name = self._new(".npy")
        with self._archive.open(name, "w", force_zip64=True) as file:
            np.save(file, array, allow_pickle=False)
        return name

    def array(self, name: str) -> np.ndarray:
        with self._archive.open(name) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    def add_part(self, kind: str, part: Any) -> Any:
        if isinstance(part, BaseTFR):
            arrays = {key: getattr(part, key) for key in ("data", "times", "freqs")}
            return {key: self.add_array(array) for key, array in arrays.items()} | {
                "names": part.ch_names,
                "types": part.get_channel_types(),
                "sfreq": part.info["sfreq"],
                "method": part.method,
                "comment": getattr(part, "comment", None),
                "nave": getattr(part, "nave", None),
            }
        stem = self._scratch / self._new("")
        describe_steps()[kind].write(part, stem)
        (path,) = self._scratch.glob(f"{stem.name}.*")
        self._archive.write(path, path.name)
        return path.name

    def part(self, kind: str, entry: Any) -> Any:
        if isinstance(entry, str):
            path = self._scratch / f"part{Path(entry).suffix}"
            path.write_bytes(self._archive.read(entry))
            return describe_steps()[kind].read(path.with_suffix(""))
        info = mne.create_info(entry["names"], entry["sfreq"], entry["types"])
        arrays = [self.array(entry[key]) for key in ("data", "times", "freqs")]
        if entry["nave"] is None:
            return RawTFRArray(info, *arrays, method=entry["method"])
        labels = {key: entry[key] for key in ("nave", "comment", "method")}
        return AverageTFRArray(info, *arrays, **labels)


def save_session(runs: list[Run], state: Any, path: Path) -> None:
    """Write runs, and the window's choices if there are any, to one file."""
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        tempfile.TemporaryDirectory() as folder,
    ):
        members = _Members(archive, folder)
        entries = [_entry(run, members) for run in runs]
        contents = {"format_version": FORMAT_VERSION, "version": tvc.__version__}
        contents |= {"runs": entries, "session": state}
        text = json.dumps(contents, default=lambda x: x.tolist())
        archive.writestr(_CONTENTS, text)


def _entry(run: Run, members: _Members) -> dict[str, Any]:
    entry = {key: getattr(run, key) for key in _TEXT}
    entry["parts"] = [
        [part.kind, part.label, [members.add_part(part.kind, r) for r in part.results]]
        for part in run.parts()
    ]
    entry["statements"] = [vars(statement) for statement in run.statements]
    entry["robustness"] = {
        k: table.to_dict("list") for k, table in run.robustness.items()
    }
    entry["pictures"] = {k: members.add_array(x) for k, x in run.pictures.items()}
    entry["dvv"] = {name: vars(test) for name, test in run.dvv.items()}
    entry["imfs"] = {
        name: [
            [*pair, float(t), members.add_array(x)] for pair, (t, x) in pairs.items()
        ]
        for name, pairs in run.imfs.items()
    }
    entry["checks"] = {name: vars(c[0]) for name, c in run.model_checks.items()}
    if run.decisions is not None:
        entry |= {key: getattr(run, key).to_dict("list") for key in _TABLES}
    return entry


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    arrays: dict[str, Any] = {
        key: np.array(value)
        for key, value in fields.items()
        if isinstance(value, list) and key != "names"
    }
    return kind(**fields | arrays)


def _upgraded(entry: dict[str, Any]) -> dict[str, Any]:
    """Return a run of format 1 or 2 as format 3 has it."""
    parts = [["measure", *item] for item in entry["results"].items()]
    parts += [["direction", *item] for item in entry.get("directions", {}).items()]
    for label, files in entry.get("comparisons", {}).items():
        parts.append(
            ["baseline" if label in entry["results"] else "comparison", label, files]
        )
    statements = [{"text": text} for text in entry.get("findings", ())]
    return entry | {
        "parts": parts,
        "statements": statements,
        "warnings": entry["notes"],
    }


def _run(entry: dict[str, Any], members: _Members) -> Run:
    entry = entry if "parts" in entry else _upgraded(entry)
    run = Run(
        **{key: entry[key] for key in _TEXT if key in entry},
        statements=[Statement(**fields) for fields in entry["statements"]],
        robustness={
            k: pd.DataFrame(t).astype({"stated": bool})
            for k, t in entry.get("robustness", {}).items()
        },
        pictures={k: members.array(x) for k, x in entry.get("pictures", {}).items()},
        dvv={
            name: _record(tvc.stats.DVVResult, fields)
            for name, fields in entry.get("dvv", {}).items()
        },
        imfs={
            name: {(a, b): (t, members.array(x)) for a, b, t, x in pairs}
            for name, pairs in entry["imfs"].items()
        },
        model_checks={
            name: [_record(tvc.stats.ModelCheck, fields)]
            for name, fields in entry["checks"].items()
        },
        **{key: pd.DataFrame(entry[key]) for key in _TABLES if key in entry},
        saved=True,
    )
    for kind, label, files in entry["parts"]:
        run.add(Part(kind, label, [members.part(kind, file) for file in files]))
    return run


def _read_archive(path: Path) -> list[Run]:
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            contents = json.loads(archive.read(_CONTENTS))
            if contents["format_version"] <= FORMAT_VERSION:
                members = _Members(archive, folder)
                return [_run(entry, members) for entry in contents["runs"]]
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot read {path.name}. It is truncated, damaged, or no result file."
        ) from error
    raise InputError(
        f"{path.name} is from a newer version of mne-tvcausal. Upgrade to open it."
    )


def _read_single(path: Path) -> Run:
    result = tvc.read_connectivity(path)
    con = describe_result(result).values
    if "components" in con.dims or con.indices is None:
        raise InputError(f"{path.name} holds no links from one channel to another.")
    script = f"results = {{{path.stem!r}: [tvc.read_connectivity({str(path)!r})]}}\n"
    run = Run(name="File", description=f"Read from {path.name}.", script=script)
    run.results, run.saved, run.recording = {path.stem: [result]}, True, path.name
    return run


def read_state(path: Path) -> Any:
    """Return the choices in a session's file. What is wrong with one, its runs say."""
    damage = zipfile.BadZipFile, OSError, AttributeError, KeyError, ValueError
    with suppress(*damage), zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(_CONTENTS)).get("session")
    return None


def read_runs(paths: list[Path]) -> list[Run]:
    """Read the program's result files, and those of the library and command line."""
    runs = []
    for path in paths:
        runs += (
            _read_archive(path)
            if path.suffix.lower() == SUFFIX
            else [_read_single(path)]
        )
    return runs
