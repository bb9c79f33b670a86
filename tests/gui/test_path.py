"""The path from a file to a paper's figure: Clean, Analyse, Compare, Export."""

import re
import warnings
from xml.etree import ElementTree

import mne
import numpy as np
import pandas as pd
import pytest
from mne_tvcausal_gui._model import session as session_module
from mne_tvcausal_gui._model.questions import QUESTIONS
from PIL import Image

import mne_tvcausal as tvc

DIALOG = 1  # the double click on a file, or the click on Save


def _texts(figure):
    from matplotlib.text import Text

    return " ".join(" ".join(own.get_text().split()) for own in figure.findobj(Text))


def _run_script(user):
    import matplotlib.pyplot as plt

    with warnings.catch_warnings(action="ignore"):  # the window has shown them
        exec(user.window.files.script().replace("plt.show()", ""), names := {})
    plt.close("all")
    return names


@pytest.fixture
def subject(start, head_files):
    """A user with a simulated head open, and three of its channels chosen."""
    user = start(head_files[0])
    user.session.select(limits=(-1.0, 3.0))
    user.session.use_preset("C3 and C4")
    user.session.click_channel("Pz")
    return user


def test_physionet_direction_in_five_clicks_and_difference_in_ten(
    start, data_dir, tmp_path
):
    user = start()
    window, (path,) = user.window, data_dir.rglob("S001R04.edf")
    user.will_pick(path)
    user.press(window.start.open)
    assert "skew" in window.clean.remedies and "O1.." not in user.session.choice.picks
    user.press(window.clean.safe)
    assert "skew" not in window.clean.remedies
    user.press(user.step("Analyse").questions["Who leads?"])
    view, run = window.stage.results.view, user.session.runs[0]
    assert user.clicks + DIALOG <= 5 and not user.questions
    assert view.title == "Arrows" and [*run.results] == ["T1", "T2"] and run.prepared
    for links, (label, (test,)) in zip(view._links, run.results.items(), strict=True):
        passed = np.argwhere(tvc.graph.adjacency(test.p_corrected) <= 0.05)
        names = test.connectivity.names
        table = run.robustness[label]
        assert {*zip(table.source, table.target, strict=True)} == {
            (names[i], names[j]) for i, j in passed
        }
        assert {*links} == {
            (r.source, r.target) for r in table.itertuples() if r.stated
        }
    assert "direction test" in window.stage.results.findings.toPlainText()

    user.session.edit(permutations=19)  # for the test's time alone
    user.press(user.step("Compare").run)
    user.will_pick(tmp_path / "difference.svg")
    user.press(window.compare.save)
    assert user.clicks + 2 * DIALOG + 1 <= 10  # one more if the job is long
    text = " ".join(ElementTree.parse(tmp_path / "difference.svg").getroot().itertext())
    assert "T1 − T2" in text and "S001R04.edf" in text and "n = " in text


def test_each_remedy_changes_the_recipe_and_undo_takes_it_back(subject, head_files):
    user, panel = subject, subject.step("Clean")
    session, raw = user.session, tvc.read_recording(head_files[0])
    assert {"skew", "mains"} <= {*panel.remedies}
    user.press(panel.remedies["skew"])
    assert "skew" not in panel.remedies and "mains" in panel.remedies
    expected = tvc.io.correct_skew(raw).get_data()
    np.testing.assert_allclose(session.recording.get_data(), expected, atol=1e-12)
    user.press(panel.remedies["mains"])
    assert "mains" not in panel.remedies and panel.safe.isEnabled()
    user.view("Spectrum")
    before, after = user.window.stage.spectrum.figure.axes[0].lines
    line = np.abs(before.get_xdata() - 50).argmin()
    assert before.get_ydata()[line] > after.get_ydata()[line] + 6
    user.press(panel.undo)
    assert "mains" in panel.remedies and "skew" not in panel.remedies
    user.press(panel.undo)
    np.testing.assert_array_equal(session.recording.get_data(), raw.get_data())
    assert not panel.undo.isEnabled()


def test_a_result_says_if_it_was_not_prepared(subject):
    user, results = subject, subject.window.stage.results
    for prepared in (False, True):
        user.press(user.step("Analyse").questions["Who leads?"])
        said = results.findings.toPlainText(), _texts(results.view.figure)
        assert all(("without the safe prep" in text) != prepared for text in said)
        assert "s0_raw.fif" in said[1] and " trials" in said[1]
        assert "the difference between the two is not tested" in said[1]
        if not prepared:
            user.press(user.step("Clean").safe)
    assert "C3 leads C4" in said[0] and "C4 leads C3" not in said[0]
    assert all(("C3", "C4") in links for links in results.view._links)


