"""Multivariate EMD, its noise-assisted form, and ensemble EMD."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_float, check_int, check_memory, warn
from ..typing import Seed
from ._arrays import channel_array
from ._directions import hammersley_directions
from ._noise import (
    DEFAULT_N_NOISE,
    deviation,
    opposite_noise,
    usual_n_imfs,
    with_added_noise,
    with_noise_channels,
)
from ._passes import MAX_SIFTS
from ._sifting import decompose, imf_limit

MIN_DIRECTIONS = 6


def _check_size(n_imfs: Any, n_rows: int, n_times: int) -> None:
    count = imf_limit(n_times) if n_imfs is None else check_int("n_imfs", n_imfs)
    check_memory(
        8.0 * n_times * (2 * count * n_rows + 64),
        "Decompose fewer channels or a shorter stretch.",
    )


def _with_trend(imfs: np.ndarray, channels: np.ndarray, x: Any) -> np.ndarray:
    """Append what the IMFs leave of the input, and give them the shape of ``x``."""
    trend = channels - imfs.sum(axis=0)
    return np.concatenate([imfs, trend[None]]).reshape(-1, *np.shape(x))


def _warn_unfinished(passes: np.ndarray) -> None:
    unfinished = np.flatnonzero(passes == MAX_SIFTS) + 1
    if len(unfinished):
        warn(
            f"Sifting of IMF {', '.join(map(str, unfinished))} was cut off after "
            f"{MAX_SIFTS} passes, before it met the stop rule. The IMFs still add up "
            "to the input. Steps, spikes and flat spans cause this: crop them out, or "
            "use eemd."
        )


def memd(
    x: ArrayLike, *, n_directions: int = 64, n_imfs: int | None = None
) -> np.ndarray:
    """Decompose channels together into intrinsic mode functions (IMFs).

    Multivariate empirical mode decomposition gives all channels the same number of
    IMFs, and puts an oscillation that they share into the same IMF. With one channel it
    is plain EMD.

    Parameters
    ----------
    x : array, shape (n_channels, n_times) or (n_times,)
        The signals. Their common unit does not matter, but a channel counts by its
        size: standardise channels of different kinds, or use :func:`na_memd`.
    n_directions : int
        The number of Hammersley directions along which extrema are sought. Use several
        times the number of channels.
    n_imfs : int | None
        How many IMFs to return; those that the signal lacks are zero. None goes on
        until no projection has three extrema.

    Returns
    -------
    imfs : ndarray, shape ``(n_imfs + 1, *x.shape)``
        The IMFs from fast to slow, then the trend. They add up to ``x``. A monotone or
        very short signal is all trend.

    See Also
    --------
    na_memd, eemd

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(500) / 250
    >>> x = np.sin(2 * np.pi * 30 * t) + [np.sin(2 * np.pi * 4 * t), t]
    >>> np.allclose(memd(x).sum(axis=0), x)
    True
    """
    channels = channel_array(x)
    n_directions = check_int("n_directions", n_directions, MIN_DIRECTIONS)
    _check_size(n_imfs, *channels.shape)
    directions = hammersley_directions(len(channels), n_directions)
    # Without its offset, a channel's rounding is that of its oscillations.
    centred = (channels - channels[:, :1]) * (deviation(channels) > 0)
    imfs, passes = decompose(centred[None], directions, n_imfs)
    _warn_unfinished(passes)
    return _with_trend(imfs, channels, x)


def na_memd(
    x: ArrayLike,
    *,
    noise_level: float = 0.1,
    n_noise: int = DEFAULT_N_NOISE["na_memd"],
    n_directions: int = 64,
    n_imfs: int | None = None,
    rng: Seed = None,
) -> np.ndarray:
    """Decompose channels together with extra channels of white noise.

    The noise of noise-assisted MEMD (Zhang et al., eq. 1) steers where the envelopes
    are placed, so that an IMF keeps to one time scale. It is never added to the data.

    Parameters
    ----------
    x : array, shape (n_channels, n_times) or (n_times,)
        The signals. Each is standardised inside, so EEG and EMG can go together.
    noise_level : float
        The noise's standard deviation, as a share of each channel's.
    n_noise : int
        The number of noise channels.
    n_directions : int
        The number of Hammersley directions along which extrema are sought.
    n_imfs : int | None
        How many IMFs to return; those that the signal lacks are zero. None goes on
        until no projection has three extrema.
    rng : int | numpy.random.Generator | None
        The seed of the noise.

    Returns
    -------
    imfs : ndarray, shape ``(n_imfs + 1, *x.shape)``
        The IMFs from fast to slow, then the trend, in the units of ``x``. They add up
        to ``x``.

    See Also
    --------
    memd, eemd, select_noise_level
    """
    channels = channel_array(x)
    noise_level = check_float("noise_level", noise_level)
    shape = (check_int("n_noise", n_noise), channels.shape[1])
    n_directions = check_int("n_directions", n_directions, MIN_DIRECTIONS)
    _check_size(n_imfs, len(channels) + shape[0], shape[1])
    noise = noise_level * np.random.default_rng(rng).standard_normal(shape)
    scale = deviation(channels)
    centred = channels - channels.mean(axis=1, keepdims=True)
    standard = np.divide(centred, scale, out=np.zeros_like(centred), where=scale > 0)
    imfs, passes = with_noise_channels(standard, noise, n_directions, n_imfs)
    _warn_unfinished(passes)
    return _with_trend(imfs * scale, channels, x)


def eemd(
    x: ArrayLike,
    *,
    noise_level: float = 0.1,
    n_noise: int = DEFAULT_N_NOISE["eemd"],
    n_imfs: int | None = None,
    rng: Seed = None,
) -> np.ndarray:
    """Decompose each channel on its own, averaging the IMFs of noisy copies.

    This is ensemble EMD with ten sifts an IMF. IMFs of the same number need not have
    the same time scale in different channels.

    Parameters
    ----------
    x : array, shape (n_channels, n_times) or (n_times,)
        The signals.
    noise_level : float
        The noise's standard deviation, as a share of each channel's.
    n_noise : int
        The number of copies. Their noise comes in pairs of opposite sign, so that it
        cancels.
    n_imfs : int | None
        How many IMFs to return. None is ``floor(log2(n_times)) - 1``.
    rng : int | numpy.random.Generator | None
        The seed of the noise.

    Returns
    -------
    imfs : ndarray, shape ``(n_imfs + 1, *x.shape)``
        The IMFs from fast to slow, then the trend. They add up to ``x``.

    See Also
    --------
    memd, na_memd, select_noise_level
    """
    channels = channel_array(x)
    n_times = channels.shape[1]
    noise_level = check_float("noise_level", noise_level)
    n_noise = check_int("n_noise", n_noise, 2)
    n_imfs = usual_n_imfs(n_times) if n_imfs is None else check_int("n_imfs", n_imfs)
    _check_size(n_imfs + 2 * n_noise // len(channels), *channels.shape)
    generator = np.random.default_rng(rng)
    imfs = np.empty((n_imfs, *channels.shape))
    for i, channel in enumerate(channels):
        noise = noise_level * opposite_noise(generator, n_noise, n_times)
        imfs[:, i] = with_added_noise(channel - channel[0], noise, n_imfs)
    return _with_trend(imfs, channels, x)
