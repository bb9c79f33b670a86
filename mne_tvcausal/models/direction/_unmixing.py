"""From the span of the planes to sources, and the links among them.

A VAR of the signals in the span, with white innovations, is known up to a rotation.
The sources are taken to be the rotation with the fewest lagged influences, and with
the most distinct changes of power from one unit to the next.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import ClassVar

import numpy as np
import scipy

from ..var._reversal import block_toeplitz
from ._planes import inverse_root

_ANGLES = np.linspace(-np.pi / 4, np.pi / 4, 17)
_N_FREQS = 128
_RIDGE = 1e-4
_CHANCE_MARGIN = 1.5  # tapered pieces have fewer independent samples
_POWER_WEIGHT = 0.5  # of the likelihood; the background's power changes too
_LINK_PRICE = 20.0  # of having an influence at all, beside that of each of its lags


def fit_var(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve the Yule-Walker equations of C[k, i, j], the mean of x_i(t) x_j(t - k).

    Returns the filters that whiten the innovations, and the coefficients
    [lag, target, source] of the signals so filtered.
    """
    order, size = len(covariances) - 1, covariances.shape[1]
    toeplitz = block_toeplitz(covariances)
    # Taking out the amplifier's part can leave it a little short of positive.
    least = np.linalg.eigvalsh(toeplitz)[0]
    ridge = _RIDGE * toeplitz.diagonal().mean() - 2 * min(least, 0)
    toeplitz += ridge * np.eye(len(toeplitz))
    coef = np.linalg.solve(toeplitz[size:, size:], toeplitz[size:, :size])
    white = inverse_root(toeplitz[:size, :size] - toeplitz[:size, size:] @ coef)
    coef = coef.reshape(order, size, size).swapaxes(1, 2)
    return white, white @ coef @ np.linalg.inv(white)


def _penalty(coef: np.ndarray) -> np.ndarray:
    """Return the price of each influence in coef[..., lag], in units of its error.

    It is concave both in each lag and in all together. The first tells two links at
    two delays apart, and the second keeps one link from being shared out.
    """
    squares = coef * coef
    mean = squares.mean(axis=-1)
    return np.log1p(squares / 4).sum(axis=-1) + _LINK_PRICE * mean / (mean + 2)


def _innovations(
    covariances: np.ndarray, white: np.ndarray, coef: np.ndarray, n_samples: float
) -> np.ndarray:
    """Return the covariance [unit, i, j] of the white innovations in each unit.

    The units are drawn to their mean as far as chance explains their differences.
    """
    taps = np.hstack([white, *(-coef @ white)])
    powers = np.array([taps @ block_toeplitz(c) @ taps.T for c in covariances])
    mean, size = powers.mean(axis=0), len(white)
    chance = size * (size + 1) * len(powers) / n_samples
    spread = np.sum((powers - mean) ** 2) / len(powers) + 1e-300
    kept = max(1 - _CHANCE_MARGIN * chance / spread, 0.0)
    values, vectors = np.linalg.eigh(mean + kept * (powers - mean))
    values = np.maximum(values, 0.05 * values.mean())
    return vectors * values[:, None] @ vectors.swapaxes(1, 2)


def _costs(
    coef: np.ndarray,
    powers: np.ndarray,
    weight: float,
    i: int,
    j: int,
    angles: np.ndarray,
) -> np.ndarray:
    """Return the price of the influences that change if sources i and j are turned."""
    others = [k for k in range(coef.shape[1]) if k not in (i, j)]
    first, second = (np.c_[coef[:, k, others], coef[:, others, k]].T for k in (i, j))
    cos, sin = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
    ii, ij, ji, jj = coef[:, i, i], coef[:, i, j], coef[:, j, i], coef[:, j, j]
    even = cos * sin * (jj - ii) + (cos * cos - 0.5) * (ij + ji)
    turned = cos * first + sin * second, cos * second - sin * first
    changed = np.hstack([*turned, even + (ij - ji) / 2, even - (ij - ji) / 2])
    ii, ij, jj = powers[:, i, i], powers[:, i, j], powers[:, j, j]
    gap = ((cos * cos - 0.5) * (ii - jj) + 2 * cos * sin * ij)[:, 0]
    unlikely = np.log(((ii + jj) / 2) ** 2 - gap**2).sum(axis=1)
    return _penalty(changed).sum(axis=1) + weight * unlikely


