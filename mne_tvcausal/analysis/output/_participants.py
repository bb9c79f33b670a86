"""The groups of a study, from a table of its participants."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..._checks import suggest, warn
from ...exceptions import InputError
from ...io._decode import read_text

_ID_COLUMNS = ("participant_id", "recording", "subject", "id")
_MISSING = ("", "n/a", "na", "nan")


def _rows(path: Path, column: str) -> list[tuple[str, str]]:
    """Return the name and the group in each row."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no participants table {path}.")
    text, sure = read_text(path)
    found: list[str] = []
    for mark in "\t;,":
        lines = csv.reader(
            io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True
        )
        rows = [[" ".join(cell.split()) for cell in row] for row in lines]
        for i, row in enumerate(rows):  # a title may stand above the header
            header = [cell.casefold() for cell in row]
            if len(header) > 1 and column.casefold() in header:
                first = next(
                    j
                    for j, cell in enumerate(header)
                    if cell and cell != column.casefold()
                )
                key = next((header.index(c) for c in _ID_COLUMNS if c in header), first)
                body = [cells + [""] * len(header) for cells in rows[i + 1 :]]
                pairs = [
                    (cells[key], cells[header.index(column.casefold())])
                    for cells in body
                ]
                if not (sure or str(pairs).isascii()):
                    raise InputError(
                        f"{path.name} has letters outside ASCII and is not UTF-8. "
                        "Save it so."
                    )
                return pairs
        found = max(found, next((row for row in rows if len(row) > 1), []), key=len)
    raise InputError(
        f"{path.name} has no column {column!r}.{suggest(column, found)} It has "
        f"{', '.join(found) or 'none; separate columns by tabs, commas or semicolons'}."
    )


def _key(name: str) -> str:
    """Fold a name, so that 1, which a spreadsheet makes of 01, is sub-01."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.casefold().removeprefix("sub-"))


def read_groups(path: Path, column: str, recordings: Sequence[str]) -> dict[str, str]:
    """Return the group of each recording whose name starts with a participant's."""
    groups: dict[str, str] = {}
    spelled: dict[str, str] = {}
    for name, group in _rows(path, column):
        if name and group.casefold() not in _MISSING:
            group = spelled.setdefault(group.casefold(), group)
            if groups.setdefault(_key(name), group) != group:
                raise InputError(
                    f"{path.name} puts {name} in two groups. Keep one row."
                )
    found = {}
    for name in recordings:
        keys = [k for k in groups if f"{_key(name)}_".startswith(f"{k}_")]
        if keys:
            found[name] = groups[max(keys, key=len)]
    sizes = Counter(found.values())  # a group of one is mostly a slip of the pen
    found = {name: group for name, group in found.items() if sizes[group] > 1}
    if len({*found.values()}) < 2:
        raise InputError(
            f"The column {column!r} of {path.name} does not give two groups of two or "
            f"more recordings. Its rows must be named like them, as {recordings[0]!r} "
            "or its start."
        )
    if missing := [name for name in recordings if name not in found]:
        warn(
            f"{path.name} gives no shared {column} for {', '.join(missing)}; left out "
            "of the "
            "groups."
        )
    return found
