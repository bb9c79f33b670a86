"""
Robust networks under blinks, and decoding
==========================================

A blink reaches many electrodes at once and is far larger than the EEG, so a
least-squares fit spends its effort on predicting blinks and reports links that are not
there. This tutorial shows that on a simulated recording whose true network is known,
removes the blinks' links, and then tells the hands apart by their networks.
"""

# %%
# A simulated recording
# ---------------------
# During left-hand imagery C4 drives C3, FC4, C6 and CP4; during right-hand imagery C3
# drives their mirror images. No other link exists.

import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mne_tvcausal import decoding, granger_network, graph, simulation, viz

mne.set_log_level("warning")
picks = ["Fp1", "Fp2", "F3", "F4", "FC3", "FC4", "C5", "C3", "C4", "C6", "CP3", "CP4"]
raw = simulation.motor_imagery(16, blink_rate=15, rng=0).pick(picks)
epochs = mne.Epochs(raw, tmin=-1.5, tmax=4, baseline=None, preload=True)
imagery = epochs.copy().crop(0.5, 2.5)

# %%
# Three fits of the same trials
# -----------------------------
# ``"dlap"`` gives large prediction errors little weight. But a blink also sits among
# the lagged samples that do the predicting, and only ``outliers="mask"`` takes it out
# of there. ``alpha`` sets the links that fail the false discovery rate to zero.

fits = {
    "Least squares": {"method": "ols"},
    "Dual Laplacian": {"method": "dlap"},
    "Dual Laplacian, masked": {"method": "dlap", "outliers": "mask"},
}
figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
for ax, (title, options) in zip(axes, fits.items(), strict=True):
    con = granger_network(imagery["left"], alpha=0.05, **options)
    ax.set_title(f"{title}: {(con.get_data() > 0).sum()} links")
    viz.plot_network(con, vlim=(0, 0.15), colorbar=ax is axes[-1], axes=ax, show=False)

# %%
# An arrow runs from source to target, and is wider and darker the stronger the link.
# The four that leave C4 are true. Those at the front of the head come from blinks, and
# only masking removes them. The faint links among C4's four targets have another cause:
# they share a quadratic drive, which a linear model cannot trace back to C4.
#
# Lateralization over time
# ------------------------
# With ``window`` the network follows the task. Above zero, the links of the left
# hemisphere are the stronger ones.

options = {"method": "lap", "order": 3, "outliers": "mask", "verbose": "error"}
sliding = {
    f"{hand} hand": granger_network(epochs[hand], window=0.75, step=0.125, **options)
    for hand in ("left", "right")
}
viz.plot_lateralization(sliding)

# %%
# The lines part while the drive is on, from 0.5 s to 3 s, each towards the hemisphere
# opposite the hand. The window smears both edges by half its length.
#
# Decoding single trials
# ----------------------
# :class:`~mne_tvcausal.decoding.NetworkFeatures` turns each trial into the links of its
# own network, and goes into a scikit-learn pipeline like any other transformer.

model = make_pipeline(
    decoding.NetworkFeatures(granger_network, options),
    StandardScaler(),
    SVC(kernel="linear"),
)
accuracy = cross_val_score(model, imagery, imagery.events[:, 2], cv=4).mean()
rate = decoding.information_transfer_rate(accuracy, n_classes=2, duration=6)
print(f"{accuracy:.0%} right, {rate:.1f} bits a minute")

# %%
# Which links does the classifier rely on, and which do most left-hand trials share?

trials = granger_network(imagery, average=False, **options)
importance = decoding.link_importance(trials, n_folds=5)
shared = graph.consensus(
    granger_network(imagery["left"], average=False, alpha=0.05, **options), share=0.55
)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
label = "Share of links selected"
viz.plot_node_values(importance.nodes, trials, label=label, axes=axes[0], show=False)
viz.plot_circle(shared, axes=axes[1])

# %%
# Online
# ------
# The online decoder takes samples as an amplifier delivers them. Here a new simulated
# recording is replayed in chunks of an eighth of a second, and a decision is printed
# 2.5 s after each cue.

decoder = decoding.OnlineDecoder(model, window=2.0, step=0.5).fit(raw, tmin=0.5)
live = simulation.motor_imagery(3, rng=1).pick(picks)
cues = dict(
    zip(live.annotations.onset + 2.5, live.annotations.description, strict=True)
)
for chunk in np.array_split(live.get_data(), len(live.times) // 16, axis=1):
    for decision in decoder.push(chunk):
        if decision.time in cues:
            print(
                f"{decision.time:5.1f} s: {decision.label}, truly {cues[decision.time]}"
            )

# %%
# This drive is far stronger than any in real EEG. On real imagery, networks decode much
# less well (:doc:`/methods/decoding`). And ``alpha`` passes the links that volume
# conduction makes: use :func:`~mne_tvcausal.direction_test` to claim a direction.
