"""Sifting: take one intrinsic mode function (IMF) after another out of a signal."""

import numpy as np

from .._stopping import check_stop
from ._envelopes import make_workspace
from ._passes import add_imfs, add_long_imfs

_LONG = 5000  # samples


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
    check_stop()
    n_copies, n_channels, n_times = copies.shape
    scale = np.abs(copies).max() or 1.0
    imfs = np.zeros((n_imfs or imf_limit(n_times), n_channels, n_times))
    passes = np.zeros(len(imfs), dtype=np.intp)
    work = make_workspace(n_channels, n_times)
    scaled = np.ascontiguousarray(copies / scale)
    add = add_imfs if n_times < _LONG else add_long_imfs
    add(scaled, directions, n_sifts or 0, work, imfs, passes)
    n_found = n_imfs or np.count_nonzero(passes)
    return imfs[:n_found] * (scale / n_copies), passes[:n_found]
