"""Run jobs in a child process, which can be ended at any moment."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .words import Message, plain_words

_Message = tuple[Any, ...]


class Runner:
    """One child process, kept between jobs. No call waits for its work."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[_Message] = queue.SimpleQueue()

    def start(self) -> "subprocess.Popen[bytes]":
        """Start the child, unless it is running."""
        if self.process is not None and self.process.poll() is None:
            return self.process
        self.stop()
        # multiprocessing would run the caller's script again in the child.
        command = f"from {__package__}.worker import serve; serve()"
        paths = os.pathsep.join(filter(None, sys.path))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths, "MPLBACKEND": "agg"},
            start_new_session=True,  # Ctrl+C in the terminal is for the window
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _in_thread(_listen, self.process, self._replies)
        return self.process

    def submit(self, function: Callable[..., Any], *args: Any) -> None:
        """Have the child call a function that it can import."""
        _in_thread(_send, self.start(), (function, args), self._replies)

    def replies(self) -> Iterator[_Message]:
        """Yield what the child has said since the last call."""
        while not self._replies.empty():
            yield self._replies.get()

    def stop(self) -> None:
        """End the child, and forget what it said."""
        process, self.process = self.process, None
        self._replies = queue.SimpleQueue()
        if process is not None:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()  # type: ignore[union-attr]


def _in_thread(function: Callable[..., None], *args: Any) -> None:
    threading.Thread(target=function, args=args, daemon=True).start()


def _send(process: Any, job: Any, replies: Any) -> None:
    try:
        data = pickle.dumps(job, protocol=5)
    except Exception as error:
        replies.put(("failed", plain_words(error)))
        return
    with suppress(OSError, ValueError):  # the child has ended, and _listen says so
        pickle.dump(data, process.stdin, protocol=5)
        process.stdin.flush()


def _listen(process: Any, replies: Any) -> None:
    with process.stdout, suppress(Exception):
        while True:
            replies.put(pickle.load(process.stdout))
    process.kill()
    text = (
        "The computation stopped unexpectedly, perhaps for lack of memory. Try fewer "
        "channels or a shorter span."
    )
    replies.put(("failed", Message(text)))


@dataclass
class Progress:
    """How far a job has come. The conditions of an analysis take equally long."""

    label: str
    compiles: bool = False
    brief: tuple[str, ...] = ()  # the stages that are too short to count
    fraction: float | None = None
    finish: float | None = None  # the expected end, on the monotonic clock
    _begun: float = field(default_factory=time.monotonic)
    _mark: tuple[float, int] | None = None  # the stage's first finished task

    def update(
        self, stage: str, done: int, total: int, condition: int, n_conditions: int
    ) -> None:
        """Take a report. The first task is not timed, as it may include compiling."""
        now, condition = time.monotonic(), min(condition, n_conditions - 1)
        if done == 0 or stage in self.brief:
            self._mark = None
            return
        self.fraction = (condition + done / total) / n_conditions
        if self._mark is None:
            self._mark = now, done
        elif done > self._mark[1] and now - self._mark[0] > 0.3:
            pace = (now - self._mark[0]) / (done - self._mark[1])
            self.finish = now + pace * (total * (n_conditions - condition) - done)

    @property
    def text(self) -> str:
        """The line for the status bar."""
        now = time.monotonic()
        if self.finish is not None and self.finish > now:
            return f"{self.label}: about {duration(self.finish - now)} left"
        text = f"{self.label}: {duration(now - self._begun)} so far"
        if self.compiles and self.fraction is None:
            text += ". The first run after installing compiles code for about 20 s."
        return text


def duration(seconds: float) -> str:
    """Say how long something takes."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
