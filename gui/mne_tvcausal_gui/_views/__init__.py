"""The figures. They draw on a matplotlib figure, and nothing here imports Qt."""

from .base import View, plain
from .contrasts import Clusters, Difference, DifferenceMap
from .courses import Lateralization, TimeCourse
from .decoder import Decisions
from .details import Dvv, Imfs, ModelCheck, TimeFrequency
from .grid import Grid
from .maps import Arrows, Flow, Matrix
from .pictures import Pictures

VIEWS: tuple[type[View], ...] = (
    Difference,
    DifferenceMap,
    Clusters,
    Flow,
    TimeCourse,
    TimeFrequency,
    Grid,
    Arrows,
    Matrix,
    Lateralization,
    Imfs,
    ModelCheck,
    Decisions,
    Dvv,
    Pictures,
)

__all__ = ["VIEWS", "View", "plain"]
