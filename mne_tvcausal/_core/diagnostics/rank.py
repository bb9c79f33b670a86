"""How many independent signals some channels hold, once rounding is allowed for."""

import numpy as np

EXACT = 1e-12  # of the largest eigenvalue; above float32 rounding


def _steps(samples: np.ndarray) -> np.ndarray:
    """Return the step to which each row was rounded, or about 0 if it was not."""
    gaps = np.diff(np.sort(samples[:, :20_000]))
    step = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
    return np.where(5 * step < samples.std(axis=1), step, 0.0)


def count_signals(samples: np.ndarray) -> tuple[int, int]:
    """Return the rank of ``samples`` (row, sample): at most, and in all likelihood.

    The first leaves out what rounding explains. The second also leaves out the
    directions that lie far under all others, as rounding does after a filter.
    """
    deviation = samples.std(axis=1)
    values, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(samples)))
    rounding = (_steps(samples) / deviation) ** 2 / 12 @ vectors**2
    rank = int((values > np.maximum(EXACT * values[-1], 1.5 * rounding)).sum())
    gaps = np.flatnonzero((values[:-1] < 3e-4) & (values[1:] > 100 * values[:-1]))
    return rank, min(rank, len(values) - 1 - int(gaps.max(initial=-1)))
