"""What an analysis found."""

from __future__ import annotations

import os
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._parts import Part, Result, Statement
from ._repeats import tests_leads, without_reversed

if TYPE_CHECKING:
    import pandas as pd

    from .. import Cleaning, Finding, RecordingCheck
    from ..stats import ModelCheck
    from ._analysis import Analysis

OPENED, ANALYSED = "as opened", "as analysed"


def _no_trials() -> pd.DataFrame:
    import pandas as pd  # which --help does without

    return pd.DataFrame()


@dataclass(eq=False, repr=False)
class Outcome:
    """What :meth:`mne_tvcausal.Analysis.run` returns.

    Each dict is by condition, and a list has a result for each component.

    Attributes
    ----------
    analysis : Analysis
        The recipe.
    files : list of Path
        The recording's files; none for an object.
    title : str
        Set it to name the report and the figures.
    notes : list of str
        Paragraphs of your own for the top of the report.
    results : dict of list
        The measure, with its surrogate test if there is one.
    directions : dict of list
        The direction test, alone in its list.
    comparisons : dict of list
        Under a name such as ``"left vs right"``.
    baselines, bands : dict of list
        The change from baseline, and the confidence band.
    recording_checks : dict of RecordingCheck
        The first file as it was opened, and then each condition as it was analysed.
    model_checks : dict of list
        With ``check``.
    imfs : dict of dict
        Of a causal decomposition: by pair, the start time and the IMFs of the first
        epoch or the first 10 s, for up to 12 pairs.
    channels : list of str
        The channels in use.
    pairs : list of tuple
        The source and target of each link that was asked for; none for all links.
    events : dict of list
        The events of each condition, as the recording names them.
    steps : list of str
        What was done to the recording, a sentence a step.
    trials : pandas.DataFrame
        A row a condition: its events, how many were found, dropped for each cause and
        kept.
    warnings : list of str
        Each warning, once.
    failures : list of str
        Each direction test, comparison or band that could not be computed, and why.
    script : str
        Plain library calls that give these results.
    others : dict of dict
        The results of any further step, by its kind. See :meth:`parts`.
    statements : list of Statement
        The findings, each with its role and kind.
    methods : str
        A paragraph for a paper, and after it its references, a line each.
    faults : dict of list
        The findings of the recording checks, ``"as opened"`` and ``"as analysed"``.
    opened_check : RecordingCheck | None
        That one of ``recording_checks`` which is of the first file as it was opened.
    design : list of str
        Which channels and epochs were taken.
    amounts : dict of str
        How much data each condition has.
    protocol : list of str
        The steps, in words that hold for every recording of a study.
    tallies : dict of float
        The numbers in which recordings differ, such as that of their trials.
    cleaning : Cleaning | None
        With ``clean``, what was removed.
    repeats : dict of dict
        The direction test again: ``"other_reference"``, ``"first_half"`` and
        ``"second_half"``, as far as the data allow.
    robustness : dict of pandas.DataFrame
        A row for each significant lead: whether it ``"holds"``, ``"fails"`` or
        ``"reverses"`` under that ``reference`` and in the ``halves`` (or holds in
        ``"one half"``, or was ``"not checked"``), and whether it is ``stated``.
    other_reference : str
        What that reference was.
    """

    analysis: Analysis
    files: list[Path]
    title: str = ""
    notes: list[str] = field(default_factory=list)
    results: dict[str, list[Result]] = field(default_factory=dict)
    directions: dict[str, list[Result]] = field(default_factory=dict)
    comparisons: dict[str, list[Result]] = field(default_factory=dict)
    baselines: dict[str, list[Result]] = field(default_factory=dict)
    bands: dict[str, list[Result]] = field(default_factory=dict)
    recording_checks: dict[str, RecordingCheck] = field(default_factory=dict)
    model_checks: dict[str, list[ModelCheck]] = field(default_factory=dict)
    imfs: dict[str, dict[tuple[str, str], Any]] = field(default_factory=dict)
    channels: list[str] = field(default_factory=list)
    pairs: list[tuple[str, str]] = field(default_factory=list)
    events: dict[str, list[str]] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    trials: pd.DataFrame = field(default_factory=_no_trials)
    warnings: list[str] = field(default_factory=list)
    script: str = ""
    failures: list[str] = field(default_factory=list)
    _: KW_ONLY
    others: dict[str, dict[str, list[Result]]] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    methods: str = ""
    faults: dict[str, list[Finding]] = field(default_factory=dict)
    opened_check: RecordingCheck | None = None
    design: list[str] = field(default_factory=list)
    amounts: dict[str, str] = field(default_factory=dict)
    protocol: list[str] = field(default_factory=list)
    tallies: dict[str, float] = field(default_factory=dict)
    cleaning: Cleaning | None = None
    repeats: dict[str, dict[str, Result]] = field(default_factory=dict)
    robustness: dict[str, pd.DataFrame] = field(default_factory=dict)
    other_reference: str = ""

    def __repr__(self) -> str:
        return f"<Outcome | {', '.join(self.results)}>"

    @property
    def findings(self) -> list[str]:
        """What was found, in plain sentences."""
        return [statement.text for statement in self.statements]

    def _by_kind(self) -> dict[str, dict[str, list[Result]]]:
        return {
            "measure": self.results,
            "direction": self.directions,
            "comparison": self.comparisons,
            "baseline": self.baselines,
            "band": self.bands,
        } | self.others

    def parts(self, kind: str | None = None) -> list[Part]:
        """List the results.

        Parameters
        ----------
        kind : str | None
            That of one step. None is all.

        Returns
        -------
        parts : list of Part
            One for each step and condition.
        """
        tables = [item for item in self._by_kind().items() if kind in (None, item[0])]
        return [Part(name, *item) for name, table in tables for item in table.items()]

    def stated(self, part: Part) -> Part:
        """Return results as the findings and the figures take them.

        Parameters
        ----------
        part : Part
            One of :meth:`parts`.

        Returns
        -------
        part : Part
            Of a test of who leads, a copy in which a lead that reverses has a corrected
            p-value of 1. Any other is returned as it is.
        """
        if (table := self.robustness.get(part.label)) is None or not tests_leads(part):
            return part
        return replace(part, results=[without_reversed(r, table) for r in part.results])

    def add(self, part: Part) -> None:
        """Keep a step's results.

        Parameters
        ----------
        part : Part
            It replaces any of the same kind and label.
        """
        if part.kind not in self._by_kind():
            self.others[part.kind] = {}
        self._by_kind()[part.kind][part.label] = part.results

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write what ``mne-tvcausal run`` writes: all of it, or nothing.

        Parameters
        ----------
        folder : path-like
            It is made if it does not exist.
        overwrite : bool
            Whether to replace earlier results there. Other files are left alone.
        """
        self.analysis._save(self, Path(folder).expanduser().absolute(), overwrite)
