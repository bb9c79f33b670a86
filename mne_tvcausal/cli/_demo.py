"""The demo: a simulated head, the recommended recipe, and whether it succeeds."""

import os
from typing import Any

import numpy as np

from .. import simulation
from .._core.outcomes import alpha_of
from ..analysis import Outcome

_MNE_COMPILES = "MNE_USE_NUMBA"
NOTE = (
    "The demo recording is simulated: sources mixed by a head, with an amplifier's "
    "skew, mains and blinks. From 1 to 2 s of each trial, the source under C3 drives "
    "that under C4, 25 ms later."
)
SETTINGS: dict[str, Any] = {
    "channels": ["C3", "C4"],  # of the measure; the search takes all 19
    "clean": True,
    "events": ["trial"],
    "tmin": 0.0,
    "tmax": 3.0,
    "step": 0.05,
    "links": True,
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
    """Say whether the search found what was planted, and what else."""
    (result,), (planted,) = outcome.parts("links")[0].results, head.links
    sources, name = result.sources, " → ".join(planted)
    peaks = np.array(sources.ch_names)[np.abs(sources.patterns).argmax(axis=0)]
    under = dict(zip(sources.names, peaks, strict=True))
    links = result.links[result.links["origin"] == "brain"]
    ends = [(under[link.source], under[link.target]) for link in links.itertuples()]
    if planted not in ends:
        return f"The planted link {name} was NOT found."
    link, when = links.iloc[ends.index(planted)], ""
    p = result.course.p_corrected
    p_of_link = p.get_data("dense")[*map(p.names.index, link[["source", "target"]])]
    if len(times := np.array(p.times)[p_of_link <= alpha_of(p)]):
        when = f", from {times[0]:.2f} to {times[-1]:.2f} s"
    others = f"There were {len(links) - 1} more, which are false."
    return (
        f"The planted link {name} was found, with a delay of {1e3 * link['delay']:.0f} "
        f"ms{when}. {others if len(links) > 1 else 'It is the only link in the brain.'}"
    )
