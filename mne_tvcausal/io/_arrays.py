"""MATLAB and NumPy files: FieldTrip and EEGLAB structures, and plain matrices."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np

from .._checks import warn
from ..exceptions import InputError
from ._channel_types import type_by_name
from ._clock import Clock, counting_role, read_clock
from ._request import Request, explained
from ._samples import Event, Samples, build_epochs, build_raw

_RATE = re.compile(
    r"f_?s|s_?rate|s_?freq|fsample|sr|rate|sampl\w*?(rate|freq\w*)", re.I
)
_NAMES = re.compile(r"((ch|chan|channel|electrode)s?_?)?(names?|labels?)?|clab", re.I)
_TIMES = re.compile(r"t|times?|time_?(stamps?|vec\w*|axis)", re.I)
_HEADER = re.compile(r"hdr|header|i?nfo|meta\w*|param\w*|cfg|settings", re.I)
_FEWEST = 20  # samples; a smaller array is no recording
_DEPTH = 4  # of structures within structures
_FIELDTRIP_TYPES = {"megmag": "mag", "megplanar": "grad", "meggrad": "mag"} | {
    kind: kind for kind in ("eog", "ecg", "emg", "ecog", "seeg")
}

Scope = dict[str, Any]  # variables by name


def read_matlab(request: Request) -> Any:
    """Read a .mat file of any version."""
    with explained(request), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects, which are no recordings
        from pymatreader import read_mat

        variables = read_mat(request.path)
    return _read_variables(variables, request)


def read_numpy(request: Request) -> Any:
    """Read a .npy or .npz file."""
    with explained(request):
        try:
            loaded = np.load(request.path, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                variables = {request.path.stem: loaded}
            else:
                with loaded:
                    variables = dict(loaded)
        except ValueError as error:
            if "Object arrays" not in str(error):
                raise
            raise NotImplementedError(
                "It holds Python objects, whose loading could run code. Save an array "
                "of numbers."
            ) from error
    return _read_variables(variables, request)


def _numbers(value: Any) -> np.ndarray | None:
    """Return a variable as an array if it holds real numbers."""
    numeric = isinstance(value, int | float | np.generic | np.ndarray)
    array = np.asarray(value) if numeric else None
    return array if array is not None and array.dtype.kind in "fiu" else None


def _walk(scope: Scope, prefix: str = "") -> Iterator[tuple[str, Any, Scope]]:
    """Yield the name of each candidate, its value, and the variables around it."""
    for key, value in scope.items():
        name = prefix + key
        if isinstance(value, list) and prefix.count(".") < _DEPTH:  # a cell array
            if all(isinstance(item, dict | np.ndarray) for item in value):
                cells = {f"{key}{{{i}}}": item for i, item in enumerate(value, 1)}
                for found, inner, near in _walk(cells, prefix):
                    yield found, inner, near | scope | near
        elif not isinstance(value, dict):
            array = _numbers(value)
            shape = () if array is None or _TIMES.fullmatch(key) else array.shape
            if 0 < len(shape) <= 3 and max(shape) >= _FEWEST and min(shape):
                yield name, array, scope
        elif {"trial", "label"} <= value.keys():
            yield name, value, scope
        elif {"data", "srate", "nbchan"} <= value.keys():
            if (array := _numbers(value["data"])) is not None:  # EEGLAB's
                yield name, array, value
        elif prefix.count(".") < _DEPTH:
            for found, inner, near in _walk(value, f"{name}."):
                yield found, inner, near | scope | near


def _read_variables(variables: Scope, request: Request) -> Any:
    if {"trial", "label"} <= variables.keys() or "nbchan" in variables:  # by -struct
        variables = {"data": variables}
    found = {name: (value, scope) for name, value, scope in _walk(variables)}
    if request.select is None:  # a vector beside a matrix is its markers or the like
        wide = {n: item for n, item in found.items() if getattr(item[0], "ndim", 2) > 1}
        found = wide or found
    if not found:
        held = ", ".join(name for name in variables if not name.startswith("__"))
        raise InputError(
            f"None of its variables ({held}) is a FieldTrip structure with trials or "
            f"an array of real numbers with {_FEWEST} samples or more. Save the "
            "samples as a matrix; MATLAB's tables and objects cannot be read."
        )
    value, scope = found[request.choose(list(found), "candidates")]
    for key, header in list(scope.items()):
        if isinstance(header, dict) and _HEADER.fullmatch(key):
            scope = scope | header | scope
    if isinstance(value, dict):
        with explained(request):
            trials, times = _trials(value)
        return _read_fieldtrip(value, trials, times, request)
    if value.ndim == 3:
        return _read_cube(value, scope, request)
    return _read_matrix(np.atleast_2d(value), scope, request)


def _stated_rate(scope: Scope) -> float | None:
    for key, value in scope.items():
        number = _numbers(value) if _RATE.fullmatch(key) else None
        if number is not None and number.size == 1 and 0 < number.item() < np.inf:
            return float(number.item())
    return None


def _labels(scope: Scope, lengths: tuple[int, ...]) -> list[str]:
    """Return the channel names, if a variable has as many as an axis is long."""
    places = scope.get("chanlocs")
    options = [places.get("labels")] if isinstance(places, dict) else []
    for value in options + [v for key, v in scope.items() if _NAMES.fullmatch(key)]:
        items: Any = value.tolist() if isinstance(value, np.ndarray) else value
        texts = isinstance(items, list) and all(isinstance(v, str) for v in items)
        if texts and len(set(items)) == len(items) and len(items) in lengths:
            return [name.strip() for name in items]
    return []


def _vectors(scope: Scope, length: int) -> dict[str, np.ndarray]:
    arrays = ((key, _numbers(value)) for key, value in scope.items())
    return {
        key: array.astype(float)
        for key, array in arrays
        if array is not None and array.shape == (length,)
    }


def _read_matrix(x: np.ndarray, scope: Scope, request: Request) -> Any:
    x = x.T if x.shape[0] > x.shape[1] else x
    names = _labels(scope, x.shape[:1]) or [""] * len(x)
    clock = Clock(stated=_stated_rate(scope))
    rows, labels = [], []
    for number, (name, row) in enumerate(zip(names, x, strict=True), 1):
        role = counting_role(name, row.astype(float), number)
        if role == "time":
            clock.times = row.astype(float)
        elif role == "index":
            clock.counter = row.astype(float)
        else:
            rows.append(row)
            labels.append(name)
    if not rows:
        raise InputError("It has times or sample numbers, but no channel.")
    for key, vector in _vectors(scope, x.shape[1]).items():
        if _TIMES.fullmatch(key):
            clock.times = vector
        elif type_by_name(key) == "stim" and len(x) > 1:
            rows.append(vector)
            labels.append(key)
    samples = Samples(np.array(rows, dtype=float), labels, events=_eeglab_events(scope))
    return build_raw(samples, *read_clock(clock, request.sfreq))


def _eeglab_events(scope: Scope) -> list[Event]:
    table = scope.get("event")
    if not (isinstance(table, dict) and {"latency", "type"} <= table.keys()):
        return []
    kinds = table["type"] if isinstance(table["type"], list) else [table["type"]]
    places = (
        table["latency"] if isinstance(table["latency"], list) else [table["latency"]]
    )
    events = []
    for kind, latency in zip(kinds, places, strict=False):
        if (
            isinstance(latency, int | float)
            and np.isfinite(latency)
            and np.size(kind) == 1
        ):
            row = round(float(latency) - 0.9)  # from 1; a boundary lies between two
            events.append(
                Event(row, row, kind if isinstance(kind, str) else f"{kind:.10g}")
            )
    return events


def _read_cube(x: np.ndarray, scope: Scope, request: Request) -> Any:
    """Read epochs. Time is the longest axis, and names show that of the channels."""
    time = 1 if "nbchan" in scope else int(np.argmax(x.shape))
    # As in MNE if time is last, as in EEGLAB if it is in the middle.
    channel, epoch = [(1, 2), (0, 2), (1, 0)][time]
    names = _labels(scope, (x.shape[channel], x.shape[epoch]))
    if names and len(names) != x.shape[channel]:
        channel, epoch = epoch, channel
    x = np.array(x.transpose(epoch, channel, time), dtype=float, order="C")
    if not names:
        warn(
            f"The array is taken as {len(x)} epochs of {x.shape[1]} channels and "
            f"{x.shape[2]} samples. If it is not, save it in that order."
        )
    rate = read_clock(Clock(stated=_stated_rate(scope)), request.sfreq)[0]
    tmin = float(scope["xmin"]) if _numbers(scope.get("xmin")) is not None else 0.0
    classes = [
        [f"{code:.10g}" for code in vector]
        for key, vector in _vectors(scope, len(x)).items()
        if key == "y" or type_by_name(key) == "stim"
    ]
    samples = Samples(x, names or [""] * x.shape[1])
    return build_epochs(samples, rate, tmin, classes[0] if classes else None)


def _trials(data: Scope) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return FieldTrip's trials and their times, whose axes of length 1 were lost."""
    n_channels = len(np.atleast_1d(data["label"]))
    trials, times = data["trial"], data["time"]
    if not isinstance(trials, list):
        trials = np.reshape(trials, (-1, n_channels, np.shape(trials)[-1]))
    trials = [np.array(trial, dtype=float).reshape(n_channels, -1) for trial in trials]
    times = times if isinstance(times, list) else list(np.atleast_2d(times))
    times = times * len(trials) if len(times) == 1 else times
    for trial, time in zip(trials, times, strict=True):
        if trial.shape[1] != len(time):
            raise InputError("a trial and its time axis differ in length")
    return trials, [np.asarray(time, dtype=float) for time in times]


