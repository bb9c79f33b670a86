"""From a prepared recording to the data of each condition."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from ... import io
from ..._core.selection import time_span
from ...exceptions import InputError
from ...recording._events import match_event
from .._values import listed
from ..recipe._settings import Settings
from ._prepare import Preparation

# What one unit of the setting ``reject`` is, for the kinds of channel that it covers.
_REJECT_UNITS = {"eeg": 1e-6, "seeg": 1e-6, "ecog": 1e-6, "dbs": 1e-6, "csd": 1e-3}


@dataclass
class Condition:
    """The data behind one result, and what became of its trials."""

    data: Any  # Raw or Epochs
    span: dict[str, float] = field(default_factory=dict)  # tmin and tmax, of a Raw
    events: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def epoched(self) -> bool:
        """Whether it consists of trials."""
        return isinstance(self.data, mne.BaseEpochs)

    @property
    def samples(self) -> slice:
        """The samples that are analysed."""
        limits = self.span.get("tmin"), self.span.get("tmax")
        return time_span(self.data.times, self.data.info["sfreq"], *limits)

    def analysed(self) -> Any:
        """Return just the data that is analysed."""
        if not self.span:
            return self.data
        return self.data.copy().crop(*self.data.times[self.samples][[0, -1]])

    def describe(self) -> str:
        """Say how much data there is."""
        times, sfreq = self.data.times[self.samples], self.data.info["sfreq"]
        if not self.epoched:
            return f"{len(times) / sfreq:.4g} s at {sfreq:g} Hz"
        extent = f"{times[0]:.3g} to {times[-1]:.3g} s"
        return f"{len(self.data)} epochs of {extent} at {sfreq:g} Hz"


def _labelled_events(settings: Settings, known: Sequence[str]) -> dict[str, list[str]]:
    labelled: dict[str, list[str]] = {}
    for item in listed(settings.get("events", ()), known):
        if isinstance(item, str):
            item = (item, "") if item in known else item.partition("=")[::2]
        label, event = item
        labelled.setdefault(label.strip(), []).append(event or label)
    if "" in labelled:
        raise InputError("An event's label is empty. Write it like left=T1.")
    return labelled


def _limits(work: Preparation, data: Any) -> dict[str, float]:
    """Return the amplitude limit for each kind of channel in use, in its SI unit."""
    kinds = [k for k in _REJECT_UNITS if k in data.get_channel_types(work.used)]
    if not kinds:
        raise InputError("`reject` is for EEG, and no such channel is in use.")
    return {kind: work.settings["reject"] * _REJECT_UNITS[kind] for kind in kinds}


def _too_large(work: Preparation, limits: dict[str, float]) -> str:
    unit = "mV/m²" if "csd" in limits else "µV"
    return f"a channel in use spans more than {work.settings['reject']:g} {unit}"


def _reject_seconds(work: Preparation, raw: Any, samples: slice) -> None:
    limits, sfreq = _limits(work, raw), raw.info["sfreq"]
    highest = [limits.get(kind, np.inf) for kind in raw.get_channel_types(work.used)]
    starts = range(samples.start, samples.stop, max(round(sfreq), 1))
    pieces = [(start, min(start + starts.step, samples.stop)) for start in starts]
    bad = [p for p in pieces if any(np.ptp(raw.get_data(work.used, *p), 1) > highest)]
    if len(bad) == len(pieces):
        raise InputError(f"In every second {_too_large(work, limits)}. Raise `reject`.")
    if bad:
        work.mark_spans(raw, np.divide(bad, sfreq), "BAD_amplitude")
    work.note(
        f"Seconds in which {_too_large(work, limits)} were left out: {len(bad)} of "
        f"{len(pieces)}."
    )


def _continuous(work: Preparation, raw: Any) -> Condition:
    settings = work.settings
    for key in {"single_trial", "equalize", "compare", "baseline"} & settings.keys():
        raise InputError(f"`{key}` needs epochs. Give `events`.")
    condition = Condition(
        raw, {k: settings[k] for k in ("tmin", "tmax") if k in settings}
    )
    try:
        samples = condition.samples
    except ValueError as error:
        raise InputError(f"{error} For times around events, give `events`.") from None
    if "reject" in settings:
        _reject_seconds(work, raw, samples)
    return condition


def _trials(
    work: Preparation, recording: Any, label: str, typed: list[str]
) -> Condition:
    script, (events, event_id) = work.script, io.find_events(recording)
    names = list(dict.fromkeys(match_event(name, event_id) for name in typed))
    span = {k: work.settings[k] for k in ("tmin", "tmax") if k in work.settings}
    epochs = script.call(
        f"epochs[{label!r}]", "tvc.io.cut_epochs", recording, names, **span
    )
    if epochs.ch_names != work.used:
        script.apply(epochs, "pick", work.used)
    n_found = int(np.isin(events[:, 2], [event_id[name] for name in names]).sum())
    n_cut = len(epochs)
    if "reject" in work.settings:
        limits = _limits(work, epochs)
        script.apply(epochs, "drop_bad", reject=limits, verbose="error")
        if not len(epochs):
            raise InputError(
                f"In all {n_cut} epochs of {label} {_too_large(work, limits)}. Raise "
                "`reject`, or remove drift with `highpass`."
            )
        work.note(f"Epochs in which {_too_large(work, limits)} were dropped.")
    counts = {"found": n_found, "bad_span": n_found - n_cut}
    counts |= {"rejected": n_cut - len(epochs), "equalized": 0, "kept": len(epochs)}
    return Condition(epochs, events=names, counts=counts)


def cut_conditions(work: Preparation, recording: Any) -> dict[str, Condition]:
    """Cut the epochs of each label, drop those that are too large, and equalise."""
    settings, script = work.settings, work.script
    script.let("picks", work.used)
    if not (isinstance(recording, mne.BaseEpochs) or "events" in settings):
        return {settings.get("label", "all"): _continuous(work, recording)}
    script.heading("Cut epochs")
    events, event_id = io.find_events(recording)
    present = [name for name, code in event_id.items() if np.any(events[:, 2] == code)]
    labelled = _labelled_events(settings, present) or {name: [name] for name in present}
    conditions = {
        label: _trials(work, recording, label, typed)
        for label, typed in labelled.items()
    }
    if "equalize" in settings:
        every = [condition.data for condition in conditions.values()]
        script.call(None, "mne.epochs.equalize_epoch_counts", every)
        for own in conditions.values():
            n_kept = len(own.data)
            own.counts |= {"equalized": own.counts["kept"] - n_kept, "kept": n_kept}
        work.note(
            f"Trial counts were made equal, {n_kept} a condition, keeping the trials "
            "that lie nearest in time."
        )
    return conditions
