"""How well the shortcuts of granger_network agree with the paper's full procedure."""

import numpy as np
from _common import imagery_epochs, imagery_raw, print_table

from mne_tvcausal import granger_network
from mne_tvcausal.simulation import five_node

CHANNELS = "F3 F4 FC3 FC4 Cz C3 C4 C5 C6 CP3 CP4 P3 P4 O1 O2".split()  # noqa: SIM905


def compare(x, order, method, **other):
    options = {"order": order, "sfreq": 160, "average": False}
    off = ~np.eye(x.shape[1], dtype=bool)
    ours, theirs = (
        granger_network(x, method, **options, **extra).get_data()[:, off].ravel()
        for extra in ({}, other)
    )
    return f"{np.corrcoef(ours, theirs)[0, 1]:.3f} / {ours.mean() / theirs.mean():.2f}"


eeg = imagery_epochs(imagery_raw(1), 0.5, 2.5).get_data(CHANNELS)[:3]
five = np.array([five_node(outlier_rate=0.002, rng=seed)[0] for seed in range(20)])
cases = {"Five nodes": (five, 3), "EEG, order 2": (eeg, 2), "EEG, order 5": (eeg, 5)}
rows = [
    [
        f"{method}, refit=True",
        *(compare(*c, method, refit=True) for c in cases.values()),
    ]
    for method in ("dlap", "glap", "lap", "gau", "ols")
]
rows.append(
    ["dlap, tol=1e-4", *(compare(*c, "dlap", tol=1e-4) for c in cases.values())]
)
print("Correlation over links / mean of the default over mean of the other\n")
print_table(["Default against", *cases], rows)
