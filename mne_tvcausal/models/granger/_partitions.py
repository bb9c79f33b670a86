"""The mean over all ways to cut a row of cells into stretches of three kinds."""

from functools import lru_cache

import numpy as np

from ..._jit import WIDTH, bare_kernel, lanes

_ANY_LENGTH = 32  # cells; a longer stretch starts and ends on a coarser grid
_NEGLIGIBLE = -12.0  # the log of a weight, against the largest from the same start
_FELT = 0.05  # of the usual size about it; a stretch with less has nothing added


@lru_cache(maxsize=8)
def _list_stretches(n_cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of all stretches by start, and where each start's begin there."""
    codes, grid = [], 1
    while grid == 1 or grid * _ANY_LENGTH < 2 * n_cells:
        starts = np.arange(0, n_cells, grid)[:, None]
        counts = np.arange(1 if grid == 1 else _ANY_LENGTH // 2 + 1, _ANY_LENGTH + 1)
        ends = np.minimum(starts + grid * counts, n_cells)
        codes.append((starts * (n_cells + 1) + ends).ravel())
        grid *= 2
    ordered = np.sort(np.concatenate(codes))  # np.unique hashes, which is far slower
    starts, ends = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], n_cells + 1)
    return ends, np.searchsorted(starts, np.arange(n_cells + 1))


@bare_kernel
def _weigh(
    sums: np.ndarray,
    ends: np.ndarray,
    first: np.ndarray,
    prices: np.ndarray,
    temper: float,
    room: np.ndarray,
    after: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the chance of each stretch and kind, given a start there; last first.

    The rows of ``out`` are the three kinds, then the last two times their amplitude.
    Those of start ``a`` begin at ``first[a] + a * WIDTH``. ``after`` takes the log
    evidence of all that follows each cell.
    """
    zero, one, never = lanes.full(0.0), lanes.full(1.0), lanes.full(-np.inf)
    for a in range(len(first) - 2, -1, -1):
        count, at, top = first[a + 1] - first[a], first[a] + a * WIDTH, never
        for i in range(count + -count % WIDTH):
            b = ends[first[a] + min(i, count - 1)]
            part = lanes.load(sums, (b, 0)) - lanes.load(sums, (a, 0))
            lanes.store_column(room, (0, i), room.shape[1], part, 6)
            room[6, i] = after[b] if i < count else -np.inf
        for i in range(0, count, WIDTH):
            rows = lanes.load(room, (0, i))
            error = lanes.maximum(lanes.load(room, (1, i)), lanes.full(1e-20) * rows)
            half = lanes.full(0.5) * lanes.log(rows)
            slope = lanes.full(0.5 * temper) * rows
            plain = lanes.load(room, (6, i)) - half - slope * lanes.log(error / rows)
            weight = plain - lanes.full(prices[0])
            lanes.store(out, (0, at + i), weight)
            top = lanes.maximum(weight, top)
            felt = lanes.load(room, (3, i)) - lanes.full(_FELT) * rows
            for kind in range(1, 3):
                cross = lanes.load(room, (2 * kind, i))
                square = lanes.load(room, (2 * kind + 1, i))
                left = one - cross * cross / (square * error)
                left = lanes.maximum(left, lanes.full(1e-12))
                price = half + lanes.full(prices[kind])
                weight = plain - price - slope * lanes.log(left)
                weight = lanes.where_above(cross, zero, weight, never)
                weight = lanes.where_above(square, zero, weight, never)
                weight = lanes.where_above(felt, zero, weight, never)
                top = lanes.maximum(weight, top)
                size = (one - left) / (left if kind == 1 else left * square / rows)
                size = lanes.where_above(weight, never, lanes.sqrt(size), zero)
                lanes.store(out, (kind, at + i), weight)
                lanes.store(out, (2 + kind, at + i), size)
        highest, mass = lanes.largest(top), zero
        for kind in range(3):
            for i in range(at, at + count, WIDTH):
                share = lanes.load(out, (kind, i)) - lanes.full(highest)
                least = lanes.full(_NEGLIGIBLE)
                weight = lanes.where_above(share, least, lanes.exp(share), zero)
                lanes.store(out, (kind, i), weight)
                mass = mass + weight
        after[a] = highest + np.log(lanes.total(mass))
        scale = lanes.full(1 / lanes.total(mass))
        for row in range(5):
            for i in range(at, at + count, WIDTH):
                factor = scale if row < 3 else lanes.load(out, (row - 2, i))
                lanes.store(out, (row, i), factor * lanes.load(out, (row, i)))


@bare_kernel
def _gather(
    weights: np.ndarray, ends: np.ndarray, first: np.ndarray, steps: np.ndarray
) -> None:
    """Write how the means change from one cell to the next.

    The last column of ``steps`` is the chance that a stretch begins at the cell.
    """
    steps[0, 4] = 1.0
    for a in range(len(first) - 1):
        chance = steps[a, 4]
        for i in range(first[a], first[a + 1] if chance > 1e-9 else 0):
            at, b = i + a * WIDTH, ends[i]
            steps[b, 4] += chance * (weights[0, at] + weights[1, at] + weights[2, at])
            for j in range(4 if weights[1, at] + weights[2, at] else 0):
                part = chance * weights[1 + j // 2 + 2 * (j % 2), at]
                steps[a, j] += part
                steps[b, j] -= part


def partition_mean(cells: np.ndarray, prices: np.ndarray, temper: float) -> np.ndarray:
    """Average over all partitions, in which a stretch has no regressor or one of two.

    The rows of ``cells`` are sums over each cell: of rows, of squared errors, and then
    for each regressor (level, shape) of its product with the error and of its square.
    Returns for each cell the probability of the level kind, and that times its
    amplitude; then the same of the shape kind, for a regressor of unit size.
    """
    n = cells.shape[1]
    ends, first = _list_stretches(n)
    sums, steps = np.zeros((n + 1, WIDTH)), np.zeros((n + 1, 5))
    np.cumsum(cells.T, axis=0, out=sums[1:, :6])
    room = np.empty((7, first[1] + WIDTH))  # the first cell starts the most
    weights = np.empty((5, len(ends) + n * WIDTH))
    _weigh(sums, ends, first, prices, float(temper), room, np.zeros(n + 1), weights)
    _gather(weights, ends, first, steps)
    return steps[:n, :4].cumsum(axis=0)
