"""Curves over time."""

import textwrap
from typing import Any

from mne_connectivity import TemporalConnectivity

import mne_tvcausal as tvc

from .._model.code import Code, call
from .._model.results import Item, Network
from .._model.scene import Scene, heading
from .base import View, plain, plot_code, say


def _in_band(network: Network, label: str) -> Any:
    """Return the mean over the band of a spectral result, as a time course."""
    return TemporalConnectivity(
        network.values,
        network.times,
        len(network.names),
        names=network.names,
        indices=(network.sources, network.targets),
        method=label,
    )


def _obstacle(scene: Scene, network: Network) -> str:
    """Return why there is no time course of the chosen link, if there is none."""
    if not len(network.times):
        return "One value for the whole range."
    computed = {scene.link, scene.link[::-1]} & {*network.links}
    return "" if computed else "This pair was not computed here."


def _parts(scene: Scene, item: Item) -> list[int]:
    """Return the parts to draw. Significant spans are shown for the first."""
    first = item.index(scene.component)
    if scene.component in ("relative", "absolute"):  # these have different scales
        return [first]
    return [first, *(i for i in range(len(item.parts)) if i != first)]


def _pair(scene: Scene, network: Network) -> list[str]:
    """Order the link's ends, so that a direction keeps its colour."""
    return sorted(scene.link, key=network.names.index)


def draw_courses(
    view: View, axes: Any, networks: list[Network], every_part: bool = False
) -> None:
    """Draw the chosen link of each item both ways, all on one scale."""
    scene, drawn = view.scene, []
    for ax, item, network in zip(axes, scene.items, networks, strict=True):
        if obstacle := _obstacle(scene, network):
            say(ax, obstacle)
            continue
        parts = [item.parts[i] for i in _parts(scene, item)]
        parts = parts if every_part else [network.part]
        if "freqs" in network.con.dims:
            parts = [_in_band(network, scene.label)]
        tvc.viz.plot_time_course(parts, pair=_pair(scene, network), axes=ax, show=False)
        ax.get_legend().set_in_layout(False)
        view.take_notes(ax)
        view.add_cursor(ax)
        drawn.append(ax)
    limits = [limit for ax in drawn for limit in ax.get_ylim()]
    for ax in drawn:
        ax.set_ylim(min(limits), max(limits))


class TimeCourse(View):
    """One pair both ways, with its parts and significant spans."""

    title = "Time course"
    hint = "Click the plot to move the cursor."
    controls = ("link", "component", "band")

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for links over time."""
        return any(len(network.times) for network in scene.networks)

    def draw(self) -> None:
        """Draw a row for each item."""
        items = self.scene.items
        axes = self.figure.subplots(len(items), squeeze=False)[:, 0]
        draw_courses(self, axes, self.scene.networks, every_part=True)
        for ax, item in zip(axes, items, strict=True):
            band = "{:g}–{:g} Hz".format(*self.scene.band or (0, 0))
            title = heading(item, *([band] if self.scene.band else [])).replace(
                "\n", "; "
            )
            lines = (textwrap.fill(line, 20) for line in ax.get_ylabel().splitlines())
            ax.set_ylabel("\n".join(lines))
            ax.set_title(plain(title), fontsize="medium", loc="left")

    def code(self) -> str:
        """Call ``plot_time_course``, or ``plot_time_frequency`` for spectra."""
        scene, code = self.scene, ""
        for item, network in zip(scene.items, scene.networks, strict=True):
            if _obstacle(scene, network):
                continue
            function = "plot_time_course"
            result = f"[shown[{{}}][i] for i in {_parts(scene, item)}]"
            if scene.band:
                function, result = "plot_time_frequency", "shown[{}][0]"
            code += plot_code(function, item, result, pair=_pair(scene, network))
        return code


class Lateralization(View):
    """Left against right, a line for each condition."""

    title = "Lateralization"
    hint = "Above zero, the links of the left hemisphere are the stronger."
    controls = ("component", "band", "significant")

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for nodes on both sides."""
        sided = [{"left", "right"} <= {*network.sides} for network in scene.networks]
        alike = len({len(network.times) > 0 for network in scene.networks}) == 1
        return alike and all(sided) and not scene.networks[0].info.direction

    def draw(self) -> None:
        """Draw all items in one plot."""
        scene, ax = self.scene, self.figure.subplots()
        cons = {
            item.title: network.con
            for item, network in zip(scene.items, scene.networks, strict=True)
        }
        tvc.viz.plot_lateralization(cons, freq=scene.band, axes=ax, show=False)
        self.take_notes(ax)
        if len(cons) > 1:  # the last is on their difference, of which the scene knows
            self.notes.pop()
        shown = scene.title(scene.items[0], whole=False)
        ax.set_title(plain(shown), fontsize="medium")
        if len(scene.networks[0].times):
            ax.margins(x=0)
            self.add_cursor(ax)

    def code(self) -> str:
        """Call ``plot_lateralization``."""
        options = {"freq": self.scene.band, "show": False}
        plot = call("tvc.viz.plot_lateralization", Code("cons"), **options)
        return self.scene.networks_code() + plot
