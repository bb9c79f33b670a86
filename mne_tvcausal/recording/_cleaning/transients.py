"""Heartbeats and blinks: when they happen, with or without an ECG or EOG channel."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from .excerpt import Excerpt, band_pass, robust_std, whitener

_N_STARTS = 24
_MAX_RANK = 32
_MAX_SEARCH = 20_000  # samples
_QRS_BANDS = ((5.0, 30.0), (8.0, 22.0))  # Hz; the second if eyes or muscle hide it
_BEAT_INTERVALS = (0.42, 1.6)  # s
_MIN_INTERVALS = 12
_REGULAR = 0.62  # share of the intervals that are within 20% of those around them
EYE_BAND = (0.7, 8.0)  # Hz
_MIN_BLINKS = 3
_BLINK_WIDTHS = (0.07, 0.4)  # s, at half height
_EYES = np.array([0.0, 0.98, -0.2])  # from the centre of the head


@dataclass(frozen=True)
class Transients:
    """Events of one shape in an excerpt."""

    samples: np.ndarray  # their peaks, in fractional samples
    sizes: np.ndarray  # each over the mean
    pattern: np.ndarray  # (n_rows,): the mean at the peak, in the channels' unit
    trace: np.ndarray  # (n_samples,): the signal in which they were found


def locked_mean(x: np.ndarray, samples: np.ndarray, reach: int) -> np.ndarray:
    """Return the mean around some samples, shape (n_rows, 2 * reach + 1)."""
    around = np.round(samples).astype(int)[:, None] + np.arange(-reach, reach + 1)
    return np.take(x, around, axis=-1, mode="clip").mean(axis=-2)


def _peaky_traces(white: np.ndarray) -> np.ndarray:
    """Return distinct mixtures of white rows that have the most skewed peaks.

    This is one-unit FastICA (Hyvarinen 1999), from the maps of some loud moments.
    """
    x = white[:, :: -(-white.shape[1] // _MAX_SEARCH)].astype(np.float32)
    loudness = (x**2).sum(axis=0)
    parts = np.array_split(np.arange(len(loudness)), _N_STARTS)
    filters = x[:, [part[loudness[part].argmax()] for part in parts]].T
    for _ in range(20):
        unit = filters / (np.linalg.norm(filters, axis=1, keepdims=True) + 1e-30)
        peaks = np.clip(unit @ x, 0, 6)
        filters = (peaks * peaks * peaks) @ x.T
        filters -= 1.2 * x.shape[1] * unit  # most of what Gaussian noise would give
    filters /= np.linalg.norm(filters, axis=1, keepdims=True) + 1e-300
    repeated = np.tril(filters @ filters.T > 0.9, -1).any(axis=1)
    return filters[~repeated] @ white


def _local_level(white: np.ndarray, sfreq: float, seconds: float) -> np.ndarray:
    """Return how much louder than usual the rows are around each sample; at least 1."""
    power = (white**2).mean(axis=0)
    power = scipy.ndimage.uniform_filter1d(power, round(seconds * sfreq))
    return np.sqrt(np.maximum(power / (np.median(power) + 1e-300), 1.0))


def _between_samples(trace: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Place each peak at the top of the parabola through its three samples."""
    left, top, right = trace[peaks - 1], trace[peaks], trace[peaks + 1]
    return peaks + 0.5 * (right - left) / (2 * top - left - right + 1e-300)


