"""From a raw file to data fit for causality. Every channel gets the same filters."""

from collections.abc import Iterator
from typing import Annotated, Any

import mne
import numpy as np
import scipy
from mne.utils import logger

from .._checks import warn
from .._core.diagnostics import findings as find
from .._core.diagnostics.artifacts import THRESHOLD
from .._core.diagnostics.skew import measure_skew
from .._core.diagnostics.spectrum import alias, without_lines
from .._core.diagnostics.traces import open_traces
from .._core.docs import fill_doc
from .._core.history import note_step
from .._core.limits import check_resampling
from .._core.options import Option, checked
from .._core.picks import resolve_picks
from .._core.spans import all_stretches, runs_of
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ._common import check_recording_type
from ._skew import check_skew, remove_skew

_AUTO = {"auto": "Automatic"}
_OFF = "Off"
_HIGHPASS = 1.0  # Hz
_SLOWEST = 20.0  # Hz; data at a lower rate is no EEG, and is not filtered by default
_BLOCK = 2.0  # s over which the mains has one size and phase
_MARGIN = 0.25  # s about an artifact
_MUCH = 0.25  # share of a recording
_N_PIECES = 150
_UNFILTERED = ("stim", "misc", "resp", "gsr", "temperature", "syst", "eyegaze", "pupil")
_FILTER_BREAKS = ("edge", "boundary", "bad_acq_skip")


def _signal_rows(inst: Any, rows: list[int]) -> list[int]:
    """Return the channels to filter: those that are picked, and all physiological."""
    return [
        row
        for row, kind in enumerate(inst.get_channel_types())
        if kind not in _UNFILTERED or (row in rows and kind != "stim")
    ]


def _survey(inst: Any, rows: list[int]) -> find.Survey:
    return find.Survey(open_traces(inst, rows), _N_PIECES)


def _mark(inst: Any, mask: np.ndarray, label: str, names: Any = ()) -> str:
    """Annotate the samples (epoch, time) of a Raw, or drop the epochs; say how much."""
    if isinstance(inst, mne.BaseEpochs):
        hit = mask.max(axis=1)
        if hit.all():
            raise InputError(
                f"Every epoch holds {label} samples. Mark the channel "
                "at fault as bad (check_recording names it), or pass artifacts=None."
            )
        inst.drop(hit, reason=label)
        return f"Dropped {hit.sum()} of {len(hit)} epochs"
    spans = runs_of(mask[0]) / inst.info["sfreq"]
    inst.annotations.append(
        inst.first_time + spans[:, 0],
        np.diff(spans).ravel(),
        [f"BAD_{label}"] * len(spans),
        ch_names=[names] * len(spans),
    )
    return f"Marked {len(spans)} spans, {mask.mean():.1%} of the time, as bad"


def _missing(inst: Any, rows: list[int], signals: list[int]) -> Iterator[str]:
    """Mark what is not finite and bridge it, lest a filter spread it."""
    lost: dict[str, np.ndarray] = {}
    dead: list[str] = []

    def bridged(x: np.ndarray, ch_name: str) -> np.ndarray:
        known = np.isfinite(x)
        if known.all():
            return x
        if not known.any():
            dead.append(ch_name)
            return np.zeros_like(x)
        lost[ch_name], place = ~np.atleast_2d(known), np.arange(x.size).reshape(x.shape)
        return np.interp(place, place[known], x[known])

    inst.apply_function(bridged, picks=signals)
    if dead := [name for name in dead if name not in inst.info["bads"]]:
        inst.info["bads"] += dead
        yield f"Marked {find.listed(dead)} as bad, for having no samples at all."
    if lost and isinstance(inst, mne.BaseEpochs):
        used = [lost[name] for name in lost if inst.ch_names.index(name) in rows]
        if used:
            yield f"{_mark(inst, np.any(used, axis=0), 'missing')} for missing samples."
    elif lost:
        for name, mask in lost.items():
            own = () if inst.ch_names.index(name) in rows else (name,)
            if not own or name not in inst.info["bads"]:
                _mark(inst, mask, "missing", own)
        yield f"Marked the missing samples of {find.listed(list(lost))} as bad."


def _skew(inst: Any, rows: list[int], skew: Any) -> Iterator[str]:
    if isinstance(skew, str):
        amplifier = measure_skew(inst)
        skew, obstacle, _ = amplifier
        if caveat := amplifier.caveat([inst.ch_names[row] for row in rows]):
            yield caveat
        if obstacle:
            yield f"Did not correct skew: {obstacle}."
        elif skew.any() and inst.info["custom_ref_applied"]:
            warn(
                "The reference was changed before the skew was corrected, so part of "
                "the skew remains. Prepare the recording first."
            )
    if skew.any():
        yield remove_skew(inst, skew)


