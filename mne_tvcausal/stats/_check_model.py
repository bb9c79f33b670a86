"""One call that checks a time-varying vector autoregression."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import floor
from typing import Any

import numpy as np
import scipy

from .._core.adapter import read_signals
from .._core.docs import fill_doc
from .._core.parallel import parallel_map
from .._core.quality import survey_of
from .._core.signals import Signals
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ..measures._spectral.fitter import VarFitter, highest_order, lag_spec, make_fitter
from ..models.granger._order import order_curve
from ..models.tracking._tv_var import TvVar
from ..models.var._diagnostics import SampledVar, consistency, largest_root, whiteness
from ..typing import Data, Picks, Verbose
from ._independent import without_overlap

_ALPHA = 0.01
_MOST_MISSED = 0.01  # of the error variance
_LEAST_CONSISTENCY = 0.8
_LEAST_SAMPLES = 5.0  # for each coefficient
_LEAST_REACH = 0.02  # s
_MOST_SKEWED = 0.1  # past this the skew is an artifact, and earns no allowance
_EXTRA_LAGS = 10  # that the tests look past the order, at least


@dataclass(frozen=True)
class ModelCheck:
    """What :func:`~mne_tvcausal.check_model` found. Printing it gives the verdict.

    Attributes
    ----------
    checks : dict of bool
        Whether ``"samples"``, ``"whiteness"``, ``"stability"`` and ``"consistency"``
        passed. A failed ``"reach"`` is added if a given order spans under 20 ms of
        oversampled data.
    names : list of str
        The channels of the model.
    order : int
        Its order.
    orders, aic, bic : array
        The criteria of stationary models of each order.
    samples_per_coefficient : float
        In one equation, within a window or a block.
    residual_correlation : array, shape (n_lags, n_channels, n_channels)
        Of the prediction errors, from lag 1 on.
    n_samples : int
        The number of prediction errors of a channel.
    whiteness_p : float
        The p-value of the portmanteau test.
    missed : float
        The share of the error variance that the past still predicts.
    times, largest_root : array
        The largest modulus among the model's roots at some times; stable is under 1.
        NaN in bad spans.
    consistency : float
        The percentage of the data's lagged correlations that the model reproduces.
    reach : float
        How far back the lags reach, in seconds.
    """

    checks: dict[str, bool]
    names: list[str]
    order: int
    orders: np.ndarray
    aic: np.ndarray
    bic: np.ndarray
    samples_per_coefficient: float
    residual_correlation: np.ndarray
    n_samples: int
    whiteness_p: float
    missed: float
    times: np.ndarray
    largest_root: np.ndarray
    consistency: float
    reach: float = np.nan

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(self.checks.values())

    @property
    def best_order(self) -> int:
        """The order at the minimum of the BIC."""
        return int(self.orders[self.bic.argmin()])

    def _order_remedy(self) -> str:
        lower_rate = "resample low-passed data to about 2.5 times its upper edge"
        if self.best_order == self.orders[-1] > self.order:
            return (
                f"The BIC still falls at order {self.best_order}, as after a low-pass "
                f"or a notch: {lower_rate}, or use a higher order."
            )
        if self.best_order > self.order:
            return f"Use order={self.best_order}, where the BIC is lowest."
        if (by_aic := int(self.orders[self.aic.argmin()])) > self.order:
            return f"Try order={by_aic}, where the AIC is lowest, or {lower_rate}."
        return (
            "A higher order does not help. Remove artifacts, line noise and the evoked "
            "response (ensemble='mean'), or let the model change faster."
        )

    def _findings(self) -> dict[str, tuple[str, str]]:
        """Return what each check measured, and its remedy."""
        roots = self.largest_root[np.isfinite(self.largest_root)]
        unstable = f", and 1 or more {np.mean(roots >= 1):.1%} of the time"
        unstable = unstable if roots.max() >= 1 else ""
        p_value = f"= {self.whiteness_p:.2g}" if self.whiteness_p >= 1e-6 else "< 1e-6"
        whiteness = f"the errors show no clear correlation (p {p_value})"
        if self.whiteness_p < _ALPHA:
            link = "but only" if self.checks["whiteness"] else "and"
            whiteness = (
                f"the errors are correlated (p {p_value}), {link} {self.missed:.2%} of "
                f"their variance is predictable (up to {_MOST_MISSED:.0%} passes)"
            )
        # Rounded down, so that no figure seems to be on the other side of its limit.
        root = np.floor(1000 * roots.max()) / 1000
        samples = floor(10 * self.samples_per_coefficient) / 10
        reproduced = (
            f"{floor(self.consistency)}% of the lagged correlations are reproduced"
        )
        if self.checks["consistency"] and self.consistency < 100 * _LEAST_CONSISTENCY:
            reproduced += ", about as many as so few samples allow"
        return {
            "samples": (
                f"{samples} for each coefficient",
                "Use fewer channels, a lower order, a longer window or more epochs.",
            ),
            "whiteness": (
                whiteness,
                self._order_remedy(),
            ),
            "stability": (
                f"the largest root is {root:.3f}{unstable}",
                "Do not read spectra at those times. High-pass at about 1 Hz, mark "
                "artifacts as bad, or use a lower order or a longer window.",
            ),
            "consistency": (
                reproduced,
                "Correct any other failure first. Then mark artifacts as bad, or try a "
                "higher order.",
            ),
            "reach": (
                f"the lags span {1e3 * self.reach:.2g} ms of oversampled data",
                "Slower links are missed. Leave order out, or give max_delay instead.",
            ),
        }

    @property
    def verdict(self) -> str:
        """The outcome in plain words: a line for each check, with remedies."""
        failed = [name for name, passed in self.checks.items() if not passed]
        outcome = f"fails on {' and '.join(failed)}" if failed else "passes every check"
        lines = [f"The model of order {self.order} {outcome}."]
        findings = self._findings()
        for name in self.checks:
            finding, remedy = findings[name]
            state, advice = (
                ("FAILED", f" {remedy}") if name in failed else ("passed", "")
            )
            lines.append(f"{name.capitalize()} {state}: {finding}.{advice}")
        if not failed and self.best_order != self.order:
            lines.append(
                f"The BIC is lowest at order {self.best_order}, which is advice and no "
                "check."
            )
        return "\n".join(lines)

    def __repr__(self) -> str:
        wrap = partial(textwrap.fill, width=88, subsequent_indent="    ")
        return "\n".join(map(wrap, self.verdict.splitlines()))


def _sample(fitter: VarFitter, model: TvVar, known: np.ndarray) -> SampledVar:
    """Give each sample that has its lags the model that is nearest in time."""
    times, signals = fitter.times[known], fitter.signals
    which = np.searchsorted((times[1:] + times[:-1]) / 2, signals.times)
    which[~signals.usable(model.coef.shape[1])] = -1
    parts = (model.coef, model.noise, model.intercept)
    return SampledVar(TvVar(*(np.ascontiguousarray(p[known]) for p in parts)), which)


def _in_finite_samples(
    p_value: float, freedom: int, errors: np.ndarray, samples_per_coefficient: float
) -> float:
    """Scale the portmanteau statistic down by what inflates it in white errors too.

    That is the share of the samples that a local fit uses up, and skew: over n samples
    of skewness g, a squared self-normalised sum has the mean 1 + 2 g² / n, and a
    product of two errors has the product of their skewnesses.
    """
    flat = errors.reshape(-1, errors.shape[-1])
    skewed = 2 * np.mean(scipy.stats.skew(flat) ** 2) ** 2 / len(flat)
    inflation = 1 + 1 / samples_per_coefficient + np.fmin(skewed, _MOST_SKEWED)
    return float(
        scipy.stats.chi2.sf(scipy.stats.chi2.isf(p_value, freedom) / inflation, freedom)
    )


def _oversampled(signals: Signals) -> bool:
    return survey_of(signals, "").spectrum.band[1] < signals.sfreq / 6


def _check(fitter: VarFitter, fit: slice) -> ModelCheck:
    signals = fitter.signals
    x, model = signals.x[fit], fitter.fit(signals.x[fit])
    (_, order, n_channels, _), usable = model.coef.shape, signals.usable
    known = (np.einsum("tii->ti", model.noise) > 0).all(axis=1)
    n_lags = min(order + max(order, _EXTRA_LAGS), signals.longest - order - 1)
    if n_lags <= order or not known.any():
        raise InputError(
            f"The unbroken stretches of data are too short to check order {order}. Use "
            "a lower order or longer epochs."
        )
    sampled, lags = _sample(fitter, model, known), range(n_lags + 1)
    errors = sampled.residuals(x)
    correlation, p_value, missed = whiteness(
        errors, [usable(order + lag) for lag in lags], order
    )
    score, attainable = consistency(sampled, x, [usable(lag) for lag in lags])

    affordable = np.clip(2e8 / (order * n_channels) ** 3, 40, 2000)
    shown = np.flatnonzero(known)[:: int(np.ceil(known.sum() / affordable))]
    roots = np.full(len(known), np.nan)
    roots[shown] = [largest_root(coef) for coef in model.coef[shown]]
    shown = np.union1d(shown, np.flatnonzero(~known))

    top = min(max(2 * order, 30), 512 // n_channels, signals.longest // 2)
    top = max(min(top, highest_order(signals, signals.n_times, n_channels, 5)), order)
    n_samples = len(x) * int(usable(order).sum())
    n_together = min(n_samples, len(x) * (fitter.method.length - order))
    ratio = n_together / (n_channels * order + 1)
    freedom = n_channels**2 * (n_lags - order)
    p_value = _in_finite_samples(p_value, freedom, errors[:, usable(order)], ratio)
    reach = order / signals.sfreq
    short = fitter.criterion is None and reach < _LEAST_REACH and _oversampled(signals)
    return ModelCheck(
        checks={
            "samples": bool(ratio >= _LEAST_SAMPLES),
            "whiteness": p_value >= _ALPHA or missed <= _MOST_MISSED,
            "stability": bool(np.nanmax(roots) < 1),
            "consistency": score >= _LEAST_CONSISTENCY
            or 1 - score <= 2 * (1 - attainable) < 1,
            **({"reach": False} if short else {}),
        },
        names=signals.names,
        order=order,
        orders=np.arange(1, top + 1),
        aic=order_curve(x, usable(top), top, "aic"),
        bic=order_curve(x, usable(top), top, "bic"),
        samples_per_coefficient=float(ratio),
        residual_correlation=correlation,
        n_samples=n_samples,
        whiteness_p=p_value,
        missed=missed,
        times=fitter.times[shown],
        largest_root=roots[shown],
        consistency=100 * score,
        reach=reach,
    )


@fill_doc
def check_model(
    data: Data,
    *,
    method: str = "wavelet",
    order: int | str = "bic",
    max_order: int | None = None,
    max_delay: float | None = None,
    ensemble: str | None = None,
    step: float | None = None,
    picks: Picks = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **method_kw: Any,
) -> ModelCheck | list[ModelCheck]:
    """Fit one linear time-varying model to the picked channels, and check it.

    It is the model of :func:`tv_spectral_connectivity`. Pick two channels to check a
    pairwise measure. For :func:`tv_spectrum` pick one, and pass its defaults,
    ``method="kalman", order="aic"``.

    Parameters
    ----------
    %(data)s
    %(tv_var)s
    %(max_delay)s
    %(ensemble)s
    %(tv_var_step)s
    %(picks)s
    %(sfreq_names)s
    %(average)s
    %(n_jobs)s
    %(verbose)s
    %(tv_var_options)s

    Returns
    -------
    check : ModelCheck | list of ModelCheck
        Print it for the verdict. With ``average=False``, one for each epoch.

    See Also
    --------
    mne_tvcausal.viz.plot_model_check

    Notes
    -----
    A model needs 5 samples for each coefficient. Whiteness fails if the errors are
    correlated at p < 0.01 and more than 1% of their variance is predictable: with many
    samples the test alone rejects any model of real data. Stability fails if a root
    reaches 1 at any time that was looked at. Consistency fails under 80%, unless
    simulations differ about as much among themselves. Passing says nothing of hidden
    common sources or volume conduction.
    """
    with verbosity(verbose):
        which: dict[str, Any] = {
            "picks": picks,
            "sfreq": sfreq,
            "names": names,
            "average": average,
        }
        signals = read_signals(
            without_overlap(data, which),
            **which,
            multivariate=True,
            min_channels=1,
            ensemble=ensemble,
            lags=lag_spec(order, max_order, max_delay, method_kw),
        )
        n_channels = len(signals.nodes)
        fitter = make_fitter(
            signals,
            n_channels,
            method,
            method_kw,
            order,
            max_order,
            step,
            False,
            max_delay,
        )
        check = partial(_check, fitter)
        checks = list(
            parallel_map(check, signals.fits, n_jobs=n_jobs, label="check_model")
        )
    return checks if signals.per_epoch else checks[0]
