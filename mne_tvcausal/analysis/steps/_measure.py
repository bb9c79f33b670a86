"""The computations of an analysis, each done and written into its script."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne_tvcausal as tvc

from ..._checks import warn
from ...exceptions import InputError
from .._call import Call, compared
from .._outcome import Outcome
from .._parts import name_sides
from .._script import find
from ..recipe._settings import with_prefix
from ..summary._figures import MOST_CHANNELS, strongest_pairs
from ._epochs import Condition
from ._prepare import Preparation

_OF_THE_TEST = {"surrogates": "n_surrogates", "null": "null", "alpha": "alpha"}
_OF_THE_TEST["correction"] = "correction"
_OF_THE_MODEL = ("order", "max_order", "ensemble")
_OF_THE_METHOD = ("method", "drift", "resolution", "tau", "window")
_MOST_IMF_PAIRS = 12
_LONGEST_IMFS = 10.0  # s


@dataclass
class Computation:
    """Fills an outcome. If ``dry``, it only writes the script."""

    work: Preparation
    call: Call
    conditions: dict[str, Condition]
    outcome: Outcome
    n_jobs: int | None
    dry: bool

    def steps(self) -> Iterator[tuple[str, Callable[[], None]]]:
        """Yield what each step is about, and the function that does it."""
        self.work.script.heading("Compute; a result is a list of its components")
        names = self.work.used
        shown = ", ".join(names if len(names) <= 24 else [*names[:20], "..."])
        kinds = {
            "direction": ("testing the direction", self._direction),
            "measure": ("{}; channels {}", self._measure),
            "baseline": ("comparing with the baseline", self._baseline),
            "confidence": ("resampling for the confidence band", self._band),
        }
        for key, (text, step) in kinds.items():
            if key == "measure" or key in self.work.settings:
                for label, own in self.conditions.items():
                    said = text.format(own.describe(), shown)
                    about, do = f"{label}: {said}", partial(step, label)
                    yield (about, do) if key == "measure" else self._spared(about, do)
        if "compare" in self.work.settings:
            pair = compared(self.work.settings, self.conditions)
            first, second = (self.conditions[label].events for label in pair)
            for event in {*first} & {*second}:
                raise InputError(
                    f"{' and '.join(pair)} share the event {event}. Compare distinct "
                    "trials."
                )
            about = f"comparing {pair[0]} with {pair[1]}"
            yield self._spared(about, partial(self._compare, pair))

    def _spared(
        self, text: str, step: Callable[[], None]
    ) -> tuple[str, Callable[[], None]]:
        """Return a step whose failure loses no other result."""

        def attempt() -> None:
            try:
                step()
            except (ValueError, MemoryError) as error:
                cause = " ".join(str(error).split()) or "Memory ran out."
                self.outcome.failures.append(f"Not done: {text}. {cause}")
                warn(self.outcome.failures[-1])

        return text, attempt

    def _do(self, name: str, form: str, function: str, /, *args: Any, **kw: Any) -> Any:
        """Call a function, and put its value in a list if ``form`` has brackets."""
        script = self.work.script
        code = form.format(script.code(function, *args, **kw))
        value = object() if self.dry else find(function)(*args, **kw)
        return script.let(name, value if form == "{}" else [value], code)

    def _links(self, condition: Condition) -> dict[str, Any]:
        """Return the arguments that say which channels, pairs and times to take."""
        sides = [list(side) for side in zip(*self.work.pairs, strict=True)]
        pairs = {"indices": tuple(sides)} if sides else {}
        return {
            **condition.span,
            "picks": self.work.used,
            **pairs,
            "n_jobs": self.n_jobs,
        }

    def _arguments(self, condition: Condition) -> dict[str, Any]:
        arguments = self.call.at_rate(condition.data.info["sfreq"])
        if source := arguments.get("source"):
            (arguments["source"],) = tvc.io.match_channels([source], self.work.used)
        return arguments | self._links(condition)

    def _measure(self, label: str) -> None:
        condition, settings = self.conditions[label], self.work.settings
        function, first = f"tvc.{self.call.measure.name}", [condition.data]
        arguments = self._arguments(condition)
        if "surrogates" in settings:
            function, first = "tvc.surrogate_test", [find(function), *first]
            test = {
                new: settings[old]
                for old, new in _OF_THE_TEST.items()
                if old in settings
            }
            arguments |= test | {"rng": settings.get("seed", 0)}
        form = "{}" if self.call.as_list else "[{}]"
        self.outcome.results[label] = self._do(
            f"results[{label!r}]", form, function, *first, **arguments
        )
        if "imf" in self.call.measure.options:
            self._decompose(label, condition)
        if "check" in settings:
            try:
                self._check(label, condition, arguments)
            except ValueError as error:  # failing to check loses no result
                warn(f"The model could not be checked. {error}")

    def _own(self, prefix: str, **names: str) -> dict[str, Any]:
        """Return the arguments of a test: its own, and settings by other names."""
        settings = self.work.settings
        given = {name: settings[key] for name, key in names.items() if key in settings}
        return with_prefix(settings, prefix) | given | {"rng": settings.get("seed", 0)}

    def _direction(self, label: str) -> None:
        condition, own = (
            self.conditions[label],
            self._own("direction", alpha="alpha", n_permutations="permutations"),
        )
        name, arguments = f"directions[{label!r}]", own | self._links(condition)
        self.outcome.directions[label] = self._do(
            name, "[{}]", "tvc.direction_test", condition.data, **arguments
        )

    def _refit(
        self, table: str, key: str, function: str, label: str, *args: Any, **own: Any
    ) -> None:
        """Call a function of ``stats`` that fits the measure again and again."""
        condition, measure = (
            self.conditions[label],
            find(f"tvc.{self.call.measure.name}"),
        )
        arguments = self._arguments(condition)
        if (
            measure is tvc.direction_test
        ):  # only its statistic is refitted, not its test
            arguments = {
                k: v
                for k, v in arguments.items()
                if k not in ("alpha", "n_permutations")
            }
        getattr(self.outcome, table)[key] = self._do(
            f"{table}[{key!r}]",
            "{}" if self.call.as_list else "[{}]",
            f"tvc.stats.{function}",
            *(measure, condition.data, *args),
            **arguments | own,
        )

    def _baseline(self, label: str) -> None:
        own = self._own("compare", quantity="quantity", n_permutations="permutations")
        span = tuple(self.work.settings["baseline"])
        self._refit("baselines", label, "compare_baseline", label, span, **own)

    def _band(self, label: str) -> None:
        own = self._own("confidence", quantity="quantity", level="confidence")
        self._refit("bands", label, "confidence_band", label, **own)

    def _compare(self, pair: tuple[str, str]) -> None:
        own = self._own("compare", quantity="quantity", n_permutations="permutations")
        name, second = " vs ".join(pair), self.conditions[pair[1]]
        self._refit(
            "comparisons", name, "compare_conditions", pair[0], second.data, **own
        )
        if not self.dry:
            found = self.outcome.comparisons[name]
            found[:] = [name_sides(result, pair) for result in found]

    def _decompose(self, label: str, condition: Condition) -> None:
        """Keep the IMFs of the start of the data, for the first few pairs."""
        script, data, samples = self.work.script, condition.data, condition.samples
        pairs = self.work.pairs or itertools.combinations(self.work.used, 2)
        unordered = {frozenset(pair): tuple(pair) for pair in list(pairs)[::-1]}
        longest = round(_LONGEST_IMFS * data.info["sfreq"])
        start, stop = samples.start, min(samples.stop, samples.start + longest)
        names = ("noise_level", "n_noise", "n_directions")
        options = {k: v for k in names if (v := self.call.value(k)) is not None}
        options["rng"] = self.work.settings.get("seed", 0)
        function, time = (
            f"tvc.emd.{self.call.value('method')}",
            float(data.times[start]),
        )
        self.outcome.imfs[label] = kept = script.let(f"imfs[{label!r}]", {})
        for pair in list(unordered.values())[::-1][:_MOST_IMF_PAIRS]:
            x, first = data.get_data(list(pair)), "0, " * condition.epoched
            code = f"{script.literal(data)}.get_data({list(pair)!r})"
            code += f"[{first}:, {start}:{stop}]"
            x = script.let("x", (x[0] if first else x)[:, start:stop], code)
            imfs = self._do("modes", "{}", function, x, **options)
            kept[pair] = script.let(f"imfs[{label!r}][{pair!r}]", (time, imfs))

    def _channel_sets(self, label: str, arguments: dict[str, Any]) -> list[list[str]]:
        """Return the channels of each model to check: as many as the measure fits."""
        used, name = self.work.used, self.call.measure.name
        if not self.call.measure.links:
            source = [arguments["source"]] if arguments.get("source") else []
            return [[n, *source] for n in used if n not in source][:MOST_CHANNELS]
        joint = arguments.get("conditional") or arguments.get("measure") in (
            "pdc",
            "dtf",
        )
        if joint or name == "granger_network" or len(used) == 2:
            return [used]
        if self.dry:
            self.work.script.heading("To check a pair's model, see tvc.check_model.")
            return []
        return [list(strongest_pairs(self.outcome.results[label][0])[0])]

    def _check(self, label: str, condition: Condition, arguments: Any) -> None:
        """Check the pooled linear model with the measure's order and channels."""
        values = {key: self.call.value(key) for key in ("method", "order")} | arguments
        same_method = values["method"] in ("wavelet", "kalman", "window")
        keys = _OF_THE_MODEL + _OF_THE_METHOD * same_method + ("n_jobs",)
        options = {key: values[key] for key in keys if key in values}
        script, data = self.work.script, condition.data
        if condition.span:
            times = data.times[condition.samples][[0, -1]].tolist()
            code = script.code("recording.copy().crop", *times)
            data = script.let("span", condition.analysed(), code)
        for i, names in enumerate(self._channel_sets(label, arguments)):
            name = f"checks[{label!r}{f', {i + 1}' * bool(i)}]"
            check = self._do(
                name, "{}", "tvc.check_model", data, picks=names, **options
            )
            self.outcome.model_checks.setdefault(label, []).append(check)
            if not (self.dry or check.passed):
                warn(f"{label}, {', '.join(names)}: {check.verdict}")
