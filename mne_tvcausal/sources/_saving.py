"""The file of a search for links: NumPy's zip of arrays, with one of JSON text."""

import json
import os
import zipfile
import zlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._core.results import container
from .._version import __version__
from ..exceptions import InputError
from ..io._files import writing

FORMAT = "mne-tvcausal links"
FORMAT_VERSION = 1
_Arrays = dict[str, np.ndarray]
_UNREADABLE = (OSError, EOFError, LookupError, TypeError, ValueError, RuntimeError)


class _NewerFormatError(InputError):
    pass


def _encode(value: Any, name: str, arrays: _Arrays) -> Any:
    """Return what stands for a value in the JSON. Arrays go to ``arrays``."""
    import pandas as pd

    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {"type": "array", "name": name}
    if isinstance(value, pd.DataFrame):
        dtypes = {column: str(dtype) for column, dtype in value.dtypes.items()}
        columns, index = value.to_dict("list"), value.index.tolist()
        return {"type": "table", "columns": columns, "dtypes": dtypes, "index": index}
    if is_dataclass(value):
        parts = {
            f.name: _encode(getattr(value, f.name), f"{name}.{f.name}", arrays)
            for f in fields(value)
        }
        return {"type": type(value).__name__, "fields": parts}
    if hasattr(value, "xarray"):
        axes = [axis for axis in ("freqs", "times") if axis in value.dims]
        return {
            "type": "connectivity",
            "data": _encode(value.xarray.values, name, arrays),
            "settings": value.attrs["tvcausal"],
            "arguments": {
                key: getattr(value, key)
                for key in ("names", "indices", "method", "n_epochs_used", *axes)
            },
        }
    return value


def _decode(value: Any, arrays: _Arrays, classes: dict[str, type]) -> Any:
    import pandas as pd

    if not isinstance(value, dict):
        return value
    if value["type"] == "array":
        return arrays[value["name"]]
    if value["type"] == "table":
        table = pd.DataFrame(value["columns"], index=value["index"] or None)
        return table.astype(value["dtypes"])
    if value["type"] == "connectivity":
        con = container(
            arrays[value["data"]["name"]], settings={}, **value["arguments"]
        )
        con.attrs["tvcausal"] = value["settings"]
        return con
    parts = {k: _decode(part, arrays, classes) for k, part in value["fields"].items()}
    return classes[value["type"]](**parts)


def write_file(result: object, fname: str | os.PathLike[str], overwrite: bool) -> None:
    """Write a dataclass of arrays, tables, containers and other dataclasses."""
    arrays: dict[str, Any] = {}
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    content = {"version": __version__, "result": _encode(result, "result", arrays)}
    text = json.dumps(header | content, default=lambda value: value.tolist())
    with writing(fname, overwrite) as partial, partial.open("wb") as file:
        np.savez_compressed(file, header=np.frombuffer(text.encode(), "u1"), **arrays)


def read_file(fname: str | os.PathLike[str], *classes: type) -> Any:
    """Read what ``write_file`` wrote, making no dataclass but one of ``classes``."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError(f"Its format is {header['format']!r}.")
            if header["format_version"] > FORMAT_VERSION:
                raise _NewerFormatError(
                    f"{path.name} has format version {header['format_version']}, "
                    f"written by mne-tvcausal {header.get('version')}; this one reads "
                    f"up to version {FORMAT_VERSION}. Upgrade the package."
                )
            by_name = {cls.__name__: cls for cls in classes}
            return _decode(header["result"], dict(archive), by_name)
    except (*_UNREADABLE, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, PermissionError | _NewerFormatError):
            raise
        raise InputError(
            f"Cannot read {path.name}. It is not a saved result of find_links, or it "
            "is truncated or damaged. For other results, use read_connectivity."
        ) from error
