"""Signs that a recording will give false causality: one finder for each kind."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import mne
import numpy as np

from ..electrodes import scalp_sites
from ..overlap import NEGLIGIBLE, overlap_share
from .artifacts import REPORTED, Artifacts, find_artifacts
from .rank import count_signals
from .spectrum import Spectrum
from .sustained import find_sustained
from .traces import Traces

_CONTACTS = re.compile(r"(?:EEG |POL )?([A-Za-z']+)(\d+) ?- ?([A-Za-z']*)(\d+)")
_REFERENCES = {"a1", "a2", "m1", "m2", "a12", "m12"}
_FILTERED = 0.55  # share of the band up to the Nyquist frequency, or less
_WIDE = 55.0  # Hz; a low-pass above this leaves the EEG whole
_EEG_TOP = 125.0  # Hz
MUCH = 0.25  # share of a recording that is too much to mark as bad
_EVOKED = 0.15  # share of a channel's variance in a quarter of a second


@dataclass(frozen=True)
class Finding:
    """One problem of a recording, as :func:`check_recording` reports it.

    Attributes
    ----------
    kind : str
        ``"skew"``, ``"mains"``, ``"narrow_band"``, ``"oversampled"``, ``"rank"``,
        ``"projectors"``, ``"artifact"``, ``"sustained"``, ``"bad_channel"``,
        ``"eye"``, ``"heart"``, ``"muscle"``, ``"evoked"``, ``"overlap"``, ``"sparse"``
        or ``"shared_electrode"``.
    channels : list of str
        The channels that it concerns.
    message : str
        What is wrong, how large it is, and what it does to a result.
    remedy : str
        A line of Python to paste, with the package imported as ``tv`` and the
        recording named ``raw`` or ``epochs``.
    remedy_kind : str
        What that line does, for a program: ``"prepare"``, ``"clean"``,
        ``"correct_skew"``, ``"resample"``, ``"drop_channels"``, ``"apply_projectors"``,
        ``"subtract_evoked"``, ``"shorten_epochs"``, or ``"keep_artifacts"``. The last
        prepares without marking or cleaning, which could remove the signal.
    """

    kind: str
    channels: list[str]
    message: str
    remedy: str
    remedy_kind: str = ""

    def __str__(self) -> str:
        return f"{self.message} Remedy: {self.remedy}"


@dataclass(frozen=True)
class Survey:
    """Some traces, and what several finders need of them."""

    traces: Traces
    n_pieces: int
    start: float = 0.0  # the time of the first sample
    codes: np.ndarray | None = None  # the event code of each epoch
    variable: str = "raw"  # what a remedy calls the recording

    @cached_property
    def pieces(self) -> np.ndarray:
        """Pieces from all over, shape (n_pieces, n_rows, length)."""
        return self.traces.pieces(self.n_pieces)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The spectrum of the pieces."""
        return Spectrum.of(self.pieces, self.traces.sfreq)

    @cached_property
    def artifacts(self) -> Artifacts:
        """The size of every half second."""
        return find_artifacts(self.traces)

    @cached_property
    def sustained(self) -> np.ndarray:
        """The cells of lasting loud rhythms, shape (n_epochs, n_rows, n_cells)."""
        return find_sustained(self.traces, self.artifacts)

    def named(self, mask: np.ndarray | np.bool_) -> list[str]:
        """Return the names of the marked rows."""
        return [self.traces.names[row] for row in np.flatnonzero(mask)]

    def prepare(self, *, clean: bool = False, mark: bool = True) -> tuple[str, str]:
        """Return the remedy that prepares the recording, and its kind."""
        arguments, kind = (", clean=True", "clean") if clean else ("", "prepare")
        if not mark or self.sustained.any():
            arguments, kind = ", artifacts=None", "keep_artifacts"
        name = self.variable
        return f"{name} = tv.prepare_recording({name}{arguments})", kind


def listed(names: Sequence[str]) -> str:
    """Name a few channels, and count the rest."""
    more = f" and {len(names) - 4} more" if len(names) > 5 else ""
    return ", ".join(names[:4] if more else names) + more


def skew(survey: Survey, seconds: np.ndarray, names: list[str]) -> Iterator[Finding]:
    """Report a skew that was measured on all channels."""
    if seconds.any():
        yield Finding(
            "skew",
            names,
            "The amplifier sampled the channels in turn, with a skew of "
            f"{np.ptp(seconds) * survey.traces.sfreq:.2f} samples "
            f"({1e3 * np.ptp(seconds):.2g} ms) from first to last. Channels that are "
            "sampled later then seem to drive the others. Correct it before picking "
            "channels, filtering or changing the reference.",
            f"{survey.variable} = tv.io.correct_skew({survey.variable})",
            "correct_skew",
        )


