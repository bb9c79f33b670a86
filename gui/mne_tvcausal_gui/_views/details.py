"""Views of single methods: time-frequency, IMFs and the model check."""

from typing import Any

import mne_tvcausal as tvc

from .._model.code import Code, call, literal
from .._model.results import Item
from .._model.scene import Scene, heading
from .base import COLORS, View, plain, plot_code, say, short


class TimeFrequency(View):
    """A link both ways, or a channel's spectrum, over time and frequency."""

    title = "Time-frequency"
    hint = "Click a plot to move the cursor."
    controls = ("link", "channel")

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for times and frequencies."""
        spectral = scene.kind in ("spectrum", "spectral links")
        return spectral and all(len(item.axis("times")) for item in scene.items)

    def _which(self) -> dict[str, Any]:
        scene = self.scene
        return {"picks": [scene.channel]} if scene.channels else {"pair": scene.link}

    def draw(self) -> None:
        """Draw a column for each item, all on one colour scale."""
        scene, meshes = self.scene, []
        shape = 1 if scene.channels else 2, len(scene.items)
        grid = self.figure.subplots(*shape, squeeze=False)
        for column, item in zip(grid.T, scene.items, strict=True):
            axes = column[: self._n_panels(item)]
            for ax in column[len(axes) :]:
                say(ax, "This was not computed here.")
            if len(axes):
                options: dict[str, Any] = {
                    "colorbar": False,
                    "axes": axes,
                    "show": False,
                }
                tvc.viz.plot_time_frequency(
                    scene.part(item), **self._which(), **options
                )
            for ax in axes:
                above = plain(heading(item)).replace("\n", "; ") + "\n"
                label, _, note = ax.get_xlabel().partition("\n")
                self.notes += note.splitlines()
                ax.set_xlabel(label if ax is axes[-1] else "")
                title = above * (ax is axes[0]) + ax.get_title().replace("\n", "; ")
                ax.set_title(title, fontsize="small")
                ax.set_ylabel("Frequency (Hz)")
                meshes.append(ax.collections[0])
                self.add_cursor(ax, COLORS[1])
        lows, highs = zip(*(mesh.get_clim() for mesh in meshes), strict=True)
        self._limits = scene.limited(float(min(lows)), float(max(highs)))
        for mesh in meshes:
            mesh.set(clim=self._limits, cmap=meshes[lows.index(min(lows))].get_cmap())
            mesh.set_rasterized(True)
        self.figure.colorbar(meshes[0], ax=grid, label=plain(self._label()))

    def _n_panels(self, item: Item) -> int:
        scene = self.scene
        if scene.channels:
            return int(scene.channel in item.parts[0].ch_names)
        links = scene.networks[scene.items.index(item)].links
        return (scene.link in links) + (scene.link[::-1] in links)

    def _label(self) -> str:
        if not self.scene.channels:
            return self.scene.label
        gains = ["tvarx" in item.parts[0].method for item in self.scene.items]
        labels = ("Gain (dB)" if gain else "Power density (dB, SI)" for gain in gains)
        return " / ".join(dict.fromkeys(labels))

    def code(self) -> str:
        """Call ``plot_time_frequency``."""
        options = self._which() | {"vlim": self._limits}
        return "".join(
            plot_code("plot_time_frequency", item, "shown[{}][0]", **options)
            for item in self.scene.items
            if self._n_panels(item)
        )


class ModelCheck(View):
    """Whether a linear model fits the data of one result."""

    title = "Model check"
    has_cursor = False
    hint = "Passing says nothing of hidden common sources or of volume conduction."

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for a check of the first item."""
        return scene.items[0].condition in scene.items[0].run.model_checks

    def draw(self) -> None:
        """Draw the check of the first item; it takes the whole figure."""
        item = self.scene.items[0]
        check = item.run.model_checks[item.condition][0]
        tvc.viz.plot_model_check(check, axes=self.figure.subplots(2, 2), show=False)
        names = check.names
        channels = (
            ", ".join(map(short, names)) if len(names) < 4 else f"{len(names)} channels"
        )
        self.figure.suptitle(plain(f"{item.title}, a linear model of {channels}"))

    def caption(self) -> str:
        """Speak of one item alone."""
        return self.scene.caption

    def code(self) -> str:
        """Call ``plot_model_check``."""
        check = Code(f"checks[{literal(self.scene.items[0].condition)}]")
        return call("tvc.viz.plot_model_check", check, show=False)


