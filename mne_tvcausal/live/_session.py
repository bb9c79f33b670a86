"""A session: samples in, decisions out, and all of it on disk."""

import copy
import os
import time
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from datetime import UTC, datetime
from typing import Any

import mne
import numpy as np

from .._checks import check_float, warn
from .._core.picks import resolve_picks
from ..decoding import Decision, OnlineDecoder
from ..decoding._online import UNDECIDED
from ..exceptions import InputError, InputTypeError
from ..io import match_channels
from ._calibration import Calibration, Trainer
from ._lsl import Publisher
from ._recorder import Recorder
from ._source import Chunk, Source
from ._timeline import Timeline

_RECENT = 10.0  # s of samples kept for a display
_WAIT = 0.005  # s; the longest that a reading blocks


@dataclass(frozen=True, eq=False)
class LiveDecision(Decision):
    """A :class:`~mne_tvcausal.decoding.Decision`, and how long it took.

    It equals any decision with the same ``time``, ``label`` and ``scores``.

    Attributes
    ----------
    delay : float | None
        Seconds from the window's last sample to the decision. None if there is no
        window, because no samples arrive.
    """

    delay: float | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decision) and astuple(self)[:3] == astuple(other)[:3]

    def __hash__(self) -> int:
        return hash(astuple(self)[:3])

    def __str__(self) -> str:
        return f"{UNDECIDED}: {self.problem}" if self.label is None else self.label


