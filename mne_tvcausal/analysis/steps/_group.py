"""The answer of a study: its recordings' saved results, taken together."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ... import io, stats
from ..._checks import warn
from ..._core.outcomes import is_direction, outcome_kind, split_result
from .._call import compared
from .._parts import Part, name_sides, result_file
from ..recipe._settings import Settings

HEADINGS = {
    "direction_share": "Direction, subject by subject",
    "direction_contrast": "Direction across subjects",
    "comparison": "Comparison across subjects",
    "baseline": "Change from baseline across subjects",
    "groups": "Comparison of groups",
    "direction_groups": "Direction between groups",
    "share": "Significant links, subject by subject",
    "direction_mean": "Mean direction",
    "mean": "Mean",
}


def cells(names: list[str]) -> dict[str, list[str]]:
    """Split recordings by their BIDS session and task, lest a subject count twice."""
    found = defaultdict(list)
    for name in names:
        found["_".join(re.findall(r"(?<=_)(?:ses|task|acq)-[^_]+", name))].append(name)
    return dict(found) if len(found) > 1 else {"": names}


@dataclass
class Group:
    """Recordings of different subjects, and what they show together."""

    folders: dict[str, Path]  # by recording
    summary: pd.DataFrame  # the rows of these recordings in the group table
    settings: Settings
    group_of: dict[str, str]  # by recording, from the participants table
    prefix: str  # of each label
    n_jobs: int | None
    parts: list[Part] = field(default_factory=list)
    sample: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def _read(self, kind: str, label: str) -> list[dict[str, Any]]:
        """Return, for each component, the result of each recording that has one."""
        components = [""] if kind == "direction" else self.summary.component.unique()
        found = []
        for component in components:
            name = result_file(kind, label, component) + ".nc"
            paths = {key: folder / name for key, folder in self.folders.items()}
            found.append(
                {k: io.read_connectivity(p) for k, p in paths.items() if p.exists()}
            )
        return [own for own in found if own]

    def _add(self, kind: str, label: str, make: Callable[..., Any], *each: Any) -> None:
        """Add what ``make`` gives for each component. A failure is a warning."""
        try:
            results = [make(*own) for own in zip(*each, strict=True)]
        except ValueError as error:
            warn(f"{HEADINGS[kind]}, {self.prefix}{label}, is left out. {error}")
            return
        self.parts += [Part(kind, self.prefix + label, results)] * bool(results)

    def _contrast(
        self, a: list[Any], b: Any = None, names: Any = None, **more: Any
    ) -> Any:
        options = {"quantity": self.settings.get("quantity", "links"), **more}
        if "permutations" in self.settings:
            options["n_permutations"] = self.settings["permutations"]
        seed = self.settings.get("seed", 0)
        result = stats.contrast_subjects(a, b, rng=seed, n_jobs=self.n_jobs, **options)
        return result if names is None else name_sides(result, names)

    def _members(
        self, label: str, each: list[dict[str, Any]]
    ) -> Iterator[tuple[str, list[list[Any]]]]:
        """Yield each group's label, and its members' results for each component."""
        if not self.group_of:
            yield label, [[*own.values()] for own in each]
        for group in sorted({self.group_of[n] for n in each[0] if n in self.group_of}):
            yield (
                f"{label}, {group}",
                [
                    [r for n, r in own.items() if self.group_of.get(n) == group]
                    for own in each
                ],
            )

    def _condition(
        self, label: str, each: list[dict[str, Any]], direction: bool
    ) -> None:
        if not each:
            return
        first = next(iter(each[0].values()))
        self.sample["direction" if direction else "measure"] += [
            next(iter(own.values())) for own in each
        ]
        of = "direction_" * is_direction(split_result(first)[0])
        members = dict(self._members(label, each))
        for name, own in members.items():
            self._add(f"{of}mean", name, stats.group_mean, own)
            if outcome_kind(first) and not split_result(first)[0].is_epoched:
                self._add(f"{of}share", name, stats.group_share, own)
            if of:
                self._add(
                    "direction_contrast",
                    name,
                    lambda a: self._contrast(a, quantity="links"),
                    own,
                )
        for (one, a), (other, b) in itertools.combinations(members.items(), 2):
            names = [name.removeprefix(f"{label}, ") for name in (one, other)]

            def between(a: Any, b: Any, names: Any = names) -> Any:
                return self._contrast(a, b, names, paired=False)

            self._add(f"{of}groups", f"{one} vs {names[1]}", between, a, b)

    def _paired(self, pair: tuple[str, str]) -> None:
        both = [
            {name: (a[name], b[name]) for name in a if name in b}
            for a, b in zip(
                *(self._read("measure", label) for label in pair), strict=False
            )
        ]

        def within(sides: list[Any]) -> Any:
            return self._contrast([a for a, _ in sides], [b for _, b in sides], pair)

        for name, own in self._members(" vs ".join(pair), both) if both else ():
            self._add("comparison", name, within, own)

    def analyse(self) -> "Group":
        """Average, count and compare whatever the recordings have."""
        labels = [
            re.sub(r"^'(?=\s*[-=+@])", "", own)
            for own in self.summary.condition.unique()
        ]
        for label in labels:
            self._condition(label, self._read("measure", label), False)
            self._condition(label, self._read("direction", label), True)
            if each := self._read("baseline", label):
                self.sample["baseline"].append(next(iter(each[0].values())))
                for name, own in self._members(label, each):
                    self._add("baseline", name, self._contrast, own)
        if "compare" in self.settings or len(labels) == 2:
            self._paired(compared(self.settings, labels))
        return self
