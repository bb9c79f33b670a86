"""Keeps a window's choices on disk, and finds those of a window that crashed."""

from pathlib import Path
from typing import Any

from qtpy import QtCore

from .._model import state
from .._model.session import Session

_EVERY = 2000  # ms


def _lock(folder: Path) -> Any:
    """Return the lock of a folder, or None while a running window holds it."""
    lock = QtCore.QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(0)  # only the end of its process makes it stale
    return lock if lock.tryLock(0) else None


class Recovery(QtCore.QObject):
    """The worker keeps each result; this keeps the rest."""

    def __init__(self, parent: Any, session: Session) -> None:
        super().__init__(parent)
        self._session, self._lock = session, _lock(session.store.folder)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._keep)
        self._timer.start(_EVERY)
        session.listen("ran inspected", self._keep)

    def _keep(self) -> None:
        if (now := state.snapshot(self._session)) or self._session.runs:
            self._session.store.keep(now or {})

    def crashed(self) -> Path | None:
        """Return the folder of the last window that did not close in order."""
        for folder in self._session.store.others():
            if (lock := _lock(folder)) is not None:
                lock.unlock()
                return folder
        return None

    def close(self) -> None:
        """Leave nothing to recover."""
        self._timer.stop()
        if self._lock is not None:
            self._lock.unlock()
        self._session.store.discard()
