"""Opening, preparing, and choosing channels."""

import mne
import numpy as np
import pytest

import mne_tvcausal as tvc


def test_dropped_files_are_joined(start, qt, recording_file, tmp_path):
    second = tmp_path / "second_raw.fif"
    second.write_bytes(recording_file.read_bytes())
    user, core = start(), qt.QtCore
    files = core.QMimeData()
    files.setUrls([core.QUrl.fromLocalFile(str(p)) for p in (recording_file, second)])
    how = core.Qt.DropAction.CopyAction, files, user.left, core.Qt.NoModifier
    for kind, where in (
        (qt.QtGui.QDragEnterEvent, core.QPoint(9, 9)),
        (qt.QtGui.QDropEvent, core.QPointF(9, 9)),
    ):
        qt.QtWidgets.QApplication.sendEvent(user.window, kind(where, *how))
    user.bot.waitUntil(lambda: user.session.recording is not None, timeout=60_000)
    user.wait()  # for the check
    assert len(user.session.events["left"]) == 12
    user.open(second, command="Add runs…")
    assert "named twice" in user.heard("error")
    (third := second.with_name("third_raw.fif")).write_bytes(second.read_bytes())
    user.open(third, command="Add runs…")
    assert len(user.session.events["left"]) == 18


@pytest.mark.parametrize(
    "name", ["cut.edf", "s01-encoding.edf", "cut.tvcausal", "cut.nc"]
)
def test_broken_file_loses_nothing(user, tmp_path, name):
    (tmp_path / name).write_bytes(b"0       not what it seems")
    before = user.session.recording
    user.open(tmp_path / name)
    assert f"Cannot read {name}" in user.window.messages.log.toPlainText()
    assert user.window.messages.isVisible()
    assert user.session.recording is before and user.window.analyse.run.isEnabled()


def test_text_file_asks_for_its_rate_and_encoding(start, tmp_path):
    x = np.random.default_rng(0).standard_normal((300, 2)).round(3)
    rows = "".join(f"{a};{b}\n".replace(".", ",") for a, b in x)
    path = tmp_path / "table.csv"
    path.write_bytes(f"лоб;C4\n{rows}".encode("cp1251"))
    user = start(path)
    assert "code page" in user.dialog().text.text()
    user.put(user.dialog().encoding, "Cyrillic (cp1251)")
    user.accept(user.dialog())
    assert "sampling rate is missing" in user.dialog().text.text()
    user.dialog().sfreq.selectAll()
    user.bot.keyClicks(user.dialog().sfreq, "250")
    user.accept(user.dialog())
    recording = user.session.recording
    assert (recording.ch_names, recording.info["sfreq"]) == (["лоб", "C4"], 250)


def test_every_sample_format_opens_or_says_why(start, data_dir):
    user = start()
    paths = sorted(p for p in (data_dir / "formats").glob("*/*") if p.suffix != ".fdt")
    for path in paths:
        user.said.clear()
        user.open(path)
        if "muse" in path.name:
            assert f"Cannot read {path.name}" in user.heard("error")
        else:
            assert user.session.source.paths == (str(path),), user.heard("error")
    assert len(paths) > 5


@pytest.mark.parametrize("epoched", [False, True])
def test_opening_on_data_from_a_script(start, recording_file, epoched):
    data = tvc.read_recording(recording_file)
    if epoched:
        data = mne.Epochs(data, tmin=-0.2, tmax=2, baseline=None)
    user, before = start(data), data.get_data()
    user.clean(highpass=2)
    user.set_method("ERR causality", direction=False)
    user.run()
    assert len(user.session.items) == 2, user.heard("error")
    assert user.session.recording.info["highpass"] == 2
    np.testing.assert_array_equal(data.get_data(), before)


def test_other_data_is_refused(start):
    with pytest.raises(TypeError, match="Raw, Epochs or file names"):
        start(np.zeros((2, 100)))


def test_traces_mark_bad_channels_and_take_a_span(user, recording_file):
    traces = user.window.stage.traces
    user.click_plot(traces.axes, -0.2, 1)
    assert user.session.bads == {"C4"} and user.session.choice.picks == ["C3"]
    user.run()
    assert "No pair is chosen" in user.heard("error")

    first, last = (user.point(traces.axes, time, 2) for time in (7, 3))
    user.bot.mousePress(traces.canvas, user.left, pos=first)
    user.bot.mouseRelease(traces.canvas, user.left, pos=last)
    assert user.session.selection.span == pytest.approx((3, 7), abs=0.05)
    assert user.window.data.start.get() == user.session.selection.span[0]

    user.agrees = False
    user.open(recording_file)
    assert "forgotten" in user.questions[0] and user.session.bads == {"C4"}


def test_a_marked_span_is_left_out(user, qt):
    traces, shift = user.window.stage.traces, qt.QtCore.Qt.ShiftModifier
    for times in ((1, 2), (4, 6), (1.5, 1.5)):  # the last unmarks the first
        first, last = (user.point(traces.axes, time, 2) for time in times)
        qt.QtTest.QTest.mousePress(traces.canvas, user.left, shift, first)
        qt.QtTest.QTest.mouseRelease(traces.canvas, user.left, shift, last)
    user.set_method("ERR causality")
    user.run()
    (network,) = user.session.scene.networks
    missing = network.times[np.isnan(network.values[0])]
    assert missing[[0, -1]] == pytest.approx([3.5, 6.5], abs=0.15)  # windows of 1 s


def test_filters_and_bipolar_pairs(user, recording_file):
    panel = user.window.clean
    user.clean(lowpass=90)
    assert "holds 0-64 Hz" in user.heard("error")
    assert panel.numbers["lowpass"].get() is None
    user.clean(lowpass=30)
    user.put(panel.reference, "Bipolar, own pairs…")
    dialog = user.dialog()
    user.put(dialog.cathode, "FC3")
    user.click(dialog.add)
    user.accept(dialog)
    x = tvc.read_recording(recording_file).filter(None, 30).get_data(["C3", "FC3"])
    assert user.session.recording.ch_names == ["C3-FC3", "arm"]
    found = user.session.recording.get_data(["C3-FC3"])[0]
    np.testing.assert_allclose(found, x[0] - x[1], atol=1e-15)


def test_choosing_channels_and_pairs(user):
    panel, session = user.window.data.channels, user.session

    def click(name):
        user.click_plot(panel.head.axes, *panel.head.xy[panel.head.names.index(name)])

    user.step("Data", "Channels")
    click("FC4")
    click("C3")
    assert session.choice.picks == ["C4", "FC4"]
    user.put(panel.presets, "Left-right homologues")
    assert session.choice.pairs == (("C3", "C4"), ("FC3", "FC4"))
    user.click_row(panel.pairs, "FC3 ↔ FC4")
    user.bot.keyClicks(panel.search, "emg")
    assert [not panel.list.item(i).isHidden() for i in range(5)] == [0, 0, 0, 0, 1]
    click("C3")
    user.click_row(panel.list, "arm")
    user.set_method("ERR causality")
    user.run()
    links = {("C3", "C4"), ("C4", "C3"), ("C3", "arm"), ("arm", "C3")}
    assert set(session.scene.networks[0].links) == links
    assert "No position is known for arm" in user.heard("warning")
