"""Studies, settings files, and sessions that are saved, moved or lost."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
from mne_tvcausal_gui._model import archive
from mne_tvcausal_gui._model.study import Study

import mne_tvcausal as tvc

RELEASE = Path(__file__).parents[1] / "release" / "0.1.0"


def _work(user):
    """Clean, rename and measure, so that there is something to lose."""
    user.session.toggle_bad("FC4")
    user.clean(highpass=2)
    user.use_events()
    user.session.select(labels=(("left", "L"),))
    user.session.select(pooled=True)  # enough trials for a direction test
    user.set_method("ERR causality", window=0.5)
    user.run()


def _assert_same(one, other):
    assert one.analysis() == other.analysis()
    assert other.recording.info["highpass"] == 2
    for a, b in zip(one.runs, other.runs, strict=True):
        assert (a.findings, a.recording, a.amounts) == (
            b.findings,
            b.recording,
            b.amounts,
        )
        for key in ("results", "directions"):
            tables = (tvc.io.to_table(getattr(run, key)) for run in (a, b))
            pd.testing.assert_frame_equal(*tables)


def test_a_session_reopens_and_asks_for_a_moved_file(start, recording_file, tmp_path):
    (tmp_path / "data").mkdir()
    user = start(shutil.copy(recording_file, tmp_path / "data" / "a_raw.fif"))
    _work(user)
    saved = user.save("Save the session…", tmp_path / "work.tvcausal")
    (tmp_path / "data").rename(tmp_path / "moved")

    again = start()
    assert list(again.window.start.offers)[0].startswith("work.tvcausal")
    again.agrees = False
    again.press(next(iter(again.window.start.offers.values())))
    assert "no longer at" in again.questions[0] and again.session.recording is None
    assert again.window.export.isVisible() and len(again.session.runs) == 1

    again = start()
    again.will_pick(tmp_path / "moved" / "a_raw.fif")
    again.window.files.open_paths([str(saved)])
    again.wait()
    _assert_same(user.session, again.session)
    assert again.window.stage.results.isVisible() and again.window._may_quit()
    assert len(again.questions) == 1  # nothing is unsaved


def test_damaged_choices_leave_the_results(start, tmp_path):
    path = tmp_path / "odd.tvcausal"
    with (
        zipfile.ZipFile(RELEASE / "results.tvcausal") as old,
        zipfile.ZipFile(path, "w") as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            if name == "contents.json":
                data = json.dumps(json.loads(data) | {"session": {"source": 1}})
            new.writestr(name, data)
    user = start(path)
    assert "choices are damaged" in user.heard("error") and len(user.session.runs) == 2


def test_a_file_of_the_release_shows_every_view(start):
    user = start(RELEASE / "results.tvcausal")
    for item in user.session.items:
        user.put(user.window.stage.results.first, item.title)
        assert user.view(user.window.stage.titles[0]) is not None
    assert not user.heard("error")


def test_a_session_of_format_2_gives_its_recipe(start):
    path = RELEASE.with_name("0.2.0") / "session.tvcausal"
    user, old = start(path), archive.read_state(path)
    settings = user.session.analysis().settings
    assert not user.heard("error") and user.session.runs[0].findings
    assert settings["measure"] == old["method"]
    assert settings["channels"] == old["choice"]["channels"]
    assert old["preparation"].items() <= settings.items()
    fields = old["values"][old["method"]]
    assert fields.items() <= user.session.options.items()


def test_save_on_quit(user, tmp_path):
    _work(user)
    user.will_pick(tmp_path / "last.tvcausal")
    user.agrees, folder = "Save and quit", user.session.store.folder
    user.window.closed.connect(lambda: closed.append(True))
    user.session.close, closed = lambda: None, []  # the child process is shared
    assert not user.window.close()
    assert user.questions == ["Not saved: ERR 1, the cleaning. Quit?"]
    user.bot.waitUntil(lambda: bool(closed), timeout=60_000)
    assert (tmp_path / "last.tvcausal").exists() and not folder.exists()


def test_recovery_after_a_crash(user, start):
    _work(user)
    assert not any("Recover" in text for text in start().window.start.offers)
    user.window.recovery._timer.stop()
    user.window.recovery._lock.unlock()  # as the end of its process would
    again = start()
    (text,) = (text for text in again.window.start.offers if "Recover" in text)
    again.press(again.window.start.offers[text])
    _assert_same(user.session, again.session)
    assert not again.session.runs[0].saved and not user.session.store.folder.exists()
    assert again.session.runs[0].backup.exists()


def test_settings_files_go_both_ways(user, start, tmp_path, recording_file):
    _work(user)
    user.session.select(pooled=False)
    user.session.set_study(compare=True)
    path = user.save("Save settings…", tmp_path / "settings.toml")
    recipe = user.session.analysis(compare=True)
    assert tvc.Analysis.from_toml(path) == recipe
    assert [*recipe.find_recordings(path).values()] == [[recording_file]]
    assert start(path).session.analysis(compare=True) == recipe

    path.write_text(
        'events = ["L=left", "right"]\ntmin = 0\ntmax = 2\nchannels = "c3,c4"\n'
        'order = 2\nsurrogates = 19\nalpha = 0.1\ndpi = 72\nbad_spans = "1:2"\n'
    )
    user.open(path, command="Open settings…")
    assert "dpi" in user.window.analyse.method.summary.text()
    user.run()
    expected = tvc.Analysis.from_toml(path).run(recording_file).results
    tables = map(tvc.io.to_table, (user.session.runs[-1].results, expected))
    pd.testing.assert_frame_equal(*tables)
    assert user.session.cleaning.settings == {"exclude": ["FC4"]}  # marked earlier


def test_runs_of_one_recording_are_joined():
    names = [
        "a/S1R04.edf",
        "a/S1R08.edf",
        "a/S2R04.edf",
        "b/S2R04.edf",
        "c/x_run-1.set",
    ]
    study = Study(Study().with_files(names[::2]))
    assert study.with_files(names) == {
        "S1": names[:2],
        "S2": names[2:3],
        "x": names[4:],
        "b_S2": names[3:4],
    }


def test_a_study_is_cancelled_resumed_and_shown(start, head_files, tmp_path):
    user = start(head_files[0], own_process=True)
    session = user.session
    session.use_preset("C3 and C4")
    session.toggle_bad_span(5, 6)
    session.edit(figures=["off"])
    user.press(user.window.clean.safe)
    (broken := tmp_path / "t_raw.fif").write_bytes(b"not a recording")
    panel = user.step("Study")
    user.will_pick(head_files[0].parent)
    user.click(panel.add_folder)
    user.will_pick(broken)
    user.click(panel.add)
    assert "bad spans are applied to none" in panel.note.text()
    user.will_pick(tmp_path / "study")
    session.listen("study", lambda: len(session.study_states) == 1 and stop())
    stops = [session.cancel]

    def stop():
        if stops:
            stops.pop()()

    user.press(panel.run)
    assert panel.run.text() == "Resume" and not session.runs
    user.press(panel.run)
    states = [status for status, _ in session.study_states.values()]
    assert states[0] == "kept" and states[2:] == ["done", "failed"]
    assert "Cannot read t_raw.fif" in panel.list.item(3).text()
    assert "3 subjects" in user.window.stage.results.findings.toPlainText()
    assert (
        session.runs[0].recording == "3 recordings in study"
        and panel.report.isEnabled()
    )
    for title in user.window.stage.titles[2:]:
        assert user.view(title) is not None, title
    used = tvc.Analysis.from_toml(tmp_path / "study/s0_raw/settings_used.toml").settings
    assert used["prepare"] and "bad_spans" not in used


def test_help_leads_to_the_manual(start, qt, monkeypatch):
    monkeypatch.setattr(qt.QtGui.QDesktopServices, "openUrl", lambda url: False)
    user = start()
    for command, words in (
        ("Manual", "mne-tvcausal-gui"),
        ("The steps in short", "Clean"),
    ):
        user.command(command)
        assert words in user.dialog().findChild(qt.QtWidgets.QTextBrowser).toPlainText()
        user.dialog().close()
