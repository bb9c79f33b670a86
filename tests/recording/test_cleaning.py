import pickle
import warnings

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tv
from mne_tvcausal.exceptions import InputTypeError, TVCausalWarning

ARTIFACTS = {"blink_rate": 20, "blink_sideways": 0.3, "heart": 2}
FEW = ["Fp1", "Fp2", "C3", "C4"]


def head(n_trials=14, **options):
    return tv.simulation.head(n_trials, **{"rng": 0} | options)


def findings(inst, **options):
    return {f.kind: f for f in tv.check_recording(inst, **options).findings}


def removed(cleaning):
    return {(part.kind, part.method) for part in cleaning.components}


def error(inst, truth):
    """Return the power of what differs from the truth, over that of the truth."""
    return np.var(inst.get_data("data") - truth.get_data()) / np.var(truth.get_data())


def with_channel(raw, samples, ch_type):
    info = mne.create_info([ch_type.upper()], raw.info["sfreq"], ch_type)
    extra = mne.io.RawArray(samples[None], info)
    return raw.copy().add_channels([extra], force_update_info=True)


def seizure():
    raw = head(30).raw
    during = (raw.times > 50) & (raw.times < 70)
    for row, phase in zip((2, 7, 8, 12), (0, 0.5, 1, 1.5), strict=True):
        raw._data[row] += 250e-6 * during * np.sin(2 * np.pi * 5 * raw.times + phase)
    return raw


@pytest.fixture(scope="module")
def contaminated():
    raw = head(30, skew=1 / 160, **ARTIFACTS).raw
    before = raw.get_data()
    cleaned, cleaning = tv.clean_recording(raw)
    assert_array_equal(raw.get_data(), before)
    return raw, cleaned, cleaning


@pytest.mark.parametrize(
    ("kind", "option"),
    [("eye", {"blink_rate": 20}), ("heart", {"heart": 2}), ("muscle", {"muscle": 2})],
)
def test_each_is_named_and_its_remedy_removes_it(kind, option):
    scope = {"raw": head(**option).raw, "tv": tv}
    found = findings(scope["raw"])
    assert set(found) - {"artifact"} == {kind} and found[kind].remedy_kind == "clean"
    exec(found[kind].remedy, scope)
    assert kind not in findings(scope["raw"])


def test_cleaning_restores_the_brain_and_costs_no_time(contaminated):
    raw, cleaned, cleaning = contaminated
    truth = tv.prepare_recording(head(30).raw)
    assert error(tv.prepare_recording(raw, artifacts=None), truth) > 0.3
    assert error(cleaned, truth) < 0.15
    assert {("eye", "ica"), ("heart", "subtraction")} <= removed(cleaning)
    assert set(cleaned.annotations.description) == {"trial"}
    history = cleaned.info["description"]
    assert (
        history.index("skew of") < history.index("heartbeats") < history.index("seed")
    )


def test_cleaning_removes_false_directions_and_keeps_the_link(contaminated):
    def p_value(raw, pair):
        epochs = mne.make_fixed_length_epochs(raw, 3.0, preload=True)
        test = tv.direction_test(epochs, picks=pair, rng=0, verbose="error")
        return test.p_corrected.get_data("dense")

    raw, cleaned, _ = contaminated
    unlinked = ["F7", "F8", "P7", "P8", "O1", "O2"]
    assert p_value(cleaned, ["C3", "C4"])[0, 1] <= 0.01
    raw = head(30, gain=0, channels=unlinked, heart=3).raw
    assert np.nanmin(p_value(tv.prepare_recording(raw), unlinked)) <= 0.01
    assert np.nanmin(p_value(tv.prepare_recording(raw, clean=True), unlinked)) > 0.05


