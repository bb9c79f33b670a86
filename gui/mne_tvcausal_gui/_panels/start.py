"""The empty start screen."""

from collections.abc import Callable

from qtpy import QtWidgets
from qtpy.QtCore import Qt

from .widgets import box, button, label


class StartScreen(QtWidgets.QWidget):
    """Offers to open a recording or the demo."""

    def __init__(
        self, open_files: Callable[[], None], demo: Callable[[], None]
    ) -> None:
        super().__init__()
        heading = label("Which channel drives which, and when?", wrap=False)
        font = heading.font()
        font.setPointSizeF(1.8 * font.pointSizeF())
        heading.setFont(font)
        formats = label(
            "Or drop files here: EDF, BDF, BrainVision, EEGLAB, FIF, text tables, or "
            "saved results.\nSeveral recordings are joined as runs of one session.",
            wrap=False,
        )
        for text in (heading, formats):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.open = button("Open a recording…", open_files)
        self.demo = button(
            "Load the demo", demo, "Simulated left and right hand imagery."
        )
        for widget in (self.open, self.demo):
            widget.setMinimumSize(190, 44)
        buttons = box(None, self.open, self.demo, None)
        box(
            None, heading, buttons, formats, None, vertical=True, parent=self
        ).setSpacing(22)
