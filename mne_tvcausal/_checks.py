"""Checks of arguments, with the same wording everywhere."""

import difflib
import inspect
import math
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from contextvars import ContextVar
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .exceptions import InputError, InputTypeError, MemoryLimitError, TVCausalWarning

_MEMORY_VARIABLE = "MNE_TVCAUSAL_MEMORY_LIMIT"
_DEFAULT_MEMORY_GB = 8.0
SILENT: ContextVar[bool] = ContextVar("silent", default=False)  # by verbose="error"


def warn(message: str | TVCausalWarning) -> None:
    """Issue a warning that points at the caller's own code."""
    if SILENT.get():
        return
    package = str(Path(__file__).parent) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TVCausalWarning, stacklevel=level)


def suggest(word: Any, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if a known word is close, else ""."""
    folded = {name.casefold().strip(". "): name for name in known}
    close = difflib.get_close_matches(str(word).casefold().strip(". "), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def check_option(
    name: str, value: Any, allowed: Collection[Any], option: str | None = None
) -> None:
    """Refuse a value that is not one of those allowed."""
    if not (value is None or isinstance(value, str)) or value not in allowed:
        listed = ", ".join(map(repr, allowed))
        raise InputError(
            f"{name} must be one of {listed}; got {value!r}.", option=option or name
        )


def builder_options(
    builders: dict[str, Callable[..., Any]], method: str, given: dict[str, Any]
) -> dict[str, Any]:
    """Return the keyword-only options of a method's builder, and refuse any other."""
    check_option("method", method, builders)
    defaults = inspect.getfullargspec(builders[method]).kwonlydefaults or {}
    for name in given.keys() - defaults.keys():
        takers = [
            f"method={other!r}"
            for other, builder in builders.items()
            if name in inspect.getfullargspec(builder).kwonlyargs
        ]
        hint = (
            f" It belongs to {' or '.join(takers)}."
            if takers
            else suggest(name, defaults)
        )
        raise InputTypeError(
            f"method={method!r} takes no option {name!r}. Its options are "
            f"{', '.join(defaults)}.{hint}",
            option=name,
        )
    for name in given:
        if isinstance(defaults[name], bool):
            check_flag(name, given[name])
    return defaults | given


def check_flag(name: str, value: Any) -> None:
    """Refuse what only looks like a truth value, such as "no"."""
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(
            f"{name} must be True or False; got {value!r}.", option=name
        )


def check_int(name: str, value: Any, minimum: int = 1) -> int:
    """Return ``value`` as an int of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} must be an integer; got {value!r}.", option=name)
    if int(value) < minimum:
        raise InputError(
            f"{name} must be at least {minimum}; got {value}.", option=name
        )
    return int(value)


def check_float(
    name: str,
    value: Any,
    low: float = 0.0,
    high: float = math.inf,
    *,
    closed: bool = False,
) -> float:
    """Return ``value`` as a finite float between the limits (included if closed)."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputTypeError(f"{name} must be a number; got {value!r}.", option=name)
    number = float(value)
    inside = low <= number <= high if closed else low < number < high
    if not (inside and math.isfinite(number)):
        wanted = f"at least {low:g}" if closed else f"above {low:g}"
        if math.isfinite(high):
            wanted += f" and at most {high:g}" if closed else f" and below {high:g}"
        raise InputError(f"{name} must be {wanted}; got {value}.", option=name)
    return number


def read_limit(variable: str, default: float, unit: str) -> float:
    """Return the limit that an environment variable sets."""
    text = os.environ.get(variable, str(default))
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{variable} must be a number of {unit}; got {text!r}."
        ) from None


def memory_limit() -> float:
    """Return the bytes that a job may take."""
    return 1e9 * read_limit(_MEMORY_VARIABLE, _DEFAULT_MEMORY_GB, "gigabytes")


def check_memory(n_bytes: float, remedy: str) -> None:
    """Refuse a job whose estimated memory passes the limit."""
    if n_bytes > (limit := memory_limit()):
        raise MemoryLimitError(
            f"This job needs about {n_bytes / 1e9:.3g} GB of memory, and the limit is "
            f"{limit / 1e9:g} GB. {remedy} To raise the limit, set the environment "
            f"variable {_MEMORY_VARIABLE} (in GB)."
        )
