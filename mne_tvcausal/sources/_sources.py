"""Sources: spatial filters with their maps and places."""

from dataclasses import dataclass, field
from math import ceil
from typing import TYPE_CHECKING

import mne
import numpy as np
from scipy.ndimage import uniform_filter1d

from .._checks import suggest
from .._core.containers import open_data, read_samples
from .._core.overlap import event_seconds
from ..exceptions import InputError, InputTypeError
from ..typing import Recording
from ._template import to_head

if TYPE_CHECKING:
    import pandas as pd

_CHUNK = 2**16  # samples of a Raw that are filtered at once
_FADE = 0.25  # s from one fold's filters to the next, so that the signal has no step


@dataclass(frozen=True, eq=False)
class HeldOutFilters:
    """For each part of a recording, filters that were learned without it."""

    filters: np.ndarray  # (n_folds, n_nodes, n_channels)
    times: np.ndarray  # (n_parts,), ascending: s in the recording
    folds: np.ndarray  # (n_parts,)
    offset: float  # s from an epoch's event to the middle of what was used of it

    def fold_at(self, times: np.ndarray) -> np.ndarray:
        """Return the fold of the part nearest to each time, or -1 outside them all."""
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)
        margin = np.median(np.diff(self.times)) / 2
        inside = (times >= self.times[0] - margin) & (times <= self.times[-1] + margin)
        return np.where(inside, self.folds[nearest], -1)


@dataclass(frozen=True, eq=False, repr=False)
class Sources:
    """Signals that are mixtures of the channels, each with a map and a place.

    Attributes
    ----------
    names : list of str
        The name of each source.
    ch_names : list of str
        The channels of which they are made.
    patterns : array, shape (n_channels, n_nodes)
        How each source appears at the channels. Maps of electrodes are in the average
        reference, and are 1 at their peak.
    filters : array, shape (n_nodes, n_channels)
        The weights that give each source from the channels, in any reference.
    positions : array, shape (n_nodes, 3)
        MNI coordinates in metres; NaN where unknown.
    details : pandas.DataFrame
        A row for each source: its ``region`` in the Desikan-Killiany atlas, the
        dipole's goodness of fit ``gof`` from 0 to 1, the ``radius`` in metres within
        which the true place lies in about nine cases of ten, its strongest
        ``channels``, and its ``origin`` with the ``reason``.
    ch_types : list of str
        The type of each channel.
    ch_positions : array, shape (n_channels, 3)
        The channels' head coordinates, for drawing the maps; NaN where unknown.
    """

    names: list[str]
    ch_names: list[str]
    patterns: np.ndarray
    filters: np.ndarray
    positions: np.ndarray
    details: "pd.DataFrame"
    ch_types: list[str]
    ch_positions: np.ndarray
    _held_out: HeldOutFilters | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<Sources | {len(self.names)} of {len(self.ch_names)} channels>"

    def to_data_frame(self) -> "pd.DataFrame":
        """Return a row for each source.

        Returns
        -------
        table : pandas.DataFrame
            Its ``name``, its MNI coordinates ``x``, ``y`` and ``z``, and ``details``.
        """
        import pandas as pd

        places = dict(zip("xyz", self.positions.T, strict=True))
        return pd.DataFrame({"name": self.names, **places}).join(self.details)

    def get_sources(self, inst: Recording, *, held_out: bool = True) -> Recording:
        """Return the time courses of the sources, which every measure takes.

        Parameters
        ----------
        inst : Raw | Epochs
            With the channels ``ch_names``, prepared like the data of the search. It
            may be another time range, other trials or another run.
        held_out : bool
            Filters that were chosen for a link overstate it in the data that chose
            them. So by default each trial or block of those data gets filters that
            were learned without it. False uses ``filters`` throughout.

        Returns
        -------
        sources : Raw | Epochs
            With a channel of type ``"dipole"`` for each source, at its position, and
            the events, metadata and annotations of ``inst``.
        """
        if not self.names:
            raise InputError("There are no sources, since no link was significant.")
        if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
            raise InputTypeError(
                f"inst must be Raw or Epochs; got {type(inst).__name__}. Wrap an array "
                "in mne.io.RawArray or mne.EpochsArray."
            )
        inst, info = open_data(inst, None, None)
        for name in self.ch_names:
            if name not in info.ch_names or name in info["bads"]:
                raise InputError(
                    f"The sources need the channel {name!r}, which is missing or bad "
                    f"here.{suggest(name, {*info.ch_names} - {name})} Find them with "
                    "the channels that both recordings have.",
                    channels=[name],
                )
        rows = [info.ch_names.index(name) for name in self.ch_names]
        parts = self._held_out if held_out else None
        with mne.use_log_level("error"):
            if isinstance(inst, mne.BaseEpochs):
                return self._of_epochs(inst, rows, parts)
            return self._of_raw(inst, rows, parts)

    def _info(self, like: mne.Info) -> mne.Info:
        info = mne.create_info(self.names, like["sfreq"], "dipole")
        info.set_meas_date(like["meas_date"])
        info["description"], info["line_freq"] = like["description"], like["line_freq"]
        for channel, place in zip(info["chs"], to_head(self.positions), strict=True):
            channel["loc"][:3] = place
        return info

    def _annotations(self, notes: mne.Annotations, shift: float) -> mne.Annotations:
        """Give all sources the annotations that concern any of their channels."""
        used = {*self.ch_names}
        kept = np.flatnonzero([not n or bool(used & {*n}) for n in notes.ch_names])
        onsets = notes.onset[kept] - (shift if notes.orig_time is None else 0.0)
        return mne.Annotations(
            onsets, notes.duration[kept], notes.description[kept], notes.orig_time
        )

    def _of_epochs(
        self, epochs: mne.BaseEpochs, rows: list[int], parts: HeldOutFilters | None
    ) -> mne.BaseEpochs:
        x, filters = (
            read_samples(epochs, rows, slice(0, len(epochs.times))),
            self.filters,
        )
        times, rate = event_seconds(epochs)
        if parts is not None:
            filters = np.r_[parts.filters, [filters]][parts.fold_at(times)]
        sources = mne.EpochsArray(
            filters @ x,
            self._info(epochs.info),
            epochs.events,
            epochs.tmin,
            epochs.event_id,
            on_missing="ignore",
            metadata=epochs.metadata,
            selection=epochs.selection,
            drop_log=epochs.drop_log,
            raw_sfreq=rate,
        )
        if epochs.annotations is not None:
            sources.set_annotations(self._annotations(epochs.annotations, 0.0))
        return sources

    def _of_raw(
        self, raw: mne.io.BaseRaw, rows: list[int], parts: HeldOutFilters | None
    ) -> mne.io.BaseRaw:
        y = np.empty((len(self.names), raw.n_times))
        for start in range(0, raw.n_times, _CHUNK):
            span = slice(start, min(start + _CHUNK, raw.n_times))
            x = read_samples(raw, rows, span)[0]
            y[:, span] = self.filters @ x
            if parts is not None:
                times = raw.first_time + raw.times[span] - parts.offset
                folds, width = parts.fold_at(times), ceil(_FADE * raw.info["sfreq"])
                for fold, filters in enumerate(parts.filters):
                    share = uniform_filter1d(1.0 * (folds == fold), width)
                    y[:, span] += share * ((filters - self.filters) @ x)
        sources = mne.io.RawArray(y, self._info(raw.info), raw.first_samp)
        return sources.set_annotations(
            self._annotations(raw.annotations, raw.first_time)
        )
