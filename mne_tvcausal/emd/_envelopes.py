"""Compiled envelopes: extrema, their mirror images, and cubic splines through them.

Splines are fitted ``WIDTH`` channels at a time and evaluated ``WIDTH`` samples at a
time. Indices of the inner loops are unsigned, which spares numba's test for negative
ones.
"""

from typing import NamedTuple

import numpy as np
from numpy import uintp

from .._jit import WIDTH, aligned_zeros, bare_kernel, lanes, whole_lanes

_N_MIRRORED = 2  # extrema of each kind beyond each end
_TILE = 256  # samples evaluated at once: both envelopes stay in the first-level cache
_RUN = 24  # steps of elimination whose pivots can be multiplied without overflow
_RAMP = np.arange(float(WIDTH))


class Workspace(NamedTuple):
    """Scratch arrays. A first axis of length 2 is for the two envelopes."""

    projection: np.ndarray
    turning: np.ndarray  # whether the projection turns at each sample
    extrema: np.ndarray
    knots: np.ndarray  # (2, n_knots): times, which reach beyond both ends
    samples: np.ndarray  # (2, n_knots): the sample whose value each knot takes
    ratios: np.ndarray  # of the tridiagonal elimination
    inverses: np.ndarray  # 1 / i
    cubics: np.ndarray  # (2, n_knots, 4, WIDTH), by rising power of t - knot
    blocks: np.ndarray  # (n_blocks, n_times, WIDTH): the signal, time first
    tiles: np.ndarray  # (2, WIDTH, n_times of a tile)
    gap: np.ndarray  # squared distance between the envelopes
    mean: np.ndarray  # (n_channels, n_padded): the first result
    amplitude: np.ndarray  # (n_times,): the second


