"""The check of a recording, before anything is measured."""

from dataclasses import dataclass, field

import mne
import numpy as np
from mne.utils import logger

from .._core.diagnostics import findings as find
from .._core.diagnostics.artifacts import THRESHOLD
from .._core.diagnostics.findings import Finding, Survey
from .._core.diagnostics.skew import measure_skew
from .._core.diagnostics.traces import open_traces
from .._core.docs import fill_doc
from .._core.overlap import find_onsets
from .._core.picks import resolve_picks
from .._core.verbosity import verbosity
from ._cleaning.findings import contamination
from ._common import Picks, Recording, Verbose, check_recording_type

_N_PIECES = 150


@dataclass(frozen=True, repr=False)
class RecordingCheck:
    """What :func:`check_recording` found, and what its figure shows.

    Attributes
    ----------
    findings : list of Finding
        Empty for a clean recording.
    notes : list of str
        What could not be judged, and which channels cannot be corrected.
    names : list of str
        The channels that were checked.
    freqs : array, shape (n_freqs,)
        In Hz.
    power : array, shape (n_channels, n_freqs)
        The spectrum of each, in its squared unit for each hertz.
    skew : array, shape (n_channels,)
        How late each was sampled, in seconds; NaN if that cannot be told.
    times : array, shape (n_spans,)
        The middle of each good half second of a Raw, or the number of each epoch.
    size : array, shape (n_channels, n_spans)
        A channel's range or roughness there, in units of what makes an artifact.
    epoched : bool
        Whether the spans are epochs.
    filtered_channels : list of str
        Those of ``names`` that the amplifier filtered unlike the rest. Leave them out.
    """

    findings: list[Finding]
    notes: list[str]
    names: list[str]
    freqs: np.ndarray
    power: np.ndarray
    skew: np.ndarray
    times: np.ndarray
    size: np.ndarray
    epoched: bool
    filtered_channels: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        count = len(self.findings)
        verdict = f"{count or 'no'} finding{'' if count == 1 else 's'}"
        lines = [f"Recording check of {len(self.names)} channels: {verdict}."]
        for finding in self.findings:
            lines += [f"- {finding.kind}: {finding.message}", f"    {finding.remedy}"]
        return "\n".join(lines + self.notes)


@fill_doc
def check_recording(
    inst: Recording, *, picks: Picks = None, verbose: Verbose = None
) -> RecordingCheck:
    """Look in a recording for what makes false causality, or hides true causality.

    All is judged from the samples, since a file's header often omits its filters.
    Artifacts are sought everywhere outside the bad spans, and the rest in 150 pieces
    of two seconds from all over; bad channels, eyes, heart and muscle in up to 400 s.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        Loaded or not. It is not modified.
    picks : str | list | slice | None
        The channels to check. None is the good data channels. Skew, eyes and
        heart are judged from all.
    %(verbose)s

    Returns
    -------
    check : RecordingCheck
        Print it. Each of its ``findings`` has a ``kind``, ``channels``, a ``message``
        and a ``remedy``.

    See Also
    --------
    prepare_recording : Applies the safe remedies.
    mne_tvcausal.viz.plot_recording_check
    """
    check_recording_type(inst)
    epoched = isinstance(inst, mne.BaseEpochs)
    with verbosity(verbose):
        if epoched and not inst.preload:
            with mne.use_log_level("error"):
                inst = inst.copy().load_data()
        rows = resolve_picks(inst.info, picks)
        traces = open_traces(inst, rows)
        start, codes = (inst.tmin, inst.events[:, 2]) if epoched else (0.0, None)
        survey = Survey(traces, _N_PIECES, start, codes, "epochs" if epoched else "raw")
        onsets = None
        if epoched:
            onsets = find_onsets(inst.get_data(rows[:8]), traces.sfreq, inst)
        amplifier = measure_skew(inst)
        skew, obstacle, _ = amplifier
        notes = [
            obstacle and f"Skew is not judged: {obstacle}.",
            amplifier.caveat(traces.names),
        ]
        findings = [
            *find.skew(survey, skew, traces.names),
            *find.mains(survey),
            *find.narrow_band(survey, inst.info),
            *find.oversampled(survey),
            *find.rank(survey),
            *find.projectors(survey, inst.info),
            *find.sustained(survey),
            *find.artifact(survey),
            *contamination(inst, survey),
            *find.overlap(survey, onsets),
            *find.evoked(survey),
            *find.sparse(survey),
            *find.shared_electrode(survey),
        ]
        size, cells = survey.artifacts.size / THRESHOLD, survey.artifacts.cells
        check = RecordingCheck(
            findings=findings,
            notes=[note for note in notes if note],
            names=traces.names,
            freqs=survey.spectrum.freqs,
            power=survey.spectrum.power,
            skew=skew[rows] + (np.nan if obstacle else 0.0),
            times=np.arange(len(size)) if epoched else cells.mean(1) / traces.sfreq,
            size=size.max(axis=2).T if epoched else size[0],
            epoched=epoched,
            filtered_channels=[n for n in traces.names if n in amplifier.unlike],
        )
        logger.info(repr(check))
    return check
