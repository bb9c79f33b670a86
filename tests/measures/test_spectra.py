import mne
import numpy as np
import pytest
from mne_connectivity import (
    EpochSpectroTemporalConnectivity,
    SpectroTemporalConnectivity,
    spectral_connectivity_epochs,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid

from mne_tvcausal import (
    get_settings,
    granger_network,
    read_connectivity,
    save_connectivity,
    simulation,
    stats,
    tv_granger,
    tv_spectral_connectivity,
    tv_spectrum,
    viz,
)

METHODS = ["wavelet", "kalman", "window"]
FREQS = np.arange(0.0, 51)
# coef[lag - 1, target, source] of a chain 0 -> 1 -> 2.
CHAIN = np.array(
    [
        [[0.9, 0, 0], [0.4, 0.5, 0], [0, 0, 0.3]],
        [[-0.6, 0, 0], [0, -0.3, 0], [0, 0.5, -0.4]],
    ]
)
LOOP = np.array([[[0.9, -0.2], [0.4, 0.5]], [[-0.6, 0], [0, -0.3]]])
LOOP_NOISE = np.array([[1.0, 0.8], [0.8, 3.0]])


def _simulate(coef, n_epochs, n_times, noise=None):
    noise = np.eye(coef.shape[1]) if noise is None else noise
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal(np.zeros(len(noise)), noise, (n_times + 50, n_epochs))
    for t in range(2, len(x)):
        x[t] += x[t - 1] @ coef[0].T + x[t - 2] @ coef[1].T
    return x[50:].transpose(1, 2, 0)


def _polynomial(coef):
    z = np.exp(-2j * np.pi * FREQS / 100)[:, None, None]
    return np.eye(coef.shape[1]) - coef[0] * z - coef[1] * z**2


def _connectivity(x, measure="gc", **options):
    return tv_spectral_connectivity(
        x, measure, **{"freqs": FREQS, "sfreq": 100, **options}
    )


@pytest.fixture(scope="module")
def chain():
    return _simulate(CHAIN, 60, 300)


@pytest.fixture(scope="module")
def loop():
    return _simulate(LOOP, 100, 300, LOOP_NOISE)


@pytest.fixture
def raw():
    """Long enough for several blocks, with one bad span longer than a block."""
    x = 1e-5 * _simulate(CHAIN, 1, 14000)[0, :2]
    x[:, 2000:2100] = np.nan
    x[:, 5000:11000] *= 1e4
    raw = mne.io.RawArray(x, mne.create_info(["a", "b"], 100, "eeg"))
    return raw.set_annotations(mne.Annotations([20, 50], [1, 60], "BAD_x"))


@pytest.mark.parametrize("method", METHODS)
def test_pdc_and_dtf_match_closed_forms(chain, method):
    a = _polynomial(CHAIN)
    h = np.linalg.inv(a)
    truths = {
        "pdc": np.abs(a) / np.linalg.norm(a, axis=1, keepdims=True),
        "dtf": np.abs(h) / np.linalg.norm(h, axis=2, keepdims=True),
    }
    units = np.c_[[1e-6, 1.0, 1e3]]
    for measure, truth in truths.items():
        values = _connectivity(chain * units, measure, method=method).get_data("dense")
        wanted = np.where(np.eye(3), np.nan, truth).T
        assert_allclose(values.mean(axis=-1), wanted, atol=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_granger_matches_geweke(loop, method):
    h = np.linalg.inv(_polynomial(LOOP))
    spectrum = (h @ LOOP_NOISE @ h.conj().swapaxes(1, 2)).real
    values = _connectivity(loop, method=method).get_data("dense").mean(axis=-1)
    for j, i in ((0, 1), (1, 0)):
        partial = LOOP_NOISE[j, j] - LOOP_NOISE[i, j] ** 2 / LOOP_NOISE[i, i]
        wanted = -np.log(1 - partial * np.abs(h[:, i, j]) ** 2 / spectrum[:, i, i])
        assert_allclose(values[j, i], wanted, rtol=0.06, atol=0.01)


@pytest.mark.filterwarnings("ignore:.*(divide by zero|cycles):RuntimeWarning")
def test_granger_agrees_with_time_domain_and_mne_connectivity(loop):
    ours = _connectivity(loop).get_data("raveled")[1:3].mean(axis=-1)
    in_time = tv_granger(loop, order=8, sfreq=100).get_data("raveled")[1:3]
    assert_allclose(trapezoid(ours) / 50, in_time.mean(axis=-1), atol=0.01)
    other = spectral_connectivity_epochs(
        loop, method="gc", indices=([[0], [1]], [[1], [0]]), sfreq=100, fmin=0
    )
    for own, theirs in zip(ours, other.get_data(), strict=True):
        assert np.abs(own - np.interp(FREQS, other.freqs, theirs)).mean() < 0.015


@pytest.mark.parametrize("measure", ["gc", "pdc", "dtf"])
def test_bands_and_pairs_are_slices(chain, measure):
    full = _connectivity(chain[:5], measure).get_data("dense")
    options = {"freqs": FREQS[8:14], "picks": "all", "indices": ([2, 0], [0, 1])}
    part = _connectivity(chain[:5], measure, n_jobs=2, **options)
    assert_allclose(part.get_data(), full[[2, 0], [0, 1], 8:14], atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_time_reversal_loses_mixing_and_keeps_timing(chain, method):
    mixed = chain[:, :1] + np.c_[[0.2, 1.0]] * np.random.default_rng(1).normal(
        size=(60, 2, 300)
    )
    plain, contrast = (
        _connectivity(mixed, method=method, time_reversed=flag).get_data("dense")[0, 1]
        for flag in (False, True)
    )
    assert plain.mean() > 0.15
    assert abs(contrast.mean()) < 0.02
    bursts = simulation.granger_example("bursts", n_epochs=20, rng=0)
    con = _connectivity(bursts, method=method, time_reversed=True, step=0.07)
    course = con.get_data("dense")[0, 1].mean(axis=0)
    assert course.max() > 0.2
    assert abs(con.times[course.argmax()] - 3) < 0.5


def test_time_reversed_network(chain):
    options = {"order": 2, "sfreq": 100, "window": 1.0, "step": 0.5}
    contrast = granger_network(chain, "ols", time_reversed=True, **options)
    ahead, behind = (
        granger_network(x, "ols", **options).get_data("dense")
        for x in (chain, chain[..., ::-1])
    )
    assert_allclose(contrast.get_data("dense"), ahead - behind[..., ::-1], atol=1e-9)
    assert (contrast.get_data("dense")[[0, 1], [1, 2]] > 0.1).all()
    with pytest.raises(ValueError, match="no parametric p-values"):
        granger_network(chain, time_reversed=True, alpha=0.05, sfreq=100)


@pytest.mark.parametrize("method", METHODS)
def test_bad_spans_of_a_long_raw(raw, method):
    con = _connectivity(raw, method=method)
    tfr = tv_spectrum(raw, freqs=FREQS, method=method)
    assert isinstance(tfr, mne.time_frequency.RawTFR)
    margin = 1.01 if method == "window" else -0.001
    for t, values in (
        (np.array(con.times), con.get_data("dense")[0, 1]),
        (tfr.times, tfr.data[0]),
    ):
        bad = (t >= 20) & (t < 21) | (t >= 50) & (t < 110)
        near = (np.abs(t - 20.5) < 0.5 + margin) | (np.abs(t - 80) < 30 + margin)
        assert np.isnan(values[:, bad]).all()
        assert np.isfinite(values[:, ~near & ~bad]).all()
    assert_allclose(np.nanmean(con.get_data("dense")[0, 1]), 0.27, atol=0.05)
    variance = raw.get_data("a", reject_by_annotation="omit").var()
    assert_allclose(np.nanmean(trapezoid(tfr.data[0], axis=0)), variance, rtol=0.15)


def test_single_trials_and_saving(chain, tmp_path):
    con = _connectivity(chain[:3], "pdc", average=False)
    alone = _connectivity(chain[1], "pdc")
    assert type(con) is EpochSpectroTemporalConnectivity
    assert type(alone) is SpectroTemporalConnectivity
    assert_allclose(con.get_data()[1], alone.get_data(), atol=1e-9)
    save_connectivity(con, tmp_path / "con.nc")
    again = read_connectivity(tmp_path / "con.nc")
    assert_array_equal(again.get_data(), con.get_data())
    assert get_settings(again)["fitted"]["order"][0] == [2, 2, 2]


@pytest.mark.parametrize("measure", ["gc", "pdc"])
def test_surrogates_find_the_burst(measure):
    bursts = simulation.granger_example("bursts", n_epochs=10, rng=0)
    options = {"freqs": [10.0, 40.0], "step": 0.5, "order": 2, "n_surrogates": 39}
    test = stats.surrogate_test(
        tv_spectral_connectivity, bursts, measure=measure, rng=0, **options
    )
    found = test.p_corrected.get_data("dense")[:, :, 0] <= 0.05
    assert found[0, 1, 6] and found[1, 0, 15]
    assert not found[0, 1, 12:].any() and not found[1, 0, :12].any()
    assert "outlined" in viz.plot_time_frequency(test).axes[0].get_title()


@pytest.mark.parametrize("method", METHODS)
def test_spectrum_in_physical_units(chain, method):
    tfr = tv_spectrum(3e-6 * chain, freqs=FREQS, method=method, picks=[0], sfreq=100)
    wanted = 2 * 9e-12 / 100 / np.abs(_polynomial(CHAIN)[:, 0, 0]) ** 2
    assert_allclose(tfr.data[0].mean(axis=-1), wanted, rtol=0.12)
    assert_allclose(np.diff(tfr.times), 1 / tfr.sfreq)


@pytest.mark.parametrize("method", METHODS)
def test_spectrum_follows_a_tenfold_amplitude(method):
    x = _simulate(CHAIN, 1, 4000)[0, :1] * np.repeat([1, 10], 2000)
    tfr = tv_spectrum(x, freqs=FREQS, method=method, order=12, sfreq=100)
    power = trapezoid(tfr.data[0], axis=0)
    quiet, loud = np.median(power[tfr.times < 18]), np.median(power[tfr.times > 22])
    assert_allclose([quiet, loud], [x[0, :2000].var(), x[0, 2000:].var()], rtol=0.2)


def test_transfer_spectrum(chain):
    x = chain[:, :2] * np.c_[[2.0, 10.0]]
    tfr = tv_spectrum(x, freqs=FREQS, source="u", names=["u", "y"], sfreq=100, order=2)
    a = _polynomial(CHAIN)
    assert tfr.ch_names == ["y"]
    wanted = np.abs(5 * a[:, 1, 0] / a[:, 1, 1]) ** 2
    assert_allclose(tfr.data[0].mean(axis=-1), wanted, rtol=0.15)


@pytest.mark.parametrize("method", ["kalman", "wavelet"])
def test_ridge_follows_a_chirp(method):
    epochs, frequency = simulation.chirp(rng=0)
    freqs = np.arange(1, 49, 0.1)
    tfr = tv_spectrum(epochs, freqs=freqs, method=method)
    error = freqs[tfr.data[0].argmax(axis=0)] - np.interp(
        tfr.times, epochs.times, frequency
    )
    assert np.percentile(np.abs(error), 95) < 0.75


def test_real_spectrum_agrees_with_welch_and_plots(imagery_files):
    raw = mne.io.read_raw_edf(imagery_files[0], preload=True).pick(["C3..", "C4.."])
    events, _ = mne.events_from_annotations(raw.filter(1, None), {"T1": 1, "T2": 2})
    epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, -1, 3, baseline=None)
    welch = epochs.compute_psd("welch", 4, 40, n_fft=160).average()
    tfr = tv_spectrum(epochs, freqs=welch.freqs)
    assert np.abs(10 * np.log10(tfr.data.mean(axis=-1) / welch.data)).mean() < 1
    assert len(tfr.plot(baseline=(-1, 0), mode="logratio", show=False)) == 2
    single = tv_spectrum(epochs, freqs=welch.freqs, average=False)
    assert len(single["left"]) == len(epochs["left"])


def test_plot(chain, raw):
    con = _connectivity(chain[:3], names=["a", "b", "$c"], average=False)
    first, second, _ = viz.plot_time_frequency(con, pair=("b", "a")).axes
    assert (first.get_title(), second.get_title()) == ("b → a", "a → b")
    assert_allclose(
        second.collections[0].get_array(), con.get_data("dense")[:, 0, 1].mean(0)
    )
    tfr = tv_spectrum(raw, freqs=FREQS, step=1.0)
    mesh = viz.plot_time_frequency(tfr, picks="b").axes[0].collections[0]
    assert_allclose(mesh.get_array().filled(np.nan), 10 * np.log10(tfr.data[1]))
    assert np.isfinite(mesh.get_clim()).all()
    with pytest.raises(ValueError, match="times and frequencies"):
        viz.plot_time_frequency(granger_network(chain[:3], sfreq=100))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"freqs": [10, 51]}, ValueError, "Nyquist"),
        ({"freqs": [10, 5]}, ValueError, "must rise"),
        ({"freqs": "alpha"}, TypeError, "frequencies in Hz"),
        ({"measure": "coh"}, ValueError, "measure must be"),
        ({"measure": "pdc", "time_reversed": True}, ValueError, "for Granger"),
        ({"window": 1.0}, TypeError, "takes no option 'window'"),
        ({"order": 60}, ValueError, "Too few samples"),
        ({"order": 2, "max_order": 4}, ValueError, "max_order"),
    ],
)
def test_bad_input(chain, options, error, message):
    with pytest.raises(error, match=message):
        _connectivity(chain[0], **options)


def test_joint_measures_refuse_an_average_reference(chain):
    with pytest.raises(ValueError, match="rank deficient"):
        _connectivity(chain - chain.mean(axis=1, keepdims=True), "dtf")
