"""Baek and Brock's nonparametric Granger causality."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from .._checks import warn
from .._core import options_shared as shared
from .._core.adapter import read_signals
from .._core.cost import Cost, Job
from .._core.docs import fill_doc
from .._core.measure import described, measure
from .._core.options import Option
from .._core.pairwise import PairwisePlan, optional_windows
from .._core.plan import Estimate, Plan
from .._core.rate import LagSpec, automatic_lags, lags_for
from ..models.granger._neighbours import baek_brock_statistic
from ..models.selection._terms import evaluate_terms, lagged, products
from ..models.selection._window_sums import GramCache
from ..typing import Data, Indices, Picks, Verbose

_MIN_VECTORS = 30
_LAGS = 2


@dataclass(kw_only=True)
class _BaekBrockPlan(PairwisePlan):
    order: int
    lead: int
    radius: float

    def pair_values(self, x: np.ndarray, fit: slice, known: GramCache) -> np.ndarray:
        # Vectors are stamped at the last sample of their future.
        reach = self.order + self.lead
        past = range(self.lead + 1, reach + 1)
        factors = lagged(0, past) + lagged(1, past) + lagged(0, range(self.lead + 1))
        usable = self.signals.usable(reach)
        vectors = evaluate_terms(x, products(factors, [1]), usable)
        spans: list[Any] = [usable]
        if self.windows is not None:
            starts, length = self.windows.starts[self.windows.good], self.windows.length
            spans = [slice(start + reach, start + length) for start in starts]
        parts = (vectors[:, :, span].reshape(len(factors), -1) for span in spans)
        return np.array(
            [[baek_brock_statistic(v, self.order, self.radius) for v in parts]]
        )

    def report(self, estimate: Estimate) -> None:
        values = estimate.values
        if self.windows is not None:
            values = values[..., self.windows.good]
        if missing := int(np.isnan(values).sum()):
            warn(
                f"{missing} of {values.size} values are NaN, since no two pasts were "
                f"within radius={self.radius:g}. Use a larger radius or window, or a "
                "lower order."
            )


def _cost(job: Job) -> Cost:
    step, n_pairs = job.step(), job.shape.n_pairs
    per_window = 1e-4 + 3e-7 * job.n_rows + 4e-11 * job.n_rows**2
    return Cost(n_pairs * job.n_outputs(step) * per_window, step, n_pairs)


@measure
@described(
    "Baek-Brock test",
    "Baek-Brock",
    "A statistic of nonlinear dependence on another channel's past, with no model.",
    cost=_cost,
)
@fill_doc
def baek_brock(
    data: Data,
    *,
    window: Annotated[float | None, replace(shared.WINDOW, suggested=2.0)] = None,
    step: shared.WindowStep = None,
    order: Annotated[int | None, Option("Lags", "samples", at_least=1, start=2)] = None,
    max_delay: shared.MaxDelay = None,
    lead: Annotated[int, Option("Lead", "samples", at_least=0, advanced=True)] = 1,
    radius: Annotated[float, Option("Radius", "SD", above=0)] = 0.5,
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
    """Compute Baek and Brock's causality from correlation integrals.

    Take two moments at which the target's past was alike. The statistic is how much
    likelier its futures are alike too, if the source's past was also alike (Zhao et al.
    2013, eqs. 5-6). It needs no model, but depends on ``radius``. Time grows with the
    square of the samples in a window, though long ones are compared 64 at a time by
    sorting. Memory grows only in proportion to them.

    Parameters
    ----------
    %(data)s
    %(window_step)s
    order : int | None
        The number of lags in a past. None is 2.
    %(max_delay)s
    lead : int
        The future is the present sample and this many more.
    radius : float
        Vectors are alike if no coordinate differs by this much, in standard deviations
        of the whole channel.
    %(tmin_tmax)s
    %(common)s

    Returns
    -------
    con : instance of a connectivity class
        A difference of two probabilities, with a time axis if there is a window.

    See Also
    --------
    surrogate_test : Whether a value is more than chance.

    References
    ----------
    Zhao, Billings, Wei and Sarrigiannis (2013). A parametric method to measure
    time-varying linear and nonlinear causality with applications to EEG data. IEEE
    Transactions on Biomedical Engineering 60, 3141-3148.
    """
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        lags=automatic_lags({"order": order}, LagSpec(_LAGS, max_delay, window)),
    )
    if order is None:
        order = _LAGS if max_delay is None else lags_for(signals, max_delay, _LAGS)
    signals.require_samples(order + lead, _MIN_VECTORS, "Use longer data.")
    shortest = order + lead + -(-_MIN_VECTORS // signals.n_pooled)
    return _BaekBrockPlan(
        signals=signals,
        measure="baek_brock",
        label="Baek-Brock causality",
        settings={"order": order},
        windows=optional_windows(signals, window, step, shortest, order),
        order=order,
        lead=lead,
        radius=radius,
    )
