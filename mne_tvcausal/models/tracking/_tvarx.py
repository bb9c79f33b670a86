"""Time-varying AR, ARX and NARX models of one signal, for users' own arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import (
    builder_options,
    check_float,
    check_int,
    check_memory,
    check_option,
)
from ...exceptions import InputError, InputTypeError
from ..granger._blocks import Blocks, default_spacing, lay_out_blocks
from ..selection._basis import check_spline_orders, constant_basis, spline_basis
from ..selection._cmss import CommonSelection, select_common_terms
from ..selection._selection import MAX_TERMS, check_tau
from ..selection._terms import Term, evaluate_terms, lagged, products, term_name
from ._kalman import Kalman
from ._trackers import (
    ROWS_PER_TERM,
    BlockLms,
    Rls,
    SlidingRls,
    Splines,
    Tracker,
    track_blocks,
)

_FINER = 0.3  # than the knots of a causality measure, which smooths its result anyway


@dataclass(frozen=True)
class TvarxFit:
    """A model from :func:`fit_tvarx`: ``y(t) = sum(coef(t) * term(t)) + e(t)``.

    Attributes
    ----------
    terms : list of str
        Such as ``"1"``, ``"y(t-1)"`` or ``"y(t-1)*u(t-2)"``. Several inputs are
        ``u1``, ``u2``, ...
    coef : array, shape (n_terms, n_times)
        Their trajectories, in the units of the data. Over the first samples, which
        lack their lags, the first estimate is held.
    prediction : array
        The one-step prediction, with the shape of ``y``; NaN over the first samples.
    residual : array
        ``y`` less the prediction.
    selection : CommonSelection | None
        What ``method="cmss"`` found, for standardised signals.
    """

    terms: list[str]
    coef: np.ndarray
    prediction: np.ndarray
    residual: np.ndarray
    selection: CommonSelection | None
    _products: list[Term] = field(repr=False)
    _n_channels: int = field(repr=False)
    _n_lags: int = field(repr=False)

    def predict(self, y: ArrayLike, u: ArrayLike | None = None) -> np.ndarray:
        """Predict other trials one step ahead, with the fitted trajectories.

        Parameters
        ----------
        y, u : array
            As in :func:`fit_tvarx`, with as many samples and inputs as were fitted.

        Returns
        -------
        prediction : array
            With the shape of ``y``; NaN over the first samples.
        """
        x, fitted = _stack(y, u), (self._n_channels - 1, self.coef.shape[1])
        if (x.shape[1] - 1, x.shape[2]) != fitted:
            raise InputError(
                "The model has {} inputs and {} samples; ".format(*fitted)
                + f"got {x.shape[1] - 1} and {x.shape[2]}."
            )
        usable = np.arange(x.shape[2]) >= self._n_lags
        values = evaluate_terms(x, self._products, usable)
        prediction = np.einsum("net,nt->et", values, self.coef)
        return np.where(usable, prediction, np.nan).reshape(np.shape(y))

    def __repr__(self) -> str:
        return "<TvarxFit | {} terms, {} samples>".format(*self.coef.shape)


def _stack(y: Any, u: Any) -> np.ndarray:
    """Return the output and then the inputs, shape (n_epochs, n_channels, n_times)."""
    if np.iscomplexobj(y) or np.iscomplexobj(u):
        raise InputTypeError("y and u must be real.")
    y = np.asarray(y, float)
    inputs = np.empty((0, *y.shape)) if u is None else np.asarray(u, float)
    inputs = inputs[None] if inputs.shape == y.shape else inputs
    if y.ndim not in (1, 2) or not y.size or inputs.shape[1:] != y.shape:
        raise InputError(
            "y must have the shape (n_times,) or (n_epochs, n_times), and u that shape "
            f"or (n_inputs, *y.shape); got {y.shape} and {np.shape(u)}."
        )
    x = np.concatenate([y[None], inputs]).reshape(1 + len(inputs), -1, y.shape[-1])
    if not np.isfinite(x).all():
        raise InputError(
            "y or u holds NaN or infinite values. Fit the clean stretches."
        )
    return np.ascontiguousarray(x.swapaxes(0, 1))


@dataclass(frozen=True)
class _Size:
    n_epochs: int
    n_times: int
    n_linear: int  # the leading terms of degree 0 and 1

    @property
    def whole(self) -> Blocks:
        return Blocks(constant_basis(self.n_times), (slice(0, self.n_times),))

    def blocks(self, orders: Any, scale: Any, constant: bool) -> Blocks:
        orders = check_spline_orders("spline_orders", orders)
        if scale is None:
            spacing = _FINER * default_spacing(self.n_epochs)
            return lay_out_blocks(self.n_times, spacing, orders, constant=constant)
        basis = spline_basis(self.n_times, orders, scale, constant=constant)
        return Blocks(basis, self.whole.spans)


def check_drift(drift: Any) -> float | None:
    """Return a fixed drift of the Kalman tracker, or None for the likeliest."""
    if isinstance(drift, str):
        check_option("drift (unless a number)", drift, ["auto"])
        return None
    return check_float("drift", drift, closed=True)


# The keyword-only arguments of a builder are the options that its method takes.
_Built = tuple[Tracker, Blocks]


def _wavelet(
    size: _Size,
    *,
    spline_orders: Any = (1, 2, 3),
    scale: Any = None,
    constant: bool = True,
    tau: float | str = "auto",
) -> _Built:
    blocks = size.blocks(spline_orders, scale, bool(constant))
    return Splines(blocks.basis, check_tau(tau), size.n_linear * bool(constant)), blocks


def _blms(
    size: _Size,
    *,
    spline_orders: Any = (3, 4, 5),
    scale: Any = 3,
    block: int = 2,
    gain: float = 1.0,
) -> _Built:
    blocks = size.blocks(spline_orders, scale, False)
    gain = check_float("gain", gain, 0, 2)
    return BlockLms(blocks.basis, check_int("block", block), gain), blocks


def _nlms(size: _Size, *, gain: float = 0.6) -> _Built:
    return BlockLms(size.whole.basis, 1, check_float("gain", gain, 0, 2)), size.whole


def _rls(size: _Size, *, forgetting: float = 0.98) -> _Built:
    return Rls(check_float("forgetting", forgetting, 0.5, 1, closed=True)), size.whole


def _swrls(size: _Size, *, window: int = 100, forgetting: float = 1.0) -> _Built:
    forgetting = check_float("forgetting", forgetting, 0.5, 1, closed=True)
    return SlidingRls(check_int("window", window), forgetting), size.whole


def _kalman(size: _Size, *, drift: float | str = "auto", smooth: bool = True) -> _Built:
    return Kalman(check_drift(drift), bool(smooth)), size.whole


def _cmss(
    size: _Size,
    *,
    window: int = 100,
    forgetting: float = 1.0,
    penalty: float | None = None,
    prune: bool = True,
    hold_out: bool = True,
) -> _Built:
    return _swrls(size, window=window, forgetting=forgetting)


_METHODS: dict[str, Callable[..., _Built]] = {
    "wavelet": _wavelet,
    "blms": _blms,
    "nlms": _nlms,
    "rls": _rls,
    "swrls": _swrls,
    "kalman": _kalman,
    "cmss": _cmss,
}


def _names(n_channels: int) -> Sequence[str]:
    return (
        ["y", "u"]
        if n_channels == 2
        else ["y", *map("u{}".format, range(1, n_channels))]
    )


def fit_tvarx(
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    order: int,
    method: str = "wavelet",
    input_order: int | None = None,
    degree: int = 1,
    intercept: bool = True,
    **method_kw: Any,
) -> TvarxFit:
    """Fit an AR, ARX or polynomial NARX model whose coefficients change with time.

    Parameters
    ----------
    y : array, shape (n_times,) or (n_epochs, n_times)
        The output. Epochs share their coefficients.
    u : array | None
        An input with the shape of ``y``, or several, shape (n_inputs, ...). None gives
        an autoregression.
    order : int
        The number of lags of ``y``.
    method : "wavelet" | "kalman" | "blms" | "nlms" | "rls" | "swrls" | "cmss"
        B-splines chosen by (regularised) orthogonal least squares; a Kalman smoother;
        B-splines adapted by block LMS; normalised LMS; RLS with forgetting;
        sliding-window RLS; or the last on terms that :func:`select_common_terms`
        chose. The first two use the whole signal for every sample, so their prediction
        errors are in-sample. The others update from the past, and lag.
    input_order : int | None
        The number of lags of each input. None is ``order``.
    degree : int
        The degree of the polynomial terms. 1 is linear.
    intercept : bool
        Whether there is a constant term, which then comes first.
    **method_kw
        Options of the method, from those below. Any other is an error.

    Returns
    -------
    fit : TvarxFit
        The trajectories and the prediction. A term that ``"wavelet"`` or ``"cmss"``
        did not choose has zeros.

    Other Parameters
    ----------------
    spline_orders, scale : int | sequence of int
        (wavelet, blms) As in :func:`spline_basis`. For ``"wavelet"`` the default is
        orders 1 to 3 at all scales down to knots 24 samples apart (less if pooled), in
        overlapping blocks if the signal is long. For ``"blms"`` it is the thesis's
        orders 3 to 5 at scale 3.
    constant : bool
        (wavelet) Whether the basis has the constant function, and the search starts
        from the stationary linear model. True by default; the thesis has neither.
    tau : float | "auto"
        (wavelet) The regularisation: ``"auto"`` (the default) for ROLS, 0 for OLS.
    drift : float | "auto"
        (kalman) The variance of a coefficient's step over that of the noise, for
        orthonormal terms. The default, ``"auto"``, is the likeliest, after samples
        are weighted by the local level of the noise.
    smooth : bool
        (kalman) False gives the filter alone.
    block : int
        (blms) The samples in a block; 2 by default.
    gain : float
        (blms, nlms) The step size, between 0 and 2; 1 and 0.6 by default.
    forgetting : float
        (rls, swrls, cmss) The weight that the past keeps at each sample; 0.98 by
        default for ``"rls"``, else 1.
    window : int
        (swrls, cmss) Its length in samples; 100 by default.
    penalty, prune, hold_out
        (cmss) As in :func:`select_common_terms`.

    See Also
    --------
    mne_tvcausal.tv_spectrum : The spectrum of such a model, for MNE objects.
    """
    options, x = builder_options(_METHODS, method, method_kw), _stack(y, u)
    (n_epochs, n_channels, n_times), names = x.shape, _names(x.shape[1])
    if u is None and input_order is not None:
        raise InputError("input_order needs an input. Pass u too.")
    lags = [check_int("order", order, int(u is None))]
    lags += [
        check_int("input_order", order if input_order is None else input_order)
    ] * (n_channels - 1)
    degree, n_lags = check_int("degree", degree), max(lags)
    n_terms = comb(sum(lags) + degree, degree) - (not intercept)
    if n_epochs * (n_times - n_lags) < ROWS_PER_TERM * n_terms:
        raise InputError(
            f"Too few samples for {n_terms} terms: {n_epochs} epochs of {n_times}. Use "
            "a lower order or degree. Time is the last axis."
        )
    for name, spread in zip(names, np.ptp(x, axis=(0, 2)), strict=True):
        if spread == 0:
            raise InputError(
                f"{name} is flat, so there is nothing to fit. Leave it out."
            )
    size = _Size(n_epochs, n_times, sum(lags) + bool(intercept))
    tracker, blocks = _METHODS[method](size, **options)
    check_memory(
        8
        * n_terms
        * ((4 * n_epochs + 2) * n_times + MAX_TERMS * blocks.basis.shape[1]),
        "Use a lower order or degree, or fewer samples.",
    )

    factors = [f for c, n in enumerate(lags) for f in lagged(c, range(1, n + 1))]
    terms = products(factors, range(not intercept, degree + 1))
    scale = np.sqrt(np.mean(x**2, axis=(0, 2)))
    scaled, usable = x / scale[:, None], np.arange(n_times) >= n_lags
    kept, selection = np.arange(n_terms), None
    if method == "cmss":
        selection = select_common_terms(
            evaluate_terms(scaled, terms, usable, slice(n_lags, None)),
            scaled[:, 0, n_lags:],
            options["window"],
            penalty=options["penalty"],
            prune=options["prune"],
            hold_out=options["hold_out"],
        )
        kept = selection.indices
    if isinstance(tracker, SlidingRls) and n_epochs * tracker.window < 2 * len(kept):
        raise InputError(
            f"window={tracker.window} is too short for {len(kept)} terms. Use a longer "
            "one (it is in samples), or a lower order or degree."
        )
    coef, errors = np.zeros((n_terms, n_times)), np.where(usable, scaled[:, 0], np.nan)
    if len(kept):
        outputs = np.maximum(np.arange(n_times), n_lags)
        chosen = [terms[c] for c in kept]
        (coef[kept],), (errors,) = track_blocks(
            tracker, blocks, scaled, chosen, 1, usable, outputs
        )
    units = [np.prod([scale[channel] for channel, _ in term]) for term in terms]
    residual = (errors * scale[0]).reshape(np.shape(y))
    return TvarxFit(
        [term_name(term, names) for term in terms],
        coef * scale[0] / np.c_[units],
        x[:, 0].reshape(residual.shape) - residual,
        residual,
        selection,
        terms,
        n_channels,
        n_lags,
    )
