"""How long a recipe will take, as its steps work it out from a recording's headers."""

from collections.abc import Callable
from dataclasses import dataclass, field

import mne

import mne_tvcausal as tvc

from .._checks import check_memory
from .._core.cost import Cost, Job, Shape
from .._core.limits import Repeats, assess
from ..typing import Recording
from ._call import Call


@dataclass
class Budget:
    """The size of the data after the steps so far, and the time that they take."""

    call: Call
    runs: list[Recording]  # opened, and not loaded
    n_jobs: int | None
    sfreq: float
    n_channels: int = 0  # in use
    n_pairs: int = 0
    whole_cap: bool = False  # whether a step needs every channel in memory
    shapes: list[Shape] = field(default_factory=list)  # one a condition
    seconds: float = 0.0

    @property
    def n_times(self) -> float:
        """The samples of one channel, in all runs."""
        if isinstance(self.runs[0], mne.BaseEpochs):
            return float(sum(len(run.times) * len(run.events) for run in self.runs))
        return float(sum(run.n_times for run in self.runs))

    @property
    def n_loaded(self) -> float:
        """The samples that preparing the recording holds in memory."""
        n_channels = self.runs[0].info["nchan"] if self.whole_cap else self.n_channels
        return n_channels * self.n_times

    def load(self, whole_cap: bool = False) -> None:
        """Refuse a recording that is too large to load."""
        self.whole_cap |= whole_cap
        check_memory(8 * self.n_loaded, "Pick fewer `channels`, or split the file.")

    def spend(
        self, cost: Callable[[Job], Cost], job: Job, repeats: Repeats | None = None
    ) -> None:
        """Add the time of a job, or refuse it if it is past a limit."""
        self.seconds += assess(job, cost, repeats, self.n_jobs)[0]

    def fit(self, shape: Shape, repeats: Repeats | None) -> None:
        """Add the time of the measure, or of a test that fits it again and again."""
        call = self.call
        options = {name: call.value(name) for name in call.measure.options}
        job = Job(options | call.at_rate(shape.sfreq), shape)
        self.spend(getattr(tvc, call.measure.name)._spec.cost, job, repeats)
