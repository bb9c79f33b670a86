import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tv
from mne_tvcausal.models.direction._evoked import without_mean
from mne_tvcausal.models.var._reversal import (
    lagged_covariances,
    net_causality,
    net_gradient,
)

CHANNELS = ["C3", "C4", "P3", "P4"]


def head(**options):
    return tv.simulation.head(**{"channels": CHANNELS, "rng": 0} | options)


def p_of(data, **options):
    options = {"n_permutations": 199, "rng": 0} | options
    return tv.direction_test(data, **options).p_corrected.get_data("dense")


@pytest.fixture(scope="module")
def epochs():
    return head().epochs()


def least_squares_variances(x, order):
    rows = np.lib.stride_tricks.sliding_window_view(x, order + 1, axis=1)
    past = rows[..., :-1].swapaxes(0, 1).reshape(rows.shape[1], -1)
    return np.linalg.lstsq(past, rows[..., -1].T, rcond=None)[1]


def test_net_causality_equals_that_of_least_squares_fits():
    x = np.random.default_rng(0).standard_normal((2, 40_000))
    x[1, 2:] += 0.4 * x[0, :-2]
    x = np.array([[1, 0.3], [0.2, 1]]) @ x
    ahead, behind = (np.log(least_squares_variances(y, 5)) for y in (x, x[:, ::-1]))
    net = net_causality(lagged_covariances(x[None], 5), np.array([[0, 1]]))
    assert net[0] == pytest.approx(np.diff(behind - ahead)[0], rel=0.01)
    assert net[0] > 0.1


def test_gradient_equals_finite_differences():
    x = np.random.default_rng(0).standard_normal((1, 2, 300))
    x[0, 1, 1:] += x[0, 0, :-1]
    covariances = lagged_covariances(x, 4)
    symmetric = (covariances + covariances.swapaxes(1, 2)) / 2
    for lag, slope in enumerate(net_gradient(symmetric), 1):
        moved = symmetric.copy()
        moved[lag] += 1e-3 * np.array([[0, 1], [-1, 0]])
        net = net_causality(moved, np.array([[0, 1]]))[0]
        assert net / 1e-3 == pytest.approx(slope, rel=1e-4)


def test_removing_the_evoked_part_keeps_trials_uncorrelated():
    rng = np.random.default_rng(0)
    noise, evoked = rng.standard_normal((5, 1, 50_000)), rng.standard_normal(50_000)
    left = without_mean(noise + evoked, (noise + evoked).var(axis=(1, 2)))[0][:, 0]
    assert_allclose(np.corrcoef([*left, evoked]), np.eye(5), atol=0.02)


@pytest.mark.parametrize("gain", [0.6, -0.6])
def test_finds_the_link_its_way_and_its_time(gain):
    test = tv.direction_test(head(gain=gain).epochs(), window=0.5, rng=0)
    times, p = np.array(test.connectivity.times), test.p_corrected.get_data("dense")
    assert_allclose(times, 0.25 + np.arange(11) / 4 - 0.5 / 160)
    assert (p[0, 1, (times > 1.2) & (times < 1.8)] <= 0.01).all()
    assert (p[0, 1, (times < 0.6) | (times > 2.4)] > 0.05).all()
    assert (p[1, 0] > 0.05).all()
    values = test.connectivity.get_data("dense")
    assert_allclose(values, -values.swapaxes(0, 1))
    above = values > test.threshold.get_data("dense")
    assert_array_equal(above, test.p_values.get_data("dense") <= 0.05)


def test_scale_sign_order_and_cores_do_not_matter(epochs):
    def values(x, **options):
        test = tv.direction_test(x, sfreq=160, window=1, rng=0, **options)
        return np.array([test.connectivity.get_data(), test.p_corrected.get_data()])

    x = epochs.get_data()
    plain = values(x)
    assert_allclose(values(x * np.c_[[1e6, -3, 1, 1e-3]]), plain, atol=1e-9)
    assert_allclose(values(x[:, ::-1])[:, ::-1, ::-1], plain, atol=1e-9)
    assert_array_equal(values(x, n_jobs=2), plain)
    assert_allclose(values(x[::-1])[0], plain[0], atol=1e-9)


def test_reversed_data_point_the_other_way(epochs):
    p = p_of(epochs.get_data()[..., ::-1], sfreq=160)
    assert p[1, 0] <= 0.01 and p[0, 1] == 1


