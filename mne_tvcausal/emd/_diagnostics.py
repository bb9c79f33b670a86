"""The orthogonality and separability tests, and the noise level that they suggest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_float, check_int, check_option
from ..exceptions import InputError
from ..typing import Seed
from ._arrays import channel_array, real_array
from ._decompositions import eemd, na_memd
from ._noise import METHODS, deviation, usual_n_imfs

_LEVELS = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


def _products(imfs: Any, *, centre: bool) -> np.ndarray:
    """Return the inner products between the IMFs of each channel, trend left out."""
    array = real_array("imfs", imfs)
    if array.ndim < 2 or len(array) < 3:
        raise InputError(
            "imfs must hold at least two IMFs and the trend along its first axis; got "
            f"the shape {array.shape}. Decompose a longer signal."
        )
    modes = np.moveaxis(array[:-1], 0, -2)
    if centre:
        modes = modes - modes.mean(axis=-1, keepdims=True)
    top = np.abs(modes).max(axis=(-2, -1), keepdims=True)
    modes = modes / np.where(top > 0, top, 1.0)
    return modes @ modes.swapaxes(-1, -2)


def orthogonality_index(imfs: np.ndarray) -> np.ndarray:
    """Return the share of a signal's energy that leaks between its IMFs.

    This is the orthogonality test: the sum of the inner products of different IMFs, in
    absolute value, over the energy of the sum of the IMFs.

    Parameters
    ----------
    imfs : array, shape (n_imfs + 1, ..., n_times)
        A decomposition. Its last entry, the trend, takes no part.

    Returns
    -------
    leakage : ndarray, shape (...)
        For each channel; 0 if the IMFs are orthogonal, NaN if all are zero.
    """
    products = _products(imfs, centre=False)
    with np.errstate(invalid="ignore"):
        diagonal = np.trace(products, axis1=-2, axis2=-1)
        return np.abs(1 - diagonal / products.sum(axis=(-2, -1)))


def separability_index(imfs: np.ndarray) -> np.ndarray:
    """Return the root mean square of the correlations between a signal's IMFs.

    This is the separability test. An oscillation that is split over two IMFs makes them
    correlate.

    Parameters
    ----------
    imfs : array, shape (n_imfs + 1, ..., n_times)
        A decomposition. Its last entry, the trend, and IMFs that are zero take no part.

    Returns
    -------
    correlation : ndarray, shape (...)
        For each channel; 0 if the IMFs are fully separate.
    """
    products = _products(imfs, centre=True)
    energy = np.diagonal(products, axis1=-2, axis2=-1)
    rows, columns = np.triu_indices(energy.shape[-1], 1)
    with np.errstate(invalid="ignore"):
        squares = products[..., rows, columns] ** 2
        squares /= energy[..., rows] * energy[..., columns]
        return np.sqrt(np.nansum(squares, axis=-1) / np.isfinite(squares).sum(axis=-1))


@dataclass(frozen=True)
class NoiseSelection:
    """The two tests at several noise levels, from :func:`select_noise_level`.

    Attributes
    ----------
    noise_level : float
        The level that was chosen.
    levels : ndarray, shape (n_levels,)
        The levels that were tried, in rising order.
    orthogonality : ndarray, shape (n_levels, n_channels)
        The mean :func:`orthogonality_index`.
    separability : ndarray, shape (n_levels, n_channels)
        The mean :func:`separability_index`.
    max_leakage : float
        The orthogonality index that was deemed acceptable.
    acceptable : bool
        Whether any level met ``max_leakage``.
    """

    noise_level: float
    levels: np.ndarray
    orthogonality: np.ndarray
    separability: np.ndarray
    max_leakage: float
    acceptable: bool


def select_noise_level(
    x: ArrayLike,
    method: str = "na_memd",
    *,
    levels: Sequence[float] | None = None,
    max_leakage: float = 0.2,
    n_ensemble: int = 8,
    rng: Seed = None,
) -> NoiseSelection:
    """Pick the noise level that separates the IMFs best while they stay orthogonal.

    Among the levels whose orthogonality index, averaged over channels, is at most
    ``max_leakage``, the one with the lowest separability index is chosen. If there is
    none, it is the level that leaks least.

    Parameters
    ----------
    x : array, shape (n_channels, n_times) or (n_times,)
        A typical stretch of the signals, as long as those to be analysed.
    method : "na_memd" | "eemd"
        The decomposition.
    levels : list of float | None
        The levels to try. None is eight levels from 0.02 to 1.
    max_leakage : float
        The largest acceptable orthogonality index.
    n_ensemble : int
        The number of decompositions averaged at each level. All levels get the same
        noise, scaled.
    rng : int | numpy.random.Generator | None
        The seed of the noise.

    Returns
    -------
    selection : NoiseSelection
        The chosen ``noise_level`` and both tests at every level.

    See Also
    --------
    mne_tvcausal.viz.plot_noise_levels
    """
    channels = channel_array(real_array("x", x, 16))
    check_option("method", method, METHODS)
    max_leakage = check_float("max_leakage", max_leakage)
    given = _LEVELS if levels is None else np.ravel(levels).tolist()
    tried = np.unique([check_float("levels", level) for level in given])
    if not len(tried):
        raise InputError("levels is empty. Give at least one noise level, or None.")
    flat = np.flatnonzero(deviation(channels) == 0)
    if len(flat):
        raise InputError(f"Channel {flat[0]} of x is flat. Leave it out.")
    n_ensemble = check_int("n_ensemble", n_ensemble)
    seeds = np.random.default_rng(rng).integers(2**32, size=n_ensemble)
    split = na_memd if method == "na_memd" else eemd
    n_imfs = usual_n_imfs(channels.shape[1])
    tests = np.zeros((2, len(tried), len(channels)))
    for i, level in enumerate(tried):
        for seed in seeds:
            imfs = split(channels, noise_level=level, n_imfs=n_imfs, rng=seed)
            tests[:, i] += orthogonality_index(imfs), separability_index(imfs)
    tests /= n_ensemble
    if np.isnan(tests).all(axis=1).any():
        raise InputError("x has fewer than two IMFs: it is all trend. Use more data.")
    leakage, correlation = np.nan_to_num(tests.mean(axis=2), nan=np.inf)
    passed = leakage <= max_leakage
    best = np.argmin(np.where(passed, correlation, np.inf) if passed.any() else leakage)
    return NoiseSelection(
        float(tried[best]), tried, tests[0], tests[1], max_leakage, bool(passed.any())
    )
