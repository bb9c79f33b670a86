"""What can be set: the recipe's own settings, and the options of the library."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import mne_tvcausal as tvc

from ..._core.options import Option, given, read_options
from .._measures import DEFAULT_MEASURE, describe_measures

# Only what was given: all else is the library's default.
Settings = dict[str, Any]


def _own(name: str, kind: Any, label: str, unit: str, text: str, **more: Any) -> Option:
    """Describe a setting of the recipe itself; a kind in brackets is a list."""
    many = isinstance(kind, list)
    kind = kind[0] if many else kind
    more = {"default": False if kind is bool else None, "unset": "Off", **more}
    return Option(
        label,
        unit,
        name=name,
        help=text,
        kinds=(kind,),
        many=many,
        optional=kind is not bool,
        **more,
    )


def _borrowed(function: Callable[..., Any], argument: str, **more: Any) -> Option:
    return replace(read_options(function)[argument], **more)


def _prefixed(prefix: str, function: Callable[..., Any], *without: str) -> list[Option]:
    """Return a function's options as settings that apply when ``prefix`` is set."""
    return [
        replace(option, name=f"{prefix}_{name}", when=given(prefix), advanced=True)
        for name, option in read_options(function).items()
        if name not in without
    ]


def with_prefix(settings: Settings, prefix: str) -> dict[str, Any]:
    """Return the arguments that the settings with a prefix stand for."""
    own = (key for key in settings if key.startswith(f"{prefix}_"))
    return {key.removeprefix(f"{prefix}_"): settings[key] for key in own}


def _prepare() -> list[Option]:
    text = (
        "Apply the safe remedies: correct skew, high-pass, remove mains, fit the rate "
        "and mark artifacts."
    )
    switch = {"kinds": (bool,), "default": True, "choices": {}}
    options = _prefixed("prepare", tvc.prepare_recording)
    return [
        _own("prepare", bool, "Prepare", "", text),
        *(option if option.kinds else replace(option, **switch) for option in options),  # type: ignore[arg-type]
    ]


def _reading() -> list[Option]:
    further = read_options(tvc.read_recording)
    return [
        _own("sfreq", float, "Sampling rate", "Hz", "Of text that states none."),
        _own("names", [str], "Channel names", "", "New names, in the file's order."),
        *(option for name, option in further.items() if name != "preload"),
    ]


_CHANNELS = (
    _own("channels", [str], "Channels", "", "The default is the good EEG channels."),
    _own("pairs", [str], "Pairs", "FROM:TO", "The default is every pair, both ways."),
    _own("exclude", [str], "Bad channels", "", "Channels to treat as bad."),
)
_PREPARATION = (
    _own("bad_spans", [str], "Bad spans", "START:STOP", "Seconds to leave out."),
    _own(
        "ica",
        str,
        "ICA solution",
        "FILE",
        "A saved mne ICA whose marked components are removed; {folder} and {stem} "
        "stand for those of the recording's first file.",
    ),
    _own(
        "ica_exclude",
        [int],
        "Components to remove",
        "",
        "Components to remove in place of the marked ones, counted from 0.",
        when=given("ica"),
    ),
    _own(
        "reference",
        [str],
        "Reference",
        "",
        "'average', 'csd' (current source density), or channels whose mean it is.",
    ),
    _own("bipolar", [str], "Bipolar", "A-B", "Pairs to subtract, or 'longitudinal'."),
    _own(
        "highpass",
        float,
        "High-pass",
        "Hz",
        "Removes drift; 1 Hz suits most data.",
        above=0,
        start=1.0,
    ),
    _own(
        "lowpass",
        float,
        "Low-pass",
        "Hz",
        "Makes false causality, unless you also resample to about 2.5 times this.",
        above=0,
        start=40.0,
    ),
    _own("notch", [float], "Notch", "Hz", "Mains hum to remove.", above=0, start=50.0),
    _own(
        "resample",
        float,
        "Resample to",
        "Hz",
        "The new sampling rate.",
        above=0,
        start=100.0,
    ),
)
_EVENTS = (
    _own("events", [str], "Events", "[LABEL=]EVENT", "One result for each label."),
    _own("tmin", float, "From", "s", "The start, from the event or the file's start."),
    _own("tmax", float, "To", "s", "The end."),
    _own("label", str, "Label", "", "The result's name without events (else 'all')."),
    _own(
        "reject",
        float,
        "Reject above",
        "µV",
        "Leave out each epoch, or second without events, in which a channel in use "
        "spans more than this (mV/m² with 'csd').",
        above=0,
        start=150.0,
    ),
    _own(
        "equalize",
        bool,
        "Equal trial counts",
        "",
        "Drop trials until all conditions have equally many.",
        when=given("epoched"),
    ),
    _own(
        "single_trial",
        bool,
        "Fit each epoch alone",
        "",
        "Fit each epoch alone; otherwise a condition is pooled, which is steadier.",
        advanced=True,
        when=given("epoched"),
    ),
)
_CHECK = _own(
    "check",
    bool,
    "Check the model",
    "",
    "Also check the order and residuals of a linear model: that of the strongest "
    "pair, or of all channels if they are fitted together.",
)
_SEED = _own(
    "seed",
    int,
    "Random seed",
    "",
    "The same seed gives the same numbers.",
    at_least=0,
    default=0,
    advanced=True,
)


