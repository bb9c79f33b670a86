"""False findings when epochs overlap: python overlap.py [runs [overlap,... [pattern]]].

Every case has 40 epochs of 1 s. Real EEG is used where it gives a true null. Two spans
of real EEG do differ, so conditions in blocks use a stationary simulation.
"""

import re
import sys
from functools import cache, partial

import mne
import numpy as np
from _common import print_table
from _real_trials import SFREQ, passes, planted, rate, samples
from scipy.signal import lfilter
from scipy.stats import binomtest

import mne_tvcausal as tv
from mne_tvcausal import stats
from mne_tvcausal.decoding import OnlineDecoder, make_decoder

N_EPOCHS, N_DRAWS = 40, 39
LENGTH = (N_EPOCHS + 1) * SFREQ
COURSE = partial(tv.tv_granger, method="window", window=0.5, step=0.125, order=4)
STATIC = partial(tv.granger_network, method="ols", order=4)
LINK = {"indices": ([0], [1])}


def real(rng, subjects):
    """Return a random channel of each of these subjects, within one run."""
    run = samples(0).shape[1] // 3
    start = run * rng.integers(3) + rng.integers(run - 2 * LENGTH)
    rows = rng.permutation(64)
    return np.array(
        [samples(s)[rows[i], start : start + LENGTH] for i, s in enumerate(subjects)]
    )


def strangers(rng):
    return real(rng, rng.permutation(3)[:2])


def one_head(rng):
    return real(rng, [rng.integers(3)] * 2)


def stationary(rng, length=LENGTH):
    """Return two autoregressions, of which the first drives the second."""
    noise = rng.normal(size=(2, length + 100))
    noise[1, 3:] += 0.3 * noise[0, :-3]
    return 1e-5 * lfilter([1], [1, -1.2, 0.5], noise)[:, 100:]


def cut(x, overlap, codes=1):
    raw = mne.io.RawArray(x, mne.create_info(len(x), SFREQ, "eeg"))
    onsets = round((1 - overlap) * SFREQ) * np.arange(N_EPOCHS)
    events = np.column_stack(np.broadcast_arrays(onsets, 0, codes))
    return mne.Epochs(raw, events, None, 0, 1 - 1 / SFREQ, None, preload=True)


def surrogates(measure, null, gain, overlap, rng):
    epochs = cut(planted(strangers(rng)[None], gain)[0], overlap)
    options = {"null": null, "n_surrogates": N_DRAWS, "rng": rng}
    return passes(tv.surrogate_test(measure, epochs, **options, **LINK))


def conditions(in_blocks, overlap, rng):
    codes = np.repeat([1, 2], [16, 24])
    if in_blocks:
        epochs = cut(stationary(rng), overlap, codes)
    else:
        epochs = cut(one_head(rng), overlap, rng.permutation(codes))
    return epochs["1"], epochs["2"]


def compare(in_blocks, overlap, rng):
    sides = conditions(in_blocks, overlap, rng)
    options = {"n_permutations": N_DRAWS, "rng": rng}
    return passes(stats.compare_conditions(COURSE, *sides, **options, **LINK))


def contrast(in_blocks, overlap, rng):
    sides = conditions(in_blocks, overlap, rng)
    results = [COURSE(side, average=False, **LINK) for side in sides]
    return passes(stats.contrast_conditions(*results, n_permutations=199, rng=rng))


def baseline(overlap, rng):
    epochs = cut(one_head(rng), overlap)
    options = {"n_permutations": N_DRAWS, "rng": rng}
    return passes(
        stats.compare_baseline(COURSE, epochs, (None, 0.3), **options, **LINK)
    )


@cache
def true_value():
    x = stationary(np.random.default_rng(10**6), 10**6)
    return STATIC(x, sfreq=SFREQ, **LINK).get_data()[0]


def band(overlap, rng):
    epochs = cut(stationary(rng), overlap)
    found = stats.confidence_band(STATIC, epochs, n_resamples=N_DRAWS, rng=rng, **LINK)
    return not found.lower.get_data()[0] <= true_value() <= found.upper.get_data()[0]


def whiteness(overlap, rng):
    return tv.check_model(cut(stationary(rng), overlap), order=5).whiteness_p < 0.05


def nonlinearity(overlap, rng):
    epochs = cut(stationary(rng)[:1], overlap)[:8]
    return stats.dvv_test(epochs, n_surrogates=19, rng=rng)["0"].p_value <= 0.05


def decoder(overlap, rng):
    """Cues come in runs of four, and tell nothing of the signals."""
    codes = np.repeat(rng.permutation([1, 2] * 5), 4)
    x = stationary(rng)
    raw = mne.io.RawArray(x, mne.create_info(2, SFREQ, "eeg"))
    cues = raw, cut(x, overlap, codes).events, {"a": 1, "b": 2}
    model = OnlineDecoder(make_decoder(sfreq=SFREQ), window=1.0).fit(*cues, tmin=0)
    counts = model.confusion_matrix(*cues, tmin=0, n_folds=5)
    right, total = np.trace(counts.to_numpy()), counts.to_numpy().sum()
    return binomtest(int(right), int(total), alternative="greater").pvalue <= 0.05


CASES = {
    "surrogate_test, other trials": partial(surrogates, COURSE, "trials", 0),
    "surrogate_test, shifts": partial(surrogates, STATIC, "shift", 0),
    "compare_conditions, in blocks": partial(compare, True),
    "compare_conditions, interleaved": partial(compare, False),
    "contrast_conditions, in blocks": partial(contrast, True),
    "contrast_conditions, interleaved": partial(contrast, False),
    "compare_baseline": baseline,
    "confidence_band misses the truth": band,
    "check_model, whiteness": whiteness,
    "dvv_test": nonlinearity,
    "confusion_matrix beats chance": decoder,
    "Power: surrogate_test finds a link": partial(surrogates, COURSE, "trials", 0.06),
}

if __name__ == "__main__":
    given = sys.argv[1:]
    runs, listed, pattern = given + ["200", "0,0.05,0.5,0.75", ""][len(given) :]
    overlaps, rows = [float(text) for text in listed.split(",")], []
    for name, case in CASES.items():
        if re.search(pattern, name):
            rows.append([name, *(rate(partial(case, o), int(runs)) for o in overlaps)])
            print(*rows[-1], file=sys.stderr, flush=True)
    print_table(["Overlap", *(f"{overlap:.0%}" for overlap in overlaps)], rows)
