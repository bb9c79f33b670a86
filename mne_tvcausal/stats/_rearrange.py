"""Signals with their stretches of time rearranged, and no jump where those meet.

Cutting and joining EEG leaves jumps that a lagged model cannot predict. So each channel
is whitened by its own autoregression, the residuals of all channels are moved together,
and the filter is undone. Links between channels travel with the residuals.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from .._core.signals import Signals

_MAX_ORDER = 15
_LARGEST_ROOT = 0.999


def _whitener(pieces: list[np.ndarray], order: int) -> np.ndarray:
    """Return the stable prediction-error filter of pieces (n_epochs, n_times)."""
    gram = np.zeros((order + 1, order + 1))
    for epoch in (epoch for piece in pieces for epoch in piece if len(epoch) > order):
        rows = sliding_window_view(epoch, order + 1)[:, ::-1].copy()
        gram += rows.T @ rows
    coef = np.linalg.lstsq(gram[1:, 1:], gram[1:, 0], rcond=1e-12)[0]
    roots = np.roots(np.r_[1.0, -coef])
    return np.poly(roots / np.maximum(np.abs(roots) / _LARGEST_ROOT, 1.0)).real


@dataclass(frozen=True)
class Whitened:
    """Signals as their filters and residuals, which give them back exactly."""

    filters: np.ndarray  # (n_rows, order + 1)
    residuals: np.ndarray  # (n_epochs, n_rows, n_times)
    means: np.ndarray  # of each epoch and stretch, in the same shape
    segments: np.ndarray
    masked: np.ndarray | None = None  # (n_epochs, n_times): outliers, 0 in every row

    def row(self, row: int) -> "Whitened":
        """Return one channel alone."""
        channel = np.s_[:, row : row + 1]
        parts = self.filters[channel[1]], self.residuals[channel], self.means[channel]
        return Whitened(*parts, self.segments)

    def rearranged(self, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return the signals with the residuals of each stretch changed.

        The first residuals of a stretch hold the filter's start. They stay, unless
        ``change`` returns enough to do without them; what is too much then only warms
        the filter up. Masked samples move with their residuals.
        """
        x, order = self.means.copy(), self.filters.shape[1] - 1
        for start, stop in self.segments:
            part, last = self.residuals[..., start:stop], np.s_[:, start - stop :]
            if self.masked is not None:
                part = np.hstack([part, self.masked[:, None, start:stop]])
            if stop - start > order:
                new = change(part[..., order:])
                enough = new.shape[2] >= stop - start
                part = new if enough else np.dstack([part[..., :order], new])
            for row, poles in enumerate(self.filters):
                x[:, row, start:stop] += scipy.signal.lfilter(
                    [1.0], poles, part[:, row]
                )[last]
            if self.masked is not None:
                x[..., start:stop] *= 1 - part[:, -1][last][:, None]
        return x


def whiten(signals: Signals) -> Whitened:
    """Fit one filter a channel, for all epochs and stretches."""
    spans = [slice(*segment) for segment in signals.segments.tolist()]
    order = int(np.clip(signals.longest // 10, 1, _MAX_ORDER))
    means, residuals = np.zeros_like(signals.x), np.zeros_like(signals.x)
    for span in spans:
        means[..., span] = signals.x[..., span].mean(axis=-1, keepdims=True)
    filters = []
    for row in range(signals.x.shape[1]):
        pieces = [signals.x[:, row, span] - means[:, row, span] for span in spans]
        filters.append(zeros := _whitener(pieces, order))
        for span, piece in zip(spans, pieces, strict=True):
            residuals[:, row, span] = scipy.signal.lfilter(zeros, [1.0], piece)
    return Whitened(
        np.array(filters), residuals, means, signals.segments, signals.masked
    )


def rotate(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    """Go twice round each epoch of x[epoch, row, time], from its own random start.

    The first turn starts the filter. Keeping the recorded start instead would put a
    seam at the same time in every epoch, and weaken a link there.
    """
    length = x.shape[2]
    starts = rng.integers(length, size=(len(x), 1, 1))
    return np.take_along_axis(x, (starts + np.arange(2 * length)) % length, axis=2)


def draw_blocks(
    rng: np.random.Generator, block: int, reach: int, x: np.ndarray
) -> np.ndarray:
    """Replace each block by one that starts within ``reach`` samples of it."""
    length = x.shape[2]
    block = min(block, length)
    number, offset = np.divmod(np.arange(length) + rng.integers(block), block)
    origins, last = np.arange(number[-1] + 1) * block - offset[0], length - block
    low = np.clip(origins - reach, 0, max(last - 2 * reach, 0))
    high = np.minimum(low + 2 * reach, last)
    starts = rng.integers(low, high + 1, (len(x), 1, len(origins)))
    return np.take_along_axis(x, starts[..., number] + offset, axis=2)
