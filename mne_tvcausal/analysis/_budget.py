"""How long a recipe will take, from the headers of a recording."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from math import ceil
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_tvcausal as tvc

from .. import io
from .._checks import check_memory
from .._core.cost import Job, Shape
from .._core.limits import Repeats, assess, check_resampling
from .._core.parallel import n_workers
from .._core.picks import resolve_picks
from ..recording._events import match_event
from ._call import make_call
from ._script import Script
from ._values import listed
from .output._folder import file_name, read_record
from .output._recordings import list_recordings
from .recipe._settings import Settings, with_prefix
from .steps._epochs import _labelled_events
from .steps._prepare import _WHOLE_CAP, Preparation, _pair
from .steps._reference import named_channels


def _n_times(run: Any) -> int:
    return len(run.times) if isinstance(run, mne.BaseEpochs) else int(run.n_times)


def _n_stretches(run: Any) -> int:
    return len(run.events) if isinstance(run, mne.BaseEpochs) else 1


def _channels(settings: Settings, run: Any) -> tuple[int, int]:
    """Count the channels and the pairs in use."""
    pairs, named = listed(settings.get("pairs", ())), settings.get("channels", ())
    count = len(listed(named)) or 2 * len(pairs)
    if "bipolar" in settings:  # their names do not exist yet
        typed = listed(settings["bipolar"])
        count = count or (len(typed) if len(typed) > 1 else 18)
    else:
        paired = {name for pair in pairs for name in _pair(pair, ":>", run.ch_names)}
        used = named_channels(named, run.ch_names) or paired
        count = len(used or resolve_picks(run.info, None))
    return count, len(pairs) or count * (count - 1)


def _trials(settings: Settings, runs: list[Any]) -> list[int]:
    """Count the trials of each condition."""
    counts: dict[str, int] = {}
    for events, event_id in map(io.find_events, runs):
        labelled = _labelled_events(settings, [*event_id]) or {n: [n] for n in event_id}
        for label, names in labelled.items():
            for name in names:
                with suppress(ValueError):  # another run may have it
                    found = events[:, 2] == event_id[match_event(name, event_id)]
                    counts[label] = counts.get(label, 0) + int(np.sum(found))
    return [*counts.values()]


def _shapes(settings: Settings, runs: list[Any]) -> list[Shape]:
    """Return the shape of each condition, unless preparing it would pass a limit."""
    first, sfreq = runs[0], runs[0].info["sfreq"]
    n_channels, n_pairs = _channels(settings, first)
    length = float(sum(_n_times(run) * _n_stretches(run) for run in runs))
    loaded = first.info["nchan"] if settings.keys() & _WHOLE_CAP else n_channels
    if settings.keys() & {*_WHOLE_CAP, "highpass", "lowpass", "notch"} - {"bad_spans"}:
        check_memory(8 * loaded * length, "Pick fewer `channels`, or split the file.")
    rate = settings.get("resample", settings.get("prepare_resample"))
    if isinstance(rate, int | float) and rate:
        check_resampling(loaded * length, sfreq, rate)
    else:
        rate = min(sfreq, 250.0) if "prepare" in settings else sfreq
    trials, start, end = [1], 0.0, length / sfreq
    if isinstance(first, mne.BaseEpochs):
        trials, (start, end) = _trials(settings, runs), first.times[[0, -1]]
    elif "events" in settings:
        trials, end = _trials(settings, runs), 1.0
    seconds = settings.get("tmax", end) - settings.get("tmin", start)
    if not 0 < seconds <= length / sfreq:  # the run says what is wrong with that
        return []
    n_times, single = max(round(seconds * rate), 1), "single_trial" in settings
    return [Shape(n, n_channels, n_times, rate, n_pairs, single) for n in trials if n]


def estimate_seconds(
    settings: Settings,
    files: Sequence[Path],
    given: Any,
    n_jobs: int | None = None,
    cache: dict[Any, Any] | None = None,
) -> float:
    """Return the rough time of a recipe's computations; refuse one past a limit."""
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("warning"):
        runs = [given]
        if given is None:
            runs = Preparation(settings, Script(), files)._open(None, cache)
        shapes = _shapes(settings, runs)
    call, total = make_call(settings), 0.0
    n_permutations = settings.get("permutations", 999)
    n_resamples = with_prefix(settings, "confidence").get("n_resamples", 499)
    tests = {
        "baseline": Repeats("n_permutations", n_permutations),
        "confidence": Repeats("n_resamples", n_resamples),
        "compare": Repeats("n_permutations", n_permutations, 2),
    }
    surrogates = Repeats("n_surrogates", settings.get("surrogates", 0), None)
    cost = getattr(tvc, call.measure.name)._spec.cost
    for i, shape in enumerate(shapes):
        options = {name: call.value(name) for name in call.measure.options}
        job = Job(options | call.at_rate(shape.sfreq), shape)
        asked = settings.keys() - ({"compare"} if i else set())
        first = surrogates if "surrogates" in settings else None
        for repeats in (first, *(tests[key] for key in tests if key in asked)):
            total += assess(job, cost, repeats, n_jobs)[0]
        if "direction" in settings:
            options = with_prefix(settings, "direction")
            job = Job(options | {"n_permutations": n_permutations}, shape)
            total += assess(job, vars(tvc.direction_test)["_spec"].cost, None, n_jobs)[
                0
            ]
    return total


def study_seconds(
    settings: Settings, recordings: Any, folder: Path, n_jobs: int | None
) -> float:
    """Return the rough time of the unfinished recordings, from the first that opens."""
    found = list_recordings(recordings, settings)[0]
    left = [found[name] for name in found if not read_record(folder / file_name(name))]
    for files in left[:3]:
        with suppress(Exception):  # the study reports it, and goes on
            rounds = ceil(len(left) / n_workers(n_jobs))
            return rounds * estimate_seconds(settings, files, None, 1)
    return 0.0
