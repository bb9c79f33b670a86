"""The Channels panel: a head to click on, a list to search, and presets."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from qtpy import QtWidgets
from qtpy.QtCore import Qt

import mne_tvcausal as tvc

from .._model.channels import PRESETS
from .._model.session import Session
from .._views.base import COLORS, short
from .canvas import Canvas
from .widgets import (
    Choices,
    TickList,
    box,
    check_item,
    label,
    set_ticked,
    tip,
    yielding,
)

_REACH = 0.12  # head radii within which a click hits
_MOST_NAMES = 24


def _arc(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return a bowed line, as straight ones would hide each other in a row."""
    t, (dx, dy) = np.linspace(0, 1, 16)[:, None], end - start
    return start + t * (end - start) + 0.4 * t * (1 - t) * np.array([-dy, dx])


class ChannelPanel(QtWidgets.QWidget):
    """Chooses the channels, or single pairs."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.head: Any = None
        self.presets = Choices([("Presets…", None), *((n, n) for n in PRESETS)])
        self.mode = Choices([("All pairs", False), ("Single pairs", True)])
        self.mode.setToolTip(
            tip("Every pair of the chosen channels, or only pairs that you click.")
        )
        self.canvas = Canvas()
        self.canvas.figure.set_layout_engine("none")
        self.search = QtWidgets.QLineEdit()
        self.search.setPlaceholderText("Search channels")
        self.search.setClearButtonEnabled(True)
        self.list, self.pairs = TickList(), QtWidgets.QListWidget()
        self.pairs.setToolTip(tip("Click a pair to remove it."))
        self.count = label()
        for widget, least in ((self.canvas, 220), (self.list, 90), (self.pairs, 90)):
            yielding(widget, least)
        box(
            box((self.presets, 1), (self.mode, 1)),
            (self.canvas, 3),
            self.search,
            (box((self.list, 1), (self.pairs, 1)), 2),
            self.count,
            vertical=True,
            parent=self,
        )

        self.presets.changed.connect(self._use_preset)
        self.mode.changed.connect(
            lambda: session.choose(
                replace(session.choice, listed=self.mode.get(), first=None)
            )
        )
        self.search.textChanged.connect(lambda *_: self._filter())
        self.list.ticked.connect(self._click_row)
        self.pairs.clicked.connect(lambda index: self._remove_pair(index.row()))
        self.canvas.mpl_connect("button_press_event", self._click_head)
        self.canvas.mpl_connect("motion_notify_event", self._hover)
        session.listen("recording bads", self._fill)
        session.listen("recording bads choice", self._show)

    def _use_preset(self) -> None:
        name = self.presets.get()
        self.presets.put(None)
        self._session.use_preset(name)

    def _click_row(self, row: int) -> None:
        self._session.click_channel(self._names[row])

    def _remove_pair(self, row: int) -> None:
        choice = self._session.choice
        pairs = choice.pairs[:row] + choice.pairs[row + 1 :]
        self._session.choose(replace(choice, pairs=pairs))

    def _name_at(self, event: Any) -> str | None:
        if self.head is None or event.inaxes is None:
            return None
        distance = np.hypot(*(self.head.xy - (event.xdata, event.ydata)).T)
        hit = np.nanmin(distance) < _REACH
        return self.head.names[np.nanargmin(distance)] if hit else None

    def _click_head(self, event: Any) -> None:
        if (name := self._name_at(event)) is not None:
            self._session.click_channel(name)

    def _hover(self, event: Any) -> None:
        name = self._name_at(event)
        self.canvas.setToolTip(tip(name) if name else "")

    def _filter(self) -> None:
        wanted = self.search.text().strip().casefold()
        for row in range(self.list.count()):
            item = self.list.item(row)
            item.setHidden(wanted not in item.text().casefold())

    def _fill(self) -> None:
        session, recording = self._session, self._session.recording
        channels = zip(recording.ch_names, recording.get_channel_types(), strict=True)
        kinds = {name: kind for name, kind in channels if kind != "stim"}
        self._names = list(kinds)
        self.list.clear()
        for name, kind in kinds.items():
            notes = [] if kind == "eeg" else [kind.upper()]
            if name in session.bads:
                notes.append("bad")
            item = check_item(f"{name}  ({', '.join(notes)})" if notes else name, False)
            if name in session.bads:
                item.setForeground(Qt.GlobalColor.gray)
            self.list.addItem(item)
        self._filter()

    def _show(self) -> None:
        choice = self._session.choice
        self.mode.put(choice.listed)
        marked = [choice.first] if choice.listed else choice.channels
        for row, name in enumerate(self._names):
            set_ticked(self.list.item(row), name in marked)
        self.pairs.setVisible(choice.listed)
        self.pairs.clear()
        self.pairs.addItems([f"{short(a)} ↔ {short(b)}" for a, b in choice.pairs])
        text = f"{len(choice.picks)} channels, {choice.n_links} directed links."
        if choice.listed:
            text += (
                " Now click its partner." if choice.first else " Click two for a pair."
            )
        self.count.setText(text)
        self._draw_head()

    def showEvent(self, event: Any) -> None:
        """Draw what changed while the panel was hidden."""
        super().showEvent(event)
        self._draw_head()

    def _draw_head(self) -> None:
        if self._session.recording is None or not self.isVisible():
            return
        session, choice = self._session, self._session.choice
        ax = self.canvas.reset().add_axes((0, 0, 1, 1))
        try:
            with warnings.catch_warnings(action="ignore"):  # the list has the others
                info = session.recording.info
                self.head = tvc.viz.ScalpMap(
                    self._names, info, show_names=False, axes=ax
                )
        except ValueError:
            self.head = None
            ax.set_axis_off()
            text = "No channel has a known position.\nChoose from the list."
            ax.text(0.5, 0.5, text, ha="center", va="center", color="0.3")
            self.canvas.draw_idle()
            return
        xy = dict(zip(self._names, self.head.xy, strict=True))
        for names, style in (
            (choice.picks, {"marker": "o", "color": COLORS[0]}),
            ([choice.first], {"marker": "D", "color": COLORS[4]}),
            (session.bads, {"marker": "x", "color": COLORS[1]}),
        ):
            points = np.reshape([xy[name] for name in names if name in xy], (-1, 2))
            ax.plot(*points.T, linestyle="", markersize=8, zorder=4.5, **style)
        lines = [_arc(xy[a], xy[b]) for a, b in choice.pairs if choice.listed]
        ax.add_collection(LineCollection(lines, colors=COLORS[0], linewidths=1), False)
        placed = [name for name in xy if np.isfinite(xy[name][0])]
        named = placed if len(placed) <= _MOST_NAMES else [*choice.picks, choice.first]
        if len(named) <= _MOST_NAMES:
            self.head.name_nodes([self._names.index(n) for n in named if n in placed])
        for text in ax.texts:
            text.xyann = 0, -5  # clear of the larger dots
        self.canvas.draw_idle()
