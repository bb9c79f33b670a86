"""Each measure, through ``run``, gives the library's numbers and its figures."""

import runpy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_tvcausal
from mne_tvcausal import get_settings, read_connectivity, surrogate_test, tv_granger
from mne_tvcausal.cli import _demo
from mne_tvcausal.io import cut_epochs, to_table

EPOCHS = "--channels C3 C4 --events left --tmin 0 --tmax 3 --out out"
ALL = ["total", "linear", "nonlinear"]


@pytest.fixture(scope="module")
def epochs(simulated):
    return cut_epochs(simulated, ["left"], tmin=0, tmax=3).pick(["C3", "C4"])


def assert_table(results):
    table, expected = pd.read_csv("out/values.csv"), to_table(results)
    numbers = expected.select_dtypes("number")
    assert_allclose(table[numbers.columns], numbers, rtol=1e-6, atol=1e-9)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("measure", "flags", "options"),
    [
        ("tv_granger", "--order 3 --degree 2", dict(order=3, degree=2, component=ALL)),
        (
            "tv_granger",
            "--method RLS --option forgetting=0.99 --step 0.5",
            dict(method="rls", forgetting=0.99, step=0.5),
        ),
        (
            "tv_granger",
            "--method window --window 1 --order aic --time-reversed",
            dict(method="window", window=1, order="aic", time_reversed=True),
        ),
        (
            "tv_granger",
            "--method ols --order 3 --degree 2 --component nonlinear",
            dict(method="ols", order=3, degree=2, component="nonlinear"),
        ),
        ("tv_granger", "--method cmss --order 3", dict(method="cmss", order=3)),
        (
            "err_causality",
            "--window 1 --option own_past=true --option min_lag=1",
            dict(window=1, own_past=True, min_lag=1, component=ALL),
        ),
        ("baek_brock", "--order 1", dict(order=1)),
        (
            "tv_spectral_connectivity",
            "--method kalman --order 3 --freqs 8,10 20:30:5",
            dict(method="kalman", order=3, freqs=[8, 10, 20, 25, 30]),
        ),
        (
            "tv_spectral_connectivity",
            "--method dtf --order 3",
            dict(measure="dtf", order=3, freqs=np.arange(2, 41)),
        ),
        ("granger_network", "--order 3 --alpha 0.01", dict(order=3, alpha=0.01)),
    ],
)
def test_flags_reach_the_measure(cli, recording, epochs, measure, flags, options):
    cli("run", recording, EPOCHS, "--measure", measure, flags)
    assert_table(getattr(mne_tvcausal, measure)(epochs, **options))


@pytest.mark.usefixtures("no_figures")
def test_conditioning_takes_the_channels_outside_the_pairs(cli, recording, simulated):
    flags = "--channels Cz --pairs C4:C3 --conditional --order 3"
    cli("run", recording, EPOCHS, flags)
    epochs = cut_epochs(simulated, ["left"], tmin=0, tmax=3)
    options = dict(picks=["C3", "C4", "Cz"], indices=("C4", "C3"), order=3)
    assert_table(tv_granger(epochs, conditional=True, **options))


def test_causal_decomposition(cli, recording, simulated):
    flags = "--measure causal_decomposition --option n_ensemble=2 --seed 3 --out out"
    cli("run", recording, "--channels C3 C4 --tmax 2 --option all_imfs=true", flags)
    raw = simulated.copy().pick(["C3", "C4"]).crop(0, 2)
    assert_table(mne_tvcausal.causal_decomposition(raw, n_ensemble=2, rng=3))
    assert Path("out/all_imfs_1_C3_C4.png").exists()


def test_surrogates(cli, recording, epochs):
    test = "--surrogates 39 --null shift --alpha 0.1 --correction fdr --seed 5"
    printed = cli("run", recording, EPOCHS, "--order 3 --step 0.25 --check", test)
    assert (
        "C4 → C3 is above chance" in printed.out
        and Path("out/left_check_1.png").exists()
    )
    options = dict(n_surrogates=39, null="shift", alpha=0.1, correction="fdr", rng=5)
    expected = surrogate_test(tv_granger, epochs, order=3, step=0.25, **options)
    assert_table(expected)
    saved = read_connectivity("out/left_total.nc")
    assert get_settings(saved.p_values) == get_settings(expected.p_values)
    assert Path("out/left_time_course_1_C3_C4.png").exists()


