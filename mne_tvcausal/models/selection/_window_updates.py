"""Gram matrices of windows that move by a sample or two: add a row, drop a row."""

import numpy as np

from ..._jit import kernel


@kernel
def _add_rows(rows: np.ndarray, sign: float, gram: np.ndarray) -> None:
    if len(rows) > 2:
        block = np.dot(rows.T, rows)
        for i in range(len(gram)):
            for j in range(len(gram)):
                gram[i, j] += sign * block[i, j]
        return
    for r in range(len(rows)):
        for i in range(len(gram)):
            weight = sign * rows[r, i]
            for j in range(len(gram)):
                gram[i, j] += weight * rows[r, j]


@kernel
def update_grams(rows: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Return the Gram matrix of ``rows[start : start + length]`` for each start."""
    n = rows.shape[1]
    grams, gram, peak = np.empty((len(starts), n, n)), np.zeros((n, n)), np.zeros(n)
    for w, start in enumerate(starts):
        fresh = w == 0 or 2 * (start - starts[w - 1]) >= length
        if not fresh:
            _add_rows(rows[starts[w - 1] + length : start + length], 1.0, gram)
            _add_rows(rows[starts[w - 1] : start], -1.0, gram)
            for i in range(n):  # an artifact that has left leaves its rounding behind
                fresh |= gram[i, i] < 1e-3 * peak[i]
        if fresh:
            gram[:] = 0.0
            peak[:] = 0.0
            _add_rows(rows[start : start + length], 1.0, gram)
        for i in range(n):
            peak[i] = max(peak[i], gram[i, i])
            for j in range(n):
                grams[w, i, j] = gram[i, j]
    return grams
