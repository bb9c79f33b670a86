"""Tell EEG from the other channels, which many formats also call EEG."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import logger

from .._core.electrodes import depth_contacts, electrode_positions

_END = r"(?![a-z])"
_BANDS = "delta|theta|alpha|beta|gamma"
_BY_NAME = {
    "stim": (
        r"(status|sti\s?\d+|stim|trig(ger)?s?|markers?|events?|labels?)"
        rf"(?![ _]?(index|type|date|dur)){_END}|event ?type|marker_?(value|hardware)"
    ),
    "ecg": r"e[ck]g",
    "eog": rf"[hvlr]?[ _]?eog|(eo|loc|roc|[hv]eo[lru]?){_END}",
    "emg": rf"[lr]?[ _]?emg|chin|em{_END}",
    "resp": r"resp|airflow|thor|abd",
    "misc": (
        r"acc|gyr|((left|right)[ _])?aux|analog|digital|photic|spo2|sao2|pleth|pulse"
        r"|battery|hsi|exg\d|counter|interpolated|validation|headband|heart|optics"
        r"|marker|event[ _]?(date|dur|index)|(original)?time_?stamp|or_time|imped"
        r"|resist|(contact|signal)[ _]?quality|raw_?cq|mellow|concentration"
        rf"|attention|meditation|((low|mid|high)[ _]?)?({_BANDS})(?![a-z\d])"
        r"|(cq|eq|mot|pow|pm|mc|fe)[._]|(pho|dc|gsr|eda|ppg|temp|erg|epoch|trial"
        rf"|condition|not used|other|bat|cnt|valid|sync|quality){_END}"
    ),
}
_ALSO_BRAIN = re.compile(r"(loc|roc|eo|em|acc|temp|pho)\W?\d+")  # depth electrodes
_EEG_OFF_THE_CAP = r"(sp|cb|pg|zy)[12]|nz"  # sphenoidal, cerebellar and the like


def _bare(name: str) -> str:
    return re.sub(r"^(eeg|pol)[\s_.]+", "", name.casefold().strip())


def type_by_name(name: str) -> str | None:
    """Return the channel type that a name announces, if it is not EEG."""
    return next((k for k, p in _BY_NAME.items() if re.match(p, _bare(name))), None)


def types_by_name(names: Sequence[str]) -> list[str | None]:
    """Return :func:`type_by_name` of each, but LOC1 to LOC8 are depth contacts."""
    contacts = depth_contacts(names)
    return [
        None if n in contacts and _ALSO_BRAIN.match(_bare(n)) else type_by_name(n)
        for n in names
    ]


def guess_types(
    names: Sequence[str], info: Any = None, by_position: bool = True
) -> list[str]:
    """Return a type for each channel that a file calls EEG or leaves untyped.

    Where most of the rest are scalp electrodes, those that are not become misc.
    """
    types = [kind or "eeg" for kind in types_by_name(names)]
    placed = np.isfinite(electrode_positions(names, info)[:, 0])
    rest = [i for i, kind in enumerate(types) if kind == "eeg"]
    if by_position and placed[rest].sum() > len(rest) / 2:
        for i in rest:
            if not (placed[i] or re.match(_EEG_OFF_THE_CAP, _bare(names[i]))):
                types[i] = "misc"
    return types


def set_types(recording: Any, by_position: bool = True) -> None:
    """Retype, in place, the channels of a recording that are EEG in name only."""
    kinds = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind == "eeg"]
    guessed = zip(names, guess_types(names, recording.info, by_position), strict=True)
    # What a projector mixes as EEG, its owner has declared EEG.
    mixed = {n for proj in recording.info["projs"] for n in proj["data"]["col_names"]}
    other = {n: kind for n, kind in guessed if kind != "eeg" and n not in mixed}
    if other:
        recording.set_channel_types(other, on_unit_change="ignore", verbose="error")
        listed = ", ".join(f"{name} ({kind})" for name, kind in other.items())
        logger.info(f"Not taken as EEG: {listed}")
