"""One run of causal decomposition: remove an IMF, decompose again, compare."""

from dataclasses import dataclass

import numpy as np
import scipy

from ._noise import (
    deviation,
    opposite_noise,
    usual_n_imfs,
    with_added_noise,
    with_noise_channels,
)
from ._passes import MAX_SIFTS
from ._phase import coherence, cycles_per_sample

RULES = ("phase", "energy")
_PHASE_RATIO = 0.7  # eq. 7
_WEAK = 0.05  # absolute strengths below this are no evidence of a direction

# What a run finds for each IMF, seen from either channel as the source.
FIELDS = (
    "relative",
    "absolute",
    "source_freq",  # cycles a sample
    "target_freq",
    "coherence",
    "weight",
    "primary",  # 1 for the primary pair, else 0
    "unfinished",  # 1 if sifting was cut off
)


@dataclass(frozen=True)
class RunOptions:
    """The checked options of a run."""

    method: str
    noise_level: float
    n_noise: int
    n_directions: int
    imf: str | int  # a rule, or a number from 1
    freq: float | None  # cycles a sample
    all_imfs: bool


class _Decomposer:
    """Decomposes a pair and its variants with one draw of noise."""

    def __init__(
        self, pair: np.ndarray, options: RunOptions, rng: np.random.Generator
    ) -> None:
        n_noise, n_times = options.n_noise, pair.shape[1]
        self.pair, self.options = pair, options
        self.n_imfs = usual_n_imfs(n_times)
        self.unfinished = False
        if options.method == "eemd":
            noise = np.array([opposite_noise(rng, n_noise, n_times) for _ in pair])
            self.noise = options.noise_level * noise
            self.imfs = np.stack([self._alone(pair[i], i) for i in (0, 1)], axis=1)
        else:
            self.noise = options.noise_level * rng.standard_normal((n_noise, n_times))
            self.imfs = self._together(pair)

    def _alone(self, channel: np.ndarray, row: int) -> np.ndarray:
        return with_added_noise(channel, self.noise[row], self.n_imfs)

    def _together(self, pair: np.ndarray) -> np.ndarray:
        imfs, passes = with_noise_channels(
            pair, self.noise, self.options.n_directions, self.n_imfs
        )
        self.unfinished |= MAX_SIFTS in passes
        return imfs

    def without(self, imf: int, row: int) -> np.ndarray:
        """Return the IMFs of the pair once one channel has lost one of its IMFs."""
        pair = self.pair.copy()
        pair[row] -= self.imfs[imf, row]
        if self.options.method != "eemd":
            return self._together(pair)
        imfs = self.imfs.copy()
        imfs[:, row] = self._alone(pair[row], row)
        return imfs


def primary_imf(analytic: np.ndarray, imf: str | int, freq: float | None) -> int:
    """Return the position of the primary pair; ``analytic`` is (n_imfs, 2, n_times)."""
    if isinstance(imf, int):
        return imf - 1
    with np.errstate(invalid="ignore", divide="ignore"):
        if freq is not None:
            octaves = np.abs(np.log2(cycles_per_sample(analytic) / freq)).sum(axis=1)
            return int(np.nan_to_num(octaves, nan=np.inf).argmin())
        if imf == "energy":  # eq. 8
            return int((np.abs(analytic) ** 2).sum(axis=(1, 2)).argmax())
        phase = np.abs(np.unwrap(np.angle(analytic)).mean(axis=2))
        ratio = np.nan_to_num(phase.min(axis=1) / phase.max(axis=1))
    alike = ratio > _PHASE_RATIO
    return int(alike.argmax() if alike.any() else ratio.argmax())


def relative_strength(absolute: np.ndarray) -> np.ndarray:
    """Return eq. 11 for the two directions along the first axis."""
    padded = absolute + (absolute.max(axis=0) < _WEAK)
    return padded / padded.sum(axis=0)


def _measure(
    pair: np.ndarray, options: RunOptions, rng: np.random.Generator
) -> np.ndarray:
    decomposer = _Decomposer(pair, options, rng)
    n_imfs = decomposer.n_imfs
    found = np.full((2, n_imfs, len(FIELDS)), np.nan)
    analytic = scipy.signal.hilbert(decomposer.imfs)
    weights = decomposer.imfs.var(axis=2).prod(axis=1)
    primary = primary_imf(analytic, options.imf, options.freq)
    if not weights.any() or primary >= n_imfs:
        return found
    weights /= weights.sum()
    before = coherence(analytic[:, 0], analytic[:, 1])
    absolute = np.full((2, n_imfs), np.nan)
    for imf in range(n_imfs) if options.all_imfs else [primary]:
        for source in (0, 1):
            again = scipy.signal.hilbert(decomposer.without(imf, 1 - source))
            change = coherence(again[:, 0], again[:, 1]) - before
            absolute[source, imf] = np.sqrt(weights @ change**2)  # eq. 10
    freqs = cycles_per_sample(analytic).T
    columns = (
        *(relative_strength(absolute), absolute, freqs, freqs[::-1], before, weights),
        *(np.arange(n_imfs) == primary, decomposer.unfinished),
    )
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def run_once(
    pair: np.ndarray, options: RunOptions, seed: tuple[int, ...]
) -> np.ndarray:
    """Return ``FIELDS`` for a pair, shape (2 sources, n_imfs, n_fields).

    The last number of ``seed`` counts the runs. A pair with a flat channel, or without
    an oscillation in both, gives NaN.
    """
    scale = deviation(pair)
    if not scale.all():
        return np.full((2, usual_n_imfs(pair.shape[1]), len(FIELDS)), np.nan)
    pair = (pair - pair.mean(axis=1, keepdims=True)) / scale
    # The directions do not treat the two channels alike. So the runs take both orders
    # in turn, starting from one that the samples decide, not the order of the picks.
    difference = pair[0] - pair[1]
    swap = (difference[np.abs(difference).argmax()] > 0) != seed[-1] % 2
    order = [1, 0] if swap else [0, 1]
    return _measure(pair[order], options, np.random.default_rng(seed))[order]
