import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_tvcausal as tv
from mne_tvcausal.exceptions import InputError, InputTypeError
from mne_tvcausal.sources import _template

NUMBERS = ["p_value", "strength", "delay", "fmin", "fmax"]


def head(**options):
    return tv.simulation.head(**{"rng": 0, "duration": 1.5, "active": None} | options)


def find(data, **options):
    return tv.find_links(data, **{"n_permutations": 39, "rng": 0} | options)


def likeness(result, maps):
    """Correlate each found map with each true one."""
    count = len(result.sources.names)
    return np.abs(np.corrcoef(result.sources.patterns.T, maps.T)[:count, count:])


def true_pairs(result, maps):
    who = dict(zip(result.sources.names, likeness(result, maps).argmax(1), strict=True))
    return sorted(
        (who[row.source], who[row.target]) for row in result.links.itertuples()
    )


@pytest.fixture(scope="module")
def simulated():
    return head()


@pytest.fixture(scope="module")
def result(simulated):
    return find(simulated.epochs())


def test_one_link_is_one_row_with_its_maps_delay_and_sides(simulated, result):
    (link,) = result.links.itertuples()
    assert (link.source, link.target, link.kind) == ("S1", "S2", "one-way")
    assert link.origin == "brain" and link.holds and link.p_value == 1 / 40
    assert link.delay == pytest.approx(0.025, abs=0.003)
    assert likeness(result, simulated.lead_field[:, :2]).diagonal().min() > 0.95
    assert link.source_region.endswith("central-lh")
    assert link.target_region.endswith("central-rh")
    dense = result.connectivity.get_data("dense")
    assert_allclose(dense, [[np.nan, link.strength], [0, np.nan]])
    assert "left" in result.summary()[0] and "drives" in result.summary()[0]


def test_reference_order_scale_and_cores_do_not_matter(simulated, result):
    epochs = simulated.epochs().set_eeg_reference(["Cz"])
    epochs.reorder_channels(epochs.ch_names[::-1]).apply_function(lambda x: 1e6 * x)
    other = find(epochs, n_jobs=2)
    assert_allclose(other.links[NUMBERS], result.links[NUMBERS], rtol=2e-3)
    assert_allclose(other.sources.patterns[::-1], result.sources.patterns, atol=2e-3)
    assert_allclose(other.sources.positions, result.sources.positions, atol=2e-4)


def test_reversed_data_point_the_other_way(simulated):
    x = simulated.epochs().get_data()[..., ::-1]
    found = find(x, sfreq=160, names=simulated.raw.ch_names)
    assert true_pairs(found, simulated.lead_field[:, :2]) == [(1, 0)]


def test_strength_is_the_granger_causality_of_the_true_sources():
    rng = np.random.default_rng(0)
    sources = rng.standard_normal((5, 30_000))
    sources[1, 4:] += 0.5 * sources[0, :-4]
    (link,) = find(rng.standard_normal((8, 5)) @ sources, sfreq=200).links.itertuples()
    assert link.strength == pytest.approx(np.log(1.25), rel=0.1)
    assert link.delay == pytest.approx(0.02, abs=0.001)
    assert link.origin != "brain" and link.source_region == ""


@pytest.mark.parametrize(
    "links", [[(0, 1, 3), (0, 2, 7)], [(0, 1, 3), (1, 2, 7)], [(0, 1, 3), (2, 3, 7)]]
)
def test_fans_chains_and_two_links_have_no_further_arrows(links):
    rng = np.random.default_rng(1)
    sources, maps = rng.standard_normal((40, 7, 300)), rng.standard_normal((10, 7))
    for source, target, lag in links:
        sources[:, target] += 0.6 * np.roll(sources[:, source], lag, axis=1)
    found = find(maps @ sources, sfreq=200)
    assert true_pairs(found, maps) == [link[:2] for link in links]


