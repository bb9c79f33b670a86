"""Gather a table's blocks into samples, a clock and events.

Each block goes straight into the array that the recording keeps.
"""

import re
from contextlib import suppress

import numpy as np

from ..._checks import warn
from ...exceptions import InputError
from .._channel_types import type_by_name
from .._clock import Clock, stated_rate
from .._decode import open_text
from .._request import Request
from .._samples import Event, Samples, fill, split_markers
from .body import Block, read_blocks
from .columns import Plan
from .devices import plan_table
from .layout import MISSING, TRANSPOSE, find_layout, plain

_HALF_DAY, _HOUR = 12 * 3600, 3600


def read_samples(request: Request) -> tuple[Samples, Clock]:
    """Read the table in a file."""
    file = open_text(request.path, request.encoding)
    layout = find_layout(plain(next(file.blocks(), "")), named=request.named)
    n_rows, width = file.n_lines - layout.first_line + 1, len(layout.names)
    if n_rows <= width and not any(layout.names):
        raise InputError(f"It has fewer rows than its {width} columns. {TRANSPOSE}")
    head = next(read_blocks(file, layout, range(width)), None)
    if head is None or len(head) < 2:
        raise InputError(f"It has one row of {width} values. {TRANSPOSE}")
    gathered = _Gathered(plan_table(head), head, n_rows)
    for block in read_blocks(file, layout, gathered.columns):
        gathered.add(block)
    samples, clock = gathered.finish()
    labels = [] if request.named else list(samples.names)
    labels += [event.text for event in samples.events]
    doubtful = next((label for label in labels if not label.isascii()), None)
    if doubtful and not file.sure:
        raise InputError(
            f"It is not UTF-8, so the name that may read {doubtful!r} "
            "depends on the code page. Give the encoding, such as cp1252 (Western) or "
            "cp1251 (Cyrillic), or save the file as UTF-8.",
            option="encoding",
        )
    if samples.names == [""]:
        samples.names = [request.path.stem]
    # A device's header may be wrong, but only stamps or its other rates can show it.
    doubted = clock.times is not None or request.sfreq in (None, *clock.usual)
    if not (clock.usual and doubted):
        clock.stated = clock.stated or stated_rate(layout.preamble)
    return samples, clock


