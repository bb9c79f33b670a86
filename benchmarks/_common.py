"""What the benchmarks share: the real recordings, timing and tables."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import mne

mne.set_log_level("error")


def data_dir() -> Path:
    folder = os.environ.get("MNE_TVCAUSAL_TEST_DATA")
    if not folder:
        sys.exit("Set MNE_TVCAUSAL_TEST_DATA to the folder of real recordings.")
    return Path(folder)


@cache
def _session(subject: int, prepared: bool) -> Any:
    from mne_tvcausal import prepare_recording

    folder = data_dir() / f"MNE-eegbci-data/files/eegmmidb/1.0.0/S{subject:03d}"
    runs = [
        mne.io.read_raw_edf(folder / f"S{subject:03d}R{run:02d}.edf", preload=True)
        for run in (4, 8, 12)
    ]
    raw = mne.concatenate_raws(runs)
    mne.datasets.eegbci.standardize(raw)
    raw.annotations.rename({"T1": "left", "T2": "right"})
    return prepare_recording(raw, highpass=None, artifacts=None) if prepared else raw


def imagery_raw(
    subject: int,
    l_freq: float | None = 1.0,
    h_freq: float | None = None,
    *,
    prepared: bool = True,
) -> Any:
    """Return one PhysioNet subject's three imagery runs, joined and filtered.

    Prepared, they have no skew and no mains. Artifacts stay, so all 45 trials do.
    """
    return _session(subject, prepared).copy().filter(l_freq, h_freq)


def imagery_epochs(raw: Any, tmin: float, tmax: float) -> Any:
    """Cut the left and right trials, from ``tmin`` up to but not including ``tmax``."""
    event_id = {"left": 1, "right": 2}
    events, _ = mne.events_from_annotations(raw, event_id)
    tmax -= 1 / raw.info["sfreq"]
    return mne.Epochs(raw, events, event_id, tmin, tmax, baseline=None, preload=True)


def best_time(
    function: Callable[[], Any],
    repeat: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """Return the shortest time of several calls, in seconds."""
    times = []
    for _ in range(repeat):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def peak_memory() -> float:
    """Return the peak resident memory of this process, in MB."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table in reStructuredText's simple form."""
    cells = [
        [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in [header, *rows]
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rule = ["=" * width for width in widths]
    for row in [rule, cells[0], rule, *cells[1:], rule]:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(flush=True)
