import pytest

from mne_tvcausal.cli import main
from mne_tvcausal.simulation import motor_imagery


@pytest.fixture(scope="session")
def simulated():
    return motor_imagery(n_trials=8, rng=0).pick(["C3", "C4", "Cz", "FC3"])


@pytest.fixture(scope="session")
def recording(simulated, tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "simulated_raw.fif"
    simulated.save(path, fmt="double")
    return path


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in tmp_path; text is split at spaces, and paths are not."""
    monkeypatch.chdir(tmp_path)

    def run(*parts, status=0):
        words = [w for p in parts for w in (p.split() if isinstance(p, str) else [p])]
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """Skip the drawing, which takes most of a small analysis's time."""
    monkeypatch.setattr(
        "mne_tvcausal.analysis.output._files.draw", lambda *arguments: []
    )


@pytest.fixture
def study(tmp_path):
    """A settings file, and a function that adds simulated subjects to it."""
    (tmp_path / "study.toml").write_text(
        'recordings = ["data/*/eeg_raw.fif"]\n'
        'measure = "granger_network"\nmethod = "ols"\norder = 3\n'
        'channels = ["C3", "C4"]\nevents = ["left"]\ntmin = 0.5\ntmax = 3\n'
    )

    def add(*subjects, seed=0):
        for subject in subjects:
            path = tmp_path / f"data/s{subject}/eeg_raw.fif"
            path.parent.mkdir(parents=True, exist_ok=True)
            motor_imagery(n_trials=3, rng=subject + seed).save(path, overwrite=True)

    return add
