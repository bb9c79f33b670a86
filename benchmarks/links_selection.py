"""Whether sources that were chosen for a link overstate it where they were chosen.

The link is the same in all trials and at all times, so every difference is false. The
trials alternate, since real EEG drifts: its first minute does differ from its second.
"""

import sys
import warnings

import mne
import numpy as np
from _common import print_table
from _cortex import cortex_head
from links import SEED, percent

import mne_tvcausal as tv

N_HEADS = int(sys.argv[1]) if len(sys.argv) > 1 else 60
LINK = {"indices": (["S1"], ["S2"]), "verbose": "error"}


def differences(sources, searched, seed):
    """Compare the searched half of the trials, or of the time, with the other."""
    if searched == "trials":
        parts = sources[::2], sources[1::2]
    else:
        x = sources.get_data()
        parts = (mne.EpochsArray(half, sources.info) for half in np.split(x, 2, axis=2))
    first, second = parts
    options = {"n_permutations": 19, "rng": seed, **LINK}
    test = tv.stats.compare_conditions(tv.direction_test, first, second, **options)
    sizes = [
        tv.direction_test(part, **options).connectivity.get_data()[0]
        for part in (first, second)
    ]
    return [np.nanmin(test.p_corrected.get_data()) <= 0.05, *sizes]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = []
    for searched in sys.argv[2:] or ("trials", "time"):
        outcomes = {True: [], False: []}
        for seed in range(N_HEADS):
            epochs = cortex_head([SEED, seed], n_channels=19).epochs()
            part = epochs[::2] if searched == "trials" else epochs.copy().crop(0, 0.995)
            result = tv.find_links(part, n_permutations=39, rng=seed, verbose="error")
            for held_out in outcomes if len(result.links) else ():
                sources = result.sources.get_sources(epochs, held_out=held_out)
                outcomes[held_out].append(differences(sources, searched, seed))
        for held_out, found in outcomes.items():
            false, inside, outside = np.transpose(found)
            ratio = f"{inside.mean() / outside.mean():.2f}"
            rows.append(
                [f"Half the {searched}", held_out, len(false), percent(false), ratio]
            )
            print(*rows[-1], file=sys.stderr)
    print_table(["Searched", "held_out", "Heads", "False", "Size ratio"], rows)
