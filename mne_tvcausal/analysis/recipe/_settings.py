"""What can be set: the steps' settings, those that they share, and the measures'."""

from dataclasses import replace
from functools import cache

import mne_tvcausal as tvc

from ..._core.options import Option, given
from ...exceptions import InputError
from .._call import Call, make_call
from .._measures import describe_measures
from .._options import Settings, borrowed, setting
from ..steps import STEPS, steps_of

_SHARED = (
    setting(
        "alpha",
        float,
        "Significance level",
        "",
        "The accepted chance of any false finding in a test.",
        above=0,
        below=1,
        default=0.05,
        when=given("surrogates"),
    ),
    setting(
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
    setting(
        "seed",
        int,
        "Random seed",
        "",
        "The same seed gives the same numbers.",
        at_least=0,
        default=0,
        advanced=True,
    ),
    borrowed(
        tvc.stats.compare_conditions,
        "quantity",
        help="What comparisons and bands are of.",
    ),
)
_FIGURES = (
    setting(
        "figures",
        [str],
        "Figure formats",
        "",
        "Formats to write besides the report's PNG, or 'off' for no figures.",
        choices={"png": "PNG", "svg": "SVG", "pdf": "PDF", "off": "No figures"},
    ),
    setting(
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
    setting("subjects", [str], "Subjects", "LABEL", "Of a BIDS root, only these."),
    setting("tasks", [str], "Tasks", "LABEL", "Of a BIDS root, only these."),
    setting("sessions", [str], "Sessions", "LABEL", "Of a BIDS root, only these."),
    setting(
        "participants",
        str,
        "Participants table",
        "FILE",
        "A table with a row a participant; the default is a BIDS root's own.",
    ),
    setting(
        "group_by", str, "Groups", "COLUMN", "The table's column that names groups."
    ),
)


@cache
def groups() -> dict[str, list[Option]]:
    """Return the recipe's settings, under their headings."""
    found: dict[str, list[Option]] = {}
    for step in STEPS:
        if options := step.options():
            found.setdefault(step.section, []).extend(options)
    return found | {"all tests": [*_SHARED], "figures": [*_FIGURES], "study": [*_STUDY]}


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
    taken = describe_settings()
    return {name: option for name, option in merged.items() if name not in taken}


def _switches(key: str) -> list[str]:
    """Return the settings of which ``key`` needs one; none if it stands alone."""
    if key == "participants":
        return ["group_by"]
    return [step.switch for step in STEPS if step.is_refined_by(key)]


def check_settings(settings: Settings) -> Call:
    """Check each setting by its description, and then against the others."""
    for key, option in describe_settings().items():
        if key in settings and (option.choices or str not in option.kinds):
            option.check(settings[key])
    call = make_call(settings, tested=bool(settings.keys() & _switches("alpha")))
    for step in steps_of(call):
        if obstacle := step.obstacle(call.measure):
            raise InputError(f"{call.measure.name} {obstacle}.", option=step.switch)
        step.validate(call)
    for key in settings.keys() - call.arguments.keys():
        if (needed := _switches(key)) and not settings.keys() & needed:
            first = "surrogates" if "surrogates" in needed else needed[0]
            count = " 999" if first == "surrogates" else ""
            raise InputError(
                f"`{key}` has no effect alone. Add `{first}`{count}.", option=key
            )
    return call
