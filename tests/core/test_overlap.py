import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import mne_tvcausal as tv
from mne_tvcausal._core.adapter import LAG_FINDINGS, read_signals


@pytest.fixture(scope="module")
def raw():
    x = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(2, 8200)))
    return mne.io.RawArray(1e-5 * x, mne.create_info(2, 200.0, "eeg"), first_samp=400)


@pytest.fixture
def epochs(raw):
    """Epochs of 2 s, about 1 s apart."""
    samples = 601 + np.cumsum(np.random.default_rng(1).integers(150, 250, 30))
    events = np.c_[samples, np.zeros(30, int), np.arange(30) % 3 // 2 + 1]
    return mne.Epochs(raw, events, tmin=-0.5, tmax=1.495, preload=True)


def seconds_used(data, **options):
    return tv.get_settings(tv.granger_network(data, order=2, **options))["seconds_used"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("change", ["none", "decimate", "resample", "saved"])
def test_onsets_are_in_seconds_at_any_rate(epochs, change, tmp_path):
    expected = epochs.events[:, 0] / 200 + 0.2
    if change == "resample":
        epochs.resample(130)
    elif change != "none":
        epochs.decimate(2)
    if change == "saved":
        epochs.save(tmp_path / "a-epo.fif")
        epochs = mne.read_epochs(tmp_path / "a-epo.fif")
    assert_allclose(read_signals(epochs, tmin=0.2).onsets, expected, atol=0.005)


@pytest.mark.filterwarnings("ignore:Concatenation of Annotations")
def test_overlap_is_found_without_true_events(epochs):
    covered = np.ptp(epochs.events[:, 0]) / 200 + 2
    x = np.random.default_rng(0).permutation(epochs.get_data())
    assert seconds_used(epochs) == pytest.approx(covered)
    assert seconds_used(x, sfreq=200) == pytest.approx(covered)
    assert seconds_used(mne.EpochsArray(x, epochs.info)) == pytest.approx(covered)
    joined = mne.concatenate_epochs([epochs["1"], epochs["2"]])
    assert seconds_used(joined) == pytest.approx(covered)


@pytest.mark.parametrize("spacing", [1, 10, 100])
def test_made_up_events_are_no_overlap(raw, spacing):
    x = raw.get_data()[:, :8000].reshape(2, 20, 400).swapaxes(0, 1)
    x = x + 1e-4 * np.sin(np.arange(400) / 50)  # an evoked response
    events = np.c_[spacing * np.arange(20), np.zeros(20, int), np.ones(20, int)]
    signals = read_signals(mne.EpochsArray(x, raw.info, events), immune=LAG_FINDINGS)
    assert signals.onsets is None
    assert signals.seconds_used == 40


def test_seconds_used_leaves_out_bad_spans(raw):
    marked = raw.copy().set_annotations(mne.Annotations([5], [7], ["BAD_x"]))
    assert seconds_used(marked, tmax=29.995) == pytest.approx(23)
