"""A long recording is read a few channels at a time, with the same outcome."""

import tracemalloc
import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import mne_tvcausal as tv

LIMIT = "mne_tvcausal._core.long_input.MOST_AT_ONCE"


def recording(lag=31, n_channels=5, seconds=20):
    x = np.random.default_rng(0).standard_normal((n_channels, 1000 * seconds + 3))
    x[1, lag:] += 0.6 * x[0, :-lag]
    x = 1e-5 * lfilter([1], [1, -0.8 * (lag > 1)], x) + 1e-3
    return mne.io.RawArray(x, mne.create_info(n_channels, 1000, "eeg"))


def messy():
    raw = recording()
    raw[:, 12_002:] = raw[:, 12_002:][0] + 1e-3
    raw[2, 5100:5200] = np.nan
    mains = np.arange(5)[:, None] * np.sin(2 * np.pi * 50 * raw.times)
    raw[:] = raw[:][0] + 1e-5 * mains
    raw[3, 15_000:15_100] = 1e-2
    raw.set_annotations(mne.Annotations([5.001, 12.002], [1.002, 0], ["BAD", "EDGE"]))
    return raw.set_eeg_reference(projection=True)


def heard(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("make", "measure", "options", "rate"),
    [
        (messy, tv.tv_granger, {"step": 0.1, "tmin": 0.777}, 250),
        (messy, tv.granger_network, {"picks": [0, 1, 3], "method": "ols"}, 250),
        (messy, tv.err_causality, {"outliers": "mask"}, 250),
        (recording, tv.tv_spectrum, {"freqs": [10, 20], "step": 1}, 250),
        (recording, tv.tv_granger, {"step": 0.1, "max_delay": 0.1}, 1000 / 7),
        (lambda: recording(lag=1), tv.tv_granger, {"step": 0.1}, 1000),
    ],
)
def test_the_same_values_and_warnings(monkeypatch, make, measure, options, rate):
    raw = make()
    whole, said = heard(lambda: measure(raw, **options))
    monkeypatch.setattr(LIMIT, 45_000)
    parts, also_said = heard(lambda: measure(raw, **options))
    assert_allclose(parts.get_data(), whole.get_data(), rtol=1e-7)
    assert said == also_said and (said or make is not messy)
    if measure is not tv.tv_spectrum:
        assert tv.get_settings(parts).get("model_sfreq", 1000) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("values", "message"), [(np.nan, "'4' holds NaN"), (0.0, "'4' is flat")]
)
def test_a_faulty_channel_is_named(monkeypatch, values, message):
    monkeypatch.setattr(LIMIT, 45_000)
    raw = recording()
    raw[4] = values
    with pytest.raises(ValueError, match=message):
        tv.tv_granger(raw)


def test_duplicates_are_found_across_groups(monkeypatch):
    monkeypatch.setattr(LIMIT, 45_000)
    raw = recording()
    raw[4] = -2 * raw[0][0]
    with pytest.raises(ValueError, match="'0' and '4' are duplicates"):
        tv.tv_granger(raw)


def test_the_recording_is_never_held_at_its_own_rate(monkeypatch):
    monkeypatch.setattr(LIMIT, 10**6)
    raw = recording(n_channels=16, seconds=1000)
    tracemalloc.start()
    try:
        plan = tv.granger_network._make_plan(raw)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert plan.signals.factor == 4
    assert peak < raw.get_data().nbytes
