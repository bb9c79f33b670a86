"""Bipolar montages."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy

import mne
import numpy as np

from .._core.electrodes import (
    electrode_positions,
    match_channels,
    off_scalp,
    scalp_sites,
)
from ..exceptions import InputError
from ._common import (
    Recording,
    check_recording_type,
    projected,
    relative_annotations,
)

_KEPT = (  # of the Info
    *("description", "device_info", "experimenter", "highpass", "line_freq"),
    *("lowpass", "meas_date", "proj_name", "subject_info", "utc_offset"),
)
_LONGITUDINAL = (
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fz Cz Pz",
)


def _longitudinal_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    by_site = {scalp_sites(name): name for name in reversed(names)}
    chains = [[by_site.get((s,)) for s in c.lower().split()] for c in _LONGITUDINAL]
    links = (link for chain in chains for link in zip(chain, chain[1:], strict=False))
    return [(first, second) for first, second in links if first and second]


def _short(name: str) -> str:
    return re.sub(r"^EEG[ _]+(?=\D)|-ref$|\.+$", "", name, flags=re.I)


def form_bipolar(
    recording: Recording, pairs: Sequence[Sequence[str]] | str
) -> Recording:
    """Replace the EEG channels by differences between pairs of electrodes.

    Parameters
    ----------
    recording : mne.io.Raw | mne.Epochs
        It is not modified. Its projectors are applied first.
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
    check_recording_type(recording)
    recording = projected(recording)
    info = recording.info
    if isinstance(pairs, str) and pairs == "longitudinal":
        unfit = {*info["bads"], *off_scalp(info.ch_names, info)}
        pairs = _longitudinal_pairs([n for n in info.ch_names if n not in unfit])
        if not pairs:
            raise InputError("The recording has no neighbouring 10-20 electrodes.")
    if not len(pairs) or any(isinstance(p, str) or len(p) != 2 for p in pairs):
        raise InputError(
            "pairs must be 'longitudinal' or a list such as [('Fp1', 'F7')]; got "
            f"{pairs!r}."
        )
    matched = [match_channels(pair, info.ch_names) for pair in pairs]
    sides = {f"{_short(a)}-{_short(b)}": [a, b] for a, b in matched}
    if len(sides) < len(matched) or any(a == b for a, b in matched):
        raise InputError("Each bipolar pair needs two different electrodes, once.")
    used = {name for pair in matched for name in pair}
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    sides |= {n: [n] for n, kind in types.items() if kind != "eeg" and n not in used}

    # An electrode may serve several pairs, so its channel is not reused in place.
    signals = [recording.get_data(members) for members in sides.values()]
    data = np.stack(
        [
            x[..., 0, :] - x[..., 1, :] if x.shape[-2] == 2 else x[..., 0, :]
            for x in signals
        ],
        axis=-2,
    )
    result = _with_channels(recording, data, sides)
    for channel, members in zip(result.info["chs"], sides.values(), strict=True):
        channel["loc"][:3] = electrode_positions(members, info).mean(axis=0)
    return result


def _with_channels(
    recording: Recording, data: np.ndarray, made_of: Mapping[str, Sequence[str]]
) -> Recording:
    """Return a recording like this one, with channels made of some of its own."""
    old = recording.info
    kinds = [old.get_channel_types([members[0]])[0] for members in made_of.values()]
    fields = mne.create_info(list(made_of), old["sfreq"], kinds, verbose="error")
    info = mne.Info({**fields, **deepcopy({key: old.get(key) for key in _KEPT})})

    def touched(names: Sequence[str]) -> list[str]:
        return [new for new, members in made_of.items() if {*members} & {*names}]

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
    notes = relative_annotations(recording, after)[np.array(keep, dtype=bool)]
    return raw.set_annotations(notes, verbose="error")
