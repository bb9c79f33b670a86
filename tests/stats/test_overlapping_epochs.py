"""A test of overlapping epochs is the test of those among them that are independent."""

from functools import partial

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import mne_tvcausal as tv
from mne_tvcausal import stats
from mne_tvcausal.exceptions import TVCausalWarning

MEASURE = partial(tv.granger_network, method="ols", order=2, indices=([0], [1]))


def cut(overlap, rng=0, seconds=24):
    noise = np.random.default_rng(rng).normal(size=(2, 100 * seconds))
    x = 1e-5 * lfilter([1], [1, -0.7], noise)
    raw = mne.io.RawArray(x, mne.create_info(2, 100, "eeg"))
    return mne.make_fixed_length_epochs(raw, 1.0, overlap=overlap, preload=True)


def halves(epochs):
    return epochs[epochs.events[:, 0] < 1000], epochs[epochs.events[:, 0] >= 1000]


def contrast(epochs):
    sides = (MEASURE(side, average=False) for side in halves(epochs))
    return stats.contrast_conditions(*sides, rng=0).statistic.get_data()


def compare(epochs):
    result = stats.compare_conditions(
        MEASURE, *halves(epochs), n_permutations=19, rng=0
    )
    return result.statistic.get_data()


def surrogates(data, **options):
    result = tv.surrogate_test(MEASURE, data, n_surrogates=19, rng=0, **options)
    return result.threshold.get_data()


TESTS = {
    "trials": surrogates,
    "array": lambda e: surrogates(e.get_data(), sfreq=100, null="shift"),
    "generator": lambda e: surrogates(iter(e.get_data()), sfreq=100),
    "compare": compare,
    "contrast": contrast,
    "band": lambda e: stats.confidence_band(
        MEASURE, e, n_resamples=9, rng=0
    ).upper.get_data(),
    "check": lambda e: tv.check_model(e, method="window", order=2).whiteness_p,
}


@pytest.mark.parametrize("name", TESTS)
def test_overlap_adds_no_evidence(name):
    with pytest.warns(TVCausalWarning) as caught:
        overlapping = TESTS[name](cut(0.75))
    assert "shorten_epochs" in [getattr(w.message, "remedy", "") for w in caught]
    assert_allclose(overlapping, TESTS[name](cut(0.0)))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("overlap", "tmax"), [(0.01, None), (0.5, 0.49)])
def test_epochs_stay_if_the_analysed_samples_are_separate(overlap, tmax):
    epochs = cut(overlap)
    test = tv.surrogate_test(MEASURE, epochs, n_surrogates=19, tmax=tmax)
    assert test.connectivity.n_epochs_used == len(epochs)


def test_the_level_holds():
    """Taken as independent, these epochs give a false link in most runs."""
    options = {"null": "shift", "n_surrogates": 19, "rng": 0, "verbose": "error"}
    tests = [tv.surrogate_test(MEASURE, cut(0.9, i, 6), **options) for i in range(20)]
    assert sum(test.p_corrected.get_data()[0] <= 0.05 for test in tests) <= 4


def test_a_decoder_is_cross_validated_on_separate_windows():
    x = np.random.default_rng(0).normal(size=(2, 1400))
    raw = mne.io.RawArray(x, mne.create_info(2, 100, "eeg"))
    events = np.c_[25 * np.arange(48), np.zeros(48, int), np.arange(48) // 4 % 2 + 1]
    cues = raw, events, {"a": 1, "b": 2}
    decoder = tv.decoding.OnlineDecoder(tv.decoding.make_decoder(sfreq=100), window=1.0)
    assert decoder.fit(*cues).confusion_matrix(*cues).to_numpy().sum() == 48
    with pytest.warns(TVCausalWarning, match="12 of 48"):
        counts = decoder.confusion_matrix(*cues, n_folds=2)
    assert counts.sum(axis=1).tolist() == [6, 6]
