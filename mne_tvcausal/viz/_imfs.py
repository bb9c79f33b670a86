"""Figures of intrinsic mode functions and of causal decomposition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import check_float
from .._core.docs import fill_doc
from .._core.results import get_settings
from ..emd import NoiseSelection, mean_frequency, phase_coherence
from ..emd._arrays import real_array
from ..exceptions import InputError, InputTypeError
from ..measures import decomposition_table
from ..typing import Result
from ._common import COLORS, GREY, channel_label, finish, make_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _channel_names(names: Sequence[str] | None, n_channels: int) -> list[str]:
    if n_channels > len(COLORS):
        raise InputError(
            f"At most {len(COLORS)} channels can be told apart; got {n_channels}. "
            "Plot a few at a time."
        )
    if names is None:
        return [f"Channel {i}" for i in range(n_channels)]
    if isinstance(names, str) or len(names) != n_channels:
        raise InputError(f"names must list {n_channels} names; got {names!r}.")
    return [channel_label(name) for name in names]


def _hertz(freqs: Any) -> str:
    texts = (
        "-" if np.isnan(f) else f"{f:.0f}" if f >= 9.95 else f"{f:.2g}" for f in freqs
    )
    return " / ".join(texts) + " Hz"


def _legend_above(ax: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    ax.legend(
        handles,
        labels,
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncols=min(len(labels), 4),
        frameon=False,
    )


@fill_doc
def plot_imfs(
    imfs: np.ndarray,
    sfreq: float,
    *,
    names: Sequence[str] | None = None,
    tmin: float = 0.0,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw the IMFs of two or more channels over each other, one row an IMF.

    Each channel is shown in its own standard deviations, and each row is enlarged to
    fill its height. Beside a row stand the mean frequencies, each channel's variance
    in that IMF as a share of its signal's and, for two channels, the phase coherence.

    Parameters
    ----------
    imfs : array, shape (n_imfs + 1, n_channels, n_times) or (n_imfs + 1, n_times)
        A decomposition from :mod:`mne_tvcausal.emd`, with its trend.
    sfreq : float
        The sampling rate in Hz.
    names : list of str | None
        The channel names.
    tmin : float
        The time of the first sample, in seconds.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, with one axes.
    """
    array = real_array("imfs", imfs, 2)
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            "imfs must have the shape (n_imfs + 1, n_channels, n_times); got "
            f"{array.shape}. Pass what emd.na_memd, emd.memd or emd.eemd returned."
        )
    array = array.reshape(len(array), -1, array.shape[-1])
    labels = _channel_names(names, array.shape[1])
    freqs = mean_frequency(array[:-1], sfreq)
    times = check_float("tmin", tmin, -np.inf) + np.arange(array.shape[2]) / sfreq
    rows = np.concatenate([array.sum(axis=0, keepdims=True), array])
    rows -= rows.mean(axis=2, keepdims=True)
    scale = rows[0].std(axis=1, keepdims=True)
    rows /= np.where(scale > 0, scale, 1.0)

    figure, (ax,) = make_axes(axes, figsize=(9, 1.2 + 0.62 * len(rows)))
    for i, row in enumerate(rows):
        traces = 0.46 * row / (np.abs(row).max() or 1.0) - i
        lines = [
            ax.plot(times, trace, color=color, linewidth=0.8)[0]
            for trace, color in zip(traces, COLORS, strict=False)
        ]
    notes = []
    for i, imf_freqs in enumerate(freqs):
        shares = " / ".join(f"{share:.0%}" for share in rows[i + 1].var(axis=1))
        notes.append(f"{_hertz(imf_freqs)}\n{shares} of variance")
        if len(labels) == 2:
            notes[-1] += f"\ncoherence {phase_coherence(*array[i]):.2f}"
    side = ax.secondary_yaxis("right")
    side.set_yticks(-1 - np.arange(len(notes)), notes, fontsize="x-small")
    side.tick_params(length=0)
    ticks = ["Signal", *(f"IMF {i + 1}" for i in range(len(notes))), "Trend"]
    ax.set_yticks(-np.arange(len(rows)), ticks)
    ax.set(xlim=times[[0, -1]], ylim=(0.45 - len(rows), 0.55), xlabel="Time (s)")
    _legend_above(ax, lines, labels)
    return finish(figure, show)


def _pair_rows(table: Any, pair: Any) -> Any:
    known = list(dict.fromkeys(zip(table["source"], table["target"], strict=True)))
    chosen = known[0] if pair is None else tuple(pair)
    if chosen not in known:
        shown = ", ".join(map(str, known[:6])) + (", ..." if len(known) > 6 else "")
        raise InputError(
            f"pair must be (source, target), one of {shown}; got {pair!r}."
        )
    return table[(table["source"] == chosen[0]) & (table["target"] == chosen[1])]


