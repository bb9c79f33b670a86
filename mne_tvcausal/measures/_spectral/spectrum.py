"""The time-dependent spectrum of a time-varying autoregression."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import mne
import numpy as np

from ..._checks import check_memory, suggest
from ..._core import options_shared as shared
from ..._core.adapter import read_signals
from ..._core.cost import Cost, Job
from ..._core.docs import fill_doc
from ..._core.history import note_settings
from ..._core.measure import described
from ..._core.options import Option
from ..._core.parallel import parallel_map
from ..._core.signals import Signals
from ..._core.verbosity import verbosity
from ...exceptions import InputError
from ...models.tracking import _spectra
from ...typing import Data, Picks, Verbose
from .._cost import count_terms, model_seconds, spectral_step
from .fitter import METHODS, METHODS_DOC, VarFitter, check_freqs, lag_spec, make_fitter

_IMMUNE = ("skew", "mains", "narrow_band", "evoked", "shared_electrode")
_SOURCE = Option("Transfer from channel", unset="None: power", advanced=True)
_ENSEMBLE = replace(shared.ENSEMBLE, choices={None: "Keep", "mean": "Subtract"})


def _spectrum(
    fitter: VarFitter, freqs: np.ndarray, task: tuple[int, list[int]]
) -> tuple[np.ndarray, int]:
    """Return values[freq, time] and the order, of a channel or one with its source."""
    (fit, rows), signals = task, fitter.signals
    model = fitter.fit(signals.x[signals.fits[fit]][:, rows])
    cycles, scale = freqs / signals.sfreq, signals.scale[fit, rows]
    if len(rows) == 2:
        gain = _spectra.evaluate(_spectra.transfer, model, cycles, np.array([[1, 0]]))
        return gain[0] * (scale[0] / scale[1]) ** 2, model.coef.shape[1]
    power = _spectra.evaluate(_spectra.density, model, cycles, np.array([[0, 0]]))
    return power[0] * 2 * scale[0] ** 2 / signals.sfreq, model.coef.shape[1]


def _channel_sets(signals: Signals, source: str | None) -> list[list[int]]:
    names = signals.names
    if source is None:
        return [[row] for row in range(len(names))]
    if source not in names:
        raise InputError(
            f"source must be the name of a picked channel; got {source!r}. Add it to "
            f"picks.{suggest(source, names)}"
        )
    driver = names.index(source)
    return [[row, driver] for row in range(len(names)) if row != driver]


def _decimated_info(signals: Signals, rows: list[int], hop: int) -> "mne.Info":
    """Return the channels' info at the result's rate, as MNE's own TFRs have it."""
    info = mne.pick_info(signals.info, rows, verbose="error")
    carrier = mne.EvokedArray(np.zeros((len(rows), hop + 1)), info, verbose="error")
    return carrier.decimate(hop, verbose="error").info


def _cost(job: Job) -> Cost:
    step, n_channels = spectral_step(job), job.shape.n_channels
    seconds = 6 * n_channels * model_seconds(job, count_terms(job, False), step)
    return Cost(seconds, step, n_channels * job.count("freqs"))


@described(
    "Time-varying spectrum",
    "Spectrum",
    "The power of each channel at each frequency and moment.",
    cost=_cost,
    links=False,
    autoregressive=True,
    methods=METHODS,
    methods_doc=METHODS_DOC,
)
@fill_doc
def tv_spectrum(
    data: Data,
    *,
    freqs: shared.Freqs,
    source: Annotated[str | None, _SOURCE] = None,
    method: shared.Tracker = "kalman",
    order: shared.Order = "aic",
    max_order: shared.MaxOrder = None,
    max_delay: shared.MaxDelay = None,
    ensemble: Annotated[str | None, _ENSEMBLE] = None,
    step: shared.Step = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **method_kw: Any,
) -> "mne.time_frequency.BaseTFR":
    """Compute the spectrum of each channel's time-varying autoregression.

    Parameters
    ----------
    %(data)s
    %(freqs)s
    source : str | None
        The name of a picked channel. If given, the result is the transfer spectrum
        ``|B(f, t) / A(f, t)| ** 2`` of the ARX model from it to each other channel.
    %(tv_var)s
    %(max_delay)s
    ensemble : None | "mean"
        First subtract the mean over epochs at each time (the evoked response). To
        divide by the deviation too would lose the units.
    %(tv_var_step)s
    %(tmin_tmax)s
    %(picks)s
    %(sfreq_names)s
    %(average)s
    %(n_jobs)s
    %(verbose)s
    **method_kw
        Options of the method, from those below. Any other is an error.

    Returns
    -------
    tfr : AverageTFR | EpochsTFR | RawTFR
        The one-sided power spectral density in the squared unit of the data per Hz
        (V²/Hz for EEG), as ``compute_psd`` gives it. A transfer spectrum is in the
        squared unit of the channel over that of the source. MNE's plots cannot find
        their colour limits if there are bad spans (NaN): give them ``vlim``, or use
        :func:`~mne_tvcausal.viz.plot_time_frequency`.

    See Also
    --------
    check_model : Whether the model fits.
    tv_spectral_connectivity
    """
    from mne.time_frequency import AverageTFRArray, EpochsTFRArray, RawTFRArray

    n_channels = 1 if source is None else 2
    lags = lag_spec(order, max_order, max_delay, method_kw, freqs)
    with verbosity(verbose):
        signals = read_signals(
            data,
            tmin=tmin,
            tmax=tmax,
            picks=picks,
            sfreq=sfreq,
            names=names,
            average=average,
            min_channels=n_channels,
            lags=lags and replace(lags, top=1.25 * lags.top, for_power=True),
            immune=_IMMUNE,
            ensemble=ensemble,
        )
        freqs, sets = check_freqs(freqs, signals.sfreq), _channel_sets(signals, source)
        fitter = make_fitter(
            signals,
            n_channels,
            method,
            method_kw,
            order,
            max_order,
            step,
            max_delay=max_delay,
        )
        shape = (len(signals.fits), len(sets), len(freqs), len(fitter.times))
        check_memory(
            16 * np.prod(shape, dtype=float),
            "Use a larger step, or fewer channels or frequencies.",
        )
        tasks = [(fit, rows) for fit in range(shape[0]) for rows in sets]
        spectrum, values = partial(_spectrum, fitter, freqs), np.empty(shape)
        parts = parallel_map(spectrum, tasks, n_jobs=n_jobs, label="tv_spectrum")
        orders = []
        for position, (part, fitted) in enumerate(parts):
            values[divmod(position, len(sets))] = part
            orders.append(int(fitted))

    info = _decimated_info(
        signals, [rows[0] for rows in sets], round(fitter.step * signals.clock.sfreq)
    )
    used = {
        "order": fitter.criterion or fitter.order,
        "fitted": {"order": sorted({*orders})},
    }
    note_settings(info, used | {"seconds_used": signals.seconds_used})
    kind = "tvar" if source is None else "tvarx"
    shared = {"times": fitter.times, "freqs": freqs, "method": f"{kind}-{method}"}
    if signals.per_epoch:
        labels = {"events": signals.events, "event_id": signals.event_id}
        return EpochsTFRArray(
            info, values, metadata=signals.metadata, **labels, **shared
        )
    if isinstance(data, mne.io.BaseRaw):
        return RawTFRArray(info, values[0], **shared)
    comment = None if source is None else f"Transfer spectrum from {source}"
    return AverageTFRArray(
        info, values[0], nave=signals.n_epochs, comment=comment, **shared
    )
