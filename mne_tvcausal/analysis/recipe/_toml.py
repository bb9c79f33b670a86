"""The settings file."""

import glob
import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...exceptions import InputError
from ...io._decode import read_text
from .._options import Settings, keyword, literal
from ._values import merge

FORMAT_VERSION = 1
_PATHS = ("ica", "participants")  # they count from the settings file


def _read_toml(path: Path) -> dict[str, Any]:
    text, sure = read_text(path)
    try:
        table = tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"It is not valid TOML: {error}. Write key = value, with text in straight "
            "quotes, true and false in lower case, and / in paths."
        ) from None
    if not (sure or str(table).isascii()):
        raise InputError("It has letters outside ASCII and is not UTF-8. Save it so.")
    folded = {keyword(key): value for key, value in table.items()}
    if len(folded) < len(table):
        raise InputError("It gives a setting twice, in different spellings.")
    return folded


def read_settings(path: Path) -> tuple[Settings, Any]:
    """Return the settings in a file, and its entry ``recordings`` if it has one."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no settings file {path}.")
    try:
        table = _read_toml(path)
        version = literal(table.pop("format_version", FORMAT_VERSION))
        if version != FORMAT_VERSION:
            raise InputError(
                f"It has format_version {version!r}, and this version of mne-tvcausal "
                f"reads {FORMAT_VERSION}. Upgrade the package."
            )
        recordings = table.pop("recordings", None)
        settings = merge(table)
    except ValueError as error:
        raise InputError(f"Cannot read {path.name}. {error}") from None
    return anchored(settings, path.parent), recordings


def anchored(settings: Settings, base: Path) -> Settings:
    """Let the paths among the settings count from a folder."""
    return settings | {
        key: (base.absolute() / os.path.expanduser(settings[key])).as_posix()
        for key in _PATHS
        if key in settings and not settings[key].startswith("{folder}")
    }


def _toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps("None" if value is None else value, ensure_ascii=False)


def format_settings(settings: Settings, recordings: Mapping[str, Sequence[Any]]) -> str:
    """Return a settings file, which lists the runs of these recordings."""
    tables = {
        "": {"format_version": FORMAT_VERSION}
        | {key: value for key, value in settings.items() if key != "options"},
        "\n[options]\n": settings.get("options"),
        "\n[recordings]\n": {
            _toml(name): [glob.escape(Path(run).as_posix()) for run in runs]
            for name, runs in recordings.items()
        },
    }
    return "".join(
        head + "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())
        for head, table in tables.items()
        if table
    )
