"""The input adapter: whatever users pass as ``data`` becomes :class:`Signals`.

It is one pass: open and select (``selection.py``), read, check, resample.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._checks import check_memory, check_option, warn
from ..exceptions import InputError
from ..models.selection._terms import usable_samples
from ..models.var._outliers import find_outliers
from ..typing import Data
from . import long_input
from .containers import read_samples
from .diagnostics.artifacts import find_artifacts, rests_at_one_value
from .electrodes import off_scalp, scalp_sites
from .history import read_steps
from .overlap import find_onsets
from .quality import refuse_duplicates, require_full_rank, survey_of, warn_of_findings
from .rate import MODEL_RATE, LagSpec, model_factor
from .selection import Selection, select
from .signals import Signals
from .spans import good_segments, joins

_FINDINGS = {"skew", "mains", "narrow_band", "oversampled", "artifact", "evoked"}
_FINDINGS |= {"sparse", "shared_electrode"}
LAG_FINDINGS = {"narrow_band", "skew", "evoked"}  # harm only models with lags
_OUTLIER = 5.0  # robust deviations of a sample
_LOUD = 3.0  # times the usual size of half a second
_MUCH_MASKED = 0.25


def read_signals(
    data: Data,
    *,
    multivariate: bool = False,
    min_channels: int = 2,
    ensemble: str | None = None,
    lags: LagSpec | None = None,
    outliers: str | None = None,
    immune: Collection[str] = (),
    spatial: np.ndarray | None = None,
    **which: Any,
) -> Signals:
    """Read, check and standardise the channels that a measure needs.

    Parameters
    ----------
    data
        As the user passed it to the measure.
    multivariate : bool
        Read every picked channel, also those in no pair, and require full rank.
    min_channels : int
        The fewest channels that make sense.
    ensemble : None | "mean" | "zscore"
        First remove the mean over epochs at each time, or also the deviation.
    lags : LagSpec | None
        Lower the rate as far as these lags need. None keeps the input's.
    outliers : None | "mask"
        Mark outliers and loud spans in ``Signals.masked``.
    immune : collection of str
        The kinds of finding that do not harm this measure.
    spatial : array | None
        A matrix that is applied to all rows first, such as a reference. Not with lags.
    **which
        The user's tmin, tmax, picks, indices, sfreq, names and average.
    """
    check_option("ensemble", ensemble, (None, "mean", "zscore"))
    chosen = select(data, multivariate=multivariate, min_channels=min_channels, **which)
    n_values = float(np.prod(chosen.shape[:3], dtype=float))
    long = not chosen.epoched and n_values > long_input.MOST_AT_ONCE
    if long and lags is not None:  # it is held at the model's rate
        n_values *= min(MODEL_RATE / chosen.info["sfreq"], 1)
    check_memory(16 * n_values, "Pick fewer channels, or crop the data.")
    spoiled = chosen.spoiled_epochs()
    if spoiled.any() and not chosen.per_epoch:
        chosen, spoiled = replace(chosen, data=chosen.data[~spoiled]), spoiled[:0]
    data, blank = chosen.data, _blank(chosen, spoiled, which.get("indices") is None)

    read = partial(_read, chosen, blank, ensemble, spatial)
    if long and lags is not None:
        signals, survey = long_input.read_lowered(chosen, blank, read, lags)
    else:
        signals = read(slice(None))
        survey = survey_of(signals, "epochs" if chosen.epoched else "raw")
    refuse_duplicates(signals)
    if multivariate:
        require_full_rank(signals)
    fitted = signals
    if lags is not None and not long:
        factor = model_factor(signals, lags, survey, signals)
        fitted = signals.decimated(factor, lags.for_power)
    if fitted.factor > 1:
        logger.info(f"Fitting at {fitted.sfreq:.4g} Hz, so that the lags reach further")
    kinds = _FINDINGS - {*immune}
    if lags is not None:
        kinds.discard("oversampled")
    if outliers is not None:
        kinds.discard("artifact")
    warn_of_findings(data, signals, fitted, survey, kinds)
    return fitted if outliers is None else _with_mask(fitted)


def _blank(chosen: Selection, spoiled: np.ndarray, all_pairs: bool) -> Signals:
    """Return the signals with everything but their samples."""
    data, info = chosen.data, chosen.info
    row_info = mne.pick_info(info, chosen.rows, verbose="error")
    return Signals(
        x=np.empty((chosen.shape.n_epochs, 0, 0)),
        scale=np.empty((0, 0)),
        segments=good_segments(data, row_info["ch_names"], chosen.span),
        times=np.array(chosen.times),
        sfreq=float(info["sfreq"]),
        pairs=chosen.pairs,
        nodes=chosen.nodes,
        node_names=[str(info["ch_names"][i]) for i in chosen.channels],
        all_pairs=all_pairs,
        per_epoch=chosen.per_epoch,
        info=row_info,
        positions=_positions(info, chosen.channels),
        preparation=read_steps(info),
        spoiled=np.flatnonzero(spoiled),
        **(_epoch_fields(data) if isinstance(data, mne.BaseEpochs) else {}),
    )


def _read(
    chosen: Selection,
    blank: Signals,
    ensemble: str | None,
    spatial: np.ndarray | None,
    rows: slice,
) -> Signals:
    """Return the signals with the standardised samples of some of their rows."""
    data, span, segments = chosen.data, chosen.span, blank.segments
    x = read_samples(data, chosen.rows[rows], span)
    if spatial is not None and all(np.isfinite(x[..., a:b]).all() for a, b in segments):
        x = spatial @ x  # else the channel at fault is refused below, by name
    if isinstance(data, mne.io.BaseRaw):
        _level_runs(x, segments, joins(data) - span.start)
    onsets = find_onsets(x, blank.sfreq, data, span.start)
    if ensemble is not None:
        remove_ensemble(x, ensemble)
    scale = _standardise(x, segments, blank.names[rows], chosen.per_epoch)
    sparse = rests_at_one_value(x, segments)
    return replace(blank, x=x, scale=scale, sparse=sparse, onsets=onsets)


def _with_mask(signals: Signals) -> Signals:
    """Mark and blank what is an outlier on any channel, and scale the rest anew."""
    x, unbroken = signals.x, signals.unbroken()
    masked = np.zeros((signals.n_epochs, signals.n_times), dtype=bool)
    scale = signals.scale.copy()
    for i, fit in enumerate(signals.fits):
        traces = survey_of(replace(signals, x=x[fit]), "").traces
        masked[fit] = find_artifacts(traces).mask(_LOUD, signals.n_times)
        for row in np.flatnonzero(~signals.sparse):
            masked[fit] |= find_outliers(x[fit, row], unbroken, _OUTLIER)
        kept = ~masked[fit] & (unbroken > 0)
        for place, channel in enumerate(x[fit].swapaxes(0, 1)):
            if kept.sum() < 2 or not (deviation := channel[kept].std()):
                raise InputError(
                    "Too few samples are left after masking. Leave out the channel "
                    "at fault (check_recording names it), or use outliers=None."
                )
            channel[:] = (channel - channel[kept].mean()) * kept / deviation
            scale[i, place] *= deviation
    signals = replace(signals, masking=True, scale=scale)
    if signals.masked_share > _MUCH_MASKED:
        warn(
            f"{signals.masked_share:.0%} of the samples are masked as outliers. If the "
            "large values are signal, as epileptic spikes are, use outliers=None."
        )
    return signals


def _level_runs(x: np.ndarray, segments: np.ndarray, cuts: np.ndarray) -> None:
    """Centre each run between joins: a step that channels share would link them."""
    runs = np.searchsorted(cuts, segments[:, 0], side="right")
    for run in np.unique(runs) if np.ptp(runs) else ():
        parts = [x[..., start:stop] for start, stop in segments[runs == run]]
        total = sum(part.sum(axis=2, keepdims=True) for part in parts)
        mean = (
            np.where(np.isfinite(total), total, 0)
            / np.diff(segments[runs == run]).sum()
        )
        for part in parts:
            part -= mean


def remove_ensemble(x: np.ndarray, ensemble: str) -> None:
    """Subtract the mean over epochs in place, and for "zscore" scale as well."""
    if len(x) < 3:
        raise InputError(
            f"ensemble={ensemble!r} needs at least 3 epochs; got {len(x)}. Cut epochs "
            "first, or use ensemble=None.",
            option="ensemble",
        )
    with np.errstate(invalid="ignore"):  # infinite values are refused next, by name
        x -= x.mean(axis=0)
        if ensemble == "zscore":
            deviation = x.std(axis=0)
            x /= np.where(deviation > 0, deviation, 1.0)


def _standardise(
    x: np.ndarray, segments: np.ndarray, names: list[str], per_epoch: bool
) -> np.ndarray:
    """Standardise ``x`` in place, fit by fit, and return the deviations."""
    good = usable_samples(segments, x.shape[2], 0)
    axis = 1 if per_epoch else None
    scale = np.empty((len(x) if per_epoch else 1, len(names)))
    for row, name in enumerate(names):
        values = x[:, row] if good.all() else x[:, row, good]
        if not np.isfinite(values).all():
            raise InputError(
                f"Channel {name!r} holds NaN or infinite values. Leave it out with "
                "picks, drop those epochs, or mark the spans as bad "
                "(mne.preprocessing.annotate_nan).",
                channels=[name],
                remedy="drop_channels",
            )
        flat = np.ptp(values, axis=1) <= 1e-12 * np.abs(values).max(axis=1)
        if flat.all() or (per_epoch and flat.any()):
            where = "" if flat.all() else f" in epoch {int(flat.argmax())}"
            remedy = " or drop that epoch" if where else " or mark it as bad"
            raise InputError(
                f"Channel {name!r} is flat{where}. Leave it out with picks{remedy}.",
                channels=[name],
                remedy="drop_channels",
            )
        mean = values.mean(axis=axis, keepdims=True)
        deviation = values.std(axis=axis, keepdims=True)
        x[:, row] -= mean
        x[:, row] /= deviation
        scale[:, row] = deviation[:, 0]
    x[:, :, ~good] = 0.0
    return scale


def _positions(info: mne.Info, channels: list[int]) -> dict[str, list[float] | None]:
    """Return the known positions, and None for a contact that is named like a site."""
    positions: dict[str, list[float] | None] = {}
    elsewhere = off_scalp(info["ch_names"], info)
    for channel in channels:
        name, place = str(info["ch_names"][channel]), info["chs"][channel]["loc"][:3]
        if np.isfinite(place).all() and place.any():
            positions[name] = place.round(5).tolist()
        elif name in elsewhere and scalp_sites(name):
            positions[name] = None
    return positions


def _epoch_fields(epochs: mne.BaseEpochs) -> dict[str, Any]:
    present = set(epochs.events[:, 2].tolist())
    return {
        "events": epochs.events.copy(),
        "event_id": {
            str(key): int(code)
            for key, code in epochs.event_id.items()
            if code in present
        },
        "metadata": None if epochs.metadata is None else epochs.metadata.copy(),
    }
