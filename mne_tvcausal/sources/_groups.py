"""Links that subjects share: matched by place, and tested by reversing subjects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .._checks import check_float, check_int, check_memory, suggest, warn
from .._core.docs import fill_doc
from ..exceptions import InputError, InputTypeError
from ..typing import Seed
from ._regions import LABELS, LOBES, region_name
from ._result import LinkResult
from ._template import cortex

if TYPE_CHECKING:
    import pandas as pd

_PLACES = [f"{end}_{axis}" for end in ("source", "target") for axis in "xyz"]


@dataclass(frozen=True, eq=False, repr=False)
class GroupLinks:
    """What :func:`group_links` returns.

    Attributes
    ----------
    pairs : pandas.DataFrame
        A row for each ordered pair of regions that has a link, the surest first:

        ``source``, ``target``
            The regions, such as ``"central-lh"``.
        ``count``, ``share``, ``lower``, ``upper``
            The subjects with such a link, their share, and its exact 95% interval.
        ``reverse``
            The subjects with a link the other way.
        ``p_value``, ``p_corrected``
            Of the test that this way is the more common. Report the second, which is
            corrected over all pairs. NaN within one region, which has no direction.
    links : pandas.DataFrame
        A row for each link that counts, and two for a two-way link: its ``subject``,
        the regions ``source`` and ``target``, its ``strength`` and ``delay``, and the
        MNI coordinates of its ends in metres, ``source_x`` to ``target_z``.
    subjects : list of str
        All subjects, with or without links.
    alpha : float
        The level of the test.
    """

    pairs: "pd.DataFrame"
    links: "pd.DataFrame"
    subjects: list[str]
    alpha: float

    def __repr__(self) -> str:
        return f"<GroupLinks | {' '.join(self.summary())}>"

    def summary(self) -> list[str]:
        """Say what the subjects share.

        Returns
        -------
        sentences : list of str
            One for each significant pair of regions, or one that there is none.
        """
        n_subjects, tested = len(self.subjects), self.pairs.dropna(subset="p_corrected")
        if tested.empty:
            return [f"None of {n_subjects} subjects has a link between two regions."]
        sentences = [
            f"{region_name(pair.source)} drives {region_name(pair.target)} in "
            f"{pair.count} of {n_subjects} subjects, and the reverse in {pair.reverse} "
            f"(corrected p = {pair.p_corrected:.2g})."
            for pair in tested.itertuples()
        ]
        if n_passed := int(np.sum(tested["p_corrected"] <= self.alpha)):
            return [text[0].upper() + text[1:] for text in sentences[:n_passed]]
        return [f"No direction is significant across subjects; at best, {sentences[0]}"]


def link_ends(links: "pd.DataFrame") -> np.ndarray:
    """Return the positions [link, end, axis] in a table like ``GroupLinks.links``."""
    return links[_PLACES].to_numpy(float).reshape(-1, 2, 3)


def _gather(results: Mapping[str, LinkResult]) -> "pd.DataFrame":
    """Return a row for each way of each brain link that joins two patches."""
    import pandas as pd

    rows = []
    for subject, result in results.items():
        if not isinstance(result, LinkResult):
            raise InputTypeError(
                f"results must come from find_links or read_links; that of subject "
                f"{subject} is a {type(result).__name__}."
            )
        links, sources = result.links, result.sources
        counted = links[(links["origin"] == "brain") & (links["kind"] != "wave")]
        for link in counted.itertuples():
            nodes = [sources.names.index(name) for name in (link.source, link.target)]
            if not np.isfinite(ends := sources.positions[nodes]).all():
                raise InputError(
                    f"The sources of subject {subject} have no places, so they cannot "
                    "be matched. Set a montage or pass forward to find_links.",
                    option="results",
                )
            rows.append([subject, link.strength, link.delay, *ends.ravel()])
            if link.kind == "two-way":
                back = result.connectivity.get_data("dense")[nodes[1], nodes[0]]
                rows.append([subject, back, np.nan, *ends[::-1].ravel()])
    return pd.DataFrame(rows, columns=["subject", "strength", "delay", *_PLACES])


def _distances(ends: np.ndarray, link: np.ndarray) -> np.ndarray:
    """Return the further end's distance [way, link] from a link and its reverse."""
    both = np.stack([link, link[::-1]])[:, None]
    return np.linalg.norm(ends - both, axis=-1).max(axis=-1)


