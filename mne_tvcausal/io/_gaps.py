"""Where samples are lost, by a sample counter and by time stamps.

A stamp says when a row arrived: the time of sampling plus a delay that is never
negative. Less a clock that ticks once a row, the stamps therefore rest on a floor. A
late packet lifts them until the next ones catch up; a loss lifts the floor for good.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..exceptions import InputError

_WINDOW = 512  # rows in which some packet is on time
_PATIENCE = 5  # windows that a stalled link may take to catch up
_RESTART = 25  # rows by which a clock must fall back to have been started anew
_LONGEST_WAIT = 0.75  # s between bursts
_FASTEST = 25_000  # Hz
_CHUNK = 1 << 16  # rows at a time, where all at once would cost a copy of them
_NONE = np.empty(0, dtype=int)


@dataclass(frozen=True)
class Timing:
    """What the stamps say."""

    step: float  # from one sample to the next, in the stamps' unit
    slack: float  # the relative error that the step may have
    even: bool  # the stamps are those of sampling, rounded at most
    gaps: np.ndarray  # the rows before which samples are lost


def regular_step(values: np.ndarray) -> float | None:
    """Return the step of a column that rises evenly, rounding and gaps aside."""
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0.0
    even = step > 0 and np.mean(np.abs(steps - step) <= 0.4 * step) >= 0.9
    return step if even else None


def counter_gaps(counter: np.ndarray | None) -> tuple[np.ndarray, int]:
    """Return the rows before which a counter skips, and the rows of one turn.

    It may count in twos, count packets of several rows, and wrap. A turn is 0 rows if
    it never wraps.
    """
    if counter is None:
        return _NONE, 0
    steps = np.diff(counter)
    ticks = np.flatnonzero(steps)
    step = np.median(steps[ticks]) if len(ticks) else 0
    if step <= 0 or np.mean(steps[ticks] == step) < 0.5:
        return _NONE, 0
    per_tick = int(np.median(np.diff(ticks))) if len(ticks) > 1 else 1
    odd = ticks[steps[ticks] != step]
    before, after = counter[odd], counter[odd + 1]
    wraps = (before > counter.max() - step) & (after < counter.min() + step)
    if wraps.sum() == 1:  # its least value may merely be the first after a loss
        wraps &= after < 1 + step
    # A Ganglion's packets run 0, 1 to 100, or 0, 101 to 200.
    leaps = (before == 0) & (after == 101) & (per_tick == 2)
    skips = odd[~(wraps | leaps)]
    if per_tick == 1:
        skips = np.union1d(skips, np.flatnonzero(steps == 0))
    cycle = per_tick * len(np.unique(counter[:100_000])) if wraps.any() else 0
    return skips + 1, cycle


def _in_bursts(step: float, silences: np.ndarray, n_rows: int) -> bool:
    """Tell rows that a program stamps in quick succession from trials with pauses."""
    if len(silences) < 3 or np.median(silences) * len(silences) < 0.6 * step * n_rows:
        return False
    return bool(np.median(silences) < _LONGEST_WAIT or step < 1 / _FASTEST)


def fit_stamps(
    times: np.ndarray, unit: float, known: np.ndarray, smallest: float
) -> Timing:
    """Fit a clock to stamps of ``unit`` seconds, given gaps that are known already.

    A loss of fewer than ``smallest`` rows is not looked for.
    """
    steps = np.diff(times)
    step = float(np.median(steps[:: len(steps) // 100_000 | 1])) if len(steps) else 0.0
    regular = (steps >= 0.45 * step) & (steps <= 1.55 * step)
    catches_up = (steps < 0.45 * step) & (steps > -_RESTART * step)
    even = step > 0 and regular.mean() >= 0.9 and catches_up.mean() < 1e-3
    even = even and not _in_bursts(step * unit, steps[~regular] * unit, len(times))
    lag = min(_WINDOW, len(times) // 8)
    if even:
        step = float(np.mean(steps, where=regular))
        if regular.all():
            slack = np.ptp(steps) / (step * len(steps))
            return Timing(step, max(slack, 1e-6), True, known)
    else:
        step = _slope(times, None, lag)
    if not step > 0:
        raise InputError("Its time column does not rise. Sort the rows by time.")
    # The last row of a burst has waited least.
    anchors = np.flatnonzero(steps > 0.75 * step)
    del steps, regular, catches_up
    if len(anchors) < 3:
        return Timing(step, 1e-6 if even else 1.0, even, known)
    spacing = float(np.median(np.diff(anchors)))
    window = max(min(max(_WINDOW, int(16 * spacing)), len(times) // 4), 1)
    if not even:
        step = _slope(times[anchors], anchors, round(lag / spacing)) or step
    # Where rows wait for a burst, the floor itself moves by a row now and then.
    smallest = max(smallest, 0.6 if even else 2.5)
    # A better step shows the gaps better, and the reverse.
    for patient in (True,) if even else (False, True, True):
        floor = _Floor(times, step, anchors, window)
        gaps = np.union1d(known, floor.gaps(known, smallest, patient))
        step, jitter = _pooled_slope(times, floor.on_time, gaps) or step, floor.jitter
        drift = abs(step - floor.step) * window * (_PATIENCE if patient else 1)
        settled = drift < floor.noise / 10
        del floor
        if settled and (patient or np.array_equal(gaps, known)):
            break
    slack = 2 * jitter * np.sqrt(len(gaps) + 1) / (step * len(times))
    return Timing(step, max(slack, 1e-6), even, gaps)


def _slope(times: np.ndarray, rows: np.ndarray | None, lag: int) -> float:
    """Return the median rise per row between stamps ``lag`` apart; 0 if none."""
    lag = max(min(lag, len(times) // 2), 1)
    first = np.arange(0, len(times) - lag, len(times) // 100_000 | 1)
    if not len(first):
        return 0.0
    apart = lag if rows is None else rows[first + lag] - rows[first]
    slopes = (times[first + lag] - times[first]) / apart
    rising = slopes[slopes > 0]
    return float(np.median(rising)) if len(rising) > np.sum(slopes < 0) else 0.0


def _pooled_slope(times: np.ndarray, rows: np.ndarray, gaps: np.ndarray) -> float:
    """Return the slope of parallel lines, one through each stretch; 0 if none."""
    stretch = np.searchsorted(gaps, rows, "right")
    sizes = np.maximum(np.bincount(stretch), 1)
    x, y = (
        values - (np.bincount(stretch, values) / sizes)[stretch]
        for values in (rows, times[rows] - times[0])
    )
    return max(float(x @ y / (x @ x)), 0.0) if x.any() else 0.0


def _rises(low: np.ndarray, high: np.ndarray, limit: float) -> np.ndarray:
    """Return where ``high`` is above ``low`` by more than ``limit``."""
    parts = (slice(start, start + _CHUNK) for start in range(0, len(low), _CHUNK))
    return np.concatenate(
        [_NONE, *(np.flatnonzero(high[p] - low[p] > limit) + p.start for p in parts)]
    )


class _Floor:
    """The delays of the rows, and the least of them in a window before and after."""

    def __init__(
        self, times: np.ndarray, step: float, anchors: np.ndarray, window: int
    ) -> None:
        self.step, self.anchors, self.window = step, anchors, window
        self.delays = delays = np.arange(len(times), dtype=float)
        delays *= -step
        delays += times
        self._look_ahead()
        falls = _rises(delays[1:], delays[:-1], _RESTART * step) + 1
        self.restarts = falls[delays[falls] < self.behind(falls) - _RESTART * step]
        if len(self.restarts):
            drops = np.zeros(len(delays))
            drops[self.restarts] = delays[self.restarts - 1] - delays[self.restarts]
            delays += np.cumsum(drops, out=drops)
            self._look_ahead()
        some = anchors[:: len(anchors) // 200_000 | 1]
        late = delays[some] - self.ahead[some]
        self.jitter = float(np.percentile(late, 99))
        stalled = late > max(10 * np.median(late), step)
        self.on_time = some[~stalled]
        # No loss lowers the floor, so its falls show how much it wanders.
        inner = self.on_time[self.on_time >= window]
        wander = self.behind(inner) - self.ahead[inner]
        noise = np.percentile(wander, 97) if len(inner) else 0.0
        self.noise = max(2.5 * noise, np.percentile(late[~stalled], 75))

    def _look_ahead(self) -> None:
        size, self.ahead = self.window, np.empty_like(self.delays)
        for start in range(0, len(self.delays), _CHUNK):
            part = self.delays[start : start + _CHUNK + size]
            least = scipy.ndimage.minimum_filter1d(
                part, size, mode="nearest", origin=-(size // 2)
            )
            self.ahead[start : start + _CHUNK] = least[:_CHUNK]

    def behind(self, rows: np.ndarray) -> np.ndarray:
        """Return the floor in the window before each row."""
        size = self.window
        early = np.minimum.accumulate(self.delays[:size])[np.minimum(rows, size) - 1]
        return np.where(rows >= size, self.ahead[np.maximum(rows - size, 0)], early)

    def gaps(self, known: np.ndarray, smallest: float, patient: bool) -> np.ndarray:
        """Return the rows, apart from the known, at which the floor moves for good."""
        ahead, window, n_rows = self.ahead, self.window, len(self.delays)
        least = max(self.noise, smallest * self.step)
        rows = _rises(self.delays[:-1], ahead[1:], least / 2) + 1
        rows = rows[ahead[rows] - self.behind(rows) > least]
        # The longer a link has stalled, the longer it may take to catch up.
        behind = self.behind(rows)
        stalled = np.clip((ahead[rows] - behind) / self.step, window * patient, n_rows)
        later = rows + (stalled * np.arange(_PATIENCE)[:, None]).astype(int)
        rows = rows[
            ahead[np.minimum(later, n_rows - 1)].min(axis=0) - behind > least / 2
        ]

        jumps = ahead[rows] - self.delays[rows - 1]
        # The end of the file may have cut off the rows that bring a burst to the floor.
        burst = np.median(np.diff(self.anchors[-99:]))
        jumps[rows > self.anchors[-1]] -= self.step * (burst - 1)
        sure = jumps > max(least, 2 * self.jitter)
        gaps = np.union1d(self.restarts, rows[sure])
        # Near an end or another gap the floor is unsure, and a late packet likelier.
        taken = np.concatenate([[0, n_rows], known, gaps])
        for row in rows[~sure][np.argsort(-jumps[~sure])]:
            if np.abs(taken - row).min() >= window:
                gaps, taken = np.append(gaps, row), np.append(taken, row)
        # The counter tells the very row.
        first, last = np.searchsorted(known, [gaps - window // 4, gaps + window // 4])
        return gaps[first == last]
