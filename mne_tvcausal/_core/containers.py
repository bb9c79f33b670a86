"""Whatever users pass as ``data``, as an array or an MNE object with its channels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._checks import check_float
from ..exceptions import InputError, InputTypeError
from ..typing import Data

_CHUNK = 2**22  # values of a Raw that are read at once


def reusable(data: Data) -> Any:
    """Return the input in a form that can be read twice without changing it."""
    if isinstance(data, mne.BaseEpochs):
        # Reading would drop bad epochs from the caller's object.
        return data if data.preload else data.copy().drop_bad(verbose="error")
    return list(data) if isinstance(data, Iterator) else data


def open_data(data: Any, sfreq: float | None, names: Any) -> tuple[Any, mne.Info]:
    """Return an array or a Raw, Epochs or Evoked that is safe to read, and its info."""
    containers = (mne.io.BaseRaw, mne.BaseEpochs, mne.Evoked)
    data = reusable(data)
    listed = isinstance(data, list | tuple) and len(data) > 0
    if hasattr(data[0] if listed else data, "vertices"):
        data, names = _from_estimates(data if listed else [data], listed, names), None
    if not isinstance(data, containers):
        array = _as_array(data)
        return array, _array_info(array.shape[-2], sfreq, names)
    kind = type(data).__name__
    if sfreq is not None and not np.isclose(sfreq, data.info["sfreq"]):
        raise InputError(
            f"sfreq={sfreq} contradicts the {kind}, sampled at "
            f"{data.info['sfreq']:g} Hz. Leave sfreq out; it is for arrays."
        )
    if names is not None and list(names) != data.ch_names:
        raise InputError(
            f"names is for arrays, and the {kind} has its own. Choose channels with "
            "picks, or rename them with rename_channels."
        )
    return data, data.info


def _from_estimates(estimates: Any, epoched: bool, names: Any) -> Any:
    first = estimates[0]
    kinds = (mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate)
    if not all(isinstance(one, kinds) for one in estimates):
        raise InputTypeError(
            "A vector source estimate has three signals at each place. Reduce it to "
            "one, as with stc.project('pca')[0], or use label time courses."
        )
    if names is None:
        ends = [] if isinstance(first, mne.VolSourceEstimate) else ["lh", "rh"]
        ends += [f"vol{i}" for i in range(len(first.vertices) - len(ends))]
        spaces = zip(first.vertices, ends, strict=True)
        names = [f"{vertex}-{end}" for vertices, end in spaces for vertex in vertices]
    x = _as_array([one.data for one in estimates])
    info = _array_info(x.shape[1], first.sfreq, names)
    if epoched:
        return mne.EpochsArray(x, info, tmin=first.tmin, verbose="error")
    return mne.EvokedArray(x[0], info, tmin=first.tmin, verbose="error")


def _as_array(data: Any) -> np.ndarray:
    if isinstance(data, list | tuple) and all(isinstance(d, np.ndarray) for d in data):
        shapes = sorted({item.shape for item in data})
        if len(shapes) > 1:
            raise InputError(
                f"The arrays in data must share one shape; got {shapes[0]} and "
                f"{shapes[-1]}. Crop them to the same length."
            )
    array = np.asarray(data) if isinstance(data, np.ndarray | list | tuple) else None
    if array is None or array.dtype.kind not in "fiu":
        got = type(data).__name__ if array is None else f"values of type {array.dtype}"
        raise InputTypeError(
            "data must be Raw, Epochs, Evoked, an array of real numbers, source "
            f"estimates or a list of label time courses; got {got}. "
            "To open a file, use read_recording."
        )
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            "data must have the shape (n_channels, n_times) or (n_epochs, n_channels, "
            f"n_times); got {array.shape}."
        )
    if array.ndim == 2 and array.shape[0] > array.shape[1]:
        raise InputError(
            f"data has {array.shape[0]} channels and too few samples, "
            f"{array.shape[1]}. Time is the last axis: transpose the array."
        )
    return array


def _array_info(n_channels: int, sfreq: Any, names: Any) -> mne.Info:
    if sfreq is None:
        raise InputError("An array needs its sampling rate: pass sfreq, in Hz.")
    # Labels of a parcellation carry their name.
    given = range(n_channels) if names is None else names
    labels = [str(getattr(name, "name", name)) for name in given]
    if len(labels) != n_channels or len(set(labels)) != n_channels:
        raise InputError(
            f"names must hold {n_channels} different names, one a channel; got "
            f"{len(set(labels))} different ones among {len(labels)}."
        )
    return mne.create_info(labels, check_float("sfreq", sfreq), "eeg", verbose="error")


def _projection(info: mne.Info, rows: list[int]) -> tuple[list[int], np.ndarray | None]:
    """Return the channels to read, and the matrix that applies waiting projectors."""
    if all(proj["active"] for proj in info["projs"]):
        return rows, None
    identity = np.eye(info["nchan"])
    with mne.use_log_level("error"):
        matrix = mne.EvokedArray(identity.copy(), info).apply_proj().data[rows]
    if np.allclose(matrix, identity[rows], rtol=0, atol=1e-12):
        return rows, None
    logger.info("Applying the projectors that were not yet applied")
    needed = np.flatnonzero(np.abs(matrix).max(axis=0) > 1e-14)
    return needed.tolist(), matrix[:, needed]


def read_samples(data: Any, rows: list[int], span: slice) -> np.ndarray:
    """Return a float64 copy of shape (n_epochs, n_rows, n_times)."""
    n_epochs, n_times = 1, span.stop - span.start
    if isinstance(data, mne.BaseEpochs) or getattr(data, "ndim", 2) == 3:
        n_epochs = len(data)
    if not n_epochs:
        raise InputError("There are no epochs left. See epochs.drop_log for the cause.")
    if isinstance(data, np.ndarray):
        return np.array(data[..., rows, span], dtype=np.float64, order="C", ndmin=3)
    needed, matrix = _projection(data.info, rows)

    def real(part: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(part):
            raise InputTypeError(
                "data is complex. Pass the real signal, not its transform."
            )
        return part if matrix is None else matrix @ part

    x = np.empty((n_epochs, len(rows), n_times))
    if isinstance(data, mne.io.BaseRaw):
        width = max(_CHUNK // len(needed), 1)
        for start in range(span.start, span.stop, width):
            part = data.get_data(needed, start, min(start + width, span.stop))
            x[0, :, start - span.start :][:, :width] = real(part)
    else:
        x[:] = real(data.get_data(picks=needed)[..., span])
    return x
