"""The commands and their flags. The library is imported only once one is named."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__

_PROGRAM = "mne-tvcausal"
_EXAMPLE = f"""example:
  {_PROGRAM} run S001R04.edf S001R08.edf S001R12.edf --channels C3 C4 \\
      --events left=T1 right=T2 --tmin -1 --tmax 4 \\
      --clean --direction --direction-window 0.5 --compare
"""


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


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=_PROGRAM,
        description="Which EEG channel drives which, when, and whether linearly.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, text: str, **options: Any) -> Any:
        subparser = commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            **options,
        )
        subparser.set_defaults(command=name)
        return subparser

    demo = command(
        "demo", "look for a link planted in a simulated head; needs no download"
    )
    _add_output_flags(demo, "tvcausal_demo")

    info = command("info", "list the channels, events and faults of recordings")
    info.add_argument("files", nargs="+", metavar="FILE")
    info.add_argument("--debug", action="store_true", help="show tracebacks")

    usage = "%(prog)s FILE... [options]"
    run = command("run", "analyse one recording", usage=usage, epilog=_EXAMPLE)
    run.add_argument("files", nargs="+", metavar="FILE", help="several are its runs")
    run.add_argument("--settings", metavar="FILE", help="TOML; flags override it")

    usage = "%(prog)s SETTINGS [FILE...] [options]"
    batch = command(
        "batch", "analyse many recordings alike, and the group", usage=usage
    )
    batch.add_argument("settings", metavar="SETTINGS", help="TOML; flags override it")
    batch.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="or a BIDS root; default: the settings' recordings",
    )
    if chosen in ("info", "run", "batch"):
        from ._flags import add_flags

        add_flags(commands.choices[chosen], chosen)
    _add_output_flags(run, "tvcausal_results")
    _add_output_flags(batch, "tvcausal_study")
    live = command("live", "decode a live LSL stream, or list the streams")
    if chosen == "live":
        from ._live import add_live_flags

        add_live_flags(live)
    return parser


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
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(next(iter(words), None))
    try:
        arguments = parser.parse_args(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    if "command" not in arguments:
        parser.print_help()
        return 2
    import matplotlib
    import mne

    from . import _commands, _console

    matplotlib.use("agg")
    try:
        with mne.use_log_level("warning"), _console.printing_warnings():
            return getattr(_commands, arguments.command)(arguments)
    except KeyboardInterrupt:
        resumes = " Run it again to resume." if arguments.command == "batch" else ""
        _console.say(f"Interrupted.{resumes}", error=True)
        return 130
    except Exception as error:
        if arguments.debug:
            raise
        _console.say(f"error: {_console.explain(error)}", error=True)
        return 1
