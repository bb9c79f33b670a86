"""A session's choices as plain data, and a settings file as a session's choices."""

import base64
import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne_tvcausal as tvc
from mne_tvcausal.analysis import Outcome
from mne_tvcausal.exceptions import InputError

from . import archive, tasks
from .channels import Choice
from .jobs import Job
from .methods import METHODS, SETTINGS, Settings, first_settings, set_field
from .recording import Selection, Source
from .runner import Progress
from .session import Session
from .store import STATE, read_value
from .study import Study
from .workspace import Cleaning, cleans

_READING = ("sfreq", "names", "encoding")
_RESOLVED = ("channels", "pairs", "events", "tmin", "tmax", "label")
Locate = Callable[[Path], Path | None]


def snapshot(session: Session) -> dict[str, Any] | None:
    """Return all that was chosen; None without a recording that can be opened again."""
    if (source := session.source) is None or source.data is not None:
        return None
    return {
        "source": source.settings | {"paths": source.paths},
        "settings": copy.deepcopy(session.settings),
        "aside": copy.deepcopy(session.aside),
        **{
            name: asdict(getattr(session, name))
            for name in ("selection", "choice", "study")
        },
    }


def for_file(session: Session) -> dict[str, Any] | None:
    """Return the snapshot with what finds its files again, and with its ICA."""
    if (state := snapshot(session)) is not None:
        paths = [Path(path) for path in state["source"]["paths"]]
        state["sizes"] = [path.is_file() and path.stat().st_size for path in paths]
        if os.path.isfile(name := session.settings.get("ica", "")):
            state["ica"] = base64.b64encode(Path(name).read_bytes()).decode()
    return state


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _make(kind: Any, fields: dict[str, Any]) -> Any:
    return kind(**{key: _frozen(value) for key, value in fields.items()})


def _find(paths: Sequence[str], near: Path, locate: Locate) -> tuple[str, ...] | None:
    """Look for each file in its place, then beside the session and the others."""
    found, folders = [], [near]
    for name in paths:
        base = name.replace("\\", "/").rpartition("/")[2]  # it may be of another system
        places = [Path(name), *(folder / base for folder in folders)]
        path = next(filter(os.path.exists, places), None) or locate(Path(name))
        if path is None:
            return None
        found.append(str(path))
        folders.insert(0, path.parent)
    return tuple(found)


def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return the choices of format 2, which were not yet a recipe's settings."""
    forms = {name: first_settings(name) for name in METHODS}
    for name, form in forms.items():
        fields = dict(state["values"].get(name, {}))
        for field in sorted(fields, key=lambda field: field == "test"):
            set_field(form, field, fields[field])
        if not fields.get("test"):
            form.pop("surrogates", None)
    form, further, test = (
        forms.pop(state["method"]),
        state["further"],
        state["comparison"],
    )
    settings = further | form | state["preparation"]
    settings["options"] = further.get("options", {}) | form["options"]
    sides = (
        {"baseline": test["baseline"]}
        if test["against_baseline"]
        else {"compare": test["pair"]}
    )
    rest = sides | {
        "exclude": state["bads"],
        "ensemble": state["evoked"] and "mean",
        "quantity": test["quantity"] != "links" and test["quantity"],
        "permutations": test["permutations"],
    }
    settings |= {key: value for key, value in rest.items() if value}
    return state | {"settings": settings, "aside": forms}


def _take_up(
    session: Session, settings: Settings, choice: Choice, then: Callable[[], None]
) -> None:
    """Make settings the session's. Those of cleaning count once they are applied."""
    steps = {key: settings.pop(key) for key in [*settings] if cleans(key)}
    bads = [name for name in session.electrodes if name in steps.get("exclude", ())]
    session.settings = settings | session.cleaning.settings
    session.edit()
    cleaning = Cleaning(steps, choice, session.selection.bad_spans)
    session.clean(cleaning.changed(exclude=bads or None), then)


def restore(
    session: Session, state: dict[str, Any], near: Path, locate: Locate
) -> None:
    """Open a session's recording again, with its preparation and its choices."""
    try:
        source = _make(Source, {k: state["source"][k] for k in (*_READING, "paths")})
        state = state if "settings" in state else _upgraded(state)
        selection, choice = (
            _make(Selection, state["selection"]),
            _make(Choice, state["choice"]),
        )
        settings, aside = dict(state["settings"]), dict(state["aside"])
        study, ica = Study(**state["study"]), base64.b64decode(state.get("ica", ""))
        settings["measure"] = METHODS[settings["measure"]].name
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            "The session's choices are damaged. Its results are open."
        ) from error
    if (paths := _find(source.paths, near, locate)) is None:
        session.say("warning", "The results are open without their recording.")
        return
    named = Path(str(settings.get("ica")))
    if ica and not (named.is_file() and named.read_bytes() == ica):
        (path := session.store.new_solution()).write_bytes(ica)
        settings["ica"] = str(path)

    def settled() -> None:
        session.history = []
        session.saved_as = snapshot(session)
        for name, size in zip(paths, state.get("sizes", ()), strict=False):
            if size and os.path.getsize(name) != size:
                text = (
                    "is not the file that the session was saved with: its size differs"
                )
                session.say("warning", f"{Path(name).name} {text}.")

    def choose() -> None:
        session.selection = replace(
            selection, events=tuple(n for n in selection.events if n in session.events)
        )
        session.aside, session.study = aside, study
        session.set_study()
        _take_up(session, settings, choice, settled)

    session.open(replace(source, paths=paths), choose, quietly=True)


