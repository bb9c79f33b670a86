"""A link over time and frequency, in both directions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from mne.time_frequency import BaseTFR

from .._core.docs import fill_doc
from .._core.outcomes import alpha_of, is_change, split_result
from .._core.picks import resolve_picks
from ..exceptions import InputError
from ..graph._links import nanmean
from ..typing import Picks, Result
from ._common import (
    SEQUENTIAL,
    channel_label,
    color_scale,
    count_axes,
    finish,
    make_axes,
    mark_event,
    value_label,
)
from ._entries import choose_entries, entry_label, entry_values
from ._shown import sample_note, verdict

if TYPE_CHECKING:
    import mne
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

_MOST_SPECTRA = 12


def _edges(centres: Any) -> np.ndarray:
    centres = np.atleast_1d(centres).astype(float)
    gaps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    return np.r_[
        centres[0] - gaps[0] / 2, centres + np.r_[gaps, gaps[-1]][: len(centres)] / 2
    ]


def _outline(ax: Any, times: np.ndarray, freqs: np.ndarray, found: np.ndarray) -> None:
    """Draw the borders of the marked cells, given the edges of all cells."""
    padded = np.pad(found, 1)
    f, t = np.nonzero(np.diff(padded[1:-1], axis=1))
    g, u = np.nonzero(np.diff(padded[:, 1:-1], axis=0))
    for color, width in (("black", 2.0), ("white", 0.8)):
        style = {"colors": color, "linewidth": width, "capstyle": "projecting"}
        ax.vlines(times[t], freqs[f], freqs[f + 1], **style)
        ax.hlines(freqs[g], times[u], times[u + 1], **style)


def _plot_spectra(
    tfr: Any, picks: Any, vlim: Any, cmap: Any, colorbar: bool, axes: Any
) -> Any:
    rows = resolve_picks(tfr.info, "all" if picks is None else picks)
    if len(rows) > _MOST_SPECTRA:
        raise InputError(
            f"At most {_MOST_SPECTRA} channels fit. Choose them with picks."
        )
    power = tfr.data[..., rows, :, :]
    if np.iscomplexobj(power) or not (power[~np.isnan(power)] > 0).all():
        raise InputError(
            "This spectrum does not hold plain power. Use its plot method."
        )
    images = 10 * np.log10(nanmean(power, 0) if power.ndim == 4 else power)
    low, high = np.nanpercentile(images, [1, 99.9])
    limits = (low, max(high, low + 1)) if vlim is None else vlim
    colors = color_scale(images, limits, SEQUENTIAL if cmap is None else cmap)
    size = (9, 1.2 + 1.9 * len(rows))
    figure, panels = make_axes(axes, len(rows), figsize=size, sharex=True)
    grid = _edges(tfr.times), _edges(tfr.freqs)
    for ax, row, image in zip(panels, rows, images, strict=True):
        mesh = ax.pcolormesh(*grid, image, rasterized=True, **colors)
        mark_event(ax, tfr.times)
        ax.set(
            title=channel_label(tfr.ch_names[row]),
            ylabel="Frequency (Hz)",
            facecolor="0.8",
        )
    panels[-1].set_xlabel("Time (s)")
    if colorbar:
        label = "Gain (dB)" if "tvarx" in str(tfr.method) else "Power density (dB, SI)"
        figure.colorbar(mesh, ax=panels, label=label)
    return figure


@fill_doc
def plot_time_frequency(
    con: Result | mne.time_frequency.BaseTFR,
    *,
    pair: str | int | Sequence[str | int] | None = None,
    picks: Picks = None,
    vlim: tuple[float, float] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot a link in both directions, or spectra, over time and frequency.

    Parameters
    ----------
    con : connectivity result | SurrogateResult | ContrastResult | TFR
        From :func:`~mne_tvcausal.tv_spectral_connectivity`, or from
        :func:`~mne_tvcausal.tv_spectrum`, which is shown in dB. Single trials are shown
        as their mean, and bad spans are grey. For a test, an outline marks where the
        *corrected* p-value is at most alpha (0.05 for a contrast).
    pair : tuple of str | tuple of int | None
        The two channels. None is the pair with the strongest link.
    picks : str | list | None
        For a spectrum, in place of ``pair``: the channels, one panel each. None is all.
    %(color_scale)s
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        One panel for each direction that was computed, on one colour scale. If
        ``axes`` is a single Axes, only the first.
    """
    test, spectrum = con, isinstance(con, BaseTFR)
    if (pair if spectrum else picks) is not None:
        raise InputError(
            "Use pair for a connectivity result, and picks for a spectrum."
        )
    if spectrum:
        return finish(_plot_spectra(con, picks, vlim, cmap, colorbar, axes), show)
    con, parts = split_result(test)
    if not {"freqs", "times"} <= set(con.dims):
        raise InputError(
            "plot_time_frequency needs a result with times and frequencies, as "
            "tv_spectral_connectivity gives. Use plot_time_course or plot_matrix."
        )
    entries = choose_entries(test, pair)[: 2 if axes is None else count_axes(axes)]
    images = np.array([nanmean(entry_values(con, entry), 0) for entry in entries])
    size = (1.5 + 4.2 * len(entries), 3.8)
    figure, panels = make_axes(axes, 1, len(entries), figsize=size, sharey=True)
    times, freqs = _edges(con.times), _edges(con.freqs)
    colors = color_scale(images, vlim, cmap, is_change(con))
    for ax, entry, image in zip(panels, entries, images, strict=True):
        mesh = ax.pcolormesh(times, freqs, image, rasterized=True, **colors)
        lines = [entry_label(con, entry)]
        if "p_corrected" in parts and not con.is_epoched:
            found = entry_values(parts["p_corrected"], entry)[0] <= alpha_of(con)
            _outline(ax, times, freqs, found)
            lines.append(verdict(con, "outlined" if found.any() else "nowhere"))
        mark_event(ax, con.times)
        ax.set(title="\n".join(filter(None, lines)), xlabel="Time (s)", facecolor="0.8")
    panels[0].set_ylabel("Frequency (Hz)")
    if note := sample_note(con):
        panels[-1].set_xlabel(f"Time (s)\n{note}")
    if colorbar:
        figure.colorbar(mesh, ax=panels, label=value_label(con))
    return finish(figure, show)
