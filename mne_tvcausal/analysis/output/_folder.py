"""The folder of one analysis: written aside, then put in place with its record."""

import glob
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...exceptions import InputError
from ...io._files import PARTIAL
from ._lock import locked

RECORD = "run.json"  # the last file to arrive: with it, a folder is complete
RECORD_VERSION = 1


def read_record(folder: Path) -> dict[str, Any] | None:
    """Return the record of the finished analysis in a folder, if there is one."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not (isinstance(record, dict) and record.get("program") == "mne-tvcausal"):
        return None
    if record.get("format_version") != RECORD_VERSION:
        raise InputError(
            f"{folder} was written by a newer mne-tvcausal, {record.get('version')}. "
            "Upgrade the package, or choose another folder."
        )
    return record if {"outputs", "settings", "inputs"} <= set(record) else None


def refuse_existing(folder: Path, names: list[str], overwrite: bool) -> None:
    """Refuse to go on if that would replace a file without permission."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder.")
    taken = [name for name in names if (folder / name).exists()]
    if taken and not overwrite:
        raise FileExistsError(
            f"{folder / taken[0]} exists. Add `overwrite` to replace the results "
            "there, or choose another folder."
        )


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder that could not take its results."""
    always = [RECORD, "report.html", "summary.csv", "settings_used.toml"]
    refuse_existing(folder, always, overwrite)
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise PermissionError(f"Cannot write to {folder}. Choose another folder.")


def remove_partial(folder: Path) -> None:
    """Remove what a killed analysis left on its way to ``folder``."""
    pattern = f"{PARTIAL}{'?' * 12}-{glob.escape(folder.name)}"
    for place in (folder.parent, folder):
        for path in place.glob(pattern):
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def staging(folder: Path, record: dict[str, Any], overwrite: bool) -> Iterator[Path]:
    """Yield a folder to write in, whose files reach ``folder`` only on success."""
    place = folder if folder.is_dir() else folder.parent
    stage = place / f"{PARTIAL}{uuid.uuid4().hex[:12]}-{folder.name}"
    try:
        stage.mkdir(parents=True)
    except OSError as error:
        raise type(error)(f"Cannot write to {folder}: {error.strerror}.") from None
    try:
        yield stage
        names = sorted(os.listdir(stage))
        stamp = {"program": "mne-tvcausal", "format_version": RECORD_VERSION}
        record |= {**stamp, "version": __version__, "outputs": names}
        (stage / RECORD).write_text(json.dumps(record, indent=1), encoding="ascii")
        if folder.exists():
            with locked(folder):
                _replace(stage, folder, names, overwrite)
        else:
            stage.rename(folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace(stage: Path, folder: Path, names: list[str], overwrite: bool) -> None:
    refuse_existing(folder, [*names, RECORD], overwrite)
    earlier = read_record(folder) or {"outputs": []}
    (folder / RECORD).unlink(missing_ok=True)
    # Files of the earlier analysis would pass for part of this one.
    for name in {*earlier["outputs"]} & {*os.listdir(folder)} - {*names}:
        (folder / name).unlink()
    for name in (*names, RECORD):
        os.replace(stage / name, folder / name)
