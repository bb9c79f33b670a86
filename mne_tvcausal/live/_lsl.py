"""Streams of Lab Streaming Layer, through mne-lsl."""

import re
import socket
import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._checks import check_flag, check_float, suggest, warn
from ..exceptions import InputError
from ..io._samples import volts_per_unit
from ._source import Chunk, Source

# liblsl drops a faulty configuration for its defaults, which reach the whole site. So
# this one is fixed, and no text of the user's enters it. A query to 127.0.0.1 reaches
# only one of several streams; KnownPeers asks each at its own port.
_LOCAL = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
_KINDS = ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "dbs", "stim")
_TRIGGER = re.compile(r"markers?|trig(ger)?s?|trg|status|events?", re.IGNORECASE)
_BUFFER = 30  # s that wait for a reader who has fallen behind
_SILENCE = 5.0  # s after which a mute connection is made anew
_OTHER_CLOCK = 40.0  # s between the first stamp and now
_scope: list[bool] = []  # whether this process looks beyond the machine, once settled


def _library(network: bool) -> Any:
    """Return mne-lsl's low-level module, its reach set before the first use."""
    check_flag("network", network)
    try:
        from mne_lsl import lsl
    except ImportError:
        raise ImportError(
            "LSL needs the extra 'live', or: pip install mne-lsl"
        ) from None
    if not _scope:
        if not network:
            lsl.set_config_content(_LOCAL)
        _scope.append(network)
    if _scope != [network]:
        reach = "on the network" if _scope[0] else "on this machine only"
        raise InputError(
            f"LSL is already set to look {reach}, and reads its settings once. "
            "Restart the program to change that."
        )
    return lsl


def _resolve(network: bool, timeout: float, name: str | None = None) -> list[Any]:
    # A name goes into a query as it stands, so one with a quote is sought among all.
    query = name if name and "'" not in name else None
    return [
        found
        for found in _library(network).resolve_streams(timeout, query, minimum=2)
        if name in (None, found.name)
        and (network or found.hostname == socket.gethostname())
    ]


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text).strip()


@dataclass(frozen=True)
class StreamDescription:
    """What a stream says of itself. Nothing verifies it.

    Attributes
    ----------
    name : str
        Its name.
    kind : str
        Its type, such as ``"EEG"`` or ``"Markers"``.
    n_channels : int
        The number of channels.
    sfreq : float
        The sampling rate in Hz; 0 for markers.
    host : str
        The computer that sends it.
    """

    name: str
    kind: str
    n_channels: int
    sfreq: float
    host: str


def list_streams(
    *, timeout: float = 1.5, network: bool = False
) -> list[StreamDescription]:
    """List the LSL streams that can be joined.

    Parameters
    ----------
    timeout : float
        The seconds to look.
    network : bool
        Look beyond this machine, as far as your ``lsl_api.cfg`` says. LSL has no
        authentication and no encryption. The first use settles this for the process.

    Returns
    -------
    streams : list of StreamDescription
        In the order of their names.
    """
    streams = [
        StreamDescription(s.name, s.stype, s.n_channels, s.sfreq, s.hostname)
        for s in _resolve(network, check_float("timeout", timeout))
    ]
    return sorted(streams, key=lambda stream: stream.name)


