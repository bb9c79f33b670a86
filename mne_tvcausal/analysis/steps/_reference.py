"""Change the reference, or form bipolar channels."""

import numpy as np

from ... import io
from ..._checks import warn
from ..._core.options import Option
from ...exceptions import InputError
from ...typing import Recording
from .._budget import Budget
from .._call import Call
from .._options import listed, setting
from .._work import Work, of_type
from ._base import PREPARATION, Step
from ._channels import named_channels, split_pair

_FEWEST_FOR_CSD = 32  # electrodes; with fewer the estimate is coarse


class Reference(Step):
    """Refers the whole cap anew."""

    switch, section = "reference", PREPARATION

    def options(self) -> list[Option]:
        text = (
            "'average', 'csd' (current source density), or channels whose mean it is."
        )
        return [setting("reference", [str], "Reference", "", text)]

    def validate(self, call: Call) -> None:
        if "bipolar" in call.settings:
            raise InputError(
                "Bipolar pairs cancel a reference. Drop `reference` or `bipolar`."
            )

    def cost(self, budget: Budget) -> None:
        budget.load(whole_cap=True)

    def prepare(self, work: Work) -> None:
        recording, typed = work.joined(), work.settings["reference"]
        if not (eeg := of_type(recording, "eeg")):
            raise InputError("`reference` is for EEG, and the recording has none.")
        work.load(recording)
        word = typed[0].casefold() if len(typed) == 1 else ""
        if word == "csd":
            work.runs = [_current_source_density(work, recording)]
        elif word == "average":
            n_good = len({*eeg} - {*recording.info["bads"]})
            work.script.apply(recording, "set_eeg_reference", "average", ch_type="eeg")
            work.note(
                f"The EEG was referred to the average of {n_good} good channels.",
                "The EEG was referred to the average of the good channels.",
            )
        else:
            _refer_to_channels(work, recording)


class Bipolar(Step):
    """Replaces the EEG of each run by differences."""

    switch, section = "bipolar", PREPARATION

    def options(self) -> list[Option]:
        text = "Pairs to subtract, or 'longitudinal'."
        return [setting("bipolar", [str], "Bipolar", "A-B", text)]

    def prepare(self, work: Work) -> None:
        typed, script = listed(work.settings["bipolar"]), work.script
        for i, run in enumerate(work.runs):
            pairs: str | list[list[str]] = "longitudinal"
            if [str(item).casefold() for item in typed] != [pairs]:
                pairs = [split_pair(item, "-:", run.ch_names) for item in typed]
            work.runs[i] = script.call(
                script.literal(run), "tvc.io.form_bipolar", run, pairs
            )
            names = ", ".join(of_type(work.runs[i], "eeg"))
            work.note(f"Bipolar channels were formed: {names}.")


def _refer_to_channels(work: Work, recording: Recording) -> None:
    names = named_channels(work.settings, "reference", recording.ch_names)
    used = named_channels(work.settings, "channels", recording.ch_names)
    if len(names) == 1 and names[0] in used:
        raise InputError(
            f"The reference {names[0]!r} becomes flat. Take it out of `channels`."
        )
    if bad := [name for name in names if name in recording.info["bads"]]:
        raise InputError(f"The reference {bad[0]!r} is bad. Choose another.")
    work.script.apply(recording, "set_eeg_reference", names, ch_type="eeg")
    work.mark_bad(recording, names)  # they are now flat, or depend on each other
    mean = "the mean of " if len(names) > 1 else ""
    work.note(f"The EEG was referred to {mean}{', '.join(names)}.")


def _current_source_density(work: Work, recording: Recording) -> Recording:
    script, eeg = work.script, of_type(recording, "eeg")
    placed = np.isfinite(io.electrode_positions(eeg, recording.info)[:, 0])
    names = [
        n for n in np.array(eeg)[placed].tolist() if n not in recording.info["bads"]
    ]
    if len(names) < 8:
        raise InputError(
            "The current source density needs electrodes with positions or "
            f"10-20 names; the recording has {len(names)} good ones."
        )
    if len(names) < _FEWEST_FOR_CSD:
        warn(f"With {len(names)} electrodes the current source density is coarse.")
    if unfit := [name for name in eeg if name not in names]:
        script.apply(recording, "drop_channels", unfit)
        work.note(f"Dropped as bad or without a position: {', '.join(unfit)}.", "")
    script.let("eeg", names)
    places = script.let(
        "places",
        dict(zip(names, io.electrode_positions(names, recording.info), strict=True)),
        "dict(zip(eeg, tvc.io.electrode_positions(eeg, recording.info)))",
    )
    make = "mne.channels.make_dig_montage"
    montage = script.call("montage", make, places, coord_frame="head")
    script.apply(
        recording, "set_montage", montage, on_missing="ignore", verbose="error"
    )
    text = "turned into current source density (spherical splines, stiffness 4, "
    text += "smoothing 1e-5)."
    work.note(f"The EEG of {len(names)} electrodes was {text}", f"The EEG was {text}")
    density = "mne.preprocessing.compute_current_source_density"
    return script.call("recording", density, recording, copy=False)
