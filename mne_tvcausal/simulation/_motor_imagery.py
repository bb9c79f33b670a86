"""A simulated motor-imagery recording, for the demo and the tutorials."""

from typing import Any

import mne
import numpy as np
from scipy.signal import lfilter

from .._checks import check_float, check_int

_CHANNELS = "Fp1 Fp2 F3 Fz F4 FC3 FC4 C5 C3 Cz C4 C6 CP3 CP4 P3 Pz P4 O1 O2"
_LINKS = {
    "left": ("C4", ("C3", "FC4", "C6", "CP4")),
    "right": ("C3", ("C4", "FC3", "C5", "CP3")),
}
_BLINK_GAIN = {"Fp": 1.0, "F": 0.35, "FC": 0.12}  # by row of electrodes
_SFREQ = 128.0
_REST, _TASK = 2.0, 4.0  # s
_DRIVE = (0.5, 3.0)  # s after the cue
_RAMP = 0.25  # s
_VOLTS = 10e-6  # of a rhythm at rest


def _resonator(frequency: float, radius: float = 0.8) -> tuple[list[float], ...]:
    """Return the AR(2) filter that turns white noise into a rhythm of variance 1."""
    a1, a2 = 2 * radius * np.cos(2 * np.pi * frequency / _SFREQ), -(radius**2)
    variance = (1 - a2) / ((1 + a2) * ((1 - a2) ** 2 - a1**2))
    return [variance**-0.5], [1.0, -a1, -a2]


def _blinks(n_times: int, rate: float, rng: np.random.Generator) -> np.ndarray:
    pulses = np.zeros(n_times)
    count = rng.poisson(rate * n_times / _SFREQ / 60)
    pulses[rng.integers(n_times, size=count)] = rng.uniform(120e-6, 200e-6, count)
    return np.convolve(pulses, np.hanning(round(0.35 * _SFREQ)) ** 2, "same")


def motor_imagery(
    n_trials: int = 30, *, blink_rate: float = 10.0, rng: Any = None
) -> mne.io.RawArray:
    """Simulate a recording of left and right hand imagery with a known drive.

    Each of 19 electrodes, the 15 of Li et al. (2023) and Fp1, Fp2, Fz and Pz, has an
    alpha rhythm of its own, sampled at 128 Hz. A trial is 2 s of rest and 4 s of
    imagery, annotated ``"left"`` or ``"right"``. From 0.5 s to 3 s after the cue, the
    electrode opposite the hand drives four others:

    ======  ======  =================
    Hand    Source  Targets
    ======  ======  =================
    left    C4      C3, FC4, C6, CP4
    right   C3      C4, FC3, C5, CP3
    ======  ======  =================

    The drive is linear at a lag of 2 samples and quadratic at a lag of 3. Unlike real
    EEG, the recording has no volume conduction, and the drive is strong.

    Parameters
    ----------
    n_trials : int
        The number of trials for each hand. They come in random order.
    blink_rate : float
        Blinks a minute. They are largest at Fp1 and Fp2, fade over the F and FC
        electrodes, and are not annotated.
    rng : int | numpy.random.Generator | None
        The seed. With the same seed, ``blink_rate=0`` gives the same recording
        without its blinks.

    Returns
    -------
    raw : mne.io.RawArray
        In volts, with electrode positions. ``raw.info["description"]`` says that it
        is simulated.
    """
    n_trials = check_int("n_trials", n_trials)
    blink_rate = check_float("blink_rate", blink_rate, closed=True)
    rng = np.random.default_rng(rng)
    names = _CHANNELS.split()
    hands = rng.permutation(np.repeat(list(_LINKS), n_trials))
    cues = _REST + (_REST + _TASK) * np.arange(len(hands))
    times = np.arange(round((cues[-1] + _TASK + _REST) * _SFREQ)) / _SFREQ

    filters = {name: _resonator(rng.uniform(9.5, 11.5)) for name in names}
    rhythm = {n: lfilter(*filters[n], rng.standard_normal(len(times))) for n in names}
    signal = dict(rhythm)
    trial, since_cue = np.divmod(times - _REST, _REST + _TASK)
    inside = np.minimum(since_cue - _DRIVE[0], _DRIVE[1] - since_cue)
    strength = np.sin(np.pi / 2 * np.clip(inside / _RAMP, 0, 1)) ** 2
    for hand, (source, targets) in _LINKS.items():
        x = rhythm[source]
        drive = 0.7 * np.roll(x, 2) + 0.45 * (np.roll(x, 3) ** 2 - 1)
        drive *= strength * (hands[trial.astype(int)] == hand)
        for target in targets:
            signal[target] = signal[target] + lfilter(*filters[target], drive)

    gains = [_BLINK_GAIN.get(name[:-1], 0.0) for name in names]
    data = _VOLTS * np.array([signal[name] for name in names])
    data += np.outer(gains, _blinks(len(times), blink_rate, rng))
    info = mne.create_info(names, _SFREQ, "eeg", verbose="error")
    info["description"] = "Simulated motor imagery (mne_tvcausal); not a real recording"
    info.set_montage("colin27_1005", verbose="error")
    raw = mne.io.RawArray(data, info, verbose="error")
    return raw.set_annotations(mne.Annotations(cues, _TASK, hands), verbose="error")
