import dataclasses
import functools
import html
import pickle
from pathlib import Path
from typing import Annotated

import mne
import numpy as np
import pandas as pd
import pytest
from mne_tvcausal_gui._model import methods as forms
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tvc
from mne_tvcausal import Analysis
from mne_tvcausal._core.measure import described
from mne_tvcausal._core.options import Option
from mne_tvcausal.analysis import _measures, describe_measures
from mne_tvcausal.analysis.recipe import _settings
from mne_tvcausal.cli import main
from mne_tvcausal.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
NETWORK = Analysis(
    measure="granger_network", method="ols", order=3, channels=["C3", "C4"]
)
EPOCHS = dict(events=["a", "b"], tmin=0, tmax=2.9)
TABLES = ("results", "directions", "comparisons", "baselines", "bands")


def values(outcome, label="all"):
    return outcome.results[label][0].get_data()


def network(data):
    return tvc.granger_network(data, "ols", order=3, picks=["C3", "C4"]).get_data()


def test_a_recipe_is_frozen_and_survives_its_file(tmp_path):
    analysis = Analysis(
        measure="tv_spectral_connectivity",
        freqs=np.arange(8, 11),
        pairs=[("a, b", "c:d")],
        events={"x=y": ["1,2", 3], "z": "T1"},
        drift=1e-5,
        method="kalman",
        prepare=True,
        prepare_artifacts=None,
        prepare_skew=False,
        compare=True,
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.order = 3
    analysis.settings["options"].clear()
    assert analysis.settings["options"] == {"drift": 1e-5}
    (path := tmp_path / "a.toml").write_text(analysis.to_toml(), "utf-8")
    again = Analysis.from_toml(path)
    assert again == analysis and again.settings["prepare_artifacts"] is False
    assert pickle.loads(pickle.dumps(again)) == eval(repr(again)) == again
    assert "compare" not in analysis.replace(compare=None).settings


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (dict(chanels=["C3"]), "Did you mean 'channels'"),
        (dict(radius=1), "tv_granger does not take the option radius"),
        (dict(forgetting=2, method="rls"), "forgetting must be"),
        (dict(direction_window=1), "Add `direction`"),
        (dict(prepare_mains=50), "Add `prepare`"),
        (dict(baseline=[0, -1]), "a later end"),
        (dict(baseline=[-1, 0], measure="granger_network"), "Give `window`"),
        (dict(compare=True, single_trial=True), "pooled trials"),
        (dict(compare=True, measure="tv_spectrum"), "cannot be refitted"),
        (dict(reference="average", bipolar="longitudinal"), "cancel a reference"),
        (dict(confidence=95), "below 1"),
        (dict(measure="tv_spectrum", freqs="1:70:1e-7"), "larger step"),
    ],
)
def test_it_is_checked_without_a_recording(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Analysis(**settings)


def test_a_new_measure_and_its_option_appear_everywhere(
    monkeypatch, head_file, tmp_path
):
    @described("Scaled network", "Scaled", "For this test.")
    def scaled(
        data, *, gain: Annotated[float, Option(above=0)] = 1.0, indices=None, **given
    ):
        """Scale a network.

        Parameters
        ----------
        gain : float
            The factor.
        """
        con = tvc.granger_network(data, "ols", order=3, **given)
        con.xarray.values *= gain
        return con

    monkeypatch.setattr(tvc, "scaled", scaled, raising=False)
    monkeypatch.setattr(tvc, "__all__", [*tvc.__all__, "scaled"])
    caches = (_measures._measures, _settings.groups, _settings.measure_options)
    try:
        [cache.cache_clear() for cache in caches]
        flags = (
            f"--measure scaled --gain 2 --channels C3 C4 --figures off -o {tmp_path}"
        )
        assert main(["run", str(head_file), *flags.split()]) == 0
        analysis = Analysis.from_toml(tmp_path / "settings_used.toml")
        assert analysis.settings["options"] == {"gain": 2}
        with pytest.raises(ValueError, match="gain must be above 0"):
            analysis.replace(gain=0)
        monkeypatch.setattr(forms, "METHODS", describe_measures())
        assert forms.form_options("scaled")[0].help == "The factor."
    finally:
        [cache.cache_clear() for cache in caches]
    saved = tvc.read_connectivity(tmp_path / "all_total.nc").get_data()
    assert_allclose(saved, 2 * network(tvc.read_recording(head_file)))


@pytest.fixture(scope="module")
def whole(head_file):
    """The outcome of a recipe with every step."""
    return Analysis(
        **EPOCHS,
        channels=["c3", "C4"],
        exclude=["Fp1"],
        bad_spans=["1.5:2"],
        prepare=True,
        reject=400,
        equalize=True,
        method="window",
        window=0.5,
        step=0.25,
        order=5,
        direction=True,
        direction_window=0.5,
        compare=True,
        baseline=[0, 0.7],
        confidence=0.9,
        confidence_n_resamples=19,
        permutations=99,
        seed=3,
    ).run(head_file)


def test_the_script_gives_the_same_numbers(whole, head_file):
    assert whole.analysis.to_script(head_file) == whole.script.replace(
        "n_jobs=None", "n_jobs=-1"
    )
    assert "Analysis" not in whole.script
    exec(whole.script, names := {})
    for table in TABLES:
        own, script = (
            tvc.io.to_table(t) for t in (getattr(whole, table), names[table])
        )
        pd.testing.assert_frame_equal(own, script, check_exact=True)


def test_findings_are_the_planted_ones(whole):
    first, second, *_ = findings = whole.findings
    assert first.startswith("a (19 trials), direction test: C3 leads C4 from 1")
    assert second.startswith("b (19 trials), direction test: C3 leads C4 from 1")
    text = " ".join(findings)
    assert "C4 leads" not in text and "C3 → C4 is higher than at baseline" in text
    assert (
        "a vs b (19 and 19 trials), Granger causality: no significant difference"
        in text
    )
    assert whole.trials[["found", "bad_span", "equalized"]].values.tolist() == [
        [20, 1, 0],
        [20, 0, 1],
    ]


def test_untested_and_unprepared_results_say_so(head):
    text = " ".join(NETWORK.run(head.raw).findings)
    assert "not tested" in text and "leads C" not in text
    assert "mains" in text and "skew" in text and "`prepare`" in text


def test_report_answers_in_order_and_keeps_text_as_text(whole, tmp_path, monkeypatch):
    monkeypatch.setattr(whole, "notes", ["<script>alert(1)</script>"])
    monkeypatch.setattr(whole, "analysis", whole.analysis.replace(dpi=40))
    whole.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    parts = [
        whole.findings[0],
        "as opened: ",
        "data:image/png",
        whole.steps[-1],
        "Gramfort, Luessi",
    ]
    body = page[page.index("&lt;script&gt;alert") :]
    places = [body.index(html.escape(part)) for part in parts]
    assert places == sorted(places) and "<script>alert" not in page
    for used in (
        "model order: 5 samples",
        "window: 0.5 s",
        "99 permutations",
        mne.__version__,
    ):
        assert used in whole.methods
    saved = tvc.read_connectivity(tmp_path / "out/a_direction.nc")
    assert_array_equal(
        saved.p_corrected.get_data(), whole.directions["a"][0].p_corrected.get_data()
    )
    assert not [line for line in whole.warnings if "no figure" in line]


def test_methods_have_the_order_that_was_chosen(head):
    outcome = NETWORK.replace(order="bic").run(head.raw)
    (order,) = set(tvc.get_settings(outcome.results["all"][0])["fitted"]["order"])
    assert f"by BIC, which gave {order}" in outcome.methods


@pytest.mark.parametrize("reference", ["average", ["T7", "T8"], "csd"])
def test_reference(head, reference):
    raw, before = head.raw.copy(), head.raw.get_data()
    if reference == "csd":
        raw = mne.preprocessing.compute_current_source_density(raw)
    else:
        raw.set_eeg_reference(reference)
    outcome = NETWORK.replace(reference=reference).run(head.raw)
    assert_allclose(values(outcome), network(raw), rtol=1e-5)
    assert_array_equal(head.raw.get_data(), before)
    exec(outcome.script, names := {"given": head.raw})
    assert_array_equal(names["results"]["all"][0].get_data(), values(outcome))


def test_ica_solution_beside_the_recording(head, head_file):
    ica = mne.preprocessing.ICA(4, method="infomax", rng=0, max_iter=5)
    ica.fit(head.raw, decim=10, verbose="error").exclude = [1]
    ica.save(path := head_file.with_name(f"{head_file.stem}-ica.fif"), overwrite=True)
    analysis = NETWORK.replace(ica="{folder}/{stem}-ica.fif")
    assert_allclose(
        values(analysis.run(head_file)), network(ica.apply(head.raw.copy())), rtol=1e-4
    )
    ica.exclude = [0]
    outcome = NETWORK.replace(ica=path, ica_exclude=[0]).run(head.raw)
    assert_allclose(values(outcome), network(ica.apply(head.raw.copy())), rtol=1e-4)
    stuck = head.raw.copy()
    stuck["C3", 800:960] = 0.0
    steps = NETWORK.replace(ica=path, prepare=True).run(stuck).steps
    marked = [i for i, step in enumerate(steps) if step.endswith("was stuck.")]
    assert marked and "independent components" in steps[marked[0] + 1]
    with pytest.raises(ValueError, match="components 0 to 3"):
        analysis.replace(ica_exclude=[4]).run(head_file)
    with pytest.raises(ValueError, match="ICA.save"):
        NETWORK.replace(ica=head_file).run(head_file)


def test_amplitude_rejection(head):
    raw = head.raw.copy()
    raw["C3", 400:410] = 1e-3  # 2.5 s: in the first trial
    raw["O1", 900:910] = 1e-3  # not in use
    outcome = NETWORK.replace(reject=500, **EPOCHS).run(raw)
    assert outcome.trials.rejected.tolist() == [1, 0]
    assert_allclose(
        values(outcome, "a"),
        network(tvc.io.cut_epochs(raw, ["a"], tmin=0, tmax=2.9)[1:]),
    )
    outcome = NETWORK.replace(reject=500).run(raw)
    raw.annotations.append(2, 1, "BAD")
    assert_allclose(values(outcome), network(raw))
    with pytest.raises(ValueError, match="Raise `reject`"):
        NETWORK.replace(reject=1, **EPOCHS).run(raw)


def test_what_cannot_be_compared_is_refused_before_the_work(head):
    def fail(*step):
        raise AssertionError(step)

    for events, cause in (
        (["a"], "two of the conditions"),
        (["x=a", "y=a"], "share the event"),
    ):
        with pytest.raises(ValueError, match=cause):
            NETWORK.replace(**EPOCHS | {"events": events}, compare=True).run(
                head.raw, on_step=fail
            )


def test_figure_formats(head, tmp_path):
    NETWORK.replace(figures=["svg"], dpi=40).run(head.raw).save(tmp_path)
    assert ">C3<" in Path(tmp_path, "all_total_matrix.svg").read_text("utf-8")


def test_a_failed_comparison_loses_no_measure(head_file, monkeypatch, tmp_path):
    @functools.wraps(tvc.stats.compare_conditions)
    def refuse(*args, **options):
        raise InputError("Too few trials.")

    monkeypatch.setattr(tvc.stats, "compare_conditions", refuse)
    design = {"channels": ["C3", "C4"], "events": ["a", "b"], "tmin": 0, "tmax": 2}
    analysis = tvc.Analysis(
        measure="direction_test", compare=True, figures="off", robustness=False
    )
    with pytest.warns(RuntimeWarning) as caught:
        outcome = analysis.replace(**design).run(head_file)
    failure = "Not done: comparing a with b. Too few trials."
    assert outcome.failures == [failure] == outcome.findings[:1]
    assert failure in [str(item.message) for item in caught]
    assert "compare_conditions" not in outcome.script
    outcome.save(tmp_path / "out")
    assert len(list((tmp_path / "out").glob("*.nc"))) == 2


def test_preview_and_cache_give_what_a_run_has(head_file):
    design = {"pairs": "c3:c4", "events": {"x": ["a", "b"]}, "tmin": 0, "tmax": 2}
    analysis, cache = tvc.Analysis(measure="direction_test", prepare=True, **design), {}
    analysis.replace(prepare_skew=False).preview(head_file, cache=cache)
    preview = analysis.preview(head_file, cache=cache)
    assert (preview.pairs, preview.events) == ([("C3", "C4")], {"x": ["a", "b"]})
    kept, fresh = analysis.run(head_file, cache=cache), analysis.run(head_file)
    assert not preview.results and preview.trials.equals(fresh.trials)
    assert (kept.script, kept.steps) == (fresh.script, preview.steps)
    values = [own.results["x"][0].connectivity.get_data() for own in (kept, fresh)]
    np.testing.assert_array_equal(*values)
