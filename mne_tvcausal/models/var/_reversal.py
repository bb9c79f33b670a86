"""Net time-reversed Granger causality of two signals, from their lagged covariances.

Running a signal backwards transposes its lagged covariances C(k), which flips their
antisymmetric part and keeps the symmetric one. Mixing without delay has none of the
first kind. The net causality less that of the reversed signal (Haufe et al. 2013;
Winkler et al. 2016) is an odd function of the antisymmetric part.
"""

import numpy as np

_RIDGE = 1e-9


def lagged_covariances(x: np.ndarray, n_lags: int) -> np.ndarray:
    """Return C[k, i, j], the sum of x[e, i, t] * x[e, j, t - k] over tapered epochs."""
    n_times = x.shape[2]
    ramp = np.minimum(np.arange(1, n_times + 1) / min(n_times / 4, 64), 1.0)
    padded = np.zeros((x.shape[1], len(x), n_times + n_lags))
    taper = np.sin(np.pi / 2 * np.minimum(ramp, ramp[::-1])) ** 2
    padded[..., :n_times] = (x - x.mean(axis=2, keepdims=True)).swapaxes(0, 1) * taper
    rows = padded.reshape(len(padded), -1)
    end = rows.shape[1]
    return np.array([rows[:, k:] @ rows[:, : end - k].T for k in range(n_lags + 1)])


def block_toeplitz(covariances: np.ndarray) -> np.ndarray:
    """Return the covariance of the present and all lags, from C[..., k, i, j]."""
    *batch, count, size, _ = covariances.shape
    earlier = covariances[..., :0:-1, :, :].swapaxes(-1, -2)
    lags = np.arange(count) - np.arange(count)[:, None] + count - 1
    blocks = np.concatenate([earlier, covariances], axis=-3)[..., lags, :, :]
    return blocks.swapaxes(-3, -2).reshape(*batch, count * size, count * size)


def error_filter(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve the Yule-Walker equations of covariances (..., lag, 2, 2).

    Returns the prediction-error filter (..., lag, channel, equation), and the two
    equations' error variances.
    """
    *batch, size, _, _ = covariances.shape
    toeplitz = block_toeplitz(covariances)
    diagonal = np.einsum("...ii->...i", toeplitz)
    diagonal += _RIDGE * diagonal.mean(axis=-1, keepdims=True) + 1e-100
    coef = np.linalg.solve(toeplitz[..., 2:, 2:], toeplitz[..., 2:, :2])
    variance = diagonal[..., :2] - (toeplitz[..., 2:, :2] * coef).sum(axis=-2)
    present = np.broadcast_to(np.eye(2), (*batch, 2, 2))
    taps = np.concatenate([present, -coef], axis=-2).reshape(*batch, size, 2, 2)
    return taps, np.maximum(variance, 1e-100)


def net_causality(covariances: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return (F[s, t] - F[t, s]) less the same backwards, for each pair (s, t).

    ``covariances`` is that of all channels. The restricted models cancel.
    """
    net = []
    for part in np.array_split(pairs, -(-len(pairs) // 512)):
        of_pairs = covariances[:, part[:, :, None], part[:, None, :]].swapaxes(0, 1)
        ratio = np.log(
            error_filter(of_pairs)[1] / error_filter(of_pairs.swapaxes(-1, -2))[1]
        )
        net.append(ratio[:, 0] - ratio[:, 1])
    return np.concatenate(net)


def net_gradient(symmetric: np.ndarray) -> np.ndarray:
    """Return the slope of the net causality in (C[k, s, t] - C[k, t, s]) / 2, k >= 1.

    It is taken where that part is zero, so it depends on ``symmetric``, shape
    (..., lag, 2, 2), alone. The error filter is at a minimum, and so stays fixed.
    """
    taps, variance = error_filter(symmetric)
    first, second = taps[..., 0, :], taps[..., 1, :]
    slopes = [
        (
            first[..., :-k, :] * second[..., k:, :]
            - second[..., :-k, :] * first[..., k:, :]
        ).sum(axis=-2)
        for k in range(1, symmetric.shape[-3])
    ]
    relative = np.stack(slopes, axis=-2) / variance[..., None, :]
    return 4 * (relative[..., 0] - relative[..., 1])
