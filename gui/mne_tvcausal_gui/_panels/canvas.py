"""A matplotlib canvas that draws in the background, and repaints only what moves."""

import gc
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from qtpy import QtCore, QtGui  # isort: skip  (it chooses the binding for matplotlib)
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D
from PIL import Image

_Type = QtCore.QEvent.Type
_FIGURE_EVENTS = {
    *(
        _Type.Paint,
        _Type.Resize,
        _Type.Enter,
        _Type.Leave,
        _Type.Wheel,
        _Type.MouseMove,
    ),
    *(_Type.MouseButtonPress, _Type.MouseButtonRelease, _Type.MouseButtonDblClick),
    *(_Type.KeyPress, _Type.KeyRelease),
}


class _QuickImage:
    """Paints an image at one place, several times as fast as matplotlib does.

    matplotlib enlarges the values and then colours and clips every pixel. Here the
    values are coloured first, and the clipping is worked out once.
    """

    def __init__(self, image: Any, renderer: Any) -> None:
        self._image, place = image, image.get_window_extent(renderer)
        self._left, self._bottom, right, top = (
            round(edge) for edge in (place.xmin, place.ymin, place.xmax, place.ymax)
        )
        self._size = max(right - self._left, 1), max(top - self._bottom, 1)
        self._mask = Image.new("L", self._size, 255)
        if (outline := image.get_clip_path()) is not None:
            layer = RendererAgg(*self._size, renderer.dpi)
            context = layer.new_gc()
            context.set_linewidth(0)
            shift = Affine2D().translate(-self._left, -self._bottom)
            layer.draw_path(
                context, outline.get_fully_transformed_path(), shift, (0, 0, 0)
            )
            self._mask = Image.fromarray(np.array(layer.buffer_rgba())[::-1, :, 3])

    @staticmethod
    def suits(artist: Any, renderer: Any) -> bool:
        """Tell whether an artist is an image that zooming does not cut."""
        if not isinstance(artist, AxesImage):
            return False
        corners = artist.get_window_extent(renderer).corners()
        return artist.axes.bbox.padded(1).count_contains(corners) == 4

    def draw(self, renderer: Any) -> None:
        """Paint the image's present values over the colour of its axes."""
        image = self._image
        if not image.get_visible():
            return
        rgba = image.to_rgba(image.get_array(), image.get_alpha())
        opacity, ground = rgba[..., 3:], image.axes.get_facecolor()[:3]
        colors = 255 * (opacity * rgba[..., :3] + (1 - opacity) * ground)
        colors = colors.round().astype(np.uint8)[
            :: 1 if image.origin == "lower" else -1
        ]
        blocky = image.get_interpolation() == "nearest"
        picture = Image.fromarray(colors).resize(
            self._size,
            Image.Resampling.NEAREST if blocky else Image.Resampling.BILINEAR,
        )
        picture.putalpha(self._mask)
        renderer.draw_image(
            renderer.new_gc(), self._left, self._bottom, np.array(picture)
        )


