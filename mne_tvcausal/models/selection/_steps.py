"""The compiled steps of a forward search over candidates ``term * function``.

The candidates are never formed. Between two knots every function is a polynomial, so a
few moments of the product of two terms give the inner products of all their
candidates. Candidate ``h`` is term ``h // n_functions`` times function
``h % n_functions``.
"""

from typing import NamedTuple

import numpy as np

from ..._jit import WIDTH, aligned_zeros, bare_kernel, lanes
from ._basis import Pieces
from ._forward import COLLINEAR, best_candidate, eliminate, restore
from ._moments import Moments, Terms, fetch_moments

_NORM, _CORR = -2, -1  # the steps that start a candidate, before any pick is taken out


class State(NamedTuple):
    """The state that ``_forward`` describes, and the picks."""

    factor: np.ndarray  # (capacity, n_candidates)
    corr: np.ndarray
    norm: np.ndarray
    floor: np.ndarray  # inf for the candidates of terms that are not open
    picks: np.ndarray  # (capacity,), as are the next three
    lengths: np.ndarray
    projections: np.ndarray
    taus: np.ndarray  # the regularisation of each
    # Room to work in:
    wanted: np.ndarray  # (capacity + 2, 3): of ``fetch_moments``, for each step
    pieces: np.ndarray  # (n_intervals * n_powers, 2 * lanes)


def empty_state(n_terms: int, basis: Pieces, capacity: int) -> State:
    """Return the state before any term is open."""
    size, n_intervals = n_terms * len(basis.support), len(basis.edges) - 1
    wanted = np.empty((capacity + 2, 3), dtype=np.int64)
    wanted[:2] = (n_terms + 1, 0, n_intervals), (n_terms, 0, n_intervals)
    return State(
        np.empty((capacity, size)),
        np.zeros(size),
        np.zeros(size),
        np.full(size, np.inf),
        np.zeros(capacity, dtype=np.int64),
        np.zeros(capacity),
        np.zeros(capacity),
        np.zeros(capacity),
        wanted,
        aligned_zeros(n_intervals * (2 * basis.n_coef - 1), 2 * WIDTH),
    )


class Goal(NamedTuple):
    """Picks are added while ``ln(cost) + price * k`` falls."""

    tau: float = 0.0
    energy: float = 1.0  # of the target
    enough: float = 0.0
    price: float = 0.0
    patience: int = 0
    limit: int = 0


@bare_kernel
def _expand(
    basis: Pieces, cache: Moments, state: State, step: int, lo: int, hi: int
) -> None:
    """Turn moments into one inner product for each candidate of the terms ``lo:hi``."""
    n, pieces, moments = len(basis.support), state.pieces, cache.values
    term, first, last = state.wanted[step + 2]
    slot, out, at = term % len(cache.owner), state.corr, 0
    coef, n_coef = basis.coef, basis.n_coef
    offset, n_own = len(coef) - 1, 1  # the polynomial 1, in every interval
    if step == _NORM:
        out, coef, n_coef = state.norm, basis.squares, 2 * n_coef - 1
    elif step >= 0:
        out, at = lanes.flat(state.factor), step * len(state.corr)
        offset, n_own = basis.starts[state.picks[step] % n] * n_coef, n_coef
    for c in range(lo, hi, 2 * WIDTH):
        for i in range(first, last):
            for p in range(n_coef):
                a = b = lanes.full(0.0)
                for q in range(n_own):
                    w = lanes.spread(
                        basis.coef, (offset + q + i * n_own * (step >= 0),)
                    )
                    a = lanes.fma(w, lanes.load(moments, (slot, i, p + q, c)), a)
                    b = lanes.fma(
                        w, lanes.load(moments, (slot, i, p + q, c + WIDTH)), b
                    )
                lanes.store(pieces, (i * n_coef + p, 0), a)
                lanes.store(pieces, (i * n_coef + p, WIDTH), b)
        for f in range(n):
            a = b = lanes.full(0.0)
            start, stop = (
                max(basis.support[f, 0], first),
                min(basis.support[f, 1], last),
            )
            for j in range(start * n_coef, stop * n_coef):
                w = lanes.spread(coef, (basis.starts[f] * n_coef + j,))
                a = lanes.fma(w, lanes.load(pieces, (j, 0)), a)
                b = lanes.fma(w, lanes.load(pieces, (j, WIDTH)), b)
            lanes.store_column(out, (at + c * n + f,), n, a, hi - c)
            lanes.store_column(out, (at + (c + WIDTH) * n + f,), n, b, hi - c - WIDTH)


@bare_kernel
def _set_floors(state: State, n: int, lo: int, hi: int) -> None:
    for c in range(lo, hi):
        top = 0.0
        for h in range(c * n, (c + 1) * n):
            top = max(top, state.norm[h])
        # A function that barely meets the data has a norm made of rounding.
        for h in range(c * n, (c + 1) * n):
            state.floor[h] = COLLINEAR * abs(state.norm[h]) + 1e-14 * top