def mains(survey: Survey) -> Iterator[Finding]:
    """Find line noise."""
    if lines := survey.spectrum.lines:
        heights = np.max(list(lines.values()), axis=0)
        names = survey.named(heights > 0)
        yield Finding(
            "mains",
            names,
            f"Mains noise at {', '.join(f'{f:g}' for f in lines)} Hz stands up to "
            f"{10 * np.log10(heights.max()):.0f} dB above the background in "
            f"{listed(names)}. Its phase differs between channels, which looks like a "
            "one-way link.",
            *survey.prepare(),
        )


def _top(survey: Survey) -> float:
    """Return the frequency at which the signals end, in a filter or under noise."""
    spectrum = survey.spectrum
    high, freqs = spectrum.band[1], spectrum.freqs
    beyond, whole = (spectrum.power[:, freqs > f].sum(axis=1) for f in (_EEG_TOP, 1))
    unfiltered = high == spectrum.sfreq / 2 > 2.4 * _EEG_TOP
    return _EEG_TOP if unfiltered and (beyond <= 0.01 * whole).all() else high


def _needed_rate(survey: Survey) -> float:
    return float(np.ceil(2 * _top(survey)))


def fitting_rate(survey: Survey) -> float | None:
    """Return the rate that the signals need, if theirs is much higher."""
    rate = _needed_rate(survey)
    return rate if rate < _FILTERED * survey.traces.sfreq else None


def _resampling(survey: Survey) -> str:
    name = survey.variable
    return f"{name} = {name}.copy().load_data().resample({_needed_rate(survey):g})"


def narrow_band(survey: Survey, info: mne.Info) -> Iterator[Finding]:
    """Find a filter that has emptied much of the spectrum."""
    (low, high), sfreq = survey.spectrum.band, survey.traces.sfreq
    if high / 1.5 < info["lowpass"] < high:  # the header agrees, and is more exact
        low, high = info["highpass"], info["lowpass"]
    narrow = survey.spectrum.band[1] - survey.spectrum.band[0] < _FILTERED * sfreq / 2
    if narrow and (high < _WIDE or low > high / 4):
        yield Finding(
            "narrow_band",
            survey.traces.names,
            f"The pass band, about {low:.3g}-{high:.3g} Hz, is far narrower than a "
            f"sampling rate of {sfreq:g} Hz allows. Filtered signals predict "
            "themselves, which hides true links and can make false ones. Best use data "
            "with a high-pass only, and get a band from direction_test or "
            "tv_spectral_connectivity.",
            _resampling(survey),
            "resample",
        )


def oversampled(survey: Survey) -> Iterator[Finding]:
    """Find a rate far above what the signals need."""
    high, sfreq = _top(survey), survey.traces.sfreq
    if high < (_FILTERED if high >= _WIDE else 0.25) * sfreq / 2:
        yield Finding(
            "oversampled",
            survey.traces.names,
            f"The signals end at about {high:.3g} Hz, so {sfreq:g} Hz is "
            f"{sfreq / 2 / high:.1f} times the rate that they need. Fifteen lags look "
            f"back only {15e3 / sfreq:.2g} ms, and a model of a fixed order misses "
            "slower links.",
            _resampling(survey),
            "resample",
        )


def rank(survey: Survey) -> Iterator[Finding]:
    """Find channels that hold fewer signals than there are channels."""
    pieces = survey.pieces
    alive = np.ptp(pieces, axis=2).any(axis=0)
    pieces = pieces[np.ptp(pieces[:, alive], axis=2).all(axis=1)]
    names = survey.traces.names
    samples = pieces.transpose(1, 0, 2).reshape(len(names), -1)
    if samples.shape[1] < 4 * len(names):
        return
    count = count_signals(samples[alive])[1] if alive.any() else 0
    if count < len(names):
        flat = f" Flat: {listed(survey.named(~alive))}." if not alive.all() else ""
        yield Finding(
            "rank",
            names,
            f"The data are rank deficient: {len(names)} channels hold only {count} "
            "independent signals, as after an average reference, removal of ICA "
            f"components or interpolation.{flat} A conditional or network fit needs at "
            f"most {count} of them; a pairwise measure is not harmed.",
            f"picks = {survey.named(alive)[:count]!r}",
            "drop_channels",
        )