class Canvas(FigureCanvasQTAgg):
    """Keeps what lies under and over the moving artists as two pictures."""

    def __init__(self) -> None:
        super().__init__(Figure(layout="constrained"))
        self.moving: list[Any] = []
        self.above: list[Any] = []
        self._painters: list[Any] = []
        self._under: Any = None
        self._over: list[tuple[int, int, np.ndarray]] = []
        self.setMinimumSize(200, 160)
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None
        self._next: Any = None  # the composition that waits for this one
        self._watch = QtCore.QTimer(self)
        self._watch.timeout.connect(self._look)

    @property
    def busy(self) -> bool:
        """Whether another thread has the figure, which then must not be touched."""
        return self._thread is not None

    def compose(self, build: Callable[[Any], None], done: Callable[[], None]) -> None:
        """Fill the emptied figure and draw it in a thread, then call ``done``.

        A layout of many axes takes up to a second. Meanwhile the last picture stays.
        Of the calls that come while one is at work, only the last is made.
        """
        if self.busy:
            self._next = build, done
            return

        def work() -> None:
            try:
                build(self.reset())
                self._render()
            except Exception as error:
                self._error = error

        self._error = None
        self._done, self._still, self._size = done, self._picture(), self.size()
        self._collects = gc.isenabled()
        gc.disable()  # in that thread it could destroy objects of Qt
        self._thread = threading.Thread(target=work, daemon=True)
        self._thread.start()
        self._watch.start(10)

    def _picture(self) -> Any:
        """Return what was drawn last. Qt's own grab would first draw it again."""
        if (renderer := getattr(self, "renderer", None)) is None:
            return QtGui.QImage()
        pixels = np.asarray(renderer.buffer_rgba())
        size, kind = pixels.shape[1::-1], QtGui.QImage.Format.Format_RGBA8888
        data = pixels.tobytes()
        picture = QtGui.QImage(data, *size, kind).copy()
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        return picture

    def _look(self) -> None:
        if self._thread is None or self._thread.is_alive():
            return
        self._thread = None
        self._watch.stop()
        if self._collects:
            gc.collect()  # the last figure; left to pile up, they cost one long pause
            gc.enable()
        if self._size != self.size():
            self.resizeEvent(QtGui.QResizeEvent(self.size(), self._size))
        waiting, self._next = self._next, None
        if waiting is not None:
            self.compose(*waiting)
            return
        self.update()
        if self._error is not None:
            self.reset()
            raise self._error
        self._done()

    def finish(self) -> None:
        """Wait until the figure is drawn."""
        while self._thread is not None:
            self._thread.join()
            self._look()

    def event(self, event: Any) -> bool:
        """Keep matplotlib away from a figure that is being drawn."""
        if getattr(self, "_thread", None) is None or event.type() not in _FIGURE_EVENTS:
            return super().event(event)
        if event.type() == _Type.Paint:
            painter = QtGui.QPainter(self)
            painter.fillRect(self.rect(), QtCore.Qt.GlobalColor.white)
            painter.drawImage(0, 0, self._still)
            painter.end()
        return True

    def reset(self) -> Any:
        """Return the figure, emptied."""
        self.moving, self.above, self._under = [], [], None
        parts: list[Any] = [self.figure, *self.figure.subfigs]
        for part in parts:
            for ax in list(part.axes):  # clear() would first rebuild each of them
                if ax.figure is part:
                    part.delaxes(ax)
        self.figure.clear()
        return self.figure

    def draw(self) -> None:
        """Draw everything now."""
        if not self.busy:
            self._render()
            self.update()

    def draw_idle(self) -> None:
        """Draw soon, unless that is being done."""
        if getattr(self, "_thread", None) is None:
            super().draw_idle()

    def _render(self) -> None:
        """Draw everything, and keep the two pictures."""
        layered = [
            artist for artist in self.moving + self.above if artist.get_visible()
        ]
        for artist in layered:
            artist.set_visible(False)
        try:
            FigureCanvasAgg.draw(self)
        finally:
            for artist in layered:
                artist.set_visible(True)
        self._under = self.copy_from_bbox(self.figure.bbox)
        self._over = self._pictures_above()
        renderer = self.get_renderer()
        self._painters = [
            _QuickImage(artist, renderer)
            if _QuickImage.suits(artist, renderer)
            else artist
            for artist in self.moving
        ]
        self._paint_moving()

    def _pictures_above(self) -> list[tuple[int, int, np.ndarray]]:
        """Return a cropped picture for each axes, with its left and bottom edges."""
        pictures, base = [], self.get_renderer()
        for ax in dict.fromkeys(artist.axes for artist in self.above):
            layer = RendererAgg(base.width, base.height, base.dpi)
            for artist in self.above:
                if artist.axes is ax:
                    artist.draw(layer)
            pixels = np.asarray(layer.buffer_rgba())[::-1]
            rows, columns = (np.flatnonzero(pixels[..., 3].any(a)) for a in (1, 0))
            if len(rows):
                crop = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
                pictures.append((columns[0], rows[0], crop.copy()))
        return pictures

    def _paint_moving(self) -> None:
        renderer = self.get_renderer()
        for painter in self._painters:
            painter.draw(renderer)
        for left, bottom, picture in self._over:
            renderer.draw_image(renderer.new_gc(), left, bottom, picture)

    def redraw_moving(self) -> None:
        """Show the moving artists as they are now."""
        if self._under is None:
            self.draw_idle()
            return
        self.restore_region(self._under)
        self._paint_moving()
        self.update()

    def resizeEvent(self, event: Any) -> None:
        """Forget the pictures, which no longer fit."""
        self._under = None
        super().resizeEvent(event)
