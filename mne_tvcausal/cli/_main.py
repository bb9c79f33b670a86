"""The commands and their flags."""

import argparse
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import joblib
import mne
import pandas as pd

from .. import io, simulation
from .._version import __version__
from . import _console, _settings
from ._batch import list_recordings, run_batch
from ._inputs import open_file
from ._run import Job, analyse

_PROGRAM = "mne-tvcausal"
_EXAMPLE = f"""example:
  {_PROGRAM} run S001R04.edf S001R08.edf S001R12.edf --channels C3 C4 \\
      --events left=T1 right=T2 --tmin -1 --tmax 4 --highpass 1 --degree 2
"""
_DEMO = {
    "channels": ["F3,F4,FC3,FC4,C5,C3,Cz,C4,C6,CP3,CP4,P3,P4,O1,O2"],
    "events": ["left hand=left", "right hand=right"],
    "tmin": -1.0,
    "tmax": 4.0,
    "degree": 2,
    "step": 0.0625,
}
_DEMO_NOTE = (
    "The demo recording is simulated. From 0.5 to 3 s after the cue, the electrode "
    "opposite the imagined hand (C4 for left, C3 for right) drives four others, "
    "linearly and nonlinearly."
)
_N_SHOWN = 8  # rows of the summary


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


def _add_output_flags(parser: argparse.ArgumentParser, folder: str) -> None:
    group = parser.add_argument_group("output and work")
    add = group.add_argument
    add("-o", "--out", default=folder, metavar="FOLDER", help=f"default: {folder}")
    add("--overwrite", action="store_true", help="replace earlier results")
    add("--n-jobs", type=int, metavar="N", help="cores to use (default: -1, all)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or its file")
    add("--quiet", action="store_true", help="print warnings and errors only")
    add("--debug", action="store_true", help="stop at an error with its traceback")
    parser.set_defaults(n_jobs=-1)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=_PROGRAM,
        description="Which EEG channel drives which, when, and whether linearly.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, function: Any, text: str, **options: Any) -> Any:
        own = commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            **options,
        )
        own.set_defaults(function=function)
        return own

    demo = command("demo", _demo, "analyse a simulated recording; needs no download")
    _add_output_flags(demo, "tvcausal_demo")

    info = command("info", _info, "list the channels and events of recordings")
    info.add_argument("files", nargs="+", metavar="FILE")
    info.add_argument("--debug", action="store_true", help="show tracebacks")
    _settings.add_flags(info, "reading")

    usage = "%(prog)s FILE... [options]"
    run = command("run", _run, "analyse one recording", usage=usage, epilog=_EXAMPLE)
    run.add_argument("files", nargs="+", metavar="FILE", help="several are its runs")
    run.add_argument("--settings", metavar="FILE", help="TOML; flags override it")
    _settings.add_flags(run)
    _add_output_flags(run, "tvcausal_results")

    usage = "%(prog)s SETTINGS [FILE...] [options]"
    batch = command("batch", _batch, "analyse many recordings alike", usage=usage)
    batch.add_argument("settings", metavar="SETTINGS", help="TOML; flags override it")
    batch.add_argument(
        "files", nargs="*", metavar="FILE", help="default: the settings' recordings"
    )
    _settings.add_flags(batch)
    _add_output_flags(batch, "tvcausal_study")
    return parser


@contextmanager
def _workers(scheduler: str | None, *, processes: bool = False) -> Iterator[None]:
    """Send the work to a Dask cluster, to local processes, or to threads."""
    if scheduler is None:
        with joblib.parallel_config(**({"backend": "loky"} if processes else {})):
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
        raise ValueError(
            "--scheduler takes an address with its port, tcp://HOST:PORT, or a "
            f"scheduler file that exists; got {scheduler!r}."
        )
    with Client(**where) as client:
        # With fewer than two threads there, joblib would do all the work here.
        if sum(client.nthreads().values()) < 2:
            _console.say("Waiting until the cluster has two workers", error=True)
            client.wait_for_workers(2)
        with joblib.parallel_config(backend="dask"):
            yield


def _path(text: str) -> Path:
    return Path(text).expanduser().absolute()


def _show_summary(summary: pd.DataFrame) -> None:
    size = summary["mean" if "mean" in summary else "value"].abs()
    shown = summary.drop(columns="measure")
    if len(summary) > 2 * _N_SHOWN:
        _console.say(f"\nThe {_N_SHOWN} strongest of {len(summary)} rows:")
        shown = shown.loc[size.nlargest(_N_SHOWN).index]
    _console.say(shown.to_string(index=False, float_format="{:.3g}".format))


