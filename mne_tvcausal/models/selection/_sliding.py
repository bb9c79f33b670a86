"""Regression in sliding windows, from the Gram matrix of each."""

from dataclasses import dataclass

import numpy as np

from ..._jit import kernel
from ._forward import COLLINEAR, EXACT, best_candidate, restore, take_from_gram


@dataclass(frozen=True)
class Stages:
    """Which terms a window's model takes outright, and how it chooses the rest.

    Stage ``s`` chooses among the first ``ends[s]`` terms, and stops at the minimum of
    ``ln(cost) + prices[s, n_added]``, after looking ``patience`` terms past it.
    """

    n_forced: int
    ends: np.ndarray
    prices: np.ndarray
    patience: int


@kernel
def _fit_windows(
    grams: np.ndarray,
    n_forced: int,
    ends: np.ndarray,
    prices: np.ndarray,
    patience: int,
) -> tuple[np.ndarray, np.ndarray]:
    n = grams.shape[1] - 1
    gains, stages = np.zeros((len(grams), n + 1)), np.full((len(grams), n), -1, np.int8)
    factor, picks, projections = np.empty((n, n)), np.empty(n, np.int64), np.empty(n)
    corr, norm, floor = np.empty(n), np.empty(n), np.empty(n)
    for w in range(len(grams)):
        gram, k = grams[w], 0
        cost, enough = gram[n, n], EXACT * gram[n, n] + 1e-300
        for h in range(n):
            corr[h], norm[h], floor[h] = gram[n, h], gram[h, h], COLLINEAR * gram[h, h]
        for h in range(n_forced):
            if norm[h] > floor[h] and cost > enough:
                gains[w, h] = take_from_gram(gram, factor, k, h, corr, norm, h)
                cost, stages[w, h], k = cost - gains[w, h], 0, k + 1
        for s, end in enumerate(ends):
            first = best_k = k
            best_score = np.log(max(cost, enough))
            while cost > enough:
                pick, gain = best_candidate(corr[:end], norm, floor, 0.0)
                if pick < 0:
                    break
                score = np.log(max(cost - gain, enough)) + prices[s, k + 1 - first]
                if score < best_score:
                    best_k, best_score = k + 1, score
                elif k - best_k >= patience:
                    break
                projections[k] = corr[pick] / np.sqrt(norm[pick])
                gains[w, pick] = take_from_gram(
                    gram, factor, k, pick, corr, norm, n_forced
                )
                cost, stages[w, pick], picks[k] = cost - gain, s + 1, pick
                k += 1
            while k > best_k:  # put back the picks past the minimum
                k -= 1
                pick, projection = picks[k], projections[k]
                restore(factor, k, projection, corr, norm, n_forced, n)
                cost, gains[w, pick], stages[w, pick] = cost + gains[w, pick], 0.0, -1
        gains[w, n] = max(cost, enough)
    return gains, stages


def half_kept(usable: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Mark the windows in which half of the samples (epoch, time) are usable."""
    total = np.append(0, np.cumsum(usable.mean(axis=0)))
    return total[starts + length] - total[starts] >= length / 2


def fit_windows(grams: np.ndarray, stages: Stages) -> tuple[np.ndarray, np.ndarray]:
    """Regress the last variable of each Gram matrix on the others, forward.

    Returns
    -------
    gains : array, shape (n_windows, n_terms + 1)
        The sum of squares that each term explains, and last what is left.
    stage : array, shape (n_windows, n_terms)
        -1 for a term that was not taken, 0 for a forced one, else its stage from 1.
    """
    return _fit_windows(
        grams, stages.n_forced, stages.ends, stages.prices, stages.patience
    )
