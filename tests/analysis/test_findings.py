"""What the findings may claim, and what they advise."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mne_tvcausal as tvc
from mne_tvcausal import Analysis
from mne_tvcausal.analysis import Part, describe_problem, describe_steps
from mne_tvcausal.analysis.summary._figures import figures_of
from mne_tvcausal.exceptions import InputError, SpuriousConnectivityWarning

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
LEADS = Analysis(measure="direction_test", channels=["C3", "C4"], permutations=199)
NAMES = ["C3", "C4", "F3", "F4", "P3", "P4", "O1", "O2"]
SEIZURE = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 SP1 SP2 F7 F8 T3 T4 T5 T6 Fz Cz Pz"


def trials(into, seed=0):
    """A source under C3 drives, two samples later, one with the map ``into``."""
    rng = np.random.default_rng(seed)
    x, driver = rng.standard_normal((40, 8, 200)), rng.standard_normal((40, 200))
    x[:, 0] += 2 * driver
    x += np.array(into)[:, None] * np.roll(driver, 2, axis=1)[:, None]
    return mne.EpochsArray(1e-5 * x, mne.create_info(NAMES, 100.0, "eeg"))


def test_a_local_link_holds():
    outcome = LEADS.run(trials([0, 2, 0, 0, 0, 0, 0, 0]))
    assert outcome.robustness["1"].values.tolist() == [
        ["C3", "C4", "holds", "holds", True]
    ]
    assert "holds under another reference; in both halves)" in outcome.findings[0]
    assert "(the average)" in outcome.methods


def reversing(seed=0):
    """The driver is under C3 and, more strongly, the electrodes that are not analysed.

    Its echo is under C4. Under the average reference C4 has the driver, and C3 has not.
    """
    rng = np.random.default_rng(seed)
    x, driver = rng.standard_normal((40, 8, 200)), rng.standard_normal((40, 1, 200))
    first = np.array([2, 0, 2, 2, 2, 2, 3, 3])[:, None]  # its mean is 2
    x += first * driver + first[[1, 0, 2, 3, 4, 5, 6, 7]] * np.roll(driver, 2, axis=2)
    return mne.EpochsArray(1e-5 * x, mne.create_info(NAMES, 100.0, "eeg"))


def test_a_lead_that_reverses_is_not_stated_or_drawn(tmp_path):
    outcome = LEADS.replace(dpi=30).run(epochs := reversing())
    averaged = tvc.direction_test(
        epochs.copy().set_eeg_reference(), picks=["C3", "C4"], rng=0
    )
    assert averaged.p_corrected.get_data("dense")[1, 0] <= 0.05
    assert outcome.results["1"][0].p_corrected.get_data("dense")[0, 1] <= 0.05
    text = " ".join(outcome.findings)
    assert (
        "leads C" not in text and "reverses under another reference (C3 – C4)" in text
    )
    outcome.save(tmp_path)
    assert not pd.read_csv(tmp_path / "robustness.csv").stated.any()
    assert not list(tmp_path.glob("*matrix.png"))
    assert "C3 leads C4" in LEADS.replace(robustness=False).run(epochs).findings[0]
    one_way = LEADS.replace(pairs=["C3:C4"]).run(epochs)
    assert one_way.robustness["1"].reference.tolist() == ["reverses"]


def test_averaged_data_get_yet_another_reference():
    outcome = LEADS.run(trials([0, 2, 0, 0, 0, 0, 0, 0]).set_eeg_reference())
    first, again = outcome.results["1"][0], outcome.repeats["1"]["other_reference"]
    values = (test.connectivity.get_data("dense")[0, 1] for test in (first, again))
    assert "lowest electrodes" in outcome.methods and not np.isclose(*values, rtol=0.01)


def test_a_lead_in_the_first_trials_alone():
    epochs = trials([0, 2, 0, 0, 0, 0, 0, 0])
    x = epochs.get_data(copy=False)
    x[30:] = x[20:30, :, ::-1]  # the later half is the same both ways
    outcome = LEADS.run(epochs)
    assert outcome.robustness["1"].halves.tolist() == ["one half"]
    assert "in one half only" in outcome.findings[0]


def test_a_study_states_no_reversing_lead_and_all_its_methods(tmp_path):
    for seed in range(6):
        reversing(seed)[seed:].save(tmp_path / f"s{seed}-epo.fif")
    analysis = LEADS.replace(prepare=True, figures="off")
    study = analysis.run_study(tmp_path / "*.fif", tmp_path / "out", n_jobs=1)
    (test,) = study.results["direction_contrast"]["1"]
    assert test.p_corrected.get_data("dense")[0, 1] <= 0.05
    text = " ".join(study.findings)
    assert (
        "leads C" not in text and "is significant in 6" not in text.split("at best")[0]
    )
    assert "reverses under another reference" in text
    for said in (
        "skew",
        "marked as bad",
        "reference was left",
        "37.5 (35 to 40) trials",
    ):
        assert said in study.methods


def test_a_small_study_says_so_before_it_starts(head_file, tmp_path):
    def stop(*ended):
        raise KeyboardInterrupt

    files, analysis = dict.fromkeys("abc", head_file), LEADS.replace(figures="off")
    with (
        pytest.warns(match="With 3 recordings, no test"),
        pytest.raises(KeyboardInterrupt),
    ):
        analysis.run_study(files, tmp_path, n_jobs=1, on_recording=stop)


def test_a_link_of_one_subject_in_five_is_not_drawn():
    maps = [[0, 2 * (seed == 0), 0, 0, 0, 0, 0, 0] for seed in range(5)]
    options = dict(picks=NAMES[:3], n_permutations=199, rng=0)
    tests = [tvc.direction_test(trials(m, i), **options) for i, m in enumerate(maps)]
    share = tvc.stats.group_share(tests)
    assert share.share.get_data("dense")[0, 1] == 0.2
    stem = describe_steps()["measure"].stem
    assert not list(figures_of([Part("direction_share", "a", [share])], stem))
    figure = tvc.viz.plot_network(share, significant=False, show=False)
    assert figure.axes[1].get_ylim() == (0, 1)


def test_directions_are_compared_too(head):
    design = dict(events=["a", "b"], tmin=1, tmax=2, channels=["C3", "C4"], order=2)
    outcome = Analysis(**design, direction=True, compare=True, permutations=39).run(
        head.raw
    )
    sides = [
        tvc.io.cut_epochs(head.raw, [n], tmin=1, tmax=2).pick(["C3", "C4"])
        for n in "ab"
    ]
    expected = tvc.stats.compare_conditions(
        tvc.direction_test, *sides, n_permutations=39, rng=0
    )
    (part,) = outcome.parts("direction_comparison")
    assert_array_equal(
        part.results[0].difference.get_data(), expected.difference.get_data()
    )
    assert "a vs b (20 and 20 trials), direction test: " in " ".join(outcome.findings)


def test_the_amount_is_what_was_used(head):
    outcome = LEADS.replace(tmin=0, tmax=20 - 1 / 160, bad_spans=["4:12"]).run(head.raw)
    assert outcome.findings[0].startswith("all: 40% of the data were left out")
    assert "all (12 of 20 s at 160 Hz)" in " ".join(outcome.findings)
    epochs = mne.make_fixed_length_epochs(head.raw.copy().crop(0, 41), 2, overlap=1)
    assert "40 trials, of which 41 s were used" in " ".join(LEADS.run(epochs).findings)


def test_the_order_of_a_spectrum_is_in_its_methods(head):
    spectrum = Analysis(measure="tv_spectrum", channels=["C3"], tmax=3, freqs="10")
    assert "model order: 7 samples" in spectrum.replace(order=7).run(head.raw).methods
    assert "which gave" in spectrum.run(head.raw).methods


def test_cleaning_is_seeded_logged_scripted_and_drawn(tmp_path):
    raw = tvc.simulation.head(20, blink_rate=20.0, rng=0).raw
    assert "Add `clean`" in " ".join(LEADS.run(raw).findings)
    outcome = LEADS.replace(clean=True, seed=3, dpi=30).run(raw)
    cleaned = tvc.prepare_recording(raw, clean=True, rng=3, picks=["C3", "C4"])
    expected = tvc.direction_test(
        cleaned, picks=["C3", "C4"], n_permutations=199, rng=3
    )
    exec(outcome.script, names := {"given": raw})
    for (test,) in (outcome.results["all"], names["results"]["all"]):
        assert_array_equal(
            test.connectivity.get_data(), expected.connectivity.get_data()
        )
    text = " ".join(outcome.findings)
    assert "eye component" in text and "Add `clean`" not in text
    assert "seed 3" in outcome.methods
    outcome.save(tmp_path)
    assert "What cleaning removed" in (tmp_path / "report.html").read_text("utf-8")
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["tallies"]["artifact components removed"] >= 1

    raw["C4"] = 1e-3 * np.random.default_rng(0).standard_normal(raw.n_times)
    with pytest.raises(InputError, match="faults in C4") as caught:
        LEADS.replace(clean=True).preview(raw)
    assert caught.value.channels == ("C4",)


def test_nothing_that_would_remove_a_seizure_is_advised(data_dir):
    folder = data_dir / "seizure/temporal_malow_21ch"
    analysis = LEADS.replace(
        sfreq=100, names=SEIZURE.split(), exclude=["SP1", "SP2"], tmin=300, tmax=480
    )
    analysis = analysis.replace(bipolar="longitudinal", channels=["T3-T5", "T5-O1"])
    outcome = analysis.run(folder)
    checks = outcome.recording_checks.values()
    advice = [describe_problem(f) for check in checks for f in check.findings]
    text = " ".join([*outcome.findings, *outcome.warnings, *advice])
    assert "`prepare_artifacts` set to stuck" in text
    for advised in ("Add `clean`", "`clean` removes", "`prepare` corrects"):
        assert advised not in text
    marked = analysis.replace(prepare=True).run(folder)
    assert "left out as bad" in " ".join(
        s.text for s in marked.statements if s.role == "alert"
    )
    assert " of 180 s" in marked.amounts["all"]
    spared = analysis.replace(prepare=True, prepare_artifacts="stuck").run(folder)
    assert spared.amounts["all"].startswith("180 s")


def test_remedies_come_from_fields():
    warning = SpuriousConnectivityWarning("Hum.", remedy="prepare", hint="Call f(raw).")
    assert str(warning) == "Hum. Call f(raw)."
    assert describe_problem(warning).startswith("Hum. `prepare`")
    assert "unexpected" in describe_problem(ValueError("shapes not aligned"))
