"""Findings, methods text and figures for the library's kinds of result."""
