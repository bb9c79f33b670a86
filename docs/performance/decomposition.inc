Empirical mode decomposition
----------------------------

From ``python benchmarks/speed_decomposition.py``, on an AMD EPYC with AVX-512.
Times are processor times on one thread, after compilation, which takes
about ten seconds once.

:func:`~mne_tvcausal.emd.memd` beside pysdkit's MEMD, on 5 x 1000 samples of white noise with
64 directions and the same stop rule. Given pysdkit's directions (last column), both make the
same passes and return the same IMFs.

======  ===========  =========  =====  ===================
Seed    pysdkit (s)  memd (ms)  Ratio  With its directions
======  ===========  =========  =====  ===================
0       4.25         57.1       74     93
1       5.79         54.0       107    126
2       5.23         43.6       120    96
3       4.98         60.7       82     81
4       6.10         49.1       124    125
Median  \            \          107    96
======  ===========  =========  =====  ===================

One sifting pass of five channels:

=======  ======  ===========  ================
Samples  Passes  A pass (ms)  Relative to 1000
=======  ======  ===========  ================
100      76      0.079        0.2
1000     104     0.364        1.0
10000    131     4.267        11.7
=======  ======  ===========  ================

One value of :func:`~mne_tvcausal.causal_decomposition` takes three decompositions a run, and
48 runs by default. ``n_jobs`` shares out single runs, so the ensemble and the windows of one
pair are spread over all cores. For 1000 samples and 12 runs:

=======  =======  ============  =============  =====
Method   Windows  One core (s)  Two cores (s)  Ratio
=======  =======  ============  =============  =====
na_memd  1        2.05          1.16           1.77
na_memd  10       2.60          1.54           1.68
eemd     1        0.94          0.58           1.63
eemd     10       1.87          1.02           1.84
=======  =======  ============  =============  =====
