"""The order of a vector autoregression, by AIC, BIC or GCV (Li et al. 2018, eq. 21)."""

from collections.abc import Sequence

import numpy as np

from ..._stopping import check_stop
from ..selection._terms import Term, evaluate_terms, row_counts

CRITERIA = ("aic", "bic", "gcv")
_PART_ROWS, _MOST_PARTS = 2000, 6
_STANDS_OUT = 8.0  # times the median gain of a lag
_CHUNK = 2**21  # values of the design matrix that are held at once


def gram_matrix(
    x: np.ndarray, terms: Sequence[Term], usable: np.ndarray, span: slice | None = None
) -> np.ndarray:
    """Return the inner products of the terms over all epochs and usable samples."""
    gram = np.zeros((len(terms), len(terms)))
    width = max(_CHUNK // (len(terms) * len(x)), 64)
    first, stop, _ = (span or slice(None)).indices(x.shape[2])
    for start in range(first, stop, width):
        check_stop()
        rows = evaluate_terms(x, terms, usable, slice(start, min(start + width, stop)))
        rows = rows.reshape(len(terms), -1)
        gram += rows @ rows.T
    return gram


def order_terms(n_channels: int, max_order: int, squares: bool = False) -> list[Term]:
    """Return the constant, the terms of each lag in turn, and the present values."""
    channels, powers = range(n_channels), (1, 2) if squares else (1,)
    terms: list[Term] = [()]
    for lag in range(1, max_order + 1):
        terms += [((channel, lag),) * power for power in powers for channel in channels]
    return terms + [((channel, 0),) for channel in channels]


def criterion_curves(
    grams: np.ndarray, n_channels: int, max_order: int, criterion: str
) -> np.ndarray:
    """Return the criterion (gram, order) from Gram matrices of :func:`order_terms`."""
    n_rows, n_regressors = grams[:, :1, 0].copy(), grams.shape[1] - n_channels
    diagonal = np.einsum("gii->gi", grams)
    diagonal += 1e-12 * (1 + diagonal)
    # One factorisation holds the residual covariance of every nested model.
    present = np.linalg.cholesky(grams)[:, n_regressors:].swapaxes(1, 2)
    sizes = 1 + (n_regressors - 1) // max_order * np.arange(1, max_order + 1)
    lags = present[:, 1:n_regressors].reshape(len(grams), max_order, -1, n_channels)
    left, rest = lags.swapaxes(2, 3) @ lags, present[:, None, n_regressors:]
    left[:, :1] = rest.swapaxes(2, 3) @ rest
    left[:, 1:] = left[:, :0:-1]  # the highest order leaves the rest; each lower, more
    fit = np.linalg.slogdet(left.cumsum(axis=1))[1][:, ::-1]
    fit -= n_channels * np.log(n_rows)
    if criterion == "gcv":
        return fit - 2 * n_channels * np.log1p(-sizes / n_rows)
    price = 2.0 if criterion == "aic" else np.log(n_rows)
    return fit + price * n_channels * sizes / n_rows


def order_curve(
    x: np.ndarray, usable: np.ndarray, max_order: int, criterion: str
) -> np.ndarray:
    """Return the criterion for the orders 1 to ``max_order``, on the same samples.

    ``x`` has the shape (n_epochs, n_channels, n_times), and ``usable`` marks the
    samples with ``max_order`` lags.
    """
    gram = gram_matrix(x, order_terms(x.shape[1], max_order), usable)
    return criterion_curves(gram[None], x.shape[1], max_order, criterion)[0]


def time_parts(counts: np.ndarray, n_terms: int, criterion: str) -> np.ndarray:
    """Cut the rows, of which there are ``counts`` at each time, into a few equal spans.

    BIC is applied to each as well. Over the whole signal it overlooks a lag that acts
    only briefly. The other criteria overfit, and so would the largest of their choices.
    """
    total = np.cumsum(counts)
    n_parts = min(total[-1] // max(_PART_ROWS, 30 * n_terms), _MOST_PARTS)
    shares = np.linspace(0, total[-1], max(n_parts, 1) + 1 if criterion == "bic" else 2)
    edges = np.unique(
        np.append(np.searchsorted(total, shares[:-1], "right"), len(total))
    )
    return np.column_stack([edges[:-1], edges[1:]])


def best_order(
    grams: np.ndarray, n_channels: int, max_order: int, criterion: str
) -> int:
    """Return the order of the whole, or a later lag that stands out in one part."""
    whole = grams.sum(axis=0, keepdims=True)
    both = np.concatenate([whole, grams]) if len(grams) > 1 else whole
    curves = criterion_curves(both, n_channels, max_order, criterion)
    best, parts = int(curves[0].argmin()), curves[1:]
    if len(parts) and best + 1 < max_order:
        # A short part with an evoked response or an artifact gains from every lag.
        n_rows, per_lag = (
            grams[:, :1, 0],
            (grams.shape[1] - n_channels - 1) // max_order,
        )
        gains = np.log(n_rows) * n_channels * per_lag / n_rows - np.diff(parts)
        middle = np.sort(gains)[:, [(max_order - 2) // 2, (max_order - 1) // 2]]
        usual = (middle[:, :1] + middle[:, 1:]) / 2  # np.median, at a tenth of its cost
        clear = (gains > _STANDS_OUT * usual) & (parts[:, 1:] < parts[:, [best]])
        best = max(best, 1 + int(np.nonzero(clear)[1].max(initial=-1)))
    return best + 1


def select_order(
    x: np.ndarray,
    usable: np.ndarray,
    max_order: int,
    criterion: str,
    *,
    squares: bool = False,
) -> int:
    """Return the criterion's order. With ``squares`` a lag also brings its squares."""
    terms = order_terms(x.shape[1], max_order, squares)
    parts = time_parts(row_counts(usable, len(x)), len(terms), criterion)
    grams = np.array([gram_matrix(x, terms, usable, slice(*part)) for part in parts])
    return best_order(grams, x.shape[1], max_order, criterion)
