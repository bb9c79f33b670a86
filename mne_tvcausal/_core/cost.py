"""What a measure will take, from the shape of its input and its options alone.

A measure gives ``described`` a function from a :class:`Job` to a :class:`Cost`. Its
constants are seconds on one core of a laptop, meant to tell minutes from days.
``benchmarks/speed_estimates.py`` shows how far out they are.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .rate import MODEL_RATE


class Shape(NamedTuple):
    """The size of a measure's input."""

    n_epochs: int
    n_channels: int
    n_times: int
    sfreq: float
    n_pairs: int
    per_epoch: bool = False


class Cost(NamedTuple):
    """The work and the result of one fit: of all epochs if pooled, else of one."""

    seconds: float
    step: float | None  # s between the values of the result; None if it has no times
    n_values: float  # at each of those times
    fits_per_surrogate: float = 1.0
    seconds_per_permutation: float = 0.0  # of a measure that is itself a test


@dataclass(frozen=True)
class Job:
    """A measure's options, which may be unchecked, and the size of its input."""

    options: Mapping[str, Any]
    shape: Shape

    def number(self, name: str) -> float:
        """Return an option if it is a positive number, else 0."""
        value = self.options.get(name)
        numeric = isinstance(value, int | float | np.number)
        return max(float(value), 0.0) if numeric else 0.0  # type: ignore[arg-type]

    def count(self, name: str) -> int:
        """Return the number of values in an option that may be a list."""
        return np.size(self.options.get(name, 1))

    @property
    def lag_option(self) -> str | None:
        """The option that gives the lags in samples, if one does."""
        return next(filter(self.number, ("order", "max_order", "max_lag")), None)

    @property
    def n_lags(self) -> int:
        """The lags that were given in samples; 0 if they are chosen from the data."""
        return int(min(self.number(self.lag_option or ""), self.shape.n_times))

    @property
    def rate(self) -> float:
        """The sampling rate of the model."""
        return self.shape.sfreq if self.n_lags else min(self.shape.sfreq, MODEL_RATE)

    @property
    def n_times(self) -> float:
        """The samples of an epoch, at the rate of the model."""
        return self.shape.n_times * self.rate / self.shape.sfreq

    @property
    def n_pooled(self) -> int:
        """The epochs in one fit."""
        return 1 if self.shape.per_epoch else self.shape.n_epochs

    @property
    def n_rows(self) -> float:
        """The samples in one window of all pooled epochs."""
        length = self.number("window") * self.rate or np.inf
        return self.n_pooled * min(length, self.n_times)

    def step(self, steps_per_window: int = 10, default: float = 0.0) -> float | None:
        """Return the given step, else a part of the window, else ``default``."""
        step = self.number("step") or self.number("window") / steps_per_window
        return max(step or default, 1 / self.shape.sfreq) if step or default else None

    def n_outputs(self, step: float | None) -> float:
        """Return the number of times in the result."""
        return max(self.n_times / self.rate / step, 1.0) if step else 1.0


def pairwise_cost(job: Job) -> Cost:
    """Return the cost of a measure that passes over each pair's windows once."""
    step, n_pairs = job.step(), job.shape.n_pairs
    seconds = n_pairs * (1e-4 + 5e-9 * job.n_rows * job.n_outputs(step))
    return Cost(seconds, step, n_pairs * job.count("freqs") * job.count("component"))
