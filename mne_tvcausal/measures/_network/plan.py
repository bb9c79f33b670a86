"""The work of ``granger_network``: one vector autoregression a fit and a window."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..._checks import warn
from ..._core.parallel import parallel_map
from ..._core.plan import Estimate, Estimator, Plan, Surrogate
from ...exceptions import InputError
from ...models.selection._windows import Windows
from ...models.var._design import (
    Regression,
    choose_order,
    clean_runs,
    make_regression,
    rows_needed,
)
from ...models.var._em import Solver, fit_equation
from ...models.var._fit import DEPENDENT, report_fit
from ...models.var._links import link_p_values, refit_causality, schur_causality
from ...models.var._outliers import find_outliers

LABELS = {
    "causality": "Conditional Granger causality",
    "p_values": "p-value",
    "p_corrected": "FDR-corrected p-value",
}
_ORDER_WINDOWS = 16  # how many windows, evenly spread, choose the order
# What a fit says of each pair: the columns of its array.
_VALUE, _P, _UNCONVERGED, _TOO_SHORT, _DEPENDENT = range(5)
_COUNTS = {
    "unconverged": _UNCONVERGED,
    "too_short": _TOO_SHORT,
    "rank_deficient": _DEPENDENT,
}

_Stretch = tuple[np.ndarray, np.ndarray]  # samples, and their clean runs


def _blank(n_pairs: int, cause: int | None = None) -> np.ndarray:
    out = np.zeros((n_pairs, 5))
    out[:, [_VALUE, _P]] = np.nan
    if cause is not None:
        out[:, cause] = 1
    return out


@dataclass(frozen=True)
class _Fitter:
    """Fits stretches of data. It holds none, so it is cheap to send to a worker."""

    solver: Solver
    refit: bool
    test: bool

    def network(
        self, pairs: np.ndarray, task: tuple[_Stretch, int], n_jobs: Any = False
    ) -> np.ndarray:
        """Fit one stretch; unless ``n_jobs`` is False, share out its targets."""
        (x, runs), order = task
        if np.count_nonzero(runs > order) < rows_needed(x.shape[1], order):
            return _blank(len(pairs), _TOO_SHORT)
        groups = [np.flatnonzero(pairs[:, 1] == k) for k in np.unique(pairs[:, 1])]
        links, out = [pairs[group] for group in groups], _blank(len(pairs))
        try:
            fit = partial(self.target, make_regression(x, runs, order))
            parts = (
                map(fit, links)
                if n_jobs is False
                else parallel_map(fit, links, n_jobs=n_jobs, label="granger_network")
            )
            for part, group in zip(parts, groups, strict=True):
                out[group] = part
        except np.linalg.LinAlgError:
            return _blank(len(pairs), _DEPENDENT)
        return out

    def target(self, regression: Regression, pairs: np.ndarray) -> np.ndarray:
        """Fit the equation of the target that ``pairs`` share."""
        sources, target, out = pairs[:, 0], int(pairs[0, 1]), _blank(len(pairs))
        equation = fit_equation(regression, target, self.solver)
        out[:, _UNCONVERGED] = not equation.converged
        if self.refit:
            for row, source in zip(out, sources, strict=True):
                row[_VALUE], converged = refit_causality(
                    regression, equation, (source, target), self.solver
                )
                row[_UNCONVERGED] = not (converged and equation.converged)
        else:
            out[:, _VALUE] = schur_causality(regression, equation, self.solver)[sources]
        if self.test:
            out[:, _P] = link_p_values(regression, target, self.solver.robust)[sources]
        return out


@dataclass(kw_only=True)
class NetworkPlan(Plan):
    """``granger_network`` with its checked input and options."""

    solver: Solver
    windows: Windows | None

    @property
    def _tests(self) -> bool:
        return self.settings["alpha"] is not None or {*self.components} != {"causality"}

    def groups(self) -> list[np.ndarray]:
        """Make one task a source: a surrogate of it serves all its targets."""
        sources = self.signals.pairs[:, 0]
        return [np.flatnonzero(sources == source) for source in np.unique(sources)]

    def compute(self, n_jobs: int | None) -> Estimate:
        """Estimate every pair from one model a fit and a window."""
        x = self.signals.x
        found = np.max([self._outliers(x[:, row]) for row in range(x.shape[1])], axis=0)
        return self._estimate(x, found, self.signals.pairs, n_jobs)

    def estimator(self, pairs: np.ndarray) -> Estimator:
        """Find the recorded channels' outliers, and return the rest of the work."""
        if self._tests:
            raise InputError(
                "A surrogate test makes its own p-values. Leave out granger_network's "
                "output and alpha."
            )
        x = self.signals.x
        found = np.array([self._outliers(x[:, row]) for row in range(x.shape[1])])

        def estimate(surrogate: Surrogate | None) -> Estimate:
            if surrogate is None:
                return self._estimate(x, found.max(axis=0), pairs, False)
            values = np.empty((len(pairs), *self.shape[1:]))
            for source in np.unique(pairs[:, 0]):
                mixed, from_source = x.copy(), pairs[:, 0] == source
                mixed[:, source] = surrogate(source)
                flags = np.delete(found, source, axis=0).any(axis=0)
                flags |= self._outliers(mixed[:, source])
                values[from_source] = self._estimate(
                    mixed, flags, pairs[from_source], False
                ).values
            return Estimate(values)

        return estimate

    def _outliers(self, channel: np.ndarray) -> np.ndarray:
        threshold = self.settings["outlier_threshold"]
        if threshold is None:
            return np.zeros(channel.shape, dtype=bool)
        unbroken, fits = self.signals.unbroken(), self.signals.fits
        return np.vstack([find_outliers(channel[f], unbroken, threshold) for f in fits])

    def _stretches(self, x: np.ndarray, runs: np.ndarray, order: int) -> list[_Stretch]:
        """Cut one fit's data into its good windows."""
        if self.windows is None:
            return [(x, runs)]
        length = self.windows.length
        inside = np.arange(1, length + 1, dtype=np.int32)
        return [
            (x[..., i : i + length], np.minimum(runs[:, i : i + length], inside))
            for i in self.windows.good_starts(order)
        ]

    def _order(self, stretches: list[_Stretch]) -> int:
        order = self.settings["order"]
        if not isinstance(order, str):
            return order
        spread = stretches[:: -(-len(stretches) // _ORDER_WINDOWS)]
        return choose_order(spread, order, self.settings["max_order"])

    def _estimate(
        self, x: np.ndarray, outliers: np.ndarray, pairs: np.ndarray, n_jobs: Any
    ) -> Estimate:
        """Estimate ``pairs``; in a plain silent loop if ``n_jobs`` is False."""
        unbroken = self.signals.unbroken()
        runs = clean_runs(unbroken, outliers).astype(np.int32)
        tasks, orders, n_kept, n_rows = [], [], 0, 0
        for fit in self.signals.fits:
            orders.append(order := self._order(self._stretches(x[fit], runs[fit], 0)))
            stretches = self._stretches(x[fit], runs[fit], order)
            tasks += [(stretch, order) for stretch in stretches]
            n_kept += int((runs[fit] > order).sum())
            n_rows += self.signals.n_pooled * int((unbroken > order).sum())

        fitter = _Fitter(self.solver, self.settings["refit"], self._tests)
        network = partial(fitter.network, pairs)
        parts: Any = map(network, tasks)
        if len(tasks) == 1:
            parts = [network(tasks[0], n_jobs)]
        elif n_jobs is not False:
            parts = parallel_map(network, tasks, n_jobs=n_jobs, label=self.measure)
        values = np.full((len(pairs), *self.shape[1:]), np.nan)
        slots = values[..., None] if self.windows is None else values
        good = [0] if self.windows is None else np.flatnonzero(self.windows.good)
        total = np.zeros((len(pairs), 5), dtype=int)
        for i, part in enumerate(parts):
            slots[:, :, i // len(good), good[i % len(good)]] = self._outputs(part)
            total[:, _UNCONVERGED:] += part[:, _UNCONVERGED:].astype(int)
        fitted: dict[str, list[Any]] = {
            "order": [orders if self.signals.per_epoch else orders[0]] * len(pairs),
            "masked": [round(float(1 - n_kept / n_rows), 4)] * len(pairs),
        }
        counts = {key: total[:, column].tolist() for key, column in _COUNTS.items()}
        return Estimate(values, fitted | counts)

    def _outputs(self, part: np.ndarray) -> np.ndarray:
        """Return the asked outputs of one network, shape (n_pairs, n_components)."""
        value, p_values = part[:, _VALUE], part[:, _P]
        corrected = p_values
        if not np.isnan(p_values).any():
            corrected = scipy.stats.false_discovery_control(
                p_values, method=self.settings["fdr"]
            )
        if self.settings["alpha"] is not None:
            value = np.where(corrected > self.settings["alpha"], 0.0, value)
        outputs = {"causality": value, "p_values": p_values, "p_corrected": corrected}
        return np.column_stack([outputs[name] for name in self.components])

    def report(self, estimate: Estimate) -> None:
        """Warn of masking, of non-convergence and of fits that were not possible."""
        fitted = estimate.fitted
        problems = {
            "too_short": "Too few samples are left after masking. Raise "
            "outlier_threshold, or use a lower order, fewer channels or more data.",
            "rank_deficient": DEPENDENT,
        }
        for key, message in problems.items():
            if count := max(fitted[key]):
                if np.isnan(estimate.values).all():
                    raise InputError(message)
                warn(f"{count} networks are NaN. {message}")
        by_target = np.zeros(len(self.signals.nodes), dtype=int)
        np.maximum.at(by_target, self.signals.pairs[:, 1], fitted["unconverged"])
        report_fit(fitted["masked"][0], int(by_target.sum()), self.solver.max_iter)
        order, top = self.settings["order"], self.settings["max_order"]
        free = isinstance(order, str) and self.settings["max_delay"] is None
        if free and top > 1 and np.median(fitted["order"][0]) == top:
            warn(
                f"{order.upper()} chose the highest order it tried, {top}. Raise "
                "max_order, or resample if the data are low-passed."
            )

    def results(self, estimate: Estimate, **extra: Any) -> list[Any]:
        """Return one container for each output, under its own label."""
        return [
            Plan.results(
                replace(self, components=("total",), label=LABELS[name]),
                Estimate(estimate.values[:, i : i + 1], estimate.fitted),
                **({"output": name} | extra),
            )[0]
            for i, name in enumerate(self.components)
        ]
