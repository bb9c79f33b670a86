"""What is done with a result of find_links: files, figures and other measures."""

import json
from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Circle, FancyArrowPatch
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tvc
from mne_tvcausal.exceptions import InputError, InputTypeError, TVCausalWarning
from mne_tvcausal.sources import read_links

QUICK = dict(n_permutations=99, rng=0, verbose="error")
SIZE = dict(duration=2.0, montage="biosemi32")


@pytest.fixture(scope="module")
def epochs():
    return tvc.simulation.head(30, gain=1.0, active=(0.5, 1.5), rng=0, **SIZE).epochs()


@pytest.fixture(scope="module")
def result(epochs):
    result = tvc.find_links(epochs, **QUICK)
    assert result.links[["source", "target"]].to_numpy().tolist() == [["S1", "S2"]]
    return result


@pytest.fixture(scope="module")
def empty():
    noise = np.random.default_rng(0).standard_normal((20, 6, 200))
    result = tvc.find_links(noise, sfreq=100.0, **QUICK)
    assert result.links.empty
    return result


@pytest.fixture(scope="module")
def sources(result, epochs):
    return result.sources.get_sources(epochs)


def texts(figure):
    figure.canvas.draw()
    return " | ".join(t.get_text() for t in figure.findobj(plt.Text))


def with_sources(result, **fields):
    return replace(result, sources=replace(result.sources, **fields))


@pytest.mark.parametrize("name", ["result", "empty"])
def test_a_file_holds_everything(name, request, tmp_path, epochs):
    saved = request.getfixturevalue(name)
    saved.save(tmp_path / "a.npz")
    read_links(tmp_path / "a.npz").save(tmp_path / "b")
    read = read_links(tmp_path / "b")
    pd.testing.assert_frame_equal(read.links, saved.links)
    pd.testing.assert_frame_equal(*(r.sources.to_data_frame() for r in (read, saved)))
    assert read.summary() == saved.summary()
    for key in ("patterns", "filters", "ch_positions", "ch_types", "ch_names"):
        assert_array_equal(getattr(read.sources, key), getattr(saved.sources, key))
    for key in ("connectivity", "spectrum"):
        a, b = getattr(read, key), getattr(saved, key)
        assert a.xarray.equals(b.xarray) and tvc.get_settings(a) == tvc.get_settings(b)
    if name == "empty":
        assert read.course is None
        return
    pd.testing.assert_frame_equal(*(tvc.io.to_table(r.course) for r in (read, saved)))
    held_out = read.sources.get_sources(epochs).get_data()
    assert_array_equal(held_out, saved.sources.get_sources(epochs).get_data())
    plain = read.sources.get_sources(epochs, held_out=False).get_data()
    assert not np.array_equal(held_out, plain)


def test_a_failed_save_keeps_the_old_file(result, tmp_path, monkeypatch):
    result.save(path := tmp_path / "a.npz")
    before = path.read_bytes()
    with pytest.raises(FileExistsError):
        result.save(path)

    def full(file, **arrays):
        file.write(b"PK")
        raise OSError("No space left")

    monkeypatch.setattr(np, "savez_compressed", full)
    with pytest.raises(OSError, match="No space"):
        result.save(path, overwrite=True)
    assert path.read_bytes() == before and [*tmp_path.iterdir()] == [path]


def test_bad_files(result, tmp_path):
    result.save(path := tmp_path / "a.npz")
    good, arrays = path.read_bytes(), dict(np.load(path))
    flipped = good[:500] + bytes([good[500] ^ 255]) + good[501:]
    for content in (b"", b"text", good[: len(good) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(InputError, match="truncated or damaged"):
            read_links(path)
    for other in ({"x": np.ones(3)}, arrays | {"result.sources.filters": [{}]}):
        np.savez(path, **other)
        with pytest.raises(InputError, match="not a saved result"):
            read_links(path)
    header = json.loads(arrays["header"].tobytes()) | {"format_version": 2}
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), "u1"))
    with pytest.raises(InputError, match="format version 2.*Upgrade"):
        read_links(path)
    with pytest.raises(FileNotFoundError):
        read_links(tmp_path / "none.npz")


def test_the_figure_shows_the_result(result):
    figure, axes = plt.subplots(1, 7)
    assert tvc.viz.plot_links(result, axes=axes, show=False) is figure
    above, course, spectrum = axes[4:]
    discs = [p for p in above.patches if isinstance(p, Circle)]
    assert_allclose([d.center for d in discs], result.sources.positions[:, :2])
    assert_allclose([d.radius for d in discs], result.sources.details["radius"])
    assert discs[0].center[0] < -0.02 < 0.02 < discs[1].center[0]
    for ax, is_left in zip(axes, (True, False), strict=False):
        pixels = np.abs(ax.images[0].get_array()) * ax.images[0].get_alpha()
        assert (pixels.max(axis=0).argmax() < pixels.shape[1] / 2) == is_left
    (span,) = course.patches
    assert 0.25 < span.get_x() < 1 < span.get_x() + span.get_width() < 1.75
    assert_allclose(spectrum.lines[0].get_ydata(), result.spectrum.get_data()[0, 1])


