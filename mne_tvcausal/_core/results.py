"""The result builder: arrays become mne-connectivity containers."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from .._version import __version__
from ..exceptions import InputTypeError
from ..typing import Connectivity
from .overlap import NEGLIGIBLE, overlap_share
from .signals import Signals

FORMAT_VERSION = 1
_ATTRIBUTE = "tvcausal"
_NAMED = "recorded_names"  # the nodes' names before any rename_nodes


@dataclass(frozen=True)
class SurrogateResult:
    """The outcome of a surrogate or direction test: four results of one shape.

    Attributes
    ----------
    connectivity : instance of a connectivity class
        The measure on the recorded data. From a direction test it is signed: positive
        where the source leads, and the negative of that for the reverse.
    p_values : instance of a connectivity class
        Pointwise p-values, uncorrected.
    p_corrected : instance of a connectivity class
        P-values corrected over time, frequency and pairs. Report these.
    threshold : instance of a connectivity class
        The value that the measure must exceed at each point for a pointwise p-value
        of at most alpha.
    """

    connectivity: Connectivity
    p_values: Connectivity
    p_corrected: Connectivity
    threshold: Connectivity


class _Nodes(list[int]):
    """A list that an array can index, as mne-connectivity's ``plot_circle`` does."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, np.ndarray):
            return np.array(self)[key]
        return super().__getitem__(key)


def with_plain_indices(con: Any) -> Any:
    """Give a new container indices that serve both as lists and as arrays."""
    if isinstance(con.indices, tuple) and np.ndim(con.indices[0]) == 1:
        con.attrs["indices"] = tuple(_Nodes(map(int, side)) for side in con.indices)
    return con


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, set | range):
        return sorted(value)
    raise InputTypeError(f"Cannot store {value!r} among the settings of a result.")


def container(
    data: np.ndarray,
    *,
    names: Sequence[str],
    indices: Any,
    method: str,
    settings: Mapping[str, Any],
    epoched: bool = False,
    times: Any = None,
    freqs: Any = None,
    n_epochs_used: int | None = None,
    events: Any = None,
    event_id: Any = None,
    metadata: Any = None,
) -> Any:
    """Wrap raveled ``data`` in the class that fits its axes, so that it saves."""
    import mne_connectivity

    axes = {
        key: np.asarray(value, dtype=float)
        for key, value in (("freqs", freqs), ("times", times))
        if value is not None
    }
    kind = {
        (): "",
        ("times",): "Temporal",
        ("freqs",): "Spectral",
        ("freqs", "times"): "SpectroTemporal",
    }[tuple(axes)]
    cls = getattr(mne_connectivity, f"{'Epoch' if epoched else ''}{kind}Connectivity")
    if not (indices is None or isinstance(indices, str)):
        indices = tuple(indices)
    names = [str(name) for name in names]
    # mne-connectivity cannot read back a file with a single event.
    if events is None or len(events) < 2:
        events = event_id = None
    stamp = {"format_version": FORMAT_VERSION, "version": __version__, _NAMED: names}
    con = cls(
        np.asarray(data, dtype=float),
        n_nodes=len(names),
        names=names,
        indices=indices,
        method=method,
        n_epochs_used=n_epochs_used,
        events=events,
        event_id=event_id,
        metadata=None if metadata is None else metadata.copy(),
        **axes,
        **{_ATTRIBUTE: json.dumps({**settings, **stamp}, default=_plain)},
    )
    return with_plain_indices(con)


def build_result(
    signals: Signals,
    values: np.ndarray,
    *,
    method: str,
    settings: Mapping[str, Any],
    times: np.ndarray | None = None,
    freqs: np.ndarray | None = None,
) -> Any:
    """Build a result from ``values``, shape (n_pairs, n_fits[, n_freqs][, n_times])."""
    sources, targets = signals.nodes[signals.pairs].T
    if signals.all_pairs:
        n_nodes = len(signals.node_names)
        data = np.full((n_nodes**2, *values.shape[1:]), np.nan)
        data[sources * n_nodes + targets] = values
    else:
        data = values
    if (
        signals.per_epoch
        and overlap_share(signals.onsets, signals.duration) > NEGLIGIBLE
    ):
        overlap = {"onsets": signals.onsets, "duration": signals.duration}
        settings = {**settings, "overlap": overlap}  # for tests across the epochs
    if "dipole" in signals.info.get_channel_types():
        settings = {**settings, "nodes": "sources"}  # which lie inside the head
    return container(
        np.ascontiguousarray(data.swapaxes(0, 1) if signals.per_epoch else data[:, 0]),
        names=signals.node_names,
        indices="all" if signals.all_pairs else (sources, targets),
        method=method,
        settings={
            **settings,
            "sfreq": signals.clock.sfreq,
            "positions": signals.positions,
            "seconds_used": signals.seconds_used,
        },
        epoched=signals.per_epoch,
        times=times,
        freqs=freqs,
        n_epochs_used=signals.n_epochs,
        events=signals.events,
        event_id=signals.event_id,
        metadata=signals.metadata,
    )


