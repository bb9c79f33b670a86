ERR causality
-------------

From ``python benchmarks/err_examples.py``. The test suite checks sliding ERRC against forward
regression by refitting, and the Baek-Brock statistic against distance matrices.

Example 1 of Zhao et al. (2013)
~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~

The mean causality from x to y over 100 runs, and the share of runs with p ≤ 0.05 against AAFT
surrogates.

========  ==============  ===========  ============
SNR (dB)  Linear Granger  Baek-Brock   ERRC
========  ==============  ===========  ============
-58       0.007 (4%)      -0.002 (6%)  0.000 (0%)
-29       0.008 (8%)      -0.003 (5%)  0.000 (0%)
-20       0.017 (24%)     -0.002 (6%)  0.003 (6%)
-15       0.039 (72%)     0.001 (8%)   0.021 (36%)
-10       0.101 (98%)     0.002 (3%)   0.094 (97%)
-5        0.257 (100%)    0.004 (3%)   0.243 (100%)
0         0.558 (100%)    0.016 (12%)  0.498 (100%)
4         0.878 (100%)    0.036 (19%)  0.710 (100%)
10        1.374 (100%)    0.095 (78%)  0.906 (100%)
========  ==============  ===========  ============

The paper reports detection down to -29 dB for linear Granger causality, 4 dB for Baek-Brock and
-58 dB for ERRC. **That does not reproduce.** Most runs are detected from -15, 10 and -10 dB, so
ERRC is not the most sensitive. With the SNR as a ratio of variances, a drive at -58 dB explains
two millionths of the variance, which no test can find in 300 samples. The paper does not define its
SNR, and takes its thresholds from a noise-free y.

Example 2
~~~~~~~~~

The linear share C rises from 0 to 1; windows of 300 samples have their centres at C = 0.15 to 0.85.
The table gives where the mean linear part overtakes the nonlinear one, and where each is
significant (AAFT, pointwise) in most of 50 runs.

============  ==========  ==================  =====================
              Cross at C  Linear significant  Nonlinear significant
============  ==========  ==================  =====================
ERRC          0.30        0.15 to 0.85        0.15 to 0.85
NARX Granger  0.42        0.15 to 0.85        0.15 to 0.85
============  ==========  ==================  =====================

The trends agree with the paper, as does the linear ERRC being significant from C = 0.15. There the
nonlinear ERRC is significant only up to 0.75, and NARX Granger causality is from 0.2 (linear) and up
to 0.85 (nonlinear), in a single run.

Two real seizures
~~~~~~~~~~~~~~~~~

Left against right bipolar channels, filtered to 1-30 Hz and resampled to 75 Hz. Each cell is the mean
over both directions and time, and the share of times with a corrected p ≤ 0.05 (199 time shifts).
ERRC uses 2 s windows; "Directed" is ``own_past=True, min_lag=1``; "Granger" is ``tv_granger`` at order
5 and degree 2. The temporal-lobe seizure begins at about 350 s.

===================  =============  ==========  ==========  =============  ==============  ============  =============
Stretch              Pair           ERRC lin.   ERRC nonl.  Directed lin.  Directed nonl.  Granger lin.  Granger nonl.
===================  =============  ==========  ==========  =============  ==============  ============  =============
Absence: background  T7-C3 / T8-C4  0.11 (0%)   0.01 (0%)   0.00 (0%)      0.00 (0%)       0.01 (0%)     0.02 (0%)
Absence: background  F7-F3 / F8-F4  0.01 (0%)   0.01 (0%)   0.00 (0%)      0.00 (0%)       0.00 (0%)     0.00 (0%)
Absence: absence     T7-C3 / T8-C4  0.77 (25%)  0.02 (0%)   0.00 (0%)      0.10 (19%)      0.00 (0%)     0.12 (0%)
Absence: absence     F7-F3 / F8-F4  0.81 (40%)  0.02 (0%)   0.03 (0%)      0.20 (44%)      0.18 (1%)     0.27 (0%)
Temporal: 270-310 s  T7-C3 / T8-C4  0.44 (43%)  0.02 (0%)   0.00 (0%)      0.00 (0%)       0.00 (0%)     0.00 (0%)
Temporal: 270-310 s  F7-F3 / F8-F4  0.19 (9%)   0.04 (0%)   0.01 (0%)      0.00 (0%)       0.02 (0%)     0.00 (0%)
Temporal: 330-370 s  T7-C3 / T8-C4  0.42 (48%)  0.01 (0%)   0.00 (1%)      0.01 (2%)       0.03 (0%)     0.04 (0%)
Temporal: 330-370 s  F7-F3 / F8-F4  0.16 (3%)   0.02 (1%)   0.01 (1%)      0.00 (0%)       0.01 (0%)     0.06 (0%)
Temporal: 370-410 s  T7-C3 / T8-C4  0.30 (6%)   0.03 (3%)   0.01 (1%)      0.02 (1%)       0.03 (0%)     0.04 (0%)
Temporal: 370-410 s  F7-F3 / F8-F4  0.18 (6%)   0.01 (0%)   0.00 (0%)      0.01 (1%)       0.02 (0%)     0.05 (0%)
Temporal: 410-450 s  T7-C3 / T8-C4  0.11 (4%)   0.01 (0%)   0.01 (3%)      0.00 (0%)       0.03 (3%)     0.00 (0%)
Temporal: 410-450 s  F7-F3 / F8-F4  0.12 (3%)   0.01 (0%)   0.01 (2%)      0.00 (0%)       0.02 (3%)     0.00 (0%)
===================  =============  ==========  ==========  =============  ==============  ============  =============

- In the absence seizure the published linear ERRC rises to about 0.8, as in the paper, and its
  nonlinear part stays at chance. Once the target's own past is taken out, the linear part all but
  vanishes and a nonlinear part appears. Spike-wave complexes are strongly non-Gaussian and reach both
  sides at once, so this need not be a nonlinear drive. The recording does not hold the onset, where
  the paper finds a brief nonlinear peak.
- In the temporal-lobe seizure linear ERRC falls as the seizure goes on, and no nonlinear or directed part is
  significant for more than 3% of the time.
