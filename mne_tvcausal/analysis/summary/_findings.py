"""What results show, in plain sentences. Only a corrected test makes a claim."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy

from ... import io
from ..._core.outcomes import (
    entry_names,
    is_direction,
    outcome_kind,
    quantity_of,
    significant,
    split_result,
)
from ..._core.results import computed_entries, get_settings
from .._outcome import Outcome
from .._parts import Part, Result, Statement, describe_result, holds_links
from .._repeats import tests_leads
from ._robustness import qualifiers
from ._words import counted, in_sentence, series, short

Verdicts = dict[tuple[str, str], tuple[int, str]]  # as ``qualifiers`` gives them
_MOST_LISTED = 8
_MOST_SPANS = 3
_UNITS = {"times": "s", "freqs": "Hz"}


def _p(value: float) -> str:
    return f"corrected p = {value:.{2 if value < 0.04 else 3}g}"


def _spans(con: Result, mask: np.ndarray) -> str:
    """Say where on its axes a mask of one entry lies."""
    dims, said = [dim for dim in ("freqs", "times") if dim in con.dims], []
    for axis, dim in reversed(list(enumerate(dims))):
        along = mask.any(axis=tuple(i for i in range(mask.ndim) if i != axis))
        values = con.coords[dim].values.round(2) + 0.0
        found = scipy.ndimage.find_objects(scipy.ndimage.label(along)[0])
        runs = [values[run] for (run,) in found]
        words = [
            f"from {run[0]:g} to {run[-1]:g}" if run[0] < run[-1] else f"at {run[0]:g}"
            for run in runs
        ]
        if len(runs) > _MOST_SPANS:
            words = [
                f"in {len(runs)} spans between {runs[0][0]:g} and {runs[-1][-1]:g}"
            ]
        said.append(f" {series(words)} {_UNITS[dim]}")
    return ",".join(said)


def _claim(result: Result, ends: list[str], rises: bool) -> str:
    """Say what it means that an entry passes a test."""
    info, entry = describe_result(result), " → ".join(ends)
    if info.direction and not info.sides:
        return " leads ".join(ends if rises else ends[::-1])
    if outcome_kind(result) == "surrogate_test":
        return f"{entry} is above chance"
    if quantity_of(info.values) == "lateralization":
        entry = "the lateralization (left less right)"
    elif quantity_of(info.values) == "flow":
        entry = f"the causal flow of {ends[0]}"
    elif info.direction:
        entry = f"the lead of {ends[0]} over {ends[1]}"
    way = "higher" if rises else "lower"
    if "baseline" in info.sides:
        return f"{entry} is {way} than at baseline"
    if info.sides:
        return f"{entry} is {way} in {info.sides[0]} than in {info.sides[1]}"
    return f"{entry} is {'above' if rises else 'below'} zero"


def _passed(result: Result, verdicts: Verdicts | None = None) -> list[str]:
    """Return a clause for each entry that passes its test, the surest first."""
    con, parts = split_result(result)
    passed, p = significant(result), parts["p_corrected"].get_data("raveled")
    assert passed is not None
    values = con.get_data("raveled")
    if con.is_epoched:
        passed, p, values = (x.swapaxes(0, 1) for x in (passed, p, values))
    entries = [*map(tuple, entry_names(con).to_numpy())]
    names = [[*map(short, entry)] for entry in entries]
    # A net direction's fall is the rise of the reverse link, which is listed.
    mirrored = {(*ends[::-1],) for ends in names} if is_direction(con) else set()
    found = []
    for i in np.flatnonzero(passed.reshape(len(passed), -1).any(axis=1)):
        falls = passed[i] & (values[i] < 0) & (outcome_kind(result) == "contrast")
        for rises, mask in ((True, passed[i] & ~falls), (False, falls)):
            if not mask.any() or (not rises and (*names[i],) in mirrored):
                continue
            least = np.min(p[i], where=mask, initial=1)
            size = np.abs(values[i]).sum(where=mask)
            n_failed, holds = (verdicts or {}).get(entries[i], (0, ""))
            if con.is_epoched:
                count = mask.reshape(len(mask), -1).any(axis=1).sum()
                where = f" in {count} of {len(mask)} trials, each tested alone"
            else:
                where = f"{_spans(con, np.asarray(mask))} ({_p(least)}{holds})"
            claim = _claim(result, names[i], rises) + where
            found.append((n_failed, least, -size, claim))
    return [clause for *_, clause in sorted(found)]


def _listed(clauses: list[str]) -> str:
    if (more := len(clauses) - _MOST_LISTED) > 0:
        clauses = [*clauses[:_MOST_LISTED], f"and {more} more, which the tables list"]
    return "; ".join(clauses) + "."


def _tested(result: Result, stated: Result, verdicts: Verdicts) -> str:
    if found := _passed(stated, verdicts):
        return _listed(found)
    if _passed(result):
        return "no direction can be stated, as each significant lead reverses."
    info = describe_result(result)
    what = "direction" if info.direction else "link"
    if info.sides:
        what = "change from baseline" if "baseline" in info.sides else "difference"
    least = np.fmin.reduce(result.p_corrected.get_data("raveled"), axis=None)
    return f"no significant {what} (smallest {_p(least)})."


def _shared(result: Result) -> str:
    con, parts = split_result(result)
    p, count = (parts[k].get_data("raveled") for k in ("p_corrected", "count"))
    hits, names = np.round(con.get_data("raveled") * count), entry_names(con).to_numpy()
    ranking = [i for i in np.lexsort((-hits, p)) if hits[i] > 0]
    clauses = [
        f"{' → '.join(map(short, names[i]))} is significant in {hits[i]:.0f} of "
        f"{count[i]:.0f} ({_p(p[i])})"
        for i in ranking
    ]
    if n_passed := int((p <= describe_result(result).alpha).sum()):
        return _listed(clauses[:n_passed])
    nearest = f"at best, {clauses[0]}" if clauses else "none is significant in anyone"
    return f"no link is significant in more subjects than chance gives; {nearest}."


def _untested(result: Result) -> str:
    con = split_result(result)[0]
    if not np.nan_to_num(con.get_data("raveled")).any():
        return "exactly 0 throughout, as no such term or link passed the selection."
    table = io.to_table(con, summary=True)
    column, keys = "mean" if "mean" in table else "value", ["source", "target"]
    means = table.groupby(keys, sort=False)[column].mean().dropna()
    link = (means - describe_result(con).neutral).idxmax()
    peak = ""
    if "peak_time" in table and not con.is_epoched:
        time = table.set_index(keys).peak_time[link]
        peak = f", with its peak at {time:.2f} s" if np.isfinite(time) else ""
    return (
        f"not tested. The largest of {counted(computed_entries(con).sum(), 'link')} is "
        f"{' → '.join(map(short, link))} (mean {means[link]:.3g}){peak}."
    )


def _measured(outcome: Outcome, part: Part, result: Result) -> str:
    """Name the values of the measure that a result is about."""
    info = describe_result(result)
    if info.settings["measure"] == "direction_test":
        return "direction test"
    measures = (p for p in outcome.parts() if p.kind in ("measure", "mean"))
    infos = (describe_result(other) for p in measures for other in p.results)
    same = next((other for other in infos if other.component == info.component), info)
    values = in_sentence(same.settings["label"])
    named = len(part.results) > 1 and info.component.casefold() not in values.casefold()
    return f"{info.component} {values}" if named else values


def _less(seconds: float | None, settings: dict[str, Any]) -> str:
    """Say how much a result used, if that is less than its condition has."""
    used = settings.get("seconds_used")
    return (
        f", of which {used:.4g} s were used"
        if used and seconds and used < 0.98 * seconds
        else ""
    )


def sentences(
    outcome: Outcome, kind: str, topic: str = "", untested: bool = False
) -> Iterator[Statement]:
    """Yield a sentence for each test of a kind; with ``untested``, for each result.

    Without a ``topic``, the results are about the measure.
    """
    for part, i, result in (
        (p, *r) for p in outcome.parts(kind) for r in enumerate(p.results)
    ):
        info, amount = describe_result(result), outcome.amounts.get(part.label, "")
        if info.spectrum:
            text = f"{part.label} ({amount}): a spectrum has no links to test."
            yield Statement(text, "value", kind)
            continue
        if (sample := info.settings.get("sample")) and sample["n"] != [1]:
            amount = f"{' and '.join(map(str, sample['n']))} {sample['unit']}"
        elif part.label in outcome.events:
            amount += _less(outcome.tallies.get(f"s of {part.label}"), info.settings)
        head = f"{part.label} ({amount}), {topic or _measured(outcome, part, result)}: "
        stated, table = (
            outcome.stated(part).results[i],
            outcome.robustness.get(part.label),
        )
        verdicts = qualifiers(table) if table is not None and tests_leads(part) else {}
        if outcome_kind(result) == "group_share":
            yield Statement(head + _shared(stated), "test", kind)
        elif info.tested:
            yield Statement(head + _tested(result, stated, verdicts), "test", kind)
        elif untested and info.component not in ("p_values", "p_corrected"):
            yield Statement(head + _untested(result), "value", kind)


def cautions(parts: Sequence[Part], directed: bool) -> list[Statement]:
    """Say what the sentences do not show. ``directed``: a step tested who leads."""
    results = [r for part in parts for r in part.results if holds_links(r)]
    return [Statement(text) for text in _cautions(results, directed)] if results else []


def _cautions(results: list[Result], directed: bool) -> Iterator[str]:
    tests = [result for result in results if significant(result) is not None]
    if not (directed or any(describe_result(test).direction for test in tests)):
        yield (
            "The direction is not tested: volume conduction alone gives links, also "
            "significant ones. `direction` tests who leads."
        )
    if any("strength" in describe_result(result).settings for result in results):
        yield "Causal decomposition tends to call the cleaner channel the cause."
    found = [test for test in tests if np.any(significant(test))]
    if any(describe_result(t).direction and len(_passed(t)) > 1 for t in found):
        yield "Electrodes share their sources, so one link can show in several pairs."
    shown = [split_result(test)[0] for test in found]
    timed = [con for con in shown if "times" in con.dims and not con.is_epoched]
    if windows := {get_settings(con).get("window") or 0 for con in timed} - {0}:
        lengths = series([f"{window:.3g}" for window in sorted(windows)])
        yield f"Times are the centres of windows of {lengths} s, and so approximate."
    if any(describe_result(test).sides for test in found):
        yield (
            "A cluster shows that there is a difference, not where it begins or ends. "
            "A change of power or noise alone can make one."
        )
    if len(found) < len(tests):
        yield "A test that is not significant does not show that a link is absent."
    if len(tests) > 1:
        yield (
            f"Each of the {len(tests)} tests is corrected over its links and times, "
            "but not for the other tests."
        )
