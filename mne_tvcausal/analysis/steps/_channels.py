"""Choose the channels and the pairs."""

from collections.abc import Sequence
from contextlib import suppress

import mne

from ... import io
from ..._core.options import Option
from ..._core.picks import resolve_picks
from ...exceptions import InputError
from ...typing import Recording
from .._budget import Budget
from .._call import Call
from .._options import Settings, listed, setting
from .._parts import Statement
from .._work import Work, of_type
from ._base import Step


def named_channels(settings: Settings, key: str, names: Sequence[str]) -> list[str]:
    """Return the channels that a setting names."""
    return io.match_channels(listed(settings.get(key, ()), names), names)


def split_pair(text: str | list[str], marks: str, names: Sequence[str]) -> list[str]:
    """Split a pair at the one mark that leaves a channel on each side."""
    if not isinstance(text, str):
        return io.match_channels(text, names)
    cuts = [[text[:i], text[i + 1 :]] for i, mark in enumerate(text) if mark in marks]
    for sides in cuts:
        with suppress(InputError):
            return io.match_channels(sides, names)
    if not cuts:
        raise InputError(f"Write a pair like C3{marks[0]}C4; got {text!r}.")
    return io.match_channels(cuts[len(cuts) // 2], names)  # raises, with the cause


def _pairs(settings: Settings, names: Sequence[str]) -> list[list[str]]:
    return [split_pair(pair, ":>", names) for pair in listed(settings.get("pairs", ()))]


def _chosen(settings: Settings, names: Sequence[str]) -> list[str]:
    paired = dict.fromkeys(sum(_pairs(settings, names), []))
    return named_channels(settings, "channels", names) or [*paired]


def supporting_channels(settings: Settings, names: Sequence[str]) -> list[str] | None:
    """Return the recorded channels on which the result rests; None for all."""
    reference = [name.casefold() for name in settings.get("reference", ())]
    if settings.keys() & {"bipolar", "links"} or reference in (["average"], ["csd"]):
        return None
    if not (chosen := _chosen(settings, names)):
        return None
    return [*dict.fromkeys(chosen + named_channels(settings, "reference", names))]


def good_channels(runs: Sequence[Recording]) -> list[str]:
    """Return the data channels that are good in every run."""
    each = [[run.ch_names[i] for i in resolve_picks(run.info, None)] for run in runs]
    return [name for name in each[0] if all(name in names for names in each)]


def _without_faulty(work: Work, used: list[str]) -> list[str]:
    """Drop the named electrodes that cleaning found faulty, and so did not clean."""
    outcome = work.outcome
    reasons = outcome.cleaning.bad_channels if outcome.cleaning else {}
    if not (faulty := [name for name in used if name in reasons]):
        return used
    named = ", ".join(f"{name} ({reasons[name]})" for name in faulty)
    kept = [name for name in used if name not in faulty]
    pairs = [pair for pair in outcome.pairs if not {*pair} & {*faulty}]
    if len(kept) < (2 if work.call.measure.links else 1) or (
        outcome.pairs and not pairs
    ):
        text = f"Cleaning found faults in {named}. Choose other `channels` or `pairs`."
        raise InputError(text, option="channels", channels=faulty)
    outcome.pairs = pairs
    text = f"Left out of the analysis as faulty, though chosen: {named}."
    outcome.statements.append(Statement(text, "alert"))
    return kept


class Channels(Step):
    """Keeps the channels that are needed."""

    section = "channels"

    def options(self) -> list[Option]:
        return [
            setting("channels", [str], "Channels", "", "The default is the good EEG."),
            setting(
                "pairs", [str], "Pairs", "FROM:TO", "The default is all, both ways."
            ),
            setting("exclude", [str], "Bad channels", "", "Channels to treat as bad."),
        ]

    def validate(self, call: Call) -> None:
        if "pairs" in call.settings and not call.measure.links:
            raise InputError(
                f"{call.measure.name} describes channels, not pairs. Use `channels`."
            )

    def cost(self, budget: Budget) -> None:
        settings, run = budget.call.settings, budget.runs[0]
        n_pairs = len(listed(settings.get("pairs", ())))
        if "bipolar" in settings:  # their names do not exist yet
            n_typed = len(listed(settings["bipolar"]))
            count = len(listed(settings.get("channels", ()))) or 2 * n_pairs
            count = count or (n_typed if n_typed > 1 else 18)
        else:
            count = len(
                _chosen(settings, run.ch_names) or resolve_picks(run.info, None)
            )
        budget.n_channels, budget.n_pairs = count, n_pairs or count * (count - 1)

    def prepare(self, work: Work) -> None:
        if work.keep_all:
            return
        if "links" in work.settings:
            work.searched = good_channels(work.runs)
        used, *_ = [self._select(work, run) for run in work.runs]
        if not work.settings.keys() & {"channels", "pairs"}:
            bad = {name for run in work.runs for name in run.info["bads"]}
            used = [name for name in used if name not in bad]  # in any run
        work.outcome.channels = used

    def _select(self, work: Work, run: Recording) -> list[str]:
        names, settings = run.ch_names, work.settings
        work.outcome.pairs = [(a, b) for a, b in _pairs(settings, names)]
        used = _chosen(settings, names)
        used = used or [names[i] for i in resolve_picks(run.info, None)]
        if len(set(used)) < len(used):
            raise InputError(f"`channels` names a channel twice: {', '.join(used)}.")
        if outside := [n for n in sum(work.outcome.pairs, ()) if n not in used]:
            text = f"{outside[0]!r} is in `pairs` but not in `channels`. Add it."
            raise InputError(text, option="channels", channels=outside)
        if both := [name for name in used if name in work.excluded]:
            text = f"{both[0]!r} is both named and excluded. Choose one."
            raise InputError(text, option="exclude", channels=both)
        used = _without_faulty(work, used)
        if isinstance(run, mne.BaseEpochs):
            work.load(run)
        stim = of_type(run, "stim") if "events" in settings else []
        if (needed := [*dict.fromkeys(used + work.searched + stim)]) != names:
            work.script.apply(run, "pick", needed)
        return used