def test_two_way_coupling_is_called_that():
    rng = np.random.default_rng(2)
    sources, maps = rng.standard_normal((40, 7, 300)), rng.standard_normal((10, 7))
    back, ahead = (np.roll(sources[:, i], lag, axis=1) for i, lag in ((1, 8), (0, 3)))
    sources[:, :2] += np.stack([0.4 * back, 0.5 * ahead], axis=1)
    found = find(maps @ sources, sfreq=200)
    assert found.links["kind"].tolist() == ["two-way"]
    assert true_pairs(found, maps) == [(0, 1)]
    assert found.connectivity.get_data("dense")[1, 0] > 0


def test_a_band_holds_only_its_own_link():
    rng = np.random.default_rng(3)
    sources, maps = rng.standard_normal((6, 20_000)), rng.standard_normal((8, 6))
    fast = mne.filter.filter_data(sources[0], 200, 55, 85, verbose="error")
    sources[1] += 0.8 * np.roll(fast, 5)
    (link,) = find(maps @ sources, sfreq=200).links.itertuples()
    assert 50 < link.fmin < link.fmax < 90
    assert find(maps @ sources, sfreq=200, fmin=5, fmax=40, alpha=0.025).links.empty


@pytest.mark.parametrize("fault", [{"skew": 0.3 / 160}, {"evoked": 3.0}])
def test_mixing_with_overlap_and_a_fault_rarely_passes(fault):
    options = {"gain": 0, "n_trials": 20, "duration": 1.0} | fault
    passed = 0
    for seed in range(12):
        epochs = tv.io.cut_epochs(
            head(rng=seed, **options).raw, ["trial"], tmin=0, tmax=1.5
        )
        passed += not find(epochs, n_permutations=19, verbose="error").links.empty
    assert passed <= 3  # 4 or more of 12 has a chance of 0.2%


def test_nothing_found_is_said_plainly():
    found = find(np.random.default_rng(0).standard_normal((30, 6, 200)), sfreq=100)
    assert found.links.empty and found.sources.patterns.shape == (6, 0)
    assert found.summary()[0].startswith("No significant link (smallest corrected p")
    with pytest.raises(InputError, match="no link was significant"):
        found.sources.get_sources(head().raw)


@pytest.mark.parametrize(
    ("origin", "fault"),
    [("eye", {"blink_rate": 40, "blink_sideways": 0.5}), ("heart", {"heart": 4.0})],
)
def test_artifacts_with_a_delay_are_no_brain_links(origin, fault):
    found = find(head(gain=0, duration=3.0, **fault).raw, verbose="error")
    assert origin in set(found.links["origin"]) and "brain" not in set(
        found.links["origin"]
    )
    assert found.summary()[0] == "No significant link between sources in the brain."


def test_time_courses_follow_the_true_sources(simulated, result):
    raw = result.sources.get_sources(simulated.raw)
    true, x = np.diff(simulated.sources[:2]), np.diff(simulated.raw.get_data())
    x -= x.mean(axis=0)
    best = np.linalg.lstsq(x.T, true.T)[0].T @ x  # no spatial filter does better
    found, most = (
        np.abs(np.corrcoef(y, true)[:2, 2:]).diagonal()
        for y in (np.diff(raw[:][0]), best)
    )
    assert (found > 0.9 * most).all()
    assert_array_equal(raw.annotations.onset, simulated.raw.annotations.onset)
    epochs = simulated.epochs()
    epochs.metadata = pd.DataFrame({"rt": np.arange(40.0)})
    plain = result.sources.get_sources(epochs, held_out=False)
    assert_allclose(plain.get_data(), result.sources.filters @ epochs.get_data())
    assert plain.metadata.equals(epochs.metadata)
    held_out = result.sources.get_sources(epochs).get_data()
    assert not np.allclose(held_out, plain.get_data(), atol=0)
    assert_allclose(result.sources.get_sources(epochs[5:9]).get_data(), held_out[5:9])
    with pytest.raises(InputError, match="need the channel 'Cz'"):
        result.sources.get_sources(epochs.drop_channels(["Cz"]))


def test_the_course_marks_when_the_link_acts():
    course = find(head(duration=3.0, active=(1.0, 2.0)).epochs()).course
    times, p = np.array(course.p_corrected.times), course.p_corrected.get_data()[0]
    assert (p[(times > 1.2) & (times < 1.8)] <= 0.05).all()
    assert (p[(times < 0.6) | (times > 2.4)] > 0.05).all()


