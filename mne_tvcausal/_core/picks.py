"""Turn ``picks`` and ``indices`` into channel numbers."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._checks import check_memory, suggest
from ..exceptions import InputError, InputTypeError


def _channel_number(item: Any, names: Sequence[str], argument: str) -> int:
    if isinstance(item, str):
        if item not in names:
            shown = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
            raise InputError(
                f"{argument} names the channel {str(item)!r}, which is not among "
                f"{shown}.{suggest(item, names)}"
            )
        return names.index(item)
    if isinstance(item, bool) or not isinstance(item, Integral):
        raise InputTypeError(
            f"{argument} takes channel names or integers; got {item!r}."
        )
    if not -len(names) <= int(item) < len(names):
        raise InputError(
            f"{argument} holds the index {item}, but there are {len(names)} channels."
        )
    return int(item) % len(names)


def _as_list(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | Integral) else list(items)


def _by_type(info: mne.Info, kinds: Sequence[str]) -> list[int]:
    """Return the good channels of these types, or [] if ``kinds`` are not types."""
    types = info.get_channel_types()
    data = mne.pick_types(
        info,
        ref_meg=False,
        **dict.fromkeys(["meg", "eeg", "csd", "seeg", "ecog", "dbs", "fnirs"], True),
    )
    known = mne.io.get_channel_type_constants(include_defaults=True)
    groups = {kind: {kind} for kind in (*known, *types)}
    groups |= {"all": set(types), "data": {types[i] for i in data}}
    groups["meg"] = {"mag", "grad"}
    groups["fnirs"] = {k for k in groups if k.startswith("fnirs_")} | {"hbo", "hbr"}
    if not all(kind in groups for kind in kinds):
        return []
    wanted = set().union(*(groups[kind] for kind in kinds))
    return [
        i
        for i, name in enumerate(info["ch_names"])
        if types[i] in wanted and name not in info["bads"]
    ]


def resolve_picks(info: mne.Info, picks: Any) -> list[int]:
    """Return the picked channels, in the order in which they were named."""
    names = info["ch_names"]
    if picks is None:
        picked = _by_type(info, ["data"]) or _by_type(info, ["dipole"])
        if not picked:
            raise InputError(
                "The recording has no good data channels. Name the channels to use "
                "in picks."
            )
        return picked
    if isinstance(picks, slice):
        return list(range(len(names))[picks])
    items = _as_list(picks)
    types = all(isinstance(item, str) and item not in names for item in items)
    if types and (picked := _by_type(info, items)):
        return picked
    picked = [_channel_number(item, names, "picks") for item in items]
    for i in picked:
        if picked.count(i) > 1:
            raise InputError(f"picks holds {names[i]!r} twice. Name it once.")
    return picked


def resolve_indices(indices: Any, names: Sequence[str]) -> np.ndarray:
    """Return the (source, target) pairs, shape (n_pairs, 2), among ``names``."""
    if indices is None:
        check_memory(100.0 * len(names) ** 2, "Pick fewer channels, or give indices.")
        return np.argwhere(~np.eye(len(names), dtype=bool))
    if isinstance(indices, str) or not hasattr(indices, "__len__") or len(indices) != 2:
        raise InputError(
            "indices must be (sources, targets), such as (['C3', 'C4'], ['C4', 'C3']); "
            f"got {indices!r}."
        )
    sources, targets = (
        [_channel_number(item, names, "indices") for item in _as_list(side)]
        for side in indices
    )
    if len(sources) != len(targets) or not sources:
        raise InputError(
            "indices needs as many sources as targets, and at least one; got "
            f"{len(sources)} and {len(targets)}."
        )
    pairs = list(zip(sources, targets, strict=True))
    seen = set()
    for source, target in pairs:
        link = f"{names[source]!r} -> {names[target]!r}"
        if source == target:
            raise InputError(f"indices holds {link}. Pair two different channels.")
        if (source, target) in seen:
            raise InputError(f"indices holds {link} twice. Name it once.")
        seen.add((source, target))
    return np.array(pairs)
