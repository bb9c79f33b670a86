"""Programs and files made with a release keep working. See ``record.py``."""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from mne_tvcausal_gui._model import archive
from numpy.testing import assert_allclose

import mne_tvcausal as tvc
from mne_tvcausal.cli import main

HERE = Path(__file__).parent
RECORD = runpy.run_path(str(HERE / "record.py"))
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=sorted(path.parent.name for path in HERE.glob("*/flags.json")))
def release(request, tmp_path, monkeypatch):
    """Work in a copy of what a release wrote."""
    monkeypatch.chdir(shutil.copytree(HERE / request.param, tmp_path / "release"))


@pytest.fixture(params=sorted(path.parent.name for path in HERE.glob("*/decoder.json")))
def later_release(request, tmp_path, monkeypatch):
    """The same, from the release that brought direction tests and decoders on."""
    monkeypatch.chdir(shutil.copytree(HERE / request.param, tmp_path / "release"))


def breaks(old, new):
    """List the ways in which a call that suited ``old`` could fail or change."""
    now = {name: (place, *rest) for place, (name, *rest) in enumerate(new)}
    found = []
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind in BY_PLACE and now[name][:2] != (place, kind):
            found.append(f"{name} has moved")
        # A default may become None, which leaves the choice to the program.
        elif default is not None and now[name][2] not in (default, "None"):
            found.append(f"{name} has another default")
    for name, kind, default in new:
        if (
            name not in [row[0] for row in old]
            and default is None
            and "VAR" not in kind
        ):
            found.append(f"{name} is needed")
    return found


def test_a_break_is_noticed():
    def listed(function):
        return RECORD["parameters"](function)

    old = listed(lambda a, b=1, *, c=2: None)
    assert not breaks(old, listed(lambda a, b=1, d=0, *, e=3, c=2: None))
    assert breaks(old, listed(lambda b, a, *, d: None)) == [
        "a has moved",
        "b has moved",
        "c is gone",
        "d is needed",
    ]
    assert breaks(old, listed(lambda a, b=1, *, c=3: None)) == ["c has another default"]


def test_signatures(release):
    old, new = json.loads(Path("signatures.json").read_text()), RECORD["signatures"]()
    assert not old.keys() - new.keys()
    broken = {name: breaks(was, new[name]) for name, was in old.items() if was}
    assert not {name: found for name, found in broken.items() if found}


def test_flags(release):
    new = RECORD["flags"]()
    for command, flags in json.loads(Path("flags.json").read_text()).items():
        assert not {*flags} - {*new[command]}


def assert_holds(result, path):
    """Compare a result with the table that the release made of it."""
    old = pd.read_csv(path, sep="\t" if path.endswith(".tsv") else ",")
    old = old.drop(columns="table_version")
    pd.testing.assert_frame_equal(tvc.io.to_table(result)[old.columns], old)


@pytest.mark.parametrize("table", ["trials.csv", "spectral.csv", "test.tsv"])
def test_results_open_whole_and_save_again(release, table):
    result = tvc.read_connectivity(Path(table).with_suffix(".nc"))
    assert_holds(result, table)
    assert tvc.get_settings(getattr(result, "connectivity", result))["order"] == 2
    tvc.save_connectivity(result, "again.nc")
    assert_holds(tvc.read_connectivity("again.nc"), table)


@pytest.mark.parametrize("name", ["direction", "comparison", "band", "share"])
def test_tests_and_bands_open_whole_and_save_again(later_release, name):
    result = tvc.read_connectivity(f"{name}.nc")
    assert_holds(result, f"{name}.csv")
    tvc.save_connectivity(result, "again.nc")
    assert_holds(tvc.read_connectivity("again.nc"), f"{name}.csv")


def test_a_saved_decoder_decides_as_it_did(later_release):
    decoder = tvc.decoding.read_decoder("decoder.json")
    chunk = tvc.read_recording("prepared_raw.fif").get_data(stop=400)
    scores = [list(decision.scores) for decision in decoder.push(chunk)]
    assert_allclose(scores, json.loads(Path("decoder_scores.json").read_text()), 1e-5)


def test_a_session_opens_with_its_choices(later_release):
    (run,) = archive.read_runs([Path("session.tvcausal")])
    assert run.results and run.directions and run.findings
    assert "prepared_raw.fif" in str(archive.read_state(Path("session.tvcausal")))


def test_the_citation_names_this_version():
    citation = (HERE.parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {tvc.__version__}\n" in citation


def test_file_of_the_window(release):
    test, spectrum = archive.read_runs([Path("results.tvcausal")])
    assert_holds(test.results["a"][0], "test.tsv")
    assert_holds(spectrum.results["a"][0], "spectrum.csv")
    assert test.imfs["a"]["C3", "C4"][1].shape[-2:] == (2, 64)
    (check,) = test.model_checks["a"]
    assert check.names == ["C3", "C4"] and check.verdict
    assert (spectrum.script, spectrum.warnings) == ("# script", ["A warning."])


def test_settings_mean_what_they_meant(release):
    analysis = tvc.Analysis.from_toml("study/s1_raw/settings_used.toml")
    assert analysis == tvc.Analysis.from_toml("study.toml", tmin=0, tmax=3)
    new = tvc.io.to_table(analysis.run("s1_raw.fif").results)
    assert_allclose(new.value, pd.read_csv("study/s1_raw/values.csv").value, rtol=1e-6)


def test_study_resumes_and_gains_a_report(release, capsys):
    group = Path("study/group.csv").read_bytes()
    command = "batch study.toml --tmin 0 --tmax 3 --out study --n-jobs 1"
    assert main(command.split()) == 0
    assert capsys.readouterr().out.count("finished earlier") == 2
    assert Path("study/group.csv").read_bytes().splitlines() == group.splitlines()
    assert "hand (2 subjects)" in Path("study/report.html").read_text("utf-8")
