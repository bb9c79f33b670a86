import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt
from statsmodels.tsa.api import VAR

from mne_tvcausal.models import fit_var
from mne_tvcausal.models.var import _posterior
from mne_tvcausal.simulation import five_node

METHODS = ["dlap", "glap", "lap", "gau", "ols"]


def _bias(coef, truth):
    return abs(coef - truth).sum(axis=(0, 2)).max() / abs(truth).sum(axis=(0, 2)).max()


def _design(x, order):
    """Columns by channel and lag, then ones."""
    lags = [row[order - lag : -lag] for row in x for lag in range(1, order + 1)]
    return np.column_stack([*lags, np.ones(x.shape[1] - order)]), x[:, order:]


def _plain_em(u, y, method, n_iter):
    """Eqs. 27-33 as printed, with the full matrix S."""
    tau, prior = np.ones(len(y)), np.r_[np.ones(u.shape[1] - 1), 100.0]
    for _ in range(n_iter):
        p = np.linalg.inv(u.T @ np.diag(1 / tau) @ u + np.diag(1 / prior))
        coef = p @ u.T @ (y / tau)
        error, sigma2 = (y - u @ coef) ** 2 + np.diag(u @ p @ u.T), tau.mean()
        if method in ("dlap", "glap"):
            tau = sigma2 / 4 * (np.sqrt(1 + 8 * error / sigma2) - 1)
        else:
            tau = np.full(len(y), error.mean())
        psi = np.diag(p + np.outer(coef, coef))[:-1]
        xi = np.sqrt(psi)
        beta = 2 / (xi + psi / xi)
        prior[:-1] = xi / beta if method in ("dlap", "lap") else psi.mean()
    return coef


@pytest.mark.parametrize("method", METHODS[:4])
def test_equals_the_printed_equations(method):
    x = five_node(200, outlier_rate=0.01, rng=0)[0]
    x /= x[:, 3:].std(axis=1, keepdims=True)
    fit = fit_var(x, 3, method)
    u, y = _design(x, 3)
    u[:, :-1] -= u[:, :-1].mean(axis=0)
    for target, n_iter in enumerate(fit.n_iter):
        coef = _plain_em(u, y[target] - y[target].mean(), method, n_iter)
        assert_allclose(fit.coef[:, target].ravel(), coef[:-1], atol=1e-9)


def test_least_squares_equals_statsmodels():
    x = five_node(400, rng=1)[0]
    fit, theirs = fit_var(x, "aic", "ols", max_order=8), VAR(x.T).fit(8, ic="aic")
    assert fit.order == theirs.k_ar == 3
    assert_allclose(fit.coef, theirs.coefs.transpose(2, 1, 0), atol=1e-10)
    assert_allclose(fit.residual[:, 3:], theirs.resid.T, atol=1e-10)
    assert np.isnan(fit.residual[:, :3]).all()
    u, y = _design(x, 3)
    full, without = (
        sm.OLS(y[3], u).fit(),
        sm.OLS(y[3], np.delete(u, [3, 4, 5], 1)).fit(),
    )
    assert_allclose(fit.causality[1, 3], np.log(without.ssr / full.ssr))
    assert_allclose(fit.p_values[1, 3], full.compare_f_test(without)[1])


def test_bic_keeps_a_lag_that_one_equation_needs():
    x = five_node(rng=0)[0]
    assert VAR(x.T).select_order(8).bic == 2
    assert fit_var(x, "bic", "ols").order == 3
    noise = np.random.default_rng(0).standard_normal((15, 320))
    assert fit_var(noise, "bic", "ols").order == 1


def test_robust_test_equals_statsmodels():
    x = np.random.default_rng(0).standard_t(3, (3, 500))
    u, y = _design(x, 2)
    scale = sm.robust.scale.HuberScale(d=1.345, maxiter=200)
    theirs = sm.RLM(y[0], u).fit(scale_est=scale, cov="H1", maxiter=200, tol=1e-12)
    expected = theirs.f_test(np.eye(7)[2:4]).pvalue
    assert_allclose(fit_var(x, 2).p_values[1, 0], expected, rtol=2e-3)


@pytest.mark.parametrize("method", ["dlap", "ols"])
def test_p_values_are_uniform_without_links(method):
    rng = np.random.default_rng(0)
    fits = [fit_var(rng.laplace(size=(6, 200)), 3, method) for _ in range(30)]
    p = np.array([fit.p_values for fit in fits])[:, ~np.eye(6, dtype=bool)]
    assert 0.025 < (p < 0.05).mean() < 0.075  # 900 tests: 3.4 standard errors
    assert 0.44 < (p < 0.5).mean() < 0.56


@pytest.mark.parametrize("method", METHODS)
def test_units_offsets_and_channel_order_do_not_matter(method):
    x = five_node(300, outlier_rate=0.01, rng=2)[0]
    unit, order = np.array([1e-6, 1e-13, 1.0, 50.0, 3.0]), [3, 0, 4, 2, 1]
    fit = fit_var(x, 3, method, outliers="mask")
    other = fit_var(((x + 100) * unit[:, None])[order], 3, method, outliers="mask")
    back = np.ix_(np.argsort(order), np.argsort(order))
    assert_allclose(other.causality[back], fit.causality, atol=1e-8)
    assert_allclose(
        other.coef[back] * (unit[:, None] / unit)[..., None], fit.coef, atol=1e-8
    )


