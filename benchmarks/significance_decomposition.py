"""How often causal decomposition passes a surrogate test, with and without a link."""

import numpy as np
from _common import print_table
from _decomposition import SFREQ, SYSTEMS, draw

from mne_tvcausal import causal_decomposition, surrogate_test

N_SETS = 20
LINKS = (  # system, source, whether it drives the other channel
    ("Stochastic", 0, "yes"),
    ("EEG-EMG", 0, "yes"),
    ("Idle muscle", 0, "no"),
    ("Copies", 0, "no"),
    ("Noisy driver", 1, "no"),
)


def passed(sets, source, **options):
    """Return in how many data sets the relative and the absolute strength pass."""
    tests = surrogate_test(
        causal_decomposition,
        sets,
        null="shift",
        n_surrogates=19,
        strength=["relative", "absolute"],
        n_ensemble=2,
        indices=([source], [1 - source]),
        sfreq=SFREQ,
        average=False,
        rng=0,
        **options,
    )
    return [np.sum(test.p_values.get_data("raveled") <= 0.05) for test in tests]


if __name__ == "__main__":
    rows = []
    for name, source, drives in LINKS:
        sets = draw(*SYSTEMS[name], N_SETS)
        counts = passed(sets, source) + passed(
            sets, source, method="eemd", noise_level=0.35
        )
        rows.append([name, f"{source + 1} → {2 - source}", drives, *counts])
    print(f"Data sets out of {N_SETS} with p <= 0.05")
    header = ["na_memd rel.", "na_memd abs.", "eemd rel.", "eemd abs."]
    print_table(["System", "Link", "True", *header], rows)
