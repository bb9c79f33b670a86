"""The full form, of the options that apply."""

from functools import partial
from typing import Any

from qtpy import QtWidgets
from qtpy.QtCore import Qt

from .._model.methods import METHODS, form_options
from .._model.session import Session
from .._model.workspace import cleans
from .widgets import Choices, Tick, box, field, label


class MethodPanel(QtWidgets.QWidget):
    """Chooses the method and its options."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._built = session, ""
        self.fields: dict[str, Any] = {}
        self._rows: dict[str, list[Any]] = {}
        self.method = Choices((method.title, name) for name, method in METHODS.items())
        self.summary = label()
        self.unfold = QtWidgets.QToolButton()
        self.unfold.setText("Advanced")
        self.unfold.setCheckable(True)
        self.unfold.setAutoRaise(True)
        self.unfold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._grids = (
            QtWidgets.QGridLayout(),
            QtWidgets.QGridLayout(),
        )  # basic, advanced
        for grid in self._grids:
            grid.setColumnStretch(1, 1)
        parts = self.method, self.summary, self._grids[0], self.unfold, self._grids[1]
        box(*parts, None, vertical=True, parent=self)

        self.method.changed.connect(lambda: session.set_method(self.method.get()))
        self.unfold.toggled.connect(lambda *_: self._show())
        session.listen("method recording selection choice bads", self._show)
        self._show()

    def _edit(self, name: str) -> None:
        self._session.set_method(self._built, **{name: self.fields[name].get()})

    def _build(self) -> None:
        for widget in (widget for row in self._rows.values() for widget in row):
            widget.hide()
            widget.deleteLater()
        self._built, self.fields, self._rows = self._session.method, {}, {}
        for number, option in enumerate(form_options(self._built)):
            self.fields[option.name] = widget = field(option)
            widget.changed.connect(partial(self._edit, option.name))
            grid, self._rows[option.name] = self._grids[option.advanced], [widget]
            if isinstance(widget, Tick):
                grid.addWidget(widget, number, 0, 1, 2)
                continue
            name = label(option.label, wrap=False)
            name.setToolTip(widget.toolTip())
            grid.addWidget(name, number, 0)
            grid.addWidget(widget, number, 1)
            self._rows[option.name].append(name)

    def _show(self) -> None:
        session = self._session
        if self._built != session.method:
            self._build()
        method, values, unfolded = (
            METHODS[self._built],
            session.options,
            self.unfold.isChecked(),
        )
        options = form_options(self._built)
        self.method.put(self._built)
        formed = {"measure", "options", "alpha", "compare", "baseline", "quantity"}
        formed |= {"permutations", *(option.name for option in options)}
        kept = [key for key in session.settings if not (key in formed or cleans(key))]
        more = f" From the settings file: {', '.join(kept)}." if kept else ""
        self.summary.setText(method.summary + more)
        self.unfold.setArrowType(
            Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow
        )
        self.unfold.setVisible(any(o.advanced and o.name in values for o in options))
        for option in options:
            shown = option.name in values and (unfolded or not option.advanced)
            if shown:
                self.fields[option.name].put(values[option.name])
            for widget in self._rows[option.name]:
                widget.setVisible(shown)
