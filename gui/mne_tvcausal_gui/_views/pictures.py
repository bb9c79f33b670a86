"""The figures that a step of the recipe drew itself."""

from .._model.scene import Scene
from .base import View


class Pictures(View):
    """Shows what has no view of its own, as the command's report does."""

    title = "More"
    controls = ("picture",)
    has_cursor = False

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for a picture."""
        return bool(scene.pictures)

    def draw(self) -> None:
        """Draw the chosen one."""
        ax = self.figure.subplots()
        ax.imshow(self.scene.pictures[self.scene.picture], interpolation="antialiased")
        ax.set_axis_off()

    def caption(self) -> str:
        """Name the recording."""
        return self.scene.caption

    def code(self) -> str:
        """Draw nothing: the script leaves the results."""
        return ""
