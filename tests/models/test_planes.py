import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from mne_tvcausal.models.direction._planes import antisymmetric, balance, best_planes
from mne_tvcausal.models.direction._unmixing import fit_var
from mne_tvcausal.models.var._reversal import lagged_covariances


def test_antisymmetric_part_equals_that_of_the_lagged_products():
    x = np.random.default_rng(0).standard_normal((2, 3, 50))
    angles = 2 * np.pi * np.outer(np.fft.rfftfreq(64), [1, 2, 3])
    found = antisymmetric(np.fft.rfft(x, 64), np.sin(angles)) / 16
    for lag in (1, 2, 3):
        ahead = x[..., :-lag] @ x[..., lag:].swapaxes(1, 2)
        assert_allclose(found[:, lag - 1], ahead - ahead.swapaxes(1, 2), atol=1e-4)


def test_the_best_plane_at_one_lag_is_the_leading_singular_pair():
    a = np.random.default_rng(0).standard_normal((5, 1, 6, 6))
    a -= a.swapaxes(2, 3)
    assert_allclose(best_planes(a)[0], np.linalg.svd(a[:, 0])[1][:, 0], rtol=1e-3)


def test_a_planted_plane_is_found_over_many_lags():
    rng = np.random.default_rng(1)
    plane, a = (
        np.linalg.qr(rng.standard_normal((20, 2)))[0],
        rng.normal(0, 0.7, (12, 20, 20)),
    )
    a += 8 * np.sin(np.arange(12))[:, None, None] * np.outer(*plane.T)
    found = best_planes((a - a.swapaxes(1, 2))[None])[1][0]
    assert np.linalg.svd(found.T @ plane)[1].min() > 0.9


def test_balancing_ignores_the_signs_of_the_units():
    a = np.random.default_rng(2).standard_normal((6, 3, 4, 4))
    a -= a.swapaxes(2, 3)
    flipped = a * np.array([1, -1, -1, 1, 1, -1])[:, None, None, None]
    for one, other in zip(balance(a), balance(flipped), strict=True):
        assert_allclose(one, other)


def test_var_agrees_with_statsmodels():
    x = np.random.default_rng(3).standard_normal((3, 20_000))
    x[1, 2:] += 0.5 * x[0, :-2]
    x[2] += 0.4 * x[1]
    white, coef = fit_var(lagged_covariances(x[None], 3) / x.shape[1])
    fit = VAR(x.T).fit(3)
    assert_allclose(np.linalg.inv(white) @ coef @ white, fit.coefs, atol=0.005)
    assert white @ fit.sigma_u @ white.T == pytest.approx(np.eye(3), abs=0.01)
