"""The independent units of the tests of direction, and their Fourier transforms.

A *unit* is what a test reverses as a whole: a trial, or a block of a Raw. Units share
neither samples nor an evoked response, and every channel gets the same filters.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .._core.diagnostics.spectrum import without_lines
from .._core.signals import Signals
from ..exceptions import InputError
from ..models.direction._evoked import (
    evoked_waveforms,
    project_out,
    shifted,
    without_mean,
)
from ..models.selection._windows import Windows

_CORNER = 2.7  # Hz; the slope of the spectrum above it is taken out before tapering
_TAPER = 0.25  # share of a piece
_FLOOR = 1e-3  # of the common spectrum's peak; whitening lifts nothing further
_BLOCKS = 40  # in a window of continuous data, if they are long enough
_BLOCK = (0.5, 4.0)  # s
_VALUES = 2**18  # that are transformed at once
_SWAMPING = 50.0  # the power of an evoked response over that of what it leaves
_VARYING = 2.0  # the variance over trials with such a response, over that without


@dataclass(frozen=True)
class Pieces:
    """Stretches of one length, and the windows that are sums of them."""

    starts: np.ndarray  # in every epoch
    length: int
    members: np.ndarray  # (n_good_windows, n): positions in ``starts``, then -1


def lay_out_pieces(signals: Signals, windows: Windows | None, n_lags: int) -> Pieces:
    """Make each window of an epoch one piece, and cut continuous data into blocks."""
    if signals.n_epochs > 1:
        if windows is None:
            return Pieces(np.zeros(1, int), signals.n_times, np.zeros((1, 1), int))
        starts = windows.starts[windows.good]
        return Pieces(starts, windows.length, np.arange(len(starts))[:, None])
    sizes = np.diff(signals.segments).ravel()
    span = sizes.sum() if windows is None else windows.length
    seconds = np.clip(span / _BLOCKS / signals.sfreq, *_BLOCK)
    length = max(min(round(seconds * signals.sfreq), sizes.max()), 4 * n_lags)
    starts = np.concatenate(
        [np.arange(a, b - length + 1, length) for a, b in signals.segments]
    )
    begin = np.zeros(1) if windows is None else windows.starts[windows.good]
    end = begin + (signals.n_times if windows is None else windows.length)
    first, last = np.searchsorted(starts + length / 2, [begin, end])
    members = first[:, None] + np.arange((last - first).max())
    return Pieces(starts, length, np.where(members < last[:, None], members, -1))


def conditions_of(signals: Signals) -> list[np.ndarray]:
    """Return the epochs that share an evoked response; lone codes count as one."""
    events = signals.events
    if events is None or len(events) != signals.n_epochs:
        return [np.arange(signals.n_epochs)]
    _, which, counts = np.unique(events[:, 2], return_inverse=True, return_counts=True)
    which = np.where(counts[which] > 1, which, -1)
    return [np.flatnonzero(which == code) for code in np.unique(which)]


@dataclass(frozen=True)
class Trials:
    """The ongoing activity: pre-emphasised, and without the evoked response."""

    x: np.ndarray  # (n_trials, n_rows, n_times - 1)
    epochs: np.ndarray  # (n_trials,): the epoch that each stands for
    lengths: np.ndarray  # (n_trials,): the samples of a piece before the next trial's
    n_waveforms: int = 0  # the most that were projected out for one condition
    powers: np.ndarray | None = None  # (3, n_rows, n_times - 1), if there were any

    def swamped(self, start: int, length: int) -> bool:
        """Tell whether a span holds little else than a response that varies."""
        if self.powers is None:
            return False
        mean, before, after = self.powers[..., start : start + length].sum(axis=2)
        return bool(np.any((mean > _SWAMPING * after) & (before > _VARYING * after)))


def _first_samples(signals: Signals) -> np.ndarray:
    """Return where each epoch starts. Epochs of unknown place are taken to be apart."""
    if signals.onsets is None or len(signals.onsets) != signals.n_epochs:
        return np.arange(signals.n_epochs) * signals.n_times
    return np.round(signals.onsets * signals.sfreq).astype(int)


def _spaced(starts: np.ndarray, length: int) -> np.ndarray:
    """Mark epochs of which none starts within half a piece of the one before."""
    kept, free_from = np.zeros(len(starts), dtype=bool), -np.inf
    for epoch in np.argsort(starts, kind="stable"):
        if starts[epoch] >= free_from:
            kept[epoch], free_from = True, starts[epoch] + length // 2 - 1
    return kept


def _without_responses(
    x: np.ndarray, starts: np.ndarray, conditions: list[np.ndarray]
) -> tuple[np.ndarray, int]:
    """Project out of each epoch its own response, and those of events close by."""
    by_condition = [evoked_waveforms(x[epochs]) for epochs in conditions]
    if not (most := max(map(len, by_condition))):
        return x, 0
    of_epoch = {
        epoch: waveforms
        for epochs, waveforms in zip(conditions, by_condition, strict=True)
        for epoch in epochs
    }
    left, near = np.empty_like(x), np.abs(starts - starts[:, None]) < x.shape[2]
    for epochs, waveforms in zip(conditions, by_condition, strict=True):
        left[epochs] = project_out(x[epochs], waveforms)
    for epoch in np.flatnonzero(near.sum(axis=1) > 1):
        moved = [
            shifted(of_epoch[other], starts[other] - starts[epoch])
            for other in np.flatnonzero(near[epoch])
        ]
        left[epoch] = project_out(x[epoch], np.vstack(moved))
    return left, most


def emphasis(freqs: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the response of the filter that :func:`ongoing_trials` applies."""
    return 1 - np.exp(-2 * np.pi * (_CORNER + 1j * freqs) / sfreq)


