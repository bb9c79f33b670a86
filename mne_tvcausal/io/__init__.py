"""Recordings in, results out, electrode names and positions."""

from ._electrodes import electrode_positions, hemispheres, match_channels

__all__ = ["electrode_positions", "hemispheres", "match_channels"]
