"""Subtracting the mean waveform of a recurring event, which costs no rank."""

import mne
import numpy as np
import scipy

from .excerpt import Excerpt
from .transients import Transients


def _design(
    starts: np.ndarray,
    peaks: np.ndarray,
    n_times: int,
    lags: np.ndarray,
    weights: np.ndarray,
    n_samples: int,
) -> "scipy.sparse.csc_array":
    """Return a column for each lag, which holds each event's weight at that lag."""
    times = peaks[:, None] + lags
    events, columns = np.nonzero((times >= 0) & (times < n_times))
    entries = (weights[events], (starts[events] + times[events, columns], columns))
    return scipy.sparse.csc_array(entries, shape=(n_samples, len(lags)))


def subtract_transients(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    rows: list[int],
    excerpt: Excerpt,
    events: Transients,
    span: tuple[float, float],
    core: float,
) -> None:
    """Regress the events out of some channels, in place.

    Every lag in ``span`` (s) has a regressor. Within ``core`` seconds of the peak, two
    more follow the event's size and its place between samples. All channels get the
    same projection, so none is delayed against another.
    """
    sfreq, n_times = inst.info["sfreq"], len(inst.times)
    n_epochs = len(inst) if isinstance(inst, mne.BaseEpochs) else 1
    epochs, exact = excerpt.locate(events.samples)
    peaks = exact.round().astype(int)
    lags = np.arange(round(span[0] * sfreq), round(span[1] * sfreq) + 1)
    near = lags[np.abs(lags) <= core * sfreq]
    terms = [(lags, np.ones(len(peaks)))]
    if len(peaks) >= 20:
        terms += [(near, exact - peaks), (near, events.sizes - events.sizes.mean())]
    design = scipy.sparse.hstack(
        [
            _design(epochs * n_times, peaks, n_times, *term, n_epochs * n_times)
            for term in terms
        ],
        format="csc",
    )
    ridge = 1e-3 * len(peaks) * scipy.sparse.eye_array(design.shape[1])
    solve = scipy.sparse.linalg.factorized((design.T @ design + ridge).tocsc())
    good = np.zeros((n_epochs, n_times))
    for epoch, start, stop in excerpt.pieces:
        good[epoch, start:stop] = 1.0

    def subtracted(data: np.ndarray) -> np.ndarray:
        for x in np.moveaxis(data, -2, 0):  # each channel, with all its epochs
            drift = scipy.ndimage.uniform_filter1d(x, round(2 * sfreq), axis=-1)
            waves = solve(design.T @ (good * (x - drift)).ravel())
            x -= (design @ waves).reshape(x.shape)
        return data

    inst.apply_function(subtracted, picks=rows, channel_wise=False)
