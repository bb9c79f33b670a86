"""The command ``live``: list streams, or decode one and print the decisions."""

import argparse
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..exceptions import InputError

_EPILOG = """examples:
  mne-tvcausal live
  mne-tvcausal live MyAmp --markers MyCues --classes left right --save-decoder me.json
  mne-tvcausal live MyAmp --decoder me.json --publish Decisions
  mne-tvcausal live --replay run3.edf --train run1.edf run2.edf --classes T1 T2

LSL has no authentication: whoever can reach a stream can read it, or pose as it.
"""
_TRAINING = (
    "train",
    "classes",
    "prompt",
    "trials",
    "tmin",
    "channels",
    "window",
    "step",
)
_STREAMING = ("markers", "unit", "network")


def add_live_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.usage, parser.epilog = "%(prog)s [STREAM] [options]", _EPILOG
    parser.add_argument(
        "stream", nargs="?", metavar="STREAM", help="none lists the streams"
    )
    add = parser.add_argument_group("input").add_argument
    add("--markers", metavar="STREAM", help="a stream of cues")
    add("--unit", choices=("V", "mV", "uV", "nV"), help="default: as the stream says")
    add("--network", action="store_true", help="look beyond this machine")
    add("--replay", nargs="+", metavar="FILE", help="play files instead; no network")
    add("--speed", type=float, help="of a replay (default: 1; 0 does not wait)")
    add = parser.add_argument_group("decoder").add_argument
    add("--decoder", metavar="FILE", help="a saved decoder")
    add("--classes", nargs="+", metavar="CUE", help="calibrate on these cues")
    add("--train", nargs="+", metavar="FILE", help="take the cued trials from files")
    add("--prompt", action="store_true", help="give the cues here, in the terminal")
    add("--trials", type=int, metavar="N", help="of each class (default: 20)")
    add("--tmin", type=float, metavar="S", help="from cue to window (default: 0.5)")
    add("--channels", nargs="+", metavar="NAME", help="default: all EEG")
    add("--window", type=float, metavar="S", help="behind a decision (default: 2)")
    add("--step", type=float, metavar="S", help="between decisions (default: 0.5)")
    add("--threshold", type=float, metavar="P", help="least probability of a decision")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--out", metavar="FILE", help="the session (default: live_TIME_raw.fif)")
    add("--save-decoder", metavar="FILE", help="as JSON, once it is trained")
    add("--overwrite", action="store_true", help="replace those files")
    add("--publish", metavar="NAME", help="send the decisions as a marker stream")
    add("--duration", type=float, metavar="S", help="default: until Ctrl+C")
    add("--max-delay", type=float, metavar="S", help="oldest decision (default: 0.5)")
    add("--debug", action="store_true", help="stop at an error with its traceback")


def _given(
    arguments: argparse.Namespace, *names: str, **renamed: str
) -> dict[str, Any]:
    """Return the flags that were typed: the library's defaults hold for others."""
    flags = {name: name for name in names} | renamed
    values = {name: getattr(arguments, flag) for name, flag in flags.items()}
    return {name: v for name, v in values.items() if v is not None and v is not False}


def _check(arguments: argparse.Namespace) -> None:
    """Refuse what would be ignored, or would fail only after a calibration."""
    from .._checks import check_float

    for flag, others in (
        ("decoder", _TRAINING),
        ("train", ("prompt", "trials")),
        ("replay", ("prompt", *_STREAMING)),
        ("stream", ("replay", "speed")),
    ):
        if getattr(arguments, flag) and (unused := _given(arguments, *others)):
            name = "a stream" if flag == "stream" else f"--{flag}"
            raise InputError(f"--{next(iter(unused))} has no use with {name}.")
    if not (arguments.decoder or arguments.classes):
        raise InputError("Give --decoder, or --classes to calibrate one.")
    for name, value in _given(arguments, "duration", "threshold").items():
        check_float(f"--{name}", value, 0, 1 if name == "threshold" else float("inf"))
    read = [*(arguments.replay or []), *(arguments.train or []), arguments.decoder]
    taken = {Path(name).expanduser().resolve() for name in read if name}
    for name in filter(None, (arguments.out, arguments.save_decoder)):
        if (path := Path(name).expanduser().resolve()) in taken:
            raise InputError(f"{name} is in use by another option. Name another file.")
        if path.is_dir() or not path.parent.is_dir():
            raise FileNotFoundError(f"{name} is no file in a folder that exists.")
        if path.exists() and not arguments.overwrite:
            raise FileExistsError(f"{name} exists. Pass --overwrite to replace it.")
        taken.add(path)


