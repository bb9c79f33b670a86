"""Cut epochs around events."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np

from .._checks import check_float, warn
from ..exceptions import InputError, InputTypeError
from ._common import Recording, crosses_join, projected
from ._events import find_events, match_event


def cut_epochs(
    recording: Recording,
    events: Sequence[str],
    *,
    tmin: float | None = None,
    tmax: float | None = None,
) -> mne.BaseEpochs:
    """Cut the epochs around some events, as the measures want them.

    There is no baseline correction. Projectors are applied, as in MNE. Epochs that
    touch a bad span, a join of runs or an end of the recording are dropped, with a
    warning.

    Parameters
    ----------
    recording : mne.io.Raw | mne.Epochs
        It is not modified. Of Epochs, those of the events are kept and cropped.
    events : list of str
        Names that :func:`find_events` gives. Letter case and spaces do not matter,
        and ``"S1"`` finds BrainVision's ``"Stimulus/S  1"``.
    tmin, tmax : float | None
        Seconds from the event. A Raw needs both; for Epochs, None is their own limit.

    Returns
    -------
    epochs : mne.Epochs
        Loaded, with the recording's own event names.
    """
    if isinstance(events, str) or not len(events):
        raise InputTypeError(f"events must be a list of event names; got {events!r}.")
    found, event_id = find_events(recording)
    names = [match_event(str(name), event_id) for name in events]
    wanted = {name: event_id[name] for name in names}
    chosen = np.isin(found[:, 2], list(wanted.values()))
    for name, limit in (("tmin", tmin), ("tmax", tmax)):
        if limit is not None:
            check_float(name, limit, -np.inf)
    if tmin is not None and tmax is not None and tmin >= tmax:
        raise InputError(f"tmin must be before tmax; got {tmin:g} and {tmax:g} s.")
    if isinstance(recording, mne.BaseEpochs):
        kept = projected(recording[chosen].load_data())
        return kept.crop(tmin, tmax, verbose="warning")
    if tmin is None or tmax is None:
        raise InputError(
            "To cut epochs, give tmin and tmax, in seconds from the event."
        )
    epochs = mne.Epochs(
        recording,
        found[chosen],
        wanted,
        tmin,
        tmax,
        baseline=None,
        preload=True,
        event_repeated="drop",
        on_missing="ignore",
        verbose="error",
    )
    if len(epochs):
        epochs.drop(crosses_join(epochs, recording), "boundary", verbose="error")
    cause = (
        "touch a bad span, a join of runs or an end of the recording, or start with "
        "another"
    )
    if not len(epochs):
        raise InputError(
            f"All {chosen.sum()} epochs of {', '.join(wanted)} from {tmin:g} to "
            f"{tmax:g} s {cause}. Use a shorter time range."
        )
    if dropped := chosen.sum() - len(epochs):
        warn(
            f"{dropped} of {chosen.sum()} epochs of {', '.join(wanted)} are dropped: "
            f"they {cause}."
        )
    return epochs
