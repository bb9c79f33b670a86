"""The recordings to which the window's recipe is applied."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_RUN = re.compile(r"(?<=\d)R\d+(?=\.)|[-_ ]?run[-_ ]?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Study:
    """By name the files of each recording, and where their results go."""

    recordings: dict[str, list[str]] = field(default_factory=dict)
    folder: str = ""
    compare: bool = False  # whether the recipe holds what Compare tests
    overwrite: bool = False

    def with_files(self, paths: Sequence[str]) -> dict[str, list[str]]:
        """Add files. Those of one folder that differ only in their run are joined."""
        known = {path for runs in self.recordings.values() for path in runs}
        recordings = {name: list(runs) for name, runs in self.recordings.items()}
        new = defaultdict(list)
        for path in dict.fromkeys(path for path in paths if path not in known):
            new[_without_run(path)].append(path)
        for key, runs in new.items():
            same = (
                n for n, files in recordings.items() if _without_run(files[0]) == key
            )
            if (name := next(same, None)) is None:
                name = re.sub(r"\.\w+(\.gz)?$", "", key.name) or key.parent.name
                while name.casefold() in map(str.casefold, recordings):
                    name = f"{key.parent.name}_{name}"
            recordings.setdefault(name, []).extend(runs)
        return recordings

    @staticmethod
    def individual_steps(settings: dict[str, Any]) -> dict[str, str]:
        """Return the settings that suit only the open recording, with their words."""
        words = {"bad_spans": "bad spans", "exclude": "bad channels"}
        if "{stem}" not in settings.get("ica", "{stem}"):
            words["ica"] = "ICA components"
        return {key: text for key, text in words.items() if settings.get(key)}

    def shared(self, analysis: Any) -> Any:
        """Return a recipe without what was marked in one recording."""
        keys = [*self.individual_steps(analysis.settings)]
        if "ica" in keys:
            keys.append("ica_exclude")
        return analysis.replace(**dict.fromkeys(keys))


def _without_run(name: str) -> Path:
    path = Path(name)
    return path.with_name(_RUN.sub("", path.name))