class _Link:
    """An inlet that is sought again, in a thread, whenever it is lost."""

    def __init__(
        self, name: str, network: bool, timeout: float, accept: Callable[[Any], None]
    ) -> None:
        self.problem: str | None = None
        self.renewed = False
        self._name, self._network, self._accept = name, network, accept
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        self._inlet = None
        deadline = time.monotonic() + timeout
        while self._inlet is None and time.monotonic() < deadline:
            self._inlet = self._connect()
        if self._inlet is None:
            known = [_printable(found.name) for found in _resolve(network, 0.6)]
            raise InputError(
                f"No stream is named {name!r}{'' if network else ' on this machine'}."
                f"{suggest(name, known)} Found: {', '.join(known) or 'none'}."
            )

    def _connect(self) -> Any:
        found = _resolve(self._network, 0.8, self._name)
        if len({stream.uid for stream in found}) > 1:
            raise InputError(
                f"Several streams are named {self._name!r}. Stop all but one."
            )
        if not found:
            return None
        inlet = _library(self._network).StreamInlet(
            found[0],
            max_buffered=_BUFFER,
            recover=False,
            processing_flags=["clocksync"],
        )
        try:
            inlet.time_correction(3.0)  # or the first pull would wait for it
            inlet.open_stream(3.0)
            self._accept(inlet.get_sinfo(3.0))
        except (TimeoutError, RuntimeError):  # gone again
            return None
        return inlet

    def pull(self, timeout: float) -> tuple[Any, np.ndarray]:
        """Return what has arrived, as soon as anything has."""
        if (inlet := self._inlet) is None:
            time.sleep(timeout)
            return [], np.empty(0)
        try:
            first, stamp = inlet.pull_sample(timeout)
            if stamp is None:
                return [], np.empty(0)
            rest, stamps = inlet.pull_chunk(0.0, 4096)
        except (TimeoutError, RuntimeError):
            self.renew()
            return [], np.empty(0)
        values = [first, *rest] if isinstance(first, list) else np.vstack([first, rest])
        return values, np.r_[stamp, stamps]

    def renew(self) -> None:
        """Drop the connection, and look for the stream until it is back."""
        if self._inlet is not None:
            self._inlet, self.renewed = None, True
            self.problem = "The connection is lost; looking for the stream."
            self._thread = threading.Thread(target=self._seek, daemon=True)
            self._thread.start()

    def _seek(self) -> None:
        while not self._closed.wait(0.05):
            try:
                inlet = self._connect()
            except ValueError as error:
                self.problem = f"The stream is back, but is not joined. {error}"
                continue
            if inlet is not None:
                self.problem, self._inlet = None, inlet
                return

    def close(self) -> None:
        self._closed.set()
        if self._thread is not None:
            self._thread.join()
        self._inlet = None


def _listed(values: Any, count: int) -> list[str]:
    known = values is not None and len(values) == count
    return [_printable(value or "") for value in values] if known else [""] * count


