"""Significance, contrasts and tests of nonlinearity."""
