"""EDF and BDF: channels at several rates, gaps, and legacy text."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._checks import warn
from .._core.electrodes import match_channels
from ..exceptions import InputError
from ._channel_types import guess_types
from ._legacy_text import recode_annotations, recode_channels
from ._mne_formats import call_reader
from ._request import Request, explained
from ._samples import mark_gaps

_FIXED = 256  # bytes of the header before the signals' fields, and of those of each
_BEFORE_COUNTS = 216  # bytes of a signal's fields before its samples per record
_LIST = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]*))?\x14([^\x00]*)")
_SLOWEST_EEG = 50.0  # Hz; a slower channel does not set the rate, whatever its name


@dataclass(frozen=True)
class _Header:
    counts: np.ndarray  # samples per record, one a signal
    is_notes: np.ndarray  # whether each signal holds annotations
    seconds: float  # of a record
    width: int  # bytes per sample
    discontinuous: bool


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        head = file.read(_FIXED)
        n_signals = int(head[252:256].strip(b"\0"))
        fields = file.read(_FIXED * n_signals)
    counts = fields[_BEFORE_COUNTS * n_signals :]
    signals = range(n_signals)
    return _Header(
        np.array([int(counts[8 * i : 8 * i + 8].strip(b"\0")) for i in signals]),
        np.array([b"DF Annotations" in fields[16 * i : 16 * i + 16] for i in signals]),
        float(head[244:252].strip(b"\0")) or 1.0,
        3 if head[0] == 0xFF else 2,
        head[193:197] == b"DF+D",
    )


def read_edf(request: Request) -> Any:
    """Read a file at the rate of its EEG."""
    with explained(request):
        header = _read_header(request.path)
    if header.is_notes.all():
        raise InputError(
            "It holds annotations and no signals, as a hypnogram does. Open the "
            "recording that it belongs to, and add them with "
            f"raw.set_annotations(mne.read_annotations({request.path.name!r}))."
        )
    rates = header.counts[~header.is_notes] / header.seconds
    mixed = len(set(rates)) > 1
    # MNE drops the annotations that a gap has pushed past the end; they come back.
    ignore = "annotation" if header.discontinuous else "mixed sampling freq"
    first = replace(request, preload=request.preload and not mixed)
    encoding = "utf-8"
    try:
        raw = call_reader(mne.io.read_raw, first, ignore)
    except ValueError as error:
        if "latin1" not in str(error):
            raise
        encoding = "latin-1"
        raw = call_reader(mne.io.read_raw, first, ignore, encoding=encoding)
    if mixed or request.select is not None:
        raw = _at_one_rate(raw, rates, request)
    if header.discontinuous:
        with explained(request):
            _mark_gaps(raw, _annotation_records(request.path, header), encoding)
    recode_channels(raw, "latin-1", request.encoding)
    if encoding != "utf-8":
        recode_annotations(raw, encoding, request.encoding)
    return raw


def _at_one_rate(raw: Any, rates: np.ndarray, request: Request) -> Any:
    """Return the recording at the rate of the selected channel, or the slowest EEG.

    MNE brings every channel up to the fastest rate. An upsampled signal predicts
    itself almost perfectly, which erases or reverses its links.
    """
    names = np.array(raw.ch_names)
    kinds = np.array(raw.get_channel_types(), dtype=object)
    kinds[kinds == "eeg"] = guess_types(names[kinds == "eeg"].tolist())
    if request.select is not None:
        (name,) = match_channels([request.select], raw.ch_names)
        rate = rates[raw.ch_names.index(name)]
    else:
        eeg = rates[kinds == "eeg"] if "eeg" in kinds else rates
        rate = eeg[eeg >= _SLOWEST_EEG].min(initial=eeg.max())
    data = np.empty((0, 0))
    for channel_rate in np.unique(rates):
        rows = rates == channel_rate
        with explained(request):
            part = mne.io.read_raw(
                request.path,
                include=names[rows].tolist(),
                exclude_after_unique=True,
                encoding="latin-1",
                preload=True,
                verbose="error",
            )
        stim = dict.fromkeys(names[rows & (kinds == "stim")].tolist(), "stim")
        part.set_channel_types(stim, on_unit_change="ignore", verbose="error")
        part.resample(rate, verbose="error")
        data = data if data.size else np.empty((len(names), part.n_times))
        data[rows] = part.get_data()
    lowpass = min(raw.info["lowpass"], rate / 2)
    info = mne.Info({**raw.info, "sfreq": float(rate), "lowpass": lowpass})
    result = mne.io.RawArray(data, info, verbose="error")
    result.set_annotations(raw.annotations, verbose="error")

    def listed(rows: np.ndarray) -> str:
        pairs = zip(names[rows], rates[rows], strict=True)
        return ", ".join(
            f"{name} ({channel_rate:g} Hz)" for name, channel_rate in pairs
        )

    if (faster := rates > rate).any():
        tell = warn if "eeg" in kinds[faster] and not request.select else logger.info
        tell(
            f"It is read at {rate:g} Hz, to which {listed(faster)} are brought down. "
            f"For their own rate, give select={str(names[faster][0])!r}."
        )
    if (slower := (rates < rate) & (kinds != "stim")).any():
        result.info["bads"] = names[slower].tolist()
        warn(
            f"It is read at {rate:g} Hz. {listed(slower)} had to be upsampled, which "
            "erases or reverses links, and are marked as bad. To analyse them at "
            f"their own rate, give select={str(names[slower][0])!r}."
        )
    return result


def _annotation_records(path: Path, header: _Header) -> list[bytes]:
    """Return each record's annotation bytes."""
    sizes = header.width * header.counts
    offsets, length = np.cumsum(sizes) - sizes, int(sizes.sum())
    records = []
    with path.open("rb") as file:
        last = path.stat().st_size - length
        for start in range(_FIXED * (len(sizes) + 1), last + 1, length):
            pieces = []
            for i in np.flatnonzero(header.is_notes):
                file.seek(start + offsets[i])
                pieces.append(file.read(sizes[i]))
            records.append(b"\x00".join(pieces))
    return records


def _mark_gaps(raw: mne.io.BaseRaw, records: list[bytes], encoding: str) -> None:
    """Mark the gaps, which MNE closes, and move annotations to their samples."""
    lists = [_LIST.findall(record) for record in records]
    if not lists or not all(lists):
        return
    starts = np.array([float(entries[0][0]) for entries in lists])
    length = raw.n_times // len(starts)
    seconds = length / raw.info["sfreq"]
    gaps = np.flatnonzero(np.abs(np.diff(starts) - seconds) > 0.5 / raw.info["sfreq"])
    if not len(gaps):
        return

    def recorded(time: float) -> float:
        record = max(int(np.searchsorted(starts, time, "right")) - 1, 0)
        return record * seconds + float(np.clip(time - starts[record], 0, seconds))

    notes = mne.Annotations([], [], [])
    for onset, duration, texts in (entry for entries in lists for entry in entries):
        start = recorded(float(onset))
        stop = recorded(float(onset) + float(duration or 0))
        for text in filter(None, texts.split(b"\x14")):
            notes.append(start, stop - start, text.decode(encoding, errors="replace"))
    raw.set_annotations(notes, verbose="error")
    mark_gaps(raw, (gaps + 1) * length)