def _read(files: list[str]) -> Any:
    from .. import io

    runs = [io.read_recording(name) for name in files]
    return runs[0] if len(runs) == 1 else io.join_runs(runs)


def _decoder(arguments: argparse.Namespace) -> tuple[Any, Any]:
    """Return the decoder, and its confusion matrix if it was trained on files."""
    from .. import decoding, io

    if arguments.decoder:
        decoder = decoding.read_decoder(arguments.decoder)
        if arguments.threshold is not None:
            decoder.threshold = arguments.threshold
        return decoder, None
    options = _given(arguments, "window", "step", "threshold", picks="channels")
    # Training gives the pipeline the recording's own rate.
    decoder = decoding.OnlineDecoder(decoding.make_decoder(sfreq=250.0), **options)
    if not arguments.train:
        return decoder, None
    raw = _read(arguments.train)
    if arguments.channels:
        decoder.picks = io.match_channels(arguments.channels, raw.ch_names)
    events, codes = io.find_events(raw)
    if missing := [name for name in arguments.classes if name not in codes]:
        raise InputError(
            f"There is no event {missing[0]!r}. Found: {', '.join(codes) or 'none'}."
        )
    cues = raw, events, {name: codes[name] for name in arguments.classes}
    tmin = _given(arguments, "tmin")
    return decoder.fit(*cues, **tmin), decoder.confusion_matrix(
        *cues, **tmin, n_folds=5
    )


def _list(network: bool) -> None:
    from .. import live
    from ._console import say

    streams = live.list_streams(network=network)
    for s in streams:
        rate = f"{s.sfreq:g} Hz" if s.sfreq else "irregular"
        form = f"{s.n_channels} channel(s), {rate}"
        say(f"{s.name!r}: type {s.kind!r}, {form}, on {s.host!r}")
    if not streams:
        say(
            "No stream was found."
            + ("" if network else " --network looks beyond this machine.")
        )


def _follow(session: Any, arguments: argparse.Namespace, confusion: Any) -> None:
    """Print decisions and changes of state, and save the decoder once it is ready."""
    from ..live import describe_calibration
    from ._console import say

    status, cue, ready = "", None, False
    while not session.finished and session.time < (arguments.duration or float("inf")):
        decisions = session.poll(0.005)
        if not ready and not session.calibrating:
            ready = True
            confusion = session.confusion if confusion is None else confusion
            if confusion is not None:
                say(f"{confusion}\n{describe_calibration(confusion)}", error=True)
            if arguments.save_decoder:
                session.decoder.save(
                    arguments.save_decoder, overwrite=arguments.overwrite
                )
        if session.status != status:
            say(status := session.status, error=True)
        if session.cue != cue:
            say(f">>> {(cue := session.cue) or 'rest'}", error=True)
        for decision in decisions:
            delay = "" if decision.delay is None else f"{1e3 * decision.delay:.0f} ms"
            say(f"{decision.time:.3f}\t{decision}\t{delay}")


def run_live(arguments: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    from .. import live
    from ._console import say

    if not (arguments.stream or arguments.replay):
        if _given(arguments, "decoder", "classes", "publish", "out"):
            raise InputError("Name a stream, or give --replay.")
        _list(arguments.network)
        return 0
    _check(arguments)
    decoder, confusion = _decoder(arguments)
    calibration, out = None, arguments.out
    if not (arguments.decoder or arguments.train):
        options = _given(arguments, "tmin", "prompt", n_trials="trials")
        calibration = live.Calibration(arguments.classes, **options)
    if arguments.network or arguments.publish:
        say(
            "LSL has no authentication: use it on a network that you trust.", error=True
        )
    source: Any
    if arguments.replay:
        speed = 1.0 if arguments.speed is None else arguments.speed or None
        source = live.ReplaySource(_read(arguments.replay), speed=speed)
    else:
        source = live.LSLSource(arguments.stream, **_given(arguments, *_STREAMING))
        out = out or time.strftime("live_%Y%m%d_%H%M%S_raw.fif")
    with ExitStack() as stack:
        stack.callback(source.close)
        cued = arguments.markers or arguments.prompt or arguments.replay
        if calibration and not cued and "stim" not in source.info.get_channel_types():
            raise InputError("The stream has no cues. Give --markers, or --prompt.")
        options = _given(arguments, "overwrite", "publish", "max_delay")
        session = live.LiveSession(
            source, decoder, calibration=calibration, save=out, **options
        )
        with session, suppress(KeyboardInterrupt):
            _follow(session, arguments, confusion)
    if out and session.time:
        say(f"The session is in {out}.", error=True)
    if session.calibrating:
        raise InputError(f"It ended before there was a decoder. {session.status}")
    return 0