def result_like(con: Any, data: np.ndarray, **settings: Any) -> Any:
    """Return a result with the nodes and axes of ``con`` and new raveled ``data``.

    If ``data`` lacks the epoch axis of ``con``, so does the result.
    """
    epoched = con.is_epoched and data.ndim == len(con.dims)
    return container(
        data,
        names=con.names,
        indices=con.indices,
        method=con.method,
        settings={**get_settings(con), **settings},
        epoched=epoched,
        times=con.times if "times" in con.dims else None,
        freqs=con.freqs if "freqs" in con.dims else None,
        n_epochs_used=con.n_epochs_used,
        events=con.events,
        event_id=con.event_id,
        metadata=con.metadata,
    )


def get_settings(con: Connectivity) -> dict[str, Any]:
    """Return the settings with which a result was computed.

    Parameters
    ----------
    con : instance of a connectivity class
        A result of any measure, fresh or read from a file.

    Returns
    -------
    settings : dict
        ``"measure"``, the measure's options, ``"label"`` (what the values are),
        ``"fitted"`` (what was chosen from the data, with one entry for each computed
        pair in raveled order), ``"sfreq"``, ``"positions"``, ``"seconds_used"`` (the
        data analysed, without bad spans and with overlap counted once), and the
        package's ``"version"`` and ``"format_version"``.
        Empty for another package's result.
    """
    if not (hasattr(con, "attrs") and hasattr(con, "n_nodes")):
        main = fields(con)[0].name if is_dataclass(con) else None
        hint = f" Pass its .{main}." if main else ""
        raise InputTypeError(
            f"Expected an mne-connectivity result; got {type(con).__name__}.{hint}"
        )
    settings = json.loads(con.attrs.get(_ATTRIBUTE, "{}"))
    settings.pop(_NAMED, None)
    if settings.get("positions") and (new := renamed_nodes(con)):
        positions = settings["positions"].items()
        settings["positions"] = {new.get(name, name): xyz for name, xyz in positions}
    return settings


def renamed_nodes(con: Any) -> dict[str, str]:
    """Map the old names of the nodes that ``rename_nodes`` changed to the new ones."""
    stored = json.loads(con.attrs.get(_ATTRIBUTE, "{}"))
    old = stored.get(_NAMED) or list(stored.get("positions") or ())
    if len(old) != con.n_nodes:
        return {}
    return {a: b for a, b in zip(old, con.names, strict=True) if a != b}


def result_pairs(con: Any) -> np.ndarray:
    """Return the source and target of each raveled entry, shape (n_entries, 2)."""
    if not (con.indices is None or isinstance(con.indices, str)):
        return np.column_stack([np.atleast_1d(side) for side in con.indices])
    if con.indices == "symmetric":
        return np.column_stack(np.triu_indices(con.n_nodes))
    pairs = np.argwhere(np.ones((con.n_nodes,) * 2, dtype=bool))
    # mne-connectivity's vector_auto_regression is indexed [target, source].
    return pairs[:, ::-1] if "VAR(" in str(con.method) else pairs


def computed_entries(con: Any) -> np.ndarray:
    """Mark the raveled entries that are more than the padding of a full matrix."""
    sources, targets = result_pairs(con).T
    if con.indices is None:  # mne-connectivity then leaves the upper triangle at zero
        upper = con.xarray.values.compress(sources < targets, int(con.is_epoched))
        return sources != targets if upper.any() else sources > targets
    return (sources != targets) | (not isinstance(con.indices, str))
