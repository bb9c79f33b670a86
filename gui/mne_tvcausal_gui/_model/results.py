"""Finished analyses, and their values in the form that a moving cursor needs."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import mne_tvcausal as tvc
from mne_tvcausal.analysis import Outcome, describe_result

Band = tuple[float, float]
When = float | tuple[float, float]  # a moment, or a span to average over


def axis(part: Any, name: str) -> np.ndarray:
    """Return the ``"times"`` or ``"freqs"`` of a result; empty if it has none."""
    info = describe_result(part)
    has = info.spectrum or name in info.values.dims
    return np.atleast_1d(getattr(info.values, name)) if has else np.zeros(0)


def mean(values: np.ndarray, axis: Any) -> np.ndarray:
    """Average over what is known. Where nothing is, the mean is NaN."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmean(values, axis)


@dataclass(eq=False, repr=False, kw_only=True)
class Run(Outcome):
    """An outcome, with what the window keeps beside it."""

    analysis: tvc.Analysis = field(default_factory=tvc.Analysis)
    files: list[Path] = field(default_factory=list)
    name: str
    description: str
    recording: str = ""
    prepared: bool | None = None  # with every safe step; None if that is not known
    timed_as: str | None = None  # the source's repr, if times count from its start
    pictures: dict[str, np.ndarray] = field(default_factory=dict)  # by title
    saved: bool = False
    backup: Path | None = None
    # Of the methods that have no recipe:
    decisions: Any = None
    cues: Any = None
    dvv: dict[str, Any] = field(default_factory=dict)  # by channel

    @property
    def items(self) -> list["Item"]:
        """One for each condition."""
        alone = ["channels" if self.dvv else "replay"]
        return [Item(self, name) for name in self.results or alone]

    @property
    def first_items(self) -> list["Item"]:
        """Those to show first: the two that were compared, if any were."""
        for part in self.parts("comparison"):
            sides = describe_result(part.results[0]).sides
            if sides and {*sides} <= {*self.results}:
                return [Item(self, name) for name in sides]
        return self.items[:2]


@dataclass(frozen=True)
class Item:
    """One condition of one run: what a column of a view shows."""

    run: Run
    condition: str

    @property
    def title(self) -> str:
        """Its name in lists and figures."""
        return f"{self.run.name}: {self.condition}"

    @property
    def facts(self) -> list[str]:
        """How many trials and which model lie behind it."""
        facts = [self.run.amounts.get(self.condition, "")]
        if "links" in self.kind:
            settings = describe_result(self.parts[0]).settings
            if sample := settings.get("sample"):
                facts = [f"n = {' and '.join(map(str, sample['n']))}"]
            order = settings.get("fitted", {}).get("order") or settings.get("order")
            orders = np.unique(
                np.hstack(order if isinstance(order, list) else [order or ""])
            )
            if len(orders) and orders.dtype.kind in "iu":
                ends = dict.fromkeys(map(str, orders[[0, -1]]))
                facts.append(f"order {'–'.join(ends)}")
        return [fact for fact in facts if fact]

    @property
    def direction(self) -> Any:
        """Its direction test; None if there is none."""
        tests = [*self.stated("direction"), *self.stated("measure")[:1]]
        return next(
            (t for t in tests if (i := describe_result(t)).direction and i.tested), None
        )

    def stated(self, kind: str) -> list[Any]:
        """Return its results of a kind, without the leads that reverse."""
        parts = (p for p in self.run.parts(kind) if p.label == self.condition)
        return [result for part in parts for result in self.run.stated(part).results]

    @property
    def parts(self) -> list[Any]:
        """Its results, one a component."""
        return self.run.results.get(self.condition, [])

    @property
    def kind(self) -> str:
        """``links``, ``spectral links``, ``spectrum``, ``decisions`` or ``dvv``."""
        if not self.parts:
            return "dvv" if self.run.dvv else "decisions"
        if (info := describe_result(self.parts[0])).spectrum:
            return "spectrum"
        return "spectral links" if "freqs" in info.values.dims else "links"

    @property
    def tested(self) -> bool:
        """Whether it has p-values."""
        return any(hasattr(part, "p_corrected") for part in self.parts)

    def axis(self, name: str) -> np.ndarray:
        """Return its ``"times"`` or ``"freqs"``; empty if it has none."""
        if self.kind == "decisions":
            return self.run.decisions["time"].to_numpy()[
                : None if name == "times" else 0
            ]
        return axis(self.parts[0], name) if self.parts else np.zeros(0)

    def index(self, component: str) -> int:
        """Return the place of a component among the parts, or else 0."""
        names = [describe_result(part).component for part in self.parts]
        return names.index(component) if component in names else 0


