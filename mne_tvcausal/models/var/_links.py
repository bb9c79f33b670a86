"""Conditional Granger causality into one target, and its parametric test."""

from typing import Any

import numpy as np
import scipy

from ._design import Regression
from ._em import (
    HUBER,
    Equation,
    Solver,
    fit_equation,
    huber_weights,
    robust_deviation,
)
from ._posterior import posterior_of
from ._serial import serial_loss

_HUBER_VARIANCE = 0.7101645  # of a standard normal variable clipped at HUBER
_HUBER_STEPS = 1000


def _lost_fit(
    coef: np.ndarray, inverse: np.ndarray, order: int, shrinkage: Any = 0.0
) -> np.ndarray:
    """Return, for each source, how much the sum of squares grows without it.

    The inverse of a source's block of ``inverse`` is the Schur complement of the other
    regressors: the Gram matrix of what they cannot explain of its lags.
    ``shrinkage`` is the least-squares solution minus ``coef``.
    """
    index = np.arange(len(coef) - 1).reshape(-1, order)
    blocks = inverse[index[:, :, None], index[:, None, :]]
    solved = np.linalg.solve(blocks, coef[index][..., None])[..., 0]
    return ((coef + 2 * shrinkage)[index] * solved).sum(axis=1)


def schur_causality(
    regression: Regression, equation: Equation, solver: Solver
) -> np.ndarray:
    """Return eq. 12 for every source from the full fit alone; exact for "ols"."""
    weights, inverse = np.ones(len(equation.residual)), regression.inverse
    if solver.robust:
        # Eq. 27's own weights pin the fit to a few rows, and would inflate the loss.
        weights = huber_weights(np.abs(equation.residual))
        posterior = posterior_of(regression, equation.residual, uneven=True)
        fit = posterior(1 / weights, np.full(len(inverse), np.inf))
        inverse, shrinkage = fit.root.T @ fit.root, fit.coef
    else:
        shrinkage = inverse @ (regression.lags @ equation.residual)
    lost = _lost_fit(equation.coef, inverse, regression.order, shrinkage)
    # Huber's loss is straight in its tails: only the rows at full weight bend it.
    lost *= weights[weights == weights.max()].sum() / weights.sum()
    # Exact zeros are kept for the links that fail a test.
    return np.log1p(lost / (weights @ equation.residual**2)).clip(1e-12)


def refit_causality(
    regression: Regression, equation: Equation, link: tuple[int, int], solver: Solver
) -> tuple[float, bool]:
    """Return eq. 12 from a fit of the restricted model, and whether that converged."""
    restricted = fit_equation(regression.without(link[0]), link[1], solver)
    norm = 1 if solver.robust else 2
    sizes = [np.linalg.norm(fit.residual, norm) for fit in (restricted, equation)]
    return 2 * float(np.log(sizes[0] / sizes[1])), restricted.converged


def link_p_values(regression: Regression, target: int, robust: bool) -> np.ndarray:
    """Test, for each source, that all its lags have no effect on ``target``.

    A prior shrinks coefficients by an amount that depends on the data, so a statistic
    of the Bayesian fit has no known distribution. The test therefore uses the fit
    without a prior: least squares and the F test, or with ``robust`` Huber's
    M-estimate and its Wald test. Errors that are not white and steady
    can only weaken it.
    """
    lags, y = regression.lags, regression.present[target]
    n_terms, n_rows = lags.shape
    n_free = n_rows - n_terms
    coef = regression.inverse @ (lags @ y)
    residual = y - coef @ lags
    if robust:
        coef, variance = _huber_fit(regression, coef, residual)
    else:
        variance = float(residual @ residual) / n_free
    lost = _lost_fit(coef, regression.inverse, regression.order)
    residual = y - coef @ lags
    if robust:
        limit = HUBER * robust_deviation(np.abs(residual))
        residual = residual.clip(-limit, limit)
    lost = np.minimum(lost, serial_loss(regression, coef, residual))
    return scipy.special.fdtrc(
        regression.order, n_free, lost / regression.order / variance
    )


def _huber_fit(
    regression: Regression, coef: np.ndarray, residual: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return Huber's estimate, and what scales ``inverse`` to its covariance.

    Each step regresses the clipped residual, so no new factorisation is needed.
    """
    lags = regression.lags
    n_terms, n_rows = lags.shape
    n_free = n_rows - n_terms
    scale = robust_deviation(np.abs(residual))
    for _ in range(_HUBER_STEPS):
        clipped = residual.clip(-HUBER * scale, HUBER * scale)
        before, scale = scale, np.sqrt(clipped @ clipped / (n_free * _HUBER_VARIANCE))
        scale = max(scale, 1e-6)  # a mostly flat channel drives it to zero
        gradient = lags @ clipped
        step = regression.inverse @ gradient
        coef, residual = coef + step, residual - step @ lags
        if step @ gradient < 1e-7 * scale**2 and abs(scale - before) < 1e-5 * scale:
            break
    inside = np.mean(np.abs(residual) < HUBER * scale)
    small_sample = 1 + n_terms / n_rows * (1 - inside) / inside
    return coef, float(_HUBER_VARIANCE * (small_sample * scale / inside) ** 2)
