"""The matrix of a network, and what its links add up to at each node."""

import numpy as np

from .._core.docs import fill_doc
from ..typing import Connectivity
from ._links import (
    Span,
    direction_weights,
    flow_weights,
    nanmean,
    read_links,
    static_links,
)


@fill_doc
def adjacency(con: Connectivity, *, time: Span = None, freq: Span = None) -> np.ndarray:
    """Reduce any result to one matrix, averaging over its epochs.

    Parameters
    ----------
    %(con)s
    %(time_freq)s

    Returns
    -------
    matrix : ndarray, shape (n_nodes, n_nodes)
        Indexed ``[source, target]``. NaN on the diagonal and for pairs not computed.
    """
    links = static_links(con, time, freq)
    return links.matrix(nanmean(links.values, 1) if links.epoched else links.values)


@fill_doc
def causal_flow(con: Connectivity) -> np.ndarray:
    """Compute each node's outgoing minus incoming causality.

    A node with positive flow is a causal source, one with negative flow a sink
    (Li et al. 2018, after Seth 2005). Values keep their sign, so the flow of a
    contrast is the contrast of the flows. Pairs not computed count as zero: compute
    both directions of a pair. Of a net direction, it is the sum of a node's leads.

    Parameters
    ----------
    %(con)s

    Returns
    -------
    flow : ndarray, shape ([n_epochs,] n_nodes[, n_freqs][, n_times])
        In the order of ``con.names``. NaN in bad spans and for nodes in no pair.
    """
    links = read_links(con)
    return links.epochs_first(links.node_sum(links.values, *flow_weights(con)))


@fill_doc
def degree(
    con: Connectivity, *, direction: str = "both", threshold: float = 0.0
) -> np.ndarray:
    """Count each node's links.

    Parameters
    ----------
    %(con)s
    %(direction)s
    %(link_threshold)s

    Returns
    -------
    degree : ndarray, shape ([n_epochs,] n_nodes[, n_freqs][, n_times])
        In the order of ``con.names``. NaN in bad spans and for nodes in no pair.
    """
    links = read_links(con)
    counts = links.node_sum(links.present(threshold), *direction_weights(direction))
    return links.epochs_first(counts)


@fill_doc
def coupling_strength(con: Connectivity, *, direction: str = "both") -> np.ndarray:
    """Add up the weights of each node's links: the accumulated coupling strength.

    Values keep their sign, so the strength of a contrast is the contrast of the
    strengths.

    Parameters
    ----------
    %(con)s
    %(direction)s

    Returns
    -------
    strength : ndarray, shape ([n_epochs,] n_nodes[, n_freqs][, n_times])
        In the order of ``con.names``. NaN in bad spans and for nodes in no pair.
    """
    links = read_links(con)
    total = links.node_sum(links.values, *direction_weights(direction))
    return links.epochs_first(total)
