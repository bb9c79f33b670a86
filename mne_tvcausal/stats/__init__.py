"""Significance, contrasts and tests of nonlinearity."""

from .._core.results import SurrogateResult
from ._check_model import ModelCheck, check_model
from ._contrasts import ContrastResult, contrast_conditions, contrast_subjects
from ._dvv import DVVResult, dvv_test
from ._surrogate_test import surrogate_test

__all__ = [
    "ContrastResult",
    "DVVResult",
    "ModelCheck",
    "SurrogateResult",
    "check_model",
    "contrast_conditions",
    "contrast_subjects",
    "dvv_test",
    "surrogate_test",
]
