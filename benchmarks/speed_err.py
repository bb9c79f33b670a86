"""Sliding ERR causality beside a loop over SysIdentPy's forward regression."""

import numpy as np
from _common import best_time, imagery_raw, print_table
from sysidentpy.model_structure_selection import FROLS
from threadpoolctl import threadpool_limits

from mne_tvcausal import err_causality

SFREQ, LENGTH, N_LOOPED = 160, 300, 300
x = imagery_raw(1).get_data(["C3", "C4"], 0, 120 * SFREQ)
x = (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)


def ours():
    options = {"window": LENGTH / SFREQ, "step": 1 / SFREQ, "indices": ([0], [1])}
    return err_causality(x, sfreq=SFREQ, max_lag=3, **options).get_data()[0]


def theirs():
    """Only the forward regression is theirs: one call a window, on ready terms."""
    lags = [x[0, 3 - lag : x.shape[1] - lag] for lag in range(4)]
    terms = np.array(lags + [a * b for i, a in enumerate(lags) for b in lags[i:]]).T
    model = FROLS(order_selection=False, n_terms=terms.shape[1])
    model.max_lag, n_rows, values = 0, LENGTH - 3, []
    for start in range(N_LOOPED):
        psi, y = terms[start : start + n_rows], x[1, start + 3 : start + LENGTH, None]
        err = model.error_reduction_ratio(psi - psi.mean(0), y - y.mean(), psi.shape[1])
        explained = np.r_[0, np.cumsum(err[0])]
        pesr = (1 - explained) / (1 - 6 * np.arange(len(explained)) / n_rows) ** 2
        values.append(explained[np.argmax(np.diff(pesr, append=np.inf) >= 0)])
    return np.array(values)


with threadpool_limits(1):
    values = ours()
    gap = np.abs(values[:N_LOOPED] - theirs()).max()
    fast, slow = best_time(ours) / len(values), best_time(theirs, 3) / N_LOOPED
print_table(
    ["", "microseconds a window"],
    [["err_causality", fast * 1e6], ["FROLS", slow * 1e6]],
)
print(f"ratio: {slow / fast:.0f}; largest difference in ERRC: {gap:.1e}")
