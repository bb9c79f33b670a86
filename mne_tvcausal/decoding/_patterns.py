"""How Li et al. (2023) choose a network's threshold, and score its links."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import check_float, check_option, warn
from .._core.docs import fill_doc
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ..graph import adjacency, consensus, lateralization
from ..graph._lateralization import node_sides, require_trials
from ..typing import Connectivity

if TYPE_CHECKING:
    import mne

_PATTERNS = ["none", "one way", "both ways"]


@fill_doc
def consensus_threshold(
    cons: Connectivity | Sequence[Connectivity],
    hemisphere: str,
    info: mne.Info | None = None,
    *,
    shares: Sequence[float] | None = None,
    threshold: float = 0.0,
) -> tuple[float, pd.Series]:
    """Find the share of trials at which consensus networks are most lateralized.

    This is eq. 44 of Li et al. (2023): at each share, the product over estimators of
    the lateralization ratio of their consensus networks. The share is chosen to give
    lateralization, so it is no evidence of any: apply it to other trials.

    Parameters
    ----------
    cons : instance of an epoch connectivity class | list
        The single-trial networks of one condition, from each estimator, thinned with
        ``alpha`` or ``threshold``.
    hemisphere : "left" | "right"
        The side that should hold more links: the one opposite the hand.
    %(info_positions)s
    shares : list of float | None
        The candidates. None is 0.05 to 0.95, in steps of 0.05.
    %(link_threshold)s

    Returns
    -------
    share : float
        The best, for :func:`mne_tvcausal.graph.consensus`; the lowest of equals.
    products : pandas.Series
        Eq. 44 by share: above 1, the left has more links. NaN where some network has
        no link on one side, as a ratio of 0 or infinity would win on a single link.
    """
    check_option("hemisphere", hemisphere, ("left", "right"))
    cons = list(cons) if isinstance(cons, list | tuple) else [cons]
    candidates = np.arange(1, 20) / 20 if shares is None else np.sort(shares)
    if not (cons and len(candidates)):
        raise InputError("cons and shares must not be empty.")
    products = np.ones(len(candidates))
    for con in cons:
        links = require_trials(con, "cons")
        if links.values.ndim != 2:
            raise InputError("cons must have no axis of time or frequency.")
        node_sides(con, links, info)
        if links.complete(threshold):
            warn("Every link is in every trial. Use alpha, or give a threshold.")
        for index, share in enumerate(candidates):
            with verbosity("error"):
                agreed = consensus(con, float(share), threshold=threshold)
                ratio = lateralization(agreed, info)
            linked = np.nan_to_num(adjacency(agreed)).any()
            products[index] *= ratio if linked and 0 < ratio < np.inf else np.nan
    curve = pd.Series(products, pd.Index(candidates, name="share"), name="product")
    if curve.isna().all():
        raise InputError("No share leaves links in both hemispheres. Try lower shares.")
    return float(curve.idxmax() if hemisphere == "left" else curve.idxmin()), curve


@fill_doc
def link_confusion(
    true: ArrayLike,
    found: ArrayLike | Connectivity,
    *,
    threshold: float = 0.0,
) -> pd.DataFrame:
    """Count the pairs of nodes by their true and their estimated kind of link.

    This is the confusion matrix of Li et al. (2023, Fig. 4), with one more column: a
    one-way link that is found the wrong way round is not counted as right.

    Parameters
    ----------
    true : array, shape (n_nodes, n_nodes)
        Indexed ``[source, target]``; zero where there is no link.
    found : connectivity result | array, shape ([n_networks,] n_nodes, n_nodes)
        The estimate, in the same order of nodes. The counts of several networks, or of
        a result's epochs, are added. Pairs with a NaN are left out.
    %(link_threshold)s

    Returns
    -------
    counts : pandas.DataFrame
        Rows are the truth: ``"none"``, ``"one way"`` and ``"both ways"``. Columns are
        the estimate: the same, and ``"reversed"``.
    """
    threshold = check_float("threshold", threshold, closed=True)
    if hasattr(found, "dims") and hasattr(found, "get_data"):
        if {"times", "freqs"} & set(found.dims):
            raise InputError("found has times or frequencies. Use graph.adjacency.")
        found = found.get_data("dense")
    true, found = np.asarray(true, dtype=float), np.asarray(found, dtype=float)
    if true.ndim != 2 or not found.shape[-2:] == true.shape == true.T.shape:
        raise InputError(
            f"true and found must be square and of the same nodes; got {true.shape} "
            f"and {found.shape}."
        )
    i, j = np.triu_indices(len(true), 1)
    true, found = np.broadcast_arrays(true, found)
    pairs = np.array([m[..., a, b] for m in (true, found) for a, b in ((i, j), (j, i))])
    pairs = np.abs(pairs[:, np.isfinite(pairs).all(axis=0)])
    real, seen = pairs[:2] > 0, pairs[2:] > threshold
    rows, columns = real.sum(axis=0), seen.sum(axis=0)
    columns[(rows == 1) & (columns == 1) & (real[0] != seen[0])] = 3
    return pd.DataFrame(
        np.bincount(4 * rows + columns, minlength=12).reshape(3, 4),
        pd.Index(_PATTERNS, name="true"),
        pd.Index([*_PATTERNS, "reversed"], name="found"),
    )
