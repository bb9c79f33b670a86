"""Decoding of real left and right fist imagery, against CSP on the same folds."""

import mne
import numpy as np
from _common import imagery_epochs, imagery_raw, print_table
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import mne_tvcausal as tv
from mne_tvcausal.decoding import LaggedCovariances, NetworkFeatures, TangentClassifier

CHANNELS = "F3 F4 FC3 FC4 Cz C3 C4 C5 C6 CP3 CP4 P3 P4 O1 O2".split()  # noqa: SIM905
SEEDS = range(100, 105)  # each is one fivefold split
OURS, CSP = "make_decoder", "CSP + LDA, 8-30 Hz"
UNDIRECTED, POWER = "Without the directed part", "Band power alone"


class ShrunkVAR(TransformerMixin, BaseEstimator):
    """Each trial's VAR coefficients, from covariances half its own, half pooled."""

    def fit(self, X, y=None):
        self.pooled_ = X.mean(axis=0)
        return self

    def transform(self, X):
        mixed, past = (X + self.pooled_) / 2, X.shape[-1] * 2 // 3
        weights = np.linalg.solve(mixed[..., :past, :past], mixed[..., :past, past:])
        return weights.reshape(len(X), -1)


def hits(x, y, *steps):
    """Return the share of splits in which each trial was decoded rightly."""
    folds = [StratifiedKFold(5, shuffle=True, random_state=seed) for seed in SEEDS]
    model = make_pipeline(*steps)
    return np.mean([cross_val_predict(model, x, y, cv=cv) == y for cv in folds], axis=0)


def candidates(broad, narrow):
    """Yield each name, features that depend on one trial alone, and what learns."""

    def covariances(**options):
        return LaggedCovariances(160, **options).fit_transform(broad)

    linear = StandardScaler(), LogisticRegression(C=0.1)
    power = np.log(np.einsum("nbii->nbi", covariances(n_lags=0))).reshape(
        len(broad), -1
    )
    yield OURS, covariances(), TangentClassifier()
    yield CSP, narrow.get_data(), mne.decoding.CSP(6), LinearDiscriminantAnalysis()
    yield UNDIRECTED, covariances(directed=False), TangentClassifier()
    yield POWER, power, *linear
    if len(broad.ch_names) == len(CHANNELS):
        yield "Without lags", covariances(n_lags=0), TangentClassifier()
        yield "One band, 8-30 Hz", covariances(bands=[(8, 30)]), TangentClassifier()
        bank = [(low, low + 4) for low in range(4, 32, 4)]
        yield "Seven bands of 4 Hz", covariances(bands=bank), TangentClassifier()
        yield "Shrinkage 0.5", covariances(), TangentClassifier(shrinkage=0.5)
        yield (
            "Shrunk VAR coefficients",
            covariances(bands=[(8, 30)]),
            ShrunkVAR(),
            *linear,
        )
        links = NetworkFeatures().fit_transform(broad)
        yield "dlap network + SVM", links, StandardScaler(), SVC(kernel="linear")
        yield "dlap network + band power", np.hstack([links, power]), *linear


def interval(differences, rng):
    """Return the shifts that a sign-flip test of the trials does not reject at 5%."""
    signs = rng.choice([-1, 1], (9999, len(differences)))
    shifts = differences.mean() + np.linspace(-0.2, 0.2, 401)
    centred = differences[:, None] - shifts
    p = np.mean(np.abs(signs @ centred) >= np.abs(centred.sum(axis=0)), axis=0)
    low, high = 100 * shifts[p > 0.05][[0, -1]]
    return f"{100 * differences.mean():+.1f} ({low:+.1f} to {high:+.1f})"


raws = [tv.io.correct_skew(imagery_raw(subject, None)) for subject in (1, 2, 3)]
for picks in (CHANNELS, "eeg"):
    scores = {}
    for raw in raws:
        broad, narrow = (
            imagery_epochs(raw.copy().pick(picks).filter(*band), 0.5, 2.5)
            for band in ((1, None), (8, 30))
        )
        for name, x, *steps in candidates(broad, narrow):
            scores.setdefault(name, []).append(hits(x, broad.events[:, 2], *steps))
    ours, rows = np.concatenate(scores[OURS]), []
    for name, by_subject in scores.items():
        gain = (
            interval(ours - np.concatenate(by_subject), np.random.default_rng(0))
            if name != OURS
            else ""
        )
        means = [*map(np.mean, by_subject), np.concatenate(by_subject).mean()]
        rows.append([name, *(f"{100 * mean:.1f}" for mean in means), gain])
    header = [f"{len(broad.ch_names)} channels", "S1", "S2", "S3", "Mean"]
    print_table([*header, "make_decoder's gain"], rows)