def _analyse(job: Job, arguments: argparse.Namespace) -> int:
    with _workers(arguments.scheduler):
        summary = analyse(
            job, n_jobs=arguments.n_jobs, quiet=arguments.quiet, echo=True
        )
    if not arguments.quiet:
        _show_summary(summary)
        if "source" in summary and "surrogates" not in job.settings:
            _console.say("These values are untested; --surrogates 999 gives p-values.")
        _console.say(f"\nResults and figures are in {job.folder}; open report.html.")
    return 0


def _demo(arguments: argparse.Namespace) -> int:
    if not arguments.quiet:
        _console.say(f"{_DEMO_NOTE} A first run also compiles, which takes a while.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "simulated_raw.fif"
        simulation.motor_imagery(rng=0).save(path, verbose="error")
        job = Job(
            [path],
            _DEMO,
            _path(arguments.out),
            arguments.overwrite,
            title="Simulated motor imagery",
            notes=[_DEMO_NOTE],
            keep_files=True,
        )
        return _analyse(job, arguments)


def _run(arguments: argparse.Namespace) -> int:
    stored = (
        _settings.read_settings(_path(arguments.settings))[0]
        if arguments.settings
        else {}
    )
    files = [_path(name) for name in arguments.files]
    if len({path.resolve() for path in files}) < len(files):
        raise ValueError("A file is named twice. Name each run once.")
    settings = _settings.with_flags(stored, arguments)
    job = Job(files, settings, _path(arguments.out), arguments.overwrite)
    return _analyse(job, arguments)


def _batch(arguments: argparse.Namespace) -> int:
    path = _path(arguments.settings)
    stored, entry = _settings.read_settings(path)
    if not (arguments.files or entry):
        raise ValueError(
            f'{path.name} lists no recordings. Add recordings = ["data/*.edf"] at its '
            "top, or name the files after it."
        )
    base = Path.cwd() if arguments.files else path.parent
    recordings = list_recordings(arguments.files or entry, base)
    folder = _path(arguments.out)
    with _workers(arguments.scheduler, processes=True):
        n_failed = run_batch(
            recordings,
            _settings.with_flags(stored, arguments),
            folder,
            overwrite=arguments.overwrite,
            n_jobs=arguments.n_jobs,
            quiet=arguments.quiet,
            debug=arguments.debug,
        )
    if n_failed:
        failed = f"{n_failed} of {len(recordings)} recordings failed"
        _console.say(f"error: {failed}; see {folder / 'status.csv'}.", error=True)
    if not arguments.quiet and n_failed < len(recordings):
        _console.say(f"The group table is {folder / 'group.csv'}.")
    return int(n_failed > 0)


def _info(arguments: argparse.Namespace) -> int:
    for name in arguments.files:
        with mne.use_log_level("warning"), _console.collecting_warnings(echo=True):
            data = open_file(_path(name), _settings.with_flags({}, arguments))
            events, event_id = io.find_events(data)
        sfreq, types = data.info["sfreq"], data.get_channel_types()
        kind = f"{len(data)} epochs of " if isinstance(data, mne.BaseEpochs) else ""
        _console.say(f"{name}: {kind}{len(data.times) / sfreq:g} s at {sfreq:g} Hz")
        for wanted in dict.fromkeys(types):
            own = [n for n, t in zip(data.ch_names, types, strict=True) if t == wanted]
            _console.say(f"  {wanted} ({len(own)}): {', '.join(own)}")
        if data.info["bads"]:
            _console.say(f"  bad: {', '.join(data.info['bads'])}")
        counts = Counter(events[:, 2])
        found = [f"{label!r} ({counts[code]})" for label, code in event_id.items()]
        _console.say(f"  events: {', '.join(found) or 'none'}")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command ``mne-tvcausal``.

    Parameters
    ----------
    argv : list of str | None
        The arguments after the program's name. None takes the process's own.

    Returns
    -------
    status : int
        0 on success, 1 after an error, 2 for wrong usage, 130 if interrupted.
    """
    parser = _parser()
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if "function" not in arguments:
        parser.print_help()
        return 2
    try:
        return arguments.function(arguments)
    except KeyboardInterrupt:
        resumes = " Run it again to resume." * (arguments.function is _batch)
        _console.say(f"Interrupted.{resumes}", error=True)
        return 130
    except Exception as error:
        if arguments.debug:
            raise
        _console.say(f"error: {_console.explain(error)}", error=True)
        return 1
