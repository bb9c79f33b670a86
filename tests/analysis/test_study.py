import json
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tvc
from mne_tvcausal.analysis.output._participants import read_groups
from mne_tvcausal.analysis.output._recordings import list_recordings

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
N_SUBJECTS = 10
ANALYSIS = tvc.Analysis(
    measure="granger_network",
    method="ols",
    order=5,
    events=["on", "off"],
    tmin=0,
    tmax=0.95,
    direction=True,
    permutations=999,
    figures="off",
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """C3 drives C4 while "on", and more strongly in the patients."""
    folder, rows = tmp_path_factory.mktemp("study"), ["id;group"]
    for i in range(N_SUBJECTS):
        raw = tvc.simulation.head(
            20, channels=["C3", "C4"], sources=2, gain=(0.7, 2.5)[i % 2], rng=i
        ).raw
        starts = raw.annotations.onset
        raw.set_annotations(
            mne.Annotations([*starts, *starts + 1], 0, ["off"] * 20 + ["on"] * 20)
        )
        raw.save(folder / f"s{i}_raw.fif")
        rows.append(f"s{i};{('control', '<b>patient')[i % 2]}")
    (folder / "people.csv").write_text("\n".join(rows))
    return ANALYSIS.run_study(folder / "*.fif", folder / "out", n_jobs=1)


def saved(study, name):
    folders = (study.folder / f"s{i}_raw" for i in range(N_SUBJECTS))
    return [tvc.read_connectivity(folder / f"{name}.nc") for folder in folders]


def test_group_finds_what_was_planted(study):
    text = " ".join(study.findings)
    assert (
        "on (10 subjects), direction test across subjects: C3 leads C4 (corrected p "
        "= 0.00" in text
    )
    assert "C3 → C4 is higher in on than in off" in text and "C4 leads" not in text
    assert (
        "off (10 subjects), direction test across subjects: no significant direction"
        in text
    )
    on, off = saved(study, "on_total"), saved(study, "off_total")
    (mean,), (contrast,) = (
        study.results["mean"]["on"],
        study.results["comparison"]["on vs off"],
    )
    assert_allclose(
        mean.connectivity.get_data(), np.mean([c.get_data() for c in on], 0)
    )
    expected = tvc.stats.contrast_subjects(on, off, n_permutations=999, rng=0)
    assert_array_equal(contrast.p_corrected.get_data(), expected.p_corrected.get_data())
    assert len(study.checks) == N_SUBJECTS and "on: 20 trials" in study.checks.data[0]
    assert "10 recordings" in study.methods


def test_groups_need_no_new_analysis(study):
    base, states = study.folder.parent, []
    grouped = ANALYSIS.replace(
        participants=base / "people.csv", group_by="Group"
    ).run_study(
        base / "*.fif", study.folder, on_recording=lambda *end: states.append(end[1])
    )
    assert states == ["kept"] * N_SUBJECTS
    assert "C3 → C4 is higher in <b>patient than in control" in " ".join(
        grouped.findings
    )
    page = (study.folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;patient" in page and "<b>patient" not in page


def test_a_report_of_the_user_is_kept(study, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(FileExistsError, match="report.html exists"):
        ANALYSIS.run_study(study.folder.parent / "*.fif", tmp_path)


def test_a_subject_never_counts_twice(study, tmp_path):
    names = ["sub-1_run-1", "sub-1_run-2", "sub-2_run-1"]
    files = {
        name: study.folder.parent / f"s{i}_raw.fif" for i, name in enumerate(names)
    }
    with pytest.warns(RuntimeWarning, match="not independent"):
        assert not ANALYSIS.replace(direction=None).run_study(files, tmp_path).results


def test_bids_root_and_its_filters(tmp_path):
    (tmp_path / "dataset_description.json").write_text(json.dumps({"Name": "x"}))
    for subject, session, task, run in np.ndindex(2, 2, 2, 2):
        folder = tmp_path / f"sub-0{subject + 1}/ses-{session + 1}/eeg"
        folder.mkdir(parents=True, exist_ok=True)
        stem = f"sub-0{subject + 1}_ses-{session + 1}_task-{'ab'[task]}_run-{9 + run}"
        for ending in ("eeg.edf", "eeg.json", "events.tsv"):
            (folder / f"{stem}_{ending}").touch()
    assert len(list_recordings(tmp_path, {})[0]) == 8
    filters = {"subjects": ["2"], "tasks": ["B"], "sessions": ["ses-1"]}
    ((name, runs),) = list_recordings(tmp_path, filters)[0].items()
    assert name == "sub-02_ses-1_task-b"
    assert [path.stem.split("_")[3] for path in runs] == ["run-9", "run-10"]
    with pytest.raises(ValueError, match="`tasks` names 'c'.* has a, b"):
        list_recordings(tmp_path, {"tasks": ["c"]})


@pytest.mark.parametrize(
    "content",
    [
        b"participant_id\tgroup\nsub-01\tA\nsub-02\tB\nsub-10\tn/a\n",
        "Our study\r\nGroup;ID\r\nA ;1\r\n\r\nB;2\r\nB.;10\r\n".encode("utf-16"),
        b'\xef\xbb\xbfname,age,group\n"SUB-01",3,A\nsub-02,4,B\nsub-10,5\n',
    ],
)
def test_participants_tables(tmp_path, content):
    Path(path := tmp_path / "p.csv").write_bytes(content)
    names = ["sub-01_a", "sub-01_b", "sub-02_a", "sub-02_b", "sub-10_a"]
    with pytest.warns(RuntimeWarning, match="no shared group for sub-10"):
        assert read_groups(path, "group", names) == dict(
            zip(names, "AABB", strict=False)
        )
    with pytest.raises(ValueError, match="no column 'grop'"):
        read_groups(path, "grop", names)
