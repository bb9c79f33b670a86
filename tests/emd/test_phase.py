import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import emd

T = np.arange(1000) / 250


def test_phase_and_frequency_of_a_chirp():
    phase = 2 * np.pi * (10 * T + 2 * T**2)
    chirp, inner = 1e-6 * np.cos(phase), slice(100, -100)
    assert_allclose(emd.instantaneous_phase(chirp)[inner], phase[inner], atol=0.02)
    frequency = emd.instantaneous_frequency(chirp, 250)
    assert_allclose(frequency[inner], 10 + 4 * T[inner], atol=0.3)


@pytest.mark.parametrize("freq", [2.0, 40.0, 120.0])
def test_mean_frequency_ignores_the_quiet_part(freq):
    burst = np.exp(-((T - 2) ** 2) / 0.5) * np.cos(2 * np.pi * freq * T)
    noise = 1e-3 * np.random.default_rng(0).standard_normal(len(T))
    assert emd.mean_frequency(burst + noise, 250) == pytest.approx(freq, abs=0.05)


def test_coherence_sees_phase_and_not_amplitude():
    tone = np.cos(2 * np.pi * 10 * T)
    swelling = (2 + np.sin(2 * np.pi * T)) * np.sin(2 * np.pi * 10 * T)
    others = [swelling, np.cos(2 * np.pi * 11 * T), np.zeros_like(T)]
    assert_allclose(emd.phase_coherence(tone, others), [1, 0, 0], atol=1e-10)
    with pytest.raises(ValueError, match="same number of samples"):
        emd.phase_coherence(tone, tone[1:])


def test_an_empty_imf_has_no_frequency():
    assert np.isnan(emd.mean_frequency(np.zeros(10), 250))
