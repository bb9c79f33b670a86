"""What the views share."""

import re
from typing import Any, ClassVar

from .._model.code import Code, call, literal
from .._model.results import Item
from .._model.scene import Link, Scene

# Okabe-Ito: blue, vermilion, green, purple, orange, sky blue.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def short(name: str) -> str:
    """Drop from a label what clinical systems add to every channel."""
    return re.sub(r"^EEG[ _]+(?=\D)|-ref$|\.+$", "", name, flags=re.I) or name


def say(ax: Any, text: str) -> None:
    """Put a sentence in the place of a plot."""
    ax.set_axis_off()
    style = {"ha": "center", "va": "center", "wrap": True, "in_layout": False}
    ax.text(0.5, 0.5, plain(text), color="0.3", transform=ax.transAxes, **style)


def plot_code(function: str, item: Item, result: str, **options: Any) -> str:
    """Return the lines that plot an item. ``{}`` in ``result`` is its title."""
    title = literal(item.title)
    plot = call(
        f"tvc.viz.{function}", Code(result.format(title)), **options, show=False
    )
    return f"figure = {plot}\nfigure.suptitle({title}, parse_math=False)\n"


class View:
    """Draws a scene once, and then moves only what depends on the cursor.

    Attributes
    ----------
    moving : list
        The artists that ``move`` changes, in the order in which they are painted.
    above : list
        Still artists that lie over those.
    """

    title: ClassVar[str]
    hint: ClassVar[str] = ""
    controls: ClassVar[tuple[str, ...]] = ()  # the fields of the scene that matter
    has_cursor: ClassVar[bool] = True
    fits_labels: ClassVar[bool] = False  # whether another size needs a new drawing

    def __init__(self, figure: Any, scene: Scene) -> None:
        self.figure, self.scene = figure, scene
        self.moving: list[Any] = []
        self.above: list[Any] = []
        self._cursors: list[Any] = []
        self.draw()
        self.move()

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Tell whether the view can show a scene."""
        raise NotImplementedError

    def draw(self) -> None:
        """Fill the figure."""
        raise NotImplementedError

    def code(self) -> str:
        """Return the script's lines that draw the same with the library."""
        raise NotImplementedError

    def move(self) -> None:
        """Follow the scene's time."""
        for cursor in self._cursors:
            cursor.set_xdata([self.scene.time] * 2)

    def link_at(self, event: Any) -> Link | None:
        """Return the link under a click."""
        return None

    def time_at(self, event: Any) -> float | None:
        """Return the time under a click."""
        timed = event.inaxes in [cursor.axes for cursor in self._cursors]
        return float(event.xdata) if timed else None

    def add_cursor(self, ax: Any, color: str = "0.1") -> None:
        """Show the cursor on axes whose horizontal is time."""
        limits = ax.get_xlim()
        self._cursors.append(ax.axvline(limits[0], color=color, linewidth=1.2))
        self.moving.append(self._cursors[-1])
        ax.set_xlim(limits)

    def head(self, ax: Any, item: Any) -> None:
        """Write an item's title over its axes."""
        ax.set_title(plain(self.scene.title(item)), fontsize="medium")