def _sparsest(
    coef: np.ndarray, powers: np.ndarray, n_samples: float, turn: np.ndarray
) -> tuple[float, np.ndarray]:
    """Improve a rotation pair by pair; return its price and the rotation."""
    coef, powers = turn @ coef @ turn.T * np.sqrt(n_samples), turn @ powers @ turn.T
    turn, step = turn.copy(), _ANGLES[1] - _ANGLES[0]
    weight = _POWER_WEIGHT * n_samples / len(powers) / 2
    costs = partial(_costs, coef, powers, weight)
    moving = set(range(len(turn)))
    for _ in range(8):
        moved, moving = moving, set()
        for i, j in combinations(range(len(turn)), 2):
            if not {i, j} & moved:
                continue
            angle = _ANGLES[costs(i, j, _ANGLES).argmin()]
            low, middle, high = costs(i, j, angle + step / 2 * np.r_[-1, 0, 1])
            if (bend := low + high - 2 * middle) > 0:
                angle += step / 2 * np.clip((low - high) / 2 / bend, -1, 1)
            moving |= {i, j} if abs(angle) > 0.02 else set()
            cos, sin = np.cos(angle), np.sin(angle)
            pair = np.array([[cos, sin], [-sin, cos]])
            turn[[i, j]] = pair @ turn[[i, j]]
            for stack in (coef, powers):
                stack[:, [i, j]] = pair @ stack[:, [i, j]]
                stack[:, :, [i, j]] = stack[:, :, [i, j]] @ pair.T
    price = (_penalty(coef.T) * (1 - np.eye(len(turn)))).sum()
    return price + weight * np.log(powers.diagonal(axis1=1, axis2=2)).sum(), turn


@dataclass(frozen=True)
class SourceModel:
    """Sources with white innovations of unit variance, and their VAR.

    Its ``n_freqs`` frequencies go from 0 to half the rate of the lags.
    """

    filters: np.ndarray  # (n_sources, n_rows)
    coef: np.ndarray  # (n_lags, target, source)
    n_samples: float
    n_freqs: ClassVar[int] = _N_FREQS + 1

    @cached_property
    def error_filter(self) -> np.ndarray:
        """The transform of the prediction-error filter, [frequency, target, source]."""
        taps = np.concatenate([np.eye(len(self.filters))[None], -self.coef])
        return np.fft.rfft(taps, 2 * _N_FREQS, axis=0)

    def influence(self, source: int, target: int) -> float:
        """Return the sum of a link's squared coefficients, less what chance gives."""
        size = np.sum(self.coef[:, target, source] ** 2)
        return max(float(size) - len(self.coef) / self.n_samples, 0.0)

    def causality(self, source: int, target: int) -> np.ndarray:
        """Return the spectral Granger causality of a link on its own, in nats."""
        column = np.abs(self.error_filter[:, :, source]) ** 2
        return np.log1p(column[:, target] / column[:, source])

    def delay(self, source: int, target: int) -> float:
        """Return the lag at which the target's innovation follows the source most."""
        row = self.error_filter[:, target]
        spectrum = np.abs(self.error_filter[:, source, source] * row[:, target]) ** -2
        # The response g(f) = row[source] / row[target], weighted by its precision.
        weighted = row[:, source] * row[:, target].conj() * np.sqrt(spectrum)
        weighted /= np.abs(self.error_filter[:, source, source])
        response = np.fft.irfft(weighted, 32 * _N_FREQS)[: 16 * len(self.coef) + 1]
        return float(np.abs(response[8:]).argmax() + 8) / 16

    def _lead(self, error_filter: np.ndarray, pair: list[int]) -> np.ndarray:
        transfer = np.linalg.inv(error_filter)[:, pair]
        return (transfer[:, 0] * transfer[:, 1].conj()).sum(axis=1).imag

    def direct_share(self, first: int, second: int) -> float:
        """Return the share of a pair's lead that no path through others explains."""
        pair, cut = [first, second], self.error_filter.copy()
        cut[:, pair, pair[::-1]] = 0
        whole, indirect = self._lead(self.error_filter, pair), self._lead(cut, pair)
        return float(1 - np.clip(whole @ indirect / (whole @ whole + 1e-300), 0, 1))


def unmix(
    covariances: np.ndarray,
    span: np.ndarray,
    n_samples: float,
    near: np.ndarray | None = None,
) -> SourceModel:
    """Find the sources in the span of some maps.

    ``covariances[unit, lag, i, j]`` are those of whitened rows. With filters ``near``,
    the search starts from them alone, and the sources come in their order.
    """
    basis = np.linalg.qr(span)[0]
    if near is not None:  # the part of the span that those filters see
        basis = basis @ np.linalg.svd(near @ basis, full_matrices=False)[2].T
    covariances = basis.T @ covariances @ basis
    white, coef = fit_var(covariances.mean(axis=0))
    powers = _innovations(covariances, white, coef, n_samples)
    if near is None:
        even = coef + coef.swapaxes(1, 2)
        by_dynamics = np.linalg.eigh((even @ even).sum(axis=0))[1].T
        starts = [np.eye(len(white)), by_dynamics]
    else:
        left, _, right = np.linalg.svd(near @ basis @ np.linalg.inv(white))
        starts = [left @ right]
    tried = [_sparsest(coef, powers, n_samples, start) for start in starts]
    turn = min(tried, key=lambda outcome: outcome[0])[1]
    if near is not None:
        likeness = near @ (turn @ white @ basis.T).T
        likeness /= np.linalg.norm(turn @ white, axis=1)
        rows, order = scipy.optimize.linear_sum_assignment(-np.abs(likeness))
        turn = turn[order] * np.where(likeness[rows, order] < 0, -1, 1)[:, None]
    return SourceModel(turn @ white @ basis.T, turn @ coef @ turn.T, n_samples)
