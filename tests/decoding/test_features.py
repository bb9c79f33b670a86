import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils import estimator_checks

from mne_tvcausal import granger_network, viz
from mne_tvcausal.decoding import (
    NetworkFeatures,
    information_transfer_rate,
    link_importance,
)

OLS = {"method": "ols", "order": 2}


@pytest.fixture(scope="module")
def epochs():
    """In class 1 C3 drives C4; in class 2 it does not."""
    x = np.random.default_rng(0).standard_normal((24, 4, 150))
    x[::2, 1, 1:] += 0.7 * x[::2, 0, :-1]
    events = np.column_stack([np.arange(24) * 150, [0] * 24, [1, 2] * 12])
    info = mne.create_info(["C3", "C4", "F3", "F4"], 100.0, "eeg")
    return mne.EpochsArray(x, info, events)


def test_features_are_each_epochs_links(epochs):
    features = NetworkFeatures(n_jobs=2).fit(epochs)
    dense = granger_network(epochs[:3], average=False).get_data()
    assert_allclose(
        features.transform(epochs[:3]), dense[:, ~np.eye(4, dtype=bool)], atol=1e-9
    )
    assert features.get_feature_names_out()[3] == "C4 -> C3"


def test_time_spans_pairs_and_lists_of_results(epochs):
    params = OLS | {"window": 0.5, "step": 0.3, "indices": (["C3", "F3"], ["C4", "C3"])}
    params["output"] = ["causality", "p_values"]
    features = NetworkFeatures(granger_network, params, n_spans=2)
    table = features.set_output(transform="pandas").fit_transform(epochs[:2])
    p_values = granger_network(epochs[:2], average=False, **params)[1].get_data()
    assert table.shape == (2, 8)
    assert_allclose(table["F3 -> C3, part 1, span 0"], p_values[:, 1, :2].mean(axis=1))


@pytest.mark.parametrize("as_array", [False, True])
def test_in_a_cross_validated_pipeline(epochs, as_array):
    features = NetworkFeatures(params=OLS, sfreq=100)
    model = make_pipeline(features, SVC(kernel="linear", C=100))
    x = epochs.get_data() if as_array else epochs
    assert cross_val_score(model, x, epochs.events[:, 2], cv=2).mean() > 0.85


class _OnTables(NetworkFeatures):
    """scikit-learn's checks pass tables; this makes an epoch of each row."""

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = True
        return tags

    def _epochs(self, X):
        noise = np.random.default_rng(0).standard_normal((np.shape(X)[1], 60))
        return noise + np.asarray(X, dtype=float)[..., None] * np.roll(noise, 1, (0, 1))

    def fit(self, X, y=None):
        return super().fit(self._epochs(X), y)

    def transform(self, X):
        return super().transform(self._epochs(X))


@pytest.mark.parametrize(
    "check",
    [
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_estimators_fit_returns_self",
        "check_estimators_overwrite_params",
        "check_dont_overwrite_parameters",
        "check_dict_unchanged",
        "check_fit_check_is_fitted",
        "check_transformers_unfitted",
        "check_estimators_pickle",
        "check_readonly_memmap_input",
        "check_n_features_in",
        "check_fit_idempotent",
        "check_methods_subset_invariance",
        "check_methods_sample_order_invariance",
        "check_pipeline_consistency",
        "check_transformer_preserve_dtypes",
    ],
)
def test_scikit_learn_checks(check):
    features = _OnTables(params={"method": "ols", "order": 1}, sfreq=100)
    getattr(estimator_checks, check)("NetworkFeatures", features)


def test_refusals(epochs):
    with pytest.raises(ValueError, match="n_epochs, n_channels, n_times"):
        NetworkFeatures().fit(np.ones((3, 4)))
    with pytest.raises(ValueError, match="pass sfreq"):
        NetworkFeatures().fit(epochs.get_data())
    with pytest.raises(ValueError, match="sets 'average'"):
        NetworkFeatures(params={"average": False}).fit(epochs)
    with pytest.raises(ValueError, match="n_spans=2"):
        NetworkFeatures(n_spans=2).fit(epochs)
    fitted = NetworkFeatures(params=OLS).fit(epochs)
    with pytest.raises(ValueError, match="another order"):
        fitted.transform(epochs.copy().reorder_channels(epochs.ch_names[::-1]))
    with pytest.raises(ValueError, match="sampled at 200 Hz"):
        fitted.transform(epochs.copy().resample(200))


def test_importance_finds_the_link_that_differs(epochs):
    con = granger_network(epochs, average=False, **OLS)
    importance = link_importance(con, n_folds=3)
    links = importance.links.get_data()
    assert links[0, 1] == 1 and np.nanmin(links) == 0
    assert_array_equal(importance.nodes, [1 / 6, 1 / 6, 0, 0])
    figure = viz.plot_node_values(importance.nodes, importance.links)
    assert figure.axes[0].images[0].get_clim() == (0, 1 / 6)
    with pytest.raises(ValueError, match="2 classes"):
        link_importance(con, np.ones(24))


def test_information_transfer_rate():
    assert_allclose(information_transfer_rate(1, 4, 3), 40)
    entropy = -(0.9 * np.log2(0.9) + 0.1 * np.log2(0.1))
    assert_allclose(information_transfer_rate(0.9, 2, 60), 1 - entropy)
    assert information_transfer_rate(0.2, 2, 3) == 0
    with pytest.raises(ValueError, match="at most 1"):
        information_transfer_rate(85, 2, 3)
