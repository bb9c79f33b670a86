"""The child process: it runs one function at a time and reports back."""

import os
import pickle
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import mne
import numpy as np

import mne_tvcausal as tvc

from .words import plain_words

_step = [0, 1]  # which step of how many is running
_replies: list[IO[bytes]] = []
_lock = threading.Lock()


def send(*message: Any) -> None:
    """Say something to the window."""
    data = pickle.dumps(message, protocol=5)
    with _lock:
        for pipe in _replies:
            pipe.write(data)
            pipe.flush()


def at_step(done: int, total: int, text: str) -> None:
    """Note which step of a recipe begins."""
    _step[:] = done, total


def _receive(pipe: IO[bytes], jobs: "queue.Queue[bytes]") -> None:
    try:
        while True:
            jobs.put(pickle.load(pipe))
    finally:
        os._exit(0)  # the pipe closes however the window's process ends


def _run(job: bytes) -> None:
    def progress(done: int, total: int, label: str) -> None:
        send("progress", label, done, total, *_step)

    def note(message: Warning, category: type[Warning], *details: Any) -> None:
        if issubclass(category, RuntimeWarning | UserWarning):
            send("warning", plain_words(message))

    try:
        with warnings.catch_warnings(), tvc.progress_callback(progress):
            warnings.simplefilter("always")
            warnings.showwarning = note  # type: ignore[assignment]
            function, args = pickle.loads(job)
            value = function(*args)
        send("done", value)
    except Exception as error:
        send("failed", plain_words(error))
    _step[:] = 0, 1


def warm_ups() -> Iterator[Callable[[], Any]]:
    """Yield tiny analyses that load or compile the questions' kernels, one each."""
    x = np.random.default_rng(0).standard_normal((4, 2, 256))
    epochs = mne.EpochsArray(x, mne.create_info(2, 128.0, "eeg"))
    yield tvc.analysis.describe_settings
    yield partial(tvc.check_recording, epochs)
    yield partial(tvc.direction_test, epochs, n_permutations=19)
    yield partial(tvc.tv_granger, epochs)
    yield partial(tvc.tv_spectral_connectivity, epochs, freqs=[10.0])
    yield partial(tvc.granger_network, epochs, order=2)


def serve() -> None:
    """Take jobs from standard input until it closes, and warm up while none waits."""
    _replies.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a stray print would garble a reply
    mne.set_log_level("warning")
    jobs: queue.Queue[bytes] = queue.Queue()
    threading.Thread(
        target=_receive, args=(sys.stdin.buffer, jobs), daemon=True
    ).start()
    cold = warm_ups()
    while True:
        try:
            _run(jobs.get(timeout=0.5))  # a job often follows another at once
        except queue.Empty:
            if (warm_up := next(cold, None)) is not None:
                with suppress(Exception), warnings.catch_warnings(action="ignore"):
                    warm_up()
