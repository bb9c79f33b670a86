Granger and ERR causality
-------------------------

``python benchmarks/speed_selection.py`` selects 30 terms from the order 5, degree 2 dictionary of real
EEG (955 samples, 5148 candidates) on one thread. fastcan is handed the finished matrix, which
``select_terms`` never forms. The ratio is about 330.

============  =======  ====================
              ms       unexplained variance
============  =======  ====================
select_terms  1.466    0.231
fastcan       491.149  0.231
============  =======  ====================

``python benchmarks/speed_granger.py`` runs :func:`~mne_tvcausal.tv_granger` on PhysioNet data at 160 Hz,
for all pairs in both directions. Memory is the whole process's, about 400 MB of which are the libraries and
the recording. The last row is the whole experiment of Li et al. (2018).

===========================================================  ======  =======  =======
Job, on two cores                                            Orders  Seconds  Peak MB
===========================================================  ======  =======  =======
15 channels x 45 trials of 6 s, defaults                     7-15    2.0      524
the same, order 5, degree 2                                  5       4.1      428
15 channels x 45 trials of 2 s, conditional                  5       1.0      422
the same with trials of 6 s                                  6       4.8      474
one pair, 6 min Raw, defaults                                15      0.3      443
one pair, 60 min Raw, defaults                               15      2.8      624
one pair, 6 min Raw, order 5, degree 2                       5       0.3      442
one pair, 60 min Raw, order 5, degree 2                      5       3.0      666
C3/C4, 21 trials of 6 s, order 5, degree 2, 1000 surrogates  5       10.7     409
===========================================================  ======  =======  =======

``python benchmarks/speed_err.py`` slides a window of 300 samples one sample at a time, on one thread, beside
a loop that calls SysIdentPy's forward regression for each window. The two agree to 1e-14, and the ratio is
about 860.

=============  =====================
               microseconds a window
=============  =====================
err_causality  2.044
FROLS          1763.310
=============  =====================
