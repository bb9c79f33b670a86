"""The compiled loops of sifting."""

import numpy as np

from .._jit import bare_kernel, kernel
from .._stopping import check_stop
from ._envelopes import Workspace, envelope_mean

MAX_SIFTS = 1000
# |mean| / amplitude may pass _USUAL on a share _SHARE of the samples, _WORST on none.
_USUAL, _WORST, _SHARE = 0.075, 0.75, 0.075
_FLAT = 1e-13  # of the largest value: smaller steps are rounding, not oscillation


@bare_kernel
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


@bare_kernel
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
def add_imfs(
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


def add_long_imfs(
    copies: np.ndarray,
    directions: np.ndarray,
    n_sifts: int,
    work: Workspace,
    imfs: np.ndarray,
    passes: np.ndarray,
) -> None:
    """Do as :func:`add_imfs`, but pass by pass, so that Ctrl+C is heard."""
    for rest in copies:
        for i, imf in enumerate(imfs):
            mode, n_passes = rest.copy(), 0
            while n_passes < (n_sifts or MAX_SIFTS):
                check_stop()
                if not envelope_mean(mode, directions, _FLAT, work):
                    break
                n_passes += 1
                if not n_sifts and _is_imf(work.mean, work.amplitude):
                    break
                mode -= work.mean[:, : mode.shape[1]]
            if not n_passes:
                break
            passes[i] = max(passes[i], n_passes)
            rest -= mode
            imf += mode
