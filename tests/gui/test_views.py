"""The views, the cursor that links them, and what they export."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import mne_tvcausal as tvc


@pytest.fixture
def analyst(user):
    """A user with a tested network of four channels over time, for both hands."""
    user.use_events(-1, 4)
    user.step("Data", "Channels")
    user.put(user.window.data.channels.presets, "All good EEG")
    user.set_method(
        "ERR causality", step=0.5, test=True, surrogates=39, direction=False
    )
    user.run()
    user.put(user.window.stage.results.significant, False)
    return user


def test_demo_topography(start):
    user = start()
    user.click(user.window.start.demo)
    user.wait()
    user.set_method("Time-varying Granger causality", direction=False)
    user.run()
    view = user.window.stage.results.view
    assert view.title == "Causal flow" and user.window.stage.results.isVisible()
    assert 0.5 < user.session.scene.time < 3  # while the simulated drive is on
    for head, source in zip(view.drawn, ["C4", "C3"], strict=True):
        pixels = head.image.get_array()
        row, column = np.unravel_index(pixels.argmax(), pixels.shape)
        peak = 2 * np.array([column, row]) / len(pixels) - 1
        assert head.names[np.linalg.norm(head.xy - peak, axis=1).argmin()] == source
    assert view.drawn[0].image.get_clim() == view.drawn[1].image.get_clim()


def test_one_cursor_links_the_views(analyst):
    user, bar = analyst, analyst.window.stage.cursor_bar
    scene, canvas = user.session.scene, user.window.stage.results.canvas
    view = user.view("Time course")
    user.click_plot(view.figure.axes[1], 2.05, 0)
    assert scene.time == scene.times[abs(scene.times - 2).argmin()]
    assert scene.times[bar.slider.value()] == scene.time

    for title in ("Causal flow", "Arrows", "Lateralization", "Matrix"):
        view = user.view(title)
        before = np.array(canvas.buffer_rgba())
        user.bot.keyClick(bar.slider, user.keys.Key_Left)
        moved = np.array(canvas.buffer_rgba())
        assert (moved != before).any(), title
        canvas.figure.set_layout_engine("none")
        FigureCanvasAgg.draw(canvas)  # matplotlib's own picture, but for edge pixels
        canvas.figure.set_layout_engine("constrained")
        different = np.abs(moved.astype(int) - canvas.buffer_rgba()).max(axis=-1) > 25
        assert different.mean() < 0.01, title
    for image, item in zip(view.drawn, scene.items, strict=True):
        matrix = tvc.graph.adjacency(item.parts[0].connectivity, time=scene.time)
        np.testing.assert_array_equal(image.get_array().filled(np.nan), matrix)


def test_clicking_a_link_shows_its_time_course(analyst):
    user = analyst

    def legend():
        strip = user.window.stage.results.view.figure.subfigs[1].axes[0]
        return {text.get_text() for text in strip.get_legend().get_texts()}

    user.click_plot(user.view("Matrix").axes[1], 2, 0)
    assert user.session.scene.link == ("C3", "FC3")
    assert {"C3 → FC3", "FC3 → C3"} <= legend()
    view = user.view("Arrows")
    arrow, link = view.drawn[0].arrows.get_paths()[-1], view._links[0][-1]
    user.click_plot(view.axes[0], *arrow.vertices[[5, 21]].mean(axis=0))
    assert user.session.scene.link == link != ("C3", "FC3")
    assert " → ".join(link) in legend()


def test_parts_significance_and_two_runs(analyst):
    user, panel = analyst, analyst.window.stage.results
    user.view("Matrix")
    user.put(panel.component, "nonlinear")
    user.put(panel.significant, True)
    scene = user.session.scene
    tested = scene.items[0].parts[2]
    passed = tested.p_corrected.get_data("dense") <= 0.05
    expected = np.where(passed, tested.connectivity.get_data("dense"), 0)
    shown = np.stack([scene.networks[0].matrix(t) for t in scene.times], axis=-1)
    np.testing.assert_array_equal(np.nan_to_num(shown), expected)
    assert 0 < passed.mean() < 0.5

    user.set_method("ERR causality", window="", test=False)
    user.run()
    user.view("Matrix")
    user.put(panel.second, "ERR 1: left")
    titles = [ax.get_title() for ax in panel.view.axes]
    assert titles == [
        "ERR 2: left\n6 trials, total",
        "ERR 1: left\n6 trials, total, significant only",
    ]
    assert len({image.get_clim() for image in panel.view.drawn}) == 1
    user.command("Remove this result…")
    assert "not been saved" in user.questions[0]
    assert [run.name for run in user.session.runs] == ["ERR 1"]


def test_spectral_links_are_averaged_over_a_band(user):
    user.use_events()
    user.set_method("Causality by frequency", order=3)
    user.run()
    panel = user.window.stage.results
    meshes = [ax.collections[0] for ax in panel.view.figure.axes[:4]]
    assert len({mesh.get_clim() for mesh in meshes}) == 1
    user.view("Causal flow")
    user.put(panel.low, 8)
    user.put(panel.high, 13)
    scene = user.session.scene
    matrix = tvc.graph.adjacency(scene.items[0].parts[0], time=scene.time, freq=(8, 13))
    np.testing.assert_allclose(scene.networks[0].matrix(scene.time), matrix)
    assert user.view("Time course") and user.view("Lateralization")


def test_exports(analyst, qt, tmp_path):
    user = analyst
    for suffix, start in ((".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")):
        path = user.save("Figure…", tmp_path / f"figure{suffix}")
        assert path.read_bytes().startswith(start)
    summary = pd.read_csv(user.save("Summary table…", tmp_path / "summary.csv"))
    assert len(summary) == 2 * 3 * 12  # conditions, parts, links
    page = user.save("Report…", tmp_path / "report.html").read_text("utf-8")
    assert all(title in page for title in user.window.stage.titles[2:])
    assert "it&#x27;s a tëst" in page
    user.command("Copy the Python script")
    assert "plot_causal_flow" in qt.QtWidgets.QApplication.clipboard().text()

    saved = user.session.scene.items[0].parts[0]
    user.open(user.save("mne-connectivity file…", tmp_path / "left.nc"))
    (read,) = user.session.scene.items[0].parts
    assert read is not saved
    np.testing.assert_array_equal(read.p_values.get_data(), saved.p_values.get_data())
    assert not user.heard("error") and not list(tmp_path.glob(".partial*"))


def test_nothing_is_overwritten_without_asking(user, tmp_path):
    (old := tmp_path / "figure.png").write_text("precious")
    user.agrees = False
    user.save("Figure…", tmp_path / "figure")  # the suffix is added
    assert user.questions == ["figure.png exists. Replace it?"]
    assert old.read_text() == "precious"
    user.agrees = True
    user.save("Figure…", tmp_path / "figure")
    assert old.read_bytes().startswith(b"\x89PNG")
    user.save("Figure…", tmp_path / "missing" / "figure.png")
    assert "Cannot write" in user.heard("error")


def test_shortcuts(user, qt):
    control = qt.QtCore.Qt.KeyboardModifier.ControlModifier
    user.window.activateWindow()
    user.bot.waitUntil(user.window.isActiveWindow)
    user.bot.keyClick(user.window, "3", control)
    assert user.window.analyse.isVisible()
    user.set_method("ERR causality")
    user.bot.keyClick(user.window, "R", control)
    user.wait()
    assert user.window.stage.results.view.title == "Time course"
    user.bot.keyClick(user.window, user.keys.Key_PageDown, control)
    user.wait()
    assert user.window.stage.results.view.title == "Arrows"
    assert user.window.minimumSizeHint().width() < 1366
