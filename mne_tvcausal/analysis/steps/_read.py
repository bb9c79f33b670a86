"""Open the files."""

from functools import partial
from typing import Any

import mne_tvcausal as tvc

from ... import io
from ..._core.history import read_steps
from ..._core.options import Option, read_options
from ...typing import Recording
from .._options import Settings, listed, setting
from .._work import Work, cached
from ._base import Step
from ._channels import named_channels
from ._recording_check import check_as_opened


class Read(Step):
    """Opens the runs of a recording, and marks the channels that are excluded."""

    section = "reading"

    def options(self) -> list[Option]:
        further = read_options(tvc.read_recording)
        return [
            setting("sfreq", float, "Sampling rate", "Hz", "Of text that states none."),
            setting(
                "names", [str], "Channel names", "", "New ones, in the file's order."
            ),
            *(option for name, option in further.items() if name != "preload"),
        ]

    def arguments(self, settings: Settings) -> dict[str, Any]:
        """Return the arguments of ``read_recording``."""
        given = [(o, settings[o.name]) for o in self.options() if o.name in settings]
        arguments = {o.name: listed(value) if o.many else value for o, value in given}
        return arguments | {"preload": False}

    def open(self, work: Work) -> list[Recording]:
        """Return the run in each file."""
        runs, files, options = [], work.outcome.files, self.arguments(work.settings)
        for i, path in enumerate(files, 1):
            code = work.script.code("tvc.read_recording", path.as_posix(), **options)
            run = cached(
                work.cache, code, code, partial(io.read_recording, path, **options)
            )
            name = f"run{i}" if len(files) > 1 else "recording"
            runs.append(work.script.let(name, run.copy(), code))
        return runs

    def prepare(self, work: Work) -> None:
        script = work.script
        if work.given is None:
            script.heading("Read and prepare")
            work.runs = self.open(work)
        else:
            script.heading(
                "Define `given` first: the Raw or Epochs. It is not changed."
            )
            script.name("given", work.given)
            work.runs = [script.apply(work.given, "copy", to="recording")]
        for run in work.runs:
            work.excluded = named_channels(work.settings, "exclude", run.ch_names)
            work.mark_bad(run, work.excluded)
            if bads := run.info["bads"]:
                general = "Channels that were marked as bad were left out."
                work.note(f"Channels treated as bad: {', '.join(bads)}.", general)
        check_as_opened(work)
        for sentence in read_steps(work.runs[0].info):  # prepared before it was saved
            work.note(sentence, "It had been prepared before it was saved.")
