"""Filter each run, join the runs, and resample."""

import math

import mne

from ... import io
from ..._core.limits import check_resampling
from ..._core.options import Option
from ...exceptions import InputError
from ...typing import Recording
from .._budget import Budget
from .._call import Call
from .._options import setting
from .._work import Work, of_type
from ._base import PREPARATION, Step
from ._prepare import takes_highpass


def _hertz(
    name: str, kind: type | list[type], label: str, start: float, text: str
) -> Option:
    return setting(name, kind, label, "Hz", text, above=0, start=start)


def _triggers(work: Work, run: Recording) -> list[str]:
    return [name for name in of_type(run, "stim") if name not in work.outcome.channels]


class Filter(Step):
    """Leaves one recording."""

    section = PREPARATION

    def options(self) -> list[Option]:
        harm = (
            "Makes false causality, unless you also resample to about 2.5 times this."
        )
        return [
            _hertz(
                "highpass", float, "High-pass", 1.0, "Removes drift; 1 Hz suits most."
            ),
            _hertz("lowpass", float, "Low-pass", 40.0, harm),
            _hertz("notch", [float], "Notch", 50.0, "Mains hum to remove."),
            _hertz("resample", float, "Resample to", 100.0, "The new sampling rate."),
        ]

    def validate(self, call: Call) -> None:
        low, high = (
            call.settings.get("highpass", 0),
            call.settings.get("lowpass", math.inf),
        )
        if low >= high:
            raise InputError(f"`highpass`, {low:g}, must be below `lowpass`, {high:g}.")

    def cost(self, budget: Budget) -> None:
        settings = budget.call.settings
        if settings.keys() & {"highpass", "lowpass", "notch"}:
            budget.load()
        if rate := settings.get("resample"):
            check_resampling(budget.n_loaded, budget.runs[0].info["sfreq"], rate)
            budget.sfreq = rate

    def prepare(self, work: Work) -> None:
        for run in work.runs:
            self._filter(work, run)
        recording = work.joined()
        if "resample" in work.settings:
            self._resample(work, recording, work.settings["resample"])
        if (name := work.script.literal(recording)) != "recording":
            work.script.let("recording", recording, name)

    def _filter(self, work: Work, run: Recording) -> None:
        settings, nyquist = work.settings, run.info["sfreq"] / 2
        low = None if takes_highpass(settings) else settings.get("highpass")
        high, lines = settings.get("lowpass"), settings.get("notch", [])
        picks = [name for name in run.ch_names if name not in _triggers(work, run)]
        for value in filter(None, (low, high, *lines)):
            if value >= nyquist:
                raise InputError(
                    f"Cannot filter at {value:g} Hz: the recording holds "
                    f"0-{nyquist:g} Hz."
                )
            work.load(run)
        if lines and isinstance(run, mne.BaseEpochs):
            raise InputError("`notch` needs a continuous recording, not epochs.")
        if low or high:
            work.script.apply(run, "filter", low, high, picks=picks)
            edges = {"high-pass": low, "low-pass": high}
            said = (f"a {kind} at {edge:g} Hz" for kind, edge in edges.items() if edge)
            work.note(
                f"The signals went through {' and '.join(said)} (zero-phase FIR)."
            )
        for line in lines:
            work.script.apply(run, "notch_filter", line, picks=picks)
            work.note(f"A notch filter removed {line:g} Hz.")

    def _resample(self, work: Work, recording: Recording, sfreq: float) -> None:
        script, before = work.script, recording.info["sfreq"]
        stim = _triggers(work, recording)
        work.load(recording)
        if stim and isinstance(recording, mne.io.BaseRaw):
            # A brief pulse on a stim channel would not survive; an annotation does.
            pulses = recording.copy().pick(stim).set_annotations(None)
            events, _ = io.find_events(pulses)
            onsets, codes = events[:, 0] / before, events[:, 2].astype(str)
            script.apply(recording, "annotations.append", onsets, 0.0, codes)
        if stim:
            script.apply(recording, "drop_channels", stim)
        script.apply(recording, "resample", sfreq)
        work.note(f"The signals were resampled from {before:g} to {sfreq:g} Hz.")