def _projectors(inst: Any) -> Iterator[str]:
    if waiting := [proj["desc"] for proj in inst.info["projs"] if not proj["active"]]:
        inst.apply_proj()
        yield f"Applied the projectors: {find.listed(waiting)}."


def _highpass(inst: Any, signals: list[int], cutoff: Any) -> Iterator[str]:
    sfreq = inst.info["sfreq"]
    if cutoff == "auto":
        if sfreq < _SLOWEST or inst.info["highpass"] >= _HIGHPASS:
            return
        cutoff = _HIGHPASS
    if cutoff >= sfreq / 2:
        raise InputError(f"highpass must be under {sfreq / 2:g} Hz; got {cutoff:g}.")
    if isinstance(inst, mne.BaseEpochs):  # shorter than the filter, so mirrored often
        inst.apply_function(scipy.signal.detrend, picks=signals, channel_wise=False)
        inst.filter(cutoff, None, signals, pad="symmetric")
    else:
        inst.filter(cutoff, None, signals, skip_by_annotation=_FILTER_BREAKS)
    yield f"High-passed at {cutoff:g} Hz (zero-phase FIR)."


def _clean_blocks(
    x: np.ndarray, cycles: list[float], length: int, degree: int
) -> np.ndarray:
    """Remove the lines from half-overlapping blocks, and fade these into each other."""
    n_times = x.shape[-1]
    if n_times <= length:
        return without_lines(x, cycles, degree)
    starts = np.append(np.arange(0, n_times - length, length // 2), n_times - length)
    places = starts[:, None] + np.arange(length)
    fade = np.hanning(length + 2)[1:-1]
    weight = np.bincount(places.ravel(), np.tile(fade, len(starts)))
    blocks = without_lines(x.reshape(-1, n_times)[:, places], cycles, degree) * fade
    sums = [np.bincount(places.ravel(), own.ravel()) for own in blocks]
    return np.reshape(sums, x.shape) / weight


def _mains(inst: Any, rows: list[int], signals: list[int], mains: Any) -> Iterator[str]:
    sfreq = inst.info["sfreq"]
    if mains == "auto":
        lines = sorted(_survey(inst, rows).spectrum.lines)
    else:
        count = max(int(sfreq / 2 / mains), 1)
        lines = [alias(mains * k, sfreq) for k in range(1, min(count, 20) + 1)]
    if not lines:
        return
    cycles, stretches = [f / sfreq for f in lines], all_stretches(inst)
    length = max(round(_BLOCK * sfreq), 64)

    def cleaned(x: np.ndarray, degree: int) -> np.ndarray:
        parts = [_clean_blocks(x[..., s], cycles, length, degree) for s in stretches]
        return np.concatenate(parts, axis=-1)

    inst.apply_function(cleaned, picks=signals, degree=1)
    if _survey(inst, rows).spectrum.lines.keys() & lines:  # strong, and off frequency
        inst.apply_function(cleaned, picks=signals, degree=4)
    yield f"Subtracted mains noise at {', '.join(f'{f:g}' for f in lines)} Hz."


def _resample(inst: Any, rows: list[int], rate: Any) -> Iterator[str]:
    old = inst.info["sfreq"]
    if rate == "auto":
        rate = find.fitting_rate(_survey(inst, rows))
    if rate is not None and rate != old:
        inst.resample(rate)
        yield f"Resampled from {old:g} to {rate:g} Hz."


def _artifacts(
    inst: Any, rows: list[int], stuck: np.ndarray, threshold: float
) -> Iterator[str]:
    found, n_times = _survey(inst, rows).artifacts, len(inst.times)
    mask = found.mask(threshold, n_times)
    mask |= stuck[:, np.arange(n_times) * stuck.shape[1] // n_times]
    if not mask.any():
        return
    if not isinstance(inst, mne.BaseEpochs):
        margin = round(_MARGIN * inst.info["sfreq"])
        for start, stop in runs_of(mask[0]):
            mask[0, max(start - margin, 0) : stop + margin] = True
    done = _mark(inst, mask, "artifact")
    if (mask.any(axis=1) if len(mask) > 1 else mask).mean() > _MUCH:
        worst = inst.ch_names[rows[found.hits(threshold).sum(axis=(0, 2)).argmax()]]
        warn(
            f"{done}, most often for {worst!r}. If that channel is faulty, mark it as "
            "bad first. If the large spans are signal, as in a seizure, pass "
            "artifacts=None."
        )
    yield (
        f"{done}, where a channel was stuck or had over {threshold:g} times its median "
        "range or roughness."
    )


@checked
@fill_doc
def prepare_recording(
    inst: Any,
    *,
    skew: Annotated[Any, Option("Correct skew", choices=_AUTO, unset=_OFF)] = "auto",
    projectors: Annotated[bool, Option("Apply projectors")] = True,
    mains: Annotated[
        float | str | bool | None,
        Option("Mains", "Hz", at_least=10, choices=_AUTO, start=50.0, unset=_OFF),
    ] = "auto",
    highpass: Annotated[
        float | str | bool | None,
        Option("High-pass", "Hz", above=0, choices=_AUTO, start=1.0, unset=_OFF),
    ] = "auto",
    resample: Annotated[
        float | str | bool | None,
        Option("Resample", "Hz", above=0, choices=_AUTO, start=200.0, unset=_OFF),
    ] = "auto",
    artifacts: Annotated[
        float | bool | None,
        Option("Mark artifacts", "times the median", above=1, start=5.0, unset=_OFF),
    ] = THRESHOLD,
    picks: Any = None,
    verbose: Any = None,
) -> Any:
    """Return a copy of a recording that is fit for causal analysis.

    The steps run in the order of the arguments, and None or False turns one off. Give
    it the recording as it was saved: all channels in their order, with the first
    reference. A Raw is better than Epochs, whose ends a filter disturbs.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        It is not modified.
    skew : "auto" | array | None
        Undo the amplifier's delays between channels, as
        :func:`~mne_tvcausal.io.correct_skew` does.
    projectors : bool
        Apply the projectors that are not yet applied.
    mains : float | "auto" | None
        The frequency in Hz of line noise, to subtract with its harmonics. ``"auto"``
        subtracts the lines of 50 or 60 Hz mains that the spectrum shows.
    highpass : float | "auto" | None
        The cut-off in Hz of a filter against drift. ``"auto"`` is 1 Hz, unless the
        data have that already or are sampled at under 20 Hz.
    resample : float | "auto" | None
        A new rate in Hz. ``"auto"`` lowers it to twice the highest frequency in the
        data, if the data are low-passed or oversampled.
    artifacts : float | None
        Mark each half second in which a channel's range or roughness is over this many
        times its median, or the channel is stuck. A Raw gets ``BAD_artifact``
        annotations, and of Epochs those that hold one are dropped. What touches under
        15% of 16 channels or more, as a blink does, must be twice as large. Turn it off
        where large spans are the signal, as in a seizure.
    picks : str | list | slice | None
        The channels by which mains, rate and artifacts are judged. None is the good
        data channels. All channels are kept.
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        Loaded. What was done is logged and added to ``info["description"]``, and a
        result has it in ``get_settings(con)["preparation"]``.

    See Also
    --------
    check_recording : What is wrong with a recording, before or after.
    """
    check_recording_type(inst)
    skew, highpass, mains, resample = (
        None if value is False else "auto" if value is True else value
        for value in (skew, highpass, mains, resample)
    )
    if skew is not None and not (isinstance(skew, str) and skew == "auto"):
        skew = check_skew(skew, inst)
    if isinstance(resample, float | int):
        n_epochs = len(inst.events) if isinstance(inst, mne.BaseEpochs) else 1
        n_samples = n_epochs * inst.info["nchan"] * len(inst.times)
        check_resampling(n_samples, inst.info["sfreq"], resample)
    rows = resolve_picks(inst.info, picks)
    signals = _signal_rows(inst, rows)

    def steps() -> Iterator[str]:
        yield from _missing(copy, rows, signals)
        if artifacts:  # a filter would hide that a channel is stuck
            stuck = _survey(copy, rows).artifacts.mask(1e300, len(copy.times))
        if skew is not None:
            yield from _skew(copy, rows, skew)
        if projectors:
            yield from _projectors(copy)
        if mains is not None:
            yield from _mains(copy, rows, signals, mains)
        if highpass is not None:
            yield from _highpass(copy, signals, highpass)
        if resample is not None:
            yield from _resample(copy, rows, resample)
        if artifacts:
            threshold = THRESHOLD if artifacts is True else artifacts
            yield from _artifacts(copy, rows, stuck, threshold)

    with verbosity(verbose):
        with mne.use_log_level("error"):
            copy = inst.copy().load_data()
            done = list(steps())
        for sentence in done or ["Checked, and found nothing to change."]:
            note_step(copy.info, sentence)
            logger.info(sentence)
    return copy
