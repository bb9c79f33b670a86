"""Every measure on whisker stimulation in rats, where one channel should drive."""

import warnings
from functools import partial
from typing import Any

import mne
import numpy as np
from _common import data_dir, print_table
from scipy.io import loadmat

import mne_tvcausal as tv

CORTEX = 11  # opposite the whiskers
OTHERS = [i for i in range(15) if i != CORTEX]
BOTH_WAYS = [CORTEX] * 14 + OTHERS, OTHERS + [CORTEX] * 14
EARLY = {"tmin": 0.0, "tmax": 0.06, "indices": BOTH_WAYS}


def rats() -> dict[str, Any]:
    info = mne.create_info(15, 2000.0, "ecog")
    files = sorted((data_dir() / "known_direction/rat_whisker").glob("*.mat"))
    return {
        f.stem: mne.EpochsArray(loadmat(f)["data"].T, info, tmin=-0.1) for f in files
    }


def tested(epochs: Any, **options: Any) -> str:
    """Count the channels that the cortex leads, and those that lead it."""
    test = tv.direction_test(epochs, rng=0, **options)
    shown = (test.p_corrected.get_data("dense") <= 0.05).reshape(15, 15, -1).any(axis=2)
    return f"{shown[CORTEX].sum()} / {shown[:, CORTEX].sum()}"


def larger(measure: Any, epochs: Any, n_trials: int = 99, **options: Any) -> str:
    """Count the channels for which the way out of the cortex is the larger, or in."""
    con = measure(epochs[:n_trials], **EARLY | options)
    values = np.nanmean(con.get_data("dense").reshape(15, 15, -1), axis=2)
    net = (values - values.T)[CORTEX, OTHERS]
    return f"{np.sum(net > 0)} / {np.sum(net < 0)}"


LAGS = {"max_delay": 0.01}
METHODS = {
    "direction_test, 0-60 ms": partial(tested, tmin=0, tmax=0.06, **LAGS),
    "direction_test, 5-25 ms": partial(tested, tmin=0.005, tmax=0.025, max_delay=0.005),
    "direction_test, whole epoch": partial(tested, **LAGS),
    "direction_test, 40 ms windows": partial(tested, window=0.04, **LAGS),
    "tv_granger": partial(larger, tv.tv_granger, **LAGS),
    "the same, time_reversed": partial(
        larger, tv.tv_granger, time_reversed=True, **LAGS
    ),
    "tv_spectral_connectivity": partial(
        larger, tv.tv_spectral_connectivity, freqs=np.arange(40.0, 121, 20), **LAGS
    ),
    "err_causality, directed": partial(
        larger, tv.err_causality, own_past=True, min_lag=1, degree=1, **LAGS
    ),
    "granger_network": partial(larger, tv.granger_network, order=6),
    "baek_brock, 6 trials": partial(larger, tv.baek_brock, n_trials=6),
    "causal_decomposition, 2 trials": partial(
        larger, tv.causal_decomposition, n_trials=2, n_ensemble=2, rng=0
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    animals, rows = rats(), []
    for name, method in METHODS.items():
        rows.append([name])
        for epochs in animals.values():
            try:
                rows[-1].append(method(epochs))
            except tv.exceptions.InputError:
                rows[-1].append("refused")
    print_table(["Method", *animals], rows)
