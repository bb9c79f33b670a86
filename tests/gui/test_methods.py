"""Each method, clicked through from opening to export."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from mne_tvcausal_gui._model.methods import METHODS

import mne_tvcausal as tvc

NAMES = ["C3", "C4", 'O\'Neil "é" $\\x$', "=1+1 <b>ж", "arm"]
GRANGER, SPECTRAL = "Time-varying Granger causality", "Causality by frequency"
TEST = {"test": True, "surrogates": 19}
# The method, its options, whether it gets epochs, and the view that is exported.
CASES = {
    "wavelet": (
        GRANGER,
        {"degree": "Linear and quadratic", "order": 3, "check": True, **TEST},
        True,
        "Time course",
    ),
    "rls": (
        GRANGER,
        {"method": "Recursive least squares", "forgetting": 0.99},
        False,
        "Causal flow",
    ),
    "window": (
        GRANGER,
        {"method": "Sliding window", "window": 1, "order": 2, "single_trial": True},
        True,
        "Lateralization",
    ),
    "ols": (
        GRANGER,
        {"method": "Window, chosen terms", "order": 2, "direction": False},
        True,
        "Arrows",
    ),
    "cmss": (GRANGER, {"method": "Common terms (CMSS)", "order": 2}, False, "Matrix"),
    "err": ("ERR causality", {"step": 0.5, **TEST}, False, "Time course"),
    "network": (
        "Robust Granger network",
        {"order": 3, "outliers": "Leave out", "check": True},
        True,
        "Model check",
    ),
    "baek_brock": ("Baek-Brock test", {"window": "", **TEST}, False, "Matrix"),
    "decomposition": (
        "Causal decomposition",
        {"n_ensemble": 1, "n_directions": 16, "all_imfs": True},
        False,
        "IMFs",
    ),
    "pdc": (
        SPECTRAL,
        {"measure": "PDC", "order": 3, "freqs": "2:20", **TEST},
        True,
        "Time-frequency",
    ),
    "spectrum": ("Time-varying spectrum", {"order": 4}, False, "Time-frequency"),
    "direction": ("Who leads whom", {"window": "", "alpha": 0.1}, True, "Arrows"),
    "dvv": ("Nonlinear signals (DVV)", {"n_surrogates": 9}, False, "DVV"),
    "decoder": ("Online decoder (replay)", {"step": 1}, True, "Decoder"),
}
# Runs each exported script, and saves what it computed as the window does.
REPLAY = """
import runpy, sys
import matplotlib.pyplot as plt
import mne
import mne_tvcausal as tvc
mne.set_log_level("error")
for script in sys.argv[1:]:
    names = runpy.run_path(script)
    assert plt.get_fignums(), script
    plt.close("all")
    if "dvv" in names:
        rows = [(n, t.statistic, t.p_value) for n, t in names["dvv"].items()]
        columns = ["channel", "statistic", "p_value"]
        names["decisions"] = names["pd"].DataFrame(rows, columns=columns)
    tvc.io.save_table(names["shown"] or names["decisions"], script + ".csv")
