"""The network at the cursor's time, over the time course of the chosen link."""

import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle

import mne_tvcausal as tvc

from .._model.results import Item, Network
from .._model.scene import Link, Scene
from .base import COLORS, View, plain, plot_code, short
from .courses import draw_courses

_N_ARROWS = 30
_REACH = 0.07  # head radii within which a click hits


class _Map(View):
    """A column for each item, on one colour scale."""

    controls = ("link", "component", "band", "significant")
    scaled = "values"

    def draw(self) -> None:
        scene, timed = self.scene, bool(len(self.scene.times))
        self.limits = scene.limits(self.scaled)
        top, bottom = self.figure, None
        if timed:
            top, bottom = self.figure.subfigures(2, height_ratios=[1.8, 1])
        self.axes = list(top.subplots(1, len(scene.items), squeeze=False)[0])
        self.drawn: list[Any] = []
        self._clocks = []
        for ax, item, network in zip(
            self.axes, scene.items, scene.networks, strict=True
        ):
            colored = self.draw_one(ax, network)
            self.head(ax, item)
            if len(network.times):
                self._clocks.append(self.add_clock(ax))
            elif scene.link in network.links:
                self._write_value(ax, item, network)
        self.moving += self._clocks
        label = (
            "Causal flow (out − in)" if self.scaled == "flow" else plain(scene.label)
        )
        extend = "neither" if not timed else "both" if self.limits[0] < 0 else "max"
        top.colorbar(colored, ax=self.axes, label=label, shrink=0.85, extend=extend)
        colored.callbacks.disconnect(colored.colorbar_cid)  # the scale never changes
        for ax in self.axes:
            ax.set_anchor("C")  # the colour bar pulls them to its side
        if bottom is not None:
            axes = bottom.subplots(1, len(scene.items), squeeze=False)[0]
            draw_courses(self, axes, every_part=False)
            for ax in axes:
                words = textwrap.fill(ax.get_ylabel().partition(" (")[0], 14)
                ax.set_ylabel(words, fontsize="small")
                if ax.get_legend() is not None:  # the strip is too low to hold it
                    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
                    tight = {"borderaxespad": 0, "borderpad": 0.2, "labelspacing": 0.2}
                    ax.legend(
                        ncols=2, frameon=False, fontsize="small", **place, **tight
                    )

    def _write_value(self, ax: Any, item: Item, network: Network) -> None:
        """Give the chosen link's number, as there is no time course to show."""
        row, part = network.links.index(self.scene.link), self.scene.part(item)
        text = f"{' → '.join(self.scene.link)}: {network.values[row, 0]:.3g}"
        if item.tested and not network.con.is_epoched:
            ends = network.sources[row], network.targets[row]
            text += f", corrected p = {tvc.graph.adjacency(part.p_corrected)[ends]:.3g}"
        below = ax.xaxis.label if ax.axison else ax
        style = {"ha": "center", "va": "top", "textcoords": "offset points"}
        ax.annotate(plain(text), (0.5, 0), (0, -6), xycoords=below, **style)

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw one item, and return the artist for the colour bar."""
        raise NotImplementedError

    def add_clock(self, ax: Any) -> Any:
        """Return the text that tells the cursor's time."""
        return ax.text(0.0, 0.97, "", va="top", transform=ax.transAxes, in_layout=False)

    def move(self) -> None:
        super().move()
        for clock in self._clocks:
            clock.set_text(f"{self.scene.time:.3f} s")

    def _code(self, function: str, time: str, **options: Any) -> str:
        """Return the script's lines that call a plot function at the cursor."""
        scene, code = self.scene, self.scene.networks_code()
        for item, network in zip(scene.items, scene.networks, strict=True):
            if np.isnan(network.at(network.values, scene.time)).all():
                continue
            times = network.times
            options[time] = np.clip(scene.time, *times[[0, -1]]) if len(times) else None
            code += plot_code(function, item, "cons[{}]", freq=scene.band, **options)
        return code


class _Head(_Map):
    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for two nodes with a position."""
        placed = [len(n.sides) - n.sides.count(None) for n in scene.networks]
        return min(placed, default=0) >= 2

    def add_head(self, ax: Any, network: Network, **options: Any) -> Any:
        """Draw a head whose outline, electrodes and names stay on top."""
        head = tvc.viz.ScalpMap(network.con, axes=ax, **options)
        if len(network.used) > 32:  # too many to name: name those of the link
            ends = [name for name in self.scene.link if name in head.names]
            nodes = [head.names.index(name) for name in ends]
            head.name_nodes([n for n in nodes if np.isfinite(head.xy[n, 0])])
        self.above += [*ax.lines, *ax.texts]
        self.drawn.append(head)
        return head

    def link_at(self, event: Any) -> Link | None:
        """Return the strongest link of the electrode under a click."""
        if event.inaxes not in self.axes:
            return None
        column = self.axes.index(event.inaxes)
        head, network = self.drawn[column], self.scene.networks[column]
        distance = np.hypot(*(head.xy - (event.xdata, event.ydata)).T)
        if np.nanmin(distance) > _REACH:
            return None
        return network.strongest(head.names[np.nanargmin(distance)])


class Flow(_Head):
    """The causal-flow topography."""

    title = "Causal flow"
    hint = "Red sends more than it receives. Click an electrode for its strongest link."
    scaled = "flow"

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw a scalp map."""
        image = self.add_head(ax, network, vlim=self.limits).image
        self.moving.append(image)
        return image

    def move(self) -> None:
        """Paint the flow at the cursor."""
        super().move()
        for head, network in zip(self.drawn, self.scene.networks, strict=True):
            head.update(network.at(network.flow, self.scene.time))

    def code(self) -> str:
        """Call ``plot_causal_flow``."""
        return self._code("plot_causal_flow", "times", vmax=self.limits[1])


