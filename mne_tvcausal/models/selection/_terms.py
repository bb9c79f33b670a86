"""Polynomial NARX terms (Li et al. 2018, eq. 11)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..._jit import kernel

Factor = tuple[int, int]  # channel, lag
Term = tuple[Factor, ...]  # a product; () is the constant


def usable_samples(segments: np.ndarray, n_times: int, n_lags: int) -> np.ndarray:
    """Mark the samples that have ``n_lags`` samples of their segment before them."""
    mask = np.zeros(n_times, dtype=bool)
    for start, stop in segments:
        mask[start + n_lags : stop] = True
    return mask


def usable_rows(
    usable: np.ndarray, masked: np.ndarray | None, n_lags: int
) -> np.ndarray:
    """Mark the usable samples that neither are masked nor have a masked lag.

    The shape is that of ``masked``, (n_epochs, n_times), or (1, n_times) without it.
    """
    if masked is None:
        return usable[None]
    count = np.cumsum(masked, axis=1)
    count[:, n_lags + 1 :] = count[:, n_lags + 1 :] - count[:, : -n_lags - 1]
    return usable & (count == 0)


def row_counts(usable: np.ndarray, n_epochs: int) -> np.ndarray:
    """Return in how many epochs each sample is usable, from a mask of either shape."""
    usable = np.atleast_2d(usable)
    return usable.sum(axis=0) * (n_epochs // len(usable))


def lagged(channel: int, lags: Iterable[int]) -> list[Factor]:
    """Return the factors of one channel."""
    return [(channel, lag) for lag in lags]


def products(factors: Sequence[Factor], degrees: Iterable[int]) -> list[Term]:
    """Return every product of these degrees, lowest degree first."""
    return [
        term
        for degree in degrees
        for term in combinations_with_replacement(factors, degree)
    ]


def own_terms(target: int, order: int, degree: int) -> list[Term]:
    """Return the constant, the target's lags and their products, in that order."""
    return products(lagged(target, range(1, order + 1)), range(degree + 1))


def source_terms(
    source: int, target: int, order: int, degree: int
) -> tuple[list[Term], list[Term]]:
    """Return the linear and the nonlinear terms that a source adds to ``own_terms``."""
    lags = range(1, order + 1)
    mixed = products(lagged(source, lags) + lagged(target, lags), range(2, degree + 1))
    linear = products(lagged(source, lags), [1])
    return linear, [term for term in mixed if term[0][0] == source]


def term_name(term: Term, names: Sequence[str]) -> str:
    """Spell a term, as in ``C3(t-1)^2*C4(t-2)``."""
    parts = [
        f"{names[channel]}(t{f'-{lag}' if lag else ''}){f'^{n}' if n > 1 else ''}"
        for (channel, lag), n in Counter(term).items()
    ]
    return "*".join(parts) or "1"


def term_table(terms: Sequence[Term], least: int = 0) -> np.ndarray:
    """Return the factors as an array (n_terms, degree or least, 2), padded with -1."""
    table = np.full((len(terms), max([least, *map(len, terms)]), 2), -1)
    for row, term in zip(table, terms, strict=True):
        if term:
            row[: len(term)] = term
    return table


@kernel
def fill_terms(
    x: np.ndarray, table: np.ndarray, start: int, usable: np.ndarray, out: np.ndarray
) -> None:
    """Write the terms from sample ``start`` on into ``out`` (term, epoch, time).

    ``x`` has the shape (n_epochs, n_channels, n_times). Where the mask ``usable``,
    shape (n_epochs or 1, n_times), is False, every term is zero.
    """
    n_times = out.shape[2]
    for e in range(len(x)):
        weight = usable[e % len(usable), start : start + n_times].astype(np.float64)
        for c in range(len(table)):
            row = out[c, e]
            for d in range(table.shape[1]):
                channel, lag = table[c, d, 0], table[c, d, 1]
                if channel >= 0:
                    skip = min(max(lag - start, 0), n_times)
                    factor = x[e, channel, start + skip - lag :]
                    for t in range(skip):
                        row[t] = 0.0
                    tail, before = row[skip:], weight[skip:]
                    if d == 0:
                        for t in range(len(tail)):
                            tail[t] = before[t] * factor[t]
                    else:
                        for t in range(len(tail)):
                            tail[t] *= factor[t]
            if table.shape[1] == 0 or table[c, 0, 0] < 0:  # the constant
                for t in range(n_times):
                    row[t] = weight[t]


def evaluate_terms(
    x: np.ndarray, terms: Sequence[Term], usable: np.ndarray, span: slice | None = None
) -> np.ndarray:
    """Return the terms over ``span``, shape (n_terms, n_epochs, n_times)."""
    start, stop, _ = (span or slice(None)).indices(x.shape[2])
    out = np.empty((len(terms), len(x), stop - start))
    usable = np.ascontiguousarray(np.atleast_2d(usable))
    fill_terms(np.ascontiguousarray(x), term_table(terms), start, usable, out)
    return out
