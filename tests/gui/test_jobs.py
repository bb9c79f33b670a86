"""Cancelling, failing and closing."""

import os
import subprocess
import sys

import pytest
from mne_tvcausal_gui._model import runner as runner_module
from mne_tvcausal_gui._model.runner import Progress

ENDLESS = {"test": True, "surrogates": 100000, "step": 0.01}


def test_cancel_error_crash_and_close_keep_results_and_leave_no_process(
    start, recording_file, tmp_path
):
    user = start(recording_file, own_process=True)
    session, status = user.session, user.window.status
    session.select(by_event=False)
    user.set_method("ERR causality")
    user.run()
    (first,) = session.runs

    user.set_method("ERR causality", window=500)
    user.run()
    assert "window" in user.heard("error") and "Traceback" not in user.heard("error")

    (old := tmp_path / "report.html").write_text("precious")
    user.save("Report…", old, wait=False)
    child = session.runner.process
    user.click(status.cancel)
    assert child.poll() is not None and session.progress is None
    assert status.text.text() == "Cancelled."
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "precious"

    user.set_method("ERR causality", window=1, **ENDLESS)
    user.click(user.window.analyse.run)
    assert not user.window.analyse.run.isEnabled() and status.bar.isVisible()
    session.runner.process.kill()
    user.wait()
    assert "stopped unexpectedly" in user.heard("error")
    assert session.runs == [first] and user.view("Matrix") is not None

    user.click(user.window.analyse.run)
    child, user.agrees = session.runner.process, False
    assert not user.window.close() and child.poll() is None
    assert user.questions[-1] == "A job is still running. Not saved: ERR 1. Quit?"
    user.agrees = True
    assert user.window.close() and child.poll() is not None


def test_child_ends_with_a_parent_that_dies():
    code = (
        "import os, time\n"
        "from mne_tvcausal_gui._model.runner import Runner\n"
        "runner = Runner()\n"
        "runner.submit(abs, 1)\n"
        "while not list(runner.replies()): time.sleep(0.05)\n"
        "runner.submit(time.sleep, 600)\n"
        "time.sleep(0.2)\n"
        "os._exit(3)\n"
    )
    # The child shares the parent's standard error, so this returns when both are gone.
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, timeout=200
    )
    assert (done.returncode, done.stderr) == (3, b"")


def test_progress_and_warnings_reach_the_window(user):
    fractions = []
    user.clean(lowpass=15)
    user.use_events()
    user.set_method("ERR causality", test=True, surrogates=199, direction=False)
    user.click(user.window.analyse.run)
    assert "compiles" in user.window.status.text.text()
    user.bot.waitUntil(
        lambda: user.session.progress.label == "Computing", timeout=60_000
    )
    progress = user.session.progress
    update = progress.update
    progress.update = lambda *a: (update(*a), fractions.append(progress.fraction or 0))
    user.wait()
    assert fractions == sorted(fractions) and fractions[-1] == 1 and 0.5 in fractions
    said = user.window.messages.log.toPlainText().splitlines()
    assert len(said) == len(set(said)) and "The pass band" in " ".join(said)
    assert "The pass band" in " ".join(user.session.runs[0].warnings)


def test_time_left(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(runner_module.time, "monotonic", lambda: clock[0])
    progress = Progress("Computing")
    for clock[0], done in ((0, 0), (20, 1), (22, 2), (24, 3)):  # noqa: B020
        progress.update("stage", done, 10, 0, 2)
    assert progress.text == "Computing: about 34 s left"  # compiling does not count
    assert progress.fraction == pytest.approx(0.15)


def test_question_defaults_to_no_and_shows_text(user, qt):
    def answer():
        box = user.dialog()
        assert box.textFormat() == qt.QtCore.Qt.TextFormat.PlainText
        user.bot.keyClick(box, user.keys.Key_Return)

    qt.QtCore.QTimer.singleShot(0, answer)
    assert user.choose(user.window, "<b>Replace?", "Replace") is None


def _command(code="", **variables):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {key: value for key, value in os.environ.items() if key not in hidden}
    code = f"import sys\n{code}\nfrom mne_tvcausal_gui import main\nsys.exit(main([]))"
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=env | variables, capture_output=True, text=True, timeout=200
    )


def test_command_without_qt():
    done = _command("sys.modules['qtpy'] = None")
    assert done.returncode == 1 and "pip install 'mne-tvcausal[gui]'" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="Others always have a display")
@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "missing"}])
def test_command_without_a_display(qt, variables):
    done = _command(**variables)
    assert done.returncode == 1 and done.stderr.startswith("There is no display")


def test_command_survives_an_error_and_ends_with_its_window(qt, tmp_path):
    code = """
from qtpy import QtCore, QtWidgets
application = QtWidgets.QApplication([])
def leave():
    (window,) = (w for w in application.topLevelWidgets() if hasattr(w, "session"))
    print(window.messages.log.toPlainText())
    window.close()
QtCore.QTimer.singleShot(0, lambda: {}["key"])
QtCore.QTimer.singleShot(1, leave)
"""
    done = _command(code, QT_QPA_PLATFORM="offscreen", MNE_TVCAUSAL_STATE=str(tmp_path))
    assert done.returncode == 0 and "Something unexpected" in done.stdout
