"""Which of two channels leads, beyond what mixing explains."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, floor
from typing import Annotated, Any

import numpy as np
from mne.utils import logger

from .._checks import check_memory
from .._core import options_shared as shared
from .._core.cost import Cost, Job, pairwise_cost
from .._core.docs import fill_doc
from .._core.measure import described
from .._core.options import Option
from .._core.parallel import one_blas_thread, parallel_map
from .._core.plan import Estimate
from .._core.results import SurrogateResult
from .._core.signals import Signals
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ._direction_layout import check_units, plan_direction
from ._direction_nonlinear import as_nonlinear, permute_moments
from ._direction_plan import DirectionPlan, unordered
from ._inference import ROUNDING, resolve_seed, share_reaching, tie_level

_COMPONENTS = {"linear": "Linear", "nonlinear": "Nonlinear"}
_CLUSTER = 1.645  # the score past which a window joins a cluster
_SUPPORT = 2.0  # a score is at most this many times that of the plain weights


def _cluster_masses(scores: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Give each window of scores[window, ...] the mass of the cluster that it is in.

    ``joined`` tells whether a window continues the one before.
    """
    excess = np.maximum(scores - _CLUSTER, 0) ** 2
    mass = excess.copy()
    for w in np.flatnonzero(joined):
        mass[w] += mass[w - 1] * (excess[w] > 0)
    for w in np.flatnonzero(joined)[::-1]:
        mass[w - 1] = np.maximum(mass[w - 1], mass[w]) * (excess[w - 1] > 0)
    # Under the threshold the score itself ranks, so that one window needs no cluster.
    return mass + np.minimum(scores, _CLUSTER)


