import pickle
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tv
from mne_tvcausal import accumulated_cause, decomposition_table, emd, simulation
from mne_tvcausal._core.measure import plan_of
from mne_tvcausal.emd._removal import (
    RunOptions,
    primary_imf,
    relative_strength,
    run_once,
)

X = simulation.stochastic_system(100, rng=0)
each_method = pytest.mark.parametrize("method", ["na_memd", "eemd"])


def _run(data=X, method="na_memd", **options):
    defaults = {"rng": 0, "n_ensemble": 2}
    if isinstance(data, np.ndarray):
        defaults["sfreq"] = 100
    return tv.causal_decomposition(data, method, **defaults | options)


def _dense(*args, **options):
    return _run(*args, **options).get_data("dense")


def _raw(x):
    return mne.io.RawArray(x, mne.create_info(len(x), 100, "eeg"))


def test_absolute_strength_follows_from_the_public_functions():
    x = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    if (x[0] - x[1])[np.abs(x[0] - x[1]).argmax()] > 0:
        x = x[::-1]  # the order in which the first run takes them
    noise = 0.1 * np.random.default_rng((0, 0, 0, 0)).standard_normal((3, 100))
    imfs = emd.memd(np.vstack([x, noise]), n_imfs=5)[:5, :2]
    weights = imfs.var(axis=2).prod(axis=1)
    again = emd.memd(np.vstack([x[0], x[1] - imfs[1, 1], noise]), n_imfs=5)[:5]
    change = emd.phase_coherence(again[:, 0], again[:, 1])
    change -= emd.phase_coherence(imfs[:, 0], imfs[:, 1])
    relative, absolute = _run(x, imf=2, n_ensemble=1, strength=["relative", "absolute"])
    forward, backward = absolute.get_data("raveled")[1:3]
    assert forward == pytest.approx(np.sqrt(np.average(change**2, weights=weights)))
    assert relative.get_data("raveled")[1] == pytest.approx(
        forward / (forward + backward)
    )
    assert tv.get_settings(absolute)["label"] == "Absolute causal strength"


def test_weak_strengths_are_pulled_to_a_half():
    absolute = np.array([[0.04, 0.3, 0.0], [0.01, 0.1, 0.0]])
    assert_allclose(relative_strength(absolute)[0], [1.04 / 2.05, 0.75, 0.5])


def test_rules_for_the_primary_pair():
    freqs = np.array([[0.4, 0.2], [0.12, 0.11], [0.05, 0.05], [0.02, 0.02]])
    sizes = np.array([1, 1, 3, 2])[:, None, None]
    analytic = sizes * np.exp(2j * np.pi * freqs[..., None] * np.arange(200))
    assert primary_imf(analytic, "phase", None) == 1
    assert primary_imf(analytic, "energy", None) == 2
    assert primary_imf(analytic, "phase", 0.025) == 3
    assert primary_imf(analytic, 1, None) == 0


def test_eemd_finds_the_driver_of_the_stochastic_system():
    trials = np.array([simulation.stochastic_system(200, rng=i) for i in range(8)])
    assert _dense(trials, "eemd", imf="energy")[0, 1] > 0.65


def test_a_noisy_driver_is_taken_for_the_response():
    """The limit that the documentation warns of."""
    x = np.array([simulation.stochastic_system(202, rng=i)[0] for i in range(8)])
    noise = np.random.default_rng(9).standard_normal((8, 200))
    trials = np.stack([x[:, 2:] + 2 * noise, x[:, :-2]], axis=1)
    assert _dense(trials, "eemd", imf="energy")[0, 1] < 0.35


@each_method
def test_time_reversal_changes_nothing(method, monkeypatch):
    """The reason for that limit. The noise is reversed along with the data."""
    options = RunOptions(method, 0.1, 4, 64, imf=2, freq=None, all_imfs=False)
    forward = run_once(X, options, (0,))
    noise = np.random.default_rng((0,))
    backwards = SimpleNamespace(
        standard_normal=lambda n: noise.standard_normal(n)[:, ::-1]
    )
    monkeypatch.setattr(np.random, "default_rng", lambda seed: backwards)
    assert_allclose(run_once(X[:, ::-1], options, (0,)), forward, atol=1e-8)