def test_references_rank_and_shared_electrodes(subject, head_files):
    user, session = subject, subject.session
    session.toggle_bad("Fp1")
    session.use_preset("All good EEG")
    panel, raw = user.step("Clean"), tvc.read_recording(head_files[0])
    user.put(panel.reference, "Average")
    x = raw.copy().drop_channels("Fp1").get_data()
    found = session.recording.get_data(session.choice.picks)
    np.testing.assert_allclose(found, x - x.mean(axis=0), atol=1e-12)
    user.press(panel.remedies["rank"])
    assert len(session.choice.picks) == len(x) - 1 and "rank" not in panel.remedies
    assert "skew" in panel.remedies  # a reference hides it, and does not mend it

    user.put(panel.reference, "Channels…")
    user.click_row(user.dialog().list, "Cz")
    user.accept(user.dialog())
    expected = raw.get_data("C3") - raw.get_data("Cz")
    np.testing.assert_allclose(session.recording.get_data("C3"), expected, atol=1e-12)
    assert "Cz" not in session.good
    user.put(panel.reference, "Current source density")
    assert set(session.recording.get_channel_types()) == {"csd"}

    user.put(panel.reference, "Bipolar, longitudinal")
    session.choose(type(session.choice)(("F3-C3", "C3-P3", "F4-C4")))
    user.run()
    assert "share an electrode" in user.heard("warning")
    user.press(user.step("Clean").remedies["shared_electrode"])
    assert session.choice.pairs == (("F3-C3", "F4-C4"), ("C3-P3", "F4-C4"))
    assert "shared_electrode" not in panel.remedies and not user.heard("error")


def test_rejection_counts_and_merged_events(subject, head_files):
    user, raw = subject, tvc.read_recording(head_files[0])
    epochs = tvc.io.cut_epochs(raw, ["a", "b"], tmin=-1, tmax=3)
    spans = np.ptp(epochs.get_data(["C3", "C4", "Pz"]), axis=2).max(axis=1) * 1e6
    user.click(user.step("Data").rename)
    for field in user.dialog().fields.values():
        user.bot.keyClicks(field, "<b>both, 1=2")
    user.accept(user.dialog())
    user.clean(reject=(limit := round(float(np.median(spans)), 2)))
    kept, said = (spans <= limit).sum(), user.window.clean.trials.text()
    assert said.startswith(f"<b>both, 1=2: {kept} of 40 trials kept")
    assert f"{len(spans) - kept} too large" in said


def test_ica_removes_a_ticked_blink_and_comes_back_with_its_session(start, tmp_path):
    raw = tvc.simulation.motor_imagery(6, blink_rate=0, rng=0)
    raw.pick(["F3", "F4", "C3", "C4", "O1", "O2"])
    blinks = np.exp(-(((raw.times % 3 - 1) / 0.1) ** 2)) * 300e-6
    x = raw.get_data() + np.outer([1, 1, 0.3, 0.3, 0.05, 0.05], blinks)
    mne.io.RawArray(x, raw.info).save(path := tmp_path / "blinks_raw.fif")
    user = start(path)
    user.press(user.window.clean.ica)
    user.click_plot(user.dialog().axes[0], 0, 0)
    user.accept(user.dialog())
    cleaned = user.session.recording.get_data()
    assert (
        np.corrcoef(x[0], blinks)[0, 1]
        > 0.9
        > 0.2
        > np.corrcoef(cleaned[0], blinks)[0, 1]
    )
    saved = user.save("Save the session…", tmp_path / "ica.tvcausal")
    (solution,) = (user.session.store.home / "ica").iterdir()
    solution.unlink()  # as on another computer
    np.testing.assert_array_equal(start(saved).session.recording.get_data(), cleaned)


@pytest.mark.parametrize("question", QUESTIONS[1:], ids=lambda own: own.text)
def test_each_question_is_tested_and_has_its_direction(subject, question, monkeypatch):
    user = subject
    monkeypatch.setitem(question.values, "surrogates", 19)
    monkeypatch.setitem(question.values, "order", 2)
    user.session.select(limits=(0.5, 2.5))
    user.press(user.step("Analyse").questions[question.text])
    scene = user.session.scene
    assert all(item.tested for item in scene.items) and len(scene.directions) == 2
    assert scene.component == question.component
    for title in user.window.stage.titles[2:]:
        assert user.view(title) is not None, title
    assert user.view("Arrows").networks == scene.directions
    assert ("Grid" in user.window.stage.titles) == ("frequency" in question.text)
    if "network" in question.text:  # the quickest to compute again
        assert len(_run_script(user)["cons"]) == 2


def test_a_long_job_asks_first(user, monkeypatch):
    monkeypatch.setattr(session_module, "LONG", 0.0)
    user.agrees = False
    user.run()
    assert re.match(r"This takes about \d+ s", user.questions[0])
    assert not user.session.runs


