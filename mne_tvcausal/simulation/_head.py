"""A simulated head: sources with known links, seen through a skull and an amplifier."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, rfft, rfftfreq

from .._checks import check_float, check_int, check_memory, suggest
from ..exceptions import InputError
from ._contaminants import (
    add_blinks,
    delayed,
    evoked_response,
    falloff,
    heartbeat,
    muscle_bursts,
)

_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_N_SITES = 200  # places for background sources, spread over the upper brain
_DEPTH = 0.6  # a source's distance from the centre, in head radii
_LINKED = 2.0  # the amplitude of a linked source; that of the others is 1
_VOLTS = 15e-6  # of a typical channel
_MARGIN = 1.0  # s before the first trial and after the last


@dataclass(frozen=True)
class SimulatedHead:
    """What :func:`head` returns: a recording and the truth behind it.

    Attributes
    ----------
    raw : mne.io.RawArray
        In volts, with electrode positions. Each trial is annotated ``"trial"``.
    links : list of tuple
        The true ``(source, target)`` links, by the electrodes above their sources.
    delay : float
        Their delay in seconds.
    active : tuple of float
        When they act, in seconds from the start of a trial.
    sources : array, shape (n_sources, n_times)
        The sources' time courses. The linked ones come first, as ``links`` names them.
    lead_field : array, shape (n_channels, n_sources)
        Volts at each electrode for one unit of each source.
    skew : array, shape (n_channels,)
        How late each channel is sampled, in seconds.
    """

    raw: mne.io.BaseRaw
    links: list[tuple[str, str]]
    delay: float
    active: tuple[float, float]
    sources: np.ndarray
    lead_field: np.ndarray
    skew: np.ndarray

    def epochs(self) -> mne.BaseEpochs:
        """Return the trials of ``raw``.

        Returns
        -------
        epochs : mne.Epochs
            Without baseline correction.
        """
        events, event_id = mne.events_from_annotations(self.raw, verbose="error")
        tmax = self.raw.annotations.duration.max() - 1 / self.raw.info["sfreq"]
        return mne.Epochs(
            self.raw,
            events,
            event_id,
            0,
            tmax,
            baseline=None,
            preload=True,
            verbose="error",
        )


@dataclass(frozen=True)
class _Forward:
    info: mne.Info  # of every electrode of the montage
    anywhere: np.ndarray  # (n_electrodes, _N_SITES, 3): dipoles along x, y and z
    beneath: np.ndarray  # (n_electrodes, n_electrodes): a radial dipole under each
    eyes: np.ndarray  # (n_electrodes,): the pattern of a blink, at most 1
    outward: np.ndarray  # (n_electrodes, 3): unit vectors from the centre


@lru_cache(maxsize=4)
def _forward(montage: str) -> _Forward:
    layout = mne.channels.make_standard_montage(montage)
    info = mne.create_info(layout.ch_names, 1000.0, "eeg").set_montage(layout)
    sphere = mne.make_sphere_model("auto", "auto", info)
    outward = np.array([ch["loc"][:3] for ch in info["chs"]]) - sphere["r0"]
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    height = np.linspace(-0.1, 1, _N_SITES, endpoint=False)  # a Fibonacci lattice
    around = np.sqrt(1 - height**2) * np.exp(2.39996j * np.arange(_N_SITES))
    sites = np.vstack([np.c_[around.real, around.imag, height], outward])
    places = {"rr": sphere["r0"] + _DEPTH * sphere.radius * sites, "nn": sites}
    space = mne.setup_volume_source_space(pos=places)
    solution = mne.make_forward_solution(info, None, space, sphere, meg=False)
    gain = solution["sol"]["data"].astype(float).reshape(len(outward), len(sites), 3)
    eyes = falloff(outward, np.array([0, 0.98, -0.2]), 2.5)
    beneath = np.einsum("esx,sx->es", gain[:, _N_SITES:], outward)
    return _Forward(info, gain[:, :_N_SITES], beneath, eyes / eyes.max(), outward)


def _rhythms(
    count: int, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Return 1/f noise with an alpha and a beta peak, of another shape in each row."""
    freqs = rfftfreq(n_times, 1 / sfreq)
    low, high = [1.1, 8.5, 0.0, 17, 0.0], [1.7, 12, 6.0, 25, 1.5]
    slope, alpha, tall, beta, short = rng.uniform(low, high, (count, 5)).T[..., None]
    peaks = tall / (1 + (freqs - alpha) ** 2) + short / (1 + (freqs - beta) ** 2 / 9)
    power = (1 + peaks) * (freqs**2 + 4) ** (-slope / 2) * freqs**2 / (freqs**2 + 0.25)
    return irfft(rfft(rng.standard_normal((count, n_times))) * power**0.5, n_times)


def _check_traces(sources: ArrayLike, n_linked: int, n_times: int) -> np.ndarray:
    traces = np.array(sources, dtype=float)
    if traces.ndim != 2 or len(traces) < n_linked or traces.shape[1] < n_times:
        raise InputError(
            f"sources must be a number, or traces of shape at least ({n_linked}, "
            f"{n_times}): the trials and {_MARGIN:g} s at each end. Got {traces.shape}."
        )
    traces = traces[:, :n_times]
    if not np.isfinite(traces).all() or not np.ptp(traces, axis=1).all():
        raise InputError("A trace in sources is flat, or holds NaN or infinite values.")
    return traces


