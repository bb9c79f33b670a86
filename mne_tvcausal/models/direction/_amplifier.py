"""The part of the antisymmetric covariances that an amplifier's own delays explain.

A channel that is a hundredth of a sample late turns a little of the mixing into a lead,
and spatial whitening magnifies that. The effect is linear in each channel's phase error
and known from the real cross-spectrum, so it can be fitted and taken out.
"""

import numpy as np

from ._planes import transformed

_EVIDENT = 20.0  # twice a log likelihood ratio


def _wedges(maps: np.ndarray, courses: np.ndarray) -> np.ndarray:
    """Return m c(k)' - c(k) m' for each of maps[n, row] and courses[n, lag, row]."""
    half = maps[:, None, :, None] * courses[:, :, None, :]
    return (half - half.swapaxes(2, 3)).astype("f4")


def _fitted(terms: np.ndarray, design: np.ndarray) -> tuple[np.ndarray, float]:
    """Regress terms[unit, value] on design[n, value].

    The ridge is the one under which the sum over units is likeliest, so nothing is
    taken out of data that show no such fault. Returns the coefficients[unit, n], and
    twice the log of their likelihood over that of no fault.
    """
    power, vectors = np.linalg.eigh((design @ design.T).astype(float))
    kept = power > 1e-6 * power[-1]
    vectors, power = vectors[:, kept] / np.sqrt(power[kept]), power[kept] / power[-1]
    along = terms @ design.T @ vectors
    noise = along.var(axis=0) * len(along) + 1e-30
    priors = np.r_[0, np.geomspace(0.1, 1e8, 60)] * np.median(noise)
    variances = noise + np.outer(priors, power)
    cost = (along.sum(axis=0) ** 2 / variances + np.log(variances)).sum(axis=1)
    coef = along * (1 - noise / variances[cost.argmin()]) @ vectors.T
    return coef, cost[0] - cost.min()


def without_skew(
    a: np.ndarray,
    inputs: np.ndarray,
    shared: np.ndarray,
    phases: np.ndarray,
    balance: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Remove from a[unit, lag, i, j] what a phase error of each channel explains.

    Parameters
    ----------
    a
        The units' terms, after ``balance``.
    inputs
        (n_channels, n_rows): how each channel enters the rows.
    shared
        (n_channels, n_freqs, n_rows): the real cross-spectrum of channels and rows.
    phases
        (n_shapes, n_lags, n_freqs): each shape of phase error, times the sines. The
        first is that of a delay.
    balance
        The maps of rows and of lags.

    Returns
    -------
    a, delays
        The terms, and each channel's fitted delay on an arbitrary scale. The delays are
        zero unless the fault is evident.
    """
    terms, (n_channels, n_rows) = a.reshape(len(a), -1), inputs.shape
    design = np.vstack([_wedges(inputs, phase @ shared) for phase in phases])
    design = transformed(design, *balance).reshape(len(design), -1)
    coef, evidence = _fitted(terms, design)
    delays = coef.sum(axis=0)[:n_channels]
    if delays.any():
        # The amplifier also delayed its reference, which the channels no longer show.
        maps = np.tile(delays @ inputs / np.linalg.norm(delays), (n_rows, 1))
        course = phases[0] @ np.sqrt((shared**2).mean(axis=(0, 2)))
        unknown = _wedges(maps, np.eye(n_rows)[:, None] * course[:, None])
        unknown = transformed(unknown, *balance).reshape(n_rows, -1)
        design = np.vstack([design, np.sqrt(n_channels * n_rows) * unknown])
        terms = terms - _fitted(terms, design)[0].astype("f4") @ design
    return terms.reshape(a.shape), delays * (evidence > _EVIDENT)
