"""Check the recording as it was opened, and each condition as it is analysed."""

from collections.abc import Iterator
from functools import partial

import mne_tvcausal as tvc

from ..._checks import warn
from ...exceptions import TVCausalError
from ...typing import Recording
from .._outcome import ANALYSED, OPENED, Outcome
from .._parts import Statement
from .._work import Work, of_type
from ..summary._figures import Plot
from ._base import Step
from ._channels import supporting_channels

_PREPARED_AWAY = {"skew", "mains", "oversampled", "projectors", "artifact"}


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
        if not ("prepare" in settings and settings.get("prepare_skew", True)):
            # Only the whole cap in its recorded order shows it.
            left += [fault for fault in outcome.faults[OPENED] if fault.kind == "skew"]
        if work.call.value("ensemble") or settings.get("measure") == "direction_test":
            left[:] = [fault for fault in left if fault.kind != "evoked"]

    def findings(self, outcome: Outcome) -> Iterator[Statement]:
        if not (kinds := dict.fromkeys(f.kind for f in outcome.faults[ANALYSED])):
            return
        text = (
            "Read the recording check first: the data as analysed have faults that can "
            f"make or hide links ({', '.join(kinds).replace('_', ' ')})."
        )
        if _PREPARED_AWAY & {*kinds} and "prepare" not in outcome.analysis.settings:
            text += " `prepare` applies the safe remedies."
        if "evoked" in kinds and outcome.directions:
            text += " An evoked response does not affect the direction test."
        yield Statement(text)

    def figures(self, outcome: Outcome) -> Iterator[Plot]:
        for number, (title, check) in enumerate(
            [*outcome.recording_checks.items()][:2], 1
        ):
            draw = partial(tvc.viz.plot_recording_check, check)
            yield Plot(f"recording_check_{number}", title, draw)
