"""Mean absolute error of tv_granger against the true time course.

"wavelet" runs at its defaults. The baselines are given the true order, and the window,
forgetting factor and smoothing that do best on other runs of the same system.
"""

import numpy as np
from _common import print_table
from scipy.signal import lfilter

from mne_tvcausal import tv_granger
from mne_tvcausal.simulation import granger_example, granger_example_truth

N_RUNS = 100
WINDOWS = [{"window": w} for w in (0.15, 0.25, 0.4, 0.6, 0.9, 1.3, 1.8, 2.5)]
GRIDS = {
    "rls": [
        {"forgetting": f, "smoothing": s}
        for f in (0.85, 0.93, 0.97, 0.985, 0.995)
        for s in ("auto", 0.1, 0.3)
    ],
    "window": WINDOWS,
    "ols": WINDOWS,
}
# Li et al. (2018), Table 2 (x -> y, y -> x) and Table 3.
PAPER = {
    ("A", 20): (0.0465, 0.0790),
    ("A", 10): (0.0407, 0.0738),
    ("A", 5): (0.0320, 0.0617),
    ("B", 30): (0.1550,),
    ("B", 20): (0.1283,),
    ("B", 10): (0.0646,),
    ("bursts", 20): (),
}


def errors(runs, truth, links, method, **options):
    """Return the error of each link. Windows are extended to the ends of the signal."""
    found = []
    for epochs in runs:
        try:
            con = tv_granger(epochs, method, indices=links, **options)
        except ValueError:  # the window is too short for the model
            return np.full(len(links[0]), np.inf)
        found.append([np.interp(truth.times, con.times, v) for v in con.get_data()])
    return np.abs(found - truth.get_data("dense")[links]).mean(axis=(0, 2))


def compare(system, snr, n_epochs):
    truth = granger_example_truth(system, snr=snr)
    links = ([0], [1]) if system == "B" else ([0, 1], [1, 0])
    degree, order = (2, 1) if system == "B" else (1, 2)

    def runs(seeds):
        return (
            granger_example(system, n_epochs=n_epochs, snr=snr, rng=s) for s in seeds
        )

    ours = errors(runs(range(N_RUNS)), truth, links, "wavelet", degree=degree)
    training = list(runs(range(N_RUNS, N_RUNS + (20 if n_epochs == 1 else 3))))
    scores, model = {}, {"degree": degree, "order": order}
    for method, grid in GRIDS.items():
        trial = [
            errors(training, truth, links, method, **model, **o).mean() for o in grid
        ]
        best = grid[int(np.argmin(trial))]
        scores[method] = errors(
            runs(range(N_RUNS)), truth, links, method, **model, **best
        )
    gains = [f"{1 - ours.mean() / scores[m].mean():+.0%}" for m in ("window", "ols")]
    paper = PAPER[system, snr] if n_epochs == 1 else ()
    return [
        f"{system}, {snr} dB",
        " / ".join(f"{e:.3f}" for e in ours),
        " / ".join(f"{e:.3f}" for e in paper) or "n/a",
        ours.mean(),
        *(score.mean() for score in scores.values()),
        *gains,
    ]


for n_epochs in (1, 20):
    print(f"{n_epochs} trial(s)")
    print_table(
        ["System", "x→y / y→x", "Paper", "wavelet", *GRIDS, "vs window", "vs ols"],
        [compare(system, snr, n_epochs) for system, snr in PAPER],
    )

rows = []
for degree, order in ((1, "bic"), (2, 5)):
    noise = np.random.default_rng(0).normal(size=(N_RUNS, 2, 960))
    x = lfilter([1], [1, -1.2, 0.7], noise)
    con = tv_granger(x, sfreq=160, degree=degree, order=order, average=False)
    rows.append(
        [f"degree {degree}, order {order}", f"{np.nanmean(con.get_data()):.4f}"]
    )
print_table(["Independent AR(2) signals", "Mean causality"], rows)
