"""Surrogate sources: signals like the source that cannot drive the target."""

from dataclasses import dataclass
from math import exp, lgamma

import numpy as np
import scipy

from .._checks import check_option
from .._core.signals import Signals
from ..exceptions import InputError

NULLS = {
    "auto": "Automatic",
    "trials": "Other trials",
    "shift": "Time shifts",
    "aaft": "AAFT",
    "iaaft": "IAAFT",
}
_MAX_IAAFT_ROUNDS = 100


def in_rank_order(sorted_values: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """Arrange sorted values so that they rise and fall as ``pattern`` does."""
    arranged = np.empty_like(sorted_values)
    np.put_along_axis(arranged, pattern.argsort(axis=-1), sorted_values, axis=-1)
    return arranged


def random_phases(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    """Return each row with its amplitude spectrum, and phases drawn at random."""
    phase = np.exp(1j * np.angle(scipy.fft.rfft(rng.normal(size=x.shape))))
    return scipy.fft.irfft(scipy.fft.rfft(x) * phase, x.shape[-1])


def aaft(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return an amplitude-adjusted Fourier transform surrogate of each row."""
    gaussian = in_rank_order(np.sort(rng.normal(size=x.shape)), x)
    return in_rank_order(np.sort(x), random_phases(rng, gaussian))


def iaaft(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a surrogate of each row with its values and, nearly, its spectrum."""
    values, amplitude = np.sort(x), np.abs(scipy.fft.rfft(x))
    surrogate = rng.permuted(x, axis=-1)
    for _ in range(_MAX_IAAFT_ROUNDS):
        spectrum = scipy.fft.rfft(surrogate)
        spectrum *= amplitude / np.maximum(np.abs(spectrum), 1e-300)
        surrogate, previous = (
            in_rank_order(values, scipy.fft.irfft(spectrum, x.shape[-1])),
            surrogate,
        )
        if np.array_equal(surrogate, previous):
            break
    return surrogate


def _conditions(signals: Signals) -> list[np.ndarray]:
    """Return the epochs of each event code."""
    if signals.events is None:
        return [np.arange(signals.n_epochs)]
    codes = signals.events[:, 2]
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]


@dataclass(frozen=True)
class Null:
    """A seeded series of surrogates.

    Surrogate ``number`` moves every source in the same way, which keeps the dependence
    between links that the correction over links relies on.
    """

    kind: str
    signals: Signals
    seed: int
    count: int

    def _shifts(self, number: int, length: int, rng: np.random.Generator) -> np.ndarray:
        """Return a shift for each epoch. Leaving out small ones would pass too much.

        A single signal goes round in equal steps, so that the recorded alignment is
        one of ``count + 1`` alike, and the others are as far from it as they can be.
        """
        if self.signals.n_pooled > 1:
            return rng.integers(length, size=self.signals.n_epochs)
        shift = round((number + 1) * length / (self.count + 1))
        return np.full(self.signals.n_epochs, shift)

    def draw(self, number: int, row: int) -> np.ndarray:
        """Return one surrogate of a source, shape (n_epochs, n_times)."""
        rng = np.random.default_rng([self.seed, number])
        x = self.signals.x[:, row]
        surrogate = np.zeros_like(x)
        if self.kind == "trials":
            # Any permutation, also one that leaves a trial in place: the test is exact.
            for epochs in _conditions(self.signals):
                surrogate[epochs] = x[rng.permutation(epochs)]
            return surrogate
        for start, stop in self.signals.segments:
            part, length = x[:, start:stop], stop - start
            if self.kind == "shift":
                shifts = self._shifts(number, length, rng)
                part = np.array(
                    [np.roll(*both) for both in zip(part, shifts, strict=True)]
                )
            else:
                part = aaft(part, rng) if self.kind == "aaft" else iaaft(part, rng)
            surrogate[:, start:stop] = part
        return surrogate


def choose_null(
    kind: str, signals: Signals, alpha: float, seed: int, count: int
) -> Null:
    """Resolve ``"auto"``, and refuse a null with too few surrogates to reach alpha."""
    check_option("null", kind, NULLS)
    if kind == "auto":
        kind = "trials" if signals.n_epochs > 1 else "shift"
    sizes = [len(epochs) for epochs in _conditions(signals)]
    if kind == "trials":
        if signals.n_epochs == 1:
            raise InputError("null='trials' needs several epochs. Use null='shift'.")
        orders = exp(min(sum(lgamma(size + 1) for size in sizes), 100))
        n_distinct = min(sizes) if signals.per_epoch else round(orders)
        if n_distinct * alpha < 1 - 1e-9:
            hint = " pool them (average=True)," if signals.per_epoch else ""
            raise InputError(
                f"Too few trials for alpha={alpha:g}: with {min(sizes)} in a condition "
                f"a source can be exchanged in only {n_distinct} ways, so no p-value "
                f"can be under {1 / n_distinct:.2g}. Add trials,{hint} or use "
                "null='shift'."
            )
    if kind == "shift":
        n_shifts = signals.longest
        if signals.n_pooled == 1 and n_shifts * alpha < 1:
            raise InputError(
                f"Too few samples for alpha={alpha:g}: the source can be shifted in "
                f"only {n_shifts} ways. Use longer data, or a larger alpha."
            )
    return Null(kind, signals, seed, count)
