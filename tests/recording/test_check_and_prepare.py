import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tv


def head(**options):
    return tv.simulation.head(20, **{"rng": 0} | options)


def kinds(inst, **options):
    return {finding.kind for finding in tv.check_recording(inst, **options).findings}


def without_header(raw):
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], "eeg")
    return mne.io.RawArray(raw.get_data(), info)


def with_artifact():
    raw = head().raw
    raw._data[4, 3200:3280] *= 20
    return raw


def with_evoked():
    epochs = head().epochs()
    epochs._data[:, 9] += 40e-6 * np.exp(-(((epochs.times - 0.4) / 0.1) ** 2))
    return epochs


def with_trigger():
    raw = head().raw
    raw._data[0] = np.arange(raw.n_times) % 200 == 0
    return raw


def rounded_average():
    raw = head().raw.set_eeg_reference()
    return raw.apply_function(lambda x: np.round(x / 5e-7) * 5e-7)


FAULTS = {
    "skew": lambda: head(skew=1 / 160).raw,
    "mains": lambda: head(mains=50.0).raw,
    "narrow_band": lambda: without_header(head().raw.filter(2, 30)),
    "oversampled": lambda: without_header(head().raw.resample(1280)),
    "rank": rounded_average,
    "projectors": lambda: head().raw.set_eeg_reference(projection=True),
    "artifact": with_artifact,
    "evoked": with_evoked,
    "sparse": with_trigger,
    "shared_electrode": lambda: tv.io.form_bipolar(
        head().raw, [("F3", "C3"), ("C3", "P3"), ("F4", "C4")]
    ),
}


@pytest.mark.parametrize("seed", range(5))
def test_clean_data_gives_no_finding(seed):
    simulated = head(rng=seed, sfreq=[100, 160, 250, 500, 1000][seed])
    assert kinds(simulated.raw) == kinds(simulated.epochs()) == set()
    white = np.random.default_rng(seed).standard_normal((8, 3000))
    assert kinds(mne.io.RawArray(white, mne.create_info(8, 200, "eeg"))) == set()


@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_is_found_and_its_remedy_removes_it(kind):
    inst = FAULTS[kind]()
    check = tv.check_recording(inst)
    (finding,) = check.findings
    assert finding.kind == kind and finding.message in repr(check)
    assert set(finding.channels) <= set(inst.ch_names)
    name = "epochs" if isinstance(inst, mne.BaseEpochs) else "raw"
    scope = {name: inst, "tv": tv, "mne": mne, "picks": None}
    exec(finding.remedy, scope)
    assert kind not in kinds(scope[name], picks=scope["picks"])


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("skew", "skew of"),
        ("mains", "Mains noise at 50"),
        ("narrow_band", "pass band"),
        ("oversampled", "look back only"),
        ("artifact", "'Fz' is 2. times its usual size at 20"),
        ("evoked", "evoked response"),
        ("sparse", "Fp1: sparse"),
        ("shared_electrode", "F3-C3 and C3-P3"),
    ],
)
def test_measures_warn_once_unless_silenced(kind, words):
    inst = FAULTS[kind]()
    picks = [0, 1] if kind == "shared_electrode" else [0, 4, 9]
    words = words.replace("2. times", r"\d+ times")
    with pytest.warns(RuntimeWarning, match=words) as caught:
        tv.err_causality(inst, max_lag=3, picks=picks)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        tv.err_causality(inst, max_lag=3, picks=picks, verbose="error")
        if kind in ("artifact", "evoked", "sparse"):  # other channels are not touched
            tv.err_causality(inst, picks=[1, 2])


def test_figure_names_the_findings():
    figure = tv.viz.plot_recording_check(
        tv.check_recording(with_artifact()), show=False
    )
    assert "artifact" in figure.get_suptitle()
    assert np.nanmax(figure.axes[2].images[0].get_array()[4]) > 1


@pytest.mark.parametrize("epoched", [False, True])
def test_prepare_removes_the_faults_and_keeps_the_link(epoched):
    simulated = head(skew=1 / 160, mains=50.0, active=None)
    simulated.raw._data[:, 3200:3280] *= 20
    simulated.raw._data += np.linspace(0, 1e-3, simulated.raw.n_times)
    inst = simulated.epochs() if epoched else simulated.raw
    before, notes = inst.get_data(), len(inst.annotations)
    prepared = tv.prepare_recording(inst)
    assert_array_equal(inst.get_data(), before)
    assert len(inst.annotations) == notes and "Prepared" not in inst.info["description"]
    assert kinds(prepared) == set()
    test = tv.direction_test(prepared, picks=["C3", "C4"], rng=0)
    assert test.p_corrected.get_data("dense")[0, 1] <= 0.01
    steps = " ".join(tv.get_settings(test.connectivity)["preparation"])
    for words in (
        "skew of",
        "High-passed at 1 Hz",
        "50 Hz",
        "Dropped 1" if epoched else "Marked 1",
    ):
        assert words in steps


def test_every_step_can_be_turned_off_or_set():
    raw = head(skew=1 / 160, mains=50.0).raw.set_eeg_reference(projection=True)
    off = dict.fromkeys(["skew", "highpass", "mains", "resample", "artifacts"])
    assert_array_equal(
        tv.prepare_recording(raw, projectors=False, **off).get_data(), raw.get_data()
    )
    done = tv.prepare_recording(
        raw, **off | {"highpass": 2, "mains": 50, "resample": 120}
    )
    assert (done.info["highpass"], done.info["sfreq"]) == (2, 120)
    assert_allclose(done.get_data().mean(axis=0), 0, atol=1e-12)
    assert "mains" not in kinds(done)
    with pytest.raises(ValueError, match="highpass must be under 80 Hz"):
        tv.prepare_recording(raw, highpass=100)


def test_missing_samples_and_dropouts_are_marked_not_spread():
    raw = head().raw.resample(640)
    raw._data[2, 6400:6500], raw._data[5, 19200:20480] = np.nan, 0.0
    prepared = tv.prepare_recording(raw)
    assert 150 <= prepared.info["sfreq"] <= 180
    assert np.isfinite(prepared.get_data()).all()
    bad = np.isnan(prepared.get_data([2], reject_by_annotation="nan")[0])
    lost = prepared.time_as_index([10.05, 30.1, 31.9])
    assert bad[lost].all() and bad.mean() < 0.08


def test_real_recording(imagery_files):
    raw = tv.read_recording(imagery_files[0])
    assert {"skew", "mains", "eye"} <= kinds(raw)
    assert kinds(tv.prepare_recording(raw)) <= {"eye", "heart", "muscle"}
    # Muscle is many small sources, and ICA takes only the strongest.
    assert kinds(tv.prepare_recording(raw, clean=True)) - {"muscle"} == {"rank"}


def test_a_channel_without_samples_costs_only_itself():
    raw = head().raw
    raw._data[2] = np.nan
    prepared = tv.prepare_recording(raw)
    assert prepared.info["bads"] == ["F7"]
    assert len(prepared.annotations) == len(raw.annotations)


@pytest.mark.parametrize("frequency", [49.85, 50.0, 50.2])
def test_strong_mains_is_removed_off_its_nominal_frequency(frequency):
    raw = head().raw
    phases = np.linspace(0, 3, 19)[:, None]
    raw._data += 2e-4 * np.sin(2 * np.pi * frequency * raw.times + phases)
    assert kinds(tv.prepare_recording(raw)) == set()


def test_an_absurd_rate_is_refused():
    with pytest.raises(ValueError, match="resample.*50000 Hz"):
        tv.prepare_recording(head().raw, resample=1e6)