class LSLSource(Source):
    """Join an LSL stream by name, and join it again whenever it is lost.

    LSL has no authentication: any program that can reach you may send a stream under
    any name, and read those that you send.

    Parameters
    ----------
    name : str
        The stream of samples.
    markers : str | None
        A stream of cues: text, numbers, or one channel for each kind of event as
        mne-lsl's player sends them.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the samples. None is what each channel declares, and microvolts,
        with a warning, if it declares none.
    network : bool
        Look beyond this machine; see :func:`list_streams`.
    timeout : float
        The seconds to wait for the streams to appear.

    Attributes
    ----------
    info : mne.Info
        The channels and the sampling rate. Unnamed channels are numbered from 1.
    """

    def __init__(
        self,
        name: str,
        *,
        markers: str | None = None,
        unit: str | None = None,
        network: bool = False,
        timeout: float = 5.0,
    ) -> None:
        if unit is not None and volts_per_unit(str(unit).lower()) is None:
            raise InputError(f"unit must be V, mV, uV or nV; got {unit!r}.")
        check_float("timeout", timeout)
        self.name, self.info, self._unit = name, None, unit
        self._clock = _library(network).local_clock
        self._cues = None
        if markers is not None:
            self._cues = _Link(markers, network, timeout, self._accept_markers)
        self._signal = _Link(name, network, timeout, self._accept)
        self._heard: float | None = None
        self._shift: float | None = None

    def _accept(self, stream: Any) -> None:
        """Take a stream's channels, or match them by name to those taken before."""
        if not stream.sfreq or stream.dtype == "string":
            raise InputError(
                f"{self.name!r} holds markers, not samples at a fixed rate."
            )
        count = stream.n_channels
        labels = _listed(stream.get_channel_names(), count)
        names = [label or str(row + 1) for row, label in enumerate(labels)]
        if len(set(names)) < count:
            raise InputError(f"Several channels of {self.name!r} have the same name.")
        first = self.info is None
        if first:
            declared = _listed(stream.get_channel_types(), count)
            kinds = list(map(_kind, names, declared))
            if {*kinds} <= {"misc", "stim"}:  # its word for an electrode is unknown
                kinds = [kind.replace("misc", "eeg") for kind in kinds]
            self.info = mne.create_info(names, stream.sfreq, kinds, verbose="error")
        elif stream.sfreq != self.info["sfreq"] or {*self.info.ch_names} - {*names}:
            raise InputError("Its sampling rate or its channels have changed.")
        self._rows = [names.index(name) for name in self.info.ch_names]
        units = _listed(stream.get_channel_units(), count)
        scales = [
            1.0 if kind in ("stim", "misc") else _scale(self._unit or units[row])
            for row, kind in zip(self._rows, self.info.get_channel_types(), strict=True)
        ]
        if first and None in scales:
            warn(f"{self.name!r} names no unit. If not microvolts, set `unit`.")
        self._scales = np.array([scale or 1e-6 for scale in scales])[:, None]

    def _accept_markers(self, stream: Any) -> None:
        self._events = _listed(stream.get_channel_names(), stream.n_channels)
        self._one_hot = stream.stype == "annotations" or stream.n_channels > 1

    def _read(self, timeout: float) -> Chunk:
        link = self._signal
        values, stamps = link.pull(timeout)
        now, self._problem = time.perf_counter(), link.problem
        if self._heard is None or len(stamps) or link.problem:
            self._heard = now
        elif now - self._heard > _SILENCE:
            link.renew()
        if not len(stamps):
            return Chunk(
                np.empty((self.info["nchan"], 0)), stamps, stamps, self._markers()
            )
        renewed, link.renewed = link.renewed, False
        clock = self._clock()
        if self._shift is None or renewed:
            age = clock - stamps[-1]
            self._shift = age if abs(age) > _OTHER_CLOCK else 0.0
            if self._shift:
                warn("The stream has its own clock: delays and cues are inexact.")
        stamps = stamps + self._shift
        born = now - np.maximum(clock - stamps, 0)  # a player stamps ahead of time
        samples = values.T[self._rows] * self._scales
        return Chunk(samples, stamps, born, self._markers(), renewed)

    def _markers(self) -> list[tuple[float, float, str]]:
        if self._cues is None:
            return []
        found = []
        for cells, stamp in zip(*self._cues.pull(0.0), strict=True):
            for event, cell in zip(self._events, cells, strict=True):
                if isinstance(cell, str):
                    found.append((stamp, 0.0, _printable(cell)))
                elif cell and self._one_hot and event:  # the value is its duration
                    found.append((stamp, max(float(cell), 0.0), event))
                elif cell:
                    found.append((stamp, 0.0, f"{cell:.10g}"))
        return [marker for marker in found if marker[2]]

    def close(self) -> None:
        """Leave the streams."""
        super().close()
        for link in filter(None, (self._signal, self._cues)):
            link.close()


def _kind(name: str, declared: str) -> str:
    if _TRIGGER.fullmatch(declared) or _TRIGGER.fullmatch(name):
        return "stim"
    kind = declared.lower() or "eeg"
    return kind if kind in _KINDS else "misc"


def _scale(unit: str) -> float | None:
    """Return the volts in a unit, which mne-lsl writes as a power of ten."""
    if re.fullmatch(r"0|-[369]", unit):
        return 10.0 ** int(unit)
    return volts_per_unit(unit.lower())


class Publisher:
    """A marker stream of decisions."""

    def __init__(self, name: str) -> None:
        lsl = _library(_scope[0] if _scope else False)
        info = lsl.StreamInfo(name, "Markers", 1, 0.0, "string", uuid.uuid4().hex)
        self._outlet = lsl.StreamOutlet(info)

    def send(self, text: str) -> None:
        """Send one marker, stamped now."""
        self._outlet.push_sample([text])
