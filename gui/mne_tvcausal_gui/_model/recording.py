"""Where a recording comes from, and which part is analysed."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mne_tvcausal.exceptions import InputError

_FIRST_SPAN = 30.0  # s
_FEWEST_TRIALS = 5


@dataclass(frozen=True)
class Source:
    """Files to join, data handed over by a script or, with neither, the demo."""

    paths: tuple[str, ...] = ()
    sfreq: float | None = None
    names: tuple[str, ...] | None = None
    encoding: str | None = None
    data: Any = field(default=None, compare=False, repr=False)

    @property
    def is_demo(self) -> bool:
        """Whether this is the simulated recording."""
        return not self.paths and self.data is None

    @property
    def title(self) -> str:
        """A short name."""
        if not self.paths:
            return "Simulated motor imagery" if self.is_demo else "Data from Python"
        more = f" and {len(self.paths) - 1} more" if len(self.paths) > 1 else ""
        return Path(self.paths[0]).name + more

    @property
    def settings(self) -> dict[str, Any]:
        """The recipe's settings for reading it."""
        return {"sfreq": self.sfreq, "names": self.names, "encoding": self.encoding}


@dataclass(frozen=True)
class Selection:
    """Epochs around events, or one span of a continuous recording."""

    by_event: bool = False
    events: tuple[str, ...] = ()
    pooled: bool = False  # all events make one condition
    limits: tuple[float, float] = (-1.0, 4.0)  # s from the event
    span: tuple[float, float] = (0.0, 0.0)  # s from the start of the recording
    bad_spans: tuple[tuple[float, float], ...] = ()
    labels: tuple[tuple[str, str], ...] = ()  # events with new names; equal ones merge

    @property
    def conditions(self) -> dict[str, list[str]]:
        """The ticked events of each condition, by its label."""
        found: dict[str, list[str]] = {}
        for event in self.events if self.by_event else ():
            found.setdefault(dict(self.labels).get(event, event), []).append(event)
        return {" + ".join(found): [*self.events]} if self.pooled and found else found

    def settings(self, recording: Any) -> dict[str, Any]:
        """Return the recipe's settings for it."""
        start, stop = self.limits if self.by_event else self.span
        part: dict[str, Any] = {"label": f"{start:g} to {stop:g} s"}
        if self.by_event:
            if not self.events:
                raise InputError("No event is ticked. Tick one or more under Data.")
            part = {"events": self.conditions}
        if hasattr(recording, "event_id"):
            start, stop = max(start, recording.tmin), min(stop, recording.tmax)
        return part | {"tmin": start, "tmax": stop, "bad_spans": self.bad_spans or None}


def first_selection(recording: Any, events: dict[str, Any]) -> Selection:
    """Return the likely conditions, which are the two nearest in number, or a span."""
    times, sfreq = recording.times, recording.info["sfreq"]
    if hasattr(recording, "event_id"):
        limits = round(float(times[0]), 3), round(float(times[-1]), 3)
        return Selection(True, tuple(events), limits=limits)
    span = 0.0, min(_FIRST_SPAN, round(len(times) / sfreq, 3))
    counts = {
        n: len(onsets) for n, onsets in events.items() if len(onsets) >= _FEWEST_TRIALS
    }
    likely = min(
        itertools.combinations(counts, 2),
        key=lambda two: max(map(counts.__getitem__, two)) / min(counts[n] for n in two),
        default=tuple(counts),
    )
    onsets = sorted(time for name in likely for time in events[name])
    gaps = sorted(later - time for time, later in itertools.pairwise(onsets))
    gap = gaps[len(gaps) // 2] if gaps else 5.0  # so that epochs do not overlap
    length = min(max(round(float(gap), 1), 1.0), 5.0)
    limits = round(-0.2 * length, 2), round(0.8 * length, 2)
    return Selection(bool(likely), tuple(likely), limits=limits, span=span)
