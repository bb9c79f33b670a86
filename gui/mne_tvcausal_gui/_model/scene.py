"""What is on screen: one or two results, and how they are looked at."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import mne_tvcausal as tvc

from .code import IMPORTS, literal
from .results import (
    Band,
    Item,
    Network,
    component_name,
    container,
    mean,
    significance_level,
)

Link = tuple[str, str]
_SCALE_QUANTILE = 0.999  # so that one spike does not leave all other times pale


@dataclass(eq=False)
class Scene:
    """Results side by side. Only ``link``, ``channel`` and ``time`` may be changed."""

    items: list[Item]
    component: str = "total"
    band: Band | None = None
    significant: bool = False  # show as zero what failed the surrogate test
    link: Link = ("", "")
    channel: str = ""  # of a spectrum
    time: float = field(default=np.nan)

    def __post_init__(self) -> None:
        if self.component not in self.components:
            self.component = (*self.components, "total")[0]
        freqs = self.items[0].axis("freqs")
        if self.kind != "spectral links":
            self.band = None
        elif self.band is None or not all(map(self._has_band, self.items)):
            self.band = float(freqs[0]), float(freqs[-1])
        if self.networks and self.link not in self.networks[0].links:
            self.link = self.networks[0].strongest()
        if self.channels and self.channel not in self.channels:
            self.channel = self.channels[0]
        if len(self.times) and not self.times[0] <= self.time <= self.times[-1]:
            self.time = self._busiest_time()

    def _has_band(self, item: Item) -> bool:
        low, high = self.band or (0, 0)
        return bool(np.any((item.axis("freqs") >= low) & (item.axis("freqs") <= high)))

    def _busiest_time(self) -> float:
        timed = [network for network in self.networks if len(network.times)]
        if not timed:
            return float(self.times[0])
        # The middle of the strong times is more typical than the peak.
        total = mean(np.abs(timed[0].values), 0)
        total = np.nan_to_num(total, nan=-1.0)
        strong = np.flatnonzero(total >= np.quantile(total, 0.8))
        return float(timed[0].times[strong[len(strong) // 2]])

    @property
    def kind(self) -> str:
        """The kind of the items."""
        return self.items[0].kind

    @property
    def components(self) -> list[str]:
        """The components that every item has."""
        names = [[component_name(part) for part in item.parts] for item in self.items]
        return [name for name in names[0] if all(name in own for own in names)]

    @property
    def channels(self) -> list[str]:
        """The channels of a spectrum."""
        return self.items[0].parts[0].ch_names if self.kind == "spectrum" else []

    @cached_property
    def networks(self) -> list[Network]:
        """The links of each item; empty for results that have none."""
        options = self.component, self.band, self.significant
        return [Network(item, *options) for item in self.items if "links" in item.kind]

    @cached_property
    def times(self) -> np.ndarray:
        """Where the cursor can stand."""
        times = np.concatenate([item.axis("times") for item in self.items])
        return np.unique(times.round(9))

    @property
    def label(self) -> str:
        """What the values are."""
        cons = [network.con for network in self.networks]
        labels = (tvc.get_settings(con).get("label") or con.method for con in cons)
        return " / ".join(map(str, dict.fromkeys(labels)))

    def part(self, item: Item) -> Any:
        """Return the chosen component of an item."""
        return item.parts[item.index(self.component)]

    def title(self, item: Item) -> str:
        """Return the heading of an item's column."""
        details = [self.component] * (len(item.parts) > 1)
        details += [f"{self.band[0]:g}–{self.band[1]:g} Hz"] if self.band else []
        details += ["significant only"] * (self.significant and item.tested)
        return item.title + (f" ({', '.join(details)})" if details else "")

    def limits(self, name: str) -> tuple[float, float]:
        """Return the one colour scale of ``"flow"`` or ``"values"``, for all times."""
        top, signed = 0.0, name == "flow"
        for network in self.networks:
            values = getattr(network, name)
            values = values[np.isfinite(values)]
            if not values.any():
                continue
            share = _SCALE_QUANTILE if len(network.times) else 1.0
            own = float(np.quantile(np.abs(values[values != 0]), share))
            top = max(top, own)
            # A difference of two fits dips a little below zero, and is no contrast.
            signed = signed or bool(np.quantile(values, 0.01) < -0.25 * own)
        top = float(f"{top or 1.0:.3g}")
        return -top if signed else 0.0, top

    def script(self, figure: str) -> str:
        """Return the script that computes the items and ends in ``figure``.

        The first item's run comes last, so that ``figure`` sees its variables.
        """
        blocks = [IMPORTS, "shown = {}  # the results on screen, by title\n"]
        for run in dict.fromkeys(item.run for item in self.items[::-1]):
            lines = [run.script]
            for item in self.items:
                if item.run is run and item.parts:
                    title, condition = literal(item.title), literal(item.condition)
                    lines.append(f"shown[{title}] = results[{condition}]")
            blocks.append("\n".join(lines) + "\n")
        return "\n".join([*blocks, figure, "plt.show()", ""])

    def networks_code(self) -> str:
        """Return the lines that define ``cons``, the networks on screen by title."""
        lines = ["cons = {}"]
        for item in self.items:
            title, part = literal(item.title), self.part(item)
            own = f"shown[{title}][{item.index(self.component)}]"
            if part is container(part):
                lines.append(f"cons[{title}] = {own}")
                continue
            lines.append(f"cons[{title}] = {own}.connectivity.copy()")
            if self.significant:
                failed = f"{own}.p_corrected.xarray.values > {significance_level(part)}"
                lines.append(f"cons[{title}].xarray.values[{failed}] = 0")
        return "\n".join(lines) + "\n"
