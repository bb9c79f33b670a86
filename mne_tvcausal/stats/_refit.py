"""A measure fitted again and again, with one model order, to rearranged data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._checks import check_memory
from .._core.limits import Repeats
from .._core.measure import plan_of
from .._core.parallel import parallel_map
from .._core.plan import Estimate, Plan
from ..exceptions import InputError, InputTypeError
from ..typing import Data
from ._quantities import Quantity, make_quantity

_MAX_BATCH = 25  # refits in one task


def given_options(
    measure: Callable[..., Any], params: dict[str, Any]
) -> dict[str, Any]:
    """Return the measure's arguments, with those of a ``functools.partial``."""
    return getattr(measure, "keywords", {}) | params


def make_plan(
    measure: Any,
    data: Data,
    params: dict[str, Any],
    seed: int,
    repeats: Repeats | None = None,
) -> Plan:
    """Return the plan of a measure, or of a ``functools.partial`` of one."""
    args: tuple[Any, ...] = ()
    if isinstance(measure, partial):
        measure, args, params = measure.func, measure.args, measure.keywords | params
    if not hasattr(measure, "_make_plan"):
        raise InputTypeError(
            "measure must be one of this package's connectivity functions, not called, "
            f"as in surrogate_test(tv_granger, epochs, order=5); got {measure!r}."
        )
    if measure._spec.seeded:
        params = {"rng": seed} | params
    return plan_of(measure, *args, data, repeats=repeats, **params)


@dataclass(frozen=True)
class Refits:
    """A plan whose order is fixed, and the quantity asked of each of its components."""

    plan: Plan
    quantities: list[Quantity]
    recorded: np.ndarray  # the measure's own values, (n_pairs, n_components[, ...])

    def on_samples(self, x: np.ndarray) -> np.ndarray:
        """Fit other samples; return shape (n_pairs, n_components[, ...])."""
        return self.plan.of_samples(x)[:, :, 0]

    def on_epochs(self, epochs: np.ndarray) -> np.ndarray:
        """Fit some of the epochs, which may repeat."""
        return self.plan.of_epochs(epochs)[:, :, 0]

    def _batch(self, fit: Callable[[Any], np.ndarray], jobs: Sequence[Any]) -> Any:
        values = np.stack([fit(job) for job in jobs], axis=2)
        # What the measure declines to estimate, such as a link into a stimulus.
        declined = np.isnan(self.recorded).reshape(len(values), -1).all(axis=1)
        values[declined] = np.nan
        return self.taken(values).swapaxes(1, 2)

    def taken(self, values: np.ndarray) -> np.ndarray:
        """Return the quantities of values[pair, component], components first."""
        return np.array(
            [quantity.of(values[:, i]) for i, quantity in enumerate(self.quantities)]
        )

    def batches(
        self,
        fit: Callable[[Any], np.ndarray],
        jobs: Sequence[Any],
        n_jobs: int | None,
        label: str,
    ) -> Any:
        """Yield the quantities of ``fit(job)``, shape (n_components, n_batch, ...)."""
        size = max(min(len(jobs) // 8, _MAX_BATCH), 1)
        tasks = [jobs[start : start + size] for start in range(0, len(jobs), size)]
        return parallel_map(
            partial(self._batch, fit), tasks, n_jobs=n_jobs, label=label
        )

    def check_memory(self, n_kept: int) -> None:
        """Refuse a job that cannot hold this many fits."""
        n_values = sum(len(quantity.entries) for quantity in self.quantities)
        check_memory(
            24.0 * n_kept * n_values * np.prod(self.plan.shape[3:]),
            "Use a larger step, or fewer pairs or permutations.",
        )

    def returned(self, results: list[Any]) -> Any:
        """Return a list if the measure would, and else the one result."""
        return results if self.plan.as_list else results[0]


def prepare_refits(plan: Plan, quantity: str, n_jobs: int | None) -> Refits:
    """Choose the order on all the data, whatever their labels, and fix it.

    It is the highest that any pair needs, so that no link lies beyond the lags.
    """
    signals = plan.signals
    if signals.per_epoch:
        raise InputError(
            "This works on pooled fits: leave out average=False. To compare single "
            "trials, use contrast_conditions."
        )
    estimate = plan.run(n_jobs)
    fitted, order = {}, None
    if "order" in estimate.fitted:
        order = int(np.max(estimate.fitted["order"]))
        fitted = {"order": [order] * len(signals.pairs)}
    sources, targets = signals.nodes[signals.pairs].T
    entries = np.arange(len(sources))
    if signals.all_pairs:
        entries = sources * len(signals.node_names) + targets
    cons = plan.results(Estimate(estimate.values, fitted))
    quantities = [make_quantity(con, quantity, entries) for con in cons]
    return Refits(plan.changed(signals, order), quantities, estimate.values[:, :, 0])
