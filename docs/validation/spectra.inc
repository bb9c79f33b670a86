Trackers and CMSS
-----------------

``python benchmarks/accuracy_tracking.py``

Coefficients that jump
~~~~~~~~~~~~~~~~~~~~~~

The mean absolute error (MAE) and the deviation (SD) of the errors for the two coefficients of
``tvarx_example("steps")``, over 50 runs, beside the single run of the thesis's Table 3.2
(:doc:`/methods/tracking`).

============================  =====  =====  =====  =====  ============
Estimator                     MAE a  MAE b  SD a   SD b   Thesis's MAE
============================  =====  =====  =====  =====  ============
nlms                          0.065  0.052  0.136  0.102  0.062, 0.056
rls, forgetting 0.9           0.109  0.049  0.228  0.138  0.099, 0.042
blms                          0.073  0.058  0.146  0.115  0.044, 0.056
swrls, window 20              0.099  0.049  0.225  0.156
kalman, filter                0.095  0.049  0.218  0.121
kalman                        0.064  0.037  0.102  0.076
wavelet, thesis's basis, OLS  0.157  0.105  0.231  0.164
wavelet                       0.074  0.032  0.132  0.070
============================  =====  =====  =====  =====  ============

NLMS and RLS come close to the table. **Block LMS on B-splines does not reproduce its lead**: it
is a little worse than NLMS here. The thesis's basis, with knots 125 samples apart, is too smooth
for steps. The same for ``"mixed"``, averaged over its four coefficients, beside Table 4.1, whose
system is alike but not the same:

============================  =====  ============
Estimator                     MAE    Thesis's MAE
============================  =====  ============
rls, forgetting 0.92          0.090  0.091
wavelet, thesis's basis, OLS  0.078  0.060
wavelet                       0.038
kalman                        0.054
============================  =====  ============

Finding the terms
~~~~~~~~~~~~~~~~~

Runs out of 50 in which CMSS finds the 4 terms of ``tvarx_example("narx")`` among 28 candidates,
with the defaults and as published.

=====  =========  ============  =================  ============
SNR    All found  And no other  All, as published  And no other
=====  =========  ============  =================  ============
20 dB  50         49            50                 1
10 dB  50         49            50                 10
0 dB   50         50            50                 32
=====  =========  ============  =================  ============

The MAE of ``tv_granger`` against the true causality, over 20 single trials at order 2:

=======  =====  ======  =====
Example  cmss   window  ols
=======  =====  ======  =====
A        0.074  0.074   0.062
B        0.115  0.160   0.113
=======  =====  ======  =====

Spectra and model checks
------------------------

``python benchmarks/accuracy_spectra.py``

A known autoregression
~~~~~~~~~~~~~~~~~~~~~~

The MAE against the closed forms, over all links, frequencies and times, for a stationary chain of
three channels (Granger: its first two); 10 runs with trials of 1000 samples.

======  =======  =======  =====  =====
Trials  Method   Granger  PDC    DTF
======  =======  =======  =====  =====
1       wavelet  0.023    0.029  0.030
1       kalman   0.023    0.029  0.030
1       window   0.039    0.062  0.061
40      wavelet  0.003    0.004  0.005
40      kalman   0.003    0.005  0.005
40      window   0.010    0.017  0.017
======  =======  =======  =====  =====

Spectral Granger causality of the first link, from 200 trials and averaged over time. Its mean
over the band is the time-domain value, and it agrees with mne-connectivity's full-band result.

================  ==================  =====  ===================
                  Mean over the band  Peak   Largest gap to ours
================  ==================  =====  ===================
closed form       0.271               0.918  0.007
ours              0.272               0.923  0.000
mne-connectivity  0.272               0.889  0.051
tv_granger        0.275
================  ==================  =====  ===================

Changing systems
~~~~~~~~~~~~~~~~

The distance in Hz from the spectral ridge to a chirp of 5 to 35 Hz in 10 s: the median, and the
95th percentile in brackets. Then the MAE of the band's mean causality against the truth of
``granger_example("bursts")``, which peaks near 0.5. Both over 20 runs. The chirp moves 6 Hz within
one default window, which splits that method's peak.

=======  ============  ===========  ===============  =========
Method   Chirp, 10 dB  Chirp, 0 dB  Bursts, 1 trial  20 trials
=======  ============  ===========  ===============  =========
wavelet  0.11 (0.32)   0.41 (1.55)  0.019            0.006
kalman   0.12 (0.23)   0.16 (0.70)  0.043            0.008
window   1.70 (2.00)   0.30 (1.40)  0.041            0.009
=======  ============  ===========  ===============  =========

The checks
~~~~~~~~~~

Runs out of 50 in which the chain, a true VAR(2), passes ``check_model``; trials x samples.

========  ================  ===============  ===============  ================
Data      Order 2, wavelet  Order 2, kalman  Order 2, window  Order 1, wavelet
========  ================  ===============  ===============  ================
1 x 500   49                49               49               0
1 x 5000  50                50               50               0
40 x 200  50                50               50               0
========  ================  ===============  ===============  ================

Real EEG
~~~~~~~~

C3, C4 and Oz of three subjects. The gap is the mean absolute difference between the time-averaged
spectrum of the trials and Welch's, from 4 to 40 Hz. *r* is the median correlation over time of
the log power at 9-13 Hz with MNE's multitaper TFR, for pooled trials and for two minutes of Raw.
On Raw only ``"window"`` follows the rhythm's fluctuations.

=======  =================  ============  ======
Method   Gap to Welch (dB)  r, 45 trials  r, Raw
=======  =================  ============  ======
wavelet  0.388              0.690         0.418
kalman   0.424              0.849         0.384
window   0.362              0.764         0.863
=======  =================  ============  ======

T3 across the onset of the temporal-lobe seizure, in 30 pieces of 5 s, from 2 to 30 Hz:

=======  ==============================
Method   Gap to Welch in a seizure (dB)
=======  ==============================
wavelet  1.382
kalman   1.303
window   0.961
=======  ==============================

Between electrodes of different people no link is possible. ``surrogate_test`` of spectral Granger
causality, with 15 trials and 39 surrogates a test:

===================  =============
Points at p <= 0.05  Any corrected
===================  =============
0.056                2 of 27
===================  =============