def test_the_seed_repeats_it_and_clean_data_stay_as_they_are():
    raw = head(6, blink_rate=30, montage="biosemi16").raw
    cleaned, cleaning = tv.clean_recording(raw, rng=np.random.default_rng(1))
    again = tv.prepare_recording(raw, clean=True, rng=cleaning.seed)
    assert cleaning.components
    assert_array_equal(cleaned.get_data(), again.get_data())
    raw = head(6).raw
    cleaned, cleaning = tv.clean_recording(raw)
    assert not cleaning.components and not cleaning.bad_channels
    assert_array_equal(cleaned.get_data(), tv.prepare_recording(raw).get_data())


@pytest.mark.parametrize("sfreq", [160, 1000])
@pytest.mark.parametrize("epoched", [False, True])
def test_few_channels_keep_their_rank(epoched, sfreq):
    dirty, truth = (head(channels=FEW, sfreq=sfreq, **o) for o in (ARTIFACTS, {}))
    dirty, truth = (h.epochs() if epoched else h.raw for h in (dirty, truth))
    off = {"artifacts": None, "resample": None}
    cleaned, cleaning = tv.clean_recording(dirty, **off)
    assert removed(cleaning) == {("eye", "subtraction"), ("heart", "subtraction")}
    truth = tv.prepare_recording(truth, **off)
    assert error(cleaned, truth) < 0.2 * error(
        tv.prepare_recording(dirty, **off), truth
    )
    assert "rank" not in findings(cleaned) and "Did not fit ICA" in repr(cleaning)


def test_channels_without_positions_and_a_figure_of_them():
    data = head(blink_rate=20).raw.get_data()
    raw = mne.io.RawArray(data, mne.create_info(19, 160, "eeg"))
    assert findings(raw)["eye"].channels[0] in ("0", "1")
    _, cleaning = tv.clean_recording(raw)
    assert removed(cleaning) == {("eye", "ica")}
    figure = tv.viz.plot_cleaning(cleaning, figure=Figure(), show=False)
    assert len(figure.axes[2].patches) == 19


def test_eog_finds_blinks_that_the_channels_hardly_show():
    plain, blinking = (head(blink_rate=rate).raw for rate in (0, 20))
    eog = blinking.get_data("Fp1")[0] - 0.7 * plain.get_data("Fp1")[0]
    raw = blinking.pick(["F3", "C3", "P3"]).rename_channels(lambda name: f"x{name}")
    raw.set_montage(None)
    assert "eye" not in findings(raw)
    assert findings(with_channel(raw, eog, "eog"))["eye"].channels[0] == "xF3"


def test_intracranial_channels_lose_only_what_an_ecg_shows():
    plain, beating = (head(heart=size).raw for size in (0, 2))
    ecg = (beating.get_data("T7") - plain.get_data("T7"))[0]
    beating.set_channel_types(dict.fromkeys(beating.ch_names, "seeg"))
    assert not tv.clean_recording(beating)[1].components
    cleaned, cleaning = tv.clean_recording(with_channel(beating, ecg, "ecg"))
    assert removed(cleaning) == {("heart", "subtraction")}
    truth = tv.prepare_recording(plain)
    assert error(cleaned, truth) < 0.6 * error(tv.prepare_recording(beating), truth)


def test_meg_and_eeg_are_cleaned_apart_in_their_own_units():
    data = head(channels=FEW, heart=3).raw.get_data()
    info = mne.create_info(8, 160, ["eeg"] * 4 + ["mag"] * 4)
    raw = mne.io.RawArray(np.vstack([data, 1e-8 * data]), info)
    cleaned, cleaning = tv.clean_recording(raw, skew=None)
    assert [part.kind for part in cleaning.components] == ["heart", "heart"]
    assert_allclose(1e8 * cleaned.get_data("mag"), cleaned.get_data("eeg"), atol=1e-8)


