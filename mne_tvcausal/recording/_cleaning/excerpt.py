"""The good stretches of some channels, end to end and at a modest rate."""

from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property

import mne
import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from ..._core.diagnostics.spectrum import Spectrum
from ..._core.diagnostics.traces import Traces, open_traces
from ..._core.electrodes import depth_contacts, electrode_positions

_MAX_RATE = 260.0  # Hz
_MIN_RATE = 50.0  # Hz
_MIN_SECONDS = 10.0
_PIECE = 20.0  # s; the length of the pieces of a long recording
_CELL = 0.5  # s
_MUSCLE_TOP = 45.0  # Hz; under the mains
_HEAD_CENTRE = np.array([0.0, 0.015, 0.045])  # m, in head coordinates
_SENSORS = ("eeg", "mag", "grad", "seeg", "ecog", "dbs")


def robust_std(x: np.ndarray) -> np.ndarray:
    """Return the standard deviation of zero-mean rows, ignoring their rare peaks."""
    return np.median(np.abs(x), axis=-1) / 0.6745 + 1e-300


def whitener(x: np.ndarray, max_rank: int) -> np.ndarray:
    """Return the filters (n, n_rows) of the leading principal components."""
    values, vectors = np.linalg.eigh(x @ x.T / x.shape[1])
    kept = np.flatnonzero(values > 1e-7 * values[-1])[::-1][:max_rank]
    return (vectors[:, kept] / np.sqrt(values[kept])).T


