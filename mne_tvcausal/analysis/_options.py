"""How a setting is described, and how its value is read from what a user typed."""

import ast
import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.options import Option, given, read_options
from ..exceptions import InputError

# Only what was given: all else is the library's default.
Settings = dict[str, Any]


def setting(
    name: str, kind: type | list[type], label: str, unit: str, text: str, **more: Any
) -> Option:
    """Describe a setting of the recipe. A kind in brackets is a list of that kind."""
    more |= {"name": name, "help": text, "many": isinstance(kind, list)}
    kind = kind[0] if isinstance(kind, list) else kind
    more = {"default": False if kind is bool else None, "unset": "Off", **more}
    return Option(label, unit, kinds=(kind,), optional=kind is not bool, **more)


def borrowed(function: Callable[..., Any], argument: str, **more: Any) -> Option:
    """Return one option of a function as a setting."""
    return replace(read_options(function)[argument], **more)


def prefixed(prefix: str, function: Callable[..., Any], *without: str) -> list[Option]:
    """Return a function's options as settings that apply when ``prefix`` is set."""
    return [
        replace(option, name=f"{prefix}_{name}", when=given(prefix), advanced=True)
        for name, option in read_options(function).items()
        if name not in without
    ]


def with_prefix(settings: Settings, prefix: str) -> dict[str, Any]:
    """Return the arguments that the settings with a prefix stand for."""
    keys = (key for key in settings if key.startswith(f"{prefix}_"))
    return {key.removeprefix(f"{prefix}_"): settings[key] for key in keys}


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
