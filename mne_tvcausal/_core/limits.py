"""Whether a job may run, decided before any sample is read."""

import functools
import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from math import floor, log10
from typing import Any, TypeVar

import numpy as np

from .._checks import check_memory, memory_limit, read_limit
from ..exceptions import InputError
from . import cost
from .cost import Options, Shape
from .parallel import n_workers

_Function = TypeVar("_Function", bound=Callable[..., Any])
Job = Sequence[tuple[str, Options]]  # a test, if any, and then the measure

LONG = 60.0  # s; from here on a job says how long it will take
_TIME_VARIABLE, _HOURS = "MNE_TVCAUSAL_TIME_LIMIT", 24.0
_REPEATS = ("n_surrogates", "n_permutations", "n_resamples")
# Beyond these an option is most likely a slip, and a job must not be long.
_MOST_REPEATS, _MOST_LAGS, _MOST_FREQUENCIES = 1_000_000, 200, 10_000
_HIGHEST_RATE = 50_000.0  # Hz
_RESULT_BYTES = 24  # for each value: it is copied on its way into the container
_STEP_SHARE = 1 / 64  # of the memory limit, for a result whose step is chosen
_LEAST_TIMES = 10
_job: ContextVar[Job] = ContextVar("job", default=())


def limited(function: _Function) -> _Function:
    """Let the input adapter know this function's options while it runs."""
    parameters = inspect.signature(function).parameters
    defaults = {n: p.default for n, p in parameters.items() if p.default is not p.empty}

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        options = defaults | dict(zip(parameters, args, strict=False)) | kwargs
        token = _job.set((*_job.get(), (function.__name__, options)))
        try:
            return function(*args, **kwargs)
        finally:
            _job.reset(token)

    return call  # type: ignore[return-value]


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
            f"`resample` raises the rate to at most {_HIGHEST_RATE:g} Hz; got {rate:g}."
        )
    check_memory(24.0 * n_samples * rate / sfreq, "Use a lower rate for `resample`.")


def _n_freqs(options: Options) -> int:
    return np.size(options.get("freqs", 1))


def _choose_step(name: str, options: Options, shape: Shape) -> float | None:
    """Check the result's size. Return a step if it needs one and none was given."""
    step, length = cost.usual_step(name, options, shape), shape.n_times / shape.sfreq
    each = cost.values_a_time(name, options, shape)
    span = length - (cost.number(options, "window") or 0)
    needed = _RESULT_BYTES * each * (1 if step is None else max(span / step, 1))
    free = options.get("step") is None and _n_freqs(options) <= _MOST_FREQUENCIES
    if step and free and needed > memory_limit() > 0:
        least = 8 * each * length / (_STEP_SHARE * memory_limit())
        least = min(least, length / _LEAST_TIMES)
        decade = 10.0 ** floor(log10(least))
        chosen = next(k * decade for k in (1, 2, 5, 10) if k * decade >= least)
        chosen = max(round(chosen * shape.sfreq), 1) / shape.sfreq
        if _RESULT_BYTES * each * length / chosen <= memory_limit():
            return chosen
    fewer = "freqs, channels" if "freqs" in options else "channels"
    check_memory(
        needed, f"Use {'a larger step, or ' * bool(step)}fewer {fewer} or pairs."
    )
    return None


def _check_time(seconds: float, job: Job) -> None:
    options = job[-1][1]
    repeats = [(n, c) for n in _REPEATS if (c := cost.number(job[0][1], n))]
    option, lags = cost.lags_given(options)
    counts = [(*own, _MOST_REPEATS) for own in repeats]
    counts.append((f"`{option}`", lags, _MOST_LAGS))
    counts.append(("freqs", _n_freqs(options), _MOST_FREQUENCIES))
    slips = [f"{name} at most {most:,}" for name, count, most in counts if count > most]
    limit = 3600 * read_limit(_TIME_VARIABLE, LONG / 3600 if slips else _HOURS, "hours")
    if seconds > limit:
        lower = [name for name, _ in repeats] + [f"`{option}`"] * bool(lags)
        remedy = "Use fewer channels or pairs, or less data"
        remedy += f", or lower {' or '.join(lower)}" * bool(lower)
        if slips:
            remedy = f"Keep {' and '.join(slips)}"
        raise InputError(
            f"This job would take {duration(seconds)}, and the limit is "
            f"{duration(limit).removeprefix('about ')}. {remedy}. To raise the limit, "
            f"set the environment variable {_TIME_VARIABLE} (in hours)."
        )


def assess(job: Job, shape: Shape, n_jobs: int | None) -> tuple[float, float | None]:
    """Refuse a job past a limit. Else return its seconds, and a step if needed."""
    needed = cost.input_bytes(*(job[-1] if job else ("", {})), shape)
    check_memory(needed, "Pick fewer channels, or crop the data.")
    if not job:
        return 0.0, None
    (test, outer), (name, options) = job[0], job[-1]
    if step := _choose_step(name, options, shape):
        options = {**options, "step": step}
    seconds = cost.fit_seconds(name, options, shape)
    count = sum(cost.number(outer, key) or 0 for key in _REPEATS)
    seconds += count * cost.repeat_seconds(test, name, options, shape)
    if seconds > 1:
        seconds /= n_workers(n_jobs)
    _check_time(seconds, job)
    return seconds, step


def admit(shape: Shape) -> tuple[float, float | None]:
    """Assess the call that is under way."""
    job = _job.get()
    return assess(job, shape, job[0][1].get("n_jobs") if job else None)
