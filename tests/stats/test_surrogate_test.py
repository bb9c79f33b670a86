from functools import partial

import joblib
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter, welch
from scipy.stats import binom, false_discovery_control

import mne_tvcausal as tv
from mne_tvcausal._core.adapter import read_signals
from mne_tvcausal.simulation import granger_example
from mne_tvcausal.stats._nulls import Null


def noise(seed, *shape):
    return lfilter([1], [1, -1.2, 0.6], np.random.default_rng(seed).normal(size=shape))


def linked(seed, *shape):
    x = noise(seed, *shape)
    x[..., 1, 1:] += 0.6 * x[..., 0, :-1]
    return x


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (tv.tv_granger, {"degree": 2, "penalty": 5, "step": 0.1}),
        (tv.tv_granger, {"penalty": 3, "conditional": True, "step": 0.1}),
        (tv.tv_granger, {"method": "rls", "time_reversed": True, "step": 0.1}),
        (tv.err_causality, {"window": 1, "penalty": 0.5}),
    ],
)
def test_agrees_with_calling_the_measure_on_each_surrogate(measure, options):
    """Reused fits and running tallies change nothing."""
    x, n = linked(0, 6, 3, 150), 29
    options = options | {"sfreq": 100, "picks": [0, 1, 2]}
    links = ([0, 2, 1], [1, 1, 0])
    test = tv.surrogate_test(
        measure, x, n_surrogates=n, alpha=0.1, rng=7, indices=links, **options
    )
    signals = read_signals(x, sfreq=100)
    null = np.empty((n, *test.connectivity.shape))
    for number, link in np.ndindex(n, 3):
        source, target = links[0][link], links[1][link]
        swapped = signals.x.copy()
        swapped[:, source] = Null("trials", signals, 7, n).draw(number, source)
        null[number, link] = measure(
            swapped, indices=([source], [target]), **options
        ).get_data()
    observed = measure(x, indices=links, **options).get_data()
    assert_array_equal(test.connectivity.get_data(), observed)
    assert_allclose(test.threshold.get_data(), np.sort(null, 0)[-3], atol=1e-8)
    for got, rivals in (
        (test.p_values, null),
        (test.p_corrected, null.max((1, 2), keepdims=True)),
    ):
        assert_allclose(
            got.get_data(), (1 + (rivals >= observed - 1e-12).sum(0)) / (n + 1)
        )


@pytest.mark.parametrize("shape", [(8, 2, 100), (2, 600)])
def test_level_holds_with_order_chosen_from_the_data(shape):
    options = {"sfreq": 100, "order": "aic", "max_order": 4, "method": "window"}
    found = [
        tv.surrogate_test(
            tv.tv_granger,
            noise(seed, *shape),
            n_surrogates=9,
            alpha=0.2,
            rng=seed,
            **options,
        ).p_corrected.get_data()
        for seed in range(100)
    ]
    low, high = binom.interval(0.999, 100, 0.2)
    assert low <= sum(np.nanmin(p) <= 0.2 for p in found) <= high


@pytest.mark.parametrize("null", ["trials", "shift", "aaft", "iaaft"])
def test_finds_the_link_when_it_is(null):
    epochs = granger_example("A", n_epochs=8, rng=0)
    test = tv.surrogate_test(tv.tv_granger, epochs, null=null, n_surrogates=19, rng=0)
    p = test.p_corrected.get_data()
    assert p[1, 0, 220:360].max() == p[0, 1, 730:].max() == 0.05
    assert min(p[1, 0, 500:].min(), p[0, 1, :600].min()) > 0.05


def test_shifts_rank_every_alignment_alike():
    """Over all the rotations of one source, each p-value comes up exactly once."""
    source, target = noise(6, 2, 400)
    found = [
        tv.surrogate_test(
            tv.err_causality,
            np.array([np.roll(source, 40 * k), target]),
            sfreq=100,
            indices=([0], [1]),
            max_lag=0,
            penalty=1e-6,
            n_surrogates=9,
            alpha=0.1,
        ).p_values.get_data()[0]
        for k in range(10)
    ]
    assert_allclose(sorted(found), np.arange(1, 11) / 10)


