import shutil
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import granger_network, read_connectivity
from mne_tvcausal.io import cut_epochs

pytestmark = pytest.mark.usefixtures("no_figures")
NETWORK = "--measure granger_network --method ols --order 3 --out out"
EPOCHS = "--events left --tmin 0.5 --tmax 3"


def saved(name="all_total"):
    return read_connectivity(f"out/{name}.nc")


def assert_network(con, data, **options):
    expected = granger_network(data, "ols", order=3, **options)
    assert (con.names, con.indices) == (expected.names, expected.indices)
    assert_allclose(con.get_data(), expected.get_data(), rtol=1e-6, atol=1e-12)


def test_runs_are_joined_and_each_condition_has_a_result(
    cli, recording, simulated, tmp_path
):
    second = Path(shutil.copy(recording, tmp_path / "run 2 (ü).fif"))
    events = "--events L=left both=left both=RIGHT --tmin -1 --tmax 3"
    printed = cli("run", recording, second, NETWORK, events, "--channels c4,c3")
    assert "L: 16 epochs" in printed.out and "100%" in printed.err
    joined = mne.concatenate_raws([simulated.copy(), simulated.copy()])
    epochs = mne.Epochs(joined, tmin=-1, tmax=3, baseline=None, picks=["C4", "C3"])
    assert_network(saved("L_total"), epochs["left"])
    assert_network(saved("both_total"), epochs)
    assert set(pd.read_csv("out/values.csv").condition) == {"L", "both"}


def test_filter_bipolar_and_pairs(cli, recording, simulated):
    steps = "--bipolar C3-Cz C4-Cz --highpass 2 --pairs C4-Cz:C3-Cz --quiet"
    out, err = cli("run", recording, NETWORK, steps)
    assert not out and err.count("\n") == 1 and "share an electrode" in err
    raw = mne.set_bipolar_reference(simulated, ["C4", "C3"], ["Cz", "Cz"])
    raw.pick(["C4-Cz", "C3-Cz"]).filter(2, None)
    assert_network(saved(), raw, indices=([0], [1]))


def test_times_count_from_the_start_of_the_file(cli, recording, simulated):
    cli("run", recording, NETWORK, "--tmin 20 --tmax 30 --window 2 --exclude cz")
    raw = simulated.copy().crop(tmax=30)
    whole = granger_network(
        raw, "ols", order=3, window=2, step=1 / 128, picks=["C3", "C4", "FC3"]
    )
    con = saved()
    assert 20 < con.times[0] < con.times[-1] < 30
    same = np.searchsorted(whole.times, np.array(con.times) - 1e-6)
    assert_allclose(con.get_data(), whole.get_data()[..., same], atol=1e-8)


def test_epoched_file_gives_a_result_for_each_event(cli, simulated):
    epochs = cut_epochs(simulated, ["left", "right"], tmin=-1, tmax=3)
    epochs.save("a-epo.fif", fmt="double")
    cli("run a-epo.fif --tmin 0.5 --single-trial", NETWORK)
    assert_network(saved("right_total"), epochs["right"].crop(0.5), average=False)


def test_text_with_brief_markers_is_resampled(cli, simulated):
    table = simulated.to_data_frame().drop(columns="time")
    cues = mne.events_from_annotations(simulated)[0]
    table["Marker"] = 0
    table.loc[cues[:, 0] + 1, "Marker"] = cues[:, 2]
    table.to_csv("a.csv", sep=";", decimal=",", index=False)
    assert "Give --sfreq" in cli("run a.csv", NETWORK, status=1).err
    assert "'1' (8), '2' (8)" in cli("info a.csv --sfreq 128").out
    steps = "--sfreq 128 --resample 32 --notch 50 --events 1 --tmin 0 --tmax 3"
    assert "8 epochs of 0 to 3 s at 32 Hz" in cli("run a.csv", NETWORK, steps).out
    assert_allclose(saved("1_total").events[:, 0], cues[cues[:, 2] == 1, 0] / 4)


