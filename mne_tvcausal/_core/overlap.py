"""Where epochs lie in their recording, and which of them share samples."""

from __future__ import annotations

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Of an epoch's samples. Up to this, the tests hold their level: benchmarks/overlap.py.
NEGLIGIBLE = 0.05
_KEY = 8  # samples by which the start of an epoch is recognised within another
_N_COMPARED = 20  # pairs of neighbours whose shared samples are correlated
_LEAST_CORRELATION = 0.4  # resampling can misalign them by half a sample


def find_onsets(
    x: np.ndarray, sfreq: float, epochs: object = None, first: int = 0
) -> np.ndarray | None:
    """Return the time of each epoch's first sample in the recording, or None.

    ``x`` (n_epochs, n_channels, n_times) starts at sample ``first`` of ``epochs``.
    Events can mislead: an EpochsArray has made-up ones, concatenation shifts them, and
    an array has none. So they are checked against the samples. Where only the samples
    show an overlap, the times are right within each run of overlapping epochs.
    """
    onsets = (
        _event_onsets(epochs, first) if isinstance(epochs, mne.BaseEpochs) else None
    )
    if len(x) < 2 or not np.isfinite(x[:, :, 0]).all():
        return onsets
    with np.errstate(invalid="ignore", over="ignore"):  # infinite values are refused
        matches = _matches(x)
        if onsets is not None and all(
            abs((onsets[later] - onsets[earlier]) * sfreq - lag) < 1
            for later, (earlier, lag) in matches.items()
        ):
            return onsets if matches or _confirmed(x, onsets * sfreq) else None
    return _laid_out(matches, len(x), x.shape[2]) / sfreq if matches else None


def _event_onsets(epochs: mne.BaseEpochs, first: int) -> np.ndarray | None:
    samples = epochs.events[:, 0]
    if len(samples) > 1 and np.median(np.diff(np.sort(samples))) <= 1:
        return None  # they only number the epochs
    return event_seconds(epochs)[0] + epochs.times[first]


def event_seconds(epochs: mne.BaseEpochs) -> tuple[np.ndarray, float]:
    """Return each event's time in the recording, and the rate at which they count."""
    # That is the rate of the Raw, also after decimate and resample. MNE keeps it, in
    # its files too, but under no public name.
    rate = np.ravel(getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"])[0]
    return epochs.events[:, 0] / rate, float(rate)


def _matches(x: np.ndarray) -> dict[int, tuple[int, int]]:
    """Map each epoch that starts within another to that epoch and the lag."""
    if x.shape[2] < 2 * _KEY:
        return {}
    weights = np.random.default_rng(0).uniform(1, 2, x.shape[1])
    size = np.abs(np.diff(x[0])).mean(axis=1)
    # One signal for all channels. Differences undo a baseline and a linear detrend.
    signal = np.diff(weights / np.where(size > 0, size, np.inf) @ x, 2)
    spread, n_keys = signal.std(), signal.shape[1] - _KEY + 1
    keys = sliding_window_view(signal, _KEY, axis=1) @ np.cos(np.arange(_KEY) ** 2)
    order = np.argsort(keys, axis=None)
    ordered, matches = keys.ravel()[order], {}
    for later in np.flatnonzero(signal[:, :_KEY].std(axis=1) > 1e-2 * spread):
        near = np.searchsorted(ordered, keys[later, 0] + spread * np.r_[-1e-4, 1e-4])
        found = zip(*np.divmod(order[slice(*near)][:50], n_keys), strict=True)
        for earlier, lag in sorted(found, key=lambda place: place[1]):
            if earlier != later and (lag > 0 or earlier < later):
                gap = signal[earlier, lag:] - signal[later, : signal.shape[1] - lag]
                if np.abs(gap).max() < 1e-3 * spread:
                    matches[int(later)] = int(earlier), int(lag)
                    break
    return matches


def _laid_out(
    matches: dict[int, tuple[int, int]], n_epochs: int, n_times: int
) -> np.ndarray:
    """Return each epoch's first sample, with the runs one after another."""
    followers: dict[int, list[tuple[int, int]]] = {}
    for later, (earlier, lag) in matches.items():
        followers.setdefault(earlier, []).append((later, lag))
    starts, end = np.full(n_epochs, -1), 0
    for head in sorted(range(n_epochs), key=matches.__contains__):
        waiting = [(head, end)]
        while waiting:
            epoch, start = waiting.pop()
            if starts[epoch] < 0:
                starts[epoch], end = start, max(end, start + n_times)
                waiting += [(e, start + lag) for e, lag in followers.get(epoch, [])]
    return starts


def _confirmed(x: np.ndarray, starts: np.ndarray) -> bool:
    """Tell whether epochs that should overlap hold about the same samples."""
    order, n_times = np.argsort(starts), x.shape[2]
    lags = np.diff(starts[order]).round().astype(int)
    shared = np.flatnonzero(lags <= n_times - _KEY)[:_N_COMPARED]
    if not len(shared):
        return True
    evoked, correlations = x.mean(axis=0) if len(x) > 4 else 0.0, []
    for i in shared:
        a = (x[order[i]] - evoked)[:, lags[i] :]
        b = (x[order[i + 1]] - evoked)[:, : n_times - lags[i]]
        a, b = (part - part.mean(axis=1, keepdims=True) for part in (a, b))
        scale = np.sqrt((a**2).sum(axis=1) * (b**2).sum(axis=1))
        correlations.append(np.mean((a * b).sum(axis=1) / (scale + 1e-300)))
    return bool(np.median(correlations) > _LEAST_CORRELATION)


def distinct_seconds(onsets: np.ndarray, duration: float) -> float:
    """Return the time that epochs of this duration cover."""
    return float(duration + np.minimum(np.diff(np.sort(onsets)), duration).sum())


def overlap_share(onsets: np.ndarray | None, duration: float) -> float:
    """Return the share of the epochs' samples that repeat those of an earlier epoch."""
    if onsets is None:
        return 0.0
    return max(1 - distinct_seconds(onsets, duration) / (len(onsets) * duration), 0.0)


def separate_epochs(onsets: np.ndarray, duration: float) -> np.ndarray:
    """Return the largest set of epochs whose overlap is negligible, in their order."""
    if overlap_share(onsets, duration) <= NEGLIGIBLE:
        return np.arange(len(onsets))
    kept, free_from = [], -np.inf
    for epoch in np.argsort(onsets, kind="stable"):
        if onsets[epoch] >= free_from:
            kept.append(epoch)
            free_from = onsets[epoch] + (1 - NEGLIGIBLE) * duration
    return np.sort(kept)
