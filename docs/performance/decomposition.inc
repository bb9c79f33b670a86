Empirical mode decomposition
----------------------------

From ``python benchmarks/speed_decomposition.py``, on an AMD EPYC with AVX-512 that other
jobs were using. Times are processor times on one thread, after compilation, which takes
about ten seconds once.

:func:`~mne_tvcausal.emd.memd` beside pysdkit's MEMD, on 5 x 1000 samples of white noise with
64 directions and the same stop rule. Given pysdkit's directions (last column), both make the
same passes and return the same IMFs.

======  ===========  =========  =====  ===================
Seed    pysdkit (s)  memd (ms)  Ratio  With its directions
======  ===========  =========  =====  ===================
0       5.33         60.2       89     110
1       5.66         56.5       100    89
2       5.25         53.3       99     98
3       5.39         49.0       110    119
4       6.52         61.7       106    122
Median  \            \          100    110
======  ===========  =========  =====  ===================

One sifting pass of five channels:

=======  ======  ===========  ================
Samples  Passes  A pass (ms)  Relative to 1000
=======  ======  ===========  ================
100      76      0.097        0.2
1000     104     0.450        1.0
10000    131     5.187        11.5
=======  ======  ===========  ================

One value of :func:`~mne_tvcausal.causal_decomposition` takes three decompositions a run, and
48 runs by default. ``n_jobs`` shares out single runs, so the ensemble and the windows of one
pair are spread over all cores. The script's last table times that.
