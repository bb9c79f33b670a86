"""The record of a cleaning."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class RemovedComponent:
    """One signal that :func:`clean_recording` removed.

    Attributes
    ----------
    kind : str
        ``"eye"``, ``"heart"`` or ``"muscle"``.
    method : str
        ``"ica"``, which costs one rank, or ``"subtraction"`` of a mean waveform.
    reason : str
        What it was told by.
    variance : float
        Its share of the variance of its channels above 1 Hz, before cleaning.
    ch_names : list of str
        The channels from which it was removed.
    pattern : array, shape (n_channels,)
        Its map.
    positions : array, shape (n_channels, 3)
        Head coordinates in metres; NaN where unknown.
    trace : array, shape (n_times,)
        Ten seconds of it, around a moment when it is large.
    sfreq : float
        The rate of ``trace`` in Hz.
    """

    kind: str
    method: str
    reason: str
    variance: float
    ch_names: list[str] = field(repr=False)
    pattern: np.ndarray = field(repr=False)
    positions: np.ndarray = field(repr=False)
    trace: np.ndarray = field(repr=False)
    sfreq: float = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Cleaning:
    """What :func:`clean_recording` removed. Print it, or plot it.

    Attributes
    ----------
    bad_channels : dict
        The reason for each channel that was added to ``info["bads"]``.
    components : list of RemovedComponent
        The signals that were removed from the good channels.
    n_components : int
        How many independent components were fitted; 0 if there was no ICA.
    seed : int
        Pass it as ``rng`` to get the same result again.
    notes : list of str
        What was not done, and why.
    freqs : array, shape (n_freqs,)
        In Hz.
    power : array, shape (2, n_freqs)
        The mean spectrum of the good channels of the first type, before and after.

    See Also
    --------
    mne_tvcausal.viz.plot_cleaning
    """

    bad_channels: dict[str, str]
    components: list[RemovedComponent]
    n_components: int
    seed: int
    notes: list[str]
    freqs: np.ndarray
    power: np.ndarray

    def __repr__(self) -> str:
        lines = [
            f"- {part.kind}, {part.variance:.1%} of the variance: {part.reason}"
            for part in self.components
        ]
        return "\n".join(describe(self) + lines)


def describe(cleaning: Cleaning) -> list[str]:
    """Return the sentences that go into the recording's history."""
    sentences = []
    if cleaning.bad_channels:
        named = (f"{name} ({why})" for name, why in cleaning.bad_channels.items())
        sentences.append(f"Marked as bad channels: {', '.join(named)}.")
    shares: dict[str, list[float]] = {}
    for part in cleaning.components:
        if part.method == "ica":
            shares.setdefault(part.kind, []).append(part.variance)
        else:
            sentences.append(
                f"Subtracted the mean waveform of {part.reason}, "
                f"{part.variance:.1%} of the variance."
            )
    if cleaning.n_components:
        kinds = ", ".join(
            f"{len(values)} {kind} ({sum(values):.1%} of the variance)"
            for kind, values in shares.items()
        )
        sentences.append(
            f"Removed {sum(map(len, shares.values()))} of {cleaning.n_components} "
            f"independent components (Infomax by Picard, seed {cleaning.seed})"
            + (f", chosen by rule: {kinds}." if kinds else ": none was an artifact.")
        )
    return sentences + cleaning.notes
