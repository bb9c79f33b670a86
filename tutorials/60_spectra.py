"""
Spectra and source-space label time courses
===========================================

A time-varying autoregression holds a spectrum for every moment, and says how much of
it each other signal causes. So one broadband fit gives every band, with no filtering.
The data here are simulated: three brain regions, of which one drives the next for a
second.
"""

# %%
# Simulated label time courses
# ----------------------------
# With real data, :func:`mne.extract_label_time_course` gives a list with one array of
# shape (n_labels, n_times) for each epoch. Use ``mode="mean_flip"`` or ``"pca_flip"``
# on estimates with ``pick_ori="normal"``: the model needs signed time courses. We make
# such a list. The occipital label has a 10 Hz rhythm, and drives the parietal one from
# 1 to 2 s. The parietal label always drives the frontal one.

import numpy as np

import mne_tvcausal as tv

sfreq, names = 100.0, ["occipital", "parietal", "frontal"]
times = np.arange(300) / sfreq
drive = 0.4 * np.sin(np.pi * np.clip(times - 1, 0, 1)) ** 2
x = np.random.default_rng(0).normal(size=(3, len(times), 40))
occipital, parietal, frontal = x
for t in range(2, len(times)):
    occipital[t] += 1.45 * occipital[t - 1] - 0.8 * occipital[t - 2]
    parietal[t] += 0.3 * parietal[t - 1] - 0.6 * parietal[t - 2]
    parietal[t] += drive[t] * occipital[t - 1]
    frontal[t] += 0.5 * frontal[t - 1] + 0.4 * parietal[t - 2]
label_ts = list(1e-9 * x.transpose(2, 0, 1))  # in A·m
common = {"sfreq": sfreq, "names": names}  # names may also be the Label objects

# %%
# Check the model first
# ---------------------
# Everything below is read from the model, so it is only as good as the fit. With one
# lag the errors are still correlated, and the verdict says what to do.

check = tv.check_model(label_ts, order=1, **common)
fig = tv.viz.plot_model_check(check)

# %%
# With the order left to the BIC, it passes.

print(tv.check_model(label_ts, **common))

# %%
# The time-dependent spectrum
# ---------------------------
# The parietal label has a rhythm of its own near 22 Hz. The 10 Hz rhythm appears there
# only while the drive lasts. Its faint echo in the frontal label does not show: the
# default follows clear changes, and ``method="window"`` every fluctuation. The result
# is an MNE TFR object, so
# ``tfr.plot(baseline=(0.3, 0.9), mode="logratio")`` works too.

freqs = np.arange(2, 41)
tfr = tv.tv_spectrum(label_ts, freqs=freqs, **common)
fig = tv.viz.plot_time_frequency(tfr)

# %%
# Who drives whom, when, and at what frequency
# --------------------------------------------
# Spectral Granger causality finds the drive in one direction, around 10 Hz. The outline
# marks what passes a surrogate test, corrected over both directions, all times and all
# frequencies. Use 999 surrogates for a paper.

test = tv.surrogate_test(
    tv.tv_spectral_connectivity,
    label_ts,
    freqs=freqs,
    picks=["occipital", "parietal"],
    n_surrogates=99,
    rng=0,
    **common,
)
fig = tv.viz.plot_time_frequency(test)

# %%
# Direct or indirect
# ------------------
# The occipital label reaches the frontal one only through the parietal one. Pairwise
# Granger causality and the DTF count that path; PDC counts direct links alone. A band
# is just a choice of ``freqs``.

for measure in ("gc", "dtf", "pdc"):
    con = tv.tv_spectral_connectivity(label_ts, measure, freqs=[9, 10, 11], **common)
    during = np.abs(np.array(con.times) - 1.5) < 0.2
    value = con.get_data("dense")[0, 2][:, during].mean()
    print(f"{measure:>3}, occipital to frontal, 9-11 Hz: {value:.2f}")

# %%
# Leakage
# -------
# Inverse solutions mix neighbouring labels, as the scalp mixes sources. Here two noisy
# labels see the same source and have no link. The cleaner one seems to drive the other,
# until the causality of the data run backwards is subtracted.

noise = np.random.default_rng(1).normal(size=(40, 2, len(times)))
leaky = occipital.T[:, None] + np.array([[0.3], [1.5]]) * noise
for time_reversed in (False, True):
    con = tv.tv_spectral_connectivity(
        leaky, freqs=[9, 10, 11], time_reversed=time_reversed, sfreq=sfreq
    )
    print(f"{time_reversed=}: {con.get_data('dense')[0, 1].mean():.2f}")
