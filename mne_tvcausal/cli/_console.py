"""What the command says: progress, warnings and errors, each in plain words."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

import mne_tvcausal as tvc


def one_line(text: str) -> str:
    """Return a sentence of the recipe with flags in place of its settings."""
    flagged = re.sub(r"`([a-z_]+)`", lambda m: "--" + m[1].replace("_", "-"), text)
    return " ".join(flagged.split())


def explain(problem: BaseException | tvc.Finding) -> str:
    """Return an error, a warning or a finding as one line, with flags for remedies."""
    return one_line(tvc.analysis.describe_problem(problem))


def say(line: str, *, error: bool = False) -> None:
    """Print a line above any progress bar, whatever the terminal's encoding."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), stream)
    stream.flush()


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print each warning that is meant for users, once."""
    seen: set[str] = set()

    def show(message: Warning, category: type[Warning], *_: Any) -> None:
        line = explain(message)
        if issubclass(category, RuntimeWarning | UserWarning) and line not in seen:
            seen.add(line)
            say(f"warning: {line}", error=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def progress_bars(*, quiet: bool) -> Iterator[None]:
    """Show a bar for each stage of the library's work."""
    bars: list[Any] = []

    def close() -> None:
        while bars:
            bars.pop().close()

    def update(done: int, total: int, label: str) -> None:
        if done == 0 or not bars:
            close()
            interval = 0.2 if sys.stderr.isatty() else 10  # s; a log needs few lines
            bars.append(
                tqdm(total=total, desc=label, mininterval=interval, disable=quiet)
            )
        bars[0].update(done - bars[0].n)
        if done == total:
            close()

    try:
        with tvc.progress_callback(update):
            yield
    finally:
        close()
