"""Save results and read them again."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

import h5netcdf
import mne_connectivity
import numpy as np
import pandas as pd

from .._core.results import FORMAT_VERSION, SurrogateResult, get_settings, result_like
from ._files import writing

TEST_PARTS = ("p_values", "p_corrected", "threshold")
_GROUP = "surrogate_test"  # where the parts lie in the file
_SETTINGS = "tvcausal"


def split_result(result: Any) -> tuple[Any, dict[str, Any]]:
    """Return the container of a result, and those of its surrogate test by name."""
    tested = all(hasattr(result, name) for name in ("connectivity", *TEST_PARTS))
    con = result.connectivity if tested else result
    if not (hasattr(con, "xarray") and hasattr(con, "n_nodes")):
        several = " Take one at a time." if isinstance(con, list | tuple) else ""
        raise TypeError(
            "Expected the result of a measure or of surrogate_test; got "
            f"{type(con).__name__}.{several}"
        )
    return con, {name: getattr(result, name) for name in TEST_PARTS if tested}


def save_connectivity(
    con: Any, fname: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save a result. If that fails, an older file of the name stays as it was.

    Parameters
    ----------
    con : instance of a connectivity class | SurrogateResult
        The result of a measure, or of :func:`~mne_tvcausal.surrogate_test`, whose
        four containers go into the one file.
    fname : path-like
        By custom it ends in ``.nc``. :func:`read_connectivity` reads all of it, and
        :func:`mne_connectivity.read_connectivity` all but the surrogate test.
    overwrite : bool
        Whether to replace an existing file.
    """
    con, parts = split_result(con)
    with writing(fname, overwrite) as partial, warnings.catch_warnings():
        # mne-connectivity's files are HDF5 rather than strict netCDF, by its design.
        warnings.filterwarnings("ignore", "You are writing invalid netcdf")
        con.copy().save(partial)  # saving alters the object until it succeeds
        if not parts:
            return
        with h5netcdf.File(partial, "a") as file:
            group = file.create_group(_GROUP)
            dims = tuple(con.xarray.dims)
            for name, part in parts.items():
                variable = group.create_variable(name, dims, data=part.xarray.values)
                variable.attrs[_SETTINGS] = json.dumps(get_settings(part))


def read_connectivity(fname: str | os.PathLike[str]) -> Any:
    """Read a result that :func:`save_connectivity` wrote, and close the file.

    Parameters
    ----------
    fname : path-like
        The file. One that mne-connectivity saved opens too. One of a newer format
        than this version of the package knows is refused.

    Returns
    -------
    con : instance of a connectivity class | SurrogateResult
        What was saved. It can be saved again, also to the same file.
    """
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
            if _GROUP not in file.groups:
                return con
            parts = [_part(con, file[_GROUP][name]) for name in TEST_PARTS]
    except (OSError, KeyError, ValueError) as error:
        if isinstance(error, PermissionError | _NewerFormatError):
            raise
        raise ValueError(
            f"Cannot read {path.name}. It is not a saved result, or it is truncated or "
            "damaged. To open a recording, use read_recording."
        ) from error
    return SurrogateResult(con, *parts)


class _NewerFormatError(ValueError):
    pass


def _check_version(settings: dict[str, Any], path: Path) -> None:
    if settings.get("format_version", 0) > FORMAT_VERSION:
        raise _NewerFormatError(
            f"{path.name} has format version {settings['format_version']}, written by "
            f"mne-tvcausal {settings.get('version')}; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade the package."
        )


def _part(con: Any, variable: Any) -> Any:
    part = result_like(con, variable[...])
    part.attrs[_SETTINGS] = variable.attrs[_SETTINGS]
    return part


def _container(data: np.ndarray, attrs: dict[str, Any], axes: dict[str, Any]) -> Any:
    """Undo what mne-connectivity's ``save`` does to a container's attributes."""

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
    if not isinstance(attrs["indices"], str):
        sides = np.asarray(attrs["indices"])
        ragged = sides.ndim > 2  # a multivariate method's, padded with -1
        attrs["indices"] = tuple(
            np.ma.masked_values(sides, -1) if ragged else sides.tolist()
        )
    return cls(
        data,
        names=names,
        events=events if len(events) else None,
        event_id=dict(zip(keys, codes, strict=True)) or None,
        metadata=metadata if len(metadata) else None,
        **{key: axes[key] for key in ("components", "freqs", "times") if key in axes},
        **attrs,
    )
