"""Summaries of a directed network."""
