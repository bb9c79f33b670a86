"""Recordings in, results out, electrode names and positions."""
