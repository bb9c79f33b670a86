import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_tvcausal import graph

NAMES = ["C3..", "F3..", "Cz..", "C4..", "F4.."]


def _network(*links):
    dense = np.zeros((5, 5))
    for source, target, weight in links:
        dense[source, target] = weight
    return dense


def test_index_is_left_degree_over_right_degree(make_con):
    con = make_con(_network((0, 1, 1), (0, 2, 1), (0, 3, 4), (4, 2, 2)), NAMES)
    assert graph.lateralization(con) == 4 / 2
    assert graph.lateralization(con, weighted=True) == 7 / 6
    assert graph.lateralization(con, direction="out") == 3 / 1
    assert graph.lateralization(con, threshold=1.5) == 1 / 2
    assert graph.lateralization(con, normalize=True) == 2 / 6


def test_empty_hemispheres_and_bad_spans(make_con):
    cases = [_network((0, 1, 1)), _network((3, 4, 1)), _network(), _network() * np.nan]
    over_time = make_con(np.stack(cases, axis=-1), NAMES)
    assert_array_equal(graph.lateralization(over_time), [np.inf, 0, 1, np.nan])
    trials = make_con(cases, NAMES, epoched=True)
    assert_array_equal(graph.lateralization(trials, normalize=True), [1, -1, 0, np.nan])


def test_info_comes_before_stored_positions_and_those_before_names(make_con):
    x = [0.06, 0.05, 0.0, -0.06, -0.05]
    mirrored = {name: [at, 0.0, 0.1] for name, at in zip(NAMES, x, strict=True)}
    con = make_con(_network((0, 1, 1)), NAMES, positions=mirrored)
    assert graph.lateralization(con) == 0
    info = mne.create_info(NAMES, 100.0, "eeg")
    assert graph.lateralization(con, info) == 0
    for channel, at in zip(info["chs"], x, strict=True):
        channel["loc"][:3] = -at, 0.0, 0.1
    assert graph.lateralization(con, info) == np.inf


def test_an_index_that_cannot_inform_is_reported(make_con):
    with pytest.warns(RuntimeWarning, match="Every computed link is present"):
        graph.lateralization(make_con(np.ones((5, 5)), NAMES))
    with pytest.warns(RuntimeWarning, match="direction='out'"):
        graph.lateralization(make_con([[0, 1], [0, 0]], ["C3", "C4"]))
    with pytest.warns(RuntimeWarning, match="2 channels are on the left and 1 on"):
        graph.lateralization(make_con(np.tri(3), ["C3", "F3", "C4"]))
    with pytest.raises(ValueError, match="both hemispheres.*montage"):
        graph.lateralization(make_con(np.tri(3)))


def test_consensus_keeps_links_present_in_a_share_of_trials(make_con):
    trials = np.zeros((20, 2, 2))
    trials[:11, 0, 1], trials[:10, 1, 0] = 2.0, 9.0
    con = make_con(trials, epoched=True)
    assert_allclose(graph.consensus(con, 0.55).get_data(), [[0, 1.1], [0, 0]])
    assert_allclose(
        graph.consensus(con, 0.5, threshold=3).get_data(), [[0, 0], [4.5, 0]]
    )
    with pytest.raises(ValueError, match="average=False"):
        graph.consensus(graph.consensus(con))
