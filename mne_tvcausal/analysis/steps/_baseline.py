"""Test the change from a baseline."""

import math

from ..._core.options import Option, given
from ...exceptions import InputError
from .._call import Call
from .._options import setting
from .._parts import Result
from .._work import Work
from ._base import Refit
from ._group import Group


class Baseline(Refit):
    """Compares each time of the epochs with a span of them."""

    kind = switch = "baseline"
    heading, activity = "Change from baseline", "comparing with the baseline"
    function, variable = "tvc.stats.compare_baseline", "baselines"

    @property
    def prefix(self) -> str:
        """It takes the options of a comparison."""
        return "compare"

    def options(self) -> list[Option]:
        text = (
            "Test the change from this span, in seconds from the event, such as -1 0."
        )
        return [
            setting("baseline", [float], "Baseline", "s", text, when=given("epoched"))
        ]

    def validate(self, call: Call) -> None:
        super().validate(call)
        settings, window = call.settings, call.measure.options.get("window")
        if len(span := settings["baseline"]) != 2 or span[0] >= span[1]:
            raise InputError("`baseline` takes a start and a later end, such as -1 0.")
        first, last = settings.get("tmin", -math.inf), settings.get("tmax", math.inf)
        if not (span[1] > first and span[0] < last):
            raise InputError(
                f"`baseline` must lie within the epochs, {first:g} to {last:g} s."
            )
        if window is not None and window.when is None and call.value("window") is None:
            raise InputError("`baseline` needs values over time. Give `window`.")

    def run(self, work: Work, label: str) -> list[Result]:
        return self.refit(work, label, label, tuple(work.settings["baseline"]))

    def combine(self, group: Group) -> None:
        for label in group.labels:
            group.keep_example(self.kind, each := group.read(self, label))
            for name, members in group.members(label, each):
                group.add(self.kind, name, group.contrast, members)
