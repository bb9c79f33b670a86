"""Vector autoregressions whose coefficients and noise change with time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..granger._blocks import Blocks
from ..granger._smoothing import exponential_mean
from ..selection._terms import Term
from ..selection._window_sums import window_grams
from ..selection._windows import Windows
from ._trackers import Tracker, track_blocks


@dataclass(frozen=True)
class TvVar:
    """A model at some times. Where there is none, it is NaN."""

    coef: np.ndarray  # (n_outputs, order, n_targets, n_sources)
    noise: np.ndarray  # (n_outputs, n_channels, n_channels): the covariance
    intercept: np.ndarray  # (n_outputs, n_channels)


def var_terms(n_channels: int, order: int) -> list[Term]:
    """Return the constant, then every channel at lag 1, at lag 2, and so on."""
    lags = range(1, order + 1)
    return [(), *(((channel, lag),) for lag in lags for channel in range(n_channels))]


def _model(weights: np.ndarray, noise: np.ndarray) -> TvVar:
    """Arrange weights[output, target, term], with terms as in ``var_terms``."""
    n_outputs, n_channels, _ = weights.shape
    coef = weights[..., 1:].reshape(n_outputs, n_channels, -1, n_channels)
    return TvVar(coef.swapaxes(1, 2), noise, weights[..., 0])


def _noise_memory(power: np.ndarray, known: np.ndarray, n_epochs: int) -> float:
    """Return the time constant at which even samples best predict the odd ones."""
    even = np.arange(len(known)) % 2 == 0
    # Ratios and correlations between channels take more samples than one variance.
    shortest = max((16 if len(power) == 1 else 48) / n_epochs**0.5, 2.0)
    test = known & ~even
    memories = [100.0 * len(known), *shortest * 3.0 ** np.arange(5, -1, -1)]
    costs = []
    for memory in memories:
        variance = exponential_mean(power, known & even, memory, False)[:, test] + 1e-20
        costs.append(np.sum(np.log(variance) + power[:, test] / variance))
    return memories[int(np.argmin(np.nan_to_num(costs, nan=np.inf)))]


def noise_covariance(errors: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Smooth the products of errors[channel, epoch, time], which are NaN if unknown."""
    known, (n_channels, n_epochs, _) = np.isfinite(errors[0, 0]), errors.shape
    errors = np.where(known, errors, 0.0)
    memory = _noise_memory(np.mean(errors**2, axis=1), known, n_epochs)
    noise = np.empty((len(outputs), n_channels, n_channels))
    for i, channel_errors in enumerate(errors):
        products = np.einsum("et,cet->ct", channel_errors, errors[i:]) / n_epochs
        smooth = exponential_mean(products, known, memory, False)[:, outputs].T
        noise[:, i, i:] = noise[:, i:, i] = smooth
    noise[~known[outputs]] = np.nan
    return noise


class VarMethod(ABC):
    """A way to fit a time-varying vector autoregression."""

    @property
    @abstractmethod
    def length(self) -> int:
        """The samples of an epoch that are fitted together."""

    @abstractmethod
    def fit(self, x: np.ndarray, order: int, usable: np.ndarray) -> TvVar:
        """Fit x[epoch, channel, time]; ``usable`` marks the samples with all lags."""


@dataclass(frozen=True)
class TrackedVar(VarMethod):
    """Every equation by a tracker, and the noise from their smoothed errors."""

    tracker: Tracker
    blocks: Blocks
    outputs: np.ndarray  # the samples to report
    segments: np.ndarray

    @property
    def length(self) -> int:
        return self.blocks.basis.shape[0]

    def fit(self, x: np.ndarray, order: int, usable: np.ndarray) -> TvVar:
        # The first samples of a stretch lack their lags, and take its first model.
        held = np.arange(x.shape[2])
        for start, stop in self.segments:
            held[start : min(start + order, stop)] = min(start + order, stop - 1)
        outputs, terms = held[self.outputs], var_terms(x.shape[1], order)
        weights, errors = track_blocks(
            self.tracker, self.blocks, x, terms, x.shape[1], usable, outputs
        )
        return _model(weights.transpose(2, 0, 1), noise_covariance(errors, outputs))


@dataclass(frozen=True)
class WindowedVar(VarMethod):
    """Least squares in sliding windows."""

    windows: Windows

    @property
    def length(self) -> int:
        return self.windows.length

    def fit(self, x: np.ndarray, order: int, usable: np.ndarray) -> TvVar:
        n_channels, length = x.shape[1], self.length - order
        good = self.windows.good
        terms = var_terms(n_channels, order)
        n, present = len(terms), [((channel, 0),) for channel in range(n_channels)]
        weights = np.full((len(good), n_channels, n), np.nan)
        noise = np.full((len(good), n_channels, n_channels), np.nan)
        waiting, starts = np.flatnonzero(good), self.windows.good_starts(order) + order
        for grams in window_grams(x, [*terms, *present], starts, length):
            windows, waiting = waiting[: len(grams)], waiting[len(grams) :]
            diagonal = np.einsum("wii->wi", grams)
            diagonal += 1e-12 * (1 + diagonal)
            solution = np.linalg.solve(grams[:, :n, :n], grams[:, :n, n:])
            weights[windows] = solution.swapaxes(1, 2)
            left = grams[:, n:, n:] - grams[:, n:, :n] @ solution
            noise[windows] = left / (len(x) * length - n)
        return _model(weights, noise)
