"""Gram matrices of terms in sliding windows.

Each sample is multiplied out once, however many windows hold it. The windows that are
open when the oldest of them ends are cut there: each is the sum of what lies before the
cut and what follows. Nothing is subtracted, so an artifact leaves no rounding behind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from ..._jit import WIDTH, aligned_zeros, bare_kernel, lanes, whole_lanes
from ..._stopping import check_stop
from ._terms import Term, evaluate_terms, term_table
from ._window_updates import update_grams

_CHUNK = 2**20  # values of Gram matrices, or of terms, in one call of the kernel
_KEPT = 2**22  # values that one ``GramCache`` holds
_FEW = 4  # rows a step, up to which updating one matrix is quicker
_ROWS = 64  # of terms, that are formed at once


@dataclass(frozen=True)
class GramCache:
    """Sums that do not involve the source, kept for the next source or surrogate."""

    key: tuple[Any, ...] = ()  # names all channels but the last, and their mask
    sums: dict[Any, np.ndarray] = field(default_factory=dict)

    def of(self, *key: Any) -> "GramCache":
        """Return the part of this store that belongs to other channels or epochs."""
        return GramCache(key, self.sums)


@bare_kernel
def _add_samples(
    signals: np.ndarray,
    places: np.ndarray,
    start: int,
    stop: int,
    first: int,
    rows: np.ndarray,
    grams: np.ndarray,
    one: int,
    other: int,
) -> None:
    """Add these samples to the lower half of two Gram matrices, from row ``first``."""
    n_epochs, n, values = signals.shape[1], places.shape[1], lanes.flat(signals)
    for begin in range(start * n_epochs, stop * n_epochs, _ROWS):
        count = min(_ROWS, stop * n_epochs - begin)
        for r in range(count):
            t, e = divmod(begin + r, n_epochs)
            at, weight = np.uint64(e * signals.shape[2] + t), signals[-1, e, t]
            for c in range(n):
                value = values[places[0, c] + at] * values[places[1, c] + at]
                rows[r, c] = weight * value
            for d in range(2, len(places)):
                for c in range(n):
                    rows[r, c] *= values[places[d, c] + at]
        for i in range(first - first % 4, n, 4):
            for j in range(0, i + 4, WIDTH):
                s0 = s1 = s2 = s3 = lanes.full(0.0)
                for r in range(count):
                    row = lanes.load(rows, (r, j))
                    s0 = lanes.fma(lanes.spread(rows, (r, i)), row, s0)
                    s1 = lanes.fma(lanes.spread(rows, (r, i + 1)), row, s1)
                    s2 = lanes.fma(lanes.spread(rows, (r, i + 2)), row, s2)
                    s3 = lanes.fma(lanes.spread(rows, (r, i + 3)), row, s3)
                for w in (one, other):
                    sums = (
                        s0 + lanes.load(grams, (w, i, j)),
                        s1 + lanes.load(grams, (w, i + 1, j)),
                        s2 + lanes.load(grams, (w, i + 2, j)),
                        s3 + lanes.load(grams, (w, i + 3, j)),
                    )
                    lanes.store_rows(grams, (w, i, j), sums)


@bare_kernel
def _clear(grams: np.ndarray, w: int, first: int) -> None:
    for i in range(first, grams.shape[1]):
        for j in range(0, i + 1, WIDTH):
            lanes.store(grams, (w, i, j), lanes.full(0.0))


@bare_kernel
def _add_gram(grams: np.ndarray, to: int, source: int, first: int) -> None:
    for i in range(first, grams.shape[1]):
        for j in range(0, i + 1, WIDTH):
            total = lanes.load(grams, (to, i, j)) + lanes.load(grams, (source, i, j))
            lanes.store(grams, (to, i, j), total)


@bare_kernel
def _slide(
    signals: np.ndarray,
    places: np.ndarray,
    starts: np.ndarray,
    length: int,
    first: int,
    rows: np.ndarray,
    grams: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each window's Gram matrix, but for the terms before ``first``.

    ``grams`` is room: a ring for each open window's part before the cut, then what has
    followed the cut, and last what no window needs.
    """
    count, t, n, ring = len(starts), starts[0], out.shape[1], len(grams) - 2
    opened = closed = cut = 0  # how many windows have been so far
    while closed < count:
        if opened < count and starts[opened] == t:
            _clear(grams, opened % ring, first)
            opened += 1
        elif starts[closed] + length == t:
            if closed == cut:
                for w in range(opened - 2, cut - 1, -1):
                    _add_gram(grams, w % ring, (w + 1) % ring, first)
                _clear(grams, ring, first)
                cut = opened
            w = closed % ring
            for i in range(first, n):
                for j in range(0, i + 1, WIDTH):
                    total = lanes.load(grams, (w, i, j)) + lanes.load(
                        grams, (ring, i, j)
                    )
                    lanes.store_column(out, (closed, j, i), n, total, i + 1 - j)
                    if j + WIDTH <= n:  # what lands above the diagonal is replaced
                        lanes.store(out, (closed, i, j), total)
                    else:
                        lanes.store_column(out, (closed, i, j), 1, total, i - j)
            closed += 1
        else:
            stop = starts[closed] + length
            if opened < count:
                stop = min(stop, starts[opened])
            if closed < opened:
                latest = (opened - 1) % ring if opened > cut else ring + 1
                _add_samples(signals, places, t, stop, first, rows, grams, latest, ring)
            t = stop


