"""From the options of the spectral functions to a time-varying vector autoregression.

The keyword-only arguments of a builder are the options that its method takes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from ..._checks import builder_options, check_int, check_memory, check_option
from ..._core import options_shared as shared
from ..._core.options import Option
from ..._core.rate import LagSpec, automatic_lags, lags_for
from ..._core.signals import Signals
from ..._stopping import check_stop
from ...exceptions import InputError, InputTypeError
from ...models.granger._blocks import Blocks, default_spacing, lay_out_blocks
from ...models.granger._nested import largest_order
from ...models.granger._order import CRITERIA, select_order
from ...models.selection._selection import MAX_TERMS, check_tau
from ...models.tracking._kalman import Kalman
from ...models.tracking._trackers import ROWS_PER_TERM, Splines, Tracker
from ...models.tracking._tv_var import TrackedVar, TvVar, VarMethod, WindowedVar
from ...models.tracking._tvarx import check_drift

_MAX_ORDER = 20
_MAX_COEFFICIENTS = 256  # of one equation, when a criterion chooses the order
_COMFORTABLE = 8  # samples a coefficient, likewise
_STEP = 0.05  # s
_LEAST_OUTPUTS = 200
METHODS_DOC = """
resolution : float | None
    (wavelet) Seconds between the finest knots, as in :func:`~mne_tvcausal.tv_granger`.
tau : float | "auto"
    (wavelet) The regularisation, as in :func:`~mne_tvcausal.tv_granger`.
drift : float | "auto"
    (kalman) The variance of a coefficient's step over that of the noise. The default,
    ``"auto"``, is the likeliest.
window : float | None
    (window) Its length in seconds.