def projectors(survey: Survey, info: mne.Info) -> Iterator[Finding]:
    """Find projectors that are not yet applied."""
    waiting = [proj for proj in info["projs"] if not proj["active"]]
    touched = {name for proj in waiting for name in proj["data"]["col_names"]}
    if names := [name for name in survey.traces.names if name in touched]:
        yield Finding(
            "projectors",
            names,
            f"{len(waiting)} projectors are not yet applied "
            f"({listed([proj['desc'] for proj in waiting])}). The measures apply them, "
            "so results are not of the samples as they stand, and each costs a rank.",
            f"{survey.variable} = {survey.variable}.copy().load_data().apply_proj()",
            "apply_projectors",
        )


def artifact(survey: Survey) -> Iterator[Finding]:
    """Find loud, rough or stuck spans that are not marked as bad."""
    found, traces = survey.artifacts, survey.traces
    hit = found.hits(REPORTED)
    hit &= ~survey.sustained.any(axis=1, keepdims=True) | np.isinf(found.size)
    if not hit.any():
        return
    epoch, row, cell = np.unravel_index(
        np.where(hit, found.size, 0).argmax(), hit.shape
    )
    worst, names = found.size[epoch, row, cell], survey.named(hit.any(axis=(0, 2)))
    where = f"at {survey.start + found.cells[cell, 0] / traces.sfreq:.2f} s"
    if traces.n_epochs > 1:
        extent = f"{hit.any(axis=(1, 2)).sum()} of {traces.n_epochs} epochs"
        where += f" of epoch {epoch}"
    else:
        seconds = np.diff(found.cells[hit.any(axis=(0, 1))]).sum() / traces.sfreq
        extent = f"{seconds:.3g} s"
    what = f"is {worst:.0f} times its usual size" if worst < np.inf else "is stuck"
    touched = hit.any(axis=(1, 2) if traces.n_epochs > 1 else (0, 1)).mean()
    much = touched > MUCH and np.isfinite(worst)
    advice = "If they are signal, such as spikes, leave them."
    if much:
        advice = f"Marking them would remove {touched:.0%} of the data: look first."
    yield Finding(
        "artifact",
        names,
        f"Unmarked artifacts or dropouts touch {extent}, in {listed(names)}: "
        f"{traces.names[row]!r} {what} "
        f"{where}. One such span can cause spurious connectivity. {advice}",
        *survey.prepare(mark=not much),
    )


def sustained(survey: Survey) -> Iterator[Finding]:
    """Find loud rhythms that last, which marking or cleaning would remove."""
    found, traces = survey.sustained, survey.traces
    if not found.any():
        return
    cells, marked = survey.artifacts.cells, found.any(axis=1)
    epochs, places = np.nonzero(marked)
    seconds = np.diff(cells[places]).sum() / traces.sfreq
    start, stop = survey.start + cells[places[[0, -1]], [0, 1]] / traces.sfreq
    where = f"between {start:.0f} and {stop:.0f} s"
    if traces.n_epochs > 1:
        where = f"in epochs {epochs[0]} to {epochs[-1]}"
    names = survey.named(found.any(axis=(0, 2)))
    yield Finding(
        "sustained",
        names,
        f"Loud rhythmic activity lasts {seconds:.0f} s {where}, in {listed(names)}. It "
        "may be a seizure or other signal, so do not mark it as an artifact or clean "
        "it. If it is movement, annotate it as bad yourself.",
        *survey.prepare(),
    )


def overlap(survey: Survey, onsets: np.ndarray | None) -> Iterator[Finding]:
    """Find epochs that share samples, given when each starts."""
    traces = survey.traces
    share = overlap_share(onsets, traces.segments[-1, 1] / traces.sfreq)
    if onsets is not None and share > NEGLIGIBLE:
        gaps = np.diff(np.sort(onsets))
        hop = np.quantile(gaps[gaps > 0], 0.1) if gaps.any() else 0.0
        last = max(round(hop * traces.sfreq) - 1, 1)
        yield Finding(
            "overlap",
            traces.names,
            f"The epochs overlap: {share:.0%} of their samples repeat those of another "
            "epoch. They are then not independent trials, and a test that takes them "
            "as such finds too much. This package's tests allow for it.",
            f"epochs = epochs.copy().load_data().crop(tmax=epochs.times[{last}])",
            "shorten_epochs",
        )


