"""Skew: an amplifier that samples its channels in turn makes each a little late.

Volume conduction puts the same signal into every channel with no delay. So a phase
between channels that grows in proportion to frequency, and to their distance in the
file, is the amplifier's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mne
import numpy as np
import scipy

from ..electrodes import electrode_positions
from .spectrum import Spectrum, transform
from .traces import open_traces

_LEAST_CHANNELS = 8
_MOST_CHANNELS = 96  # that are compared, evenly spread over the file
_LEAST_SKEW, _MOST_SKEW = 0.04, 1.3  # samples, from the first channel to the last
_UNEXPLAINED = 0.3  # share of the channels' own delays that an amplifier may leave
_CROOKED = 0.65  # and of the phases between channels
_UNLIKE = 0.3  # samples from the others
_BANKS = (8, 16, 32, 64)
_N_BANDS = 16
_COMPARED = ("eeg", "ecog", "seeg", "dbs")


class Skew(NamedTuple):
    """What the phases between channels tell of the amplifier."""

    seconds: np.ndarray  # how late each channel was sampled
    obstacle: str = ""  # why that cannot be told
    unlike: tuple[str, ...] = ()  # channels that have been through another filter

    def caveat(self, names: Sequence[str]) -> str:
        """Say which of these channels are unlike the rest, if any is."""
        if not (found := [name for name in names if name in self.unlike]):
            return ""
        return (
            f"The amplifier seems to have filtered {', '.join(found)} otherwise than "
            "the other channels: all that they share comes at another moment there. "
            "That cannot be corrected, and can cause spurious connectivity. Leave them "
            "out."
        )


@dataclass(frozen=True)
class _Phases:
    """The doubled phase of coherency, which ignores polarity, weighted by precision."""

    values: np.ndarray  # (n_bands, n, n), complex
    turns: np.ndarray  # (n_bands,): the doubled phase of one sample's delay

    def best_scale(self, shape: np.ndarray, bands: slice) -> tuple[float, float]:
        """Return the multiple of ``shape``, in samples, that fits best, and its fit."""
        gaps, which = np.unique(
            np.subtract.outer(shape, shape).round(3), return_inverse=True
        )
        flat = self.values[bands].reshape(len(self.turns[bands]), -1)
        sums = np.zeros((len(gaps), len(flat)), dtype=complex)
        np.add.at(sums, which.ravel(), flat.T)
        angles = np.outer(gaps, self.turns[bands]).ravel()
        best = 0.0
        for grid in (np.linspace(-4, 4, 41), np.linspace(-0.12, 0.12, 25)):
            fits = (np.exp(-1j * np.outer(best + grid, angles)) @ sums.ravel()).real
            best += grid[fits.argmax()]
        return best, float(fits.max())

    def among(self, kept: np.ndarray) -> "_Phases":
        """Return the phases of the marked channels."""
        return _Phases(self.values[:, kept][:, :, kept], self.turns)

    def free(self, delays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Improve each channel's delay on its own; return these, and their weights."""
        turns = self.turns[:, None, None]
        left = self.values * np.exp(-1j * turns * np.subtract.outer(delays, delays))
        weights = (np.abs(left) * turns**2).sum(axis=0)
        precision, pull = weights.sum(axis=1), (left.imag * turns).sum(axis=(0, 2))
        steps = np.linalg.lstsq(np.diag(precision) - weights, pull, rcond=1e-9)[0]
        # Every channel counts alike, but for those that share nothing with the rest.
        return delays + steps, np.minimum(
            precision / (np.median(precision) + 1e-300), 1
        )


def _unexplained(delays: np.ndarray, weights: np.ndarray, account: np.ndarray) -> float:
    """Return the share of the delays' variance that a regression leaves."""
    root = np.sqrt(weights)
    y = (delays - np.average(delays, weights=weights)) * root
    design = np.column_stack([np.ones(len(y)), account]) * root[:, None]
    left = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    return float(left @ left / (y @ y + 1e-300))


