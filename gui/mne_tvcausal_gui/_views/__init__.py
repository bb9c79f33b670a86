"""The figures. They draw on a matplotlib figure, and nothing here imports Qt."""

from .base import View, plain
from .courses import Lateralization, TimeCourse
from .decoder import Decisions
from .details import Imfs, ModelCheck, TimeFrequency
from .maps import Arrows, Flow, Matrix

VIEWS: tuple[type[View], ...] = (
    Flow,
    TimeCourse,
    TimeFrequency,
    Arrows,
    Matrix,
    Lateralization,
    Imfs,
    ModelCheck,
    Decisions,
)

__all__ = ["VIEWS", "View", "plain"]
