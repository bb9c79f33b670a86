"""How tightly each node's neighbours are linked to each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._core.docs import fill_doc
from ..typing import Connectivity
from ._links import read_links


def _each_network(
    con: Any,
    metric: Callable[[np.ndarray], np.ndarray],
    weighted: bool,
    threshold: float,
) -> np.ndarray:
    """Apply ``metric`` to the cube roots of the weights of every network in ``con``."""
    links = read_links(con)
    size = links.present(threshold)
    if weighted:
        size = size * np.cbrt(np.abs(links.values))
    out = links.node_sum(size, 0.0, 0.0)  # NaN where a node has no known link
    used = links.used
    sources, targets = np.searchsorted(used, [links.sources, links.targets])
    matrix = np.zeros((len(used),) * 2)
    for index in np.ndindex(size.shape[1:]):
        matrix[sources, targets] = np.nan_to_num(size[:, *index])
        out[used, *index] += metric(matrix)
    return links.epochs_first(out)


def _per_possible_pair(total: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Divide by the number of ordered pairs of links that lead to two neighbours."""
    both = (matrix > 0).astype(float) + (matrix.T > 0)
    possible = both.sum(axis=1) ** 2 - (both**2).sum(axis=1)
    return total / np.where(possible, possible, 1.0)


def _clustering(matrix: np.ndarray) -> np.ndarray:
    both = matrix + matrix.T
    return _per_possible_pair(((both @ both) * both).sum(axis=1) / 2, matrix)


def _efficiency(matrix: np.ndarray) -> np.ndarray:
    both, total = matrix + matrix.T, np.zeros(len(matrix))
    with np.errstate(divide="ignore"):
        lengths = 1 / matrix
    for node, weights in enumerate(both):
        near = np.flatnonzero(weights)
        if len(near) > 1:
            distance = scipy.sparse.csgraph.floyd_warshall(lengths[np.ix_(near, near)])
            np.fill_diagonal(distance, np.inf)
            total[node] = weights[near] @ (1 / distance) @ weights[near]
    return _per_possible_pair(total, matrix)


@fill_doc
def clustering(
    con: Connectivity, *, weighted: bool = True, threshold: float = 0.0
) -> np.ndarray:
    """Compute each node's directed clustering coefficient.

    It is the share of the possible triangles around a node that exist, as in the Brain
    Connectivity Toolbox.

    Parameters
    ----------
    %(con)s
    weighted : bool
        Count a triangle as the geometric mean of its links' magnitudes, so that the
        result is in the units of the links. False counts it as one.
    %(link_threshold)s

    Returns
    -------
    clustering : ndarray, shape ([n_epochs,] n_nodes[, n_freqs][, n_times])
        In the order of ``con.names``. Zero for a node with under two neighbours; NaN in
        bad spans and for nodes in no pair.
    """
    return _each_network(con, _clustering, weighted, threshold)


@fill_doc
def local_efficiency(
    con: Connectivity, *, weighted: bool = True, threshold: float = 0.0
) -> np.ndarray:
    """Compute how well each node's neighbours reach each other without it.

    It is the mean inverse length of the shortest directed paths among the neighbours,
    as in the Brain Connectivity Toolbox.

    Parameters
    ----------
    %(con)s
    weighted : bool
        Take stronger links as shorter, so that the result is in the units of the links.
        False gives every link the length one.
    %(link_threshold)s

    Returns
    -------
    efficiency : ndarray, shape ([n_epochs,] n_nodes[, n_freqs][, n_times])
        In the order of ``con.names``. Zero for a node with under two neighbours; NaN in
        bad spans and for nodes in no pair.
    """
    return _each_network(con, _efficiency, weighted, threshold)
