"""From a prepared recording to the data of each condition."""

import math
from collections.abc import Sequence
from contextlib import suppress

import mne
import numpy as np

from ... import io
from ..._core.cost import Shape
from ..._core.options import Option, given
from ...exceptions import InputError
from ...recording._events import match_event
from ...typing import Recording
from .._budget import Budget
from .._call import Call
from .._options import Settings, listed, setting
from .._work import Condition, Work, of_type
from ..summary._words import counted, series, short
from ._base import Step

# What one unit of the setting ``reject`` is, for the kinds of channel that it covers.
_REJECT_UNITS = {"eeg": 1e-6, "seeg": 1e-6, "ecog": 1e-6, "dbs": 1e-6, "csd": 1e-3}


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


def _span(settings: Settings) -> dict[str, float]:
    return {key: settings[key] for key in ("tmin", "tmax") if key in settings}


def _limits(work: Work, data: Recording) -> dict[str, float]:
    """Return the amplitude limit for each kind of channel in use, in its SI unit."""
    kinds = [k for k in _REJECT_UNITS if k in data.get_channel_types(work.needed)]
    if not kinds:
        raise InputError("`reject` is for EEG, and no such channel is in use.")
    return {kind: work.settings["reject"] * _REJECT_UNITS[kind] for kind in kinds}


def _too_large(work: Work, limits: dict[str, float]) -> str:
    unit = "mV/m²" if "csd" in limits else "µV"
    return f"a channel in use spans more than {work.settings['reject']:g} {unit}"


def _reject_seconds(work: Work, raw: Recording, samples: slice) -> None:
    limits, sfreq = _limits(work, raw), raw.info["sfreq"]
    highest = [limits.get(kind, np.inf) for kind in raw.get_channel_types(work.needed)]
    starts = range(samples.start, samples.stop, max(round(sfreq), 1))
    pieces = [(start, min(start + starts.step, samples.stop)) for start in starts]
    bad = [p for p in pieces if any(np.ptp(raw.get_data(work.needed, *p), 1) > highest)]
    if len(bad) == len(pieces):
        raise InputError(f"In every second {_too_large(work, limits)}. Raise `reject`.")
    if bad:
        work.mark_spans(raw, np.divide(bad, sfreq), "BAD_amplitude")
    text = f"Seconds in which {_too_large(work, limits)} were left out"
    work.note(f"{text}: {len(bad)} of {len(pieces)}.", f"{text}.")


def _continuous(work: Work, raw: Recording) -> Condition:
    settings = work.settings
    for key in {"single_trial", "equalize", "compare", "baseline"} & settings.keys():
        raise InputError(f"`{key}` needs epochs. Give `events`.")
    condition = Condition(raw, _span(settings))
    try:
        samples = condition.samples
    except InputError as error:
        raise InputError(f"{error} For times around events, give `events`.") from None
    if "reject" in settings:
        _reject_seconds(work, raw, samples)
    return condition


def _trials(
    work: Work, recording: Recording, label: str, typed: list[str]
) -> dict[str, int]:
    """Cut a condition's epochs, and count what became of its events."""
    script, (events, event_id) = work.script, io.find_events(recording)
    names = list(dict.fromkeys(match_event(name, event_id) for name in typed))
    work.outcome.events[label], span = names, _span(work.settings)
    epochs = script.call(
        f"epochs[{label!r}]", "tvc.io.cut_epochs", recording, names, **span
    )
    if epochs.ch_names != work.needed:
        script.apply(epochs, "pick", work.needed)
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
    work.conditions[label] = Condition(epochs)
    return {
        "found": n_found,
        "bad_span": n_found - n_cut,
        "rejected": n_cut - len(epochs),
    }


def _epoched(work: Work, recording: Recording) -> dict[str, dict[str, int]]:
    """Cut the epochs of each label, drop those that are too large, and equalise."""
    work.script.heading("Cut epochs")
    events, event_id = io.find_events(recording)
    present = [name for name, code in event_id.items() if np.any(events[:, 2] == code)]
    labelled = _labelled_events(work.settings, present) or {n: [n] for n in present}
    counts = {k: _trials(work, recording, k, typed) for k, typed in labelled.items()}
    every = [condition.data for condition in work.conditions.values()]
    before = [*map(len, every)]
    if "equalize" in work.settings:
        work.script.call(None, "mne.epochs.equalize_epoch_counts", every)
        text = "keeping the trials that lie nearest in time."
        work.note(
            f"Trial counts were made equal, {len(every[0])} a condition, {text}",
            f"Trial counts were made equal, {text}",
        )
    for row, epochs, n_before in zip(counts.values(), every, before, strict=True):
        row |= {"equalized": n_before - len(epochs), "kept": len(epochs)}
    return counts


