"""The time course of a link in both directions, of causal flow or of an index."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.docs import fill_doc
from .._core.outcomes import (
    alpha_of,
    is_direction,
    neutral_value,
    quantity_of,
    split_result,
)
from .._core.results import get_settings
from ..exceptions import InputError
from ..typing import Result
from ._common import (
    COLORS,
    GREY,
    finish,
    make_axes,
    mark_event,
    plain,
    value_label,
    width_of,
)
from ._entries import Entry, choose_entries, entry_label, entry_values
from ._shown import conditions_note, sample_note, verdict, write_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLES = {"linear": (0, (5, 2)), "nonlinear": (0, (1, 1))}
_DASHES = ("-", *_STYLES.values(), "-.")


def _require_time_axis(con: Any) -> None:
    if "times" not in con.dims:
        raise InputError(
            "plot_time_course needs a result with a time axis. Compute it with a "
            "window, or use plot_matrix."
        )
    if "freqs" in con.dims:
        raise InputError("This result has frequencies. Use plot_time_frequency.")


def _mark_spans(
    ax: Any, times: np.ndarray, found: np.ndarray, lane: int, color: str
) -> None:
    """Draw the significant spans as bars in a lane along the bottom."""
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    edges = np.flatnonzero(np.diff(found, prepend=False, append=False)).reshape(-1, 2)
    bars = [(times[a] - half, times[b - 1] - times[a] + 2 * half) for a, b in edges]
    ax.broken_barh(
        bars,
        (0.01 + 0.025 * lane, 0.018),
        color=color,
        transform=ax.get_xaxis_transform(),
    )


def _draw_curve(ax: Any, result: Any, entry: Entry, **style: Any) -> None:
    """Draw one entry with its band, or with the standard error of its trials."""
    con, parts = split_result(result)
    values = entry_values(con, entry)
    mean = values.mean(axis=0)
    ax.plot(con.times, mean, marker="o" if len(mean) == 1 else None, **style)
    if "lower" in parts:
        band = [entry_values(parts[end], entry)[0] for end in ("lower", "upper")]
    elif len(values) > 1:
        error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
        band = [mean - error, mean + error]
    else:
        return
    ax.fill_between(con.times, *band, color=style["color"], alpha=0.18, linewidth=0)


def _draw_test(ax: Any, test: Any, entries: list[Entry], whose: str) -> None:
    """Draw a test's thresholds and significant spans, and say what they are."""
    con, parts = split_result(test)
    times, n_found = np.asarray(con.times), 0
    bar = {"linewidth": 4, "solid_capstyle": "butt"}
    for lane, (entry, color) in enumerate(zip(entries, cycle(COLORS))):
        if "threshold" in parts:
            level = entry_values(parts["threshold"], entry)[0]
            level = -level if lane and is_direction(con) else level
            ax.plot(times, level, color=color, linewidth=0.7, alpha=0.6)
        found = entry_values(parts["p_corrected"], entry)[0] <= alpha_of(con)
        _mark_spans(ax, times, found, lane, color)
        n_found += found.sum()
        if is_direction(con) and "threshold" in parts and found.any():
            leader = entry_label(con, entry).replace("→", "leads")
            ax.plot([], [], color=color, label=leader, **bar)
    if "threshold" in parts:
        ax.plot([], [], color=GREY, linewidth=0.7, label=f"{whose}pointwise threshold")
    label = whose + verdict(con, "" if n_found else "nowhere")
    ax.plot([], [], color=GREY, label=label, **bar)


def _axis_label(con: Any, entries: list[Entry], component: str | None) -> str:
    label = value_label(con)
    if component in _STYLES:
        label += f" ({component})"
    if quantity_of(con) == "lateralization":
        label += "\n← right      left →"
    elif is_direction(con) and not label.startswith("Difference"):
        ends = entry_label(con, entries[0]).split(" → ")
        label += f"\n← {ends[-1]} leads      {ends[0]} leads →"
    return label