@pytest.mark.parametrize(
    "fault", [{"envelope": 0.8}, {"mains": 50.0}, {"skew": 0.2 / 160}, {"n_trials": 9}]
)
def test_mixing_alone_rarely_passes(fault):
    options = {"gain": 0, "n_trials": 20, "duration": 1.0} | fault
    passed = [
        np.nanmin(p_of(head(rng=seed, **options).epochs(), verbose="error")) <= 0.05
        for seed in range(40)
    ]
    assert sum(passed) <= 6  # 7 or more of 40 has a chance of 0.3% at the 5% level


def test_an_evoked_lead_and_one_wild_trial_are_no_link():
    rng = np.random.default_rng(0)
    x, wave = rng.standard_normal((30, 2, 300)), rng.standard_normal(304)
    x += [wave[4:], wave[:-4]]
    wild = 100 * rng.standard_normal(304)
    x[7] += [wild[4:], wild[:-4]]
    assert np.nanmin(p_of(x, sfreq=160)) > 0.05


def test_raw_honours_bad_spans():
    raw = head(active=None).raw
    raw.annotations.append(50, 5, "BAD_move")
    clean = p_of(raw, window=20)
    raw._data[:, 50 * 160 : 55 * 160] = np.nan
    assert_array_equal(p_of(raw, window=20), clean)
    assert np.flatnonzero(np.isnan(clean[0, 1])).tolist() == [4, 5]
    assert np.nanmax(clean[0, 1]) <= 0.05
    assert p_of(raw)[0, 1] <= 0.01


def test_each_band_has_its_own_direction():
    x = np.random.default_rng(0).standard_normal((2, 20_000))
    slow = mne.filter.filter_data(x[0], 200, 5, 25, verbose="error")
    fast = mne.filter.filter_data(x[1], 200, 50, 80, verbose="error")
    x += 0.6 * np.roll([fast, slow], 6, axis=1)
    low, high = (p_of(x, sfreq=200, fmin=a, fmax=b) for a, b in [(5, 25), (50, 80)])
    assert max(low[0, 1], high[1, 0]) <= 0.01 < min(low[1, 0], high[0, 1])


@pytest.mark.parametrize(("sfreq", "delay"), [(2000, 0.005), (1000, 0.06), (64, 0.031)])
def test_any_rate(sfreq, delay):
    data = head(sfreq=sfreq, delay=delay, active=None, n_trials=20).epochs()
    assert p_of(data, picks=["C3", "C4"])[0, 1] <= 0.01


def test_unmixing_finds_the_link_too(epochs):
    p = p_of(epochs, unmix=True)
    assert p[0, 1] <= 0.01 and p[1, 0] == 1


def test_too_little_is_said(epochs):
    with pytest.raises(ValueError, match="Too few trials for alpha=0.05: 4 trials"):
        p_of(epochs[:5])
    with pytest.raises(ValueError, match="Too few blocks.*longer window"):
        p_of(head().raw, window=1)
    with pytest.raises(ValueError, match="Too few permutations"):
        p_of(epochs, n_permutations=9)
    with pytest.warns(RuntimeWarning, match="too few to show even a strong link"):
        p_of(epochs[:8], window=0.5)
    with pytest.raises(ValueError, match="fmin must be under fmax"):
        p_of(epochs, fmin=20, fmax=10)


def test_saves_tabulates_plots_and_compares(epochs, tmp_path):
    test = tv.direction_test(epochs, window=0.5, indices=(["C3"], ["C4"]), rng=0)
    tv.save_connectivity(test, tmp_path / "a.nc")
    back = tv.read_connectivity(tmp_path / "a.nc")
    assert_array_equal(back.p_corrected.get_data(), test.p_corrected.get_data())
    assert tv.io.to_table(back)["p_corrected"].min() == 0.001
    assert tv.viz.plot_time_course(back, show=False).axes[0].lines
    contrast = tv.stats.compare_conditions(
        tv.direction_test,
        epochs,
        head(gain=0, rng=1).epochs(),
        picks=["C3", "C4"],
        n_permutations=39,
        rng=0,
    )
    assert contrast.p_corrected.get_data("dense")[0, 1] <= 0.05


def test_breath_leads_heart_rate(data_dir):
    x = np.loadtxt(data_dir / "known_direction/santa_fe_b.txt", comments="%")[
        :30_000, :2
    ].T
    p = p_of(x, sfreq=2, verbose="error")
    assert p[1, 0] <= 0.01 and p[0, 1] == 1
