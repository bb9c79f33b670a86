"""What the Live view shows, and how a session is started. No Qt."""

import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

import mne_tvcausal as tvc
from mne_tvcausal import decoding, live

HISTORY = 30.0  # s of decisions and lateralization
TRACE_SECONDS = 5.0
NETWORK_SECONDS = 4.0
ERRORS = (ValueError, TypeError, OSError, ImportError, MemoryError)

_PREFERRED = "F3 F4 FC3 FC4 C5 C3 Cz C4 C6 CP3 CP4 P3 P4 O1 O2"  # Li et al. (2023)
_MOST_CHANNELS = 16
_ORDER, _NETWORK_RATE = 4, 128.0  # lags, at no less than this many Hz


@dataclass(frozen=True)
class Choices:
    """The input and the decoder that the user asks for."""

    raw: Any = None  # a recording to replay, or else
    stream: str = ""
    markers: str | None = None
    network: bool = False
    decoder: Any = None  # a trained one, or else the classes to calibrate on
    classes: tuple[str, ...] = ()
    n_trials: int = 20
    threshold: float | None = None
    speed: float | None = 1.0
    save: str | None = None
    publish: str | None = None


@dataclass(frozen=True)
class Network:
    """The network of the last seconds."""

    links: np.ndarray  # [source, target]
    flow: np.ndarray


def read_replay(paths: list[str]) -> tuple[Any, dict[str, int]]:
    """Return files as one recording without skew, and the count of each event."""
    runs = [tvc.read_recording(path) for path in paths]
    raw = runs[0] if len(runs) == 1 else tvc.io.join_runs(runs)
    events, codes = tvc.io.find_events(raw)
    counts = {name: int(np.sum(events[:, 2] == code)) for name, code in codes.items()}
    return tvc.io.correct_skew(raw, verbose="error"), counts


def _shown_channels(info: Any) -> list[str]:
    """Return few enough channels for a network of some seconds."""
    kinds = zip(info.ch_names, info.get_channel_types(), strict=True)
    names = [n for n, kind in kinds if kind in ("eeg", "ecog", "seeg", "dbs")]
    names = [n for n in names if n not in info["bads"]] or list(info.ch_names)
    if len(names) <= _MOST_CHANNELS:
        return names
    found = []
    for name in _PREFERRED.split():
        try:
            found += tvc.io.match_channels([name], names)
        except ValueError:
            continue
    spread = np.linspace(0, len(names) - 1, _MOST_CHANNELS).astype(int)
    return found if len(found) >= 8 else [names[row] for row in spread]


class LiveState:
    """A running session, with its recent decisions and its network."""

    def __init__(self, choices: Choices) -> None:
        self.warning = ""
        with self._hearing(), ExitStack() as undo:
            self.session = _open(choices, undo)
            undo.pop_all()
        info = self.session.info
        self.names = _shown_channels(info)
        self._rows = [info.ch_names.index(name) for name in self.names]
        self._sfreq = info["sfreq"]
        self._high_pass = signal.butter(
            2, 1.0, "highpass", fs=self._sfreq, output="sos"
        )
        self.decision: Any = None
        self.decisions: deque[Any] = deque(maxlen=1000)
        self.sides: deque[tuple[float, float]] = deque(maxlen=1000)
        self.network: Network | None = None
        self.no_network = "Waiting for samples"
        self._network_time = 0.0

    @contextmanager
    def _hearing(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", RuntimeWarning)
            yield
        for warning in heard:
            if issubclass(warning.category, RuntimeWarning):
                self.warning = str(warning.message)

    def poll(self) -> bool:
        """Take what has arrived; tell whether the network is due to be renewed."""
        with self._hearing():
            made = self.session.poll()
        self.decisions.extend(made)
        self.decision = made[-1] if made else self.decision
        waited = self.session.time - self._network_time >= self.session.decoder.step
        # Just after a decision, drawing cannot delay the next.
        return bool(made) or (waited and self.session.calibrating)

    def traces(self, seconds: float) -> np.ndarray:
        """Return the last seconds of the shown channels, high-passed; NaN if lost."""
        x = self.session.get_recent()[self._rows]
        finite = np.isfinite(x).all(axis=0)
        if finite.any():
            known = x[:, finite]
            x[:, finite] = signal.sosfilt(self._high_pass, known - known[:, :1])
        return x[:, -round(seconds * self._sfreq) :]

    def renew_network(self) -> None:
        """Fit the network of the last seconds, or say why there is none."""
        now, x = self.session.time, self.traces(NETWORK_SECONDS)
        stalled, self._network_time = now == self._network_time, now
        self.network, side = None, np.nan
        if stalled or x.shape[1] < round(NETWORK_SECONDS * self._sfreq):
            self.no_network = "Waiting for samples"
        elif np.isnan(x).any():
            self.no_network = "Samples were lost"
        else:
            try:
                side = self._fit(x)
            except ValueError as error:
                self.no_network = f"No network: {error}"
        self.sides.append((now, side))

    def _fit(self, x: np.ndarray) -> float:
        down = max(int(self._sfreq // _NETWORK_RATE), 1)
        con = tvc.granger_network(
            signal.resample_poly(x, 1, down, axis=1),
            "ols",
            order=_ORDER,
            sfreq=self._sfreq / down,
            names=self.names,
            verbose="error",
        )
        self.network = Network(tvc.graph.adjacency(con), tvc.graph.causal_flow(con))
        try:
            with self._hearing():
                return tvc.graph.lateralization(
                    con,
                    self.session.info,
                    weighted=True,
                    direction="out",
                    normalize=True,
                )
        except ValueError:  # the channels' sides are not known
            return np.nan

    def stop(self) -> None:
        """End the session. The last decision is no longer current."""
        self.decision = None
        with self._hearing():
            self.session.close()


def _open(choices: Choices, undo: ExitStack) -> Any:
    decoder, calibration = choices.decoder, None
    prompt = choices.raw is None and choices.markers is None
    if decoder is None:
        if len(choices.classes) < 2:
            raise ValueError("Name two or more classes, or open a saved decoder.")
        calibration = live.Calibration(
            choices.classes, n_trials=choices.n_trials, prompt=prompt
        )
    source: Any
    if choices.raw is not None:
        source = live.ReplaySource(choices.raw, speed=choices.speed)
    else:
        source = live.LSLSource(
            choices.stream, markers=choices.markers, network=choices.network
        )
    undo.callback(source.close)
    if decoder is None:
        decoder = decoding.OnlineDecoder(
            decoding.make_decoder(sfreq=source.info["sfreq"])
        )
    decoder.threshold = choices.threshold
    return live.LiveSession(
        source,
        decoder,
        calibration=calibration,
        save=choices.save,
        overwrite=True,  # the file dialog has asked
        publish=choices.publish,
    )
