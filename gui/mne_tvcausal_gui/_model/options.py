"""How an option of a method is described, so that a form can be made of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """One argument of a library function. The value None leaves it to the library."""

    name: str
    label: str
    tip: str
    default: Any = None
    choices: Mapping[str, Any] = field(default_factory=dict)  # by their labels
    limits: tuple[float, float] = (0, 0)  # of a number; integers for an integer
    decimals: int = 3
    start: float | None = None  # the first step up from ``unset``
    unit: str = ""
    unset: str = ""  # what None is called, if a number may be None
    advanced: bool = False
    needs: Callable[[Values], Any] | None = None


def among(name: str, *allowed: Any) -> Callable[[Values], bool]:
    """Return the test that another option applies and has one of these values."""
    return lambda values: name in values and values[name] in allowed


def given(name: str) -> Callable[[Values], bool]:
    """Return the test that another option applies and is switched on."""
    return lambda values: bool(values.get(name))


def seconds(name: str, label: str, tip: str, **more: Any) -> Option:
    """Describe a duration."""
    usual: dict[str, Any] = {
        "limits": (0.001, 3600.0),
        "unit": "s",
        "start": 0.5,
        "unset": "Automatic",
    }
    return Option(name, label, tip, **(usual | more))


def hertz(name: str, label: str, tip: str, default: Any, **more: Any) -> Option:
    """Describe a frequency."""
    usual: dict[str, Any] = {
        "limits": (0.01, 10000.0),
        "unit": "Hz",
        "decimals": 2,
        "start": 1.0,
    }
    return Option(name, label, tip, default, **(usual | more))


def applicable(options: tuple[Option, ...], values: Values) -> dict[str, Any]:
    """Return the value of each option that applies, given those before it.

    ``values`` also holds the facts ``epoched`` and ``n_channels`` about the data.
    """
    known = {name: values.get(name) for name in ("epoched", "n_channels", "test")}
    found: dict[str, Any] = {}
    for option in options:
        if option.needs is None or option.needs(known | found):
            found[option.name] = values.get(option.name, option.default)
    return found
