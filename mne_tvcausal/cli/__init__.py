"""The command ``mne-tvcausal``."""

from ._main import main

__all__ = ["main"]
