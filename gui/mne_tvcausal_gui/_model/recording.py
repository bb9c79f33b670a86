"""Where a recording comes from, how it is prepared, and which part is analysed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .code import Code, call, literal, mapping


@dataclass(frozen=True)
class Source:
    """Files to join, data handed over by a script or, with neither, the demo."""

    paths: tuple[str, ...] = ()
    sfreq: float | None = None
    names: tuple[str, ...] | None = None
    encoding: str | None = None
    data: Any = field(default=None, compare=False)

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

    def code(self) -> str:
        """Return the lines that define ``opened``."""
        if self.is_demo:
            return "opened = tvc.simulation.motor_imagery(20, blink_rate=0, rng=0)\n"
        if not self.paths:
            return (
                "# Define `given` first: the Raw or Epochs passed to open_window.\n"
                "opened = given.copy().load_data()\n"
            )
        text = {"sfreq": self.sfreq, "names": self.names, "encoding": self.encoding}
        if len(self.paths) == 1:
            return f"opened = {call('tvc.read_recording', self.paths[0], **text)}\n"
        read = call("tvc.read_recording", Code("path"), **text)
        return (
            f"paths = {literal(self.paths)}\n"
            f"opened = tvc.io.join_runs([{read} for path in paths])\n"
        )


@dataclass(frozen=True)
class Preparation:
    """Bipolar pairs, filters and resampling, which are applied in that order."""

    bipolar: str | tuple[tuple[str, str], ...] = ()
    bads: tuple[str, ...] = ()  # the electrodes that were bad when pairs were formed
    l_freq: float | None = None
    h_freq: float | None = None
    notch: float | None = None
    resample: float | None = None

    def check(self, sfreq: float, epoched: bool) -> None:
        """Refuse what MNE would misread or explain in its own terms."""
        for value in (self.l_freq, self.h_freq, self.notch):
            if value is not None and value >= sfreq / 2:
                raise ValueError(
                    f"Cannot filter at {value:g} Hz: the recording holds only "
                    f"frequencies below {sfreq / 2:g} Hz."
                )
        if self.l_freq and self.h_freq and self.l_freq >= self.h_freq:
            raise ValueError("The high-pass must be below the low-pass.")
        if self.notch and epoched:
            raise ValueError("A notch filter needs a continuous recording, not epochs.")

    def code(self) -> str:
        """Return the lines that define ``recording`` from ``opened``."""
        if self == Preparation():
            return "recording = opened\n"
        lines = ["recording = opened.copy().load_data()"]
        if self.bipolar:
            pairs = call("tvc.io.form_bipolar", Code("recording"), self.bipolar)
            lines += [f"recording.info['bads'] = {literal(self.bads)}"]
            lines += [f"recording = {pairs}"]
        signals = Code("signals")
        if self.l_freq or self.h_freq or self.notch:
            kinds = "np.array(recording.get_channel_types())"
            lines += [f"signals = np.flatnonzero({kinds} != 'stim')"]
        if self.l_freq or self.h_freq:
            lines += [call("recording.filter", self.l_freq, self.h_freq, picks=signals)]
        if self.notch:
            lines += [call("recording.notch_filter", self.notch, picks=signals)]
        if self.resample:
            lines += [call("recording.resample", self.resample)]
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Selection:
    """Epochs around events, or one span of a continuous recording."""

    by_event: bool = False
    events: tuple[str, ...] = ()
    pooled: bool = False  # all events make one condition
    limits: tuple[float, float] = (-1.0, 4.0)  # s from the event
    span: tuple[float, float] = (0.0, 0.0)  # s from the start of the recording
    bad_spans: tuple[tuple[float, float], ...] = ()

    def marks_code(self) -> str:
        """Return the lines that add the bad spans to ``recording``."""
        if not self.bad_spans:
            return ""
        return (
            "recording = recording.copy()\n"
            f"for start, stop in {literal(self.bad_spans)}:\n"
            "    onset = recording.first_time + start\n"
            "    recording.annotations.append(onset, stop - start, 'BAD_marked')\n"
        )

    def check(self, recording: Any) -> None:
        """Refuse an empty selection."""
        if self.by_event and not self.events:
            raise ValueError("No event is ticked. Tick one or more under Data.")
        start, stop = self.limits if self.by_event else self.span
        if start >= stop:
            raise ValueError("The time range must end after it starts. See Data.")
        length = len(recording.times) / recording.info["sfreq"]
        if not self.by_event and not 0 <= start < stop <= length + 0.01:
            raise ValueError(
                f"The span must lie within the recording, 0 to {length:g} s."
            )

    def start(self, recording: Any) -> float:
        """Return the time of the first sample of the span."""
        sfreq = recording.info["sfreq"]
        return 0.0 if self.by_event else round(self.span[0] * sfreq) / sfreq

    def code(self, recording: Any) -> str:
        """Return the lines that define ``conditions`` from ``recording``."""
        start, stop = self.limits if self.by_event else self.span
        if not self.by_event:
            last = min(stop, float(recording.times[-1]))
            crop = call("recording.copy().crop", self.start(recording), last)
            return f"conditions = {mapping({f'{start:g} to {stop:g} s': crop})}\n"
        if hasattr(recording, "event_id"):
            start, stop = max(start, recording.tmin), min(stop, recording.tmax)
        groups = [self.events] if self.pooled else [(name,) for name in self.events]
        cut = {
            " + ".join(names): call(
                "tvc.io.cut_epochs", Code("recording"), names, tmin=start, tmax=stop
            )
            for names in groups
        }
        return f"conditions = {mapping(cut)}\n"
