"""False positives and power of direction_test on simulated heads of real EEG."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from _common import print_table
from _heads import C3, C4, real_head

import mne_tvcausal as tv

N_HEADS = int(sys.argv[1]) if len(sys.argv) > 1 else 400  # then, parts of rows' names


def band_passed(head: Any) -> Any:
    head.raw.filter(2, 30)
    return head.epochs()


def prepared(head: Any) -> Any:
    raw = tv.prepare_recording(head.raw, verbose="error")
    return tv.io.cut_epochs(raw, ["trial"], tmin=0, tmax=3 - 1 / 160)


def epochs(head: Any) -> Any:
    return head.epochs()


def overlapping(head: Any, share: float) -> Any:
    return mne.make_fixed_length_epochs(
        head.raw, 3.0, overlap=3.0 * share, preload=True
    )


def close_events(head: Any) -> Any:
    """Cut epochs that reach over the next two stimuli."""
    return tv.io.cut_epochs(head.raw, ["trial"], tmin=-0.2, tmax=2.0)


EVOKED = {"evoked": 2.0, "active": (0.0, 1.0)}
ALWAYS, WHOLE = {"active": None}, {"window": None}
FAULTS = {"skew": 1 / 160, "mains": 50.0, "blink_rate": 10.0, "channels": None}
# What is tested, the head's options, and those of the test.
CASES: dict[str, tuple[Callable[[Any], Any], dict[str, Any], dict[str, Any]]] = {
    "Epochs": (epochs, {}, {}),
    "Shared envelope": (epochs, {"envelope": 0.8}, {}),
    "2-30 Hz": (band_passed, {}, {}),
    "2-30 Hz, shared envelope": (band_passed, {"envelope": 0.8}, {}),
    "Average reference": (lambda head: epochs(head).set_eeg_reference(), {}, {}),
    "Raw, one value": (lambda head: head.raw, {"envelope": 0.8}, {"window": None}),
    "Raw, 30 s windows": (lambda head: head.raw, {"active": None}, {"window": 30.0}),
    "12 trials": (epochs, {"n_trials": 12}, {}),
    "fmin=8, fmax=30": (epochs, {}, {"fmin": 8.0, "fmax": 30.0}),
    "unmix=True": (epochs, {}, {"unmix": True}),
    "Overlap 25%": (partial(overlapping, share=0.25), ALWAYS, WHOLE),
    "Overlap 50%": (partial(overlapping, share=0.5), ALWAYS, WHOLE),
    "Overlap 80%": (partial(overlapping, share=0.8), ALWAYS, WHOLE),
    "Overlap 75%, windows": (partial(overlapping, share=0.75), ALWAYS, {}),
    "Evoked": (epochs, EVOKED, {}),
    "Evoked, large jitter": (epochs, EVOKED | {"evoked": 4, "evoked_jitter": 0.04}, {}),
    "Evoked, close events": (close_events, EVOKED | ALWAYS | {"duration": 1.0}, WHOLE),
    "19 channels with faults, prepared": (prepared, FAULTS, {}),
}


def rates(name: str, gain: float, n_heads: int) -> np.ndarray:
    """Return the shares of heads with C3 -> C4, with C4 -> C3, and with any link."""
    cut, head_options, options = CASES[name]
    found = []
    for seed in range(n_heads):
        data = cut(real_head([11, seed], gain, **head_options))
        test = tv.direction_test(
            data,
            **{"window": 0.5} | options,
            n_permutations=199,
            rng=seed,
            verbose="error",
        )
        shown = test.p_corrected.get_data("dense") <= 0.05
        c3, c4 = (C3, C4) if len(shown) == 6 else map(data.ch_names.index, ("C3", "C4"))
        found.append([shown[c3, c4].any(), shown[c4, c3].any(), shown.any()])
    return 100 * np.mean(found, axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = []
    for name in (n for n in CASES if any(part in n for part in sys.argv[2:] or [""])):
        many = name == "Epochs" or name.startswith(
            ("Evoked", "Overlap 25", "Overlap 5")
        )
        count = N_HEADS if many else N_HEADS // 2
        null, link = rates(name, 0.0, count), rates(name, 0.3, count // 2)
        rows.append([name, count, *(f"{v:.1f}%" for v in (null[2], *link[:2]))])
        print(*rows[-1], file=sys.stderr)
    print_table(["Data", "Heads", "False positives", "Found", "Wrong way"], rows)
    if sys.argv[2:] and "Gain" not in sys.argv:
        sys.exit()
    rows = [
        [gain, *(f"{v:.1f}%" for v in rates("Epochs", gain, N_HEADS // 4)[:2])]
        for gain in (0.1, 0.2, -0.3, 0.6)
    ]
    print_table(["Gain", "Found", "Wrong way"], [[f"{g:g}", *r] for g, *r in rows])
