"""Check the recording as it was opened, and each condition as it is analysed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import mne_tvcausal as tvc

from ..._checks import warn
from ..._core.diagnostics.findings import Finding
from ...exceptions import TVCausalError
from ...typing import Recording
from .._advice import AUTOMATIC, KEEP, REMEDIES
from .._outcome import ANALYSED, OPENED, Outcome
from .._parts import Statement
from .._work import Work, has_loud_signal, of_type
from ..summary._figures import Plot
from ._base import Step
from ._channels import supporting_channels
from ._prepare import prepares

# The share of a condition whose loss heads the findings, and with a loud signal.
_MUCH, _SOME = 0.25, 0.02
_OF_THE_BODY = ("eye", "heart", "muscle")


def _check(
    work: Work, name: str, when: str, data: Recording, picks: list[str] | None
) -> None:
    """Check some data. Failing to do so stops nothing."""
    outcome, title = work.outcome, f"{name} {when}"
    if work.dry or work.keep_all:
        return
    faults = outcome.faults.setdefault(when, [])
    try:
        outcome.recording_checks[title] = check = tvc.check_recording(data, picks=picks)
    except TVCausalError as error:
        warn(f"There is no check of {title}. {error}")
        return
    faults += check.findings
    if when == OPENED:
        outcome.opened_check = check


def check_as_opened(work: Work) -> None:
    """Check the first run, with its whole cap if it has EEG."""
    run, files = work.runs[0], work.outcome.files
    picks = (
        supporting_channels(work.settings, run.ch_names)
        if not of_type(run, "eeg")
        else None
    )
    _check(work, files[0].name if files else "The recording", OPENED, run, picks)


def _sparing(fault: Finding) -> Finding:
    """Return a finding whose remedy removes no loud signal."""
    return replace(fault, remedy_kind=KEEP) if fault.remedy_kind in AUTOMATIC else fault


def _lost(work: Work, label: str) -> float:
    """Return the share of a condition that was marked or rejected."""
    if not (condition := work.conditions[label]).epoched:
        return 1 - condition.seconds / condition.length
    row = work.outcome.trials.set_index("condition").loc[label]
    return (row["bad_span"] + row["rejected"]) / row["found"]


class RecordingCheck(Step):
    """Says which faults are left in the data."""

    heading = "Recording check"

    def prepare(self, work: Work) -> None:
        outcome, settings = work.outcome, work.settings
        if work.dry:
            return
        for label, condition in work.conditions.items():
            _check(work, label, ANALYSED, condition.analysed(), outcome.channels)
        if loud := has_loud_signal(outcome):  # which only one check may have seen
            for check in outcome.recording_checks.values():
                check.findings[:] = map(_sparing, check.findings)
            outcome.faults = {k: [*map(_sparing, v)] for k, v in outcome.faults.items()}
        for label in work.conditions:
            if (lost := _lost(work, label)) > (_SOME if loud else _MUCH):
                text = f"{label}: {lost:.0%} of the data were left out as bad, and the "
                text += "findings are of the rest."
                outcome.statements.append(Statement(text, "alert"))
        left = outcome.faults[ANALYSED]
        # The whole cap, in its recorded order, shows what a few channels do not.
        unseen = set() if settings.keys() & {"clean", "ica"} else {*_OF_THE_BODY}
        if not (prepares(settings) and settings.get("prepare_skew", True)):
            unseen.add("skew")
        for fault in outcome.faults[OPENED]:
            used = {*fault.channels} & {*outcome.channels}
            if fault.kind in unseen or (
                fault.kind == "bad_channel" and used and "clean" not in settings
            ):
                left.append(fault)
        if "clean" in settings and not work.call.is_joint:  # it costs a rank or more
            left[:] = [fault for fault in left if fault.kind != "rank"]
        if work.call.value("ensemble") or settings.get("measure") == "direction_test":
            left[:] = [fault for fault in left if fault.kind != "evoked"]

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        faults, settings = outcome.faults[ANALYSED], outcome.analysis.settings
        if not (kinds := dict.fromkeys(fault.kind for fault in faults)):
            return
        text = (
            "Read the recording check first: the data as analysed have faults that can "
            f"cause or hide links ({', '.join(kinds).replace('_', ' ')})."
        )
        remedies = {fault.remedy_kind for fault in faults}
        if has_loud_signal(outcome):
            spared = settings.get("prepare_artifacts") in (False, "stuck")
            text += "" if spared and "clean" not in settings else f" {REMEDIES[KEEP]}"
        elif remedies & {*AUTOMATIC, "resample"} and "clean" not in settings:
            text += (
                " Add `clean`, which applies the safe remedies of `prepare` and also "
                "removes faulty electrodes, eyes, heart and muscle."
            )
        if "evoked" in kinds and outcome.directions:
            text += " The direction test projects the evoked response out."
        yield Statement(text)

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        for number, (title, check) in enumerate(
            [*outcome.recording_checks.items()][:2], 1
        ):
            draw = partial(tvc.viz.plot_recording_check, check)
            yield Plot(f"recording_check_{number}", title, draw)
