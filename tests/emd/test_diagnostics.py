import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import emd

T = np.arange(200) / 200
A, B = np.sin(2 * np.pi * 30 * T), np.sin(2 * np.pi * 7 * T)
X = np.random.default_rng(0).standard_normal((2, 128))


def test_indices_of_known_decompositions():
    clean, split = [A, B, T], [A / 2, A / 2, T]
    imfs = np.stack([clean, split], axis=1)
    assert_allclose(emd.orthogonality_index(imfs), [0, 0.5], atol=1e-12)
    assert_allclose(emd.separability_index(imfs), [0, 1], atol=1e-12)


def test_separability_is_the_rms_correlation_of_the_imfs_that_exist():
    imfs = emd.memd(X[0])
    pairs = np.corrcoef(imfs[:-1])[np.triu_indices(len(imfs) - 1, 1)]
    padded = emd.memd(X[0], n_imfs=15)
    assert emd.separability_index(padded) == pytest.approx(np.sqrt(np.mean(pairs**2)))


@pytest.mark.parametrize("method", ["na_memd", "eemd"])
def test_choice_follows_both_tests(method):
    def select(limit):
        options = {"levels": [1.0, 0.05, 0.3], "n_ensemble": 2, "rng": 0}
        return emd.select_noise_level(X, method, max_leakage=limit, **options)

    loose, strict = select(10), select(1e-9)
    assert loose.levels.tolist() == [0.05, 0.3, 1.0]
    assert loose.acceptable and not strict.acceptable
    assert loose.noise_level == loose.levels[loose.separability.mean(1).argmin()]
    assert strict.noise_level == strict.levels[strict.orthogonality.mean(1).argmin()]


@pytest.mark.parametrize(
    "x, options, message",
    [
        (X * [[1], [0]], {}, "Channel 1 of x is flat"),
        (X[:, :9], {}, "at least 16"),
        (X, {"levels": []}, "empty"),
        (X, {"levels": [0]}, "above 0"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(ValueError, match=message):
        emd.select_noise_level(x, **options)
