"""What outlasts a window: the recent files, and what a crash would otherwise lose."""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

STATE = "session.json"
_VERSION = 1
_MOST_RECENT = 8


def home() -> Path:
    """Return the program's own folder, which ``MNE_TVCAUSAL_STATE`` may name."""
    if given := os.environ.get("MNE_TVCAUSAL_STATE"):
        return Path(given)
    usual = (
        "Library/Application Support" if sys.platform == "darwin" else ".local/state"
    )
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_STATE_HOME")
    return Path(base or Path.home() / usual) / "mne-tvcausal"


def read_value(path: Path) -> Any:
    """Return what one of these small files holds; None if it is missing or damaged."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        contents = json.loads(path.read_bytes())
        return contents["value"] if contents["format_version"] == _VERSION else None
    return None


def _write_value(path: Path, value: Any) -> None:
    with suppress(OSError):  # a full or read-only disk must not stop the work
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{os.getpid()}-{path.name}")
        partial.write_text(json.dumps({"format_version": _VERSION, "value": value}))
        partial.replace(path)


class Store:
    """One window's folder, which goes when the window closes in order."""

    def __init__(self) -> None:
        self.home = home()
        self._kept: Any = None

    @cached_property
    def folder(self) -> Path:
        """Where the choices and each result are kept as they come."""
        try:
            (parent := self.home / "open").mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(dir=parent))
        except OSError:
            return Path(tempfile.mkdtemp(prefix="mne-tvcausal-"))

    def new_stem(self) -> Path:
        """Return a name in the folder that sorts after all earlier ones."""
        return self.folder / str(time.time_ns())

    def new_solution(self) -> Path:
        """Return a name for an ICA. It stays, as scripts and settings files name it."""
        (self.home / "ica").mkdir(parents=True, exist_ok=True)
        return self.home / "ica" / f"{time.time_ns()}-ica.fif"

    def keep(self, state: Any) -> None:
        """Write the session's choices, if they have changed."""
        if state != self._kept:
            _write_value(self.folder / STATE, state)
            self._kept = state

    def others(self) -> list[Path]:
        """Return the folders of other windows, open or crashed, the newest first."""
        with suppress(OSError):
            found = sorted(self.home.glob(f"open/*/{STATE}"), key=os.path.getmtime)
            return [path.parent for path in found[::-1] if path.parent != self.folder]
        return []

    def discard(self, folder: Path | None = None) -> None:
        """Delete this window's folder, or that of one which was recovered."""
        shutil.rmtree(folder or self.folder, ignore_errors=True)

    @property
    def recent(self) -> list[list[str]]:
        """The files that were opened together, the latest first."""
        found = read_value(self.home / "recent.json")
        lists = found if isinstance(found, list) else []
        return [
            [*map(str, paths)] for paths in lists if isinstance(paths, list) and paths
        ]

    def remember(self, paths: Sequence[Any]) -> None:
        """Put files at the top of the recent ones."""
        if names := [*map(str, paths)]:
            recent = [names, *(paths for paths in self.recent if paths != names)]
            _write_value(self.home / "recent.json", recent[:_MOST_RECENT])
