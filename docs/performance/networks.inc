Dual-Laplacian networks
-----------------------

All on one thread of an AMD EPYC.

``python benchmarks/speed_networks.py`` times one ``"dlap"`` network of real EEG beside
plain NumPy that fits all 225 full and restricted models. Of the first ratio, a factor of
about seven comes from stopping earlier, which leaves the network the same
(:doc:`/validation`).

=================================  =======  =====
15 channels, 320 samples, order 5  Seconds  Ratio
=================================  =======  =====
granger_network                    0.116    1
NumPy refit, tol=1e-4              18.234   157
NumPy refit, tol=3e-3 like ours    2.569    22
=================================  =======  =====

The same script times a redraw of :class:`~mne_tvcausal.viz.ScalpMap`, and a decision of
:class:`~mne_tvcausal.decoding.OnlineDecoder` on 15 channels and a 2 s window.

====================================  ======  =======
Task                                  Median  Longest
====================================  ======  =======
Scalp map and 30 arrows, 64 channels  18 ms   20 ms
Online decision, dlap, order by BIC   54 ms   85 ms
Online decision, dlap, order 5        162 ms  206 ms
====================================  ======  =======

``python benchmarks/speed_networks_pooled.py`` fits one network to 64 channels, pooled over
45 trials of 2 s.

================  ============  =======  ==============
Step              Order by BIC  Seconds  Peak MB so far
================  ============  =======  ==============
Reading the data                         388
ols               4             1.5      451
lap               4             4.5      463
dlap              4             42.3     464
================  ============  =======  ==============
