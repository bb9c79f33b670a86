"""A long recording, brought to the model's rate without being held at its own."""

from collections.abc import Callable
from dataclasses import replace

import mne
import numpy as np

from .._checks import check_memory
from .._stopping import check_stop
from .containers import read_samples
from .diagnostics.findings import Survey
from .diagnostics.traces import Traces
from .quality import survey_of
from .rate import LagSpec, model_factor
from .selection import Selection
from .signals import Signals

MOST_AT_ONCE = 2**25  # values
_EXCERPT = 120.0  # s, in which links are sought that a lower rate would lose


def read_lowered(
    chosen: Selection,
    blank: Signals,
    read: Callable[[slice], Signals],
    lags: LagSpec,
) -> tuple[Signals, Survey]:
    """Return the signals at the model's rate, and a survey of them at the input's.

    ``blank`` has everything but the samples, and ``read`` fills it with some of the
    rows. All that it does, it does to each channel alone, so a few at a time give
    the same as all at once.
    """
    data, rows, span = chosen.data, chosen.rows, chosen.span

    def piece(_: slice, times: slice) -> np.ndarray:
        absolute = slice(span.start + times.start, span.start + times.stop)
        with mne.use_log_level("warning"):
            return read_samples(data, rows, absolute)

    traces = Traces(piece, blank.names, blank.sfreq, 1, blank.segments)
    survey = replace(survey_of(blank, "raw"), traces=traces)
    factor = model_factor(blank, lags, survey, _excerpt(blank, traces))
    shape = (1, len(rows), len(blank.times) // factor)
    check_memory(16.0 * shape[1] * shape[2], "Pick fewer channels, or crop the data.")
    x, scale, sparse = np.empty(shape), np.empty(shape[:2]), np.empty(len(rows), bool)
    count = max(MOST_AT_ONCE // len(blank.times), 1)
    for first in range(0, len(rows), count):
        check_stop()
        some = slice(first, first + count)
        with mne.use_log_level("warning" if first else None):  # say things once
            part = read(some).decimated(factor, lags.for_power)
        x[:, some], scale[:, some], sparse[some] = part.x, part.scale, part.sparse
    return replace(part, x=x, scale=scale, sparse=sparse), survey


def _excerpt(blank: Signals, traces: Traces) -> Signals:
    """Return the start of the longest stretch. Its faults are refused later."""
    start, stop = max(blank.segments, key=lambda ends: ends[1] - ends[0])
    stop = min(stop, start + round(_EXCERPT * blank.sfreq))
    x = traces.read(slice(None), slice(start, stop))
    for row in x[0]:
        row[~np.isfinite(row)] = 0.0
        row -= row.mean()
        row /= row.std() or 1.0
    return replace(
        blank,
        x=x,
        scale=np.ones(x.shape[:2]),
        segments=np.array([[0, stop - start]]),
        times=blank.times[start:stop],
    )
