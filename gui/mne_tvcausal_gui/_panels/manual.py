"""The Help menu."""

import json
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from qtpy import QtCore, QtGui, QtWidgets

from .dialogs import Dialog

_SHORT = """\
<h3>From a recording to a figure</h3><ol>
<li><b>Data.</b> Tick the events of your conditions, and choose channels. Both are
guessed when a file opens.</li>
<li><b>Clean.</b> Press <i>Clean automatically</i>, and see what is still found.</li>
<li><b>Analyse.</b> Press your question. The sentence over the figure is the answer:
only what it names has passed a test.</li>
<li><b>Compare.</b> Test the difference of two conditions, or from a baseline.</li>
<li><b>Study.</b> Apply it all to other recordings, for the group's result.</li>
<li><b>Export.</b> Save the figure, and copy the methods paragraph.</li></ol>
<p>Every field explains itself when the mouse rests on it.</p>"""
_UNBUILT = (
    "This is the source of the manual's page on the window. To build the whole manual, "
    "run “sphinx-build docs docs/_build/html” in {}.\n\n"
)


def _sources() -> list[Path]:
    """Return the package's source: around it, or where it was installed from."""
    roots = [Path(__file__).parents[3]]
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = metadata.distribution("mne-tvcausal").read_text("direct_url.json")
        roots += filter(
            None, [QtCore.QUrl(json.loads(origin or "")["url"]).toLocalFile()]
        )
    return [Path(root) for root in roots if Path(root, "docs/guide/gui.rst").is_file()]


def _show(parent: Any, title: str) -> Any:
    dialog, page = Dialog(parent), QtWidgets.QTextBrowser()
    dialog.lay_out(title, page)
    dialog.buttons.setStandardButtons(dialog.buttons.StandardButton.Close)
    dialog.resize(780, 520)
    dialog.show()
    return page


def show_steps(parent: Any) -> None:
    """Show the path through the window in six lines."""
    _show(parent, "The steps in short").setHtml(_SHORT)


def show_manual(parent: Any) -> None:
    """Open the built manual, or else show its source, or else the README."""
    for root in (roots := _sources()):
        built = root / "docs/_build/html/guide/gui.html"
        url = QtCore.QUrl.fromLocalFile(str(built))
        if built.is_file() and QtGui.QDesktopServices.openUrl(url):
            return
    page = _show(parent, "Manual")
    if roots:
        page.setFont(
            QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont)
        )
        text = (roots[0] / "docs/guide/gui.rst").read_text("utf-8")
        page.setPlainText(_UNBUILT.format(roots[0]) + text)
    else:
        page.setOpenLinks(False)
        page.setMarkdown(metadata.metadata("mne-tvcausal")["Description"])
