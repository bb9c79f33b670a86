"""The regression behind a vector autoregression: its rows, its order, its matrices."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

BLOCK = 2048  # rows handled at once, so that temporary arrays stay in the cache
DEPENDENT_LAGS = "The lagged channels are linearly dependent."
_SPARE_ROWS = 10
_SINGULAR = 1e-12  # the least share of a regressor that the others must leave over


def rows_needed(n_channels: int, order: int) -> int:
    """Return the fewest rows with which a model is fitted."""
    return n_channels * order + 1 + _SPARE_ROWS


def clean_runs(unbroken: np.ndarray, outliers: np.ndarray) -> np.ndarray:
    """Count the clean samples in a row that end at each sample.

    ``unbroken``, shape (n_times,), is that count without outliers; ``outliers`` has
    the shape (n_epochs, n_times). A model of order p may use the rows where the count
    is above p.
    """
    position = np.arange(outliers.shape[1])
    last = np.maximum.accumulate(np.where(outliers, position, -1), axis=1)
    return np.minimum(position - last, unbroken)


def _lagged(x: np.ndarray, epochs: np.ndarray, at: np.ndarray, lag: int) -> np.ndarray:
    return x[epochs, :, at - lag].T


def inverse_factor(gram: np.ndarray) -> np.ndarray:
    """Return the inverse of the lower Cholesky factor, or raise LinAlgError."""
    factor, failed = scipy.linalg.lapack.dpotrf(gram, lower=1)
    if failed:
        raise np.linalg.LinAlgError(DEPENDENT_LAGS)
    return scipy.linalg.lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]


@dataclass(frozen=True)
class Regression:
    """Present samples and their lags (eqs. 5-6), standardised on the used rows."""

    lags: np.ndarray  # (n_channels * order + 1, n_rows): by channel and lag; ones last
    present: np.ndarray  # (n_channels, n_rows)
    gram: np.ndarray  # lags @ lags.T
    inverse: np.ndarray  # of gram
    scale: np.ndarray  # (n_channels,): what each channel was divided by
    order: int

    def without(self, channel: int) -> "Regression":
        """Return the restricted regression, which lacks the lags of ``channel``."""
        keep = np.arange(len(self.lags)) // self.order != channel
        gram = self.gram[np.ix_(keep, keep)]
        root = inverse_factor(gram)
        return Regression(
            self.lags[keep], self.present, gram, root.T @ root, self.scale, self.order
        )


def make_regression(x: np.ndarray, runs: np.ndarray, order: int) -> Regression:
    """Build the regression of ``x``, shape (n_epochs, n_channels, n_times).

    Raises LinAlgError if its regressors are linearly dependent.
    """
    epochs, at = np.nonzero(runs > order)
    present = np.ascontiguousarray(_lagged(x, epochs, at, 0))
    scale = present.std(axis=1)
    if not (scale > 1e-12 * np.abs(present).max(axis=1)).all():
        raise np.linalg.LinAlgError("A channel is flat.")
    lags = np.ones((len(scale) * order + 1, len(at)))
    for lag in range(1, order + 1):
        lags[lag - 1 : -1 : order] = _lagged(x, epochs, at, lag) / scale[:, None]
    lags[:-1] -= lags[:-1].mean(axis=1, keepdims=True)
    present = (present - present.mean(axis=1, keepdims=True)) / scale[:, None]
    gram = lags @ lags.T
    root = inverse_factor(gram)
    if (np.diag(root) ** 2 * np.diag(gram)).max() > 1 / _SINGULAR:
        raise np.linalg.LinAlgError(DEPENDENT_LAGS)
    return Regression(lags, present, gram, root.T @ root, scale, order)


def choose_order(
    stretches: Iterable[tuple[np.ndarray, np.ndarray]], criterion: str, max_order: int
) -> int:
    """Return the order with the least AIC, BIC or GCV, summed over pairs ``(x, runs)``.

    The joint BIC charges a lag to every equation, and so drops one that only a single
    equation needs, which then gains false links. Its order is therefore raised to the
    highest that any equation's own BIC asks for.

    Orders that would leave the typical stretch under three rows a coefficient are not
    tried: the criteria break down there.
    """
    parts = list(stretches)
    n_channels = parts[0][0].shape[1]

    def enough(runs: np.ndarray, order: int) -> bool:
        return np.count_nonzero(runs > order) >= 3 * (n_channels * order + 1)

    for top in range(max_order, 1, -1):
        usable = [(x, runs) for x, runs in parts if enough(runs, top)]
        if 2 * len(usable) >= len(parts):
            scores = sum(_criterion(x, runs, criterion, top) for x, runs in usable)
            best = np.argmin(scores, axis=0) + 1
            return int(best.max() if criterion == "bic" else best[0])
    return 1


def _criterion(x: np.ndarray, runs: np.ndarray, criterion: str, top: int) -> np.ndarray:
    """Score orders 1 to ``top`` on the same rows: jointly, then for each equation."""
    epochs, at = np.nonzero(runs > top)
    n_rows, n_channels = len(at), x.shape[1]
    gram = np.zeros((n_channels * (top + 1) + 1,) * 2)
    for start in range(0, n_rows, BLOCK):
        rows = epochs[start : start + BLOCK], at[start : start + BLOCK]
        lags = [_lagged(x, *rows, lag) for lag in (*range(1, top + 1), 0)]
        block = np.vstack([np.ones(len(rows[0])), *lags])
        gram += block @ block.T
    # The ridge keeps dependent or flat channels for make_regression to report.
    gram[np.diag_indices_from(gram)] += 1e-11 * (np.diag(gram) + 1e-6)
    factor = np.linalg.cholesky(gram[:-n_channels, :-n_channels])
    explained = scipy.linalg.solve_triangular(
        factor, gram[:-n_channels, -n_channels:], lower=True
    )
    penalty = np.log(n_rows) if criterion == "bic" else 2.0
    scores = np.empty((top, 1 + n_channels))
    for order in range(1, top + 1):
        part = explained[: 1 + order * n_channels]
        residual = gram[-n_channels:, -n_channels:] - part.T @ part
        cost = penalty * n_channels * order  # of one equation
        if criterion == "gcv":
            cost = -2 * n_rows * np.log1p(-len(part) / n_rows)
        scores[order - 1, 0] = (
            n_rows * np.linalg.slogdet(residual)[1] + n_channels * cost
        )
        scores[order - 1, 1:] = n_rows * np.log(np.abs(np.diag(residual))) + cost
    return scores
