"""The sampling rate and the gaps that a header, time stamps and a counter show."""

import re
from dataclasses import dataclass

import numpy as np

from .._checks import warn
from .._core.electrodes import scalp_sites
from ..exceptions import InputError
from ._channel_types import type_by_name
from ._gaps import Timing, counter_gaps, fit_stamps, regular_step

TIME = re.compile(
    r"(\w+[ _])?(time|zeit|temps|tiempo|tempo)([ _]?stamp)?s?(\W.*)?"
    r"|t|m?s|m?sec|(milli)?seconds?|date(time)?|latency|(unix|lsl)_?ts"
)
INDEX = re.compile(
    r"(sample|row|frame|packet|package)s?[ _]?(index|number|num|count(er)?|no\.?|nr\.?"
    r"|id|#)?|index|idx|(eeg\.)?counter|cnt|n|nr|no\.|#|unnamed: 0"
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SPELLED = {"se": "s", "mi": "ms", "μs": "us"}  # by a unit's first two letters
_UNIX = (1e8, 1e10)  # s; from 1973 on
_SLOWEST = 10.0  # Hz; below it a table holds no EEG rhythms
_AGREEMENT = 0.02
_COMMON = (
    100,
    125,
    128,
    160,
    200,
    220,
    250,
    256,
    300,
    500,
    512,
    1000,
    1024,
    2000,
    2048,
)
_CRYSTAL = 0.003  # how far a device's clock may be from the computer's
_STATED = re.compile(
    r"\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|sampling(?=:)|sfreq|srate|fs)\b"
    r"[\s\"=:,;|]*(?:[(\[]hz[)\]])?[\s\"=:,;|]*(?:eeg_)?(\d+(?:[.,]\d+)?)\s*(k?)",
    re.I,
)


@dataclass
class Clock:
    """All that a file says about when its rows were sampled."""

    times: np.ndarray | None = None  # finite; often the times of arrival
    unit: str = ""  # of the times
    counter: np.ndarray | None = None  # finite
    stated: float | None = None  # Hz
    usual: tuple[float, ...] = ()  # the rates of the device; the first is its default


def stated_rate(preamble: list[str]) -> float | None:
    """Return the rate given by a line such as ``%Sample Rate = 250 Hz``."""
    match = _STATED.search("\n".join(preamble))
    if match is None or re.search(r",\d{3}$", match[1]):
        return None
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None


def _share_rising(values: np.ndarray) -> float:
    """Return the share of steps that do not fall, near or far: stamps may jitter."""
    lags = (1, max(min(64, len(values) // 4), 1))
    return max(float(np.mean(values[lag:] >= values[:-lag])) for lag in lags)


def is_unix_time(values: np.ndarray) -> bool:
    """Tell whether a column rises and is as large as seconds since 1970."""
    large = len(values) > 1 and values[-1] > values[0] > _UNIX[0]
    return bool(large and _share_rising(values) > 0.9)


def counting_role(name: str, values: np.ndarray, number: int) -> str | None:
    """Return "time" or "index" if column ``number`` counts rather than measures."""
    key, values = name.casefold(), values[np.isfinite(values)]
    if len(values) < 2:
        return None
    one_way = max(_share_rising(values), _share_rising(-values)) >= 0.9
    if one_way and TIME.fullmatch(key):
        return "time"
    if one_way and INDEX.fullmatch(key):
        return "index"
    if len(values) < 10 or scalp_sites(key) or type_by_name(key):
        return None
    if is_unix_time(values):
        return "time"
    # A channel that drifts also rises, but a clock's steps take two values at most.
    step = regular_step(values)
    if step is None or (number > 2 and step != 1):
        return None
    counts = np.unique(np.round(np.diff(values) / step, 3), return_counts=True)[1]
    if np.sort(counts)[-2:].sum() < 0.9 * (len(values) - 1):
        return None
    return "index" if step == 1 else "time"


def read_clock(clock: Clock, sfreq: float | None) -> tuple[float, np.ndarray]:
    """Return the sampling rate, and the rows before which samples are lost."""
    skips, cycle = counter_gaps(clock.counter)
    given = sfreq or clock.stated
    if sfreq and clock.stated and not np.isclose(sfreq, clock.stated, rtol=1e-3):
        raise InputError(
            f"It states a sampling rate of {clock.stated:g} Hz, and sfreq is "
            f"{sfreq:g}. Leave sfreq out, or correct the file.",
            option="sfreq",
        )
    times = clock.times
    span = 0.0 if times is None else np.ptp(times)
    if times is None or (span == 0 and (given or clock.usual)):
        if not (given or clock.usual):
            raise InputError(
                "Its sampling rate is missing: it neither states one nor has a time "
                "column. Give sfreq, in Hz.",
                option="sfreq",
            )
        return given or clock.usual[0], skips
    if not np.isfinite(span):
        raise InputError("Its time stamps have missing values. Correct or remove them.")
    # A counter that merely numbers the rows knows of no loss. A device's shows each,
    # but for whole turns.
    blind = cycle or (256 if clock.counter is not None and clock.usual else 0)
    units = _possible_units(times, clock.unit)
    rough = len(times) / (span or 1)
    unit = _nearest(units, rough / given) if given else units[0]
    timing = fit_stamps(times, unit, skips, 0.75 * blind)
    rates = [1 / (timing.step * s) for s in units]
    meant = any(_agrees(rate, rates) for rate in (given, *clock.usual))
    if len(rates) == 1 and rates[0] < _SLOWEST and not meant:
        raise InputError(
            f"It has about {rates[0]:.2g} rows a second, far too few for EEG. It holds "
            "summaries or snapshots, not the raw signal. Export every sample (in Muse "
            "apps, set the recording interval to constant)."
        )
    if clock.usual:
        return _device_rate(clock.usual, sfreq, rates, timing), timing.gaps
    if given is not None:
        counts_samples = len(rates) > 1 and np.isclose(timing.step, 1)
        if not counts_samples:
            _check_agreement(given, rates, timing)
        return given, timing.gaps
    return _measured_rate(rates, timing), timing.gaps


def _possible_units(times: np.ndarray, unit: str) -> list[float]:
    unit = _SPELLED.get(unit[:2], unit[:2])
    if unit in _SECONDS:
        return [_SECONDS[unit]]
    unix = [s for s in _SECONDS.values() if _UNIX[0] < times[0] * s < _UNIX[1]]
    return unix or list(_SECONDS.values())


def _agrees(given: float | None, rates: list[float], slack: float = 0.0) -> bool:
    tolerance = max(_AGREEMENT, slack)
    return given is not None and bool(np.isclose(rates, given, rtol=tolerance).any())


def _nearest(options: tuple[float, ...] | list[float], rate: float) -> float:
    return float(min(options, key=lambda option: abs(np.log(option / rate))))


def _check_agreement(given: float, rates: list[float], timing: Timing) -> None:
    if not _agrees(given, rates, timing.slack):
        raise InputError(
            f"Its time column gives {_nearest(rates, given):.5g} Hz, against a "
            f"sampling rate of {given:g} Hz. Correct the one that is wrong, or remove "
            "the column."
        )


def _device_rate(
    usual: tuple[float, ...], sfreq: float | None, rates: list[float], timing: Timing
) -> float:
    """Return the device's rate that the stamps show; they are the less reliable."""
    shown = _nearest(rates, sfreq or usual[0])
    if sfreq is not None:
        known = any(_agrees(rate, [shown], timing.slack) for rate in usual)
        if known or sfreq not in usual:
            _check_agreement(sfreq, rates, timing)
        return sfreq
    for rate in usual:
        if _agrees(rate, [shown], timing.slack):
            return float(rate)
    if timing.even and np.isclose(shown, round(shown), rtol=timing.slack, atol=0):
        return float(round(shown))  # resampled since it was recorded
    rate = _nearest(usual, shown)
    warn(
        f"The time stamps show {shown:.5g} rows a second, but the device samples at "
        f"{rate:g} Hz, which is taken. Samples may be lost where no gap shows. If the "
        f"stamps are right, give sfreq={shown:.4g}."
    )
    return rate


def _measured_rate(rates: list[float], timing: Timing) -> float:
    rate = rates[0]
    if len(rates) > 1 and rate < 2 * _SLOWEST:
        raise InputError(
            f"Its time column has no unit: a step of {timing.step:.4g} may be "
            "seconds, milliseconds or samples. Give sfreq, in Hz, or head the column "
            "'time (ms)' or 'time (s)'.",
            option="sfreq",
        )
    common = _nearest(_COMMON, rate)
    if not timing.even and abs(rate / common - 1) < min(timing.slack, 0.01) + _CRYSTAL:
        rate = common
    elif np.isclose(rate, round(rate), rtol=timing.slack, atol=0):
        rate = float(round(rate))
    if not timing.even:
        warn(
            f"The time stamps are uneven. Their average, {rate:.6g} Hz, is taken as "
            "the sampling rate; give sfreq if the device's rate is another."
        )
    return rate
