"""The main window: it lays out the panels and holds the menus."""

import gc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qtpy import QtCore, QtGui, QtWidgets

from ._model import state
from ._model.session import Session
from ._panels import dialogs, manual
from ._panels.analyse import AnalysePanel, ComparePanel
from ._panels.clean import CleanPanel
from ._panels.data import DataPanel
from ._panels.export import ExportPanel
from ._panels.files import Files
from ._panels.recovery import Recovery
from ._panels.stage import Stage
from ._panels.start import StartScreen
from ._panels.status import Messages, StatusBar
from ._panels.study import StudyPanel
from ._panels.widgets import box, button, scrolling, short_label, silent

STEPS = ("Data", "Clean", "Analyse", "Compare", "Study", "Export")
_POLL = 50  # ms
_SIZE = 1340, 800
_NAME = "mne-tvcausal"


class MainWindow(QtWidgets.QMainWindow):
    """The steps on the left, the traces and results on the right."""

    closed = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session()
        self.stage, self.status = Stage(session), StatusBar(session)
        self.messages, self.recovery = Messages(session), Recovery(self, session)
        self.files = Files(self, session, self.stage)
        self.start = StartScreen(self.files.open_files, self.files.open_demo)
        self.data, self.clean = DataPanel(session), CleanPanel(session)
        self.analyse = AnalysePanel(session)
        self.commands: dict[str, Any] = {}
        self._needs: dict[str, set[str]] = {}
        self._add_menus()
        self.compare = ComparePanel(session, self.commands["Figure…"])
        self.study = StudyPanel(session, self.files)
        self.export = ExportPanel(session, self.files, self.commands)
        self._lay_out()
        self._offer_earlier()

        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(session.poll)
        self._timer.start(_POLL)
        session.listen("recording scene job bads selection", self._show)
        session.listen("opened", partial(self._go_to_step, STEPS.index("Clean"), False))
        session.listen("long_job", self._ask_first)
        gc.freeze()  # so that collecting old figures does not scan every library
        session.runner.start()  # it warms up while the user chooses a file
        self._show()

    def _lay_out(self) -> None:
        self.steps, self._panels = QtWidgets.QTabBar(), QtWidgets.QStackedWidget()
        self.steps.setUsesScrollButtons(False)
        self.steps.setDrawBase(False)
        for title in STEPS:
            self.steps.addTab(title)
            self._panels.addWidget(scrolling(getattr(self, title.lower())))
        self.steps.currentChanged.connect(lambda index: self._go_to_step(index))
        self.next = button("", lambda: self._go_to_step(self.steps.currentIndex() + 1))
        self._side = QtWidgets.QWidget()
        least = self.fontMetrics().horizontalAdvance("n" * 44)
        self._side.setMinimumWidth(max(least, self.steps.sizeHint().width()) + 20)
        box(self.steps, (self._panels, 1), self.next, vertical=True, parent=self._side)
        self._work = QtWidgets.QSplitter()
        self._work.setChildrenCollapsible(False)
        self._work.addWidget(self._side)
        self._work.addWidget(self.stage)
        self._work.setStretchFactor(1, 1)
        self._work.setSizes([1, 10000])
        self._pages = QtWidgets.QStackedWidget()
        self._pages.addWidget(self.start)
        self._pages.addWidget(self._work)
        centre = QtWidgets.QWidget()
        layout = box((self._pages, 1), self.messages, vertical=True, parent=centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        room = QtWidgets.QApplication.primaryScreen().availableGeometry()
        self.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height() - 40))

    def _add_menus(self) -> None:
        files, stage, cursor = self.files, self.stage, self.stage.cursor_bar
        # The label, the shortcut, what the command needs, and what it does.
        menus: dict[str, list[tuple[str, str, str, Callable[[], Any]]]] = {
            "&File": [
                ("Open…", "Ctrl+O", "idle", files.open_files),
                ("Open a folder…", "", "idle", files.open_folder),
                ("Add runs…", "", "idle files", partial(files.open_files, join=True)),
                ("Rate and channel names…", "", "idle files", files.edit_details),
                ("Load the demo", "Ctrl+D", "idle", files.open_demo),
                ("Save the session…", "Ctrl+S", "idle figure", files.save_session),
                ("Open settings…", "", "idle", files.open_settings),
                ("Save settings…", "", "idle recording", files.save_settings),
                ("Quit", "Ctrl+Q", "", self.close),
            ],
            "&Analysis": [
                *(
                    (name, f"Ctrl+{i + 1}", "recording", partial(self._go_to_step, i))
                    for i, name in enumerate(STEPS)
                ),
                ("Undo", "Ctrl+Z", "idle history", self.session.undo),
                ("Run", "Ctrl+R", "idle recording", self.analyse.start),
                ("Cancel", "Esc", "busy", self.session.cancel),
                ("Live…", "Ctrl+L", "", self.open_live),
                ("Remove this result…", "", "idle results", self.remove_result),
            ],
            "&View": [
                ("Next view", "Ctrl+PgDown", "results", partial(stage.step, 1)),
                ("Previous view", "Ctrl+PgUp", "results", partial(stage.step, -1)),
                ("Play or pause", "Ctrl+P", "results", cursor.toggle),
                ("Cursor forward", "Alt+Right", "results", partial(cursor.step, 1)),
                ("Cursor back", "Alt+Left", "results", partial(cursor.step, -1)),
            ],
            "&Export": [
                ("Figure…", "Ctrl+E", "idle figure", files.export_figure),
                ("Table…", "Ctrl+T", "idle results", files.export_table),
                (
                    "Summary table…",
                    "",
                    "idle results",
                    partial(files.export_table, True),
                ),
                ("Report…", "", "idle results", files.export_report),
                ("mne-connectivity file…", "", "idle links", files.export_netcdf),
                ("Python script…", "", "idle results", files.export_script),
                (
                    "Copy the Python script",
                    "Ctrl+Shift+C",
                    "results",
                    files.copy_script,
                ),
                (
                    "Copy the methods paragraph",
                    "Ctrl+Shift+M",
                    "results",
                    files.copy_methods,
                ),
            ],
            "&Help": [
                ("The steps in short", "", "", partial(manual.show_steps, self)),
                ("Manual", "F1", "", partial(manual.show_manual, self)),
            ],
        }
        for title, entries in menus.items():
            menu = self.menuBar().addMenu(title)
            for text, keys, needs, function in entries:
                self.commands[text] = action = menu.addAction(text)
                self._needs[text] = set(needs.split())
                action.setShortcut(QtGui.QKeySequence(keys))
                action.triggered.connect(lambda *_, function=function: function())
            if title == "&File":
                self.recent = QtWidgets.QMenu("Open recent", menu)
                menu.insertMenu(self.commands["Open a folder…"], self.recent)
                menu.aboutToShow.connect(self.list_recent)

    def _earlier(self) -> Iterator[tuple[str, Callable[[], None]]]:
        """Yield the name of each recent file, and what opens it."""
        for paths in self.session.store.recent:
            more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
            place = Path(paths[0])
            name = f"{short_label(place.name, 50)}{more}  ({place.parent.name})"
            yield name.replace("&", "&&"), partial(self.files.open_paths, paths)

    def list_recent(self) -> None:
        """Fill the menu of recent files."""
        self.recent.clear()
        for name, open_ in self._earlier():
            self.recent.addAction(name).triggered.connect(lambda *_, f=open_: f())

    def _offer_earlier(self) -> None:
        if (folder := self.recovery.crashed()) is not None:
            recover = partial(state.recover, self.session, folder, self.files.locate)
            self.start.offer(
                "Recover the session that ended unexpectedly", recover, True
            )
        for name, open_ in [*self._earlier()][:5]:
            self.start.offer(name, open_)

    def _go_to_step(self, index: int, refresh: bool = True) -> None:
        with silent(self.steps):
            self.steps.setCurrentIndex(index)
        self._panels.setCurrentIndex(index)
        later = STEPS[index + 1 : index + 2]
        self.next.setText("".join(f"Next: {name}" for name in later))
        self.next.setVisible(bool(later))
        if refresh and STEPS[index] == "Clean":
            self.session.refresh()

    def _ask_first(self, question: str, start: Callable[[], None]) -> None:
        if dialogs.confirm(self, question, "Start"):
            start()

    def _show(self) -> None:
        session, source, scene = self.session, self.session.source, self.session.scene
        facts = {
            "idle": session.progress is None,
            "busy": session.progress is not None,
            "recording": source is not None,
            "files": source is not None and bool(source.paths),
            "history": bool(session.history),
            "results": scene is not None,
            "links": scene is not None and bool(scene.networks),
            "figure": source is not None or scene is not None,
        }
        for text, action in self.commands.items():
            action.setEnabled(all(facts[need] for need in self._needs[text]))
        self.recent.setEnabled(facts["idle"])
        self.start.setEnabled(facts["idle"])
        self._side.setVisible(facts["figure"])
        self.steps.setVisible(facts["recording"])
        self.next.setVisible(facts["recording"] and bool(self.next.text()))
        if facts["figure"] and not facts["recording"]:  # results alone can be exported
            self._go_to_step(STEPS.index("Export"))
        self._pages.setCurrentWidget(self._work if facts["figure"] else self.start)
        # Under the steps, messages take no height from the figure.
        holder = self._side if facts["figure"] else self.centralWidget()
        if self.messages.parent() is not holder:
            holder.layout().addWidget(self.messages)
            self.messages.setVisible(bool(self.messages.log.toPlainText()))
        # Qt reads [*] in a title as its own placeholder.
        name = "" if source is None else f"{source.title.replace('[*]', '[*][*]')} – "
        self.setWindowTitle(name + _NAME)

    def open_live(self) -> None:
        """Open the live decoder in a window of its own."""
        from ._live.window import LiveWindow

        LiveWindow(self).show()

    def remove_result(self) -> None:
        """Forget the run on screen."""
        assert self.session.scene is not None
        run = self.session.scene.items[0].run
        unsaved = "" if run.saved else " It has not been saved."
        if dialogs.confirm(self, f"Remove {run.name}?{unsaved}", "Remove"):
            self.session.remove(run)

    def dragEnterEvent(self, event: Any) -> None:
        """Take files, unless a job is running."""
        urls = event.mimeData().urls()
        if (
            urls
            and all(url.isLocalFile() for url in urls)
            and not self.session.progress
        ):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        """Open the dropped files, in the order of their names."""
        paths = sorted(url.toLocalFile() for url in event.mimeData().urls())
        event.acceptProposedAction()
        # A question asked within the drop would hold up the program dragged from.
        QtCore.QTimer.singleShot(0, partial(self.files.open_paths, paths))

    def _may_quit(self) -> bool:
        session = self.session
        unsaved = [run.name for run in session.runs if not run.saved]
        if session.edited and self.files.choices_unsaved and state.snapshot(session):
            unsaved.append("the cleaning")
        losses = ["A job is still running."] if session.progress is not None else []
        if unsaved:
            losses.append(f"Not saved: {', '.join(unsaved)}.")
        if not losses:
            return True
        actions = ["Save and quit", "Quit"] if unsaved else ["Quit"]
        answer = dialogs.choose(self, " ".join([*losses, "Quit?"]), *actions)
        if answer == "Save and quit":
            session.cancel()
            self.files.save_session(lambda: QtCore.QTimer.singleShot(0, self.close))
        return answer == "Quit"

    def closeEvent(self, event: Any) -> None:
        """Ask before work is lost, and end the child process."""
        if not self._may_quit():
            event.ignore()
            return
        self._timer.stop()
        self.stage.cursor_bar.pause()
        self.stage.results.canvas.finish()
        self.session.close()
        self.recovery.close()
        gc.unfreeze()
        self.session.runs.clear()
        event.accept()
        self.closed.emit()