def test_conditions_are_not_mixed():
    """Each condition has its own evoked pair of waves, which is no link."""
    rng = np.random.default_rng(1)
    waves = rng.normal(size=(2, 101))
    codes = np.arange(40) % 2
    x = rng.normal(size=(40, 2, 100)) + np.stack(
        [waves[codes, 1:], waves[codes, :-1]], 1
    )
    events = np.column_stack([np.arange(40), 0 * codes, codes + 1])
    epochs = mne.EpochsArray(x, mne.create_info(2, 100, "eeg"), events)
    run = partial(tv.surrogate_test, tv.err_causality, n_surrogates=99, rng=0)
    kept, mixed = run(epochs), run(x, sfreq=100)
    observed = kept.connectivity.get_data()[0, 1]
    assert mixed.threshold.get_data()[0, 1] < 0.75 * observed
    assert kept.threshold.get_data()[0, 1] > 0.9 * observed


def test_same_result_on_any_backend():
    run = partial(
        tv.surrogate_test,
        tv.tv_granger,
        linked(2, 6, 2, 200),
        sfreq=100,
        n_surrogates=39,
        rng=3,
        penalty=4,
    )
    serial, threads = run(), run(n_jobs=2)
    with joblib.parallel_config(backend="loky"):
        processes = run(n_jobs=2)
    for other in (threads, processes):
        assert_array_equal(other.threshold.get_data(), serial.threshold.get_data())
        assert_array_equal(other.p_corrected.get_data(), serial.p_corrected.get_data())


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (tv.baek_brock, {}),
        (tv.granger_network, {"order": 2}),
        (partial(tv.err_causality, own_past=True), {"min_lag": 1}),
    ],
)
def test_other_measures(measure, options):
    test = tv.surrogate_test(
        measure, linked(3, 2, 800), sfreq=100, n_surrogates=39, rng=0, **options
    )
    assert test.p_corrected.get_data()[0, 1] == 1 / 40


def test_fdr_bad_spans_and_components():
    raw = mne.io.RawArray(linked(4, 2, 1200), mne.create_info(2, 100, "eeg"))
    raw.set_annotations(mne.Annotations([4], [1], ["BAD"]))
    tests = tv.surrogate_test(
        tv.err_causality,
        raw,
        window=1,
        component=["linear", "nonlinear"],
        correction="fdr",
        n_surrogates=39,
        rng=0,
    )
    for test in tests:
        known = np.isfinite(test.connectivity.get_data())
        for part in (test.p_values, test.p_corrected, test.threshold):
            assert_array_equal(np.isfinite(part.get_data()), known)
        expected = false_discovery_control(test.p_values.get_data()[known])
        assert_allclose(test.p_corrected.get_data()[known], expected)
    assert tv.get_settings(test.p_values)["surrogate_test"]["null"] == "shift"


@pytest.mark.parametrize("kind", ["shift", "aaft", "iaaft"])
def test_surrogates_keep_values_and_spectrum(kind):
    signals = read_signals(noise(5, 3, 2, 1000), sfreq=1)
    x, surrogate = signals.x[:, 0], Null(kind, signals, 0, 3).draw(0, 0)
    assert_array_equal(np.sort(surrogate), np.sort(x))
    assert abs(np.corrcoef(x.ravel(), surrogate.ravel())[0, 1]) < 0.2
    spectra = [welch(s, nperseg=16)[1].mean(0)[1:5] for s in (x, surrogate)]
    assert_allclose(*spectra, rtol=0.15)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((8, 2, 100), {"n_surrogates": 10}, "n_surrogates=19 or more"),
        ((3, 2, 100), {}, "Too few trials.*only 6 ways"),
        ((8, 2, 100), {"average": False}, "Too few trials.*average=True"),
        ((2, 100), {"null": "trials"}, "several epochs"),
    ],
)
def test_too_little_for_alpha_is_said(shape, options, message):
    with pytest.raises(ValueError, match=message):
        tv.surrogate_test(tv.err_causality, noise(0, *shape), sfreq=100, **options)


def test_time_reversal_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match="do not guard against volume conduction"):
        tv.surrogate_test(
            tv.tv_granger,
            noise(0, 2, 300),
            sfreq=100,
            n_surrogates=19,
            time_reversed=True,
        )


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_can_be_interrupted(n_jobs):
    def stop(done, total, label):
        if label == "Surrogates" and done == 2:
            raise KeyboardInterrupt

    with tv.progress_callback(stop), pytest.raises(KeyboardInterrupt):
        tv.surrogate_test(
            tv.err_causality,
            noise(0, 2, 500),
            sfreq=100,
            n_surrogates=10**6,
            n_jobs=n_jobs,
        )
