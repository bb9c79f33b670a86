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
from .._core.spans import good_segments
from ..exceptions import TVCausalWarning
from ..typing import Recording
from ._advice import AUTOMATIC, KEEP, describe_problem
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
def collecting_warnings(
    outcome: Outcome,
) -> Iterator[list[tuple[TVCausalWarning, str]]]:
    """Add each new warning for users to the outcome and to a list, and pass it on."""
    new: list[tuple[TVCausalWarning, str]] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield new
    finally:
        for message in (item.message for item in caught):
            if not isinstance(message, RuntimeWarning | UserWarning):
                continue
            if not isinstance(message, TVCausalWarning):
                message = TVCausalWarning(str(message))
            if message.remedy in AUTOMATIC and has_loud_signal(outcome):
                message.remedy = KEEP
            if (line := describe_problem(message)) not in outcome.warnings:
                outcome.warnings.append(line)
                new.append((message, line))
                warn(message)


def has_loud_signal(outcome: Outcome) -> bool:
    """Tell whether marking artifacts or cleaning could remove what is studied."""
    faults = (fault for found in outcome.faults.values() for fault in found)
    return any(fault.remedy_kind == KEEP for fault in faults)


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

    @property
    def seconds(self) -> float:
        """The length of all epochs, or of the span without what is marked as bad."""
        segments = good_segments(self.data, self.data.ch_names, self.samples)
        n_epochs = len(self.data) if self.epoched else 1
        return float(n_epochs * np.diff(segments).sum() / self.data.info["sfreq"])

    @property
    def length(self) -> float:
        """The seconds in an epoch, or in the whole span."""
        return (self.samples.stop - self.samples.start) / self.data.info["sfreq"]

    def extent(self) -> str:
        """Say how long an epoch is, or how much of the span is used."""
        (start, stop), sfreq = self.limits, self.data.info["sfreq"]
        if self.epoched:
            return f"{start:.3g} to {stop:.3g} s at {sfreq:g} Hz"
        part = f"{self.seconds:.4g} of " if self.seconds < 0.9995 * self.length else ""
        return f"{part}{self.length:.4g} s at {sfreq:g} Hz"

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
    computes: bool = False  # whether results will follow the preparation
    script: Script = field(default_factory=Script)
    excluded: list[str] = field(default_factory=list)  # channels
    searched: list[str] = field(default_factory=list)  # for links between sources
    runs: list[Recording] = field(default_factory=list)
    conditions: dict[str, Condition] = field(default_factory=dict)
    rereferenced: dict[str, Condition] = field(default_factory=dict)  # the same ones
    other_reference: str = ""  # which those have

    @property
    def settings(self) -> Settings:
        """Those of the recipe."""
        return self.call.settings

    @property
    def seed(self) -> int:
        """Of everything that is random."""
        return self.settings.get("seed", 0)

    @property
    def needed(self) -> list[str]:
        """The channels of the measure, and then any others of the search for links."""
        return [*dict.fromkeys(self.outcome.channels + self.searched)]

    def note(self, sentence: str, general: str | None = None) -> None:
        """Keep the sentence for a step, once for all runs.

        Where it has this recording's names or numbers, ``general`` is for a study.
        """
        general = sentence if general is None else general
        for text, said in (
            (sentence, self.outcome.steps),
            (general, self.outcome.protocol),
        ):
            if text and text not in said:
                said.append(text)

    def joined(self) -> Recording:
        """Return the runs as one recording, which takes their place."""
        if len(runs := self.runs) > 1:
            text = "runs were joined; nothing reaches across a join."
            self.note(f"The {len(runs)} {text}", f"A recording's {text}")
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
