"""The lagged covariances of each trial: all that its vector autoregression knows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._checks import check_flag, check_float, check_int, check_memory
from .._core.picks import resolve_picks
from ..exceptions import InputError
from ._features import read_trials
from ._windows import butterworth

if TYPE_CHECKING:
    import mne

_PADDING = 0.17  # s, mirrored at each end of a trial for the filter


class LaggedCovariances(TransformerMixin, BaseEstimator):
    """Turn each epoch into the covariances of its channels and their recent past.

    A vector autoregression is fitted from these alone, but unlike a Granger network
    they keep each channel's power. Each epoch is filtered by itself, so nothing leaks
    between folds, and no sample after its end is used.

    Parameters
    ----------
    sfreq : float
        The sampling rate, in Hz.
    bands : list of tuple
        The edges of each band, in Hz.
    n_lags : int
        How many delayed copies of the channels are added. 0 is the plain covariance.
    spacing : float
        Seconds from one copy to the next; at least one sample is taken.
    directed : bool
        False averages each matrix with that of the trial run backwards. That removes
        who leads whom, and keeps the spectra and all instantaneous coupling.

    Attributes
    ----------
    n_features_in_ : int
        The number of input channels. Of Epochs, the good data channels are used.
    """

    def __init__(
        self,
        sfreq: float,
        *,
        bands: Sequence[tuple[float, float]] = ((8, 15), (15, 30), (8, 30)),
        n_lags: int = 2,
        spacing: float = 0.0125,
        directed: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.bands = bands
        self.n_lags = n_lags
        self.spacing = spacing
        self.directed = directed

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def fit(
        self, X: mne.BaseEpochs | np.ndarray, y: ArrayLike | None = None
    ) -> LaggedCovariances:
        """Check the options, and note the channels.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials, not band-passed.
        y : None
            Not used.

        Returns
        -------
        self : LaggedCovariances
            The transformer.
        """
        nyquist = check_float("sfreq", self.sfreq) / 2
        if np.ndim(self.bands) != 2 or np.shape(self.bands)[1] != 2:
            raise InputError(
                f"bands must be pairs in Hz, such as [(8, 30)]; got {self.bands!r}."
            )
        for low, high in self.bands:
            if not 0 < low < high < nyquist:
                raise InputError(
                    f"The band from {low:g} to {high:g} Hz must rise, and lie between "
                    f"0 and {nyquist:g} Hz, half the sampling rate. Set other bands."
                )
        check_int("n_lags", self.n_lags, 0)
        check_float("spacing", self.spacing)
        check_flag("directed", self.directed)
        x, info, _ = read_trials(X)
        self.n_features_in_ = x.shape[1]
        self._names = None if info is None else info["ch_names"]
        self._rows = slice(None) if info is None else resolve_picks(info, None)
        return self

    def transform(self, X: mne.BaseEpochs | np.ndarray) -> np.ndarray:
        """Compute the covariances.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The trials, with the channels seen in ``fit``.

        Returns
        -------
        covariances : ndarray, shape (n_epochs, n_bands, size, size)
            ``size`` is ``(n_lags + 1) * n_channels``: all channels at the earliest
            time come first.
        """
        check_is_fitted(self)
        x = self._checked(X)
        hop, n_copies = max(round(self.spacing * self.sfreq), 1), self.n_lags + 1
        length, padding = x.shape[2] - self.n_lags * hop, round(_PADDING * self.sfreq)
        if length <= padding:
            raise InputError(
                f"Trials of {x.shape[2] / self.sfreq:g} s are too short to filter. "
                "Give at least 0.5 s."
            )
        size = n_copies * x.shape[1]
        check_memory(8 * len(x) * len(self.bands) * size**2, "Pick fewer channels.")
        out = np.empty((len(x), len(self.bands), size, size))
        for band, edges in enumerate(self.bands):
            sos = butterworth(tuple(edges), "bandpass", self.sfreq)
            for row, trial in enumerate(signal.sosfiltfilt(sos, x, padlen=padding)):
                past = np.vstack(
                    [trial[:, k * hop :][:, :length] for k in range(n_copies)]
                )
                out[row, band] = past @ past.T / length
        if not self.directed:
            backwards = np.arange(size).reshape(n_copies, -1)[::-1].ravel()
            out = (out + out[..., backwards, :][..., backwards]) / 2
        return out

    def _checked(self, X: Any) -> np.ndarray:
        x, info, _ = read_trials(X)
        if x.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {x.shape[1]} channels, but the decoder was fitted on "
                f"{self.n_features_in_}."
            )
        if info is not None and not np.isclose(info["sfreq"], self.sfreq):
            raise InputError(
                f"X is sampled at {info['sfreq']:g} Hz, but sfreq is {self.sfreq:g}."
            )
        if info is not None and self._names not in (None, info["ch_names"]):
            raise InputError(
                "X has other channels, or another order of them, than in fit. Use "
                "reorder_channels."
            )
        x = np.asarray(x[:, self._rows], dtype=float)
        if len(holes := np.flatnonzero(~np.isfinite(x).all(axis=(1, 2)))):
            raise InputError(f"Epoch {holes[0]} holds NaN or inf. Drop it.")
        return x - x[..., :1]  # so that a flat channel is exactly zero
