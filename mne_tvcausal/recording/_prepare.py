"""From a raw file to data fit for causality. Every channel gets the same filters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import mne
import numpy as np
import scipy
from mne.utils import logger

from .._checks import check_int, suggest, warn
from .._core.diagnostics import findings as find
from .._core.diagnostics.artifacts import THRESHOLD
from .._core.diagnostics.skew import measure_skew
from .._core.diagnostics.spectrum import alias, without_lines
from .._core.diagnostics.traces import open_traces
from .._core.docs import fill_doc
from .._core.history import note_step
from .._core.limits import check_resampling
from .._core.options import Option, checked, read_options
from .._core.picks import resolve_picks
from .._core.spans import all_stretches, runs_of
from .._core.verbosity import verbosity
from ..exceptions import InputError, InputTypeError, TVCausalWarning
from ._cleaning.clean import clean_in_place
from ._cleaning.report import Cleaning, describe
from ._common import Picks, Recording, Verbose, check_recording_type
from ._skew import check_skew, remove_skew

_AUTO = {"auto": "Automatic"}
_OFF = "Off"
_HIGHPASS = 1.0  # Hz
_SLOWEST = 20.0  # Hz; data at a lower rate is no EEG, and is not filtered by default
_BLOCK = 2.0  # s over which the mains has one size and phase
_MARGIN = 0.25  # s about an artifact
_LONG = 15.0  # s of one marked span
_STUCK = 1e300  # a size that only a stuck channel exceeds
_N_PIECES = 150
_UNFILTERED = ("stim", "misc", "resp", "gsr", "temperature", "syst", "eyegaze", "pupil")
_FILTER_BREAKS = ("edge", "boundary", "bad_acq_skip")


def _signal_rows(inst: Recording, rows: list[int]) -> list[int]:
    """Return the channels to filter: those that are picked, and all physiological."""
    return [
        row
        for row, kind in enumerate(inst.get_channel_types())
        if kind not in _UNFILTERED or (row in rows and kind != "stim")
    ]


def _survey(inst: Recording, rows: list[int]) -> find.Survey:
    return find.Survey(open_traces(inst, rows), _N_PIECES)


def _mark(
    inst: Recording, mask: np.ndarray, label: str, names: tuple[str, ...] = ()
) -> str:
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


def _missing(inst: Recording, rows: list[int], signals: list[int]) -> Iterator[str]:
    """Mark what is not finite and bridge it, so that no filter spreads it."""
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
            channels = () if inst.ch_names.index(name) in rows else (name,)
            if not channels or name not in inst.info["bads"]:
                _mark(inst, mask, "missing", channels)
        yield f"Marked the missing samples of {find.listed(list(lost))} as bad."


def _skew(inst: Recording, rows: list[int], skew: str | np.ndarray) -> Iterator[str]:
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


def _projectors(inst: Recording) -> Iterator[str]:
    if waiting := [proj["desc"] for proj in inst.info["projs"] if not proj["active"]]:
        inst.apply_proj()
        yield f"Applied the projectors: {find.listed(waiting)}."


def _highpass(inst: Recording, signals: list[int], cutoff: Any) -> Iterator[str]:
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
    sums = [np.bincount(places.ravel(), row.ravel()) for row in blocks]
    return np.reshape(sums, x.shape) / weight


def _mains(
    inst: Recording, rows: list[int], signals: list[int], mains: Any
) -> Iterator[str]:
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


def _resample(inst: Recording, rows: list[int], rate: Any) -> Iterator[str]:
    old = inst.info["sfreq"]
    if rate == "auto":
        rate = find.fitting_rate(_survey(inst, rows))
    if rate is not None and rate != old:
        inst.resample(rate)
        yield f"Resampled from {old:g} to {rate:g} Hz."


def _warn_of_loss(
    survey: find.Survey,
    lasting: np.ndarray,
    mask: np.ndarray,
    threshold: float,
    done: str,
) -> None:
    """Warn if the marked samples (epoch, time) are many, or may be the signal."""
    found = survey.artifacts
    lost = mask[:, found.cells.mean(axis=1).astype(int)]
    if len(mask) > 1:
        lost = np.broadcast_to(mask.any(axis=1, keepdims=True), lost.shape)
    loud = found.hits(threshold) & np.isfinite(found.size)
    longest = np.diff(runs_of(lost.ravel() & loud.any(axis=1).ravel())).max(initial=0)
    seconds = np.diff(found.cells).mean() / survey.traces.sfreq
    worst = survey.traces.names[found.hits(threshold).sum(axis=(0, 2)).argmax()]
    if (lost & lasting).any():
        message = (
            f"{done}, including {lost[lasting].mean():.0%} of a loud rhythmic activity "
            f"that lasts {lasting.sum() * seconds:.0f} s."
        )
        hint = "If that is signal, as in a seizure, pass artifacts=None."
    elif lost.mean() > find.MUCH or longest * seconds > _LONG:
        message = (
            f"{done}, most often for {worst!r}. If that channel is faulty, mark it as "
            "bad first."
        )
        hint = (
            "For blinks and muscle, pass clean=True. If the large spans are signal, as "
            "in a seizure, pass artifacts=None."
        )
    else:
        return
    warn(
        TVCausalWarning(
            message,
            option="artifacts",
            channels=[worst],
            remedy="keep_artifacts",
            hint=hint,
        )
    )


def _artifacts(
    inst: Recording, rows: list[int], stuck: np.ndarray, threshold: float
) -> Iterator[str]:
    survey, n_times = _survey(inst, rows), len(inst.times)
    mask = survey.artifacts.mask(threshold, n_times)
    mask |= stuck[:, np.arange(n_times) * stuck.shape[1] // n_times]
    if not mask.any():
        return
    if not isinstance(inst, mne.BaseEpochs):
        margin = round(_MARGIN * inst.info["sfreq"])
        for start, stop in runs_of(mask[0]):
            mask[0, max(start - margin, 0) : stop + margin] = True
    sustained = survey.sustained.max(axis=1)  # read before epochs are dropped
    done = _mark(inst, mask, "artifact")
    _warn_of_loss(survey, sustained, mask, threshold, done)
    loud = f" or had over {threshold:g} times its median range or roughness"
    yield f"{done}, where a channel was stuck{loud if threshold < _STUCK else ''}."


def _clean(inst: Recording, rows: list[int], sparse: list[str], seed: int) -> Cleaning:
    if _survey(inst, rows).sustained.any():
        warn(
            TVCausalWarning(
                "The recording has loud rhythmic activity that lasts, as in a seizure. "
                "Cleaning can remove part of it: look at what went, or do not clean.",
                option="clean",
                remedy="keep_artifacts",
            )
        )
    return clean_in_place(inst, seed, sparse)


def _seed(rng: int | np.random.Generator | None) -> int:
    """Return one number that the history can state."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**31))
    return check_int("rng", rng, 0)


