"""Repeat the direction test under another reference, and in each half of the data."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_tvcausal as tvc

from ... import io
from ..._checks import check_memory
from ..._core.cost import Job
from ..._core.options import Option
from ...exceptions import TVCausalError
from ...typing import Recording
from .._budget import Budget
from .._call import Call
from .._options import setting
from .._outcome import Outcome
from .._parts import Result, Statement
from .._repeats import HALVES, REFERENCE, UNCHECKED, judge
from .._work import Condition, Work, of_type
from ..summary import _robustness
from ._base import Step
from ._channels import Channels
from ._direction import Direction
from ._epochs import Epochs
from ._filter import Filter
from ._group import Group

_FEWEST_ELECTRODES = 4
_AVERAGED = (
    0.1  # a mean over electrodes under this share of their size has been removed
)


def _arguments(call: Call) -> dict[str, Any] | None:
    """Return those of the recipe's direction test, if it has one."""
    if call.measure.name == "direction_test":
        return None if "single_trial" in call.settings else call.arguments
    return Direction().arguments(call) if "direction" in call.settings else None


def _other_reference(work: Work, recording: Recording, eeg: list[str]) -> list[str]:
    """Return the electrodes whose mean it is: all, unless that is in use now."""
    present = [name.casefold() for name in work.settings.get("reference", ())]
    start = (
        {"item": slice(10)}
        if isinstance(recording, mne.BaseEpochs)
        else {"stop": 10_000}
    )
    x = np.nan_to_num(np.diff(recording.get_data(eeg, **start)))
    if present != ["average"] and x.mean(axis=-2).std() > _AVERAGED * np.median(
        x.std(axis=-1)
    ):
        return eeg
    height = np.nan_to_num(
        io.electrode_positions(eeg, recording.info)[:, 2], nan=np.inf
    )
    return [eeg[i] for i in np.argsort(height, kind="stable")[: max(len(eeg) // 8, 3)]]


class OtherReference(Step):
    """Cuts the conditions under another reference, while the whole cap is there."""

    def is_on(self, call: Call) -> bool:
        reference = [name.casefold() for name in call.settings.get("reference", ())]
        common = "bipolar" not in call.settings and reference != ["csd"]
        return common and Robustness().is_on(call)

    def prepare(self, work: Work) -> None:
        bad = {name for run in work.runs for name in run.info["bads"]}
        eeg = [name for name in of_type(work.runs[0], "eeg") if name not in bad]
        if not work.computes or len(eeg) < _FEWEST_ELECTRODES:
            return
        outcome = Outcome(work.outcome.analysis, [], cleaning=work.outcome.cleaning)
        other = Work(work.call, outcome, runs=[run.copy() for run in work.runs])
        # The analysis itself gives the warnings, and any error that is not of this.
        with suppress(TVCausalError), warnings.catch_warnings(action="ignore"):
            size = Budget(work.call, other.runs, None, 0.0, whole_cap=True).n_loaded
            check_memory(16 * size, "")
            names = _other_reference(work, other.runs[0].load_data(), eeg)
            for run in other.runs:
                run.load_data().set_eeg_reference(names, ch_type="eeg")
            for step in (Channels(), Filter(), Epochs()):
                step.prepare(other)
            if {*outcome.channels} & {*of_type(work.runs[0], "eeg")}:
                work.rereferenced = other.conditions
                lowest = f"the mean of the {len(names)} lowest electrodes"
                work.other_reference = "the average" if names == eeg else lowest


def _halves(condition: Condition, windowed: bool) -> list[Condition]:
    """Return the earlier and the later trials, or the two halves of a span."""
    data = condition.data
    if condition.epoched:
        return [Condition(data[rows]) for rows in np.array_split(range(len(data)), 2)]
    if windowed:  # a lead at one time of a recording is in one half of it
        return []
    start, stop = condition.limits
    spans = (start, (start + stop) / 2), ((start + stop) / 2, stop)
    return [Condition(data, {"tmin": a, "tmax": b}) for a, b in spans]


@dataclass
class _Repeat(Step):
    """The files of one repeat."""

    kind: str
    by_component = False


class Robustness(Step):
    """Runs unless it is switched off. The script leaves it out."""

    section, activity = "direction", "repeating the direction test"

    def options(self) -> list[Option]:
        text = (
            "Repeat the direction test under another reference and in each half of "
            "the data, and state no lead that reverses."
        )
        return [
            setting(
                "robustness",
                bool,
                "Check that leads hold",
                "",
                text,
                default=True,
                advanced=True,
            )
        ]

    def is_on(self, call: Call) -> bool:
        return call.settings.get("robustness", True) and _arguments(call) is not None

    def cost(self, budget: Budget) -> None:
        options = {"n_permutations": 999} | (_arguments(budget.call) or {})
        for shape in 2 * budget.shapes:
            budget.spend(vars(tvc.direction_test)["_spec"].cost, Job(options, shape))

    def run(self, work: Work, label: str) -> None:
        outcome, arguments = work.outcome, _arguments(work.call) or {}
        tests = outcome.directions if "direction" in work.settings else outcome.results
        if work.dry or label not in tests:
            return
        halves = _halves(work.conditions[label], bool(arguments.get("window")))
        conditions = dict(zip(HALVES, halves, strict=False))
        if label in work.rereferenced:
            conditions[REFERENCE] = work.rereferenced[label]
        arguments = arguments | {"picks": outcome.channels, "n_jobs": work.n_jobs}
        if both := dict.fromkeys(p for a, b in outcome.pairs for p in ((a, b), (b, a))):
            arguments["indices"] = tuple(map(list, zip(*both, strict=True)))
        outcome.repeats[label] = repeats = {}
        for name, condition in conditions.items():
            with suppress(TVCausalError):  # as of too few trials; the findings say so
                given: dict[str, Any] = (
                    arguments | condition.span | {"verbose": "error"}
                )
                repeats[name] = tvc.direction_test(condition.data, **given)
        outcome.robustness[label] = judge(tests[label][0], repeats)
        if REFERENCE in repeats:
            outcome.other_reference = work.other_reference

    def combine(self, group: Group) -> None:
        tests = {
            p.label: p.results[0] for p in group.parts if p.kind == "direction_contrast"
        }
        for label in group.labels:
            repeats: dict[str, dict[str, Result]] = {}
            for name in (REFERENCE, *HALVES):
                for members, (results,) in group.members(
                    label, group.read(_Repeat(name), label)
                ):
                    test = tests.get(group.prefix + members)
                    if test is not None and (len(results),) == test.n:
                        with warnings.catch_warnings(
                            action="ignore"
                        ):  # as of the first
                            again = group.contrast(results, quantity="links")
                        repeats.setdefault(group.prefix + members, {})[name] = again
            for name, found in repeats.items():
                group.robustness[name] = judge(tests[name], found)

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        for label, table in outcome.robustness.items():
            for text in _robustness.summary(label, table):
                yield Statement(text, "value", "direction")

    def closing(self, outcome: Outcome) -> Iterator[str]:
        if not outcome.robustness:
            return
        other = f" ({outcome.other_reference})" if outcome.other_reference else ""
        tables = outcome.robustness.values()
        checked = other or any(any(t.reference != UNCHECKED) for t in tables)
        reference = f"with the same correction under another reference{other}, and "
        yield (
            f"Each significant lead was tested again {reference if checked else ''}"
            "without correction, at its strongest time, in the earlier and the later "
            "half of the data where those allowed it. A lead whose opposite was "
            "significant in a repeat is not reported."
        )

    def save(self, outcome: Outcome, folder: Path) -> None:
        import pandas as pd

        for label, repeats in outcome.repeats.items():
            for name, result in repeats.items():
                _Repeat(name).write(result, folder / _Repeat(name).stem(label, ""))
        if outcome.robustness:
            table = pd.concat(outcome.robustness, names=["condition"]).reset_index(0)
            io.save_table(table, folder / "robustness.csv")
