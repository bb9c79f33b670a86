import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_tvcausal as tv
from mne_tvcausal.exceptions import InputError, SpuriousConnectivityWarning
from mne_tvcausal.models.direction._moments import Filters, moment_terms

MIXING = np.array([[1, 0.3, 0.2], [0.25, 1, 0.3], [0.3, -0.2, 1]])


def band(x, low, high, sfreq=160):
    freqs = np.fft.fftfreq(x.shape[-1], 1 / sfreq)
    return 2 * np.fft.ifft(np.fft.fft(x) * ((freqs >= low) & (freqs <= high)))


def sources(seed, sfreq=160, seconds=80):
    noise = np.random.default_rng(seed).standard_normal((3, sfreq * seconds))
    freqs = np.fft.rfftfreq(noise.shape[1], 1 / sfreq)
    x = np.fft.irfft(np.fft.rfft(noise) / np.sqrt(freqs + 3))
    return x / x.std()


def linked(kind, sfreq=160):
    x = sources(0, sfreq)
    past = np.roll(x[0], sfreq // 40)
    if kind == "square or product":
        x[1] += 0.3 * past**2
    elif kind == "amplitude to signal":
        x[1] += 2 * np.abs(band(past, 30, 70))
    elif kind == "phase to amplitude":
        x[1] += np.cos(np.angle(band(past, 4, 8))) * band(x[1], 30, 70).real
    else:
        envelope = np.abs(band(np.roll(past, 12), 13, 30))
        x[1] += (envelope / envelope.mean() - 1) * band(x[1], 13, 30).real
    return x


def recorded(x, sfreq=160):
    info = mne.create_info(["a", "b", "c"], sfreq, "eeg")
    return mne.io.RawArray(1e-5 * x, info, verbose="error")


def cut(x, sfreq=160):
    raw = recorded(x, sfreq)
    return mne.make_fixed_length_epochs(raw, 2, preload=True, verbose="error")


def run(data, **options):
    options = {"n_permutations": 199, "rng": 0} | options
    return tv.direction_test(data, component="nonlinear", **options)


def links(result, alpha=0.01):
    p = result.p_corrected.get_data("dense").reshape(3, 3, -1)
    found = (p <= alpha).any(axis=2) & ~np.eye(3, dtype=bool)
    found[0, 2] &= not found[0, 1]  # channel c also records the target's source
    return np.argwhere(found).tolist()


@pytest.mark.parametrize(
    "kind",
    [
        "square or product",
        "amplitude to signal",
        "phase to amplitude",
        "envelope to envelope",
    ],
)
def test_each_kind_is_found_and_named(kind):
    result = run(cut(MIXING @ linked(kind)))
    assert links(result) == [[0, 1]]
    assert tv.get_settings(result.connectivity)["fitted"]["kind"][0] == kind


@pytest.mark.parametrize("sfreq", [100, 500])
def test_raw_at_any_rate(sfreq):
    raw = recorded(MIXING @ linked("square or product", sfreq), sfreq)
    raw.set_annotations(mne.Annotations([30], [3], "BAD_move"))
    assert links(run(raw)) == [[0, 1]]


def test_windows_show_when_the_link_acts():
    x = sources(1)
    x[1] += 0.4 * (np.roll(x[0], 4) ** 2 - 1) * (np.arange(x.shape[1]) % 320 >= 160)
    result = run(cut(MIXING @ x), window=1.0, step=1.0)
    before, during = result.p_corrected.get_data("dense")[0, 1]
    assert during <= 0.01 < before
    values, threshold = result.connectivity.get_data(), result.threshold.get_data()
    tested = np.isfinite(values) & (values != 0)
    passed = result.p_values.get_data() <= 0.05
    assert ((values > threshold) == passed)[tested].all()


def test_the_band_is_that_of_the_driver():
    epochs = cut(MIXING @ linked("phase to amplitude"))
    assert links(run(epochs, fmin=3, fmax=9)) == [[0, 1]]
    assert links(run(epochs, fmin=14)) == []


def spiky(seed):
    x = sources(seed)
    events = np.random.default_rng(seed).poisson(3 / 160, x.shape[1])
    x[0] += np.convolve(events, 6 * np.hanning(7), "same")
    return x


@pytest.mark.filterwarnings("ignore:.*skewed the same way")
@pytest.mark.parametrize("seed", range(3))
def test_a_linear_link_from_spikes_is_not_nonlinear(seed):
    x = spiky(seed)
    x[1] += 0.6 * np.roll(x[0], 4)
    assert links(run(cut(MIXING @ x))) == []


def test_third_order_terms_match_their_definition():
    x = np.random.default_rng(0).standard_normal((6, 2, 32))
    x -= x.mean(axis=2, keepdims=True)
    x /= x.std(axis=2, keepdims=True)
    filters = Filters(np.arange(17.0), np.ones(17), (0, np.inf), 2)
    terms = next(moment_terms(np.fft.rfft(x), filters, np.zeros(6)))
    a, b = x[:, 0], x[:, 1]
    plain = (a * a * np.roll(b, -2, 1) - a * b * np.roll(a, -2, 1)).sum(axis=1)
    assert_allclose(terms.antisymmetric[:, 1, 1], plain / 2**1.5, rtol=1e-4)


def test_clipping_and_distortion_are_detected():
    x = MIXING @ sources(2)
    with pytest.warns(SpuriousConnectivityWarning, match="skewed the same way"):
        run(cut(x + 0.3 * x**2))
    x[1] = x[1].clip(-2.2, 2.2)
    with pytest.warns(SpuriousConnectivityWarning, match="clipped in b\\."):
        run(cut(x))


def test_an_unknown_component_is_refused():
    with pytest.raises(InputError, match="component must be one of"):
        tv.direction_test(cut(sources(0)), component="total")


def test_surrogate_test_warns_of_a_sharp_source_only(recwarn):
    def warned(x):
        recwarn.clear()
        result = tv.surrogate_test(
            tv.tv_granger,
            cut(x),
            method="ols",
            order=4,
            degree=2,
            component="nonlinear",
            indices=([0], [1]),
            n_surrogates=19,
            rng=0,
        )
        assert result.p_corrected.get_data().min() <= 0.05
        return any("is not Gaussian" in str(w.message) for w in recwarn)

    x = spiky(0)
    x[1] += 0.6 * np.roll(x[0], 4)
    x[0] += x[2]
    assert warned(x)
    assert not warned(linked("square or product"))
