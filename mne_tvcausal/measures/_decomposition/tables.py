"""From single runs of causal decomposition to means, spreads and tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.results import get_settings
from ...emd._removal import FIELDS
from ...exceptions import InputError
from ...typing import Connectivity

if TYPE_CHECKING:
    import pandas as pd

STRENGTHS = ("relative", "absolute")
_PRIMARY = FIELDS.index("primary")


@dataclass(frozen=True)
class Summary:
    """The runs behind one value. Row 0 is the primary pair, row k is IMF k."""

    mean: np.ndarray  # (2 sources, 1 + n_imfs, n_fields)
    std: np.ndarray  # between single runs on the same data
    sem: np.ndarray  # of the mean, between seeds

    def value(self, strength: str, source: int) -> float:
        """Return a strength of the primary pair."""
        return self.mean[source, 0, FIELDS.index(strength)]


def summarise(
    ensembles: Sequence[Sequence[np.ndarray]], lengths: Sequence[int], n_imfs: int
) -> Summary:
    """Average the runs of each stretch of data, then the stretches by their length."""
    n_runs = len(ensembles[0]) if ensembles else 1
    runs = np.full((len(lengths), n_runs, 2, 1 + n_imfs, len(FIELDS)), np.nan)
    for fit_runs, ensemble in zip(runs, ensembles, strict=True):
        for rows, found in zip(fit_runs, ensemble, strict=True):
            rows[:, 1 : 1 + found.shape[1]] = found
            rows[:, 0] = found[:, found[0, :, _PRIMARY].argmax()]
    counts = np.isfinite(runs).sum(axis=1)
    weights = np.reshape(lengths, (-1, 1, 1, 1)) * (counts > 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.nansum(runs, axis=1) / counts
        variances = np.nansum((runs - means[:, None]) ** 2, axis=1) / (counts - 1)
        shares = weights / weights.sum(axis=0)
        terms = shares * means, shares * variances, shares**2 * variances / counts
    mean, variance, error = (
        np.where(counts.any(axis=0), np.where(counts > 0, term, 0).sum(axis=0), np.nan)
        for term in terms
    )
    return Summary(mean, np.sqrt(variance), np.sqrt(error))


def _storable(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(v) else float(f"{v:.7g}") for v in values.ravel()]


def table_entries(
    summaries: Sequence[Summary], source: int, sfreq: float, all_imfs: bool
) -> dict[str, Any]:
    """Return one pair's columns as flat lists, by epoch, then window, then IMF."""
    mean, std, sem = (
        np.array([getattr(summary, name)[source] for summary in summaries])
        for name in ("mean", "std", "sem")
    )
    columns = {"imf": np.broadcast_to(np.arange(mean.shape[1]), mean.shape[:2]) * 1.0}
    for i, name in enumerate(FIELDS):
        columns[name] = mean[..., i] * (sfreq if name.endswith("_freq") else 1)
        if name in STRENGTHS:
            columns |= {f"{name}_sem": sem[..., i], f"{name}_std": std[..., i]}
    # Each run chooses its own primary pair. Name the one that most of them chose.
    shares = np.nan_to_num(columns["primary"][:, 1:])
    chosen = shares.any(axis=1)
    columns["imf"][:, 0] = np.where(chosen, shares.argmax(axis=1) + 1, np.nan)
    columns["primary"][:, 0] = np.where(chosen, shares.max(axis=1), np.nan)
    parts = {"primary": slice(1), "all": slice(1, None)}
    return {
        part: {name: _storable(values[:, rows]) for name, values in columns.items()}
        for part, rows in parts.items()
        if all_imfs or part == "primary"
    }


def _tables(con: Any) -> list[dict[str, Any]]:
    settings = get_settings(con)
    if settings.get("measure") != "causal_decomposition":
        raise InputError(
            f"Expected a result of causal_decomposition; got one of {con.method!r}."
        )
    if "table" not in settings.get("fitted", {}):
        raise InputError(
            "This result was derived from others and has no table. Pass what "
            "causal_decomposition returned."
        )
    return settings["fitted"]["table"]


