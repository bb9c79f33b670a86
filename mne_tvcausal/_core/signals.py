"""Checked, standardised samples: what the input adapter hands to the numerics."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .._checks import check_float
from ..exceptions import InputError
from ..models.selection._terms import usable_rows, usable_samples
from ..models.selection._windows import Windows
from .overlap import overlap_share


@dataclass(frozen=True)
class Clock:
    """The input's own time axis, on which results are given."""

    times: np.ndarray
    sfreq: float
    segments: np.ndarray

    def stretch(self, samples: np.ndarray) -> np.ndarray:
        """Return start and stop of the good stretch at or before each sample."""
        which = np.searchsorted(self.segments[:, 0], samples, side="right") - 1
        return self.segments[np.maximum(which, 0)]


@dataclass(frozen=True)
class Signals:
    """The channels that a measure needs, and all that its result must remember.

    A *row* is a channel that was read: the second axis of ``x``. A *node* is a
    channel of the result. The samples, ``segments``, ``times`` and ``sfreq`` are at the
    rate of the model, which is that of the input divided by ``factor``.
    """

    x: np.ndarray  # (n_epochs, n_rows, n_times); mean 0, deviation 1; 0 in bad spans
    scale: np.ndarray  # (n_fits, n_rows): the deviation that was divided out
    segments: np.ndarray  # (n_segments, 2): start and stop of each unbroken stretch
    times: np.ndarray
    sfreq: float
    pairs: np.ndarray  # (n_pairs, 2): source row, target row
    nodes: np.ndarray  # (n_rows,): the node of each row
    node_names: list[str]
    all_pairs: bool
    per_epoch: bool  # one fit an epoch, rather than one pooled fit
    info: Any  # mne.Info of the rows
    events: np.ndarray | None = None
    event_id: dict[str, int] | None = None
    metadata: Any = None
    onsets: np.ndarray | None = None  # s: each epoch's first sample in the recording
    positions: dict[str, list[float] | None] = field(default_factory=dict)
    preparation: list[str] = field(default_factory=list)
    sparse: Any = False  # (n_rows,): the rows that rest at one value
    spoiled: Any = ()  # the fits whose epoch holds a bad span
    masking: bool = False  # outliers were set to 0 in every row of x
    factor: int = 1
    input_clock: Clock | None = None  # None if factor is 1

    @property
    def clock(self) -> Clock:
        """The input's time axis."""
        return self.input_clock or Clock(self.times, self.sfreq, self.segments)

    @cached_property
    def masked(self) -> np.ndarray | None:
        """The outliers, shape (n_epochs, n_times). They follow a reordered ``x``."""
        return np.logical_not(self.x.any(axis=1)) if self.masking else None

    @property
    def masked_share(self) -> float:
        """The share of the good samples that are masked."""
        return 0.0 if self.masked is None else self.masked[:, self.usable()].mean()

    @property
    def duration(self) -> float:
        """The length of an epoch in seconds."""
        return len(self.clock.times) / self.clock.sfreq

    @property
    def seconds_used(self) -> float:
        """The data that are analysed: overlap counts once, what is bad not at all."""
        n_good = self.n_epochs - len(self.spoiled)
        onsets = self.onsets
        if onsets is not None:
            onsets = np.delete(onsets, list(self.spoiled))
        seconds = n_good * np.diff(self.clock.segments).sum() / self.clock.sfreq
        distinct = 1 - overlap_share(onsets, self.duration)
        return round(float(seconds * distinct * (1 - self.masked_share)), 6)

    @property
    def names(self) -> list[str]:
        """The name of each row."""
        return [self.node_names[node] for node in self.nodes]

    @property
    def n_epochs(self) -> int:
        """The number of epochs; 1 for continuous data."""
        return self.x.shape[0]

    @property
    def n_times(self) -> int:
        """The number of samples in an epoch."""
        return self.x.shape[2]

    @property
    def longest(self) -> int:
        """The number of samples in the longest unbroken stretch."""
        return int(np.diff(self.segments).max())

    @property
    def fits(self) -> list[slice]:
        """The epochs of each fit: all at once if pooled, else one by one."""
        if self.per_epoch:
            return [slice(i, i + 1) for i in range(self.n_epochs)]
        return [slice(0, self.n_epochs)]

    @property
    def n_pooled(self) -> int:
        """The number of epochs in one fit."""
        return 1 if self.per_epoch else self.n_epochs

    def reversed(self) -> "Signals":
        """Return the signals run backwards. Their clock still runs forwards."""
        return replace(
            self,
            x=self.x[..., ::-1].copy(),
            segments=self.n_times - self.segments[::-1, ::-1],
            input_clock=self.clock,
        )

    def decimated(self, factor: int, filtered: bool = False) -> "Signals":
        """Return the means of ``factor`` samples at a time.

        Unlike a longer filter, this puts nothing of the future into the past, reaches
        across no break, and leaves no empty band for a model to exploit. With
        ``filtered`` it is that filter all the same, which keeps the spectrum's shape.
        """
        if factor == 1:
            return self
        n_times = self.n_times // factor
        if filtered:
            sos, x = scipy.signal.butter(8, 1 / factor, output="sos"), self.x.copy()
            for start, stop in self.segments:
                part, pad = x[..., start:stop], min(8 * factor, stop - start - 1)
                part[:] = scipy.signal.sosfiltfilt(sos, part, padlen=pad)
            x = factor * x[..., factor // 2 :: factor][..., :n_times]
        else:
            x = self.x[..., : n_times * factor : factor].copy()
            for k in range(1, factor):
                x += self.x[..., k : n_times * factor : factor]
        segments = (self.segments + [factor - 1, 0]) // factor
        segments = segments[segments[:, 0] < segments[:, 1]]
        good = usable_samples(segments, n_times, 0)
        x *= good
        power = np.einsum("ert,ert->er", x, x) / good.sum()
        deviation = np.sqrt(power if self.per_epoch else power.mean(0, keepdims=True))
        x /= np.maximum(deviation, 1e-12)[..., None]
        return replace(
            self,
            x=x,
            scale=self.scale * deviation / factor,
            segments=segments,
            times=self.times[: n_times * factor].reshape(-1, factor).mean(axis=1),
            sfreq=self.sfreq / factor,
            factor=factor,
            input_clock=self.clock,
        )

    def usable(self, n_lags: int = 0) -> np.ndarray:
        """Mark the samples that have ``n_lags`` unbroken samples before them."""
        return usable_samples(self.segments, self.n_times, n_lags)

    def rows(self, n_lags: int, fit: slice) -> np.ndarray:
        """Mark the usable samples (epoch or 1, time) that no masked one is part of."""
        masked = None if self.masked is None else self.masked[fit]
        return usable_rows(self.usable(n_lags), masked, n_lags)

    def unbroken(self) -> np.ndarray:
        """Count for each sample those of its stretch up to it; 0 in a bad span."""
        count = np.zeros(self.n_times, dtype=int)
        for start, stop in self.segments:
            count[start:stop] = np.arange(1, stop - start + 1)
        return count

    def _input_samples(self, name: str, seconds: Any, minimum: int = 1) -> int:
        sfreq = self.clock.sfreq
        count = round(check_float(name, seconds) * sfreq)
        if count < minimum:
            raise InputError(
                f"{name}={seconds:g} s is {count} samples at {sfreq:g} Hz, and at "
                f"least {minimum} are needed. Use {name}={minimum / sfreq:.4g} "
                "or more."
            )
        return count

    def samples(self, name: str, seconds: Any, minimum: int = 1) -> int:
        """Convert the duration given as argument ``name`` to samples of the model."""
        count = self._input_samples(name, seconds, minimum)
        return max(round(count / self.factor), minimum)

    def outputs(self, step: Any, mirrored: bool = False) -> tuple[np.ndarray, ...]:
        """Return the input's times ``step`` apart, and the model's sample for each."""
        clock, factor = self.clock, self.factor
        hop = 1 if step is None else self._input_samples("step", step)
        positions = np.arange(0, len(clock.times), hop)
        start, stop = clock.stretch(positions).T
        first, last = -(-start // factor), stop // factor - 1
        good = (start <= positions) & (positions < stop) & (first <= last)
        samples = np.where(
            good, np.clip(positions // factor, first, last), positions // factor
        )
        samples = np.minimum(samples, self.n_times - 1)
        if mirrored:
            samples = self.n_times - 1 - samples[::-1]
        return clock.times[positions], samples

    def windows(
        self, window: Any, step: Any, minimum: int = 2, n_lags: int = 0
    ) -> Windows:
        """Lay out windows of ``window`` seconds, a tenth apart if ``step`` is None.

        They are stamped for a model whose first ``n_lags`` samples are only lags.
        """
        clock, factor = self.clock, self.factor
        span = self._input_samples("window", window, minimum * factor)
        longest = int(np.diff(clock.segments).max())
        if span > longest:
            raise InputError(
                f"window={window:g} s is longer than the longest unbroken stretch of "
                f"data, {longest / clock.sfreq:g} s. Use a shorter window (it is in "
                "seconds, not samples)."
            )
        hop = max(span // 10, 1) if step is None else self._input_samples("step", step)
        onsets = np.arange(0, len(clock.times) - span + 1, hop)
        start, stop = clock.stretch(onsets).T
        length = min(span // factor, self.longest)
        first, last = -(-start // factor), stop // factor - length
        good = (start <= onsets) & (onsets + span <= stop) & (first <= last)
        if not good.any():
            raise InputError(
                "Every window touches a bad span or a boundary. Use a shorter window "
                "or a smaller step."
            )
        starts = np.round((onsets + span / 2) / factor - length / 2).astype(int)
        starts = np.where(good, np.clip(starts, first, last), starts)
        room = np.maximum(np.c_[starts - first, last - starts], 0)
        times = clock.times[onsets] + (span - 1 + n_lags * factor) / (2 * clock.sfreq)
        return Windows(starts, length, hop / clock.sfreq, good, times, n_lags, room)

    def require_samples(self, n_lags: int, n_needed: int, remedy: str) -> None:
        """Refuse a fit that would have fewer than ``n_needed`` rows."""
        n_rows = self.n_pooled * int(self.usable(n_lags).sum())
        if n_rows < n_needed:
            raise InputError(
                f"Too few samples for this model: with {n_lags} lags a fit has "
                f"{n_rows} and needs at least {n_needed}. {remedy}"
            )

    def unscaled_epochs(self) -> Iterator[np.ndarray]:
        """Yield the epochs on one scale, so that they share their dependences."""
        if not self.per_epoch:
            return iter(self.x)
        relative = self.scale / self.scale.mean(axis=0)
        return (x * s[:, None] for x, s in zip(self.x, relative, strict=True))
