from ._advice import describe_problem
from ._analysis import Analysis
from ._measures import Measure, Option, describe_measures
from ._outcome import Outcome
from ._parts import Part, ResultInfo, Statement, describe_result
from .output._study import StudyOutcome
from .recipe._settings import describe_settings
from .steps import Step, describe_steps

__all__ = [
    "Analysis",
    "Measure",
    "Option",
    "Outcome",
    "Part",
    "ResultInfo",
    "Statement",
    "Step",
    "StudyOutcome",
    "describe_measures",
    "describe_problem",
    "describe_result",
    "describe_settings",
    "describe_steps",
]
