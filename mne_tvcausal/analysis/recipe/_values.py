"""From what a user typed, in a flag, a file or a call, to settings in one form."""

import os
import re
from collections.abc import Mapping
from typing import Any

from ..._checks import suggest
from ..._core.options import Option
from ...exceptions import InputError
from .._call import AT_THE_TOP
from .._options import Settings, keyword, literal, parse_item
from ._settings import describe_settings, measure_options

_OF_TWO = ("pairs", "bipolar", "events", "bad_spans")  # an item may be a list of two


def _events(table: Mapping[Any, Any]) -> list[Any]:
    """Write each event as ``label=event``, or as two if that would be misread."""
    both = [
        [str(label), str(event)]
        for label, events in table.items()
        for event in (events if isinstance(events, list | tuple) else [events])
    ]
    return [two if re.search("[,=]", "".join(two)) else "=".join(two) for two in both]


def _parse(option: Option, value: Any) -> Any:
    if value is None:  # it turns a step of the preparation off, and else unsets
        return False if option.name.startswith("prepare_") else None
    if not option.kinds:
        items = [*map(literal, value)] if isinstance(value, list) else [literal(value)]
        return items[0] if len(items) == 1 else items
    if option.name == "events" and isinstance(value, Mapping):
        value = _events(value)
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    value = value if isinstance(value, str) else literal(value)

    def one(item: Any) -> Any:
        if option.name in _OF_TWO and isinstance(item, list | tuple) and len(item) == 2:
            return [str(side) for side in item]
        switch = isinstance(item, bool) and bool not in option.kinds
        if switch or isinstance(item, list | tuple | dict) or item == "":
            wanted = "one or more values" if option.many else "one value"
            raise InputError(f"expected {wanted}; got {value!r}")
        return parse_item(option, str(item).strip())

    if not option.many:
        return one(value)
    return [
        one(item) for item in (value if isinstance(value, list) and value else [value])
    ]


def normalise(given: Mapping[str, Any]) -> Settings:
    """Convert each value, and gather the measure's options where a file has them."""
    of_recipe, of_measures = describe_settings(), measure_options()
    given = dict(given)
    table = given.pop("options", None) or {}
    if not isinstance(table, Mapping):
        raise InputError("options must be a table, headed [options].")
    options = {keyword(key): literal(value) for key, value in table.items()}
    if "freqs" in options and "freqs" not in given:
        given["freqs"] = options.pop("freqs")
    settings = {}
    for key, value in given.items():
        if key not in of_recipe and key not in of_measures:
            hint = suggest(key, [*of_recipe, *of_measures, "recordings", "options"])
            raise InputError(f"There is no setting {key!r}.{hint}")
        try:
            value = _parse(of_recipe.get(key) or of_measures[key], value)
        except ValueError as error:
            raise InputError(f"For {key}, {error}.") from None
        if key in of_recipe or key in AT_THE_TOP:
            settings[key] = value
        elif key in options:
            raise InputError(f"The option {key} is set by `{key}`. Use that alone.")
        else:
            options[key] = value
    return settings | {"options": options}


def merge(*layers: Mapping[str, Any]) -> Settings:
    """Lay settings over each other, and drop those that are unset."""
    known = describe_settings() | measure_options()
    settings: Settings = {}
    options: Settings = {}
    for layer in map(normalise, layers):
        options |= layer.pop("options")
        settings |= layer

    def is_set(key: str, value: Any) -> bool:
        default = known[key].default
        if value is None:
            return False
        return not (key == "compare" and value == [False]) and (
            value is not False or bool(default)
        )

    settings = {
        k: settings[k] for k in known if k in settings and is_set(k, settings[k])
    }
    return settings | ({"options": options} if options else {})
