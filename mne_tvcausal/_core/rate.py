"""The rate at which a model is fitted, so that its lags reach far enough in seconds."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from .._checks import warn
from ..exceptions import InputError
from ..models.var._reversal import lagged_covariances, net_causality
from .diagnostics.findings import Survey
from .signals import Signals

MODEL_RATE = 260.0  # Hz; up to this, data are fitted as they are
_SHORTEST_REACH = 0.03  # s
_LEAST_LENGTH = 24  # samples in an epoch or a window
_SCAN_LAGS = 12
_SCAN_SAMPLES = 30_000


@dataclass(frozen=True)
class LagSpec:
    """What a model whose order is left to the program needs of the rate."""

    n_lags: int  # the most that it takes
    max_delay: float | None = None
    window: float | None = None
    top: float = 0.0  # the highest frequency asked for
    rows_per_channel: int = 0  # that a fit needs, beyond 64
    for_power: bool = False  # the spectrum must stay as it is


def automatic_lags(fixed: dict[str, Any], lags: LagSpec) -> LagSpec | None:
    """Return ``lags``, or None if one of these arguments gives the lags in samples."""
    for name, value in fixed.items():
        if value is not None and not isinstance(value, str):
            if lags.max_delay is not None:
                raise InputError(
                    f"{name} is in samples and max_delay in seconds. Give only one.",
                    option=name,
                )
            return None
    return lags


def lags_within(signals: Signals, seconds: float) -> int:
    """Return the number of lags that reach this far back."""
    return max(ceil(seconds * signals.sfreq - 1e-6), 1)


def lags_for(signals: Signals, max_delay: float, most: int) -> int:
    """Return the lags that span ``max_delay``; warn if only ``most`` can be fitted."""
    needed, most = lags_within(signals, max_delay), max(most, 1)
    if needed > most:
        warn(
            f"The model looks back {most / signals.sfreq:.2g} s, short of max_delay="
            f"{max_delay:g}: the samples allow only {most} lags. Use longer epochs or "
            "windows, or fewer channels."
        )
    return min(needed, most)


def _directed_evidence(signals: Signals) -> np.ndarray:
    """Return each pair's stationary net causality, or 0 where chance explains it."""
    start, stop = max(signals.segments, key=lambda ends: ends[1] - ends[0])
    x = signals.x[..., start : min(stop, start + _SCAN_SAMPLES)]
    x = x[: max(_SCAN_SAMPLES // x.shape[2], 1)]
    n_lags = min(_SCAN_LAGS, x.shape[2] // 4)
    pairs = np.unique(np.sort(signals.pairs), axis=0)
    net = np.abs(net_causality(lagged_covariances(x, n_lags), pairs))
    return np.where(net > max(200 / x[:, 0].size, 0.02), net, 0.0)


def _most_factor(signals: Signals, lags: LagSpec) -> int:
    """Return the factor past which too few samples or frequencies would be left."""
    length = signals.longest
    if lags.window is not None:
        length = min(length, round(lags.window * signals.sfreq))
    n_rows = 64 + lags.rows_per_channel * len(signals.nodes)
    most = min(length / _LEAST_LENGTH, length * signals.n_pooled / n_rows)
    if lags.top:
        most = min(most, signals.sfreq / (2.2 * lags.top))
    return max(int(most), 1)


def model_factor(
    signals: Signals, lags: LagSpec, survey: Survey, excerpt: Signals
) -> int:
    """Return by how much to lower the rate, so that the lags span what is asked.

    Samples are taken from ``excerpt`` alone, which may be ``signals`` itself.
    """
    sfreq, most = signals.sfreq, _most_factor(signals, lags)
    free = 1  # the factor that drops nothing but an empty band
    if sfreq > MODEL_RATE:
        free = min(max(int(1.1 * sfreq / (2 * survey.spectrum.band[1])), 1), most)
    if lags.max_delay is not None:
        span = lags_within(signals, lags.max_delay)
        needed = max(ceil(span / lags.n_lags), min(free, span))
        if span > signals.longest / 2:
            raise InputError(
                f"max_delay={lags.max_delay:g} s is over half the longest unbroken "
                "stretch of data. It is in seconds, not samples or milliseconds."
            )
        return min(needed, most)
    needed = max(ceil(sfreq / MODEL_RATE), free)
    slow = min(needed, most)
    if slow > free and len(signals.pairs) and not lags.for_power:
        quick, late = (_directed_evidence(excerpt.decimated(k)) for k in (free, slow))
        if (quick > 3 * late).any():
            if not (late > 3 * quick).any():
                return free
            warn(
                f"Some links are too fast for the {sfreq / slow:.4g} Hz at which the "
                "model is fitted, and others too slow for a higher rate. To see the "
                f"fast ones, pass max_delay={lags.n_lags * free / sfreq:.2g}."
            )
    if (
        needed > most
        and not lags.for_power
        and (span_s := lags.n_lags * slow / sfreq) < _SHORTEST_REACH
    ):
        warn(
            f"The model looks back only {1e3 * span_s:.2g} ms, and misses slower "
            "links. To let it work at a lower rate, use longer epochs or windows"
            f"{', or lower frequencies' if lags.top else ''}."
        )
    return slow
