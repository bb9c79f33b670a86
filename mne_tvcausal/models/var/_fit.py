"""Vector autoregression with Gaussian or Laplace noise and priors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_float, check_int, check_memory, check_option, warn
from ...exceptions import InputError, InputTypeError
from ._design import choose_order, clean_runs, make_regression, rows_needed
from ._em import fit_equation, make_solver
from ._links import link_p_values, schur_causality
from ._outliers import find_outliers

_MUCH_MASKED = 0.25
DEPENDENT = (
    "The lagged channels are rank deficient: one is flat or a combination of the "
    "others, as after an average reference, removal of ICA components or a steep "
    "low-pass. Leave channels out, lower the order, or resample."
)


@dataclass(frozen=True)
class VarFit:
    """A fitted vector autoregression.

    Attributes
    ----------
    coef : ndarray, shape (n_channels, n_channels, order)
        Indexed ``[source, target, lag - 1]``, in the units of the data.
    residual : ndarray
        The prediction errors, in the shape and units of the data. NaN where a sample
        was not fitted: at the start of an epoch, and where masked.
    causality : ndarray, shape (n_channels, n_channels)
        Conditional Granger causality ``[source, target]``; NaN on the diagonal.
    p_values : ndarray, shape (n_channels, n_channels)
        The uncorrected parametric p-value of each link; NaN on the diagonal.
    outliers : ndarray of bool
        The detected outliers, in the shape of the data.
    masked : float
        The share of rows that they cost.
    n_iter : ndarray, shape (n_channels,)
        The iterations of each target's equation.
    converged : ndarray of bool, shape (n_channels,)
        Whether each target's equation converged.
    """

    coef: np.ndarray
    residual: np.ndarray
    causality: np.ndarray
    p_values: np.ndarray
    outliers: np.ndarray
    masked: float
    n_iter: np.ndarray
    converged: np.ndarray

    @property
    def order(self) -> int:
        """The number of lags."""
        return self.coef.shape[2]


def check_order(order: Any, max_order: Any) -> tuple[int | str, int]:
    """Return the order, a number or a criterion, and the most lags it may come to."""
    largest = check_int("max_order", max_order)
    if isinstance(order, str):
        check_option("order", order, ("bic", "aic", "gcv"))
        return order, largest
    return check_int("order", order), check_int("order", order)


def check_outliers(outliers: Any, threshold: Any) -> float | None:
    """Return the threshold of detection, or None if nothing is to be masked."""
    check_option("outliers", outliers, (None, "mask"))
    if outliers is None and threshold is not None:
        raise InputError("outlier_threshold needs outliers='mask'.")
    if outliers is None:
        return None
    return 5.0 if threshold is None else check_float("outlier_threshold", threshold, 2)


def report_fit(masked: float, n_unconverged: int, max_iter: int) -> None:
    """Warn of much masking and of equations that did not converge."""
    if masked > _MUCH_MASKED:
        warn(
            f"outliers='mask' left out {masked:.0%} of the data. Check whether "
            "large events such as epileptic spikes are the signal. To mask less, "
            "raise outlier_threshold or leave out the noisiest channels."
        )
    if n_unconverged:
        warn(
            f"{n_unconverged} equations did not converge in {max_iter} iterations. "
            "Raise max_iter or tol, or use a lower order or more samples."
        )


def _check_data(x: Any) -> np.ndarray:
    array = np.asarray(x) if isinstance(x, np.ndarray | list | tuple) else None
    if array is None or array.dtype.kind not in "fiu":
        raise InputTypeError(
            f"x must be an array of real numbers; got {type(x).__name__}. For Raw or "
            "Epochs, pass their get_data(), or use granger_network."
        )
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            "x must have the shape (n_channels, n_times) or (n_epochs, n_channels, "
            f"n_times); got {array.shape}."
        )
    array = np.array(array, dtype=float, ndmin=3)
    for channel, values in enumerate(array.swapaxes(0, 1)):
        if not np.isfinite(values).all():
            raise InputError(f"Channel {channel} holds NaN or inf. Leave it out.")
        if np.ptp(values) == 0:
            raise InputError(f"Channel {channel} is flat. Leave it out.")
    return array


def fit_var(
    x: ArrayLike,
    order: int | str,
    method: str = "dlap",
    *,
    outliers: str | None = None,
    outlier_threshold: float | None = None,
    huber: bool = False,
    max_order: int = 20,
    tol: float | None = None,
    max_iter: int = 500,
) -> VarFit:
    """Fit a vector autoregression that is sparse, robust to outliers, or both.

    The estimators are those of Li et al. (2023). Channels are standardised inside and
    each equation has an intercept, so units and offsets do not matter.

    Parameters
    ----------
    x : array, shape ([n_epochs,] n_channels, n_times)
        The signals. Epochs are pooled, and no lag reaches across their edges.
    order : int | "bic" | "aic"
        The number of lags, or the criterion that chooses it.
    method : "dlap" | "glap" | "lap" | "gau" | "ols"
        Laplace noise resists outliers (``"dlap"``, ``"glap"``), and a Laplace prior
        makes coefficients sparse (``"dlap"``, ``"lap"``). ``"gau"`` has Gaussian noise
        and prior, and ``"ols"`` is least squares.
    outliers : None | "mask"
        ``"mask"`` leaves out every row in which an outlier is the target or a lag.
    outlier_threshold : float | None
        How many robust standard deviations make an outlier. None is 5.
    huber : bool
        Give the Laplace noise a Gaussian centre. That departs from the paper, and is
        more accurate.
    max_order : int
        The highest order that a criterion tries.
    tol : float | None
        Stop when an iteration changes the log evidence by less than this for each
        row. None is 3e-3 for Laplace noise, and 1e-4 for Gaussian and Huber noise.
    max_iter : int
        The most iterations for an equation.

    Returns
    -------
    fit : VarFit
        Its ``coef`` is indexed ``[source, target, lag - 1]``.

    See Also
    --------
    mne_tvcausal.granger_network : The same on MNE objects, and over time.
    """
    solver = make_solver(method, huber, tol, max_iter)
    order, max_order = check_order(order, max_order)
    threshold = check_outliers(outliers, outlier_threshold)
    data = _check_data(x)
    n_epochs, n_channels, n_times = data.shape
    deviation = data.std(axis=(0, 2))
    data = (data - data.mean(axis=(0, 2), keepdims=True)) / deviation[:, None]

    unbroken = np.arange(1, n_times + 1)
    found = np.zeros(data.shape, dtype=bool)
    if threshold is not None:
        for channel in range(n_channels):
            found[:, channel] = find_outliers(data[:, channel], unbroken, threshold)
    runs = clean_runs(unbroken, found.max(axis=1))
    if isinstance(order, str):
        order = choose_order([(data, runs)], order, max_order)
    n_rows, n_needed = np.count_nonzero(runs > order), rows_needed(n_channels, order)
    if n_rows < n_needed:
        raise InputError(
            f"Too few samples: {n_channels} channels at order {order} need {n_needed} "
            f"rows, and {n_rows} are left{' after masking' if found.any() else ''}. "
            "Use a lower order or fewer channels, and check that time is the last axis."
        )
    check_memory(8.0 * n_rows * n_channels * (order + 6), "Use a lower order.")
    try:
        regression = make_regression(data, runs, order)
        fits = [fit_equation(regression, k, solver) for k in range(n_channels)]
        causality = np.array([schur_causality(regression, f, solver) for f in fits]).T
    except np.linalg.LinAlgError:
        raise InputError(DEPENDENT) from None
    tests = [link_p_values(regression, k, solver.robust) for k in range(n_channels)]
    diagonal = np.eye(n_channels, dtype=bool)

    unit = deviation * regression.scale
    coef = np.stack([fit.coef[:-1].reshape(-1, order) for fit in fits], axis=1)
    residual = np.full(data.shape, np.nan)
    errors = np.column_stack([fit.residual for fit in fits])
    residual.swapaxes(1, 2)[runs > order] = errors * unit
    masked = float(1 - n_rows / (n_epochs * (n_times - order)))
    converged = np.array([fit.converged for fit in fits])
    report_fit(masked, int((~converged).sum()), solver.max_iter)
    return VarFit(
        coef=coef * (unit / unit[:, None])[..., None],
        residual=residual.reshape(np.shape(x)),
        causality=np.where(diagonal, np.nan, causality),
        p_values=np.where(diagonal, np.nan, np.array(tests).T),
        outliers=found.reshape(np.shape(x)),
        masked=masked,
        n_iter=np.array([fit.n_iter for fit in fits]),
        converged=converged,
    )
