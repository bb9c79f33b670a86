import runpy

import pandas as pd
import pytest

import mne_tvcausal as tvc
from mne_tvcausal.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
DESIGN = dict(
    links=True, channels=["C3", "C4"], events=["trial"], tmin=0, tmax=1.5, order=5
) | dict(permutations=99, dpi=30)


def recording(seed, **options):
    options = {"gain": 1.0, "active": None, "duration": 1.5, **options}
    return tvc.simulation.head(24, rng=seed, **options).raw


def test_the_whole_cap_is_searched(tmp_path):
    recording(0).save(path := tmp_path / "head_raw.fif")
    outcome = tvc.Analysis(**DESIGN, exclude=["O1"], links_fmax=60).run(path)
    (result,) = outcome.parts("links")[0].results
    assert len(result.sources.ch_names) == 18 and "O1" not in result.sources.ch_names
    assert outcome.results["trial"][0].names == ["C3", "C4"]
    (claim,) = [s.text for s in outcome.statements if s.role == "test"]
    assert "sources: S1 (left" in claim and "drives S2 (right" in claim
    assert "up to 60 Hz" in outcome.methods and "99 random reversals" in outcome.methods
    outcome.save(out := tmp_path / "out")
    saved = tvc.sources.read_links(out / "trial_links.npz")
    (again,) = runpy.run_path(str(out / "script_used.py"))["links"]["trial"]
    pd.testing.assert_frame_equal(saved.links, again.links)
    row = pd.read_csv(out / "links_summary.csv").iloc[0]
    assert row["source_x"] < 0 < row["target_x"] and (out / "trial_links.png").exists()


def test_few_electrodes_fall_back_to_pairs(tmp_path):
    raw = recording(0).pick(["F3", "F4", "C3", "C4", "P3", "P4"])
    outcome = tvc.Analysis(**DESIGN, links_fmax=60, figures="off").run(raw)
    assert "needs 16 good channels" in outcome.findings[0] and not outcome.parts(
        "links"
    )
    assert "C3 leads C4" in outcome.findings[1] and len(outcome.robustness["trial"])
    assert tvc.get_settings(outcome.directions["trial"][0].connectivity)["fmax"] == 60
    assert (
        "hidden sources" not in outcome.methods and "find_links" not in outcome.script
    )
    outcome.save(tmp_path)
    assert (tmp_path / "trial_direction.nc").exists()
    with pytest.raises(InputError, match="Add `links`"):
        tvc.Analysis(links_fmax=30)


def test_in_a_study(tmp_path):
    files = {f"s{seed}": tmp_path / f"s{seed}_raw.fif" for seed in range(3)}
    for seed, path in enumerate(files.values()):
        recording(seed, gain=1.0 if seed else 0.0).save(path)
    analysis = tvc.Analysis(**DESIGN, figures="off")
    study = analysis.run_study(files, tmp_path / "out", n_jobs=1)
    (group,) = study.results["group_links"]["trial"]
    assert group.subjects == [*files] and group.pairs["count"].tolist() == [2]
    assert any("drives right" in text and "2 of 3" in text for text in study.findings)
    assert "hidden sources" in study.methods and "sign test" in study.methods
    table = pd.read_csv(tmp_path / "out/_group/group_links_summary.csv")
    assert table["count"].tolist() == [2]
