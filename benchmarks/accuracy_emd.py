"""MEMD against known truths and against pysdkit."""

import numpy as np
from _common import imagery_raw, print_table
from pysdkit import MEMD

from mne_tvcausal import emd
from mne_tvcausal.emd._sifting import decompose

TIMES = np.arange(1000) / 1000
INNER = slice(100, -100)
FREQS = np.array([120.0, 35.0, 9.0])
PRESENT = np.array([[1, 1, 0], [0, 1, 1], [1, 1, 1], [1, 1, 1]])  # channel, tone


def tones(seed):
    """Return (n_tones, n_channels, n_times); all channels share the middle tone."""
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (3, 4, 1))
    return PRESENT.T[..., None] * np.sin(
        2 * np.pi * FREQS[:, None, None] * TIMES + phases
    )


def correlation(a, b):
    return np.corrcoef(a[..., INNER].ravel(), b[..., INNER].ravel())[0, 1]


def completeness():
    eeg = imagery_raw(1).get_data(["C3", "Cz", "C4"], stop=1600)
    rows = []
    for split in (emd.memd, emd.na_memd, emd.eemd):
        imfs = split(eeg) if split is emd.memd else split(eeg, rng=0)
        error = np.abs(imfs.sum(axis=0) - eeg).max() / np.abs(eeg).max()
        trend = imfs[-1].var(axis=1).sum() / eeg.var(axis=1).sum()
        rows.append([split.__name__, len(imfs) - 1, f"{error:.0e}", f"{trend:.2%}"])
    print("10 s of EEG in volts")
    print_table(["Method", "IMFs", "Largest error", "Variance in the trend"], rows)


def alignment(n_sets=30):
    rows = []
    for split in (emd.memd, emd.na_memd, emd.eemd):
        aligned = 0
        for seed in range(n_sets):
            parts = tones(seed)
            options = {} if split is emd.memd else {"rng": seed}
            imfs = split(parts.sum(axis=0), **options)[:-1]
            aligned += len(set((imfs * parts[1]).sum(axis=2).argmax(axis=0))) == 1
        rows.append([split.__name__, f"{aligned} of {n_sets}"])
    print("The shared tone is in the same IMF of all four channels")
    print_table(["Method", "Data sets"], rows)


def filter_bank():
    noise = np.random.default_rng(0).standard_normal((5, 8192))
    banks = {
        "memd, 1 channel": np.stack([emd.memd(x, n_imfs=7) for x in noise], axis=1),
        "eemd": emd.eemd(noise, n_imfs=7, rng=0),
        "memd, 2 channels": emd.memd(noise[:2], n_imfs=7),
        "memd, 5 channels": emd.memd(noise, n_imfs=7),
        "na_memd, 2 channels": emd.na_memd(noise[:2], n_imfs=7, rng=0),
    }
    rows = []
    for name, imfs in banks.items():
        freqs = emd.mean_frequency(imfs[:-1], 1.0).mean(axis=1)
        rows.append([name, *(f"{ratio:.2f}" for ratio in freqs[:-1] / freqs[1:])])
    print("White noise: ratio of the mean frequencies of successive IMFs")
    print_table(["Method", *(f"{k}:{k + 1}" for k in range(1, 7))], rows)


def beside_pysdkit(n_sets=3):
    figures = []
    for seed in range(n_sets):
        parts = tones(seed)
        x = parts.sum(axis=0)
        theirs, ours = MEMD()(x).transpose(0, 2, 1), emd.memd(x)
        same = decompose(x[None], MEMD().direction_vectors(4), 3)[0]
        figures.append(
            [
                [correlation(ours[k], theirs[k]) for k in range(3)],
                [correlation(ours[k], parts[k]) for k in range(3)],
                [correlation(theirs[k], parts[k]) for k in range(3)],
                -np.abs(same - theirs[:3]).max(axis=(1, 2)),
            ]
        )
    worst = np.min(figures, axis=0).T
    print(f"Three tones in four channels, the worst of {n_sets} data sets")
    print_table(
        ["IMF", "memd, pysdkit", "memd, tone", "pysdkit, tone", "Same directions"],
        [
            [k + 1, *(f"{r:.4f}" for r in row[:3]), f"{-row[3]:.0e}"]
            for k, row in enumerate(worst)
        ],
    )


if __name__ == "__main__":
    completeness()
    alignment()
    filter_bank()
    beside_pysdkit()
