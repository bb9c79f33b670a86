"""Matplotlib figures. Each takes ``axes`` and ``show`` and returns the figure."""

from ._cleaning import plot_cleaning
from ._contrast import plot_contrast, plot_difference_map
from ._dvv import plot_dvv
from ._group_links import plot_group_links
from ._imfs import plot_imf_strength, plot_imfs, plot_noise_levels
from ._lateralization import plot_lateralization
from ._links import plot_links
from ._model_check import plot_model_check
from ._network import plot_circle, plot_matrix, plot_network
from ._recording_check import plot_recording_check
from ._scalp import ScalpMap
from ._time_course import plot_time_course
from ._time_frequency import plot_time_frequency
from ._topography import plot_causal_flow, plot_node_values

__all__ = [
    "ScalpMap",
    "plot_causal_flow",
    "plot_circle",
    "plot_cleaning",
    "plot_contrast",
    "plot_difference_map",
    "plot_dvv",
    "plot_group_links",
    "plot_imf_strength",
    "plot_imfs",
    "plot_lateralization",
    "plot_links",
    "plot_matrix",
    "plot_model_check",
    "plot_network",
    "plot_node_values",
    "plot_noise_levels",
    "plot_recording_check",
    "plot_time_course",
    "plot_time_frequency",
]
