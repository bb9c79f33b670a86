"""Amplifiers and waveforms whose products resemble a nonlinear link."""

import numpy as np
import scipy

from .._checks import warn
from .._core.signals import Signals
from ..exceptions import SpuriousConnectivityWarning
from ..models.direction._moments import Filters

_CLIPPED = 0.002  # share of a channel's samples that repeat an extreme
_SKEWED = 3.0  # standard errors
_SHARP = 0.15  # the skewness from which a waveform matters
_BLOCK = 128  # samples
_ALIKE = 0.8  # share of the channels


def _clipped(signals: Signals) -> np.ndarray:
    """Mark the rows that rest at the highest or lowest value of their epochs."""
    x = signals.x[..., signals.usable()]
    extremes = x.min(axis=2, keepdims=True), x.max(axis=2, keepdims=True)
    repeats = sum((np.abs(x - limit) < 1e-9).sum(axis=2) - 1 for limit in extremes)
    return np.mean(repeats, axis=0) > _CLIPPED * x.shape[2]


def _skew_scores(z: np.ndarray, filters: Filters) -> np.ndarray:
    """Score how far each row of whitened z[row, piece, frequency] holds its square."""
    square = scipy.fft.irfft(z / filters.white * filters.between(1.0, np.inf)) ** 2
    white = scipy.fft.rfft(square) * filters.white
    terms = (white * z.conj()).real[..., 1:].sum(axis=2)
    return np.sign(terms).sum(axis=1) / np.sqrt(terms.shape[1])


def warn_of_distortion(signals: Signals, z: np.ndarray, filters: Filters) -> None:
    """Warn of clipping, and of a skew that nearly all channels share."""
    if (clipped := np.flatnonzero(_clipped(signals))).size:
        names = ", ".join(signals.names[row] for row in clipped[:5])
        more = f" and {len(clipped) - 5} more" if len(clipped) > 5 else ""
        warn(
            SpuriousConnectivityWarning(
                f"The signal is clipped in {names}{more}. Clipping is nonlinear, and "
                "can cause spurious nonlinear links. Drop those epochs or channels."
            )
        )
    scores = _skew_scores(z, filters)
    count = max(np.sum(scores > _SKEWED), np.sum(scores < -_SKEWED))
    if count >= _ALIKE * len(scores):
        warn(
            SpuriousConnectivityWarning(
                f"{count} of {len(scores)} channels are skewed the same way, as under "
                "amplifier distortion, which causes spurious nonlinear links. One "
                "widespread sharp waveform, such as a spike or the heartbeat, also "
                "does this. Check the amplifier's range before you report a link."
            )
        )


def _is_skewed(x: np.ndarray) -> bool:
    """Tell whether the blocks of a trace are clearly skewed one way."""
    if len(x) < _BLOCK:
        return False
    blocks = x[: len(x) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    blocks = blocks - blocks.mean(axis=1, keepdims=True)
    skew = (blocks**3).mean(axis=1) / (blocks.std(axis=1) ** 3 + 1e-30)
    clear = abs(skew.sum()) > _SKEWED * np.linalg.norm(skew)
    return bool(clear and abs(np.median(skew)) > _SHARP)


def warn_of_waveforms(signals: Signals, rows: np.ndarray) -> None:
    """Warn if sources of significant nonlinear links, or their slopes, are skewed."""
    x = signals.x[..., signals.usable()]
    names = [
        signals.names[row]
        for row in np.unique(rows)
        if _is_skewed(x[:, row].ravel()) or _is_skewed(np.diff(x[:, row]).ravel())
    ]
    if names:
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        warn(
            SpuriousConnectivityWarning(
                f"The waveform of {', '.join(names[:5])}{more} is not Gaussian, as "
                "with spikes or a sawtooth. Mixing or a linear link can then make the "
                "nonlinear part significant. To claim a nonlinear link, use "
                'direction_test(data, component="nonlinear").'
            )
        )
