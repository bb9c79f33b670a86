"""What a reader is asked for, and how it says no."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .._checks import suggest
from ..exceptions import InputError

_N_LISTED = 12


@dataclass(frozen=True)
class Request:
    """The arguments of ``read_recording``."""

    path: Path
    sfreq: float | None = None
    encoding: str | None = None
    select: str | None = None
    named: bool = False  # the caller has names for the channels
    preload: bool = True

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def head(self, size: int = 256) -> bytes:
        """Return the first bytes of the file."""
        if self.path.is_dir():
            return b""
        with self.path.open("rb") as file:
            return file.read(size)

    def choose(self, candidates: Sequence[str], what: str) -> str:
        """Return the selected candidate, or the only one."""
        if self.select is None and len(candidates) == 1:
            return candidates[0]
        typed = (self.select or "").casefold()
        for fitting in (
            [name for name in candidates if name == self.select],
            [name for name in candidates if typed and typed in name.casefold()],
        ):
            if len(fitting) == 1:
                return fitting[0]
        shown = fitting or candidates
        listed = ", ".join(map(repr, shown[:_N_LISTED]))
        listed += ", ..." if len(shown) > _N_LISTED else ""
        if self.select is None or fitting:
            raise InputError(
                f"It holds {len(shown)} {what}: {listed}. Name one in select, such as "
                f"select={shown[0]!r}."
            )
        raise InputError(
            f"select={self.select!r} is none of its {what}: {listed}."
            f"{suggest(self.select, candidates)}"
        )


@contextmanager
def explained(request: Request) -> Iterator[None]:
    """Turn the failure of another library's reader into a ValueError with a cause."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # a damaged file fails anywhere in its reader
        raise InputError(_cause(error, request.path.suffix)) from error


def _cause(error: Exception, suffix: str) -> str:
    text = " ".join(str(error).split()) or type(error).__name__
    if "Unsupported file type" in text:
        return (
            f"The format {suffix!r} is not known. Convert it to EDF or FIF; if it is a "
            "table of text, name it .txt or .csv."
        )
    if isinstance(error, FileNotFoundError):
        return f"A file that belongs to it is missing: {text}"
    package = None
    if "pip install " in text:
        package = text.split("pip install ")[1].split()[0].strip("'\"`.")
    elif isinstance(error, ImportError):
        package = (error.name or text).split(".")[0]
    if package:
        return (
            f"Its format needs another package, {package}, which is not installed. "
            f"Run: pip install {package}"
        )
    if isinstance(error, NotImplementedError):
        return text
    return f"It is truncated, damaged, or not a {suffix} file ({text})."
