"""What a figure may show of a result, and the words that say how sure that is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import check_flag
from .._core import outcomes
from .._core.outcomes import (
    alpha_of,
    has_leader,
    is_direction,
    neutral_value,
    split_result,
)
from .._core.results import get_settings, result_like, result_pairs
from ..exceptions import InputError
from ._common import GREY, plain, width_of


def limited(
    result: Any, significant: bool | None, *, both_ways: bool = False
) -> tuple[Any, str]:
    """Return a result's values, with those that fail its test taken out, and a note.

    A direction test passes only the leading way. ``both_ways`` keeps its reverse too.
    """
    con, passed = split_result(result)[0], outcomes.significant(result)
    if significant is not None:
        check_flag("significant", significant)
    if passed is None and significant:
        raise InputError(
            "significant=True needs a test. Pass the result of direction_test, "
            "surrogate_test or a comparison itself, not its values."
        )
    notes = [sample_note(con)]
    if passed is not None and (significant is None or significant):
        if both_ways and is_direction(con):
            pairs = result_pairs(con).tolist()
            where = {tuple(pair): i for i, pair in enumerate(pairs)}
            passed = (
                passed
                | passed[[where.get((b, a), i) for i, (a, b) in enumerate(pairs)]]
            )
        data = con.get_data("raveled")
        con = result_like(
            con, np.where(passed | np.isnan(data), data, neutral_value(con))
        )
        notes.append(verdict(con, "only" if passed.any() else "nowhere"))
    elif passed is not None:
        notes.append("significant or not")
    return con, "; ".join(filter(None, notes))


def _asks_if_related(con: Any) -> bool:
    settings = get_settings(con)
    tested = settings.get("surrogate_test") and "sample" not in settings
    return bool(tested) and not is_direction(con)


def verdict(con: Any, where: str = "") -> str:
    """Say what a test's marks mean, and ``where`` they are."""
    level = f"{'related, ' * _asks_if_related(con)}corrected p ≤ {alpha_of(con):g}"
    return level + {"": "", "only": " only"}.get(where, f": {where}")


def leads(con: Any, values: np.ndarray) -> np.ndarray:
    """Return by how much each link leads its reverse, where the two are one number."""
    return np.maximum(values - neutral_value(con), 0.0) if has_leader(con) else values


def side_names(con: Any) -> list[str]:
    """Return the names of the two sides of a comparison."""
    names = get_settings(con).get("sample", {}).get("names") or ["first", "second"]
    return [plain(name) for name in names]


def _counted(sizes: Mapping[str, Any], unit: str) -> str:
    return f"n = {', '.join(f'{n} ({name})' for name, n in sizes.items())} {unit}"


def sample_note(con: Any) -> str:
    """Say how many trials or subjects lie behind a result, or what its test asks."""
    if _asks_if_related(con):
        return "tests if the two are related; for who leads, use direction_test"
    sample = get_settings(con).get("sample")
    if not sample or sample["n"] == [1]:
        return ""
    if len(sample["n"]) == 1:
        return f"n = {sample['n'][0]} {sample['unit']}"
    return _counted(
        dict(zip(side_names(con), sample["n"], strict=True)), sample["unit"]
    )


def conditions_note(cons: Mapping[Any, Any], lines: Sequence[str] = ()) -> str:
    """Give each result's amount of data, more lines, and last that none is compared."""
    sizes, unit = {}, "trials"
    for name, con in cons.items():
        sample = get_settings(con).get("sample", {})
        unit = sample.get("unit", unit)
        count = con.n_epochs or con.n_epochs_used
        sizes[plain(name)] = "+".join(map(str, sample.get("n", [count or "?"])))
    notes = [] if {*sizes.values()} <= {"1", "?"} else [_counted(sizes, unit)]
    notes += lines
    if len(cons) > 1:
        notes.append("their difference is not tested")
    return ("\n" if lines else "; ").join(notes)


def write_note(ax: Any, note: str) -> None:
    """Write a note under the right end of a plot, in place of an earlier one."""
    for earlier in [text for text in ax.texts if text.get_gid() == "note"]:
        earlier.remove()
    if note:
        if len(note) > 14 * width_of(ax):  # about what fits on one line
            note = note.replace("; ", "\n")
        place = {
            "xycoords": ("axes fraction", ax.xaxis.label),
            "ha": "right",
            "va": "top",
        }
        style = {"fontsize": "small", "color": GREY, "annotation_clip": False}
        ax.annotate(
            note,
            (1, 0),
            (0, -2),
            textcoords="offset points",
            gid="note",
            **place,
            **style,
        )


def write_under(ax: Any, note: str) -> None:
    """Write a note under a head or a circle, a line for each of its parts."""
    if note:
        style = {"ha": "center", "va": "top", "color": GREY, "fontsize": "small"}
        ax.text(0.5, 0.0, note.replace("; ", "\n"), transform=ax.transAxes, **style)
