import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_tvcausal.models.selection import _window_sums
from mne_tvcausal.models.selection._terms import own_terms, source_terms
from mne_tvcausal.models.selection._window_sums import GramCache, window_grams


def _terms(order, degree):
    linear, nonlinear = source_terms(1, 0, order, degree)
    return [*own_terms(0, order, degree), *linear, *nonlinear, ((0, 0),)]


def _plain(x, terms, starts, length, usable):
    values = np.array(
        [
            np.prod([usable, *(np.roll(x[:, c], lag, 1) for c, lag in term)], axis=0)
            for term in terms
        ]
    )
    parts = [values[..., s : s + length].reshape(len(terms), -1) for s in starts]
    return np.array([part @ part.T for part in parts])


@pytest.mark.parametrize("seed", range(20))
def test_any_windows_equal_their_own_products(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(_window_sums, "_CHUNK", 2 ** rng.integers(8, 21))
    n_epochs, order, degree = rng.choice([1, 2, 9]), *rng.integers(1, 4, 2)
    x, usable = rng.normal(size=(n_epochs, 2, 300)), rng.random((n_epochs, 300)) > 0.1
    length = int(rng.integers(1, 90))
    # Windows that repeat, overlap, abut and leave gaps.
    steps = rng.choice([[0, 1, 1], [0, 3, 7], [length, 2, 100]][seed % 3], 60)
    starts = order + np.cumsum(steps)
    job = _terms(order, degree), starts[starts + length <= 300], length, usable
    assert_allclose(np.vstack([*window_grams(x, *job)]), _plain(x, *job), atol=1e-8)


@pytest.mark.parametrize("step", [1, 11])
def test_a_huge_artifact_leaves_no_rounding_behind(step):
    x = np.random.default_rng(0).normal(size=(1, 2, 400))
    x[..., 100] = 1e7
    job = _terms(2, 2), np.arange(2, 340, step), 50, np.ones((1, 400), dtype=bool)
    later = job[1] > 103
    got = np.vstack([*window_grams(x, *job)])
    assert_allclose(got[later], _plain(x, *job)[later], atol=1e-9)


def test_the_targets_sums_are_made_once_for_all_sources():
    rng, known = np.random.default_rng(0), GramCache()
    x, job = (
        rng.normal(size=(5, 2, 200)),
        (_terms(3, 2), np.arange(3, 150, 9), 40, None),
    )
    next(window_grams(x, *job, known))
    x[:, 1] = rng.normal(size=(5, 200))
    fresh = next(window_grams(x, *job))
    assert_array_equal(next(window_grams(x, *job, known)), fresh)
    (sums,) = known.sums.values()
    sums[:] = -1.0
    assert (next(window_grams(x, *job, known))[:, :10, :10] == -1).all()
    assert_array_equal(next(window_grams(x, *job, known.of("another"))), fresh)
