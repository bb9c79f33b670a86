"""What the views share."""

import re
import textwrap
from typing import Any, ClassVar

import matplotlib as mpl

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
    takes_span: ClassVar[bool] = False  # whether a span can be dragged on its time axis
    redraws: ClassVar[bool] = False  # whether another span needs a new drawing
    fits_labels: ClassVar[bool] = False  # whether another size needs a new drawing

    def __init__(self, figure: Any, scene: Scene) -> None:
        self.figure, self.scene = figure, scene
        self.moving: list[Any] = []
        self.above: list[Any] = []
        self._cursors: list[Any] = []
        self._spans: list[Any] = []
        self.notes: list[str] = []  # of the library's plots, for the caption
        self.draw()
        if said := self.caption():
            room = int(14 * figure.get_figwidth() * 10 / mpl.rcParams["font.size"])
            text = plain(textwrap.fill(said, room))
            figure.supxlabel(text, fontsize="small", color="0.35")
        self.move()

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Tell whether the view can show a scene."""
        raise NotImplementedError

    @classmethod
    def controls_of(cls, scene: Scene) -> tuple[str, ...]:
        """Return the fields that matter in a scene."""
        return cls.controls

    def draw(self) -> None:
        """Fill the figure."""
        raise NotImplementedError

    def code(self) -> str:
        """Return the script's lines that draw the same with the library."""
        raise NotImplementedError

    def caption(self) -> str:
        """Return the line under the figure."""
        said = [self.scene.caption, *self.notes]
        if self.scene.untested_difference:
            said.append("the difference between the two is not tested")
        return "; ".join(filter(None, dict.fromkeys(said)))

    def take_notes(self, ax: Any) -> None:
        """Move a plot's note to the caption, where several plots share it."""
        for note in [text for text in ax.texts if text.get_gid() == "note"]:
            self.notes += re.split("; |\n", note.get_text().replace(r"\$", "$"))
            note.remove()

    def hide_cursors(self) -> None:
        """Leave out of a figure what only the window needs."""
        for cursor in self._cursors if not self.takes_span else ():  # it times no map
            cursor.set_visible(False)

    def show_span(self, span: tuple[float, float] | None) -> None:
        """Shade a span on each time axis."""
        start, stop = span or (0, 0)
        for shade in self._spans:
            shade.set(x=start, width=stop - start, visible=span is not None)

    def move(self) -> None:
        """Follow the scene's time."""
        for cursor in self._cursors:
            cursor.set_xdata([self.scene.time] * 2)
            cursor.set_visible(not (self.takes_span and self.scene.span))
        self.show_span(self.scene.span)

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
        if self.takes_span:
            self._spans.append(ax.axvspan(*limits, color=COLORS[5], alpha=0.25, lw=0))
            self.moving.append(self._spans[-1])
        ax.set_xlim(limits)

    def head(self, ax: Any, item: Any) -> None:
        """Write an item's title over its axes."""
        ax.set_title(plain(self.scene.title(item)), fontsize="medium")
