"""Signs that a recording will give false causality."""

import mne
import numpy as np

from .._checks import warn
from .signals import RANK_TOLERANCE, Signals

_NARROW_BAND = 0.4  # share of the band up to the Nyquist frequency


def refuse_duplicates(signals: Signals) -> None:
    """Refuse two channels that are one signal."""
    same = np.triu(1 - np.abs(signals.correlation()) < 2 * RANK_TOLERANCE**2, 1)
    if same.any():
        first, second = (signals.names[row] for row in np.argwhere(same)[0])
        raise ValueError(
            f"Channels {first!r} and {second!r} are duplicates: one signal, up to sign "
            "and scale. Leave one out with picks, or use another reference."
        )


def warn_narrow_band(info: mne.Info) -> None:
    """Warn of a pass band that leaves most frequencies empty."""
    low, high, sfreq = info["highpass"], info["lowpass"], info["sfreq"]
    if high - low < _NARROW_BAND * sfreq / 2:
        resample = f", or resample to about {2.5 * high:g} Hz" if low < high / 4 else ""
        warn(
            f"The pass band, {low:g}-{high:g} Hz, is far narrower than a sampling rate "
            f"of {sfreq:g} Hz allows. Filtered signals predict themselves, which "
            "hides true links and can make false ones. Use data with a high-pass "
            f"only{resample}. For one band, "
            "use tv_spectral_connectivity on broadband data."
        )


def warn_dropouts(signals: Signals) -> None:
    """Warn of a channel that holds one value for over half a second."""
    shortest = max(round(signals.sfreq / 2), 32)
    usable = signals.usable(1)[1:]
    for row, name in enumerate(signals.names):
        x = signals.x[:, row]
        held = (x[:, 1:] == x[:, :-1]) & usable
        if held.sum() < shortest:
            continue
        epochs, edges = np.nonzero(np.diff(held, prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        if lengths.max() >= shortest:
            run = 2 * int(lengths.argmax())
            where = f" of epoch {epochs[run]}" if signals.n_epochs > 1 else ""
            warn(
                f"Channel {name!r} holds one value for "
                f"{(lengths.max() + 1) / signals.sfreq:.3g} s from "
                f"{signals.times[edges[run]]:.2f} s{where}. Dropouts and clipping make "
                "false causality: mark them as bad "
                "(mne.preprocessing.annotate_amplitude), or drop those epochs."
            )
            return
