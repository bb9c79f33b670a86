"""Two-channel systems whose time-varying Granger causality is known."""

from functools import lru_cache
from typing import Any

import mne
import numpy as np

from .._checks import check_float, check_int, check_option
from .._core.docs import fill_doc
from .._core.results import container

_N_TIMES = 1000
_SYSTEMS = ("A", "B", "bursts", "drift", "constant", "weak")
_NAMES = ["x", "y"]
_LINEAR_LAGS = 6  # of the true linear predictors
_NONLINEAR_TRIALS = 20000


def _linear_system(system: str) -> tuple[np.ndarray, np.ndarray]:
    """Return coef[time, lag - 1, target, source], noise variance[time, channel]."""
    t = np.arange(1, _N_TIMES + 1)
    coef = np.zeros((_N_TIMES, 2, 2, 2))
    if system == "A":
        coef[:, 0, 0, 0] = np.where(t < 400, -0.6, 0.3)
        coef[:, 0, 1, 1] = np.where(t < 400, 0.3, -0.6)
        coef[:, 1, 0, 0] = coef[:, 1, 1, 1] = 0.1
        coef[(t >= 200) & (t <= 380), :, 0, 1] = 0.6, 0.5
        coef[t >= 700, :, 1, 0] = 0.6, 0.5
        return coef, np.where((t < 600)[:, None], [0.9, 2.0], [2.0, 0.9])
    coef[:, :, 0, 0], coef[:, :, 1, 1] = (1.3, -0.7), (0.9, -0.5)
    if system == "bursts":
        coef[:, 0, 1, 0] = 0.5 * np.exp(-0.5 * ((t - 300) / 80) ** 2)
        coef[:, 1, 0, 1] = -0.6 * np.exp(-0.5 * ((t - 750) / 40) ** 2)
    elif system == "drift":
        coef[:, 0, 1, 0] = 0.25 + 0.2 * np.sin(1.5 * np.pi * t / _N_TIMES - 1)
    else:
        coef[:, 0, 1, 0] = {"constant": 0.25, "weak": 0.06}[system]
    return coef, np.ones((_N_TIMES, 2))


def _clean_trials(system: str, n_epochs: int, rng: np.random.Generator) -> np.ndarray:
    """Return the system's own signals, shape (n_times, 2, n_epochs)."""
    if system != "B":
        coef, variance = _linear_system(system)
        x = rng.normal(size=(_N_TIMES, 2, n_epochs)) * np.sqrt(variance)[..., None]
        for t in range(1, _N_TIMES):
            for lag in range(1, min(t, 2) + 1):
                x[t] += coef[t, lag - 1] @ x[t - lag]
        return x
    x = rng.uniform(-1, 1, (_N_TIMES, n_epochs))
    y = rng.normal(0, 0.2, (_N_TIMES, n_epochs))
    for t in range(300, _N_TIMES):
        y[t] -= 0.8 * x[t - 1] + 0.5 * x[t - 1] ** 2 if t < 700 else 0.5 * x[t - 1]
        if t >= 400:
            y[t] += -0.5 * y[t - 1] + 0.2 * y[t - 1] ** 2
    return np.stack([x, y], axis=1)


def _noise_share(snr: float | None) -> float:
    return 0.0 if snr is None else 10 ** (-check_float("snr", snr, -np.inf) / 10)


def _trials(
    system: str, n_epochs: int, noise_share: float, rng: np.random.Generator
) -> np.ndarray:
    x = _clean_trials(system, n_epochs, rng)
    deviation = np.sqrt(noise_share * x.var(axis=(0, 2), keepdims=True))
    return x + deviation * rng.normal(size=x.shape)


def as_epochs(x: np.ndarray, sfreq: float) -> Any:
    """Wrap the trials of ``x`` and ``y``, shape (n_epochs, 2, n_times)."""
    info = mne.create_info(_NAMES, check_float("sfreq", sfreq), "eeg")
    info["description"] = "Simulated by mne_tvcausal; not a recording"
    return mne.EpochsArray(x, info, verbose="error")


@fill_doc
def granger_example(
    system: str = "A",
    *,
    n_epochs: int = 1,
    snr: float | None = None,
    sfreq: float = 100.0,
    rng: Any = None,
) -> Any:
    """Simulate two channels, ``x`` and ``y``, whose coupling changes with time.

    Parameters
    ----------
    system : "A" | "B" | "bursts" | "drift" | "constant" | "weak"
        ``"A"`` (Li et al. 2018, eqs. 22-24) is linear: y drives x over samples 200 to
        380, and x drives y from 700 on. In ``"B"`` (eqs. 27-28) x drives y linearly
        from sample 301 on, and also through its square up to 700. ``"bursts"`` is two
        rhythms with a smooth burst of x to y around sample 300, and a shorter one of
        y to x around 750. Between the same rhythms, x drives y with a strength that
        changes slowly in ``"drift"``, and not at all in ``"constant"`` and ``"weak"``.
    n_epochs : int
        The number of trials.
    snr : float | None
        Add white measurement noise this many dB under each channel's variance.
    sfreq : float
        The sampling rate, which only labels the time axis.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Trials of 1000 samples.

    See Also
    --------
    granger_example_truth
    """
    check_option("system", system, _SYSTEMS)
    n_epochs = check_int("n_epochs", n_epochs)
    x = _trials(system, n_epochs, _noise_share(snr), np.random.default_rng(rng))
    return as_epochs(x.T, sfreq)


