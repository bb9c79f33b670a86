"""What a step can do. Each overrides only what concerns it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import io
from ..._core.cost import Job, pairwise_cost
from ..._core.limits import Repeats
from ..._core.options import Option, read_options
from ...exceptions import InputError
from .._budget import Budget
from .._call import Call
from .._measures import Measure
from .._options import prefixed, setting, with_prefix
from .._outcome import Outcome
from .._parts import Part, Result, Statement, by_label, file_name, holds_links
from .._script import find
from .._work import Work
from ..summary._figures import Plot, figures_of
from ..summary._findings import sentences
from ..summary._methods import Methods, options_used
from ..summary._words import in_sentence
from ._group import Group

if TYPE_CHECKING:
    import pandas as pd

PREPARATION = "preparation (none by default)"
# By setting, the argument that it is of a test.
_ARGUMENTS = {"permutations": "n_permutations", "confidence": "level"}


class Step:
    """One step of a recipe; see :func:`describe_steps`.

    Programs may use these attributes and ``options``, ``obstacle``, ``figures``,
    ``write`` and ``read``. The other methods are how the package runs a step.

    Attributes
    ----------
    kind : str
        That of its results in an :class:`Outcome`.
    heading : str
        Over them in a report.
    switch : str
        The setting that turns it on; empty if it always runs.
    """

    kind = ""
    heading = ""
    switch = ""
    section = ""  # the heading of its flags
    shared: tuple[str, ...] = ()  # the settings of other steps that it also takes
    activity = ""  # what it is doing, while it runs
    topic = ""  # of its sentences; without one they are about the measure
    optional = False  # whether the other results are kept if it refuses its input
    tests_direction = False  # whether its verdicts hold under volume conduction
    by_component = True  # whether it has a result for each component of the measure
    group_steps: tuple[Step, ...] = ()  # which describe new kinds that `combine` adds

    # Before there is a recording

    @property
    def prefix(self) -> str:
        """How the names of the settings that refine it start."""
        return self.switch

    def options(self) -> list[Option]:
        """Return its settings."""
        return []

    def is_on(self, call: Call) -> bool:
        """Tell whether a recipe runs it."""
        return not self.switch or self.switch in call.settings

    def is_refined_by(self, key: str) -> bool:
        """Tell whether a setting has its effect through this step."""
        return bool(self.prefix) and key.startswith(f"{self.prefix}_")

    def obstacle(self, measure: Measure) -> str:
        """Say what a measure lacks for this step, as a predicate; empty if nothing."""
        return ""

    def validate(self, call: Call) -> None:
        """Refuse settings that do not suit each other."""

    # Running

    def cost(self, budget: Budget) -> None:
        """Add its time to a budget, or change the size of the data there."""

    def prepare(self, work: Work) -> None:
        """Change the recording or its conditions, before anything is computed."""

    def tasks(self, work: Work) -> dict[str, str]:
        """Return, for each label to ``run``, what to tell the user."""
        return {k: f"{k}: {self.activity}" for k in work.conditions if self.activity}

    def run(self, work: Work, label: str) -> list[Result] | None:
        """Return the results of one condition."""
        return None

    def combine(self, group: Group) -> None:
        """Take the results of a study's recordings together."""
        for label in group.labels if self.kind else ():
            group.keep_example(self.kind, group.read(self, label))

    # Reporting

    def findings(self, outcome: Outcome) -> Iterable[Statement]:
        """Say what its results show."""
        return sentences(outcome, self.kind, self.topic)

    def methods(self, parts: list[Part], paper: Methods) -> Iterable[str]:
        """Return its sentences of the methods paragraph."""
        return [paper.inference(part.results[0]) for part in parts]

    def closing(self, outcome: Outcome) -> Iterable[str]:
        """Return sentences for the methods paragraph that are about no part."""
        return ()

    def save(self, outcome: Outcome, folder: Path) -> None:
        """Write any files besides those of its parts."""

    def figures(self, outcome: Outcome) -> Iterable[Plot]:
        """List its figures, each with a ``name``, a ``title`` and ``draw(show)``."""
        return figures_of([*map(outcome.stated, outcome.parts(self.kind))], self.stem)

    def table(self, parts: list[Part]) -> pd.DataFrame:
        """Return the summary of its results."""
        return io.to_table(by_label(parts), summary=True)

    def stem(self, label: str, component: str) -> str:
        """Return the name of a result's file, without its ending."""
        middle = f"_{component}" if self.by_component else ""
        return f"{file_name(label)}{middle}_{self.kind}"

    def write(self, result: Result, stem: Path) -> None:
        """Save one result, in a file whose name is ``stem`` and an ending."""
        io.save_connectivity(result, f"{stem}.nc")

    def read(self, stem: Path) -> Result:
        """Return what ``write`` saved."""
        return io.read_connectivity(f"{stem}.nc")


