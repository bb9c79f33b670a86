"""Remove the components of a saved ICA solution."""

from collections.abc import Sequence
from pathlib import Path

import mne

from ..._core.options import Option, given
from ...exceptions import InputError
from .._budget import Budget
from .._options import Settings, setting
from .._work import Work
from ._base import PREPARATION, Step


def ica_file(settings: Settings, files: Sequence[Path]) -> Path:
    """Return the file of the ICA solution for a recording."""
    text = settings["ica"]
    if files:
        stem = Path(files[0].name.removesuffix(".gz")).stem
        text = text.replace("{folder}", str(files[0].parent)).replace("{stem}", stem)
    if not (path := Path(text).expanduser().absolute()).is_file():
        raise FileNotFoundError(f"There is no ICA solution {path}.")
    return path


class Ica(Step):
    """Applies a solution that the user has fitted and judged."""

    switch, section = "ica", PREPARATION

    def options(self) -> list[Option]:
        file = (
            "A saved mne ICA whose marked components are removed; {folder} and {stem} "
            "stand for those of the recording's first file."
        )
        label = "Components to remove"
        which = f"{label} in place of the marked ones, counted from 0."
        return [
            setting("ica", str, "ICA solution", "FILE", file),
            setting("ica_exclude", [int], label, "", which, when=given("ica")),
        ]

    def cost(self, budget: Budget) -> None:
        budget.load(whole_cap=True)

    def prepare(self, work: Work) -> None:
        recording = work.joined()
        path, script = ica_file(work.settings, work.outcome.files), work.script
        try:
            with mne.use_log_level("error"):
                ica = script.call("ica", "mne.preprocessing.read_ica", path.as_posix())
        except Exception as error:  # MNE's reader fails in many ways on other files
            raise InputError(
                f"Cannot read {path.name}. It must be a solution that ICA.save wrote."
            ) from error
        exclude = sorted({*map(int, work.settings.get("ica_exclude", ica.exclude))})
        if not exclude or exclude[-1] >= ica.n_components_:
            raise InputError(
                f"Give `ica_exclude`: which of the components 0 to "
                f"{ica.n_components_ - 1} of {path.name} are to be removed."
            )
        if missing := [n for n in ica.ch_names if n not in recording.ch_names]:
            raise InputError(
                f"{path.name} was fitted to channels that the recording lacks: "
                f"{', '.join(missing[:8])}."
            )
        work.load(recording)
        script.let("ica.exclude", exclude)  # apply would add its own to the marked ones
        ica.exclude = exclude
        script.apply(ica, "apply", recording)
        work.note(
            f"{len(exclude)} of {ica.n_components_} independent components "
            f"({', '.join(map(str, exclude))}; {ica.method}, from {path.name}) were "
            "removed.",
            "The marked components of a saved ICA solution were removed.",
        )
