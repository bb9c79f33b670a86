"""Spectra, spectral connectivity and model checks against known truths and on EEG."""

import mne
import numpy as np
from _common import data_dir, imagery_epochs, imagery_raw, print_table
from mne_connectivity import spectral_connectivity_epochs
from scipy.integrate import trapezoid
from scipy.signal import welch

from mne_tvcausal import (
    check_model,
    simulation,
    stats,
    tv_granger,
    tv_spectral_connectivity,
    tv_spectrum,
)

METHODS = ("wavelet", "kalman", "window")
FREQS = np.arange(0, 50.1, 0.5)
# coef[lag - 1, target, source] of a chain 0 -> 1 -> 2, with unit noise, at 100 Hz.
CHAIN = np.array(
    [
        [[0.9, 0, 0], [0.4, 0.5, 0], [0, 0, 0.3]],
        [[-0.6, 0, 0], [0, -0.3, 0], [0, 0.5, -0.4]],
    ]
)


def chain(n_epochs: int, n_times: int, seed: int) -> np.ndarray:
    x = np.random.default_rng(seed).normal(size=(n_times + 100, n_epochs, 3))
    for t in range(2, len(x)):
        x[t] += x[t - 1] @ CHAIN[0].T + x[t - 2] @ CHAIN[1].T
    return x[100:].transpose(1, 2, 0)


def closed_forms() -> dict[str, np.ndarray]:
    """Return values[source, target, freq]; Granger causality for the first two."""
    z = np.exp(-2j * np.pi * FREQS / 100)[:, None, None]
    a = np.eye(3) - CHAIN[0] * z - CHAIN[1] * z**2
    h = np.linalg.inv(a)
    gc = np.zeros((2, 2, len(FREQS)))
    gc[0, 1] = np.log(1 + np.abs(h[:, 1, 0] / h[:, 1, 1]) ** 2)
    return {
        "gc": gc,
        "pdc": (np.abs(a) / np.linalg.norm(a, axis=1, keepdims=True)).T,
        "dtf": (np.abs(h) / np.linalg.norm(h, axis=2, keepdims=True)).T,
    }


def known_var() -> None:
    rows = []
    for n_epochs in (1, 40):
        for method in METHODS:
            row: list = [n_epochs, method]
            for measure, truth in closed_forms().items():
                errors = []
                for seed in range(10):
                    x = chain(n_epochs, 1000, seed)[:, : len(truth)]
                    con = tv_spectral_connectivity(
                        x, measure, freqs=FREQS, method=method, sfreq=100
                    )
                    error = con.get_data("dense") - truth[..., None]
                    errors.append(np.nanmean(np.abs(error)))
                row.append(np.mean(errors))
            rows.append(row)
    print_table(["Trials", "Method", "Granger", "PDC", "DTF"], rows)

    x, link = chain(200, 400, 0)[:, :2], ([0], [1])
    ours = tv_spectral_connectivity(x, freqs=FREQS, indices=link, sfreq=100)
    ours = ours.get_data()[0].mean(axis=1)
    theirs = spectral_connectivity_epochs(
        x, method="gc", indices=([[0]], [[1]]), sfreq=100, fmin=0.25, gc_n_lags=20
    )
    theirs = np.interp(FREQS, theirs.freqs, theirs.get_data()[0])
    truth = closed_forms()["gc"][0, 1]
    in_time = tv_granger(x, indices=link, sfreq=100).get_data().mean()
    curves = {"closed form": truth, "ours": ours, "mne-connectivity": theirs}
    rows = [
        [name, trapezoid(curve, FREQS) / 50, curve.max(), np.abs(curve - ours).max()]
        for name, curve in curves.items()
    ]
    rows.append(["tv_granger", in_time, "", ""])
    print_table(["", "Mean over the band", "Peak", "Largest gap to ours"], rows)


def changing() -> None:
    fine, rows = np.arange(1, 49, 0.1), []
    truth = simulation.granger_example_truth("bursts").get_data("raveled")[1:3]
    for method in METHODS:
        row: list = [method]
        for snr in (10, 0):
            errors = []
            for seed in range(20):
                epochs, frequency = simulation.chirp(snr=snr, rng=seed)
                tfr = tv_spectrum(epochs, freqs=fine, method=method)
                wanted = np.interp(tfr.times, epochs.times, frequency)
                errors.append(np.abs(fine[tfr.data[0].argmax(axis=0)] - wanted))
            row.append("{:.2f} ({:.2f})".format(*np.percentile(errors, [50, 95])))
        for n_epochs in (1, 20):
            errors = []
            for seed in range(20):
                epochs = simulation.granger_example(
                    "bursts", n_epochs=n_epochs, rng=seed
                )
                con = tv_spectral_connectivity(epochs, freqs=FREQS, method=method)
                mean = trapezoid(con.get_data("raveled")[1:3], FREQS, axis=1) / 50
                wanted = [np.interp(con.times, epochs.times, link) for link in truth]
                errors.append(np.abs(mean - wanted).mean())
            row.append(np.mean(errors))
        rows.append(row)
    header = ["Method", "Chirp, 10 dB", "Chirp, 0 dB", "Bursts, 1 trial", "20 trials"]
    print_table(header, rows)


