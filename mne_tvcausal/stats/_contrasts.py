"""Differences between conditions or groups, by MNE's cluster permutation tests."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import sparse, stats

from .._checks import check_float, check_int, warn
from .._core.docs import fill_doc
from .._core.results import get_settings, result_like

# Options that shift a measure's values, and that its label does not show.
_BIASING = (
    "method",
    "order",
    "degree",
    "conditional",
    "ensemble",
    "outliers",
    "alpha",
    "huber",
    "refit",
    "own_past",
    "min_lag",
    "max_lag",
)


@dataclass(frozen=True)
class ContrastResult:
    """The outcome of a cluster permutation test.

    A significant cluster shows that the conditions differ in its link. It does not
    show where the difference begins or ends.

    Attributes
    ----------
    difference : instance of a connectivity class
        The mean of the first less the mean of the second.
    statistic : instance of a connectivity class
        The t value at each point.
    p_corrected : instance of a connectivity class
        The p-value of the cluster that each point is in, corrected over all links, and
        1 outside clusters.
    clusters : pandas.DataFrame
        One row a cluster, by rising p-value: source, target, its extent in time and
        frequency, its sum of t values (``mass``) and ``p_value``.
    """

    difference: Any
    statistic: Any
    p_corrected: Any
    clusters: pd.DataFrame


def _t_values(a: np.ndarray, b: np.ndarray | None = None) -> np.ndarray:
    """Return Student's t, and 0 where all is zero, as sparse fits often are."""
    if b is None:
        mean, variance = a.mean(0), a.var(0, ddof=1) / len(a)
    else:
        mean = a.mean(0) - b.mean(0)
        pooled = (len(a) * a.var(0) + len(b) * b.var(0)) / (len(a) + len(b) - 2)
        variance = pooled * (1 / len(a) + 1 / len(b))
    return mean / np.sqrt(np.maximum(variance, 1e-20 * mean**2 + 1e-300))


def _links(con: Any) -> np.ndarray:
    """Return source and target of each raveled entry."""
    if isinstance(con.indices, str):
        return np.argwhere(np.ones((con.n_nodes, con.n_nodes)))
    return np.column_stack([np.asarray(side) for side in con.indices])


def _axes(con: Any) -> dict[str, np.ndarray]:
    return {d: np.asarray(con.coords[d]) for d in ("freqs", "times") if d in con.dims}


def _check_alike(cons: Sequence[Any]) -> None:
    def identity(con: Any) -> dict[str, Any]:
        settings = get_settings(con)
        return {
            "measure": (con.method, settings.get("label"), settings.get("component")),
            "channels": list(con.names),
            "pairs": _links(con).tolist(),
            "times or frequencies": [
                axis.round(6).tolist() for axis in _axes(con).values()
            ],
        }

    first, *others = map(identity, cons)
    for number, other in enumerate(others, 1):
        for key in (key for key in first if other[key] != first[key]):
            raise ValueError(
                f"Results 0 and {number} differ in their {key}. Compute all of them "
                "with the same picks and settings."
            )
    settings = [get_settings(con) for con in cons]
    if mixed := [k for k in _BIASING if len({own.get(k) for own in settings}) > 1]:
        warn(
            f"The results were computed with different {' and '.join(mixed)}, which "
            "alone can make them differ. Compute all of them with the same settings."
        )


def _describe(con: Any, masks: list[np.ndarray], t: np.ndarray, p: Any) -> pd.DataFrame:
    axes, rows = _axes(con), []
    for mask, p_value in zip(masks, p, strict=True):
        link, *where = np.nonzero(mask)
        pair = [con.names[node] for node in _links(con)[link[0]]]
        extents = [axis[i] for axis, i in zip(axes.values(), where, strict=True)]
        limits = [limit for part in extents for limit in (part.min(), part.max())]
        rows.append([*pair, *limits, t[mask].sum(), p_value])
    ends = [f"{name[0]}{end}" for name in axes for end in ("min", "max")]
    table = pd.DataFrame(rows, columns=["source", "target", *ends, "mass", "p_value"])
    return table.sort_values("p_value", kind="stable", ignore_index=True)


