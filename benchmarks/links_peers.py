"""find_links beside two usual routes to links between sources, on the same heads.

One is a beamformer with mne-connectivity's time-reversed Granger causality, and the
other ICA with direction_test. A link is found if both ends are the true ones: the
region that holds the source, or the component whose map correlates by over 0.8.
"""

import sys
import time
import warnings
from itertools import combinations
from typing import Any

import mne
import numpy as np
from _common import print_table
from _cortex import Head, cortex_head, forward_model, lead_field
from links import SEED, identify, percent, search
from mne_connectivity import spectral_connectivity_epochs
from scipy.cluster.vq import kmeans2, vq

import mne_tvcausal as tv

N_HEADS = int(sys.argv[1]) if len(sys.argv) > 1 else 16
N_REGIONS = 12
CENTRES, REGION = kmeans2(lead_field()[2], N_REGIONS, minit="++", seed=0)
Arrows = list[tuple[int, int]]  # between true sources; -1 is any other


def by_find_links(head: Head, seed: int) -> Arrows:
    result = search(head.epochs(), seed)
    who = identify(head, result)
    return [(who[link.source], who[link.target]) for link in result.links.itertuples()]


def by_ica(head: Head, seed: int) -> Arrows:
    epochs = head.epochs()
    ica = mne.preprocessing.ICA(20, method="picard", random_state=seed, max_iter=100)
    x = ica.fit(epochs, decim=2).get_sources(epochs).get_data()
    test = tv.direction_test(
        x, sfreq=160, n_permutations=199, rng=seed, verbose="error"
    )
    r = np.abs(np.corrcoef(head.maps.T, ica.get_components().T)[:2, 2:])
    who = np.where(r.max(axis=0) > 0.8, r.argmax(axis=0), -1)
    shown = np.argwhere(test.p_corrected.get_data("dense") <= 0.05)
    return [(who[source], who[target]) for source, target in shown]


def by_beamformer(head: Head, seed: int) -> Arrows:
    """Return the largest net gc - gc_tr of the regions' first components; no test."""
    epochs = head.epochs().set_eeg_reference(projection=True)
    forward = mne.pick_channels_forward(forward_model(), epochs.ch_names)
    covariance = mne.compute_covariance(epochs)
    lcmv = mne.beamformer.make_lcmv(epochs.info, forward, covariance, pick_ori="vector")
    weights = lcmv["weights"] @ lcmv["whitener"]
    filters = []
    for region in range(N_REGIONS):
        rows = weights[np.repeat(region == REGION, 3)]
        root = rows @ np.linalg.cholesky(covariance.data + 1e-18 * np.eye(len(rows.T)))
        filters.append(np.linalg.svd(root, full_matrices=False)[0][:, 0] @ rows)
    pairs = np.array([*combinations(range(N_REGIONS), 2)])
    both = np.vstack([pairs, pairs[:, ::-1]])
    ahead, behind = spectral_connectivity_epochs(
        np.array(filters) @ epochs.get_data(picks=lcmv["ch_names"]),
        method=["gc", "gc_tr"],
        indices=(both[:, :1].tolist(), both[:, 1:].tolist()),
        sfreq=160,
        mode="fourier",
        fmin=3,
        gc_n_lags=8,
    )
    net = (ahead.get_data() - behind.get_data()).mean(axis=1)
    best = both[(net - np.roll(net, len(pairs))).argmax()]
    true = vq(head.places, CENTRES)[0].tolist()
    source, target = (true.index(region) if region in true else -1 for region in best)
    return [(source, target)]


ROUTES: dict[str, Any] = {
    "find_links": by_find_links,
    "ICA, direction_test": by_ica,
    "LCMV, gc - gc_tr": by_beamformer,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = []
    for name, route in ROUTES.items():
        start = time.process_time()
        found = [route(cortex_head([SEED, s]), s) for s in range(N_HEADS)]
        seconds = (time.process_time() - start) / N_HEADS
        false = "no test"
        if route is not by_beamformer:
            nulls = (route(cortex_head([SEED, s], "none"), s) for s in range(N_HEADS))
            false = percent([len(arrows) > 0 for arrows in nulls])
        flags = [[(0, 1) in a, a == [(0, 1)], (1, 0) in a] for a in found]
        rows.append([name, false, *map(percent, np.transpose(flags)), f"{seconds:.1f}"])
        print(*rows[-1], file=sys.stderr)
    print_table(["Route", "False", "Found", "Alone", "Reversed", "Seconds"], rows)
