"""Independent epochs for the tests that permute or resample them.

Epochs that share samples repeat the same chance events, which a test takes for
evidence. Blocks of time as units would still be dependent where they meet, and cutting
each epoch short would change the result's time axis. So epochs are left out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import warn
from .._core.containers import read_samples, reusable
from .._core.overlap import find_onsets, overlap_share, separate_epochs
from .._core.selection import data_options, select
from ..exceptions import TVCausalWarning
from ..typing import Data

_N_CHANNELS = 4  # that are read to find shared samples


def independent_epochs(onsets: np.ndarray, duration: float) -> np.ndarray:
    """Return the epochs that a test may use, and warn if those are not all."""
    kept = separate_epochs(onsets, duration)
    if len(kept) < len(onsets):
        message = (
            f"The epochs overlap ({overlap_share(onsets, duration):.0%} of their "
            f"samples are repeated), so the test uses {len(kept)} of {len(onsets)} "
            "that are independent. To keep more, shorten the epochs; the median time "
            f"between them is {np.median(np.diff(np.sort(onsets))):.3g} s."
        )
        warn(TVCausalWarning(message, option="tmax", remedy="shorten_epochs"))
    return kept


def without_overlap(data: Data, params: Mapping[str, Any]) -> Any:
    """Return the input of a pooled fit without the epochs that overlap earlier ones."""
    given = reusable(data)
    chosen = select(given, **data_options(params))
    if chosen.shape.n_epochs < 2 or chosen.per_epoch:
        return given
    x = read_samples(chosen.data, chosen.rows[:_N_CHANNELS], chosen.span)
    sfreq = chosen.info["sfreq"]
    onsets = find_onsets(x, sfreq, chosen.data, chosen.span.start)
    if onsets is None:
        return given
    keep = chosen.spoiled_epochs(quiet=True)  # the measure drops these, and says so
    good = np.flatnonzero(~keep)
    keep[good[independent_epochs(onsets[good], len(chosen.times) / sfreq)]] = True
    if keep.all():
        return given
    if isinstance(given, list | tuple):
        return [given[epoch] for epoch in np.flatnonzero(keep)]
    return given[keep]
