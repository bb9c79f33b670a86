Dual-Laplacian networks
-----------------------

All on one thread of an AMD EPYC.

``python benchmarks/speed_networks.py`` times one ``"dlap"`` network of real EEG beside
plain NumPy that fits all 225 full and restricted models. Of the first ratio, a factor of
about five comes from stopping earlier, which leaves the network the same
(:doc:`/validation`).

=================================  =======  =====
15 channels, 320 samples, order 5  Seconds  Ratio
=================================  =======  =====
granger_network                    0.154    1
NumPy refit, tol=1e-4              22.047   143
NumPy refit, tol=3e-3 like ours    4.309    28
=================================  =======  =====

The same script times a redraw of :class:`~mne_tvcausal.viz.ScalpMap`, and a decision of
:class:`~mne_tvcausal.decoding.OnlineDecoder` on 15 channels and a 2 s window.

====================================  ======  =======
Task                                  Median  Longest
====================================  ======  =======
Scalp map and 30 arrows, 64 channels  23 ms   27 ms
Online decision, dlap, order by BIC   76 ms   129 ms
Online decision, dlap, order 5        281 ms  306 ms
====================================  ======  =======

``python benchmarks/speed_networks_pooled.py`` fits one network to 64 channels, pooled over
45 trials of 2 s.

================  ============  =======  ==============
Step              Order by BIC  Seconds  Peak MB so far
================  ============  =======  ==============
Reading the data                         388
ols               4             2.1      450
lap               4             6.5      462
dlap              4             84.6     463
================  ============  =======  ==============
