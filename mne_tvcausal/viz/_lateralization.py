"""The lateralization index over time, and against the threshold of a link."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import check_option
from .._core.docs import fill_doc
from .._core.outcomes import has_leader, quantity_of, split_result
from ..exceptions import InputError
from ..graph._lateralization import (
    agreed,
    all_cross,
    node_sides,
    require_trials,
    side_index,
)
from ..graph._links import Links, Span, average_span, nanmean, read_links
from ..typing import Result
from ._common import COLORS, GREY, finish, make_axes, mark_event, plain, value_label
from ._shown import conditions_note, leads, limited, write_note
from ._time_course import plot_time_course

if TYPE_CHECKING:
    import mne
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_lateralization(
    con: Result | Mapping[str, Result],
    info: mne.Info | None = None,
    *,
    against: str | None = None,
    weighted: bool | None = None,
    direction: str | None = None,
    threshold: float = 0.0,
    freq: Span = None,
    significant: bool | None = None,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw ``(left - right) / (left + right)`` over time or against a threshold.

    Above zero the left hemisphere has more links. For networks of single trials the
    line is the trials' mean and the band its standard error. A line against a
    threshold ends where no link is left.

    The index is a ratio, and swings widely on links that are mere noise. Pass a test,
    so that only its significant links count, or a band or a comparison computed with
    ``quantity="lateralization"``, which is drawn with its interval.

    Parameters
    ----------
    con : connectivity result | test | ConfidenceBand | dict
        A result, or a dict from the names of conditions to results.
    %(info_positions)s
    against : "time" | "share" | "threshold" | None
        The horizontal axis. ``"share"`` is the share of trials in which a link must be
        present to enter the consensus network (Li et al. 2023, Fig. 7), and
        ``"threshold"`` the magnitude it must pass; both average over time first. None
        is the first of the three that can vary in this result.
    weighted : bool | None
        Add up the magnitudes of the links rather than count them. None does so over
        time, and where no link is ever absent, so that counting would say nothing.
    direction : "both" | "out" | "in" | None
        Which links of a node count. None is both, or outgoing ones if every link joins
        the hemispheres, as between C3 and C4, and for a net direction.
    %(link_threshold)s
    freq : float | tuple of float | None
        A frequency or a band in Hz, for a spectral result. None averages over all.
    significant : bool | None
        Count a link as absent wherever it fails the test. None does so if ``con`` is
        a test or a comparison.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.

    See Also
    --------
    mne_tvcausal.graph.lateralization
    """
    check_option("against", against, (None, "time", "share", "threshold"))
    results = dict(con) if isinstance(con, Mapping) else {"": con}
    if not results:
        raise InputError("con is an empty dict. Give it at least one result.")
    if quantity_of(split_result(next(iter(results.values())))[0]) == "lateralization":
        return plot_time_course(
            dict(con) if isinstance(con, Mapping) else con, axes=axes, show=show
        )
    shown = {name: limited(result, significant) for name, result in results.items()}
    results = {name: part for name, (part, _) in shown.items()}
    every = [_leading_links(result) for result in results.values()]
    complete = any(links.complete(threshold) for links in every)
    first = next(iter(results.values()))
    if against is None:
        by_share = first.is_epoched and not complete
        against = (
            "time" if "times" in first.dims else "share" if by_share else "threshold"
        )
    if weighted is None:
        weighted = against == "time" or (complete and against == "share")

    curves = {}
    for (name, result), links in zip(results.items(), every, strict=True):
        sides = node_sides(result, links, info)
        sent = all_cross(links, sides) or has_leader(result)
        direction = direction or ("out" if sent else "both")
        x, links = _sweep(result, links, against, threshold, freq)
        cut = 0.0 if against == "share" else threshold
        index = side_index(links, sides, cut, weighted, direction, True)
        if against != "time":
            index[~(links.present(cut) == 1).any(axis=0)] = np.nan
        curves[name] = x, np.atleast_2d(index)

    figure, (ax,) = make_axes(axes, figsize=(6.0, 3.4))
    lines = [
        _draw(ax, *curve, color) for curve, color in zip(curves.values(), cycle(COLORS))
    ]
    ax.axhline(0, color=GREY, linewidth=0.8)
    reach = min(np.abs(ax.get_ylim()).max(), 1.05)
    counted = {"out": "outgoing ", "in": "incoming "}.get(direction or "", "")
    counted += "strength" if weighted else "links"
    ax.set(
        ylim=(-reach, reach),
        ylabel=f"Lateralization of {counted}\n← right      left →",
        xlabel={
            "time": "Time (s)",
            "share": "Share of trials in which a link must be present",
            "threshold": f"Threshold: {value_label(first)}",
        }[against],
    )
    notes = [note or "all links, untested" for _, note in shown.values()]
    if isinstance(con, Mapping):
        ax.legend(lines, [plain(name) for name in curves], frameon=False)
        notes = [*dict.fromkeys(note.split("; ")[-1] for note in notes)]
        notes = [conditions_note(results, notes)]
    write_note(ax, "\n".join(filter(None, dict.fromkeys(notes))))
    if against == "time":
        mark_event(ax, x)
    return finish(figure, show)


def _leading_links(con: Any) -> Links:
    links = read_links(con)
    return replace(links, values=leads(con, links.values))


def _sweep(
    con: Any, links: Links, against: str, threshold: float, freq: Span
) -> tuple[np.ndarray, Links]:
    """Return the horizontal axis, and links that have it as their last axis."""
    if against == "time":
        if "times" not in con.dims:
            raise InputError("This result has no time axis. Compute it with a window.")
        values = links.values.swapaxes(-1, -2) if "freqs" in con.dims else links.values
        values = average_span(con, values, "freq", freq)
        return np.atleast_1d(con.times), replace(links, values=values)
    values = average_span(con, links.values, "time", None)
    links = replace(links, values=average_span(con, values, "freq", freq))
    if against == "share":
        require_trials(con)
        x = np.linspace(0.05, 1, 20)
        values = np.stack([agreed(links.values, threshold, s, 1) for s in x], axis=-1)
        return x, replace(links, values=values, epoched=False)
    x = np.linspace(threshold, max(np.nanmax(np.abs(links.values)), threshold), 61)[:-1]
    values = links.values[..., None]
    return x, replace(links, values=np.where(np.abs(values) <= x, 0.0, values))


def _draw(ax: Any, x: np.ndarray, index: np.ndarray, color: str) -> Any:
    mean = nanmean(index, 0)
    if len(index) > 1:
        n_free = np.maximum(np.isfinite(index).sum(axis=0) - 1, 1)
        error = np.sqrt(nanmean((index - mean) ** 2, 0) / n_free)
        ax.fill_between(x, mean - error, mean + error, color=color, alpha=0.2, lw=0)
    return ax.plot(x, mean, color=color, marker="." if len(x) <= 20 else "")[0]
