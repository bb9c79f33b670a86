"""Check the order and the residuals of a linear model."""

from collections.abc import Iterator
from functools import partial

import mne_tvcausal as tvc

from ..._checks import warn
from ..._core.options import Option
from ...exceptions import TVCausalError
from .._measures import Measure
from .._options import setting
from .._outcome import Outcome
from .._parts import Statement, file_name
from .._work import Work
from ..summary._figures import MOST_CHANNELS, Plot, strongest_pairs
from ..summary._words import short
from ._base import Step

_OF_THE_MODEL = ("order", "max_order", "ensemble")
_OF_THE_METHOD = ("method", "drift", "resolution", "tau", "window")


def _channel_sets(work: Work, label: str) -> list[list[str]]:
    """Return the channels of each model to check: as many as the measure fits."""
    used, arguments = work.outcome.channels, work.measure_arguments(label)
    if not work.call.measure.links:
        source = [arguments["source"]] if arguments.get("source") else []
        return [[n, *source] for n in used if n not in source][:MOST_CHANNELS]
    if work.call.is_joint or len(used) == 2:
        return [used]
    if work.dry:
        work.script.heading("To check a pair's model, see tvc.check_model.")
        return []
    return [list(strongest_pairs(work.outcome.results[label][0])[0])]


class ModelCheck(Step):
    """Checks the pooled model that has the measure's order and channels."""

    switch, section = "check", "measure"
    heading, activity = "Model check", "checking the model"

    def options(self) -> list[Option]:
        text = (
            "Also check the order and residuals of a linear model: that of the "
            "strongest pair, or of all channels if they are fitted together."
        )
        return [setting("check", bool, "Check the model", "", text)]

    def obstacle(self, measure: Measure) -> str:
        fits = self.switch in measure.settings
        return "" if fits else "fits no autoregression that `check` could check"

    def run(self, work: Work, label: str) -> None:
        condition, script = work.conditions[label], work.script
        values = {key: work.call.value(key) for key in ("method", "order")}
        values |= work.measure_arguments(label)
        same = (
            _OF_THE_METHOD
            if values["method"] in ("wavelet", "kalman", "window")
            else ()
        )
        options = {
            k: values[k] for k in (*_OF_THE_MODEL, *same, "n_jobs") if k in values
        }
        data = condition.analysed()
        if condition.span:
            script.let(
                "span", data, script.code("recording.copy().crop", *condition.limits)
            )
        for i, names in enumerate(_channel_sets(work, label)):
            name = f"checks[{label!r}, {i + 1}]" if i else f"checks[{label!r}]"
            try:
                check = work.compute(
                    name, "tvc.check_model", data, picks=names, **options
                )
            except TVCausalError as error:  # failing to check loses no result
                warn(f"The model could not be checked. {error}")
                return
            work.outcome.model_checks.setdefault(label, []).append(check)
            if not (work.dry or check.passed):
                warn(f"{label}, {', '.join(names)}: {check.verdict}")

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        for label, checks in outcome.model_checks.items():
            for check in (c for c in checks if c.passed):  # others gave a warning
                names = ", ".join(map(short, check.names))
                yield Statement(f"{label}, {names}: {check.verdict.splitlines()[0]}")

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        for label, checks in outcome.model_checks.items():
            for number, check in enumerate(checks, 1):
                names = [*map(short, check.names)]
                shown = (
                    ", ".join(names) if len(names) <= 4 else f"{len(names)} channels"
                )
                title = f"{label}: linear model of {shown}"
                draw = partial(tvc.viz.plot_model_check, check)
                yield Plot(f"{file_name(label)}_check_{number}", title, draw)
