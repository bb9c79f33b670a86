"""The flags, made from the descriptions of the settings and the measures' options."""

import argparse
import re
import textwrap
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis import Option, describe_measures, describe_settings
from ..analysis._options import keyword, parse_item
from ..analysis.recipe._settings import groups, measure_options
from ..analysis.recipe._toml import anchored


def flag(name: str) -> str:
    """Return the flag of a setting."""
    return "--" + name.replace("_", "-")


def _typed(option: Option, text: str) -> str:
    """Refuse text of the wrong kind as wrong usage. The recipe converts it."""
    try:
        value = parse_item(option, text)
        if option.name == "measure":
            option.check(value)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
    return text


def _help(option: Option) -> str:
    text = re.split(r"(?<!\bal)(?<!\beq)\.(?: |$)", option.help)[0]
    words = [choice for choice in option.choices if isinstance(choice, str)]
    details = [] if all(word in text for word in words) else [", ".join(words)]
    if option.default not in (None, False) and "default" not in text:
        details.append(f"default: {option.default}")
    return (f"{text} ({'; '.join(details)})" if details else text).replace("%", "%%")


def _add(group: argparse._ArgumentGroup, option: Option) -> None:
    kinds = {int: "N", float: "X", str: "NAME"}
    unit = "" if " " in option.unit else option.unit.replace("µ", "u").upper()
    manner: dict[str, Any] = {
        "type": partial(_typed, option),
        "metavar": unit or next((kinds[k] for k in kinds if k in option.kinds), "X"),
    }
    if option.kinds == (bool,):
        negatable = argparse.BooleanOptionalAction
        manner = {"action": negatable if option.default else "store_true"}
    elif option.many:
        manner |= {"nargs": "*" if bool in option.kinds else "+", "action": "extend"}
    elif option.name == "confidence":
        manner |= {"nargs": "?", "const": option.suggested}
    group.add_argument(flag(option.name), help=_help(option), **manner)


def _option(text: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE; got {text!r}")
    return keyword(key), value


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the flags of the settings and options that a command has."""
    new_group = partial(parser.add_argument_group, argument_default=argparse.SUPPRESS)
    titles = [title for title in groups() if title != "study" or command == "batch"]
    for title in ["reading"] if command == "info" else titles:
        group = new_group(title)
        for option in groups()[title]:
            _add(group, option)
        if title == "measure":
            text = "An argument of the measure by its name; may be repeated"
            group.add_argument(
                "--option",
                type=_option,
                action="append",
                metavar="KEY=VALUE",
                help=text,
            )
    left = dict(measure_options())
    for name, measure in () if command == "info" else describe_measures().items():
        above = [
            flag(key)
            for key in measure.options
            if key in measure_options().keys() - left
        ]
        group = new_group(
            f"options of {name}",
            textwrap.fill("also " + " ".join(above), break_on_hyphens=False)
            if above
            else None,
        )
        for key in [key for key in measure.options if key in left]:
            _add(group, left.pop(key))


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the settings that flags give."""
    known = describe_settings() | measure_options()
    given = {key: value for key, value in vars(arguments).items() if key in known}
    given = {key: True if value == [] else value for key, value in given.items()}
    options = dict(getattr(arguments, "option", ()))
    return anchored(given, Path.cwd()) | {"options": options}
