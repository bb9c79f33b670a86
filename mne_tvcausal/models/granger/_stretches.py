"""The gain of a model over a smaller one at each time, averaged over partitions.

Time is cut into stretches in every possible way. Within a stretch, what the larger
model adds to the prediction is worth nothing, or a constant share of the error, or as
much as its own size says. Each cut and kind is weighted by its evidence. So a constant
link is averaged over all the data, a step stays sharp, and a smooth burst stays smooth.

The *amplitude* is the size of what is added over that of the remaining error, so that
the gain is ln(1 + amplitude ** 2).
"""

from functools import lru_cache

import numpy as np

from ..._jit import WIDTH, bare_kernel, lanes
from ._partitions import partition_mean

# Of a stretch of each kind, beyond half the log of its size for each parameter.
PRICES = np.array([2.0, 0.5, 2.3])
_FAINT = 0.02  # of the mean size of what is added; under it, all sizes are alike
_WIDTHS = 1.5 * 1.7 ** np.arange(7)  # cells


@lru_cache(maxsize=8)
def _bells(n_cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Return filters (kind, width, distance), and how far each width reaches.

    The kinds are Gaussian weights times the distance to the power 0, 1 and 2, and last
    the weights without the three at the centre.
    """
    reach = np.minimum(np.ceil(3 * _WIDTHS), n_cells - 1).astype(np.int64)
    distance = np.arange(-reach[-1], reach[-1] + 1)
    bells = np.exp(-0.5 * (distance / _WIDTHS[:, None]) ** 2)
    kinds = [distance**0, distance, distance**2, abs(distance) > 1]
    return np.array([bells * kind for kind in kinds]), reach


@bare_kernel
def _correlate(
    x: np.ndarray, filters: np.ndarray, reach: np.ndarray, out: np.ndarray
) -> None:
    n, centre = out.shape[2] - 2 * WIDTH, filters.shape[1] // 2
    for w in range(len(filters)):
        far = reach[w % len(reach)]
        for t in range(0, n, 2 * WIDTH):
            a0 = a1 = b0 = b1 = lanes.full(0.0)
            for d in range(max(-far, -t - 2 * WIDTH), min(far + 1, n - t)):
                weight, at = lanes.spread(filters, (w, centre + d)), centre + t + d
                a0 = lanes.fma(weight, lanes.load(x, (0, at)), a0)
                a1 = lanes.fma(weight, lanes.load(x, (0, at + WIDTH)), a1)
                b0 = lanes.fma(weight, lanes.load(x, (1, at)), b0)
                b1 = lanes.fma(weight, lanes.load(x, (1, at + WIDTH)), b1)
            lanes.store_rows(out, (w, 0, t), (a0, b0))
            lanes.store_rows(out, (w, 0, t + WIDTH), (a1, b1))


def _blur(
    a: np.ndarray, b: np.ndarray, filters: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Filter two rows, which are zero beyond their ends: (filter, row, cell)."""
    n, width = len(a), filters.shape[-1]
    x, filters = np.zeros((2, n + width + 2 * WIDTH)), filters.reshape(-1, width)
    x[:, width // 2 : width // 2 + n] = a, b
    out = np.empty((len(filters), 2, n + 2 * WIDTH))
    _correlate(x, filters, reach, out)
    return out[..., :n]


def _local_mean(sums: np.ndarray, rows: np.ndarray, width: int) -> np.ndarray:
    bells, reach = _bells(len(rows))
    ((total, count),) = _blur(sums, rows, bells[0, width], reach[width : width + 1])
    return total / count


def _course(added: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Smooth a variance, with the width at which cells further off predict best."""
    faint, (bells, reach) = _FAINT * added.sum() / rows.sum(), _bells(len(rows))
    others = _blur(added, rows, bells[3], reach)
    guess = faint + others[:, 0] / np.maximum(others[:, 1], 1e-300)
    cost = (rows * np.log(guess) + (added + faint * rows) / guess).sum(axis=1)
    return _local_mean(added, rows, cost.argmin())


def local_line(
    sums: np.ndarray,
    weights: np.ndarray,
    noise: float,
    bells: np.ndarray,
    reach: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit a line about each cell to sums / weights, with the width of least risk.

    The risk is Mallows' Cp, for values of variance ``noise / weights``. Returns the
    fit, and about how precise it is.
    """
    blurred = _blur(weights, sums, bells[:3], reach).reshape(3, len(reach), 2, -1)
    (s0, s1, s2), (y0, y1, _) = blurred[:, :, 0], blurred[:, :, 1]
    tilt = s1 / (s2 + 1.0)
    leverage = 1 / (s0 + 1.0 - s1 * tilt)
    lines = leverage * (y0 - y1 * tilt)
    cost = lines * (weights * lines - 2 * sums) + leverage * (2 * noise * weights)
    best = cost.sum(axis=1).argmin()
    return lines[best], 1.41 / leverage[best]


@bare_kernel
def _mix(
    means: np.ndarray,
    course: np.ndarray,
    line: np.ndarray,
    precision: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the gains, from the partitions' means and the local line."""
    n, amplitude, shaped, peak = len(course), out[0], out[1], 0.0
    for t in range(n):
        present = max(means[t, 0] + means[t, 2], 1e-9)
        shaped[t] = means[t, 2] / present
        # A few splines miss the true shape, and the line is noisier: take half of each.
        shape = means[t, 3] * np.sqrt(course[t]) / present
        direct = min(shaped[t] * max(line[t], 0.0), 3 * shape)
        amplitude[t] = means[t, 1] / present + (shape + direct) / 2
        peak = max(peak, amplitude[t] + 1e-300)
    for t in range(n):
        # What is unlikely to be there fades to exactly zero, as do the faint and
        # uncertain tails that a burst's splines leave.
        likely = min(max(2 * (means[t, 0] + means[t, 2]) - 0.5, 0.0), 1.0)
        clear = max(line[t] * np.sqrt(precision[t]) / 3, amplitude[t] / (0.3 * peak))
        kept = min(max(2 * clear - 1, 1 - shaped[t], 0.0), 1.0)
        amplitude[t] = likely * np.log1p(kept * amplitude[t] ** 2)


def cell_gains(
    smaller: np.ndarray, larger: np.ndarray, added: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Return ln(smaller / larger) in each cell, smoothed as far as the data allow.

    The arguments are sums over each cell's ``rows``: of the two models' squared errors,
    and of the square of their difference.
    """
    n_cells, course = len(rows), _course(added, rows)
    unit = 1 / np.sqrt(course + _FAINT * course.sum() / n_cells)
    cross = (smaller - larger + added) / 2
    columns = np.array([rows, smaller, cross * unit, added * unit**2, cross, added])

    # Heavy tails and unequal trials make cells scatter more than Gaussian noise would.
    jumps = np.sort(np.abs(np.diff(np.log(larger / rows))))
    scatter = (
        (jumps[len(jumps) // 2] / 0.6745) ** 2 * rows.mean() / 4 if len(jumps) else 1
    )
    scatter = max(scatter, 1.0)
    prices = PRICES + 0.5 * np.log(n_cells)
    means = partition_mean(columns, prices, 1 / scatter)
    line = precision = np.zeros(n_cells)
    if means[:, 2].max() > 1e-3:
        noise = _local_mean(larger, rows, 3)
        power = np.maximum(_local_mean(columns[3], rows, 1), 1e-3)
        sums, weights = columns[2] / np.sqrt(noise * power), columns[3] / power
        line, precision = local_line(sums, weights, scatter, *_bells(n_cells))
    _mix(means, course, line, precision, gains := np.empty((2, n_cells)))
    return gains[0]


def adaptive_gains(powers: np.ndarray, rows: np.ndarray, n_epochs: int) -> np.ndarray:
    """Return the gain of each of three nested models over the one before, at each time.

    ``powers``, shape (5, n_times), holds their squared errors and then the squared
    differences between neighbours, each summed over ``rows`` epochs.
    """
    samples, gains = np.flatnonzero(rows), np.zeros((2, len(rows)))
    width = max(round(10 / n_epochs**0.25), 3)
    n_cells = max(len(samples) // width, 1)
    edges = np.arange(n_cells + 1) * len(samples) // n_cells
    sums = np.add.reduceat(
        np.vstack([powers, rows, np.arange(len(rows)) * rows])[:, samples],
        edges[:-1],
        axis=1,
    )
    errors, counts = np.maximum(sums[:3], 1e-20), sums[5]
    for step, added in enumerate(np.maximum(sums[3:5], 0.0)):
        if added.any():
            cells = cell_gains(errors[step], errors[step + 1], added, counts)
            gains[step] = np.interp(np.arange(len(rows)), sums[6] / counts, cells)
    return gains
