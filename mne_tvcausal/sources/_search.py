"""From a recording to the moments in which links are sought."""

from dataclasses import dataclass
from functools import partial
from math import ceil, log2
from typing import Any

import numpy as np
import scipy

from .._checks import check_memory, warn
from .._core.adapter import read_signals
from .._core.diagnostics.spectrum import alias
from .._core.overlap import event_seconds
from .._core.parallel import parallel_map
from .._core.quality import survey_of
from .._core.selection import Selection
from .._core.signals import Signals
from ..exceptions import InputError
from ..models.direction._network import Moments, lagged_moments
from ..models.direction._planes import inverse_root, null_maxima
from ..stats._direction_layout import (
    IMMUNE,
    SWAMPED_SPAN,
    check_band,
    check_resolution,
    choose_lags,
    choose_rate,
)
from ..stats._direction_units import (
    common_spectrum,
    lay_out_pieces,
    ongoing_trials,
    transform_pieces,
)

LEAST_CHANNELS = 4
N_FOLDS = 5
_REFERENCED = ("eeg", "seeg", "ecog", "dbs")
_VARIANCE = 0.9  # that the rows keep, if ``_RANKS`` allow
_RANKS = (24, 64)
_NULL_SPACE = 1e-5  # of the mean eigenvalue; rounding in a file stays under it
_MAINS = (50.0, 60.0)  # Hz
_MOST_UNITS = 200
_BATCH = 64  # permutations in one task


def average_reference(types: list[str]) -> np.ndarray:
    """Return the matrix that refers each kind of electrode to its own average."""
    kinds = np.array(types)
    same = kinds == kinds[:, None]
    referenced = np.isin(kinds, _REFERENCED) & (same.sum(axis=0) >= LEAST_CHANNELS)
    return np.eye(len(kinds)) - same * referenced / same.sum(axis=0)


@dataclass(frozen=True)
class SearchSpace:
    """Whitened rows of a recording, with their moments and the way back."""

    signals: Signals
    moments: Moments
    filters: np.ndarray  # (n_rows, n_channels): from the recorded channels to the rows
    covariance: np.ndarray  # of the referenced channels, whitened in time
    top: float  # Hz; lags are half a period of it apart
    band: tuple[float, float]
    folds: np.ndarray  # (n_units,)
    piece_times: np.ndarray  # s in the recording; an epoch's is that of its event
    piece_folds: np.ndarray
    settings: dict[str, Any]

    def inside(self, freqs: np.ndarray) -> np.ndarray:
        """Mark the frequencies at which a lead counts."""
        return (freqs >= self.band[0]) & (freqs <= self.band[1])

    def patterns(self, filters: np.ndarray) -> np.ndarray:
        """Return the maps [channel, source] that go with filters of the rows."""
        return self.covariance @ self.filters.T @ np.linalg.pinv(filters)


def _choose_rank(values: np.ndarray, rank: int | None, n_samples: float) -> int:
    """Return how many of the eigenvalues, the largest first, to keep."""
    available = int(np.sum(values > _NULL_SPACE * values.mean()))
    if available < 2:
        raise InputError("The channels hold only one independent signal. Pick more.")
    if rank is None:
        needed = np.searchsorted(values.cumsum(), _VARIANCE * values.sum()) + 1
        rank = min(int(np.clip(needed, *_RANKS)), max(int(n_samples / 50), 4))
    return min(rank, available)


def _check_units(count: int, unit: str, alpha: float) -> None:
    needed = ceil(2 + log2(1 / alpha))
    if count < needed:
        raise InputError(
            f"Too few {unit} for alpha={alpha:g}: {count} independent ones can be "
            f"reversed in too few ways, and {needed} are needed. Use more data, or "
            "pass the Raw."
        )
    if count < 2 * needed:
        warn(f"With {count} independent {unit}, only a very strong link can be found.")


