"""Which hemisphere holds more of a network, and the network that trials agree on."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import check_float, warn
from .._core.docs import fill_doc
from .._core.outcomes import is_direction
from .._core.results import result_like
from ..exceptions import InputError
from ..io import hemispheres
from ..typing import Connectivity
from ._links import Links, direction_weights, nanmean, placement, read_links

if TYPE_CHECKING:
    import mne

_UNTHRESHOLDED = "Compute the network with alpha, or give a threshold"


def node_sides(con: Any, links: Links, info: Any) -> np.ndarray:
    """Return 1 for the linked nodes on the left, -1 on the right, and 0 for others."""
    found = hemispheres(links.names, placement(con, info))
    sides = np.zeros(len(found), dtype=int)
    for node in links.used:
        sides[node] = {"left": 1, "right": -1}.get(found[node] or "", 0)
    unknown = [links.names[node] for node in links.used if found[node] is None]
    remedy = "Pass an info with a montage, or use 10-20 names."
    n_left, n_right = (sides == 1).sum(), (sides == -1).sum()
    if not (n_left and n_right):
        raise InputError(
            f"Lateralization needs channels in both hemispheres; {n_left} are known to "
            f"be on the left and {n_right} on the right. "
            + (remedy if unknown else "Pick channels on both sides.")
        )
    if unknown:
        warn(f"The hemisphere of {', '.join(unknown)} is unknown: left out. {remedy}")
    if n_left != n_right:
        warn(
            f"{n_left} channels are on the left and {n_right} on the right, which "
            "tilts the lateralization index. Pick a symmetric set."
        )
    return sides


def all_cross(links: Links, sides: np.ndarray) -> bool:
    """Tell whether every link adds as much to one hemisphere as to the other."""
    return not (sides[links.sources] + sides[links.targets]).any()


def side_index(
    links: Links,
    sides: np.ndarray,
    threshold: float,
    weighted: bool,
    direction: str,
    normalize: bool,
) -> np.ndarray:
    """Return eq. 39, or its normalised form, over the other axes of the links."""
    size = links.present(threshold)
    if weighted:
        size = size * np.abs(links.values)
    degrees = links.node_sum(size, *direction_weights(direction))
    left, right = (np.nansum(degrees[sides == side], axis=0) for side in (1, -1))
    with np.errstate(divide="ignore", invalid="ignore"):
        index = (left - right) / (left + right) if normalize else left / right
    index = np.where(left + right == 0, float(not normalize), index)
    return np.where(np.isnan(degrees).all(axis=0), np.nan, index)


@fill_doc
def lateralization(
    con: Connectivity,
    info: mne.Info | None = None,
    *,
    weighted: bool = False,
    direction: str = "both",
    threshold: float = 0.0,
    normalize: bool = False,
) -> Any:
    """Compute the degree of the left hemisphere over that of the right.

    This is eq. 39 of Li et al. (2023): above 1, the left has more links. Midline
    channels belong to neither side, but a link between one of them and C3 counts for
    the left. Of a net direction only the leading way counts.

    Parameters
    ----------
    %(con)s
    %(info_positions)s
    weighted : bool
        Add up the magnitudes of the links rather than count them. Use it on a network
        that was not thresholded.
    %(direction)s
    %(link_threshold)s
    normalize : bool
        Return ``(left - right) / (left + right)``, from -1 to 1. Unlike the ratio it
        is finite and treats the sides alike, so use it to average or to test.

    Returns
    -------
    index : float | ndarray, shape ([n_epochs][, n_freqs][, n_times])
        The ratio is 0 if only the right has links, inf if only the left has, and 1 if
        neither has (normalised: -1, 1 and 0). NaN in bad spans.
    """
    links = read_links(con)
    sides = node_sides(con, links, info)
    if direction == "both" and all_cross(links, sides):
        warn(
            "Every link joins the two hemispheres and counts for both, so they cannot "
            "differ. Use direction='out' and weighted=True, or more channels."
        )
    elif not weighted and links.complete(threshold):
        warn(
            "Every computed link is present, so counting them says nothing. "
            f"{_UNTHRESHOLDED} or weighted=True."
        )
    if is_direction(con):  # a link and its reverse are one number
        links = replace(links, values=np.maximum(links.values, 0.0))
    index = side_index(links, sides, threshold, weighted, direction, normalize)
    return float(index) if index.ndim == 0 else index


def agreed(values: np.ndarray, threshold: float, share: float, axis: int) -> np.ndarray:
    """Average over trials, and zero the links present in less than ``share``."""
    present = np.where(np.isnan(values), np.nan, np.abs(values) > threshold)
    rare = nanmean(present, axis) < share - 1e-12
    return np.where(rare, 0.0, nanmean(values, axis))


def require_trials(con: Any, name: str = "con") -> Links:
    """Return the links of a result that has one network an epoch."""
    links = read_links(con)
    if not links.epoched:
        raise InputError(
            f"{name} must hold one network a trial. Compute it on Epochs with "
            "average=False."
        )
    return links


@fill_doc
def consensus(
    con: Connectivity, share: float = 0.55, *, threshold: float = 0.0
) -> Connectivity:
    """Keep the links that are present in a share of the trials.

    Parameters
    ----------
    con : instance of an epoch connectivity class
        A result computed with ``average=False``.
    share : float
        The least share of trials, from 0 to 1. Li et al. (2023) use 0.55. Trials in
        which a link is NaN do not count.
    %(link_threshold)s

    Returns
    -------
    consensus : instance of a connectivity class
        Without the epoch axis. A kept link has its mean over all trials, others zero.
    """
    share = check_float("share", share, 0, 1, closed=True)
    if require_trials(con).complete(threshold) and share > 0:
        warn(
            f"Every link is present in every trial, so all are kept. {_UNTHRESHOLDED}."
        )
    data = agreed(con.get_data("raveled"), threshold, share, axis=0)
    return result_like(con, data, consensus={"share": share, "threshold": threshold})
