"""What a scalp records besides ongoing brain activity: eyes, heart, muscle, responses.

``outward`` holds the unit vectors from the centre of the head to the electrodes, with x
to the right, y to the nose and z up. Each function returns (n_channels, n_times).
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

_SIDEWAYS_DELAY = 0.02  # s
_BEAT = 0.85  # s between heartbeats
# The Q, R, S and T waves: time from the R peak (s), width (s) and dipole moment.
_WAVES = (
    (-0.022, 0.009, (0.25, 0.3, 0.1)),
    (0.0, 0.011, (-0.8, -0.3, -0.5)),
    (0.024, 0.010, (0.2, -0.45, 0.3)),
    (0.26, 0.045, (-0.18, 0.0, -0.12)),
)
_MUSCLES = (  # temporal, frontal and neck, left and right
    (-0.97, 0.2, -0.1),
    (0.97, 0.2, -0.1),
    (-0.45, 0.88, 0.1),
    (0.45, 0.88, 0.1),
    (-0.35, -0.9, -0.25),
    (0.35, -0.9, -0.25),
)
_BURSTS = 6.0  # a minute, in each muscle
_CONDUCTION = 0.004  # s from one patch of a muscle to the next
_LATENCIES = (0.2, 0.24)  # s; of the evoked response in its two places


def delayed(x: np.ndarray, samples: float | np.ndarray) -> np.ndarray:
    """Delay each row by a number of samples that need not be whole."""
    n_times = x.shape[-1]
    size = next_fast_len(n_times + int(np.abs(samples).max()) + 64)
    turn = np.exp(-2j * np.pi * np.multiply.outer(samples, rfftfreq(size)))
    return irfft(rfft(x, size) * turn, size)[..., :n_times]


def falloff(outward: np.ndarray, centre: np.ndarray, steepness: float) -> np.ndarray:
    """Return a pattern that is 1 at ``centre`` and fades with the distance from it."""
    return np.exp(-steepness * ((outward - centre) ** 2).sum(axis=1))


def add_blinks(
    data: np.ndarray,
    vertical: np.ndarray,
    horizontal: np.ndarray,
    rate: float,
    sfreq: float,
    rng: np.random.Generator,
) -> None:
    """Add blinks in place. Their horizontal pattern follows the vertical one."""
    n_times = data.shape[1]
    shape = np.hanning(max(round(0.35 * sfreq), 3)) ** 2
    course = np.zeros(n_times)
    for _ in range(rng.poisson(rate * n_times / sfreq / 60)):
        start = rng.integers(n_times - len(shape))
        span, size = slice(start, start + len(shape)), rng.uniform(200e-6, 300e-6)
        data[:, span] += np.outer(vertical, shape) * size
        course[span] += shape * size
    if horizontal.any():
        data += np.outer(horizontal, delayed(course, _SIDEWAYS_DELAY * sfreq))


def heartbeat(
    outward: np.ndarray, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the far field of a dipole that turns during each beat; its peak is 1."""
    times = np.arange(n_times) / sfreq
    count = int(times[-1] / _BEAT * 1.5) + 3
    breathing = 0.04 * np.sin(2 * np.pi * (np.arange(count) / 4.7 + rng.random()))
    intervals = 1 + breathing + 0.02 * rng.standard_normal(count)
    beats = np.cumsum(intervals * _BEAT * rng.uniform(0.85, 1.15)) - 1.5 * _BEAT
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, times)]
    moment = np.zeros((3, n_times))
    for latency, width, direction in _WAVES:
        axis = direction + 0.15 * np.linalg.norm(direction) * rng.standard_normal(3)
        wave = np.exp(-0.5 * ((times - nearest - latency) / width) ** 2)
        moment += np.outer(axis, wave)
    field = (outward * np.exp(-0.5 * outward[:, 2:])) @ moment  # stronger near the neck
    return field / np.abs(field).max()


def muscle_bursts(
    outward: np.ndarray, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Return broadband bursts, whose standard deviation above a muscle is about 1."""
    freqs = rfftfreq(n_times, 1 / sfreq)
    gain = freqs**2 / (freqs**2 + 20.0**2) / np.sqrt(1 + (freqs / 150.0) ** 4)
    data = np.zeros((len(outward), n_times))
    for site in np.array(_MUSCLES):
        envelope = np.zeros(n_times)
        for _ in range(rng.poisson(_BURSTS * n_times / sfreq / 60)):
            length = min(max(round(rng.uniform(0.4, 2.0) * sfreq), 3), n_times - 1)
            start = rng.integers(n_times - length)
            envelope[start : start + length] += np.sqrt(np.hanning(length))
        noise = irfft(rfft(rng.standard_normal((2, n_times))) * gain, n_times)
        first, unshared = envelope * noise / noise.std()
        second = 0.8 * delayed(first, _CONDUCTION * sfreq) + 0.6 * unshared
        along = np.cross(site, rng.standard_normal(3))
        along *= 0.15 / np.linalg.norm(along)
        data += np.outer(falloff(outward, site - along, 6.0), first)
        data += np.outer(falloff(outward, site + along, 6.0), second)
    return data


def evoked_response(
    patterns: np.ndarray,
    onsets: np.ndarray,
    n_times: int,
    sfreq: float,
    spread: float,
    jitter: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return a wave after each onset (s), in two ``patterns``, the second one later.

    Both share the trial's size and its shift in time. On average each peaks at 1.
    """
    sizes = 1 + spread * rng.standard_normal(len(onsets))
    shifts = jitter * rng.standard_normal(len(onsets))
    times, waves = np.arange(n_times) / sfreq, np.zeros((2, n_times))
    for onset, size in zip(onsets + shifts, sizes, strict=True):
        span = slice(*np.searchsorted(times, [onset - 0.2, onset + 0.7]))
        since = times[span] - onset - np.array(_LATENCIES)[:, None]
        wave = np.exp(-0.5 * (since / 0.05) ** 2) * np.cos(2 * np.pi * 6 * since)
        waves[:, span] += size * wave
    return patterns @ waves
