"""The removal of an evoked response, also of one that varies from trial to trial.

Two places that respond to one stimulus at different latencies look like a link. Taking
out the mean is not enough where the size or latency of the response varies, so its
waveforms and their derivatives are projected out. All channels get the same projection,
which therefore delays none against another.
"""

import numpy as np
import scipy

_CHANCE = 0.02  # that noise alone is taken for a response somewhere in the epoch
_MARGIN = 1.5  # by which a waveform's energy must pass the largest that noise gives
_LEAST_TRIALS = 4
_LEAST_NORM = 0.02  # of a direction that the waveforms still count as spanning


def _trial_weights(power: np.ndarray) -> np.ndarray:
    """Return the factors that make trials equally loud."""
    return 1 / np.sqrt(np.maximum(power, 1e-6 * power.mean() + 1e-300))


def without_mean(x: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn n trials into n - 1 that lack their common part and are still uncorrelated.

    Subtracting the mean would correlate them, and spread an artifact to all. This is
    the reflection that takes the weighted mean into the quietest trial, which is then
    dropped. ``power`` tells how loud each is. Returns the trials, and which of the
    given ones they stand for.
    """
    weight = _trial_weights(power)
    quietest = weight.argmax()
    mirror = weight / np.linalg.norm(weight)
    mirror[quietest] += 1
    x = x * weight[:, None, None]
    x -= mirror[:, None, None] * np.tensordot(mirror, x, 1) / mirror[quietest]
    kept = np.delete(np.arange(len(x)), quietest)
    return x[kept], kept


def _whitener(samples: np.ndarray) -> np.ndarray:
    """Return the matrix that whitens the rows of samples[trial, row, sample]."""
    covariance = (samples @ samples.swapaxes(1, 2)).mean(axis=0) / samples.shape[2]
    values, vectors = np.linalg.eigh(covariance)
    kept = values > max(1e-6 * values[-1], 1e-18)
    return (vectors[:, kept] / np.sqrt(values[kept])).T


def _octaves(n_times: int) -> np.ndarray:
    """Return gains[band, cosine coefficient], an octave apart, that add up to 1."""
    place = np.log2(np.clip(np.arange(n_times), 4, None) / 4)
    centres = np.arange(np.ceil(place[-1]) + 1)[:, None]
    place *= centres[-1] / max(place[-1], 1e-9)
    return np.cos(np.pi / 2 * np.clip(place - centres, -1, 1)) ** 2


def _in_time(coefficients: np.ndarray) -> np.ndarray:
    return scipy.fft.idct(coefficients, norm="ortho")


def _response_mask(
    mean: np.ndarray, noise: np.ndarray, gains: np.ndarray
) -> np.ndarray:
    """Mark (band, time) where the mean stands out of its noise, and an octave above.

    Both come as cosine transforms; ``noise`` holds trials on the scale of the mean's
    error. Jitter takes the faster part of a response out of the mean, hence the octave.
    """
    n_times = mean.shape[1]
    mask, below = np.zeros(gains.shape), np.zeros(n_times, dtype=bool)
    shift = np.exp(0.5j * np.pi * np.arange(n_times) / n_times)
    for row, gain in zip(mask, gains, strict=True):
        used = np.flatnonzero(gain > 1e-6)
        whitener = _whitener(noise[..., used] * gain[used])
        analytic = scipy.fft.ifft(whitener @ (mean * gain * shift), 2 * n_times)
        power = (np.abs(2 * n_times * analytic[:, :n_times]) ** 2).sum(axis=0)
        level = scipy.special.gammainccinv(len(whitener), _CHANCE / n_times)
        here = power > _MARGIN * level * len(used)
        period = max(round(n_times / gain.sum()), 1)
        wide = scipy.ndimage.maximum_filter1d(1.0 * (here | below), 2 * period + 1)
        row[:], below = scipy.ndimage.gaussian_filter1d(wide, period / 2), here
    return mask


def _masked(
    coefficients: np.ndarray, gains: np.ndarray, mask: np.ndarray
) -> np.ndarray:
    """Return over time the part of some cosine transforms that lies within the mask."""
    parts = [m * _in_time(coefficients * g) for g, m in zip(gains, mask, strict=True)]
    return np.sum(parts, axis=0)


def _variations(traces: np.ndarray, gains: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Return the waveforms along which the traces vary more than their background does.

    ``traces`` are cosine transforms of single trials, less their mean.
    """
    quiet = [
        np.quantile((_in_time(traces * gain) ** 2).mean(axis=0), 0.25)
        / (gain**2).mean()
        for gain in gains
    ]
    white = _masked(traces / np.sqrt(quiet @ gains + 1e-300), gains, mask)
    loadings, sizes, _ = np.linalg.svd(white, full_matrices=False)
    edge = np.sqrt(len(traces)) + np.sqrt(gains.sum(axis=1) @ mask.mean(axis=1))
    return _masked(loadings[:, sizes**2 > _MARGIN * edge**2].T @ traces, gains, mask)


def evoked_waveforms(x: np.ndarray) -> np.ndarray:
    """Return waveforms[n, time] that span the evoked response and its variations.

    There are none if the mean of x[trial, row, time] is within its noise.
    """
    n_trials, _, n_times = x.shape
    if n_trials < _LEAST_TRIALS:
        return np.empty((0, n_times))
    weight = _trial_weights(x.var(axis=2).mean(axis=1))
    coefficients = scipy.fft.dct(x, norm="ortho")
    coefficients[..., 0] = 0
    mean = np.tensordot(weight**2 / (weight @ weight), coefficients, 1)
    noise = coefficients - mean
    noise *= (weight / np.sqrt(weight @ weight * (1 - 1 / n_trials)))[:, None, None]
    gains = _octaves(n_times)
    mask = _response_mask(mean, noise, gains)
    if not mask.any():
        return np.empty((0, n_times))
    share = mask.mean(axis=1) @ gains
    whitener = _whitener(noise * np.sqrt(share))
    maps, sizes, shapes = np.linalg.svd(
        _masked(whitener @ mean, gains, mask), full_matrices=False
    )
    edge = n_times * (1 + np.sqrt(len(whitener) / share.sum())) ** 2
    if not (count := np.sum(sizes**2 > _MARGIN * edge)):
        return np.empty((0, n_times))
    traces = (maps[:, :count].T @ whitener @ noise).reshape(-1, n_times)
    found = np.vstack([shapes[:count], _variations(traces, gains, mask)])
    found = np.vstack([found, np.gradient(found, axis=1)])
    return found / np.linalg.norm(found, axis=1, keepdims=True)


def shifted(waveforms: np.ndarray, shift: int) -> np.ndarray:
    """Return the waveforms so many samples later, with zeros where nothing moved in."""
    moved = np.roll(waveforms, shift, axis=1)
    moved[:, slice(shift) if shift >= 0 else slice(shift, None)] = 0
    return moved


def project_out(x: np.ndarray, waveforms: np.ndarray) -> np.ndarray:
    """Remove from x[..., time] the span of waveforms whose norm is at most 1."""
    _, sizes, rows = np.linalg.svd(waveforms, full_matrices=False)
    rows = rows[sizes > _LEAST_NORM]
    return x - (x @ rows.T) @ rows
