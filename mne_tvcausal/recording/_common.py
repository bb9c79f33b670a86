"""What every step asks of a Raw or Epochs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from .._core.spans import joins
from ..exceptions import InputTypeError

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
Picks: TypeAlias = str | Sequence[str] | Sequence[int] | slice | np.ndarray | None
Verbose: TypeAlias = bool | str | int | None


def check_recording_type(recording: object) -> None:
    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        raise InputTypeError(
            f"Expected Raw or Epochs; got {type(recording).__name__}. To open a file, "
            "use read_recording."
        )


def crosses_join(epochs: mne.BaseEpochs, raw: mne.io.BaseRaw) -> np.ndarray:
    """Tell which epochs span a join. MNE minds only the joins that are called bad."""
    span = np.round(epochs.times[[0, -1]] * raw.info["sfreq"])
    limits = epochs.events[:, :1] - raw.first_samp + span
    first, last = np.searchsorted(joins(raw), limits.T, "right")
    return first != last


def projected(recording: Recording) -> Recording:
    """Return the recording, or if some projector is not applied, a copy with it."""
    if all(projector["active"] for projector in recording.info["projs"]):
        return recording
    with mne.use_log_level("error"):
        return recording.copy().load_data().apply_proj()


def relative_annotations(
    raw: mne.io.BaseRaw, channels: Sequence[Sequence[str]] | None = None
) -> mne.Annotations:
    """Return the annotations, timed from the first sample."""
    notes = raw.annotations
    return mne.Annotations(
        notes.onset - raw.first_time,
        notes.duration,
        notes.description,
        ch_names=notes.ch_names if channels is None else channels,
    )