def _cluster_test(
    like: Any, samples: list[np.ndarray], cluster_alpha: float, **options: Any
) -> ContrastResult:
    """Test one sample against zero, or two against each other, in both directions."""
    sizes, shape = [len(sample) for sample in samples], samples[0].shape[1:]
    if min(sizes) < 2:
        raise ValueError(
            f"A contrast needs at least 2 observations a side; got {sizes}."
        )
    check_int("n_permutations", options["n_permutations"])
    level = check_float("cluster_alpha", cluster_alpha, 0, 1)
    known = np.all([np.isfinite(sample).all(0) for sample in samples], axis=0).ravel()
    if not known.any():
        raise ValueError(
            "No value is known in every observation: at each point, some trial or "
            "subject is NaN. Drop those that are NaN throughout."
        )
    # Points are neighbours along time and frequency, and never across links.
    lattice = mne.stats.combine_adjacency(sparse.eye_array(shape[0]), *shape[1:], 1)
    flat = [sample.reshape(len(sample), -1)[:, known] for sample in samples]
    options |= {
        "threshold": stats.t.isf(level / 2, sum(sizes) - len(sizes)),
        "stat_fun": _t_values,
        "adjacency": sparse.coo_array(sparse.csr_array(lattice)[known][:, known]),
        "out_type": "indices",
        "buffer_size": None,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")  # the table is empty
        if len(flat) == 1:
            found = mne.stats.permutation_cluster_1samp_test(flat[0], **options)
        else:
            found = mne.stats.permutation_cluster_test(flat, **options)

    def spread(values: Any, fill: Any = np.nan) -> np.ndarray:
        full = np.full(known.shape, fill)
        full[known] = values
        return full.reshape(shape)

    t, corrected = spread(found[0]), spread(1.0)
    points = np.arange(known.sum())
    masks = [spread(np.isin(points, members[0]), False) for members in found[1]]
    for mask, p_value in zip(masks, found[2], strict=True):
        corrected[mask] = p_value
    difference = spread(flat[0].mean(0) - sum(other.mean(0) for other in flat[1:]))
    label = get_settings(like).get("label", "Connectivity")
    return ContrastResult(
        result_like(like, difference, label=f"Difference in {label}", fitted={}),
        result_like(like, t, label="t", fitted={}),
        result_like(like, corrected, label="Cluster p-value", fitted={}),
        _describe(like, masks, t, found[2]),
    )


def _warn_if_too_few(n_ways: int, what: str) -> None:
    if n_ways < 20:
        warn(
            f"Too few {what} to find anything at 0.05: no p-value can be under "
            f"{1 / n_ways:.2g}. Add {what}."
        )


def _two_samples(a: np.ndarray, b: np.ndarray, what: str) -> list[np.ndarray]:
    n_ways = comb(len(a) + len(b), len(a)) // (2 if len(a) == len(b) else 1)
    _warn_if_too_few(max(n_ways, 1), what)
    return [a, b]


@fill_doc
def contrast_conditions(
    a: Any,
    b: Any,
    *,
    n_permutations: int = 1024,
    cluster_alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> ContrastResult:
    """Test whether two conditions of one subject differ, from their single trials.

    Parameters
    ----------
    a, b : instance of an epoched connectivity class
        The same measure with ``average=False``, for the epochs of each condition.
    %(cluster_test)s

    Returns
    -------
    result : ContrastResult
        A two-sided test, corrected over time, frequency and links.

    See Also
    --------
    mne.stats.permutation_cluster_test
    """
    _check_alike([a, b])
    if not (a.is_epoched and b.is_epoched):
        raise ValueError(
            "Conditions are compared through their single trials. Compute both results "
            "with average=False, or compare subjects with contrast_subjects."
        )
    return _cluster_test(
        a,
        _two_samples(a.get_data("raveled"), b.get_data("raveled"), "trials"),
        cluster_alpha,
        n_permutations=n_permutations,
        rng=rng,
        n_jobs=n_jobs,
        verbose=verbose,
    )


@fill_doc
def contrast_subjects(
    a: Sequence[Any],
    b: Sequence[Any] | None = None,
    *,
    paired: bool = True,
    n_permutations: int = 1024,
    cluster_alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> ContrastResult:
    """Test whether two conditions or groups differ, across subjects.

    Pooled estimates depend on the number of trials, so equalise it between conditions
    first (:meth:`mne.Epochs.equalize_event_counts`).

    Parameters
    ----------
    a, b : list of connectivity results
        One result for each subject; single trials are averaged. Without ``b``, ``a``
        is tested against zero, which needs results with ``time_reversed=True``.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` come from the same subject.
    %(cluster_test)s

    Returns
    -------
    result : ContrastResult
        A two-sided test, corrected over time, frequency and links.

    See Also
    --------
    mne.stats.permutation_cluster_1samp_test
    """
    sides = [a] if b is None else [a, b]
    if not all(isinstance(side, list | tuple) and side for side in sides):
        raise TypeError("a and b must be lists, with one result for each subject.")
    _check_alike([con for side in sides for con in side])
    samples = [
        np.array([c.get_data("raveled").mean(0 if c.is_epoched else ()) for c in side])
        for side in sides
    ]
    if b is None and not get_settings(a[0]).get("time_reversed"):
        raise ValueError(
            "Causality is above zero by chance alone, so a test against zero would "
            "mislead. Give a second condition as b, or use time_reversed=True."
        )
    if b is not None and not paired:
        samples = _two_samples(samples[0], samples[1], "subjects")
    elif b is not None and len(a) != len(b):
        raise ValueError(
            f"Paired lists must be equally long; got {len(a)} and {len(b)}. For two "
            "groups, use paired=False."
        )
    else:
        samples = [samples[0] - sum(samples[1:])]
        _warn_if_too_few(2 ** (len(a) - 1), "subjects")
    return _cluster_test(
        a[0],
        samples,
        cluster_alpha,
        n_permutations=n_permutations,
        rng=rng,
        n_jobs=n_jobs,
        verbose=verbose,
    )
