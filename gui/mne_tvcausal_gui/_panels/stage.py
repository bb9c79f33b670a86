"""The right-hand side: a tab for the traces and for each view that applies."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qtpy import QtWidgets

from .._model.session import Session
from .._views import VIEWS, View
from .._views.traces import draw_spectra
from .canvas import Canvas
from .cursor import CursorBar
from .results import ResultPanel
from .traces import TracePanel
from .widgets import box, silent

_TRACES, _SPECTRUM = "Traces", "Spectrum"


class Stage(QtWidgets.QWidget):
    """Switches between the traces and the views, which share one cursor."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._wanted = session, _TRACES
        self._kinds: dict[str, type[View] | None] = {}
        self.tabs = QtWidgets.QTabBar()
        self.tabs.setExpanding(False)
        self.traces, self.results = TracePanel(session), ResultPanel(session)
        self.spectrum = Canvas()
        self.cursor_bar = CursorBar(session)
        self._pages = QtWidgets.QStackedWidget()
        self._pages.addWidget(self.traces)
        self._pages.addWidget(self.results)
        self._pages.addWidget(self.spectrum)
        box(self.tabs, (self._pages, 1), self.cursor_bar, vertical=True, parent=self)
        self.layout().setContentsMargins(0, 6, 0, 0)
        self.layout().setSpacing(0)

        self.tabs.currentChanged.connect(lambda index: self.go(self.titles[index]))
        session.listen("opened", lambda: self.go(_TRACES))
        session.listen("recording", lambda: self.go(self._wanted))
        session.listen("inspected", self._draw_spectrum)
        session.listen("ran", self._leave_traces)
        session.listen("scene", lambda: self.go(self._wanted))

    @property
    def titles(self) -> list[str]:
        """The tabs."""
        return list(self._kinds)

    @property
    def title(self) -> str:
        """The tab on screen."""
        return self._wanted

    def drawing(self) -> tuple[Callable[[Any], Any], bool]:
        """Return what draws the tab on a new figure, and if that needs the window."""
        self.results.canvas.finish()
        kind, scene = self._kinds[self._wanted], self._session.scene
        if kind is not None and scene is not None:
            return partial(kind, scene=scene), False
        if self._wanted == _SPECTRUM:
            return lambda figure: draw_spectra(figure.subplots(), self._session), True
        return lambda figure: self.traces.draw_page(figure.subplots()), True

    def _draw_spectrum(self) -> None:
        if self._wanted == _SPECTRUM:
            draw_spectra(self.spectrum.reset().subplots(), self._session)
            self.spectrum.draw_idle()

    def _leave_traces(self) -> None:
        """Let a new result choose its view: few channels make a poor map."""
        scene = self._session.scene
        assert scene is not None
        few = any(len(network.used) < 3 for network in scene.networks)
        timed = any(len(network.times) for network in scene.networks)
        self._wanted = ("Time course" if timed else "Arrows") if few else "Causal flow"
        if scene.contrast is not None:
            self._wanted = "Difference"
        elif scene.kind == "spectral links":
            self._wanted = "Time-frequency"
        elif scene.directions and not timed:
            self._wanted = "Arrows"
        elif scene.component != "total" and timed:
            self._wanted = "Time course"

    def step(self, count: int) -> None:
        """Go to a later or an earlier tab."""
        if self.titles:
            self.go(self.titles[(self.tabs.currentIndex() + count) % len(self.titles)])

    def go(self, title: str) -> None:
        """Show a tab or, if it does not apply, the first view that does."""
        session, scene = self._session, self._session.scene
        views = {view.title: view for view in VIEWS if scene and view.applies(scene)}
        opened = session.recording is not None
        self._kinds = dict.fromkeys([_TRACES, _SPECTRUM] * opened) | views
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
        pages = {_TRACES: self.traces, _SPECTRUM: self.spectrum}
        self._pages.setCurrentWidget(pages.get(title, self.results))
        self._draw_spectrum()
        timed = scene is not None and len(scene.times) > 1
        follows = title == _TRACES and self.traces.cursor_time is not None
        follows = follows if kind is None else kind.has_cursor
        self.cursor_bar.setVisible(timed and follows)
        self.results.display(kind)
