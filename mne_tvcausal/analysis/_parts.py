"""One kind of result for one condition: what is saved, said and drawn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne

from .. import io
from .._checks import warn
from .._core.outcomes import split_result
from .._core.results import get_settings, result_like
from ..exceptions import InputError
from .output._folder import file_name

_MOST_ROWS = 2**20 - 1  # of a spreadsheet


def is_spectrum(result: Any) -> bool:
    """Tell whether a result describes channels rather than links."""
    return isinstance(result, mne.time_frequency.BaseTFR)


def settings_of(result: Any) -> dict[str, Any]:
    """Return the settings of any result; a spectrum has none."""
    return {} if is_spectrum(result) else get_settings(split_result(result)[0])


def component_of(result: Any) -> str:
    """Return what tells a result from the others of its fit."""
    settings = settings_of(result)
    output = settings.get("output", "causality")
    return settings.get("component", "total") if output == "causality" else output


def result_file(kind: str, label: str, component: str) -> str:
    """Return the name of a result's file, without its ending."""
    middle = {"measure": component, "direction": kind}.get(kind, f"{component}_{kind}")
    return f"{file_name(label)}_{middle}"


def name_sides(contrast: Any, names: Any) -> Any:
    """Name the two sides of a comparison by their labels."""
    con, parts = split_result(contrast)

    def named(own: Any) -> Any:
        sample = get_settings(own)["sample"] | {"names": list(names)}
        return result_like(own, own.get_data("raveled"), sample=sample)

    return replace(
        contrast, **{k: named(v) for k, v in {"difference": con, **parts}.items()}
    )


@dataclass(frozen=True)
class Part:
    """Results that differ only in their component."""

    kind: str  # "measure", "direction", "comparison", "baseline", "band", ...
    label: str  # the condition, or the two that are compared
    results: list[Any]


def of_kind(parts: list[Part], kind: str) -> dict[str, list[Any]]:
    """Return the results of one kind, by label."""
    return {part.label: part.results for part in parts if part.kind == kind}


def refuse_same_file(labels: Any) -> None:
    """Refuse conditions whose files would have one name."""
    if len({file_name(label).casefold() for label in labels}) < len(labels):
        raise InputError(
            f"The conditions {', '.join(map(repr, labels))} would share a file name. "
            "Label them, as in `events` left=T1 right=T2."
        )


def _tables(prefix: str, results: dict[str, list[Any]]) -> Iterator[tuple[str, Any]]:
    summary, first = io.to_table(results, summary=True), next(iter(results.values()))[0]
    yield f"{prefix}summary.csv", summary
    axes = {} if is_spectrum(first) else dict(split_result(first)[0].xarray.sizes)
    sizes = [axes[name] for name in ("freqs", "times") if name in axes]
    n_rows = len(summary) * math.prod(sizes)
    if sizes and n_rows > _MOST_ROWS:
        warn(
            f"{prefix}values.csv is left out: its {n_rows:,} rows would not fit a "
            "spreadsheet. The .nc files hold every value; a larger `step` gives fewer."
        )
    elif sizes or not prefix:
        yield f"{prefix}values.csv", results


def save_parts(parts: list[Part], folder: Path) -> None:
    """Save each result, and two tables for each kind. A spectrum has only those."""
    for part in parts:
        for result in (own for own in part.results if not is_spectrum(own)):
            name = result_file(part.kind, part.label, component_of(result))
            io.save_connectivity(result, folder / f"{name}.nc")
    for kind in dict.fromkeys(part.kind for part in parts):
        prefix = "" if kind == "measure" else f"{kind}_"
        for name, table in _tables(prefix, of_kind(parts, kind)):
            io.save_table(table, folder / name)
