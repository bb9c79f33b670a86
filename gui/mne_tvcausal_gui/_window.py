"""The main window: it lays out the panels and holds the menus."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qtpy import QtCore, QtGui, QtWidgets

from ._model.session import Session
from ._panels import dialogs
from ._panels.channels import ChannelPanel
from ._panels.data import DataPanel
from ._panels.files import Files
from ._panels.method import MethodPanel
from ._panels.stage import Stage
from ._panels.start import StartScreen
from ._panels.status import Messages, StatusBar
from ._panels.widgets import box, button, scrolling

_POLL = 50  # ms
_SIZE = 1340, 800
_NAME = "mne-tvcausal"


class MainWindow(QtWidgets.QMainWindow):
    """The steps on the left, the traces and results on the right."""

    closed = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session()
        self.data, self.channels = DataPanel(session), ChannelPanel(session)
        self.method, self.stage = MethodPanel(session), Stage(session)
        self.messages, self.status = Messages(session), StatusBar(session)
        self.files = Files(self, session, self.stage)
        self.start = StartScreen(self.files.open_files, self.files.open_demo)
        self.run_button = button("Run", self.run, "Start the analysis (Ctrl+R).")
        self.commands: dict[str, Any] = {}
        self._needs: dict[str, set[str]] = {}
        self._lay_out()
        self._add_menus()

        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(session.poll)
        self._timer.start(_POLL)
        session.listen("recording scene job", self._show)
        session.runner.start()  # it imports the library while the user chooses a file
        self._show()

    def _lay_out(self) -> None:
        self.steps = QtWidgets.QTabWidget()
        panels = {
            "1 Data": self.data,
            "2 Channels": self.channels,
            "3 Method": self.method,
        }
        for title, panel in panels.items():
            self.steps.addTab(scrolling(panel), title)
        self.run_button.setMinimumHeight(36)
        self._side = QtWidgets.QWidget()
        self._side.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 44) + 20)
        box((self.steps, 1), self.run_button, vertical=True, parent=self._side)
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
                ("Save all results…", "Ctrl+S", "idle results", files.save_results),
                ("Quit", "Ctrl+Q", "", self.close),
            ],
            "&Analysis": [
                *(
                    (name, f"Ctrl+{i + 1}", "recording", partial(self._go_to_step, i))
                    for i, name in enumerate(("Data", "Channels", "Method"))
                ),
                ("Run", "Ctrl+R", "idle recording", self.run),
                ("Cancel", "Esc", "busy", self.session.cancel),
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
            ],
        }
        for title, entries in menus.items():
            menu = self.menuBar().addMenu(title)
            for text, keys, needs, function in entries:
                self.commands[text] = action = menu.addAction(text)
                self._needs[text] = set(needs.split())
                action.setShortcut(QtGui.QKeySequence(keys))
                action.triggered.connect(lambda *_, function=function: function())

    def _go_to_step(self, index: int) -> None:
        self.steps.setCurrentIndex(index)

    def _show(self) -> None:
        session, source, scene = self.session, self.session.source, self.session.scene
        facts = {
            "idle": session.progress is None,
            "busy": session.progress is not None,
            "recording": source is not None,
            "files": source is not None and bool(source.paths),
            "results": scene is not None,
            "links": scene is not None and bool(scene.networks),
            "figure": source is not None or scene is not None,
        }
        for text, action in self.commands.items():
            action.setEnabled(all(facts[need] for need in self._needs[text]))
        self.run_button.setEnabled(self.commands["Run"].isEnabled())
        self.start.setEnabled(facts["idle"])
        self._side.setVisible(facts["recording"])
        self._pages.setCurrentWidget(self._work if facts["figure"] else self.start)
        # Qt reads [*] in a title as its own placeholder.
        name = "" if source is None else f"{source.title.replace('[*]', '[*][*]')} – "
        self.setWindowTitle(name + _NAME)

    def run(self) -> None:
        """Start the analysis, with what is being typed."""
        if isinstance(typing := self.focusWidget(), QtWidgets.QAbstractSpinBox):
            typing.interpretText()
        self.messages.dismiss()
        if self.data.pending:
            self._go_to_step(0)
            text = "The filters or the montage were changed. Press Apply first."
            self.session.say("error", text)
        else:
            self.session.run()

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

    def closeEvent(self, event: Any) -> None:
        """Ask before work is lost, and end the child process."""
        unsaved = [run.name for run in self.session.runs if not run.saved]
        losses = ["A job is still running."] * (self.session.progress is not None)
        losses += [f"Not saved: {', '.join(unsaved)}."] * bool(unsaved)
        if losses and not dialogs.confirm(self, " ".join([*losses, "Quit?"]), "Quit"):
            event.ignore()
            return
        self._timer.stop()
        self.stage.cursor_bar.pause()
        self.session.close()
        self.session.runs.clear()
        event.accept()
        self.closed.emit()
