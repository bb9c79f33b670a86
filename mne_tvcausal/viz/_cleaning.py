"""The figure of what a cleaning removed."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from ..exceptions import InputTypeError
from ..recording._cleaning.report import Cleaning, RemovedComponent
from ._common import COLORS, DIVERGING, GREY, channel_label, draw_head, finish, project

_KINDS = {"eye": COLORS[0], "heart": COLORS[1], "muscle": COLORS[2]}
_MAX_SHOWN = 12
_MIN_PLACED = 5


def _draw_map(part: RemovedComponent, ax: Axes) -> None:
    """Draw a scalp map, or one bar a channel where positions are unknown."""
    placed = np.isfinite(part.positions).all(axis=1)
    values = part.pattern / np.abs(part.pattern).max()
    points, first = np.unique(
        project(part.positions[placed]), axis=0, return_index=True
    )
    if len(points) < _MIN_PLACED or np.linalg.matrix_rank(points - points[0], 1e-3) < 2:
        ax.bar(np.arange(len(values)), values, color=_KINDS[part.kind])
        largest = np.abs(values).argmax()
        ax.set_xticks([largest], [channel_label(part.ch_names[largest])], size="small")
        ax.set_yticks([])
        ax.spines[["left", "top", "right"]].set_visible(False)
        return
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 48)] * 2), axis=-1)
    surface = RBFInterpolator(points, values[placed][first], kernel="linear")
    image = ax.imshow(
        surface(grid.reshape(-1, 2)).reshape(48, 48),
        extent=(-1, 1, -1, 1),
        origin="lower",
        cmap=DIVERGING,
        vmin=-1,
        vmax=1,
        interpolation="bilinear",
    )
    image.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
    ax.plot(*points.T, ".", color="k", markersize=0.8)
    draw_head(ax)


def _draw_trace(part: RemovedComponent, ax: Axes) -> None:
    times = np.arange(len(part.trace)) / part.sfreq
    ax.plot(times, part.trace, color=_KINDS[part.kind], linewidth=0.6)
    ax.set_title(
        f"{part.kind.capitalize()}, {part.variance:.1%} of the variance\n{part.reason}",
        loc="left",
        size="small",
    )
    ax.set(yticks=[], xlim=(0, times[-1]))
    ax.tick_params(labelsize="small")
    ax.spines[["left", "top", "right"]].set_visible(False)


def _draw_spectra(cleaning: Cleaning, ax: Axes) -> None:
    shown = (cleaning.freqs >= 1) & (cleaning.freqs < 0.95 * cleaning.freqs.max())
    power = cleaning.power[:, shown]
    before, after = 10 * np.log10(power / power.max() + 1e-20)
    ax.plot(cleaning.freqs[shown], before, color=GREY, label="Before")
    ax.plot(cleaning.freqs[shown], after, color="k", label="After")
    ax.set(xlabel="Frequency (Hz)", ylabel="Mean power (dB)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)


def _summary(cleaning: Cleaning, n_hidden: int) -> str:
    bad = [f"{channel_label(n)} ({why})" for n, why in cleaning.bad_channels.items()]
    more = f" and {len(bad) - 6} more" if len(bad) > 6 else ""
    lines = [f"Bad channels: {', '.join(bad[:6]) or 'none'}{more}."]
    for kind in _KINDS:
        shares = [part.variance for part in cleaning.components if part.kind == kind]
        removed = f"{len(shares)} removed, {sum(shares):.1%} of the variance"
        lines.append(f"{kind.capitalize()}: {removed if shares else 'none removed'}.")
    if n_hidden:
        lines.append(f"The {n_hidden} smallest are not drawn.")
    return "\n".join(textwrap.fill(line, 62) for line in lines + cleaning.notes)


def plot_cleaning(
    cleaning: Cleaning, *, figure: Figure | None = None, show: bool = True
) -> Figure:
    """Plot the map and ten seconds of each signal that was removed, and the spectrum.

    Parameters
    ----------
    cleaning : Cleaning
        From :func:`~mne_tvcausal.clean_recording`.
    figure : matplotlib.figure.Figure | None
        An empty figure to draw in. None makes a new one.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(cleaning, Cleaning):
        raise InputTypeError(
            "cleaning must be the second value that clean_recording returns; got "
            f"{type(cleaning).__name__}.",
            option="cleaning",
        )
    # Muscle is last, so it is what a long list loses.
    parts = sorted(cleaning.components, key=lambda part: (part.kind, -part.variance))
    shown = parts[:_MAX_SHOWN]
    n_rows = -(-len(shown) // 2)
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(10, 2.6 + 1.2 * n_rows))
    figure.set_layout_engine("constrained")
    figure.suptitle("What cleaning removed")
    grid = figure.add_gridspec(
        n_rows + 1, 4, width_ratios=[1, 3.2] * 2, height_ratios=[2] + [1] * n_rows
    )
    if len(cleaning.freqs):
        _draw_spectra(cleaning, figure.add_subplot(grid[0, :2]))
    text = figure.add_subplot(grid[0, 2:])
    text.text(
        0, 1, _summary(cleaning, len(parts) - len(shown)), va="top", size="medium"
    )
    text.set_axis_off()
    for index, part in enumerate(shown):
        row, column = 1 + index // 2, 2 * (index % 2)
        _draw_map(part, figure.add_subplot(grid[row, column]))
        ax = figure.add_subplot(grid[row, column + 1])
        _draw_trace(part, ax)
        if index >= len(shown) - 2:
            ax.set_xlabel("Time (s)")
    return finish(figure, show)
