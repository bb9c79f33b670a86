"""Simulated systems whose true causality is known."""
