"""False and true findings of the nonlinear direction test, and its speed.

Usage: nonlinear.py [heads a case]. A table follows every ten heads.
"""

import sys
import time
import warnings
from collections import Counter
from typing import Any

import mne
import numpy as np
from _common import best_time, print_table
from _heads import C3, C4
from _nonlinear_heads import nonlinear_head

import mne_tvcausal as tv

FIRST_SEED = 1000  # lower ones served the design
SPIKY_DRIVER = {"waveform": "spike-wave", "n_rhythms": 1}
CASES: dict[str, dict[str, Any]] = {
    "no link": {},
    "no link, rhythms": {"waveform": "mixed"},
    "no link, envelope": {"envelope": 0.6},
    "no link, overlap, evoked": {"evoked": 2.0, "overlap": True},
    "linear, envelope": {"gain": 0.6, "envelope": 0.6},
    "linear, rhythms": {"gain": 0.6, "waveform": "mixed"},
    "linear, spike-wave driver": {"gain": 0.6, **SPIKY_DRIVER},
    "square 0.3": {"link": "square", "gain": 0.3},
    "absolute value 0.6": {"link": "absolute value", "gain": 0.6},
    "phase to amplitude 1": {"link": "phase to amplitude", "gain": 1.0},
    "amplitude to signal 0.6": {"link": "amplitude to signal", "gain": 0.6},
    "envelope to envelope 2": {"link": "envelope to envelope", "gain": 2.0},
    "square 0.6, spike-wave driver": {"link": "square", "gain": 0.6, **SPIKY_DRIVER},
    "no link, distortion": {"distortion": 0.3},
}
COLUMNS = "any link", "found", "reversed", "warned"


def epochs_of(
    seed: int, overlap: bool = False, distortion: float = 0.0, **options: Any
) -> Any:
    head = nonlinear_head(seed, **options)
    if distortion:
        head.raw.apply_function(lambda x: x + distortion * x**2 / x.std())
    if overlap:  # 1 s windows of neighbouring epochs share half their samples
        events = mne.make_fixed_length_events(
            head.raw, start=1, stop=21.5, duration=0.5
        )
        return mne.Epochs(head.raw, events, None, 0, 3, baseline=None, preload=True)
    return head.epochs()


def outcome(seed: int, **options: Any) -> list[str]:
    epochs = epochs_of(seed, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tv.direction_test(
            epochs, component="nonlinear", window=1.0, n_permutations=199, rng=seed
        )
    passed = (result.p_corrected.get_data("dense") <= 0.05).any(axis=2)
    np.fill_diagonal(passed, False)
    warned = any("amplifier distortion" in str(w.message) for w in caught)
    facts = passed.any(), passed[C3, C4], passed[C4, C3], warned
    return [column for column, fact in zip(COLUMNS, facts, strict=True) if fact]


def speed() -> None:
    epochs = nonlinear_head(0, channels=None).epochs()
    rows = []
    for component in ("linear", "nonlinear"):
        seconds = best_time(
            lambda c=component: tv.direction_test(epochs, component=c, window=1.0),
            2,
            time.process_time,
        )
        rows.append([component, seconds])
    print_table(["19 channels, 999 permutations", "CPU seconds"], rows)


def main(n_heads: int) -> None:
    speed()
    counts: dict[str, Counter[str]] = {name: Counter() for name in CASES}
    for done in range(1, n_heads + 1):
        for number, (name, options) in enumerate(CASES.items(), 1):
            counts[name].update(outcome(FIRST_SEED * number + done, **options))
        if done % 10 == 0 or done == n_heads:
            rows = [[name, *(c[k] for k in COLUMNS)] for name, c in counts.items()]
            print_table([f"Of {done} heads", *COLUMNS], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
