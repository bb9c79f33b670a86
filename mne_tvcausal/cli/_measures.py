"""From settings to a call of the library."""

import argparse
import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

import mne_tvcausal

from .._checks import suggest
from ._inputs import Inputs, listed
from ._settings import MEASURES, Settings, flag, number

_PASSED_ON = ("order", "degree", "window", "step", "conditional", "time_reversed")
_OF_THE_TEST = {
    "surrogates": "n_surrogates",
    "null": "null",
    "alpha": "alpha",
    "correction": "correction",
}
_HAVE_FLAGS = {
    "data": "FILE",
    "picks": "--channels",
    "indices": "--pairs",
    "average": "--single-trial",
    "rng": "--seed",
    "verbose": "--quiet",
    "n_surrogates": "--surrogates",
    **{name: flag(name) for name in ("sfreq", "names", "n_jobs", "freqs")},
}
_FREQUENCIES = np.arange(2.0, 41.0)


@dataclass(frozen=True)
class Call:
    """A measure, with the arguments that do not depend on the recording."""

    name: str
    arguments: dict[str, Any]
    test: dict[str, Any] | None  # the arguments of surrogate_test

    def default(self, argument: str) -> Any:
        """Return the measure's own default for an argument."""
        return _parameters(self.name)[argument].default

    def run(self, data: Any, inputs: Inputs, n_jobs: int | None) -> list[Any]:
        """Return the results for one condition, one a component."""
        arguments = {**self.arguments, "picks": data.ch_names}
        if inputs.indices is not None:
            arguments["indices"] = inputs.indices
        if "freqs" in _parameters(self.name) and "freqs" not in arguments:
            arguments["freqs"] = _FREQUENCIES[data.info["sfreq"] > 2 * _FREQUENCIES]
        measure = partial(getattr(mne_tvcausal, self.name), **arguments)
        if self.test is None:
            results = measure(data, n_jobs=n_jobs)
        else:
            options = {**self.test, "n_jobs": n_jobs}
            results = mne_tvcausal.surrogate_test(measure, data, **options)
        results = results if isinstance(results, list) else [results]
        if inputs.offset:
            for result in results:
                _shift_times(result, inputs.offset)
        return results


def _shift_times(result: Any, offset: float) -> None:
    """Count time from the file's start: a cropped Raw counts from its own."""
    if isinstance(result, mne.time_frequency.BaseTFR):
        result.shift_time(offset)
        return
    parts = vars(result).values() if hasattr(result, "p_values") else [result]
    for con in parts:
        if "times" in con.dims:
            con.xarray["times"] = con.xarray["times"].values + offset


def _parameters(name: str) -> Any:
    return inspect.signature(getattr(mne_tvcausal, name)).parameters


def _frequencies(items: list[str]) -> list[float]:
    values: list[float] = []
    for item in listed(items):
        try:
            first, *rest = map(number, item.split(":"))
            last, step = (*rest, 1.0)[:2] if rest else (first, 1.0)
            valid = len(rest) <= 2 and step > 0 and last >= first
        except argparse.ArgumentTypeError:
            valid = False
        if not valid:
            raise ValueError(
                f"--freqs takes values such as 10 or 4:30:1; got {item!r}."
            )
        values += np.arange(first, last + step * 1e-6, step).round(9).tolist()
    return values


def _flag_arguments(name: str, settings: Settings) -> dict[str, tuple[str, Any]]:
    """Return, for each argument that a flag sets, the flag and the value."""
    own = _parameters(name)
    given = {key: (flag(key), settings[key]) for key in _PASSED_ON if key in settings}
    if "method" in settings:
        # The spectral measure's own name for the choice between gc, pdc and dtf.
        spectral = "measure" in own and settings["method"] in ("gc", "pdc", "dtf")
        given["measure" if spectral else "method"] = "--method", settings["method"]
    if "component" in settings:
        given["component"] = "--component", listed(settings["component"])
    if "freqs" in settings:
        given["freqs"] = "--freqs", _frequencies(settings["freqs"])
    if settings.get("single_trial"):
        given["average"] = "--single-trial", False
    if "alpha" in settings and "surrogates" not in settings and "alpha" in own:
        given["alpha"] = "--alpha", settings["alpha"]
    for key, value in settings.get("options", {}).items():
        if other := _HAVE_FLAGS.get(key) or given.get(key, [None])[0]:
            raise ValueError(f"The option {key} is set by {other}. Use that alone.")
        given[key] = f"the option {key}", value
    return given


def make_call(settings: Settings) -> Call:
    """Check the settings against the measure, before any file is read."""
    name = settings.get("measure", MEASURES[0])
    own = _parameters(name)
    open_ended = any(p.kind is p.VAR_KEYWORD for p in own.values())  # checks its own
    given = _flag_arguments(name, settings)
    for key, (spelled, _) in given.items():
        if key not in own and not open_ended:
            options = [option for option in own if option not in _HAVE_FLAGS]
            raise ValueError(
                f"{name} does not take {spelled}.{suggest(key, options)} It takes "
                f"{', '.join(options)}."
            )
    if "pairs" in settings and "indices" not in own:
        raise ValueError(f"{name} describes channels, not pairs. Use --channels.")
    if settings.get("check") and not {"method", "order"} <= set(own):
        raise ValueError(f"{name} fits no autoregression that --check could check.")
    arguments = {key: value for key, (_, value) in given.items()}
    if "component" in own and "component" not in arguments:
        degree = arguments.get("degree", own["degree"].default)
        if degree != 1:
            arguments["component"] = ["total", "linear", "nonlinear"]

    test = {new: settings[old] for old, new in _OF_THE_TEST.items() if old in settings}
    seed = settings.get("seed", 0)
    if "surrogates" in settings:
        if "indices" not in own:
            raise ValueError(f"{name} has no links that --surrogates could test.")
        return Call(name, arguments, {**test, "rng": seed})
    if idle := [key for key in test if given.get(key, [None])[0] != flag(key)]:
        raise ValueError(f"{flag(idle[0])} belongs to the test. Add --surrogates 999.")
    return Call(name, arguments | ({"rng": seed} if "rng" in own else {}), None)
