"""The figures that suit a set of results."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import graph, io, viz
from ..._checks import warn
from ..._core.outcomes import (
    neutral_value,
    outcome_kind,
    quantity_of,
    significant,
    split_result,
)
from ..._core.results import computed_entries, get_settings, result_pairs
from ...viz._common import plain
from .._parts import Part, component_of, is_spectrum, of_kind, result_file
from ..output._folder import file_name
from ..recipe._settings import Settings
from ._findings import short

MOST_CHANNELS = 6  # of a spectrum, that are drawn and checked
_N_MAPS = 6
_MOST_PAIRS = 3  # the strongest pairs get a figure of their own


class Wanted(NamedTuple):
    """A figure to draw."""

    name: str  # of its file
    title: str
    plot: Any  # lacks only ``show``
    section: str = ""


def strongest_pairs(result: Any) -> list[tuple[str, str]]:
    """Return the few surest or else strongest pairs, whichever their direction."""
    con, table = split_result(result)[0], io.to_table(result, summary=True)
    size = (table["mean" if "mean" in table else "value"] - neutral_value(con)).abs()
    p = table.get("min_p_corrected", table.get("p_corrected", 1.0))
    links = table.assign(p=p, size=-size).groupby(["source", "target"])[["p", "size"]]
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for link in links.mean().sort_values(["p", "size"], kind="stable").index:
        # In the order of the nodes, so that a direction has one colour throughout.
        first, second = sorted(link, key=list(con.names).index)
        pairs.setdefault(frozenset(link), (first, second))
        if len(pairs) == _MOST_PAIRS:
            break
    return list(pairs.values())


def _sides(con: Any) -> list[str | None]:
    """Return the side of each node that has a value."""
    nodes = np.unique(result_pairs(con)[computed_entries(con)])
    return io.hemispheres([con.names[i] for i in nodes], get_settings(con)["positions"])


def _is_placed(con: Any) -> bool:
    sides = _sides(con)
    return len(sides) - sides.count(None) >= 2


def _flow_options(cons: list[Any]) -> dict[str, Any]:
    """Return time spans and one colour scale for the maps of all conditions."""
    flows = [np.ma.masked_invalid(graph.causal_flow(con)) for con in cons]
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


def _pair_figures(part: Part) -> Iterator[Wanted]:
    """List the course of the strongest pairs, or of a sum over links."""
    result, stem = part.results[0], file_name(part.label)
    con, stem = (
        split_result(result)[0],
        stem + f"_{part.kind}" * (part.kind != "measure"),
    )
    if "times" not in con.dims and not get_settings(con).get("all_imfs"):
        return
    of_links = quantity_of(con) in ("links", "net")
    for number, pair in enumerate(strongest_pairs(result) if of_links else [None], 1):
        name = f"{number}_{file_name('_'.join(pair or [quantity_of(con)]))}"
        title = f"{part.label}: {' and '.join(map(short, pair or [quantity_of(con)]))}"
        if "freqs" in con.dims and "times" in con.dims:
            plot = partial(viz.plot_time_frequency, result, pair=pair)
            yield Wanted(f"{stem}_time_frequency_{name}", title, plot)
        elif "times" in con.dims:
            plot = partial(viz.plot_time_course, part.results, pair=pair)
            yield Wanted(f"{stem}_time_course_{name}", title, plot)
        if part.kind == "measure" and get_settings(con).get("all_imfs"):
            plot = partial(viz.plot_imf_strength, con, pair)
            yield Wanted(f"{stem}_imfs_{name}", f"{title}, IMFs", plot)


def _shows_something(result: Any) -> bool:
    passed = None if outcome_kind(result) == "group_share" else significant(result)
    values = split_result(result)[0].xarray.values
    return bool(np.any(np.nan_to_num(values) if passed is None else passed))


def _maps(kind: str, same: dict[str, Any]) -> Iterator[Wanted]:
    """List the maps of one component, by condition. An empty map is left out."""
    if not (same := {k: own for k, own in same.items() if _shows_something(own)}):
        return
    if "share" in kind:  # the share of subjects is worth seeing where it is no finding
        same = {label: own.share for label, own in same.items()}
    cons = [split_result(own)[0] for own in same.values()]
    component, sides = component_of(cons[0]), _sides(cons[0])
    plots = {"matrix": viz.plot_matrix}
    if len(sides) == 2 and "times" in cons[0].dims:
        plots = {}  # two means, which the time course shows better
    if _is_placed(cons[0]) and len(sides) > 2:
        plots["network"] = viz.plot_network
    if (
        _is_placed(cons[0])
        and "share" not in kind
        and (len(sides) > 2 or kind == "measure")
    ):
        plots["causal_flow"] = partial(viz.plot_causal_flow, **_flow_options(cons))
    of = f", {component}" * ("direction" not in kind)
    for name, plot in plots.items():
        for label, own in same.items():
            title = f"{label}: {name.replace('_', ' ')}{of}"
            yield Wanted(
                f"{result_file(kind, label, component)}_{name}",
                title,
                partial(plot, own),
            )
    if kind == "measure" and {"left", "right"} <= set(sides):
        plot = partial(viz.plot_lateralization, same)
        yield Wanted(f"lateralization_{component}", f"lateralization{of}", plot)


def _contrast_figures(part: Part) -> Iterator[Wanted]:
    for result in part.results:
        con, component = result.difference, component_of(result)
        stem = result_file(part.kind, part.label, component)
        title = part.label + f", {component}" * (len(part.results) > 1)
        yield Wanted(stem, title, partial(viz.plot_contrast, result))
        mapped = quantity_of(con) != "lateralization" and len(_sides(con)) > 2
        if mapped and _is_placed(con) and result.second is not None:
            plot = partial(viz.plot_difference_map, result)
            yield Wanted(f"{stem}_map", f"{title}: causal flow", plot)


def _spectrum_figures(part: Part) -> Iterator[Wanted]:
    (tfr,) = part.results
    for number, channel in enumerate(tfr.ch_names[:MOST_CHANNELS], 1):
        name = f"{file_name(part.label)}_spectrum_{number}_{file_name(channel)}"
        plot = partial(viz.plot_time_frequency, tfr, picks=[channel])
        yield Wanted(name, f"{part.label}: {short(channel)}", plot)


def _of_kind(parts: list[Part]) -> Iterator[Wanted]:
    kind, first = parts[0].kind, parts[0].results[0]
    if is_spectrum(first) or outcome_kind(first) == "contrast":
        for part in parts:
            yield from (_spectrum_figures if is_spectrum(first) else _contrast_figures)(
                part
            )
        return
    for part in parts:
        yield from _pair_figures(part)
    results = of_kind(parts, kind)
    for same in zip(*results.values(), strict=False) if kind != "band" else ():
        yield from _maps(kind, dict(zip(results, same, strict=True)))


def of_parts(parts: list[Part], headings: dict[str, str]) -> Iterator[Wanted]:
    """List the figures of each kind of result, under its heading."""
    for kind, heading in headings.items():
        if own := [part for part in parts if part.kind == kind]:
            yield from (wanted._replace(section=heading) for wanted in _of_kind(own))


def of_checks(recording_checks: Any, model_checks: Any) -> Iterator[Wanted]:
    """List the figures of the recording as opened and as analysed, and of models."""
    for number, (title, check) in enumerate([*recording_checks.items()][:2], 1):
        plot = partial(viz.plot_recording_check, check)
        yield Wanted(f"recording_check_{number}", title, plot, "Recording check")
    for label, checks in model_checks.items():
        for number, check in enumerate(checks, 1):
            names = [*map(short, check.names)]
            shown = ", ".join(names) if len(names) <= 4 else f"{len(names)} channels"
            name, title = (
                f"{file_name(label)}_check_{number}",
                f"{label}: linear model of {shown}",
            )
            yield Wanted(
                name, title, partial(viz.plot_model_check, check), "Model check"
            )


def draw(
    wanted: Iterable[Wanted], folder: Path, heading: str, settings: Settings
) -> dict[tuple[str, str], Path]:
    """Save each figure, and return the PNG files by section and title.

    A figure that cannot be drawn is a warning.
    """
    import matplotlib.pyplot as plt

    formats, files = {"png", *settings.get("figures", ())}, {}
    for name, title, plot, section in () if "off" in formats else wanted:
        try:
            with plt.ioff():
                figure = plot(show=False)
        except ValueError as error:
            warn(f"There is no figure of {title}. {error}")
            continue
        figure.suptitle(plain(f"{heading} – {title}" if heading else title))
        with plt.rc_context(
            {"svg.fonttype": "none", "pdf.fonttype": 42}
        ):  # text stays text
            for ending in formats:
                figure.savefig(
                    folder / f"{name}.{ending}", dpi=settings.get("dpi", 150)
                )
        files[section, title] = folder / f"{name}.png"
        plt.close(figure)
    return files
