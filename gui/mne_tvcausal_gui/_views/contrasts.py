"""A tested difference: its curve, its map and its clusters."""

from typing import Any, ClassVar

import numpy as np

import mne_tvcausal as tvc

from .._model.code import Code, call, literal
from .._model.results import axis
from .._model.scene import Scene
from .base import COLORS, View, plain, say, short

_MOST_ROWS = 16
_ALPHA = 0.05


def _quantity(scene: Scene) -> str:
    return tvc.get_settings(scene.contrast.difference).get("quantity", "links")


def _pair(scene: Scene) -> Any:
    """Return the link to draw; None lets the library take the surest."""
    timed = len(axis(scene.contrast, "times"))
    return scene.link if timed and _quantity(scene) != "lateralization" else None


class _Contrast(View):
    controls: ClassVar[tuple[str, ...]] = ("component",)

    @classmethod
    def controls_of(cls, scene: Scene) -> tuple[str, ...]:
        """Offer a link where one is drawn."""
        return cls.controls if _pair(scene) is None else (*cls.controls, "link")

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for a comparison."""
        return scene.contrast is not None

    def caption(self) -> str:
        """Name the recording and the measure."""
        said = [self.scene.caption, self.scene.items[0].run.name, self.scene.label]
        return "; ".join(filter(None, said))

    def result_code(self) -> Code:
        """Return the script's name for the comparison."""
        scene, item = self.scene, self.scene.items[0]
        part = scene.comparison
        assert part is not None
        index = item.index(scene.component)
        return Code(f"{part.kind}s[{literal(part.label)}][{index}]")


class Difference(_Contrast):
    """The two sides, and their difference with its band."""

    title = "Difference"
    hint = "The band is pointwise; only the marks are corrected for the many tests."

    def draw(self) -> None:
        """Draw as many plots as the comparison needs."""
        scene, result = self.scene, self.scene.contrast
        timed, spectral = (len(axis(result, name)) > 0 for name in ("times", "freqs"))
        rows = 2 if timed and result.second is not None else 1
        if spectral:
            both = scene.link[::-1] in scene.networks[0].links
            rows = 2 if both and _pair(scene) is not None else 1
        axes = self.figure.subplots(rows, squeeze=False, sharex=True)[:, 0]
        tvc.viz.plot_contrast(result, pair=_pair(scene), axes=axes, show=False)
        for ax in axes if timed else ():
            self.add_cursor(ax, COLORS[1] if spectral else "0.1")
        if scene.comparison and scene.comparison.kind == "baseline":
            self.figure.suptitle(plain(scene.items[0].title), fontsize="medium")

    def code(self) -> str:
        """Call ``plot_contrast``."""
        pair = _pair(self.scene)
        return call("tvc.viz.plot_contrast", self.result_code(), pair=pair, show=False)


class DifferenceMap(_Contrast):
    """The causal flow of both sides and their difference, over a span."""

    title = "Difference map"
    hint = "Red arrows: the first side is the stronger. Blue: the second."
    controls = ("component", "band", "significant")
    has_cursor = False
    takes_span = True
    redraws = True

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for a comparison of three or more nodes with a position."""
        if scene.contrast is None or _quantity(scene) == "lateralization":
            return False
        sides = scene.networks[0].sides
        return len(sides) - sides.count(None) > 2

    def _options(self) -> dict[str, Any]:
        scene = self.scene
        span = scene.span if len(axis(scene.contrast, "times")) else None
        return {
            "time": span,
            "freq": scene.band,
            "significant": scene.significant,
            "vmax": scene.vlim[1],
            "show": False,
        }

    def draw(self) -> None:
        """Draw the heads over the difference of the chosen link."""
        scene, result, top = self.scene, self.scene.contrast, self.figure
        if len(axis(result, "times")):
            top, bottom = self.figure.subfigures(
                2, height_ratios=[4 if scene.band else 1.7, 1]
            )
            ax = bottom.subplots()
            if scene.band is None:
                tvc.viz.plot_contrast(result, pair=scene.link, axes=ax, show=False)
                ax.set_ylabel("Difference")
                if ax.get_legend() is not None:  # the strip is too low to hold it
                    ax.legend(
                        loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small"
                    )
            else:
                ax.set(
                    xlim=axis(result, "times")[[0, -1]], xlabel="Time (s)", yticks=[]
                )
            self.add_cursor(ax, "none")
        axes = top.subplots(1, 1 if result.second is None else 3, squeeze=False)[0]
        tvc.viz.plot_difference_map(result, axes=axes, **self._options())

    def code(self) -> str:
        """Call ``plot_difference_map``."""
        options = {
            key: Code(value) if isinstance(value, tuple) else value
            for key, value in self._options().items()
        }
        return call("tvc.viz.plot_difference_map", self.result_code(), **options)


def _cell(value: Any) -> str:
    return plain(f"{value:.3g}" if isinstance(value, float) else short(str(value)))


class Clusters(_Contrast):
    """The clusters of a comparison, the surest first."""

    title = "Clusters"
    hint = "A cluster shows that there is a difference, not where it begins or ends."
    has_cursor = False

    def draw(self) -> None:
        """Draw a table, with what passes the test in bold."""
        found, ax = self.scene.contrast.clusters, self.figure.subplots()
        passed = int(np.sum(found["p_value"] <= _ALPHA)) if len(found) else 0
        count = f"{passed} of {len(found)} clusters have a corrected p ≤ {_ALPHA}"
        label = self.scene.comparison and self.scene.comparison.label
        ax.set_title(plain(f"{label}: {count}"), fontsize="medium")
        if not len(found):
            say(ax, "No point differs enough to start a cluster.")
            return
        ax.set_axis_off()
        shown = found.head(_MOST_ROWS)
        height = (len(shown) + 1) / (_MOST_ROWS + 1)
        table = ax.table(
            [[*map(_cell, row)] for row in shown.itertuples(index=False)],
            colLabels=[name.replace("_", " ") for name in shown.columns],
            bbox=(0, 1 - height, 1, height),
            cellLoc="center",
        )
        table.auto_set_font_size(False)
        for (row, _), cell in table.get_celld().items():
            cell.set(edgecolor="0.85", facecolor="w" if row else "0.93")
            cell.set_text_props(weight="bold" if 0 < row <= passed else "normal")

    def code(self) -> str:
        """Print the table."""
        return f"print({self.result_code()}.clusters)"
