"""Training a decoder on the first trials of a session."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from scipy.stats import binomtest

from .._checks import check_flag, check_float, check_int
from .._core.spans import is_break
from ..decoding import OnlineDecoder
from ..exceptions import InputError
from ._recorder import Note

if TYPE_CHECKING:
    import pandas as pd

_N_FOLDS = 5
_REST = 2.0  # s before each prompt
_HOLD = 1.0  # s that a prompt stays after its window
_PATIENCE = 600.0  # s without a usable trial


@dataclass(frozen=True)
class Calibration:
    """The cued trials from which a session trains its decoder.

    Parameters
    ----------
    classes : list of str
        The texts of the markers that cue each class, or the values of a stim channel.
    n_trials : int
        The trials of each class. One with lost samples does not count.
    tmin : float
        Seconds from a cue to the start of its window.
    prompt : bool
        Let the session choose the cues, in random order, with rests between them. Show
        :attr:`LiveSession.cue` to the person. False waits for markers.
    """

    classes: Sequence[str]
    _: KW_ONLY
    n_trials: int = 20
    tmin: float = 0.5
    prompt: bool = False

    def __post_init__(self) -> None:
        names = [] if isinstance(self.classes, str) else list(map(str, self.classes))
        if len(set(names)) < max(len(names), 2) or not all(names):
            raise InputError(
                "classes must be 2 or more different names, such as ['left', 'right']; "
                f"got {self.classes!r}."
            )
        object.__setattr__(self, "classes", tuple(names))
        check_int("n_trials", self.n_trials, 4)
        check_float("tmin", self.tmin, closed=True)
        check_flag("prompt", self.prompt)


def describe_calibration(confusion: pd.DataFrame) -> str:
    """Say how well a calibration went, and whether that is clearly better than chance.

    Parameters
    ----------
    confusion : pandas.DataFrame
        From :meth:`~mne_tvcausal.decoding.OnlineDecoder.confusion_matrix`.

    Returns
    -------
    text : str
        One or two sentences. Clearly better means that the binomial 99% interval lies
        above the share of the commonest class: 95% is too narrow for folds.
    """
    decided = confusion.iloc[:, :-1]
    right = int(sum(decided.loc[name, name] for name in decided.index))
    count, total = int(decided.to_numpy().sum()), int(confusion.to_numpy().sum())
    text = f"Right in {right} of {count} held-out trials"
    text += f" ({right / count:.0%})" if count else ""
    text += f"; no decision in {total - count} more." if count < total else "."
    if count:
        chance = decided.sum(axis=1).max() / count
        if binomtest(right, count).proportion_ci(0.99).low > chance:
            return text
    return f"{text} That is not clearly better than chance: do not rely on it."


class Trainer:
    """Keep the samples until there are enough trials, then train in a thread."""

    def __init__(self, plan: Calibration, decoder: OnlineDecoder, info: Any) -> None:
        decoder._rehearse(info["sfreq"], info["ch_names"])
        self.chunks: list[np.ndarray] = []
        self.job: Future[Any] | None = None
        self.cue: str | None = None
        self._plan, self._decoder, self._info = plan, decoder, info
        self._first = round(plan.tmin * info["sfreq"])
        self._last = self._first + round(decoder.window * info["sfreq"])
        self._notes: list[Note] = []
        self._open: list[tuple[int, str]] = []  # cues whose windows are to come
        self._trials: list[tuple[int, str]] = []
        self._others: set[str] = set()
        self._lost: list[int] = []
        self._n_samples = 0
        self._due = round(_REST * info["sfreq"])  # when the prompt next changes

    @property
    def status(self) -> str:
        """Say how far it has come."""
        if self.job is not None:
            return "Training the decoder."
        counts, plan = self._counts(), self._plan
        parts = [f"{name} {counts[name]} of {plan.n_trials}" for name in plan.classes]
        text = f"Calibrating: {', '.join(parts)}."
        if self._others and not (self._trials or self._open):
            text += f" Markers so far: {', '.join(sorted(self._others)[:8])}."
        return text

    def note(self, note: Note) -> None:
        """Take a marker or a bad span."""
        if note[2] in self._plan.classes:
            self._open.append((round(note[0] * self._info["sfreq"]), note[2]))
        elif is_break(note[2]):
            self._notes.append(note)
        else:
            self._others.add(note[2])

    def add(self, samples: np.ndarray) -> None:
        """Take the next samples, and start training once they are enough."""
        self.chunks.append(samples)
        holes = np.flatnonzero(~np.isfinite(samples).all(axis=0))
        self._lost += (self._n_samples + holes).tolist()
        self._n_samples += samples.shape[1]
        if self.job is not None:
            return
        for cue in [c for c in self._open if c[0] + self._last <= self._n_samples]:
            self._open.remove(cue)
            if self._is_clean(cue[0] + self._first, cue[0] + self._last):
                self._trials.append(cue)
        latest = self._trials[-1][0] if self._trials else 0
        if min(self._counts().values()) >= self._plan.n_trials:
            self.cue = None
            with_samples = np.hstack(self.chunks), list(self._notes)
            thread = ThreadPoolExecutor(1)
            self.job = thread.submit(self._train, *with_samples)
            thread.shutdown(wait=False)
        elif self._n_samples - latest > _PATIENCE * self._info["sfreq"]:
            raise InputError(f"No usable trial came for ten minutes. {self.status}")

    def next_prompt(self) -> str | None:
        """Move the prompt on if that is due; return a cue that starts now."""
        if not self._plan.prompt or self.job is not None or self._n_samples < self._due:
            return None
        sfreq, counts = self._info["sfreq"], self._counts()
        if self.cue is not None:
            self.cue, self._due = None, self._n_samples + round(_REST * sfreq)
            return None
        left = [n for n in counts for _ in range(self._plan.n_trials - counts[n])]
        self.cue = left[np.random.default_rng().integers(len(left))]
        self._due = self._n_samples + self._last + round(_HOLD * sfreq)
        return self.cue

    def _counts(self) -> dict[str, int]:
        counts = Counter(name for _, name in self._trials)
        return {name: counts[name] for name in self._plan.classes}

    def _is_clean(self, start: int, stop: int) -> bool:
        sfreq = self._info["sfreq"]
        return not any(start <= row < stop for row in self._lost) and not any(
            onset * sfreq < stop and (onset + length) * sfreq > start
            for onset, length, _ in self._notes
        )

    def _train(self, samples: np.ndarray, notes: list[Note]) -> Any:
        """Fit the decoder, and return its cross-validated confusion matrix."""
        raw = mne.io.RawArray(samples, self._info, verbose="error")
        if notes:
            spans = mne.Annotations(*zip(*notes, strict=True))
            raw.set_annotations(spans, emit_warning=False)
        codes = {name: code for code, name in enumerate(self._plan.classes, 1)}
        cues = sorted(dict(self._trials).items())
        events = np.array([(row, 0, codes[name]) for row, name in cues])
        self._decoder.fit(raw, events, codes, tmin=self._plan.tmin)
        return self._decoder.confusion_matrix(
            raw, events, codes, tmin=self._plan.tmin, n_folds=_N_FOLDS
        )
