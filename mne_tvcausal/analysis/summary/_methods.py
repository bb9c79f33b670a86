"""The methods paragraph, from the values that the results say were used."""

import inspect
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

import mne_tvcausal as tvc

from ..._core.options import Option, read_options
from ..._core.outcomes import is_direction, outcome_kind, quantity_of, split_result
from .._call import Call
from .._parts import Part, settings_of
from ._findings import in_sentence, series

_MNE = (
    "Gramfort, Luessi, Larson et al. (2013). MEG and EEG data analysis with "
    "MNE-Python. Frontiers in Neuroscience 7, 267."
)
_CLUSTERS = (
    "Maris and Oostenveld (2007). Nonparametric statistical testing of EEG- and "
    "MEG-data. Journal of Neuroscience Methods 164, 177-190."
)
_CORRECTIONS = {
    "max": "the maximum statistic",
    "studentized": "the studentised maximum statistic",
    "fdr": "the false discovery rate",
    "cluster": "cluster mass",
}
_NULLS = {
    "trials": "taken from other trials",
    "shift": "shifted in time",
    "aaft": "with randomised phases (AAFT)",
    "iaaft": "with randomised phases (IAAFT)",
}
_QUANTITIES = {"links": "links", "net": "net directions", "flow": "causal flow"}


def _references(function: Any) -> list[str]:
    """Return the entries under References in a function's docstring."""
    found = re.search(
        r"(?s)References\n-+\n(.*?)(\n\w[\w ]*\n---|$)", inspect.getdoc(function) or ""
    )
    return (
        [" ".join(entry.split()) for entry in found[1].split("\n\n") if entry.strip()]
        if found
        else []
    )


def _citation(reference: str) -> str:
    """Shorten a reference to its first author and year."""
    authors, year = (
        re.split(r" \(\d{4}|\. ", reference)[0],
        re.search(r"\((\d{4})\)", reference),
    )
    names = re.sub(r"(,| et al).*", " et al.", authors)
    return f"{names}, {year[1]}" if year else names


def _value(option: Option, value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"{item:g}" for item in value)
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    if label := option.choices.get(value):
        return in_sentence(label)
    return f"{text} {option.unit}".strip()


def _range(values: Any) -> str:
    low, high = np.min(values), np.max(values)
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _used(function: Any, results: list[Any], given: dict[str, Any]) -> str:
    """List each option that had an effect, with the value that it really took."""
    every, options = [*map(settings_of, results)], read_options(function)
    stored = {"measure": "quantity"}  # a result's "measure" is the function's name
    defaults = {name: option.default for name, option in options.items()}
    values = [
        defaults
        | given
        | {n: own[stored.get(n, n)] for n in options if stored.get(n, n) in own}
        for own in every
    ]
    orders = [
        n for own in every for n in np.ravel(own.get("fitted", {}).get("order", []))
    ]
    said = []
    for name, option in options.items():
        found = [
            own[name]
            for own in values
            if own[name] is not None and own[name] is not False
        ]
        facts = {"n_channels": np.inf, "epoched": True}
        if (
            not found
            or (name == "alpha" and function is tvc.direction_test)
            or (option.many and str in option.kinds)
            or not option.applies(values[0] | facts)
        ):
            continue
        text = " or ".join(dict.fromkeys(_value(option, value) for value in found))
        if name == "freqs":
            text = f"{len(found[0])} from {_range(found[0])} Hz"
        if name == "order" and orders and not isinstance(found[0], int):
            text += f", which gave {_range(orders)}"
        label = name if name == "method" else in_sentence(option.label)
        said.append(label if found[0] is True else f"{label}: {text}")
    if spacings := [own["knot_spacing"] for own in every if "knot_spacing" in own]:
        said.append(f"finest knots {_range(spacings)} s apart")
    return "; ".join(said)


