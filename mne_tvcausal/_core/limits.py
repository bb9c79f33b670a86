"""Whether a job may run, decided before any sample is read."""

from collections.abc import Callable
from math import floor, log10
from typing import NamedTuple

from mne.utils import logger

from .._checks import check_memory, memory_limit, read_limit, warn
from ..exceptions import InputError
from .cost import Cost, Job
from .parallel import n_workers

LONG = 60.0  # s; from here on a job says how long it will take
_VERY_LONG = 1800.0  # s; from here on that is a warning
_TIME_VARIABLE, _HOURS = "MNE_TVCAUSAL_TIME_LIMIT", 24.0
# Beyond these an option is most likely a slip, and a job must not be long.
_MOST_REPEATS, _MOST_LAGS, _MOST_FREQUENCIES = 1_000_000, 200, 10_000
_HIGHEST_RATE = 50_000.0  # Hz
_RESULT_BYTES = 24  # for each value: it is copied on its way into the container
_STEP_SHARE = 1 / 64  # of the memory limit, for a result whose step is chosen
_LEAST_TIMES = 10


class Repeats(NamedTuple):
    """How often a test fits a measure again."""

    option: str  # the argument that says so
    number: int
    fits_each: int | None = 1  # None for surrogates, whose cost the measure states
    n_jobs: int | None = None


def duration(seconds: float) -> str:
    """Word a rough time."""
    for unit, length in (("days", 86400), ("hours", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"about {float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return f"about {max(float(f'{seconds:.1g}'), 1):.0f} s"


def check_resampling(n_samples: float, sfreq: float, rate: float) -> None:
    """Refuse to resample this many values, now at ``sfreq``, to an absurd rate."""
    if rate > max(sfreq, _HIGHEST_RATE):
        raise InputError(
            f"`resample` raises the rate to at most {_HIGHEST_RATE:g} Hz; got "
            f"{rate:g}.",
            option="resample",
        )
    check_memory(24.0 * n_samples * rate / sfreq, "Use a lower rate for `resample`.")


def _choose_step(job: Job, cost: Cost) -> float | None:
    """Check the result's size. Return a step if it needs one and none was given."""
    shape = job.shape
    length = shape.n_times / shape.sfreq
    n_values = cost.n_values * shape.n_epochs / job.n_pooled
    n_times = max((length - job.number("window")) / cost.step, 1) if cost.step else 1
    needed = _RESULT_BYTES * n_values * n_times
    free = job.options.get("step") is None and job.count("freqs") <= _MOST_FREQUENCIES
    if cost.step and free and needed > memory_limit() > 0:
        least = 8 * n_values * length / (_STEP_SHARE * memory_limit())
        least = min(least, length / _LEAST_TIMES)
        decade = 10.0 ** floor(log10(least))
        chosen = next(k * decade for k in (1, 2, 5, 10) if k * decade >= least)
        chosen = max(round(chosen * shape.sfreq), 1) / shape.sfreq
        if _RESULT_BYTES * n_values * length / chosen <= memory_limit():
            return chosen
    larger = "a larger step, or " if cost.step else ""
    fewer = "freqs, channels" if "freqs" in job.options else "channels"
    check_memory(needed, f"Use {larger}fewer {fewer} or pairs.")
    return None


def _check_time(seconds: float, job: Job, repeats: Repeats | None) -> None:
    counts = {}  # of the options that make a job long: the value, and the usual most
    if repeats is not None:
        counts[repeats.option] = repeats.number, _MOST_REPEATS
    if job.lag_option:
        counts[f"`{job.lag_option}`"] = int(job.number(job.lag_option)), _MOST_LAGS
    remedy = "Use fewer channels or pairs, or less data"
    if counts:
        remedy += f", or lower {' or '.join(counts)}"
    counts["freqs"] = job.count("freqs"), _MOST_FREQUENCIES
    slips = [f"{name} at most {top:,}" for name, (n, top) in counts.items() if n > top]
    if slips:
        remedy = f"Keep {' and '.join(slips)}"
    limit = 3600 * read_limit(_TIME_VARIABLE, LONG / 3600 if slips else _HOURS, "hours")
    if seconds > limit:
        raise InputError(
            f"This job would take {duration(seconds)}, and the limit is "
            f"{duration(limit).removeprefix('about ')}. {remedy}. To raise the limit, "
            f"set the environment variable {_TIME_VARIABLE} (in hours)."
        )


def assess(
    job: Job,
    cost_of: Callable[[Job], Cost],
    repeats: Repeats | None = None,
    n_jobs: int | None = None,
) -> tuple[float, float | None]:
    """Refuse a job past a limit. Else return its seconds, and a step if needed."""
    if step := _choose_step(job, cost_of(job)):
        job = Job({**job.options, "step": step}, job.shape)
    cost = cost_of(job)
    seconds = cost.seconds + 2e-8 * cost.n_values * job.n_outputs(cost.step)
    seconds *= job.shape.n_epochs / job.n_pooled
    if repeats is not None:
        seconds *= 1 + repeats.number * (repeats.fits_each or cost.fits_per_surrogate)
    elif cost.seconds_per_permutation:
        repeats = Repeats("n_permutations", int(job.number("n_permutations")))
        seconds += repeats.number * cost.seconds_per_permutation
    if seconds > 1:
        seconds /= n_workers(n_jobs)
    _check_time(seconds, job, repeats)
    return seconds, step


def announce(seconds: float, step: float | None) -> None:
    """Tell the user what ``assess`` found."""
    if step is not None:
        warn(
            f"The result would pass the memory limit, so it has a value every {step:g} "
            "s. To choose that yourself, give `step`."
        )
    if seconds > LONG:
        say = warn if seconds > _VERY_LONG else logger.info
        say(f"This will take {duration(seconds)}")
