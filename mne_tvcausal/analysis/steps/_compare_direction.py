"""Test whether who leads differs between two conditions."""

from collections.abc import Iterator

import mne_tvcausal as tvc

from ..._core.cost import Job
from ..._core.limits import Repeats
from ..._core.options import Option
from .._budget import Budget
from .._call import Call
from .._parts import Part, Result
from .._work import Work
from ..summary._methods import Methods
from ._compare import Compare
from ._direction import Direction


class CompareDirection(Compare):
    """Runs when a recipe has both: a change of mixing alone can change a measure."""

    kind, heading = "direction_comparison", "Comparison of directions"
    variable, topic = "direction_comparisons", "direction test"
    compared, activity = Direction(), "the directions of "

    def options(self) -> list[Option]:
        return []

    def is_on(self, call: Call) -> bool:
        return {"compare", "direction"} <= {*call.settings}

    def cost(self, budget: Budget) -> None:
        repeats = Repeats(self.repeats, self.values(budget.call)[self.repeats], 2)
        for shape in budget.shapes[:1]:
            job = Job(Direction().values(budget.call), shape)
            budget.spend(vars(tvc.direction_test)["_spec"].cost, job, repeats)

    def refit(self, work: Work, key: str, label: str, *args: object) -> list[Result]:
        arguments = Direction().arguments(work.call) | work.selection(label)
        arguments.pop("alpha", None)
        arguments |= self.arguments(work.call)
        arguments.pop("quantity", None)
        return work.compute(
            f"{self.variable}[{key!r}]",
            self.function,
            *(tvc.direction_test, work.conditions[label].data, *args),
            in_list=True,
            **arguments,
        )

    def methods(self, parts: list[Part], paper: Methods) -> Iterator[str]:
        yield paper.inference(parts[0].results[0], of_direction=True)
