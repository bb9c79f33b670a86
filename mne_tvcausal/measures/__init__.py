"""The measures, one a file: MNE object in, mne-connectivity object out."""

from ._baek_brock import baek_brock
from ._causal_decomposition import causal_decomposition
from ._decomposition_tables import accumulated_cause, decomposition_table
from ._err_causality import err_causality
from ._granger_network import granger_network
from ._tv_granger import tv_granger
from ._tv_granger_model import GrangerModel, tv_granger_model
from ._tv_spectral_connectivity import tv_spectral_connectivity
from ._tv_spectrum import tv_spectrum

__all__ = [
    "GrangerModel",
    "accumulated_cause",
    "baek_brock",
    "causal_decomposition",
    "decomposition_table",
    "err_causality",
    "granger_network",
    "tv_granger",
    "tv_granger_model",
    "tv_spectral_connectivity",
    "tv_spectrum",
]
