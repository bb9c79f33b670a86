"""Test the difference between two conditions."""

from collections.abc import Collection
from dataclasses import replace

from ..._core.limits import Repeats
from ..._core.options import Option, given
from ...exceptions import InputError
from .._budget import Budget
from .._options import Settings, listed, prefixed, setting
from .._parts import Result, name_sides
from .._script import find
from .._work import Work
from ._base import Refit, Step
from ._group import Group
from ._measure import Measure


def _compared(settings: Settings, labels: Collection[str]) -> tuple[str, str]:
    """Return the labels of the two conditions."""
    typed = listed(settings.get("compare", []), [*labels])
    pair = [label for label in typed if label is not True] or [*labels]
    if len({*pair}) != 2 or len(pair) != 2 or not {*pair} <= {*labels}:
        raise InputError(
            f"`compare` takes two of the conditions, which are {', '.join(labels)}. "
            "They are named by `events`."
        )
    return pair[0], pair[1]


class Compare(Refit):
    """Permutes the trials of one recording, and pairs the conditions in a study."""

    kind, switch, heading = "comparison", "compare", "Comparison"
    function, variable = "tvc.stats.compare_conditions", "comparisons"
    compared: Step = Measure()  # whose results a study pairs

    def options(self) -> list[Option]:
        text = "Test the difference of two conditions; name them if there are more."
        both = setting("compare", [str], "Compare", "LABEL", text, suggested=True)
        taken = "quantity", "equalize", "n_permutations"
        return [
            replace(both, kinds=(bool, str), when=given("epoched")),
            *prefixed("compare", find(self.function), *taken),
        ]

    def cost(self, budget: Budget) -> None:
        count = self.values(budget.call)[self.repeats]
        for shape in budget.shapes[:1]:
            budget.fit(shape, Repeats(self.repeats, count, 2))

    def tasks(self, work: Work) -> dict[str, str]:
        first, second = _compared(work.settings, work.conditions)
        for event in {*work.outcome.events[first]} & {*work.outcome.events[second]}:
            raise InputError(
                f"{first} and {second} share the event {event}. Compare distinct "
                "trials."
            )
        return {
            f"{first} vs {second}": f"comparing {self.activity}{first} with {second}"
        }

    def run(self, work: Work, label: str) -> list[Result]:
        pair = _compared(work.settings, work.conditions)
        results = self.refit(work, label, pair[0], work.conditions[pair[1]].data)
        return results if work.dry else [name_sides(result, pair) for result in results]

    def combine(self, group: Group) -> None:
        if "compare" not in group.settings and len(group.labels) != 2:
            return
        pair = _compared(group.settings, group.labels)
        sides = zip(*(group.read(self.compared, label) for label in pair), strict=False)
        both = [{name: (a[name], b[name]) for name in a if name in b} for a, b in sides]

        def within(subjects: list[tuple[Result, Result]]) -> Result:
            first, second = [a for a, _ in subjects], [b for _, b in subjects]
            of_links = {"quantity": "links"} if self.compared.tests_direction else {}
            return name_sides(group.contrast(first, second, **of_links), pair)

        for name, members in group.members(" vs ".join(pair), both):
            group.add(self.kind, name, within, members)
