"""The recipe."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from ..exceptions import InputError, InputTypeError
from ..typing import Recording
from . import _runner
from ._outcome import Outcome
from ._work import Cache, OpenedOnly, Work
from .output import _study
from .output._recordings import list_recordings
from .output._report import save_outcome
from .recipe._settings import check_settings
from .recipe._toml import format_settings, read_settings
from .recipe._values import merge
from .steps import READING

PathLike = str | os.PathLike[str]
Source = PathLike | Sequence[PathLike] | Recording
Recordings = PathLike | Sequence[PathLike] | Mapping[str, PathLike | Sequence[PathLike]]


def _split_source(source: Source) -> tuple[list[Path], Recording | None]:
    """Return the files of a recording, or else the object."""
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return [], source
    names: Any = source if isinstance(source, list | tuple) else [source]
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
        check_settings(settings := merge(settings))
        object.__setattr__(self, "_json", json.dumps(settings))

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
    def from_toml(cls, path: PathLike, **changes: Any) -> "Analysis":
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

    def to_toml(
        self, recordings: Mapping[str, Sequence[PathLike]] | None = None
    ) -> str:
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

    def to_script(self, files: Source) -> str:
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
        return _runner.run(self._work(files, None, n_jobs=-1, dry=True)).script

    def read(self, files_or_inst: Source, *, cache: Cache | None = None) -> Recording:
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
        work = self._work(files_or_inst, cache, keep_all=True)
        with mne.use_log_level("warning"):
            for step in (step for step in READING if step.is_on(work.call)):
                step.prepare(work)
            return work.joined().load_data()

    def run(
        self,
        files_or_inst: Source,
        *,
        n_jobs: int | None = None,
        on_step: Callable[[int, int, str], None] | None = None,
        cache: Cache | None = None,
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
        cache = OpenedOnly() if cache is None else cache
        self.estimate(files_or_inst, n_jobs=n_jobs, cache=cache)
        return _runner.run(self._work(files_or_inst, cache, n_jobs=n_jobs), on_step)

    def estimate(
        self,
        files_or_inst: Source,
        *,
        n_jobs: int | None = None,
        cache: Cache | None = None,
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
        return _runner.estimate(self._work(files_or_inst, cache, n_jobs=n_jobs))

    def preview(self, files_or_inst: Source, *, cache: Cache | None = None) -> Outcome:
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
        return _runner.run(self._work(files_or_inst, cache), compute=False)

    def _work(self, source: Source, cache: Cache | None, **manner: Any) -> Work:
        files, given = _split_source(source)
        call = check_settings(self.settings)
        return Work(call, Outcome(self, files), given, cache, **manner)

    def _save(self, outcome: Outcome, folder: Path, overwrite: bool) -> None:
        save_outcome(outcome, folder, overwrite)

    def find_recordings(self, recordings: Recordings) -> dict[str, list[Path]]:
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
        recordings: Recordings,
        folder: PathLike,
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
        manner = overwrite, n_jobs, on_recording, stop_at_error
        return _study.run_study(self, found, root, place, *manner)
