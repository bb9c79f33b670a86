"""An option is described once, in the signature of the function that takes it.

Its name, kind and default come from the signature, its help from the docstring, and
the rest from an :class:`Option` in ``Annotated``. Checks, flags, the keys of a settings
file and the window's forms are all made from that.
"""

import functools
import inspect
import math
import re
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Annotated, Any, ParamSpec, TypeVar

from .._checks import check_flag, check_float, check_int, check_option
from ..exceptions import InputError, InputTypeError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
Condition = Callable[[Mapping[str, Any]], Any]

# Arguments that say which data to use and how to work, not how to analyse it.
_NO_OPTIONS = {"picks", "indices", "sfreq", "names", "average", "tmin", "tmax"}
_NO_OPTIONS |= {"rng", "n_jobs", "verbose"}
_ENTRY = re.compile(r"(?m)^(\w+(?:, \w+)*) : .*\n((?: +.*\n?)+)")
_MARKUP = re.compile(r":\w+:`(?:~[\w.]*\.)?([^`]*)`|``([^`]*)``")


@dataclass(frozen=True, eq=False, repr=False)
class Option:
    """What a flag, a key of a settings file or a field of a form is made from.

    Attributes
    ----------
    label : str
        Its name in a form.
    unit : str
        Such as ``"s"`` or ``"Hz"``.
    at_least, above, at_most, below : float | None
        The range of a number.
    choices : dict
        A label for each value on offer. Where some are words, no other word is taken.
    when : callable | None
        Tells whether it applies, given a dict of the other options' values and the
        facts ``epoched``, ``n_channels`` and ``surrogates``.
    advanced : bool
        Whether few users need it.
    unset : str
        What None, or the one word that stands for a number, is called in a form.
    start : float | None
        A usual number, for a form to go to from ``unset``.
    suggested : object
        What a form starts with, where that is not the default.
    name, default, help : object
        From the signature and the docstring.
    kinds : tuple of type
        Those of bool, int, float and str that it takes. Empty for anything else.
    many, optional : bool
        Whether it takes a list of such values, and whether None.
    """

    label: str = ""
    unit: str = ""
    _: KW_ONLY
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    choices: Mapping[Any, str] = field(default_factory=dict)
    when: Condition | None = None
    advanced: bool = False
    unset: str = "Automatic"
    start: float | None = None
    suggested: Any = None
    name: str = ""
    default: Any = None
    help: str = ""
    kinds: tuple[type, ...] = ()
    many: bool = False
    optional: bool = False

    def __repr__(self) -> str:
        return f"Option({self.name or self.label!r})"

    def applies(self, values: Mapping[str, Any]) -> bool:
        """Tell whether it has an effect, given the values of the other options."""
        return self.when is None or bool(self.when(values))

    def check(self, value: Any) -> Any:
        """Return ``value`` as a plain Python value, or refuse it."""
        if not self.kinds or (value is None and self.optional):
            return value
        if self.many and hasattr(value, "__len__") and not isinstance(value, str):
            if not len(value):
                raise InputError(
                    f"{self.name} must be one or more values; got none.",
                    option=self.name,
                )
            return [self._check_one(item) for item in value]
        return self._check_one(value)

    def _check_one(self, value: Any) -> Any:
        numeric = int in self.kinds or float in self.kinds
        if bool in self.kinds and (isinstance(value, bool) or len(self.kinds) == 1):
            check_flag(self.name, value)
            return bool(value)
        if numeric and not (isinstance(value, str) and str in self.kinds):
            return self._check_number(value)
        if words := [c for c in self.choices if c is None or isinstance(c, str)]:
            name = f"{self.name} (unless a number)" if numeric else self.name
            check_option(name, value, words, option=self.name)
        elif not isinstance(value, str):
            raise InputTypeError(
                f"{self.name} must be text; got {value!r}.", option=self.name
            )
        return value

    def _check_number(self, value: Any) -> float:
        if float not in self.kinds:
            value = check_int(self.name, value, int(self.at_least or 0))
        for low, high, closed in (
            (self.above, self.below, False),
            (self.at_least, self.at_most, True),
        ):
            low = -math.inf if low is None else low
            high = math.inf if high is None else high
            number = check_float(self.name, value, low, high, closed=closed)
        return number if float in self.kinds else value


def among(name: str, *allowed: Any) -> Condition:
    """Return the condition that another option has one of these values."""
    return lambda values: values.get(name) in allowed


def given(name: str) -> Condition:
    """Return the condition that another option is set or switched on."""
    return lambda values: values.get(name)


def _kinds(hint: Any) -> set[Any]:
    """Return the types in a union, with ``list`` if one is a sequence of them."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return set().union(*map(_kinds, parts))
    if origin in (Sequence, list, tuple):
        return {list} | _kinds(parts[0])
    return {hint}


def _help_lines(doc: str | None) -> dict[str, str]:
    lines: dict[str, str] = {}
    for names, text in _ENTRY.findall(inspect.cleandoc(doc or "")):
        plain = _MARKUP.sub(lambda m: m[1] or m[2], " ".join(text.split()))
        lines = dict.fromkeys(names.split(", "), plain) | lines
    return lines


def _option(parameter: inspect.Parameter, help_lines: dict[str, str]) -> Option:
    name, hint, option = parameter.name, parameter.annotation, Option()
    if typing.get_origin(hint) is Annotated:
        hint, option = typing.get_args(hint)[:2]
    found = _kinds(hint)
    kinds = tuple(kind for kind in (bool, int, float, str) if kind in found)
    return replace(
        option,
        name=name,
        label=option.label or name.replace("_", " ").capitalize(),
        default=None if parameter.default is parameter.empty else parameter.default,
        help=option.help or help_lines.get(name, ""),
        kinds=kinds if found <= {*kinds, list, types.NoneType} else (),
        many=option.many or list in found,
        optional=types.NoneType in found or parameter.default is None,
    )


def _both(first: Condition, second: Condition | None) -> Condition:
    return lambda values: first(values) and (second is None or second(values))


@functools.cache
def read_options(function: Callable[..., Any]) -> dict[str, Option]:
    """Return the options of a function, and after them those of its methods."""
    help_lines = _help_lines(function.__doc__)

    def read(owner: Callable[..., Any]) -> dict[str, Option]:
        return {
            name: _option(p, help_lines)
            for name, p in inspect.signature(owner).parameters.items()
            if name not in _NO_OPTIONS
            and (p.kind is p.KEYWORD_ONLY or p.default is not p.empty)
        }

    options = read(function)
    of_methods = {m: read(f) for m, f in getattr(function, "_methods", {}).items()}
    for method_options in of_methods.values():
        for name, option in method_options.items():
            takers = among("method", *(m for m in of_methods if name in of_methods[m]))
            options.setdefault(name, replace(option, when=_both(takers, option.when)))
    return options


def checked_arguments(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> dict[str, Any]:
    """Return a call's arguments by name, each option checked by its description."""
    try:
        bound = inspect.signature(function).bind(*args, **kwargs)
    except TypeError as error:
        raise InputTypeError(f"{function.__name__}() {error}") from None
    options = read_options(function)
    given = dict(zip(bound.arguments, args, strict=False)) | dict(kwargs)
    return {k: options[k].check(v) if k in options else v for k, v in given.items()}


def checked(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Check each option that a call gives against its description."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> _Result:
        values = checked_arguments(function, args, kwargs)
        first = list(values.values())[: len(args)]
        return function(*first, **{name: values[name] for name in kwargs})

    return call
