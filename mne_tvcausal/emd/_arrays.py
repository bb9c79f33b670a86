"""The check that every public function of this package makes of its arrays."""

from typing import Any

import numpy as np

from ..exceptions import InputError, InputTypeError


def real_array(name: str, value: Any, min_times: int = 1) -> np.ndarray:
    """Return ``value`` as finite float64 with ``min_times`` samples or more."""
    array = np.asarray(value) if isinstance(value, np.ndarray | list | tuple) else None
    if array is None or array.dtype.kind not in "fiu":
        got = type(value).__name__ if array is None else f"values of type {array.dtype}"
        raise InputTypeError(
            f"{name} must be an array of real numbers; got {got}. From an MNE object, "
            "pass get_data(picks)."
        )
    if array.ndim == 0 or array.shape[-1] < min_times:
        raise InputError(
            f"{name} needs at least {min_times} samples in its last axis; got the "
            f"shape {array.shape}."
        )
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinite values. Crop those spans out.")
    return array.astype(np.float64, copy=False)


def channel_array(x: Any) -> np.ndarray:
    """Return ``x`` as (n_channels, n_times)."""
    array = real_array("x", x)
    if array.ndim > 2 or array.size == 0:
        raise InputError(
            "x must have the shape (n_channels, n_times) or (n_times,); got "
            f"{array.shape}. Decompose epochs one at a time."
        )
    array = np.atleast_2d(array)
    if len(array) > max(array.shape[1], 16):
        raise InputError(
            f"x has {len(array)} channels and only {array.shape[1]} samples. Time is "
            "the last axis: transpose the array."
        )
    return array