def _rows(argument: str, names: Sequence[str], known: list[str]) -> list[int]:
    for name in names:
        if name not in known:
            raise InputError(
                f"{argument} names {name!r}, which the montage lacks."
                f"{suggest(name, known)}"
            )
    return [known.index(name) for name in names]


def _span(active: tuple[float, float] | None, duration: float) -> tuple[float, float]:
    start, stop = (0.0, duration) if active is None else active
    if not 0 <= start < stop <= duration:
        raise InputError(
            f"active must be (start, stop) within a trial of {duration:g} s, or None "
            f"for all the time; got {active!r}."
        )
    return float(start), float(stop)


def head(
    n_trials: int = 40,
    *,
    duration: float = 3.0,
    sfreq: float = 160.0,
    montage: str | None = None,
    channels: Sequence[str] | None = None,
    sources: int | ArrayLike = 20,
    links: Sequence[tuple[str, str]] = (("C3", "C4"),),
    gain: float = 0.6,
    delay: float = 0.025,
    active: tuple[float, float] | None = (1.0, 2.0),
    envelope: float = 0.0,
    noise: float = 0.05,
    skew: float = 0.0,
    mains: float | None = None,
    blink_rate: float = 0.0,
    blink_sideways: float = 0.0,
    heart: float = 0.0,
    muscle: float = 0.0,
    evoked: float = 0.0,
    evoked_at: tuple[str, str] = ("P3", "F4"),
    evoked_spread: float = 0.5,
    evoked_jitter: float = 0.02,
    rng: int | np.random.Generator | None = None,
) -> SimulatedHead:
    """Simulate the EEG of one head, with volume conduction and known links.

    Independent sources reach every electrode at once, through MNE's four-layer sphere.
    A linked source is a radial dipole under its electrode, twice as strong as the
    others, which have random places and orientations. A link adds a delayed copy of
    one source to another. The reference is at infinity.

    Parameters
    ----------
    n_trials : int
        The number of trials. They follow each other without a gap, and the recording
        has one more second at each end.
    duration : float
        The length of a trial in seconds.
    sfreq : float
        The sampling rate in Hz.
    montage : str | None
        A name that :func:`mne.channels.make_standard_montage` takes. None is the 10-05
        system, of which the 19 electrodes of the 10-20 system are recorded by default.
    channels : list of str | None
        The electrodes to record, in order. None is all of a named montage.
    sources : int | array, shape (n_sources, n_times)
        The number of sources to simulate, or your own traces, such as pieces of real
        EEG from different times. The first traces are the linked sources.
    links : list of tuple
        ``(source, target)`` electrodes. An empty list gives mixing alone.
    gain : float
        The size of the copy, in standard deviations of the target's source. With 0
        the linked sources are in place, and there is no true link.
    delay : float
        The delay of the links in seconds.
    active : tuple of float | None
        When the links act, in seconds from the start of each trial. None is always.
    envelope : float
        The depth, from 0 to under 1, of a rise and fall of amplitude that all sources
        share in each trial.
    noise : float
        White sensor noise, as a share of a typical channel's standard deviation.
    skew : float
        The seconds by which the last channel is sampled after the first, as by an
        amplifier that takes the channels in turn. One sample is ``1 / sfreq``.
    mains : float | None
        The frequency of a line noise that has its own phase in each channel, and a
        third of the EEG's amplitude.
    blink_rate : float
        Blinks a minute, up to 1000. They are not annotated.
    blink_sideways : float
        The size of a left-right part that follows each blink by 20 ms, as a share of
        the blink.
    heart : float
        The peak of a heartbeat in the channel where it is largest, in standard
        deviations of a typical channel. Its dipole turns during the QRS complex.
    muscle : float
        The size of broadband bursts above six temporal, frontal and neck muscles, in
        the same unit. Each muscle has two patches, of which one follows by 4 ms.
    evoked : float
        The mean peak of a response to each trial, in the same unit. It peaks at 200 ms
        in one place and at 240 ms in another, and neither drives the other.
    evoked_at : tuple of str
        The electrodes above these two places.
    evoked_spread : float
        The standard deviation over trials of its size, as a share of the mean.
    evoked_jitter : float
        The standard deviation over trials of its latency, in seconds.
    rng : int | numpy.random.Generator | None
        The seed. It gives the same sources whatever ``gain``, ``skew``, ``mains``,
        the artifacts and the evoked response are.

    Returns
    -------
    head : SimulatedHead
        With the recording in ``.raw``, its trials from ``.epochs()``, and the true
        ``.links``.

    Examples
    --------
    >>> simulated = head(rng=0)  # doctest: +SKIP
    >>> test = direction_test(simulated.epochs(), window=0.5)  # doctest: +SKIP
    """
    n_trials, sfreq = check_int("n_trials", n_trials), check_float("sfreq", sfreq)
    length = max(round(check_float("duration", duration) * sfreq), 1)
    gain = check_float("gain", gain, -np.inf)
    delay = check_float("delay", delay, 0, _MARGIN, closed=True)
    envelope = check_float("envelope", envelope, 0, 0.99, closed=True)
    noise = check_float("noise", noise, closed=True)
    skew = check_float("skew", skew, -_MARGIN, _MARGIN)
    blink_rate = check_float("blink_rate", blink_rate, 0, 1000, closed=True)
    blink_sideways = check_float("blink_sideways", blink_sideways, closed=True)
    heart = check_float("heart", heart, closed=True)
    muscle = check_float("muscle", muscle, closed=True)
    evoked = check_float("evoked", evoked, closed=True)
    evoked_spread = check_float("evoked_spread", evoked_spread, closed=True)
    evoked_jitter = check_float("evoked_jitter", evoked_jitter, 0, _MARGIN, closed=True)
    if isinstance(evoked_at, str) or len(evoked_at) != 2:
        raise InputError(f"evoked_at must name two electrodes; got {evoked_at!r}.")
    if mains is not None:
        mains = check_float("mains", mains, 0, sfreq / 2)
    if any(isinstance(ends, str) or len({*ends}) != 2 for ends in links):
        raise InputError(f"links must be a list such as [('C3', 'C4')]; got {links!r}.")
    span = _span(active if len(links) and gain else None, duration)
    with mne.use_log_level("error"):
        forward = _forward(montage or "colin27_1005")
    known = forward.info["ch_names"]
    if channels is None:
        channels = known if montage else _TEN_TWENTY.split()
    rows = _rows("channels", channels, known)
    linked = list(dict.fromkeys(name for ends in links for name in ends))
    beneath = forward.beneath[:, _rows("links", linked, known)]
    margin = round(_MARGIN * sfreq)
    n_times = n_trials * length + 2 * margin
    check_memory(64.0 * n_times * (len(rows) + 20), "Use fewer trials or channels.")

    brain, sensors, line, eyes = np.random.default_rng(rng).spawn(4)
    if np.ndim(sources):
        x = _check_traces(sources, max(len(linked), 1), n_times)
    else:
        count = check_int("sources", sources, max(len(linked), 1))
        x = _rhythms(count, n_times, sfreq, brain)
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    since = (np.arange(n_times) - margin) % length / sfreq
    acting = (since >= span[0]) & (since < span[1])
    for source, target in links:
        copy = delayed(x[linked.index(source)], delay * sfreq)
        x[linked.index(target)] += gain * acting * copy
    x *= 1 - envelope * np.cos(2 * np.pi * since / duration)

    n_others = len(x) - len(linked)
    others = forward.anywhere[:, brain.integers(_N_SITES, size=n_others)]
    others = np.einsum("esx,sx->es", others, brain.standard_normal((n_others, 3)))
    patterns = np.c_[beneath, others]
    patterns /= np.linalg.norm(patterns, axis=0)  # alike over the whole head
    patterns[:, : len(linked)] *= _LINKED
    lead_field = patterns[rows]
    lead_field *= _VOLTS / np.sqrt(np.mean(np.sum(lead_field**2, axis=1)))
    data = lead_field @ x

    if mains is not None:
        phases = line.uniform(0, 2 * np.pi, (len(rows), 1))
        angle = 2 * np.pi * mains * np.arange(n_times) / sfreq + phases
        data += _VOLTS * np.sqrt(2) / 3 * np.sin(angle)
    outward, vertical = forward.outward[rows], forward.eyes[rows]
    horizontal = forward.eyes * forward.outward[:, 0]
    horizontal = blink_sideways * horizontal[rows] / np.abs(horizontal).max()
    add_blinks(data, vertical, horizontal, blink_rate, sfreq, eyes)
    beats, bursts, responses = line.spawn(3)
    onsets = (margin + length * np.arange(n_trials)) / sfreq
    if heart:
        data += heart * _VOLTS * heartbeat(outward, n_times, sfreq, beats)
    if muscle:
        data += muscle * _VOLTS * muscle_bursts(outward, n_times, sfreq, bursts)
    if evoked:
        places = forward.beneath[:, _rows("evoked_at", evoked_at, known)]
        places = evoked * _VOLTS * places[rows] / places.max(axis=0)
        data += evoked_response(
            places, onsets, n_times, sfreq, evoked_spread, evoked_jitter, responses
        )
    lateness = np.linspace(0, skew, len(rows))
    if skew:  # a channel that is sampled late holds a later moment
        data = delayed(data, -lateness * sfreq)
    data += noise * _VOLTS * sensors.standard_normal(data.shape)

    info = mne.create_info(list(channels), sfreq, "eeg", verbose="error")
    info.set_montage(forward.info.get_montage(), verbose="error")
    info["description"] = "Simulated head (mne_tvcausal); not a real recording"
    raw = mne.io.RawArray(data, info, verbose="error")
    raw.set_annotations(mne.Annotations(onsets, length / sfreq, "trial"))
    true = [(source, target) for source, target in links if gain]
    return SimulatedHead(raw, true, delay, span, x, lead_field, lateness)
