"""Phase and frequency of IMFs, from their analytic signal."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._checks import check_float
from ..exceptions import InputError
from ._arrays import real_array


def coherence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the phase coherence of analytic signals. Zeros have no phase and add 0."""
    return np.abs(np.mean(_unit(first) * _unit(second).conj(), axis=-1))


def _unit(analytic: np.ndarray) -> np.ndarray:
    size = np.abs(analytic)
    return np.divide(analytic, size, out=np.zeros_like(analytic), where=size > 0)


def cycles_per_sample(analytic: np.ndarray) -> np.ndarray:
    """Return the power-weighted mean frequency of analytic signals; NaN for zeros."""
    with np.errstate(invalid="ignore"):
        scaled = analytic / np.abs(analytic).max(axis=-1, keepdims=True)
        steps = scaled[..., 1:] * scaled[..., :-1].conj()
        weights = np.abs(steps)
        # Near the Nyquist frequency a step of just over pi is seen as just over -pi.
        angles = (np.angle(steps) + np.pi / 2) % (2 * np.pi) - np.pi / 2
        return (weights * angles).sum(axis=-1) / (2 * np.pi * weights.sum(axis=-1))


def instantaneous_phase(imfs: np.ndarray) -> np.ndarray:
    """Return the unwrapped Hilbert phase of IMFs.

    Parameters
    ----------
    imfs : array, shape (..., n_times)
        IMFs. Leave the trend out (``imfs[:-1]``): it has no phase.

    Returns
    -------
    phase : ndarray, shape (..., n_times)
        In radians; 0 at a crest. The first and last cycle are the least reliable.
    """
    return np.unwrap(np.angle(scipy.signal.hilbert(real_array("imfs", imfs))))


def instantaneous_frequency(imfs: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the rate at which the phase of IMFs advances.

    Parameters
    ----------
    imfs : array, shape (..., n_times)
        IMFs, without the trend.
    sfreq : float
        The sampling rate in Hz.

    Returns
    -------
    frequency : ndarray, shape (..., n_times)
        In Hz. It is erratic, and can be negative, where the amplitude is near zero.

    See Also
    --------
    mean_frequency
    """
    phase = instantaneous_phase(real_array("imfs", imfs, 2))
    return np.gradient(phase, axis=-1) * check_float("sfreq", sfreq) / (2 * np.pi)


def mean_frequency(imfs: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the instantaneous frequency of IMFs, averaged with their power as weight.

    Parameters
    ----------
    imfs : array, shape (..., n_times)
        IMFs, without the trend.
    sfreq : float
        The sampling rate in Hz.

    Returns
    -------
    frequency : ndarray, shape (...)
        In Hz. NaN for an IMF that is zero.
    """
    analytic = scipy.signal.hilbert(real_array("imfs", imfs, 2))
    return cycles_per_sample(analytic) * check_float("sfreq", sfreq)


def phase_coherence(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """Return how constant the phase difference of two IMFs is (Zhang et al., eq. 9).

    Parameters
    ----------
    first, second : array, shape (..., n_times)
        IMFs, such as ``imfs[:-1, 0]`` and ``imfs[:-1, 1]``.

    Returns
    -------
    coherence : ndarray, shape (...)
        From 0 to 1, which is a fixed difference. Slow IMFs have few cycles and reach
        high values by chance.
    """
    first, second = real_array("first", first), real_array("second", second)
    if first.shape[-1] != second.shape[-1]:
        raise InputError(
            "first and second must have the same number of samples; got "
            f"{first.shape[-1]} and {second.shape[-1]}."
        )
    return coherence(scipy.signal.hilbert(first), scipy.signal.hilbert(second))
