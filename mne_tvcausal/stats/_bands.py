"""Confidence bands, by resampling trials or blocks."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Annotated, Any

import numpy as np
import scipy

from .._checks import check_float, check_int
from .._core.docs import fill_doc
from .._core.limits import Repeats
from .._core.options import Option
from .._core.outcomes import ConfidenceBand
from .._core.parallel import one_blas_thread
from .._core.plan import Plan
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ..typing import Data, Seed, Verbose
from ._independent import without_overlap
from ._inference import resolve_seed
from ._quantities import QuantityName
from ._rearrange import Whitened, draw_blocks, whiten
from ._refit import Refits, given_options, make_plan, prepare_refits

_LEAST_TRIALS = 5  # with fewer, blocks are resampled
_REACH = 2  # blocks either way, from which a time course may take a block


def _of_trials(refits: Refits, seed: int, number: int) -> np.ndarray:
    count = refits.plan.signals.n_epochs
    drawn = np.random.default_rng([seed, number]).integers(count, size=count)
    return refits.on_epochs(np.sort(drawn) if number else np.arange(count))


def _of_blocks(
    refits: Refits, white: Whitened, sizes: tuple[int, int], seed: int, number: int
) -> np.ndarray:
    if number == 0:
        return _of_trials(refits, seed, 0)
    rng = np.random.default_rng([seed, number])
    return refits.on_samples(white.rearranged(partial(draw_blocks, rng, *sizes)))


def _deviations(batches: Iterator[np.ndarray]) -> np.ndarray:
    """Return the mean and the mean square of the gaps from the first fit."""
    first = next(batches)
    values = first[:, 0]
    sums = np.zeros((3, *values.shape))
    for batch in chain([first[:, 1:]], batches):
        gaps = batch - values[:, None]
        sums += [np.nansum(part, 1) for part in (np.isfinite(gaps), gaps, gaps**2)]
    return sums[1:] / np.where(sums[0] > 1, sums[0], np.nan)


def _block_sizes(plan: Plan, block: float | None) -> tuple[int, int]:
    """Return the length of a block, and how far it may move, in samples."""
    signals = plan.signals
    longest = signals.longest
    length = max(round(0.25 * signals.sfreq), 25)
    if block is not None:
        length = signals.samples("block", block, 2)
    elif plan.times is None:
        length = max(length, round(np.sqrt(longest)))
    if longest < (2 * _REACH + 1) * length:
        raise InputError(
            f"The longest unbroken stretch holds fewer than {2 * _REACH + 1} blocks of "
            f"{length / signals.sfreq:g} s. Use longer data, at least {_LEAST_TRIALS} "
            "trials, or a shorter block."
        )
    return length, (longest - length) // 2 if plan.times is None else _REACH * length


@fill_doc
def confidence_band(
    measure: Callable[..., Any],
    /,
    data: Data,
    *,
    quantity: QuantityName = "links",
    level: float = 0.95,
    n_resamples: int = 499,
    block: Annotated[float | None, Option("Block", "s", above=0, start=0.25)] = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **params: Any,
) -> ConfidenceBand | list[ConfidenceBand]:
    """Compute a measure with a pointwise confidence band, by the bootstrap.

    Trials are drawn with replacement and the measure is fitted again, at a fixed
    order. In continuous data, and with fewer than five trials, blocks are drawn
    instead; for a time course, each from near its own time. Of epochs that overlap,
    only an independent subset is used, with a warning.

    The band shows how much the estimate would vary with other data. It is no test:
    it says nothing of mixing, and is not corrected over time or links.

    Parameters
    ----------
    measure : callable
        A connectivity function of this package, such as ``tv_granger``.
    %(data)s
    quantity : "links" | "net" | "flow" | "lateralization"
        What to estimate, as in :func:`compare_conditions`.
    level : float
        The confidence level, from 0 to 1.
    n_resamples : int
        The number of resamples.
    block : float | None
        The length of a block in seconds; giving one resamples blocks also where there
        are trials. It should be several times the link's delay. None is 0.25 s and at
        least 25 samples, or more for one value of a long signal.
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    **params
        The measure's other arguments.

    Returns
    -------
    band : ConfidenceBand | list of ConfidenceBand
        With ``connectivity``, ``lower`` and ``upper``. A list of components gives a
        list.

    See Also
    --------
    group_mean, mne_tvcausal.viz.plot_time_course
    """
    n, seed = check_int("n_resamples", n_resamples, 2), resolve_seed(rng)
    level = check_float("level", level, 0, 1)
    with verbosity(verbose), one_blas_thread():
        repeats = Repeats("n_resamples", n, n_jobs=n_jobs)
        data = without_overlap(data, given_options(measure, params))
        plan = make_plan(measure, data, params, seed, repeats)
        n_epochs = plan.signals.n_epochs
        by_trials = block is None and n_epochs >= _LEAST_TRIALS
        sizes = None if by_trials else _block_sizes(plan, block)
        refits = prepare_refits(plan, quantity, n_jobs)
        refits.check_memory(30)
        if sizes is None:
            fit, n_choices = partial(_of_trials, refits, seed), float(n_epochs)
            factor = scipy.stats.t.isf((1 - level) / 2, n_epochs - 1)
        else:
            fit = partial(_of_blocks, refits, whiten(refits.plan.signals), sizes, seed)
            n_choices, block = 2 * sizes[1] / sizes[0], sizes[0] / plan.signals.sfreq
            factor = scipy.stats.norm.isf((1 - level) / 2)
        batches = refits.batches(fit, range(n + 1), n_jobs, "Resamples")
        shift, square = _deviations(batches)
    # Blocks lose a little of each link where they meet: that shift is not the fit's.
    variance = square if sizes is None else np.maximum(square - shift**2, 0.0)
    reaches = factor * np.sqrt(variance * n_choices / (n_choices - 1))
    values = refits.taken(refits.recorded)
    settings = {
        "sample": {"unit": "trials", "n": [n_epochs]},
        "band": {"level": level, "n_resamples": n, "block": block, "seed": seed},
    }
    return refits.returned(
        [
            estimated.band(value, reach, **settings)
            for estimated, value, reach in zip(
                refits.quantities, values, reaches, strict=True
            )
        ]
    )
