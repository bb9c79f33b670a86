"""Whether a source is the brain, or the eyes, a muscle, the heart or the amplifier."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import scipy

from .._core.electrodes import depth_contacts
from ..recording._cleaning.excerpt import read_excerpt, robust_std
from ..recording._cleaning.muscle import muscle_share
from ..recording._cleaning.transients import find_heartbeats
from ..typing import Recording
from ._dipoles import LEAST_SENSORS, Dipole

_DIPOLAR = 0.85  # goodness of fit
_CLEARLY_DIPOLAR = 0.93
_EYE_LIKE = 0.75
_ONE_CHANNEL = 0.6  # of a map's variance
_FLAT = -0.35  # the log-log slope of a spectrum; that of the brain is under -1
_BEAT = 2.0  # deviations
_LIKE_SKEW = 0.75  # correlation of a map with the channels' delays
_EXCERPT = 240.0  # s
_INTRACRANIAL = ("seeg", "ecog", "dbs")
# The order in which the origins of its two ends decide that of a link.
ORIGINS = ("heart", "eye", "amplifier", "muscle", "unclear", "brain")


@dataclass(frozen=True)
class Evidence:
    """What is known of one source."""

    dipole: Dipole | None
    peak: str  # its strongest channel
    peak_share: float  # of the map's variance
    slope: float  # of its spectrum from 7 to 45 Hz; NaN if the data lack those
    beat: float  # its mean at the heartbeats, in deviations
    skew_likeness: float
    intracranial: bool
    filtered_apart: bool  # its strongest channel has a filter of its own


def _time_course_features(sources: Recording) -> tuple[np.ndarray, np.ndarray]:
    rows = list(range(len(sources.ch_names)))
    excerpt = read_excerpt(sources, rows, "eeg", _EXCERPT)
    if not excerpt.usable:
        return np.full(len(rows), np.nan), np.zeros(len(rows))
    beats = find_heartbeats(excerpt, excerpt.data[:0])
    at_beats = 0.0 if beats is None else np.abs(beats.pattern)
    return muscle_share(excerpt.data, excerpt)[1], at_beats / robust_std(excerpt.broad)


def gather_evidence(
    sources: Recording,
    maps: np.ndarray,
    dipoles: list[Dipole | None],
    ch_names: list[str],
    ch_types: list[str],
    skew: np.ndarray,
    filtered_apart: Collection[str],
) -> list[Evidence]:
    """Describe each source, given its time course and maps[channel, source]."""
    slopes, beats = _time_course_features(sources)
    contacts, evidence = depth_contacts(ch_names), []
    for index, pattern in enumerate(maps.T):
        peak = int(np.abs(pattern).argmax())
        likeness = scipy.stats.pearsonr(pattern, skew)[0] if np.ptp(skew) else 0.0
        evidence.append(
            Evidence(
                dipoles[index],
                ch_names[peak],
                pattern[peak] ** 2 / (pattern @ pattern),
                slopes[index],
                beats[index],
                abs(likeness),
                ch_types[peak] in _INTRACRANIAL or ch_names[peak] in contacts,
                ch_names[peak] in filtered_apart,
            )
        )
    return evidence


def _in_the_eyes(dipole: Dipole) -> bool:
    """Tell if the eyes fit a map best, or well where the cortex above them does."""
    above_them = dipole.position[1] > 0.015 and dipole.position[2] < -0.005
    return dipole.eye_gof > (_EYE_LIKE if above_them else max(_EYE_LIKE, dipole.gof))


def origin_of(source: Evidence, n_channels: int) -> tuple[str, str]:
    """Return the origin of a source, and the reason."""
    dipole, flat = source.dipole, source.slope > _FLAT
    if source.intracranial:
        return "brain", f"it is strongest at the intracranial contact {source.peak}"
    if source.beat > _BEAT:
        return "heart", f"it is {source.beat:.0f} SD at each heartbeat"
    gof = 0.0 if dipole is None else dipole.gof
    if dipole is not None and _in_the_eyes(dipole):
        return "eye", f"dipoles in the eyes explain {dipole.eye_gof:.0%} of its map"
    if gof < _CLEARLY_DIPOLAR:
        if source.filtered_apart:
            return "amplifier", f"its channel {source.peak} has a filter of its own"
        if flat:
            return "muscle", f"its spectrum is flat (slope {source.slope:+.1f})"
        if source.peak_share > _ONE_CHANNEL and n_channels >= 2 * LEAST_SENSORS:
            share = f"{source.peak_share:.0%}"
            return "amplifier", f"{share} of its map is the channel {source.peak}"
        if source.skew_likeness > _LIKE_SKEW and n_channels >= LEAST_SENSORS:
            return "amplifier", "its map follows the delays between the channels"
    if dipole is None:
        return "unclear", "too few channels have positions to fit a dipole"
    if gof < _DIPOLAR:
        return "unclear", f"a dipole explains only {gof:.0%} of its map"
    return "brain", f"a dipole in the cortex explains {gof:.0%} of its map"
