"""Small widgets that several panels use."""

import html
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from qtpy import QtCore, QtGui, QtWidgets
from qtpy.QtCore import Qt

from mne_tvcausal.analysis import Option


@contextmanager
def silent(*widgets: Any) -> Iterator[None]:
    """Change widgets without their signals."""
    before = [widget.blockSignals(True) for widget in widgets]
    try:
        yield
    finally:
        for widget, blocked in zip(widgets, before, strict=True):
            widget.blockSignals(blocked)


def tip(text: str) -> str:
    """Return a tooltip that wraps, and shows any markup as text."""
    return f"<p>{html.escape(text)}</p>"


def short_label(text: str, most: int) -> str:
    """Cut a user's text that would widen a panel."""
    return text if len(text) <= most else text[: most - 1] + "…"


def _embolden(widget: Any) -> None:
    font = widget.font()
    font.setBold(True)
    widget.setFont(font)


def label(text: str = "", wrap: bool = True, bold: bool = False) -> Any:
    """Return a label that never reads its text as markup."""
    widget = QtWidgets.QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    if bold:
        _embolden(widget)
    return widget


def button(
    text: str, action: Callable[[], Any], hint: str = "", primary: bool = False
) -> Any:
    """Return a button that calls ``action`` without arguments."""
    widget = QtWidgets.QPushButton(text)
    widget.clicked.connect(lambda *_: action())
    widget.setToolTip(tip(hint) if hint else "")
    if primary:
        widget.setMinimumHeight(34)
        _embolden(widget)
    return widget


def command_button(text: str, action: Any) -> Any:
    """Return a button that does what a menu's command does, when that may."""
    widget = button(text, action.trigger)
    action.changed.connect(lambda: widget.setEnabled(action.isEnabled()))
    return widget


def box(*parts: Any, vertical: bool = False, parent: Any = None) -> Any:
    """Lay out widgets and layouts. ``(part, n)`` stretches, and None is a gap."""
    layout = (QtWidgets.QVBoxLayout if vertical else QtWidgets.QHBoxLayout)()
    for entry in parts:
        part, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QtWidgets.QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    if parent is not None:
        layout.setContentsMargins(6, 6, 6, 6)
        parent.setLayout(layout)
    return layout


