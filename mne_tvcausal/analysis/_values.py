"""From what a user typed, in a flag, a file or a call, to settings in one form."""

import ast
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import suggest
from .._core.options import Option
from ..exceptions import InputError
from .recipe._settings import Settings, describe_settings, measure_options

# The measures' options that a settings file lists outside its table [options].
_AT_THE_TOP = {"method", "order", "degree", "component", "window", "step", "freqs"}
_AT_THE_TOP |= {"conditional", "time_reversed"}
_OF_TWO = ("pairs", "bipolar", "events", "bad_spans")  # an item may be a list of two


def keyword(text: str) -> str:
    """Spell a word as the library does."""
    return text.casefold().replace("-", "_")


def listed(items: Sequence[Any], whole: Sequence[str] = ()) -> list[Any]:
    """Split items such as ``C3,C4``, unless they are among the names ``whole``."""
    found: list[Any] = []
    for item in items:
        split = isinstance(item, str) and item not in whole
        found += filter(None, map(str.strip, item.split(","))) if split else [item]
    return found


def number(text: str) -> float:
    """Convert a finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"expected a number such as 0.5; got {text!r}")
    return value


def literal(value: Any) -> Any:
    """Read ``3``, ``0.5``, ``true``, ``None`` or ``3,4,5``; all else is text."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if not isinstance(value, str):
        return list(value) if isinstance(value, tuple | range) else value
    if value.casefold() in ("true", "false"):
        return value.casefold() == "true"
    try:
        parsed = ast.literal_eval(value)
        json.dumps(parsed)
    except (ValueError, SyntaxError, TypeError):
        return [literal(v) for v in value.split(",")] if "," in value else value
    return list(parsed) if isinstance(parsed, tuple) else parsed


def parse_item(option: Option, text: str) -> Any:
    """Convert the text of one value."""
    kinds = option.kinds
    if not kinds or (bool in kinds and isinstance(literal(text), bool)):
        return literal(text)
    if bool in kinds and not option.many and text.casefold() in ("off", "none"):
        return False
    if text.casefold() == "none" and option.optional and kinds != (str,):
        return None
    if str in kinds and (not {int, float} & {*kinds} or text.isalpha()):
        if not option.choices:
            return text
        return None if keyword(text) == "none" and option.optional else keyword(text)
    if float in kinds:
        return number(text)
    if int not in kinds:
        raise InputError(f"expected true or false; got {text!r}")
    if not re.fullmatch(r"\d+(\.0*)?", text):
        raise InputError(f"expected a whole number; got {text!r}")
    return int(text.partition(".")[0])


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
    own, of_measures = describe_settings(), measure_options()
    given = dict(given)
    table = given.pop("options", None) or {}
    if not isinstance(table, Mapping):
        raise InputError("options must be a table, headed [options].")
    options = {keyword(key): literal(value) for key, value in table.items()}
    if "freqs" in options and "freqs" not in given:
        given["freqs"] = options.pop("freqs")
    settings = {}
    for key, value in given.items():
        if key not in own and key not in of_measures:
            hint = suggest(key, [*own, *of_measures, "recordings", "options"])
            raise InputError(f"There is no setting {key!r}.{hint}")
        try:
            value = _parse(own.get(key) or of_measures[key], value)
        except ValueError as error:
            raise InputError(f"For {key}, {error}.") from None
        if key in own or key in _AT_THE_TOP:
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
