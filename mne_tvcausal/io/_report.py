"""Results as an ``mne.Report`` page."""

import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._core.results import get_settings
from ._files import writing
from ._results import split_result
from ._table import to_table

_MOST_ROWS = 200
_BULKY = ("fitted", "positions")


def _html_table(table: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return table.to_html(
            index=False,
            escape=True,
            na_rep="",
            border=0,
            justify="left",
            float_format="{:.4g}".format,
            classes="table table-sm table-striped",
        )


def _summary_html(results: Any) -> str:
    table = to_table(results, summary=True)
    if len(table) <= _MOST_ROWS:
        return _html_table(table)
    strength = table["mean" if "mean" in table else "value"].abs()
    note = f"<p>The {_MOST_ROWS} strongest of {len(table)} rows.</p>"
    return note + _html_table(table.loc[strength.nlargest(_MOST_ROWS).index])


def _settings_html(results: Sequence[Any]) -> str:
    values: dict[str, list[str]] = {}
    for result in results:
        if isinstance(result, mne.time_frequency.BaseTFR):
            settings = {
                "method": result.method,
                "comment": getattr(result, "comment", None),
            }
        else:
            con = split_result(result)[0]
            settings = {"epochs": con.n_epochs_used, **get_settings(con)}
        for key, value in settings.items():
            if key not in _BULKY and value is not None:
                values.setdefault(key, []).append(str(value))
    rows = [(key, "; ".join(dict.fromkeys(own))) for key, own in values.items()]
    return _html_table(pd.DataFrame(rows, columns=["setting", "value"]))


def save_report(
    results: Any,
    fname: str | os.PathLike[str],
    *,
    figures: Mapping[str, Any] | None = None,
    title: str = "Causality",
    notes: Sequence[str] = (),
    overwrite: bool = False,
) -> None:
    """Save a page, made with :class:`mne.Report`, of figures, links and settings.

    The page is one file that needs no network. Names and notes appear as text, never
    as HTML.

    Parameters
    ----------
    results : result | list | dict
        What :func:`to_table` takes. Each condition gets a summary of its links and
        its settings.
    fname : path-like
        The file, ending in ``.html``.
    figures : dict | None
        By title, Matplotlib figures such as those of :mod:`mne_tvcausal.viz`, or
        paths of PNG files.
    title : str
        The title of the page.
    notes : list of str
        Paragraphs for the top of the page, such as the files and any warnings.
    overwrite : bool
        Whether to replace an existing file.
    """
    if Path(fname).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"A report's name must end in .html; got {fname}.")
    conditions = results if isinstance(results, Mapping) else {"": results}
    with writing(fname, overwrite) as partial, mne.use_log_level("error"):
        report = mne.Report(title=title, image_format="png")  # it escapes titles
        if notes:
            paragraphs = [notes] if isinstance(notes, str) else notes
            text = "".join(f"<p>{html.escape(note)}</p>" for note in paragraphs)
            report.add_html(text, "Notes", tags="notes")
        for name, figure in (figures or {}).items():
            saved = isinstance(figure, str | os.PathLike)
            add = report.add_image if saved else report.add_figure
            add(figure, str(name), tags="figures")
        for name, own in conditions.items():
            prefix = f"{name}: " if str(name) else ""
            own = own if isinstance(own, list | tuple) else [own]
            report.add_html(_summary_html(own), f"{prefix}Summary", tags="tables")
            report.add_html(_settings_html(own), f"{prefix}Settings", tags="settings")
        report.save(partial, open_browser=False, overwrite=True)
