"""Write a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".partial-"  # how the name of an unfinished file starts


@contextmanager
def writing(fname: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of ``fname`` on success."""
    path = Path(fname).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it.")
    path = path.resolve()  # write through a link, rather than replace it
    partial = path.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}{path.suffix.lower()}")
    try:
        partial.touch()
    except OSError as error:
        raise type(error)(f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
