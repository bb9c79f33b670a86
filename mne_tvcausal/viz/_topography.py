"""Scalp maps of node measures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_float
from .._core.docs import fill_doc
from .._core.outcomes import quantity_of
from .._core.results import result_pairs
from ..exceptions import InputError
from ..graph import causal_flow
from ..graph._links import Span, average_span, nanmean
from ..typing import Connectivity, Result
from ._common import GREY, color_scale, count_axes, finish, make_axes, plain
from ._scalp import ScalpMap, layout, placed_nodes
from ._shown import limited, write_under

if TYPE_CHECKING:
    import mne
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

FLOW_LABEL = "Causal flow (out − in)"
_N_MAPS = 6
_MOST_COLUMNS = 8


def node_flow(con: Any) -> np.ndarray:
    """Return each node's causal flow, from links or as it is, averaged over epochs."""
    if quantity_of(con) != "flow":
        return nanmean(causal_flow(con), 0) if con.is_epoched else causal_flow(con)
    flow = np.full((con.n_nodes, *con.shape[1:]), np.nan)
    flow[result_pairs(con)[:, 0]] = con.get_data("raveled")
    return flow


@fill_doc
def plot_causal_flow(
    con: Result,
    info: mne.Info | None = None,
    *,
    times: float | Sequence[Span] | None = None,
    time: Span = None,
    freq: Span = None,
    significant: bool | None = None,
    vmax: float | None = None,
    colorbar: bool = True,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw a row of scalp maps of causal flow over time, on one colour scale.

    Red nodes send more than they receive, and blue ones receive more (Li et al. 2018,
    Figs. 8-9). Epochs are averaged. A result with no time axis gives one map.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult
        A result of any measure, test or comparison.
    %(info_positions)s
    times : list | float | None
        One entry a map: a time in seconds, or ``(tmin, tmax)`` to average over. None
        cuts the time axis into six equal spans, or into one for each of ``axes``.
    time : float | tuple of float | None
        In place of ``times``: one map, at a time or averaged over ``(tmin, tmax)``.
    freq : float | tuple of float | None
        A frequency or a band in Hz, for a spectral result. None averages over all.
    significant : bool | None
        Count a link as absent wherever it fails the test. None does so if ``con`` is
        a test or a comparison.
    vmax : float | None
        The end of the colour scale. None is the largest magnitude shown.
    colorbar : bool
        Whether to add a colour bar.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.

    See Also
    --------
    mne_tvcausal.graph.causal_flow
    """
    if time is not None and times is not None:
        raise InputError("Give time for one map or times for several, but not both.")
    con, note = limited(con, significant, both_ways=True)
    flow, times = node_flow(con), times if time is None else [time]
    spans = _spans(con, flow, times, None if axes is None else count_axes(axes))
    maps = np.array(
        [
            average_span(con, average_span(con, flow, "time", s), "freq", freq)
            for s in spans
        ]
    )
    names, xy = layout(con, info)
    placed = np.isfinite(xy[:, 0])
    maps, names = maps[:, placed], [names[node] for node in np.flatnonzero(placed)]
    top = color_scale(maps)["vmax"] if vmax is None else check_float("vmax", vmax)
    n_rows = -(-len(maps) // _MOST_COLUMNS)
    n_columns = -(-len(maps) // n_rows)
    size = 3.4 if len(maps) == 1 else 1.7
    if axes is None:
        figsize = (size * n_columns + 1.1, (size + 0.35) * n_rows + 0.25 * bool(note))
        figure, grid = make_axes(None, n_rows, n_columns, figsize=figsize)
        for spare in grid[len(maps) :]:
            spare.remove()
        grid = grid[: len(maps)]
    else:
        figure, grid = make_axes(axes, 1, len(maps))
    nodes = placed_nodes(con, info, names)
    show_names = None if len(maps) == 1 else len(names) <= 6
    for ax, values, span in zip(grid, maps, spans, strict=True):
        head = ScalpMap(names, nodes, vlim=(-top, top), show_names=show_names, axes=ax)
        head.update(values)
        empty = "\n(no data)" if np.isnan(values).all() else ""
        ax.set_title(span_title(con, span) + empty, fontsize="medium")
    if axes is None and note:
        figure.supxlabel(note, fontsize="small", color=GREY)
    else:
        write_under(grid[len(grid) // 2], note)
    if colorbar:
        bar: Any = {"label": FLOW_LABEL, "shrink": 0.8, "pad": 0.02}
        grid[0].figure.colorbar(head.image, ax=grid, **bar)
    return finish(figure, show)


def _spans(con: Any, flow: np.ndarray, times: Any, n_axes: int | None) -> list[Any]:
    if "times" not in con.dims:
        if times is not None:
            raise InputError("This result has no time axis. Leave times out.")
        return [None]
    if times is not None:
        spans = list(times) if np.iterable(times) else [times]
        if not spans:
            raise InputError("times is empty. Give at least one time, or None.")
        return spans
    known = np.isfinite(flow).any(axis=tuple(range(flow.ndim - 1)))
    first, last = np.flatnonzero(known)[[0, -1]]
    axis = np.atleast_1d(con.times)[first : last + 1]
    parts = np.array_split(axis, min(n_axes or _N_MAPS, len(axis)))
    return [(part[0], part[-1]) if len(part) > 1 else part[0] for part in parts]


def span_title(con: Any, span: Any) -> str:
    """Return the time, or the span, that a map shows."""
    if span is None:
        return ""
    if np.ndim(span) == 0:
        axis = np.atleast_1d(con.times)
        return f"{round(axis[np.abs(axis - span).argmin()], 3):g} s"
    digits = int(np.clip(1 - np.floor(np.log10(max(span[1] - span[0], 1e-3))), 0, 3))
    return " to ".join(f"{round(edge, digits) + 0.0:g}" for edge in span) + " s"


@fill_doc
def plot_node_values(
    values: ArrayLike,
    nodes: Connectivity | Sequence[str],
    info: mne.Info | None = None,
    *,
    label: str | None = None,
    vlim: tuple[float | None, float | None] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Draw a scalp map of one value a node, such as its degree or its importance.

    Parameters
    ----------
    values : array, shape (n_nodes,)
        The values, in the order of the nodes. Nodes with NaN are left out.
    nodes : instance of a connectivity class | list of str
        The result from which the values came, or the channel names.
    %(info_positions)s
    label : str | None
        What the values are, for the colour bar.
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    head = ScalpMap(nodes, info, vlim=vlim, cmap=cmap, axes=axes)
    head.update(values)
    parent = head.axes.figure
    if colorbar:
        parent.colorbar(head.image, ax=head.axes, label=plain(label or ""), shrink=0.7)
    return finish(parent.figure, show)
