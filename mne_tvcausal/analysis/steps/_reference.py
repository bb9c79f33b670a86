"""The steps that work on the whole cap: an ICA solution, and a new reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ... import io
from ..._checks import warn
from ...exceptions import InputError
from .._values import listed
from ..recipe._settings import Settings

if TYPE_CHECKING:
    from ._prepare import Preparation

_FEWEST_FOR_CSD = 32  # electrodes; with fewer the estimate is coarse


def ica_file(settings: Settings, files: Sequence[Path]) -> Path:
    """Return the file of the ICA solution for a recording."""
    text = settings["ica"]
    if files:
        stem = Path(files[0].name.removesuffix(".gz")).stem
        text = text.replace("{folder}", str(files[0].parent)).replace("{stem}", stem)
    if not (path := Path(text).expanduser().absolute()).is_file():
        raise FileNotFoundError(f"There is no ICA solution {path}.")
    return path


def named_channels(typed: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the channels that a user's list names."""
    return io.match_channels(listed(typed, names), names)


def of_type(recording: Any, *kinds: str) -> list[str]:
    """Return the channels of some types."""
    types = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    return [name for name, kind in types if kind in kinds]


def remove_components(work: "Preparation", recording: Any) -> None:
    """Take components out of the recording, in place."""
    path, script = ica_file(work.settings, work.files), work.script
    try:
        with mne.use_log_level("error"):
            ica = script.call("ica", "mne.preprocessing.read_ica", path.as_posix())
    except Exception as error:  # MNE's reader fails in many ways on other files
        raise InputError(
            f"Cannot read {path.name}. It must be a solution that ICA.save wrote."
        ) from error
    exclude = sorted({*map(int, work.settings.get("ica_exclude", ica.exclude))})
    if not exclude or exclude[-1] >= ica.n_components_:
        raise InputError(
            f"Give `ica_exclude`: which of the components 0 to "
            f"{ica.n_components_ - 1} of {path.name} are to be removed."
        )
    if missing := [n for n in ica.ch_names if n not in recording.ch_names]:
        raise InputError(
            f"{path.name} was fitted to channels that the recording lacks: "
            f"{', '.join(missing[:8])}."
        )
    work.load(recording)
    script.let("ica.exclude", exclude)  # apply would add its own to the marked ones
    ica.exclude = exclude
    script.apply(ica, "apply", recording)
    work.note(
        f"{len(exclude)} of {ica.n_components_} independent components "
        f"({', '.join(map(str, exclude))}; {ica.method}, from {path.name}) were "
        "removed."
    )


def set_reference(work: "Preparation", recording: Any, typed: list[str]) -> Any:
    """Return the recording with another reference."""
    if not of_type(recording, "eeg"):
        raise InputError("`reference` is for EEG, and the recording has none.")
    work.load(recording)
    word = typed[0].casefold() if len(typed) == 1 else ""
    if word == "csd":
        return _current_source_density(work, recording)
    if word == "average":
        n_good = len({*of_type(recording, "eeg")} - {*recording.info["bads"]})
        work.script.apply(recording, "set_eeg_reference", "average", ch_type="eeg")
        work.note(f"The EEG was referred to the average of {n_good} good channels.")
        return recording
    names = named_channels(typed, recording.ch_names)
    typed = work.settings.get("channels", ())
    if len(names) == 1 and names[0] in named_channels(typed, recording.ch_names):
        raise InputError(
            f"The reference {names[0]!r} becomes flat. Take it out of `channels`."
        )
    if bad := [name for name in names if name in recording.info["bads"]]:
        raise InputError(f"The reference {bad[0]!r} is bad. Choose another.")
    work.script.apply(recording, "set_eeg_reference", names, ch_type="eeg")
    work.mark_bad(recording, names)  # they are now flat, or depend on each other
    mean = "the mean of " * (len(names) > 1)
    work.note(f"The EEG was referred to {mean}{', '.join(names)}.")
    return recording


def _current_source_density(work: "Preparation", recording: Any) -> Any:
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
        work.note(f"Dropped as bad or without a position: {', '.join(unfit)}.")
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
    work.note(
        f"The EEG of {len(names)} electrodes was turned into current source "
        "density (spherical splines, stiffness 4, smoothing 1e-5)."
    )
    density = "mne.preprocessing.compute_current_source_density"
    return script.call("recording", density, recording, copy=False)