class Network:
    """The links of one result, averaged over epochs and over a band."""

    def __init__(self, part: Any, band: Band | None, significant: bool) -> None:
        self.part, self.info = part, describe_result(part)
        self.con, self.neutral = self.info.values, self.info.neutral
        if significant and self.info.tested:
            self.con = self.con.copy()
            failed = part.p_corrected.xarray.values > self.info.alpha
            self.con.xarray.values[failed] = self.neutral
        self.names: list[str] = list(self.con.names)
        self.times, self._band = axis(part, "times"), band
        self._freqs = axis(part, "freqs")
        n, indices = len(self.names), self.con.indices
        if isinstance(indices, str):
            every = np.divmod(np.arange(n * n), n)
            indices = every if indices == "all" else np.triu_indices(n)
        sources, targets = np.asarray(indices)
        apart = sources != targets
        self.rows = np.flatnonzero(apart)  # of the links, in the result
        self.sources, self.targets = sources[apart], targets[apart]
        self.values = self._reduced(self.con.xarray.values)[apart]
        self.used = np.union1d(self.sources, self.targets)
        self.links = [
            (self.names[i], self.names[j])
            for i, j in zip(self.sources, self.targets, strict=True)
        ]

    def _reduced(self, values: np.ndarray) -> np.ndarray:
        """Return shape (n, n_times); a result without times has one."""
        values = mean(values, 0) if self.con.is_epoched else values
        if len(self._freqs):
            low, high = self._band or self._freqs[[0, -1]]
            values = mean(values[:, (self._freqs >= low) & (self._freqs <= high)], 1)
        return values.reshape(len(values), -1)

    @cached_property
    def flow(self) -> np.ndarray:
        """Each node's causal flow, shape (n_nodes, n_times)."""
        return self._reduced(tvc.graph.causal_flow(self.con))

    @cached_property
    def sides(self) -> list[str | None]:
        """The hemisphere of each node in use; None if it has no position."""
        names = [self.names[node] for node in self.used]
        return tvc.io.hemispheres(names, tvc.get_settings(self.con).get("positions"))

    def at(self, values: np.ndarray, time: When) -> np.ndarray:
        """Return the nearest column or a span's mean; NaN outside the time axis."""
        if not len(self.times):
            return values[:, 0]
        if isinstance(time, tuple):
            return mean(values[:, (self.times >= time[0]) & (self.times <= time[1])], 1)
        distance = np.abs(self.times - time)
        reach = (
            np.ptp(self.times) / (len(self.times) - 1) if len(distance) > 1 else np.inf
        )
        column = values[:, distance.argmin()]
        return column if distance.min() <= reach else column * np.nan

    def matrix(self, time: When) -> np.ndarray:
        """Return the links at a time, indexed ``[source, target]``."""
        matrix = np.full((len(self.names),) * 2, np.nan)
        matrix[self.sources, self.targets] = self.at(self.values, time)
        return matrix

    def strongest(self, node: str | None = None) -> tuple[str, str]:
        """Return the link with the largest mean, of all or of those of one node."""
        size = np.nan_to_num(mean(self.values, 1), nan=-np.inf)
        order = np.argsort(-size, kind="stable")
        return next(self.links[i] for i in order if node in (None, *self.links[i]))
