"""The coefficients' posterior, given the variances of noise and prior (eqs. 31-32).

This is nearly all the work of an EM iteration. Large problems go to BLAS. On small
ones, such as a single trial, BLAS reaches half its rate, and kernels take over.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ..._jit import WIDTH, aligned_zeros, bare_kernel, lanes, row_length, whole_lanes
from ..._stopping import check_stop
from ._design import BLOCK, DEPENDENT_LAGS, Regression, inverse_factor

_SMALL_TERMS, _SMALL_VALUES = 128, 2**18  # at most, for the kernels
_ROWS = 64  # that are weighted at once
# With very uneven weights, low-passed data are positive definite only up to rounding.
_RIDGE = 1 + 1e-13


class Posterior(NamedTuple):
    """Its arrays last until the next one is asked for."""

    coef: np.ndarray
    variance: np.ndarray  # of each coefficient
    root: np.ndarray  # their covariance is root.T @ root
    residual: np.ndarray
    error: Callable[[], np.ndarray]  # the squared residual plus the diagonal of S
    cost: float  # minus the log evidence


def _weighted_gram(lags: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return ``lags @ diag(weights) @ lags.T``."""
    root, gram = np.sqrt(weights), np.zeros((len(lags),) * 2)
    for start in range(0, len(root), BLOCK):
        check_stop()
        block = lags[:, start : start + BLOCK] * root[start : start + BLOCK]
        gram += block @ block.T
    gram.flat[:: len(gram) + 1] *= _RIDGE
    return gram


def _by_blas(
    regression: Regression, y: np.ndarray, tau: np.ndarray, prior: np.ndarray
) -> Posterior:
    lags = regression.lags
    even = (tau == tau[0]).all()
    precision = regression.gram / tau[0] if even else _weighted_gram(lags, 1 / tau)
    precision.flat[:: len(lags) + 1] += 1 / prior
    root = inverse_factor(precision)
    coef = (root @ (lags @ (y / tau))) @ root
    residual = y - coef @ lags

    def error() -> np.ndarray:
        total = residual**2
        for start in range(0, len(y), BLOCK):
            rows = lags[:, start : start + BLOCK].T
            rows = scipy.linalg.blas.dtrmm(1.0, root, rows, side=1, lower=1, trans_a=1)
            total[start : start + BLOCK] += np.einsum("ij,ij->i", rows, rows)
        return total

    cost = 0.5 * (
        (np.log(tau) + residual**2 / tau).sum()
        + (np.log(prior) + coef**2 / prior - 2 * np.log(root.diagonal())).sum()
    )
    return Posterior(
        coef, np.einsum("ij,ij->j", root, root), root, residual, error, cost
    )


@bare_kernel
def _gram(rows: np.ndarray, tau: np.ndarray, room: np.ndarray, out: np.ndarray) -> None:
    """Write the upper half of ``rows.T @ diag(1 / tau) @ rows``."""
    width = rows.shape[1]
    for first in range(0, len(tau), _ROWS):
        count = min(_ROWS, len(tau) - first)
        for t in range(count):
            weight = lanes.full(1 / np.sqrt(tau[first + t]))
            for j in range(0, width, WIDTH):
                lanes.store(room, (t, j), weight * lanes.load(rows, (first + t, j)))
        for i in range(0, len(out), 4):
            for j in range(i - i % WIDTH, width, WIDTH):
                s0 = s1 = s2 = s3 = lanes.full(0.0)
                if first:
                    s0, s1 = lanes.load(out, (i, j)), lanes.load(out, (i + 1, j))
                    s2, s3 = lanes.load(out, (i + 2, j)), lanes.load(out, (i + 3, j))
                for t in range(count):
                    row = lanes.load(room, (t, j))
                    s0 = lanes.fma(lanes.spread(room, (t, i)), row, s0)
                    s1 = lanes.fma(lanes.spread(room, (t, i + 1)), row, s1)
                    s2 = lanes.fma(lanes.spread(room, (t, i + 2)), row, s2)
                    s3 = lanes.fma(lanes.spread(room, (t, i + 3)), row, s3)
                lanes.store_rows(out, (i, j), (s0, s1, s2, s3))


@bare_kernel
def _factor(matrix: np.ndarray, n: int, width: int) -> bool:
    """Turn ``[A | b | I]`` into ``[R | c | X]``, where A = R'R, R'c = b and R'X = I.

    Only the upper half of A counts. I starts at column ``width``. Returns whether A is
    positive definite.
    """
    for i in range(0, n, 4):
        start, stop = i - i % WIDTH, width + i + 4
        for j in range(start, stop, WIDTH):
            s0 = s1 = s2 = s3 = lanes.full(0.0)
            for k in range(max(j - width, 0), i):
                row = lanes.load(matrix, (k, j))
                s0 = lanes.fma(lanes.spread(matrix, (k, i)), row, s0)
                s1 = lanes.fma(lanes.spread(matrix, (k, i + 1)), row, s1)
                s2 = lanes.fma(lanes.spread(matrix, (k, i + 2)), row, s2)
                s3 = lanes.fma(lanes.spread(matrix, (k, i + 3)), row, s3)
            s0, s1 = (
                lanes.load(matrix, (i, j)) - s0,
                lanes.load(matrix, (i + 1, j)) - s1,
            )
            s2 = lanes.load(matrix, (i + 2, j)) - s2
            s3 = lanes.load(matrix, (i + 3, j)) - s3
            lanes.store_rows(matrix, (i, j), (s0, s1, s2, s3))
        for k in range(i, min(i + 4, n)):
            if not matrix[k, k] > 0:
                return False
            scale = lanes.full(1 / np.sqrt(matrix[k, k]))
            for j in range(start, stop, WIDTH):
                lanes.store(matrix, (k, j), scale * lanes.load(matrix, (k, j)))
            for below in range(k + 1, i + 4):
                weight = lanes.full(-matrix[k, below])
                for j in range(start, stop, WIDTH):
                    row, lower = (
                        lanes.load(matrix, (k, j)),
                        lanes.load(matrix, (below, j)),
                    )
                    lanes.store(matrix, (below, j), lanes.fma(weight, row, lower))
    return True


