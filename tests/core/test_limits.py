import subprocess
import sys
import threading
import time

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_tvcausal as tv
from mne_tvcausal._core.parallel import parallel_map
from mne_tvcausal._jit import kernel
from mne_tvcausal._stopping import check_stop, stopping_when
from mne_tvcausal.models.granger._neighbours import (
    _count_by_sorting,
    _count_close_pairs,
)

X = np.random.default_rng(0).normal(size=(12, 4, 400))
FREQS = {"freqs": np.arange(2.0, 30.0)}


class Unreadable(mne.io.BaseRaw):
    """A recording of which only the shape exists."""

    def __init__(self, n_channels, seconds):
        info = mne.create_info(n_channels, 500.0, "eeg")
        super().__init__(info, last_samps=[500 * seconds - 1], verbose="error")

    def _read_segment_file(self, *args):
        raise AssertionError("It was read.")


@pytest.mark.parametrize(
    ("shape", "call", "named"),
    [
        ((300, 3600), tv.tv_granger, "fewer channels"),
        ((64, 300), lambda raw: tv.tv_granger(raw, step=0.002), "larger step"),
        ((8, 120), lambda raw: tv.granger_network(raw, order=500), "`order` at most"),
        ((8, 120), lambda raw: tv.tv_granger(raw, order=30, degree=6), "lower `order`"),
        (
            (8, 120),
            lambda raw: tv.direction_test(raw, n_permutations=10**9),
            "n_permutations at most",
        ),
        ((8, 120), lambda raw: tv.prepare_recording(raw, resample=1e6), "resample"),
        ((64, 3600), tv.baek_brock, "less data"),
        ((64, 3600), tv.causal_decomposition, "fewer channels or pairs"),
        ((8, 120), lambda r: tv.tv_spectrum(r, freqs=np.arange(1, 70, 1e-4)), "freqs"),
        (
            (2, 10),
            lambda raw: tv.surrogate_test(tv.granger_network, raw, n_surrogates=10**7),
            "n_surrogates at most",
        ),
        (
            (2, 10),
            lambda raw: tv.stats.confidence_band(tv.tv_granger, raw, n_resamples=10**7),
            "n_resamples at most",
        ),
    ],
)
def test_refused_before_anything_is_read(shape, call, named):
    with pytest.raises((MemoryError, ValueError), match=named) as caught:
        call(Unreadable(*shape))
    assert "\n" not in str(caught.value)


def test_too_many_permutations():
    with pytest.raises(ValueError, match="n_permutations at most"):
        tv.stats.compare_conditions(
            tv.tv_granger, X[:6], X[6:], sfreq=100, n_permutations=10**9
        )


def test_a_long_job_says_so_and_the_limit_can_be_set(monkeypatch):
    with mne.utils.catch_logging() as log, pytest.raises(AssertionError, match="read"):
        tv.tv_granger(Unreadable(64, 300), step=1.0, verbose="info")
    assert "This will take about" in log.getvalue()
    monkeypatch.setenv("MNE_TVCAUSAL_TIME_LIMIT", "0.001")
    with pytest.raises(ValueError, match="would take about"):
        tv.tv_granger(Unreadable(64, 300), step=1.0)


@pytest.mark.parametrize(
    ("measure", "options"),
    [(tv.tv_granger, {}), (tv.tv_spectral_connectivity, FREQS | {"order": 2})],
)
def test_a_step_is_chosen_where_the_result_would_not_fit(monkeypatch, measure, options):
    x = np.random.default_rng(0).normal(size=(6, 2000))
    options = options | {"sfreq": 100}
    monkeypatch.setattr("mne_tvcausal._core.limits.memory_limit", lambda: 1e6)
    with pytest.warns(RuntimeWarning, match="has a value every"):
        con = measure(x, **options)
    step = tv.get_settings(con)["step"]
    assert np.allclose(np.diff(con.times), step) and step > 0.05
    monkeypatch.undo()
    assert_array_equal(con.get_data(), measure(x, step=step, **options).get_data())


CAPPED = """
import resource, sys
from mne_tvcausal.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 10**6,) * 2)
for flags in sys.argv[2:]:
    assert main(["run", sys.argv[1], *flags.split()]) == 1
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_the_command_refuses_under_a_cap_on_memory(tmp_path):
    x = np.random.default_rng(0).normal(0, 1e-5, (8, 60_000))
    mne.io.RawArray(x, mne.create_info(8, 500.0, "eeg")).save(tmp_path / "a_raw.fif")
    jobs = {
        "--measure tv_spectrum --freqs 1:70:1e-7": "--freqs",
        "--resample 1e6": "--resample",
        "--measure granger_network --surrogates 10000000": "--surrogates",
        "--measure granger_network --order 500": "order",
        "--direction --permutations 1000000000": "--permutations",
        "--confidence --confidence-n-resamples 10000000": "--confidence-n-resamples",
    }
    command = [sys.executable, "-c", CAPPED, "a_raw.fif", *jobs]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for line, named in zip(done.stderr.splitlines(), jobs.values(), strict=True):
        assert line.startswith("error: ") and named in line


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (tv.tv_granger, {}),
        (tv.tv_granger, {"method": "rls"}),
        (tv.err_causality, {}),
        (tv.baek_brock, {}),
        (tv.granger_network, {}),
        (tv.tv_spectral_connectivity, FREQS | {"order": 2}),
    ],
)
def test_every_fit_heeds_a_stop(measure, options):
    plan = measure._make_plan(X, sfreq=100, **options)
    estimate = plan.estimator(plan.signals.pairs[plan.groups()[0]])
    with stopping_when(lambda: True), pytest.raises(InterruptedError):
        estimate(None)


def test_an_interrupt_within_a_kernel_stays_an_interrupt():
    def as_numba_does():
        raise SystemError from KeyboardInterrupt()

    compiled = kernel(as_numba_does)
    compiled._outer = as_numba_does
    with pytest.raises(KeyboardInterrupt):
        compiled()


def test_threads_end_when_their_job_is_interrupted():
    began, ended = threading.Event(), threading.Event()

    def task(endless):
        if not endless:
            return began.wait(30)
        try:
            began.set()
            for _ in range(6000):
                check_stop()
                time.sleep(0.01)
        except InterruptedError:
            ended.set()

    def interrupt(done, total, label):
        if done:
            raise KeyboardInterrupt

    with tv.progress_callback(interrupt), pytest.raises(KeyboardInterrupt):
        list(parallel_map(task, [False, True], n_jobs=2, label=""))
    assert ended.wait(30)


@pytest.mark.parametrize("n", [50, 1024, 2500])
def test_both_counts_of_close_pairs_agree(n):
    vectors = np.random.default_rng(n).normal(size=(6, n)).round(1)  # with ties
    vectors = np.ascontiguousarray(vectors[:, np.argsort(vectors[0])])
    assert_array_equal(
        _count_by_sorting(vectors, 2, 0.5), _count_close_pairs(vectors, 2, 0.5)
    )
