"""The right-hand side: a tab for the traces and for each view that applies."""

from typing import Any

from qtpy import QtWidgets

from .._model.session import Session
from .._views import VIEWS, View
from .cursor import CursorBar
from .results import ResultPanel
from .traces import TracePanel
from .widgets import box, silent

_TRACES = "Traces"


class Stage(QtWidgets.QWidget):
    """Switches between the traces and the views, which share one cursor."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._wanted = session, _TRACES
        self._kinds: dict[str, type[View] | None] = {}
        self.tabs = QtWidgets.QTabBar()
        self.tabs.setExpanding(False)
        self.traces, self.results = TracePanel(session), ResultPanel(session)
        self.cursor_bar = CursorBar(session)
        self._pages = QtWidgets.QStackedWidget()
        self._pages.addWidget(self.traces)
        self._pages.addWidget(self.results)
        box(self.tabs, (self._pages, 1), self.cursor_bar, vertical=True, parent=self)
        self.layout().setContentsMargins(0, 6, 0, 0)
        self.layout().setSpacing(0)

        self.tabs.currentChanged.connect(lambda index: self.go(self.titles[index]))
        session.listen("recording", lambda: self.go(_TRACES))
        session.listen("ran", self._leave_traces)
        session.listen("scene", lambda: self.go(self._wanted))

    @property
    def titles(self) -> list[str]:
        """The tabs."""
        return list(self._kinds)

    @property
    def figure(self) -> Any:
        """The figure on screen."""
        return self._pages.currentWidget().canvas.figure

    def _leave_traces(self) -> None:
        """Let a new result choose its view: few channels make a poor map."""
        scene = self._session.scene
        assert scene is not None
        few = any(len(network.used) < 3 for network in scene.networks)
        timed = "Time course" if len(scene.times) else "Matrix"
        self._wanted = timed if few else "Causal flow"
        if scene.kind == "spectral links":
            self._wanted = "Time-frequency"

    def step(self, count: int) -> None:
        """Go to a later or an earlier tab."""
        if self.titles:
            self.go(self.titles[(self.tabs.currentIndex() + count) % len(self.titles)])

    def go(self, title: str) -> None:
        """Show a tab or, if it does not apply, the first view that does."""
        session, scene = self._session, self._session.scene
        views = {view.title: view for view in VIEWS if scene and view.applies(scene)}
        self._kinds = ({} if session.recording is None else {_TRACES: None}) | views
        if title not in self._kinds:
            title = (*views, _TRACES)[0]
        self._wanted, kind = title, self._kinds.get(title)
        with silent(self.tabs):
            if self.titles != [self.tabs.tabText(i) for i in range(self.tabs.count())]:
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for name in self.titles:
                    self.tabs.addTab(name)
            self.tabs.setCurrentIndex(self.titles.index(title) if self.titles else -1)
        self._pages.setCurrentWidget(self.traces if kind is None else self.results)
        timed = scene is not None and len(scene.times) > 1
        follows = (
            self.traces.cursor_time is not None if kind is None else kind.has_cursor
        )
        self.cursor_bar.setVisible(timed and follows)
        self.results.display(kind)
