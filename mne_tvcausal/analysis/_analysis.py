"""The recipe."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..exceptions import InputError, InputTypeError
from ._budget import estimate_seconds
from ._call import make_call
from ._outcome import Outcome, collecting_warnings
from ._script import Script
from ._values import merge
from .output import _study
from .output._recordings import list_recordings
from .recipe._toml import format_settings, read_settings
from .steps._epochs import Condition, cut_conditions
from .steps._measure import Computation
from .steps._prepare import ANALYSED, OpenedOnly, Preparation


def _split_source(source: Any) -> tuple[list[Path], Any]:
    """Return the files of a recording, or else the object."""
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return [], source
    names = source if isinstance(source, list | tuple) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputTypeError(
            "A recording is a Raw, Epochs, a file's name or a list of the files of its "
            f"runs; got {type(source).__name__}."
        )
    files = [Path(name).expanduser().absolute() for name in names]
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("A file is named twice. Name each run once.")
    return files, None


@dataclass(frozen=True, init=False, repr=False)
class Analysis:
    """A recipe: how to read, prepare, cut, measure, test, compare and draw.

    It cannot be changed, and it is checked when it is made, as far as that needs no
    recording. The command ``mne-tvcausal`` and the window both run one.

    Parameters
    ----------
    **settings
        Named like the flags of :doc:`/guide/cli`, with underscores, and like the
        arguments of the measure. ``events`` may be a dict from labels to events, and
        ``pairs`` a list of ``(source, target)``. ``options`` is a dict for arguments
        of the measure, needed only for one that has the name of a setting.

    See Also
    --------
    mne_tvcausal.analysis.describe_settings
    mne_tvcausal.analysis.describe_measures

    Examples
    --------
    >>> analysis = Analysis(
    ...     channels=["C3", "C4"], events={"left": "T1"}, tmin=-1, tmax=4, degree=2
    ... )
    >>> analysis.run(["S001R04.edf", "S001R08.edf"]).save("out")  # doctest: +SKIP
    """

    _json: str

    def __init__(self, **settings: Any) -> None:
        own = merge(settings)
        make_call(own)
        object.__setattr__(self, "_json", json.dumps(own))

    def __repr__(self) -> str:
        return f"Analysis({', '.join(f'{k}={v!r}' for k, v in self.settings.items())})"

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of what was set; all else has its default."""
        return json.loads(self._json)

    def replace(self, **changes: Any) -> "Analysis":
        """Return the recipe with some settings changed.

        Parameters
        ----------
        **changes
            The settings. None unsets one.

        Returns
        -------
        analysis : Analysis
            A new recipe.
        """
        return Analysis(**merge(self.settings, changes))

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], **changes: Any) -> "Analysis":
        """Read a settings file.

        Parameters
        ----------
        path : path-like
            The file. For its ``recordings``, pass it to :meth:`run_study` too.
        **changes
            Settings that override the file's.

        Returns
        -------
        analysis : Analysis
            The recipe.
        """
        return cls(**merge(read_settings(Path(path).expanduser())[0], changes))

    def to_toml(self, recordings: Mapping[str, Sequence[Any]] | None = None) -> str:
        """Return the text of a settings file, to be saved as UTF-8.

        Parameters
        ----------
        recordings : dict | None
            By name, the files of the recordings that it lists for ``batch``.

        Returns
        -------
        text : str
            What :meth:`from_toml` and the command read.
        """
        return format_settings(self.settings, recordings or {})

    def to_script(self, files: Any) -> str:
        """Return a script of plain library calls that gives the numbers of :meth:`run`.

        The recording is read and prepared, since its names and faults decide some
        lines, but nothing is measured.

        Parameters
        ----------
        files : path-like | list of path-like | Raw | Epochs
            As in :meth:`run`. For an object, the script starts from ``given``.

        Returns
        -------
        script : str
            It leaves ``results``, and what else was asked for, under the names that
            :class:`~mne_tvcausal.analysis.Outcome` has for them.
        """
        return self._run(files, -1, None, None, dry=True).script

    def read(self, files_or_inst: Any, *, cache: dict[Any, Any] | None = None) -> Any:
        """Return the recording as it is after preparation, with all its channels.

        Parameters
        ----------
        files_or_inst : path-like | list of path-like | Raw | Epochs
            As in :meth:`run`.
        cache : dict | None
            As in :meth:`run`.

        Returns
        -------
        recording : Raw | Epochs
            Loaded, and not yet cut into conditions.
        """
        files, given = _split_source(files_or_inst)
        with mne.use_log_level("warning"):
            work = Preparation(self.settings, Script(), files, keep_all=True)
            return work.run(given, cache).load_data()

    def run(
        self,
        files_or_inst: Any,
        *,
        n_jobs: int | None = None,
        on_step: Callable[[int, int, str], None] | None = None,
        cache: dict[Any, Any] | None = None,
    ) -> Outcome:
        """Analyse one recording.

        Parameters
        ----------
        files_or_inst : path-like | list of path-like | Raw | Epochs
            A file, the files of a recording's runs, or an object, which is not changed.
        n_jobs : int | None
            The number of cores; -1 is all. Results do not depend on it.
        on_step : callable | None
            Called as ``on_step(done, total, text)`` before each long step, such as the
            measure of one condition. Within a step, see
            :func:`~mne_tvcausal.progress_callback`.
        cache : dict | None
            Where opened files and their last preparation are kept, so that a later
            call with the same dict does not repeat them.

        Returns
        -------
        outcome : Outcome
            The results, and what to say of them. If a direction test, a comparison or
            a band fails, the rest is kept, and ``failures`` says why.
        """
        return self._run(files_or_inst, n_jobs, on_step, cache, dry=False)

    def estimate(
        self,
        files_or_inst: Any,
        *,
        n_jobs: int | None = None,
        cache: dict[Any, Any] | None = None,
    ) -> float:
        """Tell roughly how long :meth:`run` computes, from the recording's shape alone.

        A job past the limits of memory or time is refused, as :meth:`run` refuses it.

        Parameters
        ----------
        files_or_inst : path-like | list of path-like | Raw | Epochs
            As in :meth:`run`.
        n_jobs : int | None
            As in :meth:`run`.
        cache : dict | None
            As in :meth:`run`.

        Returns
        -------
        seconds : float
            Without reading, preparing and compiling.
        """
        files, given = _split_source(files_or_inst)
        return estimate_seconds(self.settings, files, given, n_jobs, cache)

    def preview(
        self, files_or_inst: Any, *, cache: dict[Any, Any] | None = None
    ) -> Outcome:
        """Prepare, cut and check a recording, and measure nothing.

        Parameters
        ----------
        files_or_inst : path-like | list of path-like | Raw | Epochs
            As in :meth:`run`.
        cache : dict | None
            As in :meth:`run`.

        Returns
        -------
        outcome : Outcome
            Without results: the channels, steps, trials and recording checks that
            :meth:`run` would have.
        """
        with mne.use_log_level("warning"):
            return self._cut(files_or_inst, cache, check=True)[0]

    def _cut(
        self, source: Any, cache: Any, *, check: bool
    ) -> tuple[Outcome, Preparation, dict[str, Condition]]:
        files, given = _split_source(source)
        work = Preparation(self.settings, Script(), files, checks={} if check else None)
        outcome = Outcome(self, files, steps=work.steps)
        with collecting_warnings(outcome.warnings):
            conditions = cut_conditions(work, work.run(given, cache))
            for label, own in conditions.items() if check else ():
                work.check(f"{label} {ANALYSED}", own.analysed(), work.used)
        outcome.channels, outcome.recording_checks = work.used, work.checks or {}
        outcome.pairs = [(source, target) for source, target in work.pairs]
        outcome.events = {label: own.events for label, own in conditions.items()}
        outcome.trials = pd.DataFrame(
            {"condition": label, "events": ", ".join(own.events), **own.counts}
            | {"data": own.describe()}
            for label, own in conditions.items()
        )
        return outcome, work, conditions

    def _run(
        self, source: Any, n_jobs: int | None, on_step: Any, cache: Any, *, dry: bool
    ) -> Outcome:
        opened = OpenedOnly() if cache is None else cache
        if not dry:
            self.estimate(source, n_jobs=n_jobs, cache=opened)
        with mne.use_log_level("warning"):
            outcome, work, conditions = self._cut(source, opened, check=not dry)
            del opened
            call = make_call(self.settings)
            steps = [*Computation(work, call, conditions, outcome, n_jobs, dry).steps()]
            for done, (text, step) in enumerate(steps):
                if on_step is not None:
                    on_step(done, len(steps), text)
                with collecting_warnings(outcome.warnings):
                    step()
        outcome.script = work.script.text
        return outcome

    def find_recordings(self, recordings: Any) -> dict[str, list[Path]]:
        """List the recordings that :meth:`run_study` would analyse.

        Parameters
        ----------
        recordings : path-like | list | dict
            As in :meth:`run_study`.

        Returns
        -------
        files : dict of list
            By name, the files of each recording's runs.
        """
        return list_recordings(recordings, self.settings)[0]

    def run_study(
        self,
        recordings: Any,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        n_jobs: int | None = None,
        on_recording: Callable[[str, str, list[str]], None] | None = None,
        stop_at_error: bool = False,
    ) -> _study.StudyOutcome:
        """Analyse many recordings alike, and the group; see :doc:`/guide/studies`.

        Recordings that are finished in ``folder`` are kept, so a second call resumes.

        Parameters
        ----------
        recordings : path-like | list | dict
            Files or patterns, each file a recording; a dict from names to the files of
            their runs; the root of a BIDS data set; or a settings file that lists them.
        folder : path-like
            Where everything is written.
        overwrite : bool
            Whether to redo recordings whose settings or contents have changed.
        n_jobs : int | None
            How many recordings are analysed at once; -1 is one a core.
        on_recording : callable | None
            Called as ``on_recording(name, status, messages)`` as each ends: ``"done"``
            or ``"kept"`` with its warnings, or ``"failed"`` with its error.
        stop_at_error : bool
            Raise the error of a recording, rather than go on with the others.

        Returns
        -------
        study : StudyOutcome
            The state of each recording, and the group's results.
        """
        found, root = list_recordings(recordings, self.settings)
        place = Path(folder).expanduser().absolute()
        jobs = _study.make_jobs(self, found, place, overwrite, stop_at_error)
        return _study.run_study(self, jobs, place, root, n_jobs, on_recording)
