"""How long the window takes to follow the time cursor, with 64 channels.

The slider of the real window is moved, and the clock runs until Qt has painted. The
result is all 4032 links of real imagery for two conditions, side by side. Without a
display, the window is drawn offscreen.
"""

import os
import time

import numpy as np
from _common import imagery_epochs, imagery_raw, print_table
from mne_tvcausal_gui import open_window

VIEWS = ("Causal flow", "Arrows", "Matrix", "Time course", "Lateralization")
SIZES = ((1366, 768), (1920, 1080))
N_MOVES = 30


def wait(application, session):
    while session.progress is not None:
        application.processEvents()
        time.sleep(0.02)


def timed(application, action, *args):
    """Return the milliseconds until the screen is up to date: wall, and CPU."""
    start = time.perf_counter(), time.process_time()
    action(*args)
    for _ in range(3):  # a draw that was asked for asks for a paint
        application.processEvents()
    return 1e3 * (np.array([time.perf_counter(), time.process_time()]) - start)


def main():
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    epochs = imagery_epochs(imagery_raw(1), -1.0, 4.0)
    window = open_window(epochs[:4], block=False)
    from qtpy import API_NAME, QtWidgets

    application, session = QtWidgets.QApplication.instance(), window.session
    wait(application, session)
    session.use_preset("All good EEG")
    session.set_method("granger_network", method="ols", order=1, window=2.0, step=0.1)
    session.run()
    wait(application, session)
    assert [len(network.links) for network in session.scene.networks] == [4032] * 2

    slider, rows = window.stage.cursor_bar.slider, []
    for size in SIZES:
        window.resize(*size)
        application.processEvents()
        for title in VIEWS:
            opening = timed(application, window.stage.go, title)
            places = np.linspace(0, slider.maximum(), N_MOVES).round().astype(int)
            moves = np.array(
                [timed(application, slider.setValue, int(i)) for i in places]
            )
            wall, cpu = moves.T
            figures = np.median(wall), wall.max(), np.median(cpu), opening[1]
            rows.append(
                [title, "{} x {}".format(*size), *(f"{x:.0f}" for x in figures)]
            )
    print(f"{API_NAME}, {application.platformName()}; milliseconds")
    header = ["View", "Window", "Move, median", "longest", "CPU", "Whole view, CPU"]
    print_table(header, rows)
    session.close()


if __name__ == "__main__":
    main()