def form(*rows: tuple[Any, Any]) -> Any:
    """Lay out labelled fields."""
    layout = QtWidgets.QFormLayout()
    layout.setFieldGrowthPolicy(layout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        layout.addRow(text, field)
    return layout


def empty(layout: Any) -> None:
    """Delete all that a layout holds."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            empty(inner)
            inner.deleteLater()


class Fold(QtWidgets.QWidget):
    """A heading that a click unfolds."""

    def __init__(self, title: str, contents: Any) -> None:
        super().__init__()
        self.heading, self._body = QtWidgets.QToolButton(), QtWidgets.QWidget()
        self.heading.setText(title)
        self.heading.setCheckable(True)
        self.heading.setAutoRaise(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        box(contents, parent=self._body).setContentsMargins(6, 0, 0, 4)
        layout = box(self.heading, self._body, vertical=True, parent=self)
        layout.setContentsMargins(0, 0, 0, 0)
        self.heading.toggled.connect(self._unfold)
        self._unfold(False)

    def _unfold(self, shown: bool) -> None:
        arrows = Qt.ArrowType
        self.heading.setArrowType(arrows.DownArrow if shown else arrows.RightArrow)
        self._body.setVisible(shown)


def check_item(text: str, checked: bool) -> Any:
    """Return a list entry with a tick, which only the program changes."""
    item = QtWidgets.QListWidgetItem(text)
    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
    set_ticked(item, checked)
    return item


def set_ticked(item: Any, checked: bool) -> None:
    """Tick a list entry or not."""
    item.setCheckState(Qt.CheckState.Checked if checked else Qt.CheckState.Unchecked)


class TickList(QtWidgets.QListWidget):
    """A list in which a click anywhere on a row, or the space bar, asks to tick it."""

    ticked = QtCore.Signal(int)

    def mousePressEvent(self, event: Any) -> None:  # noqa: D102
        if (item := self.itemAt(event.pos())) is not None:
            self.setCurrentItem(item)
            self.ticked.emit(self.row(item))

    def mouseDoubleClickEvent(self, event: Any) -> None:  # noqa: D102
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: Any) -> None:  # noqa: D102
        event.accept()

    def keyPressEvent(self, event: Any) -> None:  # noqa: D102
        if event.key() == Qt.Key.Key_Space and self.currentRow() >= 0:
            self.ticked.emit(self.currentRow())
        else:
            super().keyPressEvent(event)


class Choices(QtWidgets.QComboBox):
    """A drop-down list of Python values."""

    changed = QtCore.Signal()

    def __init__(self, entries: Iterable[tuple[str, Any]] = (), width: int = 8) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(
            self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.setMinimumContentsLength(width)
        self.setMinimumWidth(60)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.values: list[Any] = []
        self.fill(entries)
        self.currentIndexChanged.connect(lambda *_: self.changed.emit())

    def fill(self, entries: Iterable[tuple[str, Any]]) -> None:
        """Set the labels and their values."""
        entries = list(entries)
        self.values = [value for _, value in entries]
        with silent(self):
            self.clear()
            self.addItems([text for text, _ in entries])
        widest = max((len(text) for text, _ in entries), default=0)
        self.view().setMinimumWidth(widest * self.fontMetrics().averageCharWidth() + 50)

    def get(self) -> Any:
        """Return the chosen value."""
        return self.values[self.currentIndex()]

    def put(self, value: Any) -> None:
        """Show a value, without a signal."""
        with silent(self):
            self.setCurrentIndex(self.values.index(value))

    def wheelEvent(self, event: Any) -> None:
        """Scroll the panel, rather than change a value by accident."""
        event.ignore()


class Number(QtWidgets.QDoubleSpinBox):
    """A number with its unit. One step under its range, it may stand for a word."""

    changed = QtCore.Signal()

    def __init__(self, option: Option) -> None:
        self._option, self._whole = option, float not in option.kinds
        least = 1 if self._whole else 1e-7
        lows = option.at_least, None if option.above is None else option.above + least
        low = next((value for value in lows if value is not None), -1e6)
        self._limits = low, option.at_most or (option.below or 1e9) - least
        # What the place under the range stands for, if anything: None, or a word.
        self._unset = [*option.choices] or ([None] if option.optional else [])
        super().__init__()
        self.setDecimals(0 if self._whole else 7)
        self.setRange(low - len(self._unset) * least, self._limits[1])
        self.setSpecialValueText(option.unset * len(self._unset))
        self.setSuffix(f" {option.unit}" if option.unit else "")
        if not self._whole:
            self.setStepType(self.StepType.AdaptiveDecimalStepType)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(70)
        policy = (
            QtWidgets.QSizePolicy.Policy
        )  # its longest number is no guide to its width
        self.setSizePolicy(policy.Ignored, policy.Fixed)
        self.setToolTip(
            tip(option.help + f" Empty it for “{option.unset}”." * len(self._unset))
        )
        self.put(option.default)
        self.valueChanged.connect(lambda *_: self.changed.emit())

    def get(self) -> Any:
        """Return the number, or what stands for none."""
        if self._unset and self.value() == self.minimum():
            return self._unset[0]
        return int(self.value()) if self._whole else self.value()

    def put(self, value: float | None) -> None:
        """Show a value, without a signal."""
        with silent(self):
            self.setValue(self.minimum() if value in (None, *self._unset) else value)

    def stepBy(self, steps: int) -> None:
        """Step from None to a sensible value, not to the least."""
        if self.get() in self._unset and steps > 0 and self._option.start is not None:
            self.setValue(self._option.start)
        else:
            super().stepBy(steps)

    def textFromValue(self, value: float) -> str:
        """Leave out trailing zeros, and use a point in every locale."""
        text = f"{value:.{self.decimals()}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    def _typed(self, text: str) -> str:
        return text.replace(self._option.unit, "").strip().replace(",", ".")

    def valueFromText(self, text: str) -> float:
        """Read a decimal point or comma."""
        try:
            return float(self._typed(text))
        except ValueError:
            return self.minimum()

    def validate(self, text: str, position: int) -> tuple[Any, str, int]:
        """Accept a number in range, or nothing where None is allowed."""
        typed, (low, high) = self._typed(text), self._limits
        try:
            valid = low <= float(typed) <= high
        except ValueError:
            valid = bool(self._unset) and (not typed or text == self._option.unset)
        state = QtGui.QValidator.State
        return state.Acceptable if valid else state.Intermediate, text, position

    def focusInEvent(self, event: Any) -> None:
        """Select the text, so that typing replaces it."""
        super().focusInEvent(event)
        QtCore.QTimer.singleShot(0, self.selectAll)

    def wheelEvent(self, event: Any) -> None:
        """Scroll the panel, rather than change a value by accident."""
        event.ignore()


class Tick(QtWidgets.QCheckBox):
    """A check box that reads like the other fields."""

    changed = QtCore.Signal()

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.toggled.connect(lambda *_: self.changed.emit())

    def get(self) -> bool:
        """Return whether it is ticked."""
        return self.isChecked()

    def put(self, value: bool) -> None:
        """Show a value, without a signal."""
        with silent(self):
            self.setChecked(value)


class Entry(Choices):
    """A drop-down list into which other values can be typed."""

    def __init__(self, option: Option) -> None:
        super().__init__((text, value) for value, text in option.choices.items())
        self._option = option
        self.setEditable(True)
        self.setInsertPolicy(self.InsertPolicy.NoInsert)
        self.setCompleter(None)
        self.lineEdit().setPlaceholderText(option.unset)
        self.editTextChanged.connect(lambda *_: self.changed.emit())

    def get(self) -> Any:
        """Return the chosen value, or what was typed, for the recipe to check."""
        text = self.currentText()
        if (index := self.findText(text)) >= 0:
            return self.values[index]
        return (
            int(text)
            if text.strip().isdecimal()
            else text.strip() or self._option.default
        )

    def put(self, value: Any) -> None:
        """Show a value, without a signal, unless it is being typed."""
        if not (self.hasFocus() and value == self.get()):
            with silent(self):
                self.setEditText(
                    self._option.choices.get(value, "" if value is None else str(value))
                )


def plain_number(text: str, unit: str, **limits: Any) -> Number:
    """Return the field for a number that is no option of the library."""
    return Number(Option(unit=unit, help=text, kinds=(float,), default=0.0, **limits))


def field(option: Option) -> Any:
    """Return the widget that edits an option."""
    numeric = bool({int, float} & {*option.kinds})
    words = [value for value in option.choices if isinstance(value, str)]
    if option.kinds == (bool,):
        widget = Tick(option.label)
    elif option.choices and not (numeric and words):
        widget = Choices((text, value) for value, text in option.choices.items())
    elif numeric and not option.many and len(words) + option.optional < 2:
        return Number(option)
    else:
        widget = Entry(option)
    widget.setToolTip(tip(option.help + (f" In {option.unit}." if option.unit else "")))
    return widget


def yielding(widget: Any, least: int) -> None:
    """Let a widget take the height that is left, down to ``least`` pixels."""
    policy = QtWidgets.QSizePolicy.Policy
    widget.setSizePolicy(policy.Ignored, policy.Ignored)
    widget.setMinimumHeight(least)


def scrolling(widget: Any) -> Any:
    """Let a panel scroll when the window is too low for it."""
    area = QtWidgets.QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    area.setWidget(widget)
    return area
