"""
First steps
===========

Which part of the brain drives which, and when? This tutorial takes the steps of every
analysis: open, clean, find the links, and look closer. The head is simulated, so we
know the answer.
"""

# %%
# Open
# ----
# Twenty sources reach 19 electrodes through a skull. In each trial of 3 s, the source
# under C3 drives the one under C4 from 1 to 2 s, with a delay of 25 ms. The person
# blinks, and the amplifier has two everyday faults. For a file of your own, use
# :func:`~mne_tvcausal.read_recording`.

# sphinx_gallery_thumbnail_number = 3
import tempfile
from pathlib import Path

import mne

import mne_tvcausal as tv

mne.set_log_level("warning")
raw = tv.simulation.head(60, skew=1 / 160, mains=50, blink_rate=2, rng=0).raw

check = tv.check_recording(raw)
print(check)
tv.viz.plot_recording_check(check)

# %%
# Each fault can cause spurious connectivity: the mains has its own phase in each
# channel, and an amplifier that samples the channels in turn adds a *skew* between
# them.
#
# Clean
# -----
# :func:`~mne_tvcausal.clean_recording` returns a copy without those faults, and without
# faulty electrodes, eyes, heart and muscle. Call it before picking channels, since it
# needs all of them, and look at what it removed.

raw, cleaning = tv.clean_recording(raw, rng=0)
tv.viz.plot_cleaning(cleaning)
epochs = tv.io.cut_epochs(raw, ["trial"], tmin=0, tmax=3)

# %%
# Find the links
# --------------
# Every electrode sees every source, so one link shows at many pairs of electrodes.
# :func:`~mne_tvcausal.find_links` looks for the sources themselves.

result = tv.find_links(epochs, rng=0)
print(*result.summary(), sep="\n")
tv.viz.plot_links(result)

# %%
# One link was planted and one is found, with its delay. The maps show how the sender
# and the receiver appear on the scalp, and each circle how uncertain a place is. The
# shading marks when the sender leads, in windows of 0.5 s. The p-value is corrected for
# the whole search, so this is the finding to report.
#
# In a real recording the strongest links are often eyes, muscle or the amplifier. Each
# link has an ``origin``, and only those of the brain are stated and drawn.

print(result.links[["source", "target", "p_value", "delay", "origin", "holds"]])

# %%
# Look closer
# -----------
# The sources are Epochs like any other, and every measure takes them. A signal
# *Granger-causes* another if its past helps to predict the other, beyond what the
# other's own past does. :func:`~mne_tvcausal.tv_granger` pools the trials into one
# model whose coefficients change with time, and chooses lags and smoothing itself.

con = tv.tv_granger(result.sources.get_sources(epochs))
tv.viz.plot_time_course(con)

# %%
# S1 → S2 rises for the second in which the link acts. The value is the logarithm of a
# ratio of error variances: at 0.1, the source removes about a tenth of the error in
# predicting the target. The result is an mne-connectivity container, indexed
# ``[source, target, time]``, and it remembers how it was made.

settings = tv.get_settings(con)
print(con.names, con.get_data("dense").shape, "lags:", settings["fitted"]["order"])
print(*settings["preparation"], sep="\n")

# %%
# With few electrodes
# -------------------
# Under about 16 electrodes, sources cannot be separated well.
# :func:`~mne_tvcausal.direction_test` then asks, for given pairs, whether a channel
# leads by more than the mixing of sources explains.

test = tv.direction_test(epochs, picks=["C3", "C4"], window=0.5, rng=0, verbose="info")
tv.viz.plot_time_course(test)

# %%
# The bar marks where C3 leads, corrected for testing both ways in every window, and
# ``test.p_corrected`` holds the p-values. Where there is no bar, no direction is
# significant, which does not show that there is none.
#
# :func:`~mne_tvcausal.surrogate_test` answers another question: are the two related at
# all? On one head they nearly always are. Here is a head with no link:

unlinked = tv.simulation.head(gain=0, rng=0).epochs().pick(["C3", "P3"])
for name, answer in {
    "related": tv.surrogate_test(tv.tv_granger, unlinked, n_surrogates=99, rng=0),
    "one leads": tv.direction_test(unlinked, window=0.5, rng=0),
}.items():
    least = tv.io.to_table(answer)["p_corrected"].min()
    print(f"C3 and P3, {name}: p = {least:.2f}")

# %%
# Keep the results
# ----------------
# Each goes into one file, with its test and its settings. A table suits other programs.

with tempfile.TemporaryDirectory() as folder:
    result.save(Path(folder) / "links.npz")
    print(tv.sources.read_links(Path(folder) / "links.npz").sources)
    tv.save_connectivity(test, Path(folder) / "direction.nc")
    again = tv.read_connectivity(Path(folder) / "direction.nc")

table = tv.io.to_table(again, summary=True)
print(table[["source", "target", "peak", "peak_time", "min_p_corrected"]].round(3))

# %%
# Go on to a real recording in :doc:`20_motor_imagery`, and read :doc:`70_pitfalls`
# before you interpret your own. :doc:`/guide/links` has more on sources, and on groups.
