"""Compiled kernels on disk, in the user's cache folder and named by their content.

numba's own cache lies in the installation, where pip leaves it behind, and misses a
change to a kernel's callees. Here a file's name is a digest of all that its machine
code depends on. No entry is ever stale, and installations share what is the same.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import sys
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from . import _jit, _lanes

_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


def cache_folder() -> Path:
    """Return the folder of the compiled kernels."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "mne-tvcausal")
    return platformdirs.user_cache_path("mne-tvcausal", appauthor=False) / "kernels"


@functools.cache
def _toolchain() -> str:
    """Describe what compiles the kernels."""
    versions = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    settings = [str(getattr(numba.config, name, None)) for name in _NUMBA_SETTINGS]
    lanes = inspect.getsource(_lanes).encode()
    return repr([versions, settings, _jit.WIDTH, hashlib.sha256(lanes).hexdigest()])


def _describe(value: Any, scope: dict[str, Any], seen: set[Any]) -> Iterator[Any]:
    """Yield what numba compiles of a value: code, callees and global constants."""
    if isinstance(value, _jit.Kernel):
        function = value.function
        yield function.__module__, function.__qualname__
        if value not in seen:
            seen.add(value)
            yield value.options
            cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
            parts = function.__code__, function.__defaults__, cells
            yield from _describe(parts, function.__globals__, seen)
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_argcount
        used = [scope[name] for name in value.co_names if name in scope]
        modules = [vars(item) for item in used if isinstance(item, types.ModuleType)]
        for module in modules:
            if module["__name__"].startswith(f"{__package__}."):
                used += [module[name] for name in value.co_names if name in module]
        yield from _describe((value.co_consts, *used), scope, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from _describe(item, scope, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif value is _jit.lanes:
        yield "lanes"
    else:  # the text of a module holds its path, and that of a function its address
        yield getattr(value, "__name__", value), getattr(value, "_fields", ())


class KernelCache(caching.NullCache):
    """One file for each signature of a kernel. A fault only costs a compilation."""

    def __init__(self, kernel: _jit.Kernel) -> None:
        self._name = kernel.function.__name__
        self._content = repr([_toolchain(), *_describe(kernel, {}, set())])

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = [(str(kind), getattr(kind, "fields", ())) for kind in signature]
        key = repr([self._content, arguments, codegen.magic_tuple()])
        digest = hashlib.sha256(key.encode()).hexdigest()[:32]
        return cache_folder() / f"{self._name}-{digest}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel, or None if it is missing or damaged."""
        target_context.refresh()
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:32], stored[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store the compiled kernel in one step, since other processes may read it."""
        if cres.library.has_dynamic_globals:  # addresses of this process
            return
        path, payload = self._path(sig, cres.codegen), serialize.dumps(cres._reduce())
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
        except OSError:  # a read-only or full disk
            with contextlib.suppress(OSError):
                partial.unlink()
