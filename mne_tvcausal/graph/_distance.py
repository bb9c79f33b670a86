"""How much two networks, or two classes of networks, differ."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .._checks import check_float, check_int
from .._core.docs import fill_doc
from ..exceptions import InputError
from ..io import electrode_positions
from ..typing import Connectivity, Seed
from ._lateralization import agreed, require_trials
from ._links import Links, Span, nanmean, placement, static_links

if TYPE_CHECKING:
    import mne


@dataclass(frozen=True)
class _SimiNet:
    """The distance between two sets of values on the same links."""

    links: Links
    spacing: np.ndarray  # (n_nodes, n_nodes): distances in electrode spacings
    radius: float
    weighted: bool

    def _linked(self, values: np.ndarray) -> np.ndarray:
        nodes = np.zeros(len(self.spacing), dtype=bool)
        nodes[self.links.sources[values != 0]] = True
        nodes[self.links.targets[values != 0]] = True
        return nodes

    def __call__(self, first: np.ndarray, second: np.ndarray) -> float:
        known = ~np.isnan(first + second)
        first, second = np.where(known, first, 0.0), np.where(known, second, 0.0)
        one, other = self._linked(first), self._linked(second)
        nodes = sum(
            self.spacing[np.ix_(a & ~b, b)].min(axis=1, initial=self.radius).sum()
            for a, b in ((one, other), (other, one))
        )
        edges = (
            np.abs(first - second) if self.weighted else (first != 0) ^ (second != 0)
        )
        return float(nodes + edges.sum())


def _aligned(first: Links, second: Links) -> np.ndarray:
    """Return the values of ``second`` in the order of the links of ``first``."""
    one, other = (
        {
            (links.names[source], links.names[target]): i
            for i, (source, target) in enumerate(
                zip(links.sources, links.targets, strict=True)
            )
        }
        for links in (first, second)
    )
    if one.keys() != other.keys():
        source, target = min(one.keys() ^ other.keys())
        raise InputError(
            f"Only one of the two results holds the pair {source!r} -> {target!r}. "
            "Compute both with the same picks and indices."
        )
    return second.values[[other[pair] for pair in one]]


def _siminet(
    con: Any, links: Links, info: Any, radius: Any, weighted: bool
) -> _SimiNet:
    radius, used = check_float("radius", radius, closed=True), links.used
    if radius == 0:
        return _SimiNet(links, np.zeros((len(links.names),) * 2), radius, weighted)
    positions = electrode_positions(links.names, placement(con, info))
    missing = [links.names[node] for node in used if np.isnan(positions[node, 0])]
    if missing:
        raise InputError(
            f"No position is known for {', '.join(missing)}. Pass an info with a "
            "montage, or radius=0 to compare the links alone."
        )
    spacing = scipy.spatial.distance.cdist(positions, positions)
    among = spacing[np.ix_(used, used)]
    unit = np.median(np.where(among > 0, among, np.inf).min(axis=1))
    return _SimiNet(links, spacing / unit, radius, weighted)


def _above(links: Links, values: np.ndarray, threshold: float) -> np.ndarray:
    values = nanmean(values, 1) if links.epoched else values
    return np.where(np.abs(values) <= threshold, 0.0, values)


@fill_doc
def siminet_distance(
    first: Connectivity,
    second: Connectivity,
    info: mne.Info | None = None,
    *,
    radius: float = 1.5,
    weighted: bool = True,
    threshold: float = 0.0,
    time: Span = None,
    freq: Span = None,
) -> float:
    """Compute SimiNet's distance between two networks: node cost plus edge cost.

    A node that has links in one network only costs its distance to the nearest linked
    node of the other, up to ``radius``. The edges cost the sum of their absolute
    differences (Li et al. 2023, eqs. 40-41). Epochs are averaged.

    Parameters
    ----------
    first, second : instance of a connectivity class
        Two results for the same pairs of channels.
    %(info_positions)s
    radius : float
        How far a node may move. Its unit, also that of the node cost, is the median
        distance from an electrode to its nearest neighbour. 0 needs no positions.
    weighted : bool
        False counts the links that differ, whatever their weights.
    %(link_threshold)s
    %(time_freq)s

    Returns
    -------
    distance : float
        Zero for equal networks.
    """
    threshold = check_float("threshold", threshold, closed=True)
    one, other = static_links(first, time, freq), static_links(second, time, freq)
    values = _above(one, one.values, threshold)
    others = _above(other, _aligned(one, other), threshold)
    return _siminet(first, one, info, radius, weighted)(values, others)


@fill_doc
def rdiffnet(
    first: Connectivity,
    second: Connectivity,
    info: mne.Info | None = None,
    *,
    share: float = 0.55,
    n_splits: int = 200,
    radius: float = 1.5,
    weighted: bool = True,
    threshold: float = 0.0,
    time: Span = None,
    freq: Span = None,
    rng: Seed = None,
) -> float:
    """Compute the distance between two classes of networks over that within them.

    Two disjoint sets of trials are drawn from each class, all four of one size, and
    each gives a consensus network. The result is the mean SimiNet distance between
    classes over the mean within a class (Li et al. 2023, eq. 41).

    Parameters
    ----------
    first, second : instance of an epoch connectivity class
        The networks of each class, computed with ``average=False``.
    %(info_positions)s
    share : float
        As in :func:`consensus`.
    n_splits : int
        How many times the sets are drawn.
    radius : float
        As in :func:`siminet_distance`.
    weighted : bool
        As in :func:`siminet_distance`.
    %(link_threshold)s
    %(time_freq)s
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    ratio : float
        About 1 if the classes do not differ, and more if they do. It is 1 if all
        consensus networks are equal, and inf if those within each class are.
    """
    share = check_float("share", share, 0, 1, closed=True)
    threshold = check_float("threshold", threshold, closed=True)
    require_trials(first, "first")
    require_trials(second, "second")
    one, other = static_links(first, time, freq), static_links(second, time, freq)
    classes = one.values, _aligned(one, other)
    size = min(values.shape[1] for values in classes) // 2
    if size == 0:
        raise InputError("Each class needs at least 2 trials.")
    distance, rng = (
        _siminet(first, one, info, radius, weighted),
        np.random.default_rng(rng),
    )
    within = between = 0.0
    for _ in range(check_int("n_splits", n_splits)):
        a, b = (
            [
                agreed(values[:, half], threshold, share, axis=1)
                for half in rng.choice(values.shape[1], (2, size), replace=False)
            ]
            for values in classes
        )
        within += (distance(*a) + distance(*b)) / 2
        between += sum(distance(*pair) for pair in product(a, b)) / 4
    return between / within if within else np.inf if between else 1.0
