"""Whether the check names eyes, heart and muscle, and whether cleaning removes them.

Usage: python benchmarks/cleaning.py [findings] [directions] [real] [--heads N]
"""

import argparse
import time
import warnings
from collections import Counter

import mne
import numpy as np
from _common import data_dir, imagery_raw, print_table
from _heads import CHANNELS, real_head

import mne_tvcausal as tv

KINDS = ("eye", "heart", "muscle", "bad_channel", "sustained")
ARTIFACTS = {"blink_rate": 15, "blink_sideways": 0.3, "heart": 2}
LAYOUTS = {
    "2 channels": {"channels": ["C3", "C4"]},
    "4 channels": {"channels": ["Fp1", "Fp2", "C3", "C4"]},
    "19 channels": {},
    "64 channels": {"montage": "biosemi64"},
}


def kinds(inst):
    return {finding.kind for finding in tv.check_recording(inst).findings}


def with_jumps(raw, rng):
    """Give one electrode six square pulses of 300 uV and 0.3 to 2 s."""

    def jumping(x):
        for start in rng.integers(len(x) - 320, size=6):
            x[start : start + rng.integers(48, 320)] += 300e-6
        return x

    return raw.apply_function(jumping, picks=[rng.integers(len(raw.ch_names))])


def findings(n_heads, first):
    """Count the findings in clean heads, and in heads with every fault."""
    rows = []
    for name, layout in LAYOUTS.items():
        false, found = 0, Counter()
        for seed in range(first, first + n_heads):
            clean = tv.simulation.head(20, rng=seed, **layout)
            false += bool(kinds(clean.epochs() if seed % 2 else clean.raw))
            raw = tv.simulation.head(20, rng=seed, muscle=2, **ARTIFACTS, **layout).raw
            found.update(kinds(with_jumps(raw, np.random.default_rng(seed))))
        rows.append([name, false, *(found[kind] for kind in KINDS)])
    print_table([f"Of {n_heads} heads", "Clean: any finding", *KINDS], rows)


def _directions(simulated, raw):
    """Tell whether any arrow is significant, and whether C3 -> C4 and its reverse."""
    events, _ = mne.events_from_annotations(raw, {"trial": 1})
    tmax = simulated.raw.annotations.duration.max() - 1 / raw.info["sfreq"]
    epochs = mne.Epochs(raw, events, tmin=0, tmax=tmax, baseline=None, preload=True)
    test = tv.direction_test(epochs, n_permutations=199, rng=0, verbose="error")
    names, passed = test.p_corrected.names, test.p_corrected.get_data("dense") <= 0.05
    if not {"C3", "C4"} <= set(names):
        return passed.any(), False, False
    c3, c4 = names.index("C3"), names.index("C4")
    return passed.any(), passed[c3, c4], passed[c4, c3]


def directions(n_heads, first):
    """Test all pairs of heads whose sources are real EEG, before and after cleaning."""
    rows = []
    for name, gain, options, count in (
        ("Blinks and heart", 0.0, ARTIFACTS, 4 * n_heads),
        ("The same, with a link", 0.6, ARTIFACTS, n_heads),
        ("Also muscle", 0.0, ARTIFACTS | {"muscle": 2}, n_heads),
        ("Six channels", 0.0, ARTIFACTS | {"channels": CHANNELS}, n_heads),
    ):
        results = []
        for seed in range(first, first + count):
            simulated = real_head([21, seed], gain, **{"channels": None} | options)
            raws = (tv.prepare_recording(simulated.raw, clean=c) for c in (False, True))
            results.append([_directions(simulated, raw) for raw in raws])
        shares = np.mean(results, axis=0)
        rows.append([name, count, *(f"{v:.1%}" for v in shares[:, int(gain > 0)])])
        print(rows[-1], "C4 -> C3:", shares[:, 2], flush=True)
    print_table(["Heads", "Number", "Prepared", "Cleaned"], rows)


def real(*_):
    """Check and clean the real recordings."""
    raws = {f"PhysioNet {s}": imagery_raw(s, None, prepared=False) for s in (1, 2, 3)}
    raws["EEGLAB"] = tv.read_recording(data_dir() / "formats/eeglab/eeglab_data.set")
    rows = []
    for name, raw in raws.items():
        start = time.process_time()
        tv.prepare_recording(raw)
        middle = time.process_time()
        cleaned, cleaning = tv.clean_recording(raw)
        ratio = (time.process_time() - middle) / (middle - start)
        row = [name, ", ".join(sorted(kinds(raw) & set(KINDS)))]
        for kind in KINDS[:3]:
            shares = [c.variance for c in cleaning.components if c.kind == kind]
            row.append(f"{len(shares)} ({sum(shares):.1%})")
        left = ", ".join(sorted(kinds(cleaned) & set(KINDS))) or "none"
        rows.append([*row, left, f"{ratio:.0f}"])
    print_table(["Recording", "Found", *KINDS[:3], "Left", "Time"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["findings", "directions", "real"])
    parser.add_argument("--heads", type=int, default=25)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    arguments = parser.parse_args()
    for part in (findings, directions, real):
        if part.__name__ in arguments.parts:
            part(arguments.heads, arguments.first)
