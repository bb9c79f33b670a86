"""Sifting: take one intrinsic mode function (IMF) after another out of a signal."""

import numpy as np

from .._jit import kernel
from ._envelopes import Workspace, envelope_mean, make_workspace

MAX_SIFTS = 1000
# |mean| / amplitude may pass _USUAL on a share _SHARE of the samples, _WORST on none.
_USUAL, _WORST, _SHARE = 0.075, 0.75, 0.075
_FLAT = 1e-13  # of the largest value: smaller steps are rounding, not oscillation


@kernel
def _is_imf(mean: np.ndarray, amplitude: np.ndarray) -> bool:
    n_above = 0
    for t in range(len(amplitude)):
        power = 0.0
        for channel in range(len(mean)):
            power += mean[channel, t] ** 2
        if power > (_WORST * amplitude[t]) ** 2:
            return False
        n_above += power > (_USUAL * amplitude[t]) ** 2
    return n_above <= _SHARE * len(amplitude)


@kernel
def _sift(
    mode: np.ndarray, directions: np.ndarray, n_sifts: int, work: Workspace
) -> int:
    """Turn ``mode`` into its first IMF, in place; ``n_sifts=0`` uses the stop rule.

    Returns the number of passes over the envelopes, or 0 if ``mode`` is a trend.
    """
    mean, amplitude = work.mean, work.amplitude
    limit = n_sifts if n_sifts else MAX_SIFTS
    for done in range(limit):
        if envelope_mean(mode, directions, _FLAT, work) == 0:
            return done
        if n_sifts == 0 and _is_imf(mean, amplitude):
            return done + 1
        for channel in range(len(mode)):
            for t in range(len(amplitude)):
                mode[channel, t] -= mean[channel, t]
    return limit


@kernel
def _add_imfs(
    copies: np.ndarray,
    directions: np.ndarray,
    n_sifts: int,
    work: Workspace,
    imfs: np.ndarray,
    passes: np.ndarray,
) -> None:
    """Add up the IMFs of ``copies``, which are used up, and note the most passes."""
    for copy in range(len(copies)):
        rest = copies[copy]
        for i in range(len(imfs)):
            mode = rest.copy()
            n_passes = _sift(mode, directions, n_sifts, work)
            if n_passes == 0:
                break
            passes[i] = max(passes[i], n_passes)
            for channel in range(len(mode)):
                for t in range(mode.shape[1]):
                    rest[channel, t] -= mode[channel, t]
                    imfs[i, channel, t] += mode[channel, t]


def imf_limit(n_times: int) -> int:
    """Return an ample number of IMFs: each is 1.5 to 2 times as slow as the last."""
    return 3 * n_times.bit_length()


def decompose(
    copies: np.ndarray,
    directions: np.ndarray,
    n_imfs: int | None = None,
    n_sifts: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean IMFs of ``copies``, and the passes over the envelopes of each.

    ``copies`` is (n_copies, n_channels, n_times); the trend is not returned. With
    ``n_imfs`` there are that many IMFs, the last ones zero if need be.
    """
    n_copies, n_channels, n_times = copies.shape
    scale = np.abs(copies).max() or 1.0
    imfs = np.zeros((n_imfs or imf_limit(n_times), n_channels, n_times))
    passes = np.zeros(len(imfs), dtype=np.intp)
    work = make_workspace(n_channels, n_times)
    scaled = np.ascontiguousarray(copies / scale)
    _add_imfs(scaled, directions, n_sifts or 0, work, imfs, passes)
    n_found = n_imfs or np.count_nonzero(passes)
    return imfs[:n_found] * (scale / n_copies), passes[:n_found]
