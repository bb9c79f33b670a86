"""find_links on PhysioNet's imagery runs: origins, and what a left-out run confirms.

It also times 64 channels, 40 trials and 999 permutations beside direction_test.
"""

import warnings
from functools import partial

import numpy as np
from _common import best_time, imagery_epochs, imagery_raw, print_table

import mne_tvcausal as tv

ORIGINS = ["brain", "eye", "muscle", "heart", "amplifier", "unclear"]


def confirmed(result, epochs):
    """Test each link on other trials; return whether it passes, and its reverse."""
    ends = list(result.links["source"]), list(result.links["target"])
    sources = result.sources.get_sources(epochs, held_out=False)
    both = ends[0] + ends[1], ends[1] + ends[0]
    p = tv.direction_test(sources, indices=both, rng=0).p_corrected.get_data()
    return (p <= 0.05).reshape(2, -1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = []
    for clean in (False, True):
        counts, tried = np.zeros(len(ORIGINS), int), []
        for subject in (1, 2, 3):
            raw = imagery_raw(subject, None, prepared=False)
            epochs = imagery_epochs(tv.prepare_recording(raw, clean=clean), 0, 4)
            third = epochs.events[:, 0] >= raw.n_times * 2 // 3
            result = tv.find_links(epochs[~third], n_permutations=199, rng=0)
            origins = result.links["origin"]
            counts += [np.sum(origins == origin) for origin in ORIGINS]
            if len(origins):
                same, reverse = confirmed(result, epochs[third])
                tried += zip(origins == "brain", same, reverse, strict=True)
        brain, same, reverse = np.transpose(tried)
        held = [f"{same.sum()} / {reverse.sum()}"]
        held.append(f"{same[brain].sum()} / {reverse[brain].sum()}")
        rows.append(["Cleaned" if clean else "Prepared", counts.sum(), *counts, *held])
    print_table(["Data", "Links", *ORIGINS, "Third run", "Its brain links"], rows)

    trials = epochs[:40].crop(0, 2)
    for function in (tv.find_links, tv.direction_test):
        seconds = best_time(partial(function, trials, rng=0, n_jobs=2), repeat=3)
        print(f"{function.__name__}: {seconds:.1f} s")
