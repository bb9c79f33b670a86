"""The online decoder's decisions, as they come."""

import numpy as np

from .._model.scene import Scene
from .base import COLORS, View, plain

_UNDECODED = "(undecodable)"


class Decisions(View):
    """The decisions up to the cursor, over the true events."""

    title = "Decoder"
    hint = (
        "Press Play to replay. A cue is scored by the decision at the end of its box."
    )

    @staticmethod
    def applies(scene: Scene) -> bool:
        """Ask for decisions."""
        return scene.kind == "decisions"

    def draw(self) -> None:
        """Draw a lane for each class."""
        run = self.scene.items[0].run
        self._times = run.decisions["time"].to_numpy()
        self._labels = run.decisions["decision"].replace("", _UNDECODED).to_numpy(str)
        cues = run.cues[run.cues["due"] <= self._times[-1]]
        classes = sorted({*self._labels, *cues["event"]})
        self._lanes = np.array([classes.index(label) for label in self._labels])
        self._scored = np.array(
            [np.abs(self._times - due).argmin() for due in cues["due"]], dtype=int
        )
        self._right = self._labels[self._scored] == cues["event"].to_numpy(str)

        top, ax = self.figure.subplots(2, height_ratios=[1, 2.2])
        top.set_axis_off()
        style = {"ha": "center", "va": "center", "transform": top.transAxes}
        self._now = top.text(0.5, 0.62, "", fontsize=30, in_layout=False, **style)
        self._score = top.text(0.5, 0.15, "", fontsize=11, in_layout=False, **style)
        self.head(top, self.scene.items[0])
        for onset, due, event in cues.itertuples(index=False):
            lane = classes.index(event)
            color = COLORS[lane % len(COLORS)]
            ax.barh(lane, due - onset, 0.7, onset, color=color, alpha=0.3)
        ax.bar(np.nan, np.nan, color="0.75", label="true event")
        self._dots = ax.plot([], [], ".", color="0.2", ms=4, label="decision")[0]
        self._hits = ax.plot([], [], "o", color="k", mfc="w", ms=9, label="right")[0]
        self._misses = ax.plot([], [], "X", color="k", ms=9, label="wrong")[0]
        ax.set_yticks(range(len(classes)), map(plain, classes))
        start = min([self._times[0], *cues["onset"]])
        ax.set(xlim=(start - 1, self._times[-1] + 1), ylim=(len(classes) - 0.5, -0.5))
        ax.set(xlabel="Time in the recording (s)", ylabel="Class")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
        self.moving += [self._now, self._score, self._dots, self._hits, self._misses]
        self._chance = cues["event"].value_counts(normalize=True).max()
        self.add_cursor(ax)

    def move(self) -> None:
        """Reveal the decisions that have been made by now."""
        super().move()
        last = int(np.abs(self._times - self.scene.time).argmin())
        self._dots.set_data(self._times[: last + 1], self._lanes[: last + 1])
        color = COLORS[self._lanes[last] % len(COLORS)]
        self._now.set(text=plain(self._labels[last]), color=color)
        past = self._scored <= last
        for marks, which in ((self._hits, self._right), (self._misses, ~self._right)):
            rows = self._scored[past & which]
            marks.set_data(self._times[rows], self._lanes[rows])
        score = f"{(self._right & past).sum()} of {past.sum()} cues right so far"
        if len(past):
            score += f"; always naming the commonest class gives {self._chance:.0%}"
        self._score.set_text(score)

    def code(self) -> str:
        """Plot the decisions over the events."""
        return (
            "plt.hlines(cues['event'], cues['onset'], cues['due'], lw=20, alpha=0.3)\n"
            "plt.plot(decisions['time'], decisions['decision'], 'k.')\n"
            "plt.xlabel('Time in the recording (s)')"
        )
