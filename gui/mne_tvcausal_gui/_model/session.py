"""The state of one window: its recording, its method, and its results."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mne_tvcausal as tvc
from mne_tvcausal.exceptions import InputError

from . import decoder, dvv, tasks
from .jobs import Job
from .methods import (
    METHODS,
    Settings,
    applicable,
    described,
    first_settings,
    in_effect,
    set_field,
    take_form,
)
from .questions import Question
from .remedies import is_safe
from .results import Item, Run
from .runner import Progress, duration
from .scene import Scene
from .study import Study
from .words import window_words
from .workspace import Workspace

LONG = 30.0  # s; a longer job is asked about


class Session(Workspace):
    """Adds the method and the results.

    Its further topics are ``method``, ``study``, ``starting``, ``ran``, ``scene``,
    ``time`` and ``long_job`` (with a question, and the function that starts the job).
    """

    def __init__(self) -> None:
        super().__init__()
        self.aside: dict[str, Settings] = {}  # the forms of the other methods
        self.study = Study()
        self.study_states: dict[str, tuple[str, str]] = {}  # with the messages
        self.runs: list[Run] = []
        self.scene: Scene | None = None
        self.saved_as: Any = None  # the choices when they were last saved
        self._n_runs = 0

    @property
    def method(self) -> str:
        """The name of the measure, or of what has no recipe."""
        return self.settings["measure"]

    def set_method(self, method: str, /, fresh: bool = False, **fields: Any) -> None:
        """Choose a method, with its form as it was or ``fresh``, and change fields."""
        if fresh or method != self.method:
            form = take_form(self.settings)
            self.aside[form["measure"]] = form
            earlier = self.aside.pop(method, None)
            self.settings |= (
                earlier if earlier and not fresh else first_settings(method)
            )
        for name, value in fields.items():
            set_field(self.settings, name, value)
        self._tell("method")

    def edit(self, **changes: Any) -> None:
        """Change settings that are of no form. None unsets one."""
        settings = (self.settings | changes).items()
        self.settings = {key: value for key, value in settings if value is not None}
        self._tell("method")

    @property
    def compared(self) -> list[str]:
        """The two conditions to compare: those that are set, or else the first."""
        labels, pair = [*self.selection.conditions], self.settings.get("compare", ())
        return [*pair] if pair and {*pair} <= {*labels} else labels[:2]

    @property
    def options(self) -> dict[str, Any]:
        """The values of the method's options that apply now."""
        facts = {
            "epoched": self.selection.by_event,
            "n_channels": len(self.choice.picks),
        }
        return applicable(self.settings, **facts)

    # The recipe

    def analysis(self, compare: bool = False) -> tvc.Analysis:
        """Return the recipe for what is chosen, or refuse in the window's words."""
        method, values = METHODS[self.method], self.options
        if method in (decoder.METHOD, dvv.METHOD):
            raise InputError(f"“{method.title}” is no measure. Choose one in Analyse.")
        if method.links and not self.choice.n_links:
            raise InputError(
                "No pair is chosen. Pick two or more under Data, Channels."
            )
        settings = in_effect(self.settings, values)
        if (ensemble := settings.pop("ensemble", None)) and "ensemble" in values:
            settings["options"].setdefault("ensemble", ensemble)
        settings = settings | {"equalize": None} | self.design()
        settings["pairs"] = self.choice.links if method.links else None
        if not compare:
            tests = ("compare", "baseline")
            settings = {
                k: v for k, v in settings.items() if k.split("_")[0] not in tests
            }
        elif "compare" not in method.settings or not self.selection.by_event:
            raise InputError(
                "A comparison needs epochs around events, and a measure of links."
            )
        elif "compare" in settings or "baseline" not in settings:
            if len({*self.compared}) < 2:
                raise InputError("Choose two different conditions to compare.")
            settings["compare"] = self.compared
        return tvc.Analysis(**settings)

    def _lines(self) -> tuple[Any, str]:
        """Return the reading and the lines of what has no recipe."""
        assert self.source is not None
        design, lines = self.design(), f"picks = {self.choice.picks!r}\n"
        if self.method == "dvv":
            lines += dvv.script(self.options, self.selection, self.choice.picks)
            return tvc.Analysis(**design), lines
        if self.has_epochs:
            raise InputError("The decoder replays a continuous recording, not epochs.")
        if not self.selection.by_event or len(self.selection.events) < 2:
            raise InputError("The decoder needs two or more events, ticked under Data.")
        length = self.recording.n_times / self.recording.info["sfreq"]
        lines += decoder.script(self.options, self.selection.events, length)
        # The other steps look ahead.
        causal = {key: design.get(key) for key in ("exclude", "bipolar", "bad_spans")}
        return tvc.Analysis(**self.source.settings, **causal), lines

    # Running

    def ask(self, question: Question) -> None:
        """Answer a question with its method and its test."""
        self.set_method(question.method, fresh=True, **question.values)
        self.run(component=question.component)

    def _new_run(self, name: str, recording: str) -> Run:
        title, fields = METHODS[self.method].title, described(self.method, self.options)
        run = Run(
            name=name,
            description=f"{title} of {recording}. {fields}",
            recording=recording,
        )
        run.prepared = None if self.method == "decoder" else is_safe(self.settings)
        return run

    def _compute(self, job: Job, make: Callable[..., list[Run]], *args: Any) -> None:
        self.start(job, tasks.with_backup, self.store.new_stem(), make, *args)

    def _after_estimate(
        self, analysis: tvc.Analysis, times: int, n_jobs: int, start: Callable[[], None]
    ) -> None:
        def done(seconds: float) -> None:
            if times * seconds <= LONG:
                start()
                return
            question = (
                f"This takes about {duration(times * seconds)}. Fewer channels or "
                "single pairs are quicker, and Cancel stops it at any time. Start?"
            )
            self._tell("long_job", question, start)

        job = Job(Progress("Estimating the time", not self.runs), done)
        self.start(job, tasks.estimate, analysis, self.source, n_jobs)

    def run(self, compare: bool = False, component: str = "total") -> None:
        """Start the analysis, or the comparison."""
        source, method = self.source, METHODS[self.method]
        assert source is not None
        self._tell("starting")
        name = f"Simulated data, {method.short}" if source.is_demo else method.short
        run = self._new_run(name, source.title)
        if method is decoder.METHOD or not self.selection.by_event:
            run.timed_as = repr(source)

        def start(make: Any, *args: Any) -> None:
            quick = self.options.get("test") or compare
            brief = ("check_model", self.method) if quick else ("check_model",)
            job = Job(
                Progress("Computing", not self.runs, brief),
                lambda runs: self.add(runs, component),
            )
            self._compute(job, make, *args)

        with self.reporting():
            if method in (decoder.METHOD, dvv.METHOD) and not compare:
                reading, lines = self._lines()
                start(tasks.run_lines, reading, source, run, lines)
                return
            analysis = self.analysis(compare)
            if compare:  # it is the difference that is tested
                unset = ("surrogates", "null", "correction", "alpha")
                analysis = analysis.replace(**dict.fromkeys(unset))
            self._after_estimate(
                analysis, 1, -1, lambda: start(tasks.analyse, analysis, source, run)
            )

    def set_study(self, **changes: Any) -> None:
        """Change the study's recordings, its folder or its manner."""
        self.study = replace(self.study, **changes)
        if changes.keys() != {"overwrite"}:
            self.study_states = {}
        self._tell("study")

    def run_study(self) -> None:
        """Apply the recipe to the study's recordings, but for those that are done."""
        study = self.study
        self._tell("starting")
        run = self._new_run(f"Group, {METHODS[self.method].short}", "the study")

        def ended(name: str, status: str, messages: list[str]) -> None:
            self.study_states[name] = status, window_words(" ".join(messages))
            job.progress.update("", len(self.study_states), len(study.recordings), 0, 1)
            self._tell("study")

        def start() -> None:
            self.study_states = {}
            self._tell("study")
            place = Path(study.folder), study.overwrite
            self._compute(job, tasks.run_study, shared, study.recordings, *place, run)

        job = Job(Progress("Analysing the recordings"), self.add, news=ended)
        with self.reporting():
            analysis = self.analysis(study.compare)
            shared = study.shared(analysis)
            left = study.recordings.keys() - {
                name for name, end in self.study_states.items() if end[0] != "failed"
            }
            self._after_estimate(analysis, len(left), 1, start)

    # Results

    def add(self, runs: list[Run], component: str = "total") -> None:
        """Give some runs their numbers, and show the last."""
        if not runs:
            return
        for run in runs:
            self._n_runs += 1
            run.name = f"{re.sub(r' [0-9]+$', '', run.name)} {self._n_runs}"
        self.scene = Scene(runs[-1].first_items, component)
        self.runs += runs
        self._tell("ran")
        self._tell("scene")

    @property
    def items(self) -> list[Item]:
        """Every condition of every run."""
        return [item for run in self.runs for item in run.items]

    def partners(self, item: Item) -> list[Item]:
        """Return the items that can stand beside one."""
        alike = [i for i in self.items if i.kind == item.kind and i != item]
        return [] if not item.parts else alike

    def show(self, **changes: Any) -> None:
        """Change what is on screen."""
        assert self.scene is not None
        if changes.keys() <= {"link", "channel", "picture", "span", "vlim"}:
            vars(self.scene).update(changes)
        else:
            self.scene = replace(self.scene, **changes)
        self._tell("scene")

    def move_cursor(self, time: float) -> None:
        """Put the cursor at the nearest time that has a value."""
        if self.scene is not None and len(times := self.scene.times):
            self.scene.time = float(times[np.abs(times - time).argmin()])
            self.scene.span = None
            self._tell("time")

    def remove(self, run: Run) -> None:
        """Forget a run."""
        self.runs.remove(run)
        if run.backup is not None:
            with suppress(OSError):
                run.backup.unlink()
        self.scene = Scene(self.runs[-1].first_items) if self.runs else None
        self._tell("scene")
