"""The links between hidden sources: found, unmixed, and tried on units left out."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from ._amplifier import without_skew
from ._planes import (
    SHARED_END,
    Search,
    antisymmetric,
    balance,
    greedy_span,
    p_value,
    transformed,
)
from ._unmixing import SourceModel, unmix

_TWO_WAY = 0.25  # the weaker way's influence over the stronger's; half its amplitude
_CLEAR = 4.0  # times the influence that chance gives


@dataclass(frozen=True)
class Moments:
    """The lagged covariances of whitened rows, for each independent unit."""

    odd: np.ndarray  # (n_units, n_lags, n_rows, n_rows), balanced
    even: np.ndarray  # (n_units, n_lags + 1, n_rows, n_rows)
    of_rows: np.ndarray  # the maps that balanced ``odd``
    of_lags: np.ndarray
    skew: np.ndarray  # (n_channels,): the delays that were taken out, on any scale
    n_samples: float  # in one unit, at the rate of the lags

    def model(
        self, span: np.ndarray, units: np.ndarray, near: np.ndarray | None = None
    ) -> SourceModel:
        """Fit the sources in a span of balanced rows to some of the units."""
        back = np.linalg.inv(self.of_rows)
        covariances = self.even[units].astype(float)
        covariances[:, 1:] -= transformed(
            self.odd[units], back, np.linalg.inv(self.of_lags)
        )
        covariances /= covariances[:, 0].mean(axis=0).diagonal().mean()
        return unmix(covariances, back @ span, self.n_samples * len(units), near)

    def terms(self, filters: np.ndarray) -> np.ndarray:
        """Return the balanced lead [unit, lag] in the plane of two filters."""
        plane = np.linalg.qr(np.linalg.solve(self.of_rows.T, filters.T))[0]
        return self.odd @ plane[:, 1] @ plane[:, 0]


def lagged_moments(
    channels: np.ndarray,
    whitener: np.ndarray,
    inputs: np.ndarray,
    angles: np.ndarray,
    inside: np.ndarray,
    units: np.ndarray,
    n_samples: float,
) -> Moments:
    """Compute the moments of transforms ``channels[piece, channel, frequency]``.

    ``angles[frequency, lag]`` start at lag 0, and leads count at the frequencies
    ``inside``. ``units`` are the first piece of each unit, and
    ``inputs[channel, row]`` tell how an electrode's own signal enters a row.
    """
    z = whitener @ channels
    cosines, sines = np.cos(angles), np.sin(angles[:, 1:]) * inside[:, None]
    odd, even = [], []
    for part in np.split(z, units[1:]):
        odd.append(antisymmetric(part, sines).sum(axis=0))
        rows = np.hstack([*part.real, *part.imag]).astype("f4")
        weights = np.tile(cosines.T, 2 * len(part)).astype("f4")
        even.append(rows * weights[:, None] @ rows.T)
    maps = balance(a := np.array(odd))
    shared = (channels.transpose(2, 1, 0) @ z.conj().transpose(2, 0, 1)).real
    relative = angles[:, 1] / np.pi
    phases = np.array([relative, relative**3])[:, None] * sines.T
    a, skew = without_skew(
        transformed(a, *maps), inputs, shared.swapaxes(0, 1), phases, maps
    )
    return Moments(a, np.array(even), *maps, skew, n_samples)


@dataclass(frozen=True)
class Link:
    """A significant, direct link between two sources of a model."""

    source: int
    target: int
    p_value: float
    two_way: bool


def links_of(
    model: SourceModel, moments: Moments, search: Search, alpha: float
) -> list[Link]:
    """Hold each pair's direct lead to the null of the search over all planes."""
    sizes = {}
    for pair in combinations(range(len(model.filters)), 2):
        size = np.linalg.norm(moments.terms(model.filters[list(pair)]).sum(axis=0))
        if SHARED_END * size >= np.median(search.null):
            sizes[pair] = size * model.direct_share(*pair)
    links, chance = [], len(model.coef) / model.n_samples
    linked: set[int] = set()
    for pair in sorted(sizes, key=lambda pair: -sizes[pair]):
        source, target = max(pair, pair[::-1], key=lambda way: model.influence(*way))
        least = max(_TWO_WAY * model.influence(source, target), _CLEAR * chance)
        weight = SHARED_END if len(linked & {*pair}) == 1 else 1.0
        p = p_value(weight * sizes[pair], search.null)
        linked |= {*pair} if p <= alpha else set()
        links.append(Link(source, target, p, model.influence(target, source) > least))
    return links


def refit_without(
    moments: Moments, model: SourceModel, left_out: np.ndarray
) -> SourceModel:
    """Search for the span anew without some units, and find the same sources in it."""
    units = np.flatnonzero(~left_out)
    span = greedy_span(moments.odd[units].sum(axis=0, dtype=float), len(model.filters))
    return moments.model(span, units, model.filters)


def held_out_p(
    link: Link, moments: Moments, refits: list[SourceModel], folds: np.ndarray
) -> float:
    """Test a link on each fold with the plane and the lags that the others give.

    Each unit helps to train for the other folds, which doubles the variance of the sum
    where there is no link. A fold that points the other way counts against the link.
    """
    way, scores = (link.source, link.target), np.zeros(len(folds))
    for fold, model in enumerate(refits):
        terms = moments.terms(model.filters[list(way)])
        profile = terms[folds != fold].sum(axis=0)
        tried = terms[folds == fold] @ profile / (np.linalg.norm(profile) + 1e-30)
        same_way = link.two_way or model.influence(*way) > model.influence(*way[::-1])
        scores[folds == fold] = tried if same_way else -np.abs(tried)
    t = scores.mean() / (scores.std(ddof=1) + 1e-30) * np.sqrt(len(scores) / 2)
    return float(scipy.special.stdtr(len(scores) - 1, -t))
