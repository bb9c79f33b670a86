"""Significance of any measure, from surrogate sources."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, floor
from typing import Annotated, Any

import numpy as np
import scipy
from mne.utils import logger

from .._checks import check_float, check_int, check_memory, check_option, warn
from .._core.docs import fill_doc
from .._core.limits import Repeats
from .._core.options import Option
from .._core.outcomes import ALPHA
from .._core.parallel import one_blas_thread, parallel_map
from .._core.plan import Plan
from .._core.results import SurrogateResult
from .._core.verbosity import verbosity
from .._stopping import check_stop
from ..exceptions import InputError
from ..typing import Data, Seed, Verbose
from ._direction_distortion import warn_of_waveforms
from ._independent import without_overlap
from ._inference import (
    ROUNDING,
    cluster_masses,
    least_deviation,
    resolve_seed,
    share_reaching,
    studentize,
    tie_level,
)
from ._nulls import NULLS, Null, choose_null
from ._refit import given_options, make_plan

_MAX_BATCH = 25  # surrogates in one task
_BATCH_VALUES = 2**21  # and the most values that it returns
_CORRECTIONS = {
    "max": "Maximum",
    "studentized": "Studentised maximum",
    "cluster": "Clusters",
    "fdr": "False discovery rate",
}


@dataclass(frozen=True)
class _Tally:
    """What the test keeps of the surrogates."""

    reached: np.ndarray  # how many reach each observed value
    threshold: np.ndarray
    scores: np.ndarray  # what is compared with the maxima, at each observed point
    maxima: np.ndarray  # of each surrogate's scores, shape (n, n_components, n_fits)


def _run_batch(plan: Plan, null: Null, task: tuple[np.ndarray, range]) -> np.ndarray:
    group, numbers = task
    estimate = plan.estimator(plan.signals.pairs[group])
    values = []
    for number in numbers:
        check_stop()
        values.append(estimate(partial(null.draw, number)).values)
    return np.array(values)


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    return np.partition(values, len(values) - count, axis=0)[-count:]


def _scores(plan: Plan, stack: np.ndarray, correction: str) -> np.ndarray:
    """Score the recorded values, which come first, and their surrogates alike."""
    least = least_deviation(plan.signals.n_pooled, plan.signals.n_times)
    scores = studentize(stack.reshape(len(stack), -1, *stack.shape[4:]), least)
    if correction == "cluster":
        scores = cluster_masses(scores, scipy.stats.norm.isf(ALPHA))
    return np.where(np.isnan(stack), np.nan, scores.reshape(stack.shape))


def _tally(
    plan: Plan,
    null: Null,
    observed: np.ndarray,
    rank: int,
    correction: str,
    n_jobs: int | None,
) -> _Tally:
    """Run the surrogates. The threshold is the ``rank``-th largest at each point."""
    groups, n = plan.groups(), null.count
    scaled = correction in ("studentized", "cluster")  # these need every surrogate
    size = max(map(len, groups)) * observed[0].size
    batch = min(max(_BATCH_VALUES // size, 1), _MAX_BATCH, ceil(n / 4))
    check_memory(
        8.0 * (size * 4 * (n if scaled else rank + batch) + 10 * observed.size),
        "Use a larger step, or fewer pairs or surrogates.",
    )
    tasks = [
        (group, range(start, min(start + batch, n)))
        for group in groups
        for start in range(0, n, batch)
    ]
    tally = _Tally(
        np.zeros(observed.shape),
        np.empty(observed.shape),
        observed.copy(),
        np.full((n, *observed.shape[1:3]), -np.inf),
    )

    def note_maxima(numbers: range, scores: np.ndarray) -> None:
        top = np.fmax.reduce(scores, axis=(1, *range(4, scores.ndim)))
        tally.maxima[numbers] = np.fmax(tally.maxima[numbers], top)

    kept: list[np.ndarray] = []
    run = partial(_run_batch, plan, null)
    batches = parallel_map(run, tasks, n_jobs=n_jobs, label="Surrogates")
    for values, (group, numbers) in zip(batches, tasks, strict=True):
        actual = observed[group]
        # A surrogate without an estimate counts as a tie, and so against the finding.
        values = np.where(np.isnan(values) | np.isnan(actual), actual, values)
        tally.reached[group] += (values >= tie_level(actual)).sum(axis=0)
        kept.append(values)
        if not scaled:
            note_maxima(numbers, values)
        if numbers.stop == n:
            stack, kept = np.concatenate([actual[None], *kept]), []
            tally.threshold[group] = _largest(stack[1:], rank).min(axis=0)
            if scaled:
                stack = _scores(plan, stack, correction)
                tally.scores[group] = stack[0]
                note_maxima(range(n), stack[1:])
        elif not scaled and sum(map(len, kept)) >= 2 * rank:
            kept = [_largest(np.concatenate(kept), rank).copy()]
    return tally


def _correct(tally: _Tally, p_values: np.ndarray, correction: str) -> np.ndarray:
    """Correct each component and fit on its own."""
    corrected = np.full(p_values.shape, np.nan)
    for component, fit in np.ndindex(p_values.shape[1:3]):
        family = np.s_[:, component, fit]
        known = np.isfinite(p_values[family])
        if correction != "fdr":
            maxima = np.r_[tally.maxima[family], np.inf]  # the recorded data count too
            corrected[family] = share_reaching(maxima, tally.scores[family])
        elif known.any():
            corrected[family][known] = scipy.stats.false_discovery_control(
                p_values[family][known]
            )
    return corrected


@fill_doc
def surrogate_test(
    measure: Callable[..., Any],
    /,
    data: Data,
    *,
    null: Annotated[str, Option("Made from", choices=NULLS)] = "auto",
    n_surrogates: int = 999,
    alpha: float = 0.05,
    correction: Annotated[str, Option("Correction", choices=_CORRECTIONS)] = "max",
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **params: Any,
) -> SurrogateResult | list[SurrogateResult]:
    """Test whether two channels are related, in the way that a measure sees.

    Each link is computed again with its source replaced by surrogates. Whatever the
    measure chooses from the data (order, terms, smoothing) is chosen again for each,
    and ties count against the finding.

    Of pooled epochs that overlap, only an independent subset is used, with a warning.

    The question is "are the two related?", not "which one leads?". Two electrodes of
    one head see the same sources, so they nearly always pass, in both directions, and
    also with ``time_reversed=True``. For a direction, use :func:`direction_test`.
    Use it too to claim that a link is nonlinear: a linear link from a sharp waveform
    makes the nonlinear part significant here, and a warning says when that may be so.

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
    correction : "max" | "studentized" | "cluster" | "fdr"
        How to correct over time, frequency and pairs. The first three bound the chance
        of any false finding: by the surrogates' highest value, by their highest after
        each point is scaled by its null, or by their heaviest cluster. Clusters find a
        lasting link best, and give one p-value to its whole span. ``"fdr"`` is
        Benjamini and Hochberg's false discovery rate. Each component, and each epoch
        if ``average=False``, is corrected on its own.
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

    See Also
    --------
    direction_test : Who leads whom, beyond mixing.
    """
    n = check_int("n_surrogates", n_surrogates)
    alpha = check_float("alpha", alpha, 0, 1)
    check_option("correction", correction, _CORRECTIONS)
    rank = min(floor(alpha * (n + 1) + ROUNDING), n)
    if rank < 1:
        raise InputError(
            f"Too few surrogates for alpha={alpha:g}: with {n}, no p-value can be "
            f"under {1 / (n + 1):.2g}. Use n_surrogates={ceil(1 / alpha - 1)} or more."
        )
    seed = resolve_seed(rng)
    with verbosity(verbose), one_blas_thread():
        repeats = Repeats("n_surrogates", n, None, n_jobs)
        data = without_overlap(data, given_options(measure, params))
        plan = make_plan(measure, data, params, seed, repeats)
        source = choose_null(null, plan.signals, alpha, seed, n)
        if plan.declared.get("time_reversed"):
            warn(
                "These p-values do not guard against volume conduction. Surrogates "
                "have no mixing, so the chance remainder of a time-reversed contrast "
                "between mixed channels often passes. Use direction_test, or test "
                "the contrast across subjects with stats.contrast_subjects."
            )
        logger.info(
            f"Testing whether the channels are related, with {n} surrogates "
            f"({source.kind}). For which one leads, use direction_test."
        )
        estimate = plan.run(n_jobs)
        observed = estimate.values
        tally = _tally(plan, source, observed, rank, correction, n_jobs)
    p_values = np.where(np.isnan(observed), np.nan, (1 + tally.reached) / (1 + n))
    corrected = _correct(tally, p_values, correction)
    if "nonlinear" in plan.components:
        passed = corrected[:, list(plan.components).index("nonlinear")] <= alpha
        warn_of_waveforms(plan.signals, plan.signals.pairs[passed.nonzero()[0], 0])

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
        f"Threshold of {plan.label}": tally.threshold,
    }
    parts = [
        plan.results(replace(estimate, values=values), label=label, surrogate_test=test)
        for label, values in labelled.items()
    ]
    results = [SurrogateResult(*four) for four in zip(*parts, strict=True)]
    return results if plan.as_list else results[0]
