"""From settings to the arguments of the measure, checked before any file is read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import mne_tvcausal as tvc

from .._checks import suggest
from ..exceptions import InputError
from ._measures import DEFAULT_MEASURE, Measure, describe_measures
from ._options import Settings, listed, number

# The measures' options that a settings file lists outside its table [options].
AT_THE_TOP = {"method", "order", "degree", "component", "window", "step", "freqs"}
AT_THE_TOP |= {"conditional", "time_reversed"}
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
_FREQUENCIES = np.arange(2.0, 41.0)
_MOST_FREQUENCIES = 10_000


@dataclass(frozen=True)
class Call:
    """Checked settings, their measure, and its arguments for any recording."""

    settings: Settings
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

    @property
    def is_joint(self) -> bool:
        """Whether one model is fitted to all channels."""
        network = self.measure.name == "granger_network"
        joint = self.value("conditional") or self.value("measure") in ("pdc", "dtf")
        return network or bool(joint)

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


def _lists_components(measure: Measure) -> bool:
    return "component" in measure.options and measure.options["component"].many


def _given(
    measure: Measure, settings: Settings, tested: bool
) -> dict[str, tuple[str, Any]]:
    """Return, for each argument that is set, how it was spelled and its value."""
    given = {k: (f"`{k}`", v) for k, v in settings.items() if k in AT_THE_TOP}
    quantity = measure.options.get("measure")  # the spectral measure's gc, pdc or dtf
    if quantity is not None and settings.get("method") in quantity.choices:
        given["measure"] = given.pop("method")
    if "component" in settings:
        names = listed(settings["component"])
        single = len(names) == 1 and not _lists_components(measure)
        given["component"] = "`component`", names[0] if single else names
    if "freqs" in settings:
        given["freqs"] = "`freqs`", _frequencies(settings["freqs"])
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


def make_call(settings: Settings, tested: bool) -> Call:
    """Check the measure's options. Unless a test takes it, ``alpha`` is among them."""
    measure = describe_measures()[settings.get("measure", DEFAULT_MEASURE)]
    given = _given(measure, settings, tested)
    arguments = {key: _checked(measure, key, *both) for key, both in given.items()}
    call = Call(settings, measure, arguments)
    if _lists_components(measure) and call.value("degree") != 1:
        arguments.setdefault("component", [*measure.options["component"].choices])
    if "permutations" in settings and "n_permutations" in measure.options:
        arguments.setdefault("n_permutations", settings["permutations"])
    if "single_trial" in settings:
        arguments["average"] = False
    if getattr(tvc, measure.name)._spec.seeded and "surrogates" not in settings:
        arguments["rng"] = settings.get("seed", 0)
    return call
