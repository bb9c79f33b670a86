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

from ..._jit import bare_kernel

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
    row = factor[k, lo:hi]
    for j in range(0, k - 3, 4):
        w0, w1 = factor[j, pick], factor[j + 1, pick]
        w2, w3 = factor[j + 2, pick], factor[j + 3, pick]
        r0, r1 = factor[j, lo:hi], factor[j + 1, lo:hi]
        r2, r3 = factor[j + 2, lo:hi], factor[j + 3, lo:hi]
        for h in range(len(row)):
            row[h] -= w0 * r0[h] + w1 * r1[h] + w2 * r2[h] + w3 * r3[h]
    for j in range(k - k % 4, k):
        w0, r0 = factor[j, pick], factor[j, lo:hi]
        for h in range(len(row)):
            row[h] -= w0 * r0[h]
    inverse, norms, corrs = 1 / length, norm[lo:hi], corr[lo:hi]
    for h in range(len(row)):
        value = row[h] * inverse
        row[h] = value
        norms[h] -= value * value
        corrs[h] -= value * projection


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
) -> float:
    """Make ``pick`` the ``k``-th term, given a whole Gram matrix; return its gain."""
    length = np.sqrt(norm[pick])
    projection = corr[pick] / length
    for h in range(len(corr)):
        factor[k, h] = gram[pick, h]
    eliminate(factor, k, pick, length, projection, corr, norm, 0, len(corr))
    norm[pick] = 0.0
    return projection * projection
