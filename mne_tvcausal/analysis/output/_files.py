"""The files of some steps' results: containers, tables and figures."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ... import io
from ..._checks import warn
from ...exceptions import TVCausalError
from ...io import _report as page
from ...viz._common import plain
from .._outcome import Outcome
from .._parts import Part, by_label, component_of, describe_result, is_standard
from ..steps import Step

_MOST_ROWS = 2**20 - 1  # of a spreadsheet
_EDITABLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}  # text stays text


def _save_values(parts: list[Part], n_entries: int, path: Path, always: bool) -> None:
    """Save every value, if there are more than the summary has or ``always``."""
    info = describe_result(parts[0].results[0])
    axes = {} if info.spectrum else info.values.xarray.sizes
    sizes = [axes[name] for name in ("freqs", "times") if name in axes]
    if sizes and (n_rows := n_entries * math.prod(sizes)) > _MOST_ROWS:
        warn(
            f"{path.name} is left out: its {n_rows:,} rows would not fit a "
            "spreadsheet. The .nc files hold every value; a larger `step` gives fewer."
        )
    elif sizes or always:
        io.save_table(by_label(parts), path)


def save_results(outcome: Outcome, steps: Sequence[Step], folder: Path) -> None:
    """Save each result, and two tables for each kind. A spectrum has only those."""
    for step in steps:
        step.save(outcome, folder)
    for step, parts in ((s, p) for s in steps if (p := outcome.parts(s.kind))):
        first, prefix = parts[0].results[0], f"{step.kind}_".removeprefix("measure_")
        if not (is_standard(first) and describe_result(first).spectrum):
            for label, result in ((p.label, r) for p in parts for r in p.results):
                step.write(result, folder / step.stem(label, component_of(result)))
        io.save_table(summary := step.table(parts), folder / f"{prefix}summary.csv")
        if is_standard(first):
            _save_values(
                parts, len(summary), folder / f"{prefix}values.csv", not prefix
            )


def draw(outcome: Outcome, steps: Sequence[Step], folder: Path) -> list[page.Block]:
    """Save each figure, and return its block of the report, or else warn."""
    import matplotlib.pyplot as plt

    settings, blocks = outcome.analysis.settings, []
    if "off" in (formats := {"png", *settings.get("figures", ())}):
        return []
    for step, plot in ((s, plot) for s in steps for plot in s.figures(outcome)):
        try:
            with plt.ioff():
                figure = plot.draw(show=False)
        except TVCausalError as error:
            warn(f"There is no figure of {plot.title}. {error}")
            continue
        figure.suptitle(plain(" – ".join(filter(None, [outcome.title, plot.title]))))
        with plt.rc_context(_EDITABLE):
            for ending in formats:
                figure.savefig(
                    folder / f"{plot.name}.{ending}", dpi=settings.get("dpi", 150)
                )
        blocks.append(page.Block(plot.title, folder / f"{plot.name}.png", step.heading))
        plt.close(figure)
    return blocks


def table_blocks(outcome: Outcome, steps: Sequence[Step]) -> Iterator[page.Block]:
    """Yield the summary of each kind of result, for the report."""
    for step, parts in ((s, p) for s in steps if (p := outcome.parts(s.kind))):
        standard = is_standard(parts[0].results[0])
        table = (
            page.summary(by_label(parts)) if standard else page.table(step.table(parts))
        )
        yield page.Block(f"{step.heading}: summary", table, "Tables")