def test_a_fast_rate_and_a_forward_model_of_the_users():
    cap = mne.channels.make_standard_montage("biosemi32")
    info = mne.create_info(cap.ch_names, 1000.0, "eeg").set_montage(cap)
    sphere = mne.make_sphere_model("auto", "auto", info)
    space = mne.setup_volume_source_space(pos=15.0, sphere=sphere)
    forward = mne.make_forward_solution(info, None, space, sphere)
    rng = np.random.default_rng(4)
    sites = rng.choice(
        np.flatnonzero(forward["source_rr"][:, 2] > 0.06), 8, replace=False
    )
    sources = rng.standard_normal((8, 40_000)).cumsum(axis=1)
    sources[1] += 0.6 * np.roll(sources[0], 30)
    raw = mne.io.RawArray(forward["sol"]["data"][:, 3 * sites] @ sources, info)
    found = find(raw.crop(1), forward=forward, verbose="error")
    assert found.links["delay"][0] == pytest.approx(0.03, abs=0.002)
    assert_allclose(
        found.sources.positions[:2], forward["source_rr"][sites[:2]], atol=0.005
    )


def test_meg_is_located_on_the_template():
    around = np.random.default_rng(5).standard_normal((60, 3))
    around[:, 2] = np.abs(around[:, 2])
    around /= np.linalg.norm(around, axis=1, keepdims=True)
    info = mne.create_info(60, 200.0, "mag")
    info["dev_head_t"] = mne.Transform("meg", "head")
    for channel, outward in zip(info["chs"], around, strict=True):
        axes = np.linalg.svd(outward[None])[2][1:].ravel()
        channel["loc"][:] = np.r_[0.12 * outward + [0, 0.015, 0.045], axes, outward]
    places = np.array([[-0.04, -0.02, 0.055], [0.035, -0.07, 0.04]])
    dipoles = mne.Dipole(
        [0, 1], _template.to_head(places), [1, 1], np.eye(3)[[1, 0]], [1, 1]
    )
    sphere = mne.make_sphere_model((0, 0.015, 0.045), None)
    maps = mne.make_forward_dipole(dipoles, sphere, info)[0]["sol"]["data"]
    rng = np.random.default_rng(5)
    sources = rng.standard_normal((2, 12_000)).cumsum(axis=1)
    sources[1] += 0.6 * np.roll(sources[0], 6)
    x = maps @ sources + 0.3 * maps.std() * rng.standard_normal((60, 12_000)).cumsum(1)
    found = find(mne.io.RawArray(1e-8 * x, info).crop(1), verbose="error")
    assert np.linalg.norm(found.sources.positions[:2] - places, axis=1).max() < 0.012


def test_intracranial_contacts_are_named_without_places(data_dir):
    raw = mne.io.read_raw_fif(data_dir / "seizure/pt01_ecog_raw.fif")
    with pytest.raises(InputError, match="Too few blocks"):
        find(raw, verbose="error")
    x = np.random.default_rng(6).standard_normal((20, 20_000))
    x[7] += 0.5 * np.roll(x[3], 8)
    found = find(mne.io.RawArray(x, mne.create_info(raw.ch_names[:20], 200.0, "ecog")))
    strongest = found.sources.details["channels"].str.split(", ").str[0].tolist()
    assert strongest == [raw.ch_names[3], raw.ch_names[7]]
    assert (
        np.isnan(found.sources.positions).all() and found.links["origin"][0] == "brain"
    )


def test_bad_input_is_named(simulated):
    epochs = simulated.epochs()
    with pytest.raises(InputError, match="At least 4 channels"):
        find(epochs, picks=["C3", "C4"])
    with pytest.raises(InputError, match="Too few trials"):
        find(epochs[:5])
    with pytest.raises(InputTypeError, match="no trials"):
        find(epochs.average())
    with pytest.raises(InputTypeError, match="mne.Forward"):
        find(epochs, forward="head-fwd.fif")
    x = epochs.get_data()
    x[3, 2, 7] = np.nan
    with pytest.raises(InputError, match="'2' holds NaN"):
        find(x, sfreq=160)
