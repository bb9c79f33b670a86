"""Regression numerics on plain arrays."""

from ._basis import SplineBasis, spline_basis
from ._cmss import CommonSelection, select_common_terms
from ._selection import Selection, select_terms
from ._tvarx import TvarxFit, fit_tvarx
from ._var import VarFit, fit_var

__all__ = [
    "CommonSelection",
    "Selection",
    "SplineBasis",
    "TvarxFit",
    "VarFit",
    "fit_tvarx",
    "fit_var",
    "select_common_terms",
    "select_terms",
    "spline_basis",
]
