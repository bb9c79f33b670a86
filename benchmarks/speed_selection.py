"""Select 30 terms from the order 5, degree 2 dictionary, beside fastcan, one thread."""

import numpy as np
from _common import best_time, imagery_raw, print_table
from fastcan import FastCan
from threadpoolctl import threadpool_limits

from mne_tvcausal.models import select_terms, spline_basis

x = imagery_raw(1).get_data(["C3", "C4"], 1000, 1960)
x = (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)
lags = [row[5 - lag : -lag] for row in x for lag in range(1, 6)]
squares = [a * b for i, a in enumerate(lags) for b in lags[i:]]
terms, y = np.array([np.ones(955), *lags, *squares]), x[0, 5:]
basis = spline_basis(955, (3, 4, 5, 6), 4, constant=False)
matrix = (terms[:, None] * np.asarray(basis).T).reshape(-1, 955).T  # not timed


def ours():
    return select_terms(terms, y, basis, n_terms=30).indices


def theirs():
    return FastCan(n_features_to_select=30, verbose=0).fit(matrix, y).indices_


def unexplained(indices):
    design = np.column_stack([np.ones(955), matrix[:, indices]])
    return float(np.linalg.lstsq(design, y)[1][0] / (955 * y.var()))


with threadpool_limits(1):
    left = unexplained(ours()), unexplained(theirs())
    fast, slow = best_time(ours, 200), best_time(theirs)
print("dictionary: {} x {}".format(*matrix.shape))
print_table(
    ["", "ms", "unexplained variance"],
    [["select_terms", fast * 1e3, left[0]], ["fastcan", slow * 1e3, left[1]]],
)
print(f"ratio: {slow / fast:.0f}")
