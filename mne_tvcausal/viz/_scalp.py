"""A head with a scalp map and arrows, which can be redrawn many times a second."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .._checks import check_float, warn
from .._core.docs import fill_doc
from .._core.outcomes import quantity_of
from .._core.results import get_settings, result_pairs
from ..exceptions import InputError, TVCausalWarning
from ..graph._links import placement, read_links
from ..io import electrode_positions
from ..sources._template import to_mni
from ..typing import Connectivity
from . import _arrows, _brain
from ._common import channel_label, color_scale, draw_head, make_axes, project
from ._shown import leads

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

_PIXELS = 80
_ROUNDING = 0.04  # head radii over which the map is smooth at an electrode
_MARGIN = 0.2  # head radii past the outermost electrodes at which colour has ended
_MOST_NAMES = 32
_BRAIN_SCALE = 11.5  # head radii in a metre, so that the brain fills a head's axes
_BRAIN_SHIFT = (0.0, 0.25)


@fill_doc
class ScalpMap:
    """A head on which node values and links are drawn, and cheaply redrawn.

    Made for a time cursor or an animation: the layout and the interpolation are
    worked out once. Colour ends just past the outermost electrodes, so a few channels
    do not paint the whole head. After an update, redraw the canvas yourself.

    Sources, such as those of :func:`~mne_tvcausal.find_links`, are discs in a brain
    seen from above, with no colour between them.

    Parameters
    ----------
    nodes : instance of a connectivity class | list of str
        A result, whose nodes in no pair are not drawn, or channel names.
    %(info_positions)s
    vlim : tuple of float | None
        The colour limits. None takes them from the values at each update.
    cmap : str | matplotlib.colors.Colormap | None
        None is viridis, or red and blue if the lower limit is negative.
    show_names : bool | None
        Whether to name the electrodes. None does so for up to 32.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a new figure.

    Attributes
    ----------
    names : list of str
        The nodes.
    xy : ndarray, shape (n_nodes, 2)
        Where each is drawn, on a head of radius 1; NaN if it is not.
    axes : matplotlib.axes.Axes
        The axes.
    image : matplotlib.image.AxesImage
        The map, for a colour bar.
    arrows : matplotlib.collections.PolyCollection
        The links.
    """

    def __init__(
        self,
        nodes: Connectivity | Sequence[str],
        info: mne.Info | None = None,
        *,
        vlim: tuple[float | None, float | None] | None = None,
        cmap: str | Colormap | None = None,
        show_names: bool | None = None,
        axes: Axes | None = None,
    ) -> None:
        self.names, self.xy = layout(nodes, info)
        self._placed = np.isfinite(self.xy[:, 0])
        self._con = nodes if hasattr(nodes, "n_nodes") else None
        self._vlim, self._cmap = vlim, cmap
        self._known = np.zeros(0, dtype=bool)
        self._weights = np.zeros((0, 0))
        self.axes: Any = make_axes(axes, figsize=(4.6, 4.0))[1][0]
        self.image = self.axes.imshow(
            np.full((_PIXELS, _PIXELS), np.nan),
            extent=(-1, 1, -1, 1),
            origin="lower",
            interpolation="bilinear",
            visible=False,
            **color_scale([], vlim, cmap),
        )
        self.image.set_clip_path(Circle((0, 0), 1, transform=self.axes.transData))
        self.arrows = _arrows.add_collection(self.axes)
        xy, self._discs = self.xy[self._placed], None
        if are_sources(nodes, info):
            _brain.draw_brain(self.axes, _brain.ABOVE, _BRAIN_SCALE, _BRAIN_SHIFT)
            discs = [Circle(point, 0.12) for point in xy]
            self._discs = PatchCollection(discs, ec="0.2", lw=0.6, visible=False)
            self._discs.norm = self.image.norm
            self.axes.add_collection(self._discs, autolim=False)
        else:
            draw_head(self.axes)
        self.axes.plot(*xy.T, "o", ms=3.5, mfc="0.15", mec="w", mew=0.5, zorder=4)
        if len(xy) <= _MOST_NAMES if show_names is None else show_names:
            self.name_nodes(np.flatnonzero(self._placed))

    def name_nodes(self, nodes: Sequence[int] | np.ndarray) -> None:
        """Write the names of some nodes under their electrodes.

        Parameters
        ----------
        nodes : list of int
            Their positions in ``names``.
        """
        box = {"boxstyle": "round,pad=0.08", "fc": "w", "ec": "none", "alpha": 0.55}
        if self._discs is not None:  # they may be dark
            box["alpha"] = 0.85
        for node in nodes:
            self.axes.annotate(
                channel_label(self.names[node]),
                self.xy[node],
                xytext=(0, -3.5),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=7,
                zorder=5,
                in_layout=False,
                bbox=box,
            )

    def update(self, values: ArrayLike) -> None:
        """Draw new node values.

        Parameters
        ----------
        values : array, shape (n_nodes,)
            One value a node. Nodes with NaN are left out.
        """
        values = self._checked("values", values, 1)
        known = self._placed & np.isfinite(values)
        (self._discs or self.image).set_visible(bool(known.any()))
        if not known.any():
            return
        scale = color_scale(values[known], self._vlim, self._cmap)
        self.image.set_cmap(scale["cmap"])
        self.image.set_clim(scale["vmin"], scale["vmax"])
        if self._discs is not None:
            self._discs.set(array=values[self._placed], cmap=scale["cmap"])
            return
        if not np.array_equal(known, self._known):
            self._known = known
            self._weights, opacity = interpolation(self.xy[known])
            self.image.set_alpha(opacity)
        values = values[known]
        pixels = np.clip(self._weights @ values, values.min(), values.max())
        self.image.set_data(pixels.reshape(_PIXELS, _PIXELS))

    @fill_doc
    def update_links(
        self,
        matrix: np.ndarray,
        *,
        n_links: int | None = 30,
        threshold: float = 0.0,
        vmax: float | None = None,
    ) -> np.ndarray:
        """Draw new arrows, the wider the larger their magnitude.

        If the head was made from a net direction or a relative strength, only the
        leading way of a pair is drawn, by how far it lies above no direction.

        Parameters
        ----------
        matrix : array, shape (n_nodes, n_nodes)
            Indexed ``[source, target]``. NaN is no link.
        n_links : int | None
            Draw at most this many, the strongest. None draws all.
        %(link_threshold)s
        vmax : float | None
            The magnitude of the widest arrow. None is the largest one drawn.

        Returns
        -------
        links : ndarray, shape (n_drawn, 2)
            The source and target of each arrow, weakest first.
        """
        matrix = self._checked("matrix", matrix, 2)
        if self._con is not None:
            matrix = leads(self._con, matrix)
        matrix = np.where(np.outer(self._placed, self._placed), matrix, np.nan)
        sources, targets, _ = _arrows.strongest(matrix, n_links, threshold)
        size = np.abs(matrix[sources, targets])
        size /= size.max(initial=0.0) if vmax is None else check_float("vmax", vmax)
        shapes = _arrows.outlines(self.xy[sources], self.xy[targets], size, 0.03)
        self.arrows.set_verts(list(shapes))
        return np.column_stack([sources, targets])

    def _checked(self, name: str, values: Any, ndim: int) -> np.ndarray:
        array, shape = np.asarray(values, dtype=float), (len(self.names),) * ndim
        if array.shape != shape:
            raise InputError(
                f"{name} must have the shape {shape}, to match the nodes; got "
                f"{array.shape}. Average or index its other axes first."
            )
        return array


def are_sources(nodes: Any, info: Any) -> bool:
    """Tell whether the nodes of a result, or named ones, lie in the brain."""
    if hasattr(nodes, "n_nodes"):
        settings = get_settings(nodes)
        return settings.get("nodes") == "sources" or nodes.method == "find_links"
    if not isinstance(info, mne.Info):
        return False
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    return any(types.get(name) == "dipole" for name in nodes)


def placed_nodes(con: Any, info: Any, names: list[str]) -> Any:
    """Return what a map of some of a result's nodes takes as its ``info``."""
    where = placement(con, info)
    if not are_sources(con, info):
        return where
    sources = mne.create_info(names, 1.0, "dipole")
    for channel, xyz in zip(
        sources["chs"], electrode_positions(names, where), strict=True
    ):
        channel["loc"][:3] = xyz
    return sources


