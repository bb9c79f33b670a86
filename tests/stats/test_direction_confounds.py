"""Ordinary choices that must not make a direction."""

import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

import mne_tvcausal as tv
from mne_tvcausal.exceptions import InputError
from mne_tvcausal.models.direction._evoked import evoked_waveforms, project_out

CHANNELS = ["C3", "C4", "P3", "F4"]


def head(seed, **options):
    options = {"channels": CHANNELS, "gain": 0, "active": None} | options
    return tv.simulation.head(rng=seed, **options)


def p_of(data, **options):
    options = {"n_permutations": 99, "rng": 0, "verbose": "error"} | options
    return tv.direction_test(data, **options).p_corrected.get_data("dense")


def count_false(datasets, **options):
    return sum(np.nanmin(p_of(data, **options)) <= 0.05 for data in datasets)


def test_overlapping_epochs_rarely_pass():
    raws = (head(seed, n_trials=12).raw for seed in range(30))
    cuts = (mne.make_fixed_length_epochs(raw, 2.0, overlap=1.4) for raw in raws)
    assert count_false(cuts) <= 5  # 6 or more of 30 has a chance of 0.3%


def test_overlap_keeps_a_true_link_also_in_an_array():
    epochs = mne.make_fixed_length_epochs(head(0, gain=0.4).raw, 2.0, overlap=1.5)
    assert p_of(epochs)[0, 1] <= 0.01
    assert_allclose(p_of(epochs.get_data(), sfreq=160), p_of(epochs))


def test_a_varying_evoked_response_rarely_passes():
    options = {"evoked": 3.0, "duration": 1.0}
    assert count_false(head(seed, **options).epochs() for seed in range(30)) <= 5


def test_a_link_beside_the_response_is_found():
    p = p_of(head(0, evoked=3.0, duration=1.0, gain=0.6).epochs())
    assert p[0, 1] <= 0.01 and p[1, 0] == 1


def test_waveforms_take_the_response_and_spare_the_rest():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((40, 3, 300))
    assert not len(evoked_waveforms(noise))
    since = np.arange(300) - 100 - 4 * rng.standard_normal((40, 1, 1)) - [[0], [5], [9]]
    response = rng.uniform(3, 9, (40, 1, 1)) * np.exp(-(since**2) / 100)
    waveforms = evoked_waveforms(noise + response)
    assert project_out(response, waveforms).var() < 0.01 * response.var()
    assert project_out(noise, waveforms).var() > 0.93


def test_the_longest_delay_that_an_error_names_is_taken():
    epochs = head(0).epochs()
    with pytest.raises(InputError, match="max_delay=25 s is too long") as caught:
        p_of(epochs, max_delay=25)
    longest = float(re.search(r"allow ([\d.]+) s", str(caught.value))[1])
    assert longest == 1 and caught.value.option == "max_delay"
    assert np.isfinite(p_of(epochs, max_delay=longest)[0, 1])


def test_one_trial_does_not_flip_the_p_value(data_dir):
    folder = data_dir / "MNE-eegbci-data/files/eegmmidb/1.0.0/S002"
    runs = [tv.read_recording(folder / f"S002R{run:02d}.edf") for run in (4, 8, 12)]
    raw = tv.prepare_recording(mne.concatenate_raws(runs))
    epochs = tv.io.cut_epochs(raw, ["T1", "T2"], tmin=0, tmax=4)
    epochs = epochs.load_data().pick(tv.io.match_channels(["C3", "C4"], raw.ch_names))
    test = tv.direction_test(epochs, rng=0)
    assert test.p_values.get_data("dense")[0, 1] > 0.05
    others = (np.delete(np.arange(len(epochs)), i) for i in range(len(epochs)))
    assert min(p_of(epochs[kept])[0, 1] for kept in others) > 0.05


@pytest.mark.parametrize("rat", ["IC070523", "RN060616A", "RN060707A", "RN060707B"])
def test_the_stimulated_cortex_is_no_receiver(data_dir, rat):
    x = loadmat(data_dir / f"known_direction/rat_whisker/{rat}.mat")["data"].T
    epochs = mne.EpochsArray(x, mne.create_info(15, 2000.0, "ecog"), tmin=-0.1)
    for tmin, tmax, max_delay in (0, 0.06, 0.01), (0.005, 0.025, 0.005):
        try:
            p = p_of(epochs, tmin=tmin, tmax=tmax, max_delay=max_delay)
        except InputError as error:
            assert error.option == "tmin"
        else:
            assert np.nanmin(p[:, 11]) > 0.05
    with pytest.warns(RuntimeWarning, match="windows from .* are not tested"):
        p = p_of(epochs, window=0.04, max_delay=0.01, indices=([0], [11]), verbose=None)
    assert np.isnan(p[0, 11, 5]) and np.isfinite(p[0, 11, 0])
