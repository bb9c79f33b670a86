import inspect
from typing import Annotated

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_tvcausal as tvc
from mne_tvcausal._core.options import Option, checked, read_options

MEASURES = {
    "tv_granger": dict(order=2),
    "err_causality": dict(window=1),
    "baek_brock": dict(window=1, step=1),
    "granger_network": dict(method="ols", order=2, window=1),
    "tv_spectral_connectivity": dict(freqs=[10], order=2, method="window"),
    "tv_spectrum": dict(freqs=[10], order=2, method="window"),
    "causal_decomposition": dict(window=1, n_ensemble=1, n_directions=8, rng=0),
}


@checked
def example(
    data,
    lags: Annotated[int | str, Option(at_least=2, choices={"bic": "BIC"})] = "bic",
    *,
    share: Annotated[float | None, Option("Part", above=0, at_most=1)] = None,
    own_past: bool = False,
):
    """Do nothing.

    Parameters
    ----------
    lags : int
        How many, as in :func:`~a.b.other`,
        or ``"bic"``.
    """
    return lags, share


def test_description_comes_from_signature_and_docstring():
    lags, share, own_past = read_options(example).values()
    assert (lags.default, lags.kinds) == ("bic", (int, str))
    assert lags.help == 'How many, as in other, or "bic".'
    assert (share.label, share.optional, own_past.label) == ("Part", True, "Own past")
    assert [type(v) for v in example(0, np.int64(2), share=1)] == [int, float]


@pytest.mark.parametrize(
    "wrong",
    [
        *({"lags": value} for value in (1, 2.5, "aic", None, True)),
        *({"share": value} for value in (0, 1.1, np.nan, "1")),
        {"own_past": "no"},
    ],
)
def test_checks_come_from_the_description(wrong):
    with pytest.raises((TypeError, ValueError), match=next(iter(wrong))):
        example(0, **wrong)


@pytest.mark.parametrize("name", MEASURES)
def test_every_option_has_help_and_accepts_its_own_values(name):
    for option in read_options(getattr(tvc, name)).values():
        assert option.help, option
        for value in (option.default, *option.choices):
            option.check(value)


@pytest.mark.parametrize("name", MEASURES)
def test_time_range_equals_cropping_and_keeps_the_time_axis(name):
    x = np.random.default_rng(0).normal(size=(2, 1000))
    raw = mne.io.RawArray(x, mne.create_info(2, 100, "eeg"), first_samp=70)
    raw.annotations.append(raw.first_time + 6.5, 0.2, "BAD")
    measure, options = getattr(tvc, name), MEASURES[name]
    part = measure(raw, tmin=2.004, tmax=7, **options)
    cropped = measure(raw.copy().crop(2.004, 7), **options)
    assert_allclose(part.times, np.array(cropped.times) + 2)
    assert_allclose(part.get_data(), cropped.get_data())


def test_time_range_of_epochs_and_arrays():
    x = np.random.default_rng(0).normal(size=(4, 2, 200))
    epochs = mne.EpochsArray(x, mne.create_info(2, 100, "eeg"), tmin=-0.5)
    cropped = tvc.tv_granger(epochs.copy().crop(-0.2, 1), order=2)
    part = tvc.tv_granger(epochs, tmin=-0.2, tmax=1, order=2)
    array = tvc.tv_granger(x, sfreq=100, tmin=0.3, tmax=1.5, order=2)
    assert_allclose(part.times, cropped.times)
    assert_allclose(part.get_data(), cropped.get_data())
    assert_allclose(array.get_data(), cropped.get_data())
    with pytest.raises(ValueError, match="does not lie within"):
        tvc.tv_granger(epochs, tmin=-1)


def test_an_upper_limit_of_zero_holds():
    option = Option(name="shift", kinds=(float,), at_most=0)
    assert option.check(-5) == -5
    with pytest.raises(ValueError, match="at most 0"):
        option.check(5)


@pytest.mark.parametrize("name", MEASURES)
def test_settings_and_traits_agree_with_the_signature(name):
    measure, given = getattr(tvc, name), MEASURES[name]
    signature, spec = inspect.signature(measure), measure._spec
    assert "Plan" not in str(signature.return_annotation)
    traits = {"indices": spec.links, "average": spec.single_trial, "rng": spec.seeded}
    assert {key: key in signature.parameters for key in traits} == traits
    if spec.links:
        x = np.random.default_rng(0).normal(size=(2, 600))
        settings = tvc.get_settings(measure(x, sfreq=100, **given))
        single = {key for key, o in read_options(measure).items() if not o.many}
        assert single & signature.parameters.keys() <= settings.keys()
