"""Whether the significant leads hold, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._repeats import FAILS, HOLDS, ONE_HALF, REVERSES, UNCHECKED
from ._words import counted, series, short

if TYPE_CHECKING:
    import pandas as pd

_REFERENCE_WORDS = {
    HOLDS: "holds under another reference",
    FAILS: "not under another reference",
}
_HALF_WORDS = {
    HOLDS: "in both halves",
    ONE_HALF: "in one half only",
    FAILS: "in neither half",
}
_NEEDS = {
    "reference": "which needs four or more EEG electrodes with a common reference",
    "halves": "which needs enough trials, or a span that is tested whole",
}
_MOST_NAMED = 6


def qualifiers(table: pd.DataFrame) -> dict[tuple[str, str], tuple[int, str]]:
    """Return for each lead how many checks it fails, and the words for its verdicts."""
    found = {}
    for row in table[table.stated].itertuples():
        words = _REFERENCE_WORDS.get(row.reference), _HALF_WORDS.get(row.halves)
        n_failed = sum(v not in (HOLDS, UNCHECKED) for v in (row.reference, row.halves))
        found[row.source, row.target] = n_failed, "".join(f"; {w}" for w in words if w)
    return found


def summary(label: str, table: pd.DataFrame) -> Iterator[str]:
    """Say how many leads hold, which reverse, and what could not be checked."""
    checks = {
        "reference": "under another reference",
        "halves": "in both halves of the data",
    }
    done = {key: words for key, words in checks.items() if any(table[key] != UNCHECKED)}
    if len(table) > 1 and done:
        counts = [
            f"{(n := sum(table[key] == HOLDS))} hold{'s' if n == 1 else ''} {words}"
            for key, words in done.items()
        ]
        yield f"{label}: of {len(table)} significant leads, {series(counts)}."
    for key, where in (("reference", checks["reference"]), ("halves", "in one half")):
        if len(rows := table[table[key] == REVERSES]):
            pairs = [
                " – ".join(sorted(map(short, two)))
                for two in zip(rows.source, rows.target, strict=True)
            ]
            named = (
                pairs if len(pairs) <= _MOST_NAMED else [*pairs[:_MOST_NAMED], "..."]
            )
            yield (
                f"{label}: no direction is stated for {counted(len(pairs), 'pair')} "
                f"whose significant lead reverses {where} ({', '.join(named)})."
            )
    for key in (key for key in checks if len(table) and key not in done):
        yield f"{label}: the leads are not checked {checks[key]}, {_NEEDS[key]}."
