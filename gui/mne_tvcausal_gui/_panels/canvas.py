"""A matplotlib canvas that repaints only what moves."""

from typing import Any

import numpy as np
import qtpy  # noqa: F401  (chooses the binding before matplotlib does)
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from PIL import Image


def _paint_image(image: Any, renderer: Any) -> bool:
    """Paint an image, unless zooming cuts it. Return whether that was done.

    matplotlib enlarges the values and then colours every pixel. Colouring first is
    several times quicker.
    """
    room = image.axes.bbox.padded(1)
    place = image.get_window_extent(renderer)
    if not (image.get_visible() and room.count_contains(place.corners()) == 4):
        return False
    left, bottom, right, top = (
        round(edge) for edge in (place.xmin, place.ymin, place.xmax, place.ymax)
    )
    colors = image.to_rgba(image.get_array(), image.get_alpha(), bytes=True)
    colors = colors if image.origin == "lower" else colors[::-1]
    blocky = image.get_interpolation() == "nearest"
    picture = Image.fromarray(colors).resize(
        (max(right - left, 1), max(top - bottom, 1)),
        Image.Resampling.NEAREST if blocky else Image.Resampling.BILINEAR,
    )
    context = renderer.new_gc()
    context.set_clip_path(image.get_clip_path())
    renderer.draw_image(context, left, bottom, np.array(picture))
    return True


class Canvas(FigureCanvasQTAgg):
    """Keeps what lies under and over the moving artists as two pictures."""

    def __init__(self) -> None:
        super().__init__(Figure(layout="constrained"))
        self.moving: list[Any] = []
        self.above: list[Any] = []
        self._under: Any = None
        self._over: list[tuple[int, int, np.ndarray]] = []
        self.setMinimumSize(200, 160)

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
        for artist in self.moving:
            whole = isinstance(artist, AxesImage) and _paint_image(artist, renderer)
            if not whole:
                artist.draw(renderer)
        for left, bottom, picture in self._over:
            renderer.draw_image(renderer.new_gc(), left, bottom, picture)
        self.update()

    def redraw_moving(self) -> None:
        """Show the moving artists as they are now."""
        if self._under is None:
            self.draw_idle()
            return
        self.restore_region(self._under)
        self._paint_moving()

    def resizeEvent(self, event: Any) -> None:
        """Forget the pictures, which no longer fit."""
        self._under = None
        super().resizeEvent(event)
