"""Error-reduction-ratio causality."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import Annotated, Any

import numpy as np

from .._checks import check_int, check_memory
from .._core import options_shared as shared
from .._core.adapter import read_signals
from .._core.cost import Cost, Job
from .._core.docs import fill_doc
from .._core.measure import described, measure
from .._core.options import Option
from .._core.pairwise import PairwisePlan, optional_windows
from .._core.plan import Plan, list_components
from .._core.rate import LagSpec, automatic_lags, lags_for, lags_within
from ..exceptions import InputError
from ..models.granger._nested import largest_order
from ..models.selection._sliding import Stages, fit_windows, half_kept
from ..models.selection._terms import Term, lagged, own_terms, products
from ..models.selection._window_sums import GramCache, window_grams
from ..typing import Data, Indices, Picks, Verbose
from ._cost import degree_of, window_seconds

_PAPERS_LAG = 3
_USUAL_DELAY = 0.03  # s
_PIECE = 2**13  # samples between two looks for Ctrl+C
_MOST_TERMS = 100  # of one channel, when the lags are left to the program


@dataclass(kw_only=True)
class _ErrPlan(PairwisePlan):
    terms: list[Term]  # forced, then the source's; channel 0 is the target
    stages: Stages
    max_lag: int

    def pair_values(self, x: np.ndarray, fit: slice, known: GramCache) -> np.ndarray:
        variables, windows = [*self.terms, ((0, 0),)], self.windows
        rows = self.signals.rows(self.max_lag, fit)
        if windows is None:
            length = min(x.shape[2] - self.max_lag, _PIECE)
            starts = np.arange(self.max_lag, x.shape[2], length)
            pieces = window_grams(x, variables, starts, length, rows, known)
            chunks: Any = [sum(piece.sum(axis=0, keepdims=True) for piece in pieces)]
            kept = np.ones(1, dtype=bool)
        else:
            starts = windows.good_starts(self.max_lag) + self.max_lag
            length = windows.length - self.max_lag
            chunks = window_grams(x, variables, starts, length, rows, known)
            kept = half_kept(rows, starts, length)
        first = self.stages.n_forced
        gains = np.vstack([fit_windows(g, self.stages)[0][:, first:] for g in chunks])
        degrees = np.array([len(term) for term in self.terms[first:]])
        counted = {
            "total": degrees > 0,
            "linear": degrees == 1,
            "nonlinear": degrees > 1,
        }
        parts = [gains[:, :-1] @ counted[name] for name in self.components]
        return np.where(kept, parts / gains.sum(axis=1), np.nan)


def _pesr_prices(n_candidates: int, n_rows: int, penalty: float) -> np.ndarray:
    """Return the log of the factor by which eq. 15 raises the error, for each size."""
    room = np.maximum(1 - penalty * np.arange(n_candidates + 1) / n_rows, 0.0)
    with np.errstate(divide="ignore"):
        return -2 * np.log(room)[None]


def _cost(job: Job) -> Cost:
    step, n_pairs, degree = job.step(), job.shape.n_pairs, degree_of(job)
    n_terms = float(comb((job.n_lags or 5) + degree, degree))
    if job.options.get("own_past"):  # no term mixes the two channels
        n_terms *= 2
    seconds = n_pairs * window_seconds(job, n_terms, step)
    return Cost(seconds, step, n_pairs * job.count("component"))


@measure
@described(
    "ERR causality",
    "ERR",
    "The share of a channel's variance that another explains. Quick, and suited to "
    "long spans such as a seizure.",
    cost=_cost,
)
@fill_doc
def err_causality(
    data: Data,
    *,
    window: Annotated[float | None, replace(shared.WINDOW, suggested=1.0)] = None,
    step: shared.WindowStep = None,
    max_lag: Annotated[
        int | None, Option("Longest lag", "samples", at_least=0, start=3)
    ] = None,
    max_delay: shared.MaxDelay = None,
    min_lag: Annotated[
        int, Option("Shortest lag", "samples", at_least=0, suggested=1)
    ] = 0,
    degree: shared.Degree = 2,
    own_past: Annotated[
        bool, Option("Discount the target's own past", suggested=True)
    ] = False,
    component: shared.Component = "total",
    penalty: Annotated[float, Option("Price of a term", above=0, advanced=True)] = 6.0,
    outliers: shared.Outliers = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    indices: Indices = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Plan:
    """Compute error-reduction-ratio causality (ERRC; Zhao et al. 2013).

    Forward regression chooses among the source's lags and their products. ERRC is the
    share of the target's variance that the chosen linear or nonlinear terms explain.

    The defaults are the published form, which measures dependence more than direction:
    on scalp EEG it is nearly the same both ways. ``own_past=True, min_lag=1`` is the
    directed form.

    Parameters
    ----------
    %(data)s
    %(window_step)s
    max_lag : int | None
        The source's longest lag, in samples. None spans 30 ms where the samples allow,
        and is at least the paper's 3.
    %(max_delay)s
    min_lag : int
        The source's shortest lag, in samples. 0 lets instantaneous mixing count.
    degree : int
        The highest degree of the products.
    own_past : bool
        First take out the target's own lags 1 to ``max_lag`` and their products. ERRC
        is then a share of what they leave.
    component : "total" | "linear" | "nonlinear" | list of str
        Which part to return. A list gives a list of results from one fit.
    penalty : float
        The lambda of the penalised error-to-signal ratio (eq. 15), at whose first
        minimum the choice stops. The paper advises 5 to 10.
    %(outliers)s
    %(tmin_tmax)s
    %(common)s

    Returns
    -------
    con : instance of a connectivity class | list
        Values from 0 to 1, with a time axis if there is a window.

    See Also
    --------
    surrogate_test : Whether a value is more than chance.

    References
    ----------
    Zhao, Billings, Wei and Sarrigiannis (2013). A parametric method to measure
    time-varying linear and nonlinear causality with applications to EEG data. IEEE
    Transactions on Biomedical Engineering 60, 3141-3148.
    """
    if max_lag is not None and check_int("max_lag", max_lag, int(own_past)) < min_lag:
        raise InputError(
            f"min_lag={min_lag} is above max_lag={max_lag}. Raise max_lag."
        )
    most = largest_order(lambda n: n <= 15 and comb(n + degree, degree) <= _MOST_TERMS)
    lags = LagSpec(max(most, _PAPERS_LAG), max_delay, window)
    in_samples = {"max_lag": max_lag, "min_lag": min_lag if min_lag > 1 else None}
    components, as_list = list_components(component, degree)
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        lags=automatic_lags(in_samples, lags),
        outliers=outliers,
    )
    stamped = max_lag  # results with other numbers of trials share their times
    if max_lag is None:
        length = signals.longest
        length = min(length, round((window or length / signals.sfreq) * signals.sfreq))

        def roomy(n_lags: int) -> bool:
            n_forced = comb(n_lags + degree, degree) if own_past else 1
            n_rows = signals.n_pooled * (length - n_lags)
            enough = n_rows >= 4 * n_forced + 6 * penalty
            return enough and n_lags <= min(most, length / 4)

        stamped = max(lags_within(signals, max_delay or _USUAL_DELAY), _PAPERS_LAG)
        stamped = min(stamped, lags.n_lags, length // 4)
        most = max(largest_order(roomy), _PAPERS_LAG)
        max_lag = min(max(lags_within(signals, _USUAL_DELAY), _PAPERS_LAG), most)
        if max_delay is not None:
            max_lag = lags_for(signals, max_delay, most)
        max_lag = max(max_lag, min_lag)
    check_memory(
        500 * comb(max_lag + 1 + degree, degree) ** 2, "Use a lower max_lag or degree."
    )
    forced = own_terms(0, max_lag if own_past else 0, degree)  # the constant centres
    candidates = products(lagged(1, range(min_lag, max_lag + 1)), range(1, degree + 1))
    n_needed = 2 * len(forced) + round(3 * penalty)
    signals.require_samples(max_lag, n_needed, "Use longer data, or a lower max_lag.")
    shortest = max_lag + -(-n_needed // signals.n_pooled)
    windows = optional_windows(signals, window, step, shortest, stamped or 0)
    n_rows = (
        signals.usable(max_lag).sum() if windows is None else windows.length - max_lag
    )
    prices = _pesr_prices(len(candidates), n_rows * signals.n_pooled, penalty)
    return _ErrPlan(
        signals=signals,
        measure="err_causality",
        label="ERR causality",
        settings={"max_lag": max_lag},
        components=components,
        as_list=as_list,
        windows=windows,
        terms=forced + candidates,
        stages=Stages(len(forced), np.array([len(forced + candidates)]), prices, 0),
        max_lag=max_lag,
    )
