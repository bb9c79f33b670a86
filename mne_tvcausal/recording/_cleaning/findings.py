"""The findings of a check that cleaning answers."""

from collections.abc import Iterator

import mne
import numpy as np

from ..._core.diagnostics.findings import Finding, Survey, listed
from .channels import find_bad_channels
from .excerpt import Excerpt, read_excerpt, read_reference, robust_std, sensor_groups
from .muscle import muscle_share
from .transients import find_blinks, find_heartbeats

_SECONDS = 400.0  # of a longer recording are read
_MUSCLE_SHARE = 0.03  # of the time


def _affected(excerpt: Excerpt, size: np.ndarray, least: float) -> list[str]:
    """Name the channels with at least this size, the worst first."""
    return [excerpt.names[row] for row in np.argsort(-size) if size[row] >= least]


def _physiological(
    inst: mne.io.BaseRaw | mne.BaseEpochs, excerpt: Excerpt, picked: list[str]
) -> Iterator[tuple[str, list[str], str]]:
    """Yield the kind, channels and message of what touches the picked channels."""
    spread = robust_std(excerpt.broad) * np.where(
        np.isin(excerpt.names, picked), 1, np.inf
    )
    if blinks := find_blinks(excerpt, read_reference(inst, "eog", excerpt)):
        size = np.abs(blinks.pattern) / spread
        trace = blinks.trace - blinks.trace.mean()
        share = ((excerpt.broad @ trace) ** 2).sum() / (trace @ trace)
        share /= (excerpt.broad**2).sum()
        if names := _affected(excerpt, size, 0.5):
            yield (
                "eye",
                names,
                f"Blinks ({60 * len(blinks.samples) / excerpt.duration:.0f} a minute) "
                f"make {share:.0%} of the variance, and reach {size.max():.1f} "
                f"SD in {listed(names)}. Lids and eyes move at different times, "
                "which can cause spurious connectivity.",
            )
    if beats := find_heartbeats(excerpt, read_reference(inst, "ecg", excerpt)):
        size = np.abs(beats.pattern) / spread
        if size.max() > 0:
            names = _affected(excerpt, size, size.max() / 2)
            yield (
                "heart",
                names,
                f"A heartbeat ({60 * len(beats.samples) / excerpt.duration:.0f} a "
                f"minute) shows most in {listed(names)}. Its field turns during each "
                "beat, so it peaks at different times in different channels, which "
                "causes spurious connectivity even when it is too small to see.",
            )
    active = muscle_share(excerpt.data, excerpt)[0] * np.isfinite(spread)
    if names := _affected(excerpt, active, _MUSCLE_SHARE):
        yield (
            "muscle",
            names,
            f"Muscle shows up to {active.max():.0%} of the time in {listed(names)}. "
            "It travels along the fibres with true delays, which can cause spurious "
            "connectivity between nearby channels, mostly above 20 Hz.",
        )


def contamination(
    inst: mne.io.BaseRaw | mne.BaseEpochs, survey: Survey
) -> Iterator[Finding]:
    """Find bad channels, eyes, heart and muscle in the channels of a survey.

    They are sought in all good channels, which show them better than a few.
    """
    picked = survey.traces.names
    sparse = survey.named(survey.artifacts.sparse & ~survey.artifacts.flat)
    for ch_type, rows in sensor_groups(inst.info).items():
        rows = [row for row in rows if inst.ch_names[row] not in sparse]
        if not any(inst.ch_names[row] in picked for row in rows):
            continue
        excerpt = read_excerpt(inst, rows, ch_type, _SECONDS)
        if not excerpt.usable:
            continue
        bad = find_bad_channels(excerpt)
        if names := [name for name in bad if name in picked]:
            yield Finding(
                "bad_channel",
                names,
                f"Faulty electrodes: {listed([f'{n} ({bad[n]})' for n in names])}. "
                "Their links are not those of the brain, and a new reference spreads "
                "the fault to every channel.",
                f"{survey.variable}.info['bads'] += {names!r}",
                "drop_channels",
            )
        if len(bad) == len(rows):
            continue
        for kind, names, message in _physiological(inst, excerpt.without(bad), picked):
            if survey.sustained.any():
                message += " Cleaning could also remove part of the sustained activity."
                yield Finding(kind, names, message, *survey.prepare())
            else:
                yield Finding(kind, names, message, *survey.prepare(clean=True))
