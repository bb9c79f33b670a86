"""The Analyse and Compare steps."""

from dataclasses import replace
from functools import partial
from typing import Any

from qtpy import QtWidgets

from .._model.methods import METHODS, SETTINGS
from .._model.questions import QUESTIONS
from .._model.session import Session
from .method import MethodPanel
from .widgets import (
    Choices,
    Number,
    box,
    button,
    command_button,
    form,
    label,
    plain_number,
    short_label,
)

_QUANTITIES = {
    "Each link": "links",
    "Each pair's net direction": "net",
    "Each channel's causal flow": "flow",
    "Lateralization": "lateralization",
}


def _data(session: Session) -> str:
    """Say what would be analysed."""
    selection, choice = session.selection, session.choice
    start, stop = selection.limits if selection.by_event else selection.span
    conditions = short_label(" and ".join(selection.conditions), 60)
    part = f"{start:g} to {stop:g} s"
    if selection.by_event:
        part = f"{conditions or 'No event'}, {part}"
    return f"{part}; {len(choice.picks)} channels."


class AnalysePanel(QtWidgets.QWidget):
    """Starts from a question; the full form is one click away."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.data, self.method = label(), MethodPanel(session)
        self.questions = {
            q.text: button(q.text, partial(session.ask, q), primary=True)
            for q in QUESTIONS
        }
        rows = [(self.questions[q.text], label(q.how)) for q in QUESTIONS]
        asking = QtWidgets.QWidget()
        box(*sum(rows, ()), None, vertical=True, parent=asking).setSpacing(5)
        self.run = button(
            "Run", self.start, "Start the analysis (Ctrl+R).", primary=True
        )
        self.method.layout().insertWidget(0, self.run)
        self.pages = QtWidgets.QTabWidget()
        self.pages.addTab(asking, "Questions")
        self.pages.addTab(self.method, "Full form")
        box(self.data, (self.pages, 1), vertical=True, parent=self)
        session.listen("recording selection choice bads job", self._show)

    def start(self) -> None:
        """Start the analysis of the form, with what is being typed."""
        if isinstance(typing := self.focusWidget(), QtWidgets.QAbstractSpinBox):
            typing.interpretText()
        self._session.run()

    def _show(self) -> None:
        self.data.setText(_data(self._session))
        for widget in (self.run, *self.questions.values()):
            widget.setEnabled(self._session.progress is None)


class ComparePanel(QtWidgets.QWidget):
    """Tests a difference between two conditions, or from a baseline."""

    def __init__(self, session: Session, save_figure: Any) -> None:
        super().__init__()
        self._session = session
        self.mode = Choices([("Two conditions", False), ("Against a baseline", True)])
        self.first, self.second = Choices(), Choices()
        self.start = plain_number("The baseline's start, from the event.", "s")
        self.stop = plain_number("The baseline's end.", "s")
        self.quantity = Choices(_QUANTITIES.items())
        self.permutations = Number(replace(SETTINGS["permutations"], unset="999"))
        self.run = button("Test the difference", self._start, primary=True)
        self.save = command_button("Save the figure…", save_figure)
        self.note = label()
        self._sides, self._span = QtWidgets.QWidget(), QtWidgets.QWidget()
        box((self.first, 1), label("less"), (self.second, 1), parent=self._sides)
        box(
            label("From"),
            (self.start, 1),
            label("to"),
            (self.stop, 1),
            parent=self._span,
        )
        fields = form(("Compare", self.quantity), ("Permutations", self.permutations))
        why = label(
            "One significant result beside one that is not is no difference. This "
            "tests the difference itself, with one model for both sides."
        )
        parts = self.mode, self._sides, self._span, fields, self.run, self.save
        box(*parts, self.note, why, None, vertical=True, parent=self)

        for widget in (self.mode, self.first, self.second, self.start, self.stop):
            widget.changed.connect(self._edit)
        self.quantity.changed.connect(self._edit)
        self.permutations.changed.connect(self._edit)
        session.listen("recording selection choice method", self._show)
        session.listen("job", self._enable)

    def _start(self) -> None:
        self._session.run(compare=True)

    def _edit(self) -> None:
        baseline, quantity = self.mode.get(), self.quantity.get()
        pair = [self.first.get(), self.second.get()] if self.first.count() else None
        self._session.edit(
            baseline=[self.start.get(), self.stop.get()] if baseline else None,
            compare=None if baseline else pair,
            quantity=None if quantity == "links" else quantity,
            permutations=self.permutations.get(),
        )

    def _obstacle(self) -> str:
        session, count = self._session, len(self._session.selection.conditions)
        if "compare" not in METHODS[session.method].settings:
            return "This method cannot be compared. Choose another under Analyse."
        if count < (1 if "baseline" in session.settings else 2):
            return "Under Data, choose epochs and tick an event for each condition."
        return ""

    def _enable(self) -> None:
        self.run.setEnabled(self._session.progress is None and not self._obstacle())

    def _show(self) -> None:
        session, settings = self._session, self._session.settings
        self.mode.put(baseline := "baseline" in settings)
        self._sides.setVisible(not baseline)
        self._span.setVisible(baseline)
        for widget in (self.first, self.second):
            widget.fill((name, name) for name in session.selection.conditions)
        for widget, name in zip(
            (self.first, self.second), session.compared, strict=False
        ):
            widget.put(name)
        for field, time in zip(
            (self.start, self.stop), settings.get("baseline", (-1.0, 0.0)), strict=True
        ):
            field.put(time)
        self.quantity.put(settings.get("quantity", "links"))
        self.permutations.put(settings.get("permutations"))
        title = METHODS[session.method].title
        measure = f"The measure is that of Analyse: {title}. {_data(session)}"
        self.note.setText(self._obstacle() or measure)
        self._enable()
