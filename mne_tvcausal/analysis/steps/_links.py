"""Search the whole cap for links between sources, or fall back to pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import mne_tvcausal as tvc

from ... import io
from ..._core.results import get_settings
from .._budget import Budget
from .._call import Call
from .._outcome import Outcome
from .._parts import Part, Result, Statement
from .._work import Work
from ..summary._figures import Plot
from ..summary._methods import Methods
from ..summary._words import counted, series
from ._base import Step, Test
from ._channels import good_channels
from ._direction import Direction
from ._group import Group

if TYPE_CHECKING:
    import pandas as pd

FEWEST_CHANNELS = 16  # with fewer, sources are neither separated nor placed well
_ALSO_OF_PAIRS = ("fmin", "fmax", "max_delay")
_SECONDS_PER_PERMUTATION = 0.005


class TooFewForLinks(Step):
    """Turns the search into the direction test, if few channels are left by now."""

    def is_on(self, call: Call) -> bool:
        return "links" in call.settings

    def prepare(self, work: Work) -> None:
        if (count := len(good_channels(work.runs))) >= FEWEST_CHANNELS:
            return
        call = work.call
        settings = {
            k: v for k, v in call.settings.items() if k.split("_")[0] != "links"
        }
        text = (
            f"`links` needs {FEWEST_CHANNELS} good channels to separate sources, and "
            f"the recording has {count}."
        )
        if "direction" not in settings and not Direction().obstacle(call.measure):
            settings["direction"] = True
            for name in _ALSO_OF_PAIRS:
                if f"links_{name}" in call.settings:
                    settings[f"direction_{name}"] = call.settings[f"links_{name}"]
        if "direction" in settings or call.measure.name == "direction_test":
            text += " The direction was tested between pairs of channels instead."
        work.call = replace(call, settings=settings)
        work.outcome.statements.append(Statement(text, "alert", Links.kind))


class LinksAcrossSubjects(Step):
    """Describes what ``group_links`` gives."""

    kind, heading = "group_links", "Links between sources, across subjects"
    optional, tests_direction, by_component = True, True, False

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        for part in outcome.parts(self.kind):
            for text in part.results[0].summary():
                head = f"{part.label}, links between sources: "
                yield Statement(head + text[0].lower() + text[1:], "test", self.kind)

    def methods(self, parts: list[Part], paper: Methods) -> Iterator[str]:
        yield (
            "Links of the brain were matched across subjects where both ends lay "
            "within 30 mm of a common centre, and were assigned to the lobes of that "
            "centre (frontal, central, parietal, temporal or occipital, on each side). "
            "For each pair of lobes, the subjects with a link one way were compared "
            "with those with a link the other way by a sign test, at a level of "
            f"{parts[0].results[0].alpha:g}, corrected over pairs by the least p-value "
            "when all links of a subject are reversed at random."
        )

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        for part in outcome.parts(self.kind):
            draw = partial(tvc.viz.plot_group_links, part.results[0])
            title = f"{part.label}: links across subjects"
            yield Plot(self.stem(part.label, ""), title, draw)

    def table(self, parts: list[Part]) -> pd.DataFrame:
        return _by_condition({part.label: part.results[0].pairs for part in parts})

    def write(self, result: Result, stem: Path) -> None:
        io.save_table(result.links, f"{stem}.csv")


class Links(Test):
    """Calls ``find_links`` on all good channels, whichever the measure takes."""

    kind = switch = section = "links"
    heading, activity = "Links between sources", "finding links between sources"
    function, label = "tvc.find_links", "Find links between sources"
    help = (
        "Find which sources in the brain drive which, from all good channels. With "
        f"fewer than {FEWEST_CHANNELS}, the direction of pairs is tested instead."
    )
    tests_direction = True
    group_steps = (LinksAcrossSubjects(),)

    def cost(self, budget: Budget) -> None:
        budget.load(whole_cap=True)
        search = _SECONDS_PER_PERMUTATION * self.values(budget.call)["n_permutations"]
        for shape in budget.shapes:
            n_values = shape.n_epochs * shape.n_times * budget.runs[0].info["nchan"]
            budget.seconds += search + 5e-7 * n_values

    def run(self, work: Work, label: str) -> list[Result]:
        condition, arguments = work.conditions[label], self.arguments(work.call)
        arguments |= {**condition.span, "picks": work.searched, "n_jobs": work.n_jobs}
        name = f"links[{label!r}]"
        return work.compute(
            name, self.function, condition.data, in_list=True, **arguments
        )

    def combine(self, group: Group) -> None:
        options = {"rng": group.settings.get("seed", 0)}
        options |= {"alpha": group.settings.get("alpha", 0.05)}
        for label in group.labels:
            group.keep_example(self.kind, each := group.read(self, label))
            named = [{item[0]: item for item in found.items()} for found in each]
            for name, (members,) in group.members(label, named):
                make = partial(tvc.sources.group_links, **options)
                group.add(LinksAcrossSubjects.kind, name, make, [dict(members)])

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        parts = outcome.parts(self.kind)
        for part in parts:
            head = f"{part.label} ({outcome.amounts[part.label]}), sources: "
            for text in part.results[0].summary():
                yield Statement(head + text, "test", self.kind)
        if sum(len(part.results[0].links) > 0 for part in parts) > 1:
            yield Statement(
                "Each condition has its own search and its own sources, so S1 is not "
                "the same in all. A link that is found in one alone does not show that "
                "they differ.",
                kind=self.kind,
            )

    def methods(self, parts: list[Part], paper: Methods) -> Iterator[str]:
        results = [part.results[0] for part in parts]
        every = [get_settings(result.connectivity) for result in results]
        used = every[0]
        ranks = series(map(str, sorted({settings["rank"] for settings in every})))
        limits = zip(("from", "up to"), (used["fmin"], used["fmax"]), strict=True)
        band = "".join(f" {word} {value:g} Hz" for word, value in limits if value)
        yield (
            "Links between hidden sources were sought in the time-lagged covariance of "
            f"all good channels{paper.cite(tvc.find_links)}, in {ranks} principal "
            f"components, at delays of up to {1e3 * used['max_delay']:.0f} ms"
            f"{band and f' and frequencies{band}'}. They were tested against "
            f"{counted(used['n_permutations'], 'random reversal')} in time of trials "
            f"or blocks, at a level of {used['alpha']:g}, corrected for the search "
            "over all maps and delays."
        )
        yield (
            "Where the sensors had positions, each source was located by a dipole fit "
            "in the fsaverage template and named by the Desikan-Killiany atlas. "
            "Sources were labelled by rule as brain, eye, muscle, heart, amplifier or "
            "unclear, and only links with both ends in the brain are reported. Each "
            "was tested again in data that were left out when its spatial filters "
            "were learned."
        )

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        for part in outcome.parts(self.kind):
            (result,), stem = part.results, self.stem(part.label, "")
            draw = partial(tvc.viz.plot_links, result)
            yield Plot(stem, f"{part.label}: links between sources", draw)
            if any(result.links["origin"] != "brain"):
                title = f"{part.label}: links of any origin"
                yield Plot(f"{stem}_all", title, partial(draw, origin="all"))

    def table(self, parts: list[Part]) -> pd.DataFrame:
        return _by_condition(
            {part.label: _with_places(*part.results) for part in parts}
        )

    def write(self, result: Result, stem: Path) -> None:
        result.save(f"{stem}.npz")

    def read(self, stem: Path) -> Result:
        return tvc.sources.read_links(f"{stem}.npz")


def _with_places(result: Result) -> pd.DataFrame:
    """Return the links, with the MNI coordinates and radius of each end in metres."""
    links, sources = result.links, result.sources.to_data_frame().set_index("name")
    for end in ("source", "target"):
        places = sources[["x", "y", "z", "radius"]].add_prefix(f"{end}_")
        links = links.assign(**{k: links[end].map(v) for k, v in places.items()})
    return links


def _by_condition(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    import pandas as pd  # which --help does without

    return pd.concat(tables, names=["condition"]).reset_index(0)