def test_comparisons_spans_and_their_export(start, qt, tmp_path, recording_file):
    user = start(recording_file)
    user.set_method("ERR causality", step=0.5, direction=False)
    panel = user.step("Compare")
    user.put(panel.permutations, 99)
    user.press(panel.run)
    scene, results = user.session.scene, user.window.stage.results
    assert results.view.title == "Difference" and scene.contrast.n == (6, 6)
    assert results.findings.toPlainText().splitlines()[1].startswith("left vs right")
    assert "is not tested" not in _texts(user.view("Causal flow").figure)

    user.view("Matrix")
    user.drag(results.view.figure.subfigs[1].axes[0], 2.5, 1)
    scene = user.session.scene
    assert scene.span == pytest.approx((1, 2.5), abs=0.02)
    expected = tvc.graph.adjacency(scene.items[0].parts[0], time=scene.span)
    np.testing.assert_allclose(
        results.view.drawn[0].get_array().filled(np.nan), expected
    )
    view = user.view("Difference map")
    user.drag(view.figure.subfigs[1].axes[0], 0, 2)
    assert f"time={scene.span}" in user.window.files.script() and scene.span[1] < 2.1
    again = _run_script(user)["comparisons"]["left vs right"][0]
    pd.testing.assert_frame_equal(again.clusters, scene.contrast.clusters)
    user.view("Clusters")
    table = pd.read_csv(user.save("Table…", tmp_path / "clusters.csv"))
    np.testing.assert_allclose(table["p_value"], scene.contrast.clusters["p_value"])

    export = user.step("Export")
    user.view("Matrix")
    user.put(export.high, 0.25)
    assert results.view.drawn[0].get_clim()[1] == 0.25
    for name, value in {"width": 127, "height": 101.6, "dpi": 100, "size": 7}.items():
        user.put(export.fields[name], value)
    user.put(export.fields["font"], "DejaVu Serif")
    with Image.open(user.save("Figure…", tmp_path / "a.png")) as picture:
        assert picture.size == (500, 400)
    drawing = user.save("Figure…", tmp_path / "a.svg").read_text("utf-8")
    assert re.search(r"<text[^>]*7px[^>]*DejaVu Serif[^>]*>Source<", drawing)
    document = user.save("Figure…", tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in document and b"/Type3" not in document
    user.click(export.buttons["Copy the methods paragraph"])
    assert "permutations" in qt.QtWidgets.QApplication.clipboard().text()

    user.step("Compare")
    user.put(panel.quantity, "Lateralization")
    user.put(panel.mode, "Against a baseline")
    user.put(panel.stop, 0.3)
    user.press(panel.run)
    assert "baseline" in _texts(results.view.figure) and not user.heard("error")


def test_unlike_conditions_say_so(user):
    user.use_events()
    user.session.select(bad_spans=[(t, t + 1) for t in user.session.events["left"][2:]])
    user.set_method("Time-varying Granger causality", order=3, direction=False)
    user.run()
    results = user.window.stage.results
    assert "from 2 to 6 trials" in results.findings.toPlainText()
    assert all(f"{n} trials, order 3" in _texts(results.view.figure) for n in (2, 6))


def test_decomposition_draws_no_arrow_for_no_direction(user):
    user.session.select(span=(2.0, 5.0))
    options = {"n_ensemble": 1, "n_directions": 16, "direction": False}
    user.set_method("Causal decomposition", **options)
    user.run()
    view, (network,) = user.view("Arrows"), user.session.scene.networks
    assert view._links == [[network.links[network.values.argmax()]]]
    lead = network.values.max() - 0.5
    assert view.drawn[0].arrows.get_array().tolist() == [pytest.approx(lead)]
    imf = tvc.decomposition_table(network.con)["imf"][0]
    assert f"IMF {imf} (about" in _texts(view.figure) and view.limits == (0, 0.5)


def test_event_lines_of_epochs_stand_at_the_event(start, recording_file):
    epochs = mne.Epochs(
        tvc.read_recording(recording_file), tmin=-1, tmax=2, baseline=None
    )
    lines = start(epochs).window.stage.traces.axes.collections[-1].get_segments()
    assert [line[0, 0] for line in lines] == pytest.approx([1, 4, 7], abs=0.02)


def test_cleaning_is_one_click_and_shows_what_went(start):
    user = start(tvc.simulation.head(20, blink_rate=20.0, rng=0).raw)
    user.session.use_preset("C3 and C4")
    panel = user.window.clean
    assert "eye" in panel.remedies
    user.press(panel.automatic)
    assert "eye" not in panel.remedies and user.session.analysis().settings["clean"]
    user.press(user.step("Analyse").questions["Who leads?"])
    assert user.session.runs[0].prepared and not user.heard("error")
    assert user.view("More").scene.picture == "What cleaning removed"