@each_method
def test_order_units_and_other_channels_do_not_matter(method):
    dense = _dense(X, method)
    assert dense[0, 1] + dense[1, 0] == pytest.approx(1)
    assert_allclose(_dense(X[::-1], method), 1 - dense)
    assert_allclose(_dense(X * [[1e-6], [30]] + 1e-4, method), dense, atol=1e-8)
    more = np.vstack([np.random.default_rng(1).standard_normal(100), X])
    assert_allclose(_dense(more, method)[1:, 1:], dense)
    assert _dense(more, method, indices=([2], [1]))[2, 1] == pytest.approx(dense[1, 0])


def test_seed_decides_the_result_at_any_n_jobs():
    first = _run(window=0.5, rng=np.random.default_rng(3))
    seed = tv.get_settings(first)["rng"]
    assert_array_equal(
        _run(window=0.5, rng=seed, n_jobs=2).get_data("raveled"),
        first.get_data("raveled"),
    )
    assert (
        _run(window=0.5, rng=seed + 1).get_data("raveled")[1, 0]
        != first.get_data("raveled")[1, 0]
    )


def test_reported_spread_is_the_spread_between_seeds():
    rows = pd.concat(
        decomposition_table(_run(X[:, :60], n_ensemble=4, rng=seed))[:1]
        for seed in range(30)
    )
    reported = np.sqrt((rows["relative_sem"] ** 2).mean())
    assert rows["relative"].std() == pytest.approx(reported, rel=0.35)
    assert_allclose(rows["relative_std"], 2 * rows["relative_sem"], rtol=1e-5)


def test_table_of_every_imf_survives_a_file(tmp_path):
    con = _run(all_imfs=True, imf=2)
    tv.save_connectivity(con, tmp_path / "con.nc")
    table = decomposition_table(
        tv.read_connectivity(tmp_path / "con.nc"), all_imfs=True
    )
    forward = table[table["source"] == "0"].set_index("imf")
    assert forward.index.tolist() == [1, 2, 3, 4, 5]
    assert forward["primary"].tolist() == [0, 1, 0, 0, 0]
    assert forward["weight"].sum() == pytest.approx(1)
    assert forward["source_freq"][forward["weight"].idxmax()] == pytest.approx(
        12.5, 0.15
    )
    for imf in (2, 3):
        assert forward["relative"][imf] == pytest.approx(_dense(imf=imf)[0, 1])
    with pytest.raises(ValueError, match="all_imfs=True"):
        decomposition_table(_run(), all_imfs=True)


def test_eeg_and_emg_together_at_a_frequency():
    raw = simulation.eeg_emg(0.6, sfreq=500, rng=0)
    row = decomposition_table(_run(raw, indices=(["C3"], ["EMG_active"]), freq=22))
    assert_allclose(row[["source_freq", "target_freq"]], 22, rtol=0.3)


def test_a_frequency_that_no_imf_has_is_reported():
    with pytest.warns(RuntimeWarning, match="within an octave"):
        _run(np.random.default_rng(0).standard_normal((2, 1000)), freq=0.2)


def test_windows_bad_spans_and_accumulated_cause():
    x = simulation.stochastic_system(250, rng=0)
    raw = _raw(x).set_annotations(mne.Annotations(1.1, 0.1, "BAD_move"))
    con = _run(raw, window=0.5)
    values = con.get_data("dense")[0, 1]
    assert_allclose(con.times, 0.245 + 0.5 * np.arange(5))
    assert np.isnan(values).tolist() == [False, False, True, False, False]
    assert values[0] == pytest.approx(_dense(x[:, :50])[0, 1])
    assert_allclose(decomposition_table(con)["relative"][:5], values, rtol=1e-6)
    row = accumulated_cause(con).iloc[0]
    assert_allclose([row.E1, row.E2], np.nansum([values, 1 - values], 1), rtol=1e-6)
    assert_array_equal([row.N1, row.N2], np.sum([values > 0.5, values < 0.5], axis=1))
    assert row.n_windows == 4
    with pytest.raises(ValueError, match="no windows"):
        accumulated_cause(_run())


