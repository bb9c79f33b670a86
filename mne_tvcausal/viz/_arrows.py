"""Curved arrows between nodes, as one collection so that they redraw quickly."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from .._checks import check_float, check_int

_BEND = 0.16  # of the distance; a link and its reverse bend apart
_ALONG = np.linspace(0, 1, 12)


def strongest(
    matrix: np.ndarray, n_links: int | None, threshold: float
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return sources and targets to draw, weakest first, and how many links exist."""
    size = np.abs(np.where(np.isfinite(matrix), matrix, 0.0))
    np.fill_diagonal(size, 0.0)
    found = np.flatnonzero(size > check_float("threshold", threshold, closed=True))
    order = found[np.argsort(size.flat[found], kind="stable")]
    if n_links is not None:
        order = order[-check_int("n_links", n_links) :]
    sources, targets = np.divmod(order, len(matrix))
    return sources, targets, len(found)


def outlines(
    start: np.ndarray,
    end: np.ndarray,
    weight: np.ndarray,
    gap: float,
    inward: bool = False,
) -> np.ndarray:
    """Return polygons (n_arrows, n_vertices, 2) that stop ``gap`` short of the nodes.

    ``start`` and ``end`` have the shape (n_arrows, 2); ``weight`` is from 0 to 1.
    ``inward`` bows arrows between points of the unit circle towards its centre.
    """
    first, last = (start @ [1, 1j])[:, None], (end @ [1, 1j])[:, None]
    chord = np.where(last == first, 1e-6, last - first)
    length = np.abs(chord)
    half_width = (0.003 + 0.012 * np.clip(weight, 0, 1))[:, None]
    bend = np.full(length.shape, _BEND)
    if inward:
        towards_centre = np.sign((first.conj() * last).imag) * (1 - length / 2)
        bend = _BEND / 2 + towards_centre * (0.45 + 0.16 / length)
    speed = length * np.hypot(1, 2 * bend)  # along the curve, at its ends
    clear = np.minimum(gap / speed, 0.25)
    head = np.minimum((0.05 + 3 * half_width) / speed, 0.6 * (1 - 2 * clear))

    def curve(t: np.ndarray) -> np.ndarray:
        return first + chord * (t + 2j * bend * t * (1 - t))

    t = clear + (1 - 2 * clear - head) * _ALONG
    shaft, tangent = curve(t), chord * (1 + 2j * bend * (1 - 2 * t))
    normal = 1j * tangent / np.abs(tangent)
    side, barb = half_width * normal, (0.018 + 1.6 * half_width) * normal[:, -1:]
    neck = shaft[:, -1:]
    points = np.hstack(
        [
            shaft + side,
            neck + barb,
            curve(1 - clear),
            neck - barb,
            (shaft - side)[:, ::-1],
        ]
    )
    return np.stack([points.real, points.imag], axis=-1)


def add_collection(ax: Axes) -> PolyCollection:
    """Add an empty set of arrows."""
    arrows = PolyCollection([], facecolors="0.1", edgecolors="w", lw=0.3, zorder=3)
    ax.add_collection(arrows, autolim=False)
    return arrows
