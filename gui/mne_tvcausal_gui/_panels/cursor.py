"""The time cursor: a slider and Play."""

import time

import numpy as np
from qtpy import QtCore, QtWidgets
from qtpy.QtCore import Qt

from .._model.session import Session
from .widgets import Choices, box, button, label, silent, tip

_FRAME = 40  # ms


class CursorBar(QtWidgets.QWidget):
    """Moves the one cursor that all views follow."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._played = 0.0, 0.0  # the clock at the last frame, and the time played to
        self.play = button("Play", self.toggle, "Play or pause (Ctrl+P).")
        self.slider = QtWidgets.QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Time cursor")
        self.clock = label(wrap=False)
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("-0000.000 s"))
        self.speed = Choices([(f"{x:g}×", x) for x in (0.1, 0.25, 1.0, 4.0, 16.0)], 4)
        self.speed.put(1.0)
        self.speed.setToolTip(tip("The speed of Play; 1× is real time."))
        box(self.play, (self.slider, 1), self.clock, self.speed, parent=self)
        self.layout().setContentsMargins(6, 0, 6, 0)
        self._timer = QtCore.QTimer(self)
        self._timer.setInterval(_FRAME)

        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(lambda index: self._go(index))
        session.listen("scene time", self._show)
        session.listen("ran", self.pause)

    @property
    def _times(self) -> np.ndarray:
        return np.zeros(0) if self._session.scene is None else self._session.scene.times

    def _go(self, index: int) -> None:
        self._played = time.monotonic(), self._times[index]
        self._session.move_cursor(self._times[index])

    def _show(self) -> None:
        scene, times = self._session.scene, self._times
        if scene is None or len(times) < 2:
            self.pause()
            return
        with silent(self.slider):
            self.slider.setRange(0, len(times) - 1)
            self.slider.setPageStep(max(len(times) // 10, 1))
            self.slider.setValue(int(np.abs(times - scene.time).argmin()))
        self.clock.setText(f"{scene.time:.3f} s")

    def step(self, count: int) -> None:
        """Move by some values."""
        if len(self._times) > 1:
            self.slider.setValue(self.slider.value() + count)

    def toggle(self) -> None:
        """Play from the cursor, or from the start if it is at the end; or pause."""
        if self._timer.isActive() or len(self._times) < 2:
            self.pause()
            return
        self._go(self.slider.value() % self.slider.maximum())
        self.play.setText("Pause")
        self._timer.start()

    def pause(self) -> None:
        """Stop playing."""
        self._timer.stop()
        self.play.setText("Play")

    def _advance(self) -> None:
        now, (before, position) = time.monotonic(), self._played
        self._played = now, position + (now - before) * self.speed.get()
        self._session.move_cursor(self._played[1])
        if self._played[1] >= self._times[-1]:
            self.pause()
