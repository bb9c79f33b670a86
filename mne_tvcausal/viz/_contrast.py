"""A comparison: its two sides and their difference, over time or on the head."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.docs import fill_doc
from .._core.outcomes import ALPHA, ContrastResult, is_direction, quantity_of
from ..exceptions import InputTypeError
from ..graph import adjacency
from ..graph._links import Span, average_span
from . import _arrows
from ._common import (
    COLORS,
    DIVERGING,
    GREY,
    color_scale,
    count_axes,
    finish,
    make_axes,
    value_label,
)
from ._entries import choose_entries, entry_label, entry_values, ranked_entries
from ._scalp import ScalpMap, layout, placed_nodes
from ._shown import (
    leads,
    limited,
    sample_note,
    side_names,
    verdict,
    write_note,
    write_under,
)
from ._time_course import plot_time_course
from ._time_frequency import plot_time_frequency
from ._topography import FLOW_LABEL, node_flow, span_title

if TYPE_CHECKING:
    import mne
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 20


def _check_contrast(result: Any) -> None:
    if not isinstance(result, ContrastResult):
        raise InputTypeError(
            "result must come from compare_conditions, compare_baseline, "
            f"contrast_conditions or contrast_subjects; got {type(result).__name__}."
        )


def _draw_rows(ax: Any, result: ContrastResult, pair: Any) -> None:
    """Draw a difference without axes as one interval a link, the surest on top."""
    con = result.difference
    every = ranked_entries(result) if pair is None else choose_entries(result, pair)
    if is_direction(con):  # the reverse of each says the same
        every = list({frozenset(entry): entry for entry in every[::-1]}.values())[::-1]
    entries = every[:_MOST_ROWS]
    values, lower, upper, p = (
        np.array([entry_values(part, entry)[0] for entry in entries])
        for part in (con, result.lower, result.upper, result.p_corrected)
    )
    rows, found = np.arange(len(entries)), p <= ALPHA
    label = "95% interval, pointwise"
    ax.hlines(rows, lower, upper, color=COLORS[0], alpha=0.5, label=label)
    ax.plot(values[~found], rows[~found], "o", color=COLORS[0], mfc="w")
    label = verdict(con, "" if found.any() else "nowhere")
    ax.plot(values[found], rows[found], "o", color=COLORS[0], label=label)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(rows, [entry_label(con, entry) for entry in entries])
    ax.set(
        ylim=(len(rows) - 0.5, -1 - len(rows) / 10), xlabel=_difference_label(result)
    )
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    left_out = f"; {len(entries)} of {len(every)}" if len(every) > len(entries) else ""
    write_note(ax, sample_note(con) + left_out)


def _difference_label(result: ContrastResult) -> str:
    if result.second is None:
        return value_label(result.difference)
    return " − ".join(side_names(result.difference))


@fill_doc
def plot_contrast(
    result: ContrastResult,
    *,
    pair: str | int | Sequence[str | int] | None = None,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot the two sides of a comparison, and under them their tested difference.

    The difference has its pointwise interval, and bars where the corrected p-value is
    at most 0.05. Without a time axis it is one interval a link; with frequencies, it is
    drawn by :func:`plot_time_frequency`.

    Parameters
    ----------
    result : ContrastResult
        From any comparison of conditions, spans or groups.
    pair : tuple of str | tuple of int | None
        The two channels, or for causal flow any few. None is the most significant.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure. If ``axes`` is a single Axes, only the difference is drawn.

    See Also
    --------
    plot_difference_map
    """
    _check_contrast(result)
    con = result.difference
    if "freqs" in con.dims:
        return plot_time_frequency(result, pair=pair, axes=axes, show=show)
    if "times" not in con.dims:
        height = 1.6 + 0.22 * min(con.n_estimated_nodes, _MOST_ROWS)
        figure, (ax,) = make_axes(axes, figsize=(6.5, height))
        _draw_rows(ax, result, pair)
        return finish(figure, show)
    entries = choose_entries(result, pair)
    by_channel = quantity_of(con) == "flow"
    pair = [entry[0] for entry in entries] if by_channel else entries[0]
    alone = result.second is None or (axes is not None and count_axes(axes) == 1)
    size = (8, 3.8 if alone else 6.2)
    figure, panels = make_axes(axes, 2 - alone, figsize=size, sharex=True)
    plot_time_course(result, pair=pair, axes=panels[-1], show=False)
    if not alone:
        sides = dict(zip(side_names(con), (result.first, result.second), strict=True))
        plot_time_course(sides, pair=pair, axes=panels[0], show=False)
        panels[0].set_xlabel("")
        panels[1].set_ylabel(_difference_label(result))
        write_note(panels[0], "")
    least = np.nanmin([entry_values(result.p_corrected, entry) for entry in entries])
    write_note(panels[-1], f"{sample_note(con)}; least corrected p = {least:.2g}")
    return finish(figure, show)


