"""The network at the cursor's time, over the time course of the chosen link."""

import re
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle

import mne_tvcausal as tvc

from .._model.code import Code, literal
from .._model.results import Item, Network
from .._model.scene import Link, Scene, heading
from .base import COLORS, View, plain, plot_code, short
from .courses import draw_courses

_N_ARROWS = 30
_REACH = 0.07  # head radii within which a click hits


def _removed(item: Item, network: Network, link: Link) -> str:
    """Say on which IMFs the value of a link rests."""
    table = tvc.decomposition_table(network.info.values)
    rows = table[(table["source"] == link[0]) & (table["target"] == link[1])]
    if (rows := rows.dropna(subset="imf")).empty:
        return ""
    imfs = ", ".join(map(str, sorted({*rows["imf"]})))
    return (
        f"{item.condition}, {' → '.join(map(short, link))}: IMF {imfs} "
        f"(about {rows['target_freq'].mean():.3g} Hz) was removed"
    )


class _Map(View):
    """A column for each item, on one colour scale."""

    controls = ("link", "component", "band", "significant")
    scaled = "values"
    takes_span = True

    @property
    def networks(self) -> list[Network]:
        """What is drawn of each item."""
        return self.scene.networks

    @property
    def label(self) -> str:
        """What the colours are."""
        return self.scene.label

    def draw(self) -> None:
        scene, timed = self.scene, any(len(network.times) for network in self.networks)
        self.limits = self.scale()
        top, bottom = self.figure, None
        if timed:
            top, bottom = self.figure.subfigures(2, height_ratios=[1.7, 1])
        self.axes = list(top.subplots(1, len(scene.items), squeeze=False)[0])
        self.drawn: list[Any] = []
        self._clocks = []
        for ax, item, network in zip(
            self.axes, scene.items, self.networks, strict=True
        ):
            colored = self.draw_one(ax, network)
            self.head(ax, item)
            if len(network.times):
                self._clocks.append(self.add_clock(ax))
            elif scene.link in network.links:
                self._write_value(ax, item, network)
        self.moving += self._clocks
        label = textwrap.fill(plain(self.label), 24)
        extend = "neither" if not timed else "both" if self.limits[0] < 0 else "max"
        top.colorbar(colored, ax=self.axes, label=label, shrink=0.85, extend=extend)
        colored.callbacks.disconnect(colored.colorbar_cid)  # the scale never changes
        for ax in self.axes:
            ax.set_anchor("C")  # the colour bar pulls them to its side
        if bottom is not None:
            axes = bottom.subplots(1, len(scene.items), squeeze=False)[0]
            draw_courses(self, axes, self.networks)
            for ax in axes:
                words = textwrap.fill(ax.get_ylabel().partition(" (")[0], 14)
                ax.set_ylabel(words, fontsize="small")
                if ax.get_legend() is not None:  # the strip is too low to hold it
                    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
                    tight = {"borderaxespad": 0, "borderpad": 0.2, "labelspacing": 0.2}
                    handles, names = ax.get_legend_handles_labels()
                    brief = [re.sub("related, |corrected ", "", name) for name in names]
                    ax.legend(
                        handles,
                        brief,
                        ncols=2,
                        frameon=False,
                        fontsize="small",
                        **place,
                        **tight,
                    )

    def scale(self) -> tuple[float, float]:
        """Return the limits of the colours."""
        return self.scene.limits(self.scaled, self.networks)

    def caption(self) -> str:
        """Also name the IMFs that a decomposition removed."""
        said = [super().caption()]
        for item, network in zip(self.scene.items, self.networks, strict=True):
            if "all_imfs" in tvc.get_settings(network.con) and item.run.imfs:
                said.append(_removed(item, network, self.scene.link))
        return "; ".join(filter(None, said))

    def _write_value(self, ax: Any, item: Item, network: Network) -> None:
        """Give the chosen link's number, as there is no time course to show."""
        row, part = network.links.index(self.scene.link), network.part
        ends = network.sources[row], network.targets[row]
        value = tvc.graph.adjacency(network.info.values)[ends]
        text = f"{' → '.join(map(short, self.scene.link))}: {value:.3g}"
        if hasattr(part, "p_corrected") and not network.con.is_epoched:
            text += f", corrected p = {tvc.graph.adjacency(part.p_corrected)[ends]:.3g}"
        below = ax.xaxis.label if ax.axison else ax
        style = {"ha": "center", "va": "top", "textcoords": "offset points"}
        ax.annotate(plain(text), (0.5, 0), (0, -6), xycoords=below, **style)

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw one item, and return the artist for the colour bar."""
        raise NotImplementedError

    def add_clock(self, ax: Any) -> Any:
        """Return the text that tells the cursor's time."""
        return ax.text(
            0.1, 0.97, "", va="top", ha="right", transform=ax.transAxes, in_layout=False
        )

    def move(self) -> None:
        super().move()
        span, text = self.scene.span, f"{self.scene.time:.3f} s"
        for clock in self._clocks:
            clock.set_text("{:g} to {:g} s".format(*span) if span else text)

    def _code(self, function: str, **options: Any) -> str:
        """Return the script's lines that call a plot function at the cursor."""
        scene, code = self.scene, self.cons_code()
        for item, network in zip(scene.items, self.networks, strict=True):
            if np.isnan(network.at(network.values, scene.when)).all():
                continue
            times = network.times
            when = np.clip(scene.when, *times[[0, -1]]).tolist() if len(times) else None
            options["time"] = Code(tuple(when)) if isinstance(when, list) else when
            options["freq"] = scene.band if "freqs" in network.con.dims else None
            code += plot_code(function, item, "cons[{}]", **options)
        return code

    def cons_code(self) -> str:
        """Return the script's lines that define ``cons``, which are drawn."""
        return self.scene.networks_code()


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
        head, network = self.drawn[column], self.networks[column]
        distance = np.hypot(*(head.xy - (event.xdata, event.ydata)).T)
        if np.nanmin(distance) > _REACH:
            return None
        return network.strongest(head.names[np.nanargmin(distance)])


