"""Refusals, Ctrl+C, long recordings and growth, each job in a process of its own.

The arguments choose among: refusals, interrupts, long, growth, start.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import mne
import numpy as np
import scipy
from _common import best_time, peak_memory, print_table

import mne_tvcausal as tv
from mne_tvcausal._core.measure import plan_of
from mne_tvcausal._core.plan import Estimate

COMMAND = [sys.executable, "-m", "mne_tvcausal"]


def noise(*shape):
    white = np.random.default_rng(0).standard_normal(shape, dtype=np.float32)
    return 1e-5 * scipy.signal.lfilter(*np.float32([[1, 0], [1, -0.8]]), white)


def write_edf(path, n_channels, seconds, filled=True, rate=500):
    """Write noise, a minute at a time; or else a file of holes."""
    head = ["0", "X", "X", "01.01.20", "00.00.00", 256 * (n_channels + 1), ""]
    head += [seconds, 1, n_channels]
    widths = [8, 80, 80, 8, 8, 8, 44, 8, 8, 4]
    text = "".join(str(v).ljust(n) for v, n in zip(head, widths, strict=True))
    text += "".join(f"E{i}".ljust(16) for i in range(n_channels))
    fields = [("", 80), ("uV", 8), *[(-32767, 8), (32767, 8)] * 2, ("", 80), (rate, 8)]
    text += "".join(str(v).ljust(n) * n_channels for v, n in [*fields, ("", 32)])
    rng = np.random.default_rng(0)
    with open(path, "wb") as file:
        file.write(text.encode())
        for _ in range(seconds // 60 * filled):
            white = rng.normal(0, 30, (n_channels, 60 * rate))
            x = scipy.signal.lfilter([1], [1, -0.8], white).astype("<i2")
            file.write(x.reshape(n_channels, 60, rate).swapaxes(0, 1).tobytes())
        file.truncate(len(text) + 2 * rate * n_channels * seconds)


def timed(command, **options):
    """Return a command's processor time, and its outcome."""
    start = sum(os.times()[2:4])
    done = subprocess.run(command, capture_output=True, text=True, **options)
    return sum(os.times()[2:4]) - start, done


def refusals():
    write_edf("small.edf", 8, 120)
    write_edf("huge.edf", 300, 3600, filled=False)
    rows = []
    for flags in (
        "small.edf --measure tv_spectrum --freqs 1:70:1e-7",
        "small.edf --resample 1e6",
        "small.edf --measure granger_network --surrogates 10000000",
        "small.edf --measure granger_network --order 500",
        "huge.edf",
    ):
        seconds, done = timed([*COMMAND, "run", *flags.split()])
        rows.append([flags, f"{seconds:.1f}", done.stderr.strip()[:150]])
    print_table(["run", "Seconds", "Message"], rows)


def _interrupt(job):
    """Return the seconds from Ctrl+C until the job's threads are idle."""
    sent = []

    def send():
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    timer = threading.Timer(1.5, send)
    timer.start()
    try:
        while True:
            job()
    except KeyboardInterrupt:
        while True:
            before, now = time.process_time(), time.perf_counter()
            time.sleep(0.05)
            if time.process_time() - before < 0.002:
                return now - sent[0]


def interrupts():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    long, trials, freqs = noise(4, 150_000), noise(40, 24, 500), np.arange(2.0, 41)
    wide = noise(32, 15_000)
    jobs = {
        "tv_granger": (tv.tv_granger, long),
        "tv_granger, rls": (partial(tv.tv_granger, method="rls"), long),
        "tv_granger, window": (partial(tv.tv_granger, method="window"), long),
        "err_causality": (partial(tv.err_causality, window=1), long),
        "baek_brock": (tv.baek_brock, long),
        "granger_network": (partial(tv.granger_network, order=15), wide),
        "tv_spectrum": (partial(tv.tv_spectrum, freqs=freqs), long),
        "tv_spectral_connectivity": (
            partial(tv.tv_spectral_connectivity, freqs=freqs),
            long,
        ),
        "causal_decomposition": (
            partial(tv.causal_decomposition, n_ensemble=2),
            long[:2],
        ),
        "surrogate_test": (partial(tv.surrogate_test, tv.tv_granger), trials[:, :4]),
        "direction_test": (partial(tv.direction_test, window=0.4), trials),
        "compare_conditions": (
            lambda x, **k: tv.stats.compare_conditions(
                tv.tv_granger, x[:20], x[20:], **k
            ),
            trials,
        ),
        "confidence_band": (partial(tv.stats.confidence_band, tv.tv_granger), trials),
    }
    rows = []
    for name, (function, x) in jobs.items():
        if x is long:  # compiles
            function(x[:2, :5000], sfreq=250)
        job = partial(function, x, sfreq=250)
        waits = [_interrupt(partial(job, n_jobs=n)) for n in (1, 2)]
        rows.append([name, *(f"{wait:.1f}" for wait in waits)])
    print_table(["Seconds to stop", "One core", "Two"], rows)