class Arrows(_Head):
    """The strongest links as arrows on the head."""

    title = "Arrows"
    hint = f"The {_N_ARROWS} strongest links. Click one to see more of it."

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw a head without colour."""
        arrows = self.add_head(ax, network).arrows
        blues = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.3, 1)))
        arrows.set(cmap="RdBu_r" if self.limits[0] < 0 else blues, clim=self.limits)
        self.moving.append(arrows)
        return arrows

    def move(self) -> None:
        """Draw the arrows at the cursor, and outline the chosen one."""
        super().move()
        self._links: list[list[Link]] = []
        for head, network in zip(self.drawn, self.scene.networks, strict=True):
            matrix = network.matrix(self.scene.time)
            if self.limits[0] == 0:
                matrix = np.maximum(matrix, 0)  # a dip below zero is no link
            nodes = head.update_links(matrix, n_links=_N_ARROWS, vmax=self.limits[1])
            links = [(head.names[i], head.names[j]) for i, j in nodes]
            chosen = np.array([link == self.scene.link for link in links])
            head.arrows.set(
                array=matrix[*nodes.T],
                edgecolor=[COLORS[4] if own else "w" for own in chosen],
                linewidth=np.where(chosen, 1.5, 0.3) if links else 0.3,
            )
            self._links.append(links)

    def link_at(self, event: Any) -> Link | None:
        """Return the link of the nearest arrow, or else of an electrode."""
        if event.inaxes not in self.axes:
            return None
        column, point = self.axes.index(event.inaxes), (event.xdata, event.ydata)
        distances = [
            np.hypot(*(path.vertices - point).T).min()
            * (not path.contains_point(point))
            for path in self.drawn[column].arrows.get_paths()
        ]
        if min(distances, default=np.inf) > _REACH:
            return super().link_at(event)
        return self._links[column][::-1][np.argmin(distances[::-1])]  # the top one

    def code(self) -> str:
        """Call ``plot_network``."""
        return self._code("plot_network", "time", vlim=self.limits)


class Matrix(_Map):
    """Every link: a row a source, a column a target."""

    title = "Matrix"
    fits_labels = True
    hint = "A row drives a column. Click a cell to see more of its link."

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for links."""
        return bool(scene.networks)

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw a matrix, with as many names as there is room for."""
        (low, high), empty = self.limits, np.zeros((len(network.used),) * 2)
        colors = {"cmap": "RdBu_r" if low < 0 else "viridis", "vmin": low, "vmax": high}
        ax.imshow(empty, interpolation="nearest", **colors)
        ax.set(xlabel="Target", ylabel="Source", facecolor="0.85")
        names = [network.names[node] for node in network.used]
        height = self.figure.get_figheight() * (0.45 if len(self.scene.times) else 0.8)
        room = 72 * min(height, 0.7 * self.figure.get_figwidth() / len(self.axes))
        ticks = range(0, len(names), -(-len(names) * 8 // max(int(room), 8)))
        labels = [plain(short(names[tick])) for tick in ticks]
        size = np.clip(0.85 * room / len(ticks), 7, 9)
        upright = 90 * (0.7 * size * sum(map(len, labels)) > room)
        ax.set_xticks(ticks, labels, fontsize=size, rotation=upright)
        ax.set_yticks(ticks, labels, fontsize=size)
        if {*self.scene.link} <= {*names}:
            row, column = (names.index(name) - 0.5 for name in self.scene.link)
            frame = Rectangle((column, row), 1, 1, fill=False, ec=COLORS[1], lw=2)
            self.above.append(ax.add_patch(frame))
        self.above += ax.spines.values()
        self.drawn.append(ax.images[0])
        self.moving.append(ax.images[0])
        return ax.images[0]

    def add_clock(self, ax: Any) -> Any:
        """Put the time beside the label of the columns."""
        return ax.annotate(
            "",
            (1, 0),
            xycoords=("axes fraction", ax.xaxis.label),
            ha="right",
            va="bottom",
            annotation_clip=False,
            in_layout=False,
        )

    def move(self) -> None:
        """Show the links at the cursor."""
        super().move()
        for image, network in zip(self.drawn, self.scene.networks, strict=True):
            matrix = network.matrix(self.scene.time)
            image.set_data(matrix[np.ix_(network.used, network.used)])

    def link_at(self, event: Any) -> Link | None:
        """Return the link of a cell."""
        if event.inaxes not in self.axes:
            return None
        network = self.scene.networks[self.axes.index(event.inaxes)]
        cell = np.clip(np.round([event.ydata, event.xdata]), 0, len(network.used) - 1)
        source, target = (network.names[network.used[int(i)]] for i in cell)
        return (source, target) if (source, target) in network.links else None

    def code(self) -> str:
        """Call ``plot_matrix``."""
        return self._code("plot_matrix", "time", vlim=self.limits)
