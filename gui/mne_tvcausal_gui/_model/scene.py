"""What is on screen: one or two results, and how they are looked at."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import mne_tvcausal as tvc
from mne_tvcausal.analysis import Part, describe_result
from mne_tvcausal.exceptions import InputError

from .code import IMPORTS, literal
from .results import Band, Item, Network, When, mean

Link = tuple[str, str]
_MOST_SCALED = 200_000  # values, from which a colour scale is taken
_SCALE_QUANTILE = 0.999  # so that one spike does not leave all other times pale


def heading(item: Item, *details: str, model: bool = True) -> str:
    """Return an item's title, over its size, its model and other details."""
    said = ", ".join([*(f for f in item.facts if model or "order" not in f), *details])
    return f"{item.title}\n{said}" if said else item.title


@dataclass(eq=False)
class Scene:
    """Results side by side. Only ``link`` and the fields after it may be changed."""

    items: list[Item]
    component: str = "total"
    band: Band | None = None
    significant: bool = True  # show as no link what failed its test
    link: Link = ("", "")
    channel: str = ""  # of a spectrum
    picture: str = ""
    time: float = field(default=np.nan)
    span: Band | None = None  # over which maps are averaged, in place of the cursor
    vlim: tuple[float | None, float | None] = (None, None)  # None is automatic

    def __post_init__(self) -> None:
        if self.component not in self.components:
            self.component = (*self.components, "total")[0]
        freqs = self.items[0].axis("freqs")
        if self.kind != "spectral links":
            self.band = None
        elif self.band is None or not all(map(self._has_band, self.items)):
            self.band = float(freqs[0]), float(freqs[-1])
        if self.networks and self.link not in self.networks[0].links:
            self.link = self._first_link()
        if self.channels and self.channel not in self.channels:
            self.channel = self.channels[0]
        if self.picture not in self.pictures:
            self.picture = next(iter(self.pictures), "")
        if len(self.times) and not self.times[0] <= self.time <= self.times[-1]:
            self.time = self._busiest_time()

    def _first_link(self) -> Link:
        """Return the link that differs or leads most surely, or else the strongest."""
        links = self.networks[0].links
        if self.contrast is not None and "source" in (found := self.contrast.clusters):
            for link in zip(found["source"], found["target"], strict=True):
                if link in links:
                    return link
        for network in [*self.directions, *self.networks]:
            found = np.nan_to_num(network.values - network.neutral).any()
            if found and (link := network.strongest()) in links:
                return link
        return Network(self.networks[0].part, self.band, False).strongest()

    def _has_band(self, item: Item) -> bool:
        low, high = self.band or (0, 0)
        return bool(np.any((item.axis("freqs") >= low) & (item.axis("freqs") <= high)))

    def _busiest_time(self) -> float:
        timed = [network for network in self.networks if len(network.times)]
        timed.sort(key=lambda network: not np.nan_to_num(network.values).any())
        if not timed:
            return float(self.times[0])
        # The middle of the strong times is more typical than the peak.
        total = mean(np.abs(timed[0].values - timed[0].neutral), 0)
        total = np.nan_to_num(total, nan=-1.0)
        least = max(np.quantile(total, 0.8), min(total.max(), 1e-300))
        strong = np.flatnonzero(total >= least)
        return float(timed[0].times[strong[len(strong) // 2]])

    @property
    def kind(self) -> str:
        """The kind of the items."""
        return self.items[0].kind

    @property
    def components(self) -> list[str]:
        """The components that every item has."""
        names = [
            [describe_result(p).component for p in item.parts] for item in self.items
        ]
        return [name for name in names[0] if all(name in other for other in names)]

    @property
    def channels(self) -> list[str]:
        """The channels of a spectrum."""
        return self.items[0].parts[0].ch_names if self.kind == "spectrum" else []

    @property
    def pictures(self) -> dict[str, np.ndarray]:
        """The figures of the first item's run that have no view, by title."""
        return self.items[0].run.pictures

    @cached_property
    def networks(self) -> list[Network]:
        """The links of each item; empty for results that have none."""
        parts = [
            item.stated("measure")[item.index(self.component)]
            if self.significant
            else self.part(item)
            for item in self.items
            if "links" in item.kind
        ]
        return [Network(part, self.band, self.significant) for part in parts]

    @cached_property
    def directions(self) -> list[Network]:
        """What passes each item's direction test; empty unless all have one."""
        tests = [item.direction for item in self.items]
        known = all(test is not None for test in tests)
        return [Network(test, None, True) for test in tests if known]

    @cached_property
    def comparison(self) -> Part | None:
        """That of the first item: with the second, its baseline, or another."""
        run, shown = self.items[0].run, tuple(item.condition for item in self.items)

        def rank(part: Part) -> int:
            sides = describe_result(part.results[0]).sides
            fits = sides == shown, part.label == shown[0], shown[0] in sides
            # In a study with groups, a label is a condition and then a group.
            return (*fits, part.label.startswith(shown[0]), True).index(True)

        parts = run.parts("comparison") + run.parts("baseline")
        return min((part for part in parts if rank(part) < 4), key=rank, default=None)

    @property
    def contrast(self) -> Any:
        """The chosen component of that comparison; None if there is none."""
        part = self.comparison
        return part and part.results[self.items[0].index(self.component)]

    @property
    def when(self) -> When:
        """What a map is of: the dragged span, or else the cursor's time."""
        return self.span or self.time

    @property
    def caption(self) -> str:
        """What a figure must say: its recordings, and what was not done."""
        runs = dict.fromkeys(item.run for item in self.items)
        said = [*dict.fromkeys(run.recording for run in runs if run.recording)]
        if any(run.prepared is False for run in runs):
            said.append("computed without the safe preparation")
        return "; ".join(said)

    @property
    def untested_difference(self) -> bool:
        """Whether two results stand side by side that no test has compared."""
        first, *second = self.items
        names = {item.condition for item in self.items}
        compared = (part.results[0] for part in first.run.parts("comparison"))
        tested = any({*describe_result(result).sides} == names for result in compared)
        return bool(second) and not (tested and second[0].run is first.run)

    @cached_property
    def times(self) -> np.ndarray:
        """Where the cursor can stand."""
        times = np.concatenate([item.axis("times") for item in self.items])
        if not len(times) and self.directions:
            times = self.directions[0].times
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

    def title(self, item: Item, whole: bool = True) -> str:
        """Return the heading of an item's column, or else only what all share."""
        details = [self.component] if len(item.parts) > 1 else []
        if self.band:
            details.append(f"{self.band[0]:g}–{self.band[1]:g} Hz")
        if self.significant and item.tested:
            details.append("significant only")
        return heading(item, *details) if whole else ", ".join(details)

    def limits(self, name: str, networks: list[Network]) -> tuple[float, float]:
        """Return the one colour scale of ``"flow"`` or ``"values"``, for all times."""
        top, signed = 0.0, name == "flow"
        if not signed and (neutral := networks[0].neutral):
            return self.limited(0.0, 2 * neutral)
        for network in networks:
            values = getattr(network, name)
            values = values[np.isfinite(values)]
            values = values[values != 0]
            values = values[:: max(len(values) // _MOST_SCALED, 1)]
            if not values.any():
                continue
            share = _SCALE_QUANTILE if len(network.times) else 1.0
            highest = float(np.quantile(np.abs(values), share))
            top = max(top, highest)
            # A difference of two fits dips a little below zero, and is no contrast.
            signed = signed or bool(np.quantile(values, 0.01) < -0.25 * highest)
        top = float(f"{top or 1.0:.3g}")
        return self.limited(-top if signed else 0.0, top)

    def limited(self, low: float, high: float) -> tuple[float, float]:
        """Return a colour scale with the user's limits in place of its own."""
        top = high if self.vlim[1] is None else self.vlim[1]
        low = -top if low == -high else low
        low = low if self.vlim[0] is None else self.vlim[0]
        if low >= top:
            raise InputError(
                f"The colours would run from {low:g} to {top:g}. Change them in Export."
            )
        return low, top

    def script(self, figure: str) -> str:
        """Return the script that computes the items and ends in ``figure``.

        The first item's run comes last, so that ``figure`` sees its variables.
        """
        blocks = [
            IMPORTS,
            "shown, tested = {}, {}  # the results on screen, by title\n",
        ]
        for run in dict.fromkeys(item.run for item in self.items[::-1]):
            lines = [run.script]
            for item in self.items:
                if item.run is run and item.parts:
                    title, condition = literal(item.title), literal(item.condition)
                    lines.append(f"shown[{title}] = results[{condition}]")
                    if item.condition in run.directions:
                        lines.append(f"tested[{title}] = directions[{condition}]")
            blocks.append("\n".join(lines) + "\n")
        return "\n".join([*blocks, figure, "plt.show()", ""])

    def networks_code(self) -> str:
        """Return the lines that define ``cons``, the networks on screen by title."""
        lines = ["cons = {}"]
        for item in self.items:
            title, part = literal(item.title), self.part(item)
            result = f"shown[{title}][{item.index(self.component)}]"
            if part is (info := describe_result(part)).values:
                lines.append(f"cons[{title}] = {result}")
                continue
            values = "connectivity" if hasattr(part, "connectivity") else "difference"
            lines.append(f"cons[{title}] = {result}.{values}.copy()")
            if self.significant:
                failed = f"{result}.p_corrected.xarray.values > {info.alpha}"
                lines.append(f"cons[{title}].xarray.values[{failed}] = {info.neutral}")
        return "\n".join(lines) + "\n"
