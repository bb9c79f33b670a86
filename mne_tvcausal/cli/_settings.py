"""The settings of an analysis: one list serves the flags and the settings file."""

import argparse
import ast
import json
import math
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._checks import suggest
from ..io._decode import read_text

FORMAT_VERSION = 1  # of the settings file
MEASURES = (
    "tv_granger",
    "err_causality",
    "granger_network",
    "causal_decomposition",
    "baek_brock",
    "tv_spectral_connectivity",
    "tv_spectrum",
)

# Only what was given: all else is the library's default.
Settings = dict[str, Any]


def number(text: str) -> float:
    """Convert a finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"expected a number such as 0.5; got {text!r}")
    return value


def _whole(text: str) -> int:
    if not re.fullmatch(r"\d+(\.0*)?", text):
        raise argparse.ArgumentTypeError(f"expected a whole number; got {text!r}")
    return int(text.partition(".")[0])


def _keyword(text: str) -> str:
    return text.casefold().replace("-", "_")


def _order(text: str) -> int | str:
    return _keyword(text) if text.isalpha() else _whole(text)


def _measure(text: str) -> str:
    if _keyword(text) not in MEASURES:
        raise argparse.ArgumentTypeError(
            f"expected one of {', '.join(MEASURES)}; got {text!r}"
        )
    return _keyword(text)


@dataclass(frozen=True)
class _Setting:
    name: str
    convert: Callable[[str], Any] | None  # None is a switch
    metavar: str
    help: str
    many: bool = False


_GROUPS = {
    "reading": (
        _Setting("sfreq", number, "HZ", "sampling rate of text that states none"),
        _Setting("names", str, "NAME", "new names for the channels, in order", True),
        _Setting("encoding", str, "NAME", "code page of text, such as cp1251"),
    ),
    "channels": (
        _Setting("channels", str, "NAME", "default: the good EEG channels", True),
        _Setting("pairs", str, "FROM:TO", "default: every pair, both ways", True),
        _Setting("exclude", str, "NAME", "channels to treat as bad", True),
        _Setting("bipolar", str, "A-B", "pairs to subtract, or 'longitudinal'", True),
    ),
    "filtering (none by default)": (
        _Setting("highpass", number, "HZ", "1 removes drift"),
        _Setting("lowpass", number, "HZ", "harms lagged models; prefer --resample"),
        _Setting("notch", number, "HZ", "mains frequencies to remove", True),
        _Setting("resample", number, "HZ", "new sampling rate"),
    ),
    "events and time": (
        _Setting("events", str, "[LABEL=]EVENT", "one result for each label", True),
        _Setting("tmin", number, "S", "start, from the event or the file's start"),
        _Setting("tmax", number, "S", "end"),
        _Setting("single_trial", None, "", "fit each epoch alone, not pooled"),
    ),
    "measure": (
        _Setting(
            "measure", _measure, "NAME", f"{', '.join(MEASURES)} (default: first)"
        ),
        _Setting("method", _keyword, "NAME", "such as wavelet, rls, dlap, eemd or pdc"),
        _Setting("order", _order, "LAGS", "a number, or a criterion such as bic"),
        _Setting("degree", _whole, "N", "2 or more adds nonlinear terms"),
        _Setting(
            "component",
            _keyword,
            "NAME",
            "total, linear, nonlinear (default: all that the model has)",
            True,
        ),
        _Setting("window", number, "S", "length of a sliding window"),
        _Setting("step", number, "S", "time from one value to the next"),
        _Setting("conditional", None, "", "condition on the other channels"),
        _Setting("time_reversed", None, "", "subtract the time-reversed estimate"),
        _Setting(
            "freqs", str, "HZ", "values or FIRST:LAST:STEP (default: 2:40:1)", True
        ),
        _Setting("check", None, "", "also check the model's order and residuals"),
    ),
    "significance": (
        _Setting("surrogates", _whole, "N", "test against N surrogates, such as 999"),
        _Setting("null", _keyword, "NAME", "how surrogates are made (default: auto)"),
        _Setting("alpha", number, "P", "the test's level (default: 0.05)"),
        _Setting("correction", _keyword, "NAME", "for many tests: max or fdr"),
        _Setting("seed", _whole, "N", "of all that is random (default: 0)"),
    ),
}
_BY_NAME = {setting.name: setting for group in _GROUPS.values() for setting in group}


def flag(name: str) -> str:
    """Return the flag of a setting."""
    return "--" + name.replace("_", "-")


def _literal(value: Any) -> Any:
    """Read ``3``, ``0.5``, ``true``, ``None`` or ``3,4,5``; all else is text."""
    if not isinstance(value, str):
        return value
    if value.casefold() in ("true", "false"):
        return value.casefold() == "true"
    try:
        parsed = ast.literal_eval(value)
        json.dumps(parsed)
    except (ValueError, SyntaxError, TypeError):
        return [_literal(v) for v in value.split(",")] if "," in value else value
    return list(parsed) if isinstance(parsed, tuple) else parsed


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE; got {text!r}")
    return _keyword(key), _literal(value)


def add_flags(parser: argparse.ArgumentParser, *titles: str) -> None:
    """Add the flags of these groups of settings; by default, of all."""
    for title in titles or _GROUPS:
        group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for setting in _GROUPS[title]:
            options: dict[str, Any] = {"action": "store_true"}
            if setting.convert is not None:
                options = {"type": setting.convert, "metavar": setting.metavar}
            if setting.many:
                options |= {"nargs": "+", "action": "extend"}
            group.add_argument(flag(setting.name), help=setting.help, **options)
        if title == "measure":
            group.add_argument(
                "--option",
                type=_option,
                action="append",
                metavar="KEY=VALUE",
                help="any other argument of the measure; may be repeated",
            )


def with_flags(settings: Settings, arguments: argparse.Namespace) -> Settings:
    """Return ``settings``, overridden by the flags that were given."""
    given = {key: value for key, value in vars(arguments).items() if key in _BY_NAME}
    options = settings.get("options", {}) | dict(getattr(arguments, "option", ()))
    return settings | given | ({"options": options} if options else {})


def _convert(setting: _Setting, value: Any) -> Any:
    if setting.convert is None:
        if not isinstance(switch := _literal(value), bool):
            raise argparse.ArgumentTypeError(f"expected true or false; got {value!r}")
        return switch
    if setting.name == "events" and isinstance(value, dict):
        value = [
            f"{label}={event}"
            for label, events in value.items()
            for event in (events if isinstance(events, list) else [events])
        ]
    items = value if setting.many and isinstance(value, list) else [value]
    if not items or any(isinstance(i, bool | list | dict) or i == "" for i in items):
        wanted = "one or more values" if setting.many else "one value"
        raise argparse.ArgumentTypeError(f"expected {wanted}; got {value!r}")
    converted = [setting.convert(str(item).strip()) for item in items]
    return converted if setting.many else converted[0]


def _read_toml(path: Path) -> dict[str, Any]:
    text, sure = read_text(path)
    try:
        table = tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f"It is not valid TOML: {error}. Write key = value, with text in straight "
            "quotes, true and false in lower case, and / in paths."
        ) from None
    if not (sure or str(table).isascii()):
        raise ValueError("It has letters outside ASCII and is not UTF-8. Save it so.")
    folded = {_keyword(key): value for key, value in table.items()}
    if len(folded) < len(table):
        raise ValueError("It gives a setting twice, in different spellings.")
    return folded


def read_settings(path: Path) -> tuple[Settings, Any]:
    """Return the settings in a file, and its entry ``recordings`` if it has one."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no settings file {path}.")
    try:
        table = _read_toml(path)
        version = _literal(table.pop("format_version", FORMAT_VERSION))
        if version != FORMAT_VERSION:
            raise ValueError(
                f"It has format_version {version!r}, and this version of mne-tvcausal "
                f"reads {FORMAT_VERSION}. Upgrade the package."
            )
        recordings = table.pop("recordings", None)
        options = table.pop("options", {})
        if not isinstance(options, dict):
            raise ValueError("options must be a table, headed [options].")
        settings = _convert_all(table)
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}. {error}") from None
    if options:
        settings["options"] = {_keyword(k): _literal(v) for k, v in options.items()}
    return settings, recordings


def _convert_all(table: dict[str, Any]) -> Settings:
    settings = {}
    for key, value in table.items():
        if key not in _BY_NAME:
            hint = suggest(key, [*_BY_NAME, "recordings", "options"])
            raise ValueError(
                f"There is no setting {key!r}.{hint} Other arguments of the measure go "
                "under [options]."
            )
        try:
            converted = _convert(_BY_NAME[key], value)
        except argparse.ArgumentTypeError as error:
            raise ValueError(f"For {key}, {error}.") from None
        if converted is not False:
            settings[key] = converted
    return settings


def _toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps("None" if value is None else value, ensure_ascii=False)


def format_settings(settings: Settings, files: Sequence[str], name: str) -> str:
    """Return a settings file that repeats an analysis of ``files``."""
    tables = {
        "": {"format_version": FORMAT_VERSION}
        | {key: settings[key] for key in _BY_NAME if key in settings},
        "\n[options]\n": settings.get("options"),
        "\n[recordings]\n": {_toml(name): list(files)},
    }
    return "".join(
        head + "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())
        for head, table in tables.items()
        if table
    )
