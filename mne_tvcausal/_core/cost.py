"""What a measure will take, from the shape of its input and its options alone.

The constants are seconds on one core of a laptop, meant to tell minutes from days.
``benchmarks/speed_estimates.py`` shows how far out they are.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import comb, log2
from typing import Any

import numpy as np

_MODEL_RATE = 260.0  # Hz; the most at which automatic lags are usually fitted
_USUAL_ORDER = {1: 15, 2: 10}
_WINDOWED = ("window", "ols", "cmss")
_SPECTRAL = ("tv_spectral_connectivity", "tv_spectrum")
Options = Mapping[str, Any]


@dataclass(frozen=True)
class Shape:
    """The size of a measure's input."""

    n_epochs: int
    n_channels: int
    n_times: int
    sfreq: float
    n_pairs: int
    per_epoch: bool = False

    @property
    def n_fits(self) -> int:
        """The number of separate fits of each pair."""
        return self.n_epochs if self.per_epoch else 1

    @property
    def n_samples(self) -> float:
        """The number of values that are read."""
        return float(self.n_epochs) * self.n_channels * self.n_times


def number(options: Options, name: str) -> Any:
    """Return an option if it is a positive number; the measure checks the rest."""
    value = options.get(name)
    return value if isinstance(value, int | float | np.number) and value > 0 else None


def lags_given(options: Options) -> tuple[str, int]:
    """Return the option that gives the lags in samples, and how many; 0 for none."""
    names = [n for n in ("order", "max_order", "max_lag") if number(options, n)]
    return (names[0], int(options[names[0]])) if names else ("order", 0)


def usual_step(name: str, options: Options, shape: Shape) -> float | None:
    """Return the seconds between the values of a result; None if it has no times."""
    window, sample = number(options, "window"), 1 / shape.sfreq
    if step := number(options, "step"):
        return max(step, sample)
    if window:
        parts = {"causal_decomposition": 1, "direction_test": 2}.get(name, 10)
        return max(window / parts, sample)
    if name in _SPECTRAL:
        return max(min(0.05, shape.n_times * sample / 200), sample)
    if name != "tv_granger":
        return None
    return 12 * sample if options.get("method") in _WINDOWED else sample


def input_bytes(name: str, options: Options, shape: Shape) -> float:
    """Return the memory for the samples. A long Raw is held at the model's rate."""
    lowered = "max_delay" in options and not lags_given(options)[1]
    lowered &= shape.n_epochs == 1 and name != "direction_test"
    return 16 * shape.n_samples * (min(_MODEL_RATE / shape.sfreq, 1) if lowered else 1)


def values_a_time(name: str, options: Options, shape: Shape) -> float:
    """Return how many values a result holds at each of its times."""
    entries = shape.n_channels if name == "tv_spectrum" else shape.n_pairs
    axes = ("freqs", "component", "output", "strength")
    lengths = [np.size(options.get(key, 1)) for key in axes]
    return float(entries * shape.n_fits * np.prod(lengths, dtype=float))


def fit_seconds(name: str, options: Options, shape: Shape) -> float:
    """Return the processor time of one fit of everything that a measure returns."""
    lags, degree = lags_given(options)[1], int(min(number(options, "degree") or 1, 20))
    rate = shape.sfreq if lags else min(shape.sfreq, _MODEL_RATE)
    lags = min(lags, shape.n_times)
    n_times = shape.n_times * rate / shape.sfreq
    n_pooled, method = shape.n_epochs / shape.n_fits, options.get("method")
    step, window = usual_step(name, options, shape), number(options, "window")
    n_outputs = 1.0 if step is None else max(n_times / rate / step, 1.0)
    n_windows = n_outputs if window else 1.0
    rows = n_pooled * (min(window * rate, n_times) if window else n_times)
    count: float = shape.n_pairs

    if name == "granger_network":
        terms = shape.n_channels * min(lags or 10, rows / shape.n_channels)
        count, once = shape.n_channels, 5e-11 * terms**2 * (rows + terms)
        each = 3e-4 + 2e-7 * rows + (1 if lags else 8) * once / count
        if method != "ols":
            each += 1e-3 + 1e-6 * rows + 12 * once
        each *= n_windows * (count if options.get("refit") else 1)
    elif name == "baek_brock":
        each = n_windows * (1e-4 + 3e-7 * rows + 4e-11 * rows**2)
    elif name == "causal_decomposition":
        splits = 1 + 2 * (log2(rows + 2) if options.get("all_imfs") else 1)
        runs = number(options, "n_ensemble") or max(48 / n_pooled, 2)
        each = 4e-5 * runs * splits * n_windows * rows * shape.sfreq / rate
    elif name in ("tv_granger", "err_causality", *_SPECTRAL):
        lags = lags or (5 if name == "err_causality" else _USUAL_ORDER.get(degree, 4))
        terms = float(comb(2 * lags + degree, degree))
        if name == "err_causality":  # no term mixes the two channels
            terms = comb(lags + degree, degree) * (2 if options.get("own_past") else 1)
        joint = options.get("conditional") or options.get("measure") in ("pdc", "dtf")
        terms *= shape.n_channels / 2 if joint else 1
        if name == "tv_spectrum" or (joint and name in _SPECTRAL):
            count = (6 if name == "tv_spectrum" else 2) * shape.n_channels
        if name == "err_causality" or method in _WINDOWED:
            each = terms**2 * (2e-10 * n_pooled * n_times + 2e-10 * terms * n_outputs)
        elif method == "rls":
            each = 2e-9 * terms**2 * n_pooled * n_times
        else:
            summed = degree == 1 and not joint and name == "tv_granger"
            each = terms * n_times * (8e-8 + n_pooled * (1e-9 if summed else 6e-9))
        each += 1e-3
    else:
        each = 1e-4 + 5e-9 * rows * n_windows
    written = values_a_time(name, options, shape) * n_outputs
    return count * shape.n_fits * each + 2e-8 * written


def repeat_seconds(test: str, name: str, options: Options, shape: Shape) -> float:
    """Return the processor time of one surrogate, permutation or resample."""
    if test == "direction_test":  # it fits nothing again
        step = usual_step(test, options, shape)
        n_windows = 1.0 if step is None else shape.n_times / shape.sfreq / step
        return 5e-8 * shape.n_pairs * n_windows
    fit = fit_seconds(name, options, shape)
    if test == "surrogate_test" and name == "granger_network":
        return fit * shape.n_channels  # a network for each source
    return fit * (2 if test == "compare_conditions" else 1)
