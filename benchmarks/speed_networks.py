"""A dual-Laplacian network beside a plain NumPy refit; an online decision; a redraw."""

import time

import numpy as np
from _common import best_time, imagery_epochs, imagery_raw, print_table
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from mne_tvcausal import granger_network, viz
from mne_tvcausal.decoding import NetworkFeatures, OnlineDecoder

CHANNELS = "F3 F4 FC3 FC4 Cz C3 C4 C5 C6 CP3 CP4 P3 P4 O1 O2".split()  # noqa: SIM905
ORDER = 5


def plain_fit(u, y, tol):
    """Return the noise scale of one equation, by eqs. 27-33."""
    tau, prior, before = np.ones(len(y)), np.ones(u.shape[1]), np.inf
    for _ in range(500):
        precision = (u.T / tau) @ u + np.diag(1 / prior)
        covariance = np.linalg.inv(precision)
        coef = covariance @ (u.T @ (y / tau))
        residual, sigma2 = y - u @ coef, tau.mean()
        objective = len(y) * np.log(sigma2) + 0.5 * (
            np.sum(np.log(tau) + residual**2 / tau)
            + np.sum(np.log(prior) + coef**2 / prior)
            + np.linalg.slogdet(precision)[1]
        )
        if abs(before - objective) < tol * len(y):
            break
        before = objective
        error = residual**2 + np.sum((u @ covariance) * u, axis=1)
        tau = sigma2 / 4 * (np.sqrt(1 + 8 * error / sigma2) - 1)
        prior = coef**2 + np.diag(covariance)
    return sigma2


def plain_network(x, tol):
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    u = np.hstack([x[:, ORDER - lag : -lag].T for lag in range(1, ORDER + 1)])
    channel = np.tile(np.arange(len(x)), ORDER)
    network = np.zeros((len(x), len(x)))
    for target, y in enumerate(x[:, ORDER:]):
        full = plain_fit(u, y, tol)
        for source in np.delete(np.arange(len(x)), target):
            restricted = plain_fit(u[:, channel != source], y, tol)
            network[source, target] = np.log(restricted / full)
    return network


def decision_times(raw, params):
    steps = NetworkFeatures(params=params), StandardScaler(), SVC(kernel="linear")
    decoder = OnlineDecoder(make_pipeline(*steps))
    decoder.fit(raw.copy().crop(0, 120), event_id=["left", "right"])
    times = []
    for chunk in np.split(raw.get_data(start=20000, stop=23200), 200, axis=1):
        start = time.perf_counter()
        if decoder.push(chunk):
            times.append(1e3 * (time.perf_counter() - start))
    return f"{np.median(times):.0f} ms", f"{max(times):.0f} ms"


def redraw_times(names):
    canvas, rng = FigureCanvasAgg(Figure((5, 5))), np.random.default_rng(0)
    head, times = viz.ScalpMap(names, axes=canvas.figure.add_subplot()), []
    for _ in range(41):
        start = time.perf_counter()
        head.update(rng.standard_normal(len(names)))
        head.update_links(rng.random((len(names),) * 2))
        canvas.draw()
        times.append(1e3 * (time.perf_counter() - start))
    return f"{np.median(times[1:]):.0f} ms", f"{max(times[1:]):.0f} ms"


threadpool_limits(1)
x = imagery_epochs(imagery_raw(1), 0.5, 2.5).get_data(CHANNELS)[0]
jobs = {
    "granger_network": (lambda: granger_network(x, sfreq=160, order=ORDER), 10),
    "NumPy refit, tol=3e-3 like ours": (lambda: plain_network(x, 3e-3), 1),
    "NumPy refit, tol=1e-4": (lambda: plain_network(x, 1e-4), 1),
}
# In turns, so that a slow spell of the machine does not fall on one of them alone.
best = np.min([[best_time(*job) for job in jobs.values()] for _ in range(3)], axis=0)
rows = [[name, t, f"{t / best[0]:.0f}"] for name, t in zip(jobs, best, strict=True)]
print_table(["15 channels, 320 samples, order 5", "Seconds", "Ratio"], rows)

raw = imagery_raw(1, None)
rows = [["Scalp map and 30 arrows, 64 channels", *redraw_times(raw.ch_names)]]
for label, params in {"order by BIC": {}, "order 5": {"order": ORDER}}.items():
    times = decision_times(raw.pick(CHANNELS), params)
    rows.append([f"Online decision, dlap, {label}", *times])
print_table(["Task", "Median", "Longest"], rows)
