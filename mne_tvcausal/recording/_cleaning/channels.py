"""Electrodes that do not record what their neighbours do."""

import numpy as np
import scipy

from .excerpt import Excerpt, cells

_JUMP = 8.0  # times the channel's usual change over the same time
_MIN_JUMPS = 3
_RISE = 0.02  # s in which a jump happens; a blink takes four times as long
_HOLD = 0.08  # s for which its level stays; a spike is over sooner
_CAP = 8  # channels that are needed to predict one from the others


def _count_jumps(excerpt: Excerpt) -> np.ndarray:
    """Count the abrupt, lasting steps that each channel makes alone."""
    x = excerpt.data
    rise, hold = (max(round(s * excerpt.sfreq), 2) for s in (_RISE, _HOLD))
    change = np.abs(x[:, rise:] - x[:, :-rise])
    by_cell = cells(change, excerpt.sfreq)
    largest = by_cell.max(axis=2)
    usual = 1.25 * by_cell.mean(axis=2)  # a standard deviation
    # The spikes of a seizure stand out from the whole, but not from their neighbours.
    nearby = scipy.ndimage.median_filter(usual, (1, 9), mode="reflect")
    usual = np.maximum(np.median(usual, axis=1, keepdims=True), nearby)
    counts = np.zeros(len(x), dtype=int)
    for row, cell in np.argwhere(largest > _JUMP * usual):
        at = cell * by_cell.shape[2] + by_cell[row, cell].argmax()
        if hold <= at < x.shape[1] - rise - hold:
            before, after = x[row, at - hold : at], x[row, at + rise : at + rise + hold]
            size, shift = change[row, at], abs(np.median(after) - np.median(before))
            level = max(before.std(), after.std()) < 0.25 * size
            alone = np.delete(change[:, at], row).max(initial=0.0) < 0.4 * size
            counts[row] += level and alone and 0.6 * size < shift < 1.5 * size
    return counts


def _unexplained(x: np.ndarray) -> np.ndarray:
    """Return the share of each row's variance that the other rows do not predict."""
    values, vectors = np.linalg.eigh(np.corrcoef(x) + 0.02 * np.eye(len(x)))
    return 1 / (vectors**2 / values).sum(axis=1)


def _noisy(excerpt: Excerpt, rows: np.ndarray) -> dict[str, str]:
    """Find channels that are far louder than the others, or unrelated to them."""
    x = cells(excerpt.broad[rows], excerpt.sfreq)
    power = (x**2).mean(axis=2)
    # One loud moment is an artifact, and no reason to lose a channel.
    ceiling = np.quantile(power, 0.97, axis=1, keepdims=True) + 1e-300
    x = (x / np.sqrt(np.maximum(power / ceiling, 1))[..., None]).reshape(len(x), -1)
    size, share = x.std(axis=1) / np.median(x.std(axis=1)), _unexplained(x)
    cap = len(x) >= _CAP
    reasons = {}
    for row, times, unexplained in zip(rows, size, share, strict=True):
        if times > 10 or (cap and times > 3 and unexplained > 0.7):
            reasons[excerpt.names[row]] = f"{times:.0f} times the size of the others"
        elif cap and unexplained > 0.8 and np.median(share) < 0.15:
            reasons[excerpt.names[row]] = "unrelated to the other channels"
    return reasons


def find_bad_channels(excerpt: Excerpt) -> dict[str, str]:
    """Return the channels that are flat, jump or are noisy, each with the reason.

    A loud intracranial contact is left alone, since it may be the one that matters.
    """
    # An excerpt has a line taken out of each piece, so flat means without curvature.
    curvature = np.abs(np.diff(excerpt.data, 2))
    still = curvature <= 1e-7 * np.median(curvature.mean(axis=1))
    flat = (cells(still, excerpt.sfreq).mean(axis=2) > 0.95).mean(axis=1) > 0.5
    alive = np.flatnonzero(~flat)
    reasons = {excerpt.names[row]: "flat" for row in np.flatnonzero(flat)}
    if len(alive) >= 3 and excerpt.ch_type != "intracranial":
        reasons |= _noisy(excerpt, alive)
    counts = _count_jumps(excerpt)
    for row in alive[counts[alive] >= max(_MIN_JUMPS, excerpt.duration / 100)]:
        reasons[excerpt.names[row]] = f"{counts[row]} square jumps"
    return reasons
