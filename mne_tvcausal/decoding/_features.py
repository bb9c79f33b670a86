"""A scikit-learn transformer from epochs to network features."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._checks import SILENT, check_int, warn
from .._core.parallel import parallel_map
from .._core.results import computed_entries, result_pairs
from ..exceptions import InputError, InputTypeError
from ..graph._links import nanmean
from ..measures import granger_network

_RESERVED = ("data", "average", "sfreq", "names", "n_jobs")
_OPTION = "params__"


class NetworkFeatures(TransformerMixin, BaseEstimator):
    """Turn each epoch into the links of its own network.

    Each epoch is analysed alone, and fitting learns only the layout of the features.
    Nothing can leak between folds, so the features may also be computed once, before
    cross-validation, which is much faster.

    Parameters
    ----------
    measure : callable | None
        Any measure of this package. None is :func:`~mne_tvcausal.granger_network`.
    params : dict | None
        The measure's options, such as ``{"method": "lap", "picks": ["C3", "C4"]}``.
        Give a measure that draws random numbers an integer ``rng``. To set or search
        one option, name it ``params__order``, ``params__method`` and so on.
    n_spans : int
        A time axis is cut into this many equal spans, and each is averaged.
    sfreq : float | None
        The sampling rate of arrays, in Hz. Epochs have their own.
    names : list of str | None
        The channel names of arrays.
    n_jobs : int | None
        The number of cores; -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The number of input channels.
    links_ : list of tuple
        The source and target of each link. A link gives one feature for each frequency
        and span, next to each other.
    """

    def __init__(
        self,
        measure: Callable[..., Any] | None = None,
        params: Mapping[str, Any] | None = None,
        *,
        n_spans: int = 1,
        sfreq: float | None = None,
        names: Sequence[str] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.measure = measure
        self.params = params
        self.n_spans = n_spans
        self.sfreq = sfreq
        self.names = names
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool
            Also list each option in ``params``, as ``params__order``.

        Returns
        -------
        params : dict
            The values, by name.
        """
        options = self.params if deep and isinstance(self.params, Mapping) else {}
        return super().get_params(deep) | {_OPTION + k: v for k, v in options.items()}

    def set_params(self, **params: Any) -> NetworkFeatures:
        """Set parameters, and options of the measure.

        Parameters
        ----------
        **params : dict
            ``params__order=3`` sets one option and keeps the others.

        Returns
        -------
        self : NetworkFeatures
            The transformer.
        """
        keys = [key for key in params if key.startswith(_OPTION)]
        options = {key.removeprefix(_OPTION): params.pop(key) for key in keys}
        super().set_params(**params)
        if options:
            self.params = {**(self.params or {}), **options}
        return self

    def fit(
        self, X: mne.BaseEpochs | np.ndarray, y: ArrayLike | None = None
    ) -> NetworkFeatures:
        """Learn the layout of the features from the first epoch.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials.
        y : None
            Not used.

        Returns
        -------
        self : NetworkFeatures
            The transformer.
        """
        if self.measure is not None and not callable(self.measure):
            raise InputTypeError(
                "measure must be a function, such as mne_tvcausal.tv_granger; got "
                f"{self.measure!r}. Its method goes into params."
            )
        if reserved := [key for key in self.params or {} if key in _RESERVED]:
            raise InputError(
                f"The transformer sets {reserved[0]!r}. Take it out of params."
            )
        x, info, tmin = read_trials(X)
        cons = _connectivity(self._analysis(info, tmin), (0, x[0]))
        n_times = len(cons[0].times) if "times" in cons[0].dims else 1
        if check_int("n_spans", self.n_spans) > n_times:
            raise InputError(
                f"n_spans={self.n_spans} needs as many time points, and the measure "
                f"gives {n_times}. Lower n_spans, or give the measure a window."
            )
        self.n_features_in_, self._info, self._tmin = x.shape[1], info, tmin
        self.links_, self._feature_names = _describe(cons, self.n_spans)
        return self

    def transform(self, X: mne.BaseEpochs | np.ndarray) -> np.ndarray:
        """Compute the network of each epoch.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials, with the channels seen in ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features)
            Described by :meth:`get_feature_names_out`.
        """
        check_is_fitted(self)
        x, info, _ = read_trials(X)
        if x.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {x.shape[1]} channels, but {type(self).__name__} was fitted on "
                f"{self.n_features_in_}."
            )
        if info is not None:
            self._check_same_recording(info)
        task = partial(_features, self._analysis(self._info, self._tmin), self.n_spans)
        rows = parallel_map(
            task, list(enumerate(x)), n_jobs=self.n_jobs, label="Networks"
        )
        with mne.use_log_level(None):  # threads that set the level can leave it changed
            features = np.array(list(rows))
        if n_gaps := np.isnan(features).any(axis=1).sum():
            warn(f"{n_gaps} epochs have features that are NaN; those are set to 0.")
        return np.nan_to_num(features)

    def get_feature_names_out(
        self, input_features: ArrayLike | None = None
    ) -> np.ndarray:
        """Return the name of each feature, such as ``"C3 -> C4"``.

        Parameters
        ----------
        input_features : None
            Not used.

        Returns
        -------
        names : ndarray of str
            The names.
        """
        check_is_fitted(self)
        return np.array(self._feature_names, dtype=object)

    def _check_same_recording(self, info: mne.Info) -> None:
        seen = self._info or {"sfreq": self.sfreq, "ch_names": self.names}
        if not np.isclose(info["sfreq"], seen["sfreq"]):
            raise InputError(
                f"X is sampled at {info['sfreq']:g} Hz, and the transformer was fitted "
                f"at {seen['sfreq']:g} Hz. Resample X."
            )
        if seen["ch_names"] is not None and list(seen["ch_names"]) != info["ch_names"]:
            raise InputError(
                "X has other channels, or another order of them, than in fit. Use "
                "reorder_channels."
            )

    def _analysis(self, info: Any, tmin: float) -> Callable[[np.ndarray], Any]:
        options = {"sfreq": self.sfreq, "names": self.names, **(self.params or {})}
        return partial(_analyse, self.measure or granger_network, options, info, tmin)


