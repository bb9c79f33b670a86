"""From bare samples, as tables, matrices and streams hold them, to Raw or Epochs."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import logger

from .._checks import warn
from .._core.spans import runs_of
from ..exceptions import InputError
from ..recording._events import protect_events
from ._channel_types import types_by_name

_VOLTS = {"v": 1.0, "vo": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "µv": 1e-6}
_VOLTS |= {"nv": 1e-9, "mic": 1e-6, "mil": 1e-3}
_IN_VOLTS = 5e-3  # a smaller deviation is no EEG in microvolts
_NO_VOLTAGE = ("stim", "misc", "mag", "grad")
_CODE = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_CODES = re.compile(rf"[\[(]?\s*{_CODE}(?:[\s:;,|/+&]+{_CODE})*\s*[\])]?")
_CLOCK = re.compile(r"\d{1,2}:\d\d:\d\d([.,]\d+)?")


class Event(NamedTuple):
    """A marker, from sample ``start`` to before ``stop``."""

    start: int
    stop: int
    text: str


@dataclass
class Samples:
    """Channels as a file holds them. Building a recording changes ``data``."""

    data: np.ndarray  # float64, (n_channels, n_times), or with epochs first
    names: list[str]  # "" where the file gives none
    units: list[str] = field(default_factory=list)
    kinds: list[str | None] = field(default_factory=list)  # None leaves it to the name
    events: list[Event] = field(default_factory=list)


def split_markers(cell: str) -> list[str]:
    """Return the markers in a cell such as ``769:32779``, ``1.0`` or ``go;left``."""
    cell = cell.strip()
    if _CODES.fullmatch(cell) and not _CLOCK.fullmatch(cell):
        codes = re.findall(_CODE, cell)
        return [re.sub(r"^\+|\.0*$|(?<=\.\d)0+$", "", code) for code in codes]
    return [part.strip() for part in re.split(r"[;|]", cell) if part.strip()]


def fill(values: np.ndarray) -> np.ndarray:
    """Bridge missing values by straight lines, in place, and return their runs."""
    known = np.isfinite(values)
    if known.all():
        return np.empty((0, 2), dtype=int)
    rows, missing = np.flatnonzero(known), np.flatnonzero(~known)
    values[missing] = np.interp(missing, rows, values[rows]) if len(rows) else 0.0
    return runs_of(~known)


def mark_gaps(raw: mne.io.BaseRaw, samples: np.ndarray) -> None:
    """Annotate the joins before ``samples`` as MNE annotates those between runs."""
    if len(samples):
        onsets = samples / raw.info["sfreq"]
        for description in ("BAD boundary", "EDGE boundary"):
            raw.annotations.append(onsets + raw.first_time, 0.0, description)
        warn(
            f"The recording has {len(samples)} gap(s), the first after {onsets[0]:g} "
            "s. They are closed and marked as boundaries, which no lag crosses; later "
            "times count the recorded samples only."
        )


def _info(samples: Samples, rate: float) -> tuple[mne.Info, list[str]]:
    """Return the Info, and the type that each channel has or that its name tells."""
    names = [name or f"ch{i}" for i, name in enumerate(samples.names, 1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} columns are named {name!r}. Rename all but one.")
    given = samples.kinds or [None] * len(names)
    kinds = [a or b or "eeg" for a, b in zip(given, types_by_name(names), strict=True)]
    declared = [kind or "eeg" for kind in given]
    return mne.create_info(names, rate, declared, verbose="error"), kinds


def volts_per_unit(unit: str) -> float | None:
    """Return the volts in a unit that is spelled in lower case, if it is known."""
    return _VOLTS.get(unit[:3], _VOLTS.get(unit[:2]))


def _to_volts(samples: Samples, kinds: list[str]) -> None:
    channels = np.moveaxis(samples.data, -2, 0)
    units = samples.units or [""] * len(kinds)
    rows = [row for row, kind in enumerate(kinds) if kind not in _NO_VOLTAGE]
    scales = {r: volts_per_unit(units[r]) for r in rows}
    usual = 1e-6
    if unknown := [row for row in rows if scales[row] is None]:
        stride = channels.shape[-1] // 100_000 + 1
        spread = [np.nanstd(channels[row, ..., ::stride]) for row in unknown]
        usual = 1.0 if 0 < np.median(spread) < _IN_VOLTS else 1e-6
        logger.info(f"Values without a unit are taken as {'V' if usual == 1 else 'µV'}")
    for row in rows:
        channels[row] *= scales[row] or usual


def build_raw(samples: Samples, rate: float, gaps: np.ndarray) -> mne.io.RawArray:
    """Return the recording in volts, with missing values, events and gaps marked."""
    info, kinds = _info(samples, rate)
    missing = {}
    for name, kind, values in zip(info.ch_names, kinds, samples.data, strict=True):
        if kind == "stim":
            np.nan_to_num(values, copy=False, posinf=0.0, neginf=0.0)
        # A hole in a side channel, marked, would cost every epoch around it.
        elif len(spans := fill(values)) and kind != "misc":
            missing[name] = spans / rate
    _to_volts(samples, kinds)
    raw = mne.io.RawArray(samples.data, info, verbose="error")
    if events := [event for event in samples.events if 0 <= event.start < raw.n_times]:
        starts, stops, texts = zip(*events, strict=True)
        lengths = np.minimum(stops, raw.n_times) - starts
        raw.annotations.append(np.divide(starts, rate), lengths / rate, texts)
        protect_events(raw, markers=True)
    if missing:
        start, stop = np.concatenate(list(missing.values())).T
        channels = [[name] for name, spans in missing.items() for _ in spans]
        raw.annotations.append(start, stop - start, "BAD_missing", channels)
        listed = ", ".join(f"{n} (first at {s[0, 0]:g} s)" for n, s in missing.items())
        warn(f"Missing values are marked as bad spans in {listed}.")
    mark_gaps(raw, gaps)
    return raw


def build_epochs(
    samples: Samples, rate: float, tmin: float, codes: list[str] | None = None
) -> Any:
    """Return epochs in volts; ``codes`` names the event of each."""
    info, kinds = _info(samples, rate)
    _to_volts(samples, kinds)
    n_epochs, _, n_times = samples.data.shape
    codes = codes or ["1"] * n_epochs
    whole = all(code.isdecimal() and int(code) < 2**31 for code in codes)
    event_id = {
        code: int(code) if whole else number
        for number, code in enumerate(sorted(set(codes)), 1)
    }
    onsets = np.arange(n_epochs) * n_times + max(round(-tmin * rate), 0)
    events = np.c_[onsets, 0 * onsets, [event_id[code] for code in codes]]
    return mne.EpochsArray(samples.data, info, events, tmin, event_id, verbose="error")
