"""What is compared: links, or the net direction, flow or lateralization they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from .._checks import check_option
from .._core.options import Option
from .._core.outcomes import (
    ConfidenceBand,
    centred_on_zero,
    has_leader,
    is_change,
    is_direction,
    neutral_value,
    quantity_of,
)
from .._core.results import container, get_settings, result_like, result_pairs
from ..exceptions import InputError
from ..graph._lateralization import all_cross, node_sides, side_index
from ..graph._links import Links, flow_weights, read_links

QUANTITIES = {
    "links": "Links",
    "net": "Net direction",
    "flow": "Causal flow",
    "lateralization": "Lateralization",
}
QuantityName = Annotated[str, Option("Quantity", choices=QUANTITIES)]


@dataclass(frozen=True)
class Quantity:
    """A function of links, and the layout of the results that hold it."""

    like: Any  # a result with the entries and axes of the quantity
    entries: np.ndarray  # those of its raveled entries that have a value
    of: Callable[[np.ndarray], np.ndarray]  # from (n_links, ...) to (n_entries, ...)

    @property
    def label(self) -> str:
        """What the values are."""
        return get_settings(self.like).get("label", "Connectivity")

    def result(self, values: np.ndarray, label: str, **settings: Any) -> Any:
        """Wrap values of shape (n_entries[, n_freqs][, n_times])."""
        data = np.full((self.like.n_estimated_nodes, *values.shape[1:]), np.nan)
        data[self.entries] = values
        return result_like(self.like, data, label=label, **settings)

    def band(self, values: np.ndarray, reach: np.ndarray, **settings: Any) -> Any:
        """Wrap values with limits ``reach`` either side, within what they can be."""
        low, high = -np.inf, np.inf
        if quantity_of(self.like) == "lateralization" and not is_change(self.like):
            low, high = -1.0, 1.0
        elif not centred_on_zero(self.like) and not (values < 0).any():
            low = 0.0
        return ConfidenceBand(
            self.result(values, self.label, **settings),
            *(
                self.result(
                    np.clip(ends, low, high), f"{name} of {self.label}", **settings
                )
                for name, ends in (
                    ("Lower limit", values - reach),
                    ("Upper limit", values + reach),
                )
            ),
        )


def within_phrase(label: str) -> str:
    """Lower the first letter of a label, unless it begins with a name."""
    named = label.startswith(("Granger", "ERR", "Baek"))
    return label if named else label[:1].lower() + label[1:]


def _net(reverse: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - values[reverse]


def _flow(links: Links, weights: tuple[float, float], values: np.ndarray) -> np.ndarray:
    return links.node_sum(values, *weights)[links.used]


def _index(
    links: Links, sides: np.ndarray, floor: float | None, values: np.ndarray
) -> np.ndarray:
    """Return the lateralization; with a ``floor``, of the leads above it."""
    sent = floor is not None or all_cross(links, sides)
    if floor is not None:
        values = np.maximum(values - floor, 0.0)
    links = replace(links, values=values)
    return side_index(links, sides, 0.0, True, "out" if sent else "both", True)[None]


def _reverse_links(links: Links) -> np.ndarray:
    ends = zip(links.sources.tolist(), links.targets.tolist(), strict=True)
    where = {pair: i for i, pair in enumerate(ends)}
    for source, target in (pair for pair in where if pair[::-1] not in where):
        raise InputError(
            "A net direction needs both directions of each pair, and "
            f"{links.names[target]} → {links.names[source]} was not computed. Add it "
            "to indices."
        )
    return np.array([where[pair[::-1]] for pair in where])


def make_quantity(con: Any, quantity: str, entries: np.ndarray) -> Quantity:
    """Return a quantity of the links that lie at some raveled entries of ``con``."""
    check_option("quantity", quantity, QUANTITIES)
    held = quantity_of(con)
    if quantity in ("links", held) or (quantity == "net" and is_direction(con)):
        return Quantity(con, entries, np.asarray)
    sources, targets = result_pairs(con)[entries].T
    links = Links(read_links(con).names, sources, targets, np.empty(0), False)
    settings: dict[str, Any] = get_settings(con) | {"entries": quantity, "neutral": 0.0}
    if quantity == "net":
        settings["label"] = (
            f"Net {within_phrase(settings.get('label', 'Connectivity'))}"
        )
        like = result_like(con, con.get_data("raveled"), **settings)
        return Quantity(like, entries, partial(_net, _reverse_links(links)))
    of: Callable[[np.ndarray], np.ndarray]
    if quantity == "flow":
        names, nodes, label = links.names, links.used, "Causal flow (out − in)"
        of = partial(_flow, links, flow_weights(con))
    else:
        names, nodes, label = ["lateralization"], np.zeros(1, int), "Lateralization"
        floor = neutral_value(con) if has_leader(con) else None
        of = partial(_index, links, node_sides(con, links, None), floor)
    axes = {name: con.coords[name] for name in ("freqs", "times") if name in con.dims}
    like = container(
        np.zeros((len(nodes), *map(len, axes.values()))),
        names=names,
        indices=(nodes, nodes),
        method=con.method,
        settings=settings | {"label": label, "fitted": {}},
        n_epochs_used=con.n_epochs_used,
        **axes,
    )
    return Quantity(like, np.arange(len(nodes)), of)