@checked
@fill_doc
def prepare_recording(
    inst: Recording,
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
    clean: Annotated[bool, Option("Clean eyes, heart and muscle")] = False,
    artifacts: Annotated[
        float | str | bool | None,
        Option(
            "Mark artifacts",
            "times the median",
            above=1,
            choices={"stuck": "Only where stuck"},
            start=5.0,
            unset=_OFF,
        ),
    ] = THRESHOLD,
    picks: Picks = None,
    rng: int | np.random.Generator | None = 0,
    verbose: Verbose = None,
) -> Recording:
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
    clean : bool
        Mark faulty electrodes as bad, and remove eyes, heart and muscle. It uses all
        good EEG and MEG channels whatever ``picks`` is, and any of type EOG or ECG.
        Each ICA component that goes costs a rank. :func:`clean_recording` also returns
        what was removed.
    artifacts : float | "stuck" | None
        Mark each half second in which a channel's range or roughness is over this many
        times its median, or the channel is stuck. A Raw gets ``BAD_artifact``
        annotations, and of Epochs those that hold one are dropped. What touches under
        15% of 16 channels or more, as a blink does, must be twice as large. Turn it off
        where large spans are the signal, as in a seizure, or pass ``"stuck"`` to mark
        dropouts alone.
    picks : str | list | slice | None
        The channels by which mains, rate and artifacts are judged. None is the good
        data channels. All channels are kept.
    rng : int | numpy.random.Generator | None
        The seed of the cleaning's ICA. None draws one. The history states it.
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
    return _prepare(
        inst,
        skew=skew,
        projectors=projectors,
        mains=mains,
        highpass=highpass,
        resample=resample,
        clean=clean,
        artifacts=artifacts,
        picks=picks,
        rng=rng,
        verbose=verbose,
    )[0]


