"""Join the runs of one session."""

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np

from ..exceptions import InputError
from ._common import (
    Recording,
    check_recording_type,
    projected,
    relative_annotations,
)

_SAME_LEVEL = 0.2  # deviations; a smaller step makes a link of under 0.001


def join_runs(runs: Sequence[Recording]) -> Recording:
    """Join the runs of one session, without changing them.

    Parameters
    ----------
    runs : list of Raw | list of Epochs
        With the same channels, in any order, and the same sampling rate.

    Returns
    -------
    recording : mne.io.Raw | mne.Epochs
        Each join of a Raw is marked, so that no lag, filter or epoch crosses it. A
        channel that is bad in one run is bad in all. Where a channel's offset differs
        from that in the first run it is shifted to it, as a step that channels share
        can cause false links. Projectors that differ between runs are applied.
    """
    if not len(runs):
        raise InputError("There are no runs to join.")
    for number, run in enumerate(runs, 1):
        check_recording_type(run)
        _check_same_layout(runs[0], run, number)
    names = runs[0].ch_names
    copies = [run.copy() for run in runs]
    if len(copies) == 1:
        return copies[0]
    first = runs[0].info["projs"]
    alike = all(run.info["projs"] == first for run in runs)
    copies = copies if alike else [projected(run) for run in copies]
    for run in copies:
        run.load_data(**({"verbose": "error"} if hasattr(run, "n_times") else {}))
        run.reorder_channels(names)
        run.info["bads"] = [n for n in names if any(n in r.info["bads"] for r in runs)]
        if not alike:
            run.info = mne.Info({**run.info, "projs": []})
    _level(copies)
    if isinstance(runs[0], mne.BaseEpochs):
        return _join_epochs(copies)
    # MNE joins only runs of one format and calibration; loaded samples need neither.
    plain = [
        mne.io.RawArray(run.get_data(), copies[0].info, verbose="error")
        for run in copies
    ]
    for new, run in zip(plain, copies, strict=True):
        new.set_annotations(relative_annotations(run), verbose="error")
    return mne.concatenate_raws(plain, verbose="error")


def _moments(run: Recording, row: int) -> tuple[float, float]:
    """Return the mean and the deviation of a channel outside bad spans."""
    options = {} if isinstance(run, mne.BaseEpochs) else {"reject_by_annotation": "nan"}
    values = run.get_data([row], verbose="error", **options)
    values = values[np.isfinite(values)]
    return (values.mean(), values.std()) if values.size else (np.nan, np.nan)


def _shifted(values: np.ndarray, shift: float) -> np.ndarray:
    return values + shift


def _level(runs: list[Recording]) -> None:
    """Shift, in place, each run's channels to their offsets in the first run."""
    kinds = runs[0].get_channel_types()
    for row in (row for row, kind in enumerate(kinds) if kind != "stim"):
        means, deviations = np.array([_moments(run, row) for run in runs]).T
        shifts = means[np.isfinite(means).argmax()] - means
        for run, shift, deviation in zip(runs, shifts, deviations, strict=True):
            if abs(shift) > _SAME_LEVEL * deviation:
                run.apply_function(
                    partial(_shifted, shift=shift), [row], verbose="error"
                )


def _check_same_layout(first: Recording, run: Recording, number: int) -> None:
    if isinstance(run, mne.BaseEpochs) != isinstance(first, mne.BaseEpochs):
        raise InputError("Continuous and epoched recordings cannot be joined.")
    if not np.isclose(run.info["sfreq"], first.info["sfreq"]):
        raise InputError(
            f"Run {number} is sampled at {run.info['sfreq']:g} Hz and run 1 at "
            f"{first.info['sfreq']:g} Hz. Resample one, or analyse them apart."
        )
    if different := sorted(set(run.ch_names) ^ set(first.ch_names)):
        remedy = (
            "If each file is one channel of a recording, open their folder."
            if len(run.ch_names) == 1
            else "Pick the channels that they share, or analyse them apart."
        )
        raise InputError(
            f"Runs 1 and {number} have different channels: {', '.join(different[:8])} "
            f"are in one only. {remedy}"
        )


def _join_epochs(runs: list[Recording]) -> Recording:
    # EEGLAB numbers the events of each file anew, so names decide.
    codes: dict[str, int] = {}
    for run in runs:
        if run.times.shape != runs[0].times.shape or run.tmin != runs[0].tmin:
            raise InputError("The runs' epochs span different times. Crop them alike.")
        old = run.events[:, 2].copy()
        for name, code in run.event_id.items():
            run.events[old == code, 2] = codes.setdefault(name, len(codes) + 1)
        run.event_id = {name: codes[name] for name in run.event_id}
    return mne.concatenate_epochs(runs, verbose="error")
