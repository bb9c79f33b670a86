"""One network: as arrows on the head, as a directed circle, as a matrix."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import ListedColormap

from .._core.docs import fill_doc
from .._core.outcomes import is_change, is_direction, neutral_value, outcome_kind
from ..graph import adjacency
from ..graph._links import Span, placement, read_links
from ..io import electrode_positions, hemispheres
from . import _arrows
from ._common import (
    DIVERGING,
    channel_label,
    color_scale,
    finish,
    make_axes,
    value_label,
)
from ._scalp import ScalpMap
from ._shown import leads, limited, write_note, write_under

_Limits = tuple[float | None, float | None] | None


def _arrow_scale(con: Any, matrix: np.ndarray, vlim: _Limits, cmap: Any) -> Any:
    if vlim is None and neutral_value(con):  # so that 0.51 does not look strong
        vlim = (0.0, neutral_value(con))
    scale = color_scale(matrix, vlim, cmap, is_change(con) and not is_direction(con))
    if cmap is None and scale["vmin"] >= 0:  # viridis's yellow vanishes on white
        scale["cmap"] = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.45, 1)))
    return scale


def _paint(
    arrows: Any, values: np.ndarray, scale: dict[str, Any], n_found: int, note: str
) -> None:
    """Colour the arrows, and say so if they are not all the links there are."""
    arrows.set(array=values, cmap=scale["cmap"], clim=(scale["vmin"], scale["vmax"]))
    notes = [note]
    if n_found == 0:
        notes.insert(0, "No links")
    elif len(values) < n_found:
        notes.insert(0, f"{len(values)} strongest of {n_found} links")
    write_under(arrows.axes, "; ".join(filter(None, notes)))


def _add_colorbar(arrows: Any, con: Any) -> None:
    label = value_label(con)
    if neutral := neutral_value(con):
        label = label.replace("strength", f"strength − {neutral:g}", 1)
    arrows.axes.figure.colorbar(arrows, ax=arrows.axes, label=label, shrink=0.7)


@fill_doc
def plot_network(
    con: Any,
    info: Any = None,
    *,
    time: Span = None,
    freq: Span = None,
    significant: bool | None = None,
    n_links: int | None = 30,
    threshold: float = 0.0,
    vlim: _Limits = None,
    cmap: Any = None,
    colorbar: bool = True,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Draw a network as arrows on the head, from source to target.

    Epochs are averaged; for the links that most trials share, pass
    :func:`mne_tvcausal.graph.consensus`. Of a net direction or a relative strength only
    the leading way is drawn.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult
        A result of any measure, test or comparison.
    %(info_positions)s
    %(time_freq)s
    significant : bool | None
        Count a link as absent wherever it fails the test. None does so if ``con`` is
        a test or a comparison.
    n_links : int | None
        Draw at most this many, those of the largest magnitude. None draws all.
    %(link_threshold)s
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    if vlim is None and outcome_kind(con) == "group_share":
        vlim = (0.0, 1.0)  # so that one subject in five does not look like all
    con, note = limited(con, significant)
    values = adjacency(con, time=time, freq=freq)
    head = ScalpMap(con, info, show_names=False, axes=axes)
    placed = np.isfinite(head.xy[:, 0])
    matrix = leads(con, np.where(np.outer(placed, placed), values, np.nan))
    scale = _arrow_scale(con, matrix, vlim, cmap)
    widest = max(scale["vmax"], -scale["vmin"])
    drawn = head.update_links(values, n_links=n_links, threshold=threshold, vmax=widest)
    head.name_nodes(np.flatnonzero(placed) if placed.sum() <= 32 else np.unique(drawn))
    n_found = _arrows.strongest(matrix, None, threshold)[2]
    _paint(head.arrows, matrix[*drawn.T], scale, n_found, note)
    if colorbar:
        _add_colorbar(head.arrows, con)
    return finish(head.axes.figure.figure, show)


def _around_the_head(con: Any, info: Any, used: np.ndarray) -> np.ndarray:
    """Return each node's angle: left nodes on the left, frontal ones at the top."""
    where = placement(con, info)
    sides = np.array(hemispheres(con.names, where), dtype=object)[used]
    front = np.nan_to_num(electrode_positions(con.names, where)[used, 1])
    order, n_top = np.arange(len(used)), 1
    if all(sides):
        middle = sides == "midline"
        top = middle & (front >= np.median(front))
        arc = np.select([top, sides == "left", middle], [0, 1, 2], 3)
        order, n_top = np.lexsort((np.where(arc == 3, front, -front), arc)), top.sum()
    angles = np.empty(len(used))
    angles[order] = (np.arange(len(used)) - (n_top - 1) / 2) * 2 * np.pi / len(used)
    return angles + np.pi / 2


