"""The cleaning itself: bad channels, then the heartbeat, then ICA."""

from dataclasses import dataclass, field

import mne
import numpy as np
import scipy

from .channels import find_bad_channels
from .components import MIN_COMPONENTS, decompose, label_components
from .excerpt import Excerpt, read_excerpt, read_reference, sensor_groups
from .report import Cleaning, RemovedComponent
from .subtraction import subtract_transients
from .transients import Transients, find_blinks, find_heartbeats

_SHOWN = 10.0  # s of each component that the record keeps
_WAVEFORMS = {"heart": ((-0.2, 0.45), 0.06), "eye": ((-0.3, 0.5), 0.25)}  # s
_LABELS = {"eeg": "EEG", "mag": "magnetometer", "grad": "gradiometer"}


def _spectrum(excerpt: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    length = round(2 * excerpt.sfreq)
    freqs, power = scipy.signal.welch(excerpt.data, excerpt.sfreq, nperseg=length)
    return freqs, power.mean(axis=0)


def _total_variance(excerpt: Excerpt) -> float:
    return float(excerpt.band(1.0, excerpt.sfreq).var(axis=1).sum())


def _shown(trace: np.ndarray, sfreq: float) -> np.ndarray:
    """Cut ten seconds around a large moment, but not the very largest."""
    length = round(_SHOWN * sfreq)
    peak = np.argsort(np.abs(trace))[int(0.999 * len(trace))]
    start = np.clip(peak - length // 2, 0, max(len(trace) - length, 0))
    return trace[start : start + length].copy()


@dataclass
class _Group:
    """The good channels of one type, as they are being cleaned."""

    inst: mne.io.BaseRaw | mne.BaseEpochs
    rows: list[int]
    excerpt: Excerpt
    variance: float  # before cleaning
    removed: list[RemovedComponent] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    n_components: int = 0

    def _record(
        self,
        label: tuple[str, str],
        method: str,
        pattern: np.ndarray,
        trace: np.ndarray,
        variance: float,
    ) -> None:
        kind, reason = label
        self.removed.append(
            RemovedComponent(
                kind=kind,
                method=method,
                reason=reason,
                variance=float(variance / self.variance),
                ch_names=self.excerpt.names,
                pattern=pattern,
                positions=self.excerpt.positions,
                trace=_shown(trace, self.excerpt.sfreq),
                sfreq=self.excerpt.sfreq,
            )
        )

    def _reread(self) -> None:
        old = self.excerpt
        self.excerpt = read_excerpt(self.inst, self.rows, old.ch_type, like=old)

    def subtract(self, kind: str, events: Transients) -> None:
        """Remove the mean waveform of heartbeats or blinks."""
        before = self.excerpt
        subtract_transients(self.inst, self.rows, before, events, *_WAVEFORMS[kind])
        self._reread()
        count = len(events.samples)
        what = "heartbeats" if kind == "heart" else "blinks"
        reason = f"{count} {what} ({60 * count / before.duration:.0f} a minute)"
        variance = (before.broad - self.excerpt.broad).var(axis=1).sum()
        self._record(
            (kind, reason), "subtraction", events.pattern, events.trace, variance
        )

    def run(self, seed: int) -> None:
        """Remove heart, eyes and muscle."""
        ch_type = self.excerpt.ch_type
        ecg = read_reference(self.inst, "ecg", self.excerpt)
        if beats := find_heartbeats(self.excerpt, ecg):
            self.subtract("heart", beats)
        if ch_type == "intracranial":
            self.notes.append(
                "Did not fit ICA to the intracranial channels, where spikes resemble "
                "artifacts."
            )
            return
        eog = read_reference(self.inst, "eog", self.excerpt)
        blinks = find_blinks(self.excerpt, eog)
        ica = decompose(self.excerpt, seed)
        if ica is None:
            if blinks:
                self.subtract("eye", blinks)
            self.notes.append(
                f"Did not fit ICA to the {len(self.rows)} {_LABELS[ch_type]} channels, "
                f"which hold too few signals for it (it needs {MIN_COMPONENTS} "
                "channels), so muscle and eye movements remain."
            )
            return
        self.n_components = len(ica.sources)
        labels = label_components(ica, self.excerpt, blinks, beats, eog)
        chosen = list(labels)[: self.n_components // 2]
        if len(chosen) < len(labels):
            self.notes.append(
                f"Left {len(labels) - len(chosen)} weaker artifact components, to "
                "keep half of all."
            )
        for index in chosen:
            pattern = ica.patterns[:, index]
            self._record(
                labels[index], "ica", pattern, ica.sources[index], pattern @ pattern
            )
        if chosen:
            patterns, filters = ica.patterns[:, chosen], ica.filters[chosen]
            self.inst.apply_function(
                lambda x: x - patterns @ (filters @ x), self.rows, channel_wise=False
            )
            self._reread()


def clean_in_place(
    inst: mne.io.BaseRaw | mne.BaseEpochs, seed: int, sparse: list[str]
) -> Cleaning:
    """Clean a loaded recording, each type of channel by itself, but for ``sparse``."""
    bad_channels: dict[str, str] = {}
    components, notes, spectra, n_components = [], [], [], 0
    groups = sensor_groups(inst.info)
    if not groups:
        notes.append("Did not clean: no good channel has an EEG or MEG type.")
    for ch_type, rows in groups.items():
        rows = [row for row in rows if inst.ch_names[row] not in sparse]
        if not rows:
            continue
        excerpt = read_excerpt(inst, rows, ch_type)
        if not excerpt.usable:
            notes = ["Did not clean: that needs 10 s of good data at 50 Hz or more."]
            continue
        bad = find_bad_channels(excerpt)
        if len(bad) == len(rows):
            notes.append(f"Did not clean: every {ch_type} channel is flat or jumps.")
            continue
        if bad:
            bad_channels |= bad
            inst.info["bads"] += list(bad)
            rows = [row for row in rows if inst.ch_names[row] not in bad]
            excerpt = excerpt.without(bad)
        group = _Group(inst, rows, excerpt, _total_variance(excerpt))
        group.run(seed)
        components += group.removed
        notes += group.notes
        n_components += group.n_components
        spectra.append([_spectrum(excerpt), _spectrum(group.excerpt)])
    freqs, power = np.empty(0), np.empty((2, 0))
    if spectra:
        freqs, power = spectra[0][0][0], np.array([pair[1] for pair in spectra[0]])
    return Cleaning(bad_channels, components, n_components, seed, notes, freqs, power)
