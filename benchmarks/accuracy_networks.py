"""Tables I-III of Li et al. (2023): the five-node system with outliers.

Usage: python benchmarks/accuracy_networks.py [RUNS]
"""

import sys
from functools import cache

import numpy as np
from _common import print_table
from scipy.stats import false_discovery_control

from mne_tvcausal.models import fit_var
from mne_tvcausal.simulation import five_node

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
OFF = ~np.eye(5, dtype=bool)
FITS = {
    "gau": {"method": "gau"},
    "lap": {"method": "lap"},
    "glap": {"method": "glap"},
    "dlap": {},
    "dlap, order 3": {"order": 3},
    "dlap, huber": {"huber": True},
    "dlap, mask": {"outliers": "mask"},
    "dlap, mask, huber": {"outliers": "mask", "huber": True},
    "lap, mask": {"method": "lap", "outliers": "mask"},
}
# Each column is a rate of outliers, their strength, and the channels that have them.
TABLES = {
    "I: outlier rate": {f"{k / 10}%": (k / 1000, 3, 2) for k in range(2, 7)},
    "II: outlier strength": {str(k): (0.002, k, 2) for k in range(2, 7)},
    "III: contaminated channels": {str(k): (0.003, 3, k) for k in range(1, 6)},
}
PAPER_BIAS = {
    "gau": [
        [0.87, None, None, None, None],
        [0.73, 0.88, 0.93, 0.93, 1.04],
        [0.70, 0.87, 1.11, 1.22, 1.38],
    ],
    "lap": [
        [0.73, 0.73, 0.82, 0.83, 0.89],
        [0.59, 0.74, 0.79, 0.89, 0.92],
        [0.56, 0.73, 0.98, 1.10, 1.27],
    ],
    "glap": [
        [0.71, 0.72, 0.79, 0.81, 0.86],
        [None, None, 0.74, 0.82, 0.83],
        [0.61, None, 0.90, 1.00, 1.13],
    ],
    "dlap": [
        [0.62, 0.64, 0.72, 0.74, 0.79],
        [0.52, 0.62, 0.65, 0.73, 0.74],
        [0.52, 0.64, 0.82, 0.93, 1.04],
    ],
}
PAPER_LINKS = {
    "gau": [
        [18.41, None, None, None, None],
        [19.44, 18.44, 17.81, 17.32, 17.30],
        [19.30, 18.18, 17.25, 17.12, 16.72],
    ],
    "lap": [
        [18.48, 18.21, 17.86, 17.68, 17.49],
        [19.46, 18.48, 17.83, 17.35, 17.31],
        [19.33, 18.21, 17.33, 17.14, 16.79],
    ],
    "glap": [
        [19.60, 19.45, 19.34, 19.19, 18.97],
        [None, 19.54, 19.37, 19.18, 18.97],
        [None, 19.45, 19.07, 18.82, 18.33],
    ],
    "dlap": [
        [19.71, 19.60, 19.46, 19.34, 19.16],
        [19.79, 19.59, 19.49, 19.33, 19.16],
        [19.75, 19.60, 19.24, 19.03, 18.69],
    ],
}


def score(fit, truth):
    """Return eq. 35 in the induced 1-norm, and eq. 36 under each FDR procedure."""
    error = np.zeros((5, 5, max(fit.order, 3)))
    error[..., : fit.order] = fit.coef
    error[..., :3] -= truth
    bias = np.abs(error).sum(axis=(0, 2)).max() / np.abs(truth).sum(axis=(0, 2)).max()
    found = [false_discovery_control(fit.p_values[OFF], method=m) for m in ("by", "bh")]
    return bias, *(((p <= 0.05) == truth.any(axis=2)[OFF]).sum() for p in found)


@cache
def condition(rate, strength, n_channels):
    scores = {name: [] for name in FITS}
    for seed in range(RUNS):
        x, truth = five_node(
            outlier_rate=rate,
            outlier_strength=strength,
            n_contaminated=n_channels,
            rng=seed,
        )
        for name, options in FITS.items():
            scores[name].append(score(fit_var(x, **{"order": "bic"} | options), truth))
    return {name: np.mean(values, axis=0) for name, values in scores.items()}


def row(label, values, paper):
    return [label] + [
        f"{value:.2f}" + ("" if theirs is None else f" ({theirs:.2f})")
        for value, theirs in zip(values, paper or [None] * 5, strict=True)
    ]


for number, (title, columns) in enumerate(TABLES.items()):
    results = [condition(*column) for column in columns.values()]
    print(f"Table {title}; the paper's values are in brackets\n")
    for i, (heading, paper) in enumerate(
        [("Bias", PAPER_BIAS), ("Links", PAPER_LINKS)]
    ):
        rows = [
            row(
                name, [r[name][i] for r in results], paper.get(name, [None] * 3)[number]
            )
            for name in FITS
        ]
        if heading == "Links":
            for name in ("dlap", "dlap, mask"):
                rows.append(row(f"{name}, bh", [r[name][2] for r in results], None))
        print_table([heading, *columns], rows)
