"""The two ways in which added noise helps a decomposition."""

import numpy as np

from ._directions import hammersley_directions
from ._sifting import decompose

METHODS = ("na_memd", "eemd")
DEFAULT_N_NOISE = {"na_memd": 3, "eemd": 40}
_EEMD_SIFTS = 10  # a fixed number keeps the IMFs of all copies at the same scales


def usual_n_imfs(n_times: int) -> int:
    """Return log2(n_times) - 1, rounded down: slower IMFs hardly complete a cycle."""
    return max(n_times.bit_length() - 2, 1)


def deviation(x: np.ndarray) -> np.ndarray:
    """Return each channel's standard deviation as a column; 0 for a flat channel."""
    top = np.abs(x).max(axis=-1, keepdims=True)
    relative = np.divide(x, top, out=np.zeros_like(x), where=top > 0)
    spread = relative.std(axis=-1, keepdims=True)
    return np.where(spread > 1e-13, spread * top, 0.0)


def with_noise_channels(
    x: np.ndarray, noise: np.ndarray, n_directions: int, n_imfs: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the IMFs of ``x`` decomposed beside ``noise``, and the passes of each."""
    joined = np.vstack([x, noise])
    directions = hammersley_directions(len(joined), n_directions)
    imfs, passes = decompose(joined[None], directions, n_imfs)
    return imfs[:, : len(x)], passes


def opposite_noise(rng: np.random.Generator, n_copies: int, n_times: int) -> np.ndarray:
    """Draw white noise in pairs of opposite sign; an odd copy out gets none."""
    half = rng.standard_normal((n_copies // 2, n_times))
    return np.vstack([half, -half, np.zeros((n_copies % 2, n_times))])


def with_added_noise(channel: np.ndarray, noise: np.ndarray, n_imfs: int) -> np.ndarray:
    """Return the mean IMFs of one channel plus ``noise`` times its deviation."""
    copies = channel + deviation(channel) * noise
    directions = hammersley_directions(1, 1)
    return decompose(copies[:, None], directions, n_imfs, _EEMD_SIFTS)[0][:, 0]
