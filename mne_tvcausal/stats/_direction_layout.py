"""From the options of the direction test to its rate, lags and pieces."""

from math import ceil, log2
from typing import Any

import numpy as np

from .._checks import check_memory, warn
from .._core.adapter import read_signals
from .._core.diagnostics.spectrum import alias
from .._core.pairwise import optional_windows
from .._core.quality import survey_of
from .._core.signals import Signals
from ..exceptions import InputError, InputTypeError
from ._direction_plan import DirectionPlan, conditions_of, lay_out_pieces, unordered

_DELAY = 0.1  # s
_LAGS = 20  # that span the delay, if the rate allows
_LEAST_LAGS, _MOST_LAGS = 6, 32
_LEAST_PIECE = 16  # samples
_LABEL = "Net direction"
_IMMUNE = ("mains", "narrow_band", "oversampled", "artifact", "evoked", "sparse")


def _band(fmin: Any, fmax: Any, low: float, high: float) -> tuple[float, float]:
    band = fmin or 0.0, np.inf if fmax is None else fmax
    if band[0] >= band[1]:
        raise InputError(f"fmin must be under fmax; got {fmin:g} and {fmax:g} Hz.")
    if band[0] >= high or band[1] <= low:
        raise InputError(
            f"The data hold only about {low:.3g}-{high:.3g} Hz. Choose fmin and fmax "
            "within that."
        )
    return band


def _count_units(plan: DirectionPlan) -> tuple[int, str, str]:
    """Return the units of the fullest window, their name, and how to get more."""
    signals = plan.signals
    if signals.n_epochs > 1:
        count = signals.n_epochs - len(conditions_of(signals))
        spent = "trials (one of each condition is spent on the evoked response)"
        return count, spent, "Add trials, or test the Raw."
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


def _choose_lags(
    signals: Signals, high: float, window: Any, max_delay: Any, fmax: Any
) -> tuple[Signals, float]:
    """Return the signals at a fitting rate, and the highest frequency to use."""
    top = min(high, 0.45 * signals.sfreq)
    top = min(top, max(_LAGS / 2 / (max_delay or _DELAY), 1.25 * (fmax or 0)))
    length = (
        np.diff(signals.segments).max() if window is None else window * signals.sfreq
    )
    factor = max(int(min(0.45 * signals.sfreq / top, length / _LEAST_PIECE)), 1)
    return signals.decimated(factor), top


def plan_direction(
    data: Any,
    *,
    window: float | None = None,
    step: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    max_delay: float | None = None,
    unmix: bool = False,
    n_jobs: int | None = None,
    verbose: Any = None,
    **which: Any,
) -> DirectionPlan:
    """Read the data, and lay out the work. The options are ``direction_test``'s."""
    for name in which.keys() - {"tmin", "tmax", "picks", "indices", "sfreq", "names"}:
        if name != "rng":
            raise InputTypeError(f"The net direction has no option {name!r}.")
    which.pop("rng", None)
    recorded = read_signals(data, immune=_IMMUNE, **which)
    spectrum = survey_of(recorded, "").spectrum
    low, high = spectrum.band
    band = _band(fmin, fmax, low, min(high, 0.45 * recorded.sfreq))
    signals, top = _choose_lags(recorded, high, window, max_delay, fmax or 2 * band[0])
    if window is not None and step is None:
        step = max(window / 2, 1 / recorded.sfreq)
    windows = optional_windows(signals, window, step, _LEAST_PIECE, 0)
    length = int(np.diff(signals.segments).max()) if windows is None else windows.length
    if length < _LEAST_PIECE:
        raise InputError(
            f"Too few samples: an epoch has {length}, and needs {_LEAST_PIECE}."
        )
    room = max(int(length / signals.sfreq * 2 * top / 3), 1)
    n_lags = min(max(ceil(2 * top * _DELAY), _LEAST_LAGS), room, _MOST_LAGS)
    if max_delay is not None:
        n_lags = min(ceil(2 * top * max_delay) + 1, room, _MOST_LAGS)
        if n_lags < 2 * top * max_delay:
            raise InputError(
                f"max_delay={max_delay:g} s is too long: these windows and frequencies "
                f"allow {n_lags / 2 / top:.2g} s. Use longer windows or a lower fmax."
            )
    pieces = lay_out_pieces(signals, windows, ceil(n_lags * signals.sfreq / 2 / top))
    if min(band[1], top) - band[0] < signals.sfreq / pieces.length:
        raise InputError(
            "The band from fmin to fmax is narrower than the "
            f"{signals.sfreq / pieces.length:.2g} Hz that a window resolves. Widen it, "
            "or use a longer window."
        )
    n_values = signals.x[..., 0].size * len(pieces.starts) * pieces.length
    check_memory(
        40.0 * n_values + 8.0 * len(pieces.members) ** 2,
        "Use a larger step, or fewer channels.",
    )
    if high - low < high / 2:
        warn(
            f"The pass band, about {low:.3g}-{high:.3g} Hz, is under an octave wide. A "
            "lead then looks like a lag of half a period with the opposite sign. Pass "
            "unfiltered data, and give the band as fmin and fmax."
        )
    return DirectionPlan(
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
