import json
from pathlib import Path
from types import SimpleNamespace

import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from mne_tvcausal import get_settings, read_connectivity, save_connectivity
from mne_tvcausal._core.results import container, result_like
from mne_tvcausal.io import save_report, save_table, to_table

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # in MNE
NAMES = ["=1+1", "<script>x</script>", 'Öz, "a"']
PARTS = ("connectivity", "p_values", "p_corrected", "threshold")


def make(indices="all", n_epochs=None, names=NAMES, **axes):
    n_links = len(names) ** 2 if indices == "all" else len(indices[0])
    shape = [n_epochs] * bool(n_epochs) + [n_links, *map(len, axes.values())]
    epochs = {}
    if n_epochs:
        codes = np.arange(n_epochs) % 2 + 1
        epochs = {
            "events": np.c_[np.arange(n_epochs), 0 * codes, codes],
            "event_id": {"left": 1, "right": 2},
            "metadata": pd.DataFrame({"rt": np.arange(n_epochs) / 4}),
        }
    return container(
        np.random.default_rng(0).standard_normal(shape),
        names=names,
        indices=indices,
        method="m",
        settings={"component": "total", "surrogate_test": {"alpha": 0.05}},
        epoched=bool(n_epochs),
        n_epochs_used=n_epochs,
        **axes,
        **epochs,
    )


def with_test(con):
    rng = np.random.default_rng(1)
    parts = {
        name: result_like(con, rng.uniform(0, 0.2, con.shape), label=name)
        for name in PARTS[1:]
    }
    return SimpleNamespace(connectivity=con, **parts)


def assert_same(read, con):
    assert (type(read), read.names, read.indices) == (type(con), con.names, con.indices)
    assert read.xarray.equals(con.xarray)
    assert get_settings(read) == get_settings(con)
    assert (read.event_id, read.n_epochs_used) == (con.event_id, con.n_epochs_used)
    assert_array_equal(read.events, con.events)
    assert read.metadata.to_dict() == con.metadata.to_dict()


@pytest.mark.parametrize("indices", ["all", ([2], [0]), ([0, 1], [1, 0])])
@pytest.mark.parametrize("n_epochs", [None, 1, 4])
@pytest.mark.parametrize("axes", [{}, {"freqs": [8, 9], "times": [0, 0.5, 1]}])
def test_round_trip_and_saving_again(tmp_path, indices, n_epochs, axes):
    con, path = make(indices, n_epochs, **axes), tmp_path / "ü b.nc"
    save_connectivity(con, path)
    save_connectivity(read_connectivity(path), path, overwrite=True)
    assert_same(read_connectivity(path), con)
    upstream = mne_connectivity.read_connectivity(path)
    assert_array_equal(upstream.get_data("dense"), con.get_data("dense"))
    assert [file.name for file in tmp_path.iterdir()] == [path.name]


def test_surrogate_test_goes_into_one_file(tmp_path):
    result, path = with_test(make(times=[0, 1])), tmp_path / "a.nc"
    save_connectivity(result, path)
    save_connectivity(read_connectivity(path), path, overwrite=True)
    for name in PARTS:
        assert_same(getattr(read_connectivity(path), name), getattr(result, name))
    upstream = mne_connectivity.read_connectivity(path)
    assert_array_equal(upstream.get_data(), result.connectivity.get_data())


def test_file_of_format_version_1_opens():
    """A surrogate test of tv_granger on simulation.motor_imagery. Never rewrite it."""
    result = read_connectivity(Path(__file__).parent / "data/simulated_v1.nc")
    con, settings = result.connectivity, get_settings(result.connectivity)
    assert (settings["format_version"], settings["measure"]) == (1, "tv_granger")
    assert settings["surrogate_test"]["n_surrogates"] == 39
    assert (con.names, list(con.event_id), len(con.events)) == (
        ["C3", "C4"],
        ["left"],
        12,
    )
    assert_allclose(con.times, np.arange(-1, 7) / 2)
    assert con.get_data("dense")[1, 0, 3] == pytest.approx(0.2127812278753)
    assert_allclose(result.p_corrected.get_data("dense")[1, 0, 1:4], [1, 0.1, 0.025])


def test_many_pairs(tmp_path):
    pairs = tuple(side.tolist() for side in np.triu_indices(128, 1))
    con = make(pairs, names=[f"E{i}" for i in range(128)])
    save_connectivity(con, tmp_path / "a.nc")
    assert_same(read_connectivity(tmp_path / "a.nc"), con)


