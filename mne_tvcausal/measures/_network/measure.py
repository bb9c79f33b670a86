"""Conditional Granger networks from sparse, robust vector autoregressions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from ..._checks import check_memory, warn
from ..._core import options_shared as shared
from ..._core.adapter import read_signals
from ..._core.cost import Cost, Job
from ..._core.docs import fill_doc
from ..._core.measure import described, measure
from ..._core.options import Option, among, given
from ..._core.plan import Plan, list_components
from ..._core.quality import survey_of
from ..._core.rate import LagSpec, automatic_lags, lags_for
from ..._core.signals import Signals
from ..._core.time_reversal import contrast_with_reversed
from ...exceptions import InputError
from ...models.var._design import rows_needed
from ...models.var._em import make_solver
from ...models.var._fit import check_order, check_outliers
from ...typing import Data, Indices, Picks, Verbose
from .plan import LABELS, NetworkPlan

_METHOD = Option(
    "Estimator",
    choices={
        "dlap": "Dual Laplacian",
        "glap": "Laplace noise",
        "lap": "Laplace prior",
        "gau": "Gaussian",
        "ols": "Least squares",
    },
)
_BAYESIAN = among("method", "dlap", "glap", "lap", "gau")
_MAX_ORDER = 20
_TESTABLE = 200  # samples of a fit for each channel, if the data are filtered
_ALPHA = Option(
    "Thin at FDR",
    above=0,
    below=1,
    start=0.05,
    unset="Off",
    when=lambda values: not (values.get("surrogates") or values.get("time_reversed")),
)
_FDR = Option(
    "FDR procedure",
    choices={"by": "Benjamini-Yekutieli", "bh": "Benjamini-Hochberg"},
    advanced=True,
    when=given("alpha"),
)
_HUBER = Option("Huber noise", advanced=True, when=among("method", "dlap", "glap"))
_REFIT = Option("Refit every restricted model", advanced=True, when=_BAYESIAN)
_THRESHOLD = Option(
    "Outlier limit", "SD", above=2, start=5.0, advanced=True, when=given("outliers")
)
_TOL = Option("Tolerance", above=0, start=1e-3, advanced=True, when=_BAYESIAN)
_MAX_ITER = Option("Most iterations", at_least=1, advanced=True, when=_BAYESIAN)


def _warn_if_untestable(signals: Signals, window: float | None) -> None:
    length = signals.n_times if window is None else window * signals.sfreq
    if signals.n_pooled * length >= _TESTABLE * len(signals.nodes):
        return
    low, high = survey_of(signals, "").spectrum.band
    if high - low < signals.sfreq / 3:
        warn(
            "These p-values are far too small: the data are filtered, and a fit has "
            "too few samples to allow for that. Pool the trials, pick fewer channels, "
            "or use data without a low-pass."
        )


def _cost(job: Job) -> Cost:
    step, n_channels, n_rows = job.step(), job.shape.n_channels, job.n_rows
    n_terms = min(n_channels * (job.n_lags or 10), n_rows)
    solve = 5e-11 * n_terms**2 * (n_rows + n_terms)
    per_target = 3e-4 + 2e-7 * n_rows + (1 if job.n_lags else 8) * solve / n_channels
    if job.options.get("method") != "ols":
        per_target += 1e-3 + 1e-6 * n_rows + 12 * solve
    n_models = n_channels**2 if job.options.get("refit") else n_channels
    seconds = n_models * job.n_outputs(step) * per_target
    n_values = job.shape.n_pairs * job.count("output")
    return Cost(seconds, step, n_values, fits_per_surrogate=n_channels)


@measure
@described(
    "Robust Granger network",
    "Network",
    "One linear model of all chosen channels, so that indirect links drop out. It "
    "resists artifacts.",
    cost=_cost,
    autoregressive=True,
)
@fill_doc
def granger_network(
    data: Data,
    method: Annotated[str, _METHOD] = "dlap",
    *,
    order: shared.Order = "bic",
    outliers: shared.Outliers = None,
    alpha: Annotated[float | None, _ALPHA] = None,
    window: shared.Window = None,
    step: shared.WindowStep = None,
    time_reversed: shared.TimeReversed = False,
    output: Annotated[str | Sequence[str], Option(choices=LABELS)] = "causality",
    fdr: Annotated[str, _FDR] = "by",
    huber: Annotated[bool, _HUBER] = False,
    refit: Annotated[bool, _REFIT] = False,
    outlier_threshold: Annotated[float | None, _THRESHOLD] = None,
    max_order: shared.MaxOrder = None,
    max_delay: shared.MaxDelay = None,
    tol: Annotated[float | None, _TOL] = None,
    max_iter: Annotated[int, _MAX_ITER] = 500,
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
    """Compute a conditional Granger network that is sparse and resists artifacts.

    One vector autoregression is fitted to all picked channels (Li et al. 2023). The
    value of a link is ``ln(restricted / full)``: how much the variance of the target's
    prediction error grows when the source is left out and all other channels stay.

    Parameters
    ----------
    %(data)s
    method : "dlap" | "glap" | "lap" | "gau" | "ols"
        Laplace noise resists outliers (``"dlap"``, ``"glap"``), and a Laplace prior
        makes the network sparse (``"dlap"``, ``"lap"``). ``"gau"`` has Gaussian noise
        and prior, and ``"ols"`` is least squares.
    order : int | "bic" | "aic" | "gcv"
        The number of lags, or the criterion that chooses it: once for pooled data, or
        for each epoch. All windows share one order.
    outliers : None | "mask"
        ``"mask"`` leaves out every row in which an outlier, on any channel, is the
        target or a lag. Laplace noise alone does not protect the lags.
    alpha : float | None
        Set to zero the links that fail at this false discovery rate, within each
        network (each epoch, each window). See Notes.
    %(window_step)s
    time_reversed : bool
        Subtract the network of the data run backwards. Mixing (volume conduction) then
        gives about zero, and a lagged link is positive in its true direction.
    output : "causality" | "p_values" | "p_corrected" | list
        What to return: the network, or the parametric p-value of each link before or
        after FDR correction. A list returns a list of results from one fit.
    fdr : "by" | "bh"
        Benjamini-Yekutieli, which holds however the links depend on each other, or the
        more liberal Benjamini-Hochberg.
    huber : bool
        Give the Laplace noise a Gaussian centre. That departs from the paper, and is
        more accurate.
    refit : bool
        True fits every restricted model, as in the paper, and is about as many times
        slower as there are channels. False derives them from the full model.
    outlier_threshold : float | None
        How many robust standard deviations make an outlier. None is 5.
    max_order : int | None
        The highest order that a criterion tries; None is 20. It has no use if ``order``
        is a number, and a warning says so.
    %(max_delay)s
    tol : float | None
        Stop when an iteration changes the log evidence by less than this for each
        row. None is 3e-3 for Laplace noise, and 1e-4 for Gaussian and Huber noise.
    max_iter : int
        The most iterations for an equation.
    %(tmin_tmax)s
    %(common)s

    Returns
    -------
    con : instance of a connectivity class | list
        Indexed ``[source, target]``, with a time axis if ``window`` is given.
        ``get_settings(con)["fitted"]`` holds the ``"order"``, the share of rows
        ``"masked"``, and how many fits were ``"unconverged"``, or came back as NaN for
        being ``"too_short"`` after masking or ``"rank_deficient"``.

    See Also
    --------
    mne_tvcausal.models.fit_var : The coefficients and residuals.
    mne_tvcausal.direction_test : Who leads whom, beyond mixing.

    Notes
    -----
    The parametric p-values allow for errors that are coloured or of uneven size. They
    ask only whether two channels are related, which two electrodes of one head nearly
    always are. To claim a direction, use ``direction_test``.

    A link is conditional on the channels that are read: ``picks``, or without
    ``picks`` those named in ``indices``.

    References
    ----------
    Li, Gao, Li, Yi, Huang, Si, Li, Cao, Tian and Xu (2023). Granger causal inference
    based on dual Laplacian distribution and its application to MI-BCI classification.
    IEEE Transactions on Neural Networks and Learning Systems.
    """
    solver = make_solver(method, huber, tol, max_iter)
    lags = LagSpec(_MAX_ORDER, max_delay, window, rows_per_channel=6)
    automatic = automatic_lags({"order": order, "max_order": max_order}, lags)
    if isinstance(order, int) and max_order is not None:
        warn("order is fixed, so max_order has no use. Drop one.")
    order, max_order = check_order(order, max_order or _MAX_ORDER)
    threshold = check_outliers(outliers, outlier_threshold)
    outputs, as_list = list_components(output)
    if window is None and step is not None:
        raise InputError("step needs a window. Pass window too, or leave step out.")
    if time_reversed and (alpha is not None or set(outputs) != {"causality"}):
        raise InputError(
            "A time-reversed contrast has no parametric p-values. Leave out alpha and "
            "output, and test it across subjects with stats.contrast_subjects."
        )
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        multivariate=True,
        lags=automatic,
        immune={"artifact"} if outliers else (),
    )
    if max_delay is not None:
        max_order = lags_for(signals, max_delay, _MAX_ORDER)
    if alpha is not None or set(outputs) != {"causality"}:
        _warn_if_untestable(signals, window)
    n_channels, least = len(signals.nodes), 1 if isinstance(order, str) else order
    needed = rows_needed(n_channels, least)
    signals.require_samples(least, needed, "Use a lower order or fewer channels.")
    windows = None
    if window is not None:
        shortest = least - (-needed // signals.n_pooled)
        n_lags = 0 if isinstance(order, str) else order
        windows = signals.windows(window, step, shortest, n_lags)
    n_rows = signals.n_pooled * (signals.n_times if windows is None else windows.length)
    check_memory(
        8.0 * n_rows * n_channels * (min(max_order, n_rows / n_channels) + 4),
        "Use a lower order or max_order, fewer channels or a window.",
    )
    forward = NetworkPlan(
        signals=signals,
        measure="granger_network",
        label=LABELS["causality"],
        settings={
            "order": order,
            "alpha": alpha,
            "step": None if windows is None else windows.step,
            "fdr": fdr,
            "huber": solver.huber,
            "refit": refit,
            "outlier_threshold": threshold,
            "max_order": max_order,
            "max_delay": max_delay,
            "tol": solver.tol,
            "max_iter": solver.max_iter,
        },
        components=outputs,
        as_list=as_list,
        times=None if windows is None else windows.times,
        solver=solver,
        windows=windows,
    )
    if not time_reversed:
        return forward
    mirrored = None if windows is None else windows.reversed(signals.n_times)
    backward = replace(forward, signals=signals.reversed(), windows=mirrored)
    contrast = contrast_with_reversed(forward, backward)
    return replace(contrast, components=["total"] * len(outputs))
