"""The file of a trained decoder: JSON, with names and numbers only."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from .. import measures
from .._version import __version__
from ..exceptions import InputError, InputTypeError
from ..io._files import writing
from ._covariances import LaggedCovariances
from ._features import NetworkFeatures
from ._tangent import TangentClassifier

_FORMAT, _VERSION = "mne-tvcausal decoder", 1
_MEASURES = (
    "granger_network",
    "tv_granger",
    "err_causality",
    "tv_spectral_connectivity",
    "causal_decomposition",
)
_LINEAR = (LogisticRegression, LinearDiscriminantAnalysis, LinearSVC)


def write_file(fname: Any, content: dict[str, Any], overwrite: bool) -> None:
    """Write the content under the format's name and version."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise InputTypeError(
            f"An option that is no number or text cannot be saved: {value!r}."
        )

    head = {"format": _FORMAT, "version": _VERSION, "written_by": __version__}
    text = json.dumps(head | content, default=plain)
    with writing(fname, overwrite) as path:
        path.write_text(text, encoding="utf-8")


def read_file(fname: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the content of a file in a version that is known."""
    try:
        content = json.loads(Path(fname).expanduser().read_bytes())
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(f"{fname} is not a saved decoder, or it is cut short.")
    if content.get("version") != _VERSION:
        raise InputError(
            f"{fname} is in version {content.get('version')!r} of the format, and this "
            f"release reads version {_VERSION}. Upgrade mne-tvcausal."
        )
    return content


def describe(estimator: Any) -> dict[str, Any]:
    """Return what a trained pipeline needs to decide."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    steps = list(estimator) if isinstance(estimator, Pipeline) else [estimator]
    kinds, first, last = [type(step) for step in steps], steps[0], steps[-1]
    if kinds == [LaggedCovariances, TangentClassifier]:
        return {
            "kind": "tangent",
            "covariances": first.get_params(),
            "classifier": last.get_params(),
            "power": last._power,
            "gain": last._gain,
            "views": last._views,
        }
    linear = kinds[-1] in _LINEAR or (
        kinds[-1] is SVC and last.kernel == "linear" and len(last.classes_) == 2
    )
    if linear and kinds[:-1] in ([NetworkFeatures], [NetworkFeatures, StandardScaler]):
        measure = first.measure or measures.granger_network
        if names := [name for name in _MEASURES if getattr(measures, name) is measure]:
            weights, intercepts = last.coef_, last.intercept_
            if len(steps) == 3:  # the scaler is linear too
                weights = weights / (steps[1].scale_ if steps[1].with_std else 1)
                if steps[1].with_mean:
                    intercepts = intercepts - weights @ steps[1].mean_
            return {
                "kind": "network",
                "measure": names[0],
                "params": dict(first.params or {}),
                "n_spans": first.n_spans,
                "weights": weights,
                "intercepts": intercepts,
            }
    raise InputTypeError(
        "A decoder is saved as numbers, which is possible for make_decoder, and for "
        "NetworkFeatures of one of this package's measures followed by a linear "
        f"classifier; got {', '.join(kind.__name__ for kind in kinds)}."
    )


def rebuild(
    saved: dict[str, Any],
    classes: list[str],
    probe: np.ndarray,
    sfreq: float,
    names: Any,
) -> Pipeline:
    """Return the trained pipeline. ``probe`` is one window of noise."""
    if saved["kind"] == "tangent":
        covariances = LaggedCovariances(**saved["covariances"]).fit(probe)
        last: Any = TangentClassifier(**saved["classifier"])
        last.classes_ = np.array(classes)
        last._power, last._gain = (
            _numbers(saved["power"]),
            float(_numbers(saved["gain"])),
        )
        last._views = [
            [tuple(map(_numbers, v)) for v in band_views]
            for band_views in saved["views"]
        ]
        outputs = last._outputs(last._views, covariances.transform(probe))
        if outputs.shape != (1, len(classes)):
            raise InputError("its weights do not fit its classes")
        return Pipeline([("covariances", covariances), ("classifier", last)])
    if saved["kind"] != "network" or saved["measure"] not in _MEASURES:
        raise InputError("its kind of model is unknown")
    features = NetworkFeatures(
        getattr(measures, saved["measure"]),
        dict(saved["params"]),
        n_spans=saved["n_spans"],
        sfreq=sfreq,
        names=names,
    ).fit(probe)
    last = LogisticRegression()
    last.classes_ = np.array(classes)
    last.coef_, last.intercept_ = (
        _numbers(saved["weights"]),
        _numbers(saved["intercepts"]),
    )
    last.predict(features.transform(probe))
    return make_pipeline(features, last)


def _numbers(values: Any) -> np.ndarray:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise InputError("some of its numbers are missing")
    return array
