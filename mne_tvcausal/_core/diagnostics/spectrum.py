"""What a spectrum tells of a recording: the band that it fills, and its mains lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

_MAINS = (50.0, 60.0)
_CLIFF = 100.0  # the fall in power, within a factor of 1.5 in frequency, of a low-pass
_PEAK = 30.0  # a narrow band must fall this much further, or it may be a rhythm
_EDGE = 30.0  # and how far under the pass band its edge lies
_RHYTHMS = 30.0  # Hz; a peak under this is not taken for a folded harmonic
_LEAST_BINS = 24  # to judge a spectrum by
_FLANK = np.arange(3, 8)  # bins from a line to its background


def transform(pieces: np.ndarray) -> np.ndarray:
    """Return the Fourier transform of each piece, detrended and tapered."""
    ramp = np.linspace(-1, 1, pieces.shape[-1])
    x = pieces - pieces.mean(axis=-1, keepdims=True)
    x -= (x @ ramp / (ramp @ ramp))[..., None] * ramp
    return scipy.fft.rfft(x * np.hanning(len(ramp) + 2)[1:-1])


def alias(frequency: float, sfreq: float) -> float:
    """Return where a frequency appears after sampling."""
    return abs(frequency - sfreq * round(frequency / sfreq))


def _quantile(values: np.ndarray, share: float) -> float:
    """Do as ``np.quantile``, which takes twenty times as long on a few values."""
    ordered, (low, part) = np.sort(values), divmod(share * (len(values) - 1), 1)
    return (1 - part) * ordered[int(low)] + part * ordered[int(low) + (part > 0)]


@dataclass(frozen=True)
class Spectrum:
    """The power of each channel, averaged over pieces so that no loud one rules."""

    freqs: np.ndarray
    power: np.ndarray  # (n_rows, n_freqs), for each hertz
    n_pieces: int
    sfreq: float

    @classmethod
    def of(cls, pieces: np.ndarray, sfreq: float) -> "Spectrum":
        """Estimate it from pieces, shape (n_pieces, n_rows, length)."""
        length = pieces.shape[-1]
        power = np.abs(transform(pieces)) ** 2 * 16 / (3 * length * sfreq)
        level = np.exp(np.log(power + 1e-300).mean(axis=-1, keepdims=True))
        power *= np.minimum(2 * np.median(level, axis=0) / level, 1.0)
        return cls(
            scipy.fft.rfftfreq(length, 1 / sfreq),
            power.mean(axis=0),
            len(pieces),
            sfreq,
        )

    @cached_property
    def shape(self) -> np.ndarray:
        """The channels' common shape, without lines. The widest band counts."""
        smooth = (
            scipy.ndimage.median_filter(self.power, (1, 9), mode="nearest") + 1e-300
        )
        relative = smooth / smooth[:, 1:].max(axis=1, keepdims=True)
        alive = relative[self.power.any(axis=1)]
        return np.quantile(alive, 0.75, axis=0) if len(alive) else relative[0]

    @cached_property
    def band(self) -> tuple[float, float]:
        """The lowest and highest frequency that the filters have left."""
        n_bins, nyquist = len(self.freqs), self.sfreq / 2
        if n_bins < _LEAST_BINS:
            return 0.0, nyquist
        above = np.maximum.accumulate(self.shape[::-1])[::-1]
        high = nyquist
        for k in np.unique(np.geomspace(6, (n_bins - 4) / 1.5, 80).astype(int)):
            passed = _quantile(self.shape[k // 2 : k + 1], 0.5)
            wide = _quantile(self.shape[k // 3 : k + 1], 0.25)
            if max(wide, passed / _PEAK) > _CLIFF * above[round(1.5 * k)]:
                high = float(self.freqs[k + np.argmax(above[k:] < passed / _EDGE)])
                break
        under = self.shape[: self.shape.argmax()] < self.shape.max() / _EDGE**2
        return float(self.freqs[: len(under)][under].max(initial=0.0)), high

    def _line(self, frequency: float) -> np.ndarray:
        """Return each channel's peak over its background, or 0 where it is chance."""
        k = round(frequency / self.freqs[1])
        flanks = [k - _FLANK[k > _FLANK], k + _FLANK[k + _FLANK < len(self.freqs)]]
        if k + 2 > len(self.freqs) or not len(flanks[0]):
            return np.zeros(len(self.power))
        levels = [np.median(self.power[:, f], axis=1) for f in flanks if len(f)]
        peak = self.power[:, k - 1 : k + 2].max(axis=1)
        ratio = peak / (np.max(levels, axis=0) + 1e-300)
        chance = max(1 + 7 / self.n_pieces**0.5 + 25 / self.n_pieces, 2.0)
        felt = frequency <= self.band[1] or peak > self.power.max(axis=1) / _EDGE**2
        return np.where((ratio > chance) & felt, ratio, 0.0)

    @cached_property
    def lines(self) -> dict[float, np.ndarray]:
        """For each mains line and harmonic that is there, its height by channel."""
        found: dict[float, np.ndarray] = {}
        if len(self.freqs) < _LEAST_BINS:
            return found
        for mains in _MAINS:
            if (
                self.sfreq < 1.5 * mains
                or not self._line(alias(mains, self.sfreq)).any()
            ):
                continue
            for multiple in range(1, max(int(self.sfreq / 2 / mains), 3) + 1):
                frequency = alias(multiple * mains, self.sfreq)
                heights = self._line(frequency)
                if heights.any() and (multiple == 1 or frequency > _RHYTHMS):
                    found[frequency] = heights
        return found


def without_lines(
    x: np.ndarray, cycles: Sequence[float], degree: int = 1
) -> np.ndarray:
    """Subtract sinusoids, of slowly changing size and phase, along the last axis.

    ``cycles`` are their frequencies in cycles a sample. Size and phase follow a
    polynomial of this degree. Every channel gets the same linear operation, so none is
    delayed against another.
    """
    length = x.shape[-1]
    if not len(cycles) or length < 4 * (degree + 1) * (len(cycles) + 1):
        return x
    ramp = np.linspace(-1, 1, length)
    angles = 2 * np.pi * np.outer(cycles, np.arange(length))
    waves = np.vstack([np.cos(angles), np.sin(angles)])
    waves = np.vstack([waves * ramp**power for power in range(degree + 1)])
    taper = np.sqrt(np.hanning(length + 2)[1:-1])  # keeps slow waves out of the fit
    design = np.vstack([waves, np.ones(length), ramp]) * taper
    fit = np.linalg.pinv(design, rcond=1e-6)[:, : len(waves)] * taper[:, None]
    return x - (x @ fit) @ waves
