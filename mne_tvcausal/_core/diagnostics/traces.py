"""The samples of some channels, read in pieces so that a check costs little."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ...exceptions import InputError
from ..spans import good_segments

_PIECE = 2.0  # s
_LEAST_PIECE = 128  # samples, if the data have them


@dataclass(frozen=True)
class Traces:
    """Channels of a Raw, of Epochs or of an array, behind one way to read them."""

    read: Callable[[slice, slice], np.ndarray]  # epochs, times -> (epoch, row, time)
    names: list[str]
    sfreq: float
    n_epochs: int
    segments: np.ndarray  # (n_segments, 2): the unbroken stretches of each epoch

    def pieces(self, most: int) -> np.ndarray:
        """Return up to ``most`` pieces from all over, shape (n, n_rows, length).

        A channel that is not finite throughout a piece is zero in it.
        """
        longest = int(np.diff(self.segments).max())
        length = min(max(round(_PIECE * self.sfreq), _LEAST_PIECE), longest)
        starts = np.concatenate(
            [np.arange(a, b - length + 1, length) for a, b in self.segments]
        )
        count = self.n_epochs * len(starts)
        chosen = np.linspace(0, count - 1, min(most, count)).round().astype(int)
        epochs, places = np.divmod(chosen, len(starts))
        pieces = np.concatenate(
            [
                self.read(slice(epoch, epoch + 1), slice(start, start + length))
                for epoch, start in zip(epochs, starts[places], strict=True)
            ]
        )
        return np.where(np.isfinite(pieces).all(axis=-1, keepdims=True), pieces, 0.0)


def array_traces(
    x: np.ndarray, names: Sequence[str], sfreq: float, segments: np.ndarray
) -> Traces:
    """Return the traces of ``x``, shape (n_epochs, n_rows, n_times)."""
    return Traces(lambda e, t: x[e, :, t], list(names), sfreq, len(x), segments)


def open_traces(
    inst: mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked, rows: Sequence[int]
) -> Traces:
    """Return the traces of some channels of a Raw, Epochs or Evoked."""
    names, sfreq = [inst.ch_names[row] for row in rows], float(inst.info["sfreq"])
    n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
    segments = good_segments(inst, names, slice(0, n_times))
    if isinstance(inst, mne.io.BaseRaw):

        def read(_: slice, times: slice) -> np.ndarray:
            return inst.get_data(rows, times.start, times.stop, verbose="error")[None]

        return Traces(read, names, sfreq, 1, segments)
    if isinstance(inst, mne.Evoked):
        return array_traces(inst.data[None, rows], names, sfreq, segments)
    if not inst.preload:  # reading would drop bad epochs from the caller's object
        inst = inst.copy()
    x = inst.get_data(copy=False, verbose="error")
    if not len(x):
        raise InputError("There are no epochs left. See epochs.drop_log for the cause.")
    return Traces(lambda e, t: x[e, :, t][:, rows], names, sfreq, len(x), segments)