def search_space(
    chosen: Selection,
    *,
    fmin: float | None,
    fmax: float | None,
    max_delay: float | None,
    rank: int | None,
    alpha: float,
    tmin: float | None,
    tmax: float | None,
) -> SearchSpace:
    """Read the data as the direction test does, and whiten them in time and space."""
    reference = average_reference(chosen.info.get_channel_types(chosen.rows))
    which: dict[str, Any] = {"picks": chosen.rows, "tmin": tmin, "tmax": tmax}
    recorded = read_signals(chosen.data, immune=IMMUNE, spatial=reference, **which)
    spectrum = survey_of(recorded, "").spectrum
    band = check_band(fmin, fmax, *spectrum.band, recorded.sfreq)
    needed = fmax or 2 * band[0]
    signals, top = choose_rate(recorded, spectrum.band[1], None, max_delay, needed)
    n_lags = choose_lags(signals, None, top, max_delay)
    padding = ceil(n_lags * signals.sfreq / 2 / top)
    pieces = lay_out_pieces(signals, None, padding)
    check_resolution(band, top, signals.sfreq / pieces.length)
    check_memory(48.0 * signals.x.size, "Pick fewer channels, or crop the data.")
    trials = ongoing_trials(signals, pieces.length)
    if trials.swamped(0, pieces.length):
        raise InputError(SWAMPED_SPAN, option="tmin")
    epoched = signals.n_epochs > 1
    _check_units(
        len(trials.x) * len(pieces.starts), "trials" if epoched else "blocks", alpha
    )

    size = scipy.fft.next_fast_len(pieces.length + padding)
    freqs = scipy.fft.rfftfreq(size, 1 / signals.sfreq)
    freqs = freqs[freqs <= top]
    # Mains too weak to show in any channel can stand out in a combination of them.
    mains = {*spectrum.lines, *(f for f in _MAINS if f < recorded.sfreq / 2)}
    lines = [alias(line, signals.sfreq) / signals.sfreq for line in sorted(mains)]
    z = transform_pieces(trials, pieces, size, len(freqs), lines)
    z /= np.sqrt(common_spectrum(z.real**2 + z.imag**2))
    # One scale for each kind of sensor, and none loud enough to fill the rows alone.
    types, size_of = signals.info.get_channel_types(), np.sqrt(_power(z).mean(axis=1))
    recorded_size = signals.scale[0] * size_of
    usual = [np.median(recorded_size[np.equal(types, kind)]) for kind in types]
    gains = np.minimum(recorded_size / usual, 2.0) / size_of
    z *= gains[:, None, None]
    z /= np.sqrt(np.maximum(power := _power(z).mean(axis=0), 1e-3 * power.mean()))[
        :, None
    ]
    scale, z = gains / signals.scale[0], z.swapaxes(0, 1)

    n_samples = 2 * top * trials.lengths.mean() / signals.sfreq
    values, vectors = np.linalg.eigh(_covariance(z))
    rank = _choose_rank(values[::-1], rank, n_samples * len(z))
    whitener = (vectors / np.sqrt(np.abs(values) + 1e-300)).T[: -rank - 1 : -1]
    rows = whitener @ z
    z /= np.sqrt(common_spectrum(np.abs(rows.swapaxes(0, 1)) ** 2))
    power = _power(whitener @ z).mean(axis=1)
    z /= np.sqrt(np.maximum(power, 1e-3 * power.mean()))[:, None, None]
    covariance = _covariance(z)
    whitener = inverse_root(whitener @ covariance @ whitener.T) @ whitener

    if epoched:
        times = (
            np.asarray(signals.events)[trials.epochs, 0] / event_seconds(chosen.data)[1]
        )
    else:
        times = signals.times[pieces.starts + pieces.length // 2]
        times = times + getattr(chosen.data, "first_time", 0.0)
    z, times = z[np.argsort(times, kind="stable")], np.sort(times)
    starts = np.arange(0, len(z), ceil(len(z) / _MOST_UNITS))
    order = np.arange(len(starts))
    filters = whitener * scale @ reference
    angles = np.pi * np.outer(freqs / top, np.arange(n_lags + 1))
    inside = (freqs >= band[0]) & (freqs <= band[1])
    inputs = (filters / scale).T
    moments = lagged_moments(
        z, whitener, inputs, angles, inside, starts, n_samples * len(z) / len(starts)
    )
    folds = order % N_FOLDS if epoched else order * N_FOLDS // len(order)
    settings = {
        "max_delay": n_lags / 2 / top,
        "order": n_lags,
        "rank": rank,
        "highest_frequency": top,
        "mains": sorted(spectrum.lines),
        "evoked_waveforms": trials.n_waveforms,
    }
    return SearchSpace(
        signals,
        moments,
        filters,
        covariance / np.outer(scale, scale),
        top,
        band,
        folds,
        times,
        np.repeat(folds, np.diff(starts, append=len(z))),
        settings,
    )


def _power(z: np.ndarray) -> np.ndarray:
    return (z.real**2 + z.imag**2).mean(axis=2)


def _covariance(z: np.ndarray) -> np.ndarray:
    """Return the covariance of the rows of z[piece, row, frequency]."""
    parts = np.ascontiguousarray(z).view(float)
    return (parts @ parts.swapaxes(1, 2)).mean(axis=0)


def permute(a: np.ndarray, signs: np.ndarray, n_jobs: int | None) -> np.ndarray:
    """Return the largest size of a plane in each permutation."""
    batches = np.array_split(signs, ceil(len(signs) / _BATCH))
    done = parallel_map(
        partial(null_maxima, a), batches, n_jobs=n_jobs, label="find_links"
    )
    return np.concatenate(list(done))
