"""Do the steps of an analysis and write them down, so that script and run agree."""

import importlib
import re
from operator import attrgetter
from typing import Any

import numpy as np

import mne_tvcausal as tvc

_IMPORTS = "import mne\n\nimport mne_tvcausal as tvc\n"
_WIDTH = 88


class Script:
    """The lines so far, and the variables that they have made.

    An argument that is the very object of a variable is written by that name, and any
    other as a literal: text from a user or a file never becomes code.
    """

    def __init__(self) -> None:
        self._lines = [_IMPORTS]
        self._variables: dict[str, Any] = {}

    @property
    def text(self) -> str:
        """The script."""
        return "\n".join(self._lines) + "\n"

    def heading(self, text: str) -> None:
        """Start a paragraph with a comment of our own."""
        self._lines.append(f"\n# {text}" if len(self._lines) > 1 else f"# {text}")

    def name(self, name: str, value: Any) -> None:
        """Take ``value`` as a variable that the script's user defines."""
        self._variables[name] = value

    def forget(self, *values: Any) -> None:
        """Let go of variables that no later line uses, and so of their memory."""
        kept = self._variables.items()
        self._variables = {n: v for n, v in kept if all(v is not old for old in values)}

    def let(self, name: str, value: Any, code: str | None = None) -> Any:
        """Assign a literal, or a value that ``code`` makes."""
        if (table := name.partition("[")[0]) != name and table not in self._variables:
            self.let(table, {})
        self._lines.append(f"{name} = {code or self.literal(value)}")
        self.forget(value)
        self.name(name, value)
        return value

    def literal(self, value: Any) -> str:
        """Return the Python for a value."""
        for name, variable in self._variables.items():
            if variable is value:
                return name
        if callable(value):
            return f"tvc.{value.__name__}"
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, list | tuple):
            items = [self.literal(item) for item in value]
            return _wrapped("[{}]" if isinstance(value, list) else "({})", items)
        return repr(value)

    def code(self, function: str, /, *args: Any, **options: Any) -> str:
        """Return the text of a call."""
        items = [self.literal(arg) for arg in args]
        items += [f"{key}={self.literal(value)}" for key, value in options.items()]
        if len(flat := f"{function}({', '.join(items)})") <= _WIDTH - 16:
            return flat
        rows = (re.sub("(?m)^", "    ", item) + ",\n" for item in items)
        return f"{function}(\n{''.join(rows)})"

    def call(self, name: str | None, function: str, /, *args: Any, **kw: Any) -> Any:
        """Call a function such as ``"tvc.io.join_runs"``, and name what it returns."""
        return self._do(name, function, find(function), args, kw)

    def apply(self, owner: Any, method: str, /, *args: Any, **options: Any) -> Any:
        """Call a method of a variable. With ``to``, that names what it returns."""
        name, written = options.pop("to", None), f"{self.literal(owner)}.{method}"
        return self._do(name, written, attrgetter(method)(owner), args, options)

    def _do(self, name: Any, written: str, function: Any, args: Any, kw: Any) -> Any:
        code, value = self.code(written, *args, **kw), function(*args, **kw)
        if name is not None:
            return self.let(name, value, code)
        self._lines.append(code)
        return value


def find(function: str) -> Any:
    """Return a function by the name that it has in a script."""
    root, _, path = function.partition(".")
    return attrgetter(path)(tvc if root == "tvc" else importlib.import_module(root))


def _wrapped(brackets: str, items: list[str]) -> str:
    if len(flat := ", ".join(items)) <= _WIDTH - 20:
        single = len(items) == 1 and brackets == "({})"
        return brackets.format(f"{flat}," if single else flat)
    rows = [""]
    for item in items:
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 12:
            rows.append("")
        rows[-1] += f"{item}, "
    return brackets.format("\n" + "".join(f"    {row.rstrip()}\n" for row in rows))
