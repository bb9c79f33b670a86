"""Empirical mode decomposition of plain arrays."""

from ._decompositions import eemd, memd, na_memd
from ._diagnostics import (
    NoiseSelection,
    orthogonality_index,
    select_noise_level,
    separability_index,
)
from ._phase import (
    instantaneous_frequency,
    instantaneous_phase,
    mean_frequency,
    phase_coherence,
)

__all__ = [
    "NoiseSelection",
    "eemd",
    "instantaneous_frequency",
    "instantaneous_phase",
    "mean_frequency",
    "memd",
    "na_memd",
    "orthogonality_index",
    "phase_coherence",
    "select_noise_level",
    "separability_index",
]