def _read_fieldtrip(
    data: Scope, trials: list[np.ndarray], times: list[np.ndarray], request: Request
) -> Any:
    import pandas as pd

    names = [str(name) for name in np.atleast_1d(data["label"])]
    stated = _stated_rate(data)
    clock = Clock(stated=stated) if stated else Clock(times[0], "s")
    rate = read_clock(clock, request.sfreq)[0]
    kinds, units = (_from_header(data, key, names) for key in ("chantype", "chanunit"))
    samples = Samples(
        np.empty(0), names, units, [_FIELDTRIP_TYPES.get(kind) for kind in kinds]
    )
    table = _numbers(data.get("trialinfo"))
    if table is not None and (not table.size or table.size % len(trials)):
        table = None
    table = None if table is None else table.reshape(len(trials), -1)
    codes = ["1"] * len(trials) if table is None else [f"{c:.10g}" for c in table[:, 0]]
    aligned = all(
        len(time) == len(times[0]) and abs(time[0] - times[0][0]) < 0.5 / rate
        for time in times
    )
    if len(trials) > 1 and aligned:
        samples.data = np.array(trials)
        epochs = build_epochs(samples, rate, times[0][0], codes)
        if table is not None:
            with mne.use_log_level("error"):
                epochs.metadata = pd.DataFrame(table).add_prefix("trialinfo_")
        return epochs
    # Trials of different spans follow each other, each with an event at its time 0.
    starts = np.cumsum([0] + [len(time) for time in times[:-1]])
    samples.data = np.hstack(trials)
    if len(trials) > 1:
        zeros = starts + [np.abs(time).argmin() for time in times]
        samples.events = list(map(Event, zeros, zeros, codes))
    return build_raw(samples, rate, starts[1:])


def _from_header(data: Scope, key: str, names: list[str]) -> list[str]:
    """Return for each channel its entry in FieldTrip's header, or ""."""
    header = data["hdr"] if isinstance(data.get("hdr"), dict) else {}
    columns = (np.atleast_1d(header.get(field, [])) for field in ("label", key))
    known = dict(zip(*columns, strict=False))
    return [str(known.get(name, "")).lower() for name in names]
