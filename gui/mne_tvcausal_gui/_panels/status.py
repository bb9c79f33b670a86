"""Progress with Cancel, and the list of errors and warnings."""

import html

from qtpy import QtWidgets

from .._model.session import Session
from .._model.words import window_words
from .widgets import box, button, label

_HEADINGS = {"error": ("Error", "#D9480F"), "warning": ("Warning", "#A87400")}


class StatusBar(QtWidgets.QStatusBar):
    """Tells what is running, or what happened last."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._busy = session, False
        self.text = label(wrap=False)
        self.text.setMinimumWidth(1)
        self.bar = QtWidgets.QProgressBar()
        self.bar.setFixedWidth(220)
        self.cancel = button("Cancel", session.cancel, "Stop at once (Esc).")
        self.addWidget(self.text, 1)
        self.addPermanentWidget(self.bar)
        self.addPermanentWidget(self.cancel)
        self.setFixedHeight(self.sizeHint().height())  # so that a job moves nothing
        session.listen("job", self._show)
        session.listen("message", self._note)
        self._show()

    def _note(self, level: str, text: str) -> None:
        if level == "note":
            self._busy = False
            self.text.setText(text)

    def _show(self) -> None:
        progress = self._session.progress
        self.bar.setVisible(progress is not None)
        self.cancel.setVisible(progress is not None)
        if progress is not None:
            self.text.setText(progress.text)
            self.bar.setMaximum(0 if progress.fraction is None else 100)
            self.bar.setValue(round(100 * (progress.fraction or 0)))
        elif self._busy:
            self.text.setText("")
        self._busy = progress is not None


class Messages(QtWidgets.QWidget):
    """Errors and warnings, which stay until they are dismissed."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.log = QtWidgets.QTextEdit()
        self.log.setReadOnly(True)
        self.log.setFixedHeight(4 * self.fontMetrics().lineSpacing() + 14)
        dismiss = button("×", self.dismiss, "Dismiss the messages.")
        dismiss.setAccessibleName("Dismiss")
        dismiss.setFixedWidth(28)
        box((self.log, 1), box(dismiss, None, vertical=True), parent=self)
        self.layout().setContentsMargins(0, 3, 0, 0)
        self.hide()
        session.listen("message", self._add)
        session.listen("loading starting", self.dismiss)

    def dismiss(self) -> None:
        """Empty and hide the list."""
        self.log.clear()
        self.hide()

    def _add(self, level: str, text: str) -> None:
        text = window_words(text)
        repeated = level == "warning" and text in self.log.toPlainText()
        if level in _HEADINGS and not repeated:
            heading, color = _HEADINGS[level]
            said = html.escape(text)
            self.log.append(f"<b style='color: {color}'>{heading}:</b> {said}")
            self.show()
            self.log.moveCursor(self.log.textCursor().MoveOperation.End)
