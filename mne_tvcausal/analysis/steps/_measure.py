"""Compute the measure, with its surrogate test if one is asked for."""

from collections.abc import Iterator

import mne_tvcausal as tvc

from ..._core.limits import Repeats
from ..._core.options import Option, given
from ...exceptions import InputError
from .. import _measures
from .._budget import Budget
from .._call import Call
from .._options import borrowed, setting
from .._outcome import Outcome
from .._parts import Part, Result, Statement, describe_result, file_name
from .._script import find
from .._work import Work
from ..summary._findings import sentences
from ..summary._methods import Methods, options_used
from ._base import Step
from ._direction import Direction
from ._group import Group

_UNEQUAL = 1.5  # the ratio of trial counts from which a caution is given
_OF_THE_TEST = ("null", "alpha", "correction")
_NULLS = {
    "trials": "taken from other trials",
    "shift": "shifted in time",
    "aaft": "with randomised phases (AAFT)",
    "iaaft": "with randomised phases (IAAFT)",
}


class Measure(Step):
    """Always runs. Its switch is that of the surrogate test."""

    kind = section = "measure"
    heading, switch = "Measure", "surrogates"

    def options(self) -> list[Option]:
        titles = {name: m.title for name, m in _measures.describe_measures().items()}
        named = {"choices": titles, "default": _measures.DEFAULT_MEASURE}
        tested = {"advanced": True, "when": given("surrogates")}
        count = (
            "Test the measure against this many surrogates, such as 999. The least "
            "p-value is 1 / (1 + this)."
        )
        null = (
            "How surrogates are made. 'auto' takes other trials for epochs and time "
            "shifts for a span; 'aaft' and 'iaaft' pass too many links in real EEG."
        )
        return [
            setting(
                "measure", str, "Measure", "", f"One of {', '.join(titles)}.", **named
            ),
            setting("surrogates", int, "Surrogates", "", count, at_least=1, start=199),
            borrowed(tvc.surrogate_test, "null", help=null, **tested),
            borrowed(tvc.surrogate_test, "correction", **tested),
        ]

    def is_on(self, call: Call) -> bool:
        return True

    def is_refined_by(self, key: str) -> bool:
        return key in _OF_THE_TEST

    def validate(self, call: Call) -> None:
        lacks = {
            "surrogates": "has no links that `surrogates` could test",
            "single_trial": "pools the epochs. Leave `single_trial` out",
        }
        for key in lacks.keys() & call.settings.keys() - {*call.measure.settings}:
            raise InputError(f"{call.measure.name} {lacks[key]}.", option=key)
        if "alpha" in call.arguments and "surrogates" in call.settings:
            raise InputError("The option alpha thins a network. Drop it for a test.")

    def cost(self, budget: Budget) -> None:
        count = budget.call.settings.get("surrogates")
        for shape in budget.shapes:
            budget.fit(shape, Repeats("n_surrogates", count, None) if count else None)

    def tasks(self, work: Work) -> dict[str, str]:
        names = work.outcome.channels
        shown = ", ".join(names if len(names) <= 24 else [*names[:20], "..."])
        return {
            label: f"{label}: {condition.describe()}; channels {shown}"
            for label, condition in work.conditions.items()
        }

    def run(self, work: Work, label: str) -> list[Result]:
        settings, arguments = work.settings, work.measure_arguments(label)
        function, first = f"tvc.{work.call.measure.name}", [work.conditions[label].data]
        if "surrogates" in settings:
            function, first = "tvc.surrogate_test", [find(function), *first]
            arguments["n_surrogates"] = settings["surrogates"]
            arguments |= {key: settings[key] for key in _OF_THE_TEST if key in settings}
            arguments["rng"] = work.seed
        name, in_list = f"results[{label!r}]", not work.call.as_list
        return work.compute(name, function, *first, in_list=in_list, **arguments)

    def combine(self, group: Group) -> None:
        for label in group.labels:
            group.summarise(self.kind, label, group.read(self, label))

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        yield from sentences(outcome, self.kind, untested=True)
        kept = outcome.trials.get("kept", ())
        if len(kept) > 1 and max(kept) > _UNEQUAL * min(kept):
            yield Statement(
                f"The conditions have from {min(kept)} to {max(kept)} trials. Fewer "
                "trials give larger values by chance, so do not compare them by eye: "
                "`equalize` evens the counts, and `compare` allows for them."
            )
        stored = [describe_result(r[0]).settings for r in outcome.results.values()]
        orders = {repr(settings.get("fitted", {}).get("order")) for settings in stored}
        if len(orders) > 1 and not outcome.comparisons:
            yield Statement(
                "Each condition chose its own model order, and values depend on it. "
                "Give `order` to fit one model to all, as `compare` does."
            )

    def methods(self, parts: list[Part], paper: Methods) -> Iterator[str]:
        measure, arguments = paper.call.measure, dict(paper.call.arguments)
        function = getattr(tvc, measure.name)
        if function is tvc.direction_test:
            yield from Direction().methods(parts, paper)
            return
        results = [result for part in parts for result in part.results]
        first = describe_result(results[0])
        if "freqs" in measure.options:
            arguments["freqs"] = [*first.values.freqs]
        alone = arguments.get("average") is False
        yield (
            f"{measure.title}{paper.cite(function)} was computed from "
            f"{'each trial alone' if alone else 'the data of each condition'} "
            f"({options_used(function, results, arguments)})."
        )
        if test := first.settings.get("surrogate_test"):
            yield (
                f"Each link was tested against {test['n_surrogates']} surrogates of "
                f"its source, {_NULLS.get(test['null'], test['null'])}, "
                f"{paper.level(test)}."
            )

    def stem(self, label: str, component: str) -> str:
        return f"{file_name(label)}_{component}"
