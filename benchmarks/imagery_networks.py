"""Lateralization and decoding of real motor imagery, as in Li et al. (2023)."""

import warnings

import mne
import numpy as np
from _common import imagery_epochs, imagery_raw, print_table
from scipy import signal, stats
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mne_tvcausal import granger_network, graph
from mne_tvcausal.decoding import NetworkFeatures

warnings.simplefilter("ignore", RuntimeWarning)  # the paper's band is narrow
CHANNELS = "F3 F4 FC3 FC4 Cz C3 C4 C5 C6 CP3 CP4 P3 P4 O1 O2".split()  # noqa: SIM905
SUBJECTS = (1, 2, 3)
HANDS = ("left", "right")
NETWORKS = {name: {"method": name} for name in ("dlap", "glap", "lap", "gau", "ols")}
NETWORKS["dlap, mask, huber"] = {"outliers": "mask", "huber": True}


def trials(subject, *band):
    return imagery_epochs(imagery_raw(subject, *band).pick(CHANNELS), 0.5, 2.5)


def accuracy(x, y, *steps):
    model = make_pipeline(*steps, StandardScaler(), SVC(kernel="linear"))
    folds = RepeatedStratifiedKFold(n_splits=10, n_repeats=10, random_state=0)
    return f"{cross_val_score(model, x, y, cv=folds).mean():.0%}"


def band_power(epochs):
    freqs, power = signal.welch(epochs.get_data(), epochs.info["sfreq"], nperseg=160)
    bands = [(freqs >= low) & (freqs < high) for low, high in ((8, 13), (13, 30))]
    return np.log(np.hstack([power[..., band].mean(axis=-1) for band in bands]))


def lateralization(epochs):
    cons = [granger_network(epochs[h], alpha=0.05, average=False) for h in HANDS]
    agreed = [f"{graph.lateralization(graph.consensus(con)):.2f}" for con in cons]
    single = [graph.lateralization(con, normalize=True) for con in cons]
    p_value = stats.ttest_ind(*single, equal_var=False).pvalue
    means = [f"{values.mean():+.3f}" for values in single]
    return [*agreed, *means, f"{p_value:.2f}", f"{graph.rdiffnet(*cons, rng=0):.2f}"]


sides, scores = [], {}
for subject in SUBJECTS:
    broad, narrow = trials(subject, 1, None), trials(subject, 2, 30)
    y = broad.events[:, 2]
    sides.append([f"{subject}, 1 Hz high-pass", *lateralization(broad)])
    sides.append([f"{subject}, 2-30 Hz", *lateralization(narrow)])
    own = {}
    for name, params in NETWORKS.items():
        own[name] = accuracy(NetworkFeatures(params=params).fit_transform(broad), y)
    own["dlap, 2-30 Hz"] = accuracy(NetworkFeatures().fit_transform(narrow), y)
    own["Band power, mu and beta"] = accuracy(band_power(broad), y)
    own["CSP, 8-30 Hz"] = accuracy(
        trials(subject, 8, 30).get_data(), y, mne.decoding.CSP(n_components=6)
    )
    low, high = stats.binom.interval(0.95, len(y), 0.5)
    own["Chance, 95% limits"] = f"{low / len(y):.0%}-{high / len(y):.0%}"
    for name, cell in own.items():
        scores.setdefault(name, []).append(cell)

header = ["Consensus, left", "right", "Trials, left", "right", "p", "RDiffNet"]
print_table(["Subject, band", *header], sides)
print_table(
    ["Features", *(f"Subject {s}" for s in SUBJECTS)],
    [[name, *cells] for name, cells in scores.items()],
)
