"""The forward-selection engine behind OLS, ROLS, ERR causality and CMSS.

Orthogonal forward regression needs only inner products. Each pick is one step of a
pivoted Cholesky factorisation of the candidates' Gram matrix, of which only the picked
rows are ever formed. The state is:

``factor[k, h]``
    the inner product of candidate ``h`` with the ``k``-th orthonormal pick;
``norm[h]``, ``corr[h]``
    the squared norm of what is left of candidate ``h``, and its inner product with
    the target;
``floor[h]``
    the norm at or under which a candidate counts as collinear, and is passed over.
"""

import numpy as np

from ..._jit import WIDTH, bare_kernel, lanes

COLLINEAR = 1e-10  # share of its squared norm that a candidate must keep
EXACT = 1e-12  # share of the target's energy under which a residual is rounding


@bare_kernel
def best_candidate(
    corr: np.ndarray, norm: np.ndarray, floor: np.ndarray, tau: float
) -> tuple[int, float]:
    """Return the candidate that explains most (Li et al. 2018, eq. 19), and how much.

    The index is -1 if none is left. Of candidates equal up to rounding the first wins.
    """
    best, gain, bar = -1, 0.0, 0.0
    for h in range(len(corr)):
        if corr[h] * corr[h] > bar * (norm[h] + tau) and norm[h] > floor[h]:
            best, gain = h, corr[h] * corr[h] / (norm[h] + tau)
            bar = gain * (1 + 1e-9)
    return best, gain


@bare_kernel
def eliminate(
    factor: np.ndarray,
    k: int,
    pick: int,
    length: float,
    projection: float,
    corr: np.ndarray,
    norm: np.ndarray,
    lo: int,
    hi: int,
) -> None:
    """Orthogonalise the candidates ``lo:hi`` against the ``k``-th pick.

    On entry ``factor[k]`` holds their plain inner products with it. ``length`` is the
    norm of what was left of the pick, ``projection`` the target's coordinate along it.
    """
    whole, inverse = hi - (hi - lo) % WIDTH, 1 / length
    for h in range(lo, whole, WIDTH):
        even = odd = lanes.full(0.0)
        for j in range(0, k - 1, 2):
            even = lanes.fma(
                lanes.spread(factor, (j, pick)), lanes.load(factor, (j, h)), even
            )
            odd = lanes.fma(
                lanes.spread(factor, (j + 1, pick)), lanes.load(factor, (j + 1, h)), odd
            )
        if k % 2:
            last = lanes.load(factor, (k - 1, h))
            even = lanes.fma(lanes.spread(factor, (k - 1, pick)), last, even)
        row = (lanes.load(factor, (k, h)) - (even + odd)) * lanes.full(inverse)
        lanes.store(factor, (k, h), row)
        lanes.store(norm, (h,), lanes.load(norm, (h,)) - row * row)
        lanes.store(corr, (h,), lanes.load(corr, (h,)) - row * lanes.full(projection))
    for h in range(whole, hi):
        value = factor[k, h]
        for j in range(k):
            value -= factor[j, pick] * factor[j, h]
        factor[k, h] = value = value * inverse
        norm[h] -= value * value
        corr[h] -= value * projection


@bare_kernel
def restore(
    factor: np.ndarray,
    k: int,
    projection: float,
    corr: np.ndarray,
    norm: np.ndarray,
    lo: int,
    hi: int,
) -> None:
    """Undo :func:`eliminate` for the last pick, the ``k``-th."""
    row, norms, corrs = factor[k, lo:hi], norm[lo:hi], corr[lo:hi]
    for h in range(len(row)):
        norms[h] += row[h] * row[h]
        corrs[h] += row[h] * projection


@bare_kernel
def take_from_gram(
    gram: np.ndarray,
    factor: np.ndarray,
    k: int,
    pick: int,
    corr: np.ndarray,
    norm: np.ndarray,
    lo: int,
) -> float:
    """Make ``pick`` the ``k``-th term, given a whole Gram matrix; return its gain.

    The candidates before ``lo`` have been taken or passed over for good.
    """
    lo = max(lo - (lo - len(corr)) % WIDTH, 0)  # whole lanes are quicker
    length = np.sqrt(norm[pick])
    projection = corr[pick] / length
    for h in range(lo, len(corr)):
        factor[k, h] = gram[pick, h]
    eliminate(factor, k, pick, length, projection, corr, norm, lo, len(corr))
    norm[pick] = 0.0
    return projection * projection
