"""Electrode labels as amplifiers and clinics spell them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._checks import suggest
from ..exceptions import InputError, InputTypeError

_Positions: TypeAlias = mne.Info | Mapping[str, ArrayLike | None] | None

_PREFIX = re.compile(r"^(eeg|raw)[\s_.:-]*")
_REFERENCE = re.compile(r"ref\d*|avg?|ave|ar|car|cs|le|re|gnd|g\d|[am](1|2|12)|\d+")
_LETTERED = re.compile(r"a([3-9]|\d\d)|[bd]\d+")  # never a 10-20 label
_CONTACT = re.compile(r"(?:pol[ _])?([a-z]+[a-z_ ']*)(\d{1,3})")
_AMPLIFIER = re.compile(r"exg|dc|aux|bip|e[cmo]g|ekg|x|e|ch|chan|channel|sti|misc|trig")
_INTRACRANIAL = ("seeg", "ecog", "dbs")
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_NEAR_TEMPLATE = {"t1": "ft9", "t2": "ft10"}
_MIDLINE = 0.007  # m; a channel this close to the midline is on it
_MIDLINE_IF_NAMED = 0.02  # m; how far a digitised Fz or Cz may stray


@cache
def _template() -> dict[str, np.ndarray]:
    """Return the head coordinates of the 10-05 electrodes, by lower-case name."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 1.0, "eeg", verbose="error")
    info.set_montage(montage, verbose="error")
    known = {ch["ch_name"].lower(): ch["loc"][:3].copy() for ch in info["chs"]}
    return known | {name: known[near] for name, near in _NEAR_TEMPLATE.items()}


def _parts(name: str) -> list[str]:
    pieces = re.split(r"[-–:/]", _PREFIX.sub("", str(name).casefold().strip()))
    return [_PREFIX.sub("", piece.strip(". _")) for piece in pieces]


def scalp_sites(name: str) -> tuple[str, ...]:
    """Return the 10-05 site of a label, both sites of a bipolar one, or nothing."""
    first, *rest = _parts(name)
    first = re.sub(r"[ _](ref|avg?|le)$", "", first)
    if first not in _template():
        return ()
    if not rest or _REFERENCE.fullmatch(rest[0]):
        sites = [first]
    else:
        sites = [first, rest[0]] if rest[0] in _template() else [first]
    return tuple(_RENAMED.get(site, site) for site in sites)


def _given_positions(info: _Positions) -> dict[str, np.ndarray]:
    if info is None:
        return {}
    if not isinstance(info, Mapping):
        raise InputTypeError(
            "info must be an mne.Info, such as raw.info, or a dict from channel names "
            f"to positions; got {type(info).__name__}."
        )
    if isinstance(info, mne.Info):
        given = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"]}
    else:
        given = {name: np.asarray(xyz, dtype=float) for name, xyz in info.items()}
    return {n: xyz for n, xyz in given.items() if np.isfinite(xyz).all() and xyz.any()}


def depth_contacts(names: Iterable[str]) -> set[str]:
    """Return the names that count along a depth electrode, a strip or a grid.

    A cap has F1 to F8 too, but with Fz between them, and it has no FP3 or C7.
    """
    labels = {name: _parts(name)[0] for name in names}
    midline = {x[:-1] for x in labels.values() if x.endswith("z") and x in _template()}
    rows: dict[str, dict[str, int]] = {}
    for name, label in labels.items():
        if match := _CONTACT.fullmatch(label):
            rows.setdefault(match[1].strip("_ "), {})[name] = int(match[2])
    sure, possible = set(), set()
    for letters, row in rows.items():
        numbers = set(row.values())
        counts = any({n + 1, n + 2, n + 3} <= numbers for n in numbers)
        if not counts or letters in midline or _AMPLIFIER.fullmatch(letters):
            continue
        twice = letters == "t" and {*range(1, 9)} <= numbers  # T3 is T7's older name
        if twice or any(f"{letters}{n}" not in _template() for n in numbers):
            sure |= set(row)
        elif 1 in numbers:
            possible |= set(row)
    return sure | possible if sure and len(midline) < 3 else sure


def off_scalp(names: Sequence[str], info: _Positions = None) -> set[str]:
    """Return the channels whose names, even if like C3, are no 10-20 sites."""
    layout, known = {*names}, set()
    if isinstance(info, mne.Info):
        kinds = zip(info["ch_names"], info.get_channel_types(), strict=True)
        known = {name for name, kind in kinds if kind in _INTRACRANIAL}
        layout |= {*info["ch_names"]}
    elif isinstance(info, Mapping):
        known = {name for name, position in info.items() if position is None}
    # In a layout numbered A1, A2, A3, ..., B1, ... the label C3 is no 10-20 site.
    lettered = sum(bool(_LETTERED.fullmatch(_parts(n)[0])) for n in layout - known)
    capped = {("fz",), ("cz",)} <= set(map(scalp_sites, layout))
    return layout if lettered >= 4 and not capped else known | depth_contacts(layout)