def _unexplained(gram: np.ndarray, regressors: list[int], target: int) -> np.ndarray:
    """Return the least-squares residual at each time, from gram[time, i, j]."""
    cross = gram[:, regressors, target]
    inverse = np.linalg.pinv(gram[:, regressors][:, :, regressors], hermitian=True)
    return gram[:, target, target] - np.einsum("ti,tij,tj->t", cross, inverse, cross)


def _linear_variances(system: str, noise_share: float) -> np.ndarray:
    """Return the exact variance[target, model, time], by propagating the covariance."""
    coef, variance = _linear_system(system)
    size = 2 * (_LINEAR_LAGS + 1)
    shift, state = np.eye(size, k=-2), np.zeros((size, size))
    gram = np.empty((_N_TIMES, size, size))
    for t in range(_N_TIMES):
        shift[:2, :4] = np.hstack(coef[t])
        state = shift @ state @ shift.T
        state[:2, :2] += np.diag(variance[t])
        gram[t] = state
    power = np.diag(gram.mean(axis=0))[:2]
    gram += np.diag(np.tile(noise_share * power, _LINEAR_LAGS + 1))
    both = list(range(2, size))
    return np.array(
        [
            [_unexplained(gram, lags, j) for lags in (both[j::2], both, both)]
            for j in (0, 1)
        ]
    )


def _nonlinear_variances(noise_share: float) -> np.ndarray:
    """Return variance[target, model, time] by regression across many trials."""
    x = _trials("B", _NONLINEAR_TRIALS, noise_share, np.random.default_rng(0))
    gram = np.empty((_N_TIMES - 2, 16, 16))
    for t in range(2, _N_TIMES):
        (x1, y1), (x2, y2) = x[t - 1], x[t - 2]
        of_target = [np.ones_like(y1), y1, y2, y1 * y1, y1 * y2, y2 * y2]
        mixed = [x1 * x1, x1 * x2, x2 * x2, x1 * y1, x1 * y2, x2 * y1, x2 * y2]
        rows = np.array([*of_target, x1, x2, *mixed, x[t, 1]])
        gram[t - 2] = rows @ rows.T
    variances = np.ones((2, 3, _N_TIMES))  # x is white, and y has no drive up to 300
    for model, n in enumerate((6, 8, 15)):
        residual = _unexplained(gram, list(range(n)), 15) / (_NONLINEAR_TRIALS - n)
        variances[1, model, 300:] = residual[298:]
    return variances


@lru_cache(maxsize=16)
def _variances(system: str, noise_share: float) -> np.ndarray:
    if system == "B":
        return _nonlinear_variances(noise_share)
    return _linear_variances(system, noise_share)


def granger_example_truth(
    system: str = "A",
    *,
    snr: float | None = None,
    component: str = "total",
    sfreq: float = 100.0,
) -> Any:
    """Return the true Granger causality of :func:`granger_example` at each sample.

    For the linear systems it is exact, for predictors with 6 lags. For ``"B"`` it
    comes from a regression across 20,000 trials at each sample (2 lags, degree 2), and
    has a standard error of about 0.01.

    Parameters
    ----------
    system : str
        One of :func:`granger_example`.
    snr : float | None
        The measurement noise, which lowers the causality of the measured signals.
    component : "total" | "linear" | "nonlinear"
        As in :func:`~mne_tvcausal.tv_granger`.
    sfreq : float
        The sampling rate, which only labels the time axis.

    Returns
    -------
    con : mne_connectivity.TemporalConnectivity
        Both directions.
    """
    check_option("system", system, _SYSTEMS)
    models = {"total": (0, 2), "linear": (0, 1), "nonlinear": (1, 2)}
    check_option("component", component, models)
    smaller, larger = models[component]
    variances = _variances(system, _noise_share(snr))
    data = np.full((4, _N_TIMES), np.nan)
    data[[2, 1]] = np.log(variances[:, smaller] / variances[:, larger])
    return container(
        data,
        names=_NAMES,
        indices="all",
        method="truth",
        settings={"label": "True Granger causality", "component": component},
        times=np.arange(_N_TIMES) / check_float("sfreq", sfreq),
    )
