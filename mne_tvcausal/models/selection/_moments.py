"""Moments of the products of terms over each knot interval: sum(a * b * s ** q).

Terms are formed from their factors a few samples at a time, so they never leave the
processor's cache. Where a table of lagged products is at hand, they are not formed.
"""

from typing import NamedTuple

import numpy as np

from ..._jit import WIDTH, aligned_zeros, bare_kernel, lanes, row_length
from ._basis import Pieces
from ._products import product_line

_MAX_SLOTS = 256
_PARTNERS = 16  # terms whose products with the rest are summed in one pass
_CHUNK = 8 * WIDTH  # samples


class Terms(NamedTuple):
    """The terms and the target: as products of signals, or as sums of lagged products.

    Terms are numbered from 0. Then comes the target, and then a number that stands
    for "the term itself" as the other side of a product.
    """

    factors: np.ndarray  # (n_terms + 1, n_factors, 2): signal and lag
    signals: np.ndarray  # of ``blank_signals``, with 2 factors or more; or empty
    table: np.ndarray  # of ``pair_products``, with one factor a term; or empty
    offset: int  # where the basis starts in either
    first: int  # the samples of the basis that may count
    stop: int


def blank_signals(n_signals: int, n_epochs: int, n_times: int) -> np.ndarray:
    """Return zeros for these signals, then for a last one: 1 where a sample counts."""
    return np.zeros((n_signals + 1, n_epochs, row_length(n_times)))


def product_terms(
    signals: np.ndarray, table: np.ndarray, offset: int, n_times: int
) -> Terms:
    """Return the terms of a :func:`term_table`, which has the target last."""
    factors = np.full((len(table), max(table.shape[1], 2), 2), -1)
    factors[:, : table.shape[1]] = table
    factors[factors[..., 0] < 0] = len(signals) - 1, 0
    return Terms(factors, signals, np.empty((0, 0, 0, 0)), offset, 0, n_times)


def sampled_terms(values: np.ndarray, y: np.ndarray) -> Terms:
    """Return terms (term, epoch, time) and a target that are given as samples."""
    signals, n_times = blank_signals(len(values) + 1, *y.shape), y.shape[1]
    signals[:-2, :, :n_times], signals[-2, :, :n_times] = values, y
    signals[-1, :, :n_times] = 1.0
    table = np.zeros((len(values) + 1, 1, 2), dtype=np.int64)
    table[:, 0, 0] = np.arange(len(table))
    return product_terms(signals, table, 0, n_times)


def target_energy(terms: Terms) -> float:
    """Return the target's sum of squares."""
    span = slice(terms.offset + terms.first, terms.offset + terms.stop)
    if terms.table.size:
        return float(terms.table[0, 0, 0, span].sum())
    y = terms.signals[terms.factors[-1, 0, 0], :, span] * terms.signals[-1, :, span]
    return float(np.vdot(y, y))


class Moments(NamedTuple):
    """Moments of products of terms, kept for the terms that have been picked."""

    values: np.ndarray  # (n_slots, n_intervals, n_powers, n_terms and some more)
    known: np.ndarray  # (n_slots, n_intervals, n_terms) bool
    owner: np.ndarray  # (n_slots,): the term whose products a slot holds
    # Room to work in:
    partners: np.ndarray  # the terms of one pass
    tiles: np.ndarray  # (row, epoch, lane): two terms, then the partners
    lines: np.ndarray  # (partner, term, sample): products summed over epochs
    starts: np.ndarray  # (4,): where the lines that are being summed begin
    sums: np.ndarray  # (4, lane)


def empty_moments(terms: Terms, basis: Pieces) -> Moments:
    """Return a cache that knows nothing."""
    count, n_intervals = len(terms.factors) - 1, len(basis.edges) - 1
    slots, n_powers = min(count + 2, _MAX_SLOTS), 2 * basis.n_coef - 1
    return Moments(
        np.zeros((slots, n_intervals, n_powers, count + 2 * WIDTH)),
        np.zeros((slots, n_intervals, count), dtype=bool),
        np.full(slots, -1),
        np.empty(_PARTNERS, dtype=np.int64),
        aligned_zeros(_PARTNERS + 5, terms.signals.shape[1], WIDTH),
        aligned_zeros(_PARTNERS + 3, count + 1, _CHUNK),
        np.empty(4, dtype=np.int64),
        aligned_zeros(4, WIDTH),
    )


