"""
First steps
===========

A channel *Granger-causes* another if its past helps to predict the other, beyond what
the other's own past does. This tutorial follows that over time in a simulated pair
whose true answer is known, tests it, looks at the model behind it, and saves it.
"""

# %%
# Simulated trials
# ----------------
# ``x`` and ``y`` are two rhythms. Around 3 s ``x`` drives ``y``, and around 7.5 s ``y``
# drives ``x``. The 20 trials come as :class:`mne.Epochs`; your own Raw, Epochs or array
# goes in the same way (:doc:`/guide/inputs`).

# sphinx_gallery_thumbnail_number = 2
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne

import mne_tvcausal as tv

mne.set_log_level("warning")
epochs = tv.simulation.granger_example("bursts", n_epochs=20, rng=0)

figure, axes = plt.subplots(2, figsize=(8, 3), sharex=True, layout="constrained")
for ax, name, trial in zip(axes, epochs.ch_names, epochs.get_data()[0], strict=True):
    ax.plot(epochs.times, trial, color="0.2", linewidth=0.7)
    ax.set(ylabel=name, xmargin=0)
axes[0].set_title("One simulated trial")
axes[1].set_xlabel("Time (s)")

# %%
# Each channel grows a little while it is driven, but the eye cannot tell which leads.
#
# Causality over time
# -------------------
# :func:`~mne_tvcausal.tv_granger` pools the trials into one model whose coefficients
# change with time. It chooses the number of lags and the smoothing from the data.

con = tv.tv_granger(epochs)
truth = tv.simulation.granger_example_truth("bursts")

figure, ax = plt.subplots(figsize=(8, 3.8), layout="constrained")
ax.plot(truth.times, truth.get_data("dense")[0, 1], "k:", label="truth")
ax.plot(truth.times, truth.get_data("dense")[1, 0], "k:")
tv.viz.plot_time_course(con, axes=ax)

# %%
# Each line is one direction. Both bursts are found at the right time and in the right
# direction. The value is the logarithm of a ratio of error variances: at 0.5, knowing
# the source removes :math:`1 - e^{-0.5}`, or 39%, of the error in predicting the
# target. The steps on the flanks and the flat tops come from the smoothing, not from
# the signal.
#
# The result is an mne-connectivity container, indexed ``[source, target, time]``. It
# remembers how it was made.

values = con.get_data("dense")
print(con.names, values.shape)
print(f"x -> y peaks at {con.times[values[0, 1].argmax()]:.2f} s")
print("Lags chosen for each direction:", tv.get_settings(con)["fitted"]["order"])

# %%
# Is it more than chance?
# -----------------------
# :func:`~mne_tvcausal.surrogate_test` takes the function and the data. It computes the
# measure again and again with the source taken from other trials, where it cannot have
# driven the target. We use 199 surrogates to save time; the default is 999.

test = tv.surrogate_test(tv.tv_granger, epochs, n_surrogates=199, rng=0)
tv.viz.plot_time_course(test)

# %%
# The bars along the bottom mark where a link is significant, corrected for testing
# every sample in both directions. They are the finding to report, and
# ``test.p_corrected`` holds their p-values. The thin lines near zero are the
# uncorrected threshold.
#
# The model behind a link
# -----------------------
# :func:`~mne_tvcausal.tv_granger_model` lists the terms that predict the target, each
# with its error reduction ratio (ERR): the share of the target's variance it explains.

model = tv.tv_granger_model(epochs, source="x", target="y")
print(model)

figure, ax = plt.subplots(figsize=(8, 3), layout="constrained")
coefficients = model.to_data_frame()[["y(t-1)", "y(t-2)", "x(t-1)"]]
coefficients.plot(ax=ax, color=["0.2", "0.6", "#0072B2"])
ax.set(xlabel="Time (s)", ylabel="Coefficient", xmargin=0)
ax.legend(loc="right", frameon=False)

# %%
# The simulation has 0.9 and -0.5 for the two lags of ``y``, and a weight on ``x(t-1)``
# that rises to 0.5 at 3 s. The fit recovers all three.
#
# Keep the result
# ---------------
# One file holds the values, the test and the settings. A table suits other programs.

with tempfile.TemporaryDirectory() as folder:
    tv.save_connectivity(test, Path(folder) / "bursts.nc")
    again = tv.read_connectivity(Path(folder) / "bursts.nc")

table = tv.io.to_table(again, summary=True)
print(table[["source", "target", "peak", "peak_time", "min_p_corrected"]].round(3))

# %%
# Real EEG is less kind: go on to :doc:`20_motor_imagery` and :doc:`70_pitfalls`.
