"""Whether each significant lead is found again: under another reference, and twice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._core.results import result_like, result_pairs
from ._parts import Part, Result, describe_result

if TYPE_CHECKING:
    import pandas as pd

REFERENCE, HALVES = "other_reference", ("first_half", "second_half")
HOLDS, REVERSES, FAILS, ONE_HALF = "holds", "reverses", "fails", "one half"
UNCHECKED = "not checked"


class _Evidence(NamedTuple):
    """A test of who leads, each array of shape (source, target, time)."""

    names: list[str]
    times: np.ndarray
    strength: np.ndarray
    corrected: np.ndarray  # whether the source leads, corrected over links and times
    pointwise: np.ndarray  # the same, not corrected

    @classmethod
    def of(cls, result: Result) -> _Evidence:
        info = describe_result(result)

        def dense(con: Result) -> np.ndarray:
            return np.atleast_3d(con.get_data("dense"))

        values = dense(info.values)
        if hasattr(result, "p_values"):
            pointwise = dense(result.p_values) <= info.alpha
        else:  # across subjects
            pointwise = dense(result.lower) > 0
        corrected = (dense(result.p_corrected) <= info.alpha) & (values > 0)
        times = np.array(getattr(info.values, "times", [0.0]))
        return cls([*info.values.names], times, values, corrected, pointwise)

    def verdict(
        self, link: tuple[str, str], times: np.ndarray, peak: float, corrected: bool
    ) -> str:
        """Judge a lead that was significant at ``times``, and strongest at ``peak``."""
        if not {*link} <= {*self.names}:
            return UNCHECKED
        i, j = map(self.names.index, link)
        *during, at = np.abs(self.times - np.append(times, peak)[:, None]).argmin(
            axis=1
        )
        if np.isnan(self.strength[i, j, at]):
            return UNCHECKED
        if self.corrected[j, i, during].any() or self.pointwise[j, i, at]:
            return REVERSES
        found = (
            self.corrected[i, j, during].any()
            if corrected
            else self.pointwise[i, j, at]
        )
        return HOLDS if found else FAILS


def judge(result: Result, repeats: Mapping[str, Result]) -> pd.DataFrame:
    """Return a row for each significant lead, with its two verdicts.

    Under the other reference it must pass the same corrected test. A half has half the
    data, so there it is tested alone, at its strongest time. It reverses if the
    opposite lead passes either of those tests.
    """
    import pandas as pd

    first, rows = _Evidence.of(result), []
    again = {name: _Evidence.of(repeat) for name, repeat in repeats.items()}
    for i, j in np.argwhere(first.corrected.any(axis=2)):
        link, times = (
            (first.names[i], first.names[j]),
            first.times[first.corrected[i, j]],
        )
        peak = times[first.strength[i, j, first.corrected[i, j]].argmax()]
        verdicts = {
            k: e.verdict(link, times, peak, k == REFERENCE) for k, e in again.items()
        }
        halves = [verdicts.get(name, UNCHECKED) for name in HALVES]
        both = (FAILS, ONE_HALF, HOLDS)[halves.count(HOLDS)]
        both = next((worse for worse in (REVERSES, UNCHECKED) if worse in halves), both)
        rows.append((*link, verdicts.get(REFERENCE, UNCHECKED), both))
    table = pd.DataFrame(rows, columns=["source", "target", "reference", "halves"])
    return table.assign(
        stated=(table.reference != REVERSES) & (table.halves != REVERSES)
    )


def without_reversed(result: Result, table: pd.DataFrame) -> Result:
    """Return a test in which the leads that reverse are not significant."""
    dropped = table[~table.stated]
    if dropped.empty:
        return result
    links = {*zip(dropped.source, dropped.target, strict=True)}
    p, names = result.p_corrected.get_data("raveled").copy(), result.p_corrected.names
    # Across subjects, a lead is also the significant fall of its reverse.
    values = describe_result(result).values.get_data("raveled")
    for row, (i, j) in enumerate(result_pairs(result.p_corrected)):
        link = names[i], names[j]
        gone = np.where(values[row] < 0, link[::-1] in links, link in links)
        p[row] = np.where(gone & ~np.isnan(p[row]), 1.0, p[row])
    return replace(result, p_corrected=result_like(result.p_corrected, p))


def tests_leads(part: Part) -> bool:
    """Tell whether a part is of the direction test, in one recording or across some."""
    if part.kind == "measure":
        info = describe_result(part.results[0])
        return info.direction and info.tested
    return part.kind in ("direction", "direction_contrast", "direction_share")
