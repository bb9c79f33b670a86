"""What results show, in plain sentences. Only a corrected test makes a claim."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from ... import io
from ..._core.outcomes import (
    alpha_of,
    entry_names,
    is_direction,
    neutral_value,
    outcome_kind,
    quantity_of,
    significant,
    split_result,
)
from ..._core.results import computed_entries, get_settings
from ...viz._common import channel_label
from .._parts import Part, component_of, is_spectrum, settings_of

_MOST_LISTED = 8
_MOST_SPANS = 3
_WAYS = {
    "direction_share": " in each subject",
    "direction_contrast": " across subjects",
}
_UNITS = {"times": "s", "freqs": "Hz"}


def short(name: Any) -> str:
    """Return a channel's name without its file's padding."""
    return channel_label(name).replace(r"\$", "$")


def series(items: Any) -> str:
    """Join words as in ``a, b and c``."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def in_sentence(label: str) -> str:
    """Spell the name of a measure's values as it stands within a sentence."""
    proper = (
        label.split()[0].strip(",") in ("Granger", "Baek-Brock") or label[:2].isupper()
    )
    return label if proper else label[0].lower() + label[1:]


def _p(value: float) -> str:
    return (
        f"corrected p = {value:.2g}" if value < 0.04 else f"corrected p = {value:.3g}"
    )


def _spans(con: Any, mask: np.ndarray) -> str:
    """Say where on its axes a mask of one entry lies."""
    dims, said = [dim for dim in ("freqs", "times") if dim in con.dims], []
    for axis, dim in reversed(list(enumerate(dims))):
        along = mask.any(axis=tuple(i for i in range(mask.ndim) if i != axis))
        values = con.coords[dim].values.round(2) + 0.0
        runs = [values[run] for (run,) in ndimage.find_objects(ndimage.label(along)[0])]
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


def _entry(con: Any, ends: list[str]) -> str:
    """Name what an entry of a comparison is."""
    if quantity_of(con) == "lateralization":
        return "the lateralization (left less right)"
    if quantity_of(con) == "flow":
        return f"the causal flow of {ends[0]}"
    return (
        f"the lead of {ends[0]} over {ends[1]}"
        if is_direction(con)
        else " → ".join(ends)
    )


def _sides(con: Any) -> list[str]:
    """Return the names of the two sides of a comparison; none for any other test."""
    names = get_settings(con).get("sample", {}).get("names") or []
    return names if len(names) == 2 else []


def _claim(result: Any, ends: list[str], sign: int) -> str:
    """Say what it means that an entry passes a test."""
    con = split_result(result)[0]
    if outcome_kind(result) == "surrogate_test":
        link = f"{ends[0]} leads {ends[1]}"
        return link if is_direction(con) else f"{' → '.join(ends)} is above chance"
    sides = _sides(con)
    entry, way = _entry(con, ends), "higher" if sign > 0 else "lower"
    if "baseline" in sides:
        return f"{entry} is {way} than at baseline"
    if sides:
        return f"{entry} is {way} in {sides[0]} than in {sides[1]}"
    return (
        f"{ends[0]} leads {ends[1]}"
        if is_direction(con)
        else f"{entry} is {'above' if sign > 0 else 'below'} zero"
    )


def _passed(result: Any) -> list[str]:
    """Return a clause for each entry that passes its test, the surest first."""
    con, parts = split_result(result)
    passed, p = significant(result), parts["p_corrected"].get_data("raveled")
    assert passed is not None
    values = con.get_data("raveled")
    if con.is_epoched:
        passed, p, values = (x.swapaxes(0, 1) for x in (passed, p, values))
    names = [[*map(short, row)] for row in entry_names(con).to_numpy()]
    # A net direction's fall is the rise of the reverse link, which is listed.
    mirrored = {(*ends[::-1],) for ends in names} if is_direction(con) else set()
    found = []
    for i in np.flatnonzero(passed.reshape(len(passed), -1).any(axis=1)):
        falls = passed[i] & (values[i] < 0) & (outcome_kind(result) == "contrast")
        for sign, mask in ((1, passed[i] & ~falls), (-1, falls)):
            if not mask.any() or (sign < 0 and (*names[i],) in mirrored):
                continue
            least, size = (
                np.min(p[i], where=mask, initial=1),
                np.abs(values[i]).sum(where=mask),
            )
            if con.is_epoched:
                count = mask.reshape(len(mask), -1).any(axis=1).sum()
                where = f" in {count} of {len(mask)} trials, each tested alone"
            else:
                where = f"{_spans(con, np.asarray(mask))} ({_p(least)})"
            found.append((least, -size, _claim(result, names[i], sign) + where))
    return [clause for *_, clause in sorted(found)]


def _listed(clauses: list[str]) -> str:
    more = len(clauses) - _MOST_LISTED
    rest = [f"and {more} more, which the tables list"] * (more > 0)
    return "; ".join(clauses[:_MOST_LISTED] + rest) + "."


def _tested(result: Any) -> str:
    if found := _passed(result):
        return _listed(found)
    con, parts = split_result(result)
    what = "direction" if is_direction(con) else "link"
    if sides := _sides(con):
        what = "change from baseline" if "baseline" in sides else "difference"
    least = np.fmin.reduce(parts["p_corrected"].get_data("raveled"), axis=None)
    return f"no {what} is shown (least {_p(least)})."


