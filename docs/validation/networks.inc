Dual-Laplacian networks
-----------------------

The five-node system with outliers
~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~

``python benchmarks/accuracy_networks.py`` repeats Tables I-III of Li et al. (2023) with
200 runs of 1000 samples; the paper does not state its length. *Bias* is the error of the
coefficients in the induced 1-norm, relative to the true ones. *Links* counts the 20
ordered pairs that are rightly kept or dropped at ``alpha=0.05``. The order is by BIC
unless stated, and "bh" is ``fdr="bh"``. The paper's values are in brackets, where they
were legible.

- The published estimator has less bias than the paper reports, in every column.
- Its count of links is near the paper's for few outliers, and up to 1.3 lower for many:
  outliers among the regressors make links that a calibrated test detects.
- Masking makes the result independent of the outliers. The bias left in ``"dlap"`` is the
  cost of its weights on Gaussian noise, and ``huber=True`` more than halves it.

Table I, by the share of samples that are outliers (two channels, strength 3):

=================  ===========  ===========  ===========  ===========  ===========
Bias               0.2%         0.3%         0.4%         0.5%         0.6%
=================  ===========  ===========  ===========  ===========  ===========
gau                0.73 (0.87)  0.82         0.87         0.90         0.93
lap                0.61 (0.73)  0.69 (0.73)  0.74 (0.82)  0.78 (0.83)  0.81 (0.89)
glap               0.50 (0.71)  0.57 (0.72)  0.62 (0.79)  0.67 (0.81)  0.72 (0.86)
dlap               0.47 (0.62)  0.55 (0.64)  0.60 (0.72)  0.65 (0.74)  0.70 (0.79)
dlap, order 3      0.45         0.51         0.56         0.60         0.63
dlap, huber        0.21         0.29         0.39         0.49         0.58
dlap, mask         0.24         0.24         0.24         0.24         0.24
dlap, mask, huber  0.10         0.11         0.11         0.10         0.11
lap, mask          0.11         0.11         0.11         0.11         0.11
=================  ===========  ===========  ===========  ===========  ===========

=================  =============  =============  =============  =============  =============
Links              0.2%           0.3%           0.4%           0.5%           0.6%
=================  =============  =============  =============  =============  =============
gau                18.24 (18.41)  17.86          17.64          17.50          17.51
lap                18.24 (18.48)  17.86 (18.21)  17.64 (17.86)  17.50 (17.68)  17.51 (17.49)
glap               19.66 (19.60)  19.28 (19.45)  18.59 (19.34)  18.14 (19.19)  17.87 (18.97)
dlap               19.66 (19.71)  19.28 (19.60)  18.59 (19.46)  18.14 (19.34)  17.87 (19.16)
dlap, order 3      19.71          19.34          18.66          18.24          17.98
dlap, huber        19.66          19.28          18.59          18.14          17.87
dlap, mask         19.91          19.91          19.91          19.90          19.91
dlap, mask, huber  19.91          19.91          19.91          19.90          19.91
lap, mask          19.91          19.89          19.92          19.89          19.92
dlap, bh           19.23          18.74          18.01          17.51          17.27
dlap, mask, bh     19.73          19.70          19.68          19.71          19.73
=================  =============  =============  =============  =============  =============

Table II, by the strength of the outliers (two channels, 0.2%):

=================  ===========  ===========  ===========  ===========  ===========
Bias               2            3            4            5            6
=================  ===========  ===========  ===========  ===========  ===========
gau                0.59 (0.73)  0.73 (0.88)  0.85 (0.93)  0.92 (0.93)  0.98 (1.04)
lap                0.46 (0.59)  0.61 (0.74)  0.73 (0.79)  0.82 (0.89)  0.88 (0.92)
glap               0.42         0.50         0.57 (0.74)  0.63 (0.82)  0.67 (0.83)
dlap               0.39 (0.52)  0.47 (0.62)  0.55 (0.65)  0.61 (0.73)  0.66 (0.74)
dlap, order 3      0.39         0.45         0.50         0.54         0.57
dlap, huber        0.15         0.21         0.28         0.37         0.44
dlap, mask         0.24         0.24         0.24         0.24         0.24
dlap, mask, huber  0.10         0.10         0.10         0.10         0.10
lap, mask          0.11         0.11         0.11         0.11         0.11
=================  ===========  ===========  ===========  ===========  ===========

