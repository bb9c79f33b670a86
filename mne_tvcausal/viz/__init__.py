"""Matplotlib figures. Each takes ``axes`` and ``show`` and returns the figure."""

from ._scalp import ScalpMap
from ._topography import plot_causal_flow, plot_node_values

__all__ = ["ScalpMap", "plot_causal_flow", "plot_node_values"]
