import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import granger_network, read_recording
from mne_tvcausal.analysis.output._lock import locked
from mne_tvcausal.io import cut_epochs

pytestmark = pytest.mark.usefixtures("no_figures")
BATCH = "batch study.toml --out out --n-jobs 1"


def finished():
    """When each finished recording's result was written."""
    files = Path("out").glob("s*/left_total.nc")
    return {file.parent.name[:2]: file.stat().st_mtime_ns for file in files}


def test_group_table_holds_each_recording_s_result(cli, study):
    study(1, 2)
    cli(BATCH)
    group = pd.read_csv("out/group.csv").set_index(["recording", "source"])
    assert len(group) == 4
    for name in ("s1", "s2"):
        raw = read_recording(f"data/{name}/eeg_raw.fif")
        epochs = cut_epochs(raw, ["left"], tmin=0.5, tmax=3)
        con = granger_network(epochs, "ols", order=3, picks=["C3", "C4"])
        assert_allclose(
            group.value[f"{name}_eeg_raw", "C4"], con.get_data("dense")[1, 0]
        )


def test_bad_file_is_reported_and_the_rest_goes_on(cli, study):
    study(1, 2, 3)
    Path("data/s2/eeg_raw.fif").write_bytes(b"broken" * 50)
    error = cli(BATCH, status=1).err
    assert "error: s2_eeg_raw: Cannot read" in error and "1 of 3 recordings" in error
    assert pd.read_csv("out/status.csv").status.tolist() == ["done", "failed", "done"]
    assert set(pd.read_csv("out/group.csv").recording.str[:2]) == {"s1", "s3"}
    before = finished()
    study(2)
    cli(BATCH)
    assert before.items() < finished().items()
    assert len(pd.read_csv("out/group.csv")) == 6


def test_changed_settings_are_noticed(cli, study):
    study(1)
    cli(BATCH)
    before = finished()
    cli(BATCH, "--overwrite")
    assert "settings have changed (order)" in cli(BATCH, "--order 2", status=1).err
    assert finished() == before
    cli(BATCH, "--order 2 --overwrite")
    assert finished() != before


def test_changed_recording_is_noticed_and_a_touched_one_is_not(cli, study):
    study(1, 2)
    cli(BATCH)
    before = finished()
    os.utime("data/s1/eeg_raw.fif", (0, 0))
    study(2, seed=10)
    assert "s2_eeg_raw: The recording has changed" in cli(BATCH, status=1).err
    cli(BATCH, "--overwrite")
    assert [finished()[name] == before[name] for name in ("s1", "s2")] == [True, False]


def test_named_recordings_join_their_runs(cli, study):
    study(1, 2)
    text = Path("study.toml").read_text().partition("\n")[2]
    named = '[recordings]\n"=A" = "data/*/*.fif"\n007 = "data/s1/*.fif"\nB = "no/*"'
    Path("study.toml").write_text(text + named)
    assert "B: There is no file" in cli(BATCH, status=1).err
    group = pd.read_csv("out/group.csv", dtype={"recording": str})
    assert group.recording.tolist() == ["'=A", "'=A", "007", "007"]
    assert "6 epochs" in Path("out/A/report.html").read_text(encoding="utf-8")


def test_batch_replaces_no_file_of_the_user(cli, study):
    study(1, 2)
    twins = "data/s1/eeg_raw.fif data/s2/eeg_raw.fif"
    assert "share the folder" in cli("batch study.toml", twins, status=1).err
    Path("out").mkdir()
    Path("out/group.csv").write_text("mine")
    assert "group.csv exists" in cli(BATCH, status=1).err
    assert Path("out/group.csv").read_text() == "mine"


def test_no_table_mixes_settings_or_loses_rows(cli, study):
    def tabled():
        return sorted(set(pd.read_csv("out/group.csv").recording))

    study(1, 2, 3)
    for i in (1, 2, 3):
        Path(f"data/s{i}/eeg_raw.fif").rename(f"s{i}_raw.fif")
    batch = "batch study.toml {} --out out --n-jobs 1".format
    cli(batch("s1_raw.fif"))
    first = Path("out/group.csv").read_bytes()
    assert "changed (order)" in cli(batch("s2_raw.fif --order 2"), status=1).err
    assert Path("out/group.csv").read_bytes() == first
    assert "not listed now: s1_raw" in cli(batch("s2_raw.fif")).err
    assert tabled() == ["s1_raw", "s2_raw"]
    Path("s2_raw.fif").write_bytes(b"broken")
    cli(batch("s2_raw.fif"), status=1)
    assert tabled() == ["s1_raw", "s2_raw"]
    assert "other settings" in cli(batch("s3_raw.fif --order 2 --overwrite")).err
    assert tabled() == ["s3_raw"] and len(finished()) == 3


def test_a_long_study_says_its_time(cli, study, monkeypatch):
    monkeypatch.setattr("mne_tvcausal.cli._commands.LONG", 0.0)
    study(1)
    assert "This will take about" in cli(BATCH).out
    assert "This will take" not in cli(BATCH).out  # nothing is left to do


def test_one_writer_a_folder(cli, study):
    study(1)
    with locked(Path("out")), ThreadPoolExecutor(1) as other:
        for command in (BATCH, "run data/s1/eeg_raw.fif --out out"):
            said = other.submit(cli, command, status=1).result().err
            assert "Another command is writing" in said
    assert not Path("out").exists()
    Path("out").mkdir()
    Path("out/.lock").touch()  # as a kill leaves it
    cli(BATCH)
    assert not list(Path("out").glob(".*"))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_resumes_after_a_kill(cli, study, n_jobs):
    psutil = pytest.importorskip("psutil")
    study(1, 2, 3, 4, 5)
    batch = f"{BATCH} --figures off"
    command = f"-m mne_tvcausal {batch} --quiet --n-jobs {n_jobs}".split()
    with subprocess.Popen([sys.executable, *command]) as process:
        while process.poll() is None and not finished():
            time.sleep(0.005)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert len(workers) >= 2 * (n_jobs > 1)
    left = psutil.wait_procs(workers, timeout=5)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)
    before = finished()
    assert 0 < len(before) < 5
    assert cli(batch).out.count("finished earlier") == len(before)
    assert before.items() < finished().items()
    assert not list(Path("out").glob(".*"))
    cli(batch, "--out whole")
    assert Path("out/group.csv").read_bytes() == Path("whole/group.csv").read_bytes()