@pytest.mark.parametrize(
    "fault", ["square jumps", "flat", "times the size", "unrelated"]
)
def test_a_faulty_electrode_is_named_and_costs_no_time(fault):
    raw = head(9).raw
    noise = np.random.default_rng(0).standard_normal(raw.n_times)
    raw._data[8] = {
        "square jumps": raw._data[8] + 500e-6 * (raw.times % 9 > 7.3),
        "flat": 1e-3,
        "times the size": 100e-6 * noise,
        "unrelated": 10e-6 * noise,
    }[fault]
    finding = findings(raw)["bad_channel"]
    assert finding.channels == ["C3"] and fault in finding.message
    cleaned, cleaning = tv.clean_recording(raw)
    assert cleaned.info["bads"] == list(cleaning.bad_channels) == ["C3"]
    assert raw.info["bads"] == [] and set(cleaned.annotations.description) == {"trial"}


def test_overlap_is_named_and_its_remedy_removes_it():
    raw = head().raw
    scope = {"epochs": mne.make_fixed_length_epochs(raw, 2.0, overlap=1.0)}
    finding = findings(scope["epochs"])["overlap"]
    exec(finding.remedy, scope)
    assert len(scope["epochs"].times) == 160 and not findings(scope["epochs"])


def test_no_remedy_removes_a_seizure():
    raw = seizure()
    raw._data[4, 3200:3280] *= 30
    found = findings(raw)
    assert set(found["sustained"].channels) == {"F7", "T7", "C3", "P7"}
    assert found["artifact"].channels == ["Fz"]
    for finding in found.values():
        scope = {"raw": raw, "tv": tv}
        exec(finding.remedy, scope)
        assert finding.remedy_kind == "keep_artifacts"
        assert set(scope["raw"].annotations.description) == {"trial"}


@pytest.mark.parametrize("epoched", [False, True])
def test_marking_a_seizure_warns(epoched):
    inst = mne.make_fixed_length_epochs(seizure(), 2.0) if epoched else seizure()
    with pytest.warns(TVCausalWarning, match="loud rhythmic") as caught:
        tv.prepare_recording(inst)
    warning = caught[0].message
    assert (warning.option, warning.remedy) == ("artifacts", "keep_artifacts")


def test_real_seizure(data_dir):
    files = sorted((data_dir / "seizure/temporal_malow_21ch").glob("ch*.inp"))
    data = np.array([path.read_text().split() for path in files], dtype=float)
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(21, 100, "eeg"))
    found = findings(raw)
    assert "sustained" in found
    assert not {"prepare", "clean"} & {f.remedy_kind for f in found.values()}
    assert "sustained" not in findings(raw.copy().crop(0, 330))
    with pytest.warns(TVCausalWarning, match="loud rhythmic"):
        tv.prepare_recording(raw)


def test_stuck_marks_dropouts_alone():
    raw = seizure()
    raw._data[3, 1600:1920] = 0.0
    with warnings.catch_warnings(action="error"):
        notes = tv.prepare_recording(raw, artifacts="stuck").annotations
    (onset,) = notes.onset[notes.description == "BAD_artifact"]
    assert 9 < onset < 10.5


def test_data_that_cannot_be_cleaned_say_so():
    for raw in (head(2).raw, head(sfreq=30).raw):
        cleaned, cleaning = tv.clean_recording(raw)
        assert "Did not clean" in cleaned.info["description"]
        tv.viz.plot_cleaning(cleaning, figure=Figure(), show=False)
    with pytest.raises(InputTypeError, match="Did you mean 'highpass'"):
        tv.clean_recording(raw, high_pass=1)


def test_the_figure_shows_each_component(contaminated):
    cleaning = pickle.loads(pickle.dumps(contaminated[2]))
    figure = tv.viz.plot_cleaning(cleaning, figure=Figure(), show=False)
    titles = " ".join(ax.get_title("left") for ax in figure.axes)
    assert all(part.reason in titles for part in cleaning.components)
    assert sum(len(ax.images) for ax in figure.axes) == len(cleaning.components)
