"""A forward search over terms times basis functions that can grow in stages."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np

from ..._jit import WIDTH
from ..._stopping import check_stop
from ._basis import SplineBasis
from ._forward import EXACT
from ._moments import Terms, empty_moments, subtract_terms, target_energy
from ._steps import Goal, advance, empty_state, take_back, update_tau, write_fit

_MAX_TAU_ROUNDS = 5
_NO_PICKS, _NO_GOAL = np.empty(0, dtype=np.int64), Goal()


@dataclass(frozen=True)
class StopRule:
    """When a stage of the search ends.

    By default at the minimum of ``N ln(cost) + penalty * n_terms``, after looking
    ``patience`` terms past it, since two lags can matter together and not alone.
    """

    max_terms: int
    penalty: float | None = None  # None: ln N + ln H
    tolerance: float = 0.0  # stop once the unexplained share is under this
    patience: int = 2

    @property
    def is_default(self) -> bool:
        """Whether neither a price nor a tolerance was given."""
        return self.penalty is None and not self.tolerance


class Checkpoint(NamedTuple):
    """What :meth:`Search.rewind` needs."""

    n_terms: int
    open_ranges: np.ndarray
    is_open: np.ndarray
    corr: np.ndarray
    norm: np.ndarray
    floor: np.ndarray


def _ranges(mask: np.ndarray) -> np.ndarray:
    """Return start and stop of each run of True."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


