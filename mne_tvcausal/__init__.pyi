from . import (
    analysis,
    decoding,
    emd,
    exceptions,
    graph,
    io,
    live,
    models,
    simulation,
    sources,
    stats,
    viz,
)
from ._core.diagnostics.findings import Finding
from ._core.parallel import progress_callback
from ._core.results import get_settings
from ._version import __version__
from .analysis import Analysis
from .io import read_connectivity, read_recording, save_connectivity
from .measures import (
    GrangerModel,
    accumulated_cause,
    baek_brock,
    causal_decomposition,
    decomposition_table,
    err_causality,
    granger_network,
    tv_granger,
    tv_granger_model,
    tv_spectral_connectivity,
    tv_spectrum,
)
from .recording._check import RecordingCheck, check_recording
from .recording._cleaning.report import Cleaning, RemovedComponent
from .recording._prepare import clean_recording, prepare_recording
from .sources import find_links
from .stats import check_model, direction_test, surrogate_test

__all__ = [
    "Analysis",
    "Cleaning",
    "Finding",
    "GrangerModel",
    "RecordingCheck",
    "RemovedComponent",
    "__version__",
    "accumulated_cause",
    "analysis",
    "baek_brock",
    "causal_decomposition",
    "check_model",
    "check_recording",
    "clean_recording",
    "decoding",
    "decomposition_table",
    "direction_test",
    "emd",
    "err_causality",
    "exceptions",
    "find_links",
    "get_settings",
    "granger_network",
    "graph",
    "io",
    "live",
    "models",
    "prepare_recording",
    "progress_callback",
    "read_connectivity",
    "read_recording",
    "save_connectivity",
    "simulation",
    "sources",
    "stats",
    "surrogate_test",
    "tv_granger",
    "tv_granger_model",
    "tv_spectral_connectivity",
    "tv_spectrum",
    "viz",
]
