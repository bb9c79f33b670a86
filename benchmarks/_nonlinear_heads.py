"""Simulated heads with nonlinear links, and with sources that are not sinusoidal."""

from typing import Any

import numpy as np
import scipy
from _heads import CHANNELS, real_sources

import mne_tvcausal as tv

SFREQ, TRIAL, MARGIN = 160, 480, 160  # Hz, and samples
N_TIMES = 40 * TRIAL + 2 * MARGIN
RHYTHMS = {"sawtooth": 6.0, "mu": 10.0, "spike-wave": 3.0}  # Hz


def standard(x: np.ndarray) -> np.ndarray:
    return (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, keepdims=True)


def band(x: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return the analytic signal of a band."""
    freqs = scipy.fft.fftfreq(x.shape[-1], 1 / SFREQ)
    return 2 * scipy.fft.ifft(scipy.fft.fft(x) * ((freqs >= low) & (freqs <= high)))


def rhythm(name: str, rng: np.random.Generator) -> np.ndarray:
    """Return a waveform whose frequency wanders by 10%, and its size by 30%."""
    pace, size = standard(band(rng.standard_normal((2, N_TIMES)), 0.05, 1).real)
    freq = RHYTHMS[name] * rng.uniform(0.85, 1.15) * (1 + 0.1 * pace)
    phase = (rng.random() + np.cumsum(freq) / SFREQ) % 1
    if name == "sawtooth":
        wave = scipy.signal.sawtooth(2 * np.pi * phase, 0.15)
    elif name == "mu":
        wave = np.abs(np.sin(np.pi * phase))
    else:
        spike = np.exp(-0.5 * ((phase - 0.15) / 0.03) ** 2)
        wave = spike - 0.5 * np.exp(-0.5 * ((phase - 0.55) / 0.15) ** 2)
    return standard(standard(wave) * np.exp(0.3 * size))


def drive(link: str, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return what a link of gain 1 adds to its target."""
    past = np.roll(source, 4)  # 25 ms
    if link == "phase to amplitude":
        return np.cos(np.angle(band(past, 4, 8))) * band(target, 30, 70).real
    if link == "envelope to envelope":
        envelope = np.abs(band(np.roll(source, 16), 13, 30))
        return (envelope / envelope.mean() - 1) * band(target, 13, 30).real
    if link == "amplitude to signal":
        return standard(np.abs(band(past, 30, 70)))
    shapes = {
        "linear": past,
        "square": past**2,
        "product": past * np.roll(past, 2),
        "absolute value": np.abs(past),
    }
    return standard(shapes[link])


def nonlinear_sources(
    rng: np.random.Generator, link: str, gain: float, waveform: str, n_rhythms: int
) -> np.ndarray:
    """Return 20 sources of real EEG; the first drives the second from 1 to 2 s.

    The first ``n_rhythms`` also hold a rhythm, twice as large as their EEG. A
    ``"mixed"`` waveform is any of the three.
    """
    x = standard(real_sources(rng)[:, :N_TIMES].copy())
    for row in x[: n_rhythms if waveform else 0]:
        name = rng.choice([*RHYTHMS]) if waveform == "mixed" else waveform
        row[:] = standard(row + 2 * rhythm(name, rng))
    acting = (np.arange(N_TIMES) - MARGIN) % TRIAL // SFREQ == 1
    x[1] += gain * acting * drive(link, x[0], x[1])
    return x


def nonlinear_head(
    seed: Any,
    link: str = "linear",
    gain: float = 0.0,
    waveform: str = "",
    n_rhythms: int = 20,
    **options: Any,
) -> Any:
    """Return 40 trials of 3 s at 160 Hz, with a link from under C3 to under C4."""
    rng = np.random.default_rng(seed)
    sources = nonlinear_sources(rng, link, gain, waveform, n_rhythms)
    options = {"channels": CHANNELS} | options
    return tv.simulation.head(sources=sources, gain=0.0, rng=rng, **options)
