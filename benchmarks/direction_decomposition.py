"""Where causal decomposition finds the true direction: Zhang's Fig. 3 and controls.

A cell is the mean C from the first channel to the second, and the percentage of data
sets in which it is above 0.5. For Granger causality G, C is G(1->2) over the sum of
both directions.
"""

import numpy as np
from _common import print_table
from _decomposition import METHODS, SFREQ, SYSTEMS, cell, draw, strengths

from mne_tvcausal import granger_network

N_SETS = 20
FIGURE = dict(list(SYSTEMS.items())[:5])
_GRANGER_ORDER = {"EEG-EMG": 25, "Idle muscle": 25}  # covers the delay of 20 samples


def granger(sets, name):
    order = _GRANGER_ORDER.get(name, 3)
    con = granger_network(sets, "ols", order=order, sfreq=SFREQ, average=False)
    forward, backward = con.get_data("dense")[:, [0, 1], [1, 0]].T
    return forward / (forward + backward)


def three_methods(title, conditions, make_sets):
    cells = {}
    for name, (make, n_times) in FIGURE.items():
        for condition in conditions:
            sets = make_sets(make, n_times, condition)
            for method in METHODS:
                cells[method, condition, name] = cell(strengths(sets, method))
            cells["Granger", condition, name] = cell(granger(sets, name))
    rows = [
        [method, condition, *(cells[method, condition, name] for name in FIGURE)]
        for method in (*METHODS, "Granger")
        for condition in conditions
    ]
    print_table(["Method", title, *FIGURE], rows)


def downsampled(make, n_times, factor):
    """Keep every factor-th sample of a longer series, so that the length stays."""
    return draw(make, n_times * factor, N_SETS)[..., ::factor]


def shifted(make, n_times, shift):
    """Delay the second channel; a negative shift brings it forward."""
    sets = draw(make, n_times + 40, N_SETS)
    return np.stack([sets[:, 0], np.roll(sets[:, 1], shift, axis=1)], 1)[..., 20:-20]


def lengthened(make, n_times, multiple):
    return draw(make, round(n_times * multiple), N_SETS)


def choices():
    """Try the choices that the published method leaves open."""
    data = {name: draw(*system, N_SETS) for name, system in SYSTEMS.items()}
    rows = []
    for method, levels in (("na_memd", (0.001, 0.1, 1.0)), ("eemd", (0.1, 0.35))):
        for level in levels:
            for rule in ("phase", "energy"):
                options = {"noise_level": level, "imf": rule}
                cells = [cell(strengths(x, method, **options)) for x in data.values()]
                rows.append([method, f"{level:g}", rule, *cells])
    for method in METHODS:  # at the frequency of the coupling
        freqs = [500 - 1e-9, 125, 22, 125, 125, 125, 22]
        cells = [
            cell(strengths(x, method, freq=freq))
            for x, freq in zip(data.values(), freqs, strict=True)
        ]
        rows.append([method, "0.1", "freq", *cells])
    rows.append(["Granger", "\\", "\\", *(cell(granger(data[n], n)) for n in data)])
    print_table(["Method", "Noise", "IMF", *SYSTEMS], rows)


if __name__ == "__main__":
    choices()
    three_methods("Factor", (1, 2, 5, 10), downsampled)
    three_methods("Shift", (-20, -5, 5, 20), shifted)
    three_methods("Length", (0.5, 3), lengthened)
