"""Time-varying linear and nonlinear causality for EEG, on MNE-Python."""

from . import decoding, emd, graph, io, models, simulation, stats, viz
from ._core.parallel import progress_callback
from ._core.results import get_settings
from ._version import __version__
from .io import read_connectivity, read_recording, save_connectivity
from .measures import (
    GrangerModel,
    accumulated_cause,
    causal_decomposition,
    decomposition_table,
    granger_network,
    tv_granger,
    tv_granger_model,
)

__all__ = [
    "GrangerModel",
    "__version__",
    "accumulated_cause",
    "causal_decomposition",
    "decoding",
    "decomposition_table",
    "emd",
    "get_settings",
    "granger_network",
    "graph",
    "io",
    "models",
    "progress_callback",
    "read_connectivity",
    "read_recording",
    "save_connectivity",
    "simulation",
    "stats",
    "tv_granger",
    "tv_granger_model",
    "viz",
]
