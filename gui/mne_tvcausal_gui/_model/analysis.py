"""The script of an analysis. The program runs the very text that it exports."""

from dataclasses import dataclass
from typing import Any

from .channels import Choice
from .code import Code, call, indent, literal
from .methods import METHODS
from .recording import Preparation, Selection, Source

OUTPUTS = ("results", "imfs", "checks", "decisions", "cues")
_OF_THE_TEST = {
    "n_surrogates": "n_surrogates",
    "level": "alpha",
    "null": "null",
    "correction": "correction",
}
_MOST_IMF_PAIRS = 12
_LONGEST_IMFS = 10.0  # s


@dataclass(frozen=True)
class Analysis:
    """Everything that decides a result."""

    source: Source
    preparation: Preparation
    selection: Selection
    choice: Choice
    method: str
    values: dict[str, Any]  # of the options that apply
    recording: Any  # prepared

    def check(self) -> None:
        """Refuse what cannot run, in the words of the window."""
        if METHODS[self.method].links and not self.choice.n_links:
            raise ValueError("No pair is chosen. Pick two or more under Channels.")
        if not self.choice.picks:
            raise ValueError("No channel is chosen. Pick some under Channels.")
        if self.method != "decoder":
            self.selection.check(self.recording)
        elif hasattr(self.recording, "event_id"):
            raise ValueError("The decoder replays a continuous recording, not epochs.")
        elif not self.selection.by_event or len(self.selection.events) < 2:
            raise ValueError("The decoder needs two or more events, ticked under Data.")
        if self.values.get("fmin", 0) >= self.values.get("fmax", 1):
            raise ValueError("The highest frequency must be above the lowest.")

    @property
    def kept(self) -> tuple[str, str]:
        """The stages that open and prepare the recording."""
        steps = self.preparation
        if self.method == "decoder":  # the other steps look ahead
            steps = Preparation(steps.bipolar, steps.bads)
        return self.source.code(), steps.code()

    @property
    def rest(self) -> str:
        """The stage that computes."""
        picks = f"{self.selection.marks_code()}picks = {literal(self.choice.picks)}\n"
        if self.method == "decoder":
            return picks + self._decoder()
        body = [f"result = {self._call()}", *self._tidy()]
        start = ["results = {}"]
        if self.method == "causal_decomposition":
            start.append("imfs = {}")
            body.append(f"imfs[name] = {self._imfs()}")
        if self.values.get("check"):
            start.append("checks = {}")
            body.append(self._check())
        body.append("results[name] = parts")
        loop = "for name, data in conditions.items():\n" + indent("\n".join(body))
        return "\n".join(
            [picks + self.selection.code(self.recording), *start, loop, ""]
        )

    @property
    def script(self) -> str:
        """All stages, without the imports."""
        return "".join(self.kept) + "\n" + self.rest

    def _arguments(self) -> dict[str, Any]:
        values = dict(self.values)
        for name in ("test", "check", *_OF_THE_TEST):
            values.pop(name, None)
        if "criterion" in values:
            values["order"] = values.pop("criterion")
        if "common_penalty" in values:
            values["penalty"] = values.pop("common_penalty")
        if values.pop("single_trial", False):
            values["average"] = False
        if values.pop("source", False):
            values["source"] = self.choice.picks[0]
        if "fmin" in values:
            low, high, step = (values.pop(key) for key in ("fmin", "fmax", "fstep"))
            values["freqs"] = Code(
                call("np.arange", low, round(high + step / 2, 6), step)
            )
        if values.get("degree", 1) > 1:
            values["component"] = ["total", "linear", "nonlinear"]
        if self.method == "causal_decomposition":
            values["strength"] = ["relative", "absolute"]
        indices = self.choice.indices if METHODS[self.method].links else None
        return values | {"picks": Code("picks"), "indices": indices, "n_jobs": -1}

    def _call(self) -> str:
        function, data = f"tvc.{self.method}", Code("data")
        if not self.values.get("test"):
            return call(function, data, **self._arguments())
        test = {new: self.values[old] for old, new in _OF_THE_TEST.items()}
        return call(
            "tvc.surrogate_test", Code(function), data, **test, **self._arguments()
        )

    def _tidy(self) -> list[str]:
        """Make a list of the result, timed from the start of the recording."""
        several = {"component", "strength"} & self._arguments().keys()
        lines = [f"parts = {'result' if several else '[result]'}"]
        start = self.selection.start(self.recording)
        timeless = not self.method.startswith("tv_") and not self.values.get("window")
        if timeless or not start:
            return lines
        lines.append(
            "for part in parts:  # a cropped Raw counts time from its own start"
        )
        shift = "{0}.xarray['times'] = {0}.xarray['times'].values + " + literal(start)
        if self.method == "tv_spectrum":
            return [*lines, indent(call("part.shift_time", start))]
        if not self.values.get("test"):
            return [*lines, indent(shift.format("part"))]
        cons = "part.connectivity, part.p_values, part.p_corrected, part.threshold"
        return [*lines, indent(f"for con in ({cons}):\n{indent(shift.format('con'))}")]

    def _check(self) -> str:
        """Check the linear model with the measure's order and channels."""
        arguments = self._arguments()
        joint = arguments.get("conditional") or arguments.get("measure", "gc") != "gc"
        if joint or self.method == "granger_network":
            channels = "channels = picks"
        elif self.method == "tv_spectrum":
            channels = f"channels = picks[:{2 if 'source' in arguments else 1}]"
        else:
            channels = (
                "links = tvc.io.to_table(parts[0], summary=True)\n"
                "strongest = links.loc[links['mean'].idxmax()]\n"
                "channels = [strongest['source'], strongest['target']]"
            )
        names = ["order", "max_order", "ensemble"]
        if arguments["method"] in ("wavelet", "kalman", "window"):
            names += ["method", "drift", "resolution", "tau", "window"]
        options = {name: arguments.get(name) for name in names}
        check = call("tvc.check_model", Code("data"), picks=Code("channels"), **options)
        return (
            f"{channels}\ntry:\n{indent(f'checks[name] = {check}')}\n"
            "except ValueError as error:\n"
            "    warnings.warn(f'The model could not be checked. {error}')"
        )

    def _imfs(self) -> str:
        """Decompose the start of the first epoch, for the first few pairs."""
        picks = self.choice.picks
        every = [(a, b) for i, a in enumerate(picks) for b in picks[i + 1 :]]
        pairs = (self.choice.pairs if self.choice.listed else every)[:_MOST_IMF_PAIRS]
        stop = round(_LONGEST_IMFS * self.recording.info["sfreq"])
        epoch = "0, " if self.selection.by_event else ""
        names = ("noise_level", "n_noise", "n_directions", "rng")
        decompose = call(
            f"tvc.emd.{self.values['method']}",
            Code(f"data.get_data([a, b])[{epoch}:, :{stop}]"),
            **{name: self.values.get(name) for name in names},
        )
        start = "data.tmin" if epoch else literal(self.selection.start(self.recording))
        entry = f"(a, b): ({start}, {decompose})\nfor a, b in {literal(pairs)}"
        return "{\n" + indent(entry) + "\n}"

    def _decoder(self) -> str:
        values, events = self.values, self.selection.events
        length = self.recording.n_times / self.recording.info["sfreq"]
        split = round(length * values["training"] / 100)
        network = {"method": values["estimator"], "order": values["order"] or "bic"}
        edges = f"l_freq={values['l_freq']!r}, h_freq={values['h_freq']!r}"
        return f"""\
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

events, codes = tvc.io.find_events(recording)
classes = {{name: codes[name] for name in {literal(events)}}}
split, window, tmin = {split}, {values["window"]}, {values["tmin"]}  # seconds
features = tvc.decoding.NetworkFeatures(tvc.granger_network, {network!r})
decoder = tvc.decoding.OnlineDecoder(
    make_pipeline(features, StandardScaler(), SVC(kernel='linear')),
    window=window, step={values["step"]}, {edges}, picks=picks,
)
decoder.fit(recording.copy().crop(0, split), events, classes, tmin=tmin)
# predict gives exactly what push gives for the same samples, chunk by chunk.
stream = decoder.predict(recording.copy().crop(split), n_jobs=-1)
decisions = pd.DataFrame(
    [(d.time + split, d.label or '', d.problem or '') for d in stream],
    columns=['time', 'decision', 'problem'],
)
onsets = (events[:, 0] - recording.first_samp) / recording.info['sfreq']
cues = pd.DataFrame(
    [
        (onset, onset + tmin + window, name)
        for onset, code in zip(onsets, events[:, 2])
        for name in classes
        if code == classes[name] and onset + min(tmin, 0) >= split
    ],
    columns=['onset', 'due', 'event'],
)
"""

    def described(self) -> str:
        """Return the settings in a line, for a tooltip or a report."""
        method, parts = METHODS[self.method], []
        for option in method.options:
            value = self.values.get(option.name)
            if value is None or value is False:
                continue
            labels = [label for label, own in option.choices.items() if own == value]
            text = labels[0] if labels else f"{value} {option.unit}".strip()
            parts.append(option.label if value is True else f"{option.label}: {text}")
        return f"{method.title} of {self.source.title}. " + "; ".join(parts) + "."
