"""The time that each job is said to take, beside the time that it takes on one core."""

import re
import sys
import time
import warnings
from functools import partial
from unittest import mock

import mne
import numpy as np
from _common import imagery_epochs, imagery_raw, print_table
from threadpoolctl import threadpool_limits

import mne_tvcausal as tv
from mne_tvcausal._core import limits

warnings.simplefilter("ignore")
threadpool_limits(1)
raw = imagery_raw(1)
epochs = imagery_epochs(raw, 0, 4)
FREQS, PAPER = {"freqs": np.arange(4.0, 40)}, {"order": 5, "degree": 2}


def on(data, n_channels):
    return data.copy().pick(np.linspace(0, 63, n_channels).astype(int))


def tested(measure, **options):
    return partial(tv.surrogate_test, measure, n_surrogates=199, **options)


granger, network = tv.tv_granger, tv.granger_network
spectral = partial(tv.tv_spectral_connectivity, **FREQS)
JOBS = {  # what, and the channels of 45 trials of 4 s, and of 6 min
    "tv_granger": (granger, 24, 4),
    "tv_granger, degree 2": (partial(granger, **PAPER), 12, 4),
    "tv_granger, conditional": (partial(granger, conditional=True), 12, 4),
    "tv_granger, window": (partial(granger, method="window", window=1), 12, 6),
    "tv_granger, ols": (partial(granger, method="ols", window=1), 12, 6),
    "tv_granger, cmss": (partial(granger, method="cmss", window=1), 12, 4),
    "tv_granger, rls": (partial(granger, method="rls"), 4, 4),
    "err_causality": (tv.err_causality, 24, 24),
    "err_causality, windows": (partial(tv.err_causality, window=1), 16, 12),
    "baek_brock": (tv.baek_brock, 4, 3),
    "baek_brock, windows": (partial(tv.baek_brock, window=2), 4, 4),
    "granger_network": (network, 24, 16),
    "granger_network, ols": (partial(network, method="ols"), 64, 64),
    "granger_network, windows": (partial(network, window=2, step=1), 12, 8),
    "tv_spectral_connectivity": (spectral, 8, 3),
    "the same, pdc": (partial(spectral, measure="pdc"), 12, 4),
    "tv_spectrum": (partial(tv.tv_spectrum, **FREQS), 32, 8),
    "causal_decomposition": (tv.causal_decomposition, 2, 0),
    "surrogate_test": (tested(granger), 3, 0),
    "surrogate_test, degree 2": (tested(granger, **PAPER), 2, 0),
    "surrogate_test, window": (tested(granger, method="window", window=1), 2, 0),
    "surrogate_test, ERR": (tested(tv.err_causality, window=1), 3, 0),
    "surrogate_test, network": (tested(network), 2, 0),
    "direction_test": (partial(tv.direction_test, window=0.5), 32, 0),
    "compare_conditions": (
        lambda e: tv.stats.compare_conditions(
            granger, e["left"], e["right"], n_permutations=199
        ),
        2,
        0,
    ),
    "confidence_band": (
        partial(tv.stats.confidence_band, granger, n_resamples=199),
        2,
        0,
    ),
}


def run(job, data):
    """Return the seconds that were announced, and those that were taken."""
    with mock.patch.object(limits, "_check_time", wraps=limits._check_time) as check:
        start = time.process_time()
        job(data)
        seconds = time.process_time() - start
    return max(call.args[0] for call in check.call_args_list), seconds


mne.set_log_level("error")
rows = []
for name, (job, *counts) in JOBS.items():
    if re.search("|".join(sys.argv[1:]), name):
        job(on(epochs[:24], 2))  # compiles
        rows.append([name])
        for data, count in zip((epochs, raw), counts, strict=True):
            said, taken = run(job, on(data, count)) if count else (0, 0)
            rows[-1] += [f"{taken:.1f}", f"{said / taken:.2f}"] if count else ["", ""]
print_table(["Job", "Trials, s", "Said / taken", "Raw, s", "Said / taken"], rows)