class Test(Step):
    """Calls one function of the library on the data of each condition.

    The function takes the data, ``picks``, ``indices``, ``tmin``, ``tmax``, ``n_jobs``,
    ``rng`` and the ``shared`` settings. Its other options become settings whose names
    start with the switch.
    """

    function = ""  # as a script names it
    label = ""  # of the switch, in a form
    help = ""
    variable = ""  # that holds its results in a script; the default is its kind
    shared: tuple[str, ...] = ("alpha", "permutations")
    optional = True
    by_component = False

    def options(self) -> list[Option]:
        taken = [_ARGUMENTS.get(key, key) for key in self.shared]
        switch = setting(self.switch, bool, self.label, "", self.help)
        return [switch, *prefixed(self.switch, find(self.function), *taken)]

    def is_refined_by(self, key: str) -> bool:
        return super().is_refined_by(key) or (key == "alpha" and key in self.shared)

    def arguments(self, call: Call) -> dict[str, Any]:
        """Return the function's arguments that the settings give."""
        settings = call.settings
        given = {
            _ARGUMENTS.get(k, k): settings[k] for k in self.shared if k in settings
        }
        return (
            with_prefix(settings, self.prefix)
            | given
            | {"rng": settings.get("seed", 0)}
        )

    def values(self, call: Call) -> dict[str, Any]:
        """Return all the function's options, those at their defaults too."""
        options = read_options(find(self.function))
        return {name: o.default for name, o in options.items()} | self.arguments(call)

    def cost(self, budget: Budget) -> None:
        spec = getattr(find(self.function), "_spec", None)
        for shape in budget.shapes:
            job = Job(self.values(budget.call), shape)
            budget.spend(spec.cost if spec else pairwise_cost, job)

    def run(self, work: Work, label: str) -> list[Result]:
        name, data = (
            f"{self.variable or self.kind}[{label!r}]",
            work.conditions[label].data,
        )
        arguments = self.arguments(work.call) | work.selection(label)
        return work.compute(name, self.function, data, in_list=True, **arguments)

    def methods(self, parts: list[Part], paper: Methods) -> Iterable[str]:
        function, results = find(self.function), [part.results[0] for part in parts]
        described = [result for result in results if holds_links(result)]
        used = options_used(function, described, self.arguments(paper.call))
        yield f"We ran the {in_sentence(self.heading)}{paper.cite(function)} ({used})."


class Refit(Test):
    """Calls a function of ``stats`` that fits the measure again and again."""

    section = "comparisons"
    shared = ("quantity", "permutations")
    repeats = "n_permutations"  # the argument that counts the fits
    by_component = True

    def obstacle(self, measure: Measure) -> str:
        refits = self.switch in measure.settings
        return "" if refits else f"cannot be refitted, as `{self.switch}` needs"

    def validate(self, call: Call) -> None:
        if "single_trial" in call.settings:
            raise InputError(
                f"`{self.switch}` works on pooled trials. Drop `single_trial`."
            )

    def cost(self, budget: Budget) -> None:
        repeats = Repeats(self.repeats, self.values(budget.call)[self.repeats])
        for shape in budget.shapes:
            budget.fit(shape, repeats)

    def refit(self, work: Work, key: str, label: str, *args: Any) -> list[Result]:
        """Call the function with the measure, a condition's data and ``args``."""
        measure, arguments = work.call.measure, work.measure_arguments(label)
        if "n_permutations" in measure.options:  # only a test's statistic is refitted
            arguments.pop("alpha", None)
            arguments.pop("n_permutations", None)
        return work.compute(
            f"{self.variable}[{key!r}]",
            self.function,
            *(find(f"tvc.{measure.name}"), work.conditions[label].data, *args),
            in_list=not work.call.as_list,
            **arguments | self.arguments(work.call),
        )

    def methods(self, parts: list[Part], paper: Methods) -> Iterable[str]:
        return Step.methods(self, parts, paper)
