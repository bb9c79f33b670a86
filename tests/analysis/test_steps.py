"""A new statistical test is one class and one line."""

from functools import partial
from typing import Annotated

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.figure import Figure
from mne_tvcausal_gui._model import archive, tasks
from mne_tvcausal_gui._model.methods import (
    applicable,
    first_settings,
    in_effect,
    set_field,
)
from mne_tvcausal_gui._model.recording import Source
from mne_tvcausal_gui._model.results import Run
from mne_tvcausal_gui._model.scene import Scene
from mne_tvcausal_gui._views.pictures import Pictures

import mne_tvcausal as tvc
from mne_tvcausal._core.options import Option
from mne_tvcausal.analysis import Statement, steps
from mne_tvcausal.analysis.recipe import _settings
from mne_tvcausal.analysis.steps import _base
from mne_tvcausal.analysis.summary._figures import Plot
from mne_tvcausal.cli import main
from mne_tvcausal.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
FLAGS = "--channels C3 C4 --events a --tmin 1 --tmax 2 --order 2 --dpi 30"
DESIGN = dict(channels=["C3", "C4"], events=["a"], tmin=1, tmax=2, order=2)


def slow_lead(
    data, *, top: Annotated[float, Option("Top", "Hz", above=0)] = 30.0, **kw
):
    """Test the lead at low frequencies.

    Parameters
    ----------
    top : float
        The highest frequency.

    References
    ----------
    Doe (1999). A title. A journal 1, 1-2.
    """
    return tvc.direction_test(data, fmax=top, **kw)


class SlowLead(_base.Test):
    kind = switch = section = "slow"
    heading, topic, activity = "Slow lead test", "slow lead", "testing slow leads"
    function = "tvc.stats.slow_lead"
    label, help = "Test slow leads", "Test who leads at low frequencies."


def loudness(data, *, picks, **kw):
    """Return a result that is of no class of the library."""
    return pd.DataFrame({"name": picks, "size": data.get_data(picks).std((0, 2)) * 1e6})


class Loudness(_base.Test):
    kind = switch = section = "loud"
    heading, activity, shared = "Loudness", "measuring the loudness", ()
    function = "tvc.stats.loudness"
    label = help = "Loudness"

    def findings(self, outcome):
        for part in outcome.parts(self.kind):
            name = part.results[0].set_index("name")["size"].idxmax()
            yield Statement(f"{part.label}: {name} is the loudest.", "value", self.kind)

    def figures(self, outcome):
        for part in outcome.parts(self.kind):
            yield Plot("loud", "Sizes", lambda show, p=part: plt.subplots()[0])

    def table(self, parts):
        return pd.concat(part.results[0] for part in parts)

    def write(self, result, stem):
        result.to_json(f"{stem}.json")

    def read(self, stem):
        return pd.read_json(f"{stem}.json")


def install():
    """Do what the two lines in the package would."""
    tvc.stats.slow_lead, tvc.stats.loudness = slow_lead, loudness
    steps.STEPS += [SlowLead(), Loudness()]
    _settings.groups.cache_clear()


@pytest.fixture
def new_steps():
    install()
    yield
    del steps.STEPS[-2:], tvc.stats.slow_lead, tvc.stats.loudness
    _settings.groups.cache_clear()


def test_in_the_command_and_the_report(new_steps, head_file, tmp_path, capsys):
    flags = f"{FLAGS} --slow --slow-top 40 --alpha 0.01 --loud -o {tmp_path}"
    assert main(["run", str(head_file), *flags.split()]) == 0
    sentence = "a (20 trials), slow lead: C3 leads C4"
    assert sentence in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text("utf-8")
    for text in (sentence, "Slow lead test: summary", "Doe, 1999", "top: 40 Hz"):
        assert text in page
    assert "is the loudest" in page and "Loudness: summary" in page
    saved = tvc.read_connectivity(tmp_path / "a_slow.nc")
    assert tvc.analysis.describe_result(saved).alpha == 0.01
    assert (tmp_path / "a_slow_matrix.png").exists() and (
        tmp_path / "loud.png"
    ).exists()
    exec((tmp_path / "script_used.py").read_text("utf-8"), names := {})
    pd.testing.assert_frame_equal(*map(tvc.io.to_table, (saved, names["slow"]["a"][0])))
    pd.testing.assert_frame_equal(
        Loudness().read(tmp_path / "a_loud"), names["loud"]["a"][0]
    )
    with pytest.raises(InputError, match="Add `slow`"):
        tvc.Analysis(slow_top=10)
    with pytest.raises(InputError, match="above 0"):
        tvc.Analysis(slow=True, slow_top=0)


def test_in_a_study(new_steps, head_file, tmp_path):
    analysis = tvc.Analysis(**DESIGN, slow=True, loud=True, figures="off")
    study = analysis.run_study({"x": head_file, "y": head_file}, tmp_path, n_jobs=1)
    assert "slow lead test (Doe, 1999)" in study.methods
    assert (tmp_path / "y/loud_summary.csv").exists()


def test_in_the_window(new_steps, head_file, tmp_path):
    form = first_settings("tv_granger")
    fields = partial(applicable, form, epoched=True, n_channels=2)
    assert {"slow", "loud"} <= {*fields()} and "slow_top" not in fields()
    for field, value in {
        "slow": True,
        "slow_top": 40,
        "loud": True,
        "order": 2,
    }.items():
        set_field(form, field, value)
    design = {key: value for key, value in DESIGN.items() if key != "order"}
    analysis = tvc.Analysis(**in_effect(form, fields()), **design)
    runs = tasks.analyse(
        analysis, Source((str(head_file),)), Run(name="", description="")
    )
    archive.save_session(runs, None, tmp_path / "a.tvcausal")
    (run,) = archive.read_runs([tmp_path / "a.tvcausal"])
    assert "slow lead: C3 leads C4" in " ".join(run.findings)
    assert [part.kind for part in run.parts()][-2:] == ["slow", "loud"]
    assert run.parts("loud")[0].results[0]["name"].tolist() == ["C3", "C4"]
    view = Pictures(Figure(), Scene(run.items, picture="Loudness, Sizes"))
    assert view.scene.picture == "Loudness, Sizes" and view.figure.axes[0].images


def test_a_bug_is_not_reported_as_not_done(new_steps, head_file, monkeypatch):
    def broken(self, work, label):
        raise ValueError("shapes (2,) and (3,) not aligned")

    monkeypatch.setattr(SlowLead, "run", broken)
    with pytest.raises(ValueError, match="not aligned"):
        tvc.Analysis(**DESIGN, slow=True).run(head_file)
