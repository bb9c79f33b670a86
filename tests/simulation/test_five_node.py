import numpy as np
from numpy.testing import assert_allclose

from mne_tvcausal.simulation import five_node


def test_signals_follow_their_coefficients():
    x, coef = five_node(5000, rng=0)
    noise = x[:, 3:] - sum(coef[..., k - 1].T @ x[:, 3 - k : -k] for k in (1, 2, 3))
    assert_allclose(np.cov(noise), np.eye(5), atol=0.07)
    assert coef[0, 2, 2] == -0.4 and not coef[2, 0].any()


def test_outliers_have_the_asked_number_and_size():
    clean = five_node(rng=1)[0]
    dirty = five_node(outlier_rate=0.004, outlier_strength=5, n_contaminated=3, rng=1)[
        0
    ]
    added = abs(dirty - clean) / abs(clean).max(axis=1, keepdims=True)
    assert sorted((added > 0).sum(axis=1)) == [0, 0, 4, 4, 4]
    assert_allclose(added[added > 0], 5)
