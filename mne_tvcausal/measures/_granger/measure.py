"""Time-varying linear and nonlinear Granger causality."""

from collections.abc import Sequence
from typing import Annotated, Any

from ..._checks import builder_options, warn
from ..._core import options_shared as shared
from ..._core.adapter import read_signals
from ..._core.cost import Cost, Job
from ..._core.docs import fill_doc
from ..._core.measure import described, measure
from ..._core.options import Option
from ..._core.plan import Plan, list_components
from ..._core.rate import LagSpec, automatic_lags
from ..._core.time_reversal import contrast_with_reversed
from ...typing import Data, Indices, Picks, Verbose
from .._cost import WINDOWED, count_terms, degree_of, model_seconds
from .methods import METHODS, METHODS_DOC
from .plan import plan_granger, usual_order

_METHOD = Option(
    "Follow time by",
    choices={
        "wavelet": "Wavelets",
        "rls": "Recursive least squares",
        "window": "Sliding window",
        "ols": "Window, chosen terms",
        "cmss": "Common terms (CMSS)",
    },
)
_CONDITIONAL = Option(
    "Condition on the other channels", when=lambda values: values["n_channels"] > 2
)


def _cost(job: Job) -> Cost:
    n_pairs, joint = job.shape.n_pairs, bool(job.options.get("conditional"))
    n_samples = 12 if job.options.get("method") in WINDOWED else 1
    step = job.step(default=n_samples / job.shape.sfreq)
    summed = degree_of(job) == 1 and not joint
    seconds = n_pairs * model_seconds(job, count_terms(job, joint), step, summed)
    return Cost(seconds, step, n_pairs * job.count("component"))


@measure
@described(
    "Time-varying Granger causality",
    "Granger",
    "How much a channel's past helps to predict another, at each moment.",
    cost=_cost,
    autoregressive=True,
    methods=METHODS,
    methods_doc=METHODS_DOC,
)
@fill_doc
def tv_granger(
    data: Data,
    method: Annotated[str, _METHOD] = "wavelet",
    *,
    order: shared.Order = "bic",
    max_order: shared.MaxOrder = None,
    max_delay: shared.MaxDelay = None,
    degree: shared.Degree = 1,
    component: shared.Component = "total",
    conditional: Annotated[bool, _CONDITIONAL] = False,
    time_reversed: shared.TimeReversed = False,
    ensemble: shared.Ensemble = None,
    outliers: shared.Outliers = None,
    step: shared.Step = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    indices: Indices = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **method_kw: Any,
) -> Plan:
    """Compute time-varying linear and nonlinear Granger causality.

    Three nested polynomial models predict the target: R from its own past, M also
    from the source's linear terms, and F from all terms up to ``degree``. With their
    error variances at each time, linear = ln(R/M), nonlinear = ln(M/F) and
    total = ln(R/F), so the parts add up (Li et al. 2018).

    Parameters
    ----------
    %(data)s
    method : "wavelet" | "rls" | "window" | "ols" | "cmss"
        How the coefficients follow time. ``"wavelet"`` expands them in B-splines and
        chooses terms by regularised orthogonal least squares. ``"rls"`` chooses terms
        once and tracks them by recursive least squares. ``"window"`` is least squares
        on all terms in a sliding window, and ``"ols"`` chooses terms in each window.
        ``"cmss"`` chooses terms common to all windows and tracks them.
    order : int | "aic" | "bic" | "gcv"
        The number of lags, or the criterion that chooses it for each pair and fit.
        The choices are in ``get_settings(con)["fitted"]["order"]``.
    max_order : int | None
        The highest order that a criterion may choose. None is 15 at degree 1, 10 at
        degree 2 and 4 at degree 3, or less if samples are few or channels many.
    %(max_delay)s
    degree : int
        The degree of the polynomial terms. 1 is linear.
    component : "total" | "linear" | "nonlinear" | list of str
        Which part to return. A list gives a list of results from one fit.
    conditional : bool
        Condition on the other picked channels, so that a link through one of them
        drops out. Each enters R with the terms that it would bring as a source.
    time_reversed : bool
        Subtract the causality of the data run backwards. Mixing (volume conduction)
        then gives about zero, and a lagged link is positive in its true direction.
    ensemble : None | "mean" | "zscore"
        First subtract the mean over epochs at each time (the evoked response), or
        also divide by the deviation over epochs.
    %(outliers)s
    step : float | None
        Seconds between the values of the result. None is every sample, or a tenth of
        the window for ``"window"``, ``"ols"`` and ``"cmss"``.
    %(tmin_tmax)s
    %(common)s
    **method_kw
        Options of the method, from those below. Any other is an error.

    Returns
    -------
    con : TemporalConnectivity | EpochTemporalConnectivity | list
        ``con.get_data("dense")[source, target]`` is a time course, in nats. With the
        default smoothing it is exactly zero where the source does not clearly help.

    See Also
    --------
    tv_granger_model : The terms and coefficients behind one link.
    surrogate_test : Whether a value is more than chance.

    References
    ----------
    Li, Lei, Guo, Hu and Wei (2018). Time-varying nonlinear causality detection using
    regularized orthogonal least squares and multi-wavelets with applications to EEG.
    IEEE Access 6, 17826-17840.
    """
    options = builder_options(METHODS, method, method_kw)
    components, as_list = list_components(component, degree)
    lags = LagSpec(usual_order(degree), max_delay, options.get("window"))
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        multivariate=conditional,
        ensemble=ensemble,
        lags=automatic_lags({"order": order, "max_order": max_order}, lags),
        outliers=outliers,
    )
    if conditional and len(signals.nodes) < 3:
        warn(
            "conditional=True has nothing to condition on, since only two channels are "
            "read. Name the conditioning channels too, in picks."
        )
    model: dict[str, Any] = {
        "order": order,
        "max_order": max_order,
        "max_delay": max_delay,
        "degree": degree,
        "conditional": conditional,
        "step": step,
        "settings": options,
        "measure": "tv_granger",
        "label": "Granger causality",
        "components": components,
        "as_list": as_list,
    }
    forward = plan_granger(signals, method, options, **model)
    if not time_reversed:
        return forward
    backward = plan_granger(signals.reversed(), method, options, mirrored=True, **model)
    return contrast_with_reversed(forward, backward)