@fill_doc
def plot_imf_strength(
    con: Result,
    pair: tuple[str, str] | None = None,
    *,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw the causal strength that the removal of each IMF gives.

    Bars show the strength that ``con`` holds; relative ones start at 0.5. Whiskers
    reach two standard errors over seeds, not over data. The IMF that was most often the
    primary one is filled and named in bold. Epochs and windows are averaged.

    Parameters
    ----------
    con : instance of a connectivity class
        A result of :func:`~mne_tvcausal.causal_decomposition` with ``all_imfs=True``.
    pair : tuple of str | None
        The names of the source and the target. None is the first pair.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, with one axes.
    """
    rows = _pair_rows(decomposition_table(con, all_imfs=True), pair)
    name = get_settings(con)["strength"]
    source, target = (channel_label(rows[end].iloc[0]) for end in ("source", "target"))
    by_imf = rows.assign(variance=rows[f"{name}_sem"] ** 2).groupby("imf")
    means = by_imf.mean(numeric_only=True)
    error = 2 * np.sqrt(means["variance"] / by_imf[name].count())
    numbers, values = means.index.to_numpy(int), means[name].to_numpy()
    is_primary = numbers == numbers[means["primary"].fillna(0).argmax()]
    base = 0.5 if name == "relative" else 0.0

    figure, (ax,) = make_axes(axes, figsize=(max(6.4, 1.5 + 0.8 * len(numbers)), 3.8))
    edges = np.where(values < base, COLORS[1], COLORS[0])
    fills = np.where(is_primary, edges, "white")
    ax.bar(
        numbers, values - base, 0.6, base, color=fills, edgecolor=edges, linewidth=1.5
    )
    ax.errorbar(numbers, values, error, fmt="none", ecolor="black", capsize=3)
    freqs = means[["source_freq", "target_freq"]].to_numpy()
    ticks = [f"{n}\n{_hertz(f)[:-3]}" for n, f in zip(numbers, freqs, strict=True)]
    ax.set_xticks(numbers, ticks, fontsize="small")
    ax.get_xticklabels()[is_primary.argmax()].set_fontweight("bold")
    ax.set(
        xlabel=f"IMF removed, and its mean frequency in Hz ({source} / {target})",
        ylabel=f"{name.capitalize()} causal strength",
        title=f"{source} → {target}",
        ylim=(0, 1 if name == "relative" else None),
    )
    if name == "relative":
        ax.axhline(base, color=GREY, linewidth=1)
        style: Any = {"transform": ax.transAxes, "ha": "right", "color": GREY}
        ax.text(0.99, 0.98, f"favours {source} → {target}", va="top", **style)
        ax.text(0.99, 0.02, f"favours {target} → {source}", va="bottom", **style)
    return finish(figure, show)


@fill_doc
def plot_noise_levels(
    selection: NoiseSelection,
    *,
    names: Sequence[str] | None = None,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Draw the orthogonality and separability tests against the noise level.

    Lower is better in both. The dashed line is the chosen level.

    Parameters
    ----------
    selection : NoiseSelection
        A result of :func:`~mne_tvcausal.emd.select_noise_level`.
    names : list of str | None
        The channel names.
    %(axes_show)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, with two axes.
    """
    if not isinstance(selection, NoiseSelection):
        raise InputTypeError(
            "selection must be a result of emd.select_noise_level; got "
            f"{type(selection).__name__}."
        )
    labels = _channel_names(names, selection.orthogonality.shape[1])
    figure, both = make_axes(axes, 1, 2, figsize=(9, 3.6))
    panels = (
        ("Orthogonality", "Energy leaked between IMFs", selection.orthogonality),
        ("Separability", "RMS correlation between IMFs", selection.separability),
    )
    for ax, (title, ylabel, values) in zip(both, panels, strict=True):
        handles = [
            ax.semilogx(selection.levels, column, "o-", color=color, markersize=4)[0]
            for column, color in zip(values.T, COLORS, strict=False)
        ]
        chosen = ax.axvline(selection.noise_level, color="black", linestyle="--")
        ax.set_xticks(selection.levels, [f"{x:.2g}" for x in selection.levels])
        ax.tick_params(axis="x", labelsize="small")
        ax.minorticks_off()
        ax.set(title=title, xlabel="Noise level (standard deviations)", ylabel=ylabel)
    limit = both[0].axhline(selection.max_leakage, color=GREY, linestyle=":")
    for ax in both:
        ax.set_ylim(bottom=0)
    both[0].legend([limit], ["Acceptable on average"], fontsize="small")
    both[1].legend([*handles, chosen], [*labels, "Chosen"], fontsize="small")
    return finish(figure, show)
