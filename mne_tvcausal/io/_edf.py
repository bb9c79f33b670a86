"""The gaps of discontinuous EDF+ and BDF+ files, which MNE closes unmarked."""

import re
from pathlib import Path

import mne
import numpy as np

from ._text import mark_gaps

_FIXED = 256  # bytes of the header before the signals' fields, and of those of each
_BEFORE_COUNTS = 216  # bytes of a signal's fields before its samples per record
_LIST = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]*))?\x14([^\x00]*)")


def _annotation_records(path: Path) -> list[bytes]:
    """Return each record's annotation bytes; nothing if the file is continuous."""
    with path.open("rb") as file:
        head = file.read(_FIXED)
        if head[192:197] not in (b"EDF+D", b"BDF+D"):
            return []
        n_signals = int(head[252:256])
        fields = file.read(_FIXED * n_signals)
        counts = fields[_BEFORE_COUNTS * n_signals :]
        width = 3 if head[192:193] == b"B" else 2
        sizes = [width * int(counts[8 * i : 8 * i + 8]) for i in range(n_signals)]
        labels = [fields[16 * i : 16 * i + 16] for i in range(n_signals)]
        own = [i for i, label in enumerate(labels) if b"DF Annotations" in label]
        records = []
        last = path.stat().st_size - sum(sizes)
        for start in range(_FIXED * (n_signals + 1), last + 1, sum(sizes)):
            pieces = []
            for i in own:
                file.seek(start + sum(sizes[:i]))
                pieces.append(file.read(sizes[i]))
            records.append(b"\x00".join(pieces))
    return records


def mark_edf_gaps(raw: mne.io.BaseRaw, path: Path) -> bool:
    """Mark the gaps, move annotations to the samples they mean, and tell if any."""
    lists = [_LIST.findall(record) for record in _annotation_records(path)]
    if not lists or not all(lists):
        return False
    starts = np.array([float(own[0][0]) for own in lists])
    length = raw.n_times // len(starts)
    seconds = length / raw.info["sfreq"]
    gaps = np.flatnonzero(np.abs(np.diff(starts) - seconds) > 0.5 / raw.info["sfreq"])
    if not len(gaps):
        return False

    def recorded(time: float) -> float:
        record = max(int(np.searchsorted(starts, time, "right")) - 1, 0)
        return record * seconds + float(np.clip(time - starts[record], 0, seconds))

    notes = mne.Annotations([], [], [])
    for onset, duration, texts in (entry for own in lists for entry in own):
        start = recorded(float(onset))
        stop = recorded(float(onset) + float(duration or 0))
        for text in filter(None, texts.split(b"\x14")):
            notes.append(start, stop - start, text.decode(errors="replace"))
    raw.set_annotations(notes, verbose="error")
    mark_gaps(raw, (gaps + 1) * length)
    return True
