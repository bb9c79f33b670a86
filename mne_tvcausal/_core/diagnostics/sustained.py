"""Loud activity that lasts, as a seizure does, and that may well be the signal."""

import numpy as np
import scipy

from .artifacts import Artifacts
from .spectrum import transform
from .traces import Traces

_LOUD = 2.5  # times a channel's usual size
_MIN_SECONDS = 5.0
_SMOOTHING = 9  # cells
_RHYTHMS = (3.0, 14.0)  # Hz; above most of a blink, and under most of a muscle
_MAX_PARTS = 30
_N_CELLS = 60  # that are read of each part, and of the whole for comparison


def _rhythm_amplitude(
    traces: Traces, cells: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """Return each row's median amplitude in some cells, counted through the epochs."""
    chosen = chosen[:: max(len(chosen) // _N_CELLS, 1)]
    power = []
    for epoch, cell in zip(*np.divmod(chosen, len(cells)), strict=True):
        x = traces.read(slice(epoch, epoch + 1), slice(*cells[cell]))[0]
        freqs = np.fft.rfftfreq(x.shape[1], 1 / traces.sfreq)
        band = (freqs >= _RHYTHMS[0]) & (freqs <= _RHYTHMS[1])
        spectrum = transform(np.where(np.isfinite(x), x, 0.0))
        power.append((np.abs(spectrum[:, band]) ** 2).sum(axis=1) / x.shape[1] ** 2)
    return np.sqrt(np.median(power, axis=0))


def find_sustained(traces: Traces, artifacts: Artifacts) -> np.ndarray:
    """Mark the cells of lasting loud rhythms, shape (n_epochs, n_rows, n_cells).

    One channel alone among many is a faulty electrode, and does not count.
    """
    n_epochs, n_rows, n_cells = artifacts.size.shape
    size = artifacts.size.swapaxes(0, 1).reshape(n_rows, -1)
    loud = ((size > _LOUD) & np.isfinite(size)).astype(float)
    loud = scipy.ndimage.uniform_filter1d(loud, _SMOOTHING, mode="constant") > 0.5
    needed = 2 if n_rows > 3 else 1
    runs, _ = scipy.ndimage.label(loud.sum(axis=0) >= needed)
    seconds = np.diff(artifacts.cells).mean() / traces.sfreq
    found, usual = np.zeros_like(loud), None
    for (span,) in scipy.ndimage.find_objects(runs):
        chosen = np.arange(span.start, span.stop)
        if len(chosen) * seconds < _MIN_SECONDS:
            continue
        if usual is None:
            usual = _rhythm_amplitude(traces, artifacts.cells, np.arange(len(runs)))
        # A seizure changes as it goes, so each part of a run is judged by itself.
        n_parts = min(int(len(chosen) * seconds // _MIN_SECONDS), _MAX_PARTS)
        for part in np.array_split(chosen, n_parts):
            rows = _rhythm_amplitude(traces, artifacts.cells, part) > _LOUD * usual
            if rows.sum() >= needed:
                found[np.ix_(rows, part)] = True
    return found.reshape(n_rows, n_epochs, n_cells).swapaxes(0, 1)