@fill_doc
def plot_time_course(
    con: Result | Sequence[Result] | Mapping[str, Result],
    *,
    pair: str | int | Sequence[str | int] | None = None,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot the causality between two channels over time, in both directions.

    A net direction is one curve, above zero where the first channel leads. A dotted
    line marks the event, at 0 s.

    Parameters
    ----------
    con : connectivity result | test | ConfidenceBand | list | dict
        A result with a time axis, a list with one for each component, or a dict with
        one for each condition. A band or a comparison is shown with its interval, and
        single trials as their mean and its standard error. For a test, a thin line is
        the pointwise threshold, and bars along the bottom mark where the *corrected*
        p-value is at most alpha (0.05 for a comparison). With several results, both
        belong to the first. The bars of ``surrogate_test`` say that the two channels
        are related; those of ``direction_test`` say which one leads.
    pair : tuple of str | tuple of int | None
        The two channels, or for causal flow any few. None is the pair with the
        strongest link, or for a direction or a difference the most significant.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    items = [con]
    if isinstance(con, list | tuple | dict):
        items = list(con.values() if isinstance(con, dict) else con)
    if not items:
        raise InputError("con is empty. Give it at least one result.")
    cons = [split_result(item)[0] for item in items]
    first, parts = split_result(items[0])
    for course in cons:
        _require_time_axis(course)
    entries = choose_entries(items[0], pair)
    drawn = entries[:1] if is_direction(first) else entries
    figure, (ax,) = make_axes(axes, figsize=(8, 3.8))
    components = [get_settings(c).get("component", "total") for c in cons]
    tags = [plain(key) for key in con] if isinstance(con, dict) else components
    if len(set(tags)) < len(tags):
        tags = [f"result {i}" for i in range(len(tags))]
    several, colors = len(cons) > 1, cycle(COLORS)
    for entry in drawn:
        color, name = next(colors), entry_label(first, entry)
        for i, (item, tag) in enumerate(zip(items, tags, strict=True)):
            whole = several and tag == "total"  # wide and pale, so its parts show on it
            style = _DASHES[i % len(_DASHES)]
            if several and tags is components:
                style = _STYLES.get(tag, "-")
            elif i and len(drawn) == 1:
                color = next(colors)
            _draw_curve(
                ax,
                item,
                entry,
                color=color,
                linestyle=style,
                linewidth=3.5 if whole else 1.5,
                alpha=0.35 if whole else 1.0,
                label=", ".join(filter(None, [name, tag * several])) or None,
            )

    if "lower" in parts:
        level = get_settings(first).get("band", {}).get("level", 0.95)
        label = f"{100 * level:g}% interval, pointwise"
        ax.fill_between([], [], color=GREY, alpha=0.25, linewidth=0, label=label)
    if "p_corrected" in parts and not first.is_epoched:
        marked = entries if "threshold" in parts else drawn
        _draw_test(ax, items[0], marked, f"{tags[0]}, " if several else "")
    neutral = neutral_value(first)
    label = "no direction" if neutral else ""
    ax.axhline(neutral, color="0.8", linewidth=0.8, zorder=0, label=label)
    mark_event(ax, first.times)
    ax.autoscale(axis="y")  # an earlier plot on these or shared axes fixed the limits
    low, high = ax.get_ylim()
    n_columns = int(np.clip(width_of(ax) // 1.9, 1, 3))
    n_rows = -(-len(ax.get_legend_handles_labels()[0]) // n_columns)
    ax.set_ylim(low - 0.05 * (high - low), high + 0.13 * n_rows * (high - low))
    ax.margins(x=0)
    ylabel = _axis_label(first, entries, None if several else components[0])
    ax.set(xlabel="Time (s)", ylabel=ylabel)
    if n_rows:
        look: Any = {"ncols": n_columns, "frameon": False, "fontsize": "small"}
        ax.legend(loc="upper left", **look).set_in_layout(False)
    if isinstance(con, dict):
        write_note(ax, conditions_note(dict(zip(con, cons, strict=True))))
    else:
        write_note(ax, sample_note(first))
    return finish(figure, show)