def _draw_changed_links(head: ScalpMap, matrix: np.ndarray) -> None:
    drawn = head.update_links(matrix)
    head.arrows.set_facecolor(
        np.where(matrix[*drawn.T] > 0, "#67001f", "#053061").tolist()
    )
    if (n_found := _arrows.strongest(matrix, None, 0.0)[2]) > len(drawn):
        head.axes.set_title(
            f"{head.axes.get_title()}\n{len(drawn)} of {n_found} links", size="medium"
        )


@fill_doc
def plot_difference_map(
    result: ContrastResult,
    info: mne.Info | None = None,
    *,
    time: Span = None,
    freq: Span = None,
    significant: bool = True,
    vmax: float | None = None,
    colorbar: bool = True,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw the causal flow of the two sides of a comparison, and their difference.

    The sides share one scale, and the difference has its own. If links were compared,
    arrows show them: red where the first side is stronger, blue where the second is.

    Parameters
    ----------
    result : ContrastResult
        A comparison of links, net direction or causal flow.
    %(info_positions)s
    %(time_freq)s
    significant : bool
        Count the difference as zero wherever it fails the test.
    vmax : float | None
        The end of both colour scales. None is the largest magnitude shown.
    colorbar : bool
        Whether to add colour bars.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Three heads. If ``axes`` is a single Axes, only the difference.
    """
    _check_contrast(result)
    con, note = limited(result, significant)
    alone = result.second is None or (axes is not None and count_axes(axes) == 1)
    cons = [con] if alone else [result.first, result.second, con]
    titles = [*side_names(con), _difference_label(result)][-len(cons) :]
    maps = [
        average_span(
            con, average_span(con, node_flow(part), "time", time), "freq", freq
        )
        for part in cons
    ]
    names, xy = layout(con, info)
    nodes = np.flatnonzero(np.isfinite(xy[:, 0]))
    names, maps = [names[n] for n in nodes], [values[nodes] for values in maps]
    figure, panels = make_axes(axes, 1, len(cons), figsize=(0.8 + 3.4 * len(cons), 3.6))
    when = span_title(con, time)
    for i, (ax, title) in enumerate(zip(panels, titles, strict=True)):
        scaled = np.s_[-1:] if ax is panels[-1] else np.s_[:-1]
        top = color_scale(maps[scaled], (None, vmax))["vmax"]
        ax.set_title(f"{title}, {when}" if when else title, fontsize="medium")
        options: Any = {"vlim": (-top, top), "cmap": DIVERGING, "axes": ax}
        head = ScalpMap(names, placed_nodes(con, info, names), **options)
        head.update(maps[i])
        if colorbar and ax is panels[scaled][-1]:
            bar: Any = {"label": FLOW_LABEL, "shrink": 0.7, "pad": 0.02}
            ax.figure.colorbar(head.image, ax=panels[scaled], **bar)
    if quantity_of(con) != "flow":
        matrix = leads(con, adjacency(con, time=time, freq=freq))
        _draw_changed_links(head, matrix[np.ix_(nodes, nodes)])
    write_under(panels[-1], note)
    return finish(figure, show)
