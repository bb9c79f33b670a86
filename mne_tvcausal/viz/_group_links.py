"""The links of a group: every subject's arrow, and each pair of regions' share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .._checks import check_int
from .._core.docs import fill_doc
from ..exceptions import InputTypeError
from ..sources import GroupLinks
from ..sources._groups import link_ends
from ..sources._regions import region_name
from . import _brain
from ._common import COLORS, GREY, finish, make_axes, plain
from ._links import statement_figure

_CHANCE = "0.45"  # the colour of what is not significant


@fill_doc
def plot_group_links(
    group: GroupLinks,
    *,
    n_pairs: int = 6,
    axes: Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw the links of all subjects in one brain, and the share of each pair.

    A significant pair of regions has a colour, and a bold arrow between the medians of
    its ends. Error bars are exact 95% intervals.

    Parameters
    ----------
    group : GroupLinks
        From :func:`~mne_tvcausal.sources.group_links`.
    n_pairs : int
        The number of pairs that get a bar, the surest first.
    axes : list of matplotlib.axes.Axes | None
        Four: the brain from the left, behind and above, and the bars. None makes a new
        figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(group, GroupLinks):
        raise InputTypeError(
            f"group must come from sources.group_links; got {type(group).__name__}."
        )
    pairs = group.pairs[: check_int("n_pairs", n_pairs)]
    if pairs.empty:
        return finish(statement_figure(group.summary(), axes), show)
    figure, grid = _new_figure(len(pairs)) if axes is None else make_axes(axes, 1, 4)
    passed = group.pairs[group.pairs["p_corrected"] <= group.alpha]
    colors = {
        (pair.source, pair.target): COLORS[number % len(COLORS)]
        for number, pair in enumerate(passed.itertuples())
    }
    _brain.draw_brains(grid[:3])
    for ax, view in zip(grid[:3], _brain.VIEWS, strict=True):
        for pair, links in group.links.groupby(["source", "target"]):
            points, color = view.flatten(link_ends(links)), colors.get(pair, _CHANCE)
            width = 0.8 if pair in colors else 0.6
            for ends in points:
                _brain.draw_arrow(ax, ends, color=color, width=width, gap=0, alpha=0.5)
            if pair in colors:
                middle = np.median(points, axis=0)
                _brain.draw_arrow(ax, middle, color="w", width=4.2, gap=0)
                _brain.draw_arrow(ax, middle, color=color, width=2.8, gap=0)
                ax.patches[-1].set_zorder(10)
    _draw_shares(grid[3], pairs, colors, len(group.subjects))
    return finish(figure, show)


def _new_figure(n_bars: int) -> tuple[Figure, list[Axes]]:
    import matplotlib.pyplot as plt

    heights = [2.6, 0.6 + 0.27 * n_bars]
    figure = plt.figure(figsize=(7.2, sum(heights)), layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    brains = top.subplots(1, 3, width_ratios=_brain.view_widths())
    return figure, [*brains, bottom.subplots()]


def _draw_shares(
    ax: Axes, pairs: pd.DataFrame, colors: dict[tuple[str, str], str], n_subjects: int
) -> None:
    names = [*zip(pairs["source"], pairs["target"], strict=True)]
    ax.barh(
        [plain(" → ".join(map(region_name, pair))) for pair in names],
        pairs["share"],
        xerr=np.abs(pairs[["lower", "upper"]].to_numpy().T - pairs["share"].to_numpy()),
        color=[colors.get(pair, "0.8") for pair in names],
        height=0.65,
        error_kw={"elinewidth": 0.8, "ecolor": "0.25"},
    )
    notes = [
        f"{pair.count}, within one region"
        if pair.source == pair.target
        else f"{pair.count} (reverse {pair.reverse}), p = {pair.p_corrected:.2g}"
        for pair in pairs.itertuples()
    ]
    right = ax.secondary_yaxis("right")
    right.set_yticks(range(len(pairs)), notes, fontsize="small", color=GREY)
    right.tick_params(length=0)
    right.spines[:].set_visible(False)
    ax.set(xlim=(0, 1), ylim=(len(pairs) - 0.4, -0.6))
    ax.set_xlabel(f"Share of {n_subjects} subjects; p is corrected", fontsize="small")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
