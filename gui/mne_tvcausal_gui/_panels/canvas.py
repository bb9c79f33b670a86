"""A matplotlib canvas that repaints only what moves."""

from typing import Any

import numpy as np
import qtpy  # noqa: F401  (chooses the binding before matplotlib does)
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D
from PIL import Image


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
        renderer = self.get_renderer()
        self._painters = [
            _QuickImage(own, renderer) if _QuickImage.suits(own, renderer) else own
            for own in self.moving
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
