"""What the figures share: colours, making and finishing a figure, the head."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.results import get_settings
from ..exceptions import InputError, InputTypeError

# Okabe-Ito: blue, vermilion, green, purple, orange, sky blue, yellow, black.
COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#F0E442",
    "#000000",
)
GREY = "0.45"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

_CLINICAL = re.compile(r"^EEG[ _]+(?=\D)|-ref$|\.+$", re.I)  # on every label alike
_LABEL_WIDTH = 38  # characters
HEAD_CENTRE = np.array([0.0, 0.015, 0.045])  # m, in head coordinates
_EQUATOR = 0.86  # where Fpz, T7 and Oz fall, in head radii


def count_axes(axes: Axes | Sequence[Axes]) -> int:
    """Return how many axes the caller gave."""
    return np.asarray(axes, dtype=object).size


def make_axes(
    axes: Any, n_rows: int = 1, n_columns: int = 1, **subplots: Any
) -> tuple[Any, list[Axes]]:
    """Return the figure and a flat list of its axes, new or the caller's.

    ``subplots`` (``figsize``, ``sharex``, ...) applies to a new figure only. pyplot is
    not touched when ``axes`` is given, so the axes may live in a Qt widget.
    """
    if axes is None:
        import matplotlib.pyplot as plt

        figure, grid = plt.subplots(
            n_rows, n_columns, squeeze=False, layout="constrained", **subplots
        )
        return figure, list(grid.ravel())
    given = list(np.ravel(np.asarray(axes, dtype=object)))
    if not all(isinstance(ax, Axes) for ax in given):
        raise InputTypeError(
            f"axes must be matplotlib Axes; got {type(axes).__name__}."
        )
    if len(given) != n_rows * n_columns:
        raise InputError(
            f"This figure needs {n_rows * n_columns} axes; got {len(given)}."
        )
    return given[0].figure.figure, given  # the second step leaves a subfigure


def finish(figure: Any, show: bool) -> Any:
    """Show a pyplot figure if asked, or redraw an embedded one; return the figure."""
    if show and figure.canvas.manager is None:
        figure.canvas.draw_idle()
    elif show and figure.canvas.required_interactive_framework is not None:
        import matplotlib.pyplot as plt

        plt.show()
    return figure


def width_of(ax: Axes) -> float:
    """Return the width of some axes, in inches."""
    return ax.bbox.width / ax.figure.dpi


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def channel_label(name: Any) -> str:
    """Return a channel's name without its file's padding: C3 for ``C3..``."""
    return plain(_CLINICAL.sub("", str(name)) or name)


def _imfs_used(settings: dict[str, Any]) -> str:
    """Name the IMFs whose removal a causal decomposition measured."""
    tables = [table["primary"] for table in settings.get("fitted", {}).get("table", [])]
    numbers, freqs = (
        np.array([value for table in tables for value in table[key]], dtype=float)
        for key in ("imf", "target_freq")
    )
    if not np.isfinite(numbers).any():
        return ""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if low < high:
        return f"\nIMFs {low:.0f} to {high:.0f}"
    return f"\nIMF {low:.0f}, about {np.nanmedian(freqs):.3g} Hz"


def value_label(con: Any) -> str:
    """Return what the values of a result are, for an axis or a colour bar."""
    settings = get_settings(con)
    label = settings.get("label") or con.method or "Connectivity"
    label = textwrap.fill(plain(label), _LABEL_WIDTH, break_on_hyphens=False)
    return label + _imfs_used(settings)


def mark_event(ax: Axes, times: Any) -> None:
    """Draw a line at the event, if the time axis runs from before it to after."""
    if times[0] < 0 < times[-1]:
        ax.axvline(0, color=GREY, linewidth=0.8, linestyle=":", zorder=1.5)


def color_scale(
    values: Any, vlim: Any = None, cmap: Any = None, signed: bool = False
) -> dict[str, Any]:
    """Return ``cmap``, ``vmin``, ``vmax``: from zero up, or about zero if signed."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    top = float(np.abs(finite).max(initial=0.0)) or 1.0
    # A difference of two fits can fall a little below zero without being a contrast.
    signed = signed or finite.min(initial=0.0) < -0.1 * top
    if vlim is not None and np.shape(vlim) != (2,):
        raise InputError(f"vlim must be (low, high); got {vlim!r}.")
    low, high = (None, None) if vlim is None else vlim
    high = top if high is None else float(high)
    low = (-high if signed else 0.0) if low is None else float(low)
    if not low < high:
        raise InputError(f"vlim must rise; got ({low:g}, {high:g}).")
    default = DIVERGING if low < 0 else SEQUENTIAL
    return {"cmap": default if cmap is None else cmap, "vmin": low, "vmax": high}


def project(positions: np.ndarray) -> np.ndarray:
    """Flatten head coordinates into the unit disc: nose up, left ear on the left."""
    x, y, z = (positions - HEAD_CENTRE).T
    radius = _EQUATOR * np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    radius /= max(np.nanmax(radius, initial=0.0) / 0.95, 1.0)
    angle = np.arctan2(y, x)
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def draw_head(ax: Axes) -> None:
    """Draw a head of radius 1 with its nose and ears, and hide the frame."""
    turn = np.linspace(0, 2 * np.pi, 121)
    half = np.linspace(-np.pi / 2, np.pi / 2, 21)
    ear = 0.985 + 0.09 * np.cos(half) + 0.17j * np.sin(half)
    nose = np.array([-0.13 + 0.991j, 1.13j, 0.13 + 0.991j])
    gap = [complex(np.nan, np.nan)]
    line = np.concatenate([np.exp(1j * turn), gap, nose, gap, ear, gap, -ear])
    ax.plot(line.real, line.imag, color="0.2", linewidth=1.0, zorder=2)
    ax.set(xlim=(-1.12, 1.12), ylim=(-1.06, 1.16), aspect="equal")
    ax.set_axis_off()
