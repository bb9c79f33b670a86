"""Forward selection of terms, for users' own regression problems."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import check_float, check_int, check_memory
from ...exceptions import InputError
from ._basis import SplineBasis, constant_basis
from ._moments import sampled_terms
from ._search import Search, StopRule

MAX_TERMS = 300


@dataclass(frozen=True)
class Selection:
    """The terms that :func:`select_terms` chose, in the order of choice.

    Attributes
    ----------
    indices : array of int, shape (n_terms,)
        ``candidate * n_functions + function``.
    coef : array, shape (n_terms,)
        The coefficient of each.
    err : array, shape (n_terms,)
        The (regularised) error reduction ratio of each.
    residual : array
        The target less the fit, with the shape of the target.
    tau : float
        The regularisation that was used.
    """

    indices: np.ndarray
    coef: np.ndarray
    err: np.ndarray
    residual: np.ndarray
    tau: float


def check_tau(tau: Any) -> float | None:
    """Return a fixed regularisation, or None for the Bayesian update."""
    if isinstance(tau, str):
        if tau == "auto":
            return None
        raise InputError(f"tau must be 'auto' or a number; got {tau!r}.")
    return check_float("tau", tau, closed=True)


def stop_rule(max_terms: int, penalty: Any, tolerance: Any) -> StopRule:
    """Check the options of the stop rule, and return it."""
    if penalty is not None:
        penalty = check_float("penalty", penalty, closed=True)
    if tolerance is None:
        return StopRule(max_terms, penalty)
    tolerance = check_float("tolerance", tolerance, 0, 1)
    return StopRule(max_terms, penalty or 0.0, tolerance)


def select_terms(
    terms: np.ndarray,
    y: np.ndarray,
    basis: SplineBasis | np.ndarray | None = None,
    *,
    n_terms: int | None = None,
    tau: float | str = 0.0,
    penalty: float | None = None,
    tolerance: float | None = None,
) -> Selection:
    """Choose terms by (regularised) orthogonal forward regression.

    The candidates are each term times each function of the basis (Li et al. 2018,
    eqs. 14-20). With a :class:`SplineBasis` that matrix is never formed.

    Parameters
    ----------
    terms : array, shape (n_candidates, n_times) or (n_candidates, n_epochs, n_times)
        The candidate terms. Nothing is centred: include a constant if one is needed.
    y : array, shape (n_times,) or (n_epochs, n_times)
        The target. Epochs share their coefficients.
    basis : SplineBasis | array, shape (n_times, n_functions) | None
        Functions of time. None gives constant coefficients.
    n_terms : int | None
        Choose this many, or fewer if the rest are collinear or the fit is exact. None
        stops at the minimum of ``N ln(cost) + penalty * n_terms``, or at 300 terms.
    tau : float | "auto"
        The regularisation. 0 is plain OLS; ``"auto"`` is the Bayesian update, eq. 20.
    penalty : float | None
        The price of a term. None is ``ln N + ln H``, for N samples and H candidates.
    tolerance : float | None
        Stop instead when ``1 - sum(err)`` is under this, as the paper does.

    Returns
    -------
    selection : Selection
        The chosen terms and the residual.
    """
    terms, y = np.ascontiguousarray(terms, float), np.asarray(y, float)
    if y.ndim not in (1, 2) or terms.shape[1:] != y.shape or not terms.size:
        raise InputError(
            "terms must have the shape (n_candidates, *y.shape), and y one or two "
            f"axes; got {terms.shape} and {y.shape}."
        )
    if not (np.isfinite(terms.sum()) and np.isfinite(y).all() and y.any()):
        raise InputError("terms and y must be finite, and y must not be all zero.")
    n_times = y.shape[-1]
    terms = terms.reshape(len(terms), -1, n_times)
    if basis is not None and (
        len(np.shape(basis)) != 2 or np.shape(basis)[0] != n_times
    ):
        raise InputError(
            f"basis must have {n_times} rows and two axes; got {np.shape(basis)}."
        )
    if not isinstance(basis, SplineBasis):
        if basis is not None:
            check_memory(terms.nbytes * np.shape(basis)[1], "Use a spline_basis.")
            expanded = terms[:, None] * np.asarray(basis, float).T[:, None]
            terms = np.ascontiguousarray(expanded.reshape(-1, *terms.shape[1:]))
        basis = constant_basis(n_times)

    if n_terms is None:
        rule = stop_rule(min(MAX_TERMS, max(y.size // 3, 1)), penalty, tolerance)
    elif penalty is None and tolerance is None:
        rule = StopRule(min(check_int("n_terms", n_terms), y.size), penalty=0.0)
    else:
        raise InputError("Give n_terms, or penalty and tolerance, but not both.")
    search = Search(
        sampled_terms(terms, y.reshape(-1, n_times)), basis, y.size, rule.max_terms
    )
    search.open(slice(None))
    search.grow(rule, check_tau(tau))
    return Selection(
        indices=search.picks,
        coef=search.coef(),
        err=search.gains() / search.energy,
        residual=search.residual().reshape(y.shape).copy(),
        tau=float(search.taus.max(initial=0.0)),
    )
