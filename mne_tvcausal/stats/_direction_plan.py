"""The net direction of each pair, as a sum over trials or blocks of time."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .._core.plan import Estimate, Estimator, Plan, Surrogate
from ..exceptions import InputTypeError
from ..models.selection._windows import Windows
from ..models.var._reversal import net_gradient
from ._direction_units import (
    Pieces,
    Trials,
    common_spectrum,
    ongoing_trials,
    transform_pieces,
)

_UNMIX_FLOOR = 0.02  # of the mean eigenvalue; unmixing lifts nothing further
_BORROW = 4.0  # how fast a window's weights forget its neighbours
_MISMATCH = 0.5  # samples; the scale of such differences between amplifier channels
_VALUES = 2**21  # in the largest array of one task


@dataclass(frozen=True)
class _Spectra:
    """The whitened transforms of all pieces, and what turns them into covariances."""

    values: np.ndarray  # (n_rows, n_pieces * n_trials, n_freqs)
    auto: np.ndarray  # (n_rows, n_pieces * n_trials, n_lags + 1): autocovariances
    even: np.ndarray  # (n_freqs, n_lags + 1)
    odd: np.ndarray  # (n_freqs, n_lags)
    inside: np.ndarray  # (n_freqs, 1): the band
    faults: np.ndarray  # (2, n_freqs, 1): phases by which amplifier channels differ
    members: np.ndarray  # (n_good_windows, n_units): positions in ``values``, or -1


@dataclass(kw_only=True)
class DirectionPlan(Plan):
    """Net time-reversed Granger causality, to first order in the part that reverses."""

    windows: Windows | None
    pieces: Pieces
    n_lags: int
    top: float  # Hz; lags are half a period of it apart
    band: tuple[float, float]
    lines: list[float] = field(default_factory=list)  # of the mains, in Hz
    unmix: bool = False

    @cached_property
    def trials(self) -> Trials:
        """The ongoing activity, in trials that are independent."""
        return ongoing_trials(self.signals, self.pieces.length)

    @cached_property
    def spectra(self) -> _Spectra:
        """Transform the pieces. Every channel gets the same filters."""
        pieces, sfreq = self.pieces, self.signals.sfreq
        size = scipy.fft.next_fast_len(
            pieces.length + int(self.n_lags * sfreq / self.top / 2)
        )
        freqs = scipy.fft.rfftfreq(size, 1 / sfreq)
        freqs = freqs[freqs <= self.top]
        lines = [line / sfreq for line in self.lines]
        z = transform_pieces(self.trials, pieces, size, len(freqs), lines)
        power = z.real**2 + z.imag**2
        common = common_spectrum(power)
        total = power @ (1 / common)
        usual = np.maximum(np.median(total, axis=1), 0.02 * total.mean(axis=1))
        z /= np.sqrt(usual[:, None, None] * common)
        if self.unmix:
            z = orthogonalised(z)

        angles = np.pi * np.outer(freqs / self.top, np.arange(self.n_lags + 1))
        even = np.cos(angles) * np.where(freqs > 0, 1.0, 0.5)[:, None]
        inside = (freqs >= self.band[0]) & (freqs <= self.band[1])
        auto = (z.real**2 + z.imag**2) @ even
        relative = 2 * freqs[:, None] / self.signals.clock.sfreq
        faults = np.pi * _MISMATCH * np.array([relative, relative**3])
        odd = -np.sin(angles[:, 1:])
        return _Spectra(z, auto, even, odd, inside[:, None], faults, self.members)

    @property
    def members(self) -> np.ndarray:
        """The positions among all pieces of those in each good window, then -1."""
        if self.signals.n_epochs == 1:
            return self.pieces.members
        n_trials = len(self.trials.x)
        return self.pieces.members * n_trials + np.arange(n_trials)

    @property
    def units(self) -> np.ndarray:
        """The unit behind each term of :meth:`terms`, shape (n_good_windows, n)."""
        members = self.members
        return members - members[:, :1] if self.signals.n_epochs > 1 else members

    def _borrowed(self) -> np.ndarray:
        """Return the share that each window has in the weights of each."""
        if self.windows is None:
            return np.ones((1, 1))
        starts = self.windows.starts[self.windows.good] / self.windows.length
        return np.exp(-_BORROW * np.subtract.outer(starts, starts) ** 2)

    def terms(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what each unit adds to the net direction, (pair, window, unit).

        The weights of the lags come from the symmetric covariances, which reversal
        leaves alone. So they may be sharpened at will: they borrow from neighbouring
        windows and favour the clearest and the shorter lags. The second array has
        the terms with no such help.
        """
        spectra, (source, target) = self.spectra, pairs.T
        cross = spectra.values[source] * spectra.values[target].conj()
        first, second = spectra.auto[source], spectra.auto[target]
        trace = first[..., :1] + second[..., :1]  # so that no loud unit rules
        weight = 1 / np.maximum(trace, 1e-3 * np.median(trace) + 1e-30)
        present = (spectra.members >= 0)[..., None]
        share = present / np.maximum(present.sum(axis=1, keepdims=True), 1)

        def by_window(values: np.ndarray) -> np.ndarray:
            return (values * weight)[:, spectra.members] * share

        real, imag = np.ascontiguousarray(cross.real), np.ascontiguousarray(cross.imag)
        in_band = spectra.odd * spectra.inside
        whole = odd = by_window(imag @ spectra.odd)
        if not spectra.inside.all():
            odd = by_window(imag @ in_band)
        shared = real @ spectra.even
        ss, st, tt = (by_window(v).sum(axis=2) for v in (first, shared, second))
        symmetric = np.stack([ss, st, st, tt], axis=-1)
        near = self._borrowed() @ symmetric.reshape(*ss.shape[:2], -1)
        near /= self._borrowed().sum(axis=1, keepdims=True)
        slope = net_gradient(symmetric.reshape(*ss.shape, 2, 2))
        plain = np.einsum("pwuk,pwk->pwu", odd, slope)
        if ss.shape[1] > 1:
            slope = net_gradient(near.reshape(*ss.shape, 2, 2))
        clarity = np.abs(slope) * np.linspace(1, 0.4, self.n_lags)
        slope *= clarity / (clarity.max(axis=-1, keepdims=True) + 1e-300)

        # A slightly other filter or delay in one channel turns a little of the mixing
        # into a lead. Estimate that in each unit by ridge regression, and take it out.
        mixing = by_window(real).sum(axis=2)
        effect = np.einsum(
            "pwf,jfk->pwjk", mixing, spectra.faults * spectra.odd, optimize=True
        )
        felt = np.einsum(
            "pwf,jfk,pwk->pwj", mixing, spectra.faults * in_band, slope, optimize=True
        )
        noise = (whole**2).sum(axis=2).mean(axis=2)[..., None, None] + 1e-300
        gram = effect @ effect.swapaxes(2, 3) + noise * np.eye(2)
        leak = (np.linalg.solve(gram, felt[..., None]) * effect).sum(axis=2)
        return (odd @ slope[..., None] - whole @ leak[..., None])[..., 0], plain

    def groups(self) -> list[np.ndarray]:
        """Keep the two ways of a pair together, in tasks of bounded memory."""
        which = np.unique(np.sort(self.signals.pairs), axis=0, return_inverse=True)[1]
        spectra = self.spectra
        each = max(
            spectra.values[0].size,
            spectra.members.size * max(spectra.odd.shape),
            len(spectra.members) * max(4 * self.n_lags**2, 1000),
        )
        task = which.ravel() // min(max(_VALUES // each, 1), 64)
        order = np.argsort(task, kind="stable")
        return np.split(order, 1 + np.flatnonzero(np.diff(task[order])))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give values[pair, good window] the plan's shape."""
        if self.windows is None:
            return values[:, None]
        full: Any = np.full((len(values), 1, 1, len(self.windows.good)), np.nan)
        full[:, 0, 0, self.windows.good] = values
        return full

    def estimator(self, pairs: np.ndarray) -> Estimator:
        def estimate(surrogate: Surrogate | None) -> Estimate:
            if surrogate is not None:
                raise InputTypeError(
                    "direction_test is a test already: call it directly."
                )
            once, which, sign = unordered(pairs)
            values = self.terms(once)[0].sum(axis=2)[which] * sign[:, None]
            return Estimate(self.spread(values))

        return estimate


def unordered(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each pair once, and for each given one its place there and its sign."""
    once, which = np.unique(np.sort(pairs), axis=0, return_inverse=True)
    return once, which.ravel(), np.where(pairs[:, 0] < pairs[:, 1], 1.0, -1.0)


def orthogonalised(z: np.ndarray) -> np.ndarray:
    """Return the rows, uncorrelated at lag zero and as near as can be to themselves."""
    power = (z.real**2 + z.imag**2).sum(axis=(0, 2))
    flat = (z / np.sqrt(np.maximum(power, 1e-3 * power.mean()))[:, None]).reshape(
        len(z), -1
    )
    values, vectors = np.linalg.eigh((flat @ flat.conj().T).real)
    gains = (values / values.mean() + _UNMIX_FLOOR) ** -0.5
    return np.tensordot(vectors * gains @ vectors.T, z, 1)