@bare_kernel
def advance(
    terms: Terms,
    basis: Pieces,
    cache: Moments,
    state: State,
    k: int,
    ranges: np.ndarray,
    opening: bool,
    forced: np.ndarray,
    goal: Goal,
) -> int:
    """Work on the candidates of these ranges of terms, in a model of ``k`` picks.

    If they are ``opening``, start them and take the picks out of them. Then add the
    ``forced`` ones that are not collinear, or else the best until the goal says stop.
    Returns the number of picks.
    """
    n, cost, n_tried = len(basis.support), goal.energy, 0
    for j in range(k):
        norm = state.lengths[j] ** 2
        cost -= state.projections[j] ** 2 * norm / (norm + state.taus[j])
    best_k, best_score = k, np.log(cost) + goal.price * k
    step = _NORM if opening else k
    while True:
        if step == k:
            if n_tried < len(forced):
                pick, n_tried = forced[n_tried], n_tried + 1
                if state.norm[pick] <= state.floor[pick]:
                    continue
                best_k = k + 1
            elif k < goal.limit and cost > goal.enough:
                pick, gain = best_candidate(
                    state.corr, state.norm, state.floor, goal.tau
                )
                if pick < 0:
                    break
                cost = max(cost - gain, 1e-3 * goal.enough)
                score = np.log(cost) + goal.price * (k + 1)
                if score <= best_score:
                    best_k, best_score = k + 1, score
                elif k - best_k >= goal.patience:
                    break
            else:
                break
            state.picks[k], state.lengths[k] = pick, np.sqrt(state.norm[pick])
            state.projections[k] = state.corr[pick] / state.lengths[k]
            state.taus[k] = goal.tau
            state.wanted[k + 2, 0] = pick // n
            state.wanted[k + 2, 1] = basis.support[pick % n, 0]
            state.wanted[k + 2, 2] = basis.support[pick % n, 1]
            k += 1
        wanted = state.wanted[step + 2 : k + 2 if step == _NORM else step + 3]
        for r in range(len(ranges)):
            lo, hi = ranges[r, 0], ranges[r, 1]
            fetch_moments(terms, basis, cache, wanted, lo, hi)
            _expand(basis, cache, state, step, lo, hi)
            if step == _NORM:
                _set_floors(state, n, lo, hi)
            elif step >= 0:
                eliminate(
                    state.factor,
                    step,
                    state.picks[step],
                    state.lengths[step],
                    state.projections[step],
                    state.corr,
                    state.norm,
                    lo * n,
                    hi * n,
                )
        if step >= 0:
            state.norm[state.picks[step]] = 0.0
        step += 1
    take_back(state, n, ranges, best_k, k)
    return best_k


@bare_kernel
def take_back(state: State, n: int, ranges: np.ndarray, first: int, stop: int) -> None:
    """Undo the picks ``first:stop``, which are the last."""
    for k in range(stop - 1, first - 1, -1):
        for r in range(len(ranges)):
            lo, hi = ranges[r, 0] * n, ranges[r, 1] * n
            restore(
                state.factor, k, state.projections[k], state.corr, state.norm, lo, hi
            )


@bare_kernel
def update_tau(
    state: State, first: int, stop: int, energy: float, n_rows: int
) -> float:
    """Iterate eq. 20 for the picks ``first:stop``, which are the last; return tau."""
    tau = 0.0
    for _ in range(3):
        error, n_all, n_own, size = energy, 0.0, 0.0, 0.0
        for k in range(stop):
            norm = state.lengths[k] ** 2
            eta = norm / (norm + state.taus[k])
            weight = eta * state.projections[k]
            error -= weight * (2 * state.projections[k] - weight)
            n_all += eta
            if k >= first:
                n_own, size = n_own + eta, size + weight * weight / norm
        tau = n_own * max(error, 0.0) / max(n_rows - n_all, 1.0) / size
        for k in range(first, stop):
            state.taus[k] = tau
    return tau


@bare_kernel
def write_fit(
    state: State, functions: np.ndarray, coef: np.ndarray, courses: np.ndarray
) -> None:
    """Write the coefficient of each pick, and add it to the course of its term."""
    for k in range(len(coef) - 1, -1, -1):
        norm = state.lengths[k] ** 2
        value = state.projections[k] * norm / (norm + state.taus[k])
        for j in range(k + 1, len(coef)):
            value -= state.factor[k, state.picks[j]] * coef[j]
        coef[k] = value = value / state.lengths[k]
        term, f = state.picks[k] // len(functions), state.picks[k] % len(functions)
        course, function = courses[term], functions[f]
        for t in range(len(function)):
            course[t] += value * function[t]
