"""The unbroken stretches of a recording, between its bad spans and boundaries."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from ..exceptions import InputError


def is_break(description: str) -> bool:
    """Tell whether an annotation marks a bad span or a join, and so is no event."""
    return description.lower().startswith(("bad", "edge", "boundary", "new segment"))


def joins(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the samples, counted from the first, before which a Raw was joined."""
    notes = raw.annotations
    words = ("bad boundary", "edge", "boundary", "new segment")
    onsets = notes.onset[[text.lower().startswith(words) for text in notes.description]]
    # EEGLAB puts a boundary midway between two samples.
    samples = np.floor((onsets - raw.first_time) * raw.info["sfreq"] + 0.6).astype(int)
    return np.unique(samples[(samples > 0) & (samples < raw.n_times)])


def spoils(description: str) -> bool:
    """Tell whether a break's duration is that of bad samples, not of ones cut out."""
    return not description.lower().startswith(("boundary", "new segment"))


def _breaks(raw: mne.io.BaseRaw, names: Sequence[str] | None) -> Iterable[Any]:
    """Yield the first and the end sample of each break that concerns these channels."""
    notes = raw.annotations
    for onset, duration, description, channels in zip(
        notes.onset, notes.duration, notes.description, notes.ch_names, strict=True
    ):
        others = channels and names is not None and not {*channels} & {*names}
        if is_break(description) and not others:
            ends = (
                onset - raw.first_time + np.array([0, spoils(description) * duration])
            )
            yield np.floor(ends * raw.info["sfreq"] + 0.6).astype(int)


def good_segments(data: Any, names: Sequence[str] | None, span: slice) -> np.ndarray:
    """Return start and stop of each good stretch, counted from the start of ``span``.

    Only a Raw has breaks. With ``names`` None, those of any channel count.
    """
    n_times = span.stop - span.start
    if not isinstance(data, mne.io.BaseRaw):
        return np.array([[0, n_times]])
    good = np.ones(n_times + 1, dtype=bool)
    good[-1] = False
    cuts = {0, n_times}
    for ends in _breaks(data, names):
        start, stop = np.clip(ends - span.start, 0, n_times)
        good[start:stop] = False
        cuts |= {start, stop}
    edges = np.array(sorted(cuts))
    segments = np.column_stack([edges[:-1], edges[1:]])[good[edges[:-1]]]
    if not len(segments):
        raise InputError("The whole recording is annotated as bad: nothing is left.")
    return segments


def all_stretches(inst: Any) -> list[slice]:
    """Return the stretches that are filtered one by one: good ones and bad ones."""
    n_times = len(inst.times)
    cuts = [*_breaks(inst, None)] if isinstance(inst, mne.io.BaseRaw) else []
    edges = np.unique(np.clip(np.append(cuts, [0, n_times]), 0, n_times)).astype(int)
    return [slice(a, b) for a, b in zip(edges[:-1], edges[1:], strict=True)]


def runs_of(mask: np.ndarray) -> np.ndarray:
    """Return start and stop of each run of True, shape (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
