Time-varying Granger causality
------------------------------

The test suite checks that one window over a whole signal gives statsmodels' likelihood-ratio
statistic (to 1e-9), that AIC and BIC choose statsmodels' orders, and that the compiled selection
takes the same terms as a plain Gram-Schmidt version of the paper's algorithm. It also checks, for
``"wavelet"``, ``"rls"``, ``"window"`` and ``"ols"``, that conditioning brings the indirect link of a chain
from over 0.2 to under 0.02, and that time reversal brings a mixture from over 0.2 to under 0.03
while a lagged link stays above 0.4.

``python benchmarks/accuracy_granger.py`` gives the mean absolute error against the true time course,
over 100 runs of each system of :func:`~mne_tvcausal.simulation.granger_example`. ``"wavelet"`` runs at
its defaults. The other methods are given the true order, and the window, forgetting factor and
smoothing that did best on separate runs of the same system. The last two columns say how much
smaller the error of ``"wavelet"`` is than that of the two sliding windows.

One trial, beside Tables 2 and 3 of Li et al. (2018). The paper scores against a fit to the same
data rather than the truth, so the comparison is loose.

=============  =============  =============  =======  =====  ======  =====  =========  ======
System         x→y / y→x      Paper          wavelet  rls    window  ols    vs window  vs ols
=============  =============  =============  =======  =====  ======  =====  =========  ======
A, 20 dB       0.053 / 0.060  0.046 / 0.079  0.056    0.072  0.070   0.053  +19%       -7%
A, 10 dB       0.043 / 0.046  0.041 / 0.074  0.044    0.058  0.055   0.042  +20%       -5%
A, 5 dB        0.031 / 0.029  0.032 / 0.062  0.030    0.043  0.040   0.031  +25%       +3%
B, 30 dB       0.111          0.155          0.111    0.166  0.179   0.171  +38%       +35%
B, 20 dB       0.104          0.128          0.104    0.158  0.170   0.162  +39%       +36%
B, 10 dB       0.076          0.065          0.076    0.114  0.127   0.120  +40%       +37%
bursts, 20 dB  0.029 / 0.019  n/a            0.024    0.033  0.031   0.020  +23%       -17%
=============  =============  =============  =======  =====  ======  =====  =========  ======

Twenty pooled trials:

=============  =============  =====  =======  =====  ======  =====  =========  ======
System         x→y / y→x      Paper  wavelet  rls    window  ols    vs window  vs ols
=============  =============  =====  =======  =====  ======  =====  =========  ======
A, 20 dB       0.009 / 0.011  n/a    0.010    0.010  0.023   0.020  +55%       +48%
A, 10 dB       0.008 / 0.010  n/a    0.009    0.008  0.019   0.017  +54%       +48%
A, 5 dB        0.007 / 0.008  n/a    0.007    0.006  0.014   0.012  +48%       +40%
B, 30 dB       0.028          n/a    0.028    0.037  0.066   0.064  +58%       +56%
B, 20 dB       0.027          n/a    0.027    0.035  0.063   0.062  +58%       +57%
B, 10 dB       0.020          n/a    0.020    0.029  0.049   0.048  +59%       +58%
bursts, 20 dB  0.011 / 0.006  n/a    0.009    0.008  0.007   0.006  -22%       -47%
=============  =============  =====  =======  =====  ======  =====  =========  ======

- The default does best on the nonlinear system B. On the linear system A it ties with a tuned
  ``"rls"`` for pooled trials, at about half the error of the sliding windows. On one trial of A it
  is within 7% of a tuned ``"ols"``: one or two splines cannot follow the edges of a step,
  and more do not pay for their search.
- On smooth bursts a tuned window is better, since the adaptive smoothing draws a slope as steps.
  If the change is known to be smooth, give ``smoothing`` in seconds.
- ``"rls"`` shares the adaptive smoothing, and does far better here than in the paper.

Two independent signals of 960 samples, over 100 runs:

=========================  ==============
Independent AR(2) signals  Mean causality
=========================  ==============
degree 1, order bic        0.0001
degree 2, order 5          0.0017
=========================  ==============

On PhysioNet subject 1 (C3 and C4, 1 Hz high-pass, pooled trials, degree 2) the defaults select no
nonlinear term for either hand: the causality that the paper calls nonlinear is all linear there.