def test_nothing_is_overwritten_without_the_flag(cli, recording):
    Path("out").mkdir()
    Path("out/all_total.nc").write_text("mine")
    assert "all_total.nc exists" in cli("run", recording, NETWORK, status=1).err
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]
    Path("out/all_total.nc").rename("out/notes.txt")
    cli("run", recording, NETWORK)
    assert "--overwrite" in cli("run", recording, NETWORK, EPOCHS, status=1).err
    cli("run", recording, NETWORK, "--overwrite --channels C3 Oz", status=1)
    assert saved().n_nodes == 4  # a failed run leaves the earlier one
    cli("run", recording, NETWORK, EPOCHS, "--overwrite")
    assert [path.name for path in Path("out").glob("*.nc")] == ["left_total.nc"]
    assert Path("out/notes.txt").read_text() == "mine"


def test_saved_settings_repeat_the_analysis(cli, recording):
    cli("run", recording, NETWORK, EPOCHS, "--option outliers=mask --alpha 0.01")
    cli("run", recording, "--settings out/settings_used.toml --out again")
    cli("batch out/settings_used.toml --out study --n-jobs 1")
    folders = ("out", "again", "study/simulated_raw")
    assert len({Path(folder, "values.csv").read_bytes() for folder in folders}) == 1
    assert (saved("left_total").get_data() == 0).any()


def test_warnings_reach_the_terminal_and_the_report(cli, recording):
    printed = cli("run", recording, NETWORK, "--highpass 8 --lowpass 13")
    assert printed.err.count("warning: The pass band") == 1
    assert "Warning: The pass band" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--channels C3 C44", "no channel 'C44'. Did you mean 'C4'"),
        ("--channels C3", "At least 2 channels"),
        ("--pairs C3", "Write a pair like C3:C4"),
        ("--pairs C3:Cz --channels C3 C4", "'Cz' is in --pairs but not"),
        ("--events up --tmin 0 --tmax 1", "no event 'up'"),
        ("--events left", "give --tmin and --tmax"),
        ("--events a/b=left a:b=right --tmin 0 --tmax 1", "share a file name"),
        ("--tmin -1", "does not lie within the recording"),
        ("--highpass 100", "holds 0-64 Hz"),
        ("--highpass 30 --lowpass 8", "must be below"),
        ("--single-trial", "needs epochs"),
        ("--degree 2", "granger_network does not take --degree"),
        ("--option outlier=mask", "option outlier. Did you mean 'outliers'"),
        ("--option order=2", "set by --order"),
        ("--option picks=C3", "set by --channels"),
        ("--null shift", "Add --surrogates"),
        ("--method magic", "method must be one of"),
        ("--scheduler nowhere", "address with its port"),
        ("--settings absent.toml", "no settings file"),
    ],
)
def test_errors_are_one_line_and_leave_nothing(cli, recording, flags, cause):
    error = cli("run", recording, NETWORK, "--quiet", flags, status=1).err
    assert error.startswith("error: ") and error.count("\n") == 1 and cause in error
    assert not list(Path().iterdir())


def test_interrupt_leaves_nothing(cli, recording, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("mne_tvcausal.analysis.output._files.draw", interrupt)
    assert cli("run", recording, NETWORK, "--quiet", status=130).err == "Interrupted.\n"
    assert not list(Path().iterdir())


def test_help_imports_no_numerics():
    code = "from mne_tvcausal.cli import main; main(['--help']); import sys\n"
    code += "sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_wrong_usage(cli):
    assert cli("run a.edf --tmin soon", status=2).err.count("\n") == 1
    assert "no file" in cli("run a.edf", NETWORK, status=1).err
    assert "demo" in cli(status=2).out
    with pytest.raises(FileNotFoundError):
        cli("run a.edf --debug", NETWORK)


def test_help_imports_no_heavy_library():
    code = (
        "import sys; from mne_tvcausal.cli import main; main(['run', '--help']); "
        "heavy = {'pandas', 'numba', 'scipy.signal', 'scipy.stats', 'matplotlib'}; "
        "assert not heavy & {*sys.modules}, heavy & {*sys.modules}"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_failed_test_saves_the_rest_and_fails(cli, recording, no_figures):
    flags = "--channels C3 C4 --events left --tmin 0 --tmax 2 --order 2 --out out"
    said = cli("run", recording, flags, "--direction --permutations 5", status=1)
    assert "Not done" in said.err and Path("out/values.csv").exists()
