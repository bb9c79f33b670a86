"""What the child process is asked to do."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_tvcausal as tvc
from mne_tvcausal.analysis import Outcome, Statement, describe_result, describe_steps
from mne_tvcausal.exceptions import InputError, TVCausalError

from . import archive, worker
from .code import IMPORTS, Code, call
from .recording import Source
from .results import Run
from .words import plain_words, window_words

_DEMO = "given = tvc.simulation.motor_imagery(20, blink_rate=0, rng=0)"
_MOST_COMPONENTS = 20
_ICA_SAMPLES = 40_000
_SHOWN_SECONDS = 20
_opened: dict[Any, Any] = {}  # the files of the present recording


@dataclass
class Inspection:
    """What the data are like, as they would be analysed."""

    findings: list[Any] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)
    trials: list[dict[str, Any]] = field(default_factory=list)
    spectra: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    obstacle: str = ""  # why they cannot be analysed
    loud_signal: bool = False  # whether marking or cleaning could remove the signal


@dataclass
class Components:
    """An ICA solution, and what a user chooses its components by."""

    path: Path
    info: Any
    maps: np.ndarray  # (n_components, n_channels)
    shares: np.ndarray  # of the variance
    times: np.ndarray
    sources: np.ndarray  # (n_components, n_times), at the start of the recording


def _execute(script: str, source: Source) -> dict[str, Any]:
    """Run lines of our own, and return their variables."""
    variables = {"given": source.data}
    exec(IMPORTS + script, variables)
    return variables


def _recording(source: Source) -> Any:
    return source.paths or _execute(_DEMO if source.is_demo else "", source)["given"]


def _body(script: str, source: Source) -> str:
    """Drop the imports of a recipe's script, and let it make the demo."""
    body = script[script.index("#") :]
    return _DEMO + body[body.index("\n") :] if source.is_demo else body


def load(analysis: tvc.Analysis, source: Source, fresh: bool) -> tuple[Any, Any]:
    """Return the prepared recording and its events."""
    if fresh:
        _opened.clear()
    recording = analysis.read(_recording(source), cache=_opened)
    return recording, tvc.io.find_events(recording)


def preview(analysis: tvc.Analysis, source: Source) -> Any:
    """Return a recipe's outcome without its results."""
    with warnings.catch_warnings(action="ignore"):  # a run will give them
        return analysis.preview(_recording(source), cache=_opened)


def _spectra(opened: Any, analysed: list[Any]) -> dict[str, Any]:
    """Return the spectra of the chosen channels, before and after."""
    rows = [i for i, name in enumerate(opened.names) if name in analysed[0].names]
    after = [c.power for c in analysed if c.power.shape == analysed[0].power.shape]
    return {
        "As opened": (opened.freqs, opened.power[rows or slice(None)]),
        "As analysed": (analysed[0].freqs, np.mean(after, axis=0)),
    }


def inspect(analysis: tvc.Analysis, source: Source) -> Inspection:
    """Check the data of each condition. A finding of each kind is kept."""
    try:
        outcome = preview(analysis, source)
    except TVCausalError as error:
        return Inspection(obstacle=plain_words(error))
    opened = outcome.opened_check
    analysed = [c for c in outcome.recording_checks.values() if c is not opened]
    kinds: dict[str, tvc.Finding] = {}
    filtered = opened.filtered_channels if opened else []
    if used := [name for name in outcome.channels if name in filtered]:
        text = f"The amplifier seems to have filtered {', '.join(used)} otherwise "
        text += "than the rest. That cannot be corrected, and can cause false links."
        kinds["unlike"] = tvc.Finding("unlike", used, text, "", "drop_channels")
    for finding in outcome.faults["as analysed"]:
        kinds.setdefault(finding.kind, finding)
    every = [finding for found in outcome.faults.values() for finding in found]
    return Inspection(
        [*kinds.values()],
        outcome.steps,
        outcome.trials.to_dict("records"),
        _spectra(opened, analysed) if opened and analysed else {},
        "" if analysed else window_words(" ".join(outcome.warnings[-1:])),
        any(finding.remedy_kind == "keep_artifacts" for finding in every),
    )


