"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Sums may be reordered so that they vectorise; NaN and inf keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile ``function``, and keep the machine code on disk where that is possible.

    numba refreshes a cached kernel only when its own file changes. After editing a
    kernel that others call, delete the ``__pycache__`` folders of the callers.
    """
    options = _OPTIONS | options
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the home folder is writable
        return numba.njit(**options)(function)


def strict_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without reordering, for loops over arrays of a few numbers.

    Whether those run vectorised depends on where the arrays lie in memory, and with
    reordering so would the last digit of the result.
    """
    return kernel(function, fastmath=False)
