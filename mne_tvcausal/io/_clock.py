"""The sampling rate and the gaps that a time or index column shows."""

import re

import numpy as np
import pandas as pd

from .._checks import warn

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SPELLED = {"se": "s", "mi": "ms", "μs": "us"}  # by a unit's first two letters
_UNIX = (1e8, 1e10)  # s; from 1973 on
_SLOWEST = 10.0  # Hz; below it a table holds no EEG rhythms
_AGREEMENT = 0.02
_STATED = re.compile(
    r"\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|sfreq|srate|fs)\b"
    r"[\s\"=:,;|]*(?:[(\[]hz[)\]])?[\s\"=:,;|]*(\d+(?:[.,]\d+)?)\s*(k?)",
    re.I,
)


def stated_rate(preamble: list[str]) -> float | None:
    """Return the rate given by a line such as ``%Sample Rate = 250 Hz``."""
    match = _STATED.search("\n".join(preamble))
    if match is None or re.search(r",\d{3}$", match[1]):
        return None
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)


def clock_seconds(cells: np.ndarray) -> np.ndarray | None:
    """Return seconds for text such as ``2017-11-02 12:33:05.090``; None for other."""
    parts = pd.Series(cells).str.extract(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
    if parts[0].isna().mean() > 0.5:
        return None
    parts[2] = parts[2].str.replace(",", ".")
    seconds = pd.Series(parts.astype(float) @ [3600, 60, 1]).interpolate().bfill()
    return np.unwrap(seconds.to_numpy(), period=12 * 3600)  # midnight, and AM to PM


def regular_step(values: np.ndarray) -> float | None:
    """Return the step of a column that rises evenly, rounding and gaps aside."""
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0.0
    even = step > 0 and np.mean(np.abs(steps - step) <= 0.4 * step) >= 0.9
    return step if even else None


def is_unix_time(values: np.ndarray) -> bool:
    """Tell whether a column rises and is as large as seconds since 1970."""
    rises = values[-1] > values[0] and np.mean(np.diff(values) >= 0) > 0.9
    return bool(rises and values[0] > _UNIX[0])


def index_gaps(index: np.ndarray) -> np.ndarray:
    """Return the rows before which a sample counter, which may wrap, skips."""
    step = regular_step(index)
    if step is None:
        return np.empty(0, dtype=int)
    steps = np.diff(index)
    wraps = (index[:-1] > index.max() - step) & (index[1:] < index.min() + step)
    return np.flatnonzero((steps != step) & ~wraps) + 1


def time_gaps(times: np.ndarray) -> np.ndarray:
    """Return the rows before which a time column jumps."""
    steps = np.diff(times)
    if (step := regular_step(times)) is not None:
        return np.flatnonzero(np.abs(steps - step) > 0.6 * step) + 1
    if not (steps > 0).any() or (steps < 0).mean() > 0.5:
        raise ValueError("Its time column does not rise. Sort the rows by time.")
    # Stamps taken on arrival come in bursts: only a long silence is a gap.
    usual = np.percentile(steps[steps > 0], 90)
    return np.flatnonzero(np.abs(steps) > 10 * usual) + 1


def _possible_units(times: np.ndarray, unit: str) -> list[float]:
    unit = _SPELLED.get(unit[:2], unit[:2])
    if unit in _SECONDS:
        return [_SECONDS[unit]]
    unix = [s for s in _SECONDS.values() if _UNIX[0] < times[0] * s < _UNIX[1]]
    return unix or list(_SECONDS.values())


def settle_rate(
    sfreq: float | None, stated: float | None, times: np.ndarray | None, unit: str
) -> float:
    """Return the sampling rate on which the caller, header and time column agree."""
    if sfreq and stated and not np.isclose(sfreq, stated, rtol=1e-3):
        raise ValueError(
            f"It states a sampling rate of {stated:g} Hz, and sfreq is {sfreq:g}. "
            "Leave sfreq out, or mend the file."
        )
    given = sfreq or stated
    if times is None:
        if given is None:
            raise ValueError(
                "Its sampling rate is missing: it neither states one nor has a time "
                "column. Give sfreq, in Hz."
            )
        return given
    gaps = time_gaps(times)
    steps = np.delete(np.diff(times), gaps - 1)
    if len(ticks := np.flatnonzero(steps)) > 1 and (steps == 0).any():
        steps = steps[ticks[0] : ticks[-1]]  # whole ticks of a clock that is coarse
    rates = [1 / (steps.mean() * s) for s in _possible_units(times, unit)]
    if len(rates) == 1 and rates[0] < _SLOWEST and not _agrees(given, rates):
        raise ValueError(
            f"It has about {rates[0]:.2g} rows a second, far too few for EEG. It holds "
            "summaries or snapshots, not the raw signal. Export every sample (in Muse "
            "apps, set the recording interval to constant)."
        )
    even = regular_step(times) is not None
    if given is not None:
        # Over a moment, stamps taken on arrival say little about the rate.
        brief = not even and rates[0] > _SLOWEST and len(times) < 10 * given
        counts_samples = len(rates) > 1 and steps.mean() == 1
        if not (_agrees(given, rates) or brief or counts_samples):
            shown = min(rates, key=lambda rate: abs(np.log(rate / given)))
            raise ValueError(
                f"Its time column gives {shown:.5g} Hz, against a sampling rate of "
                f"{given:g} Hz. Correct the one that is wrong, or remove the column."
            )
        return given
    if len(rates) > 1 and rates[0] < 2 * _SLOWEST:
        raise ValueError(
            f"Its time column has no unit: a step of {steps.mean():.4g} may be "
            "seconds, milliseconds or samples. Give sfreq, in Hz, or head the column "
            "'time (ms)' or 'time (s)'."
        )
    # Rounded stamps leave each stretch's length unsure by the spread of the steps.
    slack = max(np.ptp(steps) * (len(gaps) + 1) / steps.sum(), 1e-6)
    whole = np.isclose(rates[0], round(rates[0]), rtol=slack, atol=0)
    rate = float(round(rates[0]) if whole else rates[0])
    if not even:
        warn(
            f"The time stamps are uneven. Their average, {rate:.6g} Hz, is taken as "
            "the sampling rate; give sfreq if the device's rate is another."
        )
    return rate


def _agrees(given: float | None, rates: list[float]) -> bool:
    return given is not None and bool(np.isclose(rates, given, rtol=_AGREEMENT).any())
