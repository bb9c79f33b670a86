"""Test which channel leads."""

from collections.abc import Iterator

import mne_tvcausal as tvc

from .._measures import Measure
from .._parts import Part, describe_result
from ..summary._methods import Methods, options_used
from ._base import Test
from ._group import Group


class Direction(Test):
    """The direction test, beside any measure of links."""

    kind = switch = section = "direction"
    heading, topic, activity = "Direction", "direction test", "testing the direction"
    function, variable = "tvc.direction_test", "directions"
    label = "Test the direction"
    help = "Test which channel of each pair leads, beyond volume conduction."
    tests_direction = True

    def obstacle(self, measure: Measure) -> str:
        suits = self.switch in measure.settings
        return "" if suits else "leaves nothing for `direction` to test"

    def combine(self, group: Group) -> None:
        for label in group.labels:
            group.summarise(self.kind, label, group.read(self, label))

    def methods(self, parts: list[Part], paper: Methods) -> Iterator[str]:
        results = [result for part in parts for result in part.results]
        settings = describe_result(results[0]).settings
        test, statistic = (
            settings["surrogate_test"],
            (
                "the antisymmetric part of the third- and fourth-order moments"
                if settings.get("component") == "nonlinear"
                else "the net Granger causality less that of the time-reversed data"
            ),
        )
        yield (
            "Which channel leads was tested on "
            f"{statistic}{paper.cite(tvc.direction_test)}, which is "
            "insensitive to volume conduction "
            f"({options_used(tvc.direction_test, results, {})}), {paper.level(test)}."
        )