class Methods:
    """Gathers sentences, and the references that they cite."""

    def __init__(self) -> None:
        self.references: list[str] = []

    def _cite(self, *references: str) -> str:
        self.references += [r for r in references if r not in self.references]
        return f" ({'; '.join(map(_citation, references))})" if references else ""

    def measure(self, call: Call, results: list[Any]) -> Iterator[str]:
        """Describe the measure, and the test that it went through."""
        function = getattr(tvc, call.measure.name)
        if function is tvc.direction_test:
            yield self.direction(results)
            return
        given = dict(call.arguments)
        if "freqs" in call.measure.options:
            given["freqs"] = [*getattr(results[0], "connectivity", results[0]).freqs]
        pooled = (
            "each trial alone"
            if call.arguments.get("average") is False
            else "the data of each condition"
        )
        yield (
            f"{call.measure.title}{self._cite(*_references(function))} was computed "
            f"from {pooled} ({_used(function, results, given)})."
        )
        if test := settings_of(results[0]).get("surrogate_test"):
            yield (
                f"Each link was tested against {test['n_surrogates']} surrogates of "
                f"its source, {_NULLS.get(test['null'], test['null'])}, "
                f"{self._level(test)}."
            )

    def _level(self, test: dict[str, Any]) -> str:
        correction = test.get("correction", "cluster")
        how = _CORRECTIONS.get(correction, correction)
        if correction == "cluster":
            edge = (
                f" of points with p < {test['cluster_alpha']:g}"
                if "cluster_alpha" in test
                else ""
            )
            how += edge + self._cite(_CLUSTERS)
        return (
            f"at a level of {test.get('alpha', 0.05):g}, corrected over links and "
            f"times by {how}"
        )

    def direction(self, results: list[Any]) -> str:
        """Describe the direction test."""
        test, cited = (
            settings_of(results[0])["surrogate_test"],
            self._cite(*_references(tvc.direction_test)),
        )
        return (
            "Which channel leads was tested on the net Granger causality less that of "
            f"the time-reversed data{cited}, which is insensitive to volume conduction "
            f"({_used(tvc.direction_test, results, {})}), {self._level(test)}."
        )

    def further(self, part: Part) -> str:
        """Describe a comparison or a band."""
        result = part.results[0]
        con, settings = split_result(result)[0], settings_of(result)
        what = _QUANTITIES.get(quantity_of(con), quantity_of(con))
        what = "directions" if is_direction(con) and "direction" in part.kind else what
        if outcome_kind(result) == "group_share":
            return (
                "The number of subjects in whom a link was significant was tested "
                "against a binomial distribution, with Holm's correction over links."
            )
        if band := settings.get("band"):
            level = f"{100 * band['level']:g}%"
            if "n_resamples" not in band:
                return (
                    f"Means over subjects are given with Student's {level} intervals."
                )
            drawn = f"blocks of {band['block']:.3g} s" if band["block"] else "trials"
            return (
                f"Pointwise {level} intervals of the {what} come from "
                f"{band['n_resamples']} resamples of {drawn}."
            )
        test, sample = settings.get("comparison", {}), settings["sample"]
        count = f"{test['n_permutations']} " if "n_permutations" in test else ""
        if sample["unit"] == "subjects":
            design = "between groups" if len(sample["n"]) == 2 else "within subjects"
            how = (
                f"tested across subjects ({design}) by t statistics and "
                f"{count}permutations"
            )
        elif "baseline" in test:
            how = (
                f"compared with the mean from {_range(test['baseline'])} s, against "
                f"{count}random rotations of each trial in time"
            )
        else:
            how = (
                f"compared between {series(sample['names'])} by {count}permutations "
                "of the trials"
            )
        verb = "were" if what.endswith("s") else "was"
        return f"The {what} {verb} {how}, two-sided {self._level(test)}."

    def paragraph(
        self,
        data: list[str],
        call: Call,
        parts: list[Part],
        results: list[Any],
        seed: int,
    ) -> str:
        """Return the text, followed by its references, a line each."""
        data = [
            re.sub(r"^([\w-]+ed|Did) ", lambda m: f"We {m[0].lower()}", s) for s in data
        ]
        said = [*data, *self.measure(call, results)]
        if directions := [r for p in parts if p.kind == "direction" for r in p.results]:
            said.append(self.direction(directions))
        further = (p for p in parts if p.kind not in ("measure", "direction"))
        said += dict.fromkeys(map(self.further, further))
        others = ", ".join(
            f"{name} {version(name)}" for name in ("mne-connectivity", "NumPy", "SciPy")
        )
        said.append(
            f"The analysis used mne-tvcausal {tvc.__version__} with MNE-Python "
            f"{version('mne')}{self._cite(_MNE)}, {others} and Python "
            f"{platform.python_version()}; the random seed was {seed}."
        )
        return "\n".join([" ".join(said), *sorted(self.references)])
