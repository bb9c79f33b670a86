from itertools import pairwise, product

import numpy as np
from numpy.testing import assert_allclose

from mne_tvcausal.models.granger import _smoothing, _stretches
from mne_tvcausal.models.tracking._rls import track_rls


def test_rls_is_exponentially_weighted_least_squares():
    rng = np.random.default_rng(0)
    terms, y = rng.normal(size=(3, 2, 400)), rng.normal(size=(2, 400))
    errors, coef = track_rls(terms, y, np.ones(400, bool), 0.9, keep_coef=True)
    weight = np.sqrt(0.9) ** np.arange(398, -1, -1)
    rows, targets = (terms[..., :-1] * weight).reshape(3, -1), y[:, :-1] * weight
    expected = np.linalg.lstsq(rows.T, targets.ravel())[0]
    assert_allclose(coef[-1], expected, atol=1e-7)
    assert_allclose(errors[:, -1], y[:, -1] - expected @ terms[..., -1], atol=1e-7)


def test_rls_survives_an_hour_with_a_dead_stretch():
    rng, n_times = np.random.default_rng(1), 160 * 3600
    terms = rng.normal(size=(2, 1, n_times))
    terms[1, :, 100_000:300_000] = 0  # the classical recursion overflows here
    y = terms[0] - 2 * terms[1] + 0.1 * rng.normal(size=(1, n_times))
    errors, coef = track_rls(terms, y, np.ones(n_times, bool), 0.98, keep_coef=True)
    assert np.abs(coef[300_100:] - [1, -2]).max() < 0.1
    assert np.abs(errors).max() < 1


def test_one_sided_mean_is_equation_6():
    values = np.random.default_rng(2).normal(size=500) ** 2
    c, variance = 1 - np.exp(-1 / 10), 0.0
    for value in values:
        variance = (1 - c) * variance + c * value
    got = _smoothing.exponential_mean(values, np.ones(500, bool), 10, True)
    assert_allclose(got[-1], variance)
    flat = _smoothing.exponential_mean(np.full(50, 3.0), np.arange(50) > 4, 10, False)
    assert_allclose(flat, 3.0)


def test_partition_mean_matches_enumeration():
    rng, n = np.random.default_rng(3), 5
    regressors = rng.normal(size=(2, n, 6))
    error = rng.normal(size=(n, 6)) + 0.7 * regressors.sum(axis=0)
    prices, total, norm = np.array([1.0, 0.5, 2.0]), np.zeros((n, 4)), 0.0

    def stretch(a, b, kind):
        """Return its log evidence and its amplitude."""
        y = error[a:b].ravel()
        cost, amplitude, price = y @ y, 0.0, prices[kind] + np.log(y.size) / 2
        if kind:
            x = regressors[kind - 1, a:b].reshape(-1, 1)
            (slope,), (cost,) = np.linalg.lstsq(x, y)[:2]
            amplitude = slope * np.sqrt([np.sum(x**2), y.size][kind - 1] / cost)
            price += np.log(y.size) / 2 if slope > 0 else np.inf
        return -0.25 * y.size * np.log(cost / y.size) - price, amplitude

    for cuts in product([False, True], repeat=n - 1):
        spans = list(pairwise([0, *(1 + np.flatnonzero(cuts)), n]))
        for kinds in product(range(3), repeat=len(spans)):
            evidence, result = 0.0, np.zeros((n, 6))
            for (a, b), kind in zip(spans, kinds, strict=True):
                own, amplitude = stretch(a, b, kind)
                evidence += own
                result[a:b, 2 * kind : 2 * kind + 2] = 1, amplitude
            total += np.exp(evidence) * result[:, 2:]
            norm += np.exp(evidence)
    level, shape = regressors
    cells = [error**0, error**2, level * error, level**2, shape * error, shape**2]
    got = _stretches.partition_mean(np.sum(cells, axis=2), prices, 0.5)
    assert_allclose(got, total / norm, atol=1e-4)


def test_local_line_is_weighted_least_squares():
    rng, t = np.random.default_rng(4), np.arange(40)
    weights, values = rng.uniform(500, 900, 40), rng.normal(size=40)
    bell = np.exp(-0.5 * (t / 3) ** 2)
    d = np.arange(-39, 40)
    bells = np.array([[bell[abs(d)] * d**power] for power in range(3)])
    got = _stretches.local_line(weights * values, weights, 1.0, bells, t[-1:])[0]
    for at in (0, 17, 39):
        line = np.polyfit(t - at, values, 1, w=np.sqrt(weights * bell[abs(t - at)]))
        assert_allclose(got[at], line[1], atol=2e-3)