class Search:
    """Regularised orthogonal forward regression (Li et al. 2018, section II-C).

    Terms become candidates when they are opened, so a model can be extended by the
    terms of one source, rewound, and extended by those of the next.

    Parameters
    ----------
    terms : Terms
        With the target. After changing terms that are not open, call :meth:`forget`.
    basis : SplineBasis
        The functions of time, shared by the epochs.
    n_rows : int
        The number of samples that are not left out.
    capacity : int
        The most picks that there will be.
    """

    def __init__(
        self,
        terms: Terms,
        basis: SplineBasis,
        n_rows: int,
        capacity: int,
    ) -> None:
        self.terms, self.basis, self.n_rows = terms, basis, n_rows
        count = len(terms.factors) - 1
        self.n_terms, self.energy = 0, target_energy(terms)
        self._is_open = np.zeros(count, dtype=bool)
        self._open_ranges = _ranges(self._is_open)
        self._state = empty_state(count, basis._pieces, capacity)
        self._cache = empty_moments(terms, basis._pieces)

    def aim(self, y: np.ndarray) -> None:
        """Make this the target of ``sampled_terms``, before any term is open."""
        self.terms.signals[-2, :, : y.shape[1]] = y
        self.energy = target_energy(self.terms)
        self.forget(slice(len(self._is_open), len(self._is_open) + 1))

    @property
    def picks(self) -> np.ndarray:
        """The chosen candidates, in order."""
        return self._state.picks[: self.n_terms].copy()

    @property
    def taus(self) -> np.ndarray:
        """The regularisation of each pick."""
        return self._state.taus[: self.n_terms].copy()

    def gains(self) -> np.ndarray:
        """Return how much of the target's energy each pick explains."""
        norm = self._state.lengths[: self.n_terms] ** 2
        return self._state.projections[: self.n_terms] ** 2 * norm / (norm + self.taus)

    def _fit(self) -> tuple[np.ndarray, np.ndarray]:
        coef = np.empty(self.n_terms)
        courses = np.zeros((len(self.terms.factors), self.basis.shape[0] + WIDTH))
        write_fit(self._state, self.basis._values, coef, courses)
        courses[-1] = -1.0
        return coef, courses

    def coef(self) -> np.ndarray:
        """Return the coefficient of each pick."""
        return self._fit()[0]

    def courses(self) -> np.ndarray:
        """Return each term's coefficient at each time, and last -1 for the target."""
        return self._fit()[1][:, :-WIDTH]

    def residual(self) -> np.ndarray:
        """Return the target less the fit, if the terms are samples."""
        courses = self._fit()[1]
        out = np.zeros((self.terms.signals.shape[1], courses.shape[1]))
        used = np.flatnonzero(courses.any(axis=1))
        subtract_terms(self.terms, self._cache, used, courses, out)
        return out[:, :-WIDTH]

    def forget(self, span: slice) -> None:
        """Drop what is cached about terms whose values have changed."""
        owner = self._cache.owner
        owner[(owner >= span.start) & (owner < span.stop)] = -1
        self._cache.known[:, :, span] = False

    def _advance(
        self,
        opening: np.ndarray | None = None,
        forced: np.ndarray = _NO_PICKS,
        goal: Goal = _NO_GOAL,
    ) -> None:
        check_stop()
        self.n_terms = advance(
            self.terms,
            self.basis._pieces,
            self._cache,
            self._state,
            self.n_terms,
            self._open_ranges if opening is None else opening,
            opening is not None,
            forced,
            goal,
        )

    def open(self, *spans: slice) -> None:
        """Make candidates of these terms."""
        new = np.zeros_like(self._is_open)
        for span in spans:
            new[span] = True
        self._advance(opening=_ranges(new))
        self._is_open |= new
        self._open_ranges = _ranges(self._is_open)

    def force(self, picks: np.ndarray, taus: np.ndarray | float = 0.0) -> None:
        """Add these candidates, in order, except those that are collinear."""
        first = self.n_terms
        self._advance(forced=picks)
        added = slice(first, self.n_terms)
        taken = (picks[:, None] == self._state.picks[added]).any(axis=1)
        self._state.taus[added] = np.broadcast_to(taus, len(picks))[taken]

    def truncate(self, n_terms: int) -> None:
        """Take back the later picks. No term may have been opened since the first."""
        n = self.basis.shape[1]
        take_back(self._state, n, self._open_ranges, n_terms, self.n_terms)
        self.n_terms = n_terms

    def checkpoint(self) -> Checkpoint:
        """Remember the model and the open terms as they are."""
        arrays = (self._is_open, *self._state[1:4])
        return Checkpoint(
            self.n_terms, self._open_ranges, *(array.copy() for array in arrays)
        )

    def rewind(self, checkpoint: Checkpoint) -> None:
        """Go back to a checkpoint whose picks still begin the model."""
        self.n_terms, self._open_ranges = checkpoint[:2]
        arrays = (self._is_open, *self._state[1:4])
        for array, saved in zip(arrays, checkpoint[2:], strict=True):
            array[:] = saved

    def grow(self, rule: StopRule, tau: float | None) -> None:
        """Add open candidates until ``rule`` stops. ``tau=None`` is estimated."""
        first, state, penalty = self.n_terms, self._state, rule.penalty
        if penalty is None:
            n_open = np.count_nonzero(self._is_open)
            penalty = log(self.n_rows * n_open * self.basis.shape[1])
        goal = Goal(
            1.0 if tau is None else float(tau),
            self.energy,
            max(rule.tolerance, EXACT) * self.energy,
            float(penalty / self.n_rows),
            rule.patience,
            min(first + rule.max_terms, len(state.picks)),
        )
        for attempt in range(_MAX_TAU_ROUNDS):
            if attempt:
                self.truncate(first)
            self._advance(goal=goal)
            if tau is not None or self.n_terms == first:
                return
            better = update_tau(state, first, self.n_terms, self.energy, self.n_rows)
            # Stop when the change could not have altered the gain of a pick by 1%.
            weakest = state.lengths[first : self.n_terms].min() ** 2
            if abs(better - goal.tau) < 0.01 * (weakest + goal.tau):
                return
            goal = goal._replace(tau=better)

    def grow_steady(self, span: slice, rule: StopRule) -> None:
        """Add terms of ``span`` times the first function, which is the constant."""
        floor, n = self._state.floor, self.basis.shape[1]
        saved, steady = floor.copy(), slice(span.start * n, span.stop * n, n)
        floor[:] = np.inf
        floor[steady] = saved[steady]
        self.grow(rule, 0.0)
        floor[:] = saved
