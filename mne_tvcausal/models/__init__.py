"""Regression numerics on plain arrays."""

from ._basis import SplineBasis, spline_basis
from ._selection import Selection, select_terms
from ._var import VarFit, fit_var

__all__ = [
    "Selection",
    "SplineBasis",
    "VarFit",
    "fit_var",
    "select_terms",
    "spline_basis",
]
