"""The runs of a causal decomposition, and how they add up to a result."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._checks import warn
from ..._core.parallel import parallel_map
from ..._core.plan import Estimate, Estimator, Plan, Surrogate
from ...emd._noise import usual_n_imfs
from ...emd._removal import RunOptions, run_once
from .tables import Summary, summarise, table_entries

_Task = tuple[np.ndarray, np.ndarray, tuple[int, ...]]  # two channels and a seed
Span = tuple[int, int]


def _run_task(options: RunOptions, task: _Task) -> np.ndarray:
    return run_once(np.array(task[:2]), options, task[2])


@dataclass(kw_only=True)
class DecompositionPlan(Plan):
    options: RunOptions
    spans: list[list[Span]]  # for each value in time, the stretches that it pools
    n_ensemble: int
    seed: int

    def groups(self) -> list[np.ndarray]:
        """Keep the two directions of a pair together: they share all their work."""
        unordered = np.sort(self.signals.pairs, axis=1)
        _, group = np.unique(unordered, axis=0, return_inverse=True)
        return [np.flatnonzero(group.ravel() == i) for i in range(group.max() + 1)]

    def estimator(self, pairs: np.ndarray) -> Estimator:
        return partial(self._estimate, pairs, run_all=map)

    def compute(self, n_jobs: int | None) -> Estimate:
        """Share out single runs, so that one pair also keeps every core busy."""
        run_all = partial(parallel_map, n_jobs=n_jobs, label=self.measure)
        return self._estimate(self.signals.pairs, None, run_all=run_all)

    def _tasks(self, first: np.ndarray, second: np.ndarray) -> Iterator[_Task]:
        """List the runs of two channels. Pairs and surrogates share their noise."""
        epochs = range(self.signals.n_epochs)
        for fit, spans in itertools.product(self.signals.fits, self.spans):
            for epoch, (start, stop) in itertools.product(epochs[fit], spans):
                stretches = first[epoch, start:stop], second[epoch, start:stop]
                for run in range(self.n_ensemble):
                    yield *stretches, (self.seed, epoch, start, run)

    def _summarise(self, runs: Iterator[np.ndarray]) -> list[Summary]:
        """Take the runs of two channels, in the order of their tasks."""
        n_imfs = usual_n_imfs(longest_span(self.spans))
        summaries = []
        for _, spans in itertools.product(self.signals.fits, self.spans):
            lengths = [stop - start for start, stop in spans] * self.signals.n_pooled
            ensembles = [list(itertools.islice(runs, self.n_ensemble)) for _ in lengths]
            summaries.append(summarise(ensembles, lengths, n_imfs))
        return summaries

    def _estimate(
        self,
        pairs: np.ndarray,
        surrogate: Surrogate | None,
        *,
        run_all: Callable[..., Iterator[np.ndarray]],
    ) -> Estimate:
        signals, recorded = self.signals, surrogate is None
        # With its source replaced, a pair shares nothing with its reverse.
        keys = [tuple(sorted(pair) if recorded else pair) for pair in pairs.tolist()]
        jobs = list(dict.fromkeys(keys))
        sources = {row: self.source(row, surrogate) for row in {job[0] for job in jobs}}
        tasks = [
            task
            for first, second in jobs
            for task in self._tasks(sources[first], signals.x[:, second])
        ]
        options = self.options if recorded else replace(self.options, all_imfs=False)
        runs = run_all(partial(_run_task, options), tasks)
        summaries = {job: self._summarise(runs) for job in jobs}
        next(runs, None)  # lets the workers and the progress bar close

        values, tables = [], []
        for (source, target), key in zip(pairs, keys, strict=True):
            side = key.index(source)
            pair_summaries = summaries[key]
            values.append(
                [[s.value(c, side) for s in pair_summaries] for c in self.components]
            )
            if recorded:
                names = {
                    "source": signals.names[source],
                    "target": signals.names[target],
                }
                entries = table_entries(
                    pair_summaries, side, signals.sfreq, options.all_imfs
                )
                tables.append(names | entries)
        shape = (len(pairs), *self.shape[1:])
        return Estimate(
            np.reshape(values, shape), {"table": tables} if recorded else {}
        )

    def results(self, estimate: Estimate, **extra: Any) -> list[Any]:
        """Give each strength its own label."""
        label = extra.pop("label", self.label)
        return [
            Plan.results(
                replace(self, components=[name]),
                Estimate(estimate.values[:, [i]], estimate.fitted),
                label=label.replace(self.label, strength_label(name)),
                strength=name,
                **extra,
            )[0]
            for i, name in enumerate(self.components)
        ]

    def report(self, estimate: Estimate) -> None:
        tables = estimate.fitted.get("table", [])
        if any(any(table["primary"]["unfinished"]) for table in tables):
            warn(
                "In some runs sifting was cut off before it met the stop rule; see the "
                "column 'unfinished' of decomposition_table. Steps, spikes and flat "
                "spans cause this: mark them as bad."
            )
        if tables and self.options.freq is not None:
            _warn_far_frequency(tables, self.declared["freq"])
        values = estimate.values[:, 0].reshape(
            len(estimate.values), -1, len(self.spans)
        )
        missing = np.isnan(values[..., [bool(spans) for spans in self.spans]])
        if missing.any():
            warn(
                f"{missing.sum()} of {missing.size} values are NaN, because a channel "
                "is flat there or does not oscillate. Use a longer window."
            )


def _warn_far_frequency(tables: list[dict[str, Any]], freq: float) -> None:
    keys = ("source_freq", "target_freq")
    found = np.array([[t["primary"][key] for t in tables] for key in keys], dtype=float)
    centres = np.sqrt(np.abs(found.prod(axis=0)))
    far = (centres > 2 * freq) | (centres < freq / 2)
    if far.any():
        warn(
            f"For {far.sum()} of {far.size} values no IMF pair lies within an octave "
            f"of freq={freq:g} Hz; the nearest is at {np.median(centres[far]):.3g} Hz. "
            "Use longer data for slow rhythms. See decomposition_table."
        )


def strength_label(strength: str) -> str:
    return f"{strength.capitalize()} causal strength"


def longest_span(spans: list[list[Span]]) -> int:
    return max(stop - start for stretches in spans for start, stop in stretches)
