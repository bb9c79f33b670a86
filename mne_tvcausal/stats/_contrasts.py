"""Differences between single trials or subjects, by cluster permutation tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._checks import check_flag, check_float, check_int, warn
from .._core.docs import fill_doc
from .._core.outcomes import ALPHA, ContrastResult, centred_on_zero, is_direction
from .._core.parallel import parallel_map
from .._core.results import get_settings
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ..graph._links import nanmean
from ..typing import Connectivity, Seed, Verbose
from ._clusters import contrast_result
from ._independent import independent_epochs
from ._inference import comes_second, draw_signs, draw_splits, resolve_seed, two_sided
from ._quantities import Quantity
from ._samples import check_alike, side_by_side, subject_list, subject_values

_CHUNK_VALUES = 2**21  # t values in one task
_UNEQUAL = 1.25  # a ratio of trial counts from which their bias is worth a warning


@dataclass(frozen=True)
class _Student:
    """Student's t under many relabellings at once, from sums. NaN does not count."""

    values: np.ndarray  # (n_observations, n_entries, ...); 0 where unknown
    known: np.ndarray
    n_sides: int

    @property
    def freedom(self) -> np.ndarray:
        return np.maximum(self.known.sum(axis=0) - self.n_sides, 1)

    def moments(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean difference and its standard error, for signs or splits."""
        count = np.maximum(self.known.sum(axis=0), 1)
        sums, squares = np.tensordot(labels, self.values, 1), (self.values**2).sum(0)
        if self.n_sides == 1:
            mean, spread, weight = sums / count, squares - sums**2 / count, 1 / count
        else:
            n_first = np.tensordot(labels, self.known, 1)
            sizes = np.maximum([n_first, count - n_first], 1)
            means = np.array([sums, self.values.sum(axis=0) - sums]) / sizes
            mean = (means[0] - means[1]) * (n_first > 0) * (n_first < count)
            spread, weight = squares - (sizes * means**2).sum(0), (1 / sizes).sum(0)
        # Sparse fits are often all zero; their t is then 0.
        spread = np.maximum(spread, 1e-14 * squares + 1e-300)
        return mean, np.sqrt(spread * weight / self.freedom)

    def __call__(self, labels: np.ndarray) -> np.ndarray:
        return np.divide(*self.moments(labels))


def _cluster_test(
    quantity: Quantity,
    sides: list[np.ndarray],
    sample: dict[str, Any],
    *,
    paired: bool,
    n_permutations: int,
    cluster_alpha: float,
    rng: Any,
    n_jobs: int | None,
) -> ContrastResult:
    """Test one side against zero, or two against each other, in both directions."""
    n_permutations = check_int("n_permutations", n_permutations)
    level, seed = check_float("cluster_alpha", cluster_alpha, 0, 1), resolve_seed(rng)
    samples = [sides[0] - sum(sides[1:])] if paired else sides
    sizes = [len(values) for values in samples]
    if min(sizes) < 2:
        raise InputError(
            f"A contrast needs at least 2 observations a side; got {sizes}."
        )
    enough = np.all([np.isfinite(x).sum(axis=0) > 1 for x in samples], axis=0)
    if not enough.any():
        raise InputError(
            f"No value is known in two {sample['unit']} of each side. Drop those that "
            "are NaN throughout, and give the channels the same names."
        )
    sign = -1 if not paired and comes_second(*samples) else 1
    pooled = np.concatenate(samples[::sign])
    known = np.isfinite(pooled) & enough
    if paired:
        labels = draw_signs(len(pooled), n_permutations, seed, sample["unit"])
        sides = [np.where(known, side, np.nan) for side in sides]
    else:
        labels = draw_splits(sizes[::sign], n_permutations, seed, sample["unit"]) * 1.0
        pooled = pooled - nanmean(pooled, 0)  # keeps the sums of squares accurate
    student = _Student(np.where(known, pooled, 0.0), known * 1.0, len(samples))
    n_chunks = min(-(-len(labels) * enough.size // _CHUNK_VALUES), len(labels))
    chunks = np.array_split(labels, n_chunks)
    threshold = scipy.stats.t.isf(level / 2, student.freedom)
    t, p = two_sided(
        parallel_map(student, chunks, n_jobs=n_jobs, label="Permutations"), threshold
    )
    mean, error = (part[0] for part in student.moments(labels[:1]))
    reach = np.where(
        enough, scipy.stats.t.isf(ALPHA / 2, student.freedom) * error, np.nan
    )
    return contrast_result(
        quantity,
        [np.where(enough, nanmean(side, 0), np.nan) for side in sides],
        (sign * mean - reach, sign * mean + reach),
        (sign * t, p),
        threshold,
        "t",
        sample=sample | {"n": sizes},
        comparison={
            "correction": "cluster",
            "cluster_alpha": level,
            "n_permutations": len(labels) - 1,
            "seed": seed,
        },
    )


def condition_names(a: Any, b: Any) -> list[str]:
    """Name two conditions by their events, where those tell them apart."""
    names = ["+".join(getattr(side, "event_id", None) or ()) for side in (a, b)]
    return names if all(names) and names[0] != names[1] else ["first", "second"]


def _usable_trials(name: str, con: Any, values: np.ndarray) -> np.ndarray:
    """Return the values of the trials that have some, and overlap no earlier one."""
    known = np.isfinite(values).reshape(len(values), -1).any(axis=1)
    if not known.all():
        warn(
            f"Dropped {(~known).sum()} of the {len(known)} trials of {name}, being NaN "
            f"throughout: {', '.join(map(str, np.flatnonzero(~known)))}."
        )
    overlap = get_settings(con).get("overlap", {})
    if not known.any() or len(overlap.get("onsets", ())) != len(known):
        return values[known]
    onsets = np.array(overlap["onsets"])[known]
    return values[known][independent_epochs(onsets, overlap["duration"])]


@fill_doc
def contrast_conditions(
    a: Connectivity,
    b: Connectivity,
    *,
    quantity: str = "links",
    n_permutations: int = 1024,
    cluster_alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> ContrastResult:
    """Test whether two conditions of one subject differ, from their single trials.

    The numbers of trials may differ, and the order of ``a`` and ``b`` changes only the
    sign. A trial that is NaN throughout is dropped with a warning, and so is one that
    overlaps an earlier trial of its condition.

    Parameters
    ----------
    a, b : instance of an epoched connectivity class
        The same measure with ``average=False``, for the epochs of each condition.
    quantity : "links" | "net" | "flow" | "lateralization"
        What to take of each result, as in :func:`compare_conditions`.
    %(cluster_test)s

    Returns
    -------
    result : ContrastResult
        A two-sided test, corrected over time, frequency and links.

    See Also
    --------
    compare_conditions : The same for pooled fits, which see weaker links.
    """
    cons = subject_list("a and b", [a, b])
    check_alike(cons)
    if not all(con.is_epoched for con in cons):
        raise InputError(
            "Conditions are compared through their single trials. Compute both results "
            "with average=False, or compare pooled fits with compare_conditions."
        )
    made, sides = side_by_side(cons, quantity)
    with verbosity(verbose):
        return _cluster_test(
            made,
            [*map(_usable_trials, "ab", cons, sides)],
            {"unit": "trials", "names": condition_names(*cons)},
            paired=False,
            n_permutations=n_permutations,
            cluster_alpha=cluster_alpha,
            rng=rng,
            n_jobs=n_jobs,
        )


def _warn_unequal_trials(sides: list[list[Any]]) -> None:
    """Warn where pooled fits have more trials on one side, subject after subject."""
    counts = [
        [1 if con.is_epoched else con.n_epochs_used or 1 for con in side]
        for side in sides
    ]
    if len(sides) == 1:  # differences, each with the counts of its own two sides
        sizes = [get_settings(con).get("sample", {}).get("n", [1]) for con in sides[0]]
        counts = [[size[end] for size in sizes] for end in (0, -1)]
    first, second = map(scipy.stats.hmean, counts)
    if max(first / second, second / first) > _UNEQUAL:
        warn(
            f"The fits pool about {first:.0f} trials on one side and {second:.0f} on "
            "the other, which alone can make them differ. Use equal numbers of trials."
        )


@fill_doc
def contrast_subjects(
    a: Sequence[Any],
    b: Sequence[Any] | None = None,
    *,
    paired: bool = True,
    quantity: str = "links",
    n_permutations: int = 1024,
    cluster_alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> ContrastResult:
    """Test whether two conditions or groups differ, across subjects.

    Links are matched by the names of their channels, and a subject who lacks a channel
    counts at the others. Pooled estimates depend on the number of trials, so equalise
    it between conditions first (:meth:`mne.Epochs.equalize_event_counts`).

    Parameters
    ----------
    a, b : list
        For each subject, the result of a measure, of a surrogate or direction test, or
        of a comparison; single trials are averaged. Without ``b``, ``a`` is tested
        against zero. That needs values which chance leaves at zero: directions,
        differences, ``time_reversed=True``, or a ``quantity`` other than links.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` come from the same subject.
    quantity : "links" | "net" | "flow" | "lateralization"
        What to take of each result, as in :func:`compare_conditions`.
    %(cluster_test)s

    Returns
    -------
    result : ContrastResult
        A two-sided test, corrected over time, frequency and links.

    See Also
    --------
    group_mean, group_share
    """
    check_flag("paired", paired)
    groups = [subject_list("a and b", side) for side in ([a] if b is None else [a, b])]
    made, values = subject_values([con for side in groups for con in side], quantity)
    if b is None and not centred_on_zero(made.like):
        raise InputError(
            "Causality is above zero by chance alone, so a test against zero would "
            "mislead. Give a second condition as b, or results of direction_test, or "
            "use time_reversed=True."
        )
    if b is not None and paired and len(a) != len(b):
        raise InputError(
            f"Paired lists must be equally long; got {len(a)} and {len(b)}. For two "
            "groups, use paired=False."
        )
    if not is_direction(made.like):  # there the bias of the two ways cancels
        _warn_unequal_trials(groups)
    if b is None:
        names = get_settings(made.like).get("sample", {}).get("names", [])
    else:
        names = condition_names(groups[0][0], groups[1][0])
    with verbosity(verbose):
        return _cluster_test(
            made,
            [values] if b is None else np.split(values, [len(a)]),
            {"unit": "subjects", "names": names},
            paired=paired or b is None,
            n_permutations=n_permutations,
            cluster_alpha=cluster_alpha,
            rng=rng,
            n_jobs=n_jobs,
        )
