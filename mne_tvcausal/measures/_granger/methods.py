"""The methods of ``tv_granger``: their options, checked and put into samples.

The keyword-only arguments of a builder are the options that its method takes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from ..._checks import check_float, check_memory
from ..._core import options_shared as shared
from ..._core.options import Option, among
from ..._core.signals import Signals
from ...exceptions import InputError
from ...models.granger._blocks import (
    DEFAULT_ORDERS,
    Blocks,
    default_spacing,
    lay_out_blocks,
)
from ...models.granger._nested import Method
from ...models.granger._nested_cmss import CommonStructure
from ...models.granger._nested_rls import Recursive
from ...models.granger._nested_smooth import Smoother
from ...models.granger._nested_wavelet import Wavelet
from ...models.granger._nested_windows import SlidingWindows
from ...models.selection._basis import check_spline_orders, spline_basis
from ...models.selection._selection import MAX_TERMS, check_tau, stop_rule

METHODS_DOC = """
resolution : float | None
    (wavelet) The largest spacing of the finest knots, in seconds; coarser scales
    are included. None is 80 samples for one trial and less for pooled ones. A
    signal longer than 32 of these is fitted in overlapping blocks.
scale : int | None
    (wavelet) In place of ``resolution``: the one scale, of ``2 ** scale``
    intervals over the whole signal, as in the paper.
spline_orders : sequence of int
    (wavelet) The B-spline orders; (2, 3) by default.
constant : bool
    (wavelet) Whether the basis has the constant function, and R starts from the
    stationary autoregression. True by default; the paper has neither.
tau : float | "auto"
    (wavelet) The regularisation. The default, ``"auto"``, is the Bayesian update;
    0 is plain orthogonal least squares.
penalty : float | None
    (wavelet) The price of a term. None is ln N + ln H, for N samples and H
    candidates. (cmss) Its weight in the GCV, as in
    :func:`~mne_tvcausal.models.select_common_terms`.
tolerance : float | None
    (wavelet) Stop instead when the unexplained share is under this, as published.
smoothing : float | "auto"
    (wavelet, rls) The time constant in seconds over which squared errors are
    averaged. The default, ``"auto"``, finds the width at each time from the data;
    with ``one_sided`` it is 25 samples for one trial and less for pooled ones.
