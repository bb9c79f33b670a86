"""Results of several trials or subjects, checked and put side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import warn
from .._core.outcomes import quantity_of, split_result
from .._core.results import computed_entries, container, get_settings, result_pairs
from ..exceptions import InputError, InputTypeError
from ..graph._links import nanmean
from ._quantities import Quantity, make_quantity

_SAME_SOURCE = 0.03  # m
# Options that shift a measure's values, and that its label does not show.
_BIASING = (
    "method",
    "order",
    "degree",
    "conditional",
    "ensemble",
    "outliers",
    "alpha",
    "huber",
    "refit",
    "own_past",
    "min_lag",
    "max_lag",
    "fmin",
    "fmax",
    "unmix",
)


def subject_list(name: str, results: Any) -> list[Any]:
    """Return the main container of each subject's result."""
    if not (isinstance(results, list | tuple) and results):
        raise InputTypeError(f"{name} must be lists, with one result for each subject.")
    return [split_result(result)[0] for result in results]


def _same_axes(first: Any, other: Any) -> bool:
    """Windows are stamped by their model's order, so their times may be shifted."""
    window = get_settings(first).get("window") or 0.0
    for dim, shift in (("freqs", 0.0), ("times", window / 2)):
        a, b = (np.asarray(con.coords.get(dim, [0.0])) for con in (first, other))
        if (
            a.shape != b.shape
            or np.ptp(a - b) > 1e-6
            or abs(a[0] - b[0]) > shift + 1e-6
        ):
            return False
    return True


def check_alike(cons: Sequence[Any], *, axes: bool = True) -> None:
    """Refuse results of different measures or axes, and warn of different options."""
    settings = [get_settings(con) for con in cons]
    measures = [
        (con.method, used.get("label"), used.get("component"))
        for con, used in zip(cons, settings, strict=True)
    ]
    for number, con in enumerate(cons[1:], 1):
        same = measures[number] == measures[0]
        if not same or (axes and not _same_axes(cons[0], con)):
            raise InputError(
                f"Results 0 and {number} differ in their "
                f"{'times or frequencies' if same else 'measure'}. Compute all of them "
                "with the same settings, window and step included."
            )
    # The order of a direction test follows from the data, as a criterion's does.
    options = [
        k for k in _BIASING if k != "order" or cons[0].method != "direction_test"
    ]
    if mixed := [k for k in options if len({used.get(k) for used in settings}) > 1]:
        warn(
            f"The results were computed with different {' and '.join(mixed)}, which "
            "alone can make them differ. Compute all of them with the same settings."
        )


def _keys(con: Any) -> list[tuple[str, ...]]:
    return [tuple(ends) for ends in np.array(con.names)[result_pairs(con)].tolist()]


def _union(cons: Sequence[Any]) -> Any:
    """Return an empty result, without epochs, with the nodes and pairs of them all."""
    first, every = cons[0], [_keys(con) for con in cons]
    names = list(dict.fromkeys(name for con in cons for name in con.names))
    keys, indices = (
        list(dict.fromkeys(key for of_result in every for key in of_result)),
        None,
    )
    if all(of_result == every[0] for of_result in every):
        keys, indices = every[0], first.indices
    elif all(isinstance(con.indices, str) and con.indices == "all" for con in cons):
        keys, indices = [(a, b) for a in names for b in names], "all"
    if indices is None:
        node = {name: i for i, name in enumerate(names)}
        indices = np.array([[node[name] for name in key] for key in keys]).T
    axes = {
        name: first.coords[name] for name in ("freqs", "times") if name in first.dims
    }
    placed = [get_settings(con).get("positions") or {} for con in cons[::-1]]
    positions = {name: xyz for of_result in placed for name, xyz in of_result.items()}
    if get_settings(first).get("nodes") == "sources" and any(
        xyz and np.linalg.norm(np.subtract(xyz, positions[name] or xyz)) > _SAME_SOURCE
        for of_result in placed
        for name, xyz in of_result.items()
    ):
        warn(
            "Sources of one name lie at different places in these results, since each "
            "search numbers its own. Match them by place with sources.group_links."
        )
    return container(
        np.zeros((len(keys), *map(len, axes.values()))),
        names=names,
        indices=indices,
        method=first.method,
        settings=get_settings(first) | {"fitted": {}, "positions": positions},
        n_epochs_used=first.n_epochs_used,
        **axes,
    )


def side_by_side(cons: Sequence[Any], quantity: str) -> tuple[Quantity, list[Any]]:
    """Match the links of results by their channels' names, and take a quantity.

    Returns it, and for each result its values, shape (n_epochs or 1, n_entries, ...).
    They are NaN for a link that the result lacks.
    """
    like = _union(cons)
    where = {key: i for i, key in enumerate(_keys(like))}
    spread, present = [], np.zeros(like.n_estimated_nodes, dtype=int)
    for con in cons:
        computed, data = computed_entries(con), con.get_data("raveled")
        if np.iscomplexobj(data) or "components" in con.dims:
            raise InputError("Each result must hold one real value a link.")
        data = data.swapaxes(0, 1) if con.is_epoched else data[:, None]
        entries = np.array([where[key] for key in _keys(con)])[computed]
        spread.append(np.full((len(present), *data.shape[1:]), np.nan))
        spread[-1][entries] = data[computed]
        present[entries] += 1
    if len(cons) > 1 and present.max() < 2:
        raise InputError(
            "The results differ in their channels or pairs, and no two share a link. "
            "Give the channels the same names, and compute the same pairs."
        )
    entries = np.flatnonzero(present)
    if quantity_of(like) != quantity in ("flow", "lateralization") and (
        present[entries].min() < len(cons)
    ):
        warn(
            f"Some results lack links that others have, and {quantity} sums up the "
            "links that there are. Pick the channels that all of them share."
        )
    made = make_quantity(like, quantity, entries)
    return made, [made.of(values[entries]).swapaxes(0, 1) for values in spread]


def subject_values(cons: Sequence[Any], quantity: str) -> tuple[Quantity, np.ndarray]:
    """Return a quantity and its values, shape (n_subjects, n_entries, ...)."""
    check_alike(cons)
    made, values = side_by_side(cons, quantity)
    return made, np.array([nanmean(subject, 0) for subject in values])