def test_kinds_and_origins(result, empty):
    both = replace(result, links=result.links.assign(kind="two-way"), course=None)
    figure = tvc.viz.plot_links(both, show=False)
    styles = [arrow.get_arrowstyle().arrow for arrow in figure.findobj(FancyArrowPatch)]
    assert styles == ["<|-|>"] * 2  # from the left, the link is seen end on
    assert "too short" in texts(figure)
    eye = replace(result, links=result.links.assign(origin="eye"))
    assert "1 eye" in texts(tvc.viz.plot_links(eye, show=False))
    assert "origin: eye" in texts(tvc.viz.plot_links(eye, origin="all", show=False))
    assert "No significant link" in texts(tvc.viz.plot_links(empty, show=False))
    with pytest.raises(InputTypeError, match="find_links"):
        tvc.viz.plot_links(result.connectivity)


def test_contacts_are_bars_and_meg_is_a_map(result):
    nowhere = np.full((2, 3), np.nan)
    contacts = with_sources(result, positions=nowhere, ch_types=["seeg"] * 32)
    figure = tvc.viz.plot_links(contacts, show=False)
    assert figure.axes[0].get_xticklabels()[0].get_text() == "C3"
    assert not any(ax.images for ax in figure.axes)
    unplaced = replace(contacts, links=result.links.assign(origin="unclear"))
    assert "origin: unclear" in texts(tvc.viz.plot_links(unplaced, show=False))
    assert "Set a montage" in unplaced.summary()[-1]
    twice = np.repeat(result.sources.ch_positions[::2], 2, axis=0) - [0, 0.015, 0.045]
    meg = with_sources(result, ch_types=["grad"] * 32, ch_positions=twice)
    ax = tvc.viz.plot_links(meg, show=False).axes[0]
    assert len(ax.lines[0].get_xdata()) == 16 and ax.images[0].get_array().max() > 0.9


@pytest.mark.filterwarnings("error::mne_tvcausal.exceptions.TVCausalWarning")
@pytest.mark.parametrize(
    ("measure", "options"),
    [
        ("tv_granger", {}),
        ("tv_granger", {"degree": 2}),
        ("err_causality", {}),
        ("tv_spectral_connectivity", {"freqs": [10.0, 20.0]}),
        ("granger_network", {}),
        ("direction_test", {"n_permutations": 99}),
    ],
)
def test_measures_find_the_direction(sources, measure, options):
    con = getattr(tvc, measure)(sources, **options)
    values = (con := getattr(con, "connectivity", con)).get_data("dense")
    assert np.nanmean(values[0, 1]) > max(2 * np.nanmean(values[1, 0]), 0)
    sent = tvc.graph.lateralization(con, weighted=True, direction="out", normalize=True)
    assert np.nanmean(sent) > 0.2


def test_other_methods_take_sources(sources):
    assert tvc.tv_spectrum(sources, freqs=[10.0]).ch_names == ["S1", "S2"]
    assert np.isfinite(tvc.baek_brock(sources[:3]).get_data("dense")[0, 1]).all()
    assert tvc.causal_decomposition(sources[:1]).names == ["S1", "S2"]
    options = dict(order=5, method="window", window=1.0, rng=0)
    test = tvc.surrogate_test(tvc.tv_granger, sources, n_surrogates=19, **options)
    assert np.nanmin(test.p_values.get_data("dense")[0, 1]) == 0.05
    contrast = tvc.stats.compare_conditions(
        tvc.tv_granger, sources[::2], sources[1::2], n_permutations=19, **options
    )
    ax = tvc.viz.plot_difference_map(contrast, show=False).axes[0]
    assert not ax.images[0].get_visible()


def test_flow_is_drawn_at_the_sources(result, sources):
    for con in (result.connectivity, tvc.tv_granger(sources)):
        times = {"time": 1.0} if "times" in con.dims else {}
        ax = tvc.viz.plot_causal_flow(con, show=False, **times).axes[0]
        assert not ax.images[0].get_visible()  # nothing is interpolated
        discs = ax.collections[-1]
        left, right = (path.vertices[:, 0].mean() for path in discs.get_paths())
        assert left < 0 < right and discs.get_array()[0] > 0 > discs.get_array()[1]
        assert "S2" in texts(tvc.viz.plot_network(con, show=False))


def test_sources_of_subjects_are_not_matched_by_name(sources):
    mirrored = sources.copy()
    for channel in mirrored.info["chs"]:
        channel["loc"][0] *= -1
    with mne.use_log_level("error"):
        results = [
            tvc.direction_test(s, n_permutations=19) for s in (sources, mirrored)
        ]
    with pytest.warns(TVCausalWarning, match="group_links"):
        tvc.stats.group_mean(results)
