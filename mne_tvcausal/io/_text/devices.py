"""The exports of devices. Each reader returns a plan, or None for another's table."""

import re
from collections.abc import Callable

import numpy as np

from ..._checks import warn
from ..._core.electrodes import scalp_sites
from ...exceptions import InputError
from .._clock import counting_role, is_unix_time, stated_rate
from .body import Block
from .columns import Column, Plan, Role, general
from .layout import is_openbci

_CYTON = (250.0, 500.0, 1000.0)
_MUSE = (256.0, 220.0, 500.0)
_MUSE_SITE = re.compile(r"(raw_|eeg[._ ])?(tp9|af7|af8|tp10|fp1|fp2)", re.I)
_UNICORN = [
    *(f"EEG {number}" for number in range(1, 9)),
    *(
        f"{sensor} {axis}"
        for sensor in ("Accelerometer", "Gyroscope")
        for axis in "XYZ"
    ),
    *("Battery Level", "Counter", "Validation Indicator", "Trigger"),
]
_BRAINFLOW = {  # by the number of columns: the EEG, the counter, the rates
    7: (range(1, 5), 0, _MUSE),
    8: (range(1, 5), 0, (256.0, 250.0)),  # Muse, BrainBit
    15: (range(1, 5), 0, (200.0,)),  # Ganglion
    19: (range(8), 15, (250.0,)),  # Unicorn
    24: (range(1, 9), 0, _CYTON),
    25: (range(1, 5), 0, (1600.0, 200.0)),  # Ganglion over Wi-Fi
    32: (range(1, 17), 0, (125.0, *_CYTON)),  # Cyton with Daisy
    35: (range(1, 33), 0, (512.0,)),  # FreeEEG32
}


def _assign(plan: Plan, pattern: str, role: Role) -> None:
    for column in plan.columns:
        if re.fullmatch(pattern, column.name, re.I):
            column.role = role


def _only_eeg(plan: Plan, is_eeg: Callable[[str], object]) -> Plan:
    for column in plan.columns:
        if column.role == "signal" and not is_eeg(column.name):
            column.kind = "misc"
    return plan


def _is_stamp(head: Block, column: int) -> bool:
    if column not in head.layout.numeric:
        return True
    return bool(np.median(head.numbers(column)) > 1e8)


def _counts(values: np.ndarray) -> bool:
    """Tell a counter of samples or packets, which a board may also leave at 0."""
    return bool((values % 1 == 0).all() and np.mean(np.diff(values) >= 0) > 0.9)


def openbci(head: Block) -> Plan | None:
    """Read the GUI's text. Before version 5 it has no header row."""
    layout = head.layout
    names = layout.names
    if not (is_openbci(layout.preamble) or names[1:2] == ["EXG Channel 0"]):
        return None
    if not any(names):
        rest = [_is_stamp(head, column) for column in range(1, len(names))]
        given = re.search(r"Number of channels = (\d+)", "\n".join(layout.preamble))
        most = rest.count(False)
        count = (
            int(given[1]) if given else next(n for n in (16, 8, 4, most) if n <= most)
        )
        names = ["Sample Index"] + [
            "Timestamp"
            if stamp
            else f"EXG Channel {i}"
            if i < count
            else f"Aux {i - count}"
            for i, stamp in enumerate(rest)
        ]
    plan = general(head, names)
    _assign(plan, r"sample ?index", "index")
    for column in plan.columns:
        if column.name.startswith("Timestamp") and column.role in ("signal", "unread"):
            column.role = "skip"  # it stands still, or is empty
    if stated := stated_rate(layout.preamble):
        # Old versions state 250 Hz for a Daisy, which sends every other sample.
        daisy = sum(name.startswith("EXG") for name in names) == 16
        in_twos = np.median(np.diff(head.numbers(0))) == 2
        both = (125.0, 250.0) if in_twos else (250.0, 125.0)
        plan.usual = both if daisy and stated == 250 else (stated,)
    plan.starts_blank = True
    return plan


def muse(head: Block) -> Plan | None:
    """Read Mind Monitor's and muselsl's tables."""
    names = [name.upper() for name in head.layout.names]
    sites = [name for name in names if _MUSE_SITE.fullmatch(name)]
    monitor = "RAW_TP9" in names
    if "ALPHA_TP9" in names and not sites:
        raise InputError(
            "It holds a Muse's band powers, not the raw signal. Export the RAW columns."
        )
    if not (
        monitor or (names[0] == "TIMESTAMPS" and len(sites) == 4 and "TP9" in names)
    ):
        return None
    plan = general(head)
    others = [
        c for c in plan.columns if c.role == "signal" and c.name.upper() not in sites
    ]
    if not monitor and any(scalp_sites(column.name) for column in others):
        return None  # a larger cap
    plan.usual, plan.marker_rows = _MUSE, True
    return _only_eeg(plan, _MUSE_SITE.fullmatch) if monitor else plan