@bare_kernel
def _solve(
    rows: np.ndarray,
    tau: np.ndarray,
    prior: np.ndarray,
    matrix: np.ndarray,
    out: np.ndarray,
    residual: np.ndarray,
) -> float:
    """Write coefficients and variances to ``out``; return the cost, or NaN.

    ``rows`` has the target after the terms, and ``matrix`` their Gram matrix.
    """
    n, width, zero, cost = len(prior), rows.shape[1], lanes.full(0.0), 0.0
    for k in range(n):
        for j in range(width, 2 * width, WIDTH):
            lanes.store(matrix, (k, j), zero)
        matrix[k, k], matrix[k, width + k] = _RIDGE * matrix[k, k] + 1 / prior[k], 1.0
    if not _factor(matrix, n, width):
        return np.nan
    for j in range(0, width, WIDTH):
        coef = variance = zero
        for k in range(j, n):
            row = lanes.load(matrix, (k, width + j))
            coef = lanes.fma(lanes.spread(matrix, (k, n)), row, coef)
            variance = lanes.fma(row, row, variance)
        lanes.store_rows(out, (0, j), (coef, variance))
    for k in range(n):
        cost += np.log(prior[k] * matrix[k, k] ** 2) + out[0, k] ** 2 / prior[k]
    out[0, n], product = -1.0, 1.0
    for t in range(len(tau)):
        part = zero
        for j in range(0, width, WIDTH):
            part = lanes.fma(lanes.load(rows, (t, j)), lanes.load(out, (0, j)), part)
        residual[t] = value = -lanes.total(part)
        cost, product = cost + value * value / tau[t], product * tau[t]
        if not 1e-150 < product < 1e150:
            cost, product = cost + np.log(product), 1.0
    return 0.5 * (cost + np.log(product))


@bare_kernel
def _add_leverage(
    rows: np.ndarray, matrix: np.ndarray, n: int, room: np.ndarray, out: np.ndarray
) -> None:
    """Add the squared length of ``X @ row``, for the X that :func:`_factor` left."""
    for stop in range(n, 0, -WIDTH):
        for lane in range(WIDTH):  # eight rows of X, as lanes
            for k in range(0, stop, WIDTH):
                part = lanes.full(0.0)
                if lane < stop:
                    part = lanes.load(matrix, (stop - 1 - lane, rows.shape[1] + k))
                lanes.store_column(room, (k, lane), WIDTH, part, WIDTH)
        for t in range(0, len(rows), 4):
            s0 = s1 = s2 = s3 = lanes.full(0.0)
            for k in range(stop):
                column = lanes.load(room, (k, 0))
                s0 = lanes.fma(lanes.spread(rows, (t, k)), column, s0)
                s1 = lanes.fma(lanes.spread(rows, (t + 1, k)), column, s1)
                s2 = lanes.fma(lanes.spread(rows, (t + 2, k)), column, s2)
                s3 = lanes.fma(lanes.spread(rows, (t + 3, k)), column, s3)
            out[t] += lanes.total(s0 * s0)
            out[t + 1] += lanes.total(s1 * s1)
            out[t + 2] += lanes.total(s2 * s2)
            out[t + 3] += lanes.total(s3 * s3)


def _by_kernels(lags: np.ndarray, y: np.ndarray) -> Callable[..., Posterior]:
    (n, n_rows), width = lags.shape, whole_lanes(len(lags) + 1)
    rows = aligned_zeros(n_rows + -n_rows % 4, width)
    rows[:n_rows, :n], rows[:n_rows, n] = lags.T, y
    matrix = aligned_zeros(n + -n % 4, row_length(2 * width))
    room, columns = aligned_zeros(_ROWS, width | WIDTH), aligned_zeros(width, WIDTH)
    out, residual = aligned_zeros(2, width), np.zeros(len(rows))
    views = out[0, :n], out[1, :n], matrix[:n, width : width + n], residual[:n_rows]

    def error() -> np.ndarray:
        total = residual**2
        _add_leverage(rows, matrix, n, columns, total)
        return total[:n_rows]

    def update(tau: np.ndarray, prior: np.ndarray) -> Posterior:
        _gram(rows, tau, room, matrix)
        cost = _solve(rows, tau, prior, matrix, out, residual)
        if cost != cost:
            raise np.linalg.LinAlgError(DEPENDENT_LAGS)
        return Posterior(*views, error, cost)

    return update


def posterior_of(
    regression: Regression, y: np.ndarray, uneven: bool
) -> Callable[[np.ndarray, np.ndarray], Posterior]:
    """Return the posterior for ``y`` as a function of the variances: noise, prior.

    ``uneven`` says whether the noise variance will differ between rows.
    """
    lags = regression.lags
    if uneven and len(lags) <= _SMALL_TERMS and lags.size <= _SMALL_VALUES:
        return _by_kernels(lags, y)
    return partial(_by_blas, regression, y)
