import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import coherence, correlate

from mne_tvcausal import simulation


def test_logistic_maps_follow_the_equations():
    data = simulation.logistic_maps(500)
    assert_allclose(data[:, :2], [[0.2, 0.6064], [0.4, 0.832]])
    assert data.min() > 0 and data.max() < 1
    with pytest.raises(ValueError, match="start"):
        simulation.logistic_maps(start=(0.2, 1.5))


def test_stochastic_system_has_the_published_coefficients():
    data = simulation.stochastic_system(20000, rng=0)
    past = np.vstack([data[:, 1:-1], data[:, :-2]])
    coef = np.linalg.lstsq(past.T, data[:, 2:].T)[0].T
    assert_allclose(coef, [[1.3435, 0, -0.9025, 0], [0, 0, 0.5, 0]], atol=0.02)


def test_only_the_active_muscle_follows_the_brain():
    raw = simulation.eeg_emg(60, delay=0.015, rng=0)
    assert raw.get_channel_types() == ["eeg", "emg", "emg"]
    eeg, active, idle = raw.get_data()
    at_22_hz = coherence(eeg, np.array([active, idle]), 1000, nperseg=500)[1][:, 11]
    assert at_22_hz[0] > 0.5 and at_22_hz[1] < 0.03
    assert correlate(active, eeg).argmax() - (len(eeg) - 1) == 15