@pytest.mark.usefixtures("no_figures")
def test_a_test_s_times_count_from_the_start_of_the_file(cli, recording):
    flags = "--pairs C4:C3 --tmin 10 --tmax 30 --order 3 --step 1 --surrogates 19"
    cli("run", recording, flags, "--out out")
    for part in vars(read_connectivity("out/all_total.nc")).values():
        assert_allclose(part.times, np.arange(10, 31))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--window 1", "window"),
        ("--freqs 10", "freqs"),
        ("--option magic=1", "magic"),
        ("--component nonlinear", "degree"),
        ("--surrogates 5", "Too few surrogates"),
        ("--alpha 0.01", "Add --surrogates"),
        ("--measure err_causality --check", "no autoregression"),
        ("--measure tv_spectrum --surrogates 99", "no links"),
        ("--measure tv_spectrum --freqs 30:4", "--freqs takes values"),
        ("--measure baek_brock --method rls", "baek_brock does not take --method"),
    ],
)
def test_options_that_do_not_apply(cli, recording, flags, cause):
    assert cause in cli("run", recording, EPOCHS, flags, status=1).err
    assert not Path("out").exists()


def test_spectral_measure_with_surrogates(cli, recording, epochs):
    flags = "--measure tv_spectral_connectivity --method pdc --freqs 6:14:2 --order 3"
    cli("run", recording, EPOCHS, flags, "--surrogates 19 --step 0.25")
    options = dict(measure="pdc", freqs=[6, 8, 10, 12, 14], order=3, step=0.25)
    pdc = partial(mne_tvcausal.tv_spectral_connectivity, **options)
    assert_table(surrogate_test(pdc, epochs, n_surrogates=19, rng=0))
    assert Path("out/left_time_frequency_1_C3_C4.png").exists()


def test_spectrum(cli, recording, simulated):
    flags = "--measure tv_spectrum --channels Cz --tmin 10 --tmax 20 --order 2"
    cli("run", recording, flags, "--freqs 4:20 --out out")
    raw = simulated.copy().pick("Cz").crop(10, 20)
    tfr = mne_tvcausal.tv_spectrum(raw, order=2, freqs=np.arange(4, 21))
    table = pd.read_csv("out/values.csv")
    assert_allclose(table.value, tfr.data.ravel(), rtol=1e-6)
    assert_allclose(table.time.unique(), tfr.times + 10)
    assert Path("out/all_spectrum_1_Cz.png").exists()


@pytest.mark.usefixtures("no_figures")
def test_check_passes_at_the_true_order_and_warns_below(cli, recording):
    at_rest = "--channels Cz C4 --events left --tmin -1 --tmax 3 --check --overwrite"
    assert "order 2 passes every" in cli("run", recording, at_rest, "--order 2").out
    error = cli("run", recording, at_rest, "--order 1").err
    assert "warning: left, Cz, C4: The model of order 1 fails on whiteness" in error


def test_demo_finds_the_planted_link_and_can_be_repeated(cli, monkeypatch):
    printed = cli("demo --out out").out
    assert "C3 → C4 was found" in printed and "the only link" in printed
    assert printed.count(" drives S") == 1 and "holds in left-out" in " ".join(
        printed.split()
    )
    assert "is simulated" in Path("out/report.html").read_text(encoding="utf-8")
    assert Path("out/trial_links.png").exists()
    info = cli("info out/simulated_raw.fif").out
    assert "'trial' (60)" in info and "- skew:" in info and "- mains:" in info
    monkeypatch.chdir("out")
    test = runpy.run_path("script_used.py")["links"]["trial"][0].course
    saved = mne_tvcausal.sources.read_links("trial_links.npz").course
    assert_allclose(test.p_corrected.get_data(), saved.p_corrected.get_data())


def test_demo_admits_a_failure():
    head = mne_tvcausal.simulation.head(20, gain=0, rng=0)
    head = replace(head, links=[("C3", "C4")])
    analysis = mne_tvcausal.Analysis(**_demo.SETTINGS | {"permutations": 99})
    assert "NOT found" in _demo.verdict(head, analysis.run(head.raw))


def test_real_imagery_runs(cli, imagery_files):
    flags = "--channels C3 C4 --events left=T1 right=T2 --tmin -1 --tmax 4 --degree 2"
    cli("run", *imagery_files, flags, "--highpass 1 --out out")
    for hand, n_epochs in (("left", 23), ("right", 22)):
        total, *parts = (read_connectivity(f"out/{hand}_{part}.nc") for part in ALL)
        assert (total.names, total.n_epochs_used) == (["C3..", "C4.."], n_epochs)
        assert_allclose(sum(p.get_data() for p in parts), total.get_data(), atol=1e-12)
        assert np.nanmean(total.get_data()) > 0
        assert Path(f"out/{hand}_total_causal_flow.png").exists()
