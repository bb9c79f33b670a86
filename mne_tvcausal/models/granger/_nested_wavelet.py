"""R, M and F with coefficients expanded in B-splines (Li et al. 2018)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain

import numpy as np

from ..selection._moments import Terms, blank_signals, product_terms
from ..selection._products import ONES, product_power
from ..selection._search import Search, StopRule
from ..selection._terms import own_terms, source_terms, term_table
from ._blocks import Blocks
from ._nested import (
    FullModel,
    Method,
    Source,
    Target,
    count_terms,
    design,
    largest_order,
)
from ._nested_smooth import Smoother
from ._order import gram_matrix

_ROWS_PER_TERM = 6
_STEADY_PRICE = 3.0  # of a lag with a constant coefficient, beyond 2 ln(order)


@lru_cache(maxsize=32)
def _table(order: int, degree: int, n_slots: int) -> np.ndarray:
    """Return the terms of the target (channel 0) and each slot, then the target."""
    terms = own_terms(0, order, degree)
    for channel in range(1, n_slots + 1):
        terms += chain(*source_terms(channel, 0, order, degree))
    return term_table([*terms, ((0, 0),)])


class _Workspace:
    """One block of time at one order: the signals, and the search over their terms.

    After the target's own terms comes a slot for each conditioning channel, or one
    slot through which the sources pass. All of them share the cached inner products.
    """

    def __init__(
        self, method: "Wavelet", target: Target, source: Source, span: slice
    ) -> None:
        order = source.order
        self.method, self.order, self.span = method, order, span
        # The cache holds this workspace; a cycle would keep its arrays alive for long.
        self.target = replace(target, cache={})
        self.selected = target.cache.setdefault("selected", {})
        self.usable = target.rows(order)[:, span]
        self.rows = list(target.others) or [-1]
        self.table = _table(order, target.degree, len(self.rows))
        self.n_own = count_terms(order, target.degree, 0)
        self.n_each = count_terms(order, target.degree) - self.n_own
        self.filled: dict[int, bool] = {}  # whether a slot holds its recorded channel

        n_rows = int(target.counts(order)[span].sum())
        most = min(method.rule.max_terms, n_rows // _ROWS_PER_TERM)
        self.rule = replace(method.rule, max_terms=most)
        capacity = order + 1 + 3 * most
        self.search = Search(self._terms(source), method.blocks.basis, n_rows, capacity)
        self.empty = self.restricted = self.search.checkpoint()
        self.key: tuple[int, ...] | None = None

    def _terms(self, source: Source) -> Terms:
        order, length = self.order, self.usable.shape[1]
        signals = blank_signals(1 + len(self.rows), len(source.signal), order + length)
        signals[-1, :, order : order + length] = self.usable
        self._fill(self.target.signal, signals[0])
        return product_terms(signals, self.table, order, length)

    def _fill(self, signal: np.ndarray, out: np.ndarray) -> None:
        start, stop = self.span.start - self.order, self.span.stop
        out[:, max(-start, 0) : stop - start] = signal[:, max(start, 0) : stop]

    def _fit(self) -> np.ndarray:
        """Return what :meth:`powers` needs of the model as it stands."""
        return self.search.residual()

    def _power(self, fit: np.ndarray) -> np.ndarray:
        """Return the squared error of a fit, or a difference of two, at each time."""
        return np.einsum("et,et->t", fit, fit)

    def _position(self, row: int) -> int:
        return self.rows.index(row) if self.target.others else 0

    def slot(self, row: int) -> slice:
        """Return where the terms of a channel are."""
        start = self.n_own + self._position(row) * self.n_each
        return slice(start, start + self.n_each)

    def _load(self, source: Source) -> slice:
        recorded = source.recorded and bool(self.target.others)
        slot, signals = self.slot(source.row), self.search.terms.signals
        if not (recorded and self.filled.get(source.row)):
            self._fill(source.signal, signals[1 + self._position(source.row)])
            self.search.forget(slot)
        self.filled[source.row] = recorded
        return slot

    def _restrict(self, source: Source) -> None:
        """Bring the search to R, selecting its terms only if no one has before."""
        search, target = self.search, self.target
        key = (*target.restricted_key(source), self.span.start)
        if key == self.key:
            search.rewind(self.restricted)
            return
        search.rewind(self.empty)
        given = [
            self._load(Source(row, signal, self.order))
            for row, signal in target.others.items()
            if row != source.row
        ]
        search.open(slice(0, self.n_own), *given)
        known = target.memo.get(key) or self.selected.get(key)
        if known is None:
            opened = search.checkpoint()
            if self.method.constant:  # so a source gets no credit for a missing lag
                search.force(np.arange(self.order + 1) * search.basis.shape[1])
            search.grow(self.rule, self.method.tau)
            store = target.memo if source.recorded else self.selected
            known = store[key] = search.picks, search.taus
            # Picks that were tried leave rounding, which whoever comes next would lack.
            search.rewind(opened)
        search.force(*known)
        self.key, self.restricted = key, search.checkpoint()
        self.fit = self._fit()
        self.power = self._power(self.fit)

    def powers(self, source: Source, steady: np.ndarray | None = None) -> np.ndarray:
        """Fit R, M and F; return their squared errors, and those of R - M and M - F.

        ``steady`` is what the source adds to a stationary model of all blocks. It
        stands in for M unless the block's own fit is clearly better.
        """
        self._restrict(source)
        search, fit, slot = self.search, self.fit, self._load(source)
        powers = np.zeros((5, len(self.power)))
        powers[:3] = self.power
        middle = slot.start + self.order
        for step, new in enumerate(
            [slice(slot.start, middle), slice(middle, slot.stop)]
        ):
            if new.start == new.stop:
                continue
            first = search.n_terms
            search.open(new)
            if step == 0 and self.method.constant and self.rule.is_default:
                # A steady link has few candidates, and should not pay for the splines.
                price = _STEADY_PRICE + 2 * np.log(self.order)
                search.grow_steady(new, replace(self.rule, penalty=price))
            search.grow(self.rule, self.method.tau)
            added = search.picks[first:] // search.basis.shape[1]
            if ((added >= new.start) & (added < new.stop)).any():
                fit, previous = self._fit(), fit
                powers[step + 1 : 3] = self._power(fit)
                powers[step + 3] = self._power(previous - fit)
            elif len(added):
                search.truncate(first)
            if step == 0 and steady is not None:
                shared = steady[:, self.span] * self.usable
                power, n_rows = self._power(self.fit - shared), search.n_rows
                price = (search.n_terms - first) * np.log(n_rows) / n_rows
                if not len(added) or power.sum() < powers[1].sum() * np.exp(price):
                    fit, powers[1:3], powers[3] = (
                        self.fit - shared,
                        power,
                        self._power(shared),
                    )
        return powers


class _PooledWorkspace(_Workspace):
    """The same for a linear model of a pair, from their products summed over epochs."""

    def _terms(self, source: Source) -> Terms:
        assert source.table is not None
        factors = np.where(self.table[..., :1] < 0, [ONES, 0], self.table)
        first, last = np.flatnonzero(self.usable)[[0, -1]].tolist()
        nothing = np.empty((0, 0, 0))
        return Terms(factors, nothing, source.table, self.span.start, first, last + 1)

    def _load(self, source: Source) -> slice:
        assert source.table is not None
        self.search.terms = self.search.terms._replace(table=source.table)
        self.search.forget(slot := self.slot(source.row))
        return slot

    def _fit(self) -> np.ndarray:
        return np.ascontiguousarray(self.search.courses())

    def _power(self, fit: np.ndarray) -> np.ndarray:
        factors, _, table, offset, first, stop = self.search.terms
        power, used = np.zeros(fit.shape[1]), np.flatnonzero(fit.any(axis=1))
        product_power(table, factors, offset, first, fit, used, power[:stop])
        return np.maximum(power, 0.0)


@dataclass(frozen=True)
class Wavelet(Method):
    """Forward selection among terms times splines; M continues R, and F continues M."""

    blocks: Blocks
    rule: StopRule
    tau: float | None
    constant: bool
    smoother: Smoother

    def max_order(self, n_epochs: int, degree: int, n_sources: int) -> int:
        length = self.blocks.basis.shape[0]
        return largest_order(
            lambda order: self._enough(n_epochs * (length - order), order)
        )

    @staticmethod
    def _enough(n_rows: int, order: int) -> bool:
        return n_rows >= _ROWS_PER_TERM * (order + 2)

    def _workspaces(self, target: Target, source: Source) -> Iterator[_Workspace]:
        """Yield the blocks that hold enough good samples. The last one is kept."""
        order, counts = source.order, target.counts(source.order)
        kind = _Workspace if source.table is None else _PooledWorkspace
        for span in self.blocks.spans:
            if self._enough(counts[span].sum(), order):
                key = (target.fit, order, span.start)
                if target.cache.get("workspace", [None])[0] != key:
                    target.cache.pop("workspace", None)  # free it first
                    target.cache["workspace"] = (
                        key,
                        kind(self, target, source, span),
                    )
                yield target.cache["workspace"][1]

    def _steady(self, target: Target, source: Source) -> np.ndarray | None:
        """Return what a source adds over all blocks: no one block shows a weak link."""
        plain = self.constant and self.rule.is_default and source.table is None
        if len(self.blocks.spans) == 1 or not plain:
            return None
        link, rows = (
            design(replace(target, degree=1), source),
            target.rows(source.order),
        )
        gram = gram_matrix(link.x, link.with_target, rows)
        gram[np.diag_indices_from(gram)] *= 1 + 1e-10
        weights = np.zeros((2, len(link.terms)))
        for model_weights, n in zip(weights, link.ends[:2], strict=True):
            model_weights[:n] = np.linalg.lstsq(gram[:n, :n], gram[:n, -1], rcond=None)[
                0
            ]
        smaller, larger = gram[-1, -1] - weights @ gram[:-1, -1]
        price = source.order * np.log(gram[0, 0]) / gram[0, 0]
        if smaller < larger * np.exp(price):
            return None
        added = np.zeros(target.signal.shape)
        for term, weight in zip(link.terms, weights[1] - weights[0], strict=True):
            if term:
                ((channel, lag),) = term
                added[:, lag:] += weight * link.x[:, channel, :-lag]
            else:
                added += weight
        return added

    def log_variances(
        self, target: Target, sources: Sequence[Source]
    ) -> list[np.ndarray]:
        results, taper = {}, self.blocks.taper
        for order in sorted({source.order for source in sources}):
            group = {i: s for i, s in enumerate(sources) if s.order == order}
            weight = np.zeros(target.signal.shape[1])
            powers = {i: np.zeros((5, len(weight))) for i in group}
            steady = {i: self._steady(target, source) for i, source in group.items()}
            for work in self._workspaces(target, next(iter(group.values()))):
                weight[work.span] += taper
                for i, source in group.items():
                    powers[i][:, work.span] += taper * work.powers(source, steady[i])
            fitted = weight > 0
            counts = target.counts(order) * fitted
            weight[~fitted] = 1.0
            for i, power in powers.items():
                power /= weight
                results[i] = self.smoother.log_variances(power, counts, target)
                results[i][:, ~fitted[self.smoother.outputs]] = np.nan
        return [results[i] for i in range(len(sources))]

    def full_model(self, target: Target, source: Source) -> FullModel:
        link, outputs = design(target, source), self.smoother.outputs
        functions, taper = self.blocks.basis._values, self.blocks.taper
        coef, weight = np.zeros((len(link.terms), len(outputs))), np.zeros(len(outputs))
        gains, energy = np.zeros(len(link.terms)), 0.0
        for work in self._workspaces(target, source):
            work.powers(source)
            slots = [slice(0, work.n_own), *map(work.slot, link.rows[1:])]
            position = np.argsort(np.r_[tuple(slots)])  # of each term, in the design
            term, function = np.divmod(work.search.picks, len(functions))
            inside = np.flatnonzero(
                (outputs >= work.span.start) & (outputs < work.span.stop)
            )
            local = outputs[inside] - work.span.start
            for c, f, value in zip(
                position[term], function, work.search.coef(), strict=True
            ):
                coef[c, inside] += value * (functions[f] * taper)[local]
            weight[inside] += taper[local]
            np.add.at(gains, position[term], work.search.gains())
            energy += work.search.energy
        kept = np.flatnonzero(gains)
        weight[(weight == 0) | ~target.usable(0)[outputs]] = np.nan
        return FullModel(link, kept, gains[kept] / energy, coef[kept] / weight)
