"""The recording of one window: how it is cleaned, and which part of it is taken."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import mne_tvcausal as tvc
from mne_tvcausal.exceptions import InputError

from . import tasks
from .channels import PRESET_SIZES, PRESETS, Choice, first_choice
from .jobs import Job, Jobs
from .methods import Settings, first_settings
from .recording import Selection, Source, first_selection
from .runner import Progress
from .store import Store
from .words import Message, plain_words

_CLEANING = {"clean", "ica", "ica_exclude", "reference", "bipolar", "highpass"}
_CLEANING |= {
    "lowpass",
    "notch",
    "resample",
    "reject",
    "equalize",
    "exclude",
    "ensemble",
}


def cleans(key: str) -> bool:
    """Tell whether a setting is one of the Clean step."""
    return key in _CLEANING or key.partition("_")[0] == "prepare"


@dataclass(frozen=True)
class Cleaning:
    """All that a step of cleaning can change, and so what Undo brings back."""

    settings: Settings = field(default_factory=dict)
    choice: Choice = field(default_factory=Choice)
    bad_spans: tuple[tuple[float, float], ...] = ()

    def changed(self, **changes: Any) -> "Cleaning":
        """Return it with other settings. None unsets one."""
        settings = (self.settings | changes).items()
        return replace(self, settings={k: v for k, v in settings if v is not None})


class Workspace(Jobs):
    """Holds the recording and the choices about it, and tells who listens.

    The topics are ``loading``, ``opened``, ``recording``, ``inspected``, ``bads``,
    ``selection``, ``choice``, ``components`` (with an ICA's components) and
    ``needs_details`` (with the source and the reader's complaint).
    """

    def __init__(self) -> None:
        super().__init__()
        self.store = Store()
        self.source: Source | None = None
        # The recipe, but for what the source, the selection and the choice add to it.
        self.settings = first_settings("direction_test")
        self.recording: Any = None
        self.events: dict[str, np.ndarray] = {}  # onsets in s, by name
        self.electrodes: list[str] = []  # the channels before bipolar pairs
        self.faulty: set[str] = set()  # the channels that preparing made bad
        self.edited = False  # whether opening another recording would lose work
        self.selection = Selection()
        self.choice = Choice()
        self.history: list[Cleaning] = []
        self.inspection: tasks.Inspection | None = None
        self._inspected: Any = None  # the settings that the inspection is of

    def open(
        self,
        source: Source,
        then: Callable[[], None] | None = None,
        quietly: bool = False,
    ) -> None:
        """Open a recording, and check it or go on. On failure the present one stays.

        ``quietly`` leaves on screen what is there.
        """

        def failed(text: Message) -> None:
            if text.option in source.settings and source.paths:
                self._tell("needs_details", source, text)
            else:
                self.say("error", text)

        def done(loaded: Any) -> None:
            self._opened(source, loaded)
            if not quietly:
                self._tell("opened")
            then() if then is not None else self.inspect(guessed=True)

        self._load(Job(Progress("Opening"), done, failed), source, {}, fresh=True)

    def _load(self, job: Job, source: Source, steps: Any, fresh: bool) -> None:
        with self.reporting():
            analysis = tvc.Analysis(**source.settings, **steps)
            self._tell("loading")
            self.start(job, tasks.load, analysis, source, fresh)

    def _take(self, loaded: Any) -> None:
        recording, (events, codes) = loaded
        self.recording, self.inspection, self._inspected = recording, None, None
        samples = events[:, 0] - getattr(recording, "first_samp", 0)
        onsets = {name: samples[events[:, 2] == code] for name, code in codes.items()}
        sfreq = recording.info["sfreq"]
        self.events = {
            name: found / sfreq for name, found in onsets.items() if len(found)
        }

    def _opened(self, source: Source, loaded: Any) -> None:
        self._take(loaded)
        self.source, self.edited, self.history = source, False, []
        info, self.faulty = self.recording.info, set()
        self.electrodes = list(info["ch_names"])
        self._set_cleaning({"exclude": [*info["bads"]]} if info["bads"] else {})
        self.selection = first_selection(self.recording, self.events)
        self.choice = first_choice(info, self.good)
        self.store.remember(source.paths)
        self._tell("recording")

    @property
    def has_epochs(self) -> bool:
        """Whether the recording came as epochs."""
        return hasattr(self.recording, "event_id")

    @property
    def good(self) -> list[str]:
        """The channels that may be chosen."""
        kinds = self.recording.get_channel_types()
        channels = zip(self.recording.ch_names, kinds, strict=True)
        unfit = {*self.bads, *self.settings.get("reference", ())}
        return [n for n, kind in channels if n not in unfit and kind != "stim"]

    # Cleaning

    @property
    def bads(self) -> set[str]:
        """The channels that are marked as bad, or that preparing found so."""
        return {*self.settings.get("exclude", ()), *self.faulty}

    @property
    def cleaning(self) -> Cleaning:
        """The present state."""
        settings = {key: value for key, value in self.settings.items() if cleans(key)}
        return Cleaning(settings, self.choice, self.selection.bad_spans)

    def _set_cleaning(self, settings: Settings) -> None:
        rest = {key: value for key, value in self.settings.items() if not cleans(key)}
        self.settings = rest | settings

    def clean(self, wanted: Cleaning, then: Callable[[], None] | None = None) -> None:
        """Prepare the recording anew from its file. On failure nothing changes."""
        assert self.source is not None
        before, steps = self.cleaning, wanted.changed(ensemble=None).settings
        unfit = {*steps.get("exclude", ()), *steps.get("reference", ())}
        picks = [n for n in wanted.choice.picks if n in {*self.electrodes} - unfit]
        if picks and "bipolar" not in steps:  # artifacts are judged by these
            steps["channels"] = picks

        def done(loaded: Any) -> None:
            self._take(loaded)
            if wanted != before:
                self.history.append(before)
                self.edited = True
            self._set_cleaning(wanted.settings)
            found = {*self.recording.info["bads"]} - unfit
            self.faulty = found if "clean" in steps else found - {*self.electrodes}
            self.choice = wanted.choice
            if not (kept := self.choice.within(self.good)).picks and self.choice.picks:
                kept = first_choice(self.recording.info, self.good)
            ticked = tuple(n for n in self.selection.events if n in self.events)
            changes: Any = {"events": ticked, "bad_spans": wanted.bad_spans}
            self.choice, self.selection = kept, replace(self.selection, **changes)
            if then is not None:
                then()
            self._tell("recording")
            self.inspect()

        def failed(text: Message) -> None:
            self.say("error", text)
            self._tell("inspected")

        job = Job(Progress("Preparing"), done, failed)
        self._load(job, self.source, steps, fresh=False)

    def prepare(self, **changes: Any) -> None:
        """Change settings of the preparation. None unsets one."""
        self.clean(self.cleaning.changed(**changes))

    def undo(self) -> None:
        """Take back the last step of cleaning."""
        earlier = self.history[:-1]
        self.clean(self.history[-1], lambda: setattr(self, "history", earlier))

    def design(self) -> dict[str, Any]:
        """Return the recipe's settings for the data, whatever is measured."""
        assert self.source is not None
        if not self.choice.picks:
            raise InputError("No channel is chosen. Pick some under Data, Channels.")
        settings = self.source.settings | self.cleaning.changed(ensemble=None).settings
        if not self.selection.by_event:
            settings.pop("equalize", None)
        trials = self.selection.settings(self.recording)
        return settings | trials | {"channels": self.choice.picks}

    def inspect(self, guessed: bool = False) -> None:
        """Check the data as they would be analysed, and count their trials.

        If the channels were ``guessed``, those with another filter are dropped.
        """
        try:
            self._inspected = design = self.design()
            analysis = tvc.Analysis(**design)
        except InputError as error:
            self.inspection = tasks.Inspection(obstacle=plain_words(error))
            self._tell("inspected")
            return

        def done(found: Any) -> None:
            self.inspection = found
            self._tell("inspected")
            for finding in found.findings if guessed else ():
                kept = [n for n in self.choice.picks if n not in finding.channels]
                if finding.kind == "unlike" and len(kept) > 1:
                    self.choose(self.choice.within(kept))
                    self.say("warning", f"{finding.message} They are not chosen.")
                    self.inspect()

        job = Job(Progress("Checking"), done)
        self.start(job, tasks.inspect, analysis, self.source)

    def refresh(self) -> None:
        """Bring the traces and the check up to date with the channels and trials."""
        try:
            stale = self.inspection is None or self.design() != self._inspected
        except InputError:
            stale = True
        if stale and self.progress is None and self.source is not None:
            steps = self.cleaning.settings.keys() - {"exclude", "ensemble"}
            self.clean(self.cleaning) if steps else self.inspect()

    def find_components(self) -> None:
        """Fit an ICA to the recording as prepared, with its first reference."""
        assert self.source is not None
        later = ("ica", "ica_exclude", "reference", "bipolar", "ensemble")
        steps = self.cleaning.changed(**dict.fromkeys(later)).settings
        if "prepare" in steps:  # the ICA must see the blinks that it is to find
            steps["prepare_artifacts"] = False
        steps["bad_spans"] = self.selection.bad_spans or None
        job = Job(Progress("Finding components"), lambda c: self._tell("components", c))
        with self.reporting():
            analysis = tvc.Analysis(**self.source.settings, **steps)
            path = self.store.new_solution()
            self.start(job, tasks.fit_components, analysis, self.source, path)

    def toggle_bad(self, name: str) -> None:
        """Mark a channel as bad, which drops it from the choice, or as good again."""
        if name in self.faulty and name in self.electrodes:
            self.say("note", f"Preparing made {name} bad. Undo takes that back.")
            return
        self.history.append(before := self.cleaning)
        if name in self.electrodes:
            marked = {*self.settings.get("exclude", ())} ^ {name}
            bads = [other for other in self.electrodes if other in marked]
            self._set_cleaning(before.changed(exclude=bads or None).settings)
        else:  # a bipolar channel, which no setting can name before it is formed
            self.faulty ^= {name}
        self.edited, self.choice = True, self.choice.within(self.good)
        self._tell("bads")

    def toggle_bad_span(self, start: float, stop: float) -> None:
        """Mark a span as bad or, given one moment, unmark what holds it."""
        spans = self.selection.bad_spans
        kept = tuple(span for span in spans if not span[0] <= start <= span[1])
        self.history.append(self.cleaning)
        self.edited = True
        self.select(bad_spans=kept if start == stop else (*spans, (start, stop)))

    # Trials and channels

    def select(self, **changes: Any) -> None:
        """Change the events, their time range, or the span."""
        self.selection = replace(self.selection, **changes)
        self._tell("selection")

    def choose(self, choice: Choice) -> None:
        """Set the channels or pairs."""
        self.choice = choice
        self._tell("choice")

    def click_channel(self, name: str) -> None:
        """Toggle a channel, or take it as one end of a pair."""
        if name in self.good:
            self.choose(self.choice.clicked(name, self.good))
        else:
            self.say("note", f"{name} is bad. Click its trace's name to use it again.")

    def use_preset(self, name: str) -> None:
        """Choose a preset, as far as the recording has its channels."""
        choice = PRESETS[name](self.recording.info, self.good)
        if name != "None" and not choice.n_links:
            self.say("error", f"The recording lacks the channels of “{name}”.")
            return
        if (found := len(choice.picks)) < PRESET_SIZES.get(name, 0):
            self.say(
                "warning", f"Only {found} channels of “{name}” are there and good."
            )
        self.choose(
            replace(choice, listed=self.choice.listed) if name == "None" else choice
        )
