"""A linear classifier of covariance matrices, and the recommended pipeline."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from .._checks import check_float, check_int
from ..exceptions import InputError
from ._covariances import LaggedCovariances

_LOADING = 0.01  # added to the pooled matrix, whose diagonal is 1
_N_FOLDS = 4
_FLAT, _HUGE = 1e-6, 1e5  # power, as a multiple of that in training

# Filters (size, k); a weight for each class and entry of the logarithm; intercepts.
View = tuple[np.ndarray, np.ndarray, np.ndarray]


class TangentClassifier(ClassifierMixin, BaseEstimator):
    """Classify trials by the logarithms of their whitened covariance matrices.

    Each band is seen in two ways: through its strongest components, and through the
    few filters whose power differs most between the classes. Each view has its own
    ridge regression, and their outputs are averaged. Folds within the training trials
    then scale that average to probabilities, so a decoder that has learnt nothing
    says that it is unsure.

    Parameters
    ----------
    n_components : int
        The most components in the first view.
    n_filters : int
        The number of filters in the second, for each class beyond the first. 0 leaves
        that view out.
    shrinkage : float
        How far each trial's matrix, and so its autoregression, is moved toward that of
        all training trials: above 0 and below 1.
    alpha : float
        The ridge penalty, for features whose variances add up to 1.

    Attributes
    ----------
    classes_ : ndarray
        The classes.
    """

    # Or scikit-learn adds a method whose docstring refers to its own manual.
    __metadata_request__score = {"sample_weight": UNUSED}

    def __init__(
        self,
        *,
        n_components: int = 48,
        n_filters: int = 6,
        shrinkage: float = 0.05,
        alpha: float = 0.3,
    ) -> None:
        self.n_components = n_components
        self.n_filters = n_filters
        self.shrinkage = shrinkage
        self.alpha = alpha

    def fit(self, X: np.ndarray, y: ArrayLike) -> "TangentClassifier":
        """Train the classifier.

        Parameters
        ----------
        X : array, shape (n_epochs, n_bands, size, size)
            From :class:`LaggedCovariances`.
        y : array, shape (n_epochs,)
            The class of each trial.

        Returns
        -------
        self : TangentClassifier
            The classifier.
        """
        check_int("n_components", self.n_components)
        check_int("n_filters", self.n_filters, 0)
        check_float("shrinkage", self.shrinkage, 0, 1)
        check_float("alpha", self.alpha)
        x = _matrices(X)
        check_classification_targets(y)
        self.classes_, codes, sizes = np.unique(
            y, return_inverse=True, return_counts=True
        )
        if codes.shape != (len(x),) or len(sizes) < 2 or sizes.min() < 2:
            raise InputError(
                f"y must give the class of each of {len(x)} trials, with at least 2 "
                f"classes of at least 2 trials; got classes of {sizes.tolist()}."
            )
        self._power = np.median(np.einsum("nbii->ni", x), axis=0)
        if not self._power.any():
            raise InputError("Every channel is flat.")
        held_out = np.empty((len(x), len(sizes)))
        for train, test in StratifiedKFold(min(_N_FOLDS, sizes.min())).split(x, codes):
            held_out[test] = self._outputs(self._learn(x[train], codes[train]), x[test])
        self._views, self._gain = self._learn(x, codes), _gain(held_out, codes)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return the log odds of the classes.

        Parameters
        ----------
        X : array, shape (n_epochs, n_bands, size, size)
            From :class:`LaggedCovariances`.

        Returns
        -------
        scores : ndarray, shape (n_epochs,) or (n_epochs, n_classes)
            With two classes one number, positive for ``classes_[1]``.
        """
        logits = self._logits(X)
        return logits[:, 1] - logits[:, 0] if len(self.classes_) == 2 else logits

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return the probability of each class, taking all as equally likely before.

        Parameters
        ----------
        X : array, shape (n_epochs, n_bands, size, size)
            From :class:`LaggedCovariances`.

        Returns
        -------
        probabilities : ndarray, shape (n_epochs, n_classes)
            In the order of ``classes_``.
        """
        return softmax(self._logits(X), axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return the likeliest class.

        Parameters
        ----------
        X : array, shape (n_epochs, n_bands, size, size)
            From :class:`LaggedCovariances`.

        Returns
        -------
        classes : ndarray, shape (n_epochs,)
            The class of each trial.
        """
        best = self._logits(X).argmax(axis=1)
        return self.classes_[best]

    def _logits(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        x, used = _matrices(X), self._power > 0
        if x.shape[1:3] != (len(self._views), len(used)):
            raise InputError("X has other bands, lags or channels than in fit.")
        ratios = np.einsum("nbii->ni", x)[:, used] / self._power[used]
        usual = np.median(ratios, axis=1)
        if len(odd := usual[(usual > _HUGE) | ((usual < 1 / _HUGE) & (usual > 0))]):
            raise InputError(
                f"The signal is {np.sqrt(odd[0]):.2g} times as large as in training. "
                "Check its unit."
            )
        if len(flat := np.argwhere(ratios < _FLAT)):
            raise InputError(
                f"Channel {np.flatnonzero(used)[flat[0, 1]]} (counted from 0) is flat, "
                "and was not in training."
            )
        return self._gain * self._outputs(self._views, x)

    def _learn(self, x: np.ndarray, codes: np.ndarray) -> list[list[View]]:
        return [
            [
                (filters, *_ridge(self._logarithms(band, filters), codes, self.alpha))
                for filters in self._filters(band, codes)
            ]
            for band in x.swapaxes(0, 1)
        ]

    def _filters(self, x: np.ndarray, codes: np.ndarray) -> list[np.ndarray]:
        """Return, for each view, filters that whiten the pooled matrix."""
        level = np.median(np.einsum("nii->ni", x), axis=0)
        scale = np.divide(1, np.sqrt(level), np.zeros(len(level)), where=level > 0)
        # A trial with an artifact must not outweigh the others.
        size = np.einsum("nii,i->n", x, scale**2)
        weights = 1 / np.maximum(size / np.median(size), 1)
        means = np.array(
            [
                np.average(x[codes == c], 0, weights[codes == c])
                for c in np.unique(codes)
            ]
        )
        values, vectors = np.linalg.eigh(means.mean(axis=0) * np.outer(scale, scale))
        white = scale[:, None] * vectors / np.sqrt(values + _LOADING)
        views = [white[:, -self.n_components :]]
        if self.n_filters:  # with two classes, these are the common spatial patterns
            apart = white.T @ (means - means.mean(axis=0)) @ white
            vectors = np.linalg.eigh((apart @ apart).sum(axis=0))[1]
            views.append(white @ vectors[:, -self.n_filters * (len(means) - 1) :])
        return views

    def _logarithms(self, x: np.ndarray, filters: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(filters.T @ x @ filters)
        values = np.log((1 - self.shrinkage) * values.clip(0) + self.shrinkage)
        return ((vectors * values[:, None]) @ vectors.mT).reshape(len(x), -1)

    def _outputs(self, views: list[list[View]], x: np.ndarray) -> np.ndarray:
        outputs = [
            self._logarithms(band, filters) @ weights + intercepts
            for band, band_views in zip(x.swapaxes(0, 1), views, strict=True)
            for filters, weights, intercepts in band_views
        ]
        return np.mean(outputs, axis=0)


def _matrices(X: Any) -> np.ndarray:
    x = np.asarray(X, dtype=float)
    if x.ndim != 4 or x.shape[2] != x.shape[3] or not np.isfinite(x).all():
        raise InputError(
            "X must be finite, of shape (n_epochs, n_bands, size, size), as "
            f"LaggedCovariances gives it; got {x.shape}."
        )
    return x


def _balance(codes: np.ndarray) -> np.ndarray:
    """Return weights of the trials that add up to 1, and to the same in each class."""
    sizes = np.bincount(codes)
    return 1 / (sizes[codes] * len(sizes))


def _ridge(
    features: np.ndarray, codes: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """Regress the classes on the features, in the dual form: trials are the fewer."""
    share, targets = _balance(codes), np.eye(codes.max() + 1)[codes]
    centre, root = share @ features, np.sqrt(share)[:, None]
    rows = root * (features - centre)
    gram = rows @ rows.T
    penalty = alpha * (np.trace(gram) or 1.0) / len(gram) * np.eye(len(gram))
    weights = rows.T @ np.linalg.solve(
        gram + penalty, root * (targets - share @ targets)
    )
    return weights, -centre @ weights


def _gain(outputs: np.ndarray, codes: np.ndarray) -> float:
    """Return the factor that best turns held-out outputs into log probabilities."""
    # Platt's soft targets keep it finite when every trial is right.
    doubt = 1 / (np.bincount(codes)[codes, None] + 2)
    n_classes = outputs.shape[1]
    targets = np.where(np.eye(n_classes)[codes], 1 - doubt, doubt / (n_classes - 1))
    weighted = _balance(codes)[:, None] * targets

    def loss(log_gain: float) -> float:
        return -np.sum(weighted * log_softmax(np.exp(log_gain) * outputs, axis=1))

    return float(np.exp(minimize_scalar(loss, bounds=(-4, 5), method="bounded").x))


def make_decoder(*, sfreq: float) -> Pipeline:
    """Make the recommended classifier of motor imagery and other changes of rhythm.

    It takes broadband Epochs, or arrays (n_epochs, n_channels, n_times) in any one
    unit, and filters them itself. All that it learns comes from the training trials.

    Parameters
    ----------
    sfreq : float
        The sampling rate, in Hz.

    Returns
    -------
    decoder : sklearn.pipeline.Pipeline
        The steps ``"covariances"``, a :class:`LaggedCovariances`, and
        ``"classifier"``, a :class:`TangentClassifier`. Set or search their options as
        ``covariances__bands``, ``classifier__shrinkage`` and so on.

    See Also
    --------
    OnlineDecoder : Runs it on a stream.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from mne_tvcausal import io, simulation
    >>> raw = simulation.motor_imagery(10, rng=0)
    >>> epochs = io.cut_epochs(raw, ["left", "right"], tmin=0.5, tmax=2.5)
    >>> decoder = make_decoder(sfreq=epochs.info["sfreq"])
    >>> cross_val_score(decoder, epochs.get_data(), epochs.events[:, 2], cv=2).shape
    (2,)
    """
    covariances = LaggedCovariances(check_float("sfreq", sfreq))
    return Pipeline([("covariances", covariances), ("classifier", TangentClassifier())])