def _common_places(ends: np.ndarray, subjects: np.ndarray, radius: float) -> np.ndarray:
    """Move the ends of links that match, either way round, to their common centre.

    The link that matches in the most subjects goes first. Nothing here depends on which
    end sends, so the test may reverse links afterwards.
    """
    near = np.array([_distances(ends, link).min(axis=0) <= radius for link in ends])
    whose = np.eye(subjects.max() + 1, dtype=np.float32)[subjects]
    counts, free = near @ whose, np.ones(len(ends), dtype=bool)
    places = ends.copy()
    while free.any():
        first = np.where(free, (counts > 0).sum(axis=1), -1).argmax()
        centre = ends[first]
        for _ in range(2):  # around the link, and then around the mean of its matches
            distances = _distances(ends, centre)
            members = free & (distances.min(axis=0) <= radius)
            members[first] = True
            turned = distances.argmin(axis=0)[members, None, None] == 1
            centre = np.where(turned, ends[members, ::-1], ends[members]).mean(axis=0)
        places[members] = np.where(turned, centre[::-1], centre)
        free &= ~members
        counts -= near[:, members] @ whose[members]
    return places


def _region_of_label(regions: str | Mapping[str, Sequence[str]]) -> dict[str, str]:
    labels = [f"{label}-{side}" for label in LABELS for side in ("lh", "rh")]
    if regions == "atlas":
        return {label: label for label in labels}
    if regions == "lobes":
        regions = {
            f"{lobe}-{side}": [f"{label}-{side}" for label in members.split()]
            for (lobe, members), side in product(LOBES.items(), ("lh", "rh"))
        }
    if not isinstance(regions, Mapping):
        raise InputError(
            "regions must be 'lobes', 'atlas' or a dict from names to lists of labels; "
            f"got {regions!r}.",
            option="regions",
        )
    found: dict[str, str] = {}
    for name, members in regions.items():
        for label in [members] if isinstance(members, str) else members:
            if label not in labels or label in found:
                fault = "twice" if label in found else "which the atlas lacks"
                hint = "" if label in found else suggest(label, labels)
                raise InputError(
                    f"regions names {label!r}, {fault}.{hint}", option="regions"
                )
            found[label] = str(name)
    return {label: found.get(label, "elsewhere") for label in labels}


