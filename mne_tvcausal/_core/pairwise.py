"""The plan of a measure that takes one pair at a time, whole or in windows."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from .._stopping import check_stop
from ..exceptions import InputError
from ..models.selection._window_sums import GramCache
from ..models.selection._windows import Windows
from .plan import Estimate, Estimator, Plan, Surrogate
from .signals import Signals


def optional_windows(
    signals: Signals,
    window: float | None,
    step: float | None,
    minimum: int,
    n_lags: int,
) -> Windows | None:
    """Return the sliding windows, or None for the whole signal."""
    if window is not None:
        return signals.windows(window, step, minimum, n_lags)
    if step is not None:
        raise InputError("step needs a window. Pass window too, or leave step out.")
    return None


@dataclass(kw_only=True)
class PairwisePlan(Plan):
    """Pairs that share at most the sums of their target."""

    windows: Windows | None

    def __post_init__(self) -> None:
        self.times = None if self.windows is None else self.windows.times

    @abstractmethod
    def pair_values(self, x: np.ndarray, fit: slice, known: GramCache) -> np.ndarray:
        """Return the values of one fit, shape (n_components, n_good_windows or 1).

        ``x`` has the shape (n_epochs, 2, n_times), with the target first. ``known``
        lasts while the target and the epochs stay the same.
        """

    def estimator(self, pairs: np.ndarray) -> Estimator:
        good = np.ones(1, dtype=bool) if self.windows is None else self.windows.good

        store = GramCache()

        def estimate(surrogate: Surrogate | None) -> Estimate:
            values = np.full((len(pairs), *self.shape[1:3], len(good)), np.nan)
            for i, (source, target) in enumerate(pairs):
                both = [self.signals.x[:, target], self.source(source, surrogate)]
                x = np.stack(both, axis=1)
                for fit, epochs in enumerate(self.signals.fits):
                    check_stop()
                    part = self.pair_values(x[epochs], epochs, store.of(target, fit))
                    values[i, :, fit][:, good] = part
            return Estimate(values.reshape(len(pairs), *self.shape[1:]))

        return estimate