def band_pass(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """Filter the last axis with the gain of a Butterworth filter, and no phase."""
    size = next_fast_len(x.shape[-1], real=True)
    freqs = rfftfreq(size, 1 / sfreq)
    gain = freqs**8 / (freqs**8 + low**8) / (1 + (freqs / high) ** 12)
    return irfft(rfft(x, size) * gain, size)[..., : x.shape[-1]]


def cells(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Cut the last axis into half seconds."""
    width = round(_CELL * sfreq)
    return x[..., : x.shape[-1] // width * width].reshape(*x.shape[:-1], -1, width)


@dataclass(frozen=True)
class Excerpt:
    """Block means of some channels of one type, with their pieces joined smoothly."""

    data: np.ndarray  # (n_rows, n_samples)
    names: list[str]
    ch_type: str  # MNE's, or "intracranial"
    positions: np.ndarray  # (n_rows, 3); NaN where unknown
    sfreq: float
    decim: int
    pieces: np.ndarray  # (n_pieces, 3): the epoch, start and stop that each came from

    @cached_property
    def edges(self) -> np.ndarray:
        """Where each piece starts in ``data``, and where the last one stops."""
        return np.append(0, np.cumsum(np.diff(self.pieces[:, 1:]) // self.decim))

    @property
    def duration(self) -> float:
        """Its length in seconds."""
        return self.data.shape[1] / self.sfreq

    @property
    def usable(self) -> bool:
        """Whether it is long and fast enough to tell artifacts by."""
        return self.sfreq >= _MIN_RATE and self.duration >= _MIN_SECONDS

    @cached_property
    def broad(self) -> np.ndarray:
        """The data without drift and mains."""
        return self.band(1.0, _MUSCLE_TOP)

    @cached_property
    def top(self) -> float:
        """The highest frequency by which muscle can be judged."""
        pieces = cells(self.data, 4 * self.sfreq).swapaxes(0, 1)[:100]
        return min(_MUSCLE_TOP, 0.8 * Spectrum.of(pieces, self.sfreq).band[1])

    @cached_property
    def directions(self) -> np.ndarray:
        """Unit vectors from the centre of the head to the electrodes."""
        outward = self.positions - _HEAD_CENTRE
        return outward / np.linalg.norm(outward, axis=1, keepdims=True)

    def without(self, names: Container[str]) -> "Excerpt":
        """Return it without some channels."""
        rows = [row for row, name in enumerate(self.names) if name not in names]
        kept = [self.names[row] for row in rows]
        return replace(
            self, data=self.data[rows], names=kept, positions=self.positions[rows]
        )

    def band(self, low: float, high: float) -> np.ndarray:
        """Return the data between two frequencies."""
        return band_pass(self.data, self.sfreq, low, high)

    def piece_of(self, samples: np.ndarray) -> np.ndarray:
        """Return the piece in which each sample lies."""
        return np.searchsorted(self.edges[1:-1], samples, "right")

    def locate(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the epochs and the fractional samples of the recording itself."""
        piece = self.piece_of(samples)
        epochs, starts, _ = self.pieces[piece].T
        return epochs, starts + (samples - self.edges[piece] + 0.5) * self.decim - 0.5


def _choose_pieces(traces: Traces, decim: int, seconds: float | None) -> np.ndarray:
    """Return every stretch, or about ``seconds`` of pieces from all over."""
    total = traces.n_epochs * np.diff(traces.segments).sum() / traces.sfreq
    share = 1.0 if seconds is None else min(seconds / total, 1.0)
    length = round((_PIECE if share < 1 else 10 * _PIECE) * traces.sfreq)
    spans = [
        (start, start + min(length, stop - start) // decim * decim)
        for first, stop in traces.segments
        for start in range(first, stop - 2 * decim, max(length // decim, 1) * decim)
    ]
    pieces = [(epoch, *span) for epoch in range(traces.n_epochs) for span in spans]
    count = int(np.ceil(share * len(pieces)))
    chosen = np.linspace(0, len(pieces) - 1, count).round().astype(int)
    return np.array(pieces, dtype=int).reshape(-1, 3)[chosen]


def read_excerpt(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    rows: list[int],
    ch_type: str,
    seconds: float | None = None,
    like: Excerpt | None = None,
) -> Excerpt:
    """Read all good stretches, some ``seconds`` of them, or those of ``like``."""
    traces = open_traces(inst, rows)
    decim = int(np.ceil(traces.sfreq / _MAX_RATE))
    pieces = _choose_pieces(traces, decim, seconds) if like is None else like.pieces
    parts = [np.empty((len(rows), 0))]
    for epoch, start, stop in pieces:
        x = traces.read(slice(epoch, epoch + 1), slice(start, stop))[0]
        x = np.where(np.isfinite(x).all(axis=1, keepdims=True), x, 0.0)
        x = x.reshape(len(rows), -1, decim).mean(axis=2)
        x -= x[:, :1].copy()
        parts.append(x - x[:, -1:] * np.linspace(0, 1, x.shape[1]))  # ends at zero
    positions = np.full((len(rows), 3), np.nan)
    if ch_type == "eeg":
        positions = electrode_positions(traces.names, inst.info)
    data, sfreq = np.hstack(parts), traces.sfreq / decim
    return Excerpt(data, traces.names, ch_type, positions, sfreq, decim, pieces)


def sensor_groups(info: mne.Info) -> dict[str, list[int]]:
    """Return the good channels of each type that records the brain."""
    contacts = depth_contacts(info["ch_names"])
    if len(contacts) >= 32 and all(name[1:].isdigit() for name in contacts):
        contacts = set()  # a cap that is numbered A1, A2, ..., B1, ...
    groups: dict[str, list[int]] = {}
    for row, ch_type in enumerate(info.get_channel_types()):
        name = info["ch_names"][row]
        if ch_type in _SENSORS and name not in info["bads"]:
            inside = ch_type in _SENSORS[3:] or (ch_type == "eeg" and name in contacts)
            groups.setdefault("intracranial" if inside else ch_type, []).append(row)
    return groups


def read_reference(
    inst: mne.io.BaseRaw | mne.BaseEpochs, ch_type: str, like: Excerpt
) -> np.ndarray:
    """Return the good EOG or ECG channels over the pieces of ``like``; maybe none."""
    rows = [
        row
        for row, kind in enumerate(inst.get_channel_types())
        if kind == ch_type and inst.ch_names[row] not in inst.info["bads"]
    ]
    data = read_excerpt(inst, rows, ch_type, like=like).data if rows else like.data[:0]
    return data[data.any(axis=1)]
