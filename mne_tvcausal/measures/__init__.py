"""The measures, one a file: MNE object in, mne-connectivity object out."""

from ._granger_network import granger_network

__all__ = ["granger_network"]
