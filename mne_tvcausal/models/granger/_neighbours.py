"""Statistics of close pairs of delay vectors, without a matrix of distances."""

import numpy as np

from ..._jit import kernel
from ..._stopping import check_stop

_MIN_NEIGHBOURS = 30  # for a variance to count
_WORDS = 16  # of 64 bits: the vectors that are compared with another at once
_SORT_ALL = 4000  # vectors from which sorting every coordinate pays


@kernel
def _count_close_pairs(vectors: np.ndarray, order: int, radius: float) -> np.ndarray:
    """Count pairs close in Yp, (Yp, Yf), (Yp, Xp) and all; sorted by the first row."""
    n, counts, stop = vectors.shape[1], np.zeros(4), 0
    close = np.empty((3, n), dtype=np.uint8)
    for a in range(n):
        while stop < n and vectors[0, stop] - vectors[0, a] < radius:
            stop += 1
        close[:, : stop - a - 1] = 1
        for d in range(1, len(vectors)):
            flags, value = close[min(d // order, 2)], vectors[d, a]
            others = vectors[d, a + 1 : stop]
            for b in range(len(others)):
                flags[b] &= np.uint8(abs(others[b] - value) < radius)
        past = both = future = everything = 0
        for b in range(stop - a - 1):
            past += close[0, b]
            future += close[0, b] & close[2, b]
            both += close[0, b] & close[1, b]
            everything += close[0, b] & close[1, b] & close[2, b]
        counts[0] += past
        counts[1] += future
        counts[2] += both
        counts[3] += everything
    return counts


@kernel
def _close_ranks(values: np.ndarray, ranks: np.ndarray, radius: float) -> np.ndarray:
    """Return start and stop, among sorted values, of those close to each ranked one."""
    ends, start, stop = np.empty((len(values), 2), dtype=np.int32), 0, 0
    for a in range(len(values)):
        while values[a] - values[start] >= radius:
            start += 1
        while stop < len(values) and values[stop] - values[a] < radius:
            stop += 1
        ends[ranks[a], 0], ends[ranks[a], 1] = start, stop
    return ends


@kernel
def _bits(word: np.uint64) -> np.uint64:
    """Count the bits that are set. The compiler makes this one instruction."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    twos = np.uint64(0x3333333333333333)
    word = (word & twos) + ((word >> np.uint64(2)) & twos)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)


@kernel
def _count_in_block(
    ranks: np.ndarray, ends: np.ndarray, order: int, first: int, counts: np.ndarray
) -> None:
    """Add the close pairs whose later vector is in the block that starts at ``first``.

    In each coordinate a vector's neighbours are a run of the sorted values. So within
    the block they are the difference of two sets "the k smallest", each held as bits.
    """
    n_rows, n = ranks.shape
    last, none = min(first + 64 * _WORDS, n), np.uint64(0)
    below = np.zeros((n_rows, n + 1), dtype=np.uint16)
    smallest = np.zeros((n_rows, last - first + 1, _WORDS), dtype=np.uint64)
    for d in range(n_rows):
        k = 0
        for rank in range(n):
            b = ranks[d, rank] - first
            if 0 <= b < last - first:
                for w in range(_WORDS):
                    smallest[d, k + 1, w] = smallest[d, k, w]
                smallest[d, k + 1, b // 64] |= np.uint64(1) << np.uint64(b % 64)
                k += 1
            below[d, rank + 1] = k
    close = np.empty((3, _WORDS), dtype=np.uint64)
    for a in range(ends[0, first, 0], last):
        for group in range(3):
            for w in range(_WORDS):
                close[group, w] = ~none
        for d in range(n_rows):
            start = max(ends[0, a, 0], a + 1) if d == 0 else ends[d, a, 0]
            lo, hi = below[d, start], below[d, ends[d, a, 1]]
            group = min(d // order, 2)
            for w in range(_WORDS):
                close[group, w] &= smallest[d, lo, w] ^ smallest[d, hi, w]
        past = both = future = everything = none
        for w in range(_WORDS):
            past += _bits(close[0, w])
            future += _bits(close[0, w] & close[2, w])
            both += _bits(close[0, w] & close[1, w])
            everything += _bits(close[0, w] & close[1, w] & close[2, w])
        counts[0] += past
        counts[1] += future
        counts[2] += both
        counts[3] += everything


def _count_by_sorting(vectors: np.ndarray, order: int, radius: float) -> np.ndarray:
    """Do as :func:`_count_close_pairs`, with 64 pairs to an operation."""
    n, counts = vectors.shape[1], np.zeros(4)
    ranks = np.array([np.arange(n), *map(np.argsort, vectors[1:])], dtype=np.int32)
    rows = zip(vectors, ranks, strict=True)
    ends = np.array(
        [_close_ranks(row[ranking], ranking, radius) for row, ranking in rows]
    )
    for first in range(0, n, 64 * _WORDS):
        check_stop()
        _count_in_block(ranks, ends, order, first, counts)
    return counts


def baek_brock_statistic(vectors: np.ndarray, order: int, radius: float) -> float:
    """Return eq. 5 of Zhao et al. (2013), or NaN if no two pasts are close.

    The rows of ``vectors`` are ``order`` lags of the target, as many of the source,
    and then the target's future.
    """
    check_stop()
    ordered = np.ascontiguousarray(vectors[:, np.argsort(vectors[0])])
    count = _count_close_pairs if ordered.shape[1] < _SORT_ALL else _count_by_sorting
    past, future, both, everything = count(ordered, order, float(radius))
    return everything / both - future / past if both else np.nan


@kernel
def _distances(vectors: np.ndarray, reference: int, out: np.ndarray) -> None:
    out[:] = 0.0
    for d in range(len(vectors)):
        row, value = vectors[d], vectors[d, reference]
        for b in range(len(out)):
            out[b] += (row[b] - value) ** 2
    for b in range(len(out)):
        out[b] = np.sqrt(out[b])


@kernel
def delay_vector_variance(
    vectors: np.ndarray, targets: np.ndarray, references: np.ndarray, spans: np.ndarray
) -> np.ndarray:
    """Return the mean variance of the targets near a reference, over their variance.

    ``spans`` are evenly spaced radii, in deviations from the mean distance between the
    ``vectors`` (dimension, n). A radius with no set of 30 neighbours gives NaN.
    """
    distance, first, second = np.empty(len(targets)), 0.0, 0.0
    for reference in references:
        _distances(vectors, reference, distance)
        for value in distance:
            first, second = first + value, second + value * value
    n_pairs = len(references) * (len(targets) - 1)
    mean = first / n_pairs
    deviation = np.sqrt(second / n_pairs - mean * mean)
    smallest, width = mean + deviation * spans[0], deviation * (spans[1] - spans[0])

    total, n_sets = np.zeros(len(spans)), np.zeros(len(spans))
    for reference in references:
        _distances(vectors, reference, distance)
        sums = np.zeros((len(spans), 3))
        for b in range(len(targets)):
            ring = max(int(np.ceil((distance[b] - smallest) / width)), 0)
            if ring < len(spans) and b != reference:
                sums[ring, 0] += 1.0
                sums[ring, 1] += targets[b]
                sums[ring, 2] += targets[b] ** 2
        count = linear = square = 0.0
        for ring in range(len(spans)):
            count, linear = count + sums[ring, 0], linear + sums[ring, 1]
            square += sums[ring, 2]
            if count >= _MIN_NEIGHBOURS:
                total[ring] += (square - linear * linear / count) / (count - 1)
                n_sets[ring] += 1.0
    return total / n_sets / targets.var()
