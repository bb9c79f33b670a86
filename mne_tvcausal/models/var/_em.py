"""One equation of a vector autoregression, by the EM iteration of Li et al. (2023)."""

from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np

from ..._checks import check_flag, check_float, check_int, check_option
from ..._jit import bare_kernel
from ..._stopping import check_stop
from ...exceptions import InputError
from ._design import Regression
from ._outliers import MAD_TO_DEVIATION
from ._posterior import posterior_of

METHODS = ("dlap", "glap", "lap", "gau", "ols")
HUBER = 1.345  # deviations; 95% as efficient as least squares in Gaussian noise
_INTERCEPT_VARIANCE = 100.0
_LEAST_ERROR = 1e-8  # of sigma^2: the weights of a flat stretch would grow without end


@dataclass(frozen=True)
class Solver:
    """An estimator and when it stops."""

    method: str
    huber: bool
    tol: float
    max_iter: int

    @property
    def robust(self) -> bool:
        """Whether the noise has Laplace tails."""
        return self.method in ("dlap", "glap")

    @property
    def sparse(self) -> bool:
        """Whether the coefficients have a Laplace prior."""
        return self.method in ("dlap", "lap")


def make_solver(method: Any, huber: Any, tol: Any, max_iter: Any) -> Solver:
    """Check the user's options."""
    check_option("method", method, METHODS)
    check_flag("huber", huber)
    robust = method in ("dlap", "glap")
    if huber and not robust:
        raise InputError(
            f"huber=True changes the Laplace noise of 'dlap' and 'glap', and "
            f"{method!r} has Gaussian noise. Leave huber out."
        )
    if tol is None:
        # Under eq. 27 the objective creeps on long after the coefficients have settled.
        tol = 3e-3 if robust and not huber else 1e-4
    return Solver(
        method, bool(huber), check_float("tol", tol), check_int("max_iter", max_iter)
    )


@dataclass(frozen=True)
class Equation:
    """The fit of one target."""

    coef: np.ndarray  # one for each row of Regression.lags
    residual: np.ndarray
    n_iter: int
    converged: bool


def robust_deviation(size: np.ndarray) -> float:
    """Return the deviation of residuals of these magnitudes, also if most are zero."""
    middle = [(len(size) - 1) // 2, len(size) // 2]
    median = np.partition(size, middle)[middle].sum() / 2  # np.median takes far longer
    return max(MAD_TO_DEVIATION * median, 0.01 * size.sum() / len(size), 1e-12)


def huber_weights(size: np.ndarray) -> np.ndarray:
    """Return the inverse variance of residuals of these magnitudes, in Huber noise."""
    deviation = robust_deviation(size)
    return 1 / (deviation * np.maximum(deviation, size / HUBER))


@bare_kernel
def _laplace_variances(errors: np.ndarray, sigma2: float, tau: np.ndarray) -> None:
    """Write eq. 27, in a form that keeps its digits where the error is small."""
    for t in range(len(tau)):
        error = max(errors[t], _LEAST_ERROR * sigma2)
        tau[t] = error / (0.5 + np.sqrt(0.25 + 2 / sigma2 * error))


def fit_equation(regression: Regression, target: int, solver: Solver) -> Equation:
    """Fit one target by eqs. 27-33, or by their Gaussian counterparts."""
    lags, y = regression.lags, regression.present[target]
    if solver.method == "ols":
        coef = regression.inverse @ (lags @ y)
        coef += regression.inverse @ (lags @ (y - coef @ lags))  # refine once
        return Equation(coef, y - coef @ lags, 0, True)

    n_terms, n_rows = lags.shape
    tau, prior = np.ones(n_rows), np.ones(n_terms)  # variances: of noise, of coef
    prior[-1] = _INTERCEPT_VARIANCE
    previous, posterior = np.inf, posterior_of(regression, y, solver.robust)
    for n_iter in range(1, solver.max_iter + 1):
        check_stop()
        coef, variance, _, residual, errors, objective = posterior(tau, prior)
        sigma2 = float(tau.sum()) / n_rows  # eq. 28
        if solver.robust and not solver.huber:
            objective += n_rows * log(sigma2)  # minus the log prior of tau
        if abs(previous - objective) < solver.tol * n_rows:
            return Equation(coef, residual, n_iter, True)
        previous = objective

        if not solver.robust:
            n_effective = n_terms - (variance / prior).sum()
            tau[:] = (residual @ residual + sigma2 * n_effective) / n_rows
        elif solver.huber:
            tau = 1 / huber_weights(np.sqrt(errors()))
        else:
            _laplace_variances(errors(), sigma2, tau)
        psi = coef[:-1] ** 2 + variance[:-1]  # eqs. 29-31; by eq. 33 it is Lambda
        prior[:-1] = psi if solver.sparse else psi.mean()
    return Equation(coef, residual, solver.max_iter, False)
