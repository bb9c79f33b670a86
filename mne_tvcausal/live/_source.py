"""What a session asks of its input, and the input that needs no amplifier."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from .._checks import check_float
from ..exceptions import InputTypeError
from ..recording._common import relative_annotations

_MOST_SECONDS = 0.25  # in one chunk of a replay that does not wait


@dataclass(frozen=True)
class Chunk:
    """The samples and markers that have arrived since the last reading."""

    samples: np.ndarray  # (n_channels, n), in SI units
    stamps: np.ndarray  # (n,), seconds on the stream's clock
    born: np.ndarray  # (n,), when each sample was taken, by time.perf_counter
    markers: list[tuple[float, float, str]] = field(default_factory=list)
    reconnected: bool = False  # the samples do not follow on those before


class Source:
    """An input. A marker is its stamp, its duration and its text."""

    info: Any
    name = ""
    finished = False
    paced = True  # by a clock, so that a decision can be late
    _problem: str | None = None  # why nothing arrives, if that is known

    def _read(self, timeout: float) -> Chunk:
        raise NotImplementedError

    def close(self) -> None:
        """Let go of the input."""
        self.finished = True


class ReplaySource(Source):
    """Play a recording as if it came from an amplifier. No network is used.

    Parameters
    ----------
    raw : Raw
        The recording. Its annotations become markers.
    speed : float | None
        A multiple of real time. None does not wait at all.

    Attributes
    ----------
    info : mne.Info
        The channels and the sampling rate.
    finished : bool
        Whether the last sample has been played.
    """

    name = "replay"

    def __init__(self, raw: mne.io.BaseRaw, *, speed: float | None = 1.0) -> None:
        if not isinstance(raw, mne.io.BaseRaw):
            raise InputTypeError(
                f"raw must be a continuous recording, a Raw; got {type(raw).__name__}."
            )
        self.info, self.paced = raw.info.copy(), speed is not None
        speed = 1.0 if speed is None else check_float("speed", speed)
        self._raw, self._rate = raw, raw.info["sfreq"] * speed
        notes = relative_annotations(raw)
        self._markers = list(
            zip(notes.onset, notes.duration, notes.description, strict=True)
        )
        self._next, self._start = 0, 0.0

    def _read(self, timeout: float) -> Chunk:
        first, sfreq = self._next, self.info["sfreq"]
        if self.paced:
            self._start = self._start or time.perf_counter()
            time.sleep(timeout)
            stop = int((time.perf_counter() - self._start) * self._rate)
        else:
            stop = first + int(_MOST_SECONDS * sfreq) + 1
        self._next = stop = min(stop, self._raw.n_times)
        self.finished = stop == self._raw.n_times
        rows = np.arange(first, stop)
        samples = np.empty((self.info["nchan"], 0))
        if len(rows):
            samples = self._raw.get_data(start=first, stop=stop, verbose="error")
        born = self._start + (rows + 1) / self._rate
        if not self.paced:
            born[:] = time.perf_counter()
        markers = []
        while self._markers and self._markers[0][0] * sfreq < stop:
            markers.append(self._markers.pop(0))
        return Chunk(samples, rows / sfreq, born, markers)
