"""Speed of MEMD beside pysdkit, its growth with length, and the use of two cores."""

import time

import numpy as np
from _common import best_time, print_table
from pysdkit import MEMD

from mne_tvcausal import causal_decomposition, emd, simulation
from mne_tvcausal.emd._directions import hammersley_directions
from mne_tvcausal.emd._sifting import decompose


def cpu_time(function, repeat):
    times = []
    for _ in range(repeat):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return float(np.median(times))


def beside_pysdkit():
    """Given pysdkit's directions, both do the same passes and find the same IMFs."""
    rows = []
    for seed in range(5):
        x = np.random.default_rng(seed).standard_normal((5, 1000))
        directions = MEMD().direction_vectors(5)
        emd.memd(x)
        theirs = cpu_time(lambda x=x: MEMD(n_dir=64)(x), 1)
        same = cpu_time(lambda x=x, d=directions: decompose(x[None], d), 15)
        ours = cpu_time(lambda x=x: emd.memd(x), 15)
        times = [f"{theirs:.2f}", f"{1e3 * ours:.1f}"]
        rows.append([seed, *times, round(theirs / ours), round(theirs / same)])
    print("MEMD of 5 x 1000 samples of white noise, 64 directions, one thread")
    header = ["Seed", "pysdkit (s)", "memd (ms)", "Ratio", "With its directions"]
    medians = np.median([row[3:] for row in rows], axis=0).astype(int)
    print_table(header, [*rows, ["Median", "\\", "\\", *medians]])


def by_length():
    directions, rows = hammersley_directions(5, 64), []
    for n_times, repeat in ((100, 50), (1000, 15), (10_000, 5)):
        x = np.random.default_rng(0).standard_normal((1, 5, n_times))
        n_passes = decompose(x, directions)[1].sum()
        seconds = cpu_time(lambda x=x: decompose(x, directions), repeat)
        rows.append([n_times, n_passes, 1e3 * seconds / n_passes])
    print("Time of one sifting pass, 5 channels")
    print_table(
        ["Samples", "Passes", "A pass (ms)", "Relative to 1000"],
        [[*row, f"{row[2] / rows[1][2]:.1f}"] for row in rows],
    )


def on_two_cores():
    raw, rows = simulation.eeg_emg(1.0, rng=0), []
    pair = ["C3", "EMG_active"]
    for method in ("na_memd", "eemd"):
        for window in (None, 0.1):
            options = {"picks": pair, "window": window, "n_ensemble": 12, "rng": 0}
            one, two = (
                best_time(
                    lambda m=method, n=n, o=options: causal_decomposition(
                        raw, m, n_jobs=n, **o
                    ),
                    2,
                )
                for n in (1, 2)
            )
            figures = [f"{value:.2f}" for value in (one, two, one / two)]
            rows.append([method, "10" if window else "1", *figures])
    print("causal_decomposition of one pair, 1000 samples, 12 runs")
    print_table(["Method", "Windows", "One core (s)", "Two cores (s)", "Ratio"], rows)


if __name__ == "__main__":
    beside_pysdkit()
    by_length()
    on_two_cores()