def _permute(
    plan: DirectionPlan, signs: np.ndarray, rank: int, group: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Test some links against the reversals in signs[unit, permutation].

    The first permutation reverses nothing. Returns the value, p-value, threshold and
    cluster mass of each (link, window), and each permutation's largest mass.
    """
    once, which, way = unordered(plan.signals.pairs[group])
    terms, plain = plan.terms(once)
    sums = np.array([terms[:, w] @ signs[units] for w, units in enumerate(plan.units)])
    sums = sums[:, which] * way[:, None]  # (window, link, permutation)
    deviation, plain_deviation = (
        np.maximum(np.sqrt((t**2).sum(axis=2)).T[:, which], 1e-300)
        for t in (terms, plain)
    )
    values, scores = sums[..., 0].copy(), sums / deviation[..., None]
    # The sharpened weights can turn the sign of a lead that is spread over several
    # lags. So a score counts only as far as the plain one bears it out.
    support = _SUPPORT * plain.sum(axis=2).T[:, which] * way / plain_deviation
    shortfall = np.maximum(scores[..., 0] - support, 0)
    good = np.ones(1, bool) if plan.windows is None else plan.windows.good
    joined = np.diff(np.flatnonzero(good), prepend=-2) == 1
    masses = _cluster_masses(scores, joined)
    borne_out = scores[..., 0] - shortfall
    p_values = (scores >= tie_level(borne_out[..., None])).mean(axis=2)
    threshold = np.partition(sums[..., 1:], -rank, axis=2)[..., -rank]
    threshold += shortfall * deviation
    parts = np.array([values, p_values, threshold, _cluster_masses(borne_out, joined)])
    return parts.swapaxes(1, 2), masses.max(axis=(0, 1))


def _permute_links(
    plan: DirectionPlan, signs: np.ndarray, rank: int, n_jobs: int | None
) -> np.ndarray:
    """Return each (link, window)'s value, p-value, corrected p-value and threshold."""
    groups = plan.groups()
    parts = np.empty((4, len(plan.signals.pairs), len(plan.units)))
    maxima = np.full(signs.shape[1], -np.inf)
    run = partial(_permute, plan, signs, rank)
    done = parallel_map(run, groups, n_jobs=n_jobs, label="direction_test")
    for (part, largest), group in zip(done, groups, strict=True):
        parts[:, group] = part
        maxima = np.maximum(maxima, largest)
    values, p_values, threshold, observed = parts
    return np.array([values, p_values, share_reaching(maxima, observed), threshold])


def check_permutations(n_permutations: int, alpha: float) -> int:
    """Return how many permutations may reach a significant value; refuse too few."""
    rank = min(floor(alpha * (n_permutations + 1) + ROUNDING), n_permutations)
    if rank < 1:
        raise InputError(
            f"Too few permutations for alpha={alpha:g}: with {n_permutations}, no "
            f"p-value can be under {1 / (n_permutations + 1):.2g}. Use "
            f"n_permutations={ceil(1 / alpha - 1)} or more."
        )
    return rank


def _cost(job: Job) -> Cost:
    step, n_pairs = job.step(steps_per_window=2), job.shape.n_pairs
    cost = pairwise_cost(Job({**job.options, "step": step}, job.shape))
    return cost._replace(seconds_per_permutation=5e-8 * n_pairs * job.n_outputs(step))


@described(
    "Who leads whom",
    "Direction",
    "Which channel of a pair leads the other, beyond what volume conduction explains.",
    cost=_cost,
    single_trial=False,
    is_test=True,
    seeded=True,
)
@fill_doc
def direction_test(
    data: Any,
    *,
    component: Annotated[str, Option("Coupling", choices=_COMPONENTS)] = "linear",
    window: Annotated[float | None, replace(shared.WINDOW, suggested=0.5)] = None,
    step: shared.WindowStep = None,
    fmin: Annotated[
        float | None, Option("From", "Hz", at_least=0, start=8.0, unset="Lowest")
    ] = None,
    fmax: Annotated[
        float | None, Option("To", "Hz", above=0, start=30.0, unset="Highest")
    ] = None,
    max_delay: shared.MaxDelay = None,
    unmix: Annotated[bool, Option("Unmix the channels", advanced=True)] = False,
    n_permutations: Annotated[int, Option("Permutations", at_least=1)] = 999,
    alpha: Annotated[float, Option("Level", above=0, below=1)] = 0.05,
    rng: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    indices: Any = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> SurrogateResult:
    """Test which channel leads which, beyond what volume conduction explains.

    Every electrode sees every source, so two channels of one head are always related.
    But mixing has no delay, and looks the same backwards. This test therefore runs
    single trials (blocks, in continuous data) backwards at random, and asks whether
    the net Granger causality of a pair is larger as recorded.

    Parameters
    ----------
    %(data)s
    component : "linear" | "nonlinear"
        The kind of link to test. ``"nonlinear"`` looks for a square or product, and
        for coupling from amplitude to signal, phase to amplitude and envelope to
        envelope, beyond what mixing or a linear link explains.
    window : float | None
        The length of a sliding window in seconds. None gives one value for each link.
        Half a second suits epochs. A Raw needs several seconds, and better 20.
    step : float | None
        Seconds from one window to the next. None is half the window.
    fmin, fmax : float | None
        Count only the lead at these frequencies, in Hz. The model is still broadband,
        so do not filter to the band. For a nonlinear link they are the driver's.
    max_delay : float | None
        The longest delay to look for, in seconds. None is 0.1, or a third of the
        window if that is less. Rate and order follow from it and from the spectrum.
    unmix : bool
        First take from each channel what it shares with the others without delay.
        That finds weaker links among many channels, but a result then depends on which
        are picked, and a link can show in a channel that only shares a target's
        noise. The nonlinear test always does this.
    n_permutations : int
        The least possible p-value is ``1 / (n_permutations + 1)``.
    alpha : float
        The level of the threshold.
    %(rng)s
    %(tmin_tmax)s
    %(picks)s
    %(indices)s
    %(sfreq_names)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : SurrogateResult
        ``connectivity[s, t]`` is positive where ``s`` leads ``t``, and is the negative
        of ``[t, s]``. ``p_corrected[s, t]`` is small only if ``s`` leads. It is
        corrected over all links and windows, and is that of the window's cluster in
        time, whose ends are approximate.

        The nonlinear test gives a score in standard deviations of its null, and
        corrects each window by the maximum, also over kinds. The kind of each
        significant link is in ``get_settings(connectivity)["fitted"]["kind"]``.

    See Also
    --------
    prepare_recording : Removes the amplifier's own delays. Use it first.
    surrogate_test : Whether two channels are related at all.

    Notes
    -----
    The evoked response of each condition, with its changes of size and latency, mains
    noise and delays of a small part of a sample are removed inside. Samples that epochs
    share count once, and each trial counts alike however loud it is. A span that holds
    little but a varying evoked response is refused, and such a window is NaN.

    Anything else with a true delay is reported as a link: a larger skew between
    channels, a heartbeat, muscle, or a common driver at two delays. A purely nonlinear
    link is seen only with ``component="nonlinear"``, which reports the stronger way of
    a pair. Equal linear links both ways cancel.

    References
    ----------
    Chella, Marzetti, Pizzella, Zappasodi and Nolte (2014). Third order spectral
    analysis robust to mixing artifacts for mapping cross-frequency interactions in
    EEG/MEG. NeuroImage 91, 146-161.

    Haufe, Nikulin, Müller and Nolte (2013). A critical assessment of connectivity
    measures for EEG data: a simulation study. NeuroImage 64, 120-133.

    Winkler, Panknin, Bartz, Müller and Haufe (2016). Validity of time reversal for
    testing Granger causality. IEEE Transactions on Signal Processing 64, 2746-2760.
    """
    linear = component == "linear"
    rank = check_permutations(n_permutations, alpha)
    seed = resolve_seed(rng)
    with verbosity(verbose), one_blas_thread():
        plan = plan_direction(
            data,
            window=window,
            step=step,
            fmin=fmin,
            fmax=fmax,
            max_delay=max_delay,
            unmix=unmix,
            tmin=tmin,
            tmax=tmax,
            picks=picks,
            indices=indices,
            sfreq=sfreq,
            names=names,
        )
        check_units(plan, alpha)
        units = plan.units
        widest = len(units) * max(map(len, plan.groups())) if linear else len(units)
        check_memory(
            8.0 * n_permutations * (2 * units.max() + 6 * widest),
            "Use fewer permutations, or a larger step.",
        )
        signs = np.random.default_rng(seed).choice(
            [-1.0, 1.0], (units.max() + 1, n_permutations + 1)
        )
        signs[:, 0] = 1.0
        kinds: list[str] = []
        if linear:
            parts = _permute_links(plan, signs, rank, n_jobs)
        else:
            plan = as_nonlinear(plan)
            parts, kinds = permute_moments(plan, signs, rank, n_jobs)
        values, p_values, corrected, threshold = parts
        _log_findings(plan.signals, corrected, alpha, kinds)

    fitted = {}
    if kinds:
        found = zip(kinds, corrected.min(axis=1) <= alpha, strict=True)
        fitted["kind"] = [kind if passes else None for kind, passes in found]
    test = {
        "null": "time_reversal" if linear else "sign_flip",
        "n_surrogates": n_permutations,
        "alpha": alpha,
        "correction": "cluster" if linear and plan.windows is not None else "max",
        "seed": seed,
    }
    labelled = {
        plan.label: values,
        "p-value": p_values,
        "Corrected p-value": corrected,
        f"Threshold of {plan.label}": threshold,
    }
    results = (
        plan.results(
            Estimate(plan.spread(array), fitted), label=label, surrogate_test=test
        )
        for label, array in labelled.items()
    )
    return SurrogateResult(*(result for (result,) in results))


def _log_findings(
    signals: Signals, corrected: np.ndarray, alpha: float, kinds: list[str]
) -> None:
    least, names = corrected.min(axis=1), signals.names
    shown = [i for i in np.argsort(least, kind="stable") if least[i] <= alpha]
    links = [
        f"{names[signals.pairs[i, 0]]} leads {names[signals.pairs[i, 1]]} "
        f"({kinds[i] + ', ' if kinds else ''}p = {least[i]:.2g})"
        for i in shown[:5]
    ]
    more = f", and {len(shown) - 5} more" if len(shown) > 5 else ""
    logger.info(
        f"{', '.join(links)}{more}."
        if shown
        else f"No significant direction (smallest corrected p = {least.min():.2g})."
    )


direction_test._make_plan = plan_direction  # type: ignore[attr-defined]