"""


def _table(run):
    if run.dvv:
        return pd.DataFrame([[t.p_value, *t.variance] for t in run.dvv.values()])
    return tvc.io.to_table(run.results) if run.results else run.decisions


def test_every_method_is_among_the_cases():
    assert {case[0] for case in CASES.values()} == {m.title for m in METHODS.values()}
    trackers = METHODS["tv_granger"].options["method"].choices
    assert set(trackers) <= set(CASES)


def test_each_method_from_opening_to_export(start, tmp_path, recording_file):
    user = start()
    user.open(recording_file)
    user.command("Rate and channel names…")
    user.dialog().names.setPlainText("\n".join(NAMES))
    user.accept(user.dialog())
    user.step("Data", "Channels")
    user.put(user.window.data.channels.presets, "C3 and C4")
    user.click_row(user.window.data.channels.list, NAMES[2])
    user.clean(highpass=1)
    user.put(user.step("Data", "Trials").mode, "A span of time")
    user.put(user.window.data.start, 2)
    user.put(user.window.data.stop, 6)
    user.use_events()

    for count, (name, (title, options, epochs, view)) in enumerate(CASES.items(), 1):
        user.step("Data", "Trials")
        mode = "Epochs around events" if epochs else "A span of time"
        user.put(user.window.data.mode, mode)
        user.session.set_method(user.session.method, fresh=True)
        user.set_method(title, **options)
        user.run()
        assert len(user.session.runs) == count, (name, user.heard("error"))
        assert user.view(view) is not None, name
        times = user.session.scene.times
        assert epochs or np.all((times >= 2) & (times <= 6)), name
        user.save("Table…", tmp_path / f"{name}.csv")
        user.save("Python script…", tmp_path / f"{name}.py")
    assert not user.heard("error")

    scripts = [str(tmp_path / f"{name}.py") for name in CASES]
    command = [sys.executable, "-c", "import matplotlib as m; m.use('agg')" + REPLAY]
    subprocess.run([*command, *scripts], check=True, cwd=tmp_path)
    for name in CASES:
        window, script = (pd.read_csv(tmp_path / f"{name}{e}.csv") for e in ("", ".py"))
        assert len(window) > 1
        pd.testing.assert_frame_equal(window, script, rtol=1e-10, atol=1e-25)
    assert NAMES[2] in set(pd.read_csv(tmp_path / "wavelet.csv")["source"])

    runs = list(user.session.runs)
    again = start(user.save("Save the session…", tmp_path / "all é.tvcausal"))
    assert len(again.session.runs) == len(runs)
    for saved, read in zip(runs, again.session.runs, strict=True):
        pd.testing.assert_frame_equal(_table(saved), _table(read), check_exact=True)
        assert (saved.script, saved.warnings) == (read.script, read.warnings)
        assert repr(saved.model_checks) == repr(read.model_checks)
        np.testing.assert_equal(saved.imfs, read.imfs)


def test_window_gives_what_the_library_gives(user, recording_file):
    user.use_events()
    user.set_method(GRANGER, order=3, time_reversed=True)
    user.run()
    raw = tvc.read_recording(recording_file)
    epochs = tvc.io.cut_epochs(raw, ["right"], tmin=0.5, tmax=2.5)
    con = tvc.tv_granger(epochs, order=3, time_reversed=True, picks=["C3", "C4"])
    (shown,) = user.session.runs[0].results["right"]
    np.testing.assert_allclose(shown.get_data(), con.get_data(), atol=1e-12)


def test_only_options_that_apply_are_shown(user):
    panel = user.window.analyse.method

    def shown():
        return {name for name, field in panel.fields.items() if field.isVisible()}

    user.set_method(GRANGER)
    assert "resolution" in shown()
    assert not shown() & {"forgetting", "window", "tau", "surrogates", "conditional"}
    user.set_method(GRANGER, method="Recursive least squares", test=True)
    assert {"forgetting", "surrogates"} <= shown() and "resolution" not in shown()
    user.click(panel.unfold)
    assert "smoothing" in shown() and not shown() & {"tau", "single_trial"}
    user.set_method("Robust Granger network")
    assert "alpha" in shown() and not shown() & {"level", "fdr"}
    user.set_method("Robust Granger network", alpha=0.01, test=True)
    assert "level" in shown() and not shown() & {"alpha", "fdr"}
    assert all(field.toolTip() for field in panel.fields.values())


@pytest.mark.parametrize(
    ("typed", "value"), [("0,25", 0.25), ("2 s", 2.0), ("", None), ("x", 1.0)]
)
def test_typing_a_number(user, typed, value):
    user.set_method("ERR causality", window=typed)
    assert user.session.options["window"] == value


def test_decoder_replays_its_decisions(user):
    user.use_events()
    user.set_method("Online decoder (replay)", training=60, step=1)
    user.run()
    view, bar = user.view("Decoder"), user.window.stage.cursor_bar
    decisions = user.session.runs[0].decisions
    assert decisions["time"].min() > 0.6 * 74  # none is of the training data
    assert len(view._dots.get_xdata()) == 1
    user.put(bar.speed, "16×")
    user.click(bar.play)
    user.bot.waitUntil(lambda: bar.play.text() == "Play", timeout=30_000)
    assert len(view._dots.get_xdata()) == len(decisions)
    assert view._now.get_text() == decisions["decision"].iloc[-1]
    assert "5 of 5 cues" in view._score.get_text()
