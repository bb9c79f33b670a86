"""Many time-frequency plots at once."""

from typing import Any

import numpy as np

from mne_tvcausal.analysis import describe_result

from .._model.results import mean
from .._model.scene import Link, Scene, heading
from .base import View, plain, plot_code, short

_MOST_NODES = 6
_MOST_CHANNELS = 16


class Grid(View):
    """Each link among a few channels, or each channel's spectrum, of the first item."""

    title = "Grid"
    hint = "A row drives a column: the chosen link's channels, and the busiest others."
    controls = ("link", "significant")
    has_cursor = False
    _cells: dict[Any, Any]  # the channels of each plot, by its row and column

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for times and frequencies, of more than one plot can show."""
        item = scene.items[0]
        many = len(scene.channels) > 1 or any(len(n.used) > 2 for n in scene.networks)
        return many and all(len(item.axis(name)) > 1 for name in ("times", "freqs"))

    def _nodes(self) -> list[str]:
        network = self.scene.networks[0]
        size = np.nan_to_num(mean(np.abs(network.values), 1))
        ranked = (network.links[i] for i in np.argsort(-size, kind="stable"))
        names = dict.fromkeys(n for link in (self.scene.link, *ranked) for n in link)
        return sorted([*names][:_MOST_NODES], key=network.names.index)

    def _links(self) -> dict[Any, np.ndarray]:
        """Return the values of each link that is drawn, shape (n_freqs, n_times)."""
        scene, network = self.scene, self.scene.networks[0]
        names, values = self._nodes(), network.con.xarray.values
        values = mean(values, 0) if network.con.is_epoched else values
        self._shape = len(names), len(names)
        self._cells = {
            (names.index(a), names.index(b)): (a, b)
            for a, b in network.links
            if a in names and b in names
        }
        self._label = scene.label
        return {
            cell: values[network.rows[network.links.index(link)]]
            for cell, link in self._cells.items()
        }

    def _spectra(self) -> dict[Any, np.ndarray]:
        (tfr,), names = self.scene.items[0].parts, self.scene.channels[:_MOST_CHANNELS]
        columns = int(np.ceil(np.sqrt(len(names))))
        self._shape = -(-len(names) // columns), columns
        self._cells = {divmod(i, columns): (name,) for i, name in enumerate(names)}
        self._label = "Gain (dB)" if "tvarx" in tfr.method else "Power density (dB, SI)"
        power = mean(tfr.data, 0) if tfr.data.ndim == 4 else tfr.data
        return dict(zip(self._cells, 10 * np.log10(power), strict=False))

    def draw(self) -> None:
        """Draw all on one colour scale."""
        scene, item = self.scene, self.scene.items[0]
        values = self._spectra() if scene.channels else self._links()
        every = np.ma.masked_invalid([*values.values()]).compressed()
        low, high = np.quantile(every if every.any() else [0, 1], [0, 0.999]).tolist()
        low, high = scene.limited(low, high if high > low else float(every.max()))
        grid = self.figure.subplots(
            *self._shape, squeeze=False, sharex=True, sharey=True
        )
        style = {"vmin": low, "vmax": high, "shading": "nearest", "rasterized": True}
        for cell, ax in np.ndenumerate(grid):
            if cell not in values:
                ax.set_facecolor("0.93")
                continue
            axes = item.axis("times"), item.axis("freqs")
            mesh = ax.pcolormesh(*axes, values[cell], **style)
            name = plain(" → ".join(map(short, self._cells[cell])))
            where = {"va": "top", "transform": ax.transAxes, "in_layout": False}
            ax.text(0.03, 0.96, name, color="w", fontsize="x-small", **where)
        for ax in grid.flat:
            ax.tick_params(labelsize="x-small")
        grid[-1, grid.shape[1] // 2].set_xlabel("Time (s)")
        grid[len(grid) // 2, 0].set_ylabel("Frequency (Hz)")
        self.figure.colorbar(mesh, ax=grid, label=plain(self._label), aspect=35)
        details = []
        if scene.significant and item.tested:
            details = [f"corrected p ≤ {describe_result(item.parts[0]).alpha:g} only"]
        title = heading(item, *details).replace("\n", "; ")
        self.figure.suptitle(plain(title), fontsize="medium")

    def caption(self) -> str:
        """Speak of one item alone."""
        return self.scene.caption

    def link_at(self, event: Any) -> Link | None:
        """Return the link of a plot."""
        if self.scene.channels or (place := event.inaxes) is None:
            return None
        if (spec := place.get_subplotspec()) is None:
            return None
        return self._cells.get((spec.rowspan.start, spec.colspan.start))

    def code(self) -> str:
        """Call ``plot_time_frequency`` for the channels, or for each pair."""
        item, cells = self.scene.items[0], self._cells.values()
        choices: list[dict[str, Any]] = [{"picks": [cell[0] for cell in cells]}]
        if not self.scene.channels:
            choices = [
                {"pair": pair} for pair in {frozenset(c): c for c in cells}.values()
            ]
        return "".join(
            plot_code("plot_time_frequency", item, "shown[{}][0]", **options)
            for options in choices
        )
