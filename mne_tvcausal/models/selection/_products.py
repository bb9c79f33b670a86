"""Lagged products of two signals, summed over epochs at each time.

They hold all that a pooled linear model needs of the samples, at any order and for any
function of time. So its cost does not grow with the number of epochs.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from ..._jit import WIDTH, bare_kernel, lanes, row_length, whole_lanes

ONES = 2  # the constant's channel; the target is 0 and the source 1


@bare_kernel
def _lagged_products(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """Write out[k, t], the sum over epochs of a[e, t] * b[e, t - k].

    The signals are those of two channels. Time 0 is their column ``len(out)``.
    """
    for t in range(0, out.shape[1], WIDTH):
        at = len(out) + t
        for k in range(0, len(out), 4):
            s0 = s1 = s2 = s3 = lanes.full(0.0)
            for e in range(len(a)):
                now = lanes.load(a, (e, at))
                s0 = lanes.fma(now, lanes.load(b, (e, at - k)), s0)
                s1 = lanes.fma(now, lanes.load(b, (e, at - k - 1)), s1)
                s2 = lanes.fma(now, lanes.load(b, (e, at - k - 2)), s2)
                s3 = lanes.fma(now, lanes.load(b, (e, at - k - 3)), s3)
            lanes.store_rows(out, (k, t), (s0, s1, s2, s3))


@dataclass(frozen=True)
class Channel:
    """One signal, with its products with itself and with the constant."""

    signal: np.ndarray  # (n_epochs, n_samples), between zeros
    products: np.ndarray  # (lag, time), with some more of each
    total: np.ndarray  # (time,)

    @classmethod
    def of(cls, signal: np.ndarray, n_lags: int) -> "Channel":
        """Sum the products of a signal."""
        n_times, first = signal.shape[1], (n_lags // 4 + 1) * 4
        products = np.empty((first, whole_lanes(n_times)))
        padded = np.zeros((len(signal), row_length(first + n_times)))
        padded[:, first : first + n_times] = signal
        _lagged_products(padded, padded, products)
        return cls(
            padded, products, padded.sum(axis=0)[first : first + products.shape[1]]
        )


def pair_products(target: Channel, source: Channel) -> np.ndarray:
    """Return table[a, b, k, t]: channel ``a`` at ``t`` times ``b`` at ``t - k``.

    The constant is always taken at lag 0, which leaves some entries unset.
    """
    table = np.empty((3, 3, *target.products.shape))
    table[ONES, ONES, 0] = len(target.signal)
    for a, (one, other) in enumerate([(target, source), (source, target)]):
        table[a, a], table[a, ONES, 0] = one.products, one.total
        _lagged_products(one.signal, other.signal, table[a, 1 - a])
    return table


@bare_kernel
def product_line(table: np.ndarray, factors: np.ndarray, c: int, d: int) -> int:
    """Return where in the flat table the product of two terms at time 0 would be."""
    a, i, b, j = factors[c, 0, 0], factors[c, 0, 1], factors[d, 0, 0], factors[d, 0, 1]
    if a == ONES or (b != ONES and i > j):
        a, i, b, j = b, j, a, i
    row = (3 * a + b) * table.shape[2] + (0 if b == ONES else j - i)
    return row * table.shape[3] - i


@bare_kernel
def _sum_runs(table: np.ndarray, runs: np.ndarray, sums: np.ndarray) -> None:
    """Write sums[run, row, i], a row's sum over the run moved back by i samples."""
    lines, n_lags, width = lanes.flat(table), table.shape[2], table.shape[3]
    for row in range(sums.shape[1]):
        pair, k = row // n_lags, row % n_lags
        if pair // 3 == ONES != pair % 3 or (pair % 3 == ONES and k > 0):
            continue  # unset
        for r in range(len(runs)):
            start, stop = row * width + runs[r, 0], row * width + runs[r, 1]
            part, whole = lanes.full(0.0), stop - (stop - start) % WIDTH
            for t in range(start, whole, WIDTH):
                part = part + lanes.load(lines, (t,))
            total = lanes.total(part)
            for t in range(whole, stop):
                total += lines[t]
            for i in range(n_lags - k):
                sums[r, row, i] = total
                if i < runs[r, 0]:
                    total += lines[start - i - 1] - lines[stop - i - 1]


@lru_cache(maxsize=8)
def _places(factors: tuple[tuple[int, int], ...], n_lags: int) -> np.ndarray:
    """Return where among a run's sums the product of each two factors is."""
    places = np.empty((len(factors),) * 2, dtype=np.int64)
    for (c, one), (d, other) in product(enumerate(factors), repeat=2):
        (a, i), (b, j) = sorted([one, other], key=lambda f: (f[0] == ONES, *f[::-1]))
        places[c, d] = ((3 * a + b) * n_lags + (b != ONES) * (j - i)) * n_lags + i
    return places


def product_grams(
    table: np.ndarray, factors: tuple[tuple[int, int], ...], runs: np.ndarray
) -> np.ndarray:
    """Return the Gram matrix of (channel, lag) over each run (start, stop)."""
    n_lags = table.shape[2]
    sums = np.empty((len(runs), 9 * n_lags, n_lags))
    _sum_runs(table, runs, sums)
    return sums.reshape(len(runs), -1).take(_places(factors, n_lags), axis=1)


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
