"""Results as tidy tables."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core.outcomes import (
    alpha_of,
    entry_names,
    is_direction,
    neutral_value,
    split_result,
)
from .._core.results import computed_entries, get_settings
from ..exceptions import InputError
from ..typing import Result
from ._files import writing

TABLE_VERSION = 1
_AXES = {"freqs": "frequency", "times": "time"}
_TEST_COLUMNS = {"p_values": "p_value"}
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def to_table(
    results: Result | Sequence[Result] | Mapping[str, Result | Sequence[Result]],
    *,
    summary: bool = False,
) -> pd.DataFrame:
    """Turn results into a tidy table.

    Parameters
    ----------
    results : result | list | dict
        The result of a measure, a test, a comparison, a band or ``tv_spectrum``; a list
        of them, such as the components of one fit; or a dict from the names of
        conditions to either.
    summary : bool
        False gives a row for each value. True gives a row for each link (and
        epoch), which sums up its times and frequencies.

    Returns
    -------
    table : pandas.DataFrame
        The columns that apply, of ``condition``, ``measure``, ``component``,
        ``epoch`` (from 0), ``event``, ``source``, ``target`` (``channel`` for a
        spectrum or causal flow), ``frequency`` (Hz), ``time`` (s) and ``value``. A test
        or a band adds a column for each of its parts, such as ``p_value``,
        ``p_corrected``, ``threshold``, ``lower`` and ``upper``, and a comparison adds
        ``n``, or ``n_first`` and ``n_second``. A summary has ``mean``, ``peak`` (the
        value farthest from 0, or from 0.5 for a relative strength; for a net direction,
        the highest), ``peak_frequency``, ``peak_time``,
        ``min_p_corrected`` and ``share_significant`` (of the values, at the test's
        alpha, corrected). Pairs that were not computed have no rows.
    """
    if isinstance(results, Mapping | list | tuple) and not results:
        raise InputError("There are no results to put in a table.")
    if isinstance(results, Mapping):
        tables = [to_table(result, summary=summary) for result in results.values()]
        for name, table in zip(results, tables, strict=True):
            table.insert(0, "condition", str(name))
        return pd.concat(tables, ignore_index=True)
    if isinstance(results, list | tuple):
        tables = [to_table(result, summary=summary) for result in results]
        return pd.concat(tables, ignore_index=True)
    if isinstance(results, mne.time_frequency.BaseTFR):
        rows, axes, values, con = *_spectrum_parts(results), None
    else:
        rows, axes, values, con = _connectivity_parts(results)
    flat = {name: array.reshape(len(rows), -1) for name, array in values.items()}
    grid = np.meshgrid(*axes.values(), indexing="ij")
    points = {name: axis.ravel() for name, axis in zip(axes, grid, strict=True)}
    if summary and axes:
        return rows.assign(**_summary(flat, points, con))
    table = rows.loc[rows.index.repeat(flat["value"].shape[1])].reset_index(drop=True)
    return table.assign(
        **{name: np.tile(axis, len(rows)) for name, axis in points.items()},
        **{name: array.ravel() for name, array in flat.items()},
    )


def _with_epochs(rows: pd.DataFrame, result: Any, n_epochs: int) -> pd.DataFrame:
    epochs = pd.DataFrame({"epoch": range(n_epochs)})
    if len(result.events) == n_epochs:
        names = {code: name for name, code in result.event_id.items()}
        epochs["event"] = [names[code] for code in result.events[:, 2]]
    return epochs.merge(rows, how="cross")


def _spectrum_parts(tfr: Any) -> tuple[pd.DataFrame, dict[str, Any], dict[str, Any]]:
    rows = pd.DataFrame({"channel": tfr.ch_names})
    if tfr.data.ndim == 4:
        rows = _with_epochs(rows, tfr, len(tfr.data))
    rows.insert(0, "measure", tfr.method)
    return rows, {"frequency": tfr.freqs, "time": tfr.times}, {"value": tfr.data}


def _connectivity_parts(
    result: Any,
) -> tuple[pd.DataFrame, dict[str, Any], dict[str, Any], Any]:
    con, parts = split_result(result)
    if "components" in con.dims:
        raise InputError("A multivariate result has no source and target to list.")
    computed = computed_entries(con)
    rows = entry_names(con)[computed].reset_index(drop=True)
    if con.is_epoched:
        rows = _with_epochs(rows, con, len(con.xarray))
    settings = get_settings(con)
    sizes = settings.get("sample", {}).get("n", [])
    columns = ["n"] if len(sizes) == 1 else ["n_first", "n_second"]
    rows = rows.assign(**dict(zip(columns, sizes, strict=False)))
    if "component" in settings:
        rows.insert(0, "component", settings["component"])
    rows.insert(0, "measure", settings.get("measure", con.method))
    containers = {"value": con} | {_TEST_COLUMNS.get(k, k): v for k, v in parts.items()}
    where = (np.s_[:], computed) if con.is_epoched else computed
    values = {name: part.xarray.values[where] for name, part in containers.items()}
    axes = {
        new: np.array(getattr(con, old))
        for old, new in _AXES.items()
        if old in con.dims
    }
    return rows, axes, values, con


def _summary(
    flat: dict[str, np.ndarray], points: dict[str, np.ndarray], con: Any
) -> dict[str, np.ndarray]:
    values = flat["value"]
    known = np.isfinite(values)
    count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
    size = np.abs(values - (0.0 if con is None else neutral_value(con)))
    # A net direction's trough is the peak of the reverse link, which has its own row.
    leads = con is not None and is_direction(con)
    peak = np.where(known, values if leads else size, -np.inf).argmax(axis=1)
    columns = {
        "mean": np.where(known, values, 0).sum(axis=1) / count,
        "peak": values[np.arange(len(values)), peak],
    }
    for name, axis in points.items():
        columns[f"peak_{name}"] = np.where(abs(columns["peak"]) > 0, axis[peak], np.nan)
    if "p_corrected" in flat:
        columns["min_p_corrected"] = np.fmin.reduce(flat["p_corrected"], axis=1)
        passed = (flat["p_corrected"] <= alpha_of(con)).sum(axis=1)
        columns["share_significant"] = passed / count
    return columns


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def save_table(
    table: Result | pd.DataFrame | mne.time_frequency.BaseTFR,
    fname: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Save a table that spreadsheets, R and pandas open.

    The file is UTF-8 with a byte-order mark. Text is quoted, and text that a
    spreadsheet would run as a formula (it starts with ``=``, ``+``, ``-`` or ``@``)
    gets a leading apostrophe. A last column, ``table_version``, is added.

    Parameters
    ----------
    table : pandas.DataFrame | result | list | dict
        A table, or what :func:`to_table` takes.
    fname : path-like
        The file: tab-separated if it ends in ``.tsv``, else comma-separated.
    overwrite : bool
        Whether to replace an existing file.
    """
    suffix = Path(fname).suffix.lower()
    if suffix not in (".csv", ".tsv", ".txt"):
        raise InputError(f"A table's name must end in .csv or .tsv; got {fname}.")
    with writing(fname, overwrite) as partial:
        table = table if isinstance(table, pd.DataFrame) else to_table(table)
        safe = table.assign(table_version=TABLE_VERSION)
        for name in table.select_dtypes(exclude=["number", "bool"]):
            cells = table[name].astype(object)
            safe[name] = cells.map({cell: _as_text(cell) for cell in cells.unique()})
        safe.rename(columns=_as_text).to_csv(
            partial,
            sep="\t" if suffix == ".tsv" else ",",
            index=False,
            quoting=csv.QUOTE_NONNUMERIC,
            encoding="utf-8-sig",
            errors="replace",
        )
