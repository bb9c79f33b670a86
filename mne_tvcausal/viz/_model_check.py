"""The figure of a model check."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._core.docs import fill_doc
from ..exceptions import InputTypeError
from ..stats._check_model import ModelCheck
from ._common import COLORS, GREY, finish, make_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _title(ax: Any, text: str, passed: bool) -> None:
    color = "black" if passed else COLORS[1]
    ax.set_title(f"{text}: {'passed' if passed else 'FAILED'}", color=color)


def _draw_orders(ax: Any, check: ModelCheck) -> None:
    for name, curve, color in (
        ("BIC", check.bic, COLORS[0]),
        ("AIC", check.aic, COLORS[4]),
    ):
        ax.plot(check.orders, curve, color=color, label=name)
        ax.plot(check.orders[curve.argmin()], curve.min(), "o", color=color)
    ax.axvline(check.order, color=GREY, linestyle="--", label="this model")
    ax.set(xlabel="Order", ylabel="Criterion", title="Order")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize="small")


def _draw_whiteness(ax: Any, check: ModelCheck) -> None:
    values = check.residual_correlation.reshape(len(check.residual_correlation), -1)
    lags, limit = np.arange(1, len(values) + 1), 2.576 / np.sqrt(check.n_samples)
    ax.axhspan(-limit, limit, color="0.88", label="99% of white noise")
    style = {"markersize": 4 if values.shape[1] < 20 else 2, "rasterized": True}
    ax.plot(lags.repeat(values.shape[1]), values.ravel(), "o", color=COLORS[0], **style)
    ax.set(xlabel="Lag (samples)", ylabel="Correlation of the errors")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(y=0.2)
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    _title(ax, "Whiteness", check.checks["whiteness"])
    if check.checks["whiteness"] and (np.abs(values) > limit).mean() > 0.02:
        share = f"points lie outside, but predict {check.missed:.2%} of the variance"
        ax.text(0.02, 0.02, share, transform=ax.transAxes, size="small", color=GREY)


def _draw_stability(ax: Any, check: ModelCheck) -> None:
    marker = "o" if len(check.times) == 1 else None
    ax.plot(check.times, check.largest_root, color=COLORS[0], marker=marker)
    ax.axhline(1, color=GREY, linestyle="--", label="unstable above")
    ax.set(xlabel="Time (s)", ylabel="Largest root")
    ax.margins(x=0, y=0.2)
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    _title(ax, "Stability", check.checks["stability"])


def _write_verdict(ax: Any, check: ModelCheck) -> None:
    headline, *lines = check.verdict.splitlines()
    headline = textwrap.fill(headline, 46)
    ax.set_axis_off()
    ax.set_title(headline, loc="left", fontsize="medium", fontweight="bold")
    text = "\n\n".join(textwrap.fill(line, 58) for line in lines)
    size = 9.5 if text.count("\n") < 15 else 8
    ax.text(0, 0.97, text, va="top", fontsize=size, in_layout=False)


@fill_doc
def plot_model_check(
    check: ModelCheck, *, axes: Axes | Sequence[Axes] | None = None, show: bool = True
) -> Figure:
    """Plot the order curve, the errors' correlations, stability and the verdict.

    Parameters
    ----------
    check : ModelCheck
        From :func:`~mne_tvcausal.check_model`.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, of four axes.
    """
    if not isinstance(check, ModelCheck):
        raise InputTypeError(
            f"check must be one result of check_model; got {type(check).__name__}."
        )
    figure, panels = make_axes(axes, 2, 2, figsize=(10, 6.8))
    drawers = (_draw_orders, _draw_whiteness, _draw_stability, _write_verdict)
    for draw, ax in zip(drawers, panels, strict=True):
        draw(ax, check)
    return finish(figure, show)
