"""What the child process writes. The last argument is always the file."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

import mne_tvcausal as tvc

from .._model.scene import Scene
from .._model.words import window_words
from . import VIEWS, View

_MM = 25.4  # an inch
_EDITABLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}  # text stays text


@dataclass(frozen=True)
class Style:
    """How a figure is to look on paper."""

    width: float = 180.0  # mm
    height: float = 120.0
    dpi: int = 300
    font: str = "DejaVu Sans"
    size: float = 8.0  # points


def _results(scene: Scene) -> dict[str, Any]:
    return {item.title: item.parts for item in scene.items}


def write_table(scene: Scene, view: str, summary: bool, path: Path) -> None:
    """Write the results that a view shows as a tidy table."""
    run = scene.items[0].run
    if scene.kind == "decisions":
        table = run.decisions
    elif scene.kind == "dvv":
        rows = [(name, test.statistic, test.p_value) for name, test in run.dvv.items()]
        table = pd.DataFrame(rows, columns=["channel", "statistic", "p_value"])
    elif view == "Clusters":
        table = scene.contrast.clusters
    elif view.startswith("Difference") and (part := scene.comparison):
        table = tvc.io.to_table({part.label: part.results}, summary=summary)
    elif view == "Arrows" and scene.directions:
        tests = {
            i.title: i.run.directions.get(i.condition, i.parts) for i in scene.items
        }
        table = tvc.io.to_table(tests, summary=summary)
    else:
        table = tvc.io.to_table(_results(scene), summary=summary)
    tvc.io.save_table(table, path)


def write_report(scene: Scene, path: Path) -> None:
    """Write the findings, every view that applies and the methods as a web page."""
    runs = dict.fromkeys(item.run for item in scene.items)
    notes = [
        text for run in runs for text in (run.description, *run.steps, *run.warnings)
    ]
    figures = {}
    for view in (view for view in VIEWS if view.applies(scene)):
        try:
            with warnings.catch_warnings(action="ignore"):  # the window showed them
                drawn = view(Figure((10, 6.5), layout="constrained"), scene)
            figures[view.title] = drawn.figure
        except ValueError as error:
            notes.append(f"There is no figure “{view.title}”. {error}")
    results = {name: parts for name, parts in _results(scene).items() if parts}
    findings = [
        f"{run.name}, {window_words(text)}" for run in runs for text in run.findings
    ]
    methods = "\n".join(run.methods for run in runs if run.methods)
    tvc.io.save_report(
        results, path, figures=figures, notes=notes, findings=findings, methods=methods
    )


def write_figure(draw: Callable[[Any], Any], style: Style, path: Path) -> None:
    """Draw a figure anew in a style, in the format that the file's name says."""
    # The second font has the arrows and signs that the first may lack.
    font = {"font.family": [style.font, "DejaVu Sans"], "font.size": style.size}
    with mpl.rc_context(font | _EDITABLE), warnings.catch_warnings(action="ignore"):
        figure = Figure((style.width / _MM, style.height / _MM), layout="constrained")
        if isinstance(view := draw(figure), View):
            view.hide_cursors()
        figure.savefig(path, dpi=style.dpi)


def write_text(text: str, path: Path) -> None:
    """Write a script."""
    path.write_text(text, encoding="utf-8")
