"""Resample for a confidence band."""

from ..._core.options import Option
from .._options import prefixed, setting
from .._parts import Result
from .._script import find
from .._work import Work
from ._base import Refit
from ._group import Group


class Band(Refit):
    """A bootstrap of the measure."""

    kind, switch, shared = "band", "confidence", ("quantity", "confidence")
    heading, activity = "Confidence bands", "resampling for the confidence band"
    function, variable = "tvc.stats.confidence_band", "bands"
    repeats = "n_resamples"

    def options(self) -> list[Option]:
        text = "Add a bootstrap band at this level, or without one at 0.95."
        level = {"above": 0, "below": 1, "suggested": 0.95}
        return [
            setting("confidence", float, "Confidence band", "", text, **level),
            *prefixed("confidence", find(self.function), "quantity", "level"),
        ]

    def run(self, work: Work, label: str) -> list[Result]:
        return self.refit(work, label, label)

    def combine(self, group: Group) -> None:
        """Do nothing: the mean over subjects has its own interval."""