def real_spectra(raws: list) -> None:
    freqs, picks, rows = np.arange(4.0, 41), ["C3", "C4", "Oz"], []
    mu = (freqs >= 9) & (freqs <= 13)
    for method in METHODS:
        gaps, pooled, running = [], [], []
        for raw in raws:
            epochs = imagery_epochs(raw, -1, 4).pick(picks)
            stretch = raw.copy().crop(0, 120).pick(picks)
            for data, scores in ((epochs, pooled), (stretch, running)):
                tfr = tv_spectrum(data, freqs=freqs, method=method)
                extra = {"average": True} if data is epochs else {}
                other = data.compute_tfr(
                    "multitaper", freqs[mu], n_cycles=freqs[mu], **extra
                )
                inner = (
                    np.abs(tfr.times - data.times.mean()) < np.ptp(data.times) / 2 - 0.5
                )
                for power, reference in zip(tfr.data, other.data, strict=True):
                    wanted = np.interp(tfr.times, other.times, reference.mean(axis=0))
                    both = np.log([power[mu].mean(axis=0), wanted])[:, inner]
                    scores.append(np.corrcoef(both)[0, 1])
                if data is epochs:
                    psd = data.compute_psd("welch", 4, 40, n_fft=160).average()
                    gaps.append(10 * np.log10(tfr.data.mean(axis=2) / psd.data))
        rows.append(
            [method, np.abs(gaps).mean(), np.median(pooled), np.median(running)]
        )
    print_table(["Method", "Gap to Welch (dB)", "r, 45 trials", "r, Raw"], rows)


def seizure() -> None:
    """Compare with Welch's method in 5 s pieces, across the onset of a seizure."""
    text = (data_dir() / "seizure/temporal_malow_21ch/ch15.inp").read_text()
    x = np.array(text.split(), dtype=float)[None, 30000:45000]
    freqs, wanted = welch(x.reshape(-1, 500), 100, nperseg=100)
    rows = []
    for method in METHODS:
        tfr = tv_spectrum(x, freqs=freqs[2:31], method=method, sfreq=100)
        pieces = [tfr.data[0][:, tfr.times // 5 == i].mean(axis=1) for i in range(30)]
        rows.append([method, np.abs(10 * np.log10(pieces / wanted[:, 2:31])).mean()])
    print_table(["Method", "Gap to Welch in a seizure (dB)"], rows)


def false_alarms(raws: list) -> None:
    """Test for links between different people."""
    trials = [imagery_epochs(raw, 0, 2).get_data(["C3", "C4", "Cz"]) for raw in raws]
    pointwise, anywhere = [], []
    for first, second in ((0, 1), (1, 2), (2, 0)):
        for channel in range(3):
            for part in np.arange(45).reshape(3, 15):
                x = np.stack(
                    [trials[i][part, channel] for i in (first, second)], axis=1
                )
                test = stats.surrogate_test(
                    tv_spectral_connectivity,
                    x,
                    freqs=np.arange(4, 41, 4),
                    step=0.1,
                    sfreq=160,
                    n_surrogates=39,
                    rng=len(anywhere),
                )
                pointwise.append(
                    np.mean(test.p_values.get_data("raveled")[1:3] <= 0.05)
                )
                anywhere.append((test.p_corrected.get_data("raveled") <= 0.05).any())
    found = f"{sum(anywhere)} of {len(anywhere)}"
    print_table(["Points at p <= 0.05", "Any corrected"], [[np.mean(pointwise), found]])


def checks() -> None:
    rows = []
    for n_epochs, n_times in ((1, 500), (1, 5000), (40, 200)):
        row: list = [f"{n_epochs} x {n_times}"]
        for method, order in (*((m, 2) for m in METHODS), ("wavelet", 1)):
            runs = (chain(n_epochs, n_times, seed) for seed in range(50))
            options = {"order": order, "method": method, "sfreq": 100, "step": 0.2}
            row.append(sum(check_model(x, **options).passed for x in runs))
        rows.append(row)
    print_table(["Data", *(f"Order 2, {m}" for m in METHODS), "Order 1, wavelet"], rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    known_var()
    changing()
    checks()
    recordings = [imagery_raw(subject) for subject in (1, 2, 3)]
    real_spectra(recordings)
    seizure()
    false_alarms(recordings)