def layout(nodes: Any, info: Any) -> tuple[list[str], np.ndarray]:
    """Return the names and flat positions of the nodes; NaN for those not drawn."""
    is_names = isinstance(nodes, list | tuple | np.ndarray) and all(
        isinstance(name, str) for name in nodes
    )
    if is_names:
        used = np.arange(len(nodes))
    elif hasattr(nodes, "n_nodes") and quantity_of(nodes) == "flow":
        used = result_pairs(nodes)[:, 0]
    else:
        used = read_links(nodes).used
    names = [str(name) for name in (nodes if is_names else nodes.names)]
    positions = np.full((len(names), 3), np.nan)
    positions[used] = electrode_positions(names, placement(nodes, info))[used]
    missing = [names[node] for node in used if np.isnan(positions[node, 0])]
    listed = ", ".join(missing[:8]) + (", ..." if len(missing) > 8 else "")
    remedy = "Pass an info with a montage, or use plot_circle or plot_matrix."
    if len(missing) == len(used):
        raise InputError(f"No position is known for the channels {listed}. {remedy}")
    if missing:
        text = f"No position is known for {listed}: left off the head."
        warn(TVCausalWarning(text, channels=missing, hint=remedy))
    if are_sources(nodes, info):
        from_above = _brain.ABOVE.flatten(to_mni(positions))
        return names, _BRAIN_SCALE * from_above + _BRAIN_SHIFT
    return names, project(positions)


def interpolation(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix from node values to pixels, and each pixel's opacity."""
    axis = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
    pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    between, to_pixels = cdist(xy, xy), cdist(pixels, xy)
    # A multiquadric spline with a constant: exact at the nodes, with little overshoot.
    system = np.ones((len(xy) + 1,) * 2)
    system[:-1, :-1], system[-1, -1] = np.hypot(between, _ROUNDING), 0.0
    basis = np.column_stack([np.hypot(to_pixels, _ROUNDING), np.ones(len(pixels))])
    weights = basis @ np.linalg.pinv(system, rcond=1e-6)[:, :-1]
    # How far a pixel lies outside the electrodes' convex hull, whatever their number.
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    normals = np.array([np.cos(turn), np.sin(turn)])
    outside = (pixels @ normals - (xy @ normals).max(axis=0)).max(axis=1)
    near = (0.56 - to_pixels.min(axis=1)) / 0.26
    opacity = np.clip(np.minimum(near, 2 - 2 * outside / _MARGIN), 0, 1)
    opacity = opacity**2 * (3 - 2 * opacity)
    return weights, opacity.reshape(_PIXELS, _PIXELS)
