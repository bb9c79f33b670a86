import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import graph

# Electrodes 2 cm apart on a line, so that distances are whole spacings.
LINE = {f"n{i}": [0.02 * i, 0.0, 0.1] for i in range(6)}


def _link(source, target, weight=1.0):
    dense = np.zeros((6, 6))
    dense[source, target] = weight
    return dense


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (_link(0, 1), 0),
        (_link(0, 1, 0.25), 0.75),
        (_link(1, 0), 2),
        (_link(1, 2), 1 + 1 + 2),  # nodes 0 and 2 each move one spacing
        (_link(4, 5), 4 * 1.5 + 2),  # all four nodes are out of reach
        (_link(0, 1, 0), 2 * 1.5 + 1),
    ],
)
def test_siminet_costs(make_con, other, expected):
    first, second = make_con(_link(0, 1)), make_con(other)
    assert_allclose(graph.siminet_distance(first, second, LINE), expected)
    assert_allclose(graph.siminet_distance(second, first, LINE), expected)


def test_siminet_matches_nodes_by_name(make_con):
    first = make_con(_link(0, 1, 3))
    flipped = make_con(_link(5, 4), first.names[::-1])
    assert graph.siminet_distance(first, flipped, radius=0) == 2
    assert graph.siminet_distance(first, flipped, radius=0, weighted=False) == 0
    with pytest.raises(ValueError, match="No position is known"):
        graph.siminet_distance(first, flipped)
    with pytest.raises(ValueError, match="same picks"):
        graph.siminet_distance(first, make_con(np.ones((3, 3))))


def test_rdiffnet_is_one_for_like_classes_and_more_for_unlike(make_con):
    rng = np.random.default_rng(0)

    def trials(count, mean):
        return make_con(rng.random((count, 6, 6)) + mean, epoched=True)

    options = {"threshold": 0.2, "n_splits": 50, "rng": 0}
    first = trials(20, 0)
    assert 0.75 < graph.rdiffnet(first, trials(60, 0), LINE, **options) < 1.25
    assert graph.rdiffnet(first, trials(60, _link(0, 1, 10)), LINE, **options) > 2
