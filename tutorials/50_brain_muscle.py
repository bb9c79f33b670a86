"""
Brain-muscle causal decomposition
=================================

Causal decomposition splits two signals into oscillations, takes one oscillation out of
one signal, and asks how much the phase coherence of the pair suffers. Here it is
applied to simulated EEG and EMG, with a control that shows what the answer is worth.
"""

# %%
# Simulated data
# --------------
# A 22 Hz rhythm at C3 drives one muscle, 20 ms later. A second muscle is idle: it has
# no link with the brain.

import matplotlib.pyplot as plt

import mne_tvcausal as tv

raw = tv.simulation.eeg_emg(duration=2.0, sfreq=500, rng=0)
pair = ["C3", "EMG_active"]
first_second = raw.copy().crop(0, 1, include_tmax=False)
x = first_second.get_data(pair)

# %%
# Paired oscillations
# -------------------
# Noise-assisted multivariate EMD gives both channels the same intrinsic mode functions
# (IMFs), from fast to slow. Look for the row in which the traces keep step: it is near
# 22 Hz, holds much of the EEG's variance, and has a high coherence. The slowest rows
# are coherent by chance, because they have few cycles.

imfs = tv.emd.na_memd(x, n_imfs=7, rng=0)
tv.viz.plot_imfs(imfs, raw.info["sfreq"], names=pair)

# %%
# How much noise?
# ---------------
# Good IMFs leak little energy into each other (left) and hardly correlate (right). The
# dashed line is the level that does best on the right while the left stays acceptable.
# Pass it on as ``noise_level``, and keep one level for all that you compare.

selection = tv.emd.select_noise_level(x, n_ensemble=4, rng=0)
tv.viz.plot_noise_levels(selection, names=pair)

# %%
# The strength of each IMF
# ------------------------
# EMG channels are used when they are named. ``freq=22`` makes the IMF nearest to the
# rhythm the primary one, drawn filled. A bar above 0.5 favours brain to muscle. Each is
# a mean over runs with fresh noise (8 here, for speed; the default is 48), and its
# whiskers show how far another seed could move it. Although the link is real, no bar is
# far from 0.5: NA-MEMD often gives no direction.

options = dict(noise_level=selection.noise_level, rng=0)
con = tv.causal_decomposition(
    first_second, picks=pair, freq=22, all_imfs=True, n_ensemble=8, **options
)
tv.viz.plot_imf_strength(con)
columns = ["source", "target", "imf", "source_freq", "relative", "relative_sem"]
print(tv.decomposition_table(con)[columns].round(2))

# %%
# Over time, with a control
# -------------------------
# Now the paper's analysis: windows of 100 samples and its rule for the primary IMF,
# here with ensemble EMD, which leans more clearly. ``E1`` adds up the strength from
# brain to muscle and ``N1`` counts the windows that favour it; ``E2`` and ``N2`` are
# the reverse.

links = (["C3", "C3"], ["EMG_active", "EMG_idle"])
con = tv.causal_decomposition(
    raw, "eemd", indices=links, window=0.2, n_ensemble=16, rng=0
)
print(tv.accumulated_cause(con).round(1))

_, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
for muscle, color in zip(links[1], ("#0072B2", "#D55E00"), strict=True):
    rows = tv.decomposition_table(con).query("target == @muscle")
    ax.errorbar(
        rows["time"],
        rows["relative"],
        2 * rows["relative_sem"],
        marker="o",
        color=color,
        label=f"C3 → {muscle}",
    )
ax.axhline(0.5, color="0.45", linewidth=1)
ax.set(xlabel="Time (s)", ylabel="Relative causal strength", ylim=(0, 1))
ax.legend(loc="lower right")
plt.show()

# %%
# How to read it
# --------------
# The brain seems to lead the active muscle, which is true. It also seems to lead the
# idle one, which is false. The method tends to call the smoother signal the cause, and
# EEG is smoother than any EMG. So a value above 0.5 is no evidence of a link: compare
# it with a control channel or with :func:`~mne_tvcausal.surrogate_test`.
#
# Granger causality uses what comes first, and tells the two muscles apart:

for muscle in links[1]:
    granger = tv.granger_network(raw, "ols", picks=["C3", muscle], order=12)
    print(f"C3 → {muscle}: {granger.get_data('dense')[0, 1]:.3f}")

# %%
# :doc:`/methods/decomposition` explains why, and shows where the
# method finds the true direction.
