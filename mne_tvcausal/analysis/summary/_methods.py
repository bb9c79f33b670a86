"""The methods paragraph, from the values that the results say were used."""

import inspect
import platform
import re
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

import mne_tvcausal as tvc

from ..._core.options import Option, read_options
from ..._core.outcomes import outcome_kind, quantity_of
from .._call import Call
from .._parts import Result, describe_result
from ._words import in_sentence, series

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
_QUANTITIES = {"links": "links", "net": "net directions", "flow": "causal flow"}


def _references(function: Callable[..., Any]) -> list[str]:
    """Return the entries under References in a function's docstring."""
    pattern = r"(?s)References\n-+\n(.*?)(\n\w[\w ]*\n---|$)"
    found = re.search(pattern, inspect.getdoc(function) or "")
    entries = found[1].split("\n\n") if found else []
    return [" ".join(entry.split()) for entry in entries if entry.strip()]


def _citation(reference: str) -> str:
    """Shorten a reference to its first author and year."""
    authors = re.split(r" \(\d{4}|\. ", reference)[0]
    year = re.search(r"\((\d{4})\)", reference)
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


def options_used(
    function: Callable[..., Any], results: Sequence[Result], given: dict[str, Any]
) -> str:
    """List each option that had an effect, with the value that it really took."""
    every = [describe_result(result).settings for result in results]
    options = read_options(function)
    # A result's "measure" is the function's name.
    keys = {name: "quantity" if name == "measure" else name for name in options}
    defaults = {name: option.default for name, option in options.items()} | given
    values = [
        defaults | {name: stored[key] for name, key in keys.items() if key in stored}
        for stored in every or [{}]
    ]
    orders = [n for s in every for n in np.ravel(s.get("fitted", {}).get("order", []))]
    facts, said = {"n_channels": np.inf, "epoched": True}, []
    for name, option in options.items():
        found = [v[name] for v in values if not (v[name] is None or v[name] is False)]
        if (
            not found
            or (name in ("alpha", "component") and function is tvc.direction_test)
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
    if spacings := [s["knot_spacing"] for s in every if "knot_spacing" in s]:
        said.append(f"finest knots {_range(spacings)} s apart")
    return "; ".join(said)


class Methods:
    """Words the methods of one recipe, and gathers the references that they cite."""

    def __init__(self, call: Call) -> None:
        self.call = call
        self._references: list[str] = []

    def _cite(self, *references: str) -> str:
        self._references += [r for r in references if r not in self._references]
        return f" ({'; '.join(map(_citation, references))})" if references else ""

    def cite(self, function: Callable[..., Any]) -> str:
        """Cite the references of a function's docstring, after a space."""
        return self._cite(*_references(function))

    def level(self, test: dict[str, Any]) -> str:
        """Say at which level a test was done, and how it was corrected."""
        correction = test.get("correction", "cluster")
        how = _CORRECTIONS.get(correction, correction)
        if correction == "cluster":
            if "cluster_alpha" in test:
                how += f" of points with p < {test['cluster_alpha']:g}"
            how += self._cite(_CLUSTERS)
        return (
            f"at a level of {test.get('alpha', 0.05):g}, corrected over links and "
            f"times by {how}"
        )

    def inference(self, result: Result, of_direction: bool = False) -> str:
        """Describe a comparison, a band or a share of subjects."""
        info = describe_result(result)
        settings, quantity = info.settings, quantity_of(info.values)
        what = "directions" if of_direction else _QUANTITIES.get(quantity, quantity)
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
        return f"The {what} {verb} {how}, two-sided {self.level(test)}."

    def paragraph(self, data: list[str], methods: list[str]) -> str:
        """Return the text, followed by its references, a line each."""
        subjectless = re.compile(r"^([\w-]+ed|Did) ")  # as a log words a step
        said = [subjectless.sub(lambda m: f"We {m[0].lower()}", s) for s in data]
        said += dict.fromkeys(methods)
        seed = self.call.settings.get("seed", 0)
        others = ", ".join(
            f"{name} {version(name)}" for name in ("mne-connectivity", "NumPy", "SciPy")
        )
        said.append(
            f"The analysis used mne-tvcausal {tvc.__version__} with MNE-Python "
            f"{version('mne')}{self._cite(_MNE)}, {others} and Python "
            f"{platform.python_version()}; the random seed was {seed}."
        )
        return "\n".join([" ".join(said), *sorted(self._references)])
