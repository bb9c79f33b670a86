"""
Linear and nonlinear coupling in a seizure
==========================================

One channel can drive another in a way that no linear model sees, for instance through
its square. Zhao et al. (2013) split causality into a linear and a nonlinear part to
follow such coupling through seizures. This tutorial does so on a simulated absence
seizure, where the answer is known. :doc:`/methods/err` has two real ones.
"""

# %%
# A simulated seizure
# -------------------
# Two bipolar channels are independent, except from 7 to 14 s. Then ``T3-C3`` carries
# 3 Hz spikes and waves and drives ``T4-C4``: through its square until 9 s, and linearly
# after that. Nothing flows the other way.

# sphinx_gallery_thumbnail_number = 3
import matplotlib.pyplot as plt
import mne

import mne_tvcausal as tv

mne.set_log_level("warning")
raw = tv.simulation.absence_seizure(rng=0)


def two_panels(titles, height=5.5):
    """Make two axes, with the nonlinear drive shaded dark and the linear one light."""
    size = (8, height)
    _, axes = plt.subplots(2, figsize=size, sharey=True, layout="constrained")
    for ax, title in zip(axes, titles, strict=True):
        ax.axvspan(7, 9, color="0.85", linewidth=0, zorder=0)
        ax.axvspan(9, 14, color="0.94", linewidth=0, zorder=0)
        ax.set(title=title, xlim=(0, 20))
    return axes


axes = two_panels([f"{name} (simulated)" for name in raw.ch_names], height=4)
for ax, trace in zip(axes, raw.get_data(units="uV"), strict=True):
    ax.plot(raw.times, trace, color="0.2", linewidth=0.7)
    ax.set_ylabel("µV")
axes[1].set_xlabel("Time (s)")

# %%
# In every figure the darker band is the nonlinear drive, and the lighter the linear
# one.
#
# ERR causality as published
# --------------------------
# In each window, :func:`~mne_tvcausal.err_causality` chooses among the source's lags
# and their products, and adds up the shares of the target's variance that they explain.
# A list of components gives both parts from one fit. The measures would warn of the
# spikes as artifacts. Here they are the signal, so we silence that.

parts = ["linear", "nonlinear"]
published = tv.err_causality(raw, window=1.0, component=parts, verbose="error")
for ax, con in zip(two_panels(["Linear", "Nonlinear"]), published, strict=True):
    tv.viz.plot_time_course(con, axes=ax, show=False)

# %%
# The blue line, the true direction, changes from nonlinear to linear at 9 s, as it
# should. But the orange line is false, and from 9 s it is nearly as high. The published
# form does not ask what the target's own past explains, so it shows that two channels
# are coupled, and hardly which leads.
#
# The directed form, tested
# -------------------------
# ``own_past=True`` first removes what the target's own past explains, and ``min_lag=1``
# leaves out the source's present sample. For a continuous recording, the surrogates are
# copies of the source shifted in time.

directed = tv.surrogate_test(
    tv.err_causality,
    raw,
    window=1.0,
    own_past=True,
    min_lag=1,
    component=parts,
    n_surrogates=199,
    rng=0,
    verbose="error",
)
for ax, test in zip(two_panels(["Linear", "Nonlinear"]), directed, strict=True):
    tv.viz.plot_time_course(test, axes=ax, show=False)

# %%
# Now only the true direction is significant (the bars): nonlinear first, then linear. A
# window lasts a second, so each edge is uncertain by half of one.
#
# Granger causality
# -----------------
# :func:`~mne_tvcausal.tv_granger` is directed by design and needs no window. With
# ``degree=2`` it has the same two parts.

granger = tv.tv_granger(raw, order=3, degree=2, component=parts, verbose="error")
for ax, con in zip(two_panels(["Linear", "Nonlinear"]), granger, strict=True):
    tv.viz.plot_time_course(con, axes=ax, show=False)

# %%
# It tells the same story, with nothing in the false direction. The values are log
# ratios and can pass 1. The linear part is taken first, so between 7 and 9 s it gets
# some of a square that is not symmetric about zero. Compare the two measures by their
# timing, not their size.
#
# Is a channel itself nonlinear?
# ------------------------------
# That is another question than whether a link is. The delay vector variance (DVV) test
# asks how well similar pasts predict a channel's next sample, and compares that with
# linear surrogates of the same spectrum and values. A past here is 10 samples, about
# the width of a spike; the default of 3 is too short to tell these two stretches apart.

figure, axes = plt.subplots(1, 2, figsize=(8, 4.4), layout="constrained")
stretches = {"Before the seizure": (0, 7), "During the seizure": (7, 14)}
for ax, (title, span) in zip(axes, stretches.items(), strict=True):
    result = tv.stats.dvv_test(raw.copy().crop(*span), dimension=10, rng=0)
    tv.viz.plot_dvv(result, axes=ax, show=False)
    ax.set_title(title)

# %%
# A linear signal lies on the diagonal, as both channels do before the seizure. During
# it they leave it, though only T3-C3 significantly. At the lower left, where pasts are
# most alike, they lie above: the signal is more predictable than its surrogates. A
# change of amplitude or an artifact does that too, so test short, clean stretches.
