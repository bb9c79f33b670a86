"""The examples of Zhao et al. (2013), and a simulated absence seizure."""

from typing import Any

import mne
import numpy as np
from scipy.signal import lfilter

from .._checks import check_float, check_int
from .._core.docs import fill_doc
from ..exceptions import InputError
from ._granger import as_epochs

_WARM_UP = 200


def _rhythm(rng: np.random.Generator, n_epochs: int, n_times: int) -> np.ndarray:
    noise = rng.normal(0, 0.1, (n_epochs, _WARM_UP + n_times))
    return lfilter([1.0], [1.0, -0.95 * np.sqrt(2), 0.9025], noise)[:, _WARM_UP:]


@fill_doc
def err_example(
    number: int = 1,
    *,
    n_epochs: int = 1,
    snr: float | None = None,
    sfreq: float = 100.0,
    rng: Any = None,
) -> Any:
    """Simulate a rhythm ``x`` that drives ``y`` one sample later; y never drives x.

    Parameters
    ----------
    number : 1 | 2
        Example 1 of Zhao et al. (2013, eq. 20) is ``y = -0.5 x`` plus noise, for 300
        samples. Example 2 (eq. 21) is ``y = C x + (1 - C) x ** 2`` plus noise, with C
        rising from 0 to 1 over 1000 samples.
    n_epochs : int
        The number of trials.
    snr : float | None
        The variance of the drive over that of y's noise, in dB. None is noise with a
        standard deviation of 0.1.
    sfreq : float
        The sampling rate, which only labels the time axis.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        The channels ``x`` and ``y``.
    """
    if number not in (1, 2):
        raise InputError(f"number must be 1 or 2; got {number!r}.")
    rng, n_times = np.random.default_rng(rng), 300 if number == 1 else 1000
    x = _rhythm(rng, check_int("n_epochs", n_epochs), n_times + 1)
    past, share = x[:, :-1], np.arange(1, n_times + 1) / n_times
    drive = -0.5 * past if number == 1 else share * past + (1 - share) * past**2
    deviation = 0.1
    if snr is not None:
        deviation = drive.std() * 10 ** (-check_float("snr", snr, -np.inf) / 20)
    y = drive + rng.normal(0, deviation, drive.shape)
    return as_epochs(np.stack([x[:, 1:], y], axis=1), sfreq)


@fill_doc
def absence_seizure(*, rng: Any = None) -> Any:
    """Simulate 20 s of two bipolar channels with a spike-wave discharge.

    ``T3-C3`` and ``T4-C4`` are independent before and after the seizure, which lasts
    from 7 to 14 s and is annotated. During it, ``T3-C3`` carries 3 Hz spikes and waves
    and drives ``T4-C4`` two samples (8 ms) later: through its square for the first
    2 s, and linearly from then on. This is a test signal with a known answer, not a
    model of epilepsy.

    Parameters
    ----------
    %(rng)s

    Returns
    -------
    raw : mne.io.RawArray
        Simulated EEG at 256 Hz, in volts.
    """
    rng, sfreq = np.random.default_rng(rng), 256.0
    times = np.arange(int(20 * sfreq)) / sfreq

    def during(start: float, stop: float) -> np.ndarray:
        return np.clip(np.minimum(times - start, stop - times) / 0.2 + 0.5, 0, 1)

    background = lfilter([1.0], [1.0, -1.2, 0.3], rng.normal(size=(2, len(times))))
    background /= background.std(axis=1, keepdims=True)
    wander = lfilter([0.01], [1.0, -0.99], rng.normal(size=len(times)))
    phase = 2 * np.pi * np.cumsum(3 + 3 * wander) / sfreq
    spike_wave = 3.5 * np.sin(phase) - 7 * np.exp(25 * (np.cos(phase + 1) - 1))
    left = background[0] + during(7, 14) * spike_wave
    past = np.r_[0, 0, left[:-2]]
    drive = 0.25 * during(7, 9) * (past**2 - 10) + 0.9 * during(9, 14) * past
    info = mne.create_info(["T3-C3", "T4-C4"], sfreq, "eeg")
    info["description"] = "Simulated by mne_tvcausal; not a recording"
    raw = mne.io.RawArray(
        25e-6 * np.array([left, background[1] + drive]), info, verbose="error"
    )
    return raw.set_annotations(mne.Annotations([7.0], [7.0], ["simulated seizure"]))