def _off_line(delays: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Return the delays less a robust line. Some amplifiers filter a few otherwise."""
    slope, intercept = scipy.stats.siegelslopes(delays, shape)
    return delays - intercept - slope * shape


def _phases(pieces: np.ndarray, sfreq: float) -> _Phases | None:
    """Return the phases in the upper pass band, or None if the channels share none."""
    spectrum = Spectrum.of(pieces, sfreq)
    freqs, top = spectrum.freqs, min(0.45 * sfreq, 0.9 * spectrum.band[1])
    inside = (freqs >= max(min(top / 4.5, 16.0), spectrum.band[0])) & (freqs <= top)
    for line in (50.0, 60.0, *spectrum.lines):
        inside &= np.abs(freqs - line) > 2.5 * freqs[1]
    if inside.sum() < 4:
        return None
    z = transform(pieces)[..., inside] / np.sqrt(spectrum.power[:, inside] + 1e-300)
    z /= np.sqrt(np.mean(np.abs(z) ** 2, axis=(1, 2), keepdims=True)) + 1e-300
    values, turns = [], []
    for bins in np.array_split(np.arange(inside.sum()), min(_N_BANDS, inside.sum())):
        rows = z[..., bins].transpose(1, 0, 2).reshape(z.shape[1], -1)
        cross = rows @ rows.conj().T
        scale = np.sqrt(cross.diagonal().real) + 1e-150
        coherency = cross / scale / scale[:, None]
        np.fill_diagonal(coherency, 0)
        coherence = np.abs(coherency) ** 2
        real = coherence > 12 / rows.shape[1]  # beyond chance
        values.append(real * coherency**2 / (1.02 - coherence))
        turns.append(4 * np.pi * freqs[inside][bins].mean() / sfreq)
    shared = np.count_nonzero(values, axis=0) >= len(values) / 4
    enough = shared.any(axis=0).sum() >= _LEAST_CHANNELS
    return _Phases(np.array(values), np.array(turns)) if enough else None


def _shapes(count: int) -> Iterator[np.ndarray]:
    """Yield the orders in which amplifiers sample, from 0 to 1: all in turn first."""
    place = np.arange(count)
    yield place / (count - 1)
    for bank in _BANKS:
        if count >= 1.5 * bank:
            yield place % bank / (bank - 1)  # each bank has a converter of its own
            yield place // bank / ((count - 1) // bank)  # one bank after the other


def _sampled(info: mne.Info) -> np.ndarray:
    """Return the channels whose signal can be shifted by part of a sample."""
    kinds = [*_COMPARED, "eog", "ecg", "emg", "bio"]
    return np.flatnonzero(np.isin(info.get_channel_types(), kinds))


def measure_skew(inst: mne.io.BaseRaw | mne.BaseEpochs, n_pieces: int = 240) -> Skew:
    """Fit each order of sampling to the phases, and keep the best if it is sound."""
    info, sampled = inst.info, _sampled(inst.info)
    skew, kinds = np.zeros(info["nchan"]), info.get_channel_types()
    rows = [
        int(row)
        for row in sampled
        if kinds[row] in _COMPARED and inst.ch_names[row] not in info["bads"]
    ]
    if len(rows) < _LEAST_CHANNELS:
        return Skew(
            skew,
            f"{len(rows)} good EEG channels are too few to separate skew from a "
            f"true delay; it takes {_LEAST_CHANNELS}, in their recorded order",
        )
    rows = [
        rows[i]
        for i in np.unique(np.linspace(0, len(rows) - 1, _MOST_CHANNELS).astype(int))
    ]
    traces = open_traces(inst, rows)
    phases = _phases(traces.pieces(n_pieces), traces.sfreq)
    if phases is None:
        return Skew(skew, "the channels share too little signal to estimate skew")
    places = np.array(rows) - sampled[0]
    shapes = [*_shapes(sampled[-1] - sampled[0] + 1)]
    fits = [phases.best_scale(shape[places], slice(None)) for shape in shapes]
    best = int(np.argmax([fit for _, fit in fits]))
    shape, total = shapes[best], fits[best][0]
    delays, weights = phases.free(total * shape[places])
    off = np.abs(_off_line(delays, shape[places]))
    kept = off <= max(6 * np.median(off), np.quantile(off, 0.8), 0.05)
    for _ in range(3):  # one step falls short of a large delay
        delays = phases.free(delays)[0]
    apart = (
        ~kept & (np.abs(_off_line(delays, shape[places])) > _UNLIKE) & (weights > 0.3)
    )
    phases, order = phases.among(kept), shape[places][kept]
    total, fit = phases.best_scale(order, slice(None))
    perfect, undelayed = np.abs(phases.values).sum(), phases.values.real.sum()
    mixed = fit > 0.8 * perfect  # the rest share their signal without delay
    unlike = tuple(traces.names[row] for row in np.flatnonzero(apart & mixed))
    straightened = perfect - fit < _CROOKED * (perfect - undelayed)
    if not (straightened and _LEAST_SKEW <= abs(total) <= _MOST_SKEW):
        return Skew(skew, "", unlike)
    half = len(phases.turns) // 2
    low, high = (phases.best_scale(order, b)[0] for b in np.s_[:half, half:])
    pure_delay = low * high > 0 and 0.4 < low / high < 2.5
    delays, weights = phases.free(total * order)
    left = _unexplained(delays, weights, order)
    places = electrode_positions(traces.names, info)[kept]
    # Files often list channels from front to back, so a wave must be clearly better.
    travelling = np.isfinite(places).all() and (
        left > 2 * _unexplained(delays, weights, places) + 0.003
    )
    if pure_delay and left < _UNEXPLAINED and not travelling:
        skew[sampled] = total * shape[sampled - sampled[0]] / traces.sfreq
    return Skew(skew, "", unlike)
