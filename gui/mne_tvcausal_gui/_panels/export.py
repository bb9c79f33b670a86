"""The Export step: a figure for a paper, and all else that leaves the window."""

from dataclasses import replace
from typing import Any

from matplotlib import font_manager
from qtpy import QtWidgets

from mne_tvcausal.analysis import Option

from .._model.session import Session
from .._views.exports import Style
from .files import Files
from .widgets import Choices, Number, box, command_button, form, label, plain_number

_FONTS = (
    "Arial",
    "Helvetica",
    "Liberation Sans",
    "Times New Roman",
    "Liberation Serif",
)
_LIMIT = Option(
    kinds=(float,), default=None, optional=True, unset="Automatic", start=0.0
)
_COMMANDS = (
    "Copy the methods paragraph",
    "Table…",
    "Summary table…",
    "Report…",
    "Python script…",
    "Save the session…",
)


class ExportPanel(QtWidgets.QWidget):
    """Sets how the figure on screen is written."""

    def __init__(
        self, session: Session, files: Files, commands: dict[str, Any]
    ) -> None:
        super().__init__()
        self._session, self._files = session, files
        self.low = Number(replace(_LIMIT, help="The lower end of the colour scale."))
        self.high = Number(replace(_LIMIT, help="The upper end of the colour scale."))
        installed = set(font_manager.get_font_names())
        fonts = [Style.font, *(name for name in _FONTS if name in installed)]
        self.fields: dict[str, Any] = {
            "width": plain_number(
                "One column is about 85.", "mm", at_least=40, at_most=600
            ),
            "height": plain_number("Of the figure.", "mm", at_least=40, at_most=600),
            "dpi": plain_number(
                "Of a PNG, and of maps.", "dpi", at_least=50, at_most=1200
            ),
            "font": Choices(
                (n, n) for n in dict.fromkeys([*fonts, *sorted(installed)])
            ),
            "size": plain_number("Of the labels.", "pt", at_least=4, at_most=32),
        }
        titles = "Width", "Height", "Resolution", "Font", "Font size"
        for name, widget in self.fields.items():
            widget.put(getattr(files.style, name))
            widget.changed.connect(self._set_style)
        self.buttons = {
            text: command_button(text, commands[text])
            for text in ("Figure…", *_COMMANDS)
        }
        self.buttons["Figure…"].setText("Save the figure…")
        self.buttons["Figure…"].setMinimumHeight(34)
        colors = ("Colours from", self.low), ("Colours to", self.high)
        fields = form(*colors, *zip(titles, self.fields.values(), strict=True))
        note = label("The view on screen, as PNG, or as SVG or PDF with editable text.")
        figure, *others = self.buttons.values()
        box(fields, figure, note, *others, None, vertical=True, parent=self)

        self.low.changed.connect(self._set_colors)
        self.high.changed.connect(self._set_colors)
        session.listen("scene", self._show)
        self._show()

    def _set_style(self) -> None:
        self._files.style = Style(
            **{k: field.get() for k, field in self.fields.items()}
        )

    def _set_colors(self) -> None:
        self._session.show(vlim=(self.low.get(), self.high.get()))

    def _show(self) -> None:
        scene = self._session.scene
        limits = (None, None) if scene is None else scene.vlim
        for widget, limit in zip((self.low, self.high), limits, strict=True):
            widget.setEnabled(scene is not None)
            widget.put(limit)
