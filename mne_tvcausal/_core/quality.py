"""The checks that a measure makes of the channels that it reads."""

from hashlib import blake2b
from typing import Any

import mne
import numpy as np

from .._checks import SILENT, warn
from ..exceptions import InputError, SpuriousConnectivityWarning
from .diagnostics import findings as find
from .diagnostics.artifacts import REPORTED
from .diagnostics.rank import count_signals
from .diagnostics.skew import Skew, measure_skew
from .diagnostics.traces import array_traces
from .signals import Signals

_DUPLICATE = 2e-12  # of a correlation from 1; above float32 rounding
_N_PIECES = 40
_RANK_SAMPLES = 50_000
_SKEWS: dict[bytes, Skew] = {}  # of the last recordings, so that a loop pays once


def survey_of(signals: Signals, variable: str) -> find.Survey:
    """Return the finders' view of some signals."""
    traces = array_traces(signals.x, signals.names, signals.sfreq, signals.segments)
    codes = None if signals.events is None else signals.events[:, 2]
    return find.Survey(traces, _N_PIECES, signals.times[0], codes, variable)


def refuse_duplicates(signals: Signals) -> None:
    """Refuse two channels that are one signal."""
    gram = sum(epoch @ epoch.T for epoch in signals.unscaled_epochs())
    deviation = np.sqrt(np.diag(gram))
    same = np.triu(1 - np.abs(gram / np.outer(deviation, deviation)) < _DUPLICATE, 1)
    if same.any():
        first, second = (signals.names[row] for row in np.argwhere(same)[0])
        raise InputError(
            f"Channels {first!r} and {second!r} are duplicates: one signal, up to sign "
            "and scale. Leave one out with picks, or use another reference."
        )


def require_full_rank(signals: Signals) -> None:
    """Refuse rank-deficient data, on which a multivariate fit means nothing."""
    good = np.flatnonzero(signals.usable())
    good = good[:: max(len(good) * signals.n_epochs // _RANK_SAMPLES, 1)]
    samples = np.hstack([epoch[:, good] for epoch in signals.unscaled_epochs()])
    certain, likely = count_signals(samples)
    count = len(samples)
    if likely < count:
        message = (
            f"The data are rank deficient: {count} channels hold only {likely} "
            "independent signals, as happens after an average reference, removal "
            "of ICA components or interpolation. A multivariate fit cannot tell "
            f"them apart. Pick at most {likely} channels, or use a pairwise measure."
        )
        if certain < count:
            raise InputError(message)
        warn(message)


def known_skew(inst: Any) -> Skew:
    """Return the delays between the channels, measured once for each recording."""
    if isinstance(inst, mne.io.BaseRaw):
        middle = inst.n_times // 2
        sample = inst.get_data(start=middle, stop=middle + 64, verbose="error")
    else:
        sample = inst.get_data(item=0, verbose="error")
    layout = (inst.ch_names, inst.info["bads"], inst.info["sfreq"], len(inst))
    key = blake2b(sample.tobytes() + repr(layout).encode()).digest()
    if (skew := _SKEWS.get(key)) is None:
        if len(_SKEWS) > 64:
            _SKEWS.clear()
        skew = _SKEWS[key] = measure_skew(inst, _N_PIECES)
    return skew


def _dropout(signals: Signals, rows: np.ndarray) -> str:
    """Describe a channel that holds one value for over half a second, if any does."""
    shortest = max(round(signals.sfreq / 2), 32)
    usable = signals.usable(1)[1:]
    for row in rows:
        x = signals.x[:, row]
        held = (x[:, 1:] == x[:, :-1]) & usable
        if held.sum() < shortest:
            continue
        epochs, edges = np.nonzero(np.diff(held, prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        if lengths.max() >= shortest:
            run = 2 * int(lengths.argmax())
            where = f" of epoch {epochs[run]}" if signals.n_epochs > 1 else ""
            return (
                f"Channel {signals.names[row]!r} holds one value for "
                f"{(lengths.max() + 1) / signals.sfreq:.3g} s from "
                f"{signals.times[edges[run]]:.2f} s{where}. Dropouts and clipping make "
                "false causality: mark them as bad (prepare_recording does), or drop "
                "those epochs."
            )
    return ""


def warn_of_findings(
    data: Any, recorded: Signals, fitted: Signals, survey: find.Survey, kinds: set[str]
) -> None:
    """Warn of the findings of these kinds. ``survey`` is at the input's own rate."""
    if SILENT.get():
        return
    found: list[find.Finding] = []
    linked = len(recorded.nodes) > 1
    if "skew" in kinds and linked and isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
        skew = known_skew(data)
        found += find.skew(survey, skew.seconds, recorded.names)
        if caveat := skew.caveat(recorded.names):
            unlike = [name for name in recorded.names if name in skew.unlike]
            warn(
                SpuriousConnectivityWarning(
                    caveat, channels=unlike, remedy="filtered_channels"
                )
            )
    if "mains" in kinds:
        found += [f for f in find.mains(survey) if len(f.channels) > 1]
    if "narrow_band" in kinds:
        as_fitted = survey if fitted.factor == 1 else survey_of(fitted, survey.variable)
        band = [*find.narrow_band(as_fitted, recorded.info)]
        found += band or (find.oversampled(as_fitted) if "oversampled" in kinds else [])
    if "artifact" in kinds:
        if dropout := _dropout(recorded, np.flatnonzero(~recorded.sparse)):
            warn(SpuriousConnectivityWarning(dropout, remedy="prepare"))
        elif survey.artifacts.hits(REPORTED).any():
            found += [*find.sustained(survey), *find.artifact(survey)]
    if "evoked" in kinds:
        found += find.evoked(survey)
    if "sparse" in kinds and recorded.sparse.any():
        found += find.sparse(survey)
    if "shared_electrode" in kinds:
        found += find.shared_electrode(survey, recorded.pairs.tolist())
    for finding in found:
        warn(
            SpuriousConnectivityWarning(
                finding.message,
                channels=finding.channels,
                remedy=finding.remedy_kind,
                hint=f"Remedy: {finding.remedy}",
            )
        )