@bare_kernel
def _fill_tile(
    terms: Terms, term: int, skip: int, t: int, tiles: np.ndarray, row: int
) -> None:
    """Write a term without its first ``skip`` factors, from sample ``t`` on."""
    signals, factors, at = terms.signals, terms.factors, terms.offset + t
    for e in range(tiles.shape[1]):
        lanes.store(tiles, (row, e, 0), lanes.load(signals, (len(signals) - 1, e, at)))
    for d in range(skip, factors.shape[1]):
        signal, start = factors[term, d, 0], at - factors[term, d, 1]
        for e in range(tiles.shape[1] if signal < len(signals) - 1 else 0):
            value = lanes.load(signals, (signal, e, start))
            lanes.store(tiles, (row, e, 0), value * lanes.load(tiles, (row, e, 0)))


@bare_kernel
def _sum_over_epochs(
    terms: Terms, cache: Moments, n: int, lo: int, hi: int, start: int, stop: int
) -> None:
    """Write the lines of ``n`` partners with the terms ``lo:hi``, from ``start`` on.

    Two terms meet four partners at a time. Each term is its first factor times the
    rest, which is another factor or, from degree 3 on, a tile.
    """
    tiles, factors, signals = cache.tiles, terms.factors, terms.signals
    squares, tiled = int(cache.partners[0] == len(factors)), factors.shape[1] > 2
    n_epochs, rest = tiles.shape[1], tiles if tiled else signals
    for t in range(start, stop, WIDTH):
        at = terms.offset + t
        for p in range(n):  # a square's partner is the mask
            term, skip = (0, len(factors[0])) if p < squares else (cache.partners[p], 0)
            _fill_tile(terms, term, skip, t, tiles, 2 + p)
        for c in range(lo, hi, 2):
            x, i = factors[c, 0, 0], at - factors[c, 0, 1]
            u, j = factors[c, 1, 0], at - factors[c, 1, 1]
            y, k = factors[c + 1, 0, 0], at - factors[c + 1, 0, 1]
            v, m = factors[c + 1, 1, 0], at - factors[c + 1, 1, 1]
            for row in range(2 * tiled):
                _fill_tile(terms, c + row, 1, t, tiles, row)
                u, j, v, m = 0, 0, 1, 0
            a0 = b0 = lanes.full(0.0)
            for e in range(n_epochs * squares):
                a = lanes.load(signals, (x, e, i)) * lanes.load(rest, (u, e, j))
                b = lanes.load(signals, (y, e, k)) * lanes.load(rest, (v, e, m))
                other = lanes.load(tiles, (2, e, 0))
                a0, b0 = lanes.fma(a * other, a, a0), lanes.fma(b * other, b, b0)
            lanes.store_rows(cache.lines, (0, c, t - start), (a0, b0))
            for p in range(squares, n, 4):
                a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = lanes.full(0.0)
                for e in range(n_epochs):
                    a = lanes.load(signals, (x, e, i)) * lanes.load(rest, (u, e, j))
                    b = lanes.load(signals, (y, e, k)) * lanes.load(rest, (v, e, m))
                    other = lanes.load(tiles, (2 + p, e, 0))
                    a0, b0 = lanes.fma(a, other, a0), lanes.fma(b, other, b0)
                    if p + 1 < n:
                        other = lanes.load(tiles, (3 + p, e, 0))
                        a1, b1 = lanes.fma(a, other, a1), lanes.fma(b, other, b1)
                        other = lanes.load(tiles, (4 + p, e, 0))
                        a2, b2 = lanes.fma(a, other, a2), lanes.fma(b, other, b2)
                        other = lanes.load(tiles, (5 + p, e, 0))
                        a3, b3 = lanes.fma(a, other, a3), lanes.fma(b, other, b3)
                lanes.store_rows(cache.lines, (p, c, t - start), (a0, b0))
                if p + 1 < n:
                    lanes.store_rows(cache.lines, (p + 1, c, t - start), (a1, b1))
                    lanes.store_rows(cache.lines, (p + 2, c, t - start), (a2, b2))
                    lanes.store_rows(cache.lines, (p + 3, c, t - start), (a3, b3))


