"""Lagged products of two signals, summed over epochs at each time.

They hold all that a pooled linear model needs of the samples, at any order and for any
function of time. So its cost does not grow with the number of epochs.
"""

from dataclasses import dataclass

import numpy as np

from ..._jit import bare_kernel, kernel, lanes

ONES = 2  # the constant's channel; the target is 0 and the source 1


@kernel
def lagged_products(a: np.ndarray, b: np.ndarray, n_lags: int) -> np.ndarray:
    """Return out[k, t], the sum over epochs of a[e, t] * b[e, t - k]; 0 for t < k."""
    n_epochs, n_times = a.shape
    out = np.zeros((n_lags + 1, n_times))
    for e in range(0, n_epochs - 3, 4):
        b0, b1, b2, b3 = b[e], b[e + 1], b[e + 2], b[e + 3]
        for k in range(min(n_lags + 1, n_times)):
            a0, a1, a2, a3 = a[e, k:], a[e + 1, k:], a[e + 2, k:], a[e + 3, k:]
            row = out[k, k:]
            for t in range(len(row)):
                row[t] += a0[t] * b0[t] + a1[t] * b1[t] + a2[t] * b2[t] + a3[t] * b3[t]
    for e in range(n_epochs - n_epochs % 4, n_epochs):
        for k in range(min(n_lags + 1, n_times)):
            row, a0, b0 = out[k, k:], a[e, k:], b[e]
            for t in range(len(row)):
                row[t] += a0[t] * b0[t]
    return out


@dataclass(frozen=True)
class Channel:
    """One signal, with its products with itself and with the constant."""

    signal: np.ndarray  # (n_epochs, n_times), contiguous
    own: np.ndarray  # (n_lags + 1, n_times)
    total: np.ndarray  # (n_times,)

    @classmethod
    def of(cls, signal: np.ndarray, n_lags: int) -> "Channel":
        """Sum the products of a signal."""
        signal = np.ascontiguousarray(signal)
        return cls(signal, lagged_products(signal, signal, n_lags), signal.sum(axis=0))


def pair_products(target: Channel, source: Channel, n_lags: int) -> np.ndarray:
    """Return table[a, b, k, t]: channel ``a`` at ``t`` times ``b`` at ``t - k``.

    The constant is always taken at lag 0, which leaves some entries unset.
    """
    n_epochs, n_times = target.signal.shape
    table = np.empty((3, 3, n_lags + 1, n_times))
    table[ONES, ONES, 0] = n_epochs
    for a, (one, other) in enumerate([(target, source), (source, target)]):
        table[a, a] = one.own[: n_lags + 1]
        table[a, 1 - a] = lagged_products(one.signal, other.signal, n_lags)
        table[a, ONES, 0] = one.total
    return table


@bare_kernel
def product_line(table: np.ndarray, factors: np.ndarray, c: int, d: int) -> int:
    """Return where in the flat table the product of two terms at time 0 would be."""
    a, i, b, j = factors[c, 0, 0], factors[c, 0, 1], factors[d, 0, 0], factors[d, 0, 1]
    if a == ONES or (b != ONES and i > j):
        a, i, b, j = b, j, a, i
    row = (3 * a + b) * table.shape[2] + (0 if b == ONES else j - i)
    return row * table.shape[3] - i


@kernel
def product_grams(
    table: np.ndarray, factors: np.ndarray, runs: np.ndarray
) -> np.ndarray:
    """Return the Gram matrix of the factors over each run (start, stop) of samples."""
    n_lags = table.shape[2] - 1
    # Each row's sum over each run, moved back by 0 to n_lags samples.
    sums = np.empty((len(runs), 3, 3, n_lags + 1, n_lags + 1))
    for a in range(3):
        for b in range(3):
            if a == ONES and b != ONES:
                continue
            for k in range(1 if b == ONES else n_lags + 1):
                row = table[a, b, k]
                for r in range(len(runs)):
                    start, stop = runs[r, 0], runs[r, 1]
                    total = row[start:stop].sum()
                    for i in range(n_lags + 1 - k):
                        sums[r, a, b, k, i] = total
                        if i < start:
                            total += row[start - i - 1] - row[stop - i - 1]
    grams = np.empty((len(runs), len(factors), len(factors)))
    for c in range(len(factors)):
        for d in range(c + 1):
            a, i, b, j = factors[c, 0], factors[c, 1], factors[d, 0], factors[d, 1]
            if a == ONES or (b != ONES and i > j):
                a, i, b, j = b, j, a, i
            k = 0 if b == ONES else j - i
            for r in range(len(runs)):
                grams[r, c, d] = grams[r, d, c] = sums[r, a, b, k, i]
    return grams


@bare_kernel
def product_power(
    table: np.ndarray,
    factors: np.ndarray,
    offset: int,
    first: int,
    courses: np.ndarray,
    used: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add the sum over epochs of (sum over used c of courses[c, t] * term c) squared.

    ``t`` counts from ``offset`` in the table, and starts at ``first``.
    """
    lines, power = lanes.flat(table), out[first:]
    for i, c in enumerate(used):
        for d in used[: i + 1]:
            line = lines[product_line(table, factors, c, d) + offset + first :]
            one, other, twice = courses[c, first:], courses[d, first:], 1.0 + (c != d)
            for t in range(len(power)):
                power[t] += twice * one[t] * other[t] * line[t]