"""
_DRIFT = Option(at_least=0, choices=shared.AUTO, start=1e-5, advanced=True)


@dataclass(frozen=True)
class _Request:
    signals: Signals
    step: float | None
    n_terms: int  # of an equation, at the order if it is fixed
    stamped_lags: int  # the order if it is fixed, else 0
    mirrored: bool  # the signals are reversed, and so must the outputs be


@dataclass(frozen=True)
class _Built:
    method: VarMethod
    times: np.ndarray
    step: float
    chosen: dict[str, Any]


def _tracked(
    request: _Request, tracker: Tracker, blocks: Blocks, **chosen: Any
) -> _Built:
    signals = request.signals
    clock, step = signals.clock, request.step
    if step is None:
        hop = min(round(_STEP * clock.sfreq), len(clock.times) // _LEAST_OUTPUTS)
        step = max(hop, 1) / clock.sfreq
    times, outputs = signals.outputs(step, request.mirrored)
    method = TrackedVar(tracker, blocks, outputs, signals.segments)
    return _Built(method, times, round(step * clock.sfreq) / clock.sfreq, chosen)


def _wavelet(
    request: _Request, *, resolution: shared.Resolution = None, tau: shared.Tau = "auto"
) -> _Built:
    signals = request.signals
    spacing = default_spacing(signals.n_pooled)
    if resolution is not None:
        spacing = signals.samples("resolution", resolution, 2)
    blocks = lay_out_blocks(signals.n_times, spacing)
    tracker = Splines(blocks.basis, check_tau(tau))
    return _tracked(request, tracker, blocks, resolution=spacing / signals.sfreq)


def _kalman(
    request: _Request, *, drift: Annotated[float | str, _DRIFT] = "auto"
) -> _Built:
    blocks = lay_out_blocks(request.signals.n_times, 2 * default_spacing(1))
    return _tracked(request, Kalman(check_drift(drift)), blocks)


def _window(request: _Request, *, window: shared.MethodWindow = None) -> _Built:
    signals = request.signals
    if window is None:
        n_pooled = signals.n_pooled
        length = max(200 / n_pooled**0.3, 2 * _COMFORTABLE * request.n_terms / n_pooled)
        window = min(round(length), signals.longest) / signals.sfreq
    windows = signals.windows(window, request.step, n_lags=request.stamped_lags)
    if request.mirrored:
        windows = windows.reversed(signals.n_times)
    method = WindowedVar(windows)
    return _Built(method, windows.times, windows.step, {"window": window})


METHODS: dict[str, Callable[..., _Built]] = {
    "wavelet": _wavelet,
    "kalman": _kalman,
    "window": _window,
}


@dataclass(frozen=True)
class VarFitter:
    """A method with its rule for the order."""

    signals: Signals
    method: VarMethod
    criterion: str | None  # None for a fixed order
    order: int  # fixed, or the highest that the criterion may choose
    times: np.ndarray
    step: float  # seconds
    settings: dict[str, Any]

    def fit(self, x: np.ndarray) -> TvVar:
        """Choose the order for x[epoch, channel, time], and fit."""
        check_stop()
        x, order, usable = np.ascontiguousarray(x), self.order, self.signals.usable
        if self.criterion is not None:
            order = select_order(x, usable(order), order, self.criterion)
        return self.method.fit(x, order, usable(order))


def highest_order(signals: Signals, length: int, n_channels: int, ratio: float) -> int:
    """Return the order that leaves ``ratio`` samples a coefficient in ``length``."""
    stretches = np.diff(signals.segments)

    def fits(order: int) -> bool:
        n_rows = min(np.maximum(stretches - order, 0).sum(), length - order)
        return signals.n_pooled * n_rows >= ratio * (n_channels * order + 1)

    return largest_order(fits)


def make_fitter(
    signals: Signals,
    n_channels: int,
    method: str,
    method_kw: dict[str, Any],
    order: Any,
    max_order: Any,
    step: float | None,
    mirrored: bool = False,
    max_delay: float | None = None,
) -> VarFitter:
    """Check the options for models of ``n_channels``, and the samples and memory."""
    options = builder_options(METHODS, method, method_kw)
    settings = {"method": method, "order": order, **options}
    criterion = order if isinstance(order, str) else None
    if criterion is not None:
        check_option("order (unless an integer)", criterion, CRITERIA)
        order = 1 if max_order is None else check_int("max_order", max_order)
    elif max_order is not None:
        raise InputError("order is fixed, so max_order has no use. Drop one.")
    order = check_int("order", order)
    built = METHODS[method](
        _Request(
            signals, step, n_channels * order + 1, 0 if criterion else order, mirrored
        ),
        **options,
    )
    length = built.method.length
    if order > (limit := highest_order(signals, length, n_channels, ROWS_PER_TERM)):
        longer = {
            "window": "a longer window",
            "wavelet": "more data or a coarser resolution",
        }
        raise InputError(
            f"Too few samples for order {order} with {n_channels} channels in a model; "
            f"the most they allow is {limit}. Use a lower order, fewer channels, or "
            f"{longer.get(method, 'more data')}."
        )
    if criterion is not None:
        if max_order is None:
            roomy = highest_order(signals, length, n_channels, _COMFORTABLE)
            order = max(min(roomy, _MAX_ORDER, _MAX_COEFFICIENTS // n_channels), 1)
            if max_delay is not None:
                order = lags_for(signals, max_delay, min(limit, _MAX_ORDER))
        settings["max_order"] = order
    n_terms = n_channels * order + 1
    held = 2 * n_channels * len(built.times) + 4 * signals.n_pooled * length
    check_memory(
        8.0 * n_terms * (held + 200 * (n_terms + MAX_TERMS)),
        "Use a larger step, a lower order or fewer channels.",
    )
    settings |= built.chosen | {"step": built.step, "max_delay": max_delay}
    return VarFitter(
        signals, built.method, criterion, order, built.times, built.step, settings
    )


def lag_spec(
    order: Any,
    max_order: Any,
    max_delay: Any,
    method_kw: dict[str, Any],
    freqs: Any = 0,
) -> LagSpec | None:
    """Return what these options need of the rate."""
    top = float(check_freqs(freqs, np.inf)[-1])
    lags = LagSpec(_MAX_ORDER, max_delay, method_kw.get("window"), top)
    return automatic_lags({"order": order, "max_order": max_order}, lags)


def check_freqs(freqs: Any, sfreq: float) -> np.ndarray:
    """Return rising frequencies between 0 and the Nyquist frequency."""
    values = np.atleast_1d(freqs)
    if values.dtype.kind not in "fiu" or values.ndim != 1 or not values.size:
        raise InputTypeError(
            f"freqs must be frequencies in Hz, such as np.arange(2, 41); got {freqs!r}."
        )
    values = values.astype(float)
    if not ((values >= 0) & (values <= sfreq / 2)).all():
        raise InputError(
            f"freqs must lie between 0 and the Nyquist frequency, {sfreq / 2:g} Hz; "
            f"got {values.min():g} to {values.max():g}."
        )
    if (np.diff(values) <= 0).any():
        raise InputError("freqs must rise. Sort them, and name each once.")
    return values
