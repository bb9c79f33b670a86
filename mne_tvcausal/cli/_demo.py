"""The demo: a simulated head, the recommended recipe, and whether it succeeds."""

import os
from typing import Any

import numpy as np

from .. import get_settings, simulation
from ..analysis import Outcome

_MNE_COMPILES = "MNE_USE_NUMBA"
NOTE = (
    "The demo recording is simulated: sources mixed by a head, with an amplifier's "
    "skew, mains and blinks. From 1 to 2 s of each trial, the source under C3 drives "
    "that under C4, 25 ms later."
)
SETTINGS: dict[str, Any] = {
    "channels": ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"],
    "clean": True,
    "events": ["trial"],
    "tmin": 0.0,
    "tmax": 3.0,
    "step": 0.05,
    "direction": True,
    "direction_window": 0.5,
}


def simulate() -> Any:
    """Return the head."""
    # MNE would compile its sphere model, which takes far longer than to use it once.
    before = os.environ.get(_MNE_COMPILES)
    os.environ[_MNE_COMPILES] = before or "false"
    try:
        return simulation.head(60, skew=1 / 160, mains=50.0, blink_rate=2.0, rng=0)
    finally:
        if before is None:
            del os.environ[_MNE_COMPILES]


def verdict(head: Any, outcome: Outcome) -> str:
    """Say whether the direction test found what was planted."""
    (test,) = outcome.stated(outcome.parts("direction")[0]).results
    ((source, target),) = head.links
    p, times = test.p_corrected.get_data("dense"), np.array(test.p_corrected.times)
    passed = p <= get_settings(test.connectivity)["surrogate_test"]["alpha"]
    i, j = (test.connectivity.names.index(name) for name in (source, target))
    when = times[passed[i, j]]
    if not np.any((when >= head.active[0]) & (when <= head.active[1])):
        return f"The planted link {source} → {target} was NOT found."
    others = passed.any(axis=2).sum() - 1
    more = f" So were {others} more: nearby electrodes pick up the same two sources."
    return (
        f"The planted link {source} → {target} was found, from {when[0]:.2f} to "
        f"{when[-1]:.2f} s, {'and also' if passed[j, i].any() else 'and never'} the "
        f"wrong way.{more if others else ''}"
    )
