"""Aliases for the types that the public functions take and return."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

if TYPE_CHECKING:  # importing them takes a second
    from mne import BaseEpochs, Evoked, SourceEstimate
    from mne.io import BaseRaw
    from mne_connectivity.base import BaseConnectivity

    from .stats import ConfidenceBand, ContrastResult, GroupShare, SurrogateResult

__all__ = [
    "Connectivity",
    "Data",
    "Indices",
    "Picks",
    "Recording",
    "Result",
    "Seed",
    "Verbose",
]

#: A continuous recording, or epochs of one.
Recording: TypeAlias = Union["BaseRaw", "BaseEpochs"]
#: What a measure takes: also an array with ``sfreq``, or one item an epoch.
Data: TypeAlias = Union[
    Recording,
    "Evoked",
    "SourceEstimate",
    np.ndarray,
    Iterable[Union[np.ndarray, "SourceEstimate"]],
]
#: An instance of any of mne-connectivity's classes.
Connectivity: TypeAlias = Union["BaseConnectivity"]  # noqa: UP007
#: The result of a measure, or of a test, comparison or band.
Result: TypeAlias = Union[
    Connectivity, "SurrogateResult", "ContrastResult", "ConfidenceBand", "GroupShare"
]
#: Channel names, types or numbers. None is the good data channels.
Picks: TypeAlias = str | int | Sequence[str | int] | np.ndarray | slice | None
#: Sources and targets, as names or numbers. None is every ordered pair.
Indices: TypeAlias = Sequence[Sequence[str | int] | np.ndarray] | np.ndarray | None
#: A seed or a generator of random numbers.
Seed: TypeAlias = int | np.random.Generator | None
#: MNE's log level.
Verbose: TypeAlias = bool | str | int | None
