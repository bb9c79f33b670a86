"""Questions to the user."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qtpy import QtWidgets
from qtpy.QtCore import Qt

from .._model.channels import Pair, split_names
from .._model.methods import SETTINGS
from .._model.recording import Source
from .widgets import (
    Choices,
    Number,
    TickList,
    box,
    button,
    check_item,
    form,
    label,
    scrolling,
    set_ticked,
    short_label,
)

_ENCODINGS = {
    "Unicode": None,
    "Western European (cp1252)": "cp1252",
    "Central European (cp1250)": "cp1250",
    "Cyrillic (cp1251)": "cp1251",
    "Greek (cp1253)": "cp1253",
    "Turkish (cp1254)": "cp1254",
    "Japanese (Shift JIS)": "shift_jis",
    "Chinese (GB 18030)": "gb18030",
    "Korean (cp949)": "cp949",
}


def choose(parent: Any, question: str, *actions: str) -> str | None:
    """Ask which of some actions to take. The default answer is None, for Cancel."""
    message = QtWidgets.QMessageBox(parent)
    message.setWindowTitle("mne-tvcausal")
    message.setIcon(message.Icon.Question)
    message.setTextFormat(Qt.TextFormat.PlainText)
    message.setText(question)
    buttons = [message.addButton(a, message.ButtonRole.AcceptRole) for a in actions]
    message.setDefaultButton(message.addButton(message.StandardButton.Cancel))
    message.exec()
    message.deleteLater()
    clicked = message.clickedButton()
    return actions[buttons.index(clicked)] if clicked in buttons else None


def confirm(parent: Any, question: str, action: str) -> bool:
    """Ask before something is lost, or takes long."""
    return choose(parent, question, action) is not None


def ask_save_path(
    parent: Any, title: str, suggestion: Path, formats: Mapping[str, str]
) -> Path | None:
    """Ask for a file that ends in one of the suffixes, and before replacing one."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
    # The dialog's own question would miss a name to which the suffix is added below.
    quiet = QtWidgets.QFileDialog.Option.DontConfirmOverwrite
    name, chosen = QtWidgets.QFileDialog.getSaveFileName(
        parent, title, str(suggestion), ";;".join(filters), options=quiet
    )
    if not name:
        return None
    if Path(name).suffix.lower() not in formats:
        name += filters.get(chosen, next(iter(formats)))
    path = Path(name)
    if path.exists() and not confirm(
        parent, f"{path.name} exists. Replace it?", "Replace"
    ):
        return None
    return path


class Dialog(QtWidgets.QDialog):
    """A dialog with OK and Cancel, which is deleted when it ends."""

    def lay_out(self, title: str, *parts: Any) -> None:
        """Put the parts over the buttons."""
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        kinds = QtWidgets.QDialogButtonBox.StandardButton
        self.buttons = QtWidgets.QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(lambda *_: self.deleteLater())
        box(*parts, self.buttons, vertical=True, parent=self).setContentsMargins(
            *[12] * 4
        )


class DetailsDialog(Dialog):
    """Asks for what a file does not say: its rate, its encoding, its names."""

    def __init__(self, parent: Any, source: Source, complaint: str) -> None:
        super().__init__(parent)
        self._source = source
        self.text = label(complaint)
        rate = replace(SETTINGS["sfreq"], above=0, start=250.0, unset="From the file")
        self.sfreq = Number(replace(rate, default=source.sfreq))
        self.encoding = Choices(_ENCODINGS.items())
        self.encoding.put(source.encoding)
        self.names = QtWidgets.QPlainTextEdit("\n".join(source.names or ()))
        self.names.setTabChangesFocus(True)
        self.names.setPlaceholderText(
            "Optional: a new name for each channel in the file's order, such as "
            "Fp1 Fp2 F3. Names of the 10-20 system get positions on the head."
        )
        fields = form(
            ("Sampling rate", self.sfreq),
            ("Text encoding", self.encoding),
            ("Channel names", self.names),
        )
        self.lay_out("File details", self.text, fields)
        self.sfreq.setFocus()

    @property
    def source(self) -> Source:
        """The source with the answers."""
        self.sfreq.interpretText()
        names = split_names(self.names.toPlainText()) or None
        answers = {"sfreq": self.sfreq.get(), "encoding": self.encoding.get()}
        return replace(self._source, names=names, **answers)


class BipolarDialog(Dialog):
    """Builds a list of bipolar pairs."""

    def __init__(
        self, parent: Any, names: Sequence[str], pairs: Sequence[Pair]
    ) -> None:
        super().__init__(parent)
        self.chosen = [tuple(pair) for pair in pairs if not isinstance(pair, str)]
        self.anode, self.cathode = (Choices((n, n) for n in names) for _ in "ac")
        self.cathode.put(names[min(1, len(names) - 1)])
        self.add = button("Add", self._add)
        self.list = QtWidgets.QListWidget()
        self.list.clicked.connect(lambda index: self._remove(index.row()))
        row = box((self.anode, 1), label("minus"), (self.cathode, 1), self.add)
        note = label("The pairs replace the EEG channels. Click one to remove it.")
        self.lay_out("Bipolar pairs", row, self.list, note)
        self._show()

    def _add(self) -> None:
        pair = self.anode.get(), self.cathode.get()
        if pair[0] != pair[1] and pair not in self.chosen:
            self.chosen.append(pair)
            self._show()

    def _remove(self, row: int) -> None:
        del self.chosen[row]
        self._show()

    def _show(self) -> None:
        self.list.clear()
        self.list.addItems([f"{a} − {b}" for a, b in self.chosen])


class ReferenceDialog(Dialog):
    """Ticks the channels whose mean is the new reference."""

    def __init__(
        self, parent: Any, names: Sequence[str], ticked: Sequence[str]
    ) -> None:
        super().__init__(parent)
        self._names, self.chosen = names, [name for name in ticked if name in names]
        self.list = TickList()
        for name in names:
            self.list.addItem(check_item(name, name in self.chosen))
        self.list.ticked.connect(self._toggle)
        note = label("Their mean becomes the reference, and they cannot be analysed.")
        self.lay_out("Reference channels", self.list, note)

    def _toggle(self, row: int) -> None:
        chosen = {*self.chosen} ^ {self._names[row]}
        self.chosen = [name for name in self._names if name in chosen]
        set_ticked(self.list.item(row), self._names[row] in chosen)


class EventDialog(Dialog):
    """Gives events the names of their conditions."""

    def __init__(
        self, parent: Any, names: Sequence[str], labels: Sequence[Pair]
    ) -> None:
        super().__init__(parent)
        self.fields = {n: QtWidgets.QLineEdit(dict(labels).get(n, "")) for n in names}
        for name, widget in self.fields.items():
            widget.setPlaceholderText(name)
        rows = ((label(short_label(n, 30), False), w) for n, w in self.fields.items())
        box(form(*rows), parent=(page := QtWidgets.QWidget()))
        note = label("Events with the same name are merged into one condition.")
        self.lay_out("Rename or merge events", scrolling(page), note)

    @property
    def labels(self) -> tuple[Pair, ...]:
        """Each event that has a new name, with that name."""
        typed = {name: widget.text().strip() for name, widget in self.fields.items()}
        return tuple(
            (name, new) for name, new in typed.items() if new not in ("", name)
        )
