"""The settings of an analysis: what they are, their checks and their file."""
