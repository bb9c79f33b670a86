"""Time and peak memory of tv_granger on real EEG, each job in a process of its own."""

import subprocess
import sys
import warnings

import mne
import numpy as np
from _common import best_time, imagery_epochs, imagery_raw, peak_memory, print_table

from mne_tvcausal import get_settings, surrogate_test, tv_granger

MOTOR = [f"{row}{side}" for row in ("FC", "C", "CP") for side in "31z24"]
PAIR = {"picks": ["C3", "C4"]}
PAPER = {"order": 5, "degree": 2}


def trials(tmin, tmax):
    return imagery_epochs(imagery_raw(1).pick(MOTOR), tmin, tmax)


def minutes(count):
    """Return C3 and C4 of the three subjects, repeated to this length."""
    x = np.hstack([imagery_raw(s).get_data(**PAIR) for s in (1, 2, 3)])
    x = np.tile(x, 4)[:, : count * 60 * 160]
    return mne.io.RawArray(x, mne.create_info(PAIR["picks"], 160, "eeg"))


def thousand_surrogates(data, **options):
    test = surrogate_test(tv_granger, data, n_surrogates=1000, rng=0, **options)
    return test.connectivity


JOBS = {
    "15 channels x 45 trials of 6 s, defaults": (lambda: trials(-1, 5), {}),
    "the same, order 5, degree 2": (lambda: trials(-1, 5), PAPER),
    "15 channels x 45 trials of 2 s, conditional": (
        lambda: trials(0.5, 2.5),
        {"conditional": True},
    ),
    "the same with trials of 6 s": (lambda: trials(-1, 5), {"conditional": True}),
    "one pair, 6 min Raw, defaults": (lambda: minutes(6), {}),
    "one pair, 60 min Raw, defaults": (lambda: minutes(60), {}),
    "one pair, 6 min Raw, order 5, degree 2": (lambda: minutes(6), PAPER),
    "one pair, 60 min Raw, order 5, degree 2": (lambda: minutes(60), PAPER),
    "C3/C4, 21 trials of 6 s, order 5, degree 2, 1000 surrogates": (
        lambda: trials(-1, 5)["left"][:21],
        PAPER | PAIR | {"ensemble": "zscore", "run": thousand_surrogates},
    ),
}

if len(sys.argv) == 1:
    rows = []
    for name in JOBS:
        output = subprocess.check_output([sys.executable, __file__, name], text=True)
        rows.append([name, *output.split()])
    print_table(["Job, on two cores", "Orders", "Seconds", "Peak MB"], rows)
else:
    load, options = JOBS[sys.argv[1]]
    data, run = load(), options.pop("run", tv_granger)
    warnings.simplefilter("ignore")
    orders = []

    def job():
        orders.extend(get_settings(run(data, n_jobs=2, **options))["fitted"]["order"])

    seconds = best_time(job, 3)  # the first call also loads the kernels
    span = "-".join(map(str, sorted({min(orders), max(orders)})))
    print(span, f"{seconds:.1f} {peak_memory():.0f}")
