"""All pairs of a dense cap, 40 trials of 2 s at 500 Hz, beside other libraries.

The sources are real EEG, played at 500 Hz so that the band is full and orders are high.
The other libraries are timed on some pairs, and scaled to all. One thread each.
The arguments are numbers of channels, or "direction" for direction_test on two cores.
"""

import io
import sys
import time
import warnings
from contextlib import redirect_stdout
from functools import partial

import mne
import numpy as np
from _common import best_time, print_table
from _heads import real_sources
from threadpoolctl import threadpool_limits

import mne_tvcausal as tv

cpu_time = partial(best_time, clock=time.process_time)


def cap(n_channels):
    rng = np.random.default_rng(0)
    return tv.simulation.head(
        duration=2.0,
        sfreq=500.0,
        montage=f"biosemi{n_channels}",
        sources=real_sources(rng, 40),
        links=[],
        rng=rng,
    ).epochs()


def peers(epochs):
    """Return the seconds that each library takes for one ordered pair."""
    from frites.conn import conn_covgc
    from mne_connectivity import spectral_connectivity_epochs
    from statsmodels.tsa.stattools import grangercausalitytests

    x = epochs.get_data()[:, :6] * 1e6
    pairs = np.argwhere(~np.eye(6, dtype=bool))
    flat = np.hstack(x)
    indices = [[[i] for i in side] for side in pairs.T]
    jobs = {
        "statsmodels, static, order 15": lambda: [
            grangercausalitytests(flat[pair].T, [15]) for pair in pairs
        ],
        "mne-connectivity gc, static": lambda: spectral_connectivity_epochs(
            x,
            method="gc",
            indices=tuple(indices),
            sfreq=500,
            gc_n_lags=15,
            verbose="error",
        ),
        "Frites conn_covgc, 8 windows": lambda: conn_covgc(
            x, dt=100, lag=15, t0=np.arange(50, 850, 100), n_jobs=1, verbose="error"
        ),
    }
    with redirect_stdout(io.StringIO()):
        times = {name: cpu_time(job, 2) for name, job in jobs.items()}
    return {name: seconds / len(pairs) for name, seconds in times.items()}


def direction():
    epochs = cap(64)
    tv.direction_test(epochs, window=0.36, picks=[0, 1, 2])
    start = time.perf_counter()
    test = tv.direction_test(epochs, window=0.36, n_jobs=2, rng=0)
    seconds, n_windows = time.perf_counter() - start, len(test.connectivity.times)
    print(f"direction_test, 64 channels, {n_windows} windows: {seconds:.1f} s")


def all_pairs(sizes):
    tv.tv_granger(cap(64), picks=[0, 1, 2])
    each, rows, square = peers(cap(64)), [], np.ones((1000, 1000))
    product = partial(np.matmul, square, square.copy())
    rate = 2e9 / cpu_time(product, 5)
    print(f"Matrix products: {rate / 1e9:.0f} GFlop/s", flush=True)
    for n_channels in sizes:
        epochs, n_pairs = cap(n_channels), n_channels * (n_channels - 1)
        start = time.process_time()
        settings = tv.get_settings(tv.tv_granger(epochs))
        ours = time.process_time() - start
        # All lagged products of all channels, as if at that rate.
        n_samples = len(epochs) * 2.0 * settings["model_sfreq"]
        least = 2 * n_channels**2 * (settings["max_order"] + 1) * n_samples / rate
        ratios = [f"{t * n_pairs / ours:.0f}" for t in each.values()]
        rows.append([n_channels, f"{ours:.1f}", *ratios, f"{least:.2f}"])
    print_table(["Channels", "tv_granger, s", *each, "Products alone, s"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    threadpool_limits(1)
    if sys.argv[1:] == ["direction"]:
        direction()
    else:
        all_pairs(map(int, sys.argv[1:] or (64, 128, 256)))