@fill_doc
def plot_circle(
    con: Any,
    info: Any = None,
    *,
    time: Span = None,
    freq: Span = None,
    significant: bool | None = None,
    n_links: int | None = 30,
    threshold: float = 0.0,
    vlim: _Limits = None,
    cmap: Any = None,
    colorbar: bool = True,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Draw a network as arrows between nodes on a circle. No positions are needed.

    If every node's hemisphere is known, left nodes are on the left and frontal ones at
    the top; otherwise they run anticlockwise in their own order. Epochs are averaged.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult
        A result of any measure, test or comparison.
    %(info_positions)s
    %(time_freq)s
    significant : bool | None
        Count a link as absent wherever it fails the test. None does so if ``con`` is
        a test or a comparison.
    n_links : int | None
        Draw at most this many, those of the largest magnitude. None draws all.
    %(link_threshold)s
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    con, note = limited(con, significant)
    matrix, used = adjacency(con, time=time, freq=freq), read_links(con).used
    matrix = leads(con, matrix[np.ix_(used, used)])
    angles = _around_the_head(con, info, used)
    xy = np.column_stack([np.cos(angles), np.sin(angles)])
    sources, targets, n_found = _arrows.strongest(matrix, n_links, threshold)
    values, scale = matrix[sources, targets], _arrow_scale(con, matrix, vlim, cmap)
    size = np.abs(values) / max(scale["vmax"], -scale["vmin"])

    figure, (ax,) = make_axes(axes, figsize=(5.4, 4.6))
    arrows = _arrows.add_collection(ax)
    shapes = _arrows.outlines(xy[sources], xy[targets], size, 0.03, inward=True)
    arrows.set_verts(list(shapes))
    ax.plot(*xy.T, "o", color="0.15", markersize=4, zorder=4)
    for node, angle, point in zip(used, np.degrees(angles), xy, strict=True):
        on_left = point[0] < -1e-9
        ax.text(
            1.07 * point[0],
            1.07 * point[1],
            channel_label(con.names[node]),
            rotation=angle + 180 * on_left,
            rotation_mode="anchor",
            ha="right" if on_left else "left",
            va="center",
            fontsize=_font_size(len(used) / 2),
        )
    reach = 1.18 + 0.05 * min(max(len(con.names[node]) for node in used), 20)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()
    _paint(arrows, values, scale, n_found, note)
    if colorbar:
        _add_colorbar(arrows, con)
    return finish(figure, show)


def _font_size(n_labels: float) -> float:
    return float(np.clip(260 / n_labels, 5.5, 9))


@fill_doc
def plot_matrix(
    con: Any,
    *,
    time: Span = None,
    freq: Span = None,
    significant: bool | None = None,
    vlim: _Limits = None,
    cmap: Any = None,
    colorbar: bool = True,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Draw a network as a labelled matrix: a row a source, a column a target.

    Epochs are averaged. Pairs with no value are grey, and nodes in no pair are left
    out.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult
        A result of any measure, test or comparison.
    %(time_freq)s
    significant : bool | None
        Count a link as absent wherever it fails the test. None does so if ``con`` is
        a test or a comparison.
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    con, note = limited(con, significant, both_ways=True)
    matrix, used = adjacency(con, time=time, freq=freq), read_links(con).used
    matrix = matrix[np.ix_(used, used)]
    if vlim is None and neutral_value(con):  # no direction is white
        vlim, cmap = (0.0, 2 * neutral_value(con)), DIVERGING if cmap is None else cmap
    scale = color_scale(matrix, vlim, cmap, is_change(con) or is_direction(con))
    side = float(np.clip(0.11 * len(used), 4.0, 8.0))
    figure, (ax,) = make_axes(axes, figsize=(side + 1.1, side))
    ax.set_facecolor("0.85")
    image = ax.imshow(matrix, interpolation="nearest", **scale)
    ticks = np.arange(0, len(used), -(-len(used) // 72))
    labels = [channel_label(con.names[node]) for node in used[ticks]]
    size = _font_size(len(ticks))
    ax.set_xticks(ticks, labels, rotation=90 * (len(ticks) > 6), fontsize=size)
    ax.set_yticks(ticks, labels, fontsize=size)
    ax.set(xlabel="Target", ylabel="Source")
    write_note(ax, note)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=value_label(con), shrink=0.8)
    return finish(figure, show)