one_sided : bool
    (wavelet, rls) Average over the past only (the paper's eq. 6), which lags.
forgetting : float | None
    (rls) The weight that the past keeps at each sample. None is 0.98 for one
    trial and less for pooled ones.
window : float | None
    (window, ols, cmss) Its length in seconds. None is about 120 samples for one
    trial, less for pooled ones, and more for a large fixed model.
"""
_Smoothing = Annotated[
    float | str,
    Option("Smoothing", "s", above=0, choices=shared.AUTO, start=0.1, advanced=True),
]
_OneSided = Annotated[bool, Option("Smooth over the past only", advanced=True)]
_PENALTY = Option("Price of a term", at_least=0, start=15.0, advanced=True)
_SCALE = Option(
    "Single scale",
    at_least=0,
    start=3,
    unset="All scales",
    advanced=True,
    when=among("resolution", None),
)
_SPLINES = Option(
    choices={
        DEFAULT_ORDERS: "2, 3",
        (2, 3, 4): "2 to 4",
        (3, 4, 5): "3 to 5",
        (3, 4, 5, 6): "3 to 6",
    },
    many=True,
    advanced=True,
)
_CONSTANT = Option("Start from a constant model", advanced=True)
_TOLERANCE = Option(
    "Stop at unexplained share",
    above=0,
    below=1,
    start=0.05,
    unset="Off",
    advanced=True,
)
_FORGETTING = Option("Forgetting factor", at_least=0.5, at_most=1, start=0.98)


@dataclass(frozen=True)
class Request:
    """What a method is built for."""

    signals: Signals
    step: float | None
    order: int  # the order if it is fixed, else 1
    stamped_lags: int  # the order if it is fixed, else 0
    n_terms: int  # in the full model at that order
    mirrored: bool = False  # the signals are reversed, and so must the outputs be


@dataclass(frozen=True)
class Built:
    """A method ready to run."""

    method: Method
    times: np.ndarray
    chosen: dict[str, Any]  # the values that options left at None have taken
    remedy: str  # for too few samples
    n_values: int  # the numbers that it holds at once for each term


def _smoother(
    request: Request, smoothing: Any, one_sided: bool
) -> tuple[Smoother, np.ndarray]:
    signals = request.signals
    times, outputs = signals.outputs(request.step, request.mirrored)
    memory = None
    if smoothing != "auto":
        signals.samples("smoothing", smoothing)
        memory = smoothing * signals.sfreq
    return Smoother(memory, one_sided, outputs), times


def _wavelet(
    request: Request,
    *,
    resolution: shared.Resolution = None,
    scale: Annotated[int | None, _SCALE] = None,
    spline_orders: Annotated[Any, _SPLINES] = DEFAULT_ORDERS,
    constant: Annotated[bool, _CONSTANT] = True,
    tau: shared.Tau = "auto",
    penalty: Annotated[float | None, _PENALTY] = None,
    tolerance: Annotated[float | None, _TOLERANCE] = None,
    smoothing: _Smoothing = "auto",
    one_sided: _OneSided = False,
) -> Built:
    signals, n_times = request.signals, request.signals.n_times
    orders = check_spline_orders("spline_orders", spline_orders)
    if scale is None:
        spacing = default_spacing(signals.n_pooled)
        if resolution is not None:
            spacing = signals.samples("resolution", resolution, 2)
        blocks = lay_out_blocks(n_times, spacing, orders, constant=constant)
    elif resolution is None:
        n_functions = len(orders) * 2**scale
        check_memory(
            8 * n_times * min(n_functions, n_times), "Use resolution, not scale."
        )
        basis = spline_basis(n_times, orders, scale, constant=constant)
        blocks = Blocks(basis, (slice(0, n_times),))
    else:
        raise InputError("Give resolution (in seconds) or scale, but not both.")
    smoother, times = _smoother(request, smoothing, one_sided)
    rule = stop_rule(MAX_TERMS, penalty, tolerance)
    length, n_functions = blocks.basis.shape
    n_intervals = len(blocks.basis._pieces.edges) - 1
    return Built(
        Wavelet(blocks, rule, check_tau(tau), constant, smoother),
        times,
        {"knot_spacing": length / n_intervals / signals.sfreq},
        "Use a lower order, longer or pooled epochs, or a coarser resolution.",
        signals.n_pooled * length + MAX_TERMS * (n_functions + 5 * n_intervals),
    )


def _rls(
    request: Request,
    *,
    forgetting: Annotated[float | None, _FORGETTING] = None,
    smoothing: _Smoothing = "auto",
    one_sided: _OneSided = False,
) -> Built:
    signals = request.signals
    if forgetting is None:
        forgetting = 1 - signals.n_pooled ** (1 / 2) / (
            50 + signals.n_pooled ** (1 / 2)
        )
    else:
        forgetting **= signals.factor
    smoother, times = _smoother(request, smoothing, one_sided)
    return Built(
        Recursive(forgetting, smoother),
        times,
        {"forgetting": forgetting ** (1 / signals.factor)},
        "Use a lower order, or a forgetting factor closer to 1.",
        signals.n_pooled * signals.n_times // 2,
    )


def _sliding(request: Request, window: float | None, select: bool) -> Built:
    signals = request.signals
    if window is None:
        n_terms = 2 * request.order + 1 if select else request.n_terms
        length = max(120 / signals.n_pooled**0.4, 5 * n_terms / signals.n_pooled)
        longest = signals.longest
        window = min(round(length) + request.order, longest) / signals.sfreq
    windows = signals.windows(window, request.step, n_lags=request.stamped_lags)
    if request.mirrored:
        windows = windows.reversed(signals.n_times)
    return Built(
        SlidingWindows(windows, select),
        windows.times,
        {"window": window, "step": windows.step},
        "Use a longer window, or a lower order or degree.",
        4 * signals.n_pooled * windows.length + 16 * request.n_terms,
    )


def _window(request: Request, *, window: shared.MethodWindow = None) -> Built:
    return _sliding(request, window, select=False)


def _ols(request: Request, *, window: shared.MethodWindow = None) -> Built:
    return _sliding(request, window, select=True)


def _cmss(
    request: Request,
    *,
    window: shared.MethodWindow = None,
    penalty: float | None = None,
) -> Built:
    built = _sliding(request, window, select=True)
    if penalty is not None:
        penalty = check_float("penalty", penalty)
    layout: dict[str, Any] = vars(built.method) | {"select": False}
    return replace(built, method=CommonStructure(**layout, penalty=penalty))


METHODS: dict[str, Callable[..., Built]] = {
    "wavelet": _wavelet,
    "rls": _rls,
    "window": _window,
    "ols": _ols,
    "cmss": _cmss,
}
