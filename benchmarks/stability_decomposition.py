"""How much causal decomposition depends on its seed and on the order of channels."""

import numpy as np
import pandas as pd
from _common import imagery_raw, print_table
from _decomposition import METHODS, SFREQ, draw, strengths, white

from mne_tvcausal import (
    causal_decomposition,
    decomposition_table,
    granger_network,
    simulation,
)

N_SEEDS = 16


def forward(x, method, seed):
    con = causal_decomposition(x, method, sfreq=SFREQ, indices=([0], [1]), rng=seed)
    return decomposition_table(con)


def between_seeds():
    pairs = {
        "Logistic": simulation.logistic_maps(),
        "Stochastic": simulation.stochastic_system(rng=0),
        "EEG-EMG": simulation.eeg_emg(0.3, rng=0).get_data([0, 1]),
        "Real C3-C4": imagery_raw(1).get_data(["C3", "C4"], start=800, stop=1120),
    }
    rows = []
    for method in METHODS:
        for name, x in pairs.items():
            runs = pd.concat(forward(x, method, seed) for seed in range(N_SEEDS))
            swapped = forward(x[::-1], method, 0)["relative"][0]
            c = runs["relative"]
            spreads = runs["relative_std"].mean(), c.std(), runs["relative_sem"].mean()
            error = f"{abs(swapped + c.iloc[0] - 1):.0e}"
            rows.append([method, name, f"{c.mean():.2f}", *spreads, error])
    print(f"Default settings, {N_SEEDS} seeds on the same data")
    header = ["Method", "Data", "C", "SD of a run", "SD of C", "Reported", "Swap error"]
    print_table(header, rows)


def white_noise():
    rows = []
    for n_times, n_sets in (
        (10, 200),
        (20, 200),
        (50, 200),
        (100, 100),
        (300, 50),
        (1000, 40),
    ):
        sets = draw(white, n_times, n_sets)
        values = [strengths(sets, method) for method in METHODS]
        cells = [f"{np.nanmean(c):.3f} ± {np.nanstd(c):.2f}" for c in values]
        options = {"order": 2, "output": "p_values", "average": False, "sfreq": SFREQ}
        passed = "\\"
        if n_times >= 20:
            p_values = granger_network(sets, "ols", **options).get_data("dense")
            passed = f"{np.mean(p_values[:, [0, 1], [1, 0]] < 0.05):.0%}"
        rows.append([n_times, n_sets, *cells, passed])
    print("Independent white noise: mean ± SD over data sets, 4 runs each")
    print_table(["Samples", "Data sets", *METHODS, "Granger, p < 0.05"], rows)


if __name__ == "__main__":
    between_seeds()
    white_noise()