def _sites_of(names: Sequence[str], info: _Positions) -> list[tuple[str, ...]]:
    if isinstance(names, str):
        raise InputTypeError(f"names must be a list of names, such as [{names!r}].")
    elsewhere = off_scalp(names, info)
    return [() if name in elsewhere else scalp_sites(name) for name in names]


def electrode_positions(names: Sequence[str], info: _Positions = None) -> np.ndarray:
    """Return the position of each channel on the head.

    Parameters
    ----------
    names : list of str
        Channel names. Labels of the 10-05 system are known in any letter case and in
        spellings such as ``C3..``, ``EEG Fp1-Ref``, ``C3-A2`` and ``T3``. A bipolar
        channel, such as ``FP1-F7``, lies midway between its electrodes. Depth and
        grid contacts, known by their type or by names such as ``C1`` to ``C8``, get
        no position from their names.
    info : mne.Info | dict | None
        Positions that come before those of the names: an Info, or a dict from names
        to positions such as ``get_settings(con)["positions"]``.

    Returns
    -------
    positions : array, shape (n_channels, 3)
        Head coordinates in metres (x to the right, y to the nose, z up); NaN where
        unknown.
    """
    given = _given_positions(info)
    positions = np.full((len(names), 3), np.nan)
    for i, sites in enumerate(_sites_of(names, info)):
        if names[i] in given:
            positions[i] = given[names[i]]
        elif sites:
            positions[i] = np.mean([_template()[site] for site in sites], axis=0)
    return positions


def _side_of_name(name: str, sites: tuple[str, ...]) -> str | None:
    if not sites:
        return {"-lh": "left", "-rh": "right"}.get(str(name)[-3:])
    numbers = [re.search(r"\d+", site) for site in sites]
    sides = {"left" if int(number[0]) % 2 else "right" for number in numbers if number}
    return sides.pop() if len(sides) == 1 else "midline"


def hemispheres(names: Sequence[str], info: _Positions = None) -> list[str | None]:
    """Return the side of the head on which each channel lies.

    Parameters
    ----------
    names : list of str
        Channel names, spelled as for :func:`electrode_positions`, or names of
        cortical labels that end in ``-lh`` or ``-rh``. A bipolar channel across the
        midline, such as ``C3-C4``, counts as midline.
    info : mne.Info | dict | None
        Positions, which come before the names. Within 7 mm of the midline a channel
        is on it, unless its name agrees with its side; within 20 mm if it is named
        like ``Cz``.

    Returns
    -------
    sides : list
        ``"left"``, ``"right"``, ``"midline"``, or None where unknown.
    """
    given = _given_positions(info)
    sides = []
    for name, sites in zip(names, _sites_of(names, info), strict=True):
        side = _side_of_name(name, sites)
        if name in given:
            x = given[name][0]
            reach = _MIDLINE_IF_NAMED if side == "midline" else _MIDLINE
            placed = "left" if x < 0 else "right"
            side = "midline" if abs(x) < reach and side != placed else placed
        sides.append(side)
    return sides


def match_channels(typed: Sequence[str], ch_names: Sequence[str]) -> list[str]:
    """Find the channels that a person means.

    Parameters
    ----------
    typed : list of str
        Names as typed. An exact name comes first, then one in another letter case,
        then the same electrode in another spelling: ``c3`` finds ``C3..`` or
        ``EEG C3-Ref``, and ``T7`` finds ``T3``.
    ch_names : list of str
        The channel names of the recording.

    Returns
    -------
    names : list of str
        The recording's own name for each typed one. A name that fits no channel, or
        several, is a ValueError.
    """
    if isinstance(typed, str):
        raise InputTypeError(f"typed must be a list of names, such as [{typed!r}].")
    return [_match_channel(name, ch_names) for name in typed]


def _spelled_out(name: str) -> tuple[str, ...]:
    parts = [_RENAMED.get(part, part) for part in _parts(name)]
    return tuple(parts[:-1] if len(parts) > 1 and parts[-1] == "ref" else parts)


def _match_channel(typed: str, ch_names: Sequence[str]) -> str:
    if typed in ch_names:
        return typed
    found = [name for name in ch_names if _spelled_out(name) == _spelled_out(typed)]
    # C3 may stand for C3-A2, but C3-A1 may not.
    if not found and len(_parts(typed)) == 1 and (sites := scalp_sites(typed)):
        found = [name for name in ch_names if scalp_sites(name) == sites]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{typed!r} could be any of the channels {', '.join(map(repr, found))}. "
            "Give the full name."
        )
    shown = ", ".join(ch_names[:24]) + (", ..." if len(ch_names) > 24 else "")
    raise InputError(
        f"There is no channel {typed!r}.{suggest(typed, ch_names)} The recording has "
        f"{shown}"
    )
