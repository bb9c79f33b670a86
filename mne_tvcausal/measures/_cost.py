"""The seconds that one polynomial autoregression takes, by method."""

from math import comb

from .._core.cost import Job

WINDOWED = ("window", "ols", "cmss")
_USUAL_ORDER = {1: 15, 2: 10}


def degree_of(job: Job) -> int:
    """Return the degree, capped so that an absurd one can still be counted."""
    return int(min(job.number("degree") or 1, 20))


def count_terms(job: Job, joint: bool) -> float:
    """Return the terms in a model of a pair, or with ``joint`` of all channels."""
    degree = degree_of(job)
    n_lags = job.n_lags or _USUAL_ORDER.get(degree, 4)
    return comb(2 * n_lags + degree, degree) * (
        job.shape.n_channels / 2 if joint else 1
    )


def window_seconds(job: Job, n_terms: float, step: float | None) -> float:
    """Return the time of least squares in sliding windows."""
    work = job.n_pooled * job.n_times + n_terms * job.n_outputs(step)
    return 1e-3 + 2e-10 * n_terms**2 * work


def model_seconds(
    job: Job, n_terms: float, step: float | None, summed: bool = False
) -> float:
    """Return the time of the job's method. ``summed`` epochs are much quicker."""
    if job.options.get("method") in WINDOWED:
        return window_seconds(job, n_terms, step)
    if job.options.get("method") == "rls":
        return 1e-3 + 2e-9 * n_terms**2 * job.n_pooled * job.n_times
    per_sample = 8e-8 + job.n_pooled * (1e-9 if summed else 6e-9)
    return 1e-3 + n_terms * job.n_times * per_sample


def spectral_step(job: Job) -> float | None:
    """Return the seconds between the values of a spectral result."""
    return job.step(default=min(0.05, job.shape.n_times / job.shape.sfreq / 200))
