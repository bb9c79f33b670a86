"""Moments of third and fourth order in which mixing leaves no trace.

For independent sources mixed without delay, a moment at fixed lags does not change when
two channels swap places (Chella et al. 2014). So every filter here belongs to a place
in the moment, and is the same for all channels.

A linear link from a non-Gaussian source breaks that symmetry too. Each difference
therefore comes with a second term, from which the linear part is removed. That takes a
filter for each channel, so it can only confirm what the first term shows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

KINDS = (
    "square or product",
    "amplitude to signal",
    "phase to amplitude",
    "envelope to envelope",
)
_LOWEST, _FAST = 1.0, 25.0  # Hz; from where a signal counts, and a fast amplitude
_SLOW, _PHASE = (1.0, 40.0), (3.0, 12.0)  # Hz
_ENVELOPES = (8.0, 13.0), (13.0, 30.0), (30.0, 70.0)  # Hz
_ENVELOPE_LAGS = 0.5, 0.75, 1.0, 1.25, 1.6, 2.0  # of the longest delay
_GAPS = 0, 1, 2  # samples between the factors of a product
_SMOOTHING = 3.0  # Hz, over which a fitted filter is constant
_RIDGE = 5.0  # times the chance level of a squared coherence


@dataclass(frozen=True)
class Filters:
    """The gains at ``freqs`` of the places in the moments. An empty band is all 0."""

    freqs: np.ndarray  # from 0 to half the rate at which moments are taken
    white: np.ndarray  # the gain that whitens the common spectrum
    band: tuple[float, float]  # Hz, of the driver
    n_lags: int

    def between(self, low: float, high: float) -> np.ndarray:
        """Return the gain of an ideal band-pass."""
        return ((self.freqs >= low) & (self.freqs <= high)).astype(np.float32)

    def driver(self, low: float, high: float) -> np.ndarray:
        """Return the same within the driver's band."""
        return self.between(max(low, self.band[0]), min(high, self.band[1]))

    @property
    def n_smoothed(self) -> int:
        """The odd number of frequencies that share an estimate."""
        return int(_SMOOTHING / self.freqs[1] / 2) * 2 + 1


class Terms(NamedTuple):
    """What each unit adds to some moments, as arrays [unit, pair, lag]."""

    kind: int  # in KINDS
    sources: np.ndarray | int
    targets: np.ndarray | int
    antisymmetric: np.ndarray
    residual: np.ndarray  # the same without what a linear link explains
    signed: bool = False  # whether only a positive sum is a lead of the source


def _cross(
    a: np.ndarray, b: np.ndarray, weight: np.ndarray, n_smoothed: int
) -> np.ndarray:
    """Return the smoothed cross-spectrum of two arrays [unit, row, frequency]."""
    total = (a * (b.conj() * weight[..., None])).sum(axis=0)
    return scipy.ndimage.uniform_filter1d(total, n_smoothed, mode="constant")


def _relative_power(x: np.ndarray) -> np.ndarray:
    """Return the power of x[unit, row, time] over the usual one of each row."""
    power = (x * x).mean(axis=2)
    usual = np.maximum(np.median(power, axis=0), 0.02 * power.mean(axis=0))
    return np.maximum(power / (usual + 1e-30), 1e-3)


def _instrument(x: np.ndarray) -> np.ndarray:
    """Return the transform of a function of x whose mean slope is zero.

    By Stein's lemma, it is uncorrelated with every Gaussian part of x.
    """
    deviation = x.std(axis=2, keepdims=True) + 1e-15
    squashed = np.tanh(x / deviation)
    slope = (1 - squashed**2).mean(axis=0)
    return scipy.fft.rfft(squashed * deviation - slope * x)


def without_linear(
    product: np.ndarray,
    white: np.ndarray,
    instruments: list[np.ndarray],
    weight: np.ndarray,
    n_smoothed: int,
) -> np.ndarray:
    """Make product[unit, row, time] uncorrelated with its own channel at every lag.

    ``white`` and the instruments are transforms of the channels. Least squares alone
    would leave a correlation with a non-Gaussian source, and the opposite one with the
    noise. So filtered instruments take out as much as they can, and it does the rest.
    """

    def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return _cross(a, b, weight, n_smoothed)

    left = scipy.fft.rfft(product)
    power = cross(white, white).real + 1e-20
    strength = _RIDGE * power / (len(product) * n_smoothed)
    combined = np.zeros_like(left)
    for instrument in instruments:
        shared = cross(instrument, white)
        gain = shared.conj() / (cross(instrument, instrument).real + 1e-20)
        combined += gain * instrument
        strength += (gain * shared).real
    left -= cross(left, white) / strength * combined
    left -= cross(left, white) / power * white
    return scipy.fft.irfft(left)