def open_saved(session: Session, paths: Sequence[Path], locate: Locate) -> None:
    """Add the runs in some files, and take up the session that one of them holds."""

    def done(found: Any) -> None:
        runs, state = found
        session.store.remember(paths)
        session.add(runs)
        if state is not None:
            restore(session, state, paths[-1].parent, locate)

    job = Job(Progress("Opening"), done)
    session.start(job, tasks.read_session, [*paths], session.store.new_stem())


def recover(session: Session, folder: Path, locate: Locate) -> None:
    """Take over what a window left when it crashed."""
    state = read_value(folder / STATE)

    def done(found: Any) -> None:
        for run in found[0]:
            run.saved = False
        session.add(found[0])
        if state:
            restore(session, state, folder, locate)
        session.store.keep(state or {})
        if all(run.backup for run in found[0]):
            session.store.discard(folder)

    paths = sorted(folder.glob(f"*{archive.SUFFIX}"))
    job = Job(Progress("Recovering"), done)
    session.start(job, tasks.read_session, paths, session.store.new_stem())


def write_settings(session: Session, path: Path) -> None:
    """Write the command's settings file, for the study or the open recording."""
    assert session.source is not None
    study, analysis = session.study, session.analysis(session.study.compare)
    recordings = study.recordings or study.with_files(session.source.paths)
    if len(recordings) > 1:
        analysis = study.shared(analysis)
    path.write_text(analysis.to_toml(recordings), "utf-8")


def _items(values: Sequence[Any], whole: Any = ()) -> list[Any]:
    """Split what a file lists as ``"C3,C4"``."""
    split = (
        [item.strip() for item in v.split(",")]
        if isinstance(v, str) and v not in whole
        else [v]
        for v in values
    )
    return [item for parts in split for item in parts if item]


def _selection(
    session: Session, settings: dict[str, Any], outcome: Outcome
) -> Selection:
    spans = (
        tuple(map(float, span.split(":") if isinstance(span, str) else span))
        for span in _items(settings.pop("bad_spans", ()))
    )
    labels = [
        (event, label) for label, some in outcome.events.items() for event in some
    ]
    if len(dict(labels)) < len(labels):
        raise InputError("The window cannot put one event in two conditions.")
    marks: Any = {"bad_spans": tuple(spans), "pooled": False, "by_event": bool(labels)}
    data = session.recording
    whole = 0.0, len(data.times) / data.info["sfreq"]
    if session.has_epochs:
        whole = data.tmin, data.tmax
    limits = settings.get("tmin", whole[0]), settings.get("tmax", whole[1])
    if not labels:
        return replace(session.selection, span=limits, **marks)
    events = tuple(event for event, _ in labels)
    renamed = tuple(pair for pair in labels if pair[0] != pair[1])
    return replace(
        session.selection, events=events, labels=renamed, limits=limits, **marks
    )


def _adopt(session: Session, analysis: tvc.Analysis, outcome: Outcome) -> None:
    """Take up a recipe, with its names as ``outcome`` has resolved them."""
    settings, names = analysis.settings, session.electrodes
    session.selection = _selection(session, settings, outcome)
    method = METHODS[settings.setdefault("measure", SETTINGS["measure"].default)]
    options = settings.setdefault("options", {})
    for key in settings.keys() & method.options.keys() - SETTINGS.keys():
        value, quantity = settings.pop(key), method.options.get("measure")
        if key == "freqs":
            value = " ".join(value)
        elif key == "component":
            value = _items(value)
            if len(value) == 1 and not method.options[key].many:
                value = value[0]
        options[
            "measure"
            if key == "method" and quantity and value in quantity.choices
            else key
        ] = value
    if "alpha" in settings.keys() & method.options and not settings.keys() & {
        "surrogates",
        "direction",
    }:
        options["alpha"] = settings.pop("alpha")
    if (typed := settings.get("reference")) and typed[0].casefold() in (
        "average",
        "csd",
    ):
        settings["reference"] = [typed[0].casefold()]
    elif typed:
        settings["reference"] = tvc.io.match_channels(_items(typed, names), names)
    bads = tvc.io.match_channels(_items(settings.get("exclude", ()), names), names)
    settings["exclude"] = [*{*bads, *session.recording.info["bads"]} - session.faulty]
    if "compare" in settings:
        labels = [label for label in settings["compare"] if label is not True]
        settings["compare"] = _items(labels, outcome.events) or [*outcome.events]
    pairs = tuple({frozenset(pair): pair for pair in outcome.pairs[::-1]}.values())
    session.set_study(compare=bool(settings.keys() & {"compare", "baseline"}))

    def say() -> None:
        if 2 * len(pairs) > len(outcome.pairs):
            session.say("warning", "The window computes each pair both ways.")

    rest = {k: v for k, v in settings.items() if k not in (*_RESOLVED, *_READING)}
    _take_up(
        session, rest, Choice(tuple(outcome.channels), pairs[::-1], bool(pairs)), say
    )


def open_settings(session: Session, path: Path) -> None:
    """Apply a settings file to the open recording, or to the first that it lists."""
    analysis = tvc.Analysis.from_toml(path)
    try:
        found = analysis.find_recordings(path)
    except ValueError as error:
        if session.source is None:
            raise InputError(f"{error} Or open a recording first.") from error
        found = {}
    recordings = {name: [*map(str, runs)] for name, runs in found.items()}
    reading = {key: _frozen(analysis.settings.get(key)) for key in _READING}
    source = session.source or Source(tuple(next(iter(recordings.values()))))
    source = replace(source, **{k: v for k, v in reading.items() if v is not None})

    def resolve() -> None:
        job = Job(Progress("Opening"), partial(_adopt, session, analysis))
        session.start(job, tasks.preview, analysis, source)

    session.store.remember([path])
    if recordings:
        session.set_study(recordings=recordings)
    resolve() if source == session.source else session.open(source, resolve)
