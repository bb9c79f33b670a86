"""A FIF file that is whole after every second of a session.

MNE writes the header. Samples are then appended as data tags, each time followed by
the annotations and the tags that close the file, which the next samples overwrite.
"""

import os
import re
import struct
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._checks import warn
from ..exceptions import InputError

Note = tuple[float, float, str]  # onset, duration, description

_INTERVAL = 1.0  # s of samples between writes
_PART_BYTES = 1_900_000_000  # a FIF file ends at 2 GB
_BEYOND_LATIN = re.compile(r"[^\x00-\xff]")  # MNE reads these from six-digit codes
_TAG = struct.Struct(">iiii")  # kind, type, size, next


def _tag(kind: int, type_: int, data: bytes) -> bytes:
    return _TAG.pack(kind, type_, len(data), FIFF.FIFFV_NEXT_SEQ) + data


def _number(kind: int, value: int) -> bytes:
    return _tag(kind, FIFF.FIFFT_INT, struct.pack(">i", value))


def _block(kind: int, *tags: bytes) -> bytes:
    start, end = FIFF.FIFF_BLOCK_START, FIFF.FIFF_BLOCK_END
    return b"".join([_number(start, kind), *tags, _number(end, kind)])


def _header(info: Any, first_sample: int) -> bytes:
    """Return what MNE writes before the first sample."""
    with tempfile.TemporaryDirectory() as folder, mne.use_log_level("error"):
        path = Path(folder) / "header_raw.fif"
        raw = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, first_sample)
        raw.save(path, fmt="double")
        content, place = path.read_bytes(), 0
    while (tag := _TAG.unpack_from(content, place))[0] != FIFF.FIFF_DATA_BUFFER:
        place += _TAG.size + tag[2]
    return content[:place]


def _ending(notes: list[Note], following: Path | None) -> bytes:
    tags = []
    if following is not None:
        role = _number(FIFF.FIFF_REF_ROLE, FIFF.FIFFV_ROLE_NEXT_FILE)
        name = _tag(
            FIFF.FIFF_REF_FILE_NAME, FIFF.FIFFT_STRING, os.fsencode(following.name)
        )
        tags.append(_block(FIFF.FIFFB_REF, role, name))
    tags.append(_number(FIFF.FIFF_BLOCK_END, FIFF.FIFFB_RAW_DATA))
    if notes:
        spans = np.array([(onset, onset + length) for onset, length, _ in notes], ">f8")
        texts = ":".join(text.replace(":", "{COLON}") for *_, text in notes)
        encoded = _BEYOND_LATIN.sub(lambda c: f"&#{ord(c[0]):06d};", texts).encode(
            "latin-1"
        )
        tags.append(
            _block(
                FIFF.FIFFB_MNE_ANNOTATIONS,
                _tag(
                    FIFF.FIFF_MNE_BASELINE_MIN, FIFF.FIFFT_DOUBLE, spans[:, 0].tobytes()
                ),
                _tag(
                    FIFF.FIFF_MNE_BASELINE_MAX, FIFF.FIFFT_DOUBLE, spans[:, 1].tobytes()
                ),
                _tag(FIFF.FIFF_COMMENT, FIFF.FIFFT_STRING, encoded),
            )
        )
    tags.append(_number(FIFF.FIFF_BLOCK_END, FIFF.FIFFB_MEAS))
    return b"".join(tags) + _TAG.pack(
        FIFF.FIFF_NOP, FIFF.FIFFT_VOID, 0, FIFF.FIFFV_NEXT_NONE
    )


class Recorder:
    """Write samples and annotations, in a thread: no decision waits for a disk."""

    def __init__(self, fname: Any, info: Any, overwrite: bool) -> None:
        self.path = path = Path(fname).expanduser().absolute()
        if path.suffix != ".fif":
            raise InputError(
                f"A session is saved as FIF: end {path.name} with _raw.fif."
            )
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists. Name another file, or overwrite it.")
        if not path.parent.is_dir():
            raise FileNotFoundError(
                f"The folder {path.parent} does not exist. Create it."
            )
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(f"Cannot write in {path.parent}.")
        self._info, self._overwrite = info, overwrite
        # MNE's first save imports for seconds, which must not hold up the first write.
        self._first_header = _header(info, 0)
        self._waiting: list[np.ndarray] = []
        self._notes: list[Note] = []
        self._parts: list[Path] = []
        self._ends: list[int] = []  # of the samples in each part
        self._n_waiting = self._n_written = 0
        self._thread = ThreadPoolExecutor(1)
        self._job: Future[None] | None = None
        self.failure: str | None = None

    def note(self, note: Note) -> None:
        """Add an annotation."""
        self._notes.append(note)

    def add(self, samples: np.ndarray) -> None:
        """Add samples. They are written once there are enough."""
        if self._job is not None and self._job.done():
            self._settle()
        if self.failure is None and samples.size:
            self._waiting.append(samples)
            self._n_waiting += samples.shape[1]
        if self._job is None and self._n_waiting >= _INTERVAL * self._info["sfreq"]:
            self._submit()

    def close(self) -> None:
        """Write the rest."""
        self._settle()
        self._submit()
        self._settle()
        self._thread.shutdown()

    def _submit(self) -> None:
        if self.failure is None:
            self._job = self._thread.submit(
                self._write, self._waiting, list(self._notes)
            )
        self._waiting, self._n_waiting = [], 0

    def _settle(self) -> None:
        job, self._job = self._job, None
        try:
            if job is not None:
                job.result()
        except OSError as error:  # a full disk must not end the decoding
            self.failure = (
                f"The session is no longer saved: {error.strerror}. {self.path} holds "
                f"its first {self._n_written / self._info['sfreq']:.0f} s."
            )
            warn(self.failure)

    def _write(self, chunks: list[np.ndarray], notes: list[Note]) -> None:
        if chunks:
            if not self._parts or self._ends[-1] > _PART_BYTES:
                self._add_part()
            samples = np.hstack(chunks)
            data = samples.T.astype(">f8").tobytes()
            tag = _tag(FIFF.FIFF_DATA_BUFFER, FIFF.FIFFT_DOUBLE, data)
            self._append(len(self._parts) - 1, tag, notes)
            self._n_written += samples.shape[1]
        # The part before names the last, and MNE takes all annotations from the first.
        for index in {0, len(self._parts) - 2} & {
            *range(len(self._parts) - bool(chunks))
        }:
            self._append(index, b"", notes)

    def _add_part(self) -> None:
        count = len(self._parts)
        path = self.path.with_stem(f"{self.path.stem}-{count}") if count else self.path
        header = _header(self._info, self._n_written) if count else self._first_header
        with path.open("wb" if self._overwrite else "xb") as file:
            file.write(header)
        self._parts.append(path)
        self._ends.append(len(header))

    def _append(self, index: int, tag: bytes, notes: list[Note]) -> None:
        following = self._parts[index + 1] if index + 1 < len(self._parts) else None
        ending = _ending([] if index else notes, following)
        with self._parts[index].open("r+b") as file:
            # Claim the room first: if the disk is full, the file is still whole.
            more = (
                self._ends[index] + len(tag) + len(ending) - file.seek(0, os.SEEK_END)
            )
            file.write(bytes(max(more, 0)))
            file.flush()
            file.seek(self._ends[index])
            file.write(tag + ending)
            file.flush()
            os.fsync(file.fileno())
        self._ends[index] += len(tag)
