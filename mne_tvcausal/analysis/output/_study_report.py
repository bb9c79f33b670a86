"""The group's results, folder and report."""

import itertools
import math
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ... import io
from ..._checks import warn
from ...io import _report as page
from .._call import Call
from .._outcome import ANALYSED, Outcome
from .._parts import Part, Statement, by_label, file_name
from .._runner import method_sentences, state_findings
from .._work import collecting_warnings
from ..steps import STEPS, Robustness, Step
from ..steps._group import Group
from ..summary._findings import sentences
from ..summary._methods import Methods
from ..summary._words import counted, series
from . import _files
from ._folder import read_record, remove_partial, staging

GROUP_FOLDER = "_group"  # no recording's folder starts with an underscore
_FEWEST = 6  # subjects, whose signs can fall in over 20 ways
Records = dict[str, dict[str, Any]]  # the run.json of each recording that is done


class _Across(Step):
    """Describes one kind of result of a group."""

    optional = True

    def __init__(self, kind: str, heading: str, topic: str = "") -> None:
        self.kind, self.heading, self.topic = kind, heading, topic
        self.tests_direction = bool(topic)

    def findings(self, outcome: Outcome) -> Iterable[Statement]:
        return sentences(outcome, self.kind, self.topic, untested=self.kind == "mean")

    def methods(self, parts: list[Part], paper: Methods) -> Iterable[str]:
        return [paper.inference(p.results[0], self.tests_direction) for p in parts]


_ACROSS = (
    _Across(
        "direction_share",
        "Direction, subject by subject",
        "direction test in each subject",
    ),
    _Across(
        "direction_contrast",
        "Direction across subjects",
        "direction test across subjects",
    ),
    Robustness(),
    _Across(
        "direction_comparison",
        "Comparison of directions across subjects",
        "direction test",
    ),
    _Across("comparison", "Comparison across subjects"),
    _Across("baseline", "Change from baseline across subjects"),
    _Across("groups", "Comparison of groups"),
    _Across("direction_groups", "Direction between groups", "direction test"),
    _Across("share", "Significant links, subject by subject"),
    _Across("direction_mean", "Mean direction", "direction test"),
    _Across("mean", "Mean"),
)


def _check_rows(
    status: pd.DataFrame, records: Records, group_of: dict[str, str]
) -> pd.DataFrame:
    """Return a row for each recording: its trials, its faults and its warnings."""
    rows = []
    for name, state in zip(status.recording, status.status, strict=True):
        record = records.get(name, {})
        amounts = "; ".join(f"{k}: {v}" for k, v in record.get("amounts", {}).items())
        row = {
            "recording": name,
            "group": group_of.get(name),
            "status": state,
            "data": amounts,
        }
        for when, kinds in record.get("checks", {}).items():
            row[f"found {when}"] = ", ".join(kinds) or "nothing"
        rows.append(row)
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any()].assign(messages=[*status.messages])


