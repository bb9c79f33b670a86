"""What the steps of a study share: its recordings' saved results, and the group's."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import mne_tvcausal as tvc

from ..._checks import warn
from ...exceptions import TVCausalError
from .._options import Settings
from .._parts import Part, Result, describe_result, name_sides

Each = list[dict[str, Any]]  # for each component, a result by recording


class _Files(Protocol):
    by_component: bool

    def stem(self, label: str, component: str) -> str: ...
    def read(self, stem: Path) -> Result: ...


@dataclass
class Group:
    """Recordings of different subjects, and what they show together."""

    folders: dict[str, Path]  # by recording
    conditions: list[str]  # as a table spells them
    components: list[str]
    settings: Settings
    group_of: dict[str, str]  # by recording, from the participants table
    prefix: str  # of each label
    n_jobs: int | None
    parts: list[Part] = field(default_factory=list)
    robustness: dict[str, Any] = field(default_factory=dict)  # as an outcome has it
    examples: list[Part] = field(default_factory=list)  # for the methods paragraph

    @property
    def labels(self) -> list[str]:
        """The conditions, without the quote that keeps a table's cell text."""
        return [re.sub(r"^'(?=\s*[-=+@])", "", label) for label in self.conditions]

    def read(self, step: _Files, label: str) -> Each:
        """Return a step's results of one condition, of the recordings with any."""
        found = []
        for component in self.components if step.by_component else [""]:
            stem = step.stem(label, component)
            saved = (
                item for item in self.folders.items() if any(item[1].glob(f"{stem}.*"))
            )
            found.append({name: step.read(folder / stem) for name, folder in saved})
        return [results for results in found if results]

    def keep_example(self, kind: str, each: Each) -> None:
        """Keep one recording's results, whose settings stand for those of all."""
        if each:
            self.examples.append(Part(kind, "", [[*r.values()][0] for r in each]))

    def add(
        self, kind: str, label: str, make: Callable[..., Result], *each: Any
    ) -> None:
        """Add what ``make`` gives for each component. A refusal is a warning."""
        try:
            results = [make(*arguments) for arguments in zip(*each, strict=True)]
        except TVCausalError as error:
            name = kind.replace("_", " ")
            warn(f"The group's {name} of {self.prefix}{label} is left out. {error}")
        else:
            self.parts.append(Part(kind, self.prefix + label, results))

    def contrast(
        self, a: list[Result], b: list[Result] | None = None, **more: Any
    ) -> Result:
        """Test across subjects."""
        options = {"quantity": self.settings.get("quantity", "links"), **more}
        if "permutations" in self.settings:
            options["n_permutations"] = self.settings["permutations"]
        seed = self.settings.get("seed", 0)
        return tvc.stats.contrast_subjects(
            a, b, rng=seed, n_jobs=self.n_jobs, **options
        )

    def members(self, label: str, each: Each) -> Iterator[tuple[str, list[list[Any]]]]:
        """Yield each group's label, and its members' results for each component."""
        if each and not self.group_of:
            yield label, [[*results.values()] for results in each]
        present = {self.group_of.get(name, "") for results in each for name in results}
        for group in sorted(present - {""}):
            names = [name for name in self.group_of if self.group_of[name] == group]
            members = [[r[name] for name in r if name in names] for r in each]
            yield f"{label}, {group}", members

    def summarise(self, kind: str, label: str, each: Each) -> None:
        """Average the results of one condition, count them, and compare the groups."""
        if not each:
            return
        self.keep_example(kind, each)
        first = describe_result([*each[0].values()][0])
        of = "direction_" if first.direction else ""
        members = dict(self.members(label, each))
        for name, results in members.items():
            self.add(f"{of}mean", name, tvc.stats.group_mean, results)
            if first.tested and not first.values.is_epoched:
                self.add(f"{of}share", name, tvc.stats.group_share, results)
            if first.direction:
                across = partial(self.contrast, quantity="links")
                self.add("direction_contrast", name, across, results)
        for (one, a), (other, b) in itertools.combinations(members.items(), 2):
            names = [name.removeprefix(f"{label}, ") for name in (one, other)]
            between = partial(self._between, names)
            self.add(f"{of}groups", f"{one} vs {names[1]}", between, a, b)

    def _between(self, names: list[str], a: list[Result], b: list[Result]) -> Result:
        return name_sides(self.contrast(a, b, paired=False), names)
