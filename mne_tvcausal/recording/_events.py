"""The events in a recording's annotations and stim channels."""

from __future__ import annotations

import re
from collections.abc import Mapping

import mne
import numpy as np

from .._checks import suggest
from .._core.spans import is_break
from ..exceptions import InputError
from ._common import Recording, check_recording_type

_EDF_CLOCK = re.compile(r"[-+]\d+\.\d+$")
_PROTECTED = "event/"  # before a name that MNE would take for a bad span or a join
_SURE_BREAK = re.compile(
    r"(?-i:BAD_|BAD$|EDGE$)|((bad|edge)[ _])?boundary$|new segment"
    r"|bad[ _-]?(acq|segment|span|interval|data|epoch|chan|art[ei]fact|blink|muscle)",
    re.I,
)
_SETTLING = 0.002  # s, or one sample; how long trigger lines may disagree
_SAME_EVENT = 0.1  # s; within it, a pulse and an annotation of one name are one event


def protect_events(recording: Recording, *, markers: bool = False) -> None:
    """Rename, in place, events such as "bad word", which MNE would take as bad spans.

    They are told by name, and by lasting no time. With ``markers`` the annotations
    come from a list of events, where only a name like ``bad_x`` makes a span.
    """
    if not isinstance(recording, mne.io.BaseRaw):
        return
    notes = recording.annotations
    lasting = set(notes.description[notes.duration * recording.info["sfreq"] > 1.5])
    if markers:
        lasting = {name for name in lasting if re.match(r"bad(_|$)", name, re.I)}
    events = {
        str(name): _PROTECTED + name
        for name in set(notes.description) - lasting
        if is_break(name) and not _SURE_BREAK.match(name)
    }
    if events:
        notes.rename(events, verbose="error")


def _event_name(description: str) -> str:
    bare = description.removeprefix(_PROTECTED)
    return bare if is_break(bare) else description


def find_events(recording: Recording) -> tuple[np.ndarray, dict[str, int]]:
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
        as ``"255"`` or ``"0.5"``. Values that the lines pass while they settle are no
        events.
    """
    check_recording_type(recording)
    if isinstance(recording, mne.BaseEpochs):
        return recording.events.copy(), dict(recording.event_id)
    texts = {str(text) for text in recording.annotations.description}
    noted = sorted(t for t in texts if not (is_break(t) or _EDF_CLOCK.match(t)))
    onsets = _stim_events(recording)
    reach = _SAME_EVENT * recording.info["sfreq"]
    if noted:
        numbers = {text: number for number, text in enumerate(noted, 1)}
        found, numbers = mne.events_from_annotations(
            recording, numbers, regexp=None, verbose="error"
        )
        for text, number in numbers.items():
            name, marked = _event_name(str(text)), found[found[:, 2] == number, 0]
            pulses = onsets.pop(name, marked[:0])
            first, last = np.searchsorted(marked, [pulses - reach, pulses + reach])
            onsets[name] = np.append(marked, pulses[first == last])
    whole = [
        name for name in onsets if re.fullmatch(r"-?\d+", name) and name not in texts
    ]
    event_id = {name: int(name) for name in whole}
    rest = [name for name in onsets if name not in event_id]
    first = max([0, *event_id.values()]) + 1
    event_id |= {name: code for code, name in enumerate(rest, first)}
    events = np.concatenate(
        [np.empty((0, 3), dtype=int)]
        + [
            np.c_[onsets[n], 0 * onsets[n], 0 * onsets[n] + c]
            for n, c in event_id.items()
        ]
    )
    return events[np.argsort(events[:, 0], kind="stable")], event_id


def _stim_events(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return the onsets of the pulses on stim channels, by the name of their value."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind == "stim"]
    summed = [name for name in ("STI101", "STI 014") if name in names]
    settling = max(round(_SETTLING * raw.info["sfreq"]), 1)
    found = [np.empty((0, 2))]
    for name in summed[:1] or names:
        values = raw.get_data([name], verbose="error")[0]
        starts, codes = _levels(_codes(values, name), settling)
        steps = np.diff(codes, prepend=0)
        # Where lines are summed, a fall is the end of one pulse and starts nothing.
        begins = (steps > 0 if summed else steps != 0) & (codes != 0)
        found.append(np.c_[starts[begins] + raw.first_samp, codes[begins]])
    samples, codes = np.unique(np.concatenate(found), axis=0).T
    return {
        f"{code:.0f}" if code % 1 == 0 else f"{code:.10g}": samples[
            codes == code
        ].astype(int)
        for code in np.unique(codes)
    }


def _codes(values: np.ndarray, name: str) -> np.ndarray:
    """Return the code that a stim channel holds at each sample."""
    values = np.nan_to_num(values, posinf=0.0, neginf=0.0)
    steady = np.mean(values[1:] == values[:-1]) > 0.5 if len(values) > 1 else True
    micro = values * 1e6
    if np.abs(values).max() < 0.5 and not (steady and _is_whole(micro / 1000)):
        values = micro  # codes that were read as microvolts
    # Fractions are codes if they were written so, and not if a converter made them.
    written = _is_whole(values * 1e4) or np.abs(values - np.round(values)).max() > 0.05
    if steady and written and (values == 0).any() and not _is_whole(values):
        return np.round(values, 6)
    codes = np.round(values.clip(-(2**53), 2**53)).astype(np.int64)
    if name.casefold() == "status" or np.bitwise_and.reduce(codes) >> 16 > 0:
        # BioSemi's upper bits tell of the amplifier, and unwired inputs stay high.
        codes &= 0xFFFF
        codes &= ~(np.bitwise_and.reduce(codes) & 0xFF00)
    return codes.astype(float)


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=2e-7, atol=1e-6))


def _levels(codes: np.ndarray, settling: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each level starts and its code, without those passed on the way."""
    starts = np.flatnonzero(np.diff(codes, prepend=np.nan))
    levels, lengths = codes[starts], np.diff(starts, append=len(codes))
    held = np.flatnonzero((lengths > settling) | (levels == 0))
    kept = np.ones(len(starts), dtype=bool)
    for k in np.flatnonzero(np.diff(held) > 1):
        before, after = held[k : k + 2]
        ends, way = levels[[before, after]], levels[before + 1 : after]
        lines = int(ends[0]) | int(ends[1])
        between = (way > ends.min()) & (way < ends.max())
        of_lines = (way % 1 == 0) & (way.astype(np.int64) & ~lines == 0)
        brief = starts[after] - starts[before + 1] <= 2 * settling
        if brief and (between | of_lines).all():
            kept[before + 1 : after] = False
            starts[after] = starts[before + 1]  # the first line to move tells the time
    return starts[kept], levels[kept]


def match_event(typed: str, event_id: Mapping[str, int]) -> str:
    def fold(name: str) -> str:
        return "".join(name.casefold().split())

    found = [typed] if typed in event_id else []
    found = found or [name for name in event_id if fold(name) == fold(typed)]
    found = found or [n for n in event_id if fold(typed) in fold(n).split("/")[-1:]]
    if len(found) == 1:
        return found[0]
    if not event_id:
        raise InputError("The recording has no events: no annotations, no stim pulses.")
    listed = ", ".join(map(repr, found or list(event_id)[:30]))
    if found:
        raise InputError(f"The event {typed!r} could be any of {listed}.")
    raise InputError(
        f"There is no event {typed!r}.{suggest(typed, event_id)} The recording has "
        f"{listed}."
    )
