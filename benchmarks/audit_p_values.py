"""How often each p-value is at most 0.05 under its own null.

Tests that refit use 19 permutations, the fewest that reach 0.05. Name rows by a word,
as in ``audit_p_values.py baseline``, to run only those.
"""

import sys
from functools import cache, partial

import numpy as np
from _common import print_table
from _real_trials import (
    CORRECTIONS,
    SFREQ,
    every_correction,
    linear_twin,
    one_head,
    passes,
    rate,
    stretches,
    trials,
    two_heads,
)

import mne_tvcausal as tv
from mne_tvcausal import stats
from mne_tvcausal._core.results import result_like

SPARSE = partial(tv.tv_granger, sfreq=SFREQ, step=0.025)
WINDOW = partial(
    tv.tv_granger, method="window", order=5, window=0.5, step=0.125, sfreq=SFREQ
)
NETWORK = partial(tv.granger_network, method="ols", order=5, sfreq=SFREQ)
LINK, FEW = {"indices": ([0], [1])}, {"n_permutations": 19}
NAMES = ["C3", "C4", "P3", "P4"]


def continuous_pair(rng, low_passed=False):
    subjects = rng.permutation(3)[:2]
    return np.vstack([stretches(rng, 1, 10, 1, low_passed, s)[0] for s in subjects])


@cache
def corrected(draw, seed):
    x = draw(np.random.default_rng(seed))
    tests = every_correction(x, sfreq=SFREQ, n_surrogates=19, rng=seed, **LINK)
    return dict(zip(CORRECTIONS, map(passes, tests), strict=True))


def surrogate(correction, rng, draw=two_heads):
    return corrected(draw, int(rng.integers(2**32)))[correction]


@cache
def single_trials(measure, number):
    x = trials(number % 3)[:, np.random.default_rng(number).permutation(64)[:3]]
    return measure(x, average=False)


def shuffled(measure, rng):
    con = single_trials(measure, int(rng.integers(30)))
    return con, rng.permutation(con.get_data("raveled"))


def conditions(measure, rng):
    con, values = shuffled(measure, rng)
    sides = (result_like(con, side) for side in np.split(values, [37]))
    return passes(stats.contrast_conditions(*sides, n_permutations=99, rng=rng))


def subjects(sizes, paired, rng):
    """Single trials stand in for subjects; a quarter of them lack a channel."""
    con, values = shuffled(WINDOW, rng)
    values[rng.random(45) < 0.25, :3] = np.nan
    cons = [result_like(con, trial) for trial in values[: sum(sizes)]]
    sides = cons[: sizes[0]], cons[sizes[0] :]
    options = {"paired": paired, "n_permutations": 99, "rng": rng}
    return passes(stats.contrast_subjects(*sides, **options))


def share(rng):
    options = {"sfreq": SFREQ, "degree": 1, "n_surrogates": 19, "rng": rng, **LINK}
    pairs = (two_heads(rng, 6) for _ in range(7))
    tests = [tv.surrogate_test(tv.err_causality, x, **options) for x in pairs]
    return passes(stats.group_share(tests))


def compared(measure, rng, n_channels=2, low_passed=False, **options):
    x = one_head(rng, n_channels, low_passed)
    options |= {"names": NAMES[:n_channels], "rng": rng, **FEW}
    return passes(stats.compare_conditions(measure, x[:10], x[10:], **options))


def baseline(measure, rng, low_passed=False, n_trials=20, **options):
    x = stretches(rng, n_trials, 2, low_passed=low_passed)
    options |= {"rng": rng, **FEW}
    return passes(stats.compare_baseline(measure, x, (None, 0.6), **options))


def skewed_twins(rng, n_times=1600):
    twin = partial(linear_twin, rng, (n_times,), order=5, noise=rng.exponential)
    return np.array([twin(), twin()])


def link(method, draw, rng):
    p = NETWORK(draw(rng), method=method, output="p_values", **LINK)
    return p.get_data()[0] <= 0.05


def whiteness(method, rng):
    check = tv.check_model(skewed_twins(rng), method=method, order=5, sfreq=SFREQ)
    return check.whiteness_p <= 0.05


def dvv(shape, rng, skew=False, low_passed=False):
    x = linear_twin(rng, shape, low_passed)
    x = np.exp(0.7 * x) if skew else x
    test = stats.dvv_test(x, sfreq=SFREQ, n_surrogates=19, rng=rng)
    return test["0"].p_value <= 0.05


ROWS = [
    *(
        (
            f"surrogate_test, {name}",
            "Two heads, 20 trials",
            500,
            partial(surrogate, name),
        )
        for name in CORRECTIONS
    ),
    (
        "surrogate_test, cluster",
        "Two heads, 10 s",
        500,
        partial(surrogate, "cluster", draw=continuous_pair),
    ),
    (
        "contrast_conditions, wavelet",
        "37 against 8 trials",
        1000,
        partial(conditions, SPARSE),
    ),
    (
        "contrast_conditions, window",
        "37 against 8 trials",
        1000,
        partial(conditions, WINDOW),
    ),
    (
        "contrast_subjects",
        "5 against 20, with gaps",
        600,
        partial(subjects, (5, 20), False),
    ),
    (
        "contrast_subjects",
        "12 pairs, with gaps",
        600,
        partial(subjects, (12, 12), True),
    ),
    ("group_share", "7 times two heads", 400, share),
    (
        "compare_conditions, wavelet",
        "10 against 35 trials",
        500,
        partial(compared, SPARSE, **LINK),
    ),
    (
        "compare_conditions, window, net",
        "10 against 35, 2-30 Hz",
        500,
        partial(compared, WINDOW, low_passed=True, quantity="net", ensemble="mean"),
    ),
    (
        "compare_conditions, network, flow",
        "10 against 35 trials",
        300,
        partial(
            compared, NETWORK, n_channels=3, quantity="flow", correction="studentized"
        ),
    ),
    (
        "compare_baseline, wavelet",
        "20 random stretches",
        500,
        partial(baseline, SPARSE),
    ),
    (
        "compare_baseline, window",
        "8 random stretches",
        500,
        partial(baseline, WINDOW, n_trials=8),
    ),
    (
        "compare_baseline, window",
        "20 stretches, 2-30 Hz",
        500,
        partial(baseline, WINDOW, low_passed=True),
    ),
    *(
        (f"granger_network, {method}", data, 1000, partial(link, method, draw))
        for method in ("ols", "dlap")
        for data, draw in {
            "Simulated, skewed noise": skewed_twins,
            "Two heads, 10 s": continuous_pair,
            "Two heads, 10 s, 2-30 Hz": partial(continuous_pair, low_passed=True),
        }.items()
    ),
    (
        "check_model, wavelet",
        "Simulated, skewed noise",
        500,
        partial(whiteness, "wavelet"),
    ),
    (
        "check_model, window",
        "Simulated, skewed noise",
        500,
        partial(whiteness, "window"),
    ),
    ("dvv_test", "Linear twin, 3 s", 500, partial(dvv, (1, 480))),
    ("dvv_test", "Linear twin, 3 s, skewed", 500, partial(dvv, (1, 480), skew=True)),
    (
        "dvv_test",
        "Twin, 4 trials, 2-30 Hz",
        500,
        partial(dvv, (4, 1, 120), low_passed=True),
    ),
]

if __name__ == "__main__":
    rows = []
    for test, data, count, run in ROWS:
        if not sys.argv[1:] or any(word in test for word in sys.argv[1:]):
            rows.append([test, data, count, rate(run, count)])
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    print_table(["Test", "Null data", "Runs", "p ≤ 0.05"], rows)