@fill_doc
def clean_recording(
    inst: Recording,
    *,
    picks: Picks = None,
    rng: int | np.random.Generator | None = 0,
    verbose: Verbose = None,
    **steps: float | str | bool | np.ndarray | None,
) -> tuple[Recording, Cleaning]:
    """Prepare and clean a recording, and return also the record of what was removed.

    The data are those of ``prepare_recording(inst, clean=True)``. Faulty electrodes are
    marked as bad, and not interpolated. The mean heartbeat is subtracted. With eight
    channels or more, the independent components of eyes, muscle and what is left of the
    heart are then removed; with fewer, the mean blink is subtracted.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        As it was saved, with all its channels. It is not modified.
    picks : str | list | slice | None
        The channels by which mains, rate and artifacts are judged. Cleaning uses all.
    rng : int | numpy.random.Generator | None
        The seed of the ICA. None draws one.
    %(verbose)s
    **steps : dict
        Other options of :func:`prepare_recording`, such as ``artifacts=None``.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        Loaded, with the steps in ``info["description"]``.
    cleaning : Cleaning
        Print it, or pass it to :func:`~mne_tvcausal.viz.plot_cleaning`.

    Examples
    --------
    >>> raw, cleaning = clean_recording(raw)  # doctest: +SKIP
    >>> viz.plot_cleaning(cleaning)  # doctest: +SKIP
    """
    options = {n: o for n, o in read_options(prepare_recording).items() if n != "clean"}
    if unknown := [name for name in steps if name not in options]:
        raise InputTypeError(
            f"clean_recording has no option {unknown[0]!r}."
            f"{suggest(unknown[0], options)}",
            option=unknown[0],
        )
    values = {n: o.check(steps.get(n, o.default)) for n, o in options.items()}
    cleaned, cleaning = _prepare(
        inst, clean=True, picks=picks, rng=rng, verbose=verbose, **values
    )
    assert cleaning is not None
    return cleaned, cleaning


def _prepare(
    inst: Recording,
    *,
    skew: Any,
    projectors: bool,
    mains: Any,
    highpass: Any,
    resample: Any,
    clean: bool,
    artifacts: Any,
    picks: Picks,
    rng: int | np.random.Generator | None,
    verbose: Verbose,
) -> tuple[Recording, Cleaning | None]:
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
    threshold = {True: THRESHOLD, "stuck": _STUCK}.get(artifacts, artifacts)
    rows = resolve_picks(inst.info, picks)
    signals = _signal_rows(inst, rows)
    cleaning = None

    with verbosity(verbose):
        with mne.use_log_level("error"):
            copy = inst.copy().load_data()
            done = list(_missing(copy, rows, signals))
            # A filter would hide that a channel is stuck, or is a trigger.
            if threshold:
                before = _survey(copy, rows).artifacts
            if clean:
                survey = _survey(copy, signals)
                sparse = survey.named(survey.artifacts.sparse & ~survey.artifacts.flat)
            if skew is not None:  # before anything mixes the channels
                done += _skew(copy, rows, skew)
            if projectors:
                done += _projectors(copy)
            if mains is not None:
                done += _mains(copy, rows, signals, mains)
            if highpass is not None:
                done += _highpass(copy, signals, highpass)
            n_times = len(copy.times)
            if resample is not None:
                done += _resample(copy, rows, resample)
            judged = np.ones(len(rows), dtype=bool)
            if clean:  # before spans are marked, so that blinks cost no trials
                cleaning = _clean(copy, rows, sparse, _seed(rng))
                done += describe(cleaning)
                judged = ~np.isin(
                    np.take(copy.ch_names, rows), list(cleaning.bad_channels)
                )
            if threshold and judged.any():
                stuck = replace(before, size=before.size[:, judged]).mask(
                    _STUCK, n_times
                )
                done += _artifacts(
                    copy, np.array(rows)[judged].tolist(), stuck, threshold
                )
        for sentence in done or ["Checked, and found nothing to change."]:
            note_step(copy.info, sentence)
            logger.info(sentence)
    return copy, cleaning
