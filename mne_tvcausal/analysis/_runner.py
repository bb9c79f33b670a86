"""Runs the steps of a recipe, one after another."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import get_args

import mne

from .._checks import warn
from ..exceptions import TVCausalError
from ._advice import describe_problem
from ._budget import Budget
from ._outcome import Outcome
from ._parts import Part, Role, Statement
from ._work import OpenedOnly, Work, collecting_warnings
from .steps import STEPS, Step, steps_of
from .steps._read import Read
from .summary._findings import cautions
from .summary._methods import Methods
from .summary._words import series

OnStep = Callable[[int, int, str], None]


def estimate(work: Work) -> float:
    """Return the rough time of the computations; refuse a job past a limit."""
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("warning"):
        runs = Read().open(work) if work.given is None else [work.given]
        budget = Budget(work.call, runs, work.n_jobs, runs[0].info["sfreq"])
        for step in steps_of(work.call):
            step.cost(budget)
    return budget.seconds


@contextmanager
def _listening(outcome: Outcome) -> Iterator[None]:
    """Keep the warnings. Those that can void a result also head the findings."""
    with collecting_warnings(outcome) as caught:
        yield
    for warning, line in caught:
        removes_signal = warning.option in ("artifacts", "clean")
        if removes_signal or warning.remedy == "filtered_channels":
            outcome.statements.append(Statement(line, "alert"))


def _attempt(work: Work, step: Step, label: str, text: str) -> None:
    """Run a step. If an optional one refuses its input, nothing else is lost."""
    try:
        if results := step.run(work, label):
            work.outcome.add(Part(step.kind, label, results))
    except (TVCausalError, MemoryError) as error:
        if not step.optional:
            raise
        failure = f"Not done: {text}. {describe_problem(error)}"
        work.outcome.failures.append(failure)
        work.outcome.statements.append(Statement(failure, "failure", step.kind))
        warn(failure)


def run(work: Work, on_step: OnStep | None = None, compute: bool = True) -> Outcome:
    """Prepare the recording and, with ``compute``, analyse each condition."""
    outcome = work.outcome
    work.computes = compute and not work.dry
    with mne.use_log_level("warning"):
        with _listening(outcome):
            for step in STEPS:  # one may change the call, on seeing the recording
                if step.is_on(work.call):
                    step.prepare(work)
        steps = steps_of(work.call)
        if isinstance(work.cache, OpenedOnly):
            work.cache.clear()
        work.script.heading("Compute; a result is a list of its components")
        tasks = [(s, *task) for s in steps if compute for task in s.tasks(work).items()]
        for done, (step, label, text) in enumerate(tasks):
            if on_step is not None:
                on_step(done, len(tasks), text)
            with _listening(outcome):
                _attempt(work, step, label, text)
    if compute:
        outcome.script = work.script.text
    if work.computes:
        state_findings(outcome, steps)
        left = series(f"{amount} for {k}" for k, amount in outcome.amounts.items())
        data = [*outcome.steps, *outcome.design, f"That left {left}."]
        paper = Methods(work.call)
        said = method_sentences(steps, outcome.parts(), paper)
        said += [sentence for step in steps for sentence in step.closing(outcome)]
        outcome.methods = paper.paragraph(data, said)
    return outcome


def state_findings(outcome: Outcome, steps: Sequence[Step]) -> None:
    """Gather what the steps say of their results, in the order of reading."""
    directed = any(step.tests_direction and outcome.parts(step.kind) for step in steps)
    stated = [outcome.stated(part) for part in outcome.parts()]
    said = [*outcome.statements, *cautions(stated, directed)]
    said += [statement for step in steps for statement in step.findings(outcome)]
    outcome.statements = sorted(said, key=lambda s: get_args(Role).index(s.role))


def method_sentences(
    steps: Sequence[Step], parts: list[Part], paper: Methods
) -> list[str]:
    """Return what the steps say of how they worked: the measure, and then the tests."""
    said: list[str] = []
    for step in sorted(steps, key=lambda step: step.optional):
        if of_step := [part for part in parts if part.kind == step.kind]:
            said += step.methods(of_step, paper)
    return said
