"""The input adapter: whatever users pass as ``data`` becomes :class:`Signals`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._checks import check_flag, check_float, check_option, warn
from ..exceptions import InputError
from ..models.var._outliers import find_outliers
from . import long_input
from .containers import open_data, read_samples
from .cost import Shape
from .diagnostics.artifacts import find_artifacts, rests_at_one_value
from .electrodes import off_scalp, scalp_sites
from .history import read_steps
from .limits import LONG, admit, duration
from .overlap import find_onsets
from .picks import resolve_indices, resolve_picks
from .quality import refuse_duplicates, require_full_rank, survey_of, warn_of_findings
from .rate import Reach, model_factor
from .signals import Signals
from .spans import good_segments, is_break, joins, spoils

_FINDINGS = {"skew", "mains", "narrow_band", "oversampled", "artifact", "evoked"}
_FINDINGS |= {"sparse", "shared_electrode"}
_OUTLIER = 5.0  # robust deviations of a sample
_LOUD = 3.0  # times the usual size of half a second
_MUCH_MASKED = 0.25
_VERY_LONG = 1800.0  # s; also a quiet script should hear of this


def read_signals(
    data: Any,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    indices: Any = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    multivariate: bool = False,
    min_channels: int = 2,
    check_band: bool = True,
    ensemble: str | None = None,
    reach: Reach | None = None,
    outliers: str | None = None,
    immune: Collection[str] = (),
) -> Signals:
    """Read, check and standardise the channels that a measure needs.

    Parameters
    ----------
    data, tmin, tmax, picks, indices, sfreq, names, average
        As the user passed them to the measure.
    multivariate : bool
        Read every picked channel, also those in no pair, and require full rank.
    min_channels : int
        The fewest channels that make sense.
    check_band : bool
        Warn of what harms lagged regression alone, such as a narrow pass band.
    ensemble : None | "mean" | "zscore"
        First remove the mean over epochs at each time, or also the deviation.
    reach : Reach | None
        Lower the rate as far as these lags need. None keeps the input's.
    outliers : None | "mask"
        Mark outliers and loud spans in ``Signals.masked``.
    immune : collection of str
        The kinds of finding that do not harm this measure.
    """
    check_option("ensemble", ensemble, (None, "mean", "zscore"))
    check_flag("average", average)
    data, info = open_data(data, sfreq, names)
    epoched = isinstance(data, mne.BaseEpochs) or getattr(data, "ndim", 2) == 3
    if picks is None and indices is not None:
        channels = list(range(info["nchan"]))
    else:
        channels = resolve_picks(info, picks)
    node_names = [str(info["ch_names"][i]) for i in channels]
    if len(channels) < min_channels:
        raise InputError(
            f"At least {min_channels} channels are needed; got {node_names}. Pick more."
        )
    pairs = resolve_indices(indices, node_names)
    read_all = indices is None or (multivariate and picks is not None)
    nodes = np.arange(len(channels)) if read_all else np.unique(pairs)
    rows = [channels[node] for node in nodes]
    row_info = mne.pick_info(info, rows, verbose="error")

    is_array = isinstance(data, np.ndarray)
    times = np.arange(data.shape[-1]) / info["sfreq"] if is_array else data.times
    span = time_span(times, info["sfreq"], tmin, tmax)
    per_epoch = epoched and not average
    n_epochs, n_times = max(len(data), 1) if epoched else 1, span.stop - span.start
    seconds, step = admit(
        Shape(n_epochs, len(rows), n_times, info["sfreq"], len(pairs), per_epoch)
    )
    if step is not None:
        warn(
            f"The result would pass the memory limit, so it has a value every {step:g} "
            "s. To choose that yourself, give `step`."
        )
    if seconds > LONG:
        say = warn if seconds > _VERY_LONG else logger.info
        say(f"This will take {duration(seconds)}")
    spoiled = _spoiled_epochs(data, times[span], per_epoch)
    if spoiled.any() and not per_epoch:
        data = data[~spoiled]
    blank = Signals(
        x=np.empty((n_epochs, 0, 0)),
        scale=np.empty((0, 0)),
        segments=good_segments(data, row_info["ch_names"], span),
        times=np.array(times[span]),
        sfreq=float(info["sfreq"]),
        pairs=np.searchsorted(nodes, pairs),
        nodes=nodes,
        node_names=node_names,
        all_pairs=indices is None,
        per_epoch=per_epoch,
        step=step,
        info=row_info,
        positions=_positions(info, channels),
        preparation=read_steps(info),
        spoiled=np.flatnonzero(spoiled & per_epoch),
        **(_epoch_fields(data) if isinstance(data, mne.BaseEpochs) else {}),
    )

    def read(some: slice) -> Signals:
        x, segments = read_samples(data, rows[some], span), blank.segments
        if isinstance(data, mne.io.BaseRaw):
            _level_runs(x, segments, joins(data) - span.start)
        epochs = data if isinstance(data, mne.BaseEpochs) else None
        onsets = find_onsets(x, blank.sfreq, epochs, span.start) if epoched else None
        if ensemble is not None:
            remove_ensemble(x, ensemble)
        scale = _standardise(x, segments, blank.names[some], per_epoch)
        sparse = rests_at_one_value(x, segments)
        return replace(blank, x=x, scale=scale, sparse=sparse, onsets=onsets)

    long = not epoched and len(rows) * n_times > long_input.MOST_AT_ONCE
    if long and reach is not None:
        signals, survey = long_input.read_lowered(data, rows, span, blank, read, reach)
    else:
        signals = read(slice(None))
        survey = survey_of(signals, "epochs" if epoched else "raw")
    refuse_duplicates(signals)
    if multivariate:
        require_full_rank(signals)
    fitted = signals
    if reach is not None and not long:
        factor = model_factor(signals, reach, survey, signals)
        fitted = signals.decimated(factor, reach.for_power)
    if fitted.factor > 1:
        logger.info(f"Fitting at {fitted.sfreq:.4g} Hz, so that the lags reach further")
    kinds = _FINDINGS - {*immune}
    kinds -= set() if check_band else {"narrow_band", "skew", "evoked"}
    kinds -= set() if reach is None else {"oversampled"}
    kinds -= set() if outliers is None else {"artifact"}
    warn_of_findings(data, signals, fitted, survey, kinds)
    return fitted if outliers is None else _with_mask(fitted)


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


def time_span(times: np.ndarray, sfreq: float, tmin: Any, tmax: Any) -> slice:
    """Return the samples from the one nearest to ``tmin`` to that nearest ``tmax``."""
    first, end = times[0], times[0] + len(times) / sfreq
    low = first if tmin is None else check_float("tmin", tmin, -np.inf)
    high = end if tmax is None else check_float("tmax", tmax, -np.inf)
    start, last = (round(t * sfreq) - round(first * sfreq) for t in (low, high))
    if not (low < high and 0 <= start < len(times) and last <= len(times)):
        raise InputError(
            f"The time range {low:g} to {high:g} s does not lie within the "
            f"recording, {first:g} to {end:g} s. Change tmin and tmax."
        )
    return slice(start, min(last + 1, len(times)))


def _spoiled_epochs(data: Any, times: np.ndarray, per_epoch: bool) -> np.ndarray:
    """Mark the epochs in which a bad span or a boundary lies, and warn of them."""
    notes = data.annotations if isinstance(data, mne.BaseEpochs) else None
    if notes is None or not any(map(is_break, notes.description)):
        return np.zeros(1, dtype=bool)
    half = 0.5 / data.info["sfreq"]
    spoiled = np.array(
        [
            any(
                is_break(text)
                and onset < times[-1] + half
                and onset + spoils(text) * length > times[0] + half
                for onset, length, text in own
            )
            for own in data.get_annotations_per_epoch()
        ],
        dtype=bool,
    )
    if spoiled.any():
        count = f"{spoiled.sum()} of {len(spoiled)} epochs"
        if spoiled.all():
            raise InputError(
                f"{count} overlap a bad span or a boundary: nothing is left. Use "
                "shorter epochs, or analyse the Raw."
            )
        fate = "come back as NaN" if per_epoch else "are left out"
        warn(f"{count} overlap a bad span or a boundary, and {fate}.")
    return spoiled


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
            "first, or use ensemble=None."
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
    good = np.zeros(x.shape[2], dtype=bool)
    for start, stop in segments:
        good[start:stop] = True
    axis = 1 if per_epoch else None
    scale = np.empty((len(x) if per_epoch else 1, len(names)))
    for row, name in enumerate(names):
        values = x[:, row] if good.all() else x[:, row, good]
        if not np.isfinite(values).all():
            raise InputError(
                f"Channel {name!r} holds NaN or infinite values. Leave it out with "
                "picks, drop those epochs, or mark the spans as bad "
                "(mne.preprocessing.annotate_nan)."
            )
        flat = np.ptp(values, axis=1) <= 1e-12 * np.abs(values).max(axis=1)
        if flat.all() or (per_epoch and flat.any()):
            where = "" if flat.all() else f" in epoch {int(flat.argmax())}"
            remedy = " or drop that epoch" if where else " or mark it as bad"
            raise InputError(
                f"Channel {name!r} is flat{where}. Leave it out with picks{remedy}."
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