class _Gathered:
    """The rows that have been read so far."""

    def __init__(self, plan: Plan, head: Block, n_rows: int) -> None:
        self.plan, self.n_rows = plan, 0
        self.channels = self._having("signal", "codes")
        unread = [plan.columns[i].name or str(i + 1) for i in self._having("unread")]
        if not self._having("signal"):
            raise InputError(
                f"It has no channel: its columns {', '.join(unread)} hold text or are "
                "mostly empty. Save them as plain numbers, such as -12.5."
                if unread
                else "It has time, index or marker columns, but no channel."
            )
        if unread:
            warn(
                f"Columns of text, or mostly empty, are left out: {', '.join(unread)}."
            )
        self.eeg = [
            row
            for row, column in enumerate(plan.columns[i] for i in self.channels)
            if column.role == "signal"
            and not (column.kind or type_by_name(column.name))
        ]
        self.data = np.empty((len(self.channels), n_rows))
        self.clocks = {}
        if stamps := self._having("time", "time_of_day"):  # the finest
            self.clocks["times"] = max(
                stamps, key=lambda i: len(np.unique(self._clock(head, i)))
            )
        if counters := self._having("index"):  # row numbers, if any, come first
            self.clocks["counter"] = counters[-1]
        self.stamps = {kind: np.empty(n_rows) for kind in self.clocks}
        self.events: list[Event] = []
        self.open: dict[int, list[int]] = {}  # a column's events that reach the end
        self.dated: list[tuple[int, float, float]] = []  # event, time and duration
        others = ("notes", "note_times", "note_lengths", "valid", "made_up")
        self.columns = {*self.channels, *self.clocks.values(), *self._having(*others)}

    def _having(self, *roles: str) -> list[int]:
        return [i for i, column in enumerate(self.plan.columns) if column.role in roles]

    def _clock(self, block: Block, column: int) -> np.ndarray:
        of_day = self.plan.columns[column].role == "time_of_day"
        return block.seconds(column) if of_day else block.numbers(column)

    def add(self, block: Block) -> None:
        """Append the rows of a block."""
        start, stop = self.n_rows, self.n_rows + len(block)
        data = self.data[:, start:stop]
        notes = self._having("notes")
        for row, column in enumerate(self.channels):
            try:
                data[row] = block.numbers(column)
            except ValueError:
                if self.plan.columns[column].role != "codes":
                    raise
                data[row] = 0.0  # words, or several codes in a cell
                notes.append(column)
        for kind, column in self.clocks.items():
            self.stamps[kind][start:stop] = self._clock(block, column)
        cells = {column: _cells(block, column) for column in notes}
        kept = np.ones(len(block), dtype=bool)
        if self.plan.marker_rows and cells:
            marked = np.any([texts != "" for texts in cells.values()], axis=0)
            kept = ~(marked & np.isnan(data[self.eeg]).all(axis=0))
        for column in self._having("valid", "made_up"):
            flags = block.numbers(column)
            made_up = (
                flags == 0 if self.plan.columns[column].role == "valid" else flags > 0
            )
            if not made_up.all():
                data[self.eeg] = np.where(made_up, np.nan, data[self.eeg])
        self.n_rows += int(kept.sum())
        if not kept.all():
            for values in (*self.data, *self.stamps.values()):
                values[start : self.n_rows] = values[start:stop][kept]
        for column, texts in cells.items():
            self._add_events(block, column, texts, start + np.append(0, kept.cumsum()))

    def _add_events(
        self, block: Block, column: int, texts: np.ndarray, samples: np.ndarray
    ) -> None:
        """Make an event of each run of one text; a row's sample is in ``samples``."""
        dates, lengths = (self._having(role) for role in ("note_times", "note_lengths"))
        changes = np.append(True, texts[1:] != texts[:-1])
        changes |= bool(dates) | (np.diff(samples) == 0)
        edges = np.append(np.flatnonzero(changes), len(texts))
        going_on = {self.events[i].text: i for i in self.open.pop(column, ())}
        timing = [
            _cells(block, found[0]) for found in (dates, lengths) if dates and found
        ]
        for k in np.flatnonzero(texts[edges[:-1]] != ""):
            row, end = edges[k : k + 2]
            codes = split_markers(texts[row])
            for place, code in enumerate(codes):
                if code == "0":
                    continue
                number = going_on.get(code) if row == 0 else None
                if number is None:
                    number = len(self.events)
                    self.events.append(Event(samples[row], samples[end], code))
                else:
                    self.events[number] = self.events[number]._replace(
                        stop=samples[end]
                    )
                if timing:
                    with suppress(ValueError, IndexError):
                        found = [
                            float(cells[row].split(":")[place]) for cells in timing
                        ]
                        self.dated.append((number, found[0], sum(found[1:])))
                elif end == len(texts) and samples[end] > samples[row]:
                    self.open.setdefault(column, []).append(number)

    def finish(self) -> tuple[Samples, Clock]:
        """Return what was read."""
        n_channels, n_rows = len(self.channels), self.n_rows
        if n_rows < 2:
            raise InputError("It holds markers, but no samples.")
        flat = self.data.reshape(-1)  # close up the room that no row took
        for row in range(1, n_channels):
            flat[row * n_rows : (row + 1) * n_rows] = self.data[row, :n_rows]
        data = flat[: n_channels * n_rows].reshape(n_channels, n_rows)
        first, second = data[self.eeg, :2].T
        if self.plan.starts_blank and second.any() and not first.any():
            data[self.eeg, 0] = np.nan
        clock = Clock(stated=self.plan.stated, usual=self.plan.usual)
        if "counter" in self.stamps:
            clock.counter = self.stamps["counter"][:n_rows]
            fill(clock.counter)
        if "times" in self.stamps:
            column = self.plan.columns[self.clocks["times"]]
            times, clock.unit = self.stamps["times"][:n_rows], column.unit
            if column.role == "time_of_day":
                _unwrap(times)
                clock.unit = "s"
            fill(times)
            clock.times = times
            self._move_dated(times)
        columns = [self.plan.columns[i] for i in self.channels]
        return Samples(
            data,
            [column.name for column in columns],
            [column.unit for column in columns],
            [column.kind for column in columns],
            self.events,
        ), clock

    def _move_dated(self, times: np.ndarray) -> None:
        """Put each event that has its own time on the sample of that time."""
        if not self.dated or (np.diff(times) <= 0).any():
            return
        numbers, dates, lengths = np.array(self.dated).T
        rows = np.interp([dates, dates + lengths], times, np.arange(len(times)))
        inside = (dates >= times[0]) & (dates <= times[-1]) & (lengths >= 0)
        for number, (start, stop) in zip(numbers[inside], rows.T[inside], strict=True):
            text = self.events[int(number)].text
            self.events[int(number)] = Event(round(start), round(stop), text)


def _cells(block: Block, column: int) -> np.ndarray:
    """Return a column as text, with "" where a cell is missing."""
    import pandas as pd

    codes, values = pd.factorize(block.frame[column])
    texts = [f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in values]
    if block.layout.decimal == ",":
        texts = [re.sub(r"(?<=\d),(?=\d)", ".", text) for text in texts]
    texts = ["" if text in MISSING else text for text in texts]
    return np.array([*texts, ""], dtype=object)[codes]


def _unwrap(seconds: np.ndarray) -> None:
    """Let times of day run on, in place: past midnight, noon, or the full hour."""
    known = np.isfinite(seconds)
    stamps = seconds[known]
    period = _HOUR if stamps.max(initial=0) < _HOUR else _HALF_DAY
    turns = np.round(np.diff(stamps) / period)
    if turns.any():
        stamps[1:] -= period * np.cumsum(turns)
        seconds[known] = stamps
