"""A view of the results, with the controls that it needs."""

import html
import math
import warnings
from typing import Any

import numpy as np
from matplotlib.backends.backend_qtagg import NavigationToolbar2QT
from qtpy import QtCore, QtWidgets

from .._model.scene import Scene
from .._model.session import Session
from .._model.words import window_words
from .._views import View
from .._views.base import say
from .canvas import Canvas
from .widgets import Choices, Tick, box, label, plain_number, tip

_LEAST_DRAG = 5  # pixels


class _Zoom(NavigationToolbar2QT):
    toolitems: Any = [
        t for t in NavigationToolbar2QT.toolitems if t[0] in ("Home", "Pan", "Zoom")
    ]


def _group(text: str, *widgets: Any) -> Any:
    group = QtWidgets.QWidget()
    box(label(text, wrap=False), *widgets, parent=group).setContentsMargins(0, 0, 6, 0)
    return group


def _findings(scene: Scene) -> str:
    """Return the sentences on the runs on screen, those of a comparison first."""
    runs = dict.fromkeys(item.run for item in scene.items)
    said = [statement for run in runs for statement in run.statements]
    if part := scene.comparison:
        said.sort(key=lambda s: s.role != "failure" and not s.kind.endswith(part.kind))
    lines = [html.escape(window_words(t)) for t in dict.fromkeys(s.text for s in said)]
    if any(run.prepared is False for run in runs):
        lines.insert(
            0,
            "<b>Computed without the safe preparation</b>, so the amplifier, mains or "
            "artifacts may have made these links. See Clean.",
        )
    return "<br>".join(lines)