def test_nothing_is_lost(tmp_path):
    con, path = make(), tmp_path / "a.nc"
    save_connectivity(con, path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        save_connectivity(make(times=[0]), path)
    unsavable = make(times=[0])
    unsavable.attrs["extra"] = {"a": 1}
    with pytest.raises(TypeError):
        save_connectivity(unsavable, path, overwrite=True)
    assert_same(read_connectivity(path), con)
    assert list(tmp_path.iterdir()) == [path]
    assert "data_structure" not in unsavable.attrs


def test_newer_and_damaged_files_are_refused(tmp_path):
    con, path = make(), tmp_path / "a.nc"
    con.attrs["tvcausal"] = json.dumps({"format_version": 2, "version": "9.0"})
    save_connectivity(con, path)
    with pytest.raises(ValueError, match="format version 2.*Upgrade"):
        read_connectivity(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ValueError, match="truncated"):
        read_connectivity(path)


def test_another_package_s_result(tmp_path):
    x = np.random.default_rng(0).standard_normal((3, 3, 50))
    con = mne_connectivity.envelope_correlation(x)
    con.save(tmp_path / "a.nc")
    read = read_connectivity(tmp_path / "a.nc")
    assert_array_equal(read.get_data("dense"), con.get_data("dense"))
    row = to_table(read).iloc[-1]
    assert (row.epoch, row.source, row.target) == (2, "1", "2")
    assert row.value == con.get_data("dense")[2, 1, 2, 0]


@pytest.mark.parametrize("indices", ["all", ([2, 0], [0, 1])])
def test_each_row_is_the_value_that_it_names(indices):
    result = with_test(make(indices, 4, freqs=[8, 9], times=[0, 0.5, 1]))
    table = to_table({"a": [result]})
    assert len(table) == 4 * (6 if indices == "all" else 2) * 2 * 3
    nodes = [table[side].map(NAMES.index) for side in ("source", "target")]
    where = (table.epoch, *nodes, table.frequency - 8, table.time * 2)
    where = tuple(np.array(where, dtype=int))
    for column, name in zip(table.columns[-4:], PARTS, strict=True):
        expected = getattr(result, name).get_data("dense")[where]
        assert_array_equal(table[column], expected)
    assert_array_equal(table.event, np.where(table.epoch % 2, "right", "left"))


def test_summary_agrees_with_pandas():
    result = with_test(make(times=np.arange(20) / 10))
    for name in PARTS:
        getattr(result, name).xarray.values[:, :3] = np.nan
    links = to_table(result).dropna().groupby(["source", "target"], sort=False)
    summary = to_table(result, summary=True)
    assert_allclose(summary["mean"], links.value.mean())
    assert_allclose(summary.min_p_corrected, links.p_corrected.min())
    share = links.p_corrected.agg(lambda p: (p <= 0.05).mean())
    assert_allclose(summary.share_significant, share)
    peaks = [link.loc[link.value.abs().idxmax()] for _, link in links]
    assert_allclose(summary[["peak", "peak_time"]], [[p.value, p.time] for p in peaks])


def test_spectrum_table():
    power = np.random.default_rng(0).random((3, 2, 4))
    info = mne.create_info(NAMES, 10.0, "eeg")
    tfr = mne.time_frequency.AverageTFRArray(info, power, np.arange(4) / 10, [8.0, 9.0])
    table = to_table(tfr).set_index(["channel", "frequency", "time"])
    assert table.value[NAMES[2], 9.0, 0.1] == power[2, 1, 1]


@pytest.mark.parametrize(("name", "sep"), [("a.csv", ","), ("a.tsv", "\t")])
def test_names_stay_text_in_a_table(tmp_path, name, sep):
    con = make()
    save_table({"@SUM(A1)": con, "-x": con}, tmp_path / name)
    table = pd.read_csv(tmp_path / name, sep=sep)
    assert set(table.source) == {"'=1+1", *NAMES[1:]}
    assert set(table.condition) == {"'@SUM(A1)", "'-x"}
    assert_allclose(table.value[:6], to_table(con).value, rtol=1e-12)
    assert set(table.table_version) == {1}
    with pytest.raises(FileExistsError):
        save_table(con, tmp_path / name)


def test_names_stay_text_in_a_report(tmp_path):
    figure, tag = Figure(figsize=(1, 1)), '"><marquee>'
    figure.subplots()
    results = {tag: with_test(make(times=[0, 1]))}
    options = dict(figures={tag: figure}, title=tag, notes=[f"{tag}.edf"])
    save_report(results, tmp_path / "a.html", **options)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<marquee" not in page and NAMES[1] not in page
    assert "&lt;script&gt;x&lt;/script&gt;" in page and "&lt;marquee&gt;.edf" in page
    assert "min_p_corrected" in page
    with pytest.raises(FileExistsError):
        save_report(results, tmp_path / "a.html")