def decomposition_table(con: Connectivity, *, all_imfs: bool = False) -> pd.DataFrame:
    """Return the strengths of a causal decomposition with their spread and frequency.

    Parameters
    ----------
    con : instance of a connectivity class
        A result of :func:`causal_decomposition`, fresh or read from a file.
    all_imfs : bool
        False gives a row for each value of ``con``, that of the primary IMF pair. True
        gives a row for every IMF, and needs a result computed with ``all_imfs=True``.

    Returns
    -------
    table : pandas.DataFrame
        With these columns, as means over the runs:

        ``source``, ``target``, ``epoch``, ``time``
            Which value this is. The last two are there if ``con`` has such an axis.
        ``imf``
            The IMF's number, 1 being the fastest. For the primary pair, the one that
            most runs chose.
        ``relative``, ``absolute``
            The strengths from the source to the target.
        ``relative_sem``, ``absolute_sem``
            The spread of that mean: by how much another seed would change it. It says
            nothing of how much other data would. NaN for a single run.
        ``relative_std``, ``absolute_std``
            The standard deviation between single runs.
        ``source_freq``, ``target_freq``
            The mean frequency of each channel's IMF, in Hz.
        ``coherence``
            The phase coherence of the two IMFs.
        ``weight``
            The pair's share of the products of variances, its weight in eq. 10.
        ``primary``
            The share of runs in which this IMF was the primary pair.
        ``unfinished``
            The share of runs in which sifting was cut off.
    """
    import pandas as pd

    tables, part = _tables(con), "all" if all_imfs else "primary"
    if part not in tables[0]:
        raise InputError(
            "This result holds the primary IMF only. Compute it again with "
            "causal_decomposition(..., all_imfs=True)."
        )
    axes = {}
    if con.is_epoched:
        axes["epoch"] = np.arange(con.shape[0])
    if "times" in con.dims:
        axes["time"] = np.asarray(con.times)
    grids = np.meshgrid(*axes.values(), indexing="ij")
    n_values = len(tables[0]["primary"]["imf"])
    if n_values != np.prod([len(axis) for axis in axes.values()]):
        raise InputError(
            "This result was averaged, joined or cropped, so its table no longer fits. "
            "Pass what causal_decomposition returned."
        )
    repeats = len(tables[0][part]["imf"]) // n_values
    where = {name: g.repeat(repeats) for name, g in zip(axes, grids, strict=True)}
    frames = [
        pd.DataFrame(
            {"source": table["source"], "target": table["target"], **where}
            | {name: np.array(v, dtype=float) for name, v in table[part].items()}
        )
        for table in tables
    ]
    return pd.concat(frames, ignore_index=True).astype({"imf": "Int64"})


def accumulated_cause(con: Connectivity) -> pd.DataFrame:
    """Add up the relative strength over windows, and count who leads (Zhang, Fig. 4).

    Parameters
    ----------
    con : TemporalConnectivity | EpochTemporalConnectivity
        A result of :func:`causal_decomposition` with a ``window``.

    Returns
    -------
    table : pandas.DataFrame
        A row for each ``source`` and ``target``, and each ``epoch`` if there is such an
        axis. ``E1`` is the sum of the relative strengths from source to target and
        ``E2`` that of the reverse. ``N1`` counts the windows above 0.5 and ``N2`` those
        below; a window at 0.5 counts for neither. ``n_windows`` leaves out windows that
        are NaN, and equals ``E1 + E2``.
    """
    table = decomposition_table(con)
    if "time" not in table:
        raise InputError(
            "This result has no windows. Pass window to causal_decomposition."
        )
    strength = table["relative"]
    terms = table.assign(
        E1=strength,
        E2=1 - strength,
        N1=strength > 0.5,
        N2=strength < 0.5,
        n_windows=strength.notna(),
    )
    keys = [key for key in ("source", "target", "epoch") if key in table]
    sums = terms.groupby(keys, sort=False)[["E1", "E2", "N1", "N2", "n_windows"]].sum()
    return sums.reset_index()