=================  =============  =============  =============  =============  =============
Links              2              3              4              5              6
=================  =============  =============  =============  =============  =============
gau                19.27 (19.44)  18.24 (18.44)  17.79 (17.81)  17.50 (17.32)  17.28 (17.30)
lap                19.27 (19.46)  18.24 (18.48)  17.79 (17.83)  17.50 (17.35)  17.28 (17.31)
glap               19.83          19.66 (19.54)  19.34 (19.37)  18.86 (19.18)  18.53 (18.97)
dlap               19.83 (19.79)  19.66 (19.59)  19.34 (19.49)  18.86 (19.33)  18.53 (19.16)
dlap, order 3      19.86          19.71          19.43          19.05          18.73
dlap, huber        19.83          19.66          19.34          18.86          18.53
dlap, mask         19.91          19.91          19.91          19.91          19.91
dlap, mask, huber  19.91          19.91          19.91          19.91          19.91
lap, mask          19.91          19.91          19.91          19.91          19.91
dlap, bh           19.54          19.23          18.79          18.35          17.93
dlap, mask, bh     19.72          19.73          19.73          19.73          19.73
=================  =============  =============  =============  =============  =============

Table III, by the number of channels with outliers (0.3%, strength 3):

=================  ===========  ===========  ===========  ===========  ===========
Bias               1            2            3            4            5
=================  ===========  ===========  ===========  ===========  ===========
gau                0.59 (0.70)  0.82 (0.87)  1.01 (1.11)  1.24 (1.22)  1.34 (1.38)
lap                0.46 (0.56)  0.69 (0.73)  0.90 (0.98)  1.14 (1.10)  1.25 (1.27)
glap               0.44 (0.61)  0.57         0.68 (0.90)  0.80 (1.00)  0.84 (1.13)
dlap               0.41 (0.52)  0.55 (0.64)  0.65 (0.82)  0.78 (0.93)  0.83 (1.04)
dlap, order 3      0.40         0.51         0.61         0.76         0.82
dlap, huber        0.21         0.29         0.36         0.41         0.40
dlap, mask         0.23         0.24         0.24         0.24         0.24
dlap, mask, huber  0.10         0.11         0.11         0.10         0.11
lap, mask          0.11         0.11         0.12         0.11         0.11
=================  ===========  ===========  ===========  ===========  ===========

=================  =============  =============  =============  =============  =============
Links              1              2              3              4              5
=================  =============  =============  =============  =============  =============
gau                18.68 (19.30)  17.86 (18.18)  17.32 (17.25)  16.45 (17.12)  16.30 (16.72)
lap                18.68 (19.33)  17.86 (18.21)  17.32 (17.33)  16.45 (17.14)  16.30 (16.79)
glap               19.50          19.28 (19.45)  19.02 (19.07)  18.98 (18.82)  19.21 (18.33)
dlap               19.50 (19.75)  19.28 (19.60)  19.02 (19.24)  18.98 (19.03)  19.21 (18.69)
dlap, order 3      19.54          19.34          19.09          19.03          19.25
dlap, huber        19.50          19.28          19.02          18.98          19.21
dlap, mask         19.93          19.91          19.90          19.90          19.91
dlap, mask, huber  19.93          19.91          19.90          19.90          19.91
lap, mask          19.90          19.89          19.90          19.91          19.91
dlap, bh           19.11          18.74          18.43          18.16          18.46
dlap, mask, bh     19.69          19.70          19.72          19.71          19.68
=================  =============  =============  =============  =============  =============

False links
~~~~~~~~~~~

``python benchmarks/false_links_networks.py`` gives the share of absent links with
p < 0.05, which should be 5%, and the share that survives ``alpha=0.05``. "People" joins
five channels from each of three PhysioNet subjects (45 trials of 2 s), and counts the 150
links between different people.

=====================================  =============  =============  =============
Data                                   dlap           dlap, mask     ols
=====================================  =============  =============  =============
Five nodes, clean                      5.5% / 0.5%    5.5% / 0.5%    5.3% / 0.6%
White noise, order 5                   5.2% / 0.0%    5.2% / 0.0%    4.8% / 0.0%
People, 1 Hz high-pass, single trials  8.2% / 0.4%    7.9% / 0.3%    8.0% / 0.4%
People, 1 Hz high-pass, pooled         6.0% / 0.0%    4.7% / 0.7%    6.0% / 0.7%
People, 2-30 Hz, single trials         87.4% / 74.2%  87.0% / 73.7%  85.6% / 72.4%
People, 2-30 Hz, pooled                23.3% / 7.3%   25.3% / 7.3%   22.7% / 7.3%
=====================================  =============  =============  =============

