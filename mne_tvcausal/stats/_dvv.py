"""The delay-vector-variance test of nonlinearity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import check_float, check_int
from .._core.adapter import LAG_FINDINGS, read_signals
from .._core.docs import fill_doc
from .._core.parallel import parallel_map
from .._core.signals import Signals
from .._core.verbosity import verbosity
from ..models.granger._neighbours import delay_vector_variance
from ..typing import Data, Picks, Seed, Verbose
from ._independent import without_overlap
from ._nulls import in_rank_order, random_phases
from ._rearrange import Whitened, whiten

_N_SPANS = 25
_N_REFERENCES = 200
_MIN_VECTORS = 100
_CURVES_A_FEATURE = 8


@dataclass(frozen=True)
class DVVResult:
    """The outcome of :func:`dvv_test` for one channel.

    Attributes
    ----------
    name : str
        The channel.
    distances : array, shape (n_radii,)
        The radii, in standard deviations from the mean distance between delay vectors.
    variance : array, shape (n_radii,)
        The variance of the next sample among vectors within each radius, as a share of
        the signal's. Low values mean that the signal is predictable.
    surrogate_variance : array, shape (n_surrogates, n_radii)
        The same for each linear surrogate, at the signal's own linear predictability.
    statistic : float
        The root mean square difference between ``variance`` and the surrogates' mean.
    p_value : float
        The rank of that gap among the surrogates' own, each scaled by its certainty.
    """

    name: str
    distances: np.ndarray
    variance: np.ndarray
    surrogate_variance: np.ndarray
    statistic: float
    p_value: float

    def __repr__(self) -> str:
        return f"<DVVResult | {self.name}, p = {self.p_value:.3g}>"


def _gaussian(signals: Signals) -> Signals:
    """Replace each channel's values by normal ones of the same rank."""
    x, good = np.zeros_like(signals.x), signals.usable()
    for row in range(x.shape[1]):
        values = signals.x[:, row, good]
        ranks = scipy.stats.rankdata(values, axis=None).reshape(values.shape)
        x[:, row, good] = scipy.special.ndtri((ranks - 0.5) / ranks.size)
    return replace(signals, x=x)


def _curve(
    signals: Signals,
    white: Whitened,
    seed: int,
    dimension: int,
    spans: np.ndarray,
    task: tuple[int, int],
) -> np.ndarray:
    """Return the curve of a row (number 0), or of one of its surrogates.

    Two linear features follow it: the lag-1 correlation, and the share of the variance
    that a linear prediction leaves.
    """
    row, number = task
    x, good = signals.x[:, row].copy(), signals.usable()
    if number:
        rng = np.random.default_rng([seed, number])
        drawn = white.row(row).rearranged(partial(random_phases, rng))[:, 0, good]
        values = np.sort(x[:, good], axis=None)
        x[:, good] = in_rank_order(values, drawn.ravel()).reshape(drawn.shape)
    embedded = sliding_window_view(x, dimension + 1, axis=1)
    embedded = embedded[:, signals.usable(dimension)[dimension:]]
    vectors = np.ascontiguousarray(embedded.reshape(-1, dimension + 1).T[::-1])
    references = np.unique(
        np.linspace(0, vectors.shape[1] - 1, _N_REFERENCES, dtype=int)
    )
    curve = delay_vector_variance(vectors[1:], vectors[0], references, spans)
    linear = np.corrcoef(vectors)
    left = 1 - linear[0, 1:] @ np.linalg.lstsq(linear[1:, 1:], linear[1:, 0])[0]
    return np.r_[curve, linear[0, 1], left]


def _conclude(name: str, spans: np.ndarray, found: np.ndarray) -> DVVResult:
    """Compare the first curve with the others, at equal linear predictability.

    Giving a surrogate the signal's values makes it a little rougher than the signal,
    which alone would look like nonlinearity.
    """
    curves, features = np.split(found, [_N_SPANS], axis=1)
    known = np.isfinite(curves).all(axis=0)
    curves = curves[:, known]
    features = (features - features[0])[:, : len(found) // _CURVES_A_FEATURE]
    design = np.column_stack([np.ones(len(found)), features])
    hat = design @ np.linalg.pinv(design)
    gaps = ((curves - hat @ curves) ** 2).mean(1) / np.maximum(
        1 - hat.diagonal(), 1e-12
    )
    slopes = np.linalg.lstsq(design[1:], curves[1:])[0][1:]
    matched = (curves - features @ slopes)[1:]
    statistic = float(np.sqrt(((curves[0] - matched.mean(axis=0)) ** 2).mean()))
    p_value = float((gaps >= gaps[0]).mean())
    return DVVResult(name, spans[known], curves[0], matched, statistic, p_value)


@fill_doc
def dvv_test(
    data: Data,
    *,
    dimension: int = 3,
    span: float = 3.0,
    n_surrogates: int = 99,
    picks: Picks = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> dict[str, DVVResult]:
    """Test each channel for nonlinearity by delay vector variance.

    The test asks how well similar pasts predict the next sample, and compares that
    with linear surrogates. Its null hypothesis is a *stationary* linear Gaussian
    process seen through a fixed distortion, so artifacts and changes of amplitude
    reject it too. Test short, clean stretches.

    Parameters
    ----------
    %(data)s
    dimension : int
        The number of lags in a delay vector.
    span : float
        Radii run this many standard deviations either side of the mean distance.
    n_surrogates : int
        The least possible p-value is ``1 / (n_surrogates + 1)``.
    %(picks)s
    %(sfreq_names)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    results : dict of DVVResult
        By channel name. Epochs are pooled.

    See Also
    --------
    mne_tvcausal.viz.plot_dvv
    """
    dimension, n = (
        check_int("dimension", dimension),
        check_int("n_surrogates", n_surrogates, 2),
    )
    spans = np.linspace(-1, 1, _N_SPANS) * check_float("span", span)
    which: dict[str, Any] = {"picks": picks, "sfreq": sfreq, "names": names}
    with verbosity(verbose):
        data = without_overlap(data, which)
        signals = read_signals(data, min_channels=1, immune=LAG_FINDINGS, **which)
    signals.require_samples(dimension, _MIN_VECTORS, "Use longer data.")
    seed = int(np.random.default_rng(rng).integers(2**53))
    tasks = list(np.ndindex(len(signals.names), n + 1))
    with verbosity(verbose):
        run = partial(
            _curve, signals, whiten(_gaussian(signals)), seed, dimension, spans
        )
        found = list(parallel_map(run, tasks, n_jobs=n_jobs, label="dvv_test"))
    by_row = np.reshape(found, (len(signals.names), n + 1, -1))
    return {
        name: _conclude(name, spans, curves)
        for name, curves in zip(signals.names, by_row, strict=True)
    }
