"""Summaries of a directed network."""

from ._nodes import adjacency, causal_flow, coupling_strength, degree

__all__ = ["adjacency", "causal_flow", "coupling_strength", "degree"]
