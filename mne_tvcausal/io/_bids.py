"""BIDS: find the recording in a folder, and apply its sidecars through mne-bids."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._checks import warn
from .._core.spans import is_break
from ..exceptions import InputError
from ..recording._common import relative_annotations
from ..recording._events import protect_events
from ._request import Request

_KINDS = ("eeg", "ieeg", "meg", "nirs")
_RECORDING = re.compile(
    rf"sub-.*_({'|'.join(_KINDS)})\.(edf|bdf|vhdr|set|fif|snirf|ds|con|sqd|mefd)", re.I
)
_LATER_PART = re.compile(r"_split-0*([2-9]|[1-9]\d)")  # the first part loads the rest


def list_files(folder: Path) -> list[Path]:
    """Return the recordings in a BIDS dataset, or in one of its folders."""
    above = ("", "*/", "ses-*/*/", "sub-*/*/", "sub-*/ses-*/*/")
    return sorted(
        {
            path
            for pattern in above
            for path in folder.glob(f"{pattern}sub-*")
            if _RECORDING.fullmatch(path.name)
            and path.parent.name in _KINDS
            and not _LATER_PART.search(path.name)
        }
    )


def find_recording(request: Request) -> Request:
    """Return the request for the recording in a BIDS folder; any other, unchanged."""
    found = {path.name: path for path in list_files(request.path)}
    if not found:
        return request
    name = request.choose(list(found), "recordings")
    return replace(request, path=found[name], select=None)


def _has_sidecars(path: Path) -> bool:
    if not _RECORDING.fullmatch(path.name):
        return False
    if path.parent.name in _KINDS and path.parent.parent.name[:4] in ("sub-", "ses-"):
        return True
    if any(path.parent.glob(f"{path.name.rsplit('_', 1)[0]}_*.tsv")):
        warn(
            "Its sidecars are not read, as it lies outside a BIDS folder. Move the "
            f"files into {path.name.split('_')[0]}/{path.stem.rsplit('_')[-1]}/."
        )
    return False


def apply_sidecars(recording: Any, request: Request) -> bool:
    """Apply types, bad channels, positions, mains and events; tell if there were any.

    The samples stay those of our own readers, which mind rates and gaps.
    """
    if not _has_sidecars(request.path):
        return False
    try:
        described = _describe(request.path, isinstance(recording, mne.BaseEpochs))
        if sorted(described.ch_names) != sorted(recording.ch_names):
            raise InputError("channels.tsv names other channels than the file does")
    except Exception as error:  # a faulty sidecar fails anywhere in mne-bids
        warn(
            "Its BIDS sidecars are left out, and with them bad channels, types and "
            f"events. Correct them: {' '.join(str(error).split())}"
        )
        return False
    kinds = dict(zip(described.ch_names, described.get_channel_types(), strict=True))
    current = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    changed = {name: kinds[name] for name, kind in current if kind != kinds[name]}
    recording.set_channel_types(changed, on_unit_change="ignore", verbose="error")
    info, given = recording.info, described.info
    info["bads"] = [n for n in info.ch_names if n in (*info["bads"], *given["bads"])]
    for key in ("line_freq", "subject_info"):
        info[key] = given[key] or info[key]
    if not info["dig"] and (montage := described.get_montage()) is not None:
        recording.set_montage(montage, on_missing="ignore", verbose="error")
    events = request.path.name.rsplit("_", 1)[0].split("_split-")[0] + "_events.tsv"
    listed = request.path.with_name(events).exists() or not len(
        recording.annotations or ()
    )
    if isinstance(recording, mne.io.BaseRaw) and listed:
        _take_events(recording, described)
    return True


def _describe(path: Path, epoched: bool) -> Any:
    import mne_bids

    location = mne_bids.get_bids_path_from_fname(path, check=False, verbose="error")
    # Annotations in the file itself are read already, in the right code page.
    options = {"encoding": "latin-1"} if path.suffix.lower() in (".edf", ".bdf") else {}
    read = mne_bids.read_epochs_bids if epoched else mne_bids.read_raw_bids
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        described = read(location, options, on_ch_mismatch="reorder", verbose="warning")
    # The rest is about the samples, or about sidecars that a dataset may do without.
    for message in (str(item.message) for item in caught):
        if re.search(r"number of channels|Omitted \d+ annot|No BIDS -> MNE", message):
            warn(f"In its BIDS sidecars: {message}")
    return described


def _take_events(raw: mne.io.BaseRaw, described: mne.io.BaseRaw) -> None:
    """Replace the file's events by those of events.tsv, and keep its breaks."""
    protect_events(raw)
    annotations = relative_annotations(raw)
    breaks = annotations[
        np.array([is_break(text) for text in annotations.description], dtype=bool)
    ]
    raw.set_annotations(relative_annotations(described), verbose="error")
    protect_events(raw, markers=True)
    raw.set_annotations(relative_annotations(raw) + breaks, verbose="error")
