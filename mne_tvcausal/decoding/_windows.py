"""The causal filter of a stream, and training windows that have been through it."""

from functools import lru_cache
from typing import Any

import mne
import numpy as np
from scipy import signal

from .._checks import check_float
from .._core.spans import joins
from ..exceptions import InputError
from ..recording._common import crosses_join

_FILTER_ORDER = 4


@lru_cache
def butterworth(
    edges: float | tuple[float, ...], kind: str, sfreq: float
) -> np.ndarray:
    """Return the second-order sections of the decoders' filter."""
    return signal.butter(_FILTER_ORDER, edges, kind, fs=sfreq, output="sos")


def design_filter(l_freq: Any, h_freq: Any, sfreq: float) -> np.ndarray | None:
    """Return the sections of a Butterworth filter, or None if both sides are open."""
    low = high = None
    if l_freq is not None:
        low = check_float("l_freq", l_freq, 0, sfreq / 2)
    if h_freq is not None:
        high = check_float("h_freq", h_freq, low or 0, sfreq / 2)
    sections = [
        butterworth(edge, kind, sfreq)
        for edge, kind in ((low, "highpass"), (high, "lowpass"))
        if edge is not None
    ]
    return np.vstack(sections) if sections else None


class CausalFilter:
    """An IIR filter that keeps its state, and starts afresh after missing samples."""

    def __init__(self, sos: np.ndarray | None) -> None:
        self._sos = sos
        self._state: np.ndarray | None = None

    def __call__(self, x: np.ndarray) -> np.ndarray:
        finite = np.isfinite(x).all(axis=0)
        out = np.where(finite, x, np.nan)
        if self._sos is None or not len(finite):
            return out
        for part in np.split(out, np.flatnonzero(np.diff(finite)) + 1, axis=1):
            if np.isnan(part[0, 0]):
                self._state = None
                continue
            if self._state is None:  # as if the first sample had always been there
                self._state = np.zeros((len(self._sos), len(part), 2))
                self._level = part[:, :1].copy()
            # Without its level, a channel that is stuck gives no rounding noise.
            moved, self._state = signal.sosfilt(
                self._sos, part - self._level, zi=self._state
            )
            gain = np.prod(self._sos[:, :3].sum(axis=1) / self._sos[:, 3:].sum(axis=1))
            part[:] = moved + gain * self._level
        return out


def cut_trials(
    raw: Any, sos: Any, events: Any, event_id: Any, tmin: float, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the clean training windows and the names of their classes.

    ``raw`` is filtered in place, afresh after each join.
    """
    starts = joins(raw)
    raw.load_data(verbose="error").apply_function(
        lambda x: np.hstack([CausalFilter(sos)(p) for p in np.split(x, starts, 1)]),
        picks=np.arange(len(raw.ch_names)),
        channel_wise=False,
    )
    sfreq = raw.info["sfreq"]
    first = round(check_float("tmin", tmin, -np.inf) * sfreq)
    span = first / sfreq, (first + length - 1) / sfreq
    epochs = mne.Epochs(
        raw,
        events,
        event_id,
        *span,
        baseline=None,
        proj=False,
        preload=True,
        verbose="error",
    )
    names = {code: str(name) for name, code in epochs.event_id.items()}
    x = epochs.get_data(verbose="error")
    whole = np.isfinite(x).all(axis=(1, 2)) & ~crosses_join(epochs, raw)
    y = np.array([names[code] for code in epochs.events[whole, 2]])
    if len(set(y)) < 2:
        raise InputError(
            "Training needs clean windows of at least 2 classes; got "
            f"{np.unique(y).tolist()}. Check events, event_id, tmin and window."
        )
    return x[whole], y
