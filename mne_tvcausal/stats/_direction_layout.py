"""From the options of the direction test to its rate, lags and pieces."""

from dataclasses import replace
from math import ceil, floor, log2, log10
from typing import Any

import numpy as np

from .._checks import check_memory, warn
from .._core.adapter import read_signals
from .._core.diagnostics.spectrum import alias
from .._core.pairwise import optional_windows
from .._core.quality import survey_of
from .._core.signals import Signals
from ..exceptions import InputError, InputTypeError
from ..models.selection._windows import Windows
from ._direction_plan import DirectionPlan, unordered
from ._direction_units import lay_out_pieces

_DELAY = 0.1  # s
_LAGS = 20  # that span the delay, if the rate allows
_LEAST_LAGS, _MOST_LAGS = 6, 32
_LEAST_PIECE = 16  # samples
_LABEL = "Net direction"
IMMUNE = {"mains", "narrow_band", "oversampled", "artifact", "evoked", "sparse"}
IMMUNE |= {"overlap"}
_SWAMPED = (
    "an evoked response is many times the ongoing activity, and varies from trial to "
    "trial. Which channel responds first is no test of which drives the other"
)
SWAMPED_SPAN = (
    f"The direction cannot be tested in this time range: {_SWAMPED}. Choose a longer "
    "range, or one outside the response."
)


def check_band(
    fmin: float | None, fmax: float | None, low: float, high: float, sfreq: float
) -> tuple[float, float]:
    """Return the band to test, given the one from ``low`` to ``high`` in the data."""
    if high - low < high / 2:
        warn(
            f"The pass band, about {low:.3g}-{high:.3g} Hz, is under an octave wide. A "
            "lead then looks like a lag of half a period with the opposite sign. Pass "
            "unfiltered data, and give the band as fmin and fmax."
        )
    high = min(high, 0.45 * sfreq)
    band = fmin or 0.0, np.inf if fmax is None else fmax
    if band[0] >= band[1]:
        raise InputError(f"fmin must be under fmax; got {fmin:g} and {fmax:g} Hz.")
    if band[0] >= high or band[1] <= low:
        raise InputError(
            f"The data hold only about {low:.3g}-{high:.3g} Hz. Choose fmin and fmax "
            "within that."
        )
    return band


def check_resolution(band: tuple[float, float], top: float, resolution: float) -> None:
    """Refuse a band that falls between the frequencies of a piece."""
    if min(band[1], top) - band[0] < resolution:
        raise InputError(
            f"The band from fmin to fmax is narrower than the {resolution:.2g} Hz that "
            "a window resolves. Widen it, or use a longer window.",
            option="fmax",
        )


def _count_units(plan: DirectionPlan) -> tuple[int, str, str]:
    """Return the units of the fullest window, their name, and how to get more."""
    signals = plan.signals
    if signals.n_epochs > 1:
        spent = "trials (one of each condition is spent on the evoked response)"
        return len(plan.trials.x), spent, "Add trials, or test the Raw."
    blocks = f"blocks of {plan.pieces.length / signals.sfreq:.2g} s"
    longer = "more data" if plan.windows is None else "a longer window, or cut epochs"
    return plan.pieces.members.shape[1], blocks, f"Use {longer}."