def _lagged(x: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return x[..., time + lag] as [unit, time, feature], around the padded piece.

    The features are the lags, after any axis of ``x`` between unit and time.
    """
    n_times = x.shape[-1]
    shifts = sliding_window_view(np.concatenate([x, x], axis=-1), n_times, axis=-1)
    return shifts[..., lags % n_times, :].reshape(len(x), -1, n_times).swapaxes(1, 2)


def _third_order(
    z: np.ndarray,
    filters: Filters,
    gains: tuple[np.ndarray, np.ndarray],
    lags: np.ndarray,
    gaps: tuple[int, ...] = (0,),
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield for each row i the two kinds of term, as [unit, row j, gap and lag].

    With u and g the channels after the two gains, the first is the sum over t of
    ``u_i(t) u_i(t-h) g_j(t+d) - [u_i(t) u_j(t-h) + u_j(t) u_i(t-h)] g_i(t+d) / 2``.
    """
    if not all(gain.any() for gain in gains):
        return
    u, g = (scipy.fft.irfft(z * gain) for gain in gains)
    u, g, white = u / u.std(), g / g.std(), z * filters.white
    u_power, g_power = _relative_power(u), _relative_power(g)
    instruments = [_instrument(u), _instrument(scipy.fft.irfft(white))]
    earlier = np.stack([np.roll(u, gap, axis=2) for gap in gaps], axis=2)
    products = u[:, :, None] * earlier  # (unit, row, gap, time)
    residuals = np.stack(
        [
            without_linear(p, white, instruments, u_power**-1.5, filters.n_smoothed)
            for p in np.moveaxis(products, 2, 0)
        ],
        axis=2,
    )
    n_units, n_rows, n_times = u.shape
    for i in range(n_rows):
        mixed = u[:, i, None, None] * earlier + u[:, :, None] * earlier[:, i, None]
        swapped = mixed.reshape(n_units, -1, n_times) @ _lagged(g[:, i], lags)
        difference = g @ _lagged(products[:, i], -lags)
        difference -= swapped.reshape(difference.shape) / 2
        # So that no loud unit rules. It is the same for both channels of a pair.
        loudness = (u_power[:, [i]] + u_power) * np.sqrt(g_power[:, [i]] + g_power)
        weight = 1 / loudness[..., None]
        yield weight * difference, weight * (g @ _lagged(residuals[:, i], -lags))


def _envelopes(z: np.ndarray, size: int, conditions: np.ndarray) -> np.ndarray:
    """Return the relative power over time, less the mean course of each condition."""
    analytic = scipy.fft.ifft(z, size)
    power = analytic.real**2 + analytic.imag**2
    power /= power.mean(axis=2, keepdims=True) + 1e-30
    for condition in np.unique(conditions):
        power[conditions == condition] -= power[conditions == condition].mean(axis=0)
    return power


def _fourth_order(
    z: np.ndarray, filters: Filters, gain: np.ndarray, conditions: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield for each row i the two kinds of term, as [unit, row j, lag].

    With p the power in a band, the first is the sum over t of
    ``p_i(t) p_j(t+d) - p_j(t) p_i(t+d)``. The second has for j what i cannot predict.
    """
    if np.count_nonzero(gain) < 2:
        return
    z, n_times = (z * filters.white)[..., gain > 0], 2 * (len(gain) - 1)
    size = scipy.fft.next_fast_len(max(n_times // 2, z.shape[2]))
    lags = np.multiply(_ENVELOPE_LAGS, filters.n_lags * size / n_times)
    lags = np.unique(np.ceil(lags).astype(int))
    power = _envelopes(z, size, conditions)
    loudness = _relative_power(np.abs(z))
    for i in range(z.shape[1]):
        source, weight = z[:, [i]], 1 / (loudness[:, [i]] + loudness)
        transfer = _cross(z, source, weight, filters.n_smoothed)
        transfer /= _cross(source, source, weight, filters.n_smoothed).real + 1e-20
        left = _envelopes(z - transfer * source, size, conditions)
        lead = _lagged(power[:, i], -lags) - _lagged(power[:, i], lags)
        yield power @ lead, left @ lead


def moment_terms(
    z: np.ndarray, filters: Filters, conditions: np.ndarray
) -> Iterator[Terms]:
    """Yield the terms of every kind of link, from transforms z[unit, row, frequency].

    ``conditions`` labels the units that share a course of power.
    """
    rows, white = np.arange(z.shape[1]), filters.white
    lags = np.arange(1, filters.n_lags + 1)
    gains = filters.driver(_LOWEST, np.inf), white**2
    for i, terms in enumerate(_third_order(z, filters, gains, lags, _GAPS)):
        yield Terms(0, i, rows, *terms)
    gains = white * filters.driver(_FAST, np.inf), white**2 * filters.between(*_SLOW)
    for i, terms in enumerate(_third_order(z, filters, gains, lags)):
        yield Terms(1, i, rows, *terms)
    gains = white * filters.between(_FAST, np.inf), white * filters.driver(*_PHASE)
    for i, terms in enumerate(_third_order(z, filters, gains, -lags[::2])):
        yield Terms(2, rows, i, *terms)  # here the squared channel is the later one
    for band in _ENVELOPES:
        leads = _fourth_order(z, filters, filters.driver(*band), conditions)
        for i, terms in enumerate(leads):
            yield Terms(3, i, rows, *terms, signed=True)
