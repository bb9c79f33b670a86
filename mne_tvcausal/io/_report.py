"""Results as an ``mne.Report`` page."""

import html
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import pandas as pd

from .._core.results import get_settings
from ..exceptions import InputError
from ..typing import Result
from ._files import writing
from ._results import split_result
from ._table import to_table

_MOST_ROWS = 200
_BULKY = ("fitted", "positions", "overlap")


class Block(NamedTuple):
    """A part of a page."""

    title: str
    content: Any  # HTML from the functions here, a figure, or the Path of an image
    section: str | None = None


def paragraphs(texts: Iterable[str]) -> str:
    """Return texts as paragraphs."""
    return "".join(f"<p>{_text(text)}</p>" for text in texts)


def items(texts: Iterable[str], tag: str = "ul") -> str:
    """Return texts as a list."""
    return f"<{tag}>{''.join(f'<li>{_text(text)}</li>' for text in texts)}</{tag}>"


def _text(text: str) -> str:
    """Escape text, and set the names of settings, in backticks, as code."""
    return re.sub(r"`([a-z_]+)`", r"<code>\1</code>", html.escape(text))


def table(frame: pd.DataFrame) -> str:
    """Return a table."""
    with pd.option_context("display.max_colwidth", None):
        text = frame.to_html(
            index=False,
            escape=True,
            na_rep="",
            border=0,
            justify="left",
            float_format="{:.4g}".format,
            classes="table table-sm table-striped",
        )
    return f'<div class="table-responsive">{text}</div>'


def summary(results: Any) -> str:
    """Return a row a link or, of too many, the surest and strongest."""
    rows = to_table(results, summary=True).drop(columns="measure")
    if len(rows) <= _MOST_ROWS:
        return table(rows)
    size = rows["mean" if "mean" in rows else "value"].abs()
    p = rows.get("min_p_corrected", rows.get("p_corrected", 1.0))
    ranked = rows.assign(p=p, size=-size).sort_values(["p", "size"], kind="stable")
    note = paragraphs([f"The {_MOST_ROWS} surest or strongest of {len(rows)} rows."])
    return note + table(rows.loc[ranked.index[:_MOST_ROWS]])


def settings(results: Sequence[Any]) -> str:
    """Return the settings that results were computed with."""
    values: dict[str, list[str]] = {}
    for result in results:
        if isinstance(result, mne.time_frequency.BaseTFR):
            entries = {
                "method": result.method,
                "comment": getattr(result, "comment", None),
            }
        else:
            con = split_result(result)[0]
            entries = {"epochs": con.n_epochs_used, **get_settings(con)}
        for key, value in entries.items():
            if key not in _BULKY and value is not None:
                values.setdefault(key, []).append(str(value))
    rows = [(key, "; ".join(dict.fromkeys(found))) for key, found in values.items()]
    return table(pd.DataFrame(rows, columns=["setting", "value"]))


def save_page(
    blocks: Iterable[Block], fname: Any, title: str, overwrite: bool = False
) -> None:
    """Save blocks as one page that needs no network."""
    with writing(fname, overwrite) as partial, mne.use_log_level("error"):
        report = mne.Report(title=title, image_format="png")  # it escapes titles
        for name, content, section in blocks:
            add = report.add_image if isinstance(content, Path) else report.add_figure
            add, tag = (
                (report.add_html, "text")
                if isinstance(content, str)
                else (add, "figures")
            )
            add(content, name, tags=tag, section=section)
        report.save(partial, open_browser=False, overwrite=True)


def save_report(
    results: Result | Sequence[Result] | Mapping[str, Result | Sequence[Result]],
    fname: str | os.PathLike[str],
    *,
    figures: Mapping[str, Any] | None = None,
    title: str = "Causality",
    notes: Sequence[str] = (),
    findings: Sequence[str] = (),
    methods: str = "",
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
    findings : list of str
        Sentences that open the page, as an ``Outcome`` has them.
    methods : str
        Text that ends it, a paragraph a line.
    overwrite : bool
        Whether to replace an existing file.
    """
    if Path(fname).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report's name must end in .html; got {fname}.")
    conditions = results if isinstance(results, Mapping) else {"": results}
    notes = [notes] if isinstance(notes, str) else notes
    blocks = [Block("Findings", items(findings))] if findings else []
    if notes:
        blocks.append(Block("Notes", paragraphs(notes)))
    for name, figure in (figures or {}).items():
        saved = isinstance(figure, str | os.PathLike)
        blocks.append(Block(str(name), Path(figure) if saved else figure))
    for name, condition in conditions.items():
        prefix = f"{name}: " if str(name) else ""
        condition = condition if isinstance(condition, list | tuple) else [condition]
        blocks.append(Block(f"{prefix}Summary", summary(condition)))
        blocks.append(Block(f"{prefix}Settings", settings(condition)))
    if methods:
        blocks.append(Block("Methods", paragraphs(methods.splitlines())))
    save_page(blocks, fname, title, overwrite)