class LiveSession:
    """Decode a source as its samples arrive.

    Each class that is named is the one that :meth:`OnlineDecoder.predict
    <mne_tvcausal.decoding.OnlineDecoder.predict>` gives on the saved session. Lost
    samples, a stall, a lost connection and a late window give no decision, with the
    cause. Use it in a ``with`` block, and iterate over it or call :meth:`poll`.

    Parameters
    ----------
    source : LSLSource | ReplaySource
        The input. It is closed with the session.
    decoder : OnlineDecoder
        Trained, unless ``calibration`` is given. It is copied. Its channels are found
        by name, in any order and in spellings such as ``EEG C3-Ref``.
    calibration : Calibration | None
        Train the decoder on the session's first trials.
    save : path-like | None
        A FIF file for every channel and marker. It is whole after each second, so a
        crash loses about that much. Lost samples are NaN, under a ``BAD`` annotation.
    overwrite : bool
        Replace that file if it exists.
    publish : str | None
        The name of an LSL marker stream that sends each class, or ``"no decision: "``
        and the cause. Anyone who can reach this machine's ports can read it.
    max_delay : float
        Seconds after which a window is too old to decide, and after which a silent
        stream has stalled.

    Attributes
    ----------
    decoder : OnlineDecoder
        The session's copy.
    info : mne.Info
        The source's channels, those that the decoder uses under its names.
    confusion : pandas.DataFrame | None
        The cross-validated confusion matrix of the calibration, once that is over.

    Examples
    --------
    >>> with LiveSession(LSLSource("amp"), decoder) as session:  # doctest: +SKIP
    ...     for decision in session:
    ...         print(decision)
    """

    def __init__(
        self,
        source: Source,
        decoder: OnlineDecoder,
        *,
        calibration: Calibration | None = None,
        save: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        publish: str | None = None,
        max_delay: float = 0.5,
    ) -> None:
        if not isinstance(source, Source) or not isinstance(decoder, OnlineDecoder):
            raise InputTypeError(
                "Give an LSLSource or a ReplaySource, and an OnlineDecoder; got "
                f"{type(source).__name__} and {type(decoder).__name__}."
            )
        self._source, self._max_delay = source, check_float("max_delay", max_delay)
        self.decoder, self.info = copy.deepcopy(decoder), _plain_info(source.info)
        self.confusion: Any = None
        self._sfreq, self._trainer = self.info["sfreq"], None
        if calibration is None:
            self._rows = self._match_trained()
        else:
            self._rows = self._match_picks()
            self.decoder.picks = [self.info.ch_names[row] for row in self._rows]
            used = mne.pick_info(self.info, self._rows)
            self._trainer = Trainer(calibration, self.decoder, used)
        self._recorder = None if save is None else Recorder(save, self.info, overwrite)
        self._publisher = None if publish is None else Publisher(publish)
        self._timeline = Timeline(self._sfreq)
        self._recent = np.empty((self.info["nchan"], 0))
        self._markers: list[tuple[float, float, str]] = []  # ahead of their samples
        self._stim = mne.pick_types(self.info, stim=True)
        self._levels = np.zeros((len(self._stim), 1))
        self._gaps: list[tuple[int, int, str]] = []  # that a window may still touch
        self._heard: float | None = None
        self._reported, self._trouble, self._closed = -np.inf, "", False

    def _match_trained(self) -> list[int]:
        decoder = self.decoder
        decoder.reset()
        if not np.isclose(self._sfreq, decoder.sfreq_):
            raise InputError(
                f"The stream is sampled at {self._sfreq:g} Hz, and the decoder was "
                f"trained at {decoder.sfreq_:g} Hz. Match that rate, or calibrate."
            )
        found = match_channels(decoder.ch_names_, self.info.ch_names)
        if len(set(found)) < len(found):
            raise InputError("Two of the decoder's channels are one in the stream.")
        rows = [self.info.ch_names.index(name) for name in found]
        names = dict(zip(found, decoder.ch_names_, strict=True))
        mne.rename_channels(self.info, names, verbose="error")
        return rows

    def _match_picks(self) -> list[int]:
        picks: Any = self.decoder.picks
        named = isinstance(picks, list | tuple) and {*map(type, picks)} == {str}
        if named and not {*picks} <= {*self.info.get_channel_types()}:
            picks = match_channels(picks, self.info.ch_names)
        return sorted(resolve_picks(self.info, picks))

    @property
    def time(self) -> float:
        """The seconds of signal so far."""
        return self._timeline.n_samples / self._sfreq

    @property
    def finished(self) -> bool:
        """Whether the session is closed, or the replay is over."""
        return self._closed or self._source.finished

    @property
    def calibrating(self) -> bool:
        """Whether the decoder is yet to be trained."""
        return self._trainer is not None

    @property
    def cue(self) -> str | None:
        """The class to imagine now, if the calibration prompts; None at rest."""
        return None if self._trainer is None else self._trainer.cue

    @property
    def status(self) -> str:
        """What the session is doing, and what is amiss."""
        doing = "Decoding." if self._trainer is None else self._trainer.status
        failure = None if self._recorder is None else self._recorder.failure
        return " ".join(filter(None, (doing, self._trouble, failure)))

    def get_recent(self) -> np.ndarray:
        """Return the last ten seconds.

        Returns
        -------
        samples : ndarray, shape (n_channels, n_times)
            Unfiltered, in volts, with the channels of ``info``. Lost samples are NaN.
        """
        return self._recent.copy()

    def poll(self, timeout: float = 0.0) -> list[LiveDecision]:
        """Take what has arrived, and return the decisions that it completes.

        Parameters
        ----------
        timeout : float
            The most seconds to wait for a sample.

        Returns
        -------
        decisions : list of LiveDecision
            Often none or one. While nothing arrives, one without a class at each step.
        """
        if self._closed:
            raise InputError("The session is closed.")
        chunk = self._source._read(timeout)
        self._markers += chunk.markers
        if self._heard is None or len(chunk.stamps):
            self._heard, self._trouble, self._reported = (
                time.perf_counter(),
                "",
                -np.inf,
            )
        decisions = self._take(chunk) if len(chunk.stamps) else self._stall(self._heard)
        if self._publisher is not None:
            for decision in decisions:
                self._publisher.send(str(decision))
        return decisions

    def close(self) -> None:
        """Finish the file, and leave the streams."""
        if not self._closed:
            self._closed = True
            if self._recorder is not None:
                self._recorder.close()
            if self._publisher is not None:
                self._publisher.send(f"{UNDECIDED}: The session has ended.")
            self._source.close()
            self._publisher = None

    def __enter__(self) -> "LiveSession":
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()

    def __iter__(self) -> Iterator[LiveDecision]:
        while not self.finished:
            yield from self.poll(_WAIT)

    def _stall(self, heard: float) -> list[LiveDecision]:
        now = time.perf_counter()
        if now - heard > self._max_delay or self._source._problem:
            self._trouble = self._source._problem or "The stream has stalled."
        due = now - self._reported >= self.decoder.step
        if not (self._trouble and due and self._trainer is None):
            return []
        self._reported = now
        return [LiveDecision(self.time, None, problem=self._trouble)]

    def _take(self, chunk: Chunk) -> list[LiveDecision]:
        first = self._timeline.n_samples
        samples, born, gaps = self._timeline.place(chunk)
        for start, length in gaps:
            again = chunk.reconnected and start == first
            cause = "The stream was reconnected." if again else "Samples were lost."
            self._gaps.append((start, start + length, cause))
            self._note(
                start, length / self._sfreq, "BAD_reconnection" if again else "BAD_lost"
            )
        self._place_markers()
        self._recent = np.hstack([self._recent, samples])[
            :, -int(_RECENT * self._sfreq) :
        ]
        try:
            if self._trainer is not None:
                self._calibrate(self._trainer, samples, first)
                return []
            windows = self.decoder._advance(samples[self._rows])
            decisions = [self._decide(w, born[w[0] - 1 - first]) for w in windows]
            oldest = self._timeline.n_samples - self.decoder._length
            self._gaps = [gap for gap in self._gaps if gap[1] > oldest]
            return decisions
        finally:
            if self._recorder is not None:
                self._recorder.add(samples)

    def _decide(self, window: tuple[int, np.ndarray], born: float) -> LiveDecision:
        end, limit = window[0], self._max_delay if self._source.paced else np.inf
        decision = Decision(end / self._sfreq, None)
        # Skipping what is late already lets the session catch up.
        if time.perf_counter() - born <= limit:
            decision = self.decoder._decide(window)
        if (delay := time.perf_counter() - born) > limit:
            decision = Decision(
                decision.time, None, (), f"The window is {delay:.1f} s old."
            )
        for start, stop, cause in self._gaps:
            if start < end and stop > end - self.decoder._length:
                decision = replace(decision, problem=cause)
        return LiveDecision(**vars(decision), delay=delay)

    def _place_markers(self) -> None:
        reached = [m for m in self._markers if self._timeline.has_reached(m[0])]
        self._markers = [m for m in self._markers if m not in reached]
        for stamp, duration, text in reached:
            if (row := self._timeline.row_at(stamp)) is not None:
                self._note(row, duration, text)
            elif self.time > _RECENT:  # else it came before the first sample
                warn(f"The marker {text!r} falls on no sample, and is left out.")

    def _note(self, row: int, duration: float, text: str) -> None:
        for listener in (self._recorder, self._trainer):
            if listener is not None:
                listener.note((row / self._sfreq, float(duration), str(text)))

    def _calibrate(self, trainer: Trainer, samples: np.ndarray, first: int) -> None:
        known = np.flatnonzero(np.isfinite(samples[self._stim]).all(axis=0))
        levels = np.hstack([self._levels, samples[self._stim][:, known]])
        self._levels = levels[:, -1:]
        for line, row in np.argwhere((np.diff(levels) != 0) & (levels[:, 1:] != 0)):
            trainer.note(
                (
                    (first + known[row]) / self._sfreq,
                    0.0,
                    f"{levels[line, row + 1]:.10g}",
                )
            )
        trainer.add(samples[self._rows])
        if (cue := trainer.next_prompt()) is not None:
            self._note(self._timeline.n_samples - 1, 0.0, cue)
        job, waits = trainer.job, not self._source.paced or self._source.finished
        if job is not None and (waits or job.done()):
            self.confusion = job.result()
            # The filter goes through all that came before, as it does in predict.
            self.decoder._advance(np.hstack(trainer.chunks))
            self._trainer = None


def _plain_info(source: Any) -> Any:
    """Return the channels and their places, with nothing that would scale a sample."""
    kinds = source.get_channel_types()
    info = mne.create_info(source.ch_names, source["sfreq"], kinds, verbose="error")
    for channel, given in zip(info["chs"], source["chs"], strict=True):
        channel["loc"][:] = given["loc"]
    info["bads"] = list(source["bads"])
    return info.set_meas_date(datetime.now(UTC))
