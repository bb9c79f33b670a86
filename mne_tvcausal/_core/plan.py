"""How a measure describes its work, so that it can be run as it is or on surrogates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._checks import check_memory
from ..exceptions import InputError
from .adapter import remove_ensemble
from .parallel import parallel_map
from .results import build_result
from .signals import Signals

# Maps a source row to what stands in for it, shape (n_epochs, n_times).
Surrogate = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Estimate:
    """The values of some pairs, and what was chosen from the data for each."""

    values: np.ndarray  # (n_pairs, n_components, n_fits[, n_freqs][, n_times])
    fitted: dict[str, list[Any]] = field(default_factory=dict)  # one entry a pair


Estimator = Callable[[Surrogate | None], Estimate]


@dataclass(kw_only=True)
class Plan(ABC):
    """A measure with its checked input and options. It must pickle."""

    signals: Signals
    measure: str  # the public function's name
    label: str  # what the values are, for an axis
    settings: dict[str, Any] = field(default_factory=dict)  # what the measure chose
    declared: dict[str, Any] = field(default_factory=dict)  # the options of the call
    components: Sequence[str] = ("total",)
    as_list: bool = False  # return a list of results, one a component
    times: np.ndarray | None = None
    freqs: np.ndarray | None = None
    sparse_targets: bool = True  # whether links into a sparse channel can be estimated

    @abstractmethod
    def estimator(self, pairs: np.ndarray) -> Estimator:
        """Do the work for ``pairs`` that no surrogate changes, and return the rest.

        The returned function gives the estimate for the recorded data when passed
        None. Passed a surrogate, it gives for each pair the estimate with that pair's
        source replaced and every other channel as recorded. It must choose afresh
        whatever depends on the source, or the test is biased.
        """

    def groups(self) -> list[np.ndarray]:
        """Split the positions in ``signals.pairs`` into tasks: one a target."""
        targets = self.signals.pairs[:, 1]
        return [np.flatnonzero(targets == target) for target in np.unique(targets)]

    def changed(self, signals: Signals, order: int | None = None) -> "Plan":
        """Return the plan for other epochs of one layout, or with a fixed order."""
        settings = self.settings | {"order": order} if order else self.settings
        return replace(self, signals=signals, settings=settings)

    def of_epochs(self, epochs: np.ndarray) -> np.ndarray:
        """Return the values of a pooled fit to some of the epochs, which may repeat."""
        return self.of_samples(self.signals.x[epochs])

    def of_samples(self, x: np.ndarray) -> np.ndarray:
        """Return the values for samples that stand in for ``signals.x``."""
        if ensemble := (self.declared | self.settings).get("ensemble"):
            kept = x.any(axis=1, keepdims=True)
            remove_ensemble(x := x.copy(), ensemble)
            x *= kept
        return self.changed(replace(self.signals, x=x)).compute(None).values

    def report(self, estimate: Estimate) -> None:  # noqa: B027
        """Warn of anything in the estimate for the recorded data."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values of all pairs."""
        axes = [len(axis) for axis in (self.freqs, self.times) if axis is not None]
        signals = self.signals
        return (len(signals.pairs), len(self.components), len(signals.fits), *axes)

    def source(self, row: int, surrogate: Surrogate | None) -> np.ndarray:
        """Return a source as recorded or replaced, shape (n_epochs, n_times)."""
        return self.signals.x[:, row] if surrogate is None else surrogate(row)

    def _estimate_group(self, group: np.ndarray) -> Estimate:
        return self.estimator(self.signals.pairs[group])(None)

    def compute(self, n_jobs: int | None) -> Estimate:
        """Estimate every pair from the recorded data."""
        groups = self.groups()
        values = np.empty(self.shape)
        fitted: dict[str, list[Any]] = {}
        parts = parallel_map(
            self._estimate_group, groups, n_jobs=n_jobs, label=self.measure
        )
        for part, group in zip(parts, groups, strict=True):
            values[group] = part.values
            for key, entries in part.fitted.items():
                for position, entry in zip(group, entries, strict=True):
                    fitted.setdefault(key, [None] * len(values))[position] = entry
        return Estimate(values, fitted)

    def run(self, n_jobs: int | None) -> Estimate:
        """Check the memory, estimate every pair and report."""
        check_memory(
            24 * np.prod(self.shape, dtype=float),
            "Use a larger step, or fewer channels or pairs.",
        )
        estimate = self.compute(n_jobs)
        self.report(estimate)
        estimate.values[:, :, list(self.signals.spoiled)] = np.nan
        if not self.sparse_targets and np.any(self.signals.sparse):
            estimate.values[self.signals.sparse[self.signals.pairs[:, 1]]] = np.nan
        return estimate

    def results(self, estimate: Estimate, **extra: Any) -> list[Any]:
        """Return one container for each component."""
        shared = self.declared | {"measure": self.measure, "label": self.label}
        shared |= self.settings
        signals, fitted = self.signals, estimate.fitted
        shared |= {"preparation": signals.preparation, "model_sfreq": signals.sfreq}
        if signals.masked is not None:
            share = round(float(signals.masked_share), 4)
            fitted = fitted | {"masked": [share] * len(signals.pairs)}
        return [
            build_result(
                signals,
                estimate.values[:, i],
                method=self.measure,
                settings={**shared, "component": name, "fitted": fitted} | extra,
                times=self.times,
                freqs=self.freqs,
            )
            for i, name in enumerate(self.components)
        ]


def list_components(value: Any, degree: int | None = None) -> tuple[list[str], bool]:
    """Return the asked components, and whether they were given as a list."""
    as_list = not isinstance(value, str)
    components = list(value) if as_list else [value]
    if degree == 1 and "nonlinear" in components:
        raise InputError(
            "A model of degree 1 has no nonlinear component. Use degree=2 or more."
        )
    return components, as_list
