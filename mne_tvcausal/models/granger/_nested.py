"""The three nested models behind the Granger causality of one target.

R holds the target's own past up to the degree, and the conditioning channels. M adds
the source's linear terms, and F its nonlinear ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import comb
from typing import Any

import numpy as np

from ..selection._terms import (
    Term,
    own_terms,
    row_counts,
    source_terms,
    usable_rows,
    usable_samples,
)
from ..selection._window_sums import GramCache


@dataclass(frozen=True)
class Source:
    """One source of a target."""

    row: int  # its name among the channels
    signal: np.ndarray  # (n_epochs, n_times)
    order: int
    recorded: bool = True  # False for a surrogate
    table: np.ndarray | None = None  # its ``pair_products`` with the target, if at hand


@dataclass(frozen=True)
class Target:
    """A target, in the epochs of one fit."""

    row: int
    signal: np.ndarray  # (n_epochs, n_times)
    others: dict[int, np.ndarray]  # by row; a source is conditioned on the rest of them
    degree: int
    segments: np.ndarray  # (n_segments, 2): the unbroken stretches
    fit: int = 0
    cache: dict[Any, Any] = field(default_factory=dict)  # private to one task
    memo: dict[Any, Any] = field(default_factory=dict)  # small, and shared by all tasks
    masked: np.ndarray | None = None  # (n_epochs, n_times): outliers

    def usable(self, order: int) -> np.ndarray:
        """Mark the samples that have ``order`` unbroken samples before them."""
        return usable_samples(self.segments, self.signal.shape[1], order)

    def rows(self, order: int) -> np.ndarray:
        """Mark the usable samples (epoch or 1, time) that no masked one is part of."""
        return usable_rows(self.usable(order), self.masked, order)

    def counts(self, order: int) -> np.ndarray:
        """Return the number of such rows at each time."""
        if (key := ("counts", self.fit, order)) not in self.cache:
            self.cache[key] = row_counts(self.rows(order), len(self.signal))
        return self.cache[key]

    def known(self, source: Source) -> GramCache:
        """Return the store for the window sums that R's terms give."""
        return self.cache.setdefault("known", GramCache()).of(
            *self.restricted_key(source)
        )

    def restricted_key(self, source: Source) -> tuple[int, ...]:
        """Return a key that the sources with the same model R share."""
        return self.row, self.fit, source.order, source.row if self.others else -1


@dataclass(frozen=True)
class Design:
    """The candidate terms of one link, ordered R, M, F."""

    x: np.ndarray  # (n_epochs, n_channels, n_times): target first, source last
    rows: list[int]
    terms: list[Term]
    ends: np.ndarray  # the number of terms in R, M and F
    n_own_linear: int  # the constant and the target's lags, which come first

    @property
    def with_target(self) -> list[Term]:
        """The terms, and then the target's present value."""
        return [*self.terms, ((0, 0),)]


def design(target: Target, source: Source) -> Design:
    """List the terms of one link. A conditioning channel brings what a source would."""
    channels = {target.row: target.signal, **target.others}
    channels.pop(source.row, None)
    channels[source.row] = source.signal
    terms = own_terms(0, source.order, target.degree)
    for channel in range(1, len(channels)):
        linear, nonlinear = source_terms(channel, 0, source.order, target.degree)
        ends = np.cumsum([len(terms), len(linear), len(nonlinear)])
        terms += linear + nonlinear
    x = np.stack(list(channels.values()), axis=1)
    return Design(x, list(channels), terms, ends, source.order + 1)


def count_terms(order: int, degree: int, n_sources: int = 1) -> int:
    """Return the number of terms in F. Conditioning channels count as sources."""
    n_own = comb(order + degree, degree)
    return n_own + n_sources * (comb(2 * order + degree, degree) - n_own)


@dataclass(frozen=True)
class FullModel:
    """The terms that F kept, in standardised units."""

    design: Design
    kept: np.ndarray  # positions in design.terms
    err: np.ndarray  # (n_kept,)
    coef: np.ndarray  # (n_kept, n_outputs)


class Method(ABC):
    """A way to fit R, M and F over time. Outputs are samples or windows."""

    @abstractmethod
    def log_variances(
        self, target: Target, sources: Sequence[Source]
    ) -> list[np.ndarray]:
        """Return for each source the log error variances, shape (3, n_outputs).

        Only their differences count. They are NaN where there is no estimate.
        """

    @abstractmethod
    def full_model(self, target: Target, source: Source) -> FullModel:
        """Return F for inspection."""

    @abstractmethod
    def max_order(self, n_epochs: int, degree: int, n_sources: int) -> int:
        """Return the highest order that one fit has the samples for; 0 if none."""


def largest_order(fits: Any) -> int:
    """Return the largest order up to 1000 for which ``fits(order)`` holds, or 0."""
    return next((order for order in range(1000) if not fits(order + 1)), 1000)
