"""The time-reversed contrast, a guard against volume conduction.

Mixing one source into two channels makes each predict the other, equally well
forwards and backwards. A lagged link points the other way when time is reversed. So
a measure less its value on reversed data keeps the link and loses the mixing.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from .plan import Estimate, Estimator, Plan, Surrogate
from .signals import Signals


@dataclass(kw_only=True)
class _Contrast(Plan):
    forward: Plan
    backward: Plan

    def groups(self) -> list[np.ndarray]:
        return self.forward.groups()

    def changed(self, signals: Signals, order: int | None = None) -> Plan:
        return replace(
            self,
            signals=signals,
            forward=self.forward.changed(signals, order),
            backward=self.backward.changed(signals.reversed(), order),
        )

    def report(self, estimate: Estimate) -> None:
        self.forward.report(estimate)

    def _difference(self, ahead: Estimate, behind: Estimate) -> Estimate:
        mirrored = behind.values if self.times is None else behind.values[..., ::-1]
        return Estimate(ahead.values - mirrored, ahead.fitted)

    def compute(self, n_jobs: int | None) -> Estimate:
        return self._difference(
            self.forward.compute(n_jobs), self.backward.compute(n_jobs)
        )

    def estimator(self, pairs: np.ndarray) -> Estimator:
        forward = self.forward.estimator(pairs)
        backward = self.backward.estimator(pairs)

        def estimate(surrogate: Surrogate | None) -> Estimate:
            if surrogate is None:
                return self._difference(forward(None), backward(None))
            behind = backward(lambda row: surrogate(row)[:, ::-1].copy())
            return self._difference(forward(surrogate), behind)

        return estimate


def contrast_with_reversed(forward: Plan, backward: Plan) -> Plan:
    """Return the plan of ``forward`` less ``backward``.

    ``backward`` works on ``signals.reversed()``, and its outputs are the mirror images
    of ``forward``'s, as ``Windows.reversed`` gives them.
    """
    shared = {field.name: getattr(forward, field.name) for field in fields(Plan)}
    shared["label"] = f"{forward.label}, less time-reversed"
    return _Contrast(forward=forward, backward=backward, **shared)
