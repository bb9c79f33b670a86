"""
Do the hands differ? From three subjects to a tested answer
===========================================================

Is the lead between the motor areas different when the left hand is imagined than when
the right is? This tutorial asks that of each of three subjects, then of the three
together, and reports the answer as it comes out.

The data are subjects 1 to 3 of the EEG Motor Movement/Imagery Dataset (Schalk et al.
2004, PhysioNet, ODC-By 1.0). MNE downloads the nine runs, 23 MB, on first use.
"""

# %%
# Decide first
# ------------
# A test holds its level only if the question is fixed before the result is seen. Ours:
# the net Granger causality between C3 and C4, less its time-reversed value so that
# mixing drops out, in windows of a second, left against right.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne

import mne_tvcausal as tv

mne.set_log_level("warning")
question = {"quantity": "net", "time_reversed": True}
model = {"method": "window", "order": 10, "window": 1, "step": 0.25, "ensemble": "mean"}


def load(subject):
    """Return one subject's trials, prepared while all channels are still there."""
    files = mne.datasets.eegbci.load_data(subject, [4, 8, 12], update_path=False)
    raw = tv.io.join_runs([tv.read_recording(name) for name in files])
    mne.datasets.eegbci.standardize(raw)
    raw.annotations.rename({"T1": "left", "T2": "right"})
    raw = tv.prepare_recording(raw, picks=["C3", "C4"]).pick(["C3", "C4"])
    return tv.io.cut_epochs(raw, ["left", "right"], tmin=-1.5, tmax=4)


subjects = {subject: load(subject) for subject in (1, 2, 3)}

# %%
# Each curve with its error
# -------------------------
# A band says how much a curve would vary with other trials. Whether two bands overlap
# is no test of a difference, and the figure says so.

bands = {
    hand: tv.stats.confidence_band(
        tv.tv_granger, subjects[1][hand], n_resamples=99, rng=0, **question, **model
    )
    for hand in ("left", "right")
}
tv.viz.plot_time_course(bands)

# %%
# Each subject
# ------------
# :func:`~mne_tvcausal.stats.compare_conditions` deals the trials out again at random
# and refits both hands each time. Equal counts are not needed for that; we ask for them
# because the differences are averaged below. For a paper, keep the default of 999
# permutations.

tests = {
    subject: tv.stats.compare_conditions(
        tv.tv_granger,
        epochs["left"],
        epochs["right"],
        equalize=True,
        n_permutations=99,
        rng=0,
        **question,
        **model,
    )
    for subject, epochs in subjects.items()
}
figure, axes = plt.subplots(2, 3, figsize=(13, 6), sharex=True, layout="constrained")
for column, (subject, test) in zip(axes.T, tests.items(), strict=True):
    tv.viz.plot_contrast(test, axes=column, show=False)
    column[0].set_title(f"Subject {subject}")
    print(f"Subject {subject}: n = {test.n}\n{test.clusters.round(3)}\n")

# %%
# The three together
# ------------------
# Three tests are three chances of a false finding.
# :func:`~mne_tvcausal.stats.group_share` asks whether more subjects show a difference
# than that explains, and :func:`~mne_tvcausal.stats.group_mean` gives its mean size.

share = tv.stats.group_share(list(tests.values()))
print(tv.io.to_table(share).round(3).head(1).T)
tv.viz.plot_time_course(tv.stats.group_mean(list(tests.values())))

# %%
# No subject shows a difference, and the mean difference is within its interval of
# zero throughout. A paper would say: *the net direction between C3 and C4 did not
# differ detectably between hands in any of three subjects (about 21 trials a hand,
# cluster permutation tests, all corrected p > 0.05).* That is "not shown", not "no
# difference": the intervals allow differences as large as the leads themselves.
#
# To say that people in general differ, and in which way, pass the list to
# :func:`~mne_tvcausal.stats.contrast_subjects`. That takes at least six subjects: with
# three, no p-value can be under 0.25.
#
# Did anything change at the cue?
# -------------------------------
# That is another question, and has its own test. A window counts by its centre, so the
# baseline ends half a window before the cue.

change = tv.stats.compare_baseline(
    tv.tv_granger,
    subjects[1],
    (None, -0.5),
    n_permutations=99,
    rng=0,
    **question,
    **model,
)
tv.viz.plot_contrast(change)

# %%
# Not in this subject either. :doc:`/methods/comparisons` says what else, besides
# coupling, could have made one of these tests significant.
