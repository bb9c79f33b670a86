"""From settings to the arguments of the measure, checked before any file is read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import mne_tvcausal as tvc

from .._checks import suggest
from ..exceptions import InputError
from ._measures import DEFAULT_MEASURE, Measure, describe_measures
from ._values import listed, number
from .recipe._settings import Settings, describe_settings, measure_options

_SET_ELSEWHERE = {
    "data": "the recording",
    "picks": "`channels`",
    "indices": "`pairs`",
    "average": "`single_trial`",
    "rng": "`seed`",
    "verbose": "`quiet`",
    "n_surrogates": "`surrogates`",
    **{name: f"`{name}`" for name in ("sfreq", "names", "n_jobs", "tmin", "tmax")},
}
_REFINED = ("prepare", "direction", "compare", "confidence")  # by settings so prefixed
_FREQUENCIES = np.arange(2.0, 41.0)
_MOST_FREQUENCIES = 10_000


@dataclass(frozen=True)
class Call:
    """A measure, with the arguments that do not depend on the recording."""

    measure: Measure
    arguments: dict[str, Any]

    @property
    def as_list(self) -> bool:
        """Whether the measure returns a list of results."""
        options = self.measure.options
        return any(
            options[key].many and str in options[key].kinds and isinstance(value, list)
            for key, value in self.arguments.items()
            if key in options
        )

    def value(self, name: str) -> Any:
        """Return the value that an option has; None if the measure lacks it."""
        option = self.measure.options.get(name)
        return self.arguments.get(name, option and option.default)

    def at_rate(self, sfreq: float) -> dict[str, Any]:
        """Return the arguments for a recording with this sampling rate."""
        usual = _FREQUENCIES[sfreq > 2 * _FREQUENCIES].tolist()
        spectral = "freqs" in self.measure.options
        return ({"freqs": usual} if spectral else {}) | self.arguments


def _frequencies(items: list[str]) -> list[float]:
    values: list[float] = []
    for item in " ".join(listed(items)).split():
        try:
            first, *rest = map(number, item.split(":"))
            last, step = (*rest, 1.0)[:2] if rest else (first, 1.0)
            valid = len(rest) <= 2 and step > 0 and last >= first
        except ValueError:
            valid = False
        if not valid:
            raise InputError(
                f"`freqs` takes values such as 10 or 4:30:1; got {item!r}."
            )
        if last - first > _MOST_FREQUENCIES * step:
            raise InputError(
                f"`freqs` {item} are over {_MOST_FREQUENCIES:,} frequencies. Use a "
                "larger step."
            )
        values += np.arange(first, last + step * 1e-6, step).round(9).tolist()
    return values


def _given(measure: Measure, settings: Settings) -> dict[str, tuple[str, Any]]:
    """Return, for each argument that is set, how it was spelled and its value."""
    given = {k: (f"`{k}`", v) for k, v in settings.items() if k in measure_options()}
    quantity = measure.options.get("measure")  # the spectral measure's gc, pdc or dtf
    if quantity is not None and settings.get("method") in quantity.choices:
        given["measure"] = given.pop("method")
    if "component" in settings:
        given["component"] = "`component`", listed(settings["component"])
    if "freqs" in settings:
        given["freqs"] = "`freqs`", _frequencies(settings["freqs"])
    tested = settings.keys() & {"surrogates", "direction"}
    if "alpha" in settings.keys() & measure.options and not tested:
        given["alpha"] = "`alpha`", settings["alpha"]
    for key, value in settings.get("options", {}).items():
        if other := _SET_ELSEWHERE.get(key) or given.get(key, [None])[0]:
            raise InputError(f"The option {key} is set by {other}. Use that alone.")
        given[key] = f"the option {key}", value
    return given


def _checked(measure: Measure, key: str, spelled: str, value: Any) -> Any:
    options = measure.options
    if key not in options:
        raise InputError(
            f"{measure.name} does not take {spelled}.{suggest(key, options)} It takes "
            f"{', '.join(options)}."
        )
    is_name = options[key].kinds == (str,) and not options[key].choices
    return options[key].check(str(value) if is_name and value is not None else value)


def compared(settings: Settings, labels: Any) -> tuple[str, str]:
    """Return the labels of the two conditions to compare."""
    typed = [
        own for own in listed(settings.get("compare", []), labels) if own is not True
    ]
    pair = typed or [*labels]
    if len({*pair}) != 2 or len(pair) != 2 or not {*pair} <= {*labels}:
        raise InputError(
            f"`compare` takes two of the conditions, which are {', '.join(labels)}. "
            "They are named by `events`."
        )
    return pair[0], pair[1]


def _check_needs(settings: Settings, used: set[str]) -> None:
    """Refuse a setting without the one that it refines."""
    needs = {
        "null": ["surrogates"],
        "correction": ["surrogates"],
        "alpha": ["surrogates", "direction"],
        "ica_exclude": ["ica"],
        "participants": ["group_by"],
    }
    for key in settings.keys() - used:
        prefix = key.partition("_")[0]
        wanted = needs.get(key, [prefix] * (prefix in _REFINED and prefix != key))
        if prefix == "compare" != key:
            wanted.append("baseline")
        if wanted and not settings.keys() & wanted:
            more = " 999" * (wanted[0] == "surrogates")
            raise InputError(f"`{key}` has no effect alone. Add `{wanted[0]}`{more}.")


def _check_settings(measure: Measure, settings: Settings) -> None:
    """Refuse settings that do not suit the measure, or each other."""
    lacks = {
        "pairs": "describes channels, not pairs. Use `channels`",
        "check": "fits no autoregression that `check` could check",
        "surrogates": "has no links that `surrogates` could test",
        "single_trial": "pools the epochs. Leave `single_trial` out",
    }
    refits = ["compare", "baseline", "confidence"]
    lacks |= {key: f"cannot be refitted, as `{key}` needs" for key in refits}
    lacks["direction"] = "leaves nothing for `direction` to test"
    allowed = {*measure.settings, *["pairs"] * measure.links}
    for key in lacks.keys() & settings.keys() - allowed:
        raise InputError(f"{measure.name} {lacks[key]}.")
    if "single_trial" in settings:
        for key in settings.keys() & refits:
            raise InputError(f"`{key}` works on pooled trials. Drop `single_trial`.")
    if (span := settings.get("baseline")) and not (
        len(span) == 2 and span[0] < span[1]
    ):
        raise InputError("`baseline` takes a start and a later end, such as -1 0.")
    first, last = settings.get("tmin", -np.inf), settings.get("tmax", np.inf)
    if span and not (span[1] > first and span[0] < last):
        raise InputError(
            f"`baseline` must lie within the epochs, {first:g} to {last:g} s."
        )
    if "reference" in settings and "bipolar" in settings:
        raise InputError(
            "Bipolar pairs cancel a reference. Drop `reference` or `bipolar`."
        )
    low, high = settings.get("highpass"), settings.get("lowpass")
    if low and high and low >= high:
        raise InputError(f"`highpass`, {low:g}, must be below `lowpass`, {high:g}.")
    if first >= last:
        raise InputError("The time range must end after it starts: see tmin and tmax.")


def make_call(settings: Settings) -> Call:
    """Check the settings, each by its description and then against the measure."""
    for key, option in describe_settings().items():
        if key in settings and (option.choices or str not in option.kinds):
            option.check(settings[key])
    measure = describe_measures()[settings.get("measure", DEFAULT_MEASURE)]
    given = _given(measure, settings)
    arguments = {key: _checked(measure, key, *both) for key, both in given.items()}
    _check_settings(measure, settings)
    _check_needs(settings, {k for k in given if given[k][0] == f"`{k}`"})
    call = Call(measure, arguments)
    if "component" in measure.options and call.value("degree") != 1:
        arguments.setdefault("component", [*measure.options["component"].choices])
    if "alpha" in arguments and "surrogates" in settings:
        raise InputError("The option alpha thins a network. Drop it for a test.")
    if (
        "baseline" in settings
        and call.value("window") is None
        and "window" in measure.options
        and measure.options["window"].when is None
    ):
        raise InputError("`baseline` needs values over time. Give `window`.")
    if "permutations" in settings and "n_permutations" in measure.options:
        arguments.setdefault("n_permutations", settings["permutations"])
    if "single_trial" in settings:
        arguments["average"] = False
    if getattr(tvc, measure.name)._spec.seeded and "surrogates" not in settings:
        arguments["rng"] = settings.get("seed", 0)
    return call
