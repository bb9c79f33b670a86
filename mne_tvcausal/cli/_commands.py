"""What each command does: build a recipe, run it, and print its outcome."""

import argparse
import re
import tempfile
import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import joblib
import mne

from .. import check_recording, io
from .._core.limits import LONG, duration
from ..analysis import Analysis, Outcome
from ..analysis.output._folder import check_folder
from ..analysis.output._lock import locked
from ..analysis.output._report import save_outcome
from ..analysis.output._study import study_seconds
from ..analysis.steps import Read
from ..exceptions import InputError
from . import _console, _demo
from ._flags import given_settings


@contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    """Send the work to a Dask cluster, if one is named."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "--scheduler needs Dask: pip install 'dask[distributed]'."
        ) from None
    if Path(scheduler).is_file():
        where = {"scheduler_file": scheduler}
    elif re.fullmatch(r".+:\d+", scheduler):
        where = {"address": scheduler}
    else:
        raise InputError(
            "--scheduler takes an address with its port, tcp://HOST:PORT, or a "
            f"scheduler file that exists; got {scheduler!r}."
        )
    with Client(**where), joblib.parallel_config(backend="dask"):
        yield


def _path(text: str) -> Path:
    return Path(text).expanduser().absolute()


def _show(heading: str, sentences: list[str]) -> None:
    lines = (
        textwrap.fill(
            _console.one_line(line),
            88,
            initial_indent="- ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for line in sentences
    )
    _console.say("\n".join(["", heading, *lines]))


def _announce(seconds: float, arguments: argparse.Namespace) -> None:
    if seconds > LONG and not arguments.quiet:
        _console.say(f"This will take {duration(seconds)}.")


def _analyse(analysis: Analysis, files: Any, arguments: argparse.Namespace) -> Outcome:
    def on_step(done: int, total: int, text: str) -> None:
        if not arguments.quiet:
            _console.say(text)

    check_folder(_path(arguments.out), arguments.overwrite)
    n_jobs, cache = arguments.n_jobs, dict[Any, Any]()
    with _workers(arguments.scheduler), _console.progress_bars(quiet=arguments.quiet):
        _announce(analysis.estimate(files, n_jobs=n_jobs, cache=cache), arguments)
        return analysis.run(files, n_jobs=n_jobs, on_step=on_step, cache=cache)


def _finish(outcome: Outcome, arguments: argparse.Namespace, **manner: Any) -> int:
    folder = _path(arguments.out)
    save_outcome(outcome, folder, arguments.overwrite, **manner)
    if not arguments.quiet:
        _show("Findings", outcome.findings)
        _console.say(f"\nResults and figures are in {folder}; open report.html.")
    return int(bool(outcome.failures))


def demo(arguments: argparse.Namespace) -> int:
    """Look for the link in a simulated head, by the recommended path."""
    if not arguments.quiet:
        _console.say(f"{_demo.NOTE} A first run also compiles, which takes a while.")
    head = _demo.simulate()
    with tempfile.TemporaryDirectory() as scratch, locked(_path(arguments.out)):
        path = Path(scratch) / "simulated_raw.fif"
        head.raw.save(path, verbose="error")
        outcome = _analyse(Analysis(**_demo.SETTINGS), path, arguments)
        verdict = _demo.verdict(head, outcome)
        outcome.title, outcome.notes = "Simulated head", [_demo.NOTE, verdict]
        _finish(outcome, arguments, keep_files=True)
    if not arguments.quiet:
        _console.say(verdict)
    return 0


def _analysis(arguments: argparse.Namespace) -> Analysis:
    flags, path = given_settings(arguments), getattr(arguments, "settings", None)
    return Analysis.from_toml(_path(path), **flags) if path else Analysis(**flags)


def run(arguments: argparse.Namespace) -> int:
    """Analyse one recording."""
    analysis = _analysis(arguments)
    with locked(_path(arguments.out)):
        return _finish(_analyse(analysis, arguments.files, arguments), arguments)


def batch(arguments: argparse.Namespace) -> int:
    """Analyse many recordings alike."""

    def on_recording(name: str, status: str, messages: list[str]) -> None:
        if not arguments.quiet and status != "failed":
            _console.say(
                f"{name}: {'finished earlier' if status == 'kept' else 'done'}"
            )
        for line in [] if status == "kept" else messages:
            kind = "error" if status == "failed" else "warning"
            _console.say(f"{kind}: {name}: {_console.one_line(line)}", error=True)

    analysis = _analysis(arguments)
    with _workers(arguments.scheduler), _console.progress_bars(quiet=arguments.quiet):
        listed, out = arguments.files or _path(arguments.settings), _path(arguments.out)
        found = analysis.find_recordings(listed)
        _announce(study_seconds(analysis, found, out, arguments.n_jobs), arguments)
        study = analysis.run_study(
            listed,
            arguments.out,
            overwrite=arguments.overwrite,
            n_jobs=arguments.n_jobs,
            on_recording=on_recording,
            stop_at_error=arguments.debug,
        )
    if n_failed := int((study.status.status == "failed").sum()):
        failed = f"{n_failed} of {len(study.status)} recordings failed"
        _console.say(f"error: {failed}; see {study.folder / 'status.csv'}.", error=True)
    if not arguments.quiet and n_failed < len(study.status):
        _show("Findings", study.findings)
        _console.say(f"\nThe group's results are in {study.folder}; open report.html.")
    return int(n_failed > 0)


def live(arguments: argparse.Namespace) -> int:
    """Decode a stream."""
    from ._live import run_live

    return run_live(arguments)


def info(arguments: argparse.Namespace) -> int:
    """List the channels and events of recordings, and check them."""
    options = Read().arguments(_analysis(arguments).settings)
    for name in arguments.files:
        data = io.read_recording(_path(name), **options)
        events, event_id = io.find_events(data)
        sfreq, types = data.info["sfreq"], data.get_channel_types()
        kind = f"{len(data)} epochs of " if isinstance(data, mne.BaseEpochs) else ""
        _console.say(f"{name}: {kind}{len(data.times) / sfreq:g} s at {sfreq:g} Hz")
        for wanted in dict.fromkeys(types):
            names = [
                n for n, t in zip(data.ch_names, types, strict=True) if t == wanted
            ]
            _console.say(f"  {wanted} ({len(names)}): {', '.join(names)}")
        if data.info["bads"]:
            _console.say(f"  bad: {', '.join(data.info['bads'])}")
        counts = Counter(events[:, 2])
        found = [f"{label!r} ({counts[code]})" for label, code in event_id.items()]
        _console.say(f"  events: {', '.join(found) or 'none'}")
        try:
            check = check_recording(data)
        except InputError as error:
            _console.say(f"  It cannot be checked. {_console.explain(error)}")
            continue
        found = [
            f"{finding.kind}: {_console.explain(finding)}" for finding in check.findings
        ]
        _show("Recording check", [*(found or ["No findings."]), *check.notes])
    return 0
