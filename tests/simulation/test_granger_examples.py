import numpy as np
import pytest

from mne_tvcausal.simulation import granger_example, granger_example_truth


@pytest.mark.parametrize(("system", "snr"), [("A", 10), ("bursts", None)])
def test_exact_truth_is_regression_across_trials(system, snr):
    x = granger_example(system, n_epochs=4000, snr=snr, rng=0).get_data()
    truth = granger_example_truth(system, snr=snr).get_data()
    for t in (100, 300, 550, 750):
        for source, target in ((0, 1), (1, 0)):
            own, both = x[:, target, t - 6 : t], x[:, :, t - 6 : t].reshape(4000, -1)
            left = [np.linalg.lstsq(p, x[:, target, t])[1][0] for p in (own, both)]
            found = np.log(left[0] / left[1])
            assert found == pytest.approx(truth[source, target, t], abs=0.07)


def test_nonlinear_truth_has_its_closed_form():
    """For uniform x, var(x) = 1/3 and var(x ** 2) = 4/45; the noise has 0.04."""
    linear, nonlinear = (
        granger_example_truth("B", component=c).get_data()[0, 1]
        for c in ("linear", "nonlinear")
    )
    assert nonlinear[310:690].mean() == pytest.approx(
        np.log(1 + 1 / 45 / 0.04), abs=0.005
    )
    assert linear[710:].mean() == pytest.approx(np.log(1 + 1 / 12 / 0.04), abs=0.005)
    assert max(linear[:300].max(), abs(nonlinear[710:].mean())) < 0.001
