"""Check the recording as it was opened, and each condition as it is analysed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import mne_tvcausal as tvc

from ..._checks import warn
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
    if when == ANALYSED and has_loud_signal(outcome):  # which a part may not show
        spared = [
            replace(f, remedy_kind=KEEP) if f.remedy_kind in AUTOMATIC else f
            for f in check.findings
        ]
        outcome.recording_checks[title] = check = replace(check, findings=spared)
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


class RecordingCheck(Step):
    """Says which faults are left in the data."""

    heading = "Recording check"

    def prepare(self, work: Work) -> None:
        outcome, settings = work.outcome, work.settings
        if work.dry:
            return
        for label, condition in work.conditions.items():
            _check(work, label, ANALYSED, condition.analysed(), outcome.channels)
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