def _design(work: Work) -> list[str]:
    """Say which channels and epochs were taken, as holds for a whole study."""
    names, first = [*map(short, work.outcome.channels)], [*work.conditions.values()][0]
    covered = series(names) if len(names) <= 21 else counted(len(names), "channel")
    others = (
        ", and all good channels for links between sources" if work.searched else ""
    )
    said = [f"The analysis covered {covered}{others}."]
    if of_type(first.data, "eeg") and not work.settings.keys() & {
        "reference",
        "bipolar",
    }:
        said.append("The reference was left as it was in the recording.")
    if first.epoched:
        events = [
            label if [label] == names else f"{', '.join(names)} ({label})"
            for label, names in work.outcome.events.items()
        ]
        said.append(
            f"Epochs of {first.extent()} were cut around the events {series(events)}, "
            "without baseline correction; those that touched a bad span or an edge "
            "were dropped."
        )
    return said


def _count_trials(settings: Settings, runs: list[Recording]) -> list[int]:
    """Count the trials of each condition."""
    counts: dict[str, int] = {}
    for events, event_id in map(io.find_events, runs):
        labelled = _labelled_events(settings, [*event_id]) or {n: [n] for n in event_id}
        for label, names in labelled.items():
            for name in names:
                with suppress(InputError):  # another run may have it
                    found = events[:, 2] == event_id[match_event(name, event_id)]
                    counts[label] = counts.get(label, 0) + int(np.sum(found))
    return [*counts.values()]


class Epochs(Step):
    """Cuts the conditions: epochs around events, or one span."""

    section = "events and time"

    def options(self) -> list[Option]:
        trials = given("epoched")
        reject = (
            "Leave out each epoch, or second without events, in which a channel in use "
            "spans more than this (mV/m² with 'csd')."
        )
        equal = "Drop trials until all conditions have equally many."
        alone = (
            "Fit each epoch alone; otherwise a condition is pooled, which is steadier."
        )
        return [
            setting(
                "events", [str], "Events", "[LABEL=]EVENT", "A result for each label."
            ),
            setting("tmin", float, "From", "s", "From the event, or the file's start."),
            setting("tmax", float, "To", "s", "The end."),
            setting(
                "label", str, "Label", "", "Of a result without events (else 'all')."
            ),
            setting(
                "reject", float, "Reject above", "µV", reject, above=0, start=150.0
            ),
            setting("equalize", bool, "Equal trial counts", "", equal, when=trials),
            setting(
                "single_trial",
                bool,
                "Fit each epoch alone",
                "",
                alone,
                advanced=True,
                when=trials,
            ),
        ]

    def validate(self, call: Call) -> None:
        if call.settings.get("tmin", -math.inf) >= call.settings.get("tmax", math.inf):
            raise InputError(
                "The time range must end after it starts: see `tmin` and `tmax`."
            )

    def cost(self, budget: Budget) -> None:
        settings, first = budget.call.settings, budget.runs[0]
        counts, start = [1], 0.0
        end = length = budget.n_times / first.info["sfreq"]
        if isinstance(first, mne.BaseEpochs):
            counts, (start, end) = (
                _count_trials(settings, budget.runs),
                first.times[[0, -1]],
            )
        elif "events" in settings:
            counts, end = _count_trials(settings, budget.runs), 1.0
        seconds = settings.get("tmax", end) - settings.get("tmin", start)
        if 0 < seconds <= length:  # or else the run says what is wrong
            n_times, single = (
                max(round(seconds * budget.sfreq), 1),
                "single_trial" in settings,
            )
            size = budget.n_channels, n_times, budget.sfreq, budget.n_pairs, single
            budget.shapes = [Shape(count, *size) for count in counts if count]

    def prepare(self, work: Work) -> None:
        import pandas as pd  # which --help does without

        recording, outcome = work.joined(), work.outcome
        work.script.let("picks", outcome.channels)
        if work.searched:
            work.script.let("cap", work.searched)
        if isinstance(recording, mne.BaseEpochs) or "events" in work.settings:
            counts = _epoched(work, recording)
        else:
            label = work.settings.get("label", "all")
            work.conditions[label] = _continuous(work, recording)
            outcome.events[label], counts = [], {label: {}}
        outcome.trials = pd.DataFrame(
            {"condition": label, "events": ", ".join(outcome.events[label])}
            | counts[label]
            | {"data": condition.describe()}
            for label, condition in work.conditions.items()
        )
        outcome.design = _design(work)
        for label, condition in work.conditions.items():
            if condition.epoched:
                outcome.tallies[f"trials of {label}"] = len(condition.data)
            outcome.tallies[f"s of {label}"] = condition.seconds
        outcome.amounts = {
            label: counted(len(c.data), "trial") if c.epoched else c.extent()
            for label, c in work.conditions.items()
        }
