"""Which channels, pairs and times of the input a call asks for. No sample is read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._checks import check_flag, check_float, warn
from ..exceptions import InputError
from ..typing import Data, Indices, Picks
from .containers import open_data
from .cost import Shape
from .picks import resolve_indices, resolve_picks
from .spans import is_break, spoils

# The arguments that say which data to use.
DATA_OPTIONS = ("tmin", "tmax", "picks", "indices", "sfreq", "names", "average")


@dataclass(frozen=True)
class Selection:
    """Part of an input. Rows and nodes are as in ``Signals``."""

    data: Any  # an array, Raw, Epochs or Evoked
    info: mne.Info
    channels: list[int]  # of each node, in the input
    nodes: np.ndarray  # of each row
    pairs: np.ndarray  # of rows
    span: slice
    times: np.ndarray
    epoched: bool
    per_epoch: bool

    @property
    def rows(self) -> list[int]:
        """The channels of the input that are read."""
        return [self.channels[node] for node in self.nodes]

    @property
    def shape(self) -> Shape:
        """The size of what is read."""
        n_epochs = max(len(self.data), 1) if self.epoched else 1
        sizes = n_epochs, len(self.nodes), len(self.times)
        return Shape(*sizes, self.info["sfreq"], len(self.pairs), self.per_epoch)

    def spoiled_epochs(self, quiet: bool = False) -> np.ndarray:
        """Mark the epochs in which a bad span or a boundary lies, and warn of them."""
        notes = self.data.annotations if isinstance(self.data, mne.BaseEpochs) else None
        if notes is None or not any(map(is_break, notes.description)):
            return np.zeros(self.shape.n_epochs, dtype=bool)
        first, last = self.times[[0, -1]] + 0.5 / self.info["sfreq"]
        spoiled = np.array(
            [
                any(
                    is_break(text) and first - spoils(text) * length < onset < last
                    for onset, length, text in annotations
                )
                for annotations in self.data.get_annotations_per_epoch()
            ],
            dtype=bool,
        )
        if spoiled.any():
            count = f"{spoiled.sum()} of {len(spoiled)} epochs"
            if spoiled.all():
                raise InputError(
                    f"{count} overlap a bad span or a boundary: nothing is left. Use "
                    "shorter epochs, or analyse the Raw."
                )
            if not quiet:
                fate = "come back as NaN" if self.per_epoch else "are left out"
                warn(f"{count} overlap a bad span or a boundary, and {fate}.")
        return spoiled


def data_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a call's arguments that say which data to use."""
    return {name: arguments[name] for name in DATA_OPTIONS if name in arguments}


def select(
    data: Data,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    indices: Indices = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    multivariate: bool = False,
    min_channels: int = 1,
) -> Selection:
    """Open the input and choose from it. ``multivariate`` keeps picks in no pair."""
    check_flag("average", average)
    opened, info = open_data(data, sfreq, names)
    is_array = isinstance(opened, np.ndarray)
    epoched = opened.ndim == 3 if is_array else isinstance(opened, mne.BaseEpochs)
    if picks is None and indices is not None:
        channels = list(range(info["nchan"]))
    else:
        channels = resolve_picks(info, picks)
    node_names = [str(info["ch_names"][i]) for i in channels]
    if len(channels) < min_channels:
        raise InputError(
            f"At least {min_channels} channels are needed; got {node_names}."
            " Pick more.",
            option="picks",
        )
    pairs = resolve_indices(indices, node_names)
    read_all = indices is None or (multivariate and picks is not None)
    nodes = np.arange(len(channels)) if read_all else np.unique(pairs)
    times = np.arange(opened.shape[-1]) / info["sfreq"] if is_array else opened.times
    span = time_span(times, info["sfreq"], tmin, tmax)
    pairs, per_epoch = np.searchsorted(nodes, pairs), epoched and not average
    return Selection(
        opened, info, channels, nodes, pairs, span, times[span], epoched, per_epoch
    )


def time_span(
    times: np.ndarray, sfreq: float, tmin: float | None, tmax: float | None
) -> slice:
    """Return the samples from the one nearest to ``tmin`` to that nearest ``tmax``."""
    first, end = times[0], times[0] + len(times) / sfreq
    low = first if tmin is None else check_float("tmin", tmin, -np.inf)
    high = end if tmax is None else check_float("tmax", tmax, -np.inf)
    start, last = (round(t * sfreq) - round(first * sfreq) for t in (low, high))
    if not (low < high and 0 <= start < len(times) and last <= len(times)):
        raise InputError(
            f"The time range {low:g} to {high:g} s does not lie within the "
            f"recording, {first:g} to {end:g} s. Change tmin and tmax.",
            option="tmax" if 0 <= start < len(times) else "tmin",
        )
    return slice(start, min(last + 1, len(times)))