def _cells(names: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Split recordings by their BIDS session and task, lest a subject count twice."""
    cells = defaultdict(list)
    for name in names:
        cells["_".join(re.findall(r"(?<=_)(?:ses|task|acq)-[^_]+", name))].append(name)
    for cell, members in cells.items():
        subjects = [m[0] for name in members if (m := re.match(r"sub-[^_]+", name))]
        if len({*subjects}) < len(subjects):
            warn(
                "A subject has several recordings, which are not independent, so there "
                "is no group analysis. Join them as runs, or name the BIDS root."
            )
        elif len(members) > 1:
            yield f"{cell} " if cell and len(cells) > 1 else "", members


def _data(records: list[dict[str, Any]]) -> Iterator[str]:
    """Say how the recordings were prepared and cut, and how much of them was left."""
    yield f"{counted(len(records), 'recording')} were analysed alike."
    # The record of an earlier release has each recording's own words alone.
    said = Counter(s for r in records for s in r.get("protocol", r.get("steps", [])))
    for sentence, count in said.items():
        some = f" ({count} of {len(records)} recordings)."
        yield sentence if count == len(records) else sentence.rstrip(".") + some
    yield from records[0].get("design", [])
    tallies = pd.DataFrame([record.get("tallies", {}) for record in records])
    spreads = [
        f"{values.median():.4g} ({values.min():.4g} to {values.max():.4g}) {what}"
        for what, values in tallies.items()
    ]
    if spreads:
        yield f"A recording had a median (range) of {series(spreads)}."


def _methods(
    groups: list[Group],
    records: Records,
    outcome: Outcome,
    steps: list[Step],
    call: Call,
) -> str:
    used = [records[name] for group in groups for name in group.folders]
    paper, examples = Methods(call), [part for g in groups for part in g.examples]
    said = method_sentences(STEPS, examples, paper)
    said += method_sentences(steps, outcome.parts(), paper)
    said += [sentence for step in steps for sentence in step.closing(outcome)]
    return paper.paragraph([*_data(used)], said)


def warn_if_small(names: list[str], group_of: dict[str, str], call: Call) -> None:
    """Say, before any work, which tests across subjects cannot be significant."""
    with warnings.catch_warnings(action="ignore"):  # the group analysis gives them
        cells = [members for _, members in _cells(names)]
    for members in cells if call.measure.links else ():
        sizes = Counter(group_of.get(name, "") for name in members)
        if group_of:
            del sizes[""]
        if sizes and (fewest := min(sizes.values())) < _FEWEST:
            warn(
                f"With {counted(fewest, 'recording')}"
                f"{' in a group' if group_of else ''}, "
                "no test of whether subjects agree can reach p ≤ 0.05: that needs "
                f"{_FEWEST}. Each recording's own tests are not affected."
            )
        for a, b in itertools.combinations(sizes.values(), 2):
            if math.comb(a + b, a) // (2 if a == b else 1) < 20:
                warn(f"Groups of {a} and {b} recordings cannot differ at p ≤ 0.05.")


def _cautions(checks: pd.DataFrame, records: Records) -> Iterator[str]:
    if len(failed := checks.recording[checks.status == "failed"]):
        yield f"Left out, as they failed: {', '.join(failed)}."
    kinds = [k for r in records.values() for k in r.get("checks", {}).get(ANALYSED, ())]
    if kinds:
        counts = pd.Series(kinds).value_counts().items()
        found = series(f"{kind} in {count} of {len(checks)}" for kind, count in counts)
        yield (
            f"Read the checks first: the recordings as analysed have faults ({found})."
        )


def save_study(
    outcome: Outcome,
    call: Call,
    summary: pd.DataFrame,
    status: pd.DataFrame,
    folder: Path,
    group_of: dict[str, str],
    n_jobs: int | None,
) -> dict[str, Any]:
    """Fill the group's outcome and write its files. Return the study's fields."""
    folders = {
        n: folder / file_name(n) for n in status.recording[status.status == "done"]
    }
    records = {name: read_record(place) or {} for name, place in folders.items()}
    checks, groups = _check_rows(status, records, group_of), []
    steps = [*(novel for step in STEPS for novel in step.group_steps), *_ACROSS]
    remove_partial(place := folder / GROUP_FOLDER)
    record = {"inputs": [*status.recording], "settings": call.settings}
    with mne.use_log_level("warning"), staging(place, record, True) as stage:
        with collecting_warnings(outcome):
            linked = [*summary.recording.unique()] if "source" in summary else []
            for prefix, names in _cells(linked):
                rows = summary[summary.recording.isin(names)]
                listed = [*rows.condition.unique()], [*rows.component.unique()]
                members = {name: folders[name] for name in names}
                group = Group(members, *listed, call.settings, group_of, prefix, n_jobs)
                for step in STEPS:
                    step.combine(group)
                for part in group.parts:
                    outcome.add(part)
                outcome.robustness |= group.robustness
                groups.append(group)
            _files.save_results(outcome, steps, stage)
            figures = _files.draw(outcome, steps, stage)
        io.save_table(checks, stage / "checks.csv")
        if outcome.parts():
            state_findings(
                outcome, sorted(steps, key=lambda step: not step.tests_direction)
            )
            outcome.methods = _methods(groups, records, outcome, steps, call)
        else:
            text = "There is no group result: that needs links of two subjects."
            outcome.statements.append(Statement(text))
        outcome.statements += map(Statement, _cautions(checks, records))
        warned = page.paragraphs([f"Warning: {line}" for line in outcome.warnings])
        done = [(name, " ".join(r.get("steps", []))) for name, r in records.items()]
        said = [
            f"{n}: {text}"
            for n, text in checks[["recording", "messages"]].values
            if text
        ]
        blocks = [
            page.Block("Findings", page.items(outcome.findings) + warned),
            page.Block("Recordings", page.table(checks.drop(columns="messages"))),
            *figures,
            page.Block("Errors and warnings", page.items(said or ["None."])),
            page.Block(
                "Preparation of each recording",
                page.table(pd.DataFrame(done, columns=["recording", "steps"])),
            ),
            *_files.table_blocks(outcome, steps),
        ]
        if outcome.methods:
            blocks.append(
                page.Block("Methods", page.paragraphs(outcome.methods.splitlines()))
            )
        page.save_page(
            blocks, folder / "report.html", f"Study {folder.name}", overwrite=True
        )
    results = {
        s.kind: by_label(parts) for s in steps if (parts := outcome.parts(s.kind))
    }
    shared = ("findings", "methods", "statements", "robustness")
    return {"checks": checks, "results": results} | {
        k: getattr(outcome, k) for k in shared
    }