def fit_components(analysis: tvc.Analysis, source: Source, path: Path) -> Components:
    """Fit an ICA to the good EEG channels, and save it."""
    data = analysis.read(_recording(source), cache=_opened)
    if len(picks := mne.pick_types(data.info, eeg=True)) < 3:
        raise InputError("An ICA needs three or more good EEG channels.")
    data.pick(picks)
    if data.info["highpass"] < 1 < data.info["sfreq"] / 20:  # drift spoils an ICA
        data.filter(1.0, None, verbose="error")
    x = data.get_data()
    x = np.hstack(x) if x.ndim == 3 else x
    strengths = np.linalg.eigvalsh(np.cov(x))
    count = min(int((strengths > 1e-8 * strengths[-1]).sum()), _MOST_COMPONENTS)
    ica = mne.preprocessing.ICA(count, method="fastica", max_iter="auto", rng=0)
    ica.fit(data, decim=max(x.shape[1] // _ICA_SAMPLES, 1), verbose="error")
    ica.save(path, verbose="error")
    sources = ica.get_sources(data).get_data()
    sources = np.hstack(sources) if sources.ndim == 3 else sources
    maps, sfreq = ica.get_components().T, data.info["sfreq"]
    power = (maps**2).sum(axis=1) * sources.var(axis=1)
    sources = sources[:, : round(_SHOWN_SECONDS * sfreq)]
    times = np.arange(sources.shape[1]) / sfreq
    return Components(path, data.info, maps, power / power.sum(), times, sources)


def estimate(analysis: tvc.Analysis, source: Source, n_jobs: int) -> float:
    """Return about how many seconds a recipe takes."""
    return analysis.estimate(_recording(source), n_jobs=n_jobs, cache=_opened)


def _pictures(outcome: Outcome) -> dict[str, np.ndarray]:
    """Draw the figures of the steps for which the window has no view."""
    import matplotlib.pyplot as plt

    steps, pictures = describe_steps(), {}
    plots = {
        f"{steps[kind].heading}, {plot.title}": plot.draw
        for kind in outcome.others
        for plot in steps[kind].figures(outcome)
    }
    if outcome.cleaning is not None:
        plots["What cleaning removed"] = partial(
            tvc.viz.plot_cleaning, outcome.cleaning
        )
    for title, draw in plots.items():
        with suppress(TVCausalError):  # the result matters more than its figure
            (figure := draw(show=False)).set_dpi(130)
            figure.canvas.draw()
            pictures[title] = np.array(figure.canvas.buffer_rgba())
            plt.close(figure)
    return pictures


def analyse(analysis: tvc.Analysis, source: Source, run: Run) -> list[Run]:
    """Run a recipe, and fill its run."""
    outcome = analysis.run(
        _recording(source), n_jobs=-1, on_step=worker.at_step, cache=_opened
    )
    vars(run).update(vars(outcome), script=_body(outcome.script, source))
    run.pictures = _pictures(outcome)
    info = describe_result(run.parts("measure")[0].results[0])
    if not analysis.settings.keys() & {"prepare", "clean"} and not info.spectrum:
        run.prepared = bool(info.settings.get("preparation"))  # before it was saved
    return [run]


def run_lines(
    analysis: tvc.Analysis, source: Source, run: Run, lines: str
) -> list[Run]:
    """Run what has no recipe, on the recording as a recipe reads it."""
    given = source.paths or Code("given")
    run.script = (f"{_DEMO}\n" if source.is_demo else "") + (
        f"recording = {call(f'tvc.{analysis!r}.read', given)}\n{lines}"
    )
    variables = _execute(run.script, source)
    run.decisions, run.cues = variables.get("decisions"), variables.get("cues")
    run.dvv = variables.get("dvv", {})
    if run.dvv:
        p_values = ", ".join(f"{n} {test.p_value:.2g}" for n, test in run.dvv.items())
        said = [
            f"p-values against a stationary linear signal, not corrected: {p_values}.",
            "Artifacts and changes of amplitude give a small one too.",
        ]
        run.statements = [*map(Statement, said)]
    return [run]


def run_study(
    analysis: tvc.Analysis, recordings: Any, folder: Path, overwrite: bool, run: Run
) -> list[Run]:
    """Analyse many recordings, one after another, and fill the group's run."""

    def ended(name: str, status: str, messages: list[str]) -> None:
        worker.send("news", name, status, messages)

    with tvc.progress_callback(lambda *_: None):  # it is counted in recordings
        study = analysis.run_study(
            recordings, folder, overwrite=overwrite, on_recording=ended
        )
    found, done = study.results, (study.status.status == "done").sum()
    run.results = found.get("mean") or found.get("direction_mean") or {}
    if not run.results:
        raise InputError(
            f"There is no result of the group: {done} of {len(study.status)} "
            f"recordings were analysed. See the list, and {folder}."
        )
    run.directions = found.get("direction_contrast", {})
    run.comparisons = found.get("comparison", {}) | found.get("groups", {})
    run.baselines, run.robustness = found.get("baseline", {}), study.robustness
    run.statements, run.methods = study.statements, study.methods
    run.recording = f"{done} recordings in {folder.name}"
    listed = {name: [*map(str, files)] for name, files in recordings.items()}
    run.script = (
        f"study = tvc.{analysis!r}.run_study({listed!r}, {str(folder)!r})\n"
        "results = study.results.get('mean') or study.results['direction_mean']\n"
        "directions = study.results.get('direction_contrast')\n"
        "comparisons = study.results.get('comparison', {})\n"
        "comparisons |= study.results.get('groups', {})\n"
        "baselines = study.results.get('baseline')\n"
    )
    return [run]


def back_up(runs: list[Run], stem: Path) -> list[Run]:
    """Write each run to a file of its own, from which a crash is recovered."""
    for number, run in enumerate(runs):
        path = stem.with_name(f"{stem.name}-{number:04}{archive.SUFFIX}")
        with suppress(OSError, ValueError):  # the result matters more than its copy
            archive.save_session([run], None, path.with_suffix(".partial"))
            run.backup = path.with_suffix(".partial").replace(path)
    return runs


def with_backup(stem: Path, make: Callable[..., list[Run]], *args: Any) -> list[Run]:
    """Make runs, and back them up."""
    return back_up(make(*args), stem)


def read_session(paths: list[Path], stem: Path) -> tuple[list[Run], Any]:
    """Return the runs in some files, and the choices of the last session among them."""
    states = [archive.read_state(path) for path in paths]
    runs = back_up(archive.read_runs(paths), stem)
    return runs, next(filter(None, states[::-1]), None)
