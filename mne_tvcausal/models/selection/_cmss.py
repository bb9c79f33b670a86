"""Common model structure selection: one set of terms for all windows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from ..._checks import check_float, check_int, check_memory
from ..._jit import kernel
from ...exceptions import InputError
from ._forward import COLLINEAR, EXACT, best_candidate, take_from_gram

_PATIENCE = 2  # terms past the minimum: two lags can matter together and not alone


@dataclass(frozen=True)
class CommonSelection:
    """The terms that :func:`select_common_terms` chose, in the order of choice.

    Attributes
    ----------
    indices : array of int, shape (n_terms,)
        Positions among the candidates.
    err : array, shape (n_terms,)
        The error reduction ratio of each, averaged over the training windows.
    gcv : array
        The average GCV with 0, 1, 2, ... terms, as far as the search looked.
    starts : array of int, shape (n_windows,)
        The first sample of each training window.
    coef : array, shape (n_terms, n_windows)
        The least-squares coefficients in each.
    test_error : float
        The error in the held-out last window, predicted with the coefficients of the
        latest training window before it: the root of the mean squared error over the
        target's mean square. NaN if no window was held out.
    """

    indices: np.ndarray
    err: np.ndarray
    gcv: np.ndarray
    starts: np.ndarray
    coef: np.ndarray
    test_error: float


def half_overlapping(start: int, stop: int, length: int) -> np.ndarray:
    """Return the starts of windows that cover a stretch and overlap by about half."""
    room = stop - start - length
    count = 1 + int(np.ceil(2 * room / length)) if room >= 0 else 0
    return start + np.linspace(0, room, count).round().astype(int)


def default_penalty(costs: np.ndarray, n_candidates: int) -> float:
    """Return the GCV weight that a useless candidate beats in about 1 search of 100.

    Averaged over K independent windows its gain is chi-squared(K) / K parts in N, and
    GCV asks for twice the weight. Half-overlapping windows count as two thirds, and
    for fewer still if some have far larger errors (``costs``) than the rest.
    """
    independent = (2 / np.sum((costs / costs.sum()) ** 2) + 1) / 3
    return max(
        float(scipy.special.chdtri(independent, 0.01 / n_candidates))
        / (2 * independent),
        1.0,
    )


@kernel
def _average_gains(
    corr: np.ndarray, norm: np.ndarray, floor: np.ndarray, energy: np.ndarray
) -> np.ndarray:
    average = np.zeros(corr.shape[1])
    for w in range(len(corr)):
        for h in range(len(average)):
            if norm[w, h] > floor[w, h]:
                average[h] += corr[w, h] ** 2 / (norm[w, h] * energy[w] * len(corr))
    return average


@kernel
def _take_everywhere(
    grams: np.ndarray,
    factor: np.ndarray,
    k: int,
    pick: int,
    corr: np.ndarray,
    norm: np.ndarray,
    floor: np.ndarray,
) -> np.ndarray:
    gains = np.zeros(len(grams))
    for w in range(len(grams)):
        if norm[w, pick] > floor[w, pick]:
            gains[w] = take_from_gram(grams[w], factor[w], k, pick, corr[w], norm[w], 0)
        else:
            factor[w, k] = 0.0
    return gains


class CommonSearch:
    """Forward regression in many windows at once, which all take the same terms.

    ``grams``, shape (n_windows, n_candidates + 1, n_candidates + 1), has the target
    last. ``n_rows`` is the number of samples in one window.
    """

    def __init__(self, grams: np.ndarray, n_rows: int, penalty: float | None) -> None:
        self.grams, self.n_rows, self.penalty = grams, n_rows, penalty
        self.energy = grams[:, -1, -1] + 1e-300
        self._squares = np.einsum("wii->wi", grams)[:, :-1]
        self._floor = COLLINEAR * self._squares
        self._factor = np.empty(grams[:, 1:, 1:].shape)
        self.restart([])

    def restart(self, picks: Iterable[int]) -> None:
        """Make these terms the model."""
        self.picks: list[int] = []
        self.err: list[float] = []
        self._cost, self._corr = self.energy, self.grams[:, -1, :-1].copy()
        self._norm = self._squares.copy()
        for pick in picks:
            self.take(pick)

    def take(self, pick: int) -> None:
        """Add one term to the model of every window."""
        state = (self._corr, self._norm, self._floor)
        gains = _take_everywhere(
            self.grams, self._factor, len(self.picks), pick, *state
        )
        self._cost = np.maximum(self._cost - gains, EXACT * self.energy)
        self.picks.append(pick)
        self.err.append(float(np.mean(gains / self.energy)))

    def _gcv(self, weight: float) -> float:
        spare = 1 - weight / self.n_rows
        return self._cost.mean() / self.n_rows / spare**2 if spare > 0 else np.inf

    def grow(self, lo: int, hi: int, n_terms: int | None = None) -> list[float]:
        """Add candidates of ``lo:hi`` by average ERR (the thesis's section 5.3.2).

        It stops at ``n_terms`` or else at the minimum of the average GCV, whose curve
        it returns. A model has at most one term for two samples.
        """
        first, ones = len(self.picks), np.ones(hi - lo)
        curve, weight = [self._gcv(first)], float(first)
        best, most = 0, min(n_terms or hi - lo, self.n_rows // 2 - first)
        while len(curve) <= most and len(curve) - best <= _PATIENCE + 1:
            gains = _average_gains(self._corr, self._norm, self._floor, self.energy)
            pick, _ = best_candidate(np.sqrt(gains[lo:hi]), ones, 0 * ones, 0.0)
            if pick < 0:
                break
            self.take(lo + pick)
            weight += self.penalty or default_penalty(self._cost, hi - lo)
            curve.append(self._gcv(weight))
            if n_terms or curve[-1] < curve[best]:
                best = len(curve) - 1
        if first + best < len(self.picks):
            self.restart(self.picks[: first + best])
        return curve

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """Return coef[window, pick], and what each window's error gains without it."""
        picks = np.array(self.picks, dtype=int)
        size = np.sqrt(self._squares[:, picks]) + 1e-100
        normal = self.grams[:, picks[:, None], picks] / size[:, None] / size[..., None]
        inverse = np.linalg.inv(normal + COLLINEAR * np.eye(len(picks)))
        coef = np.einsum("wij,wj->wi", inverse, self.grams[:, picks, -1] / size)
        return coef / size, coef**2 / np.einsum("wii->wi", inverse)

    def prune(self, first: int, n_candidates: int) -> None:
        """Drop the picks from ``first`` on that later ones have made needless."""
        while len(self.picks) > first:
            losses = self.solve()[1].sum(axis=0)[first:]
            price = self.penalty or default_penalty(self._cost, n_candidates)
            weight = first + price * len(losses)
            without = self._gcv(weight - price) * (1 + losses.min() / self._cost.sum())
            if without >= self._gcv(weight):
                return
            del self.picks[first + int(losses.argmin())]
            self.restart(self.picks)


def select_common_terms(
    terms: np.ndarray,
    y: np.ndarray,
    window: int,
    *,
    n_terms: int | None = None,
    penalty: float | None = None,
    prune: bool = True,
    hold_out: bool = True,
) -> CommonSelection:
    """Choose the terms that suit all of a signal's half-overlapping windows (CMSS).

    Each window has coefficients of its own. Terms are taken by their error reduction
    ratio averaged over windows, up to the minimum of the average of
    ``GCV = MSE * (N / (N - penalty * n_terms)) ** 2``, for windows of N samples.

    Parameters
    ----------
    terms : array, shape (n_candidates, n_times) or (n_candidates, n_epochs, n_times)
        The candidate terms. Nothing is centred: include a constant if one is needed.
    y : array, shape (n_times,) or (n_epochs, n_times)
        The target. Epochs share their coefficients.
    window : int
        The length of a window, in samples.
    n_terms : int | None
        Choose this many instead, or fewer if the rest are collinear.
    penalty : float | None
        The weight of a term in the GCV. None suits the number of candidates and the
        windows' errors; the thesis has ``max(1, 0.01 * N)``.
    prune : bool
        Afterwards drop the terms without which the average GCV is lower. An early
        pick often only stands in for later ones. The thesis has no such step.
    hold_out : bool
        Keep the last window out of the selection, and test on it.

    Returns
    -------
    selection : CommonSelection
        The chosen terms, and their coefficients in each window.

    See Also
    --------
    fit_tvarx : With ``method="cmss"``, selects lagged terms and tracks them.
    """
    terms, y = np.asarray(terms, float), np.asarray(y, float)
    if y.ndim not in (1, 2) or terms.shape[1:] != y.shape or not terms.size:
        raise InputError(
            f"terms has the shape {terms.shape} and y {y.shape}. y needs one or two "
            "axes, and terms one more in front, for the candidates."
        )
    rows = np.concatenate([terms, y[None]]).reshape(len(terms) + 1, -1, y.shape[-1])
    if not (np.isfinite(rows).all() and y.any()):
        raise InputError("terms and y must be finite, and y must not be all zero.")
    window = check_int("window", window, 4)
    starts = half_overlapping(0, y.shape[-1], window)
    if len(starts) < 1 + 2 * hold_out:
        raise InputError(
            f"window={window} is too long for {y.shape[-1]} samples. Use a shorter "
            f"one{', or hold_out=False' if hold_out else ''}."
        )
    check_memory(
        16 * len(starts) * len(rows) ** 2, "Use longer windows or fewer terms."
    )
    parts = (rows[..., s : s + window].reshape(len(rows), -1) for s in starts)
    grams = np.array([part @ part.T for part in parts])
    n_training = len(starts) - bool(hold_out)
    search = CommonSearch(
        grams[:n_training],
        rows.shape[1] * window,
        None if penalty is None else check_float("penalty", penalty),
    )
    count = None if n_terms is None else check_int("n_terms", n_terms)
    curve = search.grow(0, len(terms), count)

    if prune and count is None:
        search.prune(0, len(terms))
    picks, coef = np.array(search.picks, dtype=int), search.solve()[0]
    test_error = np.nan
    if hold_out:
        before = max(int(np.searchsorted(starts, starts[-1] - window, "right")) - 1, 0)
        test = rows[..., starts[-1] :]
        error = test[-1] - np.tensordot(coef[before], test[picks], 1)
        test_error = float(np.sqrt((error**2).sum() / (grams[-1, -1, -1] + 1e-300)))
    return CommonSelection(
        picks,
        np.array(search.err),
        np.array(curve),
        starts[:n_training],
        coef.T,
        test_error,
    )
