"""The figures that suit a set of results."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import mne_tvcausal as tvc

from ... import io
from ..._core.outcomes import outcome_kind, quantity_of, significant, split_result
from ..._core.results import computed_entries, get_settings, result_pairs
from .._parts import Part, Result, describe_result, file_name
from ._words import short

MOST_CHANNELS = 6  # of a spectrum, that are drawn and checked
_N_MAPS = 6
_MOST_PAIRS = 3  # the strongest pairs get a figure of their own
Stem = Callable[[str, str], str]  # the name of a file, from a label and a component


class Plot(NamedTuple):
    """A figure that is still to be drawn.

    Attributes
    ----------
    name, title : str
        Of its file, and over it.
    draw : callable
        ``draw(show=False)`` returns the figure.
    """

    name: str
    title: str
    draw: Callable[..., Any]


def strongest_pairs(result: Result) -> list[tuple[str, str]]:
    """Return the few surest or else strongest pairs, whichever their direction."""
    info, table = describe_result(result), io.to_table(result, summary=True)
    size = (table["mean" if "mean" in table else "value"] - info.neutral).abs()
    p = table.get("min_p_corrected", table.get("p_corrected", 1.0))
    links = table.assign(p=p, size=-size).groupby(["source", "target"])[["p", "size"]]
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for link in links.mean().sort_values(["p", "size"], kind="stable").index:
        # In the order of the nodes, so that a direction has one colour throughout.
        first, second = sorted(link, key=list(info.values.names).index)
        pairs.setdefault(frozenset(link), (first, second))
        if len(pairs) == _MOST_PAIRS:
            break
    return list(pairs.values())


def _sides(con: Result) -> list[str | None]:
    """Return the side of each node that has a value."""
    nodes = np.unique(result_pairs(con)[computed_entries(con)])
    return io.hemispheres([con.names[i] for i in nodes], get_settings(con)["positions"])


def _is_placed(con: Result) -> bool:
    sides = _sides(con)
    return len(sides) - sides.count(None) >= 2


def _flow_options(cons: list[Result]) -> dict[str, Any]:
    """Return time spans and one colour scale for the maps of all conditions."""
    flows = [np.ma.masked_invalid(tvc.graph.causal_flow(con)) for con in cons]
    flows = [flow.mean(axis=0) if cons[0].is_epoched else flow for flow in flows]
    flows = [flow.mean(axis=1) if "freqs" in cons[0].dims else flow for flow in flows]
    if "times" not in cons[0].dims:
        return {"vmax": max(np.abs(flow).filled(0).max() for flow in flows) or None}
    if any(con.times != cons[0].times for con in cons):
        return {}
    times = np.array(cons[0].times)
    known = np.flatnonzero(~np.ma.getmaskarray(flows[0]).all(axis=0))
    if len(known) < 2 * _N_MAPS:
        return {}
    parts = np.array_split(np.arange(known[0], known[-1] + 1), _N_MAPS)
    maps = [flow[:, part].mean(axis=1) for flow in flows for part in parts]
    top = max(np.abs(values).filled(0).max() for values in maps)
    return {"times": [(times[p[0]], times[p[-1]]) for p in parts], "vmax": top or None}


def _pair_figures(part: Part) -> Iterator[Plot]:
    """List the course of the strongest pairs, or of a sum over links."""
    result, con = part.results[0], split_result(part.results[0])[0]
    stem = file_name(part.label) + ("" if part.kind == "measure" else f"_{part.kind}")
    if "times" not in con.dims and not get_settings(con).get("all_imfs"):
        return
    of_links = quantity_of(con) in ("links", "net")
    for number, pair in enumerate(strongest_pairs(result) if of_links else [None], 1):
        name = f"{number}_{file_name('_'.join(pair or [quantity_of(con)]))}"
        title = f"{part.label}: {' and '.join(map(short, pair or [quantity_of(con)]))}"
        if "freqs" in con.dims and "times" in con.dims:
            plot = partial(tvc.viz.plot_time_frequency, result, pair=pair)
            yield Plot(f"{stem}_time_frequency_{name}", title, plot)
        elif "times" in con.dims:
            plot = partial(tvc.viz.plot_time_course, part.results, pair=pair)
            yield Plot(f"{stem}_time_course_{name}", title, plot)
        if part.kind == "measure" and get_settings(con).get("all_imfs"):
            plot = partial(tvc.viz.plot_imf_strength, con, pair)
            yield Plot(f"{stem}_imfs_{name}", f"{title}, IMFs", plot)


def _shows_something(result: Result) -> bool:
    passed = significant(result)
    values = split_result(result)[0].xarray.values
    return bool(np.any(np.nan_to_num(values) if passed is None else passed))


def _maps(kind: str, same: dict[str, Result], stem: Stem) -> Iterator[Plot]:
    """List the maps of one component, by condition. An empty map is left out."""
    if not (same := {k: r for k, r in same.items() if _shows_something(r)}):
        return
    shared = outcome_kind(next(iter(same.values()))) == "group_share"
    cons = [split_result(result)[0] for result in same.values()]
    component, sides = describe_result(cons[0]).component, _sides(cons[0])
    plots: dict[str, Callable[..., Any]] = {"matrix": tvc.viz.plot_matrix}
    if len(sides) == 2 and "times" in cons[0].dims:
        plots = {}  # two means, which the time course shows better
    if _is_placed(cons[0]) and len(sides) > 2:
        plots["network"] = tvc.viz.plot_network
    if shared:  # so that one subject in five does not look like all
        plots = {name: partial(plot, vlim=(0, 1)) for name, plot in plots.items()}
    if _is_placed(cons[0]) and not shared and (len(sides) > 2 or kind == "measure"):
        plots["causal_flow"] = partial(tvc.viz.plot_causal_flow, **_flow_options(cons))
    of = "" if kind.startswith("direction") else f", {component}"
    for name, plot in plots.items():
        for label, result in same.items():
            title = f"{label}: {name.replace('_', ' ')}{of}"
            yield Plot(f"{stem(label, component)}_{name}", title, partial(plot, result))
    if kind == "measure" and {"left", "right"} <= set(sides):
        plot = partial(tvc.viz.plot_lateralization, same)
        yield Plot(f"lateralization_{component}", f"lateralization{of}", plot)


def _contrast_figures(part: Part, stem: Stem) -> Iterator[Plot]:
    for result in part.results:
        con, component = result.difference, describe_result(result).component
        name = stem(part.label, component)
        title = f"{part.label}, {component}" if len(part.results) > 1 else part.label
        yield Plot(name, title, partial(tvc.viz.plot_contrast, result))
        mapped = quantity_of(con) != "lateralization" and len(_sides(con)) > 2
        if mapped and _is_placed(con) and result.second is not None:
            plot = partial(tvc.viz.plot_difference_map, result)
            yield Plot(f"{name}_map", f"{title}: causal flow", plot)


def _spectrum_figures(part: Part) -> Iterator[Plot]:
    (tfr,) = part.results
    for number, channel in enumerate(tfr.ch_names[:MOST_CHANNELS], 1):
        name = f"{file_name(part.label)}_spectrum_{number}_{file_name(channel)}"
        plot = partial(tvc.viz.plot_time_frequency, tfr, picks=[channel])
        yield Plot(name, f"{part.label}: {short(channel)}", plot)


def figures_of(parts: Sequence[Part], stem: Stem) -> Iterator[Plot]:
    """List the figures for the parts of one kind."""
    for part in parts:
        if describe_result(part.results[0]).spectrum:
            yield from _spectrum_figures(part)
        elif outcome_kind(part.results[0]) == "contrast":
            yield from _contrast_figures(part, stem)
        else:
            yield from _pair_figures(part)
    if not parts or parts[0].kind == "band":
        return
    labels, first = [part.label for part in parts], parts[0].results[0]
    if not (describe_result(first).spectrum or outcome_kind(first) == "contrast"):
        for same in zip(*(part.results for part in parts), strict=False):
            yield from _maps(parts[0].kind, dict(zip(labels, same, strict=True)), stem)
