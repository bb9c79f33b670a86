"""B-spline dictionaries, stored as polynomial pieces between shared knots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import polynomial

from ..._checks import check_int
from ..._jit import aligned_zeros, whole_lanes
from ...exceptions import InputError

_MAX_ORDER = 8  # beyond it, monomial moments lose too many digits


class Pieces(NamedTuple):
    """A basis as the kernels read it. Within an interval, ``s`` runs from -1 to 1."""

    edges: np.ndarray  # (n_intervals + 1,): first sample of each interval
    powers: np.ndarray  # (n_times, at least 2 * n_coef - 1): s ** q
    support: np.ndarray  # (n_functions, 2): first interval, and one past the last
    starts: np.ndarray  # (n_functions,): piece ``starts[f] + i`` is f in interval i
    n_coef: int
    coef: np.ndarray  # the polynomial in s of each piece in turn; and last a 1
    squares: np.ndarray  # the squares of those polynomials


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """Functions of time in which coefficients are expanded.

    Made by :func:`spline_basis`. ``numpy.asarray(basis)`` gives their values, shape
    (n_times, n_functions).

    Attributes
    ----------
    labels : tuple of str
        The name of each function.
    """

    labels: tuple[str, ...]
    _pieces: Pieces

    @property
    def shape(self) -> tuple[int, int]:
        """The number of samples and of functions."""
        return len(self._pieces.powers), len(self.labels)

    @cached_property
    def _values(self) -> np.ndarray:
        """The functions, one a row."""
        edges, powers, support, starts, n_coef, coef, _ = self._pieces
        values, coef = np.zeros(self.shape[::-1]), coef[:-1].reshape(-1, n_coef)
        for i, span in enumerate(map(slice, edges[:-1], edges[1:])):
            active = (support[:, 0] <= i) & (i < support[:, 1])
            values[active, span] = coef[starts[active] + i] @ powers[span, :n_coef].T
        return values

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self._values.T, dtype=dtype)

    def __repr__(self) -> str:
        return "<SplineBasis | {} samples, {} functions>".format(*self.shape)


def _integers(name: str, value: Any, minimum: int) -> tuple[int, ...]:
    items = value if np.iterable(value) else [value]
    return tuple(sorted({check_int(name, item, minimum) for item in items}))


def check_spline_orders(name: str, value: Any) -> tuple[int, ...]:
    """Return valid spline orders, sorted."""
    orders = _integers(name, value, 1)
    if not orders or orders[-1] > _MAX_ORDER:
        raise InputError(f"{name} must be between 1 and {_MAX_ORDER}; got {value!r}.")
    return orders


def spline_basis(
    n_times: int,
    orders: int | Sequence[int],
    scale: int | Sequence[int],
    *,
    constant: bool = True,
) -> SplineBasis:
    """Build a dictionary of cardinal B-splines (Li et al. 2018, eqs. 16-17).

    The functions are ``2 ** (j / 2) * B_m(2 ** j * u - k)`` with ``k`` from ``1 - m``
    to ``2 ** j - 1``, where ``u = (t + 0.5) / n_times`` for sample ``t``.

    Parameters
    ----------
    n_times : int
        The number of samples.
    orders : int | sequence of int
        The spline orders ``m``: 1 is a box, 2 a triangle, 4 a cubic.
    scale : int | sequence of int
        The scale ``j``, which cuts the signal into ``2 ** j`` intervals, or several.
    constant : bool
        Put the constant function first, so that a coefficient that does not change
        costs one term.

    Returns
    -------
    basis : SplineBasis
        Ordered by scale, then order, then shift.
    """
    n_times = check_int("n_times", n_times)
    scales = _integers("scale", scale, 0)
    if not scales or 2 ** scales[-1] > n_times:
        raise InputError(
            f"scale must be between 0 and {n_times.bit_length() - 1} for {n_times} "
            f"samples; got {scale!r}."
        )
    return _build(n_times, check_spline_orders("orders", orders), scales, constant)


def constant_basis(n_times: int) -> SplineBasis:
    """Return the basis of a model that does not change with time."""
    return _build(n_times, (), (0,), True)


@lru_cache(maxsize=8)
def _build(
    n_times: int, orders: tuple[int, ...], scales: tuple[int, ...], constant: bool
) -> SplineBasis:
    n_intervals, n_coef = 2 ** scales[-1], max(orders, default=1)
    intervals = np.arange(n_intervals)
    position = (np.arange(n_times) + 0.5) * n_intervals / n_times
    nodes = np.cos(np.pi * (np.arange(n_coef) + 0.5) / n_coef)

    labels: list[str] = []
    active, samples = [], []
    if constant:
        labels.append("constant")
        active.append(np.zeros(n_intervals, dtype=int))
        samples.append(np.ones((n_intervals, n_coef)))
    for j in scales:
        width = n_intervals // 2**j
        x = (intervals[:, None] % width + (nodes + 1) / 2) / width
        for m in orders:
            spline = scipy.interpolate.BSpline.basis_element(np.arange(m + 1))
            for behind in range(m):
                active.append(len(labels) + intervals // width - behind + m - 1)
                samples.append(2 ** (j / 2) * spline(x + behind))
            labels += [f"B{m}(j={j}, k={k})" for k in range(1 - m, 2**j)]

    # A piece is the polynomial through its values at the Chebyshev nodes.
    coef = (
        np.stack(samples, 1) @ np.linalg.inv(polynomial.polyvander(nodes, n_coef - 1)).T
    )
    squares = np.zeros((*coef.shape[:2], 2 * n_coef - 1))
    for p in range(n_coef):
        squares[..., p : p + n_coef] += coef[..., p, None] * coef
    table = np.stack(active, 1)
    support = np.tile([n_intervals, 0], (len(labels), 1))
    np.minimum.at(support[:, 0], table, intervals[:, None])
    np.maximum.at(support[:, 1], table, intervals[:, None] + 1)
    powers = aligned_zeros(n_times, whole_lanes(2 * n_coef - 1))
    s = 2 * (position % 1) - 1
    powers[:, : 2 * n_coef - 1] = polynomial.polyvander(s, 2 * n_coef - 2)
    by_function = np.argsort(table, axis=None, kind="stable")
    coef, squares = (x.reshape(table.size, -1)[by_function] for x in (coef, squares))
    pieces = Pieces(
        np.searchsorted(position, np.arange(n_intervals + 1)),
        powers,
        support,
        np.cumsum(np.diff(support)) - support[:, 1],
        n_coef,
        np.append(coef, 1.0),
        squares.ravel(),
    )
    return SplineBasis(tuple(labels), pieces)