class Imfs(View):
    """The rhythms into which a pair was decomposed."""

    title = "IMFs"
    fits_labels = True
    hint = (
        "One decomposition of the first epoch or the first 10 s; results average many."
    )
    controls = ("link", "component")

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for a causal decomposition."""
        return all(item.condition in item.run.imfs for item in scene.items)

    def _has_strengths(self) -> bool:
        networks = self.scene.networks
        return all(
            tvc.get_settings(network.con)["all_imfs"]
            and self.scene.link in network.links
            for network in networks
        )

    def draw(self) -> None:
        """Draw a column for each item: its IMFs, and the strength of each."""
        scene, ratios = self.scene, [3, 1.2][: 1 + self._has_strengths()]
        columns = self.figure.subplots(
            len(ratios), len(scene.items), squeeze=False, height_ratios=ratios
        ).T
        for (ax, *below), item in zip(columns, scene.items, strict=True):
            con = item.parts[0] if not item.tested else item.parts[0].connectivity
            known = item.run.imfs[item.condition]
            pair = scene.link if scene.link in known else scene.link[::-1]
            if pair in known:
                (start, imfs), sfreq = known[pair], tvc.get_settings(con)["sfreq"]
                tvc.viz.plot_imfs(
                    imfs, sfreq, names=pair, tmin=start, axes=ax, show=False
                )
                self._shorten_notes(ax, len(imfs) + 1, ratios[0] / sum(ratios))
                if len(scene.times):
                    self.add_cursor(ax)
            else:
                say(ax, f"IMFs are kept for the first {len(known)} pairs only.")
            ax.set_title(heading(item), pad=22, fontsize="medium", parse_math=False)
            for lower in below:
                con = scene.networks[scene.items.index(item)].con
                tvc.viz.plot_imf_strength(con, scene.link, axes=lower, show=False)
                lower.set_xlabel("IMF removed")
                lower.set_xticks(lower.get_xticks(), lower.get_xticks().astype(int))
                lower.set_title("")
                lower.set_ylabel("Strength")

    def _shorten_notes(self, ax: Any, n_rows: int, share: float) -> None:
        """Keep as many lines of the note beside each IMF as its row has room for."""
        points = (72 * self.figure.get_figheight() * share - 90) / n_rows
        side = ax.child_axes[0]
        notes = [label.get_text().split("\n") for label in side.get_yticklabels()]
        kept = ["\n".join(lines[: max(int(points / 8.5), 1)]) for lines in notes]
        side.set_yticks(side.get_yticks(), kept, fontsize="x-small")

    def code(self) -> str:
        """Call ``plot_imfs`` for the first run, and ``plot_imf_strength``."""
        code = (
            "for name, pairs in imfs.items():\n"
            "    for pair, (start, modes) in pairs.items():\n"
            f"        if set(pair) == set({self.scene.link!r}):\n"
            "            options = {'names': pair, 'tmin': start, 'show': False}\n"
            "            tvc.viz.plot_imfs(modes, recording.info['sfreq'], **options)"
        )
        if self._has_strengths():
            code += f"\n{self.scene.networks_code()}"
            for item in self.scene.items:
                pair = self.scene.link
                code += plot_code("plot_imf_strength", item, "cons[{}]", pair=pair)
        return code


class Dvv(View):
    """Each channel's delay vector variance against that of linear surrogates."""

    title = "DVV"
    has_cursor = False
    hint = "A linear signal lies on the diagonal."

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for the test."""
        return scene.kind == "dvv"

    def draw(self) -> None:
        """Draw all channels in one plot."""
        item, ax = self.scene.items[0], self.figure.subplots()
        tvc.viz.plot_dvv(item.run.dvv, axes=ax, show=False)
        ax.set_title(plain(item.run.name), fontsize="medium")

    def code(self) -> str:
        """Call ``plot_dvv``."""
        return call("tvc.viz.plot_dvv", Code("dvv"), show=False)
