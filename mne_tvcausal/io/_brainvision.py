"""BrainVision sets: renamed files, pauses, cuts and legacy text."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

import mne
import numpy as np

from .._checks import warn
from ..exceptions import InputError
from ._legacy_text import recode_annotations, recode_channels
from ._mne_formats import call_reader, truncated
from ._request import Request
from ._samples import mark_gaps

_DATA_SUFFIXES = (".eeg", ".dat", ".seg")
_NIHON_KOHDEN = (b"EEG-", b"QI-", b"DAE-")  # its data files are .eeg too


def _field(header: Path, key: str) -> str:
    found = re.search(rb"(?mi)^%b\s*=(.*)" % key.encode(), header.read_bytes())
    if found is None:
        return ""
    try:
        return found[1].strip().decode()
    except UnicodeError:
        return found[1].strip().decode("latin-1")


def header_of(path: Path) -> Path | None:
    """Return the header of a data or marker file: its namesake, or one naming it."""
    if path.suffix.lower() not in (*_DATA_SUFFIXES, ".vmrk"):
        return None
    headers = sorted(path.parent.glob("*.[vV][hH][dD][rR]"))
    matching = [header for header in headers if header.stem == path.stem] or [
        header
        for header in headers
        if path.name in (_field(header, "DataFile"), _field(header, "MarkerFile"))
    ]
    return matching[0] if matching else None


def is_orphan(request: Request) -> bool:
    """Tell whether the file is a part of a set whose header was not found."""
    data = request.suffix == ".eeg" and not request.head().startswith(_NIHON_KOHDEN)
    return data or request.suffix == ".vmrk"


def refuse_orphan(request: Request) -> NoReturn:
    """Say which file is missing."""
    raise InputError(
        "It is one file of a BrainVision set, and the header is missing. Put "
        f"{request.path.stem}.vhdr beside it."
    )


def _companions(header: Path) -> dict[str, Path]:
    """Return the header's namesakes where it names files that are not there."""
    found = {}
    for key, option, suffixes in (
        ("DataFile", "data_fname", _DATA_SUFFIXES),
        ("MarkerFile", "marker_fname", (".vmrk",)),
    ):
        name = _field(header, key)
        if not name or (header.parent / name).exists():
            continue
        options = [header.with_name(PureWindowsPath(name).name or name)]
        options += [header.with_suffix(s) for x in suffixes for s in (x, x.upper())]
        if (existing := next(filter(Path.exists, options), None)) is not None:
            found[option] = existing
            warn(
                f"The header names {name}, which is not there; {existing.name} is read "
                f"in its place. If the set was renamed, write {key}={existing.name} in "
                "the header."
            )
        elif key == "DataFile":
            raise InputError(
                f"A file that belongs to it is missing: {name}. If the set was "
                "renamed, write the new names after DataFile= and MarkerFile= in the "
                "header, which is plain text."
            )
    return found


def read_brainvision(request: Request) -> Any:
    """Read a set by its header."""
    header = request.path
    overrides = _companions(header)
    markers = overrides.get(
        "marker_fname", header.parent / _field(header, "MarkerFile")
    )
    legacy = markers.is_file() and not _is_utf8(markers)
    with TemporaryDirectory() as folder:
        if legacy:  # MNE opens the markers as UTF-8, whatever they declare
            text = re.sub(rb"(?i)Codepage=\S*", b"Codepage=UTF-8", markers.read_bytes())
            overrides["marker_fname"] = Path(folder, markers.name)
            overrides["marker_fname"].write_bytes(text.decode("latin-1").encode())
        raw = call_reader(mne.io.read_raw_brainvision, request, overrides=overrides)
    if not _is_utf8(header):
        ansi = _field(header, "Codepage") == "ANSI"
        recode_channels(raw, "cp1252" if ansi else "latin-1", request.encoding)
    if legacy:
        recode_annotations(raw, "latin-1", request.encoding)
    notes = raw.annotations
    resumed = [text.startswith("New Segment") for text in notes.description]
    starts = np.round(notes.onset[np.array(resumed, bool)] * raw.info["sfreq"])
    mark_gaps(raw, np.unique(starts[starts > 0]))
    _check_size(raw, header)
    return raw


def _is_utf8(path: Path) -> bool:
    data = path.read_bytes()
    return data.decode(errors="ignore").encode() == data


def _check_size(raw: mne.io.BaseRaw, header: Path) -> None:
    """Warn if the data file, from whose size MNE takes the length, was cut."""
    stated = _field(header, "DataPoints")
    bits = re.search(r"_(\d+)", _field(header, "BinaryFormat"))
    frame = raw.info["nchan"] * int(bits[1]) // 8 if bits else 1
    if stated.isdecimal() and int(stated) > raw.n_times:
        warn(truncated(raw, f"The header promises {stated} samples."))
    elif Path(raw.filenames[0]).stat().st_size % frame:
        warn(truncated(raw, "The data file ends within a sample."))
