from ._analysis import Analysis
from ._measures import Measure, Option, describe_measures
from ._outcome import Outcome
from .output._study import StudyOutcome
from .recipe._settings import describe_settings

__all__ = [
    "Analysis",
    "Measure",
    "Option",
    "Outcome",
    "StudyOutcome",
    "describe_measures",
    "describe_settings",
]
