"""False positives and power of ``sources.group_links``, on simulated tables of links.

A subject has a number of chance links that varies widely. Their ends cluster around
three places, and many are short. Each end is found 15 mm from its true place at the
median, and a shared link's true ends also differ between subjects by 12 mm. Under
the null hypothesis, 90% of the subjects have the shared link, but either way round.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from mne_tvcausal.sources import LinkResult, Sources, group_links
from mne_tvcausal.sources._template import cortex

HUBS = np.array([[10, -85, 20], [-38, -22, 58], [38, -22, 58]]) / 1e3
ERROR, ANATOMY = 0.015 / 1.54, 0.012 / 1.54  # deviations on each axis, from medians
VARIANTS = {
    "lobes": {},
    "lobes, unmatched": {"radius": 0.0},
    "atlas": {"regions": "atlas"},
}


def near(rng: np.random.Generator, place: np.ndarray, radius: float) -> np.ndarray:
    points = cortex().points
    drawn = points[rng.integers(len(points), size=3000)]
    return drawn[np.argmax(np.linalg.norm(drawn - place, axis=1) < radius)]


def chance_links(rng: np.random.Generator) -> list[np.ndarray]:
    """Return links that share a sender or a receiver, either with equal chance."""
    hub = near(rng, rng.choice(HUBS, p=[0.6, 0.2, 0.2]), 0.025)
    count, way = rng.poisson(rng.exponential(2.0)), rng.choice([1, -1])
    others = [near(rng, hub, rng.choice([0.06, 0.2])) for _ in range(count)]
    return [np.array([hub, other])[::way] for other in others]


def as_result(ends: np.ndarray) -> LinkResult:
    names = [f"S{number}" for number in range(2 * len(ends))]
    links = pd.DataFrame({"source": names[::2], "target": names[1::2]})
    links = links.assign(kind="one-way", origin="brain", strength=0.1, delay=0.02)
    sources = Sources(names, [], None, None, ends.reshape(-1, 3), None, [], None)
    return LinkResult(links, sources, None, None, None)


def study(seed: list[int], n_subjects: int, share: float, null: bool = False) -> dict:
    """Return whether the shared link, its reverse, and any pair was significant."""
    rng, results, planted = np.random.default_rng(seed), [], {}
    shared = np.zeros((2, 3))
    while np.linalg.norm(shared[0] - shared[1]) < 0.05:
        shared = rng.choice(cortex().points, 2)
    for number in range(n_subjects):
        links = chance_links(rng)
        if number < round(share * n_subjects):
            way = rng.choice([1, -1]) if null else 1
            links.insert(0, shared[::way] + rng.normal(0, ANATOMY, (2, 3)))
        ends = np.reshape(links, (-1, 2, 3))
        results.append(as_result(ends + rng.normal(0, ERROR, ends.shape)))
    for name, options in [("lobes", {})] if null else VARIANTS.items():
        group = group_links(results, n_permutations=999, rng=rng, **options)
        pairs = group.pairs[group.pairs["p_corrected"] <= 0.05]
        passed = {*zip(pairs["source"], pairs["target"], strict=True)}
        first = group.links.drop_duplicates("subject")[: round(share * n_subjects)]
        true = {*zip(first["source"], first["target"], strict=True)}
        reverse = {pair[::-1] for pair in true} - true
        planted[name] = bool(passed & true), bool(passed & reverse), bool(passed)
    return planted


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    n_runs = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for n_subjects in (12, 20):
        null = [
            study([0, n_subjects, i], n_subjects, 0.9, True) for i in range(4 * n_runs)
        ]
        rate = np.mean([run["lobes"][2] for run in null])
        print(
            f"{n_subjects} subjects, {len(null)} studies: {rate:.1%} false positives",
            flush=True,
        )
    for n_subjects, share in ((12, 0.75), (20, 0.5)):
        runs = [study([1, n_subjects, i], n_subjects, share) for i in range(n_runs)]
        for name in VARIANTS:
            found, reverse, _ = np.mean([run[name] for run in runs], axis=0)
            print(
                f"{n_subjects} subjects, link in {share:.0%}, {name}: found in "
                f"{found:.0%}, reversed in {reverse:.0%}",
                flush=True,
            )
