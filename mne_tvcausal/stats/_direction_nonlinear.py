"""The nonlinear component of the direction test."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from .._checks import check_memory
from .._core.parallel import parallel_map
from ..exceptions import InputError
from ..models.direction._moments import KINDS, Filters, moment_terms
from ._direction_distortion import warn_of_distortion
from ._direction_plan import DirectionPlan, orthogonalised
from ._direction_units import common_spectrum, conditions_of, emphasis, transform_pieces

_ALL = 0.0, np.inf  # Hz
_ROUNDING = 1e-4  # of a score in single precision


def as_nonlinear(plan: DirectionPlan) -> DirectionPlan:
    """Return the plan with the labels of the nonlinear test."""
    renamed = replace(
        plan,
        label="Nonlinear direction",
        components=("nonlinear",),
        settings=plan.settings | {"unmix": True},
    )
    renamed.trials = plan.trials
    return renamed


def _transforms(plan: DirectionPlan) -> tuple[np.ndarray, Filters]:
    """Return the whitened transforms [row, piece, frequency], and the filters."""
    sfreq, pieces = plan.signals.sfreq, plan.pieces
    size = pieces.length + int(plan.n_lags * sfreq / plan.top / 2)
    freqs = scipy.fft.rfftfreq(size, 1 / sfreq)
    n_freqs = scipy.fft.next_fast_len(int(np.sum(freqs <= plan.top)) - 1, True) + 1
    freqs = freqs[:n_freqs]
    lines = [line / sfreq for line in plan.lines]
    z = transform_pieces(plan.trials, pieces, size, len(freqs), lines)
    power = z.real**2 + z.imag**2
    common = common_spectrum(power)
    total = power @ (1 / common)
    usual = np.maximum(np.median(total, axis=1), 0.02 * total.mean(axis=1))
    response = emphasis(freqs, sfreq)
    white = np.abs(response) / np.sqrt(common)
    z *= white / response / np.sqrt(usual[:, None, None])
    white = (white / white.mean()).astype(np.float32)
    return z, Filters(freqs, white, plan.band, plan.n_lags)


def _scaled(terms: np.ndarray) -> np.ndarray:
    """Scale terms[unit, ...] so that their sum under random signs has variance 1."""
    return terms / (np.sqrt((terms * terms).sum(axis=0)) + 1e-20)


def _score(
    z: np.ndarray, filters: Filters, conditions: np.ndarray, signs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return scores[kind, source, target] and null[source, target, permutation]."""
    n_units, n_rows = z.shape[:2]
    scores = np.zeros((len(KINDS), n_rows, n_rows))
    null = np.zeros((n_rows, n_rows, signs.shape[1]), np.float32)
    for terms in moment_terms(z, filters, conditions):
        pair, scaled = (terms.sources, terms.targets), _scaled(terms.antisymmetric)
        flipped = np.abs(scaled.reshape(n_units, -1).T @ signs)
        largest = flipped.reshape(*scaled.shape[1:], -1).max(axis=1)
        null[pair] = np.maximum(null[pair], largest)
        first, second = scaled.sum(axis=0), _scaled(terms.residual).sum(axis=0)
        way = 1 if terms.signed else np.sign(first)
        both = np.minimum(way * first, way * second).max(axis=1)
        scores[terms.kind][pair] = np.maximum(scores[terms.kind][pair], both)
    return scores, null


def _test_window(
    filters: Filters,
    pairs: np.ndarray,
    rank: int,
    task: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Test one window, given z[unit, row, frequency], conditions and signs[unit, n].

    Returns the score, p-value, threshold and kind of each pair, and each permutation's
    largest score. The first permutation flips nothing.
    """
    z, conditions, signs = task
    scores, null = _score(z, filters, conditions, signs)
    source, target = pairs.T
    null = np.maximum(null[source, target], null[target, source])
    best = scores.max(axis=0)
    if filters.band != _ALL:  # a band must not leave the echo of a link outside it
        wide = _score(z, replace(filters, band=_ALL), conditions, signs[:, :1])[0]
        wide = np.maximum(wide.max(axis=0), best)
        best[wide < wide.T] = 0
    # A link leaves an echo in the other way, so only the stronger one counts.
    ahead, behind = best[source, target], best[target, source]
    values = np.where(ahead > behind, ahead, -behind)
    p_values = (null >= values[:, None] - _ROUNDING).mean(axis=1)
    threshold = np.partition(null[:, 1:], -rank, axis=1)[:, -rank] + _ROUNDING
    kinds = scores[:, source, target].argmax(axis=0)
    return np.array([values, p_values, threshold, kinds]), null.max(axis=0)


def permute_moments(
    plan: DirectionPlan, signs: np.ndarray, rank: int, n_jobs: int | None
) -> tuple[np.ndarray, list[str]]:
    """Test every link against the flips in signs[unit, permutation].

    Returns the score, p-value, corrected p-value and threshold of each (link, window),
    and the kind of each link in its strongest window.
    """
    signals = plan.signals
    check_memory(
        16.0 * signals.x.shape[1] ** 2 * signs.shape[1],
        "Use fewer channels or permutations.",
    )
    z, filters = _transforms(plan)
    if not filters.driver(1.0, np.inf).any():
        raise InputError("The nonlinear test needs frequencies above 1 Hz.")
    warn_of_distortion(signals, z, filters)
    z = (orthogonalised(z) / filters.white).swapaxes(0, 1).astype(np.complex64)
    labels = np.zeros(signals.n_epochs, int)
    for label, epochs in enumerate(conditions_of(signals)):
        labels[epochs] = label
    labels = np.resize(labels[plan.trials.epochs], len(z))
    flips = signs.astype(np.float32)
    tasks = [
        (z[members[used]], labels[members[used]], flips[units[used]])
        for members, units, used in zip(
            plan.members, plan.units, plan.members >= 0, strict=True
        )
    ]
    run = partial(_test_window, filters, signals.pairs, rank)
    done = list(parallel_map(run, tasks, n_jobs=n_jobs, label="direction_test"))
    values, p_values, threshold, kinds = np.stack([part for part, _ in done], axis=2)
    maxima = np.sort(np.max([largest for _, largest in done], axis=0))
    corrected = 1 - np.searchsorted(maxima, values - _ROUNDING) / len(maxima)
    strongest = kinds[np.arange(len(kinds)), values.argmax(axis=1)]
    parts = np.array([values, p_values, corrected.round(12), threshold])
    return parts, [KINDS[int(kind)] for kind in strongest]
