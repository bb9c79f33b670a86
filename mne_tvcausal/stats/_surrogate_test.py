"""Significance of any measure, from surrogate sources."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, floor
from typing import Any

import mne
import numpy as np
from scipy.stats import false_discovery_control

from .._checks import check_float, check_int, check_memory, check_option, warn
from .._core.docs import fill_doc
from .._core.parallel import one_blas_thread, parallel_map
from .._core.plan import Plan
from .._core.results import SurrogateResult
from ._nulls import Null, choose_null

_MAX_BATCH = 25  # surrogates in one task
_BATCH_VALUES = 2**21  # and the most values that it returns
_ROUNDING = 1e-9  # values this close are a tie


def _run_batch(plan: Plan, null: Null, task: tuple[np.ndarray, range]) -> np.ndarray:
    group, numbers = task
    estimate = plan.estimator(plan.signals.pairs[group])
    return np.array([estimate(partial(null.draw, number)).values for number in numbers])


def _tie_level(observed: np.ndarray) -> np.ndarray:
    return observed - _ROUNDING * (np.abs(observed) + 1e-3)


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    return np.partition(values, len(values) - count, axis=0)[-count:]


def _tally(
    plan: Plan, null: Null, observed: np.ndarray, n: int, rank: int, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Run the surrogates, keeping only what the test needs of them.

    Returns how many reach each observed value, the ``rank``-th largest at each point,
    and each surrogate's maximum, shape (n, n_components, n_fits).
    """
    groups = plan.groups()
    size = max(map(len, groups)) * observed[0].size
    batch = min(max(_BATCH_VALUES // size, 1), _MAX_BATCH, ceil(n / 4))
    check_memory(
        8.0 * (size * 4 * (rank + batch) + 10 * observed.size),
        "Use a larger step, or fewer pairs or surrogates.",
    )
    tasks = [
        (group, range(start, min(start + batch, n)))
        for group in groups
        for start in range(0, n, batch)
    ]
    reached, threshold = np.zeros(observed.shape), np.empty(observed.shape)
    maxima = np.full((n, *observed.shape[1:3]), -np.inf)
    kept: list[np.ndarray] = []
    run = partial(_run_batch, plan, null)
    batches = parallel_map(run, tasks, n_jobs=n_jobs, label="Surrogates")
    for values, (group, numbers) in zip(batches, tasks, strict=True):
        actual = observed[group]
        # A surrogate without an estimate counts as a tie, and so against the finding.
        values = np.where(np.isnan(values) | np.isnan(actual), actual, values)
        reached[group] += (values >= _tie_level(actual)).sum(axis=0)
        top = np.fmax.reduce(values, axis=(1, *range(4, values.ndim)))
        maxima[numbers] = np.fmax(maxima[numbers], top)
        kept.append(values)
        if numbers.stop == n:
            threshold[group] = _largest(np.concatenate(kept), rank).min(axis=0)
            kept = []
        elif sum(map(len, kept)) >= 2 * rank:
            kept = [_largest(np.concatenate(kept), rank).copy()]
    return reached, threshold, maxima


def _correct(
    observed: np.ndarray, p_values: np.ndarray, maxima: np.ndarray, correction: str
) -> np.ndarray:
    """Correct each component and fit on its own."""
    corrected, n = np.full(observed.shape, np.nan), len(maxima)
    for component, fit in np.ndindex(observed.shape[1:3]):
        family = np.s_[:, component, fit]
        known = np.isfinite(observed[family])
        if correction == "max":
            ordered = np.sort(maxima[family])
            below = np.searchsorted(ordered, _tie_level(observed[family][known]))
            corrected[family][known] = (1 + n - below) / (1 + n)
        elif known.any():
            corrected[family][known] = false_discovery_control(p_values[family][known])
    return corrected


def _make_plan(measure: Any, data: Any, params: dict[str, Any], seed: int) -> Plan:
    args: tuple[Any, ...] = ()
    if isinstance(measure, partial):
        measure, args, params = measure.func, measure.args, measure.keywords | params
    if not hasattr(measure, "_make_plan"):
        raise TypeError(
            "measure must be one of this package's connectivity functions, not called, "
            f"as in surrogate_test(tv_granger, epochs, order=5); got {measure!r}."
        )
    if "rng" in inspect.signature(measure).parameters:
        params = {"rng": seed} | params
    return measure._make_plan(*args, data, **params)


@fill_doc
def surrogate_test(
    measure: Callable[..., Any],
    /,
    data: Any,
    *,
    null: str = "auto",
    n_surrogates: int = 999,
    alpha: float = 0.05,
    correction: str = "max",
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    **params: Any,
) -> SurrogateResult | list[SurrogateResult]:
    """Test whether a measure is larger than it is for a source that cannot drive.

    Each link is computed again with its source replaced by surrogates. Whatever the
    measure chooses from the data (order, terms, smoothing) is chosen again for each,
    and ties count against the finding.

    A small p-value says that the two channels are related in a way that the measure
    sees. It does not exclude volume conduction or a common driver, not even with
    ``time_reversed=True``, since surrogates have no mixing.

    Parameters
    ----------
    measure : callable
        A connectivity function of this package, such as :func:`tv_granger`.
    %(data)s
    null : "auto" | "trials" | "shift" | "aaft" | "iaaft"
        ``"trials"`` takes the source from other trials of the same condition (event
        code). ``"shift"`` rotates it in time within each unbroken stretch. ``"auto"``
        is the first for several epochs, and else the second. ``"aaft"`` and
        ``"iaaft"`` randomise its Fourier phases; they assume a stationary source, and
        can pass too many links on real EEG.
    n_surrogates : int
        The least possible p-value is ``1 / (n_surrogates + 1)``.
    alpha : float
        The level of the threshold.
    correction : "max" | "fdr"
        Over time, frequency and pairs: the maximum statistic, which bounds the chance
        of any false finding, or Benjamini and Hochberg's false discovery rate. Each
        component, and each epoch if ``average=False``, is corrected on its own.
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    **params
        The measure's other arguments.

    Returns
    -------
    result : SurrogateResult | list of SurrogateResult
        With ``connectivity``, ``p_values``, ``p_corrected`` and ``threshold``. A list
        of components gives a list.
    """
    n = check_int("n_surrogates", n_surrogates)
    alpha = check_float("alpha", alpha, 0, 1)
    check_option("correction", correction, ("max", "fdr"))
    rank = min(floor(alpha * (n + 1) + _ROUNDING), n)
    if rank < 1:
        raise ValueError(
            f"Too few surrogates for alpha={alpha:g}: with {n}, no p-value can be "
            f"under {1 / (n + 1):.2g}. Use n_surrogates={ceil(1 / alpha - 1)} or more."
        )
    # One seed names the whole test, and passing it as rng repeats it.
    whole = isinstance(rng, int | np.integer)
    seed = int(rng if whole else np.random.default_rng(rng).integers(2**53))
    with mne.use_log_level(verbose), one_blas_thread():
        plan = _make_plan(measure, data, params, check_int("rng", seed, 0))
        source = choose_null(null, plan.signals, alpha, seed, n)
        if plan.settings.get("time_reversed"):
            warn(
                "These p-values do not guard against volume conduction. Surrogates "
                "have no mixing, so the chance remainder of a time-reversed contrast "
                "between mixed channels often passes. Test the contrast across "
                "subjects with stats.contrast_subjects."
            )
        estimate = plan.run(n_jobs)
        observed = estimate.values
        reached, threshold, maxima = _tally(plan, source, observed, n, rank, n_jobs)
    p_values = np.where(np.isnan(observed), np.nan, (1 + reached) / (1 + n))
    corrected = _correct(observed, p_values, maxima, correction)

    test = {
        "null": source.kind,
        "n_surrogates": n,
        "alpha": alpha,
        "correction": correction,
        "seed": seed,
    }
    labelled = {
        plan.label: observed,
        "p-value": p_values,
        "Corrected p-value": corrected,
        f"Threshold of {plan.label}": threshold,
    }
    parts = [
        plan.results(replace(estimate, values=values), label=label, surrogate_test=test)
        for label, values in labelled.items()
    ]
    results = [SurrogateResult(*four) for four in zip(*parts, strict=True)]
    return results if plan.as_list else results[0]
