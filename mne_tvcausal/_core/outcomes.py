"""What tests and intervals return: several results of one shape, under one name."""

from __future__ import annotations

from dataclasses import MISSING, dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..exceptions import InputTypeError
from ..typing import Connectivity
from .results import SurrogateResult, get_settings, result_pairs

if TYPE_CHECKING:
    import pandas as pd

ALPHA = 0.05  # of a test that names no level of its own


@dataclass(frozen=True)
class ContrastResult:
    """The outcome of a comparison of conditions, spans or groups.

    A significant cluster shows that the two sides differ in its link. It does not
    show where the difference begins or ends.

    Attributes
    ----------
    difference : instance of a connectivity class
        The first side less the second. For causal flow it has one entry a channel, and
        for lateralization one in all: read those with ``get_data()``.
    statistic : instance of a connectivity class
        At each point, Student's t for a ``contrast_*`` function, and for a
        ``compare_*`` function the difference in deviations of its null.
    p_corrected : instance of a connectivity class
        The p-value of the cluster that each point is in, corrected over all links, and
        1 outside clusters. With ``correction="studentized"``, each point's own.
    clusters : pandas.DataFrame
        One row a cluster, by rising p-value: source and target (or channel), its extent
        in time and frequency, its sum of the statistic (``mass``) and ``p_value``.
    lower, upper : instance of a connectivity class
        A pointwise 95% interval of the difference, not corrected. For a ``compare_*``
        function it takes its width from the null, and leaves out the null's bias.
    first, second : instance of a connectivity class | None
        The two sides. A test against zero has no second.
    """

    difference: Connectivity
    statistic: Connectivity
    p_corrected: Connectivity
    clusters: pd.DataFrame
    lower: Connectivity | None = None
    upper: Connectivity | None = None
    first: Connectivity | None = None
    second: Connectivity | None = None

    @property
    def n(self) -> tuple[int, ...]:
        """The number of trials or subjects on each side; one number if paired."""
        return tuple(get_settings(self.difference).get("sample", {}).get("n", ()))


@dataclass(frozen=True)
class ConfidenceBand:
    """An estimate with its pointwise confidence interval.

    Attributes
    ----------
    connectivity : instance of a connectivity class
        The measure on the recorded data, or its mean over subjects.
    lower, upper : instance of a connectivity class
        The limits at each point. They are not corrected over time or links.
    count : instance of a connectivity class | None
        For a group, the number of subjects that have a value at each point.
    """

    connectivity: Connectivity
    lower: Connectivity
    upper: Connectivity
    count: Connectivity | None = None


@dataclass(frozen=True)
class GroupShare:
    """The outcome of :func:`~mne_tvcausal.stats.group_share`: one value a link.

    Attributes
    ----------
    share : instance of a connectivity class
        The share of subjects in whom the link is significant, from 0 to 1.
    p_values : instance of a connectivity class
        The chance of so many, if the link were in no one.
    p_corrected : instance of a connectivity class
        The same, corrected over links. Report these.
    lower, upper : instance of a connectivity class
        The exact 95% interval of the share.
    count : instance of a connectivity class
        The number of subjects in whom the link was tested.
    """

    share: Connectivity
    p_values: Connectivity
    p_corrected: Connectivity
    lower: Connectivity
    upper: Connectivity
    count: Connectivity


# By the name of their group in a saved file. The first field is the main result.
OUTCOMES: dict[str, Any] = {
    "surrogate_test": SurrogateResult,
    "contrast": ContrastResult,
    "confidence_band": ConfidenceBand,
    "group_share": GroupShare,
}


def outcome_kind(result: Any) -> str | None:
    """Return the name of the outcome whose parts a result has, if any."""
    for kind, cls in OUTCOMES.items():
        if all(hasattr(result, f.name) for f in fields(cls) if f.default is MISSING):
            return kind
    return None


def split_result(result: Any) -> tuple[Any, dict[str, Any]]:
    """Return the main container of any result, and its other containers by name."""
    if kind := outcome_kind(result):
        named = {f.name: getattr(result, f.name, None) for f in fields(OUTCOMES[kind])}
        con = named.pop(next(iter(named)))
        return con, {k: part for k, part in named.items() if hasattr(part, "xarray")}
    if not (hasattr(result, "xarray") and hasattr(result, "n_nodes")):
        hint = " Take one at a time." if isinstance(result, list | tuple) else ""
        if hasattr(result, "freqs") and hasattr(result, "save"):
            hint = " A spectrum has its own save and plot methods."
        raise InputTypeError(
            "Expected the result of a measure or of surrogate_test, a comparison or a "
            f"band; got {type(result).__name__}.{hint}"
        )
    return result, {}


def alpha_of(con: Any) -> float:
    """Return the level of the test that a container belongs to."""
    settings = get_settings(con)
    test = {} if "comparison" in settings else settings.get("surrogate_test", {})
    return test.get("alpha", ALPHA)


def significant(result: Any) -> np.ndarray | None:
    """Mark the raveled values that pass a test, corrected; None if there is no test."""
    con, parts = split_result(result)
    if "p_corrected" not in parts:
        return None
    return parts["p_corrected"].get_data("raveled") <= alpha_of(con)


def quantity_of(con: Any) -> str:
    """Return what the entries are: "links", "net", "flow" or "lateralization"."""
    return get_settings(con).get("entries", "links")


def is_direction(con: Any) -> bool:
    """Tell whether each link is the negative of its reverse, as a net direction is."""
    settings = get_settings(con)
    if settings.get("entries", "links") != "links":
        return settings["entries"] == "net"
    null = settings.get("surrogate_test", {}).get("null")
    return bool(settings.get("antisymmetric")) or null == "time_reversal"


def is_change(con: Any) -> bool:
    """Tell whether the values come from a comparison, as a difference does."""
    return bool(get_settings(con).get("signed"))


def centred_on_zero(con: Any) -> bool:
    """Tell whether chance alone gives values of either sign."""
    contrast = is_change(con) or get_settings(con).get("time_reversed")
    return bool(contrast) or is_direction(con) or quantity_of(con) != "links"


def neutral_value(con: Any) -> float:
    """Return the value that means no link: 0, or 0.5 for a relative strength."""
    settings = get_settings(con)
    return settings.get("neutral", 0.5 * (settings.get("strength") == "relative"))


def has_leader(con: Any) -> bool:
    """Tell whether a link and its reverse are one number, seen from either end."""
    return is_direction(con) or neutral_value(con) != 0


def entry_names(con: Any) -> pd.DataFrame:
    """Name each raveled entry: by source and target, by channel, or not at all."""
    import pandas as pd

    sources, targets = np.array(con.names, dtype=object)[result_pairs(con).T]
    columns = {"flow": {"channel": sources}, "lateralization": {}}.get(
        quantity_of(con), {"source": sources, "target": targets}
    )
    return pd.DataFrame(columns, index=range(len(sources)))
