"""What a group of subjects shows: its mean, and in how many a link is significant."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from .._checks import check_float
from .._core.outcomes import (
    ALPHA,
    ConfidenceBand,
    GroupShare,
    alpha_of,
    split_result,
)
from .._core.results import container, get_settings
from ..exceptions import InputError
from ..graph._links import Span, average_span, nanmean
from ._samples import check_alike, side_by_side, subject_list, subject_values


def group_mean(
    results: Sequence[Any], *, quantity: str = "links", level: float = 0.95
) -> ConfidenceBand:
    """Average results over subjects, with Student's confidence interval.

    Links are matched by the names of their channels, and a subject who lacks a channel
    counts at the others. Causality is above zero by chance alone, so an interval that
    excludes zero does not show a link: use :func:`group_share` for that.

    Parameters
    ----------
    results : list
        For each subject, the result of a measure, of a surrogate or direction test, or
        of a comparison; single trials are averaged.
    quantity : "links" | "net" | "flow" | "lateralization"
        What to take of each result, as in :func:`compare_conditions`.
    level : float
        The confidence level, from 0 to 1.

    Returns
    -------
    band : ConfidenceBand
        With ``count``. The limits are NaN where fewer than two subjects have a value.
    """
    level = check_float("level", level, 0, 1)
    made, values = subject_values(subject_list("results", results), quantity)
    count, mean = np.isfinite(values).sum(axis=0), nanmean(values, 0)
    freedom = np.where(count > 1, count - 1, np.nan)
    error = np.sqrt(nanmean((values - mean) ** 2, 0) / freedom)
    reach = scipy.stats.t.isf((1 - level) / 2, freedom) * error
    sample = get_settings(made.like).get("sample", {})
    settings: dict[str, Any] = {
        "sample": sample | {"unit": "subjects", "n": [len(values)]},
        "band": {"level": level},
    }
    band = made.band(mean, reach, **settings)
    return replace(band, count=made.result(count, "Subjects", **settings))


def _passes(test: Any, time: Span, freq: Span) -> Any:
    """Return a result with 1 for each link that is significant somewhere, else 0."""
    con, parts = split_result(test)
    if "p_corrected" not in parts or con.is_epoched:
        raise InputError(
            "group_share needs each subject's test of pooled trials, from "
            "direction_test, surrogate_test or a comparison."
        )
    p = parts["p_corrected"].get_data("raveled")
    found = np.where(np.isnan(p), np.nan, p <= alpha_of(con))
    found = average_span(con, average_span(con, found, "time", time), "freq", freq)
    unsigned = {"antisymmetric": False, "surrogate_test": {}, "signed": False}
    settings = get_settings(con) | unsigned | {"neutral": 0.0}
    if settings.get("entries") == "net":
        del settings["entries"]
    return container(
        np.ceil(found),
        names=con.names,
        indices=con.indices,
        method=con.method,
        settings=settings,
    )


def _holm(p: np.ndarray) -> np.ndarray:
    ranking = np.argsort(p)  # NaN comes last
    steps = p[ranking] * (np.isfinite(p).sum() - np.arange(len(p)))
    corrected = np.empty_like(p)
    corrected[ranking] = np.minimum(np.maximum.accumulate(steps), 1.0)
    return corrected


def group_share(
    tests: Sequence[Any], *, time: Span = None, freq: Span = None
) -> GroupShare:
    """Count the subjects in whom each link is significant, and test that share.

    A link that is in no one passes a subject's test with a chance of at most alpha, so
    the count is tested against a binomial, with Holm's correction over links. A small
    p-value says that some people have the link, not that most do, and it needs no
    agreement on when.

    Parameters
    ----------
    tests : list of SurrogateResult | list of ContrastResult
        One test for each subject. A comparison counts whichever its sign. A subject
        who lacks a channel counts at the other links.
    time : float | tuple of float | None
        Count only what is significant at this time or in ``(tmin, tmax)``, in seconds.
        Choose it before you see the results. None is anywhere.
    freq : float | tuple of float | None
        The same for the frequency axis, in Hz.

    Returns
    -------
    result : GroupShare
        One value a link.
    """
    cons = subject_list("tests", tests)
    check_alike(cons, axes=False)
    made, values = side_by_side([_passes(test, time, freq) for test in tests], "links")
    found = np.concatenate(values)
    count, passed = np.isfinite(found).sum(axis=0), np.nansum(found, axis=0)
    tested = np.where(count > 0, count, np.nan)
    chance = max(map(alpha_of, cons))
    p_values = scipy.stats.binom.sf(passed - 1, tested, chance)
    lower = scipy.stats.beta.ppf(ALPHA / 2, passed, tested - passed + 1)
    upper = scipy.stats.beta.isf(ALPHA / 2, passed + 1, tested - passed)
    labelled = {
        "Share of subjects": passed / tested,
        "p-value": p_values,
        "Corrected p-value": _holm(p_values),
        "Lower limit of the share": np.where(passed == 0, 0 * tested, lower),
        "Upper limit of the share": np.where(passed == tested, 1.0, upper),
        "Subjects": count,
    }
    settings: dict[str, Any] = {
        "sample": {"unit": "subjects", "n": [len(cons)]},
        "group_share": {"chance": chance, "time": time, "freq": freq},
    }
    return GroupShare(
        *(made.result(v, name, **settings) for name, v in labelled.items())
    )
