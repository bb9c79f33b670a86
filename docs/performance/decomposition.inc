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
0       4.24         36.0       118    104
1       3.62         41.5       87     82
2       4.35         55.0       79     82
3       4.95         38.4       129    133
4       5.11         49.4       103    98
Median  \            \          103    98
======  ===========  =========  =====  ===================

One sifting pass of five channels:

=======  ======  ===========  ================
Samples  Passes  A pass (ms)  Relative to 1000
=======  ======  ===========  ================
100      76      0.074        0.2
1000     104     0.466        1.0
10000    131     4.226        9.1
=======  ======  ===========  ================

One value of :func:`~mne_tvcausal.causal_decomposition` takes three decompositions a run, and
48 runs by default. ``n_jobs`` shares out single runs, so the ensemble and the windows of one
pair are spread over all cores. For 1000 samples and 12 runs:

=======  =======  ============  =============  =====
Method   Windows  One core (s)  Two cores (s)  Ratio
=======  =======  ============  =============  =====
na_memd  1        2.41          1.10           2.19
na_memd  10       3.01          1.52           1.97
eemd     1        1.05          0.51           2.06
eemd     10       1.79          1.03           1.74
=======  =======  ============  =============  =====