def test_each_defence_against_outliers_lowers_the_bias():
    options = [
        {"method": "ols"},
        {},
        {"outliers": "mask"},
        {"outliers": "mask", "huber": True},
    ]
    runs = [five_node(outlier_rate=0.004, rng=seed) for seed in range(8)]
    bias = [
        np.mean([_bias(fit_var(x, 3, **o).coef, a) for x, a in runs]) for o in options
    ]
    assert bias == sorted(bias, reverse=True)
    assert bias[2] < 0.3 and bias[3] < 0.15


def test_mask_takes_the_outlier_and_the_rows_it_is_a_lag_of():
    x = five_node(rng=3)[0]
    assert_array_equal(fit_var(x, 3, outliers="mask").coef, fit_var(x, 3).coef)
    x[2, 500] += 80
    fit = fit_var(x, 3, "ols", outliers="mask")
    assert fit.outliers[2, 500] and not np.delete(fit.outliers, 2, axis=0).any()
    assert np.isnan(fit.residual[:, 500:504]).all()
    assert np.isfinite(fit.residual[:, 506:]).all()
    assert_allclose(fit.masked, np.isnan(fit.residual[0, 3:]).mean())


def test_mask_finds_a_jump_that_stays_within_the_channels_range():
    x = five_node(rng=4)[0]
    at = x[0, 5:].argmin() + 5
    x[0, at] *= -1
    assert fit_var(x, 3, "ols", outliers="mask").outliers[0, at]


def test_no_lag_reaches_across_epochs():
    x = five_node(600, rng=5)[0].reshape(5, 30, 20).swapaxes(0, 1)
    fit = fit_var(x, 3, "ols")
    assert_allclose(fit_var(x[::-1], 3, "ols").coef, fit.coef, atol=1e-12)
    assert np.isnan(fit.residual[..., :3]).all()


def test_long_data_is_fitted_in_blocks_without_loss():
    x, truth = five_node(5000, rng=6)
    assert abs(fit_var(x, "bic", huber=True).coef - truth).max() < 0.05


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("huber", [False, True])
@pytest.mark.parametrize("n_flat", [100, 300])
def test_a_dropout_does_not_break_the_fit(huber, n_flat):
    x = five_node(400, rng=7)[0]
    x[:, :n_flat] = 0.0
    assert fit_var(x, 3, huber=huber).causality[0, 1] > 0.1


def test_reports():
    x = five_node(rng=0)[0]
    with pytest.warns(RuntimeWarning, match="5 equations did not converge"):
        assert not fit_var(x, 3, max_iter=2).converged.any()
    x[0, ::12] += 100
    with pytest.warns(RuntimeWarning, match=r"left out \d+% of the data"):
        fit_var(x, 3, outliers="mask")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x - x.mean(axis=0), {}, "rank deficient"),
        (lambda x: (x - x.mean(axis=0)).astype("f4"), {"order": "bic"}, "rank defic"),
        (lambda x: x.T, {}, "time is the last axis"),
        (lambda x: x[:, :20], {}, "Too few samples"),
        (lambda x: x * [[1], [0], [1], [1], [1]], {}, "Channel 1 is flat"),
        (lambda x: x + np.nan, {}, "Channel 0 holds NaN"),
        (np.copy, {"method": "l1"}, "method must be one of"),
        (np.copy, {"method": "ols", "huber": True}, "Gaussian noise"),
        (np.copy, {"outlier_threshold": 4}, "needs outliers='mask'"),
        (np.copy, {"order": 0}, "order must be at least 1"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(ValueError, match=message):
        fit_var(change(five_node(200, rng=0)[0]), **{"order": 3} | options)


@pytest.mark.parametrize("method", ["dlap", "ols"])
def test_p_values_hold_on_low_passed_strangers(method):
    noise = np.random.default_rng(0).standard_normal((100, 3, 1000))
    x = sosfilt(butter(8, 0.35, output="sos"), noise)
    p = np.array([fit_var(one, 3, method).p_values for one in x])
    assert (p[:, ~np.eye(3, dtype=bool)] < 0.05).mean() < 0.08  # 3.4 standard errors
    x[:, 1, 2:] += 0.5 * x[:, 0, :-2]
    assert all(fit_var(one, 3, method).p_values[0, 1] < 1e-3 for one in x[:10])


@pytest.mark.parametrize("huber", [False, True])
@pytest.mark.parametrize(
    ("n_channels", "order"), [(2, 1), (3, 1), (5, 3), (4, 4), (5, 5)]
)
def test_small_and_large_problems_get_the_same_fit(
    n_channels, order, huber, monkeypatch
):
    x = five_node(203, outlier_rate=0.01, rng=order)[0][:n_channels]
    small = fit_var(x, order, huber=huber)
    monkeypatch.setattr(_posterior, "_SMALL_TERMS", 0)
    large = fit_var(x, order, huber=huber)
    assert small.n_iter.tolist() == large.n_iter.tolist()
    assert_allclose(small.coef, large.coef, atol=1e-9)
    assert_allclose(small.causality, large.causality, atol=1e-9)
