"""The child process: it runs one function at a time and reports back."""

import os
import pickle
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any

import mne

import mne_tvcausal as tvc

from .code import IMPORTS
from .runner import plain_words

# The script's first stages, each with its variables and warnings, for the next job.
_stages: list[tuple[str, dict[str, Any], list[Any]]] = []
_variables: dict[str, Any] = {}


def run_script(
    kept: Sequence[str],
    rest: str,
    inputs: Mapping[str, Any],
    outputs: Sequence[str],
    fresh: bool,
) -> dict[str, Any]:
    """Run the program's own script, and return some of its variables.

    The stages in ``kept`` (opening, preparing) are not run again while they stay the
    same, unless ``fresh`` is set.
    """
    _variables.clear()
    _variables.update(inputs)
    exec(IMPORTS, _variables)
    for i, code in enumerate(kept):
        if fresh or i >= len(_stages) or _stages[i][0] != code:
            del _stages[i:]
            with warnings.catch_warnings(record=True) as caught:
                exec(code, _variables)
            _stages.append((code, dict(_variables), [item.message for item in caught]))
        _variables.update(_stages[i][1])
        for message in _stages[i][2]:
            warnings.warn(message, stacklevel=1)
    exec(rest, _variables)
    return {name: _variables[name] for name in outputs if name in _variables}


def _receive(pipe: IO[bytes], jobs: "queue.Queue[bytes]") -> None:
    try:
        while True:
            jobs.put(pickle.load(pipe))
    finally:
        os._exit(0)  # the pipe closes however the window's process ends


def _run(job: bytes, send: Callable[..., None]) -> None:
    def progress(done: int, total: int, label: str) -> None:
        n_finished = len(_variables.get("results", ()))
        send(
            "progress",
            label,
            done,
            total,
            n_finished,
            len(_variables.get("conditions", "1")),
        )

    def note(message: Any, category: type[Warning], *details: Any) -> None:
        if issubclass(category, RuntimeWarning | UserWarning):
            send("warning", " ".join(str(message).split()))

    try:
        with warnings.catch_warnings(), tvc.progress_callback(progress):
            warnings.simplefilter("always")
            warnings.showwarning = note  # type: ignore[assignment]
            function, args = pickle.loads(job)
            value = function(*args)
        send("done", value)
    except Exception as error:
        send("failed", plain_words(error))
    _variables.clear()


def serve() -> None:
    """Take jobs from standard input until it closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a stray print would garble a reply
    mne.set_log_level("warning")
    jobs: queue.Queue[bytes] = queue.Queue()
    lock = threading.Lock()

    def send(*message: Any) -> None:
        data = pickle.dumps(message, protocol=5)
        with lock:
            replies.write(data)
            replies.flush()

    threading.Thread(
        target=_receive, args=(sys.stdin.buffer, jobs), daemon=True
    ).start()
    while True:
        _run(jobs.get(), send)
