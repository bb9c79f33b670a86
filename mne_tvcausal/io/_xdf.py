"""XDF, as LabRecorder writes it: one stream of samples, and those of markers."""

import logging
from collections import Counter
from typing import Any

import numpy as np

from .._checks import warn
from ..exceptions import InputError
from ._clock import Clock, read_clock
from ._request import Request, explained
from ._samples import Event, Samples, build_raw, split_markers

_KINDS: dict[str, str | None] = {  # None leaves it to the channel's name
    **dict.fromkeys(("", "eeg")),
    **dict.fromkeys(("stim", "marker", "markers", "trigger", "trg"), "stim"),
    **{kind: kind for kind in ("eog", "ecg", "emg", "ecog", "seeg", "misc")},
}


def _field(node: Any, *keys: str) -> Any:
    """Follow a path in the XML header, where every entry is a list; "" if absent."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _rate(stream: dict[str, Any]) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _is_signal(stream: dict[str, Any]) -> bool:
    numeric = _field(stream["info"], "channel_format") != "string"
    marks = _field(stream["info"], "type").lower().startswith("marker")
    return numeric and _rate(stream) > 0 and not marks


class _Complaints(logging.Handler):
    """Passes on, as a warning, what pyxdf logs about a damaged file."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            warn("The file is truncated or damaged; what is whole was read.")


def read_xdf(request: Request) -> Any:
    """Read the EEG stream, or the selected one, with every marker stream."""
    log, complaints = logging.getLogger("pyxdf"), _Complaints()
    log.addHandler(complaints)
    try:
        with explained(request):
            import pyxdf

            streams = pyxdf.load_xdf(request.path, dejitter_timestamps=False)[0]
            streams = [stream for stream in streams if len(stream["time_stamps"])]
            signals = list(filter(_is_signal, streams))
    finally:
        log.removeHandler(complaints)
    stream = _choose(signals, request)
    times = np.asarray(stream["time_stamps"], dtype=float)
    clock = Clock(times, "s", usual=(_rate(stream),))
    rate, gaps = read_clock(clock, request.sfreq)
    data = np.array(np.transpose(stream["time_series"]), dtype=float, order="C")
    listed = _field(stream["info"], "desc", "channels")
    channels = listed.get("channel", []) if listed else []
    channels = channels if len(channels) == len(data) else [{}] * len(data)
    kinds = [_field(channel, "type").lower() for channel in channels]
    markers = [stream for stream in streams if not _is_signal(stream)]
    samples = Samples(
        data,
        [_field(channel, "label") for channel in channels],
        [_field(channel, "unit").lower() for channel in channels],
        [_KINDS.get(kind, "misc" if "eeg" in kinds else None) for kind in kinds],
        _events(markers, _sample_times(times, gaps, rate), rate),
    )
    return build_raw(samples, rate, gaps)


def _choose(signals: list[dict[str, Any]], request: Request) -> dict[str, Any]:
    if not signals:
        raise InputError("It holds no stream of samples at a regular rate.")
    eeg = [s for s in signals if _field(s["info"], "type").lower() == "eeg"]
    if request.select is None and len(eeg) == 1:
        return eeg[0]
    names = [_field(stream["info"], "name") for stream in signals]
    counts = Counter(names)
    named = {
        name if counts[name] == 1 else f"{name} #{stream['info']['stream_id']}": stream
        for name, stream in zip(names, signals, strict=True)
    }
    return named[request.choose(list(named), "streams")]


def _sample_times(stamps: np.ndarray, gaps: np.ndarray, rate: float) -> np.ndarray:
    """Return when each sample was taken: a line through the stamps of each stretch."""
    lines = []
    for part in np.split(stamps, gaps):
        rows = np.arange(len(part)) - (len(part) - 1) / 2
        step = rows @ (part - part[0]) / (rows @ rows) if len(part) > rate else 1 / rate
        lines.append(part.mean() + step * rows)
    return np.maximum.accumulate(np.concatenate(lines))


def _events(streams: list[Any], times: np.ndarray, rate: float) -> list[Event]:
    events, n_outside = [], 0
    for stream in streams:
        stamps = np.asarray(stream["time_stamps"])
        rows = np.round(np.interp(stamps, times, np.arange(len(times)))).astype(int)
        inside = np.abs(times[rows] - stamps) < 1.5 / rate
        held: list[str] = []
        for row, kept, cells in zip(rows, inside, stream["time_series"], strict=True):
            texts = [c if isinstance(c, str) else f"{c:.10g}" for c in cells]
            codes = [code for text in texts for code in split_markers(text)]
            if _rate(stream) > 0:  # a regular stream holds a marker, or else 0
                codes, held = [c for c in codes if c not in ("0", *held)], codes
            events += [Event(row, row, code) for code in codes if kept]
            n_outside += 0 if kept else len(codes)
    if n_outside:
        warn(f"{n_outside} marker(s) fall outside the recorded samples; left out.")
    return events
