"""Spectra and spectral connectivity of vector autoregressions, in closed form.

``polynomial[time, freq, target, source]`` is ``A(f) = I - sum(A_k exp(-2 pi i f k))``,
with ``f`` in cycles a sample, and ``noise[time]`` the covariance of the innovations.
"""

from collections.abc import Callable

import numpy as np

from ._tv_var import TvVar

_CHUNK = 2**18  # values of A(f) that are held at once

# Maps the polynomial and the noise to values[time, freq, target, source].
Formula = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def _variances(noise: np.ndarray) -> np.ndarray:
    return np.einsum("tii->ti", noise)[:, None]


def density(polynomial: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the two-sided spectral density of a model of one channel."""
    return noise[:, None] / _power(polynomial)


def transfer(polynomial: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the squared gain from each source in the target's own equation."""
    power = _power(polynomial)
    return power / np.einsum("tfii->tfi", power)[..., None]


def granger(polynomial: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return Geweke's spectral causality in a model of two channels."""
    values = np.zeros(polynomial.shape)
    for i, j in ((0, 1), (1, 0)):
        # Row i of the transfer function, but for the determinant, which cancels.
        direct, cross = polynomial[..., j, j], -polynomial[..., i, j]
        slope = (noise[:, i, j] / noise[:, i, i])[:, None]
        partial = np.maximum(noise[:, j, j, None] - slope * noise[:, i, j, None], 0.0)
        intrinsic = noise[:, i, i, None] * _power(direct + slope * cross)
        values[..., i, j] = np.log1p(partial * _power(cross) / intrinsic)
    return values


def pdc(polynomial: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return partial directed coherence, for channels scaled to unit noise."""
    power = _power(polynomial) / _variances(noise)[..., None]
    return np.sqrt(power / power.sum(axis=2, keepdims=True))


def dtf(polynomial: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the directed transfer function, for channels scaled to unit noise."""
    power = _power(np.linalg.inv(polynomial)) * _variances(noise)[:, :, None]
    return np.sqrt(power / power.sum(axis=3, keepdims=True))


def evaluate(
    formula: Formula, model: TvVar, cycles: np.ndarray, pairs: np.ndarray
) -> np.ndarray:
    """Return values[pair, freq, time] for (source, target) pairs; NaN with no model."""
    n_times, order, n_channels, _ = model.coef.shape
    phases = np.exp(-2j * np.pi * np.outer(cycles, np.arange(1, order + 1)))
    values = np.full((len(pairs), len(cycles), n_times), np.nan)
    known = np.flatnonzero((_variances(model.noise) > 0).all(axis=(1, 2)))
    width = max(_CHUNK // (len(cycles) * n_channels**2), 1)
    for start in range(0, len(known), width):
        times = known[start : start + width]
        lagged = np.tensordot(phases, model.coef[times], (1, 1)).swapaxes(0, 1)
        matrices = formula(np.eye(n_channels) - lagged, model.noise[times])
        values[..., times] = matrices[..., pairs[:, 1], pairs[:, 0]].T
    return values
