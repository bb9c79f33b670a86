"""The systems on which Zhang et al. try causal decomposition."""

from typing import Any

import mne
import numpy as np
from scipy.signal import lfilter

from .._checks import check_float, check_int
from ..exceptions import InputError

_BURN_IN = 200


def logistic_maps(
    n_times: int = 80, *, start: tuple[float, float] = (0.2, 0.4)
) -> np.ndarray:
    """Iterate two coupled logistic maps (Zhang et al., eqs. 12 and 13).

    Each drives the other, but x drives y five times as strongly as y drives x.

    Parameters
    ----------
    n_times : int
        The number of samples.
    start : tuple of float
        The first values of x and y, each between 0 and 0.95.

    Returns
    -------
    data : ndarray, shape (2, n_times)
        x and y.
    """
    if np.shape(start) != (2,):
        raise InputError(f"start must be two numbers, (x, y); got {start!r}.")
    x, y = (check_float("start", value, high=0.95) for value in start)
    data = np.empty((2, check_int("n_times", n_times)))
    for t in range(n_times):
        data[:, t] = x, y
        x, y = x * (3.8 - 3.8 * x - 0.02 * y), y * (3.5 - 3.5 * y - 0.1 * x)
    return data


def stochastic_system(n_times: int = 100, *, rng: Any = None) -> np.ndarray:
    """Simulate a noisy rhythm x that drives y (Zhang et al., eqs. 14 and 15).

    x has a period of eight samples. y is half of x, two samples later, plus white
    noise. The system has settled before the first sample.

    Parameters
    ----------
    n_times : int
        The number of samples.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    data : ndarray, shape (2, n_times)
        x and y.
    """
    shape = (2, _BURN_IN + check_int("n_times", n_times))
    noise = np.random.default_rng(rng).standard_normal(shape)
    x = lfilter([1.0], [1.0, -0.95 * np.sqrt(2), 0.9025], noise[0])
    y = lfilter([0.0, 0.0, 0.5], [1.0], x) + noise[1]
    return np.array([x, y])[:, _BURN_IN:].copy()


def _coloured(gain: np.ndarray, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Return Gaussian noise of unit variance with this amplitude spectrum."""
    noise = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(n_times)), n_times)
    return noise / noise.std()


def eeg_emg(
    duration: float = 2.0,
    *,
    sfreq: float = 1000.0,
    coupling: float = 0.5,
    delay: float = 0.02,
    rng: Any = None,
) -> Any:
    """Simulate a cortical beta rhythm that drives one of two muscles.

    ``"C3"`` is a rhythm near 22 Hz on a 1/f background of equal power, from 1 to
    160 Hz. Both muscles show interference noise from 20 to 350 Hz. In ``"EMG_active"``
    the delayed rhythm adds to that noise and modulates its size; ``"EMG_idle"`` has no
    link with the brain.

    Parameters
    ----------
    duration : float
        In seconds.
    sfreq : float
        The sampling rate, at least 200 Hz. The bands end at the Nyquist frequency.
    coupling : float
        The size of the rhythm in the active muscle, as a share of its noise.
    delay : float
        The conduction time from brain to muscle, in seconds.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    raw : mne.io.RawArray
        One EEG and two EMG channels, in volts. Measures take EMG channels when they are
        named in ``picks`` or ``indices``.
    """
    sfreq = check_float("sfreq", sfreq, 200, closed=True)
    n_times = round(check_float("duration", duration, 0.01, closed=True) * sfreq)
    coupling = check_float("coupling", coupling, closed=True)
    lag = round(check_float("delay", delay, high=1, closed=True) * sfreq)
    rng = np.random.default_rng(rng)
    n_total = n_times + round(2 * sfreq)  # the ends of FFT-made noise are joined
    f = np.fft.rfftfreq(n_total, 1 / sfreq)
    rhythm = _coloured(np.exp(-0.5 * ((f - 22) / 3) ** 2), n_total, rng)
    # Gentle slopes, as of real filters: a sharp edge would make signals predictable.
    pink = np.sqrt(f / (1 + f**2) / (1 + (f / 160) ** 8))
    muscle = np.sqrt(
        f**4 / (20**4 + f**4) / (1 + (f / 120) ** 2) / (1 + (f / 350) ** 8)
    )
    eeg = rhythm + _coloured(pink, n_total, rng)
    drive = coupling * np.roll(rhythm, lag)
    active = drive + np.exp(drive / 2) * _coloured(muscle, n_total, rng)
    idle = _coloured(muscle, n_total, rng)
    data = np.array([1e-5 * eeg, 1e-4 * active, 1e-5 * idle])[:, -n_times:]
    info = mne.create_info(
        ["C3", "EMG_active", "EMG_idle"], sfreq, ["eeg", "emg", "emg"]
    )
    info["description"] = "Simulated by mne_tvcausal; not a recording"
    return mne.io.RawArray(data, info, verbose="error")
