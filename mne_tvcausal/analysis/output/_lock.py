"""One writer a folder.

The lock is the operating system's, and ends with its process however that ends. So the
file that a killed command leaves behind holds nobody up.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import filelock

_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


@contextmanager
def locked(folder: Path, part: str = "", patience: float = 0.2) -> Iterator[None]:
    """Hold a folder, or one part of it, after waiting at most ``patience`` seconds."""
    path = folder.resolve() / (f".lock-{part}" if part else ".lock")
    if path in _held.get():
        yield
        return
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder.")
    new = [place for place in path.parents if not place.exists()]
    try:
        (lock := filelock.FileLock(path)).acquire(patience)
    except filelock.Timeout:
        raise BlockingIOError(
            f"Another command is writing to {folder / part}. Wait until it ends, or "
            "choose another folder."
        ) from None
    except OSError as error:
        raise type(error)(f"Cannot write to {path.parent}: {error.strerror}.") from None
    token = _held.set((*_held.get(), path))
    try:
        yield
    finally:
        _held.reset(token)
        with suppress(OSError):  # Windows deletes it on release
            path.unlink()
        lock.release()
        with suppress(OSError):
            for place in new:
                place.rmdir()  # only if nothing was written
