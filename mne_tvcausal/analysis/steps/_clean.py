"""Prepare, and remove faulty electrodes, eyes, heart and muscle."""

from collections.abc import Iterator
from functools import partial

import mne_tvcausal as tvc

from ..._core.options import Option
from .._call import Call
from .._options import setting
from .._outcome import Outcome
from .._parts import Statement
from .._work import Work
from ..summary._figures import Plot
from ..summary._words import counted, series, short
from ._prepare import Prepare, apply_steps

_PROTOCOL = (
    "Before spans were marked, faulty electrodes were left out, and the heartbeat and "
    "the independent components of eyes, heart and muscle were removed where found "
    "(extended Infomax, fitted to each recording, with components chosen by rule)."
)


class Clean(Prepare):
    """Calls ``clean_recording``, in place of ``prepare_recording``."""

    switch, heading = "clean", "Cleaning"

    @property
    def prefix(self) -> str:
        """It takes the options of preparing."""
        return "prepare"

    def options(self) -> list[Option]:
        text = (
            "Recommended for scalp recordings: prepare, and also remove faulty "
            "electrodes, eyes, heart and muscle."
        )
        return [setting("clean", bool, "Clean automatically", "", text)]

    def is_on(self, call: Call) -> bool:
        return "clean" in call.settings

    def prepare(self, work: Work) -> None:
        options = self.arguments(work.call) | {"rng": work.seed}
        cleaning = apply_steps(work, "tvc.clean_recording", options, cache=True)
        work.outcome.cleaning, tallies = cleaning, work.outcome.tallies
        work.note("", self.protocol(work.call))
        work.note("", _PROTOCOL)
        tallies["faulty electrodes"] = len(cleaning.bad_channels)
        tallies["artifact components removed"] = len(cleaning.components)

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        if (cleaning := outcome.cleaning) is None:
            return
        kinds = [component.kind for component in cleaning.components]
        gone = [counted(kinds.count(k), f"{k} component") for k in dict.fromkeys(kinds)]
        if bad := cleaning.bad_channels:
            gone.append(f"{series(map(short, bad))} (faulty)")
        yield Statement(f"Cleaning removed {series(gone or ['nothing'])}.")

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        if outcome.cleaning is not None:
            draw = partial(tvc.viz.plot_cleaning, outcome.cleaning)
            yield Plot("cleaning", "What cleaning removed", draw)
