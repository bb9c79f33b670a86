"""The recording itself: a page of traces, its spectrum and its components."""

import warnings
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

import mne_tvcausal as tvc

from .._model.session import Session
from .base import COLORS, plain, say

_MOST_POINTS = 1500  # a trace; longer ones are drawn as their envelope
_MOST_EVENTS = 30  # that are named on a page
_SPREAD = 8.0  # robust standard deviations from one trace to the next
_BAD = {"color": COLORS[1], "alpha": 0.25, "hatch": "//"}


def duration(recording: Any) -> float:
    """Return the length in seconds, with epochs laid end to end."""
    n_epochs = len(recording) if hasattr(recording, "event_id") else 1
    return n_epochs * len(recording.times) / recording.info["sfreq"]


def _samples(recording: Any, rows: range, first: int, last: int) -> np.ndarray:
    if not hasattr(recording, "event_id"):
        return recording.get_data(list(rows), first, last, verbose="error")
    n = len(recording.times)
    epochs = slice(first // n, -(-last // n))
    x = np.hstack(recording.get_data(list(rows), item=epochs, verbose="error"))
    return x[:, first % n :][:, : last - first]


def _envelope(times: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if len(times) <= 2 * _MOST_POINTS:
        return times, x
    edges = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
    ends = [f.reduceat(x, edges, axis=1) for f in (np.fmin, np.fmax)]
    return times[edges].repeat(2), np.stack(ends, axis=-1).reshape(len(x), -1)


def draw_traces(
    ax: Any, session: Session, rows: range, start: float, length: float, gain: float
) -> None:
    """Draw some channels from ``start`` on, with events, bad spans and the span."""
    recording, sfreq = session.recording, session.recording.info["sfreq"]
    total = round(duration(recording) * sfreq)
    first = min(round(start * sfreq), max(total - 2, 0))
    last = min(first + max(round(length * sfreq), 2), total)
    x = np.nan_to_num(_samples(recording, rows, first, last), posinf=0, neginf=0)
    some = x[:, :: max(x.shape[1] // 2000, 1)]
    centre = np.median(some, axis=1, keepdims=True)
    spread = 1.48 * np.median(np.abs(some - centre), axis=1)
    kinds = np.array(recording.get_channel_types(list(rows)))
    scale = np.ones(len(x))
    for kind in set(kinds):  # one scale a type, so that a noisy channel stands out
        alike = kinds == kind
        typical = _SPREAD * np.median(spread[alike]) or 2 * np.ptp(x[alike]) or 1.0
        scale[alike] = typical / gain
    scale[kinds == "misc"] = _SPREAD / gain * (spread[kinds == "misc"] + 1e-30)
    times, x = _envelope(np.arange(first, last) / sfreq, x)
    y = np.array(rows)[:, None] - np.clip((x - centre) / scale[:, None], -2.5, 2.5)

    names, picks = [recording.ch_names[row] for row in rows], session.choice.picks
    colors = [
        "0.72" if name in session.bads else COLORS[0] if name in picks else "0.15"
        for name in names
    ]
    lines = np.stack(np.broadcast_arrays(times, y), axis=-1)
    ax.add_collection(LineCollection(list(lines), colors=colors, linewidths=0.7))
    labels = [
        plain(name) + (" (bad)" if name in session.bads else "") for name in names
    ]
    ax.set_yticks(rows, labels, fontsize="small")
    ax.set(xlim=(first / sfreq, last / sfreq), ylim=(rows[-1] + 1, rows[0] - 1))
    label = "Time (s)" + (", with the epochs end to end" if session.has_epochs else "")
    if "eeg" in kinds:
        apart = float(f"{scale[kinds == 'eeg'][0] * 1e6:.2g}")
        label += f".  EEG traces are {apart:g} µV apart."
    ax.set_xlabel(label)
    _mark(ax, session)


def draw_spectra(ax: Any, session: Session) -> None:
    """Draw the chosen channels' spectrum as the file has it, and as it is analysed."""
    spectra = {} if session.inspection is None else session.inspection.spectra
    if not spectra:
        say(ax, "The spectrum appears when the data have been checked, under Clean.")
        return
    for (name, (freqs, power)), color in zip(
        spectra.items(), ("0.45", COLORS[0]), strict=True
    ):
        if len(alive := power[power.any(axis=1), 1:]):
            level = 10 * np.log10(np.maximum(alive, alive.max() * 1e-14))
            edges = level.min(axis=0), level.max(axis=0)
            ax.fill_between(freqs[1:], *edges, color=color, alpha=0.15, linewidth=0)
            ax.plot(freqs[1:], np.median(level, axis=0), color=color, label=name)
    assert session.source is not None
    title = f"{session.source.title}: the median and range of the chosen channels"
    ax.set_title(plain(title), fontsize="medium")
    ax.set(xlabel="Frequency (Hz)", ylabel="Power density (dB, SI units)")
    ax.margins(x=0)
    if ax.lines:
        ax.legend(frameon=False)


def draw_components(figure: Any, components: Any) -> list[Any]:
    """Draw each component's map over the start of its time course."""
    count = len(components.maps)
    shape = -(-count // min(count, 7)), min(count, 7)
    edges = {"left": 0.01, "right": 0.99, "top": 0.94, "bottom": 0.06}
    grid = figure.add_gridspec(*shape, hspace=0.55, wspace=0.1, **edges)
    axes = [figure.add_subplot(grid[number]) for number in range(count)]
    step = max(len(components.times) // 1000, 1)
    for number, (ax, values) in enumerate(zip(axes, components.maps, strict=True)):
        top, info = np.abs(values).max(), components.info
        try:
            with warnings.catch_warnings(action="ignore"):
                options: Any = {"vlim": (-top, top), "show_names": False, "axes": ax}
                tvc.viz.ScalpMap(info["ch_names"], info, **options).update(values)
            ax.lines[-1].set_markersize(1.5)
        except ValueError:  # no positions
            ax.bar(range(len(values)), values, color="0.4")
            ax.set(xticks=[], yticks=[])
        ax.set_title(f"{number}: {components.shares[number]:.0%}", fontsize="small")
        strip = ax.inset_axes((0, -0.28, 1, 0.26))
        strip.plot(components.sources[number, ::step], color="0.2", linewidth=0.4)
        strip.set_axis_off()
    return axes


def _mark(ax: Any, session: Session) -> None:
    recording, (start, stop) = session.recording, ax.get_xlim()
    if session.has_epochs:
        names = {code: name for name, code in recording.event_id.items()}
        length = duration(recording) / len(recording)
        starts = np.arange(len(recording)) * length
        ax.vlines(starts, 0, 1, "0.6", ":", transform=ax.get_xaxis_transform())
        timed = zip(starts - recording.tmin, recording.events[:, 2], strict=True)
        inside = recording.tmin <= 0 <= recording.tmax  # else the event is not in view
        events = [(time, names[code]) for time, code in timed if inside]
    else:
        events = [(t, name) for name, onsets in session.events.items() for t in onsets]
        notes = recording.annotations
        for onset, span, text in zip(
            notes.onset - recording.first_time,
            notes.duration,
            notes.description,
            strict=True,
        ):
            if text.lower().startswith("bad") and onset < stop and onset + span > start:
                ax.axvspan(onset, onset + span, **_BAD)
        for edges in session.selection.bad_spans:
            ax.axvspan(*edges, **_BAD)
    labels = dict(session.selection.labels)
    events = [(time, labels.get(name, name)) for time, name in events]
    events = sorted(event for event in events if start <= event[0] < stop)
    along = ax.get_xaxis_transform()
    onsets = [time for time, _ in events]
    ax.vlines(onsets, 0, 1, color=COLORS[2], linewidth=0.8, transform=along)
    free = start  # from where on a name would cover no other
    letter = 0.085 * (stop - start) / ax.figure.get_figwidth()
    ax.set_title(" ", fontsize="small")  # keeps room for the names
    for time, name in events if len(events) <= _MOST_EVENTS else ():
        name = name[: int((stop - time) / letter)]
        if time >= free:
            style = {"va": "bottom", "fontsize": "small", "in_layout": False}
            ax.text(time, 1.003, plain(name), color=COLORS[2], transform=along, **style)
            free = time + letter * (len(name) + 1)
    if not session.selection.by_event:
        ax.axvspan(*session.selection.span, color=COLORS[5], alpha=0.15, zorder=0)
    ax.set_xlim(start, stop)
