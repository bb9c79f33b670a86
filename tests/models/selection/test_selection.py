import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline

from mne_tvcausal.models import select_terms, spline_basis
from mne_tvcausal.models.selection._moments import blank_signals, product_terms
from mne_tvcausal.models.selection._search import Search, StopRule
from mne_tvcausal.models.selection._terms import (
    evaluate_terms,
    lagged,
    products,
    term_table,
)


def expand(terms, basis):
    """The matrix that the library never forms, one candidate a row."""
    terms = terms.reshape(len(terms), -1, terms.shape[-1])
    product = terms[:, None] * np.asarray(basis).T[:, None]
    return product.reshape(-1, terms[0].size)


def gram_schmidt(matrix, y, n_terms, tau):
    """The paper's algorithm, written plainly."""
    left, residual, picks, err = matrix.copy(), y.copy(), [], []
    for _ in range(n_terms):
        norm = (left**2).sum(1)
        usable = norm > 1e-10 * (matrix**2).sum(1)
        gain = np.where(usable, (left @ y) ** 2 / np.where(usable, norm + tau, 1), 0)
        picks.append(gain.argmax())
        err.append(gain.max() / (y @ y))
        w = left[picks[-1]].copy()
        residual -= w * (w @ y) / (w @ w + tau)
        left -= np.outer(left @ w / (w @ w), w)
    return picks, err, residual


def test_basis_is_the_cardinal_b_splines():
    u = (np.arange(203) + 0.5) / 203
    expected = [np.ones(203)]
    for j in (1, 3):
        for m in (1, 3, 6):
            spline = BSpline.basis_element(np.arange(m + 1), extrapolate=False)
            for k in range(1 - m, 2**j):
                x = 2**j * u - k
                expected.append(2 ** (j / 2) * np.nan_to_num(spline(x)) * (x < m))
    basis = spline_basis(203, (1, 3, 6), (1, 3))
    assert_allclose(np.asarray(basis), np.transpose(expected), atol=1e-12)
    assert spline_basis(955, (3, 4, 5, 6), 4, constant=False).shape == (955, 78)


@pytest.mark.parametrize("tau", [0.0, 20.0])
@pytest.mark.parametrize("shape", [(301,), (2, 150), (5, 90)])
def test_selection_matches_numpy_twin(shape, tau):
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(9, *shape))
    y = terms[2] * np.linspace(-1, 2, shape[-1]) + rng.normal(size=shape)
    basis = spline_basis(shape[-1], (2, 3, 6), (1, 3))
    matrix = expand(terms, basis)
    picks, err, residual = gram_schmidt(matrix, y.ravel(), 15, tau)
    for given in (basis, np.asarray(basis)):
        got = select_terms(terms, y, given, n_terms=15, tau=tau)
        assert_array_equal(got.indices, picks)
        assert_allclose(got.err, err, rtol=1e-7)
        assert_allclose(got.residual.ravel(), residual, atol=1e-8)
        assert_allclose(y.ravel() - got.coef @ matrix[picks], residual, atol=1e-8)


def test_stationary_process_costs_its_own_terms():
    rng = np.random.default_rng(1)
    x = rng.normal(size=1000)
    for t in range(2, 1000):
        x[t] += 1.2 * x[t - 1] - 0.7 * x[t - 2]
    terms = np.array([x[5 - lag : -lag] for lag in range(1, 6)])
    basis = spline_basis(995, (3, 4, 5), 3)
    got = select_terms(terms, x[5:], basis, tau="auto")
    assert sorted(got.indices) == [0, basis.shape[1]]
    assert_allclose(got.coef, [1.2, -0.7], atol=0.06)


def test_tau_is_the_fixed_point_of_equation_20():
    rng = np.random.default_rng(2)
    terms = rng.normal(size=(20, 400))
    y = 0.5 * terms[3] - 0.4 * terms[7] + rng.normal(size=400)
    got = select_terms(terms, y, tau="auto")
    q, r = np.linalg.qr(terms[got.indices].T)
    w = q * np.diag(r)
    norm = (w**2).sum(0)
    rho, eta = y @ w / (norm + got.tau), (norm / (norm + got.tau)).sum()
    expected = eta / (400 - eta) * (got.residual @ got.residual) / (rho @ rho)
    assert sorted(got.indices) == [3, 7]
    assert got.tau == pytest.approx(expected, rel=1e-3)


def test_collinear_candidates_run_out():
    rng = np.random.default_rng(3)
    terms, y = rng.normal(size=(1, 200)), rng.normal(size=200)
    basis = spline_basis(200, (2, 3), 2)
    got = select_terms(terms, y, basis, n_terms=50)
    assert len(got.indices) == np.linalg.matrix_rank(np.asarray(basis), 1e-8)


def test_published_stop_rule():
    rng = np.random.default_rng(4)
    terms = rng.normal(size=(30, 200))
    got = select_terms(terms, 0.8 ** np.arange(30) @ terms, tolerance=0.05)
    assert 1 - got.err.sum() < 0.05 < 1 - got.err[:-1].sum()


def test_bad_input():
    terms = np.ones((3, 10))
    with pytest.raises(ValueError, match="n_candidates"):
        select_terms(terms.T, terms[0])
    with pytest.raises(ValueError, match="finite"):
        select_terms(terms * np.nan, terms[0])
    with pytest.raises(ValueError, match="basis must"):
        select_terms(terms, terms[0], spline_basis(12, 2, 1))
    with pytest.raises(ValueError, match="scale must"):
        spline_basis(10, 2, 4)


def test_more_terms_than_the_cache_has_slots():
    rng = np.random.default_rng(5)
    terms, basis = rng.normal(size=(530, 2, 70)), spline_basis(70, 2, 1)
    # Terms 256 apart share a slot, as do 18 and 19 with the target and the squares.
    y = terms[[3, 259, 515, 18, 19]].sum(axis=0) + 0.1 * rng.normal(size=(2, 70))
    picks, err, _ = gram_schmidt(expand(terms, basis), y.ravel(), 25, 0.0)
    got = select_terms(terms, y, basis, n_terms=25)
    assert_array_equal(got.indices, picks)
    assert_allclose(got.err, err, rtol=1e-6)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_terms_formed_from_their_factors_equal_their_samples(degree):
    rng, basis = np.random.default_rng(degree), spline_basis(150, (2, 3), (0, 1))
    x, usable = rng.normal(size=(3, 2, 152)), rng.random((3, 152)) > 0.2
    terms = [
        *products(lagged(0, [1, 2]) + lagged(1, [1]), range(degree + 1)),
        ((0, 0),),
    ]
    signals = blank_signals(2, 3, 152)
    signals[:2, :, :152], signals[2, :, :152] = x.swapaxes(0, 1), usable
    search = Search(product_terms(signals, term_table(terms), 2, 150), basis, 450, 24)
    search.open(slice(0, len(terms) - 2))
    search.grow(StopRule(20, 0.0), 0.0)
    search.open(slice(len(terms) - 2, None))  # must take all those picks out
    search.grow(StopRule(4, 0.0), 0.0)

    values = evaluate_terms(x, terms, usable, slice(2, None))
    chosen, y = expand(values[:-1], basis)[search.picks], values[-1].ravel()
    coef = np.linalg.lstsq(chosen.T, y)[0]
    assert_allclose(search.coef(), coef, atol=1e-7)
    assert_allclose(search.residual().ravel(), y - coef @ chosen, atol=1e-7)
