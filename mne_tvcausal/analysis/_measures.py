"""The measures that a recipe can name: the package's functions that are described."""

import pkgutil
from dataclasses import dataclass
from functools import cache
from typing import Any

import mne_tvcausal as tvc

from .._core.options import Option, read_options

DEFAULT_MEASURE = "tv_granger"


@dataclass(frozen=True)
class Measure:
    """A measure that a recipe can name.

    Attributes
    ----------
    name : str
        That of its function.
    title, short, summary : str
        Its name in a list, its name in a result's title, and what it is for.
    options : dict of Option
        By name. Each is a setting of :class:`Analysis`.
    links : bool
        Whether it describes pairs rather than channels.
    settings : tuple of str
        Which of the recipe's ``single_trial``, ``check``, ``surrogates``, ``compare``,
        ``baseline``, ``confidence`` and ``direction`` it allows.
    """

    name: str
    title: str
    short: str
    summary: str
    options: dict[str, Option]
    links: bool
    settings: tuple[str, ...]


def _measure(name: str, function: Any) -> Measure:
    spec, refits = function._spec, hasattr(function, "_make_plan")
    allowed = {
        "single_trial": spec.single_trial,
        "check": spec.autoregressive,
        "surrogates": refits and not spec.is_test,
        **dict.fromkeys(["compare", "baseline", "confidence"], refits),
        "direction": spec.links and not spec.is_test,
    }
    settings = tuple(key for key in allowed if allowed[key])
    words = spec.title, spec.short, spec.summary
    return Measure(name, *words, read_options(function), spec.links, settings)


def describe_measures() -> dict[str, Measure]:
    """List the measures with their options, for a program that offers them.

    Returns
    -------
    measures : dict of Measure
        By name, the default first.
    """
    return dict(_measures())


@cache
def _measures() -> dict[str, Measure]:
    folders = {module.name for module in pkgutil.iter_modules(tvc.__path__)}
    names = [
        DEFAULT_MEASURE,
        *(n for n in tvc.__all__ if n.islower() and n not in folders),
    ]
    functions = {name: getattr(tvc, name) for name in names}
    return {n: _measure(n, f) for n, f in functions.items() if hasattr(f, "_spec")}
