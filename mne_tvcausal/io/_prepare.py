"""The steps between opening a recording and measuring it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

from .._checks import check_float, suggest, warn
from ._electrodes import electrode_positions, match_channels, scalp_sites

_LONGITUDINAL = (
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fz Cz Pz",
)
_NO_EVENT = re.compile(r"bad|edge|boundary$|[-+]\d+\.\d+$", re.I)  # last: EDF's clock


def _check_recording(recording: Any) -> None:
    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"Expected Raw or Epochs; got {type(recording).__name__}. To open a file, "
            "use read_recording."
        )


def join_runs(runs: Sequence[Any]) -> Any:
    """Join the runs of one session, without changing them.

    Parameters
    ----------
    runs : list of Raw | list of Epochs
        With the same channels, in any order, and the same sampling rate.

    Returns
    -------
    recording : mne.io.Raw | mne.Epochs
        Each join of a Raw is marked, so that no lag, filter or epoch crosses it. A
        channel that is bad in one run is bad in all.
    """
    if not len(runs):
        raise ValueError("There are no runs to join.")
    for number, run in enumerate(runs, 1):
        _check_recording(run)
        _check_same_layout(runs[0], run, number)
    names = runs[0].ch_names
    copies = [run.copy() for run in runs]
    if len(copies) == 1:
        return copies[0]
    for run in copies:
        run.load_data(**({"verbose": "error"} if hasattr(run, "n_times") else {}))
        run.reorder_channels(names)
        run.info["bads"] = [n for n in names if any(n in r.info["bads"] for r in runs)]
    if isinstance(runs[0], mne.BaseEpochs):
        return _join_epochs(copies)
    # MNE joins only runs of one format and calibration; loaded samples need neither.
    plain = [
        mne.io.RawArray(run.get_data(), copies[0].info, verbose="error")
        for run in copies
    ]
    for new, run in zip(plain, copies, strict=True):
        new.set_annotations(_own_notes(run), verbose="error")
    return mne.concatenate_raws(plain, verbose="error")


def _own_notes(raw: mne.io.BaseRaw, channels: Any = None) -> mne.Annotations:
    """Return the annotations, timed from the first sample."""
    notes = raw.annotations
    return mne.Annotations(
        notes.onset - raw.first_time,
        notes.duration,
        notes.description,
        ch_names=notes.ch_names if channels is None else channels,
    )


def _check_same_layout(first: Any, run: Any, number: int) -> None:
    if isinstance(run, mne.BaseEpochs) != isinstance(first, mne.BaseEpochs):
        raise ValueError("Continuous and epoched recordings cannot be joined.")
    if not np.isclose(run.info["sfreq"], first.info["sfreq"]):
        raise ValueError(
            f"Run {number} is sampled at {run.info['sfreq']:g} Hz and run 1 at "
            f"{first.info['sfreq']:g} Hz. Resample one, or analyse them apart."
        )
    if different := sorted(set(run.ch_names) ^ set(first.ch_names)):
        remedy = (
            "If each file is one channel of a recording, open their folder."
            if len(run.ch_names) == 1
            else "Pick the channels that they share, or analyse them apart."
        )
        raise ValueError(
            f"Runs 1 and {number} have different channels: {', '.join(different[:8])} "
            f"are in one only. {remedy}"
        )


def _join_epochs(runs: list[Any]) -> Any:
    # EEGLAB numbers the events of each file anew, so names decide.
    codes: dict[str, int] = {}
    for run in runs:
        if run.times.shape != runs[0].times.shape or run.tmin != runs[0].tmin:
            raise ValueError("The runs' epochs span different times. Crop them alike.")
        old = run.events[:, 2].copy()
        for name, code in run.event_id.items():
            run.events[old == code, 2] = codes.setdefault(name, len(codes) + 1)
        run.event_id = {name: codes[name] for name in run.event_id}
    return mne.concatenate_epochs(runs, verbose="error")


def find_events(recording: Any) -> tuple[np.ndarray, dict[str, int]]:
    """List the events of a recording, from its annotations and its stim channel.

    Parameters
    ----------
    recording : mne.io.Raw | mne.Epochs
        Bad spans and boundaries are no events.

    Returns
    -------
    events : array of int, shape (n_events, 3)
        As :class:`mne.Epochs` takes them. Empty if there are none.
    event_id : dict
        The code of each name. An event on a stim channel is named by its value, such
        as ``"255"``.
    """
    _check_recording(recording)
    if isinstance(recording, mne.BaseEpochs):
        return recording.events.copy(), dict(recording.event_id)
    noted = sorted(
        {str(d) for d in recording.annotations.description if not _NO_EVENT.match(d)}
    )
    events = _stim_events(recording)
    events = events[~np.isin(events[:, 2].astype(str), noted)]
    event_id = {str(code): int(code) for code in np.unique(events[:, 2])}
    if noted:
        first = max(event_id.values(), default=0) + 1
        codes = {name: code for code, name in enumerate(noted, first)}
        more, codes = mne.events_from_annotations(
            recording, codes, regexp=None, verbose="error"
        )
        events = np.concatenate([events, more])
        event_id |= {str(name): code for name, code in codes.items()}
    return events[np.argsort(events[:, 0], kind="stable")], event_id


def _stim_events(raw: mne.io.BaseRaw) -> np.ndarray:
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind == "stim"]
    summed = [name for name in ("STI101", "STI 014") if name in names]
    found = [np.empty((0, 3), dtype=int)]
    for name in summed[:1] or names:
        values = np.nan_to_num(raw.get_data([name], verbose="error")[0])
        if 0 < np.abs(values).max() < 0.5:  # codes that were read as microvolts
            values = values * 1e6
        codes = np.round(values).astype(np.int64)
        if name == "Status":
            codes &= 0xFFFF  # BioSemi's upper bits tell of the amplifier
        steps = np.diff(codes, prepend=0)
        # Where lines are summed, a fall is the end of one pulse and starts nothing.
        onsets = np.flatnonzero((steps > 0 if summed else steps != 0) & (codes != 0))
        found.append(np.c_[onsets + raw.first_samp, 0 * onsets, codes[onsets]])
    return np.unique(np.concatenate(found), axis=0)


def _match_event(typed: str, event_id: Mapping[str, int]) -> str:
    def fold(name: str) -> str:
        return "".join(name.casefold().split())

    found = [typed] if typed in event_id else []
    found = found or [name for name in event_id if fold(name) == fold(typed)]
    found = found or [n for n in event_id if fold(typed) in fold(n).split("/")[-1:]]
    if len(found) == 1:
        return found[0]
    if not event_id:
        raise ValueError("The recording has no events: no annotations, no stim pulses.")
    listed = ", ".join(map(repr, found or list(event_id)[:30]))
    if found:
        raise ValueError(f"The event {typed!r} could be any of {listed}.")
    raise ValueError(
        f"There is no event {typed!r}.{suggest(typed, event_id)} The recording has "
        f"{listed}."
    )


def cut_epochs(
    recording: Any,
    events: Sequence[str],
    *,
    tmin: float | None = None,
    tmax: float | None = None,
) -> mne.BaseEpochs:
    """Cut the epochs around some events, as the measures want them.

    There is no baseline correction. Epochs that touch a bad span, a join of runs or
    an end of the recording are dropped, with a warning.

    Parameters
    ----------
    recording : mne.io.Raw | mne.Epochs
        It is not modified. Of Epochs, those of the events are kept and cropped.
    events : list of str
        Names that :func:`find_events` gives. Letter case and spaces do not matter,
        and ``"S1"`` finds BrainVision's ``"Stimulus/S  1"``.
    tmin, tmax : float | None
        Seconds from the event. A Raw needs both; for Epochs, None is their own limit.

    Returns
    -------
    epochs : mne.Epochs
        Loaded, with the recording's own event names.
    """
    if isinstance(events, str) or not len(events):
        raise TypeError(f"events must be a list of event names; got {events!r}.")
    found, event_id = find_events(recording)
    names = [_match_event(str(name), event_id) for name in events]
    wanted = {name: event_id[name] for name in names}
    chosen = np.isin(found[:, 2], list(wanted.values()))
    for name, limit in (("tmin", tmin), ("tmax", tmax)):
        if limit is not None:
            check_float(name, limit, -np.inf)
    if tmin is not None and tmax is not None and tmin >= tmax:
        raise ValueError(f"tmin must be before tmax; got {tmin:g} and {tmax:g} s.")
    if isinstance(recording, mne.BaseEpochs):
        return recording[chosen].load_data().crop(tmin, tmax, verbose="warning")
    if tmin is None or tmax is None:
        raise ValueError(
            "To cut epochs, give tmin and tmax, in seconds from the event."
        )
    epochs = mne.Epochs(
        recording,
        found[chosen],
        wanted,
        tmin,
        tmax,
        baseline=None,
        preload=True,
        proj=False,
        event_repeated="drop",
        on_missing="ignore",
        verbose="error",
    )
    cause = (
        "touch a bad span, a join of runs or an end of the recording, or start with "
        "another"
    )
    if not len(epochs):
        raise ValueError(
            f"All {chosen.sum()} epochs of {', '.join(wanted)} from {tmin:g} to "
            f"{tmax:g} s {cause}. Use a shorter time range."
        )
    if dropped := chosen.sum() - len(epochs):
        warn(
            f"{dropped} of {chosen.sum()} epochs of {', '.join(wanted)} are dropped: "
            f"they {cause}."
        )
    return epochs


def _longitudinal_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    by_site = {scalp_sites(name): name for name in reversed(names)}
    chains = [[by_site.get((s,)) for s in c.lower().split()] for c in _LONGITUDINAL]
    links = (link for chain in chains for link in zip(chain, chain[1:], strict=False))
    return [(first, second) for first, second in links if first and second]


def _short(name: str) -> str:
    return re.sub(r"^EEG[ _]+(?=\D)|-ref$|\.+$", "", name, flags=re.I)


def form_bipolar(recording: Any, pairs: Sequence[Sequence[str]] | str) -> Any:
    """Replace the EEG channels by differences between pairs of electrodes.

    Parameters
    ----------
    recording : mne.io.Raw | mne.Epochs
        It is not modified.
    pairs : list of tuple | "longitudinal"
        ``(anode, cathode)`` names, matched by :func:`match_channels`.
        ``"longitudinal"`` is as much of the clinical "double banana" as the good
        channels allow.

    Returns
    -------
    recording : mne.io.Raw | mne.Epochs
        The bipolar channels, named like ``Fp1-F7`` and placed midway, then the
        channels that are neither EEG nor in a pair. A pair with a bad electrode is bad.
    """
    _check_recording(recording)
    info = recording.info
    if isinstance(pairs, str) and pairs == "longitudinal":
        pairs = _longitudinal_pairs([n for n in info.ch_names if n not in info["bads"]])
        if not pairs:
            raise ValueError("The recording has no neighbouring 10-20 electrodes.")
    if not len(pairs) or any(isinstance(p, str) or len(p) != 2 for p in pairs):
        raise ValueError(
            "pairs must be 'longitudinal' or a list such as [('Fp1', 'F7')]; got "
            f"{pairs!r}."
        )
    matched = [match_channels(pair, info.ch_names) for pair in pairs]
    sides = {f"{_short(a)}-{_short(b)}": [a, b] for a, b in matched}
    if len(sides) < len(matched) or any(a == b for a, b in matched):
        raise ValueError("Each bipolar pair needs two different electrodes, once.")
    used = {name for pair in matched for name in pair}
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    sides |= {n: [n] for n, kind in types.items() if kind != "eeg" and n not in used}

    # An electrode may serve several pairs, so its channel is not reused in place.
    signals = [recording.get_data(own) for own in sides.values()]
    data = np.stack(
        [
            x[..., 0, :] - x[..., 1, :] if x.shape[-2] == 2 else x[..., 0, :]
            for x in signals
        ],
        axis=-2,
    )
    result = _with_channels(recording, data, sides)
    for channel, own in zip(result.info["chs"], sides.values(), strict=True):
        channel["loc"][:3] = electrode_positions(own, info).mean(axis=0)
    return result


def _with_channels(recording: Any, data: np.ndarray, made_of: dict[str, Any]) -> Any:
    """Return a recording like this one, with channels made of some of its own."""
    old = recording.info
    kinds = [old.get_channel_types([own[0]])[0] for own in made_of.values()]
    fields = mne.create_info(list(made_of), old["sfreq"], kinds, verbose="error")
    info = mne.Info({**fields, "highpass": old["highpass"], "lowpass": old["lowpass"]})
    info["description"] = old["description"]

    def touched(names: Sequence[str]) -> list[str]:
        return [new for new, own in made_of.items() if {*own} & {*names}]

    info["bads"] = touched(old["bads"])
    if isinstance(recording, mne.BaseEpochs):
        return mne.EpochsArray(
            data,
            info,
            recording.events,
            recording.tmin,
            recording.event_id,
            metadata=recording.metadata,
            on_missing="ignore",
            verbose="error",
        )
    before = recording.annotations.ch_names
    after = [touched(names) for names in before]
    keep = [bool(new or not names) for names, new in zip(before, after, strict=True)]
    raw = mne.io.RawArray(data, info, recording.first_samp, verbose="error")
    notes = _own_notes(recording, after)[np.array(keep, dtype=bool)]
    return raw.set_annotations(notes, verbose="error")