class Flow(_Head):
    """The causal-flow topography."""

    title = "Causal flow"
    hint = "Red sends more than it receives. Click an electrode for its strongest link."
    scaled = "flow"
    label = "Causal flow (out − in)"

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw a scalp map."""
        image = self.add_head(ax, network, vlim=self.limits).image
        self.moving.append(image)
        return image

    def move(self) -> None:
        """Paint the flow at the cursor."""
        super().move()
        for head, network in zip(self.drawn, self.networks, strict=True):
            head.update(network.at(network.flow, self.scene.when))

    def code(self) -> str:
        """Call ``plot_causal_flow``."""
        return self._code("plot_causal_flow", vmax=self.limits[1])


class Arrows(_Head):
    """Who leads whom by the direction test or, without one, the largest values."""

    title = "Arrows"
    hint = f"Up to {_N_ARROWS} arrows, the strongest. Click one to see more of it."

    @classmethod
    def controls_of(cls, scene: Scene) -> tuple[str, ...]:
        """Offer no parts or bands for a direction test, which has none."""
        return ("link",) if scene.directions else cls.controls

    @property
    def networks(self) -> list[Network]:
        """The direction tests, if there are any."""
        return self.scene.directions or self.scene.networks

    @property
    def label(self) -> str:
        """What the colours are."""
        if self.scene.directions:
            return "Lead (direction test)"
        neutral = self.networks[0].neutral
        return self.scene.label + (f", above {neutral:g}" if neutral else "")

    def scale(self) -> tuple[float, float]:
        """Start at no link."""
        if neutral := self.networks[0].neutral:
            return self.scene.limited(0.0, neutral)
        low, high = super().scale()
        return max(low, 0.0) if self.scene.directions else low, high

    def head(self, ax: Any, item: Any) -> None:
        """Say what the arrows are."""
        if not self.scene.directions:
            super().head(ax, item)
            return
        level = f"corrected p ≤ {tvc.analysis.describe_result(item.direction).alpha:g}"
        title = heading(item, level, model=False)
        ax.set_title(plain(title), fontsize="medium")

    def caption(self) -> str:
        """Warn of arrows that no direction test stands behind."""
        untested = (
            "the arrows are the largest values, and their direction is not tested"
        )
        said = [super().caption(), untested * (not self.scene.directions)]
        return "; ".join(filter(None, said))

    def cons_code(self) -> str:
        """Take the direction tests, if there are any."""
        if not self.scene.directions:
            return super().cons_code()
        code = "cons = {}\n"
        for item in self.scene.items:
            title, beside = literal(item.title), item.condition in item.run.directions
            kept = f"tested[{title}]" if beside else f"shown[{title}]"
            code += f"cons[{title}] = {kept}[0]\n"
        return code

    def draw_one(self, ax: Any, network: Network) -> Any:
        """Draw a head without colour."""
        arrows = self.add_head(ax, network).arrows
        blues = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.3, 1)))
        arrows.set(cmap="RdBu_r" if self.limits[0] < 0 else blues, clim=self.limits)
        self.moving.append(arrows)
        if self.scene.directions and not np.nan_to_num(network.values).any():
            style = {"ha": "center", "bbox": {"fc": "w", "ec": "0.7"}, "zorder": 6}
            self.above.append(ax.text(0, -0.75, "No significant direction", **style))
        return arrows

    def move(self) -> None:
        """Draw the arrows at the cursor, and outline the chosen one."""
        super().move()
        self._links: list[list[Link]] = []
        for head, network in zip(self.drawn, self.networks, strict=True):
            matrix = network.matrix(self.scene.when)
            if self.limits[0] >= 0:  # a dip below no link is no link
                matrix = np.maximum(matrix, network.neutral)
            nodes = head.update_links(matrix, n_links=_N_ARROWS, vmax=self.limits[1])
            links = [(head.names[i], head.names[j]) for i, j in nodes]
            chosen = np.array([link == self.scene.link for link in links])
            head.arrows.set(
                array=matrix[*nodes.T] - network.neutral,
                edgecolor=[COLORS[4] if marked else "w" for marked in chosen],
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
        return self._code("plot_network", vlim=self.limits)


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
        signed = low < 0 or network.neutral
        colors = {"cmap": "RdBu_r" if signed else "viridis", "vmin": low, "vmax": high}
        ax.imshow(empty, interpolation="nearest", **colors)
        ax.set(ylabel="Source", facecolor="0.85")
        ax.set_xlabel("Target", loc="left" if len(network.times) else "center")
        names = [network.names[node] for node in network.used]
        height = self.figure.get_figheight() * (0.42 if len(network.times) else 0.72)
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
        for image, network in zip(self.drawn, self.networks, strict=True):
            matrix = network.matrix(self.scene.when)
            image.set_data(matrix[np.ix_(network.used, network.used)])

    def link_at(self, event: Any) -> Link | None:
        """Return the link of a cell."""
        if event.inaxes not in self.axes:
            return None
        network = self.networks[self.axes.index(event.inaxes)]
        cell = np.clip(np.round([event.ydata, event.xdata]), 0, len(network.used) - 1)
        source, target = (network.names[network.used[int(i)]] for i in cell)
        return (source, target) if (source, target) in network.links else None

    def code(self) -> str:
        """Call ``plot_matrix``."""
        return self._code("plot_matrix", vlim=self.limits)
