"""Spans in which a channel is far louder or rougher than it usually is, or stuck."""

from dataclasses import dataclass

import numpy as np

from .traces import Traces

THRESHOLD = 5.0  # times a channel's usual range or roughness
REPORTED = 6.0  # above THRESHOLD, since marking the worst spans lowers what is usual
_LOCAL = 0.15  # share of a cap's channels
_CAP = 16  # channels
_SPARSE = 0.8  # share of samples that equal the one before
_CELL = 0.5  # s
_LEAST_CELL = 32  # samples
_CHUNK = 2**21  # values that are read at once


@dataclass(frozen=True)
class Artifacts:
    """How unusual each channel is in each cell of time."""

    cells: np.ndarray  # (n_cells, 2): start and stop
    size: np.ndarray  # (n_epochs, n_rows, n_cells), in usual sizes; inf if stuck or NaN
    sparse: np.ndarray  # (n_rows,): channels that rest at one value; their size is 0
    flat: np.ndarray  # (n_rows,): those of them that never leave it

    def hits(self, threshold: float) -> np.ndarray:
        """Mark the sizes that pass the threshold.

        A cell is lost to all channels. So where it concerns a few of a whole cap, as a
        blink does, it must pass twice the threshold.
        """
        over = self.size > threshold
        wide = (over.mean(axis=1, keepdims=True) > _LOCAL) | (over.shape[1] < _CAP)
        return (over & wide) | (self.size > 2 * threshold)

    def mask(self, threshold: float, n_times: int) -> np.ndarray:
        """Mark the samples of the cells that pass the threshold on any channel."""
        mask = np.zeros((len(self.size), n_times), dtype=bool)
        for epoch, cell in np.argwhere(self.hits(threshold).any(axis=1)):
            mask[epoch, slice(*self.cells[cell])] = True
        return mask


def rests_at_one_value(x: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Mark the rows of x[epoch, row, time] that are sparse, as a trigger is."""
    samples = np.concatenate([np.arange(start + 1, stop) for start, stop in segments])
    samples = samples[:: max(len(samples) * len(x) // 5000, 1)]
    held = (x[..., samples] == x[..., samples - 1]).sum(axis=(0, 2))
    return held > _SPARSE * len(x) * len(samples)


def _cells(traces: Traces) -> np.ndarray:
    width = max(round(_CELL * traces.sfreq), _LEAST_CELL)
    cells = []
    for start, stop in traces.segments:
        edges = np.linspace(start, stop, max((stop - start) // width, 1) + 1)
        cells.append(np.c_[edges[:-1], edges[1:]].round().astype(int))
    return np.vstack(cells)


def _measure(x: np.ndarray, starts: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return the range, the roughness and the held share of cells that adjoin."""
    steps = np.diff(x, prepend=x[..., :1])
    spread = np.maximum.reduceat(x, starts, -1) - np.minimum.reduceat(x, starts, -1)
    held = np.add.reduceat(steps == 0, starts, -1, dtype=np.int32) / widths
    steps *= steps
    return np.array(
        [spread, np.sqrt(np.add.reduceat(steps, starts, -1) / widths), held]
    )


def find_artifacts(traces: Traces) -> Artifacts:
    """Compare every half second of each channel with that channel's median."""
    cells, n_rows = _cells(traces), len(traces.names)
    widths = np.diff(cells).ravel()
    measures = np.empty((3, traces.n_epochs, n_rows, len(cells)))
    reach = max(_CHUNK // (n_rows * traces.n_epochs), 1)
    apart = (cells[1:, 0] != cells[:-1, 1]) | (np.diff(cells[:, 0] // reach) > 0)
    apart |= np.isin(cells[1:, 0], traces.segments[:, 0])
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        for group in np.split(np.arange(len(cells)), 1 + np.flatnonzero(apart)):
            start, stop = cells[group[0], 0], cells[group[-1], 1]
            x = traces.read(slice(None), slice(start, stop))
            measures[..., group] = _measure(x, cells[group, 0] - start, widths[group])
        broken = ~np.isfinite(measures[0])
        measures[:2, broken] = 0.0
        sparse = np.average(measures[2].mean(axis=0), 1, widths) > _SPARSE
        usual = np.median(measures[:2], axis=(1, 3), keepdims=True)
        size = np.nan_to_num(measures[:2] / usual, posinf=0.0).max(axis=0)
    size[broken | ((measures[0] == 0) & (widths >= _LEAST_CELL))] = np.inf
    size[:, sparse] = 0.0
    return Artifacts(cells, size, sparse, ~measures[0].any(axis=(0, 2)))