def make_workspace(n_channels: int, n_times: int) -> Workspace:
    """Allocate all that :func:`envelope_mean` needs."""
    n_blocks = -(-n_channels // WIDTH)
    n_padded = whole_lanes(n_times)
    n_knots = n_times // 2 + 2 * _N_MIRRORED + 1
    return Workspace(
        projection=aligned_zeros(n_times),
        turning=np.empty(n_times, dtype=np.uint8),
        extrema=np.empty(n_times, dtype=np.intp),
        knots=np.empty((2, n_knots), dtype=np.intp),
        samples=np.empty((2, n_knots), dtype=np.intp),
        ratios=np.empty(n_knots),
        inverses=1 / np.arange(2.0 * n_times).clip(1),
        cubics=aligned_zeros(2, n_knots, 4, WIDTH),
        blocks=aligned_zeros(n_blocks, n_times, WIDTH),
        tiles=aligned_zeros(2, WIDTH, _TILE + WIDTH),  # the last store may run over
        gap=aligned_zeros(n_padded),
        mean=aligned_zeros(n_channels, n_padded),
        amplitude=aligned_zeros(n_times),
    )


@bare_kernel
def _project(x: np.ndarray, direction: np.ndarray, out: np.ndarray) -> None:
    for t in range(len(out)):
        out[t] = direction[0] * x[0, t]
    for channel in range(1, len(x)):
        weight, row = direction[channel], x[channel]
        for t in range(len(out)):
            out[t] += weight * row[t]


@bare_kernel
def _extrema_among_plateaus(y: np.ndarray, flat: float, out: np.ndarray) -> int:
    count, slope, level_since = 0, 0, 0
    for t in range(1, len(y)):
        step = y[t] - y[level_since]
        if abs(step) > flat:
            sign = 1 if step > 0 else -1
            if sign == -slope:
                out[count] = (level_since + t - 1) // 2
                count += 1
            slope, level_since = sign, t
    return count


@bare_kernel
def find_extrema(
    y: np.ndarray, flat: float, turning: np.ndarray, out: np.ndarray
) -> int:
    """Write the extrema, maxima and minima in turn, to ``out``; return their number.

    Steps no larger than ``flat`` form a plateau, whose middle stands for it.
    """
    n_inner = len(y) - 2
    has_plateau = False
    for t in range(n_inner):
        before, after = y[t + 1] - y[t], y[t + 2] - y[t + 1]
        turning[t] = (before > 0) != (after > 0)
        has_plateau |= (abs(before) <= flat) | (abs(after) <= flat)
    if has_plateau:
        return _extrema_among_plateaus(y, flat, out)
    count = uintp(0)
    for t in range(n_inner):  # free of branches, which noise would make unpredictable
        out[count] = t + 1
        count += uintp(turning[t])
    return np.intp(count)  # type: ignore[return-value]


@bare_kernel
def _mirror(y: np.ndarray, extrema: np.ndarray, end: int) -> tuple[int, int]:
    """Return the axis of reflection at one end, and the first extremum reflected.

    ``extrema`` run inward from the sample ``end``. The axis is the outermost extremum
    (the first reflected is 1). If the end sample lies beyond the envelope, it is the
    axis and itself an extremum (-1). If the images would not reach the end, it is the
    axis only (0).
    """
    outer, second = extrema[0], extrema[1]
    if (y[end] - y[second]) * (y[outer] - y[second]) <= 0:
        return end, -1
    shorter_reach = extrema[min(2 * _N_MIRRORED, len(extrema) - 1) - 1]
    if abs(shorter_reach - outer) < abs(outer - end):
        return end, 0
    return outer, 1


@bare_kernel
def _place_knots(
    y: np.ndarray, extrema: np.ndarray, kind: int, knots: np.ndarray, rows: np.ndarray
) -> int:
    """List the knots of the envelope through ``extrema[kind::2]``; count them."""
    n, last, count = len(extrema), len(y) - 1, 0
    axis, first = _mirror(y, extrema, 0)
    for i in range(min(first + 2 * _N_MIRRORED, n) - 1, first - 1, -1):
        if i & 1 == kind:
            rows[count] = 0 if i < 0 else extrema[i]
            knots[count] = 2 * axis - rows[count]
            count += 1
    n_inner = (n - kind + 1) // 2
    for i in range(n_inner):
        at = uintp(count + i)
        knots[at] = rows[at] = extrema[uintp(kind + 2 * i)]
    count += n_inner
    axis, first = _mirror(y, extrema[::-1], last)
    for i in range(first, min(first + 2 * _N_MIRRORED, n)):
        if (n - 1 - i) & 1 == kind:
            rows[count] = last if i < 0 else extrema[n - 1 - i]
            knots[count] = 2 * axis - rows[count]
            count += 1
    return count


@bare_kernel
def _fit_spline(
    block: np.ndarray,
    knots: np.ndarray,
    rows: np.ndarray,
    n: int,
    ratios: np.ndarray,
    inverses: np.ndarray,
    cubics: np.ndarray,
) -> None:
    """Fit the not-a-knot cubic spline through ``n >= 3`` knots (a parabola for 3).

    The slopes at the knots solve a tridiagonal system. On the way forward ``cubics``
    holds each piece's value, eliminated right-hand side and chord slope.
    """
    left, right = float(knots[1] - knots[0]), float(knots[2] - knots[1])
    start, value = lanes.load(block, (rows[0], 0)), lanes.load(block, (rows[1], 0))
    chord = (value - start) * (1 / left)
    next_chord = (lanes.load(block, (rows[2], 0)) - value) * (1 / right)
    if n == 3:
        ratio, side = 1.0, chord * 2.0
    else:
        ratio = (left + right) / right
        side = chord * (3 * left + 2 * right) + next_chord * (left * left / right)
        side = side * (1 / (left + right))
    ratios[0] = ratio
    lanes.store_rows(cubics, (0, 0, 0), (start, side, chord))
    right, next_chord = left, chord
    for first in range(1, n - 1, _RUN):
        above, below = ratio, 1.0  # as a fraction, so that no step awaits a division
        for i in range(first, min(first + _RUN, n - 1)):
            width = knots[uintp(i + 1)] - knots[uintp(i)]
            left, right = right, float(width)
            start, value = value, lanes.load(block, (rows[uintp(i + 1)], 0))
            chord, next_chord = next_chord, (value - start) * inverses[uintp(width)]
            previous = below
            above, below = left * below, 2 * (left + right) * below - right * above
            inverse_pivot = previous / below
            ratio = ratios[uintp(i)] = left * inverse_pivot
            weight = right * inverse_pivot
            forcing = lanes.fma(chord, lanes.full(3 * weight), next_chord * (3 * ratio))
            side = lanes.fma(side, lanes.full(-weight), forcing)
            lanes.store_rows(cubics, (i, 0, 0), (start, side, next_chord))
    if n == 3:
        slope = (next_chord * 2.0 - side) * (1 / (1 - ratio))
    else:
        span = left + right
        slope = chord * (right * right) + next_chord * ((3 * right + 2 * left) * left)
        slope = (slope * (1 / span) - side * span) * (1 / (left - span * ratio))
    for i in range(n - 2, -1, -1):
        inverse = inverses[uintp(knots[uintp(i + 1)] - knots[uintp(i)])]
        next_slope, chord = slope, lanes.load(cubics, (i, 2, 0))
        side = lanes.load(cubics, (i, 1, 0))
        slope = lanes.fma(next_slope, lanes.full(-ratios[uintp(i)]), side)
        excess = (slope + next_slope) - chord * 2.0
        square, cube = (chord - slope - excess) * inverse, excess * (inverse * inverse)
        lanes.store_rows(cubics, (i, 1, 0), (slope, square, cube))


@bare_kernel
def _evaluate(
    knots: np.ndarray,
    cubics: np.ndarray,
    piece: int,
    start: int,
    stop: int,
    n_channels: int,
    tile: np.ndarray,
) -> int:
    """Write a spline from ``start`` to ``stop`` into ``tile``; return the next piece.

    What a store writes beyond the end of its piece, the next one overwrites.
    """
    while knots[uintp(piece + 1)] <= start:
        piece += 1
    t, factors = start, lanes.flat(cubics)  # with strides that the compiler knows
    while t < stop:
        u = lanes.load(_RAMP, (0,)) + float(t - knots[uintp(piece)])
        for channel in range(n_channels):
            at = 4 * WIDTH * piece + channel
            value = lanes.spread(factors, (at + 3 * WIDTH,))
            value = lanes.fma(value, u, lanes.spread(factors, (at + 2 * WIDTH,)))
            value = lanes.fma(value, u, lanes.spread(factors, (at + WIDTH,)))
            value = lanes.fma(value, u, lanes.spread(factors, (at,)))
            lanes.store(tile, (channel, t - start), value)
        limit = knots[uintp(piece + 1)]
        t = min(t + WIDTH, limit, stop)
        piece += t == limit
    return piece


@bare_kernel
def _add_envelopes(work: Workspace, mean: np.ndarray, n_times: int) -> None:
    """Add both splines to ``mean``, and their squared distance to ``work.gap``."""
    a_knots, a_cubics, a_tile = work.knots[0], work.cubics[0], work.tiles[0]
    b_knots, b_cubics, b_tile = work.knots[1], work.cubics[1], work.tiles[1]
    n_channels, a_piece, b_piece = len(mean), 0, 0
    for start in range(0, n_times, _TILE):
        stop = min(start + _TILE, n_times)
        a_piece = _evaluate(a_knots, a_cubics, a_piece, start, stop, n_channels, a_tile)
        b_piece = _evaluate(b_knots, b_cubics, b_piece, start, stop, n_channels, b_tile)
        for t in range(start, stop, WIDTH):
            gap = lanes.load(work.gap, (t,))
            for channel in range(n_channels):
                a = lanes.load(a_tile, (channel, t - start))
                b = lanes.load(b_tile, (channel, t - start))
                at = channel, t
                lanes.store(mean, at, lanes.load(mean, at) + (a + b))
                gap = lanes.fma(a - b, a - b, gap)
            lanes.store(work.gap, (t,), gap)


@bare_kernel
def envelope_mean(
    x: np.ndarray, directions: np.ndarray, flat: float, work: Workspace
) -> int:
    """Write the mean of the envelopes of ``x``, and half their distance, to ``work``.

    Returns the number of directions that were used: those with three extrema or more.
    """
    y, blocks, gap, amplitude = work.projection, work.blocks, work.gap, work.amplitude
    n_channels, n_times = x.shape
    for channel in range(n_channels):
        lane = blocks[channel // WIDTH, :, channel % WIDTH]
        for t in range(n_times):
            lane[t] = x[channel, t]
    mean = lanes.flat(work.mean)
    mean.fill(0.0)
    amplitude.fill(0.0)
    n_used = 0
    for direction in directions:
        _project(x, direction, y)
        extrema = work.extrema[: find_extrema(y, flat, work.turning, work.extrema)]
        if len(extrema) < 3:
            continue
        n_used += 1
        for i in range(len(blocks)):
            block = blocks[i]
            for kind in range(2):
                knots, rows = work.knots[kind], work.samples[kind]
                n = _place_knots(y, extrema, kind, knots, rows)
                cubics = work.cubics[kind]
                _fit_spline(block, knots, rows, n, work.ratios, work.inverses, cubics)
                knots[n - 1] = n_times  # the last piece serves to the end
            _add_envelopes(work, work.mean[i * WIDTH : (i + 1) * WIDTH], n_times)
        for t in range(n_times):
            amplitude[t] += np.sqrt(gap[t])
            gap[t] = 0.0
    weight = 0.5 / max(n_used, 1)
    for t in range(n_times):
        amplitude[t] *= weight
    for t in range(len(mean)):
        mean[t] *= weight
    return n_used
