"""From files to one prepared recording."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_tvcausal as tvc

from ... import io
from ..._checks import warn
from ..._core.history import read_steps
from ..._core.picks import resolve_picks
from ...exceptions import InputError
from .._script import Script
from .._values import listed, number
from ..recipe._settings import Settings, groups, with_prefix
from ._reference import named_channels, of_type, remove_components, set_reference

_ONLY_STUCK = 1e9  # a threshold for artifacts that no span reaches
OPENED, ANALYSED = "as opened", "as analysed"  # how the titles of checks end
_ONLY_ARTIFACTS = dict.fromkeys(
    ["skew", "projectors", "highpass", "mains", "resample"], False
)
_WHOLE_CAP = ("prepare", "bad_spans", "ica", "reference")  # need all runs and channels


def reading_arguments(settings: Settings) -> dict[str, Any]:
    """Return the arguments of ``read_recording``."""
    given = (option for option in groups()["reading"] if option.name in settings)
    return {
        o.name: listed(settings[o.name]) if o.many else settings[o.name] for o in given
    }


class OpenedOnly(dict[Any, Any]):
    """The cache of one run, in which a prepared copy would only cost memory."""


def _kept(cache: Any, slot: str, key: str, make: Callable[[], Any]) -> Any:
    """Return a copy of what ``make`` gives, with its warnings. A slot holds one."""
    if cache is None:
        return make()
    if cache.get(slot, [None])[0] != key:
        cache.pop(slot, None)
        with warnings.catch_warnings(record=True, action="always") as caught:
            cache[slot] = key, make(), caught
    _, recording, caught = cache[slot]
    for item in caught:
        warnings.warn(item.message, stacklevel=1)
    return recording.copy()


def _pair(text: Any, marks: str, names: Sequence[str]) -> list[str]:
    """Split a pair at the one mark that leaves a channel on each side."""
    if not isinstance(text, str):
        return io.match_channels(text, names)
    cuts = [[text[:i], text[i + 1 :]] for i, mark in enumerate(text) if mark in marks]
    for sides in cuts:
        with suppress(ValueError):
            return io.match_channels(sides, names)
    if not cuts:
        raise InputError(f"Write a pair like C3{marks[0]}C4; got {text!r}.")
    return io.match_channels(cuts[len(cuts) // 2], names)  # raises, with the cause


def _span(item: Any, length: float) -> tuple[float, float]:
    with suppress(ValueError):
        start, stop = map(number, item.split(":") if isinstance(item, str) else item)
        if start < stop and stop > 0 and start < length:
            return max(start, 0.0), min(stop, length)
    raise InputError(
        f"`bad_spans` takes spans such as 10:12.5, within 0 to {length:g} s; "
        f"got {item!r}."
    )


@dataclass
class Preparation:
    """Prepares a recording, and keeps a line of script and a sentence for each step."""

    settings: Settings
    script: Script
    files: Sequence[Path]
    keep_all: bool = False  # also the channels that the measure does not need
    checks: dict[str, Any] | None = None  # None checks nothing
    steps: list[str] = field(default_factory=list)
    used: list[str] = field(default_factory=list)
    pairs: list[list[str]] = field(default_factory=list)
    _excluded: list[str] = field(default_factory=list)
    _cache: dict[Any, Any] | None = None

    def note(self, sentence: str) -> None:
        """Keep the sentence for a step, once for all runs."""
        self.steps += [sentence] * (sentence not in self.steps)

    def check(self, title: str, data: Any, picks: list[str] | None) -> None:
        """Check some data. Failing to do so stops nothing."""
        try:
            if self.checks is not None:
                self.checks[title] = tvc.check_recording(data, picks=picks)
        except ValueError as error:
            warn(f"There is no check of {title}. {error}")

    def _named(self, run: Any) -> list[str] | None:
        """Return the channels on which the result rests, if they are not all."""
        settings, names = self.settings, run.ch_names
        reference = [own.casefold() for own in settings.get("reference", ())]
        if "bipolar" in settings or reference in (["average"], ["csd"]):
            return None
        pairs = [_pair(p, ":>", names) for p in listed(settings.get("pairs", ()))]
        named = named_channels(settings.get("channels", ()), names) + sum(pairs, [])
        named += named_channels(settings.get("reference", ()), names) if named else []
        return [*dict.fromkeys(named)] or None

    def run(self, given: Any, cache: dict[Any, Any] | None) -> Any:
        """Open, clean, derive, filter, join and resample, in that order."""
        settings, script = self.settings, self.script
        runs = self._open(given, cache)
        if self.files and not isinstance(cache, OpenedOnly):
            self._cache = cache
        name = self.files[0].name if self.files else "The recording"
        self.check(
            f"{name} {OPENED}",
            runs[0],
            None if of_type(runs[0], "eeg") else self._named(runs[0]),
        )
        for sentence in read_steps(runs[0].info):  # it was prepared before it was saved
            self.note(sentence)
        if settings.keys() & _WHOLE_CAP:
            runs = [self._clean(self._join(runs))]
        runs = [self._bipolar(run) for run in runs]
        chosen = [self._select(run) for run in runs]
        self.used = chosen[0]
        if not ("channels" in settings or self.pairs):  # bad in one run is bad in all
            bad = {name for run in runs for name in run.info["bads"]}
            self.used = [name for name in self.used if name not in bad]
        for run, own in zip(runs, chosen, strict=True):
            self._filter(run, own)
        recording = self._join(runs)
        if "resample" in settings:
            self._resample(recording, settings["resample"])
        if script.literal(recording) != "recording":
            script.let("recording", recording, script.literal(recording))
        return recording

    def _open(self, given: Any, cache: dict[Any, Any] | None) -> list[Any]:
        script, runs = self.script, []
        if given is None:
            script.heading("Read and prepare")
        else:
            script.heading(
                "Define `given` first: the Raw or Epochs. It is not changed."
            )
            script.name("given", given)
            runs.append(script.apply(given, "copy", to="recording"))
        options: Any = reading_arguments(self.settings) | {"preload": False}
        for i, path in enumerate(self.files, 1):
            code = script.code("tvc.read_recording", path.as_posix(), **options)
            run = _kept(cache, code, code, partial(io.read_recording, path, **options))
            name = f"run{i}" if len(self.files) > 1 else "recording"
            runs.append(script.let(name, run, code))
        for run in runs:
            self._excluded = named_channels(
                self.settings.get("exclude", ()), run.ch_names
            )
            self.mark_bad(run, self._excluded)
            if bads := run.info["bads"]:
                self.note(f"Channels treated as bad: {', '.join(bads)}.")
        return runs

    def mark_bad(self, run: Any, names: list[str]) -> None:
        """Add to the bad channels."""
        if (bads := [*dict.fromkeys(run.info["bads"] + names)]) != run.info["bads"]:
            self.script.apply(run, "info.update", bads=bads)

    def load(self, run: Any) -> None:
        """Load the samples, unless they are."""
        if not run.preload:
            self.script.apply(run, "load_data")

    def _join(self, runs: list[Any]) -> Any:
        if len(runs) == 1:
            return runs[0]
        self.note(f"The {len(runs)} runs were joined; nothing reaches across a join.")
        joined = self.script.call("recording", "tvc.io.join_runs", runs)
        self.script.forget(*runs)
        return joined

    def _clean(self, recording: Any) -> Any:
        settings = self.settings
        if "bad_spans" in settings:
            if isinstance(recording, mne.BaseEpochs):
                raise InputError(
                    "`bad_spans` needs a continuous recording, not epochs."
                )
            length = recording.n_times / recording.info["sfreq"]
            spans = [_span(item, length) for item in listed(settings["bad_spans"])]
            self.mark_spans(recording, spans, "BAD_marked")
            shown = ", ".join(f"{start:g} to {stop:g} s" for start, stop in spans)
            self.note(f"Marked as bad: {shown}.")
        options = with_prefix(settings, "prepare")
        if "prepare" in settings:
            # Large artifacts wait for the ICA. Stuck spans cannot: a filter hides them.
            waits = "ica" in settings and options.get("artifacts", True)
            later = {"artifacts": _ONLY_STUCK} if waits else {}
            recording = self._prepare(recording, self._taken_over() | options | later)
        if "ica" in settings:
            remove_components(self, recording)
            if "prepare" in settings and options.get("artifacts", True):  # those left
                recording = self._prepare(recording, options | _ONLY_ARTIFACTS)
        if "reference" in settings:
            recording = set_reference(self, recording, settings["reference"])
        return recording

    def _taken_over(self) -> dict[str, Any]:
        """Return the steps that ``prepare`` does with the recipe's value, or leaves."""
        options = {"resample": False} if "resample" in self.settings else {}
        if "highpass" in self.settings and "prepare_highpass" not in self.settings:
            return options | {"highpass": self.settings["highpass"]}
        return options

    def _prepare(self, recording: Any, options: dict[str, Any]) -> Any:
        picks, n_before = self._named(recording), len(read_steps(recording.info))
        options = options | ({"picks": picks} if picks else {})
        code = self.script.code("tvc.prepare_recording", recording, **options)
        # The script so far says all that the result rests on, but for an ICA's file.
        cache = None if "ica.exclude" in self.script.text else self._cache
        make = partial(tvc.prepare_recording, recording, **options)
        prepared = _kept(cache, "prepared", self.script.text + code, make)
        self.script.let("recording", prepared, code)
        for sentence in read_steps(prepared.info)[n_before:]:
            if not (n_before and sentence.startswith("Checked")):
                self.note(
                    sentence.split(f" or had over {_ONLY_STUCK:g}")[0].rstrip(".") + "."
                )
        return prepared

    def mark_spans(self, raw: Any, spans: Any, description: str) -> None:
        """Annotate spans, given in seconds from the start of the recording."""
        starts, stops = np.transpose(spans)
        onsets, durations = starts + raw.first_time, stops - starts
        self.script.apply(raw, "annotations.append", onsets, durations, description)

    def _bipolar(self, run: Any) -> Any:
        if not (typed := listed(self.settings.get("bipolar", ()))):
            return run
        pairs: Any = "longitudinal"
        if [str(item).casefold() for item in typed] != [pairs]:
            pairs = [_pair(item, "-:", run.ch_names) for item in typed]
        name = self.script.literal(run)
        run = self.script.call(name, "tvc.io.form_bipolar", run, pairs)
        self.note(f"Bipolar channels were formed: {', '.join(of_type(run, 'eeg'))}.")
        return run

    def _select(self, run: Any) -> list[str]:
        """Keep only the channels that are needed, and return those in use."""
        names, settings, stim = run.ch_names, self.settings, of_type(run, "stim")
        if self.keep_all:
            return [name for name in names if name not in stim]
        self.pairs = [_pair(p, ":>", names) for p in listed(settings.get("pairs", ()))]
        paired = list(dict.fromkeys(name for pair in self.pairs for name in pair))
        used = named_channels(settings.get("channels", ()), names) or paired
        used = used or [names[i] for i in resolve_picks(run.info, None)]
        if len(set(used)) < len(used):
            raise InputError(f"`channels` names a channel twice: {', '.join(used)}.")
        if outside := [name for name in paired if name not in used]:
            raise InputError(
                f"{outside[0]!r} is in `pairs` but not in `channels`. Add it."
            )
        if both := [name for name in used if name in self._excluded]:
            raise InputError(f"{both[0]!r} is both named and excluded. Choose one.")
        if isinstance(run, mne.BaseEpochs):
            self.load(run)
        needed = used + [n for n in stim if n not in used] * ("events" in settings)
        if needed != names:
            self.script.apply(run, "pick", needed)
        return used

    def _filter(self, run: Any, used: list[str]) -> None:
        low, high = self.settings.get("highpass"), self.settings.get("lowpass")
        if "prepare" in self.settings and "highpass" in self._taken_over():
            low = None
        lines, nyquist = self.settings.get("notch", []), run.info["sfreq"] / 2
        for value in filter(None, (low, high, *lines)):
            if value >= nyquist:
                raise InputError(
                    f"Cannot filter at {value:g} Hz: the recording holds "
                    f"0-{nyquist:g} Hz."
                )
            self.load(run)
        if lines and isinstance(run, mne.BaseEpochs):
            raise InputError("`notch` needs a continuous recording, not epochs.")
        if low or high:
            self.script.apply(run, "filter", low, high, picks=used)
            edges = {"high-pass": low, "low-pass": high}
            said = (f"a {kind} at {edge:g} Hz" for kind, edge in edges.items() if edge)
            self.note(
                f"The signals went through {' and '.join(said)} (zero-phase FIR)."
            )
        for line in lines:
            self.script.apply(run, "notch_filter", line, picks=used)
            self.note(f"A notch filter removed {line:g} Hz.")

    def _resample(self, recording: Any, sfreq: float) -> None:
        script, before = self.script, recording.info["sfreq"]
        stim = [name for name in of_type(recording, "stim") if name not in self.used]
        self.load(recording)
        if stim and isinstance(recording, mne.io.BaseRaw):
            # A brief pulse on a stim channel would not survive; an annotation does.
            events, _ = io.find_events(
                recording.copy().pick(stim).set_annotations(None)
            )
            onsets, codes = events[:, 0] / before, events[:, 2].astype(str)
            script.apply(recording, "annotations.append", onsets, 0.0, codes)
        if stim:
            script.apply(recording, "drop_channels", stim)
        script.apply(recording, "resample", sfreq)
        self.note(f"The signals were resampled from {before:g} to {sfreq:g} Hz.")
