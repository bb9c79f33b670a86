"""Regression numerics on plain arrays."""
