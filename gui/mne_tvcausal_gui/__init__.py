"""The Qt program of mne_tvcausal."""

from ._launch import main, open_window

__all__ = ["main", "open_window"]
