"""Choosing and naming the few links, or channels, that a figure draws."""

from typing import Any

import numpy as np

from .._core.outcomes import is_change, is_direction, quantity_of, split_result
from .._core.picks import resolve_indices
from .._core.results import result_pairs
from ..exceptions import InputError
from ..graph._links import nanmean, read_links
from ..io import match_channels
from ._common import channel_label

Entry = tuple[int, int]  # source and target; for a node's own value, the node twice


def all_entries(con: Any) -> tuple[list[Entry], np.ndarray]:
    """Return the entries that were computed, and their values, epochs second."""
    if quantity_of(con) in ("flow", "lateralization"):
        pairs, values = result_pairs(con), con.get_data("raveled")
    else:
        links = read_links(con)
        pairs, values = np.column_stack([links.sources, links.targets]), links.values
    entries = [(source, target) for source, target in pairs.tolist()]
    return entries, values if con.is_epoched else values[:, None]


def entry_values(con: Any, entry: Entry) -> np.ndarray:
    """Return one entry's values, shape (n_epochs or 1[, n_freqs][, n_times])."""
    pairs, data = result_pairs(con), con.get_data("raveled")
    if isinstance(con.indices, str) and con.indices == "symmetric":
        entry = (min(entry), max(entry))
    found = np.flatnonzero((pairs == entry).all(axis=1))
    if not len(found):
        raise InputError(
            f"One result lacks {entry_label(con, entry)}. Compute the same pairs."
        )
    return data[:, found[0]] if con.is_epoched else data[found[:1]]


def entry_label(con: Any, entry: Entry) -> str:
    """Return "C3 → C4" for a link and "C3" for a channel; an index has no name."""
    if quantity_of(con) == "lateralization":
        return ""
    return " → ".join(channel_label(con.names[node]) for node in dict.fromkeys(entry))


def ranked_entries(result: Any) -> list[Entry]:
    """Rank by strength; signed values by significance first, and then by magnitude."""
    con, parts = split_result(result)
    entries, values = all_entries(con)
    flat = values.reshape(len(entries), -1)
    if quantity_of(con) == "links" and not (is_direction(con) or is_change(con)):
        return [entries[i] for i in np.argsort(-nanmean(flat, 1), kind="stable")]
    keys = [-np.nan_to_num(nanmean(np.abs(flat), 1))]
    if "p_corrected" in parts:
        tested, p = all_entries(parts["p_corrected"])
        least = np.fmin.reduce(p.reshape(len(p), -1), axis=1)
        lookup = dict(zip(tested, least, strict=True))
        keys.append(np.array([lookup.get(entry, 1.0) for entry in entries]))
    return [entries[i] for i in np.lexsort(keys)]


def choose_entries(result: Any, pair: Any) -> list[Entry]:
    """Return a pair's links in up to two directions, or some channels' own values."""
    con = split_result(result)[0]
    names, ranked = list(con.names), ranked_entries(result)
    if quantity_of(con) == "lateralization" or (
        quantity_of(con) == "flow" and pair is None
    ):
        return ranked[:2]
    if quantity_of(con) == "flow":
        asked = [pair] if np.ndim(pair) == 0 else pair
        wanted = [(node, node) for node in (_node(channel, names) for channel in asked)]
    elif pair is None:
        wanted = [(min(ranked[0]), max(ranked[0])), (max(ranked[0]), min(ranked[0]))]
    elif isinstance(pair, str) or np.shape(pair) != (2,):
        raise InputError(
            f"pair must be two channels, as in ('C3', 'C4'); got {pair!r}."
        )
    else:
        source, target = resolve_indices(pair, names)[0].tolist()
        wanted = [(source, target), (target, source)]
    found = [entry for entry in wanted if entry in ranked]
    if not found:
        raise InputError(f"The pair {pair!r} was not computed. Add it to indices.")
    return found


def _node(channel: Any, names: list[str]) -> int:
    if isinstance(channel, str):
        return names.index(match_channels([channel], names)[0])
    return int(channel)
