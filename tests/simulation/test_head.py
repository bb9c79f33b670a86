import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import correlate, find_peaks, welch

from mne_tvcausal.simulation import head


def test_sensors_are_the_sources_mixed_without_delay():
    simulated = head(5, noise=0, montage="biosemi32", rng=0)
    assert_allclose(simulated.raw.get_data(), simulated.lead_field @ simulated.sources)
    strongest = np.abs(simulated.lead_field[:, :2]).argmax(axis=0)
    assert [simulated.raw.ch_names[i] for i in strongest] == ["C3", "C4"]
    assert simulated.epochs().get_data().shape == (5, 32, 480)


def test_the_link_is_a_delayed_copy_while_it_acts():
    traces = np.random.default_rng(0).standard_normal((4, 1280))
    linked, free = (head(2, sources=traces, gain=gain, rng=0) for gain in (0.5, 0))
    assert (linked.links, free.links) == ([("C3", "C4")], [])
    expected = np.zeros((4, 1280))
    for start in (320, 800):
        expected[1, start : start + 160] = (
            0.5 * free.sources[0, start - 4 : start + 156]
        )
    assert_allclose(linked.sources - free.sources, expected, atol=1e-9)


def test_a_late_channel_holds_the_next_sample():
    late, plain = (head(2, skew=s, noise=0, rng=0).raw.get_data() for s in (1 / 160, 0))
    assert_allclose(late[0], plain[0], atol=1e-15)
    assert_allclose(late[-1, :-1], plain[-1, 1:], atol=1e-15)


def test_blinks_are_frontal():
    blinking, plain = (head(5, blink_rate=r, rng=0).raw.get_data() for r in (30, 0))
    size = np.abs(blinking - plain).max(axis=1)
    assert size[:2].min() > 80e-6 > 20 * size[-2:].max()


def _added(base=None, **options):
    """Return what some options add to a head."""
    base = {"n_trials": 20, "sfreq": 500.0, "rng": 0} | (base or {})
    raw, plain = head(**base, **options).raw, head(**base).raw
    return dict(zip(raw.ch_names, raw.get_data() - plain.get_data(), strict=True))


def _lag(x, y):
    """Return the samples by which y follows x."""
    return np.abs(correlate(y, x)).argmax() - len(x) + 1


def test_the_sideways_part_follows_a_blink_by_20_ms():
    sideways = _added({"blink_rate": 20}, blink_sideways=0.3)
    assert _lag(_added(blink_rate=20)["Fp2"], sideways["F8"]) == 10
    assert np.corrcoef(sideways["F7"], sideways["F8"])[0, 1] < -0.99


def test_the_heart_has_its_size_and_rate_and_turns():
    field = np.array(list(_added(heart=2).values()))
    assert_allclose(np.abs(field).max(), 30e-6)
    beats, _ = find_peaks(np.abs(field).max(axis=0), height=20e-6, distance=50)
    assert 0.7 < np.diff(beats).mean() / 500 < 1.0
    strengths = np.linalg.svd(field, compute_uv=False)
    assert strengths[1] > 0.2 * strengths[0]


def test_muscle_is_fast_and_at_the_rim():
    bursts = _added(muscle=3)
    assert bursts["T7"].std() > 20 * bursts["Cz"].std()
    freqs, power = welch(bursts["T7"], 500)
    assert power[(freqs > 40) & (freqs < 80)].mean() > 20 * power[freqs < 8].mean()


def test_the_evoked_response_has_two_latencies_and_varies():
    def trials(**options):
        added = _added(evoked=2, **options)
        return (added[name][500:-500].reshape(20, -1) for name in ("P3", "F4"))

    early, late = trials(evoked_spread=0, evoked_jitter=0)
    assert_allclose([early.argmax(1), late.argmax(1)], [[100] * 20, [120] * 20], atol=1)
    assert_allclose(early.max(axis=1), 30e-6, rtol=0.1)
    early, _ = trials()
    assert 5 < np.abs(early).argmax(axis=1).std() < 15
    assert 0.3 < early.max(axis=1).std() / 30e-6 < 0.7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"links": [("C3", "c4")]}, "Did you mean 'C4'"),
        ({"links": ("C3", "C4")}, "links must be a list"),
        ({"sources": np.ones((3, 100))}, "at least \\(2, 19520\\)"),
        ({"duration": 1.0}, "active must be"),
        ({"blink_rate": 1e6}, "blink_rate must be"),
        ({"evoked": 1, "evoked_at": "P3"}, "two electrodes"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ValueError, match=words):
        head(**options)
