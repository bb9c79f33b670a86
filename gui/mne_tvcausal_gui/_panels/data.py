"""The Data step: epochs around events or a span, and the channels."""

from qtpy import QtWidgets
from qtpy.QtCore import Qt

from .._model.session import Session
from .._views.traces import duration
from . import dialogs
from .channels import ChannelPanel
from .widgets import (
    Choices,
    Tick,
    TickList,
    box,
    button,
    check_item,
    label,
    plain_number,
    set_ticked,
    tip,
    yielding,
)


class DataPanel(QtWidgets.QWidget):
    """Chooses the part of the recording to analyse."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.summary, self.note = label(), label()
        self.mode = Choices([("A span of time", False), ("Epochs around events", True)])
        self.events = TickList()
        yielding(self.events, 60)
        self.rename = button("Rename or merge events…", self._rename)
        self.pooled = Tick("Pool the events in one condition")
        self.start = plain_number("The start.", "s")
        self.stop = plain_number("The end.", "s")
        self.channels = ChannelPanel(session)

        times = box(label("From"), (self.start, 1), label("to"), (self.stop, 1))
        parts = (
            self.mode,
            (self.events, 100),
            self.rename,
            self.pooled,
            times,
            self.note,
        )
        box(*parts, None, vertical=True, parent=(trials := QtWidgets.QWidget()))
        self.pages = QtWidgets.QTabWidget()
        self.pages.addTab(trials, "Trials")
        self.pages.addTab(self.channels, "Channels")
        box(self.summary, (self.pages, 1), vertical=True, parent=self)

        self.mode.changed.connect(lambda: session.select(by_event=self.mode.get()))
        self.pooled.changed.connect(lambda: session.select(pooled=self.pooled.get()))
        self.events.ticked.connect(self._tick_event)
        self.start.changed.connect(self._set_times)
        self.stop.changed.connect(self._set_times)
        session.listen("recording", self._show_recording)
        session.listen("recording selection", self._show_selection)

    def _rename(self) -> None:
        session = self._session
        dialog = dialogs.EventDialog(self, [*session.events], session.selection.labels)
        dialog.accepted.connect(lambda: session.select(labels=dialog.labels))
        dialog.open()

    def _tick_event(self, row: int) -> None:
        names = list(self._session.events)
        ticked = set(self._session.selection.events) ^ {names[row]}
        self._session.select(events=tuple(name for name in names if name in ticked))

    def _set_times(self) -> None:
        key = "limits" if self._session.selection.by_event else "span"
        self._session.select(**{key: (self.start.get(), self.stop.get())})

    def _show_recording(self) -> None:
        session, recording = self._session, self._session.recording
        assert session.source is not None
        size = (
            f"{len(recording)} epochs"
            if session.has_epochs
            else f"{duration(recording):.0f} s"
        )
        info = recording.info
        facts = f"{info['nchan']} channels, {info['sfreq']:g} Hz, {size}"
        title = self.fontMetrics().elidedText(
            session.source.title, Qt.TextElideMode.ElideMiddle, 290
        )
        self.summary.setText(f"{title}\n{facts}")
        self.summary.setToolTip(tip(", ".join(session.source.paths) or title))
        self.events.clear()
        for _ in session.events:
            self.events.addItem(check_item("", False))
        self.mode.setEnabled(bool(session.events) and not session.has_epochs)

    def _show_selection(self) -> None:
        session, selection = self._session, self._session.selection
        by_event = selection.by_event
        self.mode.put(by_event)
        self.pooled.put(selection.pooled)
        self.events.setVisible(by_event)
        self.rename.setVisible(by_event)
        self.pooled.setVisible(by_event and len(selection.events) > 1)
        for row, (name, onsets) in enumerate(session.events.items()):
            new = dict(selection.labels).get(name)
            text = f"{name}  ({len(onsets)})" + (f"  → {new}" if new else "")
            self.events.item(row).setText(text)
            set_ticked(self.events.item(row), name in selection.events)
        times = selection.limits if by_event else selection.span
        for widget, time in zip((self.start, self.stop), times, strict=True):
            widget.put(time)
        self.note.setText(
            "Times count from each event." if by_event else "Or drag over the traces."
        )
