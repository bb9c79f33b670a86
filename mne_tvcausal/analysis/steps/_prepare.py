"""Mark bad spans by hand, and apply the safe remedies."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import mne

import mne_tvcausal as tvc

from ..._core.history import read_steps
from ..._core.limits import check_resampling
from ..._core.options import Option
from ...exceptions import InputError
from .._budget import Budget
from .._call import Call
from .._options import Settings, listed, number, prefixed, setting, with_prefix
from .._work import OpenedOnly, Work, cached
from ._base import PREPARATION, Step
from ._channels import supporting_channels

_ONLY_STUCK = 1e9  # a threshold for artifacts that no span reaches
_FILTERS = ("skew", "projectors", "highpass", "mains", "resample")
_USUAL_RATE = 250.0  # Hz; about the most that preparing leaves


def _span(item: str | list[str], length: float) -> tuple[float, float]:
    with suppress(ValueError):
        start, stop = map(number, item.split(":") if isinstance(item, str) else item)
        if start < stop and stop > 0 and start < length:
            return max(start, 0.0), min(stop, length)
    raise InputError(
        f"`bad_spans` takes spans such as 10:12.5, within 0 to {length:g} s; "
        f"got {item!r}."
    )


class BadSpans(Step):
    """Annotates the spans that the user names."""

    switch, section = "bad_spans", PREPARATION

    def options(self) -> list[Option]:
        return [
            setting(
                self.switch, [str], "Bad spans", "START:STOP", "To leave out, in s."
            )
        ]

    def prepare(self, work: Work) -> None:
        if isinstance(raw := work.joined(), mne.BaseEpochs):
            raise InputError("`bad_spans` needs a continuous recording, not epochs.")
        length = raw.n_times / raw.info["sfreq"]
        spans = [_span(item, length) for item in listed(work.settings["bad_spans"])]
        work.mark_spans(raw, spans, "BAD_marked")
        shown = ", ".join(f"{start:g} to {stop:g} s" for start, stop in spans)
        work.note(f"Marked as bad: {shown}.")


def takes_highpass(settings: Settings) -> bool:
    """Tell whether ``prepare`` applies the recipe's high-pass, in place of its own."""
    return {"prepare", "highpass"} <= {*settings} and "prepare_highpass" not in settings


def _prepare(work: Work, options: dict[str, Any], cache: bool) -> None:
    recording, script = work.joined(), work.script
    if picks := supporting_channels(work.settings, recording.ch_names):
        options = options | {"picks": picks}
    code = script.code("tvc.prepare_recording", recording, **options)
    make = partial(tvc.prepare_recording, recording, **options)
    if cache:  # the script so far says all that the result rests on
        prepared = cached(work.cache, "prepared", script.text + code, make).copy()
    else:
        prepared = make()
    work.runs = [script.let("recording", prepared, code)]
    n_before = len(read_steps(recording.info))
    for sentence in read_steps(prepared.info)[n_before:]:
        if not (n_before and sentence.startswith("Checked")):
            work.note(
                sentence.split(f" or had over {_ONLY_STUCK:g}")[0].rstrip(".") + "."
            )


class Prepare(Step):
    """Calls ``prepare_recording`` on the whole cap."""

    switch, section = "prepare", PREPARATION

    def options(self) -> list[Option]:
        text = (
            "Apply the safe remedies: correct skew, high-pass, remove mains, fit the "
            "rate and mark artifacts."
        )
        options = prefixed("prepare", tvc.prepare_recording)
        as_switch = partial(replace, kinds=(bool,), default=True, choices={})
        return [
            setting("prepare", bool, "Prepare", "", text),
            *(option if option.kinds else as_switch(option) for option in options),
        ]

    def cost(self, budget: Budget) -> None:
        budget.load(whole_cap=True)
        rate = budget.call.settings.get("prepare_resample")
        if isinstance(rate, float):
            check_resampling(budget.n_loaded, budget.sfreq, rate)
        budget.sfreq = (
            rate if isinstance(rate, float) else min(budget.sfreq, _USUAL_RATE)
        )

    def prepare(self, work: Work) -> None:
        settings = work.settings
        options: dict[str, Any] = {"resample": False} if "resample" in settings else {}
        if takes_highpass(settings):
            options["highpass"] = settings["highpass"]
        options |= with_prefix(settings, "prepare")
        if Artifacts().is_on(work.call):  # stuck spans cannot wait: a filter hides them
            options["artifacts"] = _ONLY_STUCK
        cache = work.given is None and not isinstance(work.cache, OpenedOnly)
        _prepare(work, options, cache)


class Artifacts(Step):
    """Marks the large artifacts that are left after a saved ICA."""

    def is_on(self, call: Call) -> bool:
        marks = call.settings.get("prepare_artifacts", True)
        return bool(marks) and {"prepare", "ica"} <= {*call.settings}

    def prepare(self, work: Work) -> None:
        options = with_prefix(work.settings, "prepare") | dict.fromkeys(_FILTERS, False)
        _prepare(work, options, cache=False)
