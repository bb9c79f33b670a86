"""Write Python. Whatever came from a user or a file goes in through ``literal``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

IMPORTS = """\
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mne_tvcausal as tvc
"""
_WIDTH = 80


class Code(str):
    """An expression of our own, which is written as it is."""


def literal(value: Any) -> str:
    """Return the Python for a value."""
    if isinstance(value, Code):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, list | tuple):
        return repr(value)
    items = [literal(item) for item in value]
    if len(flat := ", ".join(items)) <= _WIDTH - 20:
        return f"[{flat}]"
    rows = [""]
    for item in items:
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 8:
            rows.append("")
        rows[-1] += f"{item}, "
    return "[\n" + "".join(f"    {row.rstrip()}\n" for row in rows) + "]"


def indent(text: str) -> str:
    """Indent by one level."""
    return "    " + text.replace("\n", "\n    ")


def call(function: str, *args: Any, **options: Any) -> str:
    """Return a call. Options that are None are left to the library."""
    items = [literal(arg) for arg in args] + [
        f"{key}={literal(value)}" for key, value in options.items() if value is not None
    ]
    if len(flat := f"{function}({', '.join(items)})") <= _WIDTH - 10:
        return flat
    return f"{function}(\n" + "".join(f"{indent(item)},\n" for item in items) + ")"


def mapping(items: Mapping[str, str]) -> str:
    """Return a dict from names to expressions."""
    rows = (indent(f"{literal(name)}: {value},") for name, value in items.items())
    return "{\n" + "\n".join(rows) + "\n}"
