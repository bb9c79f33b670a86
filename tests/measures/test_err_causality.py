from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import baek_brock, err_causality
from mne_tvcausal.simulation import absence_seizure, err_example

PARTS = ["linear", "nonlinear"]


def terms_of(x, lags):
    linear = [x[3 - lag : len(x) - lag] for lag in lags]
    return linear + [a * b for a, b in combinations_with_replacement(linear, 2)]


def errc_twin(source, target, own_past):
    """Forward regression by refitting, with the PESR stop."""
    lags, y = range(int(own_past), 4), target[3:]
    model = [np.ones(len(y)), *(terms_of(target, (1, 2, 3)) if own_past else [])]
    candidates = dict(enumerate(terms_of(source, lags)))

    def left(terms):
        return np.linalg.lstsq(np.transpose(terms), y)[1][0]

    energy, parts, pesr = left(model), np.zeros(2), 1.0
    for n in range(1, len(candidates) + 1):
        best = min(candidates, key=lambda c: left([*model, candidates[c]]))
        model.append(candidates.pop(best))
        share = left(model) / energy
        if share / (1 - 6 * n / len(y)) ** 2 >= pesr:
            break
        pesr = share / (1 - 6 * n / len(y)) ** 2
        parts[int(best >= len(lags))] += 1 - share - parts.sum()
    return parts


@pytest.mark.parametrize("own_past", [False, True])
@pytest.mark.parametrize("step", [0.01, 0.07, 2.0])
def test_sliding_errc_matches_refitting(own_past, step):
    x = err_example(2, rng=0).get_data()[0]
    x -= x.mean(axis=1, keepdims=True)
    options = {"own_past": own_past, "min_lag": int(own_past), "component": PARTS}
    cons = err_causality(x, sfreq=100, window=3, step=step, **options)
    for w in np.linspace(0, len(cons[0].times) - 1, 4).astype(int):
        source, target = x[:, w * round(100 * step) :][:, :300]
        got = [con.get_data()[0, 1, w] for con in cons]
        assert_allclose(got, errc_twin(source, target, own_past), atol=1e-9)
    whole = [con.get_data()[0, 1] for con in err_causality(x, sfreq=100, **options)]
    assert_allclose(whole, errc_twin(*x, own_past), atol=1e-9)


def test_only_the_directed_form_has_a_direction():
    epochs = err_example(1, n_epochs=5, snr=10, rng=1)
    published = err_causality(epochs).get_data()
    directed = err_causality(epochs, own_past=True, min_lag=1).get_data()
    assert published[0, 1] == pytest.approx(10 / 11, abs=0.01)
    assert published[1, 0] > 0.7
    assert directed[0, 1] > 0.5 > 0.01 > directed[1, 0]


def test_simulated_seizure_is_nonlinear_and_then_linear():
    options = {"own_past": True, "min_lag": 1, "window": 1, "component": PARTS}
    cons = err_causality(absence_seizure(rng=0), **options)
    times = np.array(cons[0].times)
    parts = np.array([con.get_data()[0, 1] for con in cons])
    before, early, late = (parts[:, abs(times - t) < 0.4].mean(1) for t in (4, 8, 12))
    assert max(*before, early[0], late[1]) < 0.1
    assert min(early[1], late[0]) > 0.4


def test_flat_window_gives_zero():
    x = err_example(1, rng=2).get_data()[0]
    x[1, :150] = 3.0
    with pytest.warns(RuntimeWarning, match="holds one value"):
        assert err_causality(x, sfreq=100, window=1).get_data()[0, 1, 0] == 0


@pytest.mark.parametrize(("order", "lead"), [(1, 0), (2, 1), (1, 2)])
def test_baek_brock_matches_distance_matrices(order, lead):
    x = err_example(1, n_epochs=2, rng=3).get_data()
    z = x / x.std(axis=(0, 2), keepdims=True)

    def close(channel, shifts, start, stop):
        t = np.arange(start + order, stop - lead)
        v = np.array([z[:, channel, t + s].ravel() for s in shifts])
        return np.triu(np.abs(v[:, :, None] - v[:, None]).max(0) < 0.5, 1)

    def statistic(*span):
        own, other = (close(c, range(-order, 0), *span) for c in (1, 0))
        future = close(1, range(lead + 1), *span)
        return future[own & other].mean() - future[own].mean()

    options = {"sfreq": 100, "order": order, "lead": lead}
    assert baek_brock(x, **options).get_data()[0, 1] == pytest.approx(statistic(0, 300))
    sliding = baek_brock(x, window=2, step=0.5, **options).get_data()[0, 1]
    assert sliding[1] == pytest.approx(statistic(50, 250))


def test_baek_brock_says_when_nothing_is_close():
    with pytest.warns(RuntimeWarning, match="larger radius"):
        assert np.isnan(baek_brock(err_example(1, rng=0), radius=1e-3).get_data()).all()


def test_step_needs_a_window():
    with pytest.raises(ValueError, match="step needs a window"):
        err_causality(err_example(1, rng=0), step=0.1)