class ResultPanel(QtWidgets.QWidget):
    """Shows one or two results in the view that the window chose."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._kind: type[View] | None = None
        self._warned: set[str] = set()
        self._drawn_at: Any = None
        self._pressed: Any = None
        self.findings = QtWidgets.QTextBrowser()
        self.findings.document().setDocumentMargin(2)
        self.findings.setAccessibleName("What was found")
        self.view: View | None = None
        self.canvas = Canvas()
        self.zoom = _Zoom(self.canvas, self, coordinates=False)
        self.zoom.setIconSize(QtCore.QSize(16, 16))
        self.first, self.second = Choices(width=14), Choices(width=14)
        self.component, self.channel = Choices(), Choices(width=10)
        self.picture = Choices(width=30)
        self.source, self.target = Choices(width=9), Choices(width=9)
        self.low, self.high = (
            plain_number("An edge of the band that is averaged.", "Hz", at_least=0)
            for _ in "ab"
        )
        self.significant = Tick("Significant only")
        self.significant.setToolTip(
            tip("Show as no link what fails the corrected test.")
        )
        for edge in (self.low, self.high):
            edge.setFixedWidth(self.fontMetrics().horizontalAdvance("100 Hz") + 34)
            edge.setSizePolicy(self.source.sizePolicy())
        self._groups = {
            "link": _group("Link", self.source, label("→"), self.target),
            "channel": _group("Channel", self.channel),
            "picture": _group("Figure", self.picture),
            "component": _group("Part", self.component),
            "band": _group("Band", self.low, label("to"), self.high),
            "significant": self.significant,
        }
        which = box(label("Show"), (self.first, 1), label("beside"), (self.second, 1))
        which.addWidget(self.significant)
        which.addWidget(self.zoom)
        how = box(*list(self._groups.values())[:-1], None)
        for group in self._groups.values():
            group.hide()
        box(
            self.findings,
            which,
            how,
            (self.canvas, 1),
            vertical=True,
            parent=self,
        )
        self.layout().setSpacing(3)

        self.first.changed.connect(self._pick_items)
        self.second.changed.connect(self._pick_items)
        self.source.changed.connect(self._pick_link)
        self.target.changed.connect(self._pick_link)
        self.low.changed.connect(self._pick_band)
        self.high.changed.connect(self._pick_band)
        for name in ("component", "channel", "picture", "significant"):
            widget = getattr(self, name)
            widget.changed.connect(
                lambda n=name, w=widget: session.show(**{n: w.get()})
            )
        self.canvas.mpl_connect("button_press_event", self._press)
        self.canvas.mpl_connect("motion_notify_event", self._drag)
        self.canvas.mpl_connect("button_release_event", self._release)
        self._resized = QtCore.QTimer(self)  # labels are fitted to the room they have
        self._resized.setSingleShot(True)
        self._resized.timeout.connect(self._redraw_if_resized)
        self.canvas.mpl_connect("resize_event", lambda _: self._resized.start(200))
        session.listen("time", self._move)

    def resizeEvent(self, event: Any) -> None:
        """Give the sentences more lines in a higher window."""
        line = self.fontMetrics().height()
        lines = min(max(self.height() // (9 * line), 3), 7)
        self.findings.setFixedHeight(lines * line + 8)
        super().resizeEvent(event)

    def _pick_items(self) -> None:
        first, second = self.first.get(), self.second.get()
        fits = second in self._session.partners(first)
        self._session.show(items=[first, second] if fits else [first])

    def _pick_link(self) -> None:
        assert self._session.scene is not None
        source, links = self.source.get(), self._session.scene.networks[0].links
        link = source, self.target.get()
        if link not in links:
            link = next(other for other in links if other[0] == source)
        self._session.show(link=link)

    def _pick_band(self) -> None:
        self._session.show(band=tuple(sorted((self.low.get(), self.high.get()))))

    def _press(self, event: Any) -> None:
        if self.view is None or self.zoom.mode:
            return
        if (link := self.view.link_at(event)) is not None:
            self._session.show(link=link)
        elif self.view.time_at(event) is not None:
            self._pressed = event

    def _dragged(self, event: Any) -> tuple[float, float] | None:
        """Return the span from the press to the mouse, if that is one."""
        pressed, view = self._pressed, self.view
        if not (view and view.takes_span) or abs(event.x - pressed.x) < _LEAST_DRAG:
            return None
        time = pressed.inaxes.transData.inverted().transform((event.x, event.y))[0]
        times = view.scene.times
        start, stop = sorted(
            times[np.abs(times - t).argmin()] for t in (pressed.xdata, time)
        )
        # Rounded outwards, so that both ends are inside.
        return math.floor(start * 1000) / 1000, math.ceil(stop * 1000) / 1000

    def _drag(self, event: Any) -> None:
        if self._pressed is not None and self.view is not None:
            self.view.show_span(self._dragged(event))
            self.canvas.redraw_moving()

    def _release(self, event: Any) -> None:
        if self._pressed is None or self.view is None:
            return
        span, time, self._pressed = self._dragged(event), self._pressed.xdata, None
        if span is not None or self.view.redraws:
            self._session.show(span=span)
        else:
            self._session.move_cursor(time)

    def _move(self) -> None:
        if self.view is not None and self.view.scene is self._session.scene:
            self.view.move()
            self.canvas.redraw_moving()

    def _redraw_if_resized(self) -> None:
        resized = self._drawn_at != self.canvas.size()
        if self.view is not None and self.view.fits_labels and resized:
            self.display(self._kind)

    def display(self, kind: type[View] | None) -> None:
        """Draw the session's scene in one view, or nothing."""
        self._kind, self.view, self._pressed = kind, None, None
        if kind is None or (scene := self._session.scene) is None:
            return
        self._show_controls(scene, kind)
        # The canvas takes its final size now, so that the view is drawn only once.
        QtWidgets.QApplication.sendPostedEvents(None, QtCore.QEvent.Type.LayoutRequest)
        drawn: list[View] = []
        said: list[str] = []
        size, time = self.canvas.size(), scene.time

        def build(figure: Any) -> None:
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    drawn.append(view := kind(figure, scene))
                    self.canvas.moving, self.canvas.above = view.moving, view.above
                except ValueError as error:
                    say(self.canvas.reset().subplots(), str(error))
            said.extend(
                getattr(w.message, "message", str(w.message))
                for w in caught
                if issubclass(w.category, RuntimeWarning)
            )

        def done() -> None:
            if self._kind is not kind:
                return
            self.view, self._drawn_at = drawn[0] if drawn else None, size
            for text in dict.fromkeys(
                line for line in said if line not in self._warned
            ):
                self._warned.add(text)
                self._session.say("warning", text)
            self.zoom.update()
            if scene.time != time:
                self._move()

        self.canvas.compose(build, done)

    def _show_controls(self, scene: Scene, kind: type[View]) -> None:
        session, (first, *second) = self._session, scene.items
        self.first.fill((item.title, item) for item in session.items)
        partners = [(item.title, item) for item in session.partners(first)]
        self.second.fill([("nothing", None), *partners])
        self.first.put(first)
        self.second.put(second[0] if second else None)
        self.first.setToolTip(tip(first.run.description))
        self.second.setToolTip(tip(second[0].run.description) if second else "")
        dragged = kind.takes_span and len(scene.times) > 1
        session.say("note", kind.hint + " Drag in time for a mean." * dragged)
        self.findings.setHtml(page := _findings(scene))
        self.findings.setVisible(bool(page))

        has = {
            "link": bool(scene.networks),
            "channel": bool(scene.channels),
            "picture": bool(scene.pictures),
            "component": len(scene.components) > 1,
            "band": scene.band is not None,
            "significant": any(item.tested for item in scene.items),
        }
        for name, group in self._groups.items():
            group.setVisible(has[name] and name in kind.controls_of(scene))
        links = [*scene.networks[0].links, scene.link] if scene.networks else []
        lists = (
            (self.source, [a for a, _ in links], scene.link[0]),
            (self.target, [b for a, b in links if a == scene.link[0]], scene.link[1]),
            (self.channel, scene.channels, scene.channel),
            (self.picture, [*scene.pictures], scene.picture),
            (self.component, scene.components, scene.component),
        )
        for widget, names, chosen in lists:
            if names:
                widget.fill((name, name) for name in dict.fromkeys(names))
                widget.put(chosen)
        if scene.band is not None:
            self.low.put(scene.band[0])
            self.high.put(scene.band[1])
        self.significant.put(scene.significant)
