"""Estimators of coefficients that change with time.

A tracker takes ``terms`` (n_terms, n_epochs, n_times), ``targets`` (n_targets,
n_epochs, n_times) and the mask ``usable``, outside which both are zero. For each
target it yields the coefficients that the epochs share, shape (n_terms, n_times).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..._jit import kernel
from ..granger._blocks import Blocks
from ..selection._basis import SplineBasis
from ..selection._moments import sampled_terms
from ..selection._search import Search, StopRule
from ..selection._selection import MAX_TERMS
from ..selection._terms import Term, evaluate_terms
from ._rls import track_rls

Tracker = Callable[[np.ndarray, np.ndarray, np.ndarray], Iterator[np.ndarray]]

ROWS_PER_TERM = 3  # the fewest that a fit is tried with
_CHUNK = 2**20  # values of Gram matrices that are held at once


@dataclass(frozen=True)
class Splines:
    """Expansion in B-splines, with (regularised) orthogonal forward selection."""

    basis: SplineBasis
    tau: float | None = None  # None is the Bayesian update
    n_forced: int | None = None  # leading terms with a constant part; None is all

    def __call__(
        self, terms: np.ndarray, targets: np.ndarray, usable: np.ndarray
    ) -> Iterator[np.ndarray]:
        n_rows, n_functions = terms.shape[1] * int(usable.sum()), self.basis.shape[1]
        forced = np.arange(len(terms))[: self.n_forced] * n_functions
        rule = StopRule(min(MAX_TERMS, max(n_rows // 6 - len(forced), 1)))
        capacity = len(forced) + rule.max_terms
        search = Search(sampled_terms(terms, targets[0]), self.basis, n_rows, capacity)
        empty = search.checkpoint()
        for y in targets:  # one search, so they share the terms' inner products
            search.rewind(empty)
            search.aim(y)
            search.open(slice(None))
            search.force(forced)
            search.grow(rule, self.tau)
            yield search.courses()[:-1]


@kernel
def _block_lms(
    rows: np.ndarray, y: np.ndarray, functions: np.ndarray, size: int, gain: float
) -> np.ndarray:
    """Run the thesis's Table 3.1 on rows[time, epoch, term] times functions[time]."""
    n_times, n_epochs, n = rows.shape
    weights, coef = np.zeros((n, functions.shape[1])), np.zeros((n_times, n))
    small = 1e-3 * n * np.mean(functions**2) * functions.shape[1]
    for start in range(0, n_times, size):
        length = min(size, n_times - start)
        block = np.empty((length * n_epochs, weights.size))
        gradient = np.zeros(weights.size)
        for t in range(start, start + length):
            coef[t] = weights @ functions[t]
            for e in range(n_epochs):
                row = np.outer(rows[t, e], functions[t]).ravel()
                gradient += row * (y[t, e] - rows[t, e] @ coef[t])
                block[(t - start) * n_epochs + e] = row
        gram = block @ block.T if len(block) < weights.size else block.T @ block
        top = np.linalg.eigvalsh(gram)[-1]
        weights += gain / (top + small) * gradient.reshape(weights.shape)
    return coef


@dataclass(frozen=True)
class BlockLms:
    """Block LMS on a basis. A constant basis and blocks of 1 make normalised LMS."""

    basis: SplineBasis
    size: int
    gain: float

    def __call__(
        self, terms: np.ndarray, targets: np.ndarray, usable: np.ndarray
    ) -> Iterator[np.ndarray]:
        rows, functions = terms.T.copy(), self.basis._values.T.copy()
        for y in targets:
            yield _block_lms(rows, y.T.copy(), functions, self.size, self.gain).T


@dataclass(frozen=True)
class Rls:
    """Recursive least squares with forgetting."""

    forgetting: float

    def __call__(
        self, terms: np.ndarray, targets: np.ndarray, usable: np.ndarray
    ) -> Iterator[np.ndarray]:
        for y in targets:
            yield track_rls(terms, y, usable, self.forgetting, keep_coef=True)[1].T


@dataclass(frozen=True)
class SlidingRls:
    """Weighted least squares on the ``window`` samples before each sample.

    The recursion runs on the normal equations, and starts afresh every so often, so
    rounding cannot build up. Until the window is full, the fit of the whole signal
    stands in for the missing samples, with the weight of at most two a term.
    """

    window: int
    forgetting: float

    def __call__(
        self, terms: np.ndarray, targets: np.ndarray, usable: np.ndarray
    ) -> Iterator[np.ndarray]:
        n, n_epochs, n_times = terms.shape
        hop = max(_CHUNK // (n + 1) ** 2, self.window)
        missing = np.maximum(self.window - np.cumsum(usable) + usable, 0) * n_epochs
        for y in targets:
            rows = np.concatenate([terms, y[None]]).T
            flat = rows.reshape(-1, n + 1)
            prior = flat.T @ flat / (n_epochs * usable.sum()) + 1e-9 * np.eye(n + 1)
            coef = np.empty((n_times, n))
            for start in range(0, n_times, hop):
                first, span = max(start - self.window, 0), slice(start, start + hop)
                part = rows[first : start + hop]
                sums = scipy.signal.lfilter(
                    [0, 1], [1, -self.forgetting], part.swapaxes(1, 2) @ part, 0
                )
                sums[self.window :] -= (
                    self.forgetting**self.window * sums[: -self.window]
                )
                weight = np.clip(missing[span], 1e-6, 2 * n)
                gram = sums[start - first :] + weight[:, None, None] * prior
                coef[span] = np.linalg.solve(gram[:, :n, :n], gram[:, :n, n:])[..., 0]
            yield coef.T


def track_blocks(
    tracker: Tracker,
    blocks: Blocks,
    x: np.ndarray,
    terms: Sequence[Term],
    n_targets: int,
    usable: np.ndarray,
    outputs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Regress the first ``n_targets`` channels of ``x``, and cross-fade the blocks.

    Returns
    -------
    coef : array, shape (n_targets, n_terms, n_outputs)
        At the samples ``outputs``.
    errors : array, shape (n_targets, n_epochs, n_times)
        NaN where a sample is not usable. Both are NaN in a block with too few rows.
    """
    coef = np.zeros((n_targets, len(terms), len(outputs)))
    errors = np.zeros((n_targets, len(x), x.shape[2]))
    total, taper = np.zeros(x.shape[2]), blocks.taper
    for span in blocks.spans:
        mask = usable[span]
        if len(x) * mask.sum() < ROWS_PER_TERM * len(terms):
            continue
        values = evaluate_terms(x, terms, usable, span)
        targets = np.ascontiguousarray(x[:, :n_targets, span].swapaxes(0, 1) * mask)
        inside = np.flatnonzero((outputs >= span.start) & (outputs < span.stop))
        local = outputs[inside] - span.start
        for i, course in enumerate(tracker(values, targets, mask)):
            coef[i][:, inside] += course[:, local] * taper[local]
            fitted = np.einsum("net,nt->et", values, course)
            errors[i, :, span] += (targets[i] - fitted) * taper
        total[span] += taper
    total[(total == 0) | ~usable] = np.nan
    coef /= total[outputs]
    errors /= total
    return coef, errors
