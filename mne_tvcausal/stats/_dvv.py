"""The delay-vector-variance test of nonlinearity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

from .._checks import check_float, check_int
from .._core.adapter import read_signals
from .._core.docs import fill_doc
from .._core.parallel import parallel_map
from ..models._neighbours import delay_vector_variance
from ..models._terms import evaluate_terms, lagged, products
from ._nulls import Null

_N_SPANS = 25
_N_REFERENCES = 200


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
        The same for each linear surrogate.
    statistic : float
        The root mean square difference between ``variance`` and the surrogates' mean.
    p_value : float
        Its rank among the same difference for each surrogate.
    """

    name: str
    distances: np.ndarray
    variance: np.ndarray
    surrogate_variance: np.ndarray
    statistic: float
    p_value: float


def _curve(null: Null, dimension: int, spans: np.ndarray, task: tuple[int, int]) -> Any:
    row, number = task
    x = null.draw(number, row) if number else null.signals.x[:, row]
    usable = null.signals.usable(dimension)
    terms = products(lagged(0, range(dimension + 1)), [1])
    vectors = evaluate_terms(x[:, None], terms, usable)[:, :, usable]
    vectors = np.ascontiguousarray(vectors.reshape(dimension + 1, -1))
    references = np.unique(
        np.linspace(0, vectors.shape[1] - 1, _N_REFERENCES, dtype=int)
    )
    return delay_vector_variance(vectors[1:], vectors[0], references, spans)


@fill_doc
def dvv_test(
    data: Any,
    *,
    dimension: int = 3,
    span: float = 3.0,
    n_surrogates: int = 99,
    picks: Any = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> dict[str, DVVResult]:
    """Test each channel for nonlinearity by delay vector variance.

    The test asks how well similar pasts predict the next sample, and compares that
    with IAAFT surrogates. Its null hypothesis is a *stationary* linear Gaussian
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
    signals = read_signals(
        data, picks=picks, sfreq=sfreq, names=names, min_channels=1, check_band=False
    )
    signals.require_samples(dimension, 100, "Use longer data.")
    null = Null("iaaft", signals, int(np.random.default_rng(rng).integers(2**53)))
    tasks = list(np.ndindex(len(signals.names), n + 1))
    with mne.use_log_level(verbose):
        run = partial(_curve, null, dimension, spans)
        found = list(parallel_map(run, tasks, n_jobs=n_jobs, label="dvv_test"))
    results = {}
    for name, curves in zip(
        signals.names, np.reshape(found, (-1, n + 1, _N_SPANS)), strict=True
    ):
        known = np.isfinite(curves).all(axis=0)
        curves = curves[:, known]
        # Each curve against the mean of all the others, so that they are exchangeable.
        gaps = np.sqrt(((curves - curves.mean(0)) ** 2).mean(1)) * (n + 1) / n
        p_value = float((gaps >= gaps[0]).mean())
        results[name] = DVVResult(
            name, spans[known], curves[0], curves[1:], float(gaps[0]), p_value
        )
    return results