def read_trials(X: Any) -> tuple[np.ndarray, Any, float]:
    """Return samples, info and first time, also of a fold: a list of Epochs."""
    parts = X if isinstance(X, list | tuple) else [X]
    info, tmin = None, 0.0
    if len(parts) and all(isinstance(part, mne.BaseEpochs) for part in parts):
        info, tmin = parts[0].info.copy(), parts[0].tmin
        X = np.concatenate([(p if p.preload else p.copy()).get_data() for p in parts])
    x = np.asarray(None if isinstance(X, mne.io.BaseRaw) else X)
    if x.ndim != 3 or x.size == 0:
        raise InputError(
            "X must be Epochs or an array of shape (n_epochs, n_channels, n_times); "
            f"got {type(X).__name__}{f' of shape {x.shape}' if x.ndim else ''}."
        )
    return x, info, tmin


def _analyse(
    measure: Callable[..., Any], options: Any, info: Any, tmin: float, epoch: np.ndarray
) -> Any:
    if info is None:
        return measure(epoch, **options)
    return measure(mne.EvokedArray(epoch, info, tmin), **options)


def _connectivity(analysis: Any, numbered: tuple[int, np.ndarray]) -> list[Any]:
    try:
        result = analysis(numbered[1])
    except ValueError as error:
        error.add_note(f"This arose in epoch {numbered[0]}.")
        raise
    return result if isinstance(result, list) else [result]


def _pairs(con: Any) -> np.ndarray:
    return result_pairs(con)[computed_entries(con)]


def _features(analysis: Any, n_spans: int, numbered: Any) -> np.ndarray:
    token = SILENT.set(True)  # fit has checked the recording, on its first epoch
    try:
        cons = _connectivity(analysis, numbered)
    finally:
        SILENT.reset(token)
    parts = []
    for con in cons:
        values = con.get_data()
        if isinstance(con.indices, str):
            values = values[*_pairs(con).T]
        if "times" in con.dims:
            spans = np.array_split(values, n_spans, axis=-1)
            values = np.stack([nanmean(span, -1) for span in spans], axis=-1)
        parts.append(values)
    return np.stack(parts, axis=1).ravel()


def _describe(cons: list[Any], n_spans: int) -> tuple[list[tuple[str, str]], list[str]]:
    con = cons[0]
    links = [(con.names[source], con.names[target]) for source, target in _pairs(con)]
    names = [f"{source} -> {target}" for source, target in links]
    for labels in (
        [f"part {i}" for i in range(len(cons))],
        [f"{freq:g} Hz" for freq in con.freqs] if "freqs" in con.dims else [],
        [f"span {i}" for i in range(n_spans)],
    ):
        if len(labels) > 1:
            names = [f"{name}, {label}" for name in names for label in labels]
    return links, names
