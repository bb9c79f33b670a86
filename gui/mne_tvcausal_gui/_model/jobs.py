"""One job at a time, and the news of it."""

import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from mne_tvcausal.exceptions import TVCausalError

from .runner import Progress, Runner
from .words import Message, plain_words


@dataclass
class Job:
    """What to do with the value or the error of a call in the child process."""

    progress: Progress
    done: Callable[[Any], None]
    failed: Callable[[Message], None] | None = None
    scratch: Path | None = None  # a folder that goes when the job ends
    news: Callable[..., None] | None = None  # takes what the call sends on its way
    warnings: list[str] = field(default_factory=list)


class Jobs:
    """Runs jobs, and tells of them under the topics ``job`` and ``message``."""

    def __init__(self) -> None:
        self.runner = Runner()
        self._job: Job | None = None
        self._listeners: dict[str, list[Callable[..., Any]]] = defaultdict(list)

    def listen(self, topics: str, listener: Callable[..., Any]) -> None:
        """Call ``listener`` at each of the space-separated topics."""
        for topic in topics.split():
            self._listeners[topic].append(listener)

    def _tell(self, topic: str, *details: Any) -> None:
        for listener in self._listeners[topic]:
            listener(*details)

    def say(self, level: str, text: str) -> None:
        """Pass on an ``"error"``, a ``"warning"`` or a ``"note"``."""
        self._tell("message", level, text)

    def close(self) -> None:
        """End the child process, and let go of the listeners."""
        self._listeners.clear()
        self.runner.stop()
        self._end(self._job)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn a foreseeable error into a message."""
        try:
            yield
        except (OSError, TVCausalError) as error:
            self.say("error", plain_words(error))

    @property
    def progress(self) -> Progress | None:
        """How far the running job is; None if there is none."""
        return None if self._job is None else self._job.progress

    def _is_free(self) -> bool:
        if self._job is not None:
            self.say("error", "Wait for the running job, or cancel it first.")
        return self._job is None

    def start(self, job: Job, function: Callable[..., Any], *args: Any) -> None:
        """Have the child call a function, unless it is busy."""
        if self._is_free():
            self.runner.submit(function, *args)
            self._job = job
            self._tell("job")

    def _end(self, job: Job | None) -> None:
        if job is self._job:
            self._job = None
        if job is not None and job.scratch is not None:
            shutil.rmtree(job.scratch, ignore_errors=True)
        self._tell("job")

    def poll(self) -> None:
        """Take in what the running job has reported. Call it often."""
        if (job := self._job) is None:
            return
        for kind, *details in self.runner.replies():
            if kind == "progress":
                job.progress.update(*details)
            elif kind == "news" and job.news is not None:
                job.news(*details)
            elif kind != "warning":
                self._finish(job, kind, details[0])
                return
            elif details[0] not in job.warnings:
                job.warnings.append(details[0])
                self.say("warning", details[0])
        self._tell("job")

    def _finish(self, job: Job, kind: str, value: Any) -> None:
        self._job = None
        failed = job.failed or partial(self.say, "error")
        try:
            with self.reporting():
                (job.done if kind == "done" else failed)(value)
        finally:
            self._end(job)

    def cancel(self) -> None:
        """End the running job at once."""
        if self._job is not None:
            self.runner.stop()
            self._end(self._job)
            self.runner.start()
            self.say("note", "Cancelled.")

    def export(
        self,
        path: Path,
        write: Callable[..., None],
        *args: Any,
        here: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Call ``write(*args, path)`` in the child, or ``here`` if it is quick.

        Only a whole file takes the place of an older one.
        """

        def done(_: None) -> None:
            if here:
                write(*args, scratch / path.name)
            os.replace(scratch / path.name, path)
            self.say("note", f"Saved {path}")
            if then is not None:
                then()

        if not self._is_free():
            return
        path = path.resolve()
        try:
            scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=path.parent))
        except OSError as error:
            self.say("error", f"Cannot write to {path.parent}: {error.strerror}.")
            return
        job = Job(Progress("Saving"), done, scratch=scratch)
        if here:
            self._finish(job, "done", None)
        else:
            self.start(job, write, *args, scratch / path.name)
