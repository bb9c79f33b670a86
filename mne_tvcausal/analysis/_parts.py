"""The pieces of an outcome, and what can be asked of any result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import mne

from .._core import outcomes
from .._core.history import read_settings
from .._core.results import get_settings, result_like

# A connectivity container, a test of one, a spectrum, or a class of one step's own.
Result: TypeAlias = Any
Role = Literal[
    "failure", "alert", "test", "value", "caution"
]  # in the order of reading


@dataclass(frozen=True)
class Part:
    """What one step found in one condition.

    Attributes
    ----------
    kind : str
        That of the step, such as ``"measure"``, ``"direction"`` or ``"comparison"``.
    label : str
        The condition, or the two that are compared.
    results : list
        One for each component.
    """

    kind: str
    label: str
    results: list[Result]


@dataclass(frozen=True)
class Statement:
    """One sentence of the findings.

    Attributes
    ----------
    text : str
        The names of settings stand in backticks.
    role : str
        ``"failure"`` of a step, ``"alert"`` about the data, the verdict of a
        ``"test"``, an untested ``"value"``, or a ``"caution"``.
    kind : str
        That of the step which it is about; empty if it is about all.
    """

    text: str
    role: Role = "caution"
    kind: str = ""


@dataclass(frozen=True)
class ResultInfo:
    """What :func:`describe_result` tells of a result.

    Attributes
    ----------
    values : instance of a connectivity class | mne.time_frequency.BaseTFR
        Its main container.
    settings : dict
        What it was computed with.
    component : str
        What tells it from the other results of its fit, such as ``"linear"``.
    spectrum, tested, direction : bool
        Whether it describes channels rather than links, whether it has corrected
        p-values, and whether each link is the negative of its reverse.
    alpha : float
        The level of its test.
    neutral : float
        The value that means no link.
    sides : tuple of str
        The names of the two sides of a comparison; else empty.
    """

    values: Result
    settings: dict[str, Any]
    component: str = "total"
    spectrum: bool = False
    tested: bool = False
    direction: bool = False
    alpha: float = outcomes.ALPHA
    neutral: float = 0.0
    sides: tuple[str, ...] = ()


def describe_result(result: Result) -> ResultInfo:
    """Tell what a result is, for a program that shows any of them.

    Parameters
    ----------
    result : object
        Of a measure, a test, a comparison or a band.

    Returns
    -------
    info : ResultInfo
        Its values, and how to read them.
    """
    if isinstance(result, mne.time_frequency.BaseTFR):
        return ResultInfo(result, read_settings(result.info), spectrum=True)
    con, others = outcomes.split_result(result)
    settings = get_settings(con)
    output = settings.get("output", "causality")
    names = settings.get("sample", {}).get("names") or ()
    return ResultInfo(
        con,
        settings,
        settings.get("component", "total") if output == "causality" else output,
        tested="p_corrected" in others,
        direction=outcomes.is_direction(con),
        alpha=outcomes.alpha_of(con),
        neutral=outcomes.neutral_value(con),
        sides=tuple(names) if len(names) == 2 else (),
    )


def holds_links(result: Result) -> bool:
    """Tell whether a result is a connectivity container, or a test of one."""
    return hasattr(result, "xarray") or outcomes.outcome_kind(result) is not None


def is_standard(result: Result) -> bool:
    """Tell whether a result is of a class that tables and plots take."""
    return holds_links(result) or isinstance(result, mne.time_frequency.BaseTFR)


def component_of(result: Result) -> str:
    """Return what tells any result from the others of its part."""
    return describe_result(result).component if is_standard(result) else ""


def by_label(parts: Sequence[Part]) -> dict[str, list[Result]]:
    """Return the results of parts of one kind."""
    return {part.label: part.results for part in parts}


def file_name(label: str) -> str:
    """Turn a user's label into the name of a file on any system."""
    return re.sub(r"(?:[^\w+-]|_)+", "_", label).strip("_")[:60] or "unnamed"


def name_sides(contrast: outcomes.ContrastResult, names: Sequence[str]) -> Result:
    """Name the two sides of a comparison by their labels."""
    difference, others = outcomes.split_result(contrast)

    def named(con: Result) -> Result:
        sample = get_settings(con)["sample"] | {"names": list(names)}
        return result_like(con, con.get_data("raveled"), sample=sample)

    containers = {"difference": difference, **others}
    return replace(contrast, **{key: named(con) for key, con in containers.items()})
