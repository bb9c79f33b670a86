import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from mne_tvcausal.emd._directions import hammersley_directions
from mne_tvcausal.emd._envelopes import envelope_mean, find_extrema, make_workspace
from mne_tvcausal.emd._sifting import decompose


def _extrema(y):
    return np.sort(np.r_[find_peaks(y)[0], find_peaks(-y)[0]])


def _images(y):
    """Return (time, sample, is a maximum) of the knots before the first extremum."""
    points = [(t, t in find_peaks(y)[0]) for t in _extrema(y)[:5]]
    (outer, is_max), (second, _) = points[:2]
    if y[0] <= y[second] if is_max else y[0] >= y[second]:
        axis, chosen = 0, [(0, not is_max), *points[:3]]
    else:
        axis, chosen = outer, points[1:]
        reaches = [
            any(t >= 2 * axis for t, kind in chosen if kind == wanted)
            for wanted in (True, False)
        ]
        if not all(reaches):
            axis, chosen = 0, points[:4]
    return [(2 * axis - t, t, kind) for t, kind in chosen]


def _envelope_mean(x, directions):
    last = x.shape[1] - 1
    means, amplitudes = [], []
    for y in directions @ x:
        if len(_extrema(y)) < 3:
            continue
        knots = [(t, t, True) for t in find_peaks(y)[0]]
        knots += [(t, t, False) for t in find_peaks(-y)[0]] + _images(y)
        knots += [(last - at, last - t, kind) for at, t, kind in _images(y[::-1])]
        envelopes = []
        for wanted in (True, False):
            at, t, _ = np.array(sorted(k for k in knots if k[2] == wanted)).T
            envelopes.append(CubicSpline(at, x[:, t], axis=1)(np.arange(last + 1)))
        means.append((envelopes[0] + envelopes[1]) / 2)
        amplitudes.append(np.linalg.norm(envelopes[0] - envelopes[1], axis=0) / 2)
    if not means:
        return np.zeros_like(x), np.zeros(last + 1), 0
    return np.mean(means, axis=0), np.mean(amplitudes, axis=0), len(means)


@pytest.mark.parametrize("n_channels", [1, 2, 5, 8, 11])
@pytest.mark.parametrize("n_times", [5, 9, 30, 256, 601])
@pytest.mark.parametrize("n_sums", [0, 2])
def test_envelopes_match_scipy_splines(n_channels, n_times, n_sums):
    x = np.random.default_rng(n_times).standard_normal((n_channels, n_times))
    for _ in range(n_sums):  # smoother: few extrema, far from the ends
        x = np.cumsum(x - x.mean(axis=1, keepdims=True), axis=1)
    directions = hammersley_directions(n_channels, 12)
    work = make_workspace(*x.shape)
    mean, amplitude, n_used = _envelope_mean(x, directions)
    assert envelope_mean(x, directions, 0.0, work) == n_used
    assert_allclose(work.mean[:, :n_times], mean, atol=1e-10 * np.abs(x).max())
    assert_allclose(work.amplitude, amplitude, atol=1e-10 * np.abs(x).max())


def test_densest_extrema_fit_the_workspace():
    x = (-1.0) ** np.arange(301) * np.random.default_rng(0).uniform(1, 2, (1, 301))
    work = make_workspace(*x.shape)
    envelope_mean(x, np.ones((1, 1)), 0.0, work)
    assert_allclose(
        work.mean[:, :301], _envelope_mean(x, np.ones((1, 1)))[0], atol=1e-12
    )


def test_plateaus_count_once_at_their_middle():
    y = np.random.default_rng(0).integers(3, size=400).astype(float)
    work = make_workspace(1, len(y))
    n_found = find_extrema(y, 0.0, work.turning, work.extrema)
    assert work.extrema[:n_found].tolist() == _extrema(y).tolist()


def test_sifting_matches_a_plain_loop():
    x = np.random.default_rng(0).standard_normal((3, 80))
    directions = hammersley_directions(3, 8)
    rest = x.copy()
    for imf in decompose(x[None], directions, 3)[0]:
        mode = rest.copy()
        while True:
            mean, amplitude, _ = _envelope_mean(mode, directions)
            ratio = np.linalg.norm(mean, axis=0) / amplitude
            if np.mean(ratio <= 0.075) >= 0.925 and ratio.max() <= 0.75:
                break
            mode -= mean
        assert_allclose(imf, mode, atol=1e-10)
        rest -= mode


@pytest.mark.parametrize("n_channels", [2, 3, 5])
def test_directions_cover_the_sphere_evenly(n_channels):
    directions = hammersley_directions(n_channels, 256)
    assert_allclose(np.linalg.norm(directions, axis=1), 1)
    second_moment = n_channels * directions.T @ directions / 256
    assert_allclose(second_moment, np.eye(n_channels), atol=0.05)
