"""The figure of a recording check."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from ..exceptions import InputTypeError
from ..recording._check import RecordingCheck
from ._common import finish, make_axes

_MOST_LABELS = 16
_MOST_COLUMNS = 600
# Grey up to the size of an artifact, and red from there on.
_SIZES = LinearSegmentedColormap.from_list(
    "sizes", [(0, "white"), (0.5, "0.55"), (0.5, "#e8603c"), (1, "#7f0000")]
)


def _label_channels(axis: Axis, names: list[str]) -> None:
    shown = range(0, len(names), -(-len(names) // _MOST_LABELS))
    labels = [names[i].rstrip(".").replace("$", r"\$") for i in shown]
    axis.set_ticks(shown, labels, fontsize="small")


def _spectra(check: RecordingCheck, ax: Axes) -> None:
    alive = check.power[check.power.any(axis=1), 1:]
    if len(alive):
        relative = 10 * np.log10(alive / alive.max(axis=1, keepdims=True) + 1e-20)
        ax.plot(check.freqs[1:], relative.T, color="0.6", linewidth=0.5, alpha=0.5)
        ax.plot(check.freqs[1:], np.median(relative, axis=0), label="Median channel")
        ax.legend(frameon=False)
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (dB from peak)", title="Spectrum")
    ax.margins(x=0)


def _skew(check: RecordingCheck, ax: Axes) -> None:
    ax.plot(1e3 * check.skew, ".")
    _label_channels(ax.xaxis, check.names)
    ax.tick_params(axis="x", rotation=90)
    verdict = "" if check.skew.any() else ": none"
    if np.isnan(check.skew).any():
        verdict = ": not judged"
    ax.set(ylabel="Sampled late by (ms)", title=f"Skew{verdict}")
    ax.set_xlim(-1, len(check.names))


def _sizes(check: RecordingCheck, ax: Axes) -> None:
    times = check.times
    width = np.median(np.diff(times)) if len(times) > 1 else 1.0
    count = int(min(round(np.ptp(times) / width) + 1, _MOST_COLUMNS))
    edges = np.linspace(times[0] - width / 2, times[-1] + width / 2, count + 1)
    image = np.full((count, len(check.names)), np.nan)
    np.fmax.at(image, np.searchsorted(edges, times) - 1, np.clip(check.size.T, 0.2, 5))
    shown = ax.imshow(
        image.T,
        aspect="auto",
        interpolation="nearest",
        extent=(edges[0], edges[-1], len(check.names) - 0.5, -0.5),
        cmap=_SIZES.with_extremes(bad="#cfe0f0"),
        norm=LogNorm(0.2, 5),
    )
    _label_channels(ax.yaxis, check.names)
    marked = "" if check.epoched else "; blue is already marked as bad"
    ax.set(xlabel="Epoch" if check.epoched else "Time (s)")
    ax.set_title(f"Artifacts in red{marked if np.isnan(image).any() else ''}")
    bar = ax.figure.colorbar(shown, ax=ax, pad=0.01, label="Times the usual size")
    bar.set_ticks([0.2, 1, 5], labels=["1", "5", "25"])
    bar.minorticks_off()


def plot_recording_check(
    check: RecordingCheck, *, axes: Sequence[Axes] | None = None, show: bool = True
) -> Figure:
    """Plot a recording's spectrum, skew and artifacts, under a list of its findings.

    Parameters
    ----------
    check : RecordingCheck
        From :func:`~mne_tvcausal.check_recording`.
    axes : list of matplotlib.axes.Axes | None
        Three axes to draw in. None makes a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(check, RecordingCheck):
        raise InputTypeError(
            f"check must come from check_recording; got {type(check).__name__}."
        )
    figure, drawn = make_axes(axes, 3, figsize=(9, 6))
    if axes is None:
        grid = figure.add_gridspec(2, 2)
        for ax, place in zip(drawn, (grid[0, 0], grid[0, 1], grid[1, :]), strict=True):
            ax.set_subplotspec(place)
        kinds = ", ".join(finding.kind.replace("_", " ") for finding in check.findings)
        figure.suptitle(textwrap.fill(f"Recording check: {kinds or 'no findings'}", 80))
    for draw, ax in zip((_spectra, _skew, _sizes), drawn, strict=True):
        draw(check, ax)
    return finish(figure, show)
