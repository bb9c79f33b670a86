"""R, M and F by least squares in sliding windows, with or without selection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..selection._sliding import Stages, fit_windows, half_kept
from ..selection._window_sums import window_grams
from ..selection._windows import Windows
from ._nested import (
    Design,
    FullModel,
    Method,
    Source,
    Target,
    count_terms,
    design,
    largest_order,
)


def selection_stages(link: Design, n_rows: int) -> Stages:
    """Return the rule that keeps the target's lags and chooses the rest of R, M, F."""
    counts = np.arange(len(link.terms) + 1.0)
    prices = np.outer(np.log(n_rows * link.ends) / n_rows, counts)
    prices[:, counts > n_rows // 6] = np.inf
    return Stages(link.n_own_linear, link.ends, prices, patience=2)


@dataclass(frozen=True)
class SlidingWindows(Method):
    """Constant coefficients within each window."""

    windows: Windows
    select: bool

    def max_order(self, n_epochs: int, degree: int, n_sources: int) -> int:
        def fits(order: int) -> bool:
            n_terms = (
                2 * order + 1 if self.select else count_terms(order, degree, n_sources)
            )
            return n_epochs * (self.windows.length - order) >= 2 * n_terms

        return largest_order(fits)

    def _design(self, target: Target, source: Source) -> Design:
        return design(target, source)

    def _fitted(self, target: Target, order: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the windows that have an estimate, and the first row of each."""
        starts = self.windows.good_starts(order) + order
        kept = half_kept(target.rows(order), starts, self.windows.length - order)
        return np.flatnonzero(self.windows.good)[kept], starts[kept]

    def _fit(
        self, link: Design, target: Target, source: Source
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """Yield Gram matrices, gains and each term's model (0 R, 1 M, 2 F, -1 none)."""
        order, known = source.order, target.known(source)
        length, n_terms = self.windows.length - order, len(link.terms)
        if self.select:
            stages = selection_stages(link, len(link.x) * length)
        else:
            stages = Stages(n_terms, link.ends[:0], np.empty((0, 0)), 0)
        first_model = np.searchsorted(link.ends, np.arange(n_terms), side="right")
        starts, rows = self._fitted(target, order)[1], target.rows(order)
        for grams in window_grams(
            link.x, link.with_target, starts, length, rows, known
        ):
            gains, stage = fit_windows(grams, stages)
            model = np.where(stage == 0, first_model, stage - 1)
            yield grams, gains, np.where(stage < 0, -1, model)

    def log_variances(
        self, target: Target, sources: Sequence[Source]
    ) -> list[np.ndarray]:
        results = []
        for source in sources:
            costs = [
                [gains[:, -1] + (gains[:, :-1] * (model > m)).sum(1) for m in range(3)]
                for _, gains, model in self._fit(
                    self._design(target, source), target, source
                )
            ]
            results.append(np.full((3, len(self.windows.good)), np.nan))
            if costs:
                fitted = self._fitted(target, source.order)[0]
                results[-1][:, fitted] = np.log(np.hstack(costs))
        return results

    def full_model(self, target: Target, source: Source) -> FullModel:
        link = self._design(target, source)
        fitted = self._fitted(target, source.order)[0]
        coef = np.full((len(link.terms), len(self.windows.good)), np.nan)
        coef[:, fitted] = 0.0
        err, windows = np.zeros(len(link.terms)), iter(fitted)
        for grams, gains, models in self._fit(link, target, source):
            err += (gains[:, :-1] / gains.sum(1, keepdims=True)).sum(0)
            for gram, model in zip(grams, models, strict=True):
                taken = np.flatnonzero(model >= 0)
                solution = np.linalg.solve(gram[np.ix_(taken, taken)], gram[taken, -1])
                coef[taken, next(windows)] = solution
        kept = np.flatnonzero(err)
        return FullModel(link, kept, err[kept] / len(fitted), coef[kept])