def test_what_lies_in_a_bad_span_has_no_effect():
    x = simulation.stochastic_system(250, rng=0)
    spoiled = x.copy()
    spoiled[:, 40:60] = np.nan
    bad = mne.Annotations(0.4, 0.2, "BAD_move")
    clean, other = (_dense(_raw(d).set_annotations(bad), imf=5) for d in (x, spoiled))
    assert np.isfinite(clean[0, 1])
    assert_array_equal(clean, other)


def test_pooling_averages_the_epochs():
    trials = np.array([simulation.stochastic_system(60, rng=i) for i in range(3)])
    single = _run(trials, average=False, window=0.3)
    assert_allclose(
        single.get_data("raveled").mean(0), _run(trials, window=0.3).get_data("raveled")
    )
    rows = decomposition_table(single).query("source == '1' and epoch == 2")
    assert_allclose(rows["relative"], single.get_data("dense")[2, 1, 0], rtol=1e-6)
    assert accumulated_cause(single)["n_windows"].tolist() == [2] * 6


@each_method
def test_a_flat_window_is_nan_with_a_warning(method):
    x = X.copy()
    x[1, :50] = 2.0
    with pytest.warns(RuntimeWarning, match="2 of 4 values are NaN"):
        values = _dense(x, method, window=0.5)[0, 1]
    assert np.isnan(values).tolist() == [True, False]


def test_a_surrogate_replaces_the_source_only():
    options = {"sfreq": 100, "rng": 0, "n_ensemble": 2}
    plan = pickle.loads(pickle.dumps(tv.causal_decomposition._make_plan(X, **options)))
    estimate = plan.estimator(plan.signals.pairs)
    assert_allclose(estimate(None).values.ravel(), _run().get_data("raveled")[1:3])
    shifted = np.roll(X, 30, axis=1)
    values = estimate(lambda row: shifted[row][None]).values.ravel()
    expected = [
        _dense(np.array([shifted[0], X[1]]))[0, 1],
        _dense(np.array([X[0], shifted[1]]))[1, 0],
    ]
    assert_allclose(values, expected, atol=1e-8)


def test_surrogate_test_ranks_the_measure_itself():
    options = {"sfreq": 100, "n_ensemble": 1, "rng": 0, "indices": ([0], [1])}
    options["strength"] = ["relative", "absolute"]
    tests = tv.surrogate_test(tv.causal_decomposition, X, n_surrogates=19, **options)
    for test, con in zip(tests, _run(**options), strict=True):
        value, p_value, threshold = (
            c.get_data("raveled")[0] for c in (con, test.p_values, test.threshold)
        )
        assert test.connectivity.get_data("raveled")[0] == value != threshold
        assert (p_value <= 0.05) == (value > threshold)
        assert tv.get_settings(con)["label"] in tv.get_settings(test.threshold)["label"]


def test_a_job_of_hours_is_announced():
    x = np.random.default_rng(0).standard_normal((20, 10000))
    with pytest.warns(RuntimeWarning, match="will take about .* hours"):
        plan_of(tv.causal_decomposition, x, sfreq=100)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "emd"}, "method must be one of"),
        ({"strength": "total"}, "strength must be one of"),
        ({"imf": 0}, "at least 1"),
        ({"imf": 6}, "give 5 IMFs"),
        ({"imf": 2, "freq": 10}, "Pass one of them"),
        ({"freq": 60}, "below 50"),
        ({"freq": 1}, "two cycles"),
        ({"step": 0.1}, "needs a window"),
        ({"window": 0.05}, "at least 10"),
        ({"data": X[:, :9]}, "Too few samples"),
        ({"method": "eemd", "n_directions": 32}, "na_memd"),
        ({"noise_level": 0}, "above 0"),
        ({"n_ensemble": 0}, "at least 1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        _run(**options)
