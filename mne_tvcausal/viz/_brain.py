"""The template's cortex from three sides, as a faint picture with an outline."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource
from matplotlib.patches import FancyArrowPatch
from matplotlib.typing import ColorType
from scipy import ndimage

from ..sources._template import cortex

_PIXEL = 0.001  # m
_BALL = 4  # pixels; a ball of this radius on each point closes the surface
_BOW = 0.03  # m
_MARGIN = 0.008  # m


@dataclass(frozen=True)
class View:
    """A side from which the brain is seen."""

    right: tuple[int, int, int]  # the MNI direction that points right on the page
    up: tuple[int, int, int]
    labels: tuple[str, str]  # of the left and the right edge

    def flatten(self, positions: np.ndarray) -> np.ndarray:
        """Return where MNI positions lie on the page, in metres."""
        return np.asarray(positions) @ np.transpose([self.right, self.up])


LEFT = View((0, -1, 0), (0, 0, 1), ("A", "P"))
BEHIND = View((1, 0, 0), (0, 0, 1), ("L", "R"))
ABOVE = View((1, 0, 0), (0, 1, 0), ("L", "R"))
VIEWS = (LEFT, BEHIND, ABOVE)


@cache
def _picture(view: View) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the cortex's brightness and cover at each pixel, and the two corners."""
    points = cortex().points
    xy = view.flatten(points)
    corners = np.array([xy.min(axis=0) - _MARGIN, xy.max(axis=0) + _MARGIN])
    height = points @ np.cross(view.right, view.up) / _PIXEL
    floor = height.min() - 4 * _BALL
    surface = np.full(np.ceil(np.ptp(corners, axis=0) / _PIXEL).astype(int), floor)
    np.maximum.at(surface, tuple(((xy - corners[0]) // _PIXEL).astype(int).T), height)
    squares = (np.mgrid[-_BALL : _BALL + 1, -_BALL : _BALL + 1] ** 2).sum(axis=0)
    ball = np.sqrt(np.maximum(_BALL**2 - squares, 0))
    surface = ndimage.grey_closing(surface.T, footprint=ball > 0, structure=ball)
    inside = ndimage.binary_fill_holes(surface > floor + 2 * _BALL)
    nearest = ndimage.distance_transform_edt(~inside, None, False, True)
    surface = ndimage.gaussian_filter(surface[tuple(nearest)], 1.2)
    light = LightSource(315, 70).hillshade(surface[::-1])[::-1]
    return light, ndimage.gaussian_filter(1.0 * inside, 1.8), corners


def draw_brain(
    ax: Axes, view: View, scale: float = 1.0, shift: tuple[float, float] = (0.0, 0.0)
) -> None:
    """Draw the brain at ``scale * view.flatten(positions) + shift``."""
    light, cover, corners = _picture(view)
    (left, bottom), (right, top) = scale * corners + shift
    place: dict[str, Any] = {"extent": (left, right, bottom, top), "origin": "lower"}
    opacity = np.clip(4 * cover - 1.5, 0, 1)
    ax.imshow(light, "gray", vmin=-3.2, vmax=1.15, alpha=opacity, zorder=-1, **place)
    ax.contour(cover, [0.5], colors="0.4", linewidths=0.8, zorder=0, **place)
    for label, x, side in zip(
        view.labels, (left, right), ("left", "right"), strict=True
    ):
        ax.text(x, top, f"  {label}  ", ha=side, va="top", size="x-small", c="0.4")
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()


def draw_brains(axes: list[Axes]) -> None:
    """Draw the three views, at one scale if the axes are of one height."""
    reach = max(np.ptp(_picture(view)[2][:, 1]) for view in VIEWS) / 2
    for ax, view in zip(axes, VIEWS, strict=True):
        draw_brain(ax, view)
        middle = np.mean(ax.get_ylim())
        ax.set_ylim(middle - reach, middle + reach)


def view_widths() -> list[float]:
    """Return the width of each view, relative to the height of ``draw_brains``."""
    sizes = np.array([np.ptp(_picture(view)[2], axis=0) for view in VIEWS])
    return list(sizes[:, 0] / sizes[:, 1].max())


def draw_arrow(
    ax: Axes,
    ends: np.ndarray,
    *,
    two_way: bool = False,
    color: ColorType = "0.1",
    width: float = 1.6,
    gap: float = 2.5,
    alpha: float = 1.0,
) -> None:
    """Draw an arrow between two points of the page, ``gap`` points short of each."""
    length = max(float(np.linalg.norm(ends[1] - ends[0])), 1e-4)
    bend = max(_BOW / length - 0.4, 0.15)  # a short arrow bows out, to be seen
    arrow = FancyArrowPatch(
        *ends,
        arrowstyle="<|-|>" if two_way else "-|>",
        connectionstyle=f"arc3,rad={-min(bend, 6.0)}",
        mutation_scale=4 + 2.8 * width,
        linewidth=width,
        color=color,
        alpha=alpha,
        shrinkA=gap,
        shrinkB=gap,
        zorder=3 + width,
    )
    ax.add_artist(arrow)
