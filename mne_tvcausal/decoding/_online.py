"""A decoder that takes chunks of samples and returns decisions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .._checks import check_float, check_int, check_memory
from .._core.overlap import find_onsets
from .._core.parallel import parallel_map
from .._core.picks import resolve_picks
from ..exceptions import InputError, InputTypeError
from ..stats._independent import independent_epochs
from ..typing import Picks
from . import _saving
from ._covariances import LaggedCovariances
from ._features import NetworkFeatures
from ._windows import CausalFilter, cut_trials, design_filter

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

UNDECIDED = "no decision"
_SETTINGS = ("window", "step", "l_freq", "h_freq", "threshold")


@dataclass(frozen=True)
class Decision:
    """What the decoder made of one window.

    Attributes
    ----------
    time : float
        The end of the window, in seconds from the first sample of the stream.
    label : str | None
        The class, or None if the window could not be decoded.
    scores : tuple of float
        The classifier's decision function, or else its probabilities. With two classes
        the decision function is one number, positive for ``classes_[1]``.
    problem : str | None
        Why the window could not be decoded.
    """

    time: float
    label: str | None
    scores: tuple[float, ...] = ()
    problem: str | None = None


class OnlineDecoder:
    """Classify a stream of samples, one sliding window at a time.

    Training, streaming and offline prediction use the same causal filter, so a
    recording pushed in chunks of any sizes gives exactly the decisions of
    :meth:`predict`. Give it unfiltered recordings: a zero-phase filter looks ahead.

    Parameters
    ----------
    estimator : sklearn estimator | None
        A classifier of arrays (n_epochs, n_channels, n_times); it is cloned. A
        transformer of this package in it is given the recording's sampling rate.
        :func:`make_decoder` is recommended. None is the paper's: dual-Laplacian
        features, standardised, and a linear SVM.
    window : float
        The seconds of signal behind a decision.
    step : float
        Seconds from one decision to the next.
    l_freq, h_freq : float | None
        The edges of the Butterworth filter, in Hz. None leaves that side open. A
        low-pass far under the Nyquist frequency harms lagged regression.
    picks : str | list | slice | None
        The channels to use. None is the good data channels.
    threshold : float | None
        Give no decision unless the likeliest class has at least this probability. The
        estimator must have ``predict_proba``. None always names a class.

    Attributes
    ----------
    estimator_ : sklearn estimator
        The trained classifier.
    classes_ : list of str
        The classes.
    ch_names_ : list of str
        The channels used, in the order of the training recording.
    sfreq_ : float
        The sampling rate, in Hz.

    Examples
    --------
    >>> from mne_tvcausal import decoding, simulation
    >>> raw = simulation.motor_imagery(10, rng=0)
    >>> model = decoding.make_decoder(sfreq=raw.info["sfreq"])
    >>> decoder = OnlineDecoder(model).fit(raw, event_id=["left", "right"])
    >>> decisions = decoder.push(raw.get_data(tmax=3))
    >>> len(decisions)
    3
    """

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        *,
        window: float = 2.0,
        step: float = 0.5,
        l_freq: float | None = 1.0,
        h_freq: float | None = None,
        picks: Picks = None,
        threshold: float | None = None,
    ) -> None:
        self.estimator = estimator
        self.window = check_float("window", window)
        self.step = check_float("step", step)
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.picks = picks
        self.threshold = threshold

    def fit(
        self,
        raw: mne.io.BaseRaw,
        events: np.ndarray | None = None,
        event_id: dict[str, int] | Sequence[str | int] | None = None,
        *,
        tmin: float = 0.5,
    ) -> OnlineDecoder:
        """Train on one window after each event, and start a new stream.

        Windows that touch a bad span, a join of runs or missing samples are left out.
        The filter starts afresh after each join, as it does on a new stream.

        Parameters
        ----------
        raw : Raw
            The training recording; it is not modified.
        events : array, shape (n_events, 3) | None
            The cues. None takes them from the annotations.
        event_id : dict | list | None
            The classes, as in :class:`mne.Epochs`. None is every kind of event.
        tmin : float
            Seconds from a cue to the start of its window.

        Returns
        -------
        self : OnlineDecoder
            The decoder.
        """
        _require_raw(raw)
        sfreq, rows = raw.info["sfreq"], sorted(resolve_picks(raw.info, self.picks))
        names = [raw.ch_names[row] for row in rows]
        estimator = self._rehearse(sfreq, names)
        x, y = self._trials(raw.copy().pick(rows), events, event_id, tmin)
        self.estimator_ = estimator.fit(x, y)
        self._start(np.unique(y).tolist(), names, sfreq, rows, len(raw.ch_names))
        return self

    def confusion_matrix(
        self,
        raw: mne.io.BaseRaw,
        events: np.ndarray | None = None,
        event_id: dict[str, int] | Sequence[str | int] | None = None,
        *,
        tmin: float = 0.5,
        n_folds: int | None = None,
    ) -> pd.DataFrame:
        """Count what the trained decoder makes of one window after each event.

        Parameters
        ----------
        raw : Raw
            A recording with the channels in ``ch_names_``.
        events : array, shape (n_events, 3) | None
            The cues. None takes them from the annotations.
        event_id : dict | list | None
            As in :meth:`fit`. None is the decoder's classes.
        tmin : float
            Seconds from a cue to the start of its window.
        n_folds : int | None
            Cross-validate copies of the estimator in this many folds, lowered to the
            size of the smallest class. Give it if ``raw`` is the training recording.
            Windows that overlap an earlier one are then left out, with a warning.

        Returns
        -------
        counts : pandas.DataFrame
            A row for each true class; a column for each decided one, and a last one,
            ``"no decision"``.
        """
        picked = raw.copy().pick(self._rows_in(raw))
        event_id = self.classes_ if event_id is None else event_id
        x, y = self._trials(picked, events, event_id, tmin)
        if n_folds is not None and (onsets := find_onsets(x, self.sfreq_)) is not None:
            kept = independent_epochs(onsets, x.shape[2] / self.sfreq_)
            x, y = x[kept], y[kept]
        rows, sizes = np.unique(y, return_counts=True)
        if n_folds is not None and (len(sizes) < 2 or sizes.min() < 2):
            raise InputError(
                "Cross-validation needs 2 classes of at least 2 windows that do not "
                f"overlap; got {sizes.tolist()}. Add trials, or use a shorter window.",
                option="n_folds",
            )
        rounds = [(self.estimator_, np.arange(len(y)))]
        if n_folds is not None:
            folds = StratifiedKFold(min(check_int("n_folds", n_folds, 2), sizes.min()))
            fresh = _prepared(self.estimator, self.sfreq_, self.ch_names_)
            rounds = [(clone(fresh).fit(x[a], y[a]), b) for a, b in folds.split(x, y)]
        columns = [*sorted({*self.classes_, *rows.tolist()}), UNDECIDED]
        counts = pd.DataFrame(0, pd.Index(rows, name="true"), columns)
        for estimator, tested in rounds:
            for trial in tested:
                label = self._decide((0, x[trial]), estimator).label
                counts.loc[y[trial], UNDECIDED if label is None else label] += 1
        return counts.rename_axis(columns="decided")

    def save(self, fname: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the trained decoder as JSON, for :func:`read_decoder`.

        The estimator must be that of :func:`make_decoder`, or :class:`NetworkFeatures`
        with a linear classifier. The file holds no samples.

        Parameters
        ----------
        fname : path-like
            The file, such as ``decoder.json``.
        overwrite : bool
            Replace a file that exists.
        """
        self._require_fit()
        content = {
            "settings": {name: getattr(self, name) for name in _SETTINGS},
            "classes": self.classes_,
            "channels": self.ch_names_,
            "sfreq": self.sfreq_,
            "rows": self._rows,
            "n_recorded": self._n_recorded,
            "model": _saving.describe(self.estimator_),
        }
        _saving.write_file(fname, content, overwrite)

    def reset(self) -> None:
        """Forget the stream: the next sample pushed is at time zero."""
        self._require_fit()
        self._check_threshold(self.estimator_)
        self._filter = CausalFilter(self._sos)
        self._buffer = np.empty((len(self._rows), 0))
        self._n_seen, self._next_end = 0, self._length

    def push(self, chunk: ArrayLike) -> list[Decision]:
        """Take the next samples, and return the decisions that they complete.

        Parameters
        ----------
        chunk : array, shape (n_channels, n_samples)
            Any number of samples, in the units of the training recording, and with
            either all its channels or those in ``ch_names_``. Lost samples are NaN.

        Returns
        -------
        decisions : list of Decision
            In order of time; often none or one.
        """
        self._require_fit()
        chunk = np.asarray(chunk, dtype=float)
        if chunk.ndim != 2 or len(chunk) not in (self._n_recorded, len(self._rows)):
            raise InputError(
                f"chunk must have the shape ({len(self._rows)}, n_samples), or all "
                f"{self._n_recorded} recorded channels; got {chunk.shape}."
            )
        chunk = chunk if len(chunk) == len(self._rows) else chunk[self._rows]
        return [self._decide(window) for window in self._advance(chunk)]

    def _advance(self, chunk: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """Filter the next samples; return the end and samples of each new window."""
        samples = np.hstack([self._buffer, self._filter(chunk)])
        self._n_seen += chunk.shape[1]
        ends = range(self._next_end, self._n_seen + 1, self._hop)
        self._next_end += len(ends) * self._hop
        self._buffer = samples[:, -self._length :].copy()
        first = self._n_seen - samples.shape[1]
        return [
            (end, samples[:, end - first - self._length : end - first]) for end in ends
        ]

    def predict(
        self, raw: mne.io.BaseRaw, *, n_jobs: int | None = None
    ) -> list[Decision]:
        """Decode a whole recording offline. The stream is not disturbed.

        Parameters
        ----------
        raw : Raw
            A recording with the channels in ``ch_names_``. Its annotations are ignored,
            as a stream has none.
        n_jobs : int | None
            The number of cores; -1 is all.

        Returns
        -------
        decisions : list of Decision
            What :meth:`push` gives for the same samples.
        """
        rows = self._rows_in(raw)
        x = CausalFilter(self._sos)(raw.get_data(rows))
        ends = range(self._length, x.shape[1] + 1, self._hop)
        windows = [(end, x[:, end - self._length : end]) for end in ends]
        return list(
            parallel_map(self._decide, windows, n_jobs=n_jobs, label="Decoding")
        )

    def _rows_in(self, raw: Any) -> list[int]:
        self._require_fit()
        _require_raw(raw)
        if not np.isclose(raw.info["sfreq"], self.sfreq_):
            raise InputError(
                f"raw is sampled at {raw.info['sfreq']:g} Hz, and the decoder was "
                f"trained at {self.sfreq_:g} Hz. Resample raw."
            )
        if missing := [name for name in self.ch_names_ if name not in raw.ch_names]:
            raise InputError(f"raw lacks {', '.join(missing)}, used in training.")
        return [raw.ch_names.index(name) for name in self.ch_names_]

    def _rehearse(self, sfreq: float, names: list[str]) -> Any:
        """Return the untrained estimator; refuse what can be told without trials."""
        estimator, length = (
            _prepared(self.estimator, sfreq, names),
            self._sizes(sfreq)[0],
        )
        self._check_threshold(estimator)
        design_filter(self.l_freq, self.h_freq, sfreq)
        for part in estimator.get_params().values():
            if isinstance(part, LaggedCovariances):
                clone(part).fit_transform(np.zeros((1, 1, length)))
        return estimator

    def _sizes(self, sfreq: float) -> tuple[int, int]:
        length, hop = round(self.window * sfreq), round(self.step * sfreq)
        if length < 2 or hop < 1:
            raise InputError(
                f"At {sfreq:g} Hz, window is {length} samples and step is {hop}. Make "
                "them longer."
            )
        return length, hop

    def _trials(self, raw: Any, events: Any, event_id: Any, tmin: float) -> Any:
        sfreq = raw.info["sfreq"]
        sos = design_filter(self.l_freq, self.h_freq, sfreq)
        return cut_trials(raw, sos, events, event_id, tmin, self._sizes(sfreq)[0])

    def _start(
        self, classes: list[str], names: list[str], sfreq: float, rows: Any, count: int
    ) -> None:
        self.classes_, self.ch_names_, self.sfreq_ = classes, names, float(sfreq)
        self._rows, self._n_recorded = rows, count
        self._sos = design_filter(self.l_freq, self.h_freq, sfreq)
        self._length, self._hop = self._sizes(sfreq)
        self.reset()

    def _check_threshold(self, estimator: Any) -> None:
        if self.threshold is not None:
            check_float("threshold", self.threshold, 0, 1)
            if not hasattr(estimator, "predict_proba"):
                raise InputError(
                    "threshold is a probability, and the estimator gives none. Use "
                    "make_decoder, or end the pipeline with LogisticRegression."
                )

    def _decide(
        self, window: tuple[int, np.ndarray], estimator: Any = None
    ) -> Decision:
        time, x = window[0] / self.sfreq_, np.array(window[1], order="C", ndmin=3)
        if np.isnan(x).any():
            return Decision(time, None, problem="The window has missing samples.")
        classifier = self.estimator_ if estimator is None else estimator
        try:
            if isinstance(classifier, Pipeline) and len(classifier) > 1:
                x, classifier = classifier[:-1].transform(x), classifier[-1]
            label = str(classifier.predict(x)[0])
        except ValueError as error:  # such as a flat channel: the stream must go on
            return Decision(time, None, problem=str(error))
        scores: tuple[float, ...] = ()
        for name in ("decision_function", "predict_proba"):
            if not scores and hasattr(classifier, name):
                scores = tuple(np.ravel(getattr(classifier, name)(x)).tolist())
        if (
            self.threshold
            and (best := classifier.predict_proba(x).max()) < self.threshold
        ):
            problem = f"Unsure: {label} at {best:.1%}, under {self.threshold:.1%}."
            return Decision(time, None, scores, problem)
        return Decision(time, label, scores)

    def _require_fit(self) -> None:
        if not hasattr(self, "estimator_"):
            raise NotFittedError("The decoder is not trained. Call fit first.")


def read_decoder(fname: str | os.PathLike[str]) -> OnlineDecoder:
    """Open a decoder that :meth:`OnlineDecoder.save` wrote. No code in it is run.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    decoder : OnlineDecoder
        Trained, and at the start of a stream.
    """
    saved = _saving.read_file(fname)
    try:
        classes, names = ([*map(str, saved[key])] for key in ("classes", "channels"))
        sfreq = check_float("sfreq", saved["sfreq"])
        count = check_int("n_recorded", saved["n_recorded"])
        rows = [range(count)[row] for row in saved["rows"]]
        if not len(rows) == len(names) == len(set(names)):
            raise InputError("its channels do not add up")
        decoder = OnlineDecoder(
            picks=names, **{k: saved["settings"][k] for k in _SETTINGS}
        )
        shape = 1, len(names), decoder._sizes(sfreq)[0]
        check_memory(8 * shape[1] * shape[2], f"The window in {fname} is too long.")
        probe = np.random.default_rng(0).standard_normal(shape)
        decoder.estimator_ = _saving.rebuild(
            saved["model"], classes, probe, sfreq, names
        )
        decoder.estimator = clone(decoder.estimator_)
        decoder._start(classes, names, sfreq, rows, count)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"The decoder in {fname} is damaged: {cause}") from None
    return decoder


def _require_raw(raw: Any) -> None:
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputTypeError(
            f"raw must be a Raw, which is filtered as a stream is; got "
            f"{type(raw).__name__}. For Epochs, use NetworkFeatures in a Pipeline."
        )


def _prepared(estimator: Any, sfreq: float, names: list[str]) -> Any:
    """Return an untrained classifier whose features know the recording."""
    if estimator is None:
        steps = NetworkFeatures(), StandardScaler(), SVC(kernel="linear")
        estimator = make_pipeline(*steps)
    if not hasattr(estimator, "predict"):
        raise InputTypeError(
            "estimator must be a classifier, such as make_pipeline(NetworkFeatures(), "
            f"StandardScaler(), SVC()); got {type(estimator).__name__}."
        )
    estimator = clone(estimator)
    for part in estimator.get_params().values():
        if isinstance(part, NetworkFeatures):
            part.set_params(sfreq=sfreq, names=list(names))
        elif isinstance(part, LaggedCovariances):
            part.set_params(sfreq=sfreq)
    return estimator
