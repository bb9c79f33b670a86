"""Pooled fits compared between conditions, or with a baseline span."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import mne
import numpy as np
import scipy

from .._checks import check_flag, check_float, check_int, check_option
from .._core.docs import fill_doc
from .._core.limits import Repeats
from .._core.options import Option
from .._core.outcomes import ALPHA, ContrastResult
from .._core.parallel import one_blas_thread
from .._core.plan import Plan
from .._core.selection import data_options, select
from .._core.verbosity import verbosity
from ..exceptions import InputError, InputTypeError
from ..graph._links import average_span, points_within
from ..typing import Data, Seed, Verbose
from ._clusters import contrast_result
from ._contrasts import condition_names
from ._independent import without_overlap
from ._inference import (
    comes_second,
    draw_splits,
    least_deviation,
    resolve_seed,
    studentize,
    two_sided,
    warn_if_too_few,
)
from ._quantities import Quantity, QuantityName
from ._rearrange import Whitened, rotate, whiten
from ._refit import Refits, given_options, make_plan, prepare_refits

_CORRECTIONS = {"cluster": "Clusters", "studentized": "Studentised maximum"}
_Correction = Annotated[str, Option("Correction", choices=_CORRECTIONS)]
_CHUNK = 50  # permutations whose clusters are found at once


def _check_test(correction: str, cluster_alpha: float) -> dict[str, Any]:
    check_option("correction", correction, _CORRECTIONS)
    level = check_float("cluster_alpha", cluster_alpha, 0, 1)
    return {"correction": correction, "cluster_alpha": level}


def _conclude(
    quantity: Quantity,
    sides: list[np.ndarray],
    stack: np.ndarray,
    least: float,
    tested: np.ndarray | bool = True,
    **settings: Any,
) -> ContrastResult:
    """Test the first row of a stack of differences against the others."""
    if not np.isfinite(stack[0]).any():
        raise InputError(
            "No value could be estimated on both sides. Use more trials, a lower order "
            "or a longer window."
        )
    comparison, threshold = settings["comparison"], None
    comparison["n_permutations"] = len(stack) - 1
    if comparison["correction"] == "cluster":
        threshold = scipy.stats.norm.isf(comparison["cluster_alpha"] / 2)
    counted = np.isfinite(stack[0]) & tested
    low, high = np.quantile(np.nan_to_num(stack), [ALPHA / 2, 1 - ALPHA / 2], axis=0)
    z = studentize(np.where(counted, stack, np.nan), least)
    chunks = (z[start : start + _CHUNK] for start in range(0, len(z), _CHUNK))
    limits = stack[0] - high, stack[0] - low
    found = two_sided(chunks, threshold)
    return contrast_result(quantity, sides, limits, found, threshold, "z", **settings)


def _opened(name: str, data: Any, params: dict[str, Any]) -> Any:
    """Return the trials of a condition that a measure would pool."""
    given = type(data).__name__
    data = without_overlap(data, params)
    chosen = replace(select(data, **data_options(params)), per_epoch=False)
    if not chosen.epoched:
        raise InputTypeError(
            f"{name} must be Epochs, or an array (n_epochs, n_channels, n_times); got "
            f"{given}. Cut continuous data into epochs first, as "
            "mne.make_fixed_length_epochs does."
        )
    data, spoiled = chosen.data, chosen.spoiled_epochs()
    if spoiled.any():
        data = data[~spoiled]
    if len(data) < 2:
        raise InputError(
            f"A comparison needs at least 2 trials a side; {name} has {len(data)}."
        )
    return data


def _check_same_layout(a: Any, b: Any, samples: list[np.ndarray]) -> None:
    if isinstance(a, mne.BaseEpochs) != isinstance(b, mne.BaseEpochs):
        raise InputTypeError("a and b must both be Epochs, or both be arrays.")
    same = {"channels": True, "times": True}
    if isinstance(a, mne.BaseEpochs):
        same["channels"] = a.ch_names == b.ch_names
        same["times"] = len(a.times) == len(b.times) and np.allclose(a.times, b.times)
    for axis, what in enumerate(same, 1):
        if not same[what] or samples[0].shape[axis] != samples[1].shape[axis]:
            raise InputError(
                f"a and b differ in their {what}. Cut both from the same recording "
                "with the same picks, tmin and tmax."
            )


def _equalized(a: Any, b: Any, samples: list[np.ndarray]) -> list[np.ndarray]:
    """Keep as many trials of each: those nearest in time, or evenly spread ones."""
    if isinstance(a, mne.BaseEpochs):
        both = [a.copy(), b.copy()]
        mne.epochs.equalize_epoch_counts(both)
        return [side.get_data() for side in both]
    count = min(map(len, samples))
    return [x[np.linspace(0, len(x) - 1, count).round().astype(int)] for x in samples]


def _pooled_plan(
    make: Callable[..., Plan], a: Any, b: Any, samples: list[np.ndarray]
) -> Plan:
    """Return the plan of both sides together, with a window that suits the smaller."""

    def wrapped(x: np.ndarray) -> Any:
        if not isinstance(a, mne.BaseEpochs):
            return x
        info = a.info.copy()
        info["bads"] = sorted({*a.info["bads"], *b.info["bads"]})
        return mne.EpochsArray(x, info, tmin=a.times[0], proj=False, verbose="error")

    with verbosity("error"):  # the whole plan says the same
        plan = make(wrapped(samples[0]), {})
    smaller = plan.declared | plan.settings
    sized = {key: smaller[key] for key in ("window", "forgetting") if smaller.get(key)}
    return make(wrapped(np.concatenate(samples)), sized)


def _side(refits: Refits, members: np.ndarray) -> np.ndarray:
    return refits.on_epochs(np.flatnonzero(members))


def _both_sides(refits: Refits, split: np.ndarray) -> np.ndarray:
    """Return the two fits of a split, along a new third axis."""
    return np.stack([_side(refits, split), _side(refits, ~split)], axis=2)


@fill_doc
def compare_conditions(
    measure: Callable[..., Any],
    /,
    a: Data,
    b: Data,
    *,
    quantity: QuantityName = "links",
    equalize: bool = False,
    n_permutations: int = 999,
    correction: _Correction = "cluster",
    cluster_alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **params: Any,
) -> ContrastResult | list[ContrastResult]:
    """Test whether a measure differs between two conditions of one subject.

    Each condition gets one pooled fit, with the same model order, chosen on all trials
    together. The trials are then dealt out again at random and both sides refitted. So
    the null has the bias of unequal numbers of trials, and the test holds for them.
    Of a condition's epochs that overlap, only an independent subset is used.

    A difference of power or noise alone changes most measures, and is found as a
    difference. See :doc:`/methods/comparisons` before you call it one of coupling.

    Parameters
    ----------
    measure : callable
        A connectivity function of this package, such as ``tv_granger``.
    a, b : Epochs | array, shape (n_epochs, n_channels, n_times)
        The trials of each condition. Their order changes only the sign.
    quantity : "links" | "net" | "flow" | "lateralization"
        What to compare. Each link; each link less its reverse; each channel's
        :func:`~mne_tvcausal.graph.causal_flow`; or the weighted, normalised
        :func:`~mne_tvcausal.graph.lateralization` (of outgoing links, if all links
        join the hemispheres).
    equalize : bool
        First drop trials of the larger condition, to equal numbers. The test does not
        need it; it makes the two curves alike in bias, as a group analysis needs.
    n_permutations : int
        The number of permutations. If there are fewer ways, all are taken.
    correction : "cluster" | "studentized"
        How to correct over time, frequency and links. Clusters find lasting
        differences best; the studentised maximum gives each point its own p-value.
    cluster_alpha : float
        Points join a cluster beyond the normal quantile of this two-sided level.
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    **params
        The measure's other arguments. An automatic window is that of the smaller side.

    Returns
    -------
    result : ContrastResult | list of ContrastResult
        ``a`` less ``b``, tested in both directions. A list of components gives a list.

    See Also
    --------
    compare_baseline, contrast_subjects, mne_tvcausal.viz.plot_contrast
    """
    n, seed = check_int("n_permutations", n_permutations), resolve_seed(rng)
    test = _check_test(correction, cluster_alpha)
    check_flag("equalize", equalize)
    with verbosity(verbose), one_blas_thread():
        given = given_options(measure, params)
        a, b = _opened("a", a, given), _opened("b", b, given)
        samples = [s if isinstance(s, np.ndarray) else s.get_data() for s in (a, b)]
        _check_same_layout(a, b, samples)
        if equalize:
            samples = _equalized(a, b, samples)
        sizes, sign = list(map(len, samples)), -1 if comes_second(*samples) else 1

        def make(data: Any, sized: dict[str, Any]) -> Plan:
            repeats = Repeats("n_permutations", n, 2, n_jobs)
            return make_plan(measure, data, params | sized, seed, repeats)

        plan = _pooled_plan(make, a, b, samples[::sign])
        refits = prepare_refits(plan, quantity, n_jobs)
        splits = draw_splits(sizes[::sign], n, seed, "trials")
        refits.check_memory(len(splits))
        differences: list[np.ndarray] = []
        fit = partial(_both_sides, refits)
        for fits in refits.batches(fit, list(splits), n_jobs, "Permutations"):
            fits = fits[:, :, :, ::sign]  # component, split, entry, side
            if not differences:
                recorded = fits[:, 0].swapaxes(1, 2)
            differences.append(fits[:, :, :, 0] - fits[:, :, :, 1])
    settings: dict[str, Any] = {
        "sample": {"unit": "trials", "n": sizes, "names": condition_names(a, b)},
        "comparison": test | {"equalize": bool(equalize), "seed": seed},
    }
    least = least_deviation(sum(sizes) / 2, plan.signals.n_times)
    stacks = np.concatenate(differences, axis=1)
    return refits.returned(
        [
            _conclude(compared, list(sides), stack, least, **settings)
            for compared, sides, stack in zip(
                refits.quantities, recorded, stacks, strict=True
            )
        ]
    )


def _rotated(refits: Refits, white: Whitened, seed: int, number: int) -> np.ndarray:
    if number == 0:
        return refits.on_epochs(np.arange(len(white.residuals)))
    rng = np.random.default_rng([seed, number])
    return refits.on_samples(white.rearranged(partial(rotate, rng)))


def _baseline_span(baseline: Any, times: np.ndarray | None) -> tuple[float, float]:
    if times is None:
        raise InputError(
            "A baseline needs a result with a time axis. Give the measure a window."
        )
    if np.shape(baseline) != (2,):
        raise InputError(f"baseline must be (tmin, tmax) in seconds; got {baseline!r}.")
    low, high = (
        float(end) if given is None else check_float("baseline", given, -np.inf)
        for given, end in zip(baseline, times[[0, -1]], strict=True)
    )
    return low, high


@fill_doc
def compare_baseline(
    measure: Callable[..., Any],
    /,
    epochs: Data,
    baseline: tuple[float | None, float | None],
    *,
    quantity: QuantityName = "links",
    n_permutations: int = 999,
    correction: _Correction = "cluster",
    cluster_alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **params: Any,
) -> ContrastResult | list[ContrastResult]:
    """Test whether a measure changes from its mean over a baseline span.

    The null is that nothing is locked to the event. Each trial is rotated in time by
    its own random amount, all channels together, and the measure is fitted again. So a
    steady link stays, and is no finding. An evoked response or a change of power can
    be one: see :doc:`/methods/comparisons`.

    Parameters
    ----------
    measure : callable
        A connectivity function of this package, with a time axis.
    epochs : Epochs | array, shape (n_epochs, n_channels, n_times)
        The trials, which hold the baseline and what follows it.
    baseline : tuple of float | None
        ``(tmin, tmax)`` in seconds on the result's time axis; None is its start or end.
        A window counts by its centre, so end half a window before the event. Times
        within the baseline are not tested.
    quantity : "links" | "net" | "flow" | "lateralization"
        What to compare, as in :func:`compare_conditions`.
    n_permutations : int
        The number of random rotations.
    correction : "cluster" | "studentized"
        How to correct over time, frequency and links, as in :func:`compare_conditions`.
    cluster_alpha : float
        Points join a cluster beyond the normal quantile of this two-sided level.
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    **params
        The measure's other arguments.

    Returns
    -------
    result : ContrastResult | list of ContrastResult
        Each value less the baseline's mean, tested in both directions. A list of
        components gives a list.

    See Also
    --------
    compare_conditions, mne_tvcausal.viz.plot_contrast
    """
    n, seed = check_int("n_permutations", n_permutations), resolve_seed(rng)
    test = _check_test(correction, cluster_alpha)
    with verbosity(verbose), one_blas_thread():
        repeats = Repeats("n_permutations", n, n_jobs=n_jobs)
        plan = make_plan(measure, epochs, params, seed, repeats)
        if (n_epochs := plan.signals.n_epochs) < 2:
            raise InputError(
                "A change from baseline is tested across trials, and there is only "
                "one. Cut epochs around the events first."
            )
        span = _baseline_span(baseline, plan.times)
        refits = prepare_refits(plan, quantity, n_jobs)
        like = refits.quantities[0].like
        tested = np.ones(len(like.times), dtype=bool)
        tested[points_within(like, "time", span, "baseline")] = False
        if not tested.any():
            raise InputError("The baseline covers the whole result. Use a shorter one.")
        warn_if_too_few(n + 1, n, "permutations")
        refits.check_memory(n + 1)
        fit = partial(_rotated, refits, whiten(refits.plan.signals), seed)
        batches = refits.batches(fit, range(n + 1), n_jobs, "Rotations")
        stacks = np.concatenate(list(batches), axis=1)
    settings = {
        "sample": {"unit": "trials", "n": [n_epochs], "names": ["value", "baseline"]},
        "comparison": test | {"baseline": span, "seed": seed},
    }
    results, least = [], least_deviation(n_epochs, plan.signals.n_times)
    for compared, stack in zip(refits.quantities, stacks, strict=True):
        levels = average_span(like, stack, "time", span)[..., None]
        sides = [stack[0], np.broadcast_to(levels[0], stack[0].shape)]
        results.append(
            _conclude(compared, sides, stack - levels, least, tested, **settings)
        )
    return refits.returned(results)
