"""The nonlinear test on ICA components, and on the sources that find_links returns.

Usage: nonlinear_components.py [heads]. They have 19 electrodes and a square of gain
0.3, alone or beside a linear link of 0.6 between the same two sources.
"""

import sys
import warnings
from collections import Counter
from typing import Any

import mne
import numpy as np
from _common import print_table
from _nonlinear_heads import MARGIN, nonlinear_sources

import mne_tvcausal as tv

COLUMNS = "tested", "found", "reversed", "other pairs"


def outcome(components: Any, head: Any, seed: int) -> list[str]:
    """Score the pair of components that are most like the two linked sources."""
    result = tv.direction_test(
        components,
        component="nonlinear",
        picks=components.ch_names,
        window=1.0,
        n_permutations=199,
        rng=seed,
    )
    passed = (result.p_corrected.get_data("dense") <= 0.05).any(axis=2)
    np.fill_diagonal(passed, False)
    truth = head.sources[:2, MARGIN:-MARGIN]
    likeness = np.corrcoef(truth, np.hstack(components.get_data()))[:2, 2:]
    a, b = np.abs(likeness).argmax(axis=1)
    found, backwards = passed[a, b], passed[b, a]
    facts = True, found, backwards, passed.sum() > int(found) + int(backwards)
    return [column for column, fact in zip(COLUMNS, facts, strict=True) if fact]


def main(n_heads: int) -> None:
    warnings.simplefilter("ignore")
    counts: dict[str, Counter[str]] = {}
    for seed in range(n_heads):
        for name, gain in {"square": 0.0, "square and linear": 0.6}.items():
            rng = np.random.default_rng(50_000 + seed)
            sources = nonlinear_sources(rng, "square", 0.3, "", 0)
            head = tv.simulation.head(sources=sources, gain=gain, rng=rng)
            epochs, ways = head.epochs(), {}
            if not gain:
                ica = mne.preprocessing.ICA(12, method="fastica", random_state=seed)
                ways["ICA"] = ica.fit(epochs, decim=2).get_sources(epochs)
            found = tv.find_links(epochs, n_permutations=99, rng=seed).sources
            counts.setdefault(f"{name}, find_links", Counter())
            if found.names:
                ways["find_links"] = found.get_sources(epochs)
            for way, components in ways.items():
                count = counts.setdefault(f"{name}, {way}", Counter())
                count.update(outcome(components, head, seed))
        rows = [[name, *(c[k] for k in COLUMNS)] for name, c in counts.items()]
        print_table([f"Of {seed + 1} heads", *COLUMNS], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
