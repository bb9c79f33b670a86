"""The Study step: the same recipe for other recordings."""

from pathlib import Path

from qtpy import QtCore, QtGui, QtWidgets

import mne_tvcausal as tvc
from mne_tvcausal.exceptions import InputError

from .._model.methods import METHODS
from .._model.session import Session
from .files import Files
from .widgets import Tick, box, button, label, short_label, tip, yielding


class StudyPanel(QtWidgets.QWidget):
    """Lists the recordings, runs them, and tells how each has fared."""

    def __init__(self, session: Session, files: Files) -> None:
        super().__init__()
        self._session, self._files = session, files
        self.list = QtWidgets.QListWidget()
        self.list.setSelectionMode(self.list.SelectionMode.ExtendedSelection)
        yielding(self.list, 90)
        self.add = button(
            "Add files…",
            self._add_files,
            "Files of one folder whose names differ only in their run, such as R04 and "
            "R08 or run-1 and run-2, are joined as one recording.",
        )
        self.add_folder = button(
            "Add a folder…",
            self._add_folder,
            "A BIDS root, or a folder in which to find files like the open one.",
        )
        self.remove = button("Remove", self._remove)
        self.folder = button("", self._pick_folder)
        self.compare = Tick("Include the test of Compare")
        self.overwrite = Tick("Redo what has other settings")
        self.run = button(
            "", self._start, "Finished recordings are kept.", primary=True
        )
        self.report = button("Open the group's report", self._open_report)
        self.note = label()
        self._fields = QtWidgets.QWidget()
        settings = box(
            button("Open settings…", files.open_settings, "The command's TOML file."),
            button("Save settings…", files.save_settings, "For mne-tvcausal batch."),
        )
        box(
            box(self.add, self.add_folder, self.remove),
            *(
                self.folder,
                self.compare,
                self.overwrite,
                self.run,
                self.report,
                settings,
            ),
            vertical=True,
            parent=self._fields,
        ).setContentsMargins(0, 0, 0, 0)
        box(self.note, (self.list, 1), self._fields, vertical=True, parent=self)

        self.compare.changed.connect(
            lambda: session.set_study(compare=self.compare.get())
        )
        self.overwrite.changed.connect(
            lambda: session.set_study(overwrite=self.overwrite.get())
        )
        session.listen("study recording method bads selection ran", self._show)
        session.listen("job", lambda: self._fields.setEnabled(session.progress is None))

    def _add_files(self) -> None:
        paths = sorted(self._files.ask_files("Recordings of the study"))
        self._session.set_study(recordings=self._session.study.with_files(paths))

    def _add_folder(self) -> None:
        session, source = self._session, self._session.source
        if not (name := self._files.ask_folder("The folder of the recordings")):
            return
        with session.reporting():
            if (Path(name) / "dataset_description.json").is_file():
                found = tvc.Analysis().find_recordings(name).items()
                more = {key: [*map(str, runs)] for key, runs in found}
                session.set_study(recordings=session.study.recordings | more)
                return
            ending = Path(source.paths[0]).suffix if source and source.paths else ""
            paths = sorted(Path(name).rglob(f"[!.]*{ending}")) if ending else []
            paths = [path for path in paths if not path.name.endswith("-ica.fif")]
            if not paths:
                raise InputError(
                    f"{name} is no BIDS root, and has no file like the open one."
                )
            session.set_study(recordings=session.study.with_files([*map(str, paths)]))

    def _remove(self) -> None:
        rows = {index.row() for index in self.list.selectedIndexes()}
        entries = enumerate(self._session.study.recordings.items())
        self._session.set_study(recordings=dict(e for i, e in entries if i not in rows))

    def _pick_folder(self) -> None:
        if name := self._files.ask_folder("The folder for the study's results"):
            self._session.set_study(folder=name)

    def _start(self) -> None:
        session = self._session
        if not session.study.recordings:
            self._add_files()
        if session.study.recordings and not session.study.folder:
            self._pick_folder()
        if session.study.recordings and session.study.folder:
            session.run_study()

    def _open_report(self) -> None:
        path = Path(self._session.study.folder) / "report.html"
        QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path)))

    def _show(self) -> None:
        session, study = self._session, self._session.study
        self.list.clear()
        for name, runs in study.recordings.items():
            status, messages = session.study_states.get(name, ("", ""))
            text = f"{name}  ({len(runs)} run{'s' * (len(runs) > 1)})"
            if status:
                text += (
                    f": {status}. {messages}" if status == "failed" else f": {status}"
                )
            self.list.addItem(item := QtWidgets.QListWidgetItem(text))
            item.setToolTip(tip(f"{', '.join(runs)}. {messages}"))
        place = Path(study.folder)
        self.folder.setText(
            f"Results in: {short_label(place.name, 24) or 'choose a folder'}…"
        )
        self.folder.setToolTip(tip(study.folder))
        self.compare.put(study.compare)
        self.overwrite.put(study.overwrite)
        begun = 0 < len(session.study_states) < len(study.recordings)
        self.run.setText("Resume" if begun else "Apply to other recordings")
        self.report.setEnabled(bool(study.folder) and (place / "report.html").is_file())
        marks = {"bad_spans": session.selection.bad_spans}
        marked = ", ".join(study.individual_steps(session.settings | marks).values())
        self.note.setText(
            "Each recording gets the present cleaning, trials, channels and method "
            f"({METHODS[session.method].title}). List the open one too, if it is of "
            "the group." + (f" Its own {marked} are applied to none." if marked else "")
        )
