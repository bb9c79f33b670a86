"""The information transfer rate of a brain-computer interface."""

import numpy as np
from scipy.special import xlogy

from .._checks import check_float, check_int


def information_transfer_rate(
    accuracy: float, n_classes: int, duration: float
) -> float:
    """Compute the bits a minute that a decoder conveys.

    The classes are taken to be equally likely, and errors to fall evenly on the wrong
    ones.

    Parameters
    ----------
    accuracy : float
        The share of right decisions, from 0 to 1.
    n_classes : int
        The number of classes.
    duration : float
        Seconds from one decision to the next, pauses included.

    Returns
    -------
    rate : float
        Bits a minute; 0 at or below chance.
    """
    right = check_float("accuracy", accuracy, 0, 1, closed=True)
    n_classes = check_int("n_classes", n_classes, 2)
    per_minute = 60 / check_float("duration", duration)
    if right <= 1 / n_classes:
        return 0.0
    wrong = 1 - right
    nats = (
        np.log(n_classes) + xlogy(right, right) + xlogy(wrong, wrong / (n_classes - 1))
    )
    return float(nats / np.log(2) * per_minute)
