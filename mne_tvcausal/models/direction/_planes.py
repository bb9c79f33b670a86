"""The search for links as planes in the space of the sensors.

A link between sources with the maps a and b adds ``(a b' - b a') c(k)`` to the
antisymmetric part A(k) of the lagged covariance, and mixing adds nothing. So a link is
one plane, whatever the number of sensors that see it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

_PILOT = 40  # permutations that tell whether a new null is worth its cost
_SWEEPS = 4
SHARED_END = 1.15  # the weight of a link that shares a source with one already found
_NEW = 0.6  # how far a direction must lie outside the span to join it


def antisymmetric(z: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """Return A[unit, lag, i, j], positive where row i leads row j.

    ``z[unit, row, frequency]`` are transforms, and ``odd[frequency, lag]`` sines.
    """
    real, imag = z.real.astype("f4"), z.imag.astype("f4")
    half = np.stack([imag * s @ real.swapaxes(1, 2) for s in odd.T.astype("f4")], 1)
    return half - half.swapaxes(2, 3)


def inverse_root(matrix: np.ndarray, floor: float = 1e-9) -> np.ndarray:
    """Return the symmetric inverse root. The floor is times the mean eigenvalue."""
    values, vectors = np.linalg.eigh(matrix)
    values = np.maximum(values, floor * values.mean(axis=-1, keepdims=True) + 1e-300)
    return vectors / np.sqrt(values)[..., None, :] @ vectors.swapaxes(-1, -2)


def balance(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the maps of rows and of lags after which chance favours no plane.

    They depend on squares of the units' terms, and so not on their signs.
    """
    rows = a.reshape(-1, a.shape[3])
    of_rows = inverse_root((rows.T @ rows).astype(float), 0.05)
    of_rows /= np.trace(of_rows) / len(of_rows)
    a = transformed(a, of_rows, np.eye(a.shape[1]))
    lags = a.reshape(*a.shape[:2], -1)
    of_lags = inverse_root((lags @ lags.swapaxes(1, 2)).sum(0, dtype=float), 0.2)
    n_terms = a.shape[2] * (a.shape[2] - 1)
    return of_rows, of_lags * np.sqrt(n_terms)  # a sum over units has deviation 1


def transformed(a: np.ndarray, of_rows: np.ndarray, of_lags: np.ndarray) -> np.ndarray:
    """Apply a linear map to both rows of a[..., lag, i, j], and one to its lags."""
    rows = of_rows.astype(a.dtype)
    a = rows @ a @ rows.T
    mixed = of_lags.astype(a.dtype) @ a.reshape(*a.shape[:-2], -1)
    return mixed.reshape(*mixed.shape[:-1], *a.shape[-2:])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30)


def best_planes(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Maximise the sum over lags of (u' A(k) v)^2, for each of a[n, lag, i, j].

    Returns the roots of the maxima, and the planes [n, row, 2]. The search starts from
    the best single lag or single frequency, and improves plane and profile in turn.
    """
    n, n_lags, size, _ = a.shape
    flat, every = a.reshape(n, n_lags, -1), np.arange(n)
    sines = scipy.fft.dst(np.eye(n_lags, dtype=a.dtype), 1, norm="ortho")
    power = np.concatenate([flat, sines @ flat], axis=1).reshape(n, -1, size, size)
    power /= np.abs(power).max() + 1e-30
    for _ in range(3):
        power = power @ power
    power = power[every, np.einsum("nkii->nk", power).argmax(axis=1)]
    u = _unit(power[every, np.einsum("nii->ni", power).argmax(axis=1)][..., None])
    pulled = (a.reshape(n, -1, size) @ u).reshape(n, n_lags, size)
    gram = pulled @ pulled.swapaxes(1, 2)
    profile = gram @ gram[every, np.einsum("nkk->nk", gram).argmax(axis=1)][..., None]
    for _ in range(_SWEEPS):
        summed = (_unit(profile).swapaxes(1, 2) @ flat).reshape(n, size, size)
        for _ in range(3):
            u = _unit(summed @ _unit(summed @ u))
        v = _unit(summed @ u)
        profile = flat @ (u * v.swapaxes(1, 2)).reshape(n, -1, 1)
    return np.linalg.norm(profile[..., 0], axis=1), np.concatenate([u, v], axis=2)


def null_maxima(a: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Repeat the search with the units reversed by each of signs[permutation, unit]."""
    summed = signs.astype(a.dtype) @ a.reshape(len(a), -1)
    return best_planes(summed.reshape(-1, *a.shape[1:]))[0]


def outside(a: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Remove from a[..., i, j] every plane within the span of orthonormal columns.

    Planes with one end in the span are few and small by chance, so they count more.
    """
    inside = (span @ span.T).astype(a.dtype)
    weight = np.eye(len(span), dtype=a.dtype) + (SHARED_END - 1) * inside
    return weight @ (a - inside @ a @ inside) @ weight


def _refined(total: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Turn the span until it holds as much as it can of total[lag, i, j]."""
    for _ in range(6):
        core = span.T @ total @ span
        weights = np.maximum(1 - 4 / np.maximum(core**2, 1e-9), 0)  # drops the noise
        pull = (total @ span @ (core * (weights + 0.01)).swapaxes(1, 2)).sum(axis=0)
        left, _, right = np.linalg.svd(pull, full_matrices=False)
        span = left @ right
    return span


def grown(total: np.ndarray, span: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the size of the best plane outside the span, and the span with it."""
    (size,), (plane,) = best_planes(outside(total, span)[None])
    new, lengths, _ = np.linalg.svd(
        plane - span @ (span.T @ plane), full_matrices=False
    )
    count = min(max(np.sum(lengths > _NEW), 1), len(span) - span.shape[1])
    return float(size), _refined(total, np.c_[span, new[:, :count]])


def greedy_span(total: np.ndarray, size: int) -> np.ndarray:
    """Return a span of at least ``size`` dimensions, from the best planes in turn."""
    span = np.empty((total.shape[1], 0))
    while span.shape[1] < size:
        span = grown(total, span)[1]
    return span


@dataclass(frozen=True)
class Search:
    """The span of the significant planes, and the null that the last was held to."""

    span: np.ndarray  # (n_rows, n_sources), orthonormal
    null: np.ndarray  # the largest size in each permutation
    next_p: float  # that of the best plane outside the span


def p_value(size: float, null: np.ndarray) -> float:
    """Return the share of the permutations, the recorded one too, that reach a size."""
    return float(1 + np.sum(null >= size * (1 - 1e-5))) / (1 + len(null))


def step_down(
    a: np.ndarray,
    signs: np.ndarray,
    alpha: float,
    permute: Callable[[np.ndarray, np.ndarray], np.ndarray] = null_maxima,
) -> Search:
    """Take out planes for as long as the best one is significant.

    Links that were found widen the null, so a plane that fails is tried once more
    against the null of what is left.
    """
    total, span = a.sum(axis=0, dtype=float), np.empty((a.shape[2], 0))
    null = permute(a, signs)
    while span.shape[1] < len(span):
        size, wider = grown(total, span)
        p = p_value(size, null)
        if span.size and p_value(size / SHARED_END, null) > alpha:
            rest = outside(a, span)
            p = p_value(size, null_maxima(rest, signs[:_PILOT]))
            if p <= alpha + 0.1 or span.shape[1] > 2:
                null = permute(rest, signs)
                p = p_value(size, null)
        if p > alpha:
            return Search(span, null, p)
        span = wider
    return Search(span, null, 1.0)
