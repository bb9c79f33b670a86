"""Summaries of a directed network."""

from ._distance import rdiffnet, siminet_distance
from ._lateralization import consensus, lateralization
from ._local import clustering, local_efficiency
from ._nodes import adjacency, causal_flow, coupling_strength, degree

__all__ = [
    "adjacency",
    "causal_flow",
    "clustering",
    "consensus",
    "coupling_strength",
    "degree",
    "lateralization",
    "local_efficiency",
    "rdiffnet",
    "siminet_distance",
]
