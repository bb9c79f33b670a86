"""The steps of an analysis, in the order in which they run."""

from .._call import Call
from ._band import Band
from ._base import Step
from ._baseline import Baseline
from ._channels import Channels
from ._clean import Clean
from ._compare import Compare
from ._compare_direction import CompareDirection
from ._direction import Direction
from ._epochs import Epochs
from ._filter import Filter
from ._ica import Ica
from ._imfs import Imfs
from ._links import Links, TooFewForLinks
from ._measure import Measure
from ._model_check import ModelCheck
from ._prepare import Artifacts, BadSpans, Prepare
from ._read import Read
from ._recording_check import RecordingCheck
from ._reference import Bipolar, Reference
from ._robustness import OtherReference, Robustness

# These give the recording that ``Analysis.read`` returns.
READING: list[Step] = [
    Read(),
    BadSpans(),
    Prepare(),
    Clean(),
    Ica(),
    Artifacts(),
    TooFewForLinks(),
    OtherReference(),
    Reference(),
    Bipolar(),
    Channels(),
    Filter(),
]
STEPS: list[Step] = [
    *READING,
    Epochs(),
    RecordingCheck(),
    Links(),
    Direction(),
    Measure(),
    Robustness(),
    Imfs(),
    ModelCheck(),
    CompareDirection(),
    Compare(),
    Baseline(),
    Band(),
]


def steps_of(call: Call) -> list[Step]:
    """Return the steps that a recipe switches on."""
    return [step for step in STEPS if step.is_on(call)]


def describe_steps() -> dict[str, Step]:
    """List the steps that give results, for a program that offers and shows them.

    Returns
    -------
    steps : dict of Step
        By the kind of their results, in the order in which they run.
    """
    return {step.kind: step for step in STEPS if step.kind}
