import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import mne_tvcausal as tv
from mne_tvcausal import emd, simulation, viz

X = simulation.stochastic_system(100, rng=0)
NAMES = ["a$^$", "_b"]


@pytest.fixture(scope="module")
def strengths():
    options = {
        "sfreq": 100,
        "names": NAMES,
        "all_imfs": True,
        "n_ensemble": 2,
        "rng": 0,
    }
    return tv.causal_decomposition(X, strength=["relative", "absolute"], **options)


@pytest.fixture(scope="module")
def selection():
    return emd.select_noise_level(X, "eemd", levels=[0.1, 0.5], n_ensemble=1, rng=0)


def test_imfs_are_drawn_in_their_rows():
    imfs = emd.na_memd(1e-6 * X, n_imfs=4, rng=0)
    (ax,) = viz.plot_imfs(imfs, 100, tmin=-0.2).axes
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["Signal", "IMF 1", "IMF 2", "IMF 3", "IMF 4", "Trend"]
    times, trace = ax.lines[2 * 2 + 1].get_data()
    assert times[0] == -0.2 and trace.mean() == pytest.approx(-2)
    assert np.corrcoef(trace, imfs[1, 1])[0, 1] == pytest.approx(1)


def test_one_channel_and_empty_imfs_are_drawn():
    (ax,) = viz.plot_imfs(emd.memd(X[0], n_imfs=9), 100).axes
    assert len(ax.lines) == 11
    assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)


def test_bars_end_at_the_strengths(strengths):
    for con, name in zip(strengths, ("relative", "absolute"), strict=True):
        (ax,) = viz.plot_imf_strength(con, NAMES[::-1]).axes
        table = tv.decomposition_table(con, all_imfs=True).query("source == '_b'")
        assert_allclose([b.get_y() + b.get_height() for b in ax.patches], table[name])
    with pytest.raises(ValueError, match="pair must be"):
        viz.plot_imf_strength(strengths[0], ("a", "b"))


def test_noise_levels_show_both_tests_and_the_choice(selection):
    left, right = viz.plot_noise_levels(selection).axes
    assert_allclose(left.lines[1].get_ydata(), selection.orthogonality[:, 1])
    assert_allclose(right.lines[0].get_ydata(), selection.separability[:, 0])
    assert right.lines[2].get_xdata()[0] == selection.noise_level


def test_embedded_axes_need_no_pyplot_and_names_stay_text(strengths, selection):
    figure = Figure()
    axes = figure.subplots(4)
    assert viz.plot_imfs(emd.memd(X), 100, names=NAMES, axes=axes[0]) is figure
    assert viz.plot_imf_strength(strengths[0], axes=axes[1]) is figure
    assert viz.plot_noise_levels(selection, names=NAMES, axes=axes[2:]) is figure
    figure.draw_without_rendering()
    assert len(axes[0].get_legend().get_texts()) == 2
    assert not plt.get_fignums()
