"""Muscle: power that does not fall with frequency, and mostly comes in bursts."""

import numpy as np
import scipy

from .excerpt import Excerpt, cells

_LOWEST = 7.0  # Hz
_MIN_TOP = 28.0  # Hz; under this too little of a muscle's band is left to tell it by
_BURST = 2.5  # times the amplitude of the quiet half seconds
_FLAT = -0.2  # log-log slope; that of the brain is under -1
_RISING = 0.35  # white noise from the amplifier has 0


def muscle_share(x: np.ndarray, excerpt: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    """Return for each row the share of time with muscle, and its spectrum's slope.

    A row whose whole spectrum rises counts as active all the time.
    """
    if excerpt.top < _MIN_TOP or excerpt.ch_type == "intracranial":
        return np.zeros(len(x)), np.full(len(x), np.nan)
    pieces = cells(x, excerpt.sfreq)
    freqs, power = scipy.signal.periodogram(pieces, excerpt.sfreq, "hann")
    used = (freqs >= _LOWEST) & (freqs <= excerpt.top)
    freqs, power = freqs[used], power[..., used] + 1e-300

    def slope(spectra: np.ndarray) -> np.ndarray:
        return np.polyfit(np.log(freqs), np.log(spectra).T, 1)[0]

    fast = power[..., freqs > excerpt.top / 2].mean(axis=2)
    bursts = fast > _BURST**2 * np.quantile(fast, 0.25, axis=1, keepdims=True)
    # Each half second counts alike, so that neither slope is that of one loud moment.
    shapes = power / power.mean(axis=2, keepdims=True)
    overall = slope(shapes.mean(axis=1))
    in_bursts = slope(np.einsum("rc,rcf->rf", bursts, shapes) + 1e-300)
    share = np.where((in_bursts > _FLAT) & (bursts.sum(1) >= 6), bursts.mean(1), 0.0)
    return np.where(overall > _RISING, 1.0, share), slope(power.mean(axis=1))
