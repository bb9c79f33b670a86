"""Links between sources: their maps, places, courses and spectra."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from .._checks import check_int, check_option
from .._core.docs import fill_doc
from .._core.outcomes import alpha_of, significant
from .._core.results import SurrogateResult, result_pairs
from ..exceptions import InputTypeError
from ..sources import LinkResult, Sources
from ..sources._origin import ORIGINS
from ..sources._regions import region_name
from . import _brain
from ._common import (
    COLORS,
    DIVERGING,
    GREY,
    HEAD_CENTRE,
    channel_label,
    count_axes,
    draw_head,
    finish,
    make_axes,
    mark_event,
    plain,
    project,
)
from ._scalp import interpolation

_ENDS = (COLORS[1], COLORS[0])  # of the sender and the receiver
_N_AXES = 7  # for each link
_WIDTH, _HEIGHT = 7.2, 3.6  # inches, of each link
_MAPPED = ("eeg", "csd", "mag", "grad")  # the first that has positions is drawn
_LEAST_MAPPED = 8  # channels
_N_BARS = 7
_END_ON = 0.012  # m; a link that is foreshortened to less gets no arrow in that view
_VAGUE = 0.045  # m, of a radius


@fill_doc
def plot_links(
    result: LinkResult,
    *,
    origin: str = "brain",
    n_links: int | None = 4,
    axes: Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw each link: two scalp maps, an arrow in the brain, its course and spectrum.

    The circle around a source is its ``radius``, dashed if the place is vague. A
    two-way link has two arrowheads. A map's sign is arbitrary. Sensors without
    positions, and intracranial contacts, give bars of the strongest channels instead.

    Parameters
    ----------
    result : LinkResult
        From :func:`~mne_tvcausal.find_links`.
    origin : str
        Which links to draw: ``"brain"``, another origin such as ``"eye"``, or
        ``"all"``. If there is none, the figure says so. Without positions the brain
        cannot be recognised, so ``"brain"`` then includes the ``"unclear"`` links.
    n_links : int | None
        Draw at most this many, the strongest. None draws all.
    axes : list of matplotlib.axes.Axes | None
        Seven for each link: the sender's and the receiver's map, the brain from the
        left, behind and above, the course and the spectrum. None makes a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(result, LinkResult):
        raise InputTypeError(
            f"result must come from find_links; got {type(result).__name__}. For the "
            "result of a measure, use plot_network."
        )
    check_option("origin", origin, (*ORIGINS[::-1], "all"))
    origins = ORIGINS if origin == "all" else [origin]
    if origin == "brain" and np.isnan(result.sources.positions).all():
        origins = ["brain", "unclear"]
    links = result.links[result.links["origin"].isin(origins)]
    shown = links if n_links is None else links[: check_int("n_links", n_links)]
    if shown.empty:
        said = result.summary()
        if origin != "brain" and len(result.links):
            said = [f"No significant link has the origin {origin!r}."]
        if len(result.links):
            said.append('origin="all" draws the links of other origin.')
        return finish(statement_figure(said, axes), show)
    if axes is None:
        figure, grid = _new_figure(result, shown, len(links))
    else:
        figure, grid = make_axes(axes, len(shown), _N_AXES)
    for number, (_, link) in enumerate(shown.iterrows()):
        panels = grid[_N_AXES * number : _N_AXES * (number + 1)]
        ends = _ends(result.sources, link)
        _draw_maps(panels[:2], result.sources, ends)
        _draw_places(panels[2:5], result.sources, ends, link["kind"] == "two-way")
        _draw_course(panels[5], result.course, link)
        _draw_spectrum(panels[6], result, link)
    return finish(figure, show)


def statement_figure(sentences: list[str], axes: Sequence[Axes] | None) -> Figure:
    """Return a figure that has only words, in the first of any given axes."""
    count = 1 if axes is None else count_axes(axes)
    figure, grid = make_axes(axes, 1, count, figsize=(_WIDTH, 1.4))
    text = "\n".join(textwrap.fill(sentence, 80) for sentence in sentences)
    grid[0].text(0.5, 0.5, text, ha="center", va="center", transform=grid[0].transAxes)
    for ax in grid:
        ax.set_axis_off()
    return figure


def _ends(sources: Sources, link: pd.Series) -> list[int]:
    return [sources.names.index(link[end]) for end in ("source", "target")]


def _new_figure(
    result: LinkResult, links: pd.DataFrame, n_found: int
) -> tuple[Figure, list[Axes]]:
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(_WIDTH, _HEIGHT * len(links)), layout="constrained")
    blocks, grid = figure.subfigures(len(links), squeeze=False, hspace=0.03), []
    for block, (_, link) in zip(blocks[:, 0], links.iterrows(), strict=True):
        block.suptitle(_title(link), x=0.01, ha="left", fontsize="medium")
        top, bottom = block.subfigures(2, height_ratios=[1.4, 1])
        positions = result.sources.positions[_ends(result.sources, link)]
        if np.isfinite(positions).all():
            widths = [0.8, 0.8, *_brain.view_widths()]
            grid += [*top.subplots(1, 5, width_ratios=widths)]
        else:
            grid += [*top.subplots(1, 2)]
            grid += [top.add_axes((0, 0, 1, 1), visible=False) for _ in _brain.VIEWS]
        grid += [*bottom.subplots(1, 2, width_ratios=[3, 2])]
    if n_found > len(links):
        note = f"The strongest {len(links)} of {n_found} links"
        figure.supxlabel(note, fontsize="small", color=GREY)
    return figure, grid


def _title(link: pd.Series) -> str:
    arrow = " ⇄ " if link["kind"] == "two-way" else " → "
    head = arrow.join(link[["source", "target"]])
    if link["origin"] != "brain":
        reason = textwrap.shorten(plain(link["reason"]), 58, placeholder=" ...")
        head += f", origin: {link['origin']} ({reason})"
    elif link["kind"] == "wave":
        head += ", a wave within one patch"
    elif link["source_region"]:
        head += ": " + arrow.join(
            map(region_name, link[["source_region", "target_region"]])
        )
    held = "holds" if link["holds"] else "not confirmed"
    return (
        f"{head}\ndelay {1e3 * link['delay']:.0f} ms, corrected p = "
        f"{link['p_value']:.2g}, {held} in left-out data"
    )


def _draw_maps(axes: list[Axes], sources: Sources, ends: list[int]) -> None:
    placed, types = np.isfinite(sources.ch_positions[:, 0]), np.array(sources.ch_types)
    kinds = [k for k in _MAPPED if np.sum(placed & (types == k)) >= _LEAST_MAPPED]
    for ax, end, role, color in zip(
        axes, ends, ("sender", "receiver"), _ENDS, strict=True
    ):
        ax.set_title(f"{sources.names[end]}, {role}", color=color, fontsize="small")
        pattern = sources.patterns[:, end]
        if kinds:
            rows = placed & (types == kinds[0])
            _draw_map(ax, pattern[rows], sources.ch_positions[rows], kinds[0])
        else:
            _draw_bars(ax, pattern, sources.ch_names, color)
        if np.isfinite(position := 1e3 * sources.positions[end]).all():
            place = ", ".join(str(round(x)).replace("-", "−") for x in position)
            where: dict[str, Any] = {
                "ha": "center",
                "va": "top",
                "transform": ax.transAxes,
            }
            if kinds:
                ax.text(0.5, 0, f"MNI {place}", fontsize="x-small", color=GREY, **where)


def _draw_map(ax: Axes, values: np.ndarray, positions: np.ndarray, kind: str) -> None:
    if kind == "grad":  # the planar gradiometers of one place make one magnitude
        positions, site = np.unique(positions.round(4), axis=0, return_inverse=True)
        values = np.sqrt(np.bincount(site.ravel(), values**2))
    if kind in ("mag", "grad"):  # the origin of a helmet is near its centre
        positions = positions + HEAD_CENTRE
    xy = project(positions)
    weights, opacity = interpolation(xy)
    pixels = (weights @ values / np.abs(values).max()).reshape(opacity.shape)
    place: dict[str, Any] = {"extent": (-1, 1, -1, 1), "origin": "lower"}
    image = ax.imshow(
        pixels, DIVERGING, vmin=-1, vmax=1, interpolation="bilinear", **place
    )
    image.set_alpha(opacity)
    lines = ax.contour(
        np.ma.masked_where(opacity < 0.9, pixels),
        np.linspace(-0.875, 0.875, 8),
        colors="0.2",
        linewidths=0.3,
        linestyles="solid",
        **place,
    )
    for artist in (image, lines):
        artist.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
    ax.plot(*xy.T, ".", ms=1.2, mew=0.3, color="0.15")
    draw_head(ax)


def _draw_bars(ax: Axes, values: np.ndarray, names: list[str], color: str) -> None:
    rows = np.argsort(-np.abs(values))[:_N_BARS]
    ax.bar(range(len(rows)), values[rows] / np.abs(values).max(), color=color)
    ax.set_xticks(range(len(rows)), [channel_label(names[row]) for row in rows])
    if max(len(names[row]) for row in rows) > 5 or ax.bbox.width < 2 * ax.figure.dpi:
        ax.tick_params(axis="x", labelrotation=60)
    ax.axhline(0, color=GREY, linewidth=0.6)
    _style(ax, "", "Weight")


def _draw_places(
    axes: list[Axes], sources: Sources, ends: list[int], two_way: bool
) -> None:
    positions, radii = sources.positions[ends], sources.details["radius"].iloc[ends]
    if not np.isfinite(positions).all():
        for ax in axes:
            ax.set_axis_off()
        return
    _brain.draw_brains(axes)
    for ax, view in zip(axes, _brain.VIEWS, strict=True):
        points = view.flatten(positions)
        for point, radius, color in zip(points, radii, _ENDS, strict=True):
            disc = Circle(point, radius, fc=(color, 0.2), ec=color, lw=0.6)
            if radius > _VAGUE:  # it would hide the brain, and reach other panels
                disc.set(fill=False, linestyle="--")
            ax.add_artist(disc).set(clip_on=radius > _VAGUE, in_layout=False)
            ax.plot(*point, "o", ms=4.5, color=color, mec="w", mew=0.5, zorder=4)
        seen, length = (np.linalg.norm(np.subtract(*p)) for p in (points, positions))
        if seen > min(_END_ON, length / 2):
            _brain.draw_arrow(ax, points, two_way=two_way)


def _style(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(xlabel, fontsize="small", labelpad=1)
    ax.set_ylabel(ylabel, fontsize="small")
    ax.tick_params(labelsize="x-small", length=2.5)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.spines[["top", "right"]].set_visible(False)


def _draw_course(ax: Axes, course: SurrogateResult | None, link: pd.Series) -> None:
    if course is None:
        text = "The data are too short\nfor a course over time"
        ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, fontsize="small")
        ax.set_axis_off()
        return
    con = course.connectivity
    pairs = np.array(con.names)[result_pairs(con)].tolist()
    row = pairs.index([link["source"], link["target"]])
    times, values = np.atleast_1d(con.times), con.get_data("raveled")[row]
    passed = np.asarray(significant(course))[row]
    half_step = np.median(np.diff(times)) / 2 if len(times) > 1 else 0.25
    for (run,) in ndimage.find_objects(ndimage.label(passed)[0]):
        start, stop = times[run][[0, -1]] + [-half_step, half_step]
        ax.axvspan(start, stop, color=COLORS[2], alpha=0.18, lw=0)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(times, values, ".-" if len(times) < 25 else "-", color="0.1", lw=1.3, ms=4)
    ax.set_xlim(times[0] - half_step, times[-1] + half_step)
    ax.margins(y=0.12)
    mark_event(ax, times)
    level = f"corrected p ≤ {alpha_of(con):g}"
    note = f"shaded: {level}" if passed.any() else f"no single window has {level}"
    ax.set_title(note, loc="right", fontsize="x-small", color=GREY, pad=2)
    _style(ax, "Time (s)", f"Lead of {link['source']}")


def _draw_spectrum(ax: Axes, result: LinkResult, link: pd.Series) -> None:
    freqs, values = np.array(result.spectrum.freqs), result.spectrum.get_data("dense")
    source, target = _ends(result.sources, link)
    names, forward = result.sources.names, values[source, target]
    label = f"{names[source]} → {names[target]}"
    ax.plot(freqs, forward, color="0.1", lw=1.3, label=label)
    band = (freqs >= link["fmin"]) & (freqs <= link["fmax"])
    ax.fill_between(freqs, forward, where=band, color="0.85", lw=0)
    if link["kind"] == "two-way":
        label = f"{names[target]} → {names[source]}"
        ax.plot(freqs, values[target, source], "--", color=_ENDS[1], lw=1, label=label)
        ax.legend(fontsize="x-small", frameon=False)
    ax.margins(x=0, y=0.12)
    ax.set_ylim(bottom=0)
    note = f"80% within {link['fmin']:.0f}–{link['fmax']:.0f} Hz"
    ax.set_title(note, loc="right", fontsize="x-small", color=GREY, pad=2)
    _style(ax, "Frequency (Hz)", "Granger\ncausality")
