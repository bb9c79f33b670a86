"""Simulated heads whose sources are independent pieces of real EEG."""

from functools import cache
from typing import Any

import numpy as np
from _common import imagery_raw

import mne_tvcausal as tv

CHANNELS = ["F3", "F4", "C3", "C4", "P3", "P4"]
C3, C4 = 2, 3


@cache
def pool() -> np.ndarray:
    raws = (imagery_raw(subject, prepared=False) for subject in (1, 2, 3))
    return np.array([raw.get_data()[:, :59040] for raw in raws])


def real_sources(rng: np.random.Generator, count: int = 20) -> np.ndarray:
    """Take each from a random subject and channel, at least 9 s from every other."""
    eeg = pool()
    gap = eeg.shape[2] // count
    starts = rng.permutation(count) * gap + rng.integers(gap // 2, size=count)
    starts += rng.integers(eeg.shape[2])
    rows = (eeg[rng.integers(3), rng.integers(64)] for _ in starts)
    return np.array([np.roll(row, -s) for row, s in zip(rows, starts, strict=True)])


def real_head(seed: Any, gain: float, **options: Any) -> Any:
    """Return 40 trials of 3 s at 160 Hz, with C3 -> C4 at 25 ms from 1 to 2 s."""
    rng = np.random.default_rng(seed)
    options = {"channels": CHANNELS} | options
    return tv.simulation.head(sources=real_sources(rng), gain=gain, rng=rng, **options)