def check_units(plan: DirectionPlan, alpha: float) -> None:
    """Refuse too few units for any finding, and warn of too few for a likely one."""
    count, unit, remedy = _count_units(plan)
    n_tests = len(unordered(plan.signals.pairs)[0])
    if plan.windows is not None:
        n_tests *= max(plan.signals.n_times // plan.windows.length, 1)
    needed, enough = (ceil(1 + log2(n / alpha)) for n in (1, n_tests))
    if count < needed:
        kind = unit.split()[0]
        raise InputError(
            f"Too few {kind} for alpha={alpha:g}: {count} {unit} can be reversed in "
            f"too few ways for so small a p-value, which takes {needed}. {remedy}"
        )
    if count < enough:
        warn(
            f"{count} {unit} are too few to show even a strong link for sure, after "
            f"correction over so many pairs and windows; that takes {enough}. {remedy} "
            "Or test fewer pairs."
        )


def _check_delay(max_delay: float, seconds: float, top: float) -> None:
    """Refuse a delay past a third of the span, or of too many periods of ``top``."""
    by_span, by_band = seconds / 3, _MOST_LAGS / 2 / top if top else np.inf
    if max_delay > 1.02 * min(by_span, by_band):
        longest = min(by_span, by_band)
        unit = 10.0 ** (floor(log10(longest)) - 1)
        remedy = "longer windows or epochs" if by_span < by_band else "a lower fmax"
        raise InputError(
            f"max_delay={max_delay:g} s is too long: these windows and frequencies "
            f"allow {floor(longest / unit) * unit:.2g} s. It is in seconds, not "
            f"milliseconds. For more, use {remedy}.",
            option="max_delay",
        )


def choose_rate(
    signals: Signals,
    high: float,
    window: float | None,
    max_delay: float | None,
    fmax: float,
) -> tuple[Signals, float]:
    """Return the signals at a fitting rate, and the highest frequency to use."""
    length = (
        np.diff(signals.segments).max() if window is None else window * signals.sfreq
    )
    seconds, top = length / signals.sfreq, min(high, 0.45 * signals.sfreq)
    if max_delay is not None:
        _check_delay(max_delay, seconds, min(top, 1.25 * fmax))
    top = min(top, max(_LAGS / 2 / (max_delay or _DELAY), 1.25 * fmax))
    factor = max(int(min(0.45 * signals.sfreq / top, length / _LEAST_PIECE)), 1)
    return signals.decimated(factor), top


def choose_lags(
    signals: Signals, windows: Windows | None, top: float, max_delay: float | None
) -> int:
    """Return the number of lags, which are half a period of ``top`` apart."""
    length = int(np.diff(signals.segments).max()) if windows is None else windows.length
    if length < _LEAST_PIECE:
        raise InputError(
            f"Too few samples: an epoch has {length}, and needs {_LEAST_PIECE}."
        )
    room = length / signals.sfreq * 2 * top / 3
    if max_delay is None:
        wanted = max(ceil(2 * top * _DELAY), _LEAST_LAGS)
        return min(wanted, max(int(room), 1), _MOST_LAGS)
    spanned = ceil(2 * top * max_delay)
    return min(spanned + (spanned + 1 <= room), _MOST_LAGS)


def _without_swamped(plan: DirectionPlan) -> DirectionPlan:
    """Leave out the windows, or refuse the span, that an evoked response fills."""
    pieces, windows = plan.pieces, plan.windows
    swamped = np.array([plan.trials.swamped(s, pieces.length) for s in pieces.starts])
    if not swamped.any():
        return plan
    if windows is None or swamped.all():
        raise InputError(SWAMPED_SPAN, option="tmin")
    times, good = windows.times[windows.good][swamped], windows.good.copy()
    warn(
        f"{len(times)} windows from {times[0]:.3g} to {times[-1]:.3g} s are not "
        f"tested, and come back as NaN: there {_SWAMPED}."
    )
    good[good] = ~swamped
    windows = replace(windows, good=good)
    pieces = lay_out_pieces(plan.signals, windows, 0)
    return replace(plan, windows=windows, pieces=pieces)


def plan_direction(
    data: Any,
    *,
    window: float | None = None,
    step: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    max_delay: float | None = None,
    unmix: bool = False,
    component: str = "linear",
    n_jobs: int | None = None,
    verbose: Any = None,
    **which: Any,
) -> DirectionPlan:
    """Read the data, and lay out the work. The options are ``direction_test``'s."""
    for name in which.keys() - {"tmin", "tmax", "picks", "indices", "sfreq", "names"}:
        if name != "rng":
            raise InputTypeError(f"The net direction has no option {name!r}.")
    which.pop("rng", None)
    if component != "linear":
        raise InputError(
            "Only the linear direction can be compared or resampled. Call "
            f"direction_test itself for component={component!r}.",
            option="component",
        )
    recorded = read_signals(data, immune=IMMUNE, **which)
    spectrum = survey_of(recorded, "").spectrum
    low, high = spectrum.band
    band = check_band(fmin, fmax, low, high, recorded.sfreq)
    if window is not None and step is None:
        step = max(window / 2, 1 / recorded.sfreq)
    needed = fmax or 2 * band[0]
    signals, top = choose_rate(recorded, high, window, max_delay, needed)
    windows = optional_windows(signals, window, step, _LEAST_PIECE, 0)
    n_lags = choose_lags(signals, windows, top, max_delay)
    pieces = lay_out_pieces(signals, windows, ceil(n_lags * signals.sfreq / 2 / top))
    check_resolution(band, top, signals.sfreq / pieces.length)
    n_values = signals.x[..., 0].size * len(pieces.starts) * pieces.length
    check_memory(
        40.0 * n_values + 8.0 * len(pieces.members) ** 2,
        "Use a larger step, or fewer channels.",
    )
    plan = DirectionPlan(
        signals=signals,
        measure="direction_test",
        label=_LABEL,
        settings={
            "window": window,
            "step": None if windows is None else windows.step,
            "fmin": fmin,
            "fmax": fmax,
            "max_delay": n_lags / 2 / top,
            "order": n_lags,
            "highest_frequency": top,
            "mains": sorted(spectrum.lines),
            "unmix": unmix,
            "antisymmetric": True,
        },
        times=None if windows is None else windows.times,
        windows=windows,
        pieces=pieces,
        n_lags=n_lags,
        top=top,
        band=band,
        lines=[alias(line, signals.sfreq) for line in spectrum.lines],
        unmix=unmix,
    )
    plan.settings["evoked_waveforms"] = plan.trials.n_waveforms
    return _without_swamped(plan)
