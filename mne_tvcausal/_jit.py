"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# No fastmath: with it, the last digits depend on whether a kernel was just compiled or
# read from disk, and so differ between the workers of a cluster.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile ``function``, and keep the machine code on disk where that is possible.

    numba refreshes a cached kernel only when its own file changes. After editing a
    kernel that others call, delete the ``__pycache__`` folders of the callers.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the home folder is writable
        return numba.njit(**_OPTIONS)(function)