def _hour(rate):
    """Read, decimate and return all pairs of 64 channels; fit only 8 of them."""
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    write_edf("hour.edf", 64, 3600, rate=rate)
    start = time.process_time()
    plan = plan_of(tv.tv_granger, mne.io.read_raw_edf("hour.edf"))
    reading = time.process_time() - start
    values, start = np.ones(plan.shape), time.process_time()
    values[:8] = plan.estimator(plan.signals.pairs[plan.groups()[0][:8]])(None).values
    each = (time.process_time() - start) / 8
    plan.results(Estimate(values))
    times = f"{reading:.0f}", f"{each:.1f}"
    return [rate, f"{plan.times[1] - plan.times[0]:g}", *times, f"{peak_memory():.0f}"]


def long():
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(_hour, [500, 1000, 2000], chunksize=1)
    print_table(["Hz", "Step, s", "Reading, s", "A pair, s", "Peak MB"], rows)


def growth():
    def study(n):
        analysis = tv.Analysis(order=5, step=0.1, figures="off")
        files = [f"s{i}_raw.fif" for i in range(n)]
        analysis.run_study(files, tempfile.mkdtemp(dir="."), n_jobs=1)

    info = mne.create_info(["C3", "C4"], 250, "eeg")
    for i, x in enumerate(noise(20, 2, 2500)):
        mne.io.RawArray(x, info).save(f"s{i}_raw.fif")
    fit = partial(tv.tv_granger, sfreq=250)
    jobs = {
        "40 trials": lambda k: partial(fit, noise(40 * k, 8, 500)),
        "1 min": lambda k: partial(fit, noise(2, 15_000 * k)),
        "2 recordings": lambda k: partial(study, 2 * k),
    }
    rows = []
    for name, make in jobs.items():
        make(1)()
        sizes = []
        for job in (make(1), make(10)):
            seconds = best_time(job, 2, clock=time.process_time)
            tracemalloc.start()
            job()
            sizes.append([seconds, tracemalloc.get_traced_memory()[1]])
            tracemalloc.stop()
        rows.append([name, *(f"{r:.1f}" for r in np.divide(sizes[1], sizes[0]))])
    print_table(["Ten times", "Time, times", "Memory, times"], rows)


def start():
    def best(*words):
        return min(timed([sys.executable, *words])[0] for _ in range(3))

    rows = [
        ["import mne.io", best("-c", "import mne.io")],
        ["--help", best(*COMMAND[1:], "--help")],
        ["run --help", best(*COMMAND[1:], "run", "--help")],
    ]
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    decompose = (
        "import mne_tvcausal as t, numpy as n;"
        "t.emd.memd(n.random.default_rng(0).normal(size=(2, 300)))"
    )
    for name, command in {
        "demo": [*COMMAND, "demo", "--overwrite"],
        "memd": [sys.executable, "-c", decompose],
    }.items():
        for when in ("first", "second"):
            seconds = timed(command, env=fresh, check=True)[0]
            rows.append([f"{name}, {when} time", seconds])
    print_table(["Command", "Seconds"], rows)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["refusals", "interrupts", "long", "growth", "start"]
    if len(parts) > 1:
        for part in parts:
            subprocess.run([sys.executable, __file__, part], check=True)
        sys.exit()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installation has bytecode
        globals()[parts[0]]()
