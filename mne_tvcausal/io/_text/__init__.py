"""Recordings from delimited text, and from folders of one-channel files."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...exceptions import InputError
from .._clock import read_clock
from .._request import Request
from .._samples import build_raw
from .table import read_samples

_SUFFIXES = (".asc", ".ascii", ".csv", ".dat", ".inp", ".tab", ".tsv", ".txt")
_OTHER_TEXT = (b"BOXY.EXE", b"** CONVERTED FROM")  # MNE reads these


def is_table(request: Request) -> bool:
    """Tell whether a file is named like a table."""
    head = request.head()
    return request.suffix in (*_SUFFIXES, "") and not any(
        m in head for m in _OTHER_TEXT
    )


def read_table(request: Request) -> mne.io.RawArray:
    """Read a table with one row a sample."""
    samples, clock = read_samples(request)
    return build_raw(samples, *read_clock(clock, request.sfreq))


def is_folder(request: Request) -> bool:
    """Tell whether the path is a folder, and none of those that MNE reads."""
    return request.path.is_dir() and request.suffix not in (".mff", ".ds", ".mefd")


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(12) for part in re.split(r"(\d+)", path.name.casefold())]


def read_folder(request: Request) -> mne.io.RawArray:
    """Read a folder in which each text file holds one channel."""
    paths = [
        path
        for path in sorted(request.path.iterdir(), key=_natural_order)
        if path.suffix.lower() in _SUFFIXES
        and not path.name.startswith(".")
        and "readme" not in path.name.lower()
    ]
    advice = "A folder opens only if each text file in it is one channel; name a file."
    if not paths:
        raise InputError(f"It is a folder without text files. {advice}")
    parts = []
    for path in paths:
        try:
            parts.append(read_samples(replace(request, path=path, named=False)))
        except ValueError as error:
            raise InputError._wrapping(f"In {path.name}:", error) from None
        if (count := len(parts[-1][0].names)) > 1:
            raise InputError(f"{path.name} in it has {count} channels. {advice}")
    lengths = [part.data.shape[1] for part, _ in parts]
    if min(lengths) < max(lengths):
        raise InputError(
            f"{paths[np.argmin(lengths)].name} has {min(lengths)} samples and "
            f"{paths[np.argmax(lengths)].name} has {max(lengths)}. The first is "
            "truncated, or they belong to different recordings."
        )
    if len({clock.stated for _, clock in parts}) > 1:
        raise InputError("Its files state different sampling rates.")
    first, clock = parts[0]
    samples = replace(
        first,
        data=np.vstack([part.data for part, _ in parts]),
        names=[path.stem for path in paths],
        units=[part.units[0] for part, _ in parts],
        kinds=[],
    )
    return build_raw(samples, *read_clock(clock, request.sfreq))
