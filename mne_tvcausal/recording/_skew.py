"""Estimate and correct the skew of an amplifier that samples its channels in turn."""

import mne
import numpy as np
import scipy
from mne.utils import logger
from numpy.typing import ArrayLike

from .._checks import warn
from .._core.diagnostics.skew import measure_skew
from .._core.docs import fill_doc
from .._core.history import note_step
from .._core.spans import all_stretches
from .._core.verbosity import verbosity
from ..exceptions import InputError
from ._common import Recording, Verbose, check_recording_type


@fill_doc
def estimate_skew(inst: Recording, *, verbose: Verbose = None) -> np.ndarray:
    """Estimate how late the amplifier sampled each channel.

    A channel that is sampled late holds a glimpse of the others' future, and so seems
    to drive them. Give this all channels in their recorded order, before picking any
    and before a new reference.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        It is not modified. Bad channels and bad spans are left out of the estimate.
    %(verbose)s

    Returns
    -------
    skew : array, shape (n_channels,)
        Seconds after the first channel. All zeros if there is none, and also, with a
        warning, if it cannot be told. Trigger and ``misc`` channels get zero.

    See Also
    --------
    correct_skew, mne_tvcausal.prepare_recording

    Notes
    -----
    Only a pure delay of at most 1.3 samples counts that follows the channels' order:
    all in turn, or in banks of 8, 16, 32 or 64. A delay that a wave across the scalp
    explains better is signal, and is left alone.
    """
    check_recording_type(inst)
    with verbosity(verbose):
        skew, obstacle, _ = measure_skew(inst)
        if obstacle:
            warn(f"Skew is not estimated: {obstacle}.")
    return skew


def _delay(x: np.ndarray, samples: float) -> np.ndarray:
    """Delay along the last axis, with the same gain at every frequency."""
    n_times = x.shape[-1]
    if n_times < 3:
        return x
    pad = min(n_times - 1, 256)
    widths = [(0, 0)] * (x.ndim - 1) + [(pad, pad)]
    finite = np.isfinite(x)
    level = np.where(finite, x, 0).sum(-1, keepdims=True) / (
        finite.sum(-1, keepdims=True) + 1e-300
    )
    padded = np.pad(
        np.where(finite, x - level, 0), widths, "reflect", reflect_type="odd"
    )
    fade = np.hanning(2 * pad + 1)[:pad]
    padded[..., :pad] *= fade
    padded[..., -pad:] *= fade[::-1]
    size = scipy.fft.next_fast_len(padded.shape[-1], real=True)
    turned = scipy.fft.rfft(padded, size) * np.exp(
        -2j * np.pi * samples * scipy.fft.rfftfreq(size)
    )
    return np.where(
        finite, level + scipy.fft.irfft(turned, size)[..., pad : pad + n_times], x
    )


def remove_skew(inst: Recording, skew: np.ndarray) -> str:
    """Shift the channels of a loaded recording in place, and say what was done."""
    stretches, samples = all_stretches(inst), skew * inst.info["sfreq"]

    def shifted(x: np.ndarray, ch_name: str) -> np.ndarray:
        shift = samples[inst.ch_names.index(ch_name)]
        return np.concatenate([_delay(x[..., s], shift) for s in stretches], axis=-1)

    inst.apply_function(shifted, picks=np.flatnonzero(skew), verbose="error")
    return (
        f"Corrected a skew of {np.ptp(samples):.2f} samples ({1e3 * np.ptp(skew):.2g} "
        "ms) between the first and the last channel sampled."
    )


def check_skew(skew: ArrayLike, inst: Recording) -> np.ndarray:
    """Return a user's skew as an array, or refuse it."""
    values = np.asarray(skew)
    if values.dtype.kind not in "fiu" or values.shape != (len(inst.ch_names),):
        raise InputError(
            f"skew must be 'auto', or seconds for each of the {len(inst.ch_names)} "
            f"channels; got {skew!r}."
        )
    if not (np.abs(values) * inst.info["sfreq"] <= 32).all():
        raise InputError(
            "skew must be finite and at most 32 samples. It is in seconds, not samples."
        )
    return values.astype(float)


@fill_doc
def correct_skew(
    inst: Recording, skew: str | ArrayLike = "auto", *, verbose: Verbose = None
) -> Recording:
    """Return a copy in which every channel is sampled at the same moments.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        With all channels in their recorded order, before a new reference. It is not
        modified. A Raw is better: the shift is inexact at the ends of an epoch.
    skew : "auto" | array, shape (n_channels,)
        How late each channel was sampled, in seconds. ``"auto"`` is
        :func:`estimate_skew`.
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        Loaded. Nothing is shifted across a boundary or into a bad span.
    """
    check_recording_type(inst)
    with verbosity(verbose):
        auto = isinstance(skew, str) and skew == "auto"
        skew = estimate_skew(inst) if auto else check_skew(skew, inst)
        with mne.use_log_level("error"):
            corrected = inst.copy().load_data()
        if skew.any():
            note_step(corrected.info, sentence := remove_skew(corrected, skew))
            logger.info(sentence)
    return corrected
