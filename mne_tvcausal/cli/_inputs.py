"""From files and settings to the data of each condition."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import io
from .._core.picks import resolve_picks
from ._settings import Settings


@dataclass(frozen=True)
class Inputs:
    """What a measure is called on."""

    conditions: dict[str, Any]  # Raw or Epochs of the channels in use, by label
    indices: tuple[list[str], list[str]] | None
    offset: float  # s; where in the file a cropped Raw starts


def listed(items: Sequence[str], whole: Sequence[str] = ()) -> list[str]:
    """Split items such as ``C3,C4``, unless they are among the names ``whole``."""
    parts = ([item] if item in whole else item.split(",") for item in items)
    return [part.strip() for own in parts for part in own if part.strip()]


def open_file(path: Path, settings: Settings) -> Any:
    """Open a recording without loading it."""
    return io.read_recording(
        path,
        sfreq=settings.get("sfreq"),
        names=listed(settings["names"]) if "names" in settings else None,
        encoding=settings.get("encoding"),
        preload=False,
    )


def _channels(typed: Sequence[str], names: Sequence[str]) -> list[str]:
    return io.match_channels(listed(typed, names), names)


def _pair(text: str, marks: str, names: Sequence[str]) -> list[str]:
    """Split a pair at the one mark that leaves a channel on each side."""
    cuts = [[text[:i], text[i + 1 :]] for i, mark in enumerate(text) if mark in marks]
    for sides in cuts:
        with suppress(ValueError):
            return io.match_channels(sides, names)
    if not cuts:
        raise ValueError(f"Write a pair like C3{marks[0]}C4; got {text!r}.")
    return io.match_channels(cuts[len(cuts) // 2], names)  # raises, with the cause


def _select(run: Any, settings: Settings) -> tuple[Any, list[str], list[list[str]]]:
    """Return a run with only the channels that are needed, those in use, and pairs."""
    excluded = _channels(settings.get("exclude", ()), run.ch_names)
    run.info["bads"] = list(dict.fromkeys(run.info["bads"] + excluded))
    if bipolar := listed(settings.get("bipolar", ())):
        preset = [item.casefold() for item in bipolar] == ["longitudinal"]
        run = io.form_bipolar(
            run,
            "longitudinal"
            if preset
            else [_pair(b, "-:", run.ch_names) for b in bipolar],
        )
    names = run.ch_names
    pairs = [_pair(text, ":>", names) for text in listed(settings.get("pairs", ()))]
    paired = list(dict.fromkeys(name for pair in pairs for name in pair))
    used = _channels(settings.get("channels", ()), names) or paired
    used = used or [names[i] for i in resolve_picks(run.info, None)]
    if len(set(used)) < len(used):
        raise ValueError(f"--channels names a channel twice: {', '.join(used)}.")
    if outside := [name for name in paired if name not in used]:
        raise ValueError(f"{outside[0]!r} is in --pairs but not in --channels. Add it.")
    if both := [name for name in used if name in excluded]:
        raise ValueError(f"{both[0]!r} is both named and excluded. Choose one.")
    kinds = zip(names, run.get_channel_types(), strict=True)
    stim = [name for name, kind in kinds if kind == "stim" and name not in used]
    run = run.load_data() if isinstance(run, mne.BaseEpochs) else run
    return run.pick(used + stim * ("events" in settings)), used, pairs


def _filter(run: Any, used: list[str], settings: Settings) -> None:
    low, high = settings.get("highpass"), settings.get("lowpass")
    nyquist = run.info["sfreq"] / 2
    for value in (low, high, *settings.get("notch", ())):
        if value is not None and not 0 < value < nyquist:
            raise ValueError(
                f"Cannot filter at {value:g} Hz: the recording holds 0-{nyquist:g} Hz."
            )
    if low and high and low >= high:
        raise ValueError(f"--highpass, {low:g}, must be below --lowpass, {high:g}.")
    if low or high:
        run.load_data().filter(low, high, picks=used)
    for line in settings.get("notch", ()):
        if isinstance(run, mne.BaseEpochs):
            raise ValueError("--notch needs a continuous recording, not epochs.")
        run.load_data().notch_filter(line, picks=used)


def _labelled_events(settings: Settings, known: Sequence[str]) -> dict[str, list[str]]:
    labelled: dict[str, list[str]] = {}
    for item in listed(settings.get("events", ()), known):
        label, _, event = (item, "", "") if item in known else item.partition("=")
        labelled.setdefault(label.strip(), []).append((event or label).strip())
    if "" in labelled:
        raise ValueError("An event's label is empty. Write it like left=T1.")
    return labelled


def _resample(recording: Any, used: list[str], sfreq: float) -> Any:
    if sfreq <= 0:
        raise ValueError(f"--resample must be above 0 Hz; got {sfreq:g}.")
    if len(used) < len(recording.ch_names) and isinstance(recording, mne.io.BaseRaw):
        # A brief pulse on a stim channel would not survive; an annotation does.
        stim = recording.copy().set_annotations(None)
        events, _ = io.find_events(stim)
        onsets = events[:, 0] / recording.info["sfreq"]
        recording.annotations.append(onsets, 0.0, events[:, 2].astype(str))
    return recording.load_data().pick(used).resample(sfreq)


def _crop(raw: Any, tmin: float | None, tmax: float | None) -> tuple[Any, float]:
    length = raw.n_times / raw.info["sfreq"]
    start, stop = tmin or 0.0, length if tmax is None else tmax
    if not 0 <= start < stop <= length:
        raise ValueError(
            f"The time range {start:g} to {stop:g} s does not lie within the "
            f"recording, 0 to {length:g} s. For times around events, give --events."
        )
    before = raw.first_time
    raw.crop(min(start, raw.times[-1]), min(stop, raw.times[-1]))
    return raw, raw.first_time - before


def read_inputs(files: Sequence[Path], settings: Settings) -> Inputs:
    """Open, derive, filter, join and cut, in that order."""
    selected = [_select(open_file(path, settings), settings) for path in files]
    runs = [run for run, _, _ in selected]
    _, used, pairs = selected[0]
    if not ("channels" in settings or pairs):  # what is bad in one run is left out
        bad = {name for run in runs for name in run.info["bads"]}
        used = [name for name in used if name not in bad]
    for run, own, _ in selected:
        _filter(run, own, settings)
    recording = runs[0] if len(runs) == 1 else io.join_runs(runs)
    if "resample" in settings:
        recording = _resample(recording, used, settings["resample"])

    tmin, tmax = settings.get("tmin"), settings.get("tmax")
    indices = ([a for a, _ in pairs], [b for _, b in pairs]) if pairs else None
    epoched = isinstance(recording, mne.BaseEpochs)
    if not (epoched or "events" in settings):
        if settings.get("single_trial"):
            raise ValueError("--single-trial needs epochs. Give --events.")
        recording, offset = _crop(recording.pick(used), tmin, tmax)
        return Inputs({"all": recording}, indices, offset)
    events, event_id = io.find_events(recording)
    present = [name for name, code in event_id.items() if np.any(events[:, 2] == code)]
    labelled = _labelled_events(settings, present) or {name: [name] for name in present}
    conditions = {
        label: io.cut_epochs(recording, names, tmin=tmin, tmax=tmax).pick(used)
        for label, names in labelled.items()
    }
    return Inputs(conditions, indices, 0.0)
