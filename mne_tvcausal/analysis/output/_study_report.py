"""The group's folder and report."""

import re
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ... import io
from ..._checks import warn
from ...io import _report as page
from .._call import make_call
from .._outcome import collecting_warnings
from .._parts import Part, save_parts
from ..recipe._settings import Settings
from ..steps._group import HEADINGS, Group, cells
from ..summary import _figures
from ..summary._findings import counted, sentences, series
from ..summary._methods import Methods
from ._folder import file_name, read_record, remove_partial, staging
from ._report import figure_blocks, table_blocks

GROUP_FOLDER = "_group"  # no recording's folder starts with an underscore


def check_rows(
    status: pd.DataFrame, folder: Path, group_of: dict[str, str]
) -> pd.DataFrame:
    """Return a row for each recording: its trials, its faults and its warnings."""
    rows = []
    for name, state, messages in status[["recording", "status", "messages"]].to_numpy():
        record = (
            read_record(folder / file_name(name)) if state == "done" else None
        ) or {}
        checks = record.get("checks", {})
        rows.append(
            {"recording": name, "group": group_of.get(name, ""), "status": state}
            | {
                "data": "; ".join(
                    f"{k}: {v}" for k, v in record.get("amounts", {}).items()
                )
            }
            | {
                f"found {when}": ", ".join(kinds) or "nothing"
                for when, kinds in checks.items()
            }
            | {"messages": messages}
        )
    table = pd.DataFrame(rows).fillna("")
    return table[
        [c for c in table if c != "messages" and (table[c] != "").any()] + ["messages"]
    ]


def _groups(
    summary: pd.DataFrame, folder: Path, settings: Settings, group_of: Any, n_jobs: Any
) -> list[Group]:
    if "source" not in summary:
        return []
    groups = []
    for cell, names in cells([*summary.recording.unique()]).items():
        subjects = [m[0] for name in names if (m := re.match(r"sub-[^_]+", name))]
        if len({*subjects}) < len(subjects):
            warn(
                "A subject has several recordings, which are not independent, so there "
                "is no group analysis. Join them as runs, or name the BIDS root."
            )
        elif len(names) > 1:
            folders = {name: folder / file_name(name) for name in names}
            own, prefix = (
                summary[summary.recording.isin(names)],
                f"{cell} " * bool(cell),
            )
            groups.append(
                Group(folders, own, settings, group_of, prefix, n_jobs).analyse()
            )
    return groups


def _methods(groups: list[Group], settings: Settings, parts: list[Part]) -> str:
    folders = {name: path for group in groups for name, path in group.folders.items()}
    records = [read_record(path) or {} for path in folders.values()]
    steps = [record.get("steps", []) for record in records]
    shared = [step for step in steps[0] if all(step in own for own in steps)]
    data = [f"{counted(len(folders), 'recording')} were analysed alike.", *shared]
    if any(len(own) > len(shared) for own in steps):
        data.append(
            "[Other steps differ between the recordings: see the table of steps.]"
        )
    data += records[0].get("design", [])
    sample = {
        k: [r for g in groups for r in g.sample[k]]
        for k in ("measure", "direction", "baseline")
    }
    own = [
        Part(kind, "", sample[kind])
        for kind in ("direction", "baseline")
        if sample[kind]
    ]
    call, seed = make_call(settings), settings.get("seed", 0)
    return Methods().paragraph(data, call, own + parts, sample["measure"], seed)


def _steps(names: Any, folder: Path) -> pd.DataFrame:
    records = {name: read_record(folder / file_name(name)) or {} for name in names}
    rows = [(name, " ".join(own.get("steps", []))) for name, own in records.items()]
    return pd.DataFrame(rows, columns=["recording", "steps"])


def _cautions(checks: pd.DataFrame) -> list[str]:
    failed = checks.recording[checks.status == "failed"]
    said = [f"Left out, as they failed: {', '.join(failed)}."] * bool(len(failed))
    left = checks.get("found as analysed", pd.Series(dtype=str))
    kinds = left[~left.isin(["", "nothing"])].str.split(", ").explode().value_counts()
    if len(kinds):
        found = series(
            [f"{kind} in {count} of {len(checks)}" for kind, count in kinds.items()]
        )
        said.append(
            f"Read the checks first: the recordings as analysed have faults ({found})."
        )
    return said


def save_study(
    summary: pd.DataFrame,
    status: pd.DataFrame,
    folder: Path,
    settings: Settings,
    group_of: dict[str, str],
    n_jobs: int | None,
) -> dict[str, Any]:
    """Analyse the group and write its files. Return the fields of its outcome."""
    seen: list[str] = []
    checks, place = check_rows(status, folder, group_of), folder / GROUP_FOLDER
    remove_partial(place)
    record: dict[str, Any] = {"inputs": [*status.recording], "settings": settings}
    with mne.use_log_level("warning"), staging(place, record, True) as stage:
        with collecting_warnings(seen):
            groups = _groups(summary, folder, settings, group_of, n_jobs)
            parts = [
                part
                for kind in HEADINGS
                for g in groups
                for part in g.parts
                if part.kind == kind
            ]
            save_parts(parts, stage)
            wanted = _figures.of_parts(parts, HEADINGS)
            figures = _figures.draw(wanted, stage, "", settings)
        io.save_table(checks, stage / "checks.csv")
        none = ["There is no group result: that needs links from two or more subjects."]
        findings = (sentences(parts, {}) if parts else none) + _cautions(checks)
        methods = _methods(groups, settings, parts) if parts else ""
        top = page.items(findings) + page.paragraphs([f"Warning: {w}" for w in seen])
        steps = _steps(checks.recording[checks.status == "done"], folder)
        said = [
            f"{n}: {text}"
            for n, text in checks[["recording", "messages"]].values
            if text
        ]
        blocks = [
            page.Block("Findings", top),
            page.Block("Recordings", page.table(checks.drop(columns="messages"))),
            *figure_blocks(figures),
            page.Block("Errors and warnings", page.items(said or ["None."])),
            page.Block("Preparation of each recording", page.table(steps)),
            *table_blocks(parts, HEADINGS),
            *[page.Block("Methods", page.paragraphs(methods.splitlines()))]
            * bool(methods),
        ]
        page.save_page(
            blocks, folder / "report.html", f"Study {folder.name}", overwrite=True
        )
    results: dict[str, dict[str, list[Any]]] = {}
    for part in parts:
        results.setdefault(part.kind, {})[part.label] = part.results
    return {
        "checks": checks,
        "results": results,
        "findings": findings,
        "methods": methods,
    }
