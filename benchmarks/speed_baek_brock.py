"""Baek-Brock's counts of close pairs, beside all distances and a k-d tree.

Real C3 and C4, two lags, a radius of half a deviation, one thread.
"""

import numpy as np
from _common import best_time, imagery_raw, print_table
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mne_tvcausal.models.granger._neighbours import baek_brock_statistic

RADIUS = 0.5
SETS = [0, 1], [0, 1, 4, 5], [0, 1, 2, 3], [0, 1, 2, 3, 4, 5]


def by_distances(points):
    blocks = np.array_split(points, len(points) // 250)
    return sum((cdist(part, points, "chebyshev") < RADIUS).sum() for part in blocks)


def by_tree(points):
    tree = KDTree(points)
    return tree.count_neighbors(tree, np.nextafter(RADIUS, 0), p=np.inf)


def statistic(count, vectors):
    n = vectors.shape[1]
    past, future, both, everything = (
        count(vectors[rows].T.copy()) - n for rows in SETS
    )
    return everything / both - future / past


x = np.hstack([imagery_raw(subject).get_data(["C3", "C4"]) for subject in (1, 2)])
x /= x.std(axis=1, keepdims=True)
rows = []
for n in (1000, 4000, 16_000, 64_000):
    places = [(0, 1), (0, 0), (1, 1), (1, 0), (0, 3), (0, 2)]
    vectors = np.array([x[row, start : start + n] for row, start in places])
    value = baek_brock_statistic(vectors, 2, RADIUS)
    ours = best_time(lambda v=vectors: baek_brock_statistic(v, 2, RADIUS))
    rows.append([n, f"{1e3 * ours:.3g}"])
    for count in (by_distances, by_tree):

        def check(count=count, vectors=vectors, value=value):
            assert abs(statistic(count, vectors) - value) < 1e-12

        rows[-1].append(f"{best_time(check, 1 if n > 4000 else 3) / ours:.0f}")
print_table(["Vectors", "ms", "All distances, times", "k-d tree, times"], rows)
