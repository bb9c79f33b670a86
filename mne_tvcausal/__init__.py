"""Time-varying linear and nonlinear causality for EEG, on MNE-Python."""

from . import graph, io, models, simulation, stats, viz
from ._core.parallel import progress_callback
from ._core.results import get_settings
from ._version import __version__
from .measures import granger_network

__all__ = [
    "__version__",
    "get_settings",
    "granger_network",
    "graph",
    "io",
    "models",
    "progress_callback",
    "simulation",
    "stats",
    "viz",
]
