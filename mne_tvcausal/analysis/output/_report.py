"""The report of one recording: findings, checks, figures, steps and methods."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ...io import _report as page
from .._measures import DEFAULT_MEASURE
from .._parts import Part, of_kind
from ..steps._prepare import OPENED
from ..summary._findings import counted, short

if TYPE_CHECKING:
    from .._outcome import Outcome

_TRIAL_COLUMNS = {
    "events": "events in the file",
    "bad_span": "dropped: bad span or edge",
    "rejected": "dropped: amplitude",
    "equalized": "dropped: equal counts",
}
HEADINGS = {
    "direction": "Direction",
    "comparison": "Comparison",
    "baseline": "Change from baseline",
    "band": "Confidence bands",
    "measure": "Measure",
}


def figure_blocks(
    figures: dict[tuple[str, str], Path], *, leave: str = ""
) -> Iterator[page.Block]:
    """Yield the figures, each under its heading."""
    for (section, title), path in figures.items():
        if section != leave:
            yield page.Block(title, path, section)


def table_blocks(parts: list[Part], headings: dict[str, str]) -> Iterator[page.Block]:
    """Yield the summary of each kind of result."""
    for kind, heading in headings.items():
        if results := of_kind(parts, kind):
            yield page.Block(f"{heading}: summary", page.summary(results), "Tables")


def _checks(outcome: "Outcome") -> str:
    blocks = []
    for title, check in outcome.recording_checks.items():
        verdict = f"{title}: {counted(len(check.findings), 'finding')}."
        notes = check.notes * title.endswith(OPENED)  # that one has all channels
        blocks.append(page.paragraphs([" ".join([verdict, *notes])]))
        blocks.append(
            page.items(
                f"{f.kind}: {f.message} Remedy in Python: {f.remedy}"
                for f in check.findings
            )
        )
    return "".join(blocks) or page.paragraphs(["The recording was not checked."])


def _steps(outcome: "Outcome") -> str:
    files = ", ".join(path.name for path in outcome.files) or "none; data from Python"
    channels = ", ".join(map(short, outcome.channels))
    trials = outcome.trials.rename(columns=_TRIAL_COLUMNS)
    return (
        page.paragraphs([f"Files: {files}", f"Channels: {channels}"])
        + page.items(
            outcome.steps or ["The signals were analysed as they were read."], "ol"
        )
        + page.table(trials.loc[:, (trials != "").any()])
    )


def save_report(
    outcome: "Outcome",
    parts: list[Part],
    figures: dict[tuple[str, str], Path],
    path: Path,
) -> None:
    """Write the page."""
    check = "Recording check"
    findings = page.paragraphs(outcome.notes) + page.items(outcome.findings)
    findings += page.paragraphs([f"Warning: {line}" for line in outcome.warnings])
    of_check = {key: file for key, file in figures.items() if key[0] == check}
    first = next(iter(outcome.results.values()))
    blocks = [
        page.Block("Findings", findings),
        page.Block("What was found", _checks(outcome), check),
        *figure_blocks(of_check),
        *figure_blocks(figures, leave=check),
        page.Block("Preparation and trials", _steps(outcome)),
        *table_blocks(parts, HEADINGS),
        page.Block("Settings", page.settings(first), "Tables"),
        page.Block("Methods", page.paragraphs(outcome.methods.splitlines())),
    ]
    name = outcome.title or next((path.name for path in outcome.files), "Recording")
    page.save_page(
        blocks,
        path,
        f"{name}: {outcome.analysis.settings.get('measure', DEFAULT_MEASURE)}",
    )
