import re
from pathlib import Path

import numpy as np

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def test_python_example_runs_and_finds_the_planted_link(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    names = {}
    exec(code, names)
    times = np.array(names["test"].connectivity.times)
    during, before = (
        names["c4_to_c3"][(times > 1.5) & (times < 2.5)],
        names["c4_to_c3"][times < 0],
    )
    assert during.mean() > 5 * before.mean()
    assert np.nanmin(names["test"].p_corrected.get_data()[1, 0]) <= 0.05
    assert (tmp_path / "left_hand.nc").exists()


def test_links_lead_somewhere():
    targets = re.findall(r"\]\((?!https:)(.*?)\)", README)
    assert targets
    assert [t for t in targets if not (Path(__file__).parents[1] / t).exists()] == []
