"""Save results and read them again."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._checks import warn
from .._core.outcomes import OUTCOMES, ContrastResult, outcome_kind, split_result
from .._core.results import FORMAT_VERSION, result_like, with_plain_indices
from ..exceptions import InputError
from ..typing import Result
from ._files import writing

if TYPE_CHECKING:
    import pandas as pd

_SETTINGS = "tvcausal"
_DATES = "metadata_dates"  # the group that says which columns of text are dates


def _date_readers() -> dict[str, Any]:
    import pandas as pd

    return {
        "datetime64": pd.Timestamp,
        "datetime": pd.Timestamp,
        "timedelta64": pd.Timedelta,
        "timedelta": pd.Timedelta,
        "date": lambda text: pd.Timestamp(text).date(),
        "time": lambda text: pd.Timestamp(f"2000-01-01 {text}").timetz(),
    }


def _ready_to_save(con: Any) -> tuple[Any, dict[str, str]]:
    """Return a copy that mne-connectivity saves whole, and its kinds of dates."""
    import pandas as pd

    con = con.copy()
    con.attrs["events"] = con.events  # append leaves the attribute as it was
    if con.metadata is None:
        return con, {}
    if con.is_epoched and len(con.metadata) not in (0, con.n_epochs):
        warn(
            f"The metadata has {len(con.metadata)} rows for {con.n_epochs} epochs, as "
            "after append, and is not saved. Set con.metadata to the joined table."
        )
        con.metadata = pd.DataFrame()
    kinds = {
        key: pd.api.types.infer_dtype(column) for key, column in con.metadata.items()
    }
    dates = {key: kind for key, kind in kinds.items() if kind in _date_readers()}
    for key in dates:
        con.metadata[key] = [None if pd.isna(v) else str(v) for v in con.metadata[key]]
    return con, {str(key): kind for key, kind in dates.items()}


def save_connectivity(
    con: Result, fname: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save a result. If that fails, an older file of the name stays as it was.

    Parameters
    ----------
    con : instance of a connectivity class | SurrogateResult | ContrastResult
        The result of a measure, a test or a comparison, a ``ConfidenceBand`` or a
        ``GroupShare``. All its parts go into the one file.
    fname : path-like
        By custom it ends in ``.nc``. :func:`read_connectivity` reads all of it, and
        :func:`mne_connectivity.read_connectivity` its first part.
    overwrite : bool
        Whether to replace an existing file.
    """
    import h5netcdf

    result, (con, parts) = con, split_result(con)
    con, dates = _ready_to_save(con)
    with writing(fname, overwrite) as partial, warnings.catch_warnings():
        # mne-connectivity's files are HDF5 rather than strict netCDF, by its design.
        warnings.filterwarnings("ignore", "You are writing invalid netcdf")
        con.save(partial)
        with h5netcdf.File(partial, "a") as file:
            if dates:
                file.create_group(_DATES).attrs["columns"] = json.dumps(dates)
            if kind := outcome_kind(result):
                group = file.create_group(kind)
                for name, part in parts.items():
                    stored = group.create_variable(
                        name, tuple(con.dims), data=part.xarray.values
                    )
                    stored.attrs[_SETTINGS] = part.attrs.get(_SETTINGS, "{}")
                    stored.attrs["n_epochs_used"] = json.dumps(part.n_epochs_used)
                if kind == "contrast":
                    table = cast(ContrastResult, result).clusters.to_dict("list")
                    group.attrs["clusters"] = json.dumps(table)


