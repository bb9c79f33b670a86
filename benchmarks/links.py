"""False positives, power and accuracy of find_links on heads with a known truth.

The arguments are parts of the names of the rows to run.
"""

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from _common import imagery_epochs, imagery_raw, print_table
from _cortex import SFREQ, Head, cortex_head, planted

import mne_tvcausal as tv

SEED = 1  # the method was designed on 0


def search(data: Any, seed: int) -> Any:
    return tv.find_links(data, n_permutations=59, rng=seed, verbose="error")


def identify(head: Head, result: Any) -> dict[str, int]:
    """Name the true source whose map correlates with each found one by over 0.8."""
    count = head.maps.shape[1]
    r = np.abs(np.corrcoef(head.maps.T, result.sources.patterns.T)[:count, count:])
    who = np.where(r.max(axis=0) > 0.8, r.argmax(axis=0), -1)
    return dict(zip(result.sources.names, who.tolist(), strict=True))


def percent(flags: Any) -> str:
    return f"{100 * np.mean(flags):.1f}%"


def false_positives(count: int, overlap: float = 0.0, **options: Any) -> list[Any]:
    found = []
    for seed in range(count):
        epochs = cortex_head([SEED, seed], "none", **options).epochs(overlap)
        origins = search(epochs, seed).links["origin"]
        found.append([len(origins) > 0, (origins == "brain").any()])
    return [count, *map(percent, np.transpose(found))]


@cache
def real_epochs(subject: int) -> Any:
    raw = tv.prepare_recording(imagery_raw(subject, None, prepared=False))
    return imagery_epochs(raw, 0, 2)


def simulated(seed: int, **options: Any) -> tuple[Head, Any]:
    head = cortex_head([SEED, seed], **options)
    return head, head.epochs()


def in_real_eeg(seed: int) -> tuple[Head, Any]:
    head = planted([SEED, seed], real_epochs(1 + seed % 3))
    return head, head.raw


def one_link(count: int, make: Callable[[int], tuple[Head, Any]]) -> list[Any]:
    flags, errors, inside, late = [], [], [], []
    for seed in range(count):
        head, data = make(seed)
        result = search(data, seed)
        who, links = identify(head, result), result.links
        ends = [(who[link.source], who[link.target]) for link in links.itertuples()]
        flags.append([(0, 1) in ends, ends == [(0, 1)], (1, 0) in ends, False, False])
        if (0, 1) in ends:
            link = links.iloc[ends.index((0, 1))]
            flags[-1][3:] = link.origin == "brain", link.holds
            rows = [result.sources.names.index(n) for n in (link.source, link.target)]
            apart = np.linalg.norm(result.sources.positions[rows] - head.places, axis=1)
            errors += [*apart]
            inside += list(apart <= result.sources.details["radius"][rows])
            late.append(abs(link.delay - head.delays[0]) * SFREQ)
    sizes = f"{1e3 * np.median(errors):.1f}", percent(inside), f"{np.median(late):.2f}"
    return [count, *map(percent, np.transpose(flags)), *sizes]


def network(count: int, name: str) -> list[Any]:
    right = []
    for seed in range(count):
        head, data = simulated(seed, network=name)
        result = search(data, seed)
        who = identify(head, result)
        ends = [(who[row.source], who[row.target]) for row in result.links.itertuples()]
        both = result.links["kind"] == "two-way"
        ends += [pair[::-1] for pair, two in zip(ends, both, strict=True) if two]
        right.append(sorted(ends) == head.links)
    return [count, percent(right)]


ONE = ["Found", "Alone", "Reversed", "Brain", "Holds", "mm", "In radius", "Samples"]
TABLES = {
    ("No link", "Heads", "Any link", "A brain link"): {
        "plain": partial(false_positives, 400),
        "overlap 50%, evoked, blinks": partial(
            false_positives, 400, overlap=1.0, evoked=2.0, blinks=True
        ),
        "overlap 50%, evoked": partial(false_positives, 100, overlap=1.0, evoked=2.0),
        "skew of 0.2 samples": partial(false_positives, 100, skew=0.2),
    },
    ("One link", "Heads", *ONE): {
        "61 electrodes": partial(one_link, 100, simulated),
        "19 electrodes": partial(one_link, 100, partial(simulated, n_channels=19)),
        "half the strength": partial(one_link, 50, partial(simulated, strength=1.5)),
        "planted in PhysioNet": partial(one_link, 45, in_real_eeg),
    },
    ("Network", "Heads", "Exactly right"): {
        name: partial(network, 120 if name in ("fan", "three") else 60, name)
        for name in ("fan", "chain", "three", "two-way")
    },
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for header, cases in TABLES.items():
        rows = []
        for name, run in cases.items():
            if any(part in name for part in sys.argv[1:] or [""]):
                rows.append([name, *run()])
                print(*rows[-1], file=sys.stderr)
        print_table(header, rows)
