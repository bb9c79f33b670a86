"""The scatter plot of the delay-vector-variance test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._core.docs import fill_doc
from ..stats import DVVResult
from ._common import COLORS, GREY, channel_label, finish, make_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_dvv(
    result: DVVResult | dict[str, DVVResult],
    *,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot a signal's delay vector variance against that of its linear surrogates.

    A linear signal lies on the diagonal. Bars are the surrogates' standard deviation.

    Parameters
    ----------
    result : DVVResult | dict of DVVResult
        From :func:`~mne_tvcausal.stats.dvv_test`. All channels share one axes.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    figure, (ax,) = make_axes(axes, figsize=(4.8, 4.6))
    ax.axline((0, 0), (1, 1), color=GREY, linestyle="--", linewidth=1, label="linear")
    for i, test in enumerate(result.values() if isinstance(result, dict) else [result]):
        ax.errorbar(
            test.variance,
            test.surrogate_variance.mean(axis=0),
            test.surrogate_variance.std(axis=0),
            marker="o",
            markersize=4,
            linewidth=1,
            color=COLORS[i % len(COLORS)],
            label=f"{channel_label(test.name)} (p = {test.p_value:.2g})",
        )
    ax.set(
        xlabel="Target variance of the signal", ylabel="Target variance of surrogates"
    )
    ax.set_aspect("equal")
    ax.legend(frameon=False)
    return finish(figure, show)
