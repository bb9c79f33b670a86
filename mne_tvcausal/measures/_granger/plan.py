"""The work of ``tv_granger``: choose each pair's order, and fit its nested models."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import check_memory
from ..._core.plan import Estimate, Estimator, Plan, Surrogate
from ..._core.rate import lags_for
from ..._core.signals import Signals
from ..._stopping import check_stop
from ...exceptions import InputError
from ...models.granger._nested import Method, Source, Target, count_terms, largest_order
from ...models.granger._nested_wavelet import Wavelet
from ...models.granger._order import best_order, order_terms, select_order, time_parts
from ...models.selection._products import ONES, Channel, pair_products, product_grams
from ...models.selection._terms import Factor
from .methods import METHODS, Request

# The models whose error variances a component compares: 0 is R, 1 is M, 2 is F.
COMPONENTS = {"total": (0, 2), "linear": (0, 1), "nonlinear": (1, 2)}
_BATCH, _BATCH_SAMPLES = 64, 2**21  # sources, and their samples together
_MAX_ORDER = 15
_MAX_PAIR_TERMS = 250
_POOLED_EPOCHS, _POOLED_TIMES = 4, 4096  # at least, and at most


@dataclass(kw_only=True)
class GrangerPlan(Plan):
    """Time-varying Granger causality, one task a target."""

    method: Method
    criterion: str | None  # None for a fixed order
    order: int  # fixed, or the highest that the criterion may choose
    degree: int
    conditional: bool
    memo: dict[Any, Any] = field(default_factory=dict)

    def changed(self, signals: Signals, order: int | None = None) -> Plan:
        plan = replace(self, signals=signals, memo={})
        return replace(plan, criterion=None, order=order) if order else plan

    def target(self, row: int, fit: int, cache: dict[Any, Any]) -> Target:
        """Return a target in the epochs of one fit."""
        epochs, masked = self.signals.fits[fit], self.signals.masked
        x, masked = self.signals.x[epochs], None if masked is None else masked[epochs]
        others = [r for r in range(x.shape[1]) if r != row] if self.conditional else []
        given = {r: x[:, r] for r in others}
        segments = self.signals.segments
        return Target(
            row, x[:, row], given, self.degree, segments, fit, cache, self.memo, masked
        )

    @cached_property
    def _pooled(self) -> bool:
        """Whether sums of products over the epochs can stand in for the samples."""
        signals = self.signals
        plain = self.degree == 1 and not self.conditional and not signals.masking
        many = signals.n_pooled >= _POOLED_EPOCHS and signals.n_times <= _POOLED_TIMES
        return plain and many and len(signals.segments) == 1

    @cached_property
    def _order_layout(self) -> tuple[tuple[Factor, ...], np.ndarray]:
        """The factors of the order's Gram matrices, and their spans of time."""
        factors = [
            term[0] if term else (ONES, 0) for term in order_terms(2, self.order)
        ]
        counts = self.signals.n_pooled * self.signals.usable(self.order)
        return tuple(factors), time_parts(counts, len(factors), self.criterion or "")

    def _channel(self, row: int) -> Channel:
        if (key := ("channel", row)) not in self.memo:
            self.memo[key] = Channel.of(self.signals.x[:, row], self.order)
        return self.memo[key]

    def _order(self, target: Target, source: Source, criterion: str) -> int:
        channels = {
            **target.others,
            target.row: target.signal,
            source.row: source.signal,
        }
        rows = sorted(channels)
        key = ("order", target.fit, *rows)
        order = self.memo.get(key) if source.recorded else None
        if order is None and source.table is not None:
            grams = product_grams(source.table, *self._order_layout)
            order = best_order(grams, 2, self.order, criterion)
        elif order is None:
            x = np.stack([channels[r] for r in rows], 1)
            order = select_order(x, target.rows(self.order), self.order, criterion)
        if source.recorded:
            self.memo[key] = order
        if self.degree > 1 and order < self.order:  # a square can act at a longer lag
            pair, usable = (
                np.stack([target.signal, source.signal], 1),
                target.rows(self.order),
            )
            order = max(
                order, select_order(pair, usable, self.order, criterion, squares=True)
            )
        return order

    def source_of(
        self, target: Target, row: int, signal: np.ndarray, recorded: bool = True
    ) -> Source:
        """Return a source in the epochs of the target's fit, with its order."""
        check_stop()
        signal, table = signal[self.signals.fits[target.fit]], None
        if self._pooled and (self.criterion or isinstance(self.method, Wavelet)):
            channel = self._channel(row) if recorded else Channel.of(signal, self.order)
            table = pair_products(self._channel(target.row), channel)
        source = Source(row, signal, self.order, recorded, table)
        if self.criterion is None:
            return source
        return replace(source, order=self._order(target, source, self.criterion))

    def estimator(self, pairs: np.ndarray) -> Estimator:
        cache: dict[Any, Any] = {}
        n_fits = self.shape[2]
        targets = [self.target(int(pairs[0, 1]), fit, cache) for fit in range(n_fits)]
        batch = min(max(_BATCH_SAMPLES // self.signals.n_times, 1), _BATCH)
        smaller, larger = np.array([COMPONENTS[name] for name in self.components]).T

        def estimate(surrogate: Surrogate | None) -> Estimate:
            signals = {row: self.source(row, surrogate) for row in pairs[:, 0].tolist()}
            values = np.empty((len(pairs), *self.shape[1:]))
            orders = np.empty((len(pairs), n_fits), dtype=int)
            for fit, target in enumerate(targets):
                # A batch shares the work on R, and holds a table for each source.
                for first in range(0, len(pairs), batch):
                    sources = [
                        self.source_of(target, row, signals[row], surrogate is None)
                        for row in pairs[first : first + batch, 0].tolist()
                    ]
                    for i, logs in enumerate(
                        self.method.log_variances(target, sources), first
                    ):
                        orders[i, fit] = sources[i - first].order
                        values[i, :, fit] = logs[smaller] - logs[larger]
            chosen = orders if self.signals.per_epoch else orders[:, 0]
            return Estimate(values, {"order": chosen.tolist()})

        return estimate


def usual_order(degree: int) -> int:
    """Return the most lags that a criterion is offered, if samples are plenty."""
    most = largest_order(lambda lags: count_terms(lags, degree) <= _MAX_PAIR_TERMS)
    return max(min(most, _MAX_ORDER), 1)


def plan_granger(
    signals: Signals,
    method: str,
    options: dict[str, Any],
    *,
    order: Any,
    max_order: Any,
    max_delay: float | None,
    degree: int,
    conditional: bool,
    step: float | None,
    mirrored: bool = False,
    **plan: Any,
) -> GrangerPlan:
    """Build the method, and check that there are samples and memory for the model."""
    criterion = order if isinstance(order, str) else None
    if criterion is None:
        if max_order is not None:
            raise InputError("order is fixed, so max_order has no use. Drop one.")
    else:
        order = max_order or 1
    n_sources = len(signals.nodes) - 1 if conditional else 1
    n_terms = count_terms(order, degree, n_sources)
    request = Request(
        signals, step, order, 0 if criterion else order, n_terms, mirrored
    )
    built = METHODS[method](request, **options)

    def limit(n_epochs: int) -> int:
        return built.method.max_order(n_epochs, degree, n_sources)

    def rows_needed(lags: int) -> int:
        return 6 * (lags + 2) if criterion is None else 4 * (n_sources + 1) * lags + 18

    def affordable(lags: int) -> bool:
        return (
            lags <= usual_order(degree)
            and count_terms(lags, degree, n_sources) <= 4 * _MAX_PAIR_TERMS
            and signals.n_pooled * signals.usable(lags).sum() >= rows_needed(lags)
        )

    signals.require_samples(
        order, rows_needed(order), "Use a lower order, or longer or pooled epochs."
    )
    if order > limit(signals.n_pooled):
        raise InputError(
            f"Too few samples for order {order} and degree {degree} with "
            f"method={method!r}. {built.remedy}"
        )
    if criterion is not None and max_order is None:
        # Stay well inside the limit: at the limit a model is mostly noise.
        order = max(min(largest_order(affordable), limit(signals.n_pooled) // 2), 1)
        if max_delay is not None:
            most = min(largest_order(affordable), limit(signals.n_pooled))
            order = lags_for(signals, max_delay, most)
    check_memory(
        8 * count_terms(order, degree, n_sources) * built.n_values,
        "Use a lower order or degree, or fewer channels.",
    )
    plan["settings"] = plan["settings"] | built.chosen
    if criterion is not None:
        plan["settings"]["max_order"] = order
    return GrangerPlan(
        signals=signals,
        times=built.times,
        method=built.method,
        criterion=criterion,
        order=order,
        degree=degree,
        conditional=conditional,
        sparse_targets=False,
        **plan,
    )
