"""How often granger_network reports a link that cannot exist."""

import warnings

import numpy as np
from _common import imagery_epochs, imagery_raw, print_table

from mne_tvcausal import granger_network
from mne_tvcausal.simulation import five_node

warnings.simplefilter("ignore", RuntimeWarning)  # the narrow band is on purpose
SETTINGS = {
    "dlap": {},
    "dlap, mask": {"outliers": "mask"},
    "ols": {"method": "ols"},
}


def rates(x, absent, **options):
    """Return the share of absent links with p < 0.05, and that survive alpha=0.05."""
    results = granger_network(
        x, sfreq=160, output=["p_values", "p_corrected"], **options
    )
    return [f"{(r.get_data()[..., absent] <= 0.05).mean():.1%}" for r in results]


def add(rows, label, x, absent, **options):
    cells = [rates(x, absent, **options, **setting) for setting in SETTINGS.values()]
    rows.append([label, *(" / ".join(cell) for cell in cells)])


rows = []
runs = np.array([five_node(rng=seed)[0] for seed in range(400)])
absent = ~five_node()[1].any(axis=2) & ~np.eye(5, dtype=bool)
add(rows, "Five nodes, clean", runs, absent, average=False)
noise = np.random.default_rng(0).standard_normal((40, 15, 320))
add(
    rows, "White noise, order 5", noise, ~np.eye(15, dtype=bool), average=False, order=5
)

# Five channels from each of three people; only links between people are counted.
picks = ["F3", "C3", "Cz", "C4", "P4"]
person = np.repeat(np.arange(3), len(picks))
between = person[:, None] != person
for band, edges in {"1 Hz high-pass": (1, None), "2-30 Hz": (2, 30)}.items():
    epochs = [imagery_epochs(imagery_raw(s, *edges), 0.5, 2.5) for s in (1, 2, 3)]
    x = np.concatenate([subject.get_data(picks) for subject in epochs], axis=1)
    add(rows, f"People, {band}, single trials", x, between, average=False)
    add(rows, f"People, {band}, pooled", x, between, max_order=10)
print("Share of absent links with p < 0.05 / that survive alpha=0.05\n")
print_table(["Data", *SETTINGS], rows)
