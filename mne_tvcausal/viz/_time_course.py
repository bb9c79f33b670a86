"""The time course of a link in both directions."""

from typing import Any

import numpy as np

from .._core.docs import fill_doc
from .._core.picks import resolve_indices
from .._core.results import get_settings
from ..graph._links import read_links
from ._common import COLORS, GREY, finish, make_axes, plain, value_label

_STYLES = {"linear": (0, (5, 2)), "nonlinear": (0, (1, 1))}
_DASHES = ("-", *_STYLES.values(), "-.")


def _courses(con: Any) -> dict[tuple[int, int], np.ndarray]:
    """Return the values (n_epochs, n_times) of each link that was computed."""
    if "times" not in getattr(con, "dims", ()):
        raise ValueError(
            "plot_time_course needs a result with a time axis. Compute it with a "
            "window, or use plot_matrix."
        )
    if "freqs" in con.dims:
        raise ValueError("This result has frequencies. Use plot_time_frequency.")
    links = read_links(con)
    pairs = zip(links.sources.tolist(), links.targets.tolist(), strict=True)
    return dict(zip(pairs, map(np.atleast_2d, links.values), strict=True))


def _choose_links(con: Any, pair: Any) -> list[tuple[int, int]]:
    courses = _courses(con)
    if pair is None:
        ends = sorted(max(courses, key=lambda link: np.nanmean(courses[link])))
    elif isinstance(pair, str) or len(pair) != 2:
        raise ValueError(
            f"pair must be two channels, as in ('C3', 'C4'); got {pair!r}."
        )
    else:
        ends = resolve_indices(pair, list(con.names))[0].tolist()
    links = [link for link in (tuple(ends), tuple(ends[::-1])) if link in courses]
    if not links:
        raise ValueError(f"The pair {pair!r} was not computed. Add it to indices.")
    return links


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


@fill_doc
def plot_time_course(
    con: Any, *, pair: Any = None, axes: Any = None, show: bool = True
) -> Any:
    """Plot the causality between two channels over time, in both directions.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult | list | dict
        A result with a time axis, a list with one for each component, or a dict with
        one for each condition. Single trials are
        shown as their mean and its standard error. For a test, a thin line is the
        pointwise threshold, and bars along the bottom mark where the *corrected*
        p-value is at most alpha (0.05 for a contrast). With several results, both
        belong to the first.
    pair : tuple of str | tuple of int | None
        The two channels. None is the pair with the strongest link.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    items = [con]
    if isinstance(con, list | tuple | dict):
        items = list(con.values() if isinstance(con, dict) else con)
    cons = [getattr(i, "connectivity", getattr(i, "difference", i)) for i in items]
    first, test = cons[0], items[0]
    links = _choose_links(first, pair)
    figure, (ax,) = make_axes(axes, figsize=(8, 3.8))
    times = np.asarray(first.times)
    components = [get_settings(c).get("component", "total") for c in cons]
    tags = [plain(key) for key in con] if isinstance(con, dict) else components
    if len(set(tags)) < len(tags):
        tags = [f"result {i}" for i in range(len(tags))]
    for link, color in zip(links, COLORS, strict=False):
        arrow = " → ".join(plain(first.names[node]) for node in link)
        for i, (result, tag) in enumerate(zip(cons, tags, strict=True)):
            values = _courses(result)[link]
            mean, several = values.mean(axis=0), len(cons) > 1
            whole = several and tag == "total"  # wide and pale, so its parts show on it
            style = _DASHES[i % len(_DASHES)]
            if several and tags is components:
                style = _STYLES.get(tag, "-")
            ax.plot(
                result.times,
                mean,
                color=color,
                linestyle=style,
                linewidth=3.5 if whole else 1.5,
                alpha=0.35 if whole else 1.0,
                marker="o" if len(times) == 1 else None,
                label=f"{arrow}, {tag}" if several else arrow,
            )
            if len(values) > 1:
                error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
                band = (result.times, mean - error, mean + error)
                ax.fill_between(*band, color=color, alpha=0.18, linewidth=0)

    if test is not first and not first.is_epoched:
        alpha = get_settings(first).get("surrogate_test", {}).get("alpha", 0.05)
        n_found, whose = 0, f"{tags[0]}, " if len(cons) > 1 else ""
        for lane, (link, color) in enumerate(zip(links, COLORS, strict=False)):
            if hasattr(test, "threshold"):
                level = _courses(test.threshold)[link][0]
                ax.plot(times, level, color=color, linewidth=0.7, alpha=0.6)
            found = _courses(test.p_corrected)[link][0] <= alpha
            _mark_spans(ax, times, found, lane, color)
            n_found += found.sum()
        if hasattr(test, "threshold"):
            ax.plot(
                [], [], color=GREY, linewidth=0.7, label=f"{whose}pointwise threshold"
            )
        verdict = f"{whose}corrected p ≤ {alpha:g}" + ("" if n_found else ": nowhere")
        ax.plot([], [], color=GREY, linewidth=4, solid_capstyle="butt", label=verdict)

    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.autoscale(axis="y")  # an earlier plot on these or shared axes fixed the limits
    low, high = ax.get_ylim()
    n_rows = -(-len(ax.get_legend_handles_labels()[0]) // 3)
    ax.set_ylim(low - 0.05 * (high - low), high + 0.13 * n_rows * (high - low))
    ax.margins(x=0)
    label = value_label(first)
    if len(cons) == 1 and components[0] in _STYLES:
        label += f" ({components[0]})"
    ax.set(xlabel="Time (s)", ylabel=label)
    ax.legend(loc="upper left", ncols=3, frameon=False, fontsize="small")
    return finish(figure, show)