The test is calibrated on simulations, and somewhat liberal on high-passed EEG. **After
the paper's 2-30 Hz filter it is worthless on single trials.**

One fit against every refit
~~~~~~~~~~~~~~~~~~~~~~~~~~~

``python benchmarks/agreement_networks.py`` compares the default with fitting every
restricted model, and with iterating much longer. Each cell gives the correlation over
links, and the ratio of the default's mean to the other's. The EEG is three single trials
of 15 channels and 320 samples.

================  ============  ============  ============
Default against   Five nodes    EEG, order 2  EEG, order 5
================  ============  ============  ============
dlap, refit=True  0.998 / 0.97  0.984 / 0.83  0.968 / 0.78
glap, refit=True  0.998 / 0.97  0.983 / 0.83  0.960 / 0.73
lap, refit=True   1.000 / 1.00  0.992 / 0.91  0.968 / 0.70
gau, refit=True   1.000 / 1.00  0.998 / 0.99  0.984 / 0.91
ols, refit=True   1.000 / 1.00  1.000 / 1.00  1.000 / 1.00
dlap, tol=1e-4    1.000 / 1.00  1.000 / 1.00  1.000 / 1.00
================  ============  ============  ============

The pattern of links agrees. With few rows a coefficient the default's values are smaller,
so do not mix the two in one comparison.

Real motor imagery
~~~~~~~~~~~~~~~~~~

``python benchmarks/imagery_networks.py`` uses PhysioNet subjects 1-3 (Schalk et al.
2004): 45 trials each, the paper's 15 channels, 0.5-2.5 s after the cue. These span rows
of electrodes that seem not to be sampled at the same instant, which adds links between the
rows (:doc:`/limits`).

The first table is for single-trial ``"dlap"`` networks at ``alpha=0.05``. For each hand
it gives the lateralization ratio of the consensus network and the mean normalised index
of the trials; p is Welch's test between the hands, uncorrected. A contralateral network
would be under 1, and under 0, for the left hand, and above for the right.

=================  ===============  =====  ============  ======  ====  ========
Subject, band      Consensus, left  right  Trials, left  right   p     RDiffNet
=================  ===============  =====  ============  ======  ====  ========
1, 1 Hz high-pass  0.70             0.70   -0.107        -0.157  0.10  1.03
1, 2-30 Hz         1.00             0.98   -0.003        -0.011  0.47  1.00
2, 1 Hz high-pass  0.75             0.92   +0.017        -0.084  0.03  1.00
2, 2-30 Hz         0.99             0.99   -0.009        -0.011  0.91  1.02
3, 1 Hz high-pass  0.67             0.69   -0.143        -0.136  0.83  0.88
3, 2-30 Hz         0.99             1.00   -0.009        +0.004  0.18  1.06
=================  ===============  =====  ============  ======  ====  ========

**The paper's contralateral pattern does not appear.** The one p under 0.05 is for a
difference in the opposite direction, and RDiffNet is near 1 where the paper, for one
selected subject, has 2.03.

The second table is the accuracy of a linear SVM over ten repeats of tenfold
cross-validation. Networks are of high-passed data unless stated, and not thresholded. The
chance limits are binomial.

=======================  =========  =========  =========
Features                 Subject 1  Subject 2  Subject 3
=======================  =========  =========  =========
dlap                     53%        59%        60%
glap                     51%        61%        56%
lap                      55%        59%        59%
gau                      56%        61%        64%
ols                      58%        59%        66%
dlap, mask, huber        53%        57%        56%
dlap, 2-30 Hz            51%        60%        64%
Band power, mu and beta  68%        70%        53%
CSP, 8-30 Hz             73%        88%        65%
Chance, 95% limits       36%-64%    36%-64%    36%-64%
=======================  =========  =========  =========

Network features stay within the chance limits in all but one cell, the robust estimators
do no better than least squares, and MNE's CSP beats ``"dlap"`` in every subject.
