"""Which links and nodes a linear classifier relies on."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.feature_selection import RFE
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .._checks import check_int
from .._core.docs import fill_doc
from .._core.parallel import parallel_map
from .._core.results import container, get_settings
from ..exceptions import InputError
from ..graph._lateralization import require_trials
from ..graph._links import Span, nanmean, static_links
from ..typing import Connectivity


@dataclass(frozen=True)
class Importance:
    """The importance of links and nodes for telling classes apart.

    Attributes
    ----------
    links : mne_connectivity.Connectivity
        Each link's mean rank, scaled from 0 (dropped first) to 1 (kept longest).
    nodes : ndarray, shape (n_nodes,)
        The share of a node's links that were selected, averaged over the folds. Draw
        it with ``viz.plot_node_values(importance.nodes, importance.links)``.
    """

    links: Any
    nodes: np.ndarray


def _ranks(features: np.ndarray, y: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return each feature's rank, 0 for the best."""
    scaled = StandardScaler().fit_transform(features[train])
    step = max(features.shape[1] // 100, 1)
    rfe = RFE(SVC(kernel="linear"), n_features_to_select=1, step=step)
    return (rfe.fit(scaled, y[train]).ranking_ - 1) * step


@fill_doc
def link_importance(
    con: Connectivity,
    y: ArrayLike | None = None,
    *,
    n_selected: int | None = None,
    n_folds: int = 10,
    time: Span = None,
    freq: Span = None,
    n_jobs: int | None = None,
) -> Importance:
    """Rank links and nodes by recursive feature elimination with a linear SVM.

    The elimination is repeated on the training trials of each fold (Li et al. 2023,
    Fig. 8). It ranks links even if the classes cannot be told apart, so first check
    that the cross-validated accuracy is above chance; and do not score a classifier on
    links that were selected from the same trials.

    Parameters
    ----------
    con : instance of an epoch connectivity class
        A result computed with ``average=False``.
    y : array, shape (n_epochs,) | None
        The class of each trial. None takes the event codes.
    n_selected : int | None
        How many of the best links count as selected. None is a tenth of them.
    n_folds : int
        The number of folds, lowered to the size of the smallest class.
    %(time_freq)s
    %(n_jobs)s

    Returns
    -------
    importance : Importance
        Its ``links`` and ``nodes``.
    """
    require_trials(con)
    links = static_links(con, time, freq)
    n_links, n_trials = links.values.shape
    if y is None and con.events is None:
        raise InputError("con has no events. Pass the class of each trial as y.")
    y = np.asarray(con.events[:, 2] if y is None else y)
    if y.shape != (n_trials,):
        raise InputError(
            f"y must hold one class for each of {n_trials} trials; got {y.shape}."
        )
    sizes = np.unique(y, return_counts=True)[1]
    if len(sizes) < 2 or sizes.min() < 2 or n_links < 2:
        raise InputError(
            "Ranking needs at least 2 links, and 2 classes of at least 2 trials; got "
            f"{n_links} links and classes of {sizes.tolist()} trials."
        )
    n_selected = max(n_links // 10, 1) if n_selected is None else n_selected
    if check_int("n_selected", n_selected) > n_links:
        raise InputError(f"n_selected must be at most {n_links}; got {n_selected}.")
    features = links.values.T
    features = np.nan_to_num(
        np.where(np.isnan(features), nanmean(features, 0), features)
    )
    folds = StratifiedKFold(min(check_int("n_folds", n_folds, 2), int(sizes.min())))
    trains = [train for train, _ in folds.split(features, y)]
    task = partial(_ranks, features, y)
    ranks = np.array(list(parallel_map(task, trains, n_jobs=n_jobs, label="SVM-RFE")))

    mean, selected = ranks.mean(axis=0), (ranks < n_selected).mean(axis=0)
    scaled = (mean.max() - mean) / np.ptp(mean) if np.ptp(mean) else np.ones(n_links)
    nodes = links.node_sum(selected, 1, 1) / links.node_sum(np.ones(n_links), 1, 1)
    result = container(
        links.matrix(scaled).ravel(),
        names=links.names,
        indices="all",
        method="link_importance",
        settings={
            "measure": "link_importance",
            "label": "Link importance",
            "n_selected": n_selected,
            "n_folds": len(trains),
            "positions": get_settings(con).get("positions", {}),
        },
        n_epochs_used=n_trials,
    )
    return Importance(result, nodes)