def ongoing_trials(signals: Signals, length: int) -> Trials:
    """Return trials whose pieces of ``length`` samples are independent.

    Where pieces would overlap, each ends where the next begins, so that a sample counts
    once. Epochs that would then be too short are left to their neighbours.
    """
    raw = signals.x
    x = raw[..., 1:] - np.exp(-2 * np.pi * _CORNER / signals.sfreq) * raw[..., :-1]
    if len(x) == 1:
        return Trials(x, np.zeros(1, int), np.array([length]))
    starts, conditions = _first_samples(signals), conditions_of(signals)
    variance = np.max([x[epochs].var(axis=0).mean(axis=1) for epochs in conditions], 0)
    if (same := variance < 1e-18).any():
        name = signals.names[same.argmax()]
        raise InputError(
            f"Channel {name!r} is the same in every epoch, so nothing is left of it "
            "without the evoked response. Test it on the Raw.",
            channels=[name],
        )
    left, n_waveforms = _without_responses(x, starts, conditions)
    powers = None
    if n_waveforms:
        parts = [[x[c].mean(0) ** 2, x[c].var(0), left[c].var(0)] for c in conditions]
        powers = np.average(parts, axis=0, weights=list(map(len, conditions)))

    power = np.var(np.diff(raw), axis=2).mean(axis=1) + np.var(raw, axis=2).mean(axis=1)
    spaced, trials, kept = _spaced(starts, length), [x[:0]], [starts[:0]]
    for condition in conditions:
        if len(epochs := condition[spaced[condition]]):
            residual, which = without_mean(left[epochs], power[epochs])
            trials.append(residual)
            kept.append(epochs[which])
    x, epochs = np.vstack(trials), np.concatenate(kept)
    order = np.argsort(starts[epochs])
    lengths = np.full(len(x), length)
    lengths[order[:-1]] = np.minimum(np.diff(starts[epochs][order]), length)
    return Trials(x, epochs, lengths, n_waveforms, powers)


def transform_pieces(
    trials: Trials, pieces: Pieces, size: int, n_freqs: int, lines: Sequence[float]
) -> np.ndarray:
    """Return the tapered pieces' transforms, [row, piece * trial, frequency].

    They are padded to ``size`` samples, and lack the ``lines``, in cycles a sample.
    """
    n_trials, n_rows, _ = trials.x.shape
    z = np.empty((n_rows, len(pieces.starts), n_trials, n_freqs), dtype=complex)
    for length in np.unique(trials.lengths):
        chosen = np.flatnonzero(trials.lengths == length)
        places = pieces.starts[:, None] + np.arange(length - 1)
        taper = scipy.signal.windows.tukey(length + 1, _TAPER)[1:-1]
        at_once = max(_VALUES // (len(chosen) * places.size), 1)
        for rows in (slice(row, row + at_once) for row in range(0, n_rows, at_once)):
            cut = np.take(trials.x[chosen, rows], places, axis=2).transpose(1, 2, 0, 3)
            cut = without_lines(cut.reshape(-1, length - 1), lines).reshape(cut.shape)
            cut = (cut - cut.mean(axis=3, keepdims=True)) * taper
            z[rows, :, chosen] = scipy.fft.rfft(cut, size)[..., :n_freqs]
    return z.reshape(n_rows, -1, n_freqs)


def common_spectrum(power: np.ndarray) -> np.ndarray:
    """Return the spectrum by which all of power[row, piece, frequency] is whitened."""
    total = power.sum(axis=2, keepdims=True)
    common = (power / np.maximum(total, 1e-9 * total.mean())).mean(axis=(0, 1))
    smooth = scipy.ndimage.median_filter(common, len(common) // 8 * 2 + 1)
    return np.maximum(np.maximum(common, smooth), _FLOOR * common.max())
