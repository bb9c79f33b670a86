"""Independent components, and the rules that tell eyes, heart and muscle among them."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..._core.diagnostics.rank import count_signals
from .excerpt import Excerpt, band_pass, robust_std, whitener
from .muscle import muscle_share
from .transients import EYE_BAND, Transients, eye_likeness, locked_mean

MIN_COMPONENTS = 8
_MAX_COMPONENTS = 32
_MAX_SAMPLES = 15_000
_SAMPLES_PER_WEIGHT = 10


@dataclass(frozen=True)
class Decomposition:
    """Components of unit variance, the largest first."""

    filters: np.ndarray  # (n_components, n_rows)
    patterns: np.ndarray  # (n_rows, n_components)
    sources: np.ndarray  # (n_components, n_samples)


def decompose(excerpt: Excerpt, seed: int) -> Decomposition | None:
    """Fit Infomax with Picard; None with too few channels or samples."""
    from picard import picard

    if len(excerpt.names) < MIN_COMPONENTS:
        return None
    x = excerpt.band(1.0, excerpt.sfreq)
    sample = x[:, :: -(-x.shape[1] // _MAX_SAMPLES)]
    affordable = int(np.sqrt(sample.shape[1] / _SAMPLES_PER_WEIGHT))
    rank = count_signals(sample)[1]
    sphere = whitener(sample, min(rank, affordable, _MAX_COMPONENTS))
    if len(sphere) < MIN_COMPONENTS - 1:  # an average reference takes one
        return None
    with warnings.catch_warnings():
        # Gaussian background components never settle; the artifacts do so early.
        warnings.filterwarnings("ignore", category=UserWarning, module="picard")
        _, rotation, _ = picard(
            sphere @ sample,
            ortho=False,
            extended=False,
            whiten=False,
            max_iter=80,
            tol=1e-3,
            random_state=seed,
        )
    filters = rotation @ sphere
    filters /= (filters @ x).std(axis=1, keepdims=True)
    sources = filters @ x
    patterns = np.linalg.solve(sources @ sources.T, sources @ x.T).T
    order = np.argsort(-(patterns**2).sum(axis=0))
    signs = np.sign(patterns[np.abs(patterns).argmax(axis=0), np.arange(len(order))])
    return Decomposition(
        (signs[:, None] * filters)[order],
        (signs * patterns)[:, order],
        (signs[:, None] * sources)[order],
    )


def _eyes(
    ica: Decomposition, excerpt: Excerpt, blinks: Transients | None, eog: np.ndarray
) -> dict[int, str]:
    sfreq, reasons = excerpt.sfreq, {}
    slow = band_pass(ica.sources, sfreq, *EYE_BAND)
    under_4_hz = band_pass(ica.sources, sfreq, 0.1, 4.5).var(axis=1)
    for index in np.flatnonzero(under_4_hz > 0.55).tolist():
        likeness = eye_likeness(ica.patterns[:, index], excerpt.directions)
        if np.max(likeness) > 0.88:
            what = "a blink" if likeness[0] > likeness[1] else "a glance sideways"
            reasons[index] = f"slow, with the map of {what} (r = {max(likeness):.2f})"
    for trace in band_pass(eog, sfreq, *EYE_BAND):
        r = np.abs(np.corrcoef(trace, slow)[0, 1:])
        ocular = r > 0.5
        if excerpt.ch_type == "eeg":  # an EOG electrode records the brain too
            in_eog = r * trace.std() / slow.std(axis=1)
            ocular = (r > 0.3) & (in_eog > np.abs(ica.patterns).max(axis=0))
        for index in np.flatnonzero(ocular).tolist():
            reasons[index] = f"follows the EOG (r = {r[index]:.2f})"
    if blinks is not None:
        mean = locked_mean(slow, blinks.samples, round(0.15 * sfreq))
        size = np.abs(mean).max(axis=1) / robust_std(ica.sources)
        chance = 4 * slow.std(axis=1) / np.sqrt(len(blinks.samples))
        for index in np.flatnonzero(
            (size > 1.5) & (np.abs(mean).max(axis=1) > chance)
        ).tolist():
            reasons[index] = f"{size[index]:.1f} SD at each blink"
    return reasons


def _heart(ica: Decomposition, excerpt: Excerpt, beats: Transients) -> dict[int, str]:
    """Find what the subtraction left, as when beats differ with breathing."""
    power = band_pass(ica.sources, excerpt.sfreq, 8.0, 35.0) ** 2
    power = np.minimum(power, np.quantile(power, 0.995, axis=1, keepdims=True))
    at_beats = locked_mean(power, beats.samples, round(0.03 * excerpt.sfreq))
    ratio = at_beats.mean(axis=1) / power.mean(axis=1)
    return {
        index: f"{ratio[index]:.1f} times its mean power at each beat"
        for index in np.flatnonzero(ratio > 2).tolist()
    }


def _muscle(ica: Decomposition, excerpt: Excerpt) -> dict[int, str]:
    share, slope = muscle_share(ica.sources, excerpt)
    return {
        index: f"active {share[index]:.0%} of the time, slope {slope[index]:+.1f}"
        for index in np.flatnonzero((share > 0) & (slope > -0.3)).tolist()
    }


def label_components(
    ica: Decomposition,
    excerpt: Excerpt,
    blinks: Transients | None,
    beats: Transients | None,
    eog: np.ndarray,
) -> dict[int, tuple[str, str]]:
    """Return the kind of each artifact component and the reason, eyes first."""
    found = {
        "eye": _eyes(ica, excerpt, blinks, eog),
        "heart": {} if beats is None else _heart(ica, excerpt, beats),
        "muscle": _muscle(ica, excerpt),
    }
    labels: dict[int, tuple[str, str]] = {}
    for kind, reasons in found.items():
        for index in sorted(reasons):
            labels.setdefault(index, (kind, reasons[index]))
    return labels
