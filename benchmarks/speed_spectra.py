"""Time and memory of the spectral functions on real EEG, beside MNE's own."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from _common import best_time, imagery_epochs, imagery_raw, print_table

from mne_tvcausal import check_model, tv_spectral_connectivity, tv_spectrum

FREQS = np.arange(4.0, 41)
MOTOR = [f"{row}{n}" for row in ("FC", "C", "CP") for n in (3, 1, "z", 2, 4)]

if __name__ == "__main__":
    warnings.filterwarnings("ignore", "An evoked response")
    raw = imagery_raw(1).pick(MOTOR)
    epochs = imagery_epochs(raw, 0, 4)
    connectivity = partial(tv_spectral_connectivity, freqs=FREQS)
    pair = {"picks": ["C3", "C4"]}
    jobs = {
        "MNE's multitaper TFR, 15 channels": partial(
            epochs.compute_tfr, "multitaper", FREQS, n_cycles=FREQS / 2, average=True
        ),
        "tv_spectrum, 15 channels": partial(tv_spectrum, epochs, freqs=FREQS),
        "Granger, one pair": partial(connectivity, epochs, **pair),
        "Granger, 15 channels": partial(connectivity, epochs),
        "PDC, 15 channels": partial(connectivity, epochs, "pdc"),
        "DTF, 15 channels": partial(connectivity, epochs, "dtf"),
        "check_model, 15 channels": partial(check_model, epochs),
        "tv_spectrum, Raw, 2 channels": partial(tv_spectrum, raw, freqs=FREQS, **pair),
        "Granger, Raw, one pair": partial(connectivity, raw, **pair),
    }
    rows = []
    for label, job in jobs.items():
        tracemalloc.start()  # this run also compiles
        job()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        seconds = best_time(job, 2)
        rows.append(
            [
                label,
                seconds,
                seconds / (rows[0][1] if rows else seconds),
                round(megabytes),
            ]
        )
    print_table(["Job", "Seconds", "Over MNE's TFR", "Peak MB"], rows)