def _tests() -> list[Option]:
    tested = given("surrogates")
    return [
        _own(
            "surrogates",
            int,
            "Surrogates",
            "",
            "Test the measure against this many surrogates, such as 999. The least "
            "p-value is 1 / (1 + this).",
            at_least=1,
            start=199,
        ),
        _borrowed(
            tvc.surrogate_test,
            "null",
            help="How surrogates are made. 'auto' takes other trials for epochs and "
            "time shifts for a span; 'aaft' and 'iaaft' pass too many links in real "
            "EEG.",
            advanced=True,
            when=tested,
        ),
        _borrowed(tvc.surrogate_test, "correction", advanced=True, when=tested),
        _own(
            "alpha",
            float,
            "Significance level",
            "",
            "The accepted chance of any false finding in a test.",
            above=0,
            below=1,
            default=0.05,
            when=tested,
        ),
        _own(
            "permutations",
            int,
            "Permutations",
            "",
            "Of the direction test and of each comparison; the default is 999.",
            at_least=1,
            start=999,
            unset="Automatic",
            advanced=True,
        ),
        _SEED,
    ]


def _direction() -> list[Option]:
    text = "Test which channel of each pair leads, beyond volume conduction."
    options = _prefixed("direction", tvc.direction_test, "alpha", "n_permutations")
    return [_own("direction", bool, "Test the direction", "", text), *options]


def _comparisons() -> list[Option]:
    compare, band = tvc.stats.compare_conditions, tvc.stats.confidence_band
    text = "Test the difference of two conditions; name them if there are more."
    both = _own("compare", [str], "Compare", "LABEL", text, suggested=True)
    text = "Test the change from this span, in seconds from the event, such as -1 0."
    return [
        replace(both, kinds=(bool, str), when=given("epoched")),
        *_prefixed("compare", compare, "quantity", "equalize", "n_permutations"),
        _own("baseline", [float], "Baseline", "s", text, when=given("epoched")),
        _own(
            "confidence",
            float,
            "Confidence band",
            "",
            "Add a bootstrap band at this level, or without one at 0.95.",
            above=0,
            below=1,
            suggested=0.95,
        ),
        *_prefixed("confidence", band, "quantity", "level"),
        _borrowed(compare, "quantity", help="What comparisons and bands are of."),
    ]


_FIGURES = (
    _own(
        "figures",
        [str],
        "Figure formats",
        "",
        "Formats to write besides the report's PNG, or 'off' for no figures.",
        choices={"png": "PNG", "svg": "SVG", "pdf": "PDF", "off": "No figures"},
    ),
    _own(
        "dpi",
        int,
        "Resolution",
        "",
        "Of PNG files.",
        at_least=30,
        at_most=1200,
        default=150,
    ),
)
_STUDY = (
    *(
        _own(
            f"{name}s",
            [str],
            f"{name.capitalize()}s",
            "LABEL",
            f"Of a BIDS root, only these {name}s.",
        )
        for name in ("subject", "task", "session")
    ),
    _own(
        "participants",
        str,
        "Participants table",
        "FILE",
        "A table with a row a participant; the default is a BIDS root's own.",
    ),
    _own("group_by", str, "Groups", "COLUMN", "The table's column that names groups."),
)


@cache
def groups() -> dict[str, list[Option]]:
    """Return the recipe's own settings, under their headings."""
    titles = {name: measure.title for name, measure in describe_measures().items()}
    text = f"One of {', '.join(titles)}."
    measure = _own(
        "measure", str, "Measure", "", text, choices=titles, default=DEFAULT_MEASURE
    )
    return {
        "reading": _reading(),
        "channels": [*_CHANNELS],
        "preparation (none by default)": [*_prepare(), *_PREPARATION],
        "events and time": [*_EVENTS],
        "measure": [measure, _CHECK],
        "tests": _tests(),
        "direction": _direction(),
        "comparisons": _comparisons(),
        "figures": [*_FIGURES],
        "study": [*_STUDY],
    }


def describe_settings() -> dict[str, Option]:
    """List the settings of :class:`Analysis` that are no options of a measure.

    Returns
    -------
    settings : dict of Option
        By name.
    """
    return {option.name: option for group in groups().values() for option in group}


@cache
def measure_options() -> dict[str, Option]:
    """Return each option that has a key of its own, as wide as any measure takes it."""
    merged: dict[str, Option] = {}
    for measure in describe_measures().values():
        for name, option in measure.options.items():
            first = merged.setdefault(name, option)
            merged[name] = replace(
                first,
                kinds=tuple(dict.fromkeys(first.kinds + option.kinds)),
                optional=first.optional or option.optional,
            )
    merged["freqs"] = replace(
        merged["freqs"],
        kinds=(str,),
        help="Values, or FIRST:LAST:STEP; the default is 2:40:1.",
    )
    merged["component"] = replace(
        merged["component"],
        help="Of total, linear and nonlinear; the default is all that the model has.",
    )
    own = describe_settings()
    return {name: option for name, option in merged.items() if name not in own}
