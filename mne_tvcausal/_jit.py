"""The one way in which kernels are compiled."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

# No fastmath: with it, the last digits depend on whether a kernel was just compiled or
# read from disk, and so differ between the workers of a cluster.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_OPTIONS["no_cfunc_wrapper"] = True
_lock = threading.Lock()
WIDTH = 8  # numbers in one value of ``lanes``


class Kernel:
    """A function that imports numba, and is compiled, when it is first called."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.options = _OPTIONS | {"_nrt": allocates}
        self._outer: Any = None
        self._inner: Any = None

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self._outer is None:
            with _lock:
                self._outer = self._outer or _for_python(self)
        try:
            return self._outer(*args, **kwargs)
        except SystemError as error:  # numba's, for a Ctrl+C while it returns arrays
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    @property
    def _numba_type_(self) -> Any:
        """What numba sees when another kernel calls this one."""
        import numba

        with _lock:
            self._inner = self._inner or _for_kernels(self.function, self.options)
        return numba.typeof(self._inner)


def _for_python(kernel: Kernel) -> Any:
    import numba

    from ._jit_cache import KernelCache  # also registers the lanes with numba

    compiled = numba.njit(**kernel.options)(kernel.function)
    compiled._cache = KernelCache(kernel)
    return compiled


def _for_kernels(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Leave out the code that unpacks Python's objects, and treat constants alike."""
    import numba

    compiled = numba.njit(no_cpython_wrapper=True, **options)(function)
    template = compiled.get_call_template
    # Else each constant among the arguments would compile the function once more.
    compiled.get_call_template = lambda args, kwargs: template(
        tuple(map(numba.types.unliteral, args)), kwargs
    )
    return compiled


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile ``function``, and keep the machine code in the user's cache folder.

    A kernel is compiled again within each one that calls it, so keep calls shallow.
    """
    return Kernel(function, allocates=True)


def bare_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel that neither makes nor returns an array.

    It counts no references, which makes it much quicker to compile and to call.
    """
    return Kernel(function, allocates=False)


def whole_lanes(n: int) -> int:
    """Round up to a multiple of ``WIDTH``."""
    return -(-n // WIDTH) * WIDTH


def row_length(n: int) -> int:
    """Return a length that leaves room to read lanes from each of ``n`` places.

    It is an odd number of cache lines, so that rows do not evict one another.
    """
    return whole_lanes(n + WIDTH) | WIDTH


def aligned_zeros(*shape: int) -> np.ndarray:
    """Return zeros that start on a cache line, where lanes are read twice as fast."""
    size = math.prod(shape)
    room = np.zeros(size + WIDTH)
    start = -room.ctypes.data // room.itemsize % WIDTH
    return room[start : start + size].reshape(shape)


class _LazyLanes:
    """The module ``_lanes`` as kernels see it. Importing it would import numba."""

    @property
    def _numba_type_(self) -> Any:
        import numba

        from . import _lanes

        return numba.types.Module(_lanes)


lanes: Any = _LazyLanes()
