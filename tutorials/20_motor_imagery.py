"""
Motor imagery in a real recording
=================================

Imagining a movement of one hand engages the motor cortex on the other side. Li et al.
(2018) reported, for one subject, that the causality between C3 and C4 turns round with
the hand. This tutorial asks the same of a public recording, and shows how to tell a
significant link from an effect of the task.

The data are subject 1 of the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004,
PhysioNet, ODC-By 1.0). MNE downloads the three runs, 8 MB, on first use.
"""

# %%
# Prepare the trials
# ------------------
# We apply a high-pass and no low-pass (:doc:`70_pitfalls` shows why). Pooled estimates
# depend on the number of trials, so both hands get the same number.

# sphinx_gallery_thumbnail_number = 3
import matplotlib.pyplot as plt
import mne

import mne_tvcausal as tv

mne.set_log_level("warning")
files = mne.datasets.eegbci.load_data(1, [4, 8, 12], update_path=False)
raw = tv.io.join_runs([tv.read_recording(name) for name in files])
mne.datasets.eegbci.standardize(raw)  # "C3.." becomes "C3"
raw.annotations.rename({"T1": "left", "T2": "right"})
raw.filter(1, None)

hands = ["left", "right"]
epochs = tv.io.cut_epochs(raw, hands, tmin=-1, tmax=4)
epochs.equalize_event_counts()
print(epochs)

# %%
# Between C3 and C4
# -----------------
# The two hands are to be compared, so we fix the order rather than let each choose its
# own: 10 lags reach back 62 ms. ``ensemble="mean"`` first subtracts the response that
# the cue evokes.

options = {"order": 10, "ensemble": "mean"}
figure, axes = plt.subplots(2, figsize=(8, 6), sharey=True, layout="constrained")
for ax, hand in zip(axes, hands, strict=True):
    test = tv.surrogate_test(
        tv.tv_granger,
        epochs[hand],
        picks=["C3", "C4"],
        n_surrogates=199,
        rng=0,
        **options,
    )
    tv.viz.plot_time_course(test, axes=ax, show=False)
    ax.set_title(f"{hand.capitalize()} hand")

# %%
# The values are near 0.01: one channel removes about 1% of the error in predicting the
# other. Both directions are there for both hands, and already before the cue at 0 s. A
# long flat stretch means that the data were too weak to resolve a change within it.
#
# There is no reversal: through most of the imagery C3 → C4 is slightly the larger,
# whichever the hand. The bars call both links significant almost throughout for the
# left hand, and only before the imagery for the right. But significant is not the same
# as caused by the task. Two scalp channels share a reference and sources, which is
# enough for links this weak.
#
# Do the hands differ?
# --------------------
# A link that is significant for one hand and not for the other is no difference between
# them. That needs a test of its own, on one estimate for each trial. A link this weak
# comes out as zero in most single trials, so here we use a plain sliding window.

single = {"method": "window", "window": 1.0, "average": False, **options}
left, right = (tv.tv_granger(epochs[h], picks=["C3", "C4"], **single) for h in hands)
contrast = tv.stats.contrast_conditions(left, right, rng=0)
print(contrast.clusters.round(2).head())
tv.viz.plot_time_course(contrast)

# %%
# The lines are left hand less right hand. They wander about zero, as far before the cue
# as after it, and no cluster comes near significance. For a study, compute one result a
# subject and hand, and use :func:`~mne_tvcausal.stats.contrast_subjects`.
#
# Causal flow
# -----------
# A channel's causal flow is what it sends less what it receives. We take all pairs of
# twelve sensorimotor channels, placed alike on both sides.

picks = ["FC3", "FC1", "C5", "C3", "CP3", "CP1", "FC4", "FC2", "C6", "C4", "CP4", "CP2"]
networks = {
    f"{hand} hand": tv.tv_granger(epochs[hand], picks=picks, **options)
    for hand in hands
}
spans = [(-1, 0), (0, 1), (1, 2.5), (2.5, 4)]
figure = plt.figure(figsize=(9, 5), layout="constrained")
for row, (name, con) in zip(figure.subfigures(2), networks.items(), strict=True):
    row.suptitle(name.capitalize())
    axes = row.subplots(1, len(spans))
    tv.viz.plot_causal_flow(con, times=spans, vmax=0.4, axes=axes, show=False)

# %%
# Red channels send more than they receive, and blue ones receive more; only the dots
# are measured. The flow runs from the back to the front and the sides, for both hands
# and before the cue too. So it belongs to the ongoing EEG or to the recording, not to
# the imagery. Under volume conduction a cleaner channel looks like a sender.
#
# Lateralization
# --------------
# The index compares what the two hemispheres send. If the side opposite the hand took
# the lead, the line would fall after the cue for the left hand and rise for the right.

tv.viz.plot_lateralization(networks, direction="out")

# %%
# Neither happens. Apart from a brief dip after the cue, for both hands, the index stays
# small and mostly on the right. The left hand's line is the lower one, as the
# hypothesis would have it, but the gap is wider before the cue, when the hand was not
# yet known. So chance alone makes gaps of this size.
#
# In this subject C3 and C4 are linked, weakly, and nothing shows that the link
# depends on the hand. One subject with 22 trials a hand cannot rule out a small effect
# either. To see the same plots with a strong one, take
# :func:`~mne_tvcausal.simulation.motor_imagery`, as :doc:`40_robust_networks` does.
