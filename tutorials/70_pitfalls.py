"""
Pitfalls
========

Filters, the reference, volume conduction and the wrong null can hide a link or make one
from nothing. Each is shown here on simulated signals, where we know what drives what,
with what to do about it.
"""

# sphinx_gallery_thumbnail_number = 3

import textwrap
import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.signal import lfilter

import mne_tvcausal as tv

mne.set_log_level("warning")
rng = np.random.default_rng(0)
info = mne.create_info(["a", "b"], sfreq=200, ch_types="eeg")


def rhythm(shape, freq=10, radius=0.9):
    """Simulate independent rhythms of variance 1."""
    poles = [1, -2 * radius * np.cos(2 * np.pi * freq / info["sfreq"]), radius**2]
    x = lfilter([1], poles, rng.standard_normal((*shape[:-1], shape[-1] + 200)))
    return x[..., 200:] / x[..., 200:].std()


def compare(results):
    """Draw the mean over time of both directions, for each result."""
    _, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
    both = [con.get_data("dense")[[0, 1], [1, 0]] for con in results.values()]
    means = np.array([np.nanmean(courses, axis=1) for courses in both])
    places = np.arange(len(results))
    for i, color in enumerate(["#0072B2", "#D55E00"]):
        bars = ax.bar(places + 0.3 * i - 0.15, means[:, i], 0.3, color=color)
        ax.bar_label(bars, fmt="{:z.2f}", padding=2)
    ax.set_xticks(places, results)
    ax.set(ylabel="Mean Granger causality", ymargin=0.15)
    ax.legend(["a → b", "b → a"], frameon=False)


# %%
# Filtering
# ---------
# In this minute of data ``a`` drives ``b`` 15 ms later. Both are alpha rhythms, so it
# is tempting to filter to the alpha band first.

linked = rhythm((2, 12000))
linked[1, 3:] += 0.5 * linked[0, :-3]
raw = mne.io.RawArray(linked, info)

versions = {
    "Unfiltered": raw,
    "1 Hz high-pass": raw.copy().filter(1, None),
    "8-13 Hz": raw.copy().filter(8, 13),
    "1-40 Hz": raw.copy().filter(1, 40),
    "1-40 Hz,\nresampled to 100 Hz": raw.copy().filter(1, 40).resample(100),
}
with warnings.catch_warnings(record=True) as caught:
    compare({name: tv.tv_granger(data) for name, data in versions.items()})
print(textwrap.fill(str(caught[0].message), 80))

# %%
# The high-pass is harmless. Both other filters weaken the link, and an everyday 40 Hz
# low-pass adds one the other way: a smoothed signal needs more lags than the model has,
# and any related channel can stand in for them. Resampling to fit the low-pass mends
# most of that. With short trials and weak links, a low-pass costs far more
# (:doc:`/methods/significance`).
#
# **Use a high-pass only**, or resample to twice the highest frequency that is left, as
# :func:`~mne_tvcausal.prepare_recording` does. For one band, give broadband data to
# :func:`~mne_tvcausal.tv_spectral_connectivity`, or to
# :func:`~mne_tvcausal.direction_test` with ``fmin`` and ``fmax``.
#
# The reference
# -------------
# Now ``a`` and ``b`` are independent, but both are recorded against an electrode that
# has a beta rhythm of its own. A bipolar derivation subtracts a neighbour that shares
# that reference.

a, b, near_a, near_b = rhythm((4, 12000))
reference = rhythm((12000,), freq=20, radius=0.8)
recorded = np.array([a, b, near_a, near_b]) - reference

montages = {
    "Silent reference": np.array([a, b]),
    "Active reference": recorded[:2],
    "Bipolar": recorded[:2] - recorded[2:],
}
compare({n: tv.tv_granger(mne.io.RawArray(x, info)) for n, x in montages.items()})

# %%
# The reference is in both channels, so each helps to predict the other, and links
# appear in both directions. They are larger than those in :doc:`20_motor_imagery`.
#
# **Remove what the channels share**, with bipolar pairs that have no electrode in
# common (:func:`~mne_tvcausal.io.form_bipolar`), the surface Laplacian
# (:func:`mne.preprocessing.compute_current_source_density`) or source time courses. An
# average reference is shared too, and leaves the data rank deficient.
#
# Volume conduction
# -----------------
# One source reaches both electrodes at the same instant, and ``b`` is the noisier one.
# Neither drives the other. We compare that with the true link from above.

noise = np.array([[0.2], [0.6]]) * rng.standard_normal((2, 12000))
mixed = mne.io.RawArray(rhythm((12000,)) + noise, info)
compare(
    {
        "Mixing": tv.tv_granger(mixed),
        "Mixing,\ntime_reversed=True": tv.tv_granger(mixed, time_reversed=True),
        "True link": tv.tv_granger(raw),
        "True link,\ntime_reversed=True": tv.tv_granger(raw, time_reversed=True),
    }
)
test = tv.surrogate_test(tv.tv_granger, mixed, order=5, n_surrogates=19, rng=0)
print(f"Mixing, related: p = {np.nanmin(test.p_corrected.get_data()):.2f}")
for name, data in {"Mixing": mixed, "True link": raw}.items():
    p = tv.direction_test(data, rng=0).p_corrected.get_data("dense")
    print(f"{name}, a leads b: p = {p[0, 1]:.3f}")

# %%
# The cleaner channel seems to drive the noisier one, more strongly than in the true
# link, because it is the better view of the source. The surrogate test does not help:
# it gives the least p-value that 19 surrogates allow, since the channels are indeed
# related.
#
# **Use** :func:`~mne_tvcausal.direction_test`. Mixing looks the same both ways in time,
# and a true link turns round. ``time_reversed=True`` shows that contrast for any
# measure, and the direction test gives it a p-value.
#
# Which null to use
# -----------------
# In these trials a stimulus at 1 s evokes a response in ``a``, and 20 ms later in
# ``b``. The channels are otherwise independent.

times = np.arange(400) / info["sfreq"]
since = times - np.array([[1.0], [1.02]])
evoked = 4 * np.exp(-0.5 * (since / 0.06) ** 2) * np.sin(2 * np.pi * 10 * since)
epochs = mne.EpochsArray(rhythm((30, 2, 400)) + evoked, info)

figure, axes = plt.subplots(3, figsize=(8, 8), sharey=True, layout="constrained")
for ax, null in zip(axes, ["shift", "iaaft", "trials"], strict=True):
    test = tv.surrogate_test(
        tv.tv_granger,
        epochs,
        null=null,
        order=5,
        n_surrogates=99,
        rng=0,
        verbose="error",
    )
    tv.viz.plot_time_course(test, axes=ax, show=False)
    ax.set_title(f'null="{null}"', loc="left")

# %%
# The estimate is the same in all three panels: the earlier response predicts the later
# one. Shifting the source in time, or randomising its phases, moves its response away
# from the stimulus, so these nulls call the link significant, in both directions.
# Another trial has the same response at the same time, so the threshold of ``"trials"``
# rises with the estimate and nothing passes.
#
# **Keep the default**, ``null="auto"``: other trials of the same condition for Epochs,
# and time shifts for a continuous recording. If that recording has repeated stimuli,
# cut epochs. ``ensemble="mean"`` takes the evoked response out of the estimate itself.
# Neither helps if the response varies from trial to trial in both channels together:
# that is a common driver, like any source that was not recorded.
