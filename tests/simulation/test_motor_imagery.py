import mne
import numpy as np
import pytest

from mne_tvcausal.simulation import motor_imagery


@pytest.fixture(scope="module")
def raw():
    return motor_imagery(rng=0)


def _gains(epochs, source, target):
    """Linear and nonlinear Granger causality at order 3, by plain least squares."""
    x, y = epochs.get_data([source, target], units="uV").swapaxes(0, 1)
    own, past = ([s[:, 3 - k : -k].ravel() for k in (1, 2, 3)] for s in (y, x))
    own.append(np.ones_like(own[0]))
    rss = [
        np.linalg.lstsq(np.transpose(terms), y[:, 3:].ravel(), rcond=None)[1][0]
        for terms in (own, own + past, own + past + [p**2 for p in past])
    ]
    return -np.diff(np.log(rss))


@pytest.mark.parametrize(("hand", "link"), [("left", "C4 C3"), ("right", "C3 C4")])
def test_drive_is_contralateral_and_only_during_imagery(raw, hand, link):
    epochs = mne.Epochs(raw, tmin=-1.5, tmax=3, baseline=None, preload=True)[hand]
    assert len(epochs) == 30
    task, rest = epochs.copy().crop(0.75, 2.75), epochs.copy().crop(-1.5, 0.4)
    assert (_gains(task, *link.split()) > 0.1).all()
    assert (_gains(task, *link.split()[::-1]) < 0.01).all()
    assert (_gains(rest, *link.split()) < 0.01).all()


def test_blinks_are_frontal_and_optional(raw):
    blinks = raw.get_data() - motor_imagery(blink_rate=0, rng=0).get_data()
    peak = dict(zip(raw.ch_names, blinks.max(axis=1), strict=True))
    assert peak["Fp1"] > 100e-6 > peak["F3"] > peak["FC3"] > peak["C3"] == 0
    assert "Simulated" in raw.info["description"]
