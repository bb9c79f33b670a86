"""Spectral Granger causality, PDC and DTF from a time-varying model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from ..._core import options_shared as shared
from ..._core.adapter import read_signals
from ..._core.cost import Cost, Job
from ..._core.docs import fill_doc
from ..._core.measure import described
from ..._core.measure import measure as public_measure
from ..._core.options import Option, among
from ..._core.parallel import parallel_map
from ..._core.plan import Estimate, Estimator, Plan, Surrogate
from ..._core.signals import Signals
from ..._core.time_reversal import contrast_with_reversed
from ...exceptions import InputError
from ...models.tracking import _spectra
from ...typing import Data, Indices, Picks, Verbose
from .._cost import count_terms, model_seconds, spectral_step
from .fitter import METHODS, METHODS_DOC, VarFitter, check_freqs, lag_spec, make_fitter

_MEASURES = {
    "gc": (_spectra.granger, "Spectral Granger causality"),
    "pdc": (_spectra.pdc, "Partial directed coherence"),
    "dtf": (_spectra.dtf, "Directed transfer function"),
}
_MEASURE = Option(choices={"gc": "Granger causality", "pdc": "PDC", "dtf": "DTF"})
_REVERSED = replace(shared.REVERSED, when=among("measure", "gc"))


@dataclass(kw_only=True)
class _SpectralPlan(Plan):
    """One model for each two channels, or with ``joint`` one for all of them."""

    fitter: VarFitter
    formula: _spectra.Formula
    cycles: np.ndarray
    joint: bool

    def changed(self, signals: Signals, order: int | None = None) -> Plan:
        fitter = replace(self.fitter, signals=signals)
        if order:
            fitter = replace(fitter, criterion=None, order=order)
        return replace(self, signals=signals, fitter=fitter)

    def groups(self) -> list[np.ndarray]:
        """Keep together the pairs that one model serves, recorded or surrogate."""
        pairs = self.signals.pairs
        keys = pairs[:, :1] if self.joint else np.sort(pairs, axis=1)
        which = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(which == key) for key in range(which.max() + 1)]

    def _fit(self, pairs: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, int]:
        model = self.fitter.fit(x)
        values = _spectra.evaluate(self.formula, model, self.cycles, pairs)
        return values, model.coef.shape[1]

    def _collect(
        self, n_pairs: int, fits: Iterable[tuple[np.ndarray, int]]
    ) -> Estimate:
        values, orders = np.empty((n_pairs, *self.shape[1:])), []
        for fit, (part, order) in enumerate(fits):
            values[:, 0, fit] = part
            orders.append(order)
        chosen = orders if self.signals.per_epoch else orders[0]
        return Estimate(values, {"order": [chosen] * n_pairs})

    def compute(self, n_jobs: int | None) -> Estimate:
        if not self.joint:
            return super().compute(n_jobs)
        pairs, parts = (
            self.signals.pairs,
            [self.signals.x[f] for f in self.signals.fits],
        )
        fit = partial(self._fit, pairs)
        fits = parallel_map(fit, parts, n_jobs=n_jobs, label=self.measure)
        return self._collect(len(pairs), fits)

    def estimator(self, pairs: np.ndarray) -> Estimator:
        rows = np.arange(len(self.signals.nodes)) if self.joint else np.unique(pairs)
        local = np.searchsorted(rows, pairs)

        def links(x: np.ndarray, chosen: np.ndarray) -> Estimate:
            fits = (self._fit(chosen, x[fit]) for fit in self.signals.fits)
            return self._collect(len(chosen), fits)

        def estimate(surrogate: Surrogate | None) -> Estimate:
            if surrogate is None:
                return links(self.signals.x[:, rows], local)
            values = np.empty((len(pairs), *self.shape[1:]))
            for source in np.unique(local[:, 0]):
                x, from_source = self.signals.x[:, rows], local[:, 0] == source
                x[:, source] = surrogate(int(rows[source]))
                values[from_source] = links(x, local[from_source]).values
            return Estimate(values)

        return estimate


def _cost(job: Job) -> Cost:
    step, joint = spectral_step(job), job.options.get("measure") in ("pdc", "dtf")
    n_models = 2 * job.shape.n_channels if joint else job.shape.n_pairs
    seconds = n_models * model_seconds(job, count_terms(job, joint), step)
    return Cost(seconds, step, job.shape.n_pairs * job.count("freqs"))


@public_measure
@described(
    "Causality by frequency",
    "Spectral",
    "Linear causality at each frequency and moment. Use data without a low-pass.",
    cost=_cost,
    autoregressive=True,
    methods=METHODS,
    methods_doc=METHODS_DOC,
)
@fill_doc
def tv_spectral_connectivity(
    data: Data,
    measure: Annotated[str, _MEASURE] = "gc",
    *,
    freqs: shared.Freqs,
    method: shared.Tracker = "wavelet",
    order: shared.Order = "bic",
    max_order: shared.MaxOrder = None,
    max_delay: shared.MaxDelay = None,
    time_reversed: Annotated[bool, _REVERSED] = False,
    ensemble: shared.Ensemble = None,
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
    """Compute directed connectivity at each time and frequency.

    A linear time-varying vector autoregression is fitted to the broadband signals, and
    the measure is read from it at ``freqs``. This is the way to get one band: do not
    filter to it.

    Parameters
    ----------
    %(data)s
    measure : "gc" | "pdc" | "dtf"
        Geweke's spectral Granger causality, in nats, from a model of each pair alone.
        Or, from one model of all channels that are read, partial directed coherence
        (direct links only) or the directed transfer function (also indirect ones).
        Those two are magnitudes between 0 and 1, not squares, with each channel scaled
        to unit noise variance: generalised PDC, and directed coherence.
    %(freqs)s
    %(tv_var)s
    %(max_delay)s
    time_reversed : bool
        For ``"gc"``: subtract the causality of the data run backwards. Mixing (volume
        conduction) then gives about zero, and a lagged link stays positive.
    %(ensemble)s
    %(tv_var_step)s
    %(tmin_tmax)s
    %(common)s
    **method_kw
        Options of the method, from those below. Any other is an error.

    Returns
    -------
    con : SpectroTemporalConnectivity | EpochSpectroTemporalConnectivity
        ``con.get_data("dense")[source, target]`` has the shape (n_freqs, n_times). The
        orders are in ``get_settings(con)["fitted"]["order"]``.

    See Also
    --------
    check_model : Whether the model fits.
    surrogate_test : Whether a value is more than chance.
    mne_tvcausal.viz.plot_time_frequency
    """
    joint = measure != "gc"
    if time_reversed and joint:
        raise InputError("time_reversed is for Granger causality. Use measure='gc'.")
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        multivariate=joint,
        ensemble=ensemble,
        lags=lag_spec(order, max_order, max_delay, method_kw, freqs),
    )
    freqs = check_freqs(freqs, signals.sfreq)
    formula, label = _MEASURES[measure]
    n_channels = len(signals.nodes) if joint else 2

    def plan(signals: Signals, mirrored: bool) -> Plan:
        fitter = make_fitter(
            signals,
            n_channels,
            method,
            method_kw,
            order,
            max_order,
            step,
            mirrored,
            max_delay,
        )
        return _SpectralPlan(
            signals=signals,
            measure="tv_spectral_connectivity",
            label=label,
            settings={"quantity": measure} | fitter.settings,
            times=fitter.times,
            freqs=freqs,
            fitter=fitter,
            formula=formula,
            cycles=freqs / signals.sfreq,
            joint=joint,
            sparse_targets=False,
        )

    forward = plan(signals, False)
    if not time_reversed:
        return forward
    return contrast_with_reversed(forward, plan(signals.reversed(), True))
