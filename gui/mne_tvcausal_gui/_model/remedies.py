"""What each kind of finding changes in the recipe. Its own code is never run."""

import itertools
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from mne_tvcausal import Finding
from mne_tvcausal.typing import Recording

from .channels import Choice
from .workspace import Cleaning

SAFE_STEPS = [
    f"prepare_{step}"
    for step in ("skew", "projectors", "highpass", "mains", "resample", "artifacts")
]
TITLES = {
    "skew": "Channels were sampled in turn",
    "unlike": "Channels with another filter",
    "mains": "Mains noise",
    "narrow_band": "A narrow pass band",
    "oversampled": "A higher rate than needed",
    "rank": "Channels that repeat others",
    "projectors": "Projectors not yet applied",
    "artifact": "Artifacts or dropouts",
    "sustained": "Loud activity that lasts, as in a seizure",
    "bad_channel": "Faulty electrodes",
    "eye": "Blinks or eye movements",
    "heart": "The heartbeat",
    "muscle": "Muscle activity",
    "overlap": "Epochs that overlap",
    "evoked": "An evoked response",
    "sparse": "Channels that hardly change",
    "shared_electrode": "Bipolar channels share electrodes",
}
_STEPS = {
    "skew": ("Correct", "prepare_skew"),
    "mains": ("Subtract", "prepare_mains"),
    "projectors": ("Apply", "prepare_projectors"),
    "artifact": ("Leave out", "prepare_artifacts"),
    "narrow_band": ("Resample", "prepare_resample"),
    "oversampled": ("Resample", "prepare_resample"),
}
_FILTERED_AWAY = _STEPS.keys() - {"artifact"}  # each by a step that marks nothing
_RANK_TOLERANCE = 1e-4


def is_safe(steps: dict[str, Any]) -> bool:
    """Tell whether settings hold every step of the safe preparation."""
    off = any(steps.get(key) is False for key in SAFE_STEPS)
    return bool(steps.get("prepare") or steps.get("clean")) and not off


def _with_step(steps: dict[str, Any], step: str) -> dict[str, Any]:
    if step == "prepare_resample" and "lowpass" in steps:
        return steps | {"resample": float(math.ceil(2.5 * steps["lowpass"]))}
    others = (
        {} if steps.keys() & {"prepare", "clean"} else dict.fromkeys(SAFE_STEPS, False)
    )
    steps = steps | others | {"prepare": True}
    return {k: v for k, v in steps.items() if k != step or v is not False}


def _independent(recording: Recording, names: list[str]) -> list[str]:
    """Return as many of the channels as there are signals in them."""
    x = recording.get_data(names)
    x = np.nan_to_num(np.hstack(x) if x.ndim == 3 else x)
    x = x[:, :: max(x.shape[1] // 5000, 1)]
    x = x - x.mean(axis=1, keepdims=True)
    x /= np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)
    triangle, order = linalg.qr(x.T, mode="r", pivoting=True)
    count = (np.abs(np.diag(triangle)) > _RANK_TOLERANCE).sum()
    return [names[row] for row in order[: min(count, len(names) - 1)]]


def _ends(name: str) -> set[str]:
    """Return the electrodes of a name such as ``F3-C3`` or ``AD1-2``."""
    first, _, second = re.sub(r"^(eeg|pol) ", "", name.casefold()).partition("-")
    first, second = first.strip(" ."), second.strip(" .")
    return {first, first.rstrip("0123456789") * second.isdigit() + second}


def _apart(choice: Choice, sharing: list[str]) -> Choice:
    pairs = choice.pairs if choice.listed else itertools.combinations(choice.picks, 2)
    kept = (
        (a, b) for a, b in pairs if not ({a, b} <= {*sharing} and _ends(a) & _ends(b))
    )
    return Choice(pairs=tuple(kept), listed=True)


def is_answered(finding: Finding, now: Cleaning) -> bool:
    """Tell a finding that stays true of the data, but no longer touches the result."""
    if finding.kind == "shared_electrode" and now.choice.listed:
        return _apart(now.choice, finding.channels).pairs == now.choice.pairs
    return finding.kind == "evoked" and "ensemble" in now.settings


def remedy(
    finding: Finding, now: Cleaning, recording: Recording
) -> tuple[str, Cleaning] | None:
    """Return a button's label and the state that it leads to; None if there is none."""
    kind, choice, label, then = finding.kind, now.choice, "Leave out", now
    if finding.remedy_kind == "keep_artifacts" and kind not in _FILTERED_AWAY:
        return None  # it could remove the signal
    if finding.remedy_kind == "clean":
        label, then = "Remove", now.changed(clean=True, **dict.fromkeys(SAFE_STEPS))
    elif kind == "bad_channel":
        bads = [*dict.fromkeys([*now.settings.get("exclude", ()), *finding.channels])]
        then = now.changed(exclude=bads) if "bipolar" not in now.settings else now
    elif kind in _STEPS:
        label, step = _STEPS[kind]
        then = replace(now, settings=_with_step(now.settings, step))
    elif kind == "evoked":
        label, then = "Subtract", now.changed(ensemble="mean")
    elif kind == "shared_electrode":
        label, then = "Unpair", replace(now, choice=_apart(choice, finding.channels))
    elif kind in ("sparse", "unlike"):
        kept = [name for name in choice.picks if name not in finding.channels]
        then = replace(now, choice=choice.within(kept))
    elif kind == "rank" and choice.picks:
        then = replace(now, choice=choice.within(_independent(recording, choice.picks)))
    useless = then == now or (then.choice != choice and not then.choice.n_links)
    return None if useless else (label, then)