@bare_kernel
def _integrate(
    terms: Terms,
    basis: Pieces,
    cache: Moments,
    p: int,
    lo: int,
    hi: int,
    interval: int,
    start: int,
    stop: int,
) -> None:
    """Add the samples ``start:stop`` to the moments of partner ``p``."""
    partner, starts, sums = cache.partners[p], cache.starts, cache.sums
    table, out, slot = terms.table, cache.values, partner % len(cache.owner)
    lines = lanes.flat(table) if table.size else lanes.flat(cache.lines)
    fresh = start <= max(basis.edges[interval], terms.first)
    for c in range(lo, hi, 4):
        for row in range(4):
            term = min(c + row, hi - 1)
            if table.size:
                other = term if partner == len(terms.factors) else partner
                line = product_line(table, terms.factors, term, other)
                starts[row] = line + terms.offset
            else:
                starts[row] = (p * cache.lines.shape[1] + term) * _CHUNK - start
        i0, i1, i2, i3 = starts[0], starts[1], starts[2], starts[3]
        for low in range(0, out.shape[2], WIDTH):
            s0 = s1 = s2 = s3 = lanes.full(0.0)
            for t in range(start, stop):
                powers = lanes.load(basis.powers, (t, low))
                s0 = lanes.fma(lanes.spread(lines, (i0 + t,)), powers, s0)
                s1 = lanes.fma(lanes.spread(lines, (i1 + t,)), powers, s1)
                s2 = lanes.fma(lanes.spread(lines, (i2 + t,)), powers, s2)
                s3 = lanes.fma(lanes.spread(lines, (i3 + t,)), powers, s3)
            lanes.store_rows(sums, (0, 0), (s0, s1, s2, s3))
            n_powers = min(out.shape[2] - low, WIDTH)
            for row in range(min(hi - c, 4)):
                at = (slot, interval, low, c + row)
                for q in range(0 if fresh else n_powers):
                    sums[row, q] += out[slot, interval, low + q, c + row]
                total = lanes.load(sums, (row, 0))
                lanes.store_column(out, at, out.shape[3], total, n_powers)


@bare_kernel
def fetch_moments(
    terms: Terms, basis: Pieces, cache: Moments, wanted: np.ndarray, lo: int, hi: int
) -> None:
    """Make known the moments of the terms ``lo:hi`` with the first that is wanted.

    A row of ``wanted`` is a term, and the first interval and the stop. The later ones
    are summed in the same pass, as far as the cache has room for them.
    """
    owner, known = cache.owner, cache.known
    for row in range(len(wanted) - 1, -1, -1):
        slot = wanted[row, 0] % len(owner)
        if owner[slot] != wanted[row, 0]:
            owner[slot] = wanted[row, 0]
            for i in range(known.shape[1]):
                for c in range(known.shape[2]):
                    known[slot, i, c] = False
    for i in range(known.shape[1]):
        w = 0
        while w < len(wanted):
            n, left, right = 0, hi, lo
            while w < len(wanted) and n < _PARTNERS:
                term, slot = wanted[w, 0], wanted[w, 0] % len(owner)
                if wanted[w, 1] <= i < wanted[w, 2] and owner[slot] == term:
                    a, b = lo, hi
                    while a < b and known[slot, i, a]:
                        a += 1
                    while a < b and known[slot, i, b - 1]:
                        b -= 1
                    if a < b:
                        for c in range(a, b):
                            known[slot, i, c] = True
                        left, right = min(left, a), max(right, b)
                        cache.partners[n], n = term, n + 1
                w += 1
            first = max(basis.edges[i], terms.first)
            last = min(basis.edges[i + 1], terms.stop)
            for start in range(first, max(last, first + 1) if n else 0, _CHUNK):
                stop = min(start + _CHUNK, last)
                if not terms.table.size:
                    _sum_over_epochs(terms, cache, n, left, right, start, stop)
                for p in range(n):
                    _integrate(terms, basis, cache, p, left, right, i, start, stop)


@bare_kernel
def subtract_terms(
    terms: Terms,
    cache: Moments,
    used: np.ndarray,
    courses: np.ndarray,
    out: np.ndarray,
) -> None:
    """Subtract these terms, each times its course. Rows have room for whole lanes."""
    for t in range(0, terms.stop, WIDTH):
        for term in used:
            _fill_tile(terms, term, 0, t, cache.tiles, 0)
            weight = lanes.load(courses, (term, t))
            for e in range(len(out)):
                part = weight * lanes.load(cache.tiles, (0, e, 0))
                lanes.store(out, (e, t), lanes.load(out, (e, t)) - part)