def evoked(survey: Survey) -> Iterator[Finding]:
    """Find a response that the epochs of a condition share."""
    traces = survey.traces
    codes = np.zeros(traces.n_epochs) if survey.codes is None else survey.codes
    share, n_times = np.zeros(len(traces.names)), int(traces.segments[-1, 1])
    hop = max(int(traces.sfreq // 40), n_times // 400, 1)
    width = min(max(round(0.25 * traces.sfreq / hop), 2), n_times // hop)
    for code in np.unique(codes):
        epochs = np.flatnonzero(codes == code)[:100]
        if len(epochs) < 8:
            continue
        x = np.vstack(
            [traces.read(slice(e, e + 1), slice(0, None, hop)) for e in epochs]
        )
        x = np.nan_to_num(x - x.mean(axis=2, keepdims=True), posinf=0.0, neginf=0.0)
        x = x[..., : x.shape[2] // width * width].reshape(*x.shape[:2], -1, width)
        # Epochs with random signs show how large a mean gets by chance.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (48, len(x)))
        signs[0] = 1.0
        sums = (np.tensordot(signs, x, 1) ** 2).sum(axis=-1)
        shares = (sums / (len(x) * (x**2).sum(axis=(0, -1)) + 1e-300)).max(axis=-1)
        chance = 1.5 * np.quantile(shares[1:].max(axis=1), 0.9)
        share = np.maximum(
            share, np.where(shares[0] > max(chance, _EVOKED), shares[0], 0)
        )
    if names := survey.named(share > 0):
        yield Finding(
            "evoked",
            names,
            f"An evoked response makes up to {share.max():.0%} of the variance in "
            f"{listed(names)}. Where it peaks earlier in one channel than in another, "
            "that looks like a link. direction_test removes it; for a measure, "
            "ensemble='mean' removes the part that is alike in every trial.",
            "epochs = mne.concatenate_epochs([epochs[name].load_data()"
            ".subtract_evoked() for name in epochs.event_id])",
            "subtract_evoked",
        )


def sparse(survey: Survey) -> Iterator[Finding]:
    """Find channels that rest at one value."""
    names = survey.named(survey.artifacts.sparse & ~survey.artifacts.flat)
    if names:
        others = [name for name in survey.traces.names if name not in names]
        yield Finding(
            "sparse",
            names,
            f"{listed(names)}: sparse, as a stimulus or trigger channel is, with over "
            "80% of samples equal to the one before. A time-varying model cannot "
            "predict it, so links into it are NaN, and responses to it take "
            "longer than the usual lags. Cut epochs at its events, or test it with "
            "direction_test(raw, max_delay=0.5).",
            f"picks = {others!r}",
            "drop_channels",
        )


def _electrodes(name: str) -> tuple[str, ...]:
    if sites := scalp_sites(name):
        return sites
    if match := _CONTACTS.fullmatch(name):
        ends = match[1] + match[2], (match[3] or match[1]) + match[4]
        return tuple(
            end.casefold() for end in ends if end.casefold() not in _REFERENCES
        )
    return ()


def shared_electrode(
    survey: Survey, pairs: Iterable[Sequence[int]] | None = None
) -> Iterator[Finding]:
    """Find bipolar channels with an electrode in common, among ``pairs`` of rows."""
    names = survey.traces.names
    ends = [set(both) if len(both := _electrodes(n)) == 2 else set() for n in names]
    if not any(ends) or (len(ends) > 2 and set.intersection(*ends)):
        return  # an electrode in every channel is the reference
    pairs = combinations(range(len(names)), 2) if pairs is None else pairs
    sharing = sorted({(min(p), max(p)) for p in pairs if ends[p[0]] & ends[p[1]]})
    if sharing:
        apart: list[int] = []
        for row, electrodes in enumerate(ends):
            if not any(electrodes & ends[other] for other in apart):
                apart.append(row)
        first, second = (names[row] for row in sharing[0])
        more = f", of {len(sharing)} such pairs" if len(sharing) > 1 else ""
        yield Finding(
            "shared_electrode",
            [names[row] for row in np.unique(sharing)],
            f"Bipolar channels share an electrode: {first} and {second}{more}. One "
            "signal is then in both, so they are related whatever the brain does.",
            f"picks = {[names[row] for row in apart]!r}",
            "drop_channels",
        )
