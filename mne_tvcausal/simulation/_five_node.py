"""The five-node system of Li et al. (2023), with outliers."""

from typing import Any

import numpy as np

from .._checks import check_float, check_int
from ..exceptions import InputError

_BURN_IN = 200
_ROOT2 = np.sqrt(2)
_TERMS = (  # source, target, lag and coefficient of eq. 38, counted from 1
    (1, 1, 1, 0.95 * _ROOT2),
    (1, 1, 2, -0.9025),
    (1, 2, 2, 0.5),
    (3, 2, 2, -0.4),
    (1, 3, 3, -0.4),
    (2, 3, 2, 0.4),
    (1, 4, 2, -0.5),
    (4, 4, 1, 0.25 * _ROOT2),
    (5, 4, 1, 0.25 * _ROOT2),
    (4, 5, 1, -0.25 * _ROOT2),
    (5, 5, 1, 0.25 * _ROOT2),
)


def five_node(
    n_times: int = 1000,
    *,
    outlier_rate: float = 0.0,
    outlier_strength: float = 3.0,
    n_contaminated: int = 2,
    rng: Any = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Simulate the five-node vector autoregression of Li et al. (2023, eq. 38).

    Counting from 0, node 0 drives 1, 2 and 3; nodes 1 and 2 drive each other, and so do
    3 and 4. Outliers are added to the finished signals, with random signs. A seed
    gives the same underlying signals whatever the outliers.

    Parameters
    ----------
    n_times : int
        The number of samples.
    outlier_rate : float
        The share of a contaminated channel's samples that are outliers. The paper uses
        0.002 to 0.006.
    outlier_strength : float
        The size of an outlier, as a multiple of its channel's largest magnitude.
    n_contaminated : int
        How many channels, chosen at random, get outliers.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    x : ndarray, shape (5, n_times)
        The signals.
    coef : ndarray, shape (5, 5, 3)
        The true coefficients, indexed ``[source, target, lag - 1]``.
    """
    n_times = check_int("n_times", n_times)
    rate = check_float("outlier_rate", outlier_rate, 0, 1, closed=True)
    strength = check_float("outlier_strength", outlier_strength, closed=True)
    if check_int("n_contaminated", n_contaminated, 0) > 5:
        raise InputError(f"n_contaminated must be at most 5; got {n_contaminated}.")
    rng = np.random.default_rng(rng)
    coef = np.zeros((5, 5, 3))
    for source, target, lag, value in _TERMS:
        coef[source - 1, target - 1, lag - 1] = value

    samples = rng.standard_normal((_BURN_IN + n_times, 5))
    oldest_first = coef.transpose(2, 0, 1)[::-1].reshape(15, 5)
    for now in range(3, len(samples)):
        samples[now] += samples[now - 3 : now].ravel() @ oldest_first
    x = samples[_BURN_IN:].T.copy()
    for channel in rng.choice(5, n_contaminated, replace=False):
        at = rng.choice(n_times, round(rate * n_times), replace=False)
        size = strength * np.abs(x[channel]).max()
        x[channel, at] += size * rng.choice([-1, 1], len(at))
    return x, coef