def _sign_test(
    leads: np.ndarray, n_permutations: int, rng: Seed
) -> tuple[np.ndarray, np.ndarray]:
    """Test leads[subject, pair], which are 1, -1 or 0, against reversed subjects.

    Return one-sided exact p-values, and those corrected by the least of any pair,
    either way (Westfall and Young).
    """
    leads = leads[leads.any(axis=1)]
    n_subjects, sizes = len(leads), np.abs(leads).sum(axis=0)
    exact = 2**n_subjects <= n_permutations + 1
    if exact:
        signs = np.array([*product([1, -1], repeat=n_subjects)])
    else:
        signs = np.random.default_rng(rng).choice(
            [1, -1], (n_permutations + 1, n_subjects)
        )
        signs[0] = 1
    sums = (signs @ leads.astype(float)).astype(int)
    counts = np.arange(n_subjects + 1)
    tail = scipy.stats.binom.sf(counts[:, None] - 1, counts, 0.5)  # [hits, size]
    p = tail[(sizes + sums[0]) // 2, sizes]
    least = tail[(sizes + np.abs(sums)) // 2, sizes].min(axis=1, initial=1.0)
    return p, np.searchsorted(np.sort(least), p * (1 + 1e-9)) / len(least)


def _count_pairs(
    links: "pd.DataFrame", subjects: list[str], n_permutations: int, rng: Seed
) -> "pd.DataFrame":
    pairs = links[["source", "target"]].drop_duplicates()
    present = {*zip(links["subject"], links["source"], links["target"], strict=True)}
    forward, backward = (
        np.array([[(s, *pair) in present for pair in ends] for s in subjects], int)
        for ends in (pairs.to_numpy(), pairs.to_numpy()[:, ::-1])
    )
    p, corrected = _sign_test(forward - backward, n_permutations, rng)
    count, n = forward.sum(axis=0), len(subjects)
    within = (pairs["source"] == pairs["target"]).to_numpy()
    pairs = pairs.assign(
        count=count,
        share=count / n,
        lower=scipy.stats.beta.ppf(0.025, count, n - count + 1),
        upper=np.nan_to_num(scipy.stats.beta.ppf(0.975, count + 1, n - count), nan=1),
        reverse=backward.sum(axis=0),
        p_value=np.where(within, np.nan, p),
        p_corrected=np.where(within, np.nan, np.maximum(corrected, p)),
    )
    return pairs.sort_values(
        ["p_value", "count"], ascending=[True, False], ignore_index=True
    )


@fill_doc
def group_links(
    results: Sequence[LinkResult] | Mapping[str, LinkResult],
    *,
    regions: str | Mapping[str, Sequence[str]] = "lobes",
    radius: float = 0.03,
    n_permutations: int = 9999,
    alpha: float = 0.05,
    rng: Seed = None,
) -> GroupLinks:
    """Count the subjects in whom one region drives another, and test that direction.

    Links of different subjects match if both their ends are close. Those that match are
    assigned to the regions of their common centre, so that a border does not split
    them. Only links of the brain count, and no waves within one patch.

    Parameters
    ----------
    results : list of LinkResult | dict
        One for each subject, also for those without a link. A dict names the subjects.
    regions : "lobes" | "atlas" | dict
        ``"lobes"`` are frontal, central, parietal, temporal and occipital, on each
        side. ``"atlas"`` are the 68 labels of Desikan and Killiany. A dict gives your
        regions as lists of such labels, like ``{"hand": ["precentral-lh"]}``; the other
        labels form the region ``"elsewhere"``.
    radius : float
        How far, in metres, the ends of matching links may be from their centre. With 0
        each end goes to its own region.
    n_permutations : int
        The number of random reversals. All possible ones are used if they are fewer.
    alpha : float
        The chance of any false finding.
    %(rng)s

    Returns
    -------
    group : GroupLinks
        The share of subjects for each pair of regions, with its test.

    See Also
    --------
    mne_tvcausal.viz.plot_group_links

    Notes
    -----
    The null hypothesis is that a subject's links are as likely to run the other way.
    The test reverses all links of each subject at random. That keeps the number of
    links in each subject, the regions in which sources cluster, the lengths of links
    and the errors of their places. So a pair is significant only if subjects agree on
    its direction, which takes at least six of them. A two-way link counts in the share
    of both ways, and in the test for neither.
    """
    import pandas as pd

    if not isinstance(results, Mapping | list | tuple):
        raise InputTypeError(
            "results must be a list or a dict, with a result of find_links for each "
            f"subject; got {type(results).__name__}."
        )
    named = results.items() if isinstance(results, Mapping) else enumerate(results, 1)
    by_subject = {str(subject): result for subject, result in named}
    if len(by_subject) < 2:
        raise InputError(f"A group needs two subjects or more; got {len(by_subject)}.")
    radius = check_float("radius", radius, 0, 0.1, closed=True)
    alpha = check_float("alpha", alpha, 0, 1)
    if (check_int("n_permutations", n_permutations) + 1) * alpha < 1:
        raise InputError(
            f"n_permutations={n_permutations} cannot give p ≤ {alpha:g}. Use more.",
            option="n_permutations",
        )
    links, region_of = _gather(by_subject), _region_of_label(regions)
    check_memory(40.0 * n_permutations * len(links), "Use fewer permutations.")
    if 2.0 ** (1 - len(by_subject)) > alpha:
        warn(f"With {len(by_subject)} subjects no direction can reach p ≤ {alpha:g}.")
    places = link_ends(links)
    if len(links):
        places = _common_places(places, pd.factorize(links["subject"])[0], radius)
    points, which = np.unique(places.reshape(-1, 3), axis=0, return_inverse=True)
    names = np.array([region_of[cortex().region_at(point)] for point in points], str)
    links.insert(1, "source", names[which.ravel()[::2]])
    links.insert(2, "target", names[which.ravel()[1::2]])
    pairs = _count_pairs(links, [*by_subject], n_permutations, rng)
    return GroupLinks(pairs, links, [*by_subject], alpha)
