"""Matplotlib figures. Each takes ``axes`` and ``show`` and returns the figure."""