def _summed(
    x: np.ndarray,
    terms: Sequence[Term],
    starts: np.ndarray,
    length: int,
    usable: np.ndarray,
    first: int,
) -> np.ndarray:
    """Return the Gram matrices, but for the products among the ``first`` terms."""
    (n_epochs, n_channels, _), n, table = x.shape, len(terms), term_table(terms, 2)
    n_lags = max(int(table[..., 1].max()), 0)
    begin, end = int(starts[0]), int(starts[-1] + length)
    # The channels with their lags, then ones, then the mask.
    signals = np.zeros((n_channels + 2, n_epochs, n_lags + end - begin))
    part, mask = x[..., begin - n_lags : end].swapaxes(0, 1), usable[..., begin:end]
    signals[:-2, :, : part.shape[2]], signals[-2] = part, 1.0
    signals[-1, :, : mask.shape[-1]] = mask
    places = table[..., 0] * signals[0].size + n_lags - table[..., 1]
    places[table[..., 0] < 0] = n_channels * signals[0].size
    places = np.ascontiguousarray(places.T, dtype=np.uint64)

    n_open = np.searchsorted(starts, starts + length, "right") - np.arange(len(starts))
    grams = aligned_zeros(n_open.max() + 2, n + -n % 4, whole_lanes(n))
    rows, out = (
        aligned_zeros(_ROWS, whole_lanes(n) | WIDTH),
        np.empty((len(starts), n, n)),
    )
    _slide(signals, places, starts - begin, length, first, rows, grams, out)
    return out


def window_grams(
    x: np.ndarray,
    terms: Sequence[Term],
    starts: np.ndarray,
    length: int,
    usable: np.ndarray | None = None,
    known: GramCache | None = None,
) -> Iterator[np.ndarray]:
    """Yield the terms' Gram matrices, shape (n, n_terms, n_terms), in batches.

    A window is the samples ``start : start + length`` of every epoch of ``x``. The
    starts rise, and leave room for the lags. Samples that are not ``usable``, or past
    the end, add nothing. ``known`` serves the leading terms that lack the last channel.
    """
    n_epochs, source, n = len(x), x.shape[1] - 1, len(terms)
    if usable is None:
        usable = np.ones(x.shape[2], dtype=bool)
    target_terms = tuple(takewhile(lambda term: source not in dict(term), terms))
    most, reach = max(_CHUNK // n**2, 16), max(_CHUNK // (n * n_epochs), length)
    while len(starts):
        check_stop()
        count = min(most, int(np.searchsorted(starts, starts[0] + reach)))
        chunk, starts = starts[:count], starts[count:]
        moved = (chunk[-1] - chunk[0]) * n_epochs
        if 0 < moved <= _FEW * (count - 1):
            span = slice(chunk[0], chunk[-1] + length)
            rows = np.ascontiguousarray(evaluate_terms(x, terms, usable, span).T)
            firsts = (chunk - chunk[0]) * n_epochs
            yield update_grams(rows.reshape(-1, n), firsts, length * n_epochs)
            continue
        key = (known and known.key, target_terms, chunk.tobytes(), length)
        sums = known.sums.get(key) if known else None
        grams = _summed(
            x, terms, chunk, length, usable, 0 if sums is None else len(target_terms)
        )
        if sums is not None:
            grams[:, : len(target_terms), : len(target_terms)] = sums
        elif known and sum(a.size for a in known.sums.values()) < _KEPT:
            known.sums[key] = grams[:, : len(target_terms), : len(target_terms)].copy()
        yield grams
