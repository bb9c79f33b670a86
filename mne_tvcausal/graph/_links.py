"""A result as a list of links, which is the form every graph function works on."""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import mne
import numpy as np
import scipy

from .._checks import check_float, check_option
from .._core.outcomes import is_direction, quantity_of
from .._core.results import computed_entries, get_settings, renamed_nodes, result_pairs
from ..exceptions import InputError, InputTypeError
from ..io import electrode_positions

Span = float | tuple[float, float] | None


@dataclass(frozen=True)
class Links:
    """The computed links of a result. A few pairs among many nodes stay small."""

    names: list[str]
    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray  # (n_links[, n_epochs][, n_freqs][, n_times])
    epoched: bool

    @property
    def used(self) -> np.ndarray:
        """The nodes that take part in a link."""
        return np.union1d(self.sources, self.targets)

    def present(self, threshold: float) -> np.ndarray:
        """Return 1 where the magnitude is above ``threshold``, else 0; NaN stays."""
        above = np.abs(self.values) > check_float("threshold", threshold, closed=True)
        return np.where(np.isnan(self.values), np.nan, above)

    def complete(self, threshold: float) -> bool:
        """Tell whether no computed link is ever absent."""
        return not (self.present(threshold) == 0).any()

    def node_sum(self, values: np.ndarray, out: float, in_: float) -> np.ndarray:
        """Add up, at each node, ``out`` times what leaves and ``in_`` times what comes.

        The node axis is first. A node with no finite link gets NaN.
        """
        flat = values.reshape(len(values), -1)
        shape, links = (len(self.names), len(flat)), np.arange(len(flat))
        leaves, arrives = (
            scipy.sparse.csr_array((np.ones(len(flat)), (nodes, links)), shape=shape)
            for nodes in (self.sources, self.targets)
        )
        known = ~np.isnan(flat)
        total = (out * leaves + in_ * arrives) @ np.where(known, flat, 0.0)
        total[(leaves + arrives) @ known == 0] = np.nan
        return total.reshape(len(self.names), *values.shape[1:])

    def epochs_first(self, node_values: np.ndarray) -> np.ndarray:
        """Put the axes of node values in the order of the result's own."""
        return node_values.swapaxes(0, 1) if self.epoched else node_values

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """Spread one value a link over a matrix [source, target]."""
        dense = np.full((len(self.names),) * 2, np.nan)
        dense[self.sources, self.targets] = values
        return dense


def direction_weights(direction: str) -> tuple[float, float]:
    """Return how much outgoing and incoming links count."""
    weights = {"both": (1.0, 1.0), "out": (1.0, 0.0), "in": (0.0, 1.0)}
    check_option("direction", direction, weights)
    return weights[direction]


def flow_weights(con: Any) -> tuple[float, float]:
    """Return the weights of causal flow. A net direction holds each pair twice."""
    return (0.5, -0.5) if is_direction(con) else (1.0, -1.0)


def read_links(con: Any) -> Links:
    """Return the off-diagonal links of ``con`` that hold any value."""
    if not (hasattr(con, "attrs") and hasattr(con, "n_nodes")):
        hint = ""
        if isinstance(con, list | tuple):
            hint = " Pass one of its items."
        elif is_dataclass(con):
            hint = f" Pass its .{fields(con)[0].name}."
        raise InputTypeError(
            f"con must be the result of a measure; got {type(con).__name__}.{hint}"
        )
    if "components" in con.dims or np.iscomplexobj(con.get_data("raveled")):
        raise InputError("con must hold one real value a link, for pairs of channels.")
    if quantity_of(con) in ("flow", "lateralization"):
        raise InputError(
            f"This result holds {quantity_of(con)}, not links. Read it with "
            "get_data(), or draw it with plot_time_course or plot_contrast."
        )
    computed = computed_entries(con)
    pairs = result_pairs(con)[computed]
    values = np.moveaxis(con.get_data("raveled"), int(con.is_epoched), 0)[computed]
    if isinstance(con.indices, str) and con.indices == "symmetric":
        pairs, values = np.vstack([pairs, pairs[:, ::-1]]), np.concatenate([values] * 2)
    sources, targets = pairs.T
    empty = np.isnan(values).all(axis=tuple(range(1, values.ndim)))
    keep = (sources != targets) & ~empty
    if not keep.any():
        raise InputError("con holds no link: every value off the diagonal is NaN.")
    names = [str(name) for name in np.atleast_1d(con.names)]
    return Links(names, sources[keep], targets[keep], values[keep], con.is_epoched)


def nanmean(values: np.ndarray, axis: int) -> np.ndarray:
    """Average what is not NaN, without a warning where nothing is."""
    count = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)


def points_within(
    con: Any, name: str, span: Span, argument: str | None = None
) -> np.ndarray | slice:
    """Return the points of the ``"time"`` or ``"freq"`` axis that a span asks for."""
    if span is None:
        return slice(None)
    axis, unit = (
        np.atleast_1d(getattr(con, f"{name}s")),
        "s" if name == "time" else "Hz",
    )
    name = argument or name
    covers = f"The result covers {axis.min():g} to {axis.max():g} {unit}."
    if np.ndim(span) == 0:
        point = check_float(name, span, -np.inf)
        margin = np.abs(np.diff(axis)).max() if len(axis) > 1 else np.inf
        if np.abs(axis - point).min() > margin:
            raise InputError(f"{name}={point:g} is out of range. {covers}")
        return np.abs(axis - point).argmin(keepdims=True)
    if np.shape(span) != (2,):
        raise InputError(f"{name} must be a number or (low, high); got {span!r}.")
    low, high = np.asarray(span, dtype=float)
    inside = np.flatnonzero((axis >= low - 1e-9) & (axis <= high + 1e-9))
    if not len(inside):
        raise InputError(f"{name}=({low:g}, {high:g}) holds no point. {covers}")
    return inside


def average_span(con: Any, values: np.ndarray, name: str, span: Span) -> np.ndarray:
    """Average the last axis over a span of ``"time"`` or ``"freq"``, if con has it."""
    if f"{name}s" in con.dims:
        return nanmean(values[..., points_within(con, name, span)], -1)
    if span is not None:
        raise InputError(f"This result has no {name} axis. Leave {name} out.")
    return values


def static_links(con: Any, time: Span = None, freq: Span = None) -> Links:
    """Return the links averaged over time and frequency; epochs stay apart."""
    links = read_links(con)
    values = average_span(con, links.values, "time", time)
    return replace(links, values=average_span(con, values, "freq", freq))


def _remembered(con: Any) -> dict[str, Any]:
    """Return the stored positions, and those that only a node's old name gives."""
    stored = get_settings(con).get("positions") or {}
    if renamed := renamed_nodes(con):
        old, new = (electrode_positions(list(n)) for n in (renamed, renamed.values()))
        lost = np.isfinite(old[:, 0]) & np.isnan(new[:, 0])
        names = np.array(list(renamed.values()))[lost].tolist()
        stored = dict(zip(names, old[lost], strict=True)) | stored
    return stored


def placement(con: Any, info: Any) -> Any:
    """Return the positions in ``info``, filled up with those that ``con`` remembers.

    ``con`` may also be a list of names.
    """
    stored = _remembered(con) if hasattr(con, "n_nodes") else None
    if info is None or not stored:
        return stored or info
    if isinstance(info, mne.Info):
        info = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"]}
    elif not isinstance(info, dict):
        return info  # electrode_positions says what is wrong with it
    known = {k: xyz for k, xyz in info.items() if np.isfinite(xyz).all() and any(xyz)}
    return stored | known
