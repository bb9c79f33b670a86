import re
from pathlib import Path

import numpy as np

import mne_tvcausal as tv

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
(EXAMPLE,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)


def test_python_example_finds_the_planted_link(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(EXAMPLE, names)
    (link,) = tv.sources.read_links("links.npz").links.itertuples()
    assert link.p_value == 0.001 and link.origin == "brain"
    assert (link.source_region[-2:], link.target_region[-2:]) == ("lh", "rh")
    times, values = np.array(names["con"].times), names["con"].get_data()[0, 1]
    assert values[(times > 1) & (times < 2)].mean() > 5 * values[times < 0.9].mean()


def test_python_example_runs_on_real_runs(tmp_path, monkeypatch, imagery_files):
    monkeypatch.chdir(tmp_path)
    opened = "tv.io.join_runs([tv.read_recording(name) for name in files])"
    code = EXAMPLE.replace("tv.simulation.head(rng=0).raw", opened)
    names = {"files": imagery_files}
    exec(code.replace('["trial"]', '["T1"]'), names)
    # In this subject O1, Oz, O2 and Iz have a low-pass of their own.
    assert names["found"].links["origin"][0] == "amplifier"
    assert "skew of 0.9" in names["raw"].info["description"]


def test_links_lead_somewhere():
    targets = re.findall(r"\]\((?!https:)(.*?)\)", README)
    assert targets
    assert [t for t in targets if not (Path(__file__).parents[1] / t).exists()] == []
