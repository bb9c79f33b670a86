"""One writer a folder.

The lock is the operating system's, and ends with its process however that ends. So the
file that a killed command leaves behind holds nobody up.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ..._checks import warn

LOCK = ".lock"  # how the name of a lock's file starts
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


def _take(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _acquire(path: Path) -> int | None:
    """Return the open and locked file, or None if another has it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise type(error)(f"Cannot write to {path.parent}: {error.strerror}.") from None
    try:
        _take(descriptor)
        # Its last holder may have deleted the file meanwhile.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
            warn(f"{path.parent} cannot be locked. Let no other command write there.")
            return descriptor
    os.close(descriptor)
    return None


@contextmanager
def locked(folder: Path, part: str = "", patience: float = 0.2) -> Iterator[None]:
    """Hold a folder, or one part of it, after waiting at most ``patience`` seconds."""
    path = folder.resolve() / (f"{LOCK}-{part}" if part else LOCK)
    if path in _held.get():
        yield
        return
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder.")
    new = [place for place in path.parents if not place.exists()]
    deadline = time.monotonic() + patience
    while (descriptor := _acquire(path)) is None:
        if time.monotonic() > deadline:
            raise BlockingIOError(
                f"Another command is writing to {folder / part}. Wait until it ends, "
                "or choose another folder."
            )
        time.sleep(0.05)
    token = _held.set((*_held.get(), path))
    try:
        yield
    finally:
        _held.reset(token)
        if sys.platform == "win32":  # which deletes no open file
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
            for place in new:
                place.rmdir()  # only if nothing was written
        if sys.platform != "win32":
            os.close(descriptor)