def emotiv(head: Block) -> Plan | None:
    """Read EmotivPRO's table, or TestBench's, whose first line holds the labels."""
    layout = head.layout
    listed = re.search(r"labels:\s*(COUNTER [^,;\t]*)", " ".join(layout.preamble))
    names = layout.names
    if listed and not any(names):
        names = (listed[1].split() + names)[: len(names)]
    elif not {"EEG.Counter", "INTERPOLATED"} & set(names):
        return None
    plan = general(head, names)
    _assign(plan, r"(eeg\.)?counter", "index")
    _assign(plan, r"(eeg\.)?interpolated", "made_up")
    _assign(plan, r"time_stamp|or_time_stamp|originaltimestamp", "skip")
    stated = stated_rate(layout.preamble)
    plan.usual = (stated,) if stated else (128.0, 256.0)
    return _only_eeg(plan, scalp_sites)


def unicorn(head: Block) -> Plan | None:
    """Read the Unicorn Recorder's table, with or without its header row."""
    names = head.layout.names
    if not any(names) and len(names) in (17, 18) and len(head.layout.numeric) >= 17:
        counts = counting_role("", head.numbers(15), 16) == "index"
        if counts and np.isin(head.numbers(16), (0, 1)).all():
            names = _UNICORN[: len(names)]
    keys = {name.upper() for name in names}
    if not ({"EEG 1", "EEG 8"} <= keys and keys & {"VALIDATION INDICATOR", "VALID"}):
        return None
    plan = general(head, names)
    _assign(plan, "counter|cnt", "index")
    _assign(plan, "valid(ation indicator)?", "valid")
    _assign(plan, "dt|delta ?time", "skip")
    plan.usual = (250.0,)
    return _only_eeg(plan, lambda name: name.upper().startswith("EEG"))


def openvibe(head: Block) -> Plan | None:
    """Read the CSV File Writer's table. Version 1 has the rate in a last column."""
    names = head.layout.names
    stated = re.fullmatch(r"Time:(\d+(?:\.\d+)?)Hz", names[0])
    if names[0].startswith("Time:") and names[1:2] == ["End Time"]:
        raise InputError(
            "It holds OpenViBE's spectra or features. Connect the CSV File Writer to "
            "the signal."
        )
    if not (stated or (names[0] == "Time (s)" and names[-1] == "Sampling Rate")):
        return None
    plan = general(head)
    plan.columns[0].role, plan.columns[0].unit = "time", "s"
    _assign(plan, "epoch|sampling rate", "skip")
    _assign(plan, "event id", "notes")
    rate = float(stated[1]) if stated else head.numbers(len(names) - 1)[0]
    plan.stated = rate if 0 < rate < np.inf else None
    return plan


def brainflow(head: Block) -> Plan | None:
    """Read BrainFlow's table: no header, Unix time and then the marker last."""
    layout = head.layout
    width = len(layout.numeric)
    if any(layout.names) or width < 4 or layout.numeric != list(range(width)):
        return None
    values = [x[np.isfinite(x)] for x in map(head.numbers, range(width))]
    marked = is_unix_time(values[-2]) and np.mean(values[-1] == 0) > 0.5
    stamp = width - 1 - marked  # early versions have no marker
    numbered = np.array_equal(values[0], np.arange(len(head)))  # as pandas saves it
    for first in (1, 0) if numbered else (0,):
        eeg, counter, usual = _BRAINFLOW.get(stamp + 2 - first, (range(0), 0, ()))
        if is_unix_time(values[stamp]) and _counts(values[first + counter]):
            break
    else:
        return None
    if not usual:
        # Batteries, impedances and motion are sampled less often than the EEG.
        lively = [np.mean(np.diff(x) != 0) > 0.6 for x in values[first + 1 : stamp]]
        eeg = range(1, [*lively, False].index(False) + 1)
        if not (marked and eeg):
            return None
        warn(
            f"It seems to be BrainFlow's, of an unknown board. Columns {first + 2} to "
            f"{first + eeg.stop} are taken as EEG; check that against the board's "
            "description."
        )
    columns = [Column("", "skip") for _ in layout.names]
    for i in range(first, stamp):
        columns[i] = Column("", "signal", "uv", None if i - first in eeg else "misc")
    columns[first + counter], columns[stamp] = Column("", "index"), Column("", "time")
    if marked:
        columns[width - 1] = Column("Marker", "codes")
    return Plan(columns, usual)


_READERS = (openbci, muse, emotiv, unicorn, openvibe, brainflow)


def plan_table(head: Block) -> Plan:
    """Return the plan of the first reader that knows the table."""
    return next(filter(None, (read(head) for read in _READERS)), None) or general(head)