def read_connectivity(fname: str | os.PathLike[str]) -> Result:
    """Read a result that :func:`save_connectivity` wrote, and close the file.

    Parameters
    ----------
    fname : path-like
        The file. One that mne-connectivity saved opens too. One of a newer format
        than this version of the package knows is refused.

    Returns
    -------
    con : instance of a connectivity class | SurrogateResult | ContrastResult
        What was saved. It can be saved again, also to the same file.
    """
    import h5netcdf

    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
            (main,) = (
                v for v in file.variables.values() if "data_structure" in v.attrs
            )
            _check_version(json.loads(main.attrs.get(_SETTINGS, "{}")), path)
            axes = {name: file[name][...] for name in main.dimensions}
            con = _container(main[...], dict(main.attrs), axes)
            if _DATES in file.groups:
                _restore_dates(con.metadata, json.loads(file[_DATES].attrs["columns"]))
            kind = next((kind for kind in OUTCOMES if kind in file.groups), None)
            return con if kind is None else _outcome(OUTCOMES[kind], con, file[kind])
    except (OSError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, PermissionError | _NewerFormatError):
            raise
        raise InputError(
            f"Cannot read {path.name}. It is not a saved result, or it is truncated or "
            "damaged. To open a recording, use read_recording."
        ) from error


class _NewerFormatError(InputError):
    pass


def _check_version(settings: dict[str, Any], path: Path) -> None:
    if settings.get("format_version", 0) > FORMAT_VERSION:
        raise _NewerFormatError(
            f"{path.name} has format version {settings['format_version']}, written by "
            f"mne-tvcausal {settings.get('version')}; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade the package."
        )


def _restore_dates(metadata: pd.DataFrame, kinds: dict[str, str]) -> None:
    import pandas as pd

    for key, kind in kinds.items():
        read = _date_readers()[kind]
        metadata[key] = [None if pd.isna(v) else read(v) for v in metadata[key]]


def _outcome(cls: Any, con: Any, group: Any) -> Any:
    """Put a main result together with the parts that lie in a group of its file."""
    import pandas as pd

    parts = {}
    for name in (field.name for field in fields(cls) if field.name in group.variables):
        stored = group[name].attrs
        parts[name] = part = result_like(con, group[name][...])
        part.attrs[_SETTINGS] = stored[_SETTINGS]
        if "n_epochs_used" in stored:
            part.attrs["n_epochs_used"] = json.loads(stored["n_epochs_used"])
    if "clusters" in group.attrs:
        parts["clusters"] = pd.DataFrame(json.loads(group.attrs["clusters"]))
    return cls(con, **parts)


def _container(data: np.ndarray, attrs: dict[str, Any], axes: dict[str, Any]) -> Any:
    """Undo what mne-connectivity's ``save`` does to a container's attributes."""
    import mne_connectivity
    import pandas as pd

    def pop_list(key: str) -> list[Any]:
        return np.atleast_1d(attrs.pop(key, [])).tolist()

    attrs.pop("_FillValue", None)
    cls = getattr(mne_connectivity, attrs.pop("data_structure"))
    names = pop_list("node_names")
    keys, codes = pop_list("event_id_keys"), pop_list("event_id_vals")
    events = np.reshape(pop_list("events"), (-1, 3)).astype(int)
    for key, value in attrs.items():
        if isinstance(value, np.generic):
            attrs[key] = value.item()
        elif isinstance(value, str) and value == "n/a":
            attrs[key] = None
    metadata = pd.DataFrame.from_records(json.loads(attrs.pop("metadata") or "[]"))
    if "index" in metadata:
        metadata = metadata.set_index("index").rename_axis(None)
    if not (attrs["indices"] is None or isinstance(attrs["indices"], str)):
        sides = np.asarray(attrs["indices"])
        ragged = sides.ndim > 2  # a multivariate method's, padded with -1
        attrs["indices"] = tuple(
            np.ma.masked_values(sides, -1) if ragged else sides.tolist()
        )
    con = cls(
        data,
        names=names,
        events=events if len(events) else None,
        event_id=dict(zip(keys, codes, strict=True)) or None,
        metadata=metadata if len(metadata) else None,
        **{key: axes[key] for key in ("components", "freqs", "times") if key in axes},
        **attrs,
    )
    return with_plain_indices(con)
