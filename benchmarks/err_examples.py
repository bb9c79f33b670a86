"""The two simulated examples of Zhao et al. (2013), and two real seizures."""

import mne
import numpy as np
from _common import data_dir, print_table

from mne_tvcausal import baek_brock, err_causality, surrogate_test, tv_granger
from mne_tvcausal.simulation import err_example

FORWARD = {"indices": (["x"], ["y"])}
PARTS = ["linear", "nonlinear"]
DIRECTED = {"own_past": True, "min_lag": 1}


def example_1():
    """Share of 100 runs with p <= 0.05 against 39 AAFT surrogates, as in the paper."""
    measures = {
        "Linear Granger": (tv_granger, {"method": "window", "window": 3, "order": 2}),
        "Baek-Brock": (baek_brock, {"radius": 0.3}),  # the paper's 0.1, for x
        "ERRC": (err_causality, {"max_lag": 2}),
    }
    rows = []
    for snr in (-58, -29, -20, -15, -10, -5, 0, 4, 10):
        epochs, row = err_example(1, n_epochs=100, snr=snr, rng=0), [snr]
        for measure, options in measures.values():
            test = surrogate_test(
                measure,
                epochs,
                null="aaft",
                n_surrogates=39,
                average=False,
                rng=0,
                **FORWARD,
                **options,
            )
            found = (test.p_values.get_data() <= 0.05).mean()
            row.append(f"{np.nanmean(test.connectivity.get_data()):.3f} ({found:.0%})")
        rows.append(row)
    print_table(["SNR (dB)", *measures], rows)


def example_2():
    """Where the parts cross, and where each is significant in most of 50 runs."""
    epochs, rows = err_example(2, n_epochs=50, rng=0), []
    measures = {
        "ERRC": (err_causality, {"max_lag": 2}),
        "NARX Granger": (tv_granger, {"method": "window", "order": 2, "degree": 2}),
    }
    for name, (measure, options) in measures.items():
        tests = surrogate_test(
            measure,
            epochs,
            null="aaft",
            n_surrogates=99,
            average=False,
            rng=0,
            window=3,
            step=0.1,
            component=PARTS,
            **FORWARD,
            **options,
        )
        share = np.asarray(tests[0].connectivity.times) / 10
        linear, nonlinear = (t.connectivity.get_data().mean(0)[0] for t in tests)
        row = [name, f"{share[np.argmax(linear > nonlinear)]:.2f}"]
        for test in tests:
            found = share[(test.p_values.get_data() <= 0.05).mean(0)[0] > 0.5]
            row.append(f"{found.min():.2f} to {found.max():.2f}")
        rows.append(row)
    print_table(["", "Cross at C", "Linear significant", "Nonlinear significant"], rows)


def bipolar(channels, sfreq, pair):
    x = [channels[a] - channels[b] for a, b in (name.split("-") for name in pair)]
    raw = mne.io.RawArray(np.array(x), mne.create_info(list(pair), sfreq, "eeg"))
    # Only the absence seizure comes low-passed, so all parts get one filter and rate.
    return raw.filter(1, 30).resample(75)


def parts_of(raw):
    """Return each part, mean of both directions, and the share of significant times."""
    cells = []
    for measure, options in (
        (err_causality, {"window": 2}),
        (err_causality, {"window": 2, **DIRECTED}),
        (tv_granger, {"degree": 2, "order": 5, "step": 0.2}),
    ):
        tests = surrogate_test(
            measure, raw, n_surrogates=199, rng=0, component=PARTS, **options
        )
        for test in tests:
            p = test.p_corrected.get_data()[[0, 1], [1, 0]]
            value = np.nanmean(test.connectivity.get_data())
            cells.append(f"{value:.2f} ({(p <= 0.05).mean():.0%})")
    return cells


def seizures():
    folder, spans = data_dir() / "seizure", {}
    for part in ("background", "absence"):
        table = np.genfromtxt(folder / f"absence_l2d/EEG_{part}.txt", names=True)
        spans[f"Absence: {part}"] = (
            {n.upper(): table[n] for n in table.dtype.names},
            256,
        )
    names = ["FP1", "FP2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
    names += ["SP1", "SP2", "F7", "F8", "T7", "T8"]  # T7 and T8 are its T3 and T4
    files = sorted((folder / "temporal_malow_21ch").glob("ch*.inp"))
    x = np.array([path.read_text().split() for path in files[: len(names)]], float)
    for start in (270, 330, 370, 410):
        part = dict(zip(names, x[:, 100 * start : 100 * (start + 40)], strict=True))
        spans[f"Temporal: {start}-{start + 40} s"] = part, 100
    rows = [
        [name, " / ".join(pair), *parts_of(bipolar(*span, pair))]
        for name, span in spans.items()
        for pair in (("T7-C3", "T8-C4"), ("F7-F3", "F8-F4"))
    ]
    kinds = [
        f"{m} {p}" for m in ("ERRC", "Directed", "Granger") for p in ("lin.", "nonl.")
    ]
    print_table(["Stretch", "Pair", *kinds], rows)


seizures()
example_1()
example_2()
