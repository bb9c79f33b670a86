import bct
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_tvcausal import granger_network, graph
from mne_tvcausal.simulation import five_node


def _weights(*shape, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random(shape) * (rng.random(shape) < 0.4)


@pytest.mark.parametrize("seed", range(3))
def test_node_measures_equal_bctpy(make_con, seed):
    weights = _weights(9, 9, seed=seed) * ~np.eye(9, dtype=bool)
    weights[8] = weights[:, 8] = 0
    con, binary = make_con(weights), (weights > 0.3).astype(float)
    cut = {"weighted": False, "threshold": 0.3}
    for direction, theirs in zip(
        ["in", "out", "both"], bct.degrees_dir(binary), strict=True
    ):
        assert_array_equal(
            graph.degree(con, direction=direction, threshold=0.3), theirs
        )
    assert_allclose(graph.coupling_strength(con), bct.strengths_dir(weights))
    assert_allclose(graph.clustering(con), bct.clustering_coef_wd(weights))
    assert_allclose(graph.clustering(con, **cut), bct.clustering_coef_bd(binary))
    assert_allclose(graph.local_efficiency(con), bct.efficiency_wei(weights, True))
    # bctpy's efficiency_bin overlooks the neighbours that only send.
    assert_allclose(
        graph.local_efficiency(con, **cut), bct.efficiency_wei(binary, True)
    )


def test_causal_flow_is_out_minus_in_and_keeps_signs(make_con):
    con = make_con([[np.nan, 3, 0], [1, np.nan, -2], [0, 0, np.nan]])
    assert_array_equal(graph.causal_flow(con), [2, -4, 2])


@pytest.mark.parametrize(
    "name",
    ["causal_flow", "degree", "coupling_strength", "clustering", "local_efficiency"],
)
def test_epochs_and_times_are_separate_networks(make_con, name):
    dense, measure = _weights(3, 5, 5, 4), getattr(graph, name)
    dense[..., 0] = np.nan
    values = measure(make_con(dense, epoched=True))
    assert values.shape == (3, 5, 4) and np.isnan(values[..., 0]).all()
    assert_allclose(values[2, :, 1], measure(make_con(dense[2, ..., 1])))


@pytest.mark.parametrize("indices", [([0], [3]), ([0, 3], [3, 0])])
def test_a_pair_subset_read_from_a_file(tmp_path, indices):
    con = granger_network(five_node(rng=0)[0], "ols", sfreq=1, indices=indices)
    con.save(tmp_path / "con.nc")
    flow = graph.causal_flow(mne_connectivity.read_connectivity(tmp_path / "con.nc"))
    assert flow[0] == -flow[3] > 0.2 and np.isnan(flow[[1, 2, 4]]).all()


def test_adjacency_selects_time_and_averages_epochs(make_con):
    dense = _weights(2, 3, 3, 5) + 1
    con = make_con(dense, epoched=True)
    assert_allclose(graph.adjacency(con, time=0.21)[0, 1], dense[:, 0, 1, 2].mean())
    assert_allclose(
        graph.adjacency(con, time=(0.1, 0.3))[2, 0], dense[:, 2, 0, 1:4].mean()
    )
    with pytest.raises(ValueError, match="covers 0 to 0.4 s"):
        graph.adjacency(con, time=200)
    with pytest.raises(ValueError, match="no freq axis"):
        graph.adjacency(con, freq=10)
    with pytest.raises(TypeError, match="Pass one of its items"):
        graph.adjacency([con])
