"""The pairs of signals on which causal decomposition is studied, the driver first."""

import numpy as np

from mne_tvcausal import causal_decomposition, simulation

METHODS = ("na_memd", "eemd")
SFREQ = 1000.0


def _rhythm(n_times, rng):
    return simulation.stochastic_system(n_times, rng=rng)[0]


def logistic(n_times, rng):
    return simulation.logistic_maps(n_times, start=tuple(rng.uniform(0.1, 0.9, 2)))


def stochastic(n_times, rng):
    return simulation.stochastic_system(n_times, rng=rng)


def brain_muscle(n_times, rng):
    return simulation.eeg_emg(n_times / SFREQ, rng=rng).get_data([0, 1])


def idle_muscle(n_times, rng):
    return simulation.eeg_emg(n_times / SFREQ, rng=rng).get_data([0, 2])


def copies(n_times, rng):
    """Neither drives the other; the first is the cleaner."""
    return _rhythm(n_times, rng) + [[0.2], [2.0]] * rng.standard_normal((2, n_times))


def _delayed(n_times, rng, driver_noise, response_noise):
    source = _rhythm(n_times + 2, rng)
    noise = [[driver_noise], [response_noise]] * rng.standard_normal((2, n_times))
    return np.array([source[2:], source[:-2]]) + noise


def noisy_driver(n_times, rng):
    return _delayed(n_times, rng, 2.0, 0.2)


def equal_noise(n_times, rng):
    return _delayed(n_times, rng, 2.0, 2.0)


def white(n_times, rng):
    return rng.standard_normal((2, n_times))


# The first three have the lengths of the paper's Fig. 3.
SYSTEMS = {
    "Logistic": (logistic, 80),
    "Stochastic": (stochastic, 100),
    "EEG-EMG": (brain_muscle, 300),
    "Copies": (copies, 100),
    "Noisy driver": (noisy_driver, 100),
    "Equal noise": (equal_noise, 100),
    "Idle muscle": (idle_muscle, 300),
}


def draw(make, n_times, n_sets):
    """Return independent data sets, shape (n_sets, 2, n_times)."""
    rng = np.random.default_rng(0)
    return np.array([make(n_times, rng) for _ in range(n_sets)])


def strengths(sets, method, **options):
    """Return C from the first channel to the second, for each data set."""
    options = {"n_ensemble": 4, "rng": 0} | options
    con = causal_decomposition(
        sets, method, sfreq=SFREQ, indices=([0], [1]), average=False, **options
    )
    return con.get_data("raveled")[:, 0]


def cell(values):
    """Return the mean, and the percentage of data sets above 0.5."""
    return f"{np.nanmean(values):.2f} ({100 * np.mean(values > 0.5):.0f})"
