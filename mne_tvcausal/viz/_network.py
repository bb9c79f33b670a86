"""One network: as arrows on the head, as a directed circle, as a matrix."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import ListedColormap

from .._core.docs import fill_doc
from ..graph import adjacency
from ..graph._links import Span, placement, read_links
from ..io import electrode_positions, hemispheres
from . import _arrows
from ._common import GREY, color_scale, finish, make_axes, plain, value_label
from ._scalp import ScalpMap

_Limits = tuple[float | None, float | None] | None


def _arrow_scale(matrix: np.ndarray, vlim: _Limits, cmap: Any) -> dict[str, Any]:
    scale = color_scale(matrix, vlim, cmap)
    if cmap is None and scale["vmin"] >= 0:  # viridis's yellow vanishes on white
        scale["cmap"] = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.45, 1)))
    return scale


def _paint(
    arrows: Any, values: np.ndarray, scale: dict[str, Any], n_found: int, label: Any
) -> None:
    """Colour the arrows, and say so if they are not all the links there are."""
    ax, cmap = arrows.axes, scale["cmap"]
    arrows.set(array=values, cmap=cmap, clim=(scale["vmin"], scale["vmax"]))
    if label is not None:
        ax.figure.colorbar(arrows, ax=ax, label=label, shrink=0.7)
    if n_found == 0 or len(values) < n_found:
        note = f"{len(values)} strongest of {n_found} links" if n_found else "No links"
        style = {"ha": "center", "va": "top", "color": GREY, "fontsize": "small"}
        ax.text(0.5, 0.0, note, transform=ax.transAxes, **style)


@fill_doc
def plot_network(
    con: Any,
    info: Any = None,
    *,
    time: Span = None,
    freq: Span = None,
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
    :func:`mne_tvcausal.graph.consensus`.

    Parameters
    ----------
    %(con)s
    %(info_positions)s
    %(time_freq)s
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
    matrix = adjacency(con, time=time, freq=freq)
    head = ScalpMap(con, info, show_names=False, axes=axes)
    placed = np.isfinite(head.xy[:, 0])
    matrix[~np.outer(placed, placed)] = np.nan
    scale = _arrow_scale(matrix, vlim, cmap)
    widest = max(scale["vmax"], -scale["vmin"])
    drawn = head.update_links(matrix, n_links=n_links, threshold=threshold, vmax=widest)
    head.name_nodes(np.flatnonzero(placed) if placed.sum() <= 32 else np.unique(drawn))
    n_found = _arrows.strongest(matrix, None, threshold)[2]
    label = value_label(con) if colorbar else None
    _paint(head.arrows, matrix[*drawn.T], scale, n_found, label)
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
    %(con)s
    %(info_positions)s
    %(time_freq)s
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
    matrix, used = adjacency(con, time=time, freq=freq), read_links(con).used
    matrix = matrix[np.ix_(used, used)]
    angles = _around_the_head(con, info, used)
    xy = np.column_stack([np.cos(angles), np.sin(angles)])
    sources, targets, n_found = _arrows.strongest(matrix, n_links, threshold)
    values, scale = matrix[sources, targets], _arrow_scale(matrix, vlim, cmap)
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
            plain(con.names[node]),
            rotation=angle + 180 * on_left,
            rotation_mode="anchor",
            ha="right" if on_left else "left",
            va="center",
            fontsize=_font_size(len(used) / 2),
        )
    reach = 1.18 + 0.05 * min(max(len(con.names[node]) for node in used), 20)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()
    _paint(arrows, values, scale, n_found, value_label(con) if colorbar else None)
    return finish(figure, show)


def _font_size(n_labels: float) -> float:
    return float(np.clip(260 / n_labels, 5.5, 9))


@fill_doc
def plot_matrix(
    con: Any,
    *,
    time: Span = None,
    freq: Span = None,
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
    %(con)s
    %(time_freq)s
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    matrix, used = adjacency(con, time=time, freq=freq), read_links(con).used
    matrix = matrix[np.ix_(used, used)]
    scale = color_scale(matrix, vlim, cmap)
    side = float(np.clip(0.11 * len(used), 4.0, 8.0))
    figure, (ax,) = make_axes(axes, figsize=(side + 1.1, side))
    ax.set_facecolor("0.85")
    image = ax.imshow(matrix, interpolation="nearest", **scale)
    ticks = np.arange(0, len(used), -(-len(used) // 72))
    labels = [plain(con.names[node]) for node in used[ticks]]
    size = _font_size(len(ticks))
    ax.set_xticks(ticks, labels, rotation=90 * (len(ticks) > 6), fontsize=size)
    ax.set_yticks(ticks, labels, fontsize=size)
    ax.set(xlabel="Target", ylabel="Source")
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=value_label(con), shrink=0.8)
    return finish(figure, show)