def _shared(result: Any) -> str:
    con, parts = split_result(result)
    p, count = (parts[k].get_data("raveled") for k in ("p_corrected", "count"))
    hits, names = np.round(con.get_data("raveled") * count), entry_names(con).to_numpy()
    ranking = [i for i in np.lexsort((-hits, p)) if hits[i] > 0]
    clauses = [
        f"{' → '.join(map(short, names[i]))} is significant in {hits[i]:.0f} of "
        f"{count[i]:.0f} ({_p(p[i])})"
        for i in ranking
    ]
    if n_passed := int((p <= alpha_of(con)).sum()):
        return _listed(clauses[:n_passed])
    nearest = f"at best, {clauses[0]}" if clauses else "none is significant in anyone"
    return f"no link is shown in more subjects than chance gives; {nearest}."


def _untested(result: Any) -> str:
    con = split_result(result)[0]
    if not np.nan_to_num(con.get_data("raveled")).any():
        return "exactly 0 throughout, as no such term or link passed the selection."
    table = io.to_table(con, summary=True)
    column, keys = "mean" if "mean" in table else "value", ["source", "target"]
    means = table.groupby(keys, sort=False)[column].mean().dropna()
    link = (means - neutral_value(con)).idxmax()
    peak = ""
    if "peak_time" in table and not con.is_epoched:
        time = table.set_index(keys).peak_time[link]
        peak = f", with its peak at {time:.2f} s" * bool(np.isfinite(time))
    return (
        f"not tested. The largest of {counted(computed_entries(con).sum(), 'link')} is "
        f"{' → '.join(map(short, link))} (mean {means[link]:.3g}){peak}."
    )


def _sample(con: Any, amount: str) -> str:
    sample = get_settings(con).get("sample")
    if sample is None or sample["n"] == [1]:
        return amount
    return f"{' and '.join(map(str, sample['n']))} {sample['unit']}"


def _topic(part: Part, result: Any, values: str) -> str:
    """Name what a sentence is about."""
    if (
        "direction" in part.kind
        or get_settings(split_result(result)[0])["measure"] == "direction_test"
    ):
        return "direction test" + _WAYS.get(part.kind, "")
    component = component_of(result)
    named = len(part.results) > 1 and component.casefold() not in values.casefold()
    return f"{component} " * named + in_sentence(values)


def sentences(parts: list[Part], amounts: dict[str, str]) -> list[str]:
    """Return a sentence for each result, those of tests first.

    ``amounts`` says how much data each condition has.
    """
    measured = [part for part in parts if part.kind in ("measure", "mean")]
    if measured and is_spectrum(measured[0].results[0]):
        return [
            f"{p.label} ({amounts[p.label]}): a spectrum has no links to test."
            for p in measured
        ]
    labels = {
        component_of(r): get_settings(split_result(r)[0])["label"]
        for p in measured
        for r in p.results
    }
    tested, rest = [], []
    for part in sorted(parts, key=lambda own: "direction" not in own.kind):
        for result in part.results:
            con = split_result(result)[0]
            values = labels.get(component_of(result)) or get_settings(con)["label"]
            amount = _sample(con, amounts.get(part.label, ""))
            head = f"{part.label} ({amount}), {_topic(part, result, values)}: "
            if outcome_kind(result) == "group_share":
                tested.append(head + _shared(result))
            elif significant(result) is not None:
                tested.append(head + _tested(result))
            elif part.kind in ("measure", "mean") and "p-value" not in values:
                rest.append(head + _untested(result))
    return [*tested, *rest, *_cautions(parts)]


def _cautions(parts: list[Part]) -> Iterator[str]:
    """Say what the sentences do not show."""
    tests = [r for part in parts for r in part.results if significant(r) is not None]
    cons = [split_result(test)[0] for test in tests]
    if not (
        any("direction" in part.kind for part in parts) or any(map(is_direction, cons))
    ):
        yield (
            "The direction is not tested: volume conduction alone gives links, also "
            "significant ones. `direction` tests who leads."
        )
    if any("strength" in settings_of(part.results[0]) for part in parts):
        yield "Causal decomposition tends to call the cleaner channel the cause."
    found = [test for test in tests if np.any(significant(test))]
    shown = [split_result(test)[0] for test in found]
    if any(
        is_direction(con) and len(_passed(t)) > 1
        for t, con in zip(found, shown, strict=True)
    ):
        yield "Electrodes share their sources, so one link can show in several pairs."
    timed = [con for con in shown if "times" in con.dims and not con.is_epoched]
    if windows := {get_settings(con).get("window") or 0 for con in timed} - {0}:
        lengths = series([f"{window:.3g}" for window in sorted(windows)])
        yield f"Times are the centres of windows of {lengths} s, and so approximate."
    if any(map(_sides, shown)):
        yield (
            "A cluster shows that there is a difference, not where it begins or ends. "
            "A change of power or noise alone can make one."
        )
    if len(found) < len(tests):
        yield "What is not shown may still be there: a test cannot show absence."
    if len(tests) > 1:
        yield (
            f"Each of the {len(tests)} tests is corrected over its links and times, "
            "but not for the other tests."
        )
