"""What the steps of one run share: the recording so far, its script and its outcome."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from .. import io
from .._checks import warn
from .._core.selection import time_span
from ..exceptions import TVCausalWarning
from ..typing import Recording
from ._call import Call
from ._options import Settings
from ._outcome import Outcome
from ._parts import Result
from ._script import Script, find

Cache = dict[str, Any]


class OpenedOnly(dict[str, Any]):
    """The cache of one run, in which a prepared copy would only cost memory."""


def cached(cache: Cache | None, slot: str, key: str, make: Callable[[], Any]) -> Any:
    """Return what ``make`` gives, with its warnings. A slot holds one value."""
    if cache is None:
        return make()
    if cache.get(slot, [None])[0] != key:
        cache.pop(slot, None)
        with warnings.catch_warnings(record=True, action="always") as caught:
            cache[slot] = key, make(), caught
    _, value, caught = cache[slot]
    for item in caught:
        warnings.warn(item.message, stacklevel=1)
    return value


@contextmanager
def collecting_warnings(seen: list[str]) -> Iterator[list[tuple[TVCausalWarning, str]]]:
    """Add each new warning for users to ``seen`` and to a list, and pass it on."""
    new: list[tuple[TVCausalWarning, str]] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield new
    finally:
        for message in (item.message for item in caught):
            line = " ".join(str(message).split())
            if isinstance(message, RuntimeWarning | UserWarning) and line not in seen:
                if not isinstance(message, TVCausalWarning):
                    message = TVCausalWarning(line)
                seen.append(line)
                new.append((message, line))
                warn(message)


def of_type(recording: Recording, *kinds: str) -> list[str]:
    """Return the channels of some types."""
    types = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    return [name for name, kind in types if kind in kinds]


@dataclass
class Condition:
    """The data behind one result."""

    data: Recording
    span: dict[str, float] = field(default_factory=dict)  # tmin and tmax, of a Raw

    @property
    def epoched(self) -> bool:
        """Whether it consists of trials."""
        return isinstance(self.data, mne.BaseEpochs)

    @property
    def samples(self) -> slice:
        """The samples that are analysed."""
        limits = self.span.get("tmin"), self.span.get("tmax")
        return time_span(self.data.times, self.data.info["sfreq"], *limits)

    @property
    def limits(self) -> list[float]:
        """The times of the first and the last of those."""
        return self.data.times[self.samples][[0, -1]].tolist()

    def analysed(self) -> Recording:
        """Return just the data that is analysed."""
        return self.data.copy().crop(*self.limits) if self.span else self.data

    def extent(self) -> str:
        """Say how long an epoch or the span is."""
        (start, stop), sfreq = self.limits, self.data.info["sfreq"]
        if self.epoched:
            return f"{start:.3g} to {stop:.3g} s at {sfreq:g} Hz"
        return f"{stop - start + 1 / sfreq:.4g} s at {sfreq:g} Hz"

    def describe(self) -> str:
        """Say how much data there is."""
        count = f"{len(self.data)} epochs of " if self.epoched else ""
        return count + self.extent()


@dataclass
class Work:
    """One run of a recipe. Steps change it, and write down what they do."""

    call: Call
    outcome: Outcome
    given: Recording | None = None  # in place of the outcome's files
    cache: Cache | None = None
    n_jobs: int | None = None
    keep_all: bool = False  # also the channels that the measure does not need
    dry: bool = False  # only write the script
    script: Script = field(default_factory=Script)
    excluded: list[str] = field(default_factory=list)  # channels
    runs: list[Recording] = field(default_factory=list)
    conditions: dict[str, Condition] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        """Those of the recipe."""
        return self.call.settings

    @property
    def seed(self) -> int:
        """Of everything that is random."""
        return self.settings.get("seed", 0)

    def note(self, sentence: str) -> None:
        """Keep the sentence for a step, once for all runs."""
        if sentence not in self.outcome.steps:
            self.outcome.steps.append(sentence)

    def joined(self) -> Recording:
        """Return the runs as one recording, which takes their place."""
        if len(runs := self.runs) > 1:
            self.note(
                f"The {len(runs)} runs were joined; nothing reaches across a join."
            )
            self.runs = [self.script.call("recording", "tvc.io.join_runs", runs)]
            self.script.forget(*runs)
        return self.runs[0]

    def load(self, run: Recording) -> None:
        """Load the samples, unless they are."""
        if not run.preload:
            self.script.apply(run, "load_data")

    def mark_bad(self, run: Recording, names: list[str]) -> None:
        """Add to the bad channels."""
        if (bads := [*dict.fromkeys(run.info["bads"] + names)]) != run.info["bads"]:
            self.script.apply(run, "info.update", bads=bads)

    def mark_spans(self, raw: Recording, spans: Sequence[Any], name: str) -> None:
        """Annotate spans, given in seconds from the start of the recording."""
        starts, stops = np.transpose(spans)
        onsets, durations = starts + raw.first_time, stops - starts
        self.script.apply(raw, "annotations.append", onsets, durations, name)

    def selection(self, label: str) -> dict[str, Any]:
        """Return the arguments that say which times, channels and pairs to take."""
        sides = [list(side) for side in zip(*self.outcome.pairs, strict=True)]
        pairs = {"indices": tuple(sides)} if sides else {}
        span, picks = self.conditions[label].span, self.outcome.channels
        return {**span, "picks": picks, **pairs, "n_jobs": self.n_jobs}

    def measure_arguments(self, label: str) -> dict[str, Any]:
        """Return the measure's arguments for a condition."""
        arguments = self.call.at_rate(self.conditions[label].data.info["sfreq"])
        if source := arguments.get("source"):
            (arguments["source"],) = io.match_channels([source], self.outcome.channels)
        return arguments | self.selection(label)

    def compute(
        self, name: str, function: str, /, *args: Any, in_list: bool = False, **kw: Any
    ) -> Result:
        """Call a function such as ``"tvc.direction_test"``, as the script then does."""
        code = self.script.code(function, *args, **kw)
        value = object() if self.dry else find(function)(*args, **kw)
        if in_list:
            value, code = [value], f"[{code}]"
        return self.script.let(name, value, code)