def _beats(trace: np.ndarray, excerpt: Excerpt) -> tuple[np.ndarray, float]:
    """Return the tall peaks of a trace, and how much like a pulse they recur."""
    width = round(_BEAT_INTERVALS[1] * excerpt.sfreq)
    usual = np.median(trace[: len(trace) // width * width].reshape(-1, width).max(1))
    height = max(0.55 * usual, 2.7 * float(robust_std(trace)))
    peaks, _ = scipy.signal.find_peaks(trace, height, distance=0.25 * excerpt.sfreq)
    intervals = np.diff(peaks)[np.diff(excerpt.piece_of(peaks)) == 0] / excerpt.sfreq
    if len(intervals) < _MIN_INTERVALS:
        return peaks, 0.0
    typical = np.median(intervals)
    coverage = len(peaks) * typical / excerpt.duration
    if not _BEAT_INTERVALS[0] < typical < _BEAT_INTERVALS[1] or coverage < 0.6:
        return peaks, 0.0
    local = scipy.ndimage.median_filter(intervals, 25, mode="reflect")
    regular = np.mean(np.abs(intervals / local - 1) < 0.2)
    return peaks, float(regular - 0.5 / np.sqrt(len(intervals)))  # few prove less


def _matched(white: np.ndarray, peaks: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the likeness of each moment to the mean around the peaks."""
    template = locked_mean(white, peaks, round(0.05 * sfreq))
    maps, strengths, waves = np.linalg.svd(template, full_matrices=False)
    return np.sum(
        [
            strength * np.correlate(spatial @ white, wave, "same")
            for spatial, strength, wave in zip(
                maps.T[:3], strengths, waves, strict=False
            )
        ],
        axis=0,
    )


def _periodicity(trace: np.ndarray, sfreq: float) -> float:
    """Return the autocorrelation of a trace's peaks at the interval of a pulse."""
    peaks = np.clip(trace / robust_std(trace) - 1.5, 0, 3)
    peaks = scipy.ndimage.uniform_filter1d(peaks, round(0.1 * sfreq))
    power = np.abs(scipy.fft.rfft(peaks - peaks.mean())) ** 2
    covariance = scipy.fft.irfft(power)[round(0.2 * sfreq) : round(2 * sfreq)]
    return float(np.ptp(covariance) / (power.sum() + 1e-300))


def _pulses(x: np.ndarray, excerpt: Excerpt) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the beats and the trace of each pulse that some mixture of rows shows."""
    sfreq, white = excerpt.sfreq, whitener(x, _MAX_RANK) @ x
    x = x / _local_level(white, sfreq, 0.5)  # so that no burst of muscle rules
    white = whitener(x, _MAX_RANK) @ x
    traces = sorted(_peaky_traces(white), key=lambda t: -_periodicity(t, sfreq))
    for trace in traces[:5]:
        peaks, regular = _beats(trace, excerpt)
        for _ in range(4):
            if len(peaks) >= _MIN_INTERVALS:
                trace = _matched(white, peaks, sfreq)
                peaks, regular = _beats(trace, excerpt)
        if regular >= _REGULAR:
            yield peaks, trace


def find_heartbeats(excerpt: Excerpt, ecg: np.ndarray) -> Transients | None:
    """Find a sharp wave that recurs like a pulse, in the ECG or else in the channels.

    Intracranial channels are not searched: epileptic spikes can recur in the same way.
    """
    sfreq, x = excerpt.sfreq, excerpt.band(*_QRS_BANDS[0])
    searches = [(ecg, _QRS_BANDS[0])] if len(ecg) else []
    if excerpt.ch_type != "intracranial":
        searches += [(excerpt.data, band) for band in _QRS_BANDS]
    pulses = []
    for data, band in searches:
        if pulses := [*_pulses(band_pass(data, sfreq, *band), excerpt)]:
            break
    best, found = 0.0, None
    for peaks, trace in pulses:
        mean = locked_mean(x, peaks, round(0.05 * sfreq))
        chance = x.std(axis=1, keepdims=True) / np.sqrt(len(peaks))
        strength = np.sum((mean / chance) ** 2)
        if strength > best and (np.abs(mean) > 5 * chance).any():  # not the ECG alone
            sizes = np.clip(trace[peaks] / np.median(trace[peaks]), 0.5, 1.5)
            pattern = mean[:, (mean**2).sum(axis=0).argmax()]
            best = strength
            found = Transients(_between_samples(trace, peaks), sizes, pattern, trace)
    return found


def eye_likeness(pattern: np.ndarray, directions: np.ndarray) -> tuple[float, float]:
    """Correlate a map with a blink's and a sideways glance's; NaN if unplaced."""
    placed = np.isfinite(directions).all(axis=1)
    if placed.mean() < 0.5:
        return np.nan, np.nan
    pattern, directions = pattern[placed], directions[placed]
    distance = ((directions - _EYES) ** 2).sum(axis=1)
    if distance.min() > 1.0:  # no electrode is as far forward as F3
        return 0.0, 0.0
    likeness = []
    for model in np.exp(-2 * distance), directions[:, 0] * np.exp(-distance):
        a, b = pattern, model
        if len(model) >= 4:  # then the reference need not be known
            a, b = a - a.mean(), b - b.mean()
        likeness.append(abs(a @ b) / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300))
    return likeness[0], likeness[1]


def _blinks(trace: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the peaks of a trace, if they have the height and width of blinks."""
    trace = trace - np.median(trace)
    spread = float(robust_std(trace))
    height = max(min(4.5 * spread, 0.6 * np.quantile(trace, 0.995)), 2.5 * spread)
    peaks, _ = scipy.signal.find_peaks(trace, height, distance=0.3 * sfreq)
    if len(peaks) < _MIN_BLINKS:
        return peaks[:0]
    peaks = peaks[trace[peaks] > 0.25 * np.sort(trace[peaks])[-_MIN_BLINKS]]
    mean = locked_mean(trace, peaks, round(0.5 * sfreq))
    width = np.mean(mean > mean.max() / 2) * len(mean) / sfreq
    one_sided = mean.max() > max(-1.6 * mean.min(), 4 * spread)
    shaped = one_sided and _BLINK_WIDTHS[0] < width < _BLINK_WIDTHS[1]
    return peaks if shaped else peaks[:0]


def find_blinks(excerpt: Excerpt, eog: np.ndarray) -> Transients | None:
    """Find large, slow peaks of one sign, with the map of a blink or in the EOG."""
    if excerpt.ch_type == "intracranial":
        return None
    sfreq, x = excerpt.sfreq, excerpt.band(*EYE_BAND)
    white = whitener(x, _MAX_RANK // 2) @ x
    eog = band_pass(eog, sfreq, *EYE_BAND)
    traces = [*eog, *-eog, *_peaky_traces(white)]
    spread = robust_std(excerpt.broad)
    best, found = 0.0, None
    for index, trace in enumerate(traces):
        peaks = _blinks(trace, sfreq)
        if len(peaks) < max(_MIN_BLINKS, excerpt.duration / 60):
            continue
        pattern = np.median(x[:, peaks], axis=1)
        size = np.max(np.abs(pattern) / spread)
        vertical, _ = eye_likeness(pattern, excerpt.directions)
        if index < 2 * len(eog):
            ocular = size > 1.5
        else:
            ocular = size > 4 if np.isnan(vertical) else size > 2 and vertical > 0.88
        strength = np.sum(pattern**2) * len(peaks)
        if ocular and strength > best:
            samples, sizes = _between_samples(trace, peaks), trace[peaks]
            best = strength
            found = Transients(samples, sizes / sizes.mean(), pattern, trace)
    return found
