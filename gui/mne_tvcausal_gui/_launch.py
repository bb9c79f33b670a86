"""Start the program, or say why it cannot start. Qt is imported only when needed."""

import argparse
import os
import subprocess
import sys
import traceback
from collections.abc import Sequence
from typing import Any

_NO_QT = (
    "The window needs Qt. Install it with:\n\n    pip install 'mne-tvcausal[gui]'\n\n"
    "The command mne-tvcausal works without it."
)
_NO_DISPLAY = (
    "There is no display to open a window on. Start the program on a desktop, or "
    "connect with 'ssh -X'. The command mne-tvcausal works without a display."
)
_TRY_DISPLAY = "import os, qtpy.QtWidgets as w; w.QApplication([]); os._exit(0)"
_alive: set[Any] = set()  # the application and the open windows


def _application() -> Any:
    """Return Qt's application, making it if there is none."""
    try:
        from qtpy import QtCore, QtWidgets
    except (ImportError, RuntimeError, ValueError) as error:  # qtpy raises all three
        raise ImportError(f"{_NO_QT} (The cause: {error})") from error
    if (application := QtWidgets.QApplication.instance()) is not None:
        return application
    if sys.platform not in ("win32", "darwin"):
        _check_display(QtCore.qVersion())
    if QtCore.qVersion().startswith("5"):
        QtWidgets.QApplication.setAttribute(QtCore.Qt.AA_EnableHighDpiScaling)
    _alive.add(application := QtWidgets.QApplication(["mne-tvcausal"]))
    return application


def _check_display(version: str) -> None:
    """Try the display in another process, as Qt aborts one that it cannot serve."""
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise RuntimeError(_NO_DISPLAY)
    command = [sys.executable, "-P", "-c", _TRY_DISPLAY]
    trial = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if trial.returncode:
        said = trial.stderr.strip().partition("\n")[0]
        raise RuntimeError(
            f"{_NO_DISPLAY} If there is one, Qt {version} may lack system libraries: "
            "on Debian and Ubuntu, install libxcb-cursor0, libxcb-xinerama0 and "
            f"libxkbcommon-x11-0.\nQt said: {said}"
        )


def open_window(data: Any = None, *, block: bool = True) -> Any:
    """Open the program's window, on a recording or on the start screen.

    Parameters
    ----------
    data : mne.io.Raw | mne.Epochs | path-like | list of path-like | None
        A recording, which is copied and never modified; files to open, which are
        joined as runs; or None for the start screen.
    block : bool
        Whether to return only when the window is closed. False needs Qt's event loop
        to run some other way, such as ``%gui qt`` in IPython.

    Returns
    -------
    window : QMainWindow
        The window, which closing destroys. Only its Qt methods are public.

    Examples
    --------
    >>> from mne_tvcausal_gui import open_window
    >>> open_window(epochs)  # doctest: +SKIP
    """
    application = _application()
    import mne
    from qtpy import QtCore

    from ._model.recording import Source
    from ._model.words import plain_words
    from ._window import MainWindow

    given = isinstance(data, mne.io.BaseRaw | mne.BaseEpochs)
    paths = [] if given or data is None else data
    paths = paths if isinstance(paths, list | tuple) else [paths]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(
            f"data must be Raw, Epochs or file names; got {type(data).__name__}. "
            "For an array, make an mne.io.RawArray."
        )
    window = MainWindow()
    _alive.add(window)
    window.closed.connect(lambda: _alive.discard(window))
    # Left to the garbage collector, it could be destroyed in another thread.
    window.closed.connect(window.deleteLater)
    window.show()
    if given:
        window.session.open(Source(data=data.copy()))
    window.files.open_paths([os.fspath(path) for path in paths])
    if not block:
        return window

    def report(kind: Any, error: BaseException, trace: Any) -> None:
        if isinstance(error, KeyboardInterrupt):
            window.close()
            return
        traceback.print_exception(error)
        window.session.say("error", plain_words(error))

    # With the default hook, PyQt aborts on an error in a slot and the results are lost.
    before, sys.excepthook = sys.excepthook, report
    loop = QtCore.QEventLoop(application)
    window.closed.connect(loop.quit)
    try:
        loop.exec()
    finally:
        sys.excepthook = before
        window.session.close()
    return window


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command ``mne-tvcausal-gui``.

    Parameters
    ----------
    argv : list of str | None
        The arguments. None takes those of the command line.

    Returns
    -------
    status : int
        0, or 1 if there is no Qt or no display.
    """
    parser = argparse.ArgumentParser(
        prog="mne-tvcausal-gui",
        description="From an EEG recording to a causal map, without code.",
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a recording, several runs to join, a saved session, or a settings file",
    )
    files = parser.parse_args(argv).files
    try:
        _application()
    except (ImportError, RuntimeError) as error:
        print(error, file=sys.stderr)
        return 1
    open_window(files)
    return 0
