"""
The graphical program
=====================

``mne-tvcausal-gui`` does with the mouse what the other tutorials do in code. This one
follows its demo, a simulated recording of left and right hand imagery, from the start
screen to a tested map and a tested difference. Start the program and click along:
``press``, ``choose`` and ``picture`` below are no part of the package, and only stand
in for your mouse and eyes. :doc:`/guide/gui` is the manual.
"""

# %%
# Open the window
# ---------------
# In your own script, ``open_window(raw)`` or ``open_window(epochs)`` is all you need.
# Here the window is drawn offscreen, so that the page builds without a display.

import os
import tempfile
import textwrap
import time

import matplotlib.pyplot as plt
from mne_tvcausal_gui import open_window

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# sphinx_gallery_start_ignore
os.environ["MNE_TVCAUSAL_STATE"] = (state := tempfile.TemporaryDirectory()).name
from qtpy import QtWidgets

application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
(font := application.font()).setPixelSize(13)
application.setFont(font)
# sphinx_gallery_end_ignore
window = open_window(block=False)

# sphinx_gallery_start_ignore
# sphinx_gallery_thumbnail_number = 2
errors = []
window.session.listen(
    "message", lambda kind, text: errors.extend([text] * (kind == "error"))
)
window.session._listeners["long_job"] = [lambda question, start: start()]
window.resize(1280, 740)


def settle():
    for _ in range(5):
        application.processEvents()
        while window.session.progress is not None or window.stage.results.canvas.busy:
            time.sleep(0.02)
            application.processEvents()


def press(text):
    """Press a button or a tab."""
    for bar in window.findChildren(QtWidgets.QTabBar):
        if text in (titles := [bar.tabText(i) for i in range(bar.count())]):
            bar.setCurrentIndex(titles.index(text))
            break
    else:
        buttons = window.findChildren(QtWidgets.QPushButton)
        next(own for own in buttons if own.text() == text and own.isVisible()).click()
    settle()


def choose(*names):
    """Choose these channels alone."""
    window.session.use_preset("None")
    for name in names:
        window.session.click_channel(name)


def picture():
    with tempfile.TemporaryDirectory() as folder:
        window.grab().save(path := os.path.join(folder, "window.png"))
        pixels = plt.imread(path)
    ax = plt.figure(figsize=(12.8, 7.4)).add_axes((0, 0, 1, 1))
    ax.imshow(pixels)
    ax.set_axis_off()


# sphinx_gallery_end_ignore

# %%
# Data and Clean
# --------------
# **Load the demo** shows the traces, with the chosen channels in blue. **Data** has
# ticked both events, and **Clean** lists what the recording check finds, each finding
# with its remedy. **Prepare safely** applies the safe ones at once.

press("Load the demo")
press("Prepare safely")
picture()

# %%
# Analyse
# -------
# A question picks the method and its test. **Who leads?** tests each pair for a
# direction that volume conduction cannot explain.

press("Analyse")
press("Who leads?")
picture()

# %%
# Each head is one condition, each arrow has passed the corrected test, and the
# sentences above say the same in words. In the simulation the electrode opposite the
# hand drives four others: C4 for the left hand and C3 for the right. Real EEG gives far
# weaker and less tidy maps, and often the plain answer "No significant direction".
#
# Compare
# -------
# The two maps look unlike, but the line under them warns that this is not tested.
# **Compare** tests it. Fewer channels, chosen under **Data**, keep that quick.

choose("C3", "FC3", "C4", "FC4")
press("Compare")
# sphinx_gallery_start_ignore
window.session.edit(permutations=199)
# sphinx_gallery_end_ignore
press("Test the difference")
press("Difference map")
picture()

# %%
# Export
# ------
# **Export** saves the view as a figure of a given size and font, and copies the
# paragraph for a paper's methods. It also writes the script of what the program did,
# which gives the same numbers. **Study** applies the same steps to other recordings.

press("Export")
press("Copy the methods paragraph")
print(textwrap.fill(QtWidgets.QApplication.clipboard().text().splitlines()[0], 88))

# sphinx_gallery_start_ignore
window.session.runs.clear()  # so that closing does not ask about unsaved results
window.session.edited = False
window.close()
del os.environ["MNE_TVCAUSAL_STATE"]
state.cleanup()
assert not errors, errors
# sphinx_gallery_end_ignore
