Empirical mode decomposition
----------------------------

From ``python benchmarks/accuracy_emd.py``.

The IMFs and the trend of 10 s of PhysioNet EEG, in volts, add up to the input. The error is
relative to the largest sample. The trend is defined as the remainder, so its small variance
is what shows that the IMFs hold the signal.

=======  ====  =============  =====================
Method   IMFs  Largest error  Variance in the trend
=======  ====  =============  =====================
memd     11    5e-18          0.82%
na_memd  10    3e-18          0.13%
eemd     9     3e-18          0.38%
=======  ====  =============  =====================

Four channels share a 35 Hz tone, and some also hold tones of 120 and 9 Hz. The shared tone
lands in the same IMF of all four in:

=======  =========
Method   Data sets
=======  =========
memd     30 of 30
na_memd  30 of 30
eemd     30 of 30
=======  =========

White noise gives a filter bank. These are the ratios of the mean frequencies of successive
IMFs. One channel gives the dyadic 2; several channels together give about 1.8.

===================  ====  ====  ====  ====  ====  ====
Method               1:2   2:3   3:4   4:5   5:6   6:7
===================  ====  ====  ====  ====  ====  ====
memd, 1 channel      2.10  1.95  1.94  1.96  2.13  2.21
eemd                 2.22  2.02  2.01  1.95  2.03  2.02
memd, 2 channels     1.92  1.81  1.81  1.79  1.82  1.86
memd, 5 channels     1.89  1.77  1.77  1.78  1.76  1.77
na_memd, 2 channels  1.96  1.78  1.81  1.86  1.89  1.83
===================  ====  ====  ====  ====  ====  ====

On the three tones, the leading IMFs correlate with those of pysdkit's MEMD and with the
true tones (the worst of three data sets, without 100 samples at each end). The two
libraries map Hammersley points to directions differently. The last column is the largest
difference when both use pysdkit's directions.

===  =============  ==========  =============  ===============
IMF  memd, pysdkit  memd, tone  pysdkit, tone  Same directions
===  =============  ==========  =============  ===============
1    0.9998         0.9997      0.9996         2e-15
2    0.9998         0.9997      0.9997         2e-15
3    0.9999         0.9996      0.9996         1e-15
===  =============  ==========  =============  ===============

Causal decomposition
--------------------

*C* is the relative strength from the first channel to the second.

Stability
~~~~~~~~~

From ``python benchmarks/stability_decomposition.py``: default settings, 16 seeds on the same
data. "Reported" is the mean ``relative_sem``, which should match the standard deviation (SD)
of *C*. "Swap error" is the distance from 1 - *C* after swapping the channels.

=======  ==========  ====  ===========  =======  ========  ==========
Method   Data        C     SD of a run  SD of C  Reported  Swap error
=======  ==========  ====  ===========  =======  ========  ==========
na_memd  Logistic    0.50  0.000        0.000    0.000     0e+00
na_memd  Stochastic  0.63  0.212        0.030    0.031     0e+00
na_memd  EEG-EMG     0.61  0.210        0.036    0.030     0e+00
na_memd  Real C3-C4  0.48  0.100        0.014    0.014     0e+00
eemd     Logistic    0.50  0.000        0.000    0.000     0e+00
eemd     Stochastic  0.36  0.089        0.013    0.013     0e+00
eemd     EEG-EMG     0.82  0.073        0.009    0.011     0e+00
eemd     Real C3-C4  0.47  0.069        0.012    0.010     0e+00
=======  ==========  ====  ===========  =======  ========  ==========

A stable value need not be right: x drives y in the stochastic system, and on this data set
EEMD says the opposite at every seed.

Independent white noise averages 0.5 at every length (the paper's Fig. 3d), but one data set
is often 0.1 away. The cells are the mean and SD over data sets, with four runs each. The
spurious causality that the paper reports for EEMD under 300 samples shows here as a wider
scatter, not as a bias.

=======  =========  ============  ============  =================
Samples  Data sets  na_memd       eemd          Granger, p < 0.05
=======  =========  ============  ============  =================
10       200        0.483 ± 0.17  0.483 ± 0.18  \
20       200        0.497 ± 0.12  0.493 ± 0.16  6%
50       200        0.492 ± 0.11  0.498 ± 0.12  6%
100      100        0.491 ± 0.10  0.520 ± 0.13  6%
300      50         0.488 ± 0.11  0.501 ± 0.08  3%
1000     40         0.487 ± 0.10  0.488 ± 0.05  4%
=======  =========  ============  ============  =================

Direction
~~~~~~~~~

From ``python benchmarks/direction_decomposition.py``. A cell is the mean *C* over 20
simulated data sets, with four runs each, and in brackets the percentage above 0.5. The
percentage means little where the mean is 0.50. For Granger causality (least squares, order
3, or 25 for the muscles), *C* is one direction's share of the sum of both.

============  =======  ===========================================================  =========
System        Samples  What it is                                                   Right *C*
============  =======  ===========================================================  =========
Logistic      80       The paper's maps, from random starts; x drives y more        above 0.5
Stochastic    100      The paper's rhythm and its noisy response                    above 0.5
EEG-EMG       300      Simulated C3 and the muscle that it drives                   above 0.5
Copies        100      One rhythm twice; the second copy has ten times the noise    0.5
Noisy driver  100      A noisy rhythm and its clean response, two samples later     above 0.5
Equal noise   100      The same, with equal noise in both                           above 0.5
Idle muscle   300      Simulated C3 and an unrelated muscle                         0.5
============  =======  ===========================================================  =========

The first table tries the choices that the method leaves open. The defaults are noise 0.1
and the phase rule; "freq" takes the IMF at the frequency of the coupling.

=======  =====  ======  ==========  ==========  ==========  ==========  ============  ===========  ===========
Method   Noise  IMF     Logistic    Stochastic  EEG-EMG     Copies      Noisy driver  Equal noise  Idle muscle
=======  =====  ======  ==========  ==========  ==========  ==========  ============  ===========  ===========
na_memd  0.001  phase   0.50 (15)   0.77 (95)   0.70 (90)   0.64 (90)   0.26 (15)     0.53 (55)    0.65 (85)
na_memd  0.001  energy  0.43 (25)   0.56 (60)   0.49 (45)   0.50 (60)   0.44 (50)     0.48 (45)    0.52 (70)
na_memd  0.1    phase   0.50 (25)   0.55 (75)   0.64 (95)   0.57 (60)   0.43 (30)     0.51 (55)    0.63 (95)
na_memd  0.1    energy  0.43 (15)   0.52 (65)   0.54 (75)   0.48 (45)   0.49 (45)     0.48 (55)    0.55 (65)
na_memd  1      phase   0.50 (50)   0.54 (95)   0.54 (65)   0.51 (80)   0.48 (25)     0.51 (60)    0.58 (95)
na_memd  1      energy  0.44 (25)   0.53 (60)   0.56 (75)   0.55 (85)   0.48 (25)     0.51 (50)    0.56 (65)
eemd     0.1    phase   0.50 (45)   0.59 (80)   0.65 (80)   0.59 (75)   0.46 (35)     0.51 (45)    0.65 (95)
eemd     0.1    energy  0.38 (20)   0.65 (80)   0.61 (70)   0.58 (75)   0.46 (45)     0.50 (45)    0.56 (60)
eemd     0.35   phase   0.50 (40)   0.82 (100)  0.62 (100)  0.83 (100)  0.17 (0)      0.49 (40)    0.64 (100)
eemd     0.35   energy  0.36 (20)   0.88 (100)  0.56 (70)   0.82 (100)  0.14 (0)      0.54 (55)    0.51 (65)
na_memd  0.1    freq    0.43 (15)   0.52 (60)   0.52 (60)   0.46 (40)   0.49 (45)     0.48 (55)    0.56 (65)
eemd     0.1    freq    0.38 (20)   0.66 (85)   0.65 (70)   0.59 (70)   0.42 (30)     0.55 (60)    0.50 (40)
Granger  \      \       0.84 (100)  0.96 (100)  0.53 (70)   0.94 (100)  0.69 (85)     0.78 (95)    0.51 (60)
=======  =====  ======  ==========  ==========  ==========  ==========  ============  ===========  ===========

- **Recovered:** a smooth driver with a noisy response (Stochastic, EEG-EMG), most clearly by
  EEMD with noise 0.35, or NA-MEMD with noise 0.001 and the phase rule.
- **The same answer without a drive:** those settings give nearly the same values for Copies
  and Idle muscle.
- **Reversed:** a noisy driver with a clean response, most of all by those same settings.
- **Not recovered by any setting:** the logistic maps, and a drive between equally noisy
  channels. The paper's result for the logistic maps does not reproduce.
- Granger causality finds the direction in the four systems of rhythms and maps, but it too
  takes the cleaner of two copies for the cause. For the muscle it needs more than 300
  samples.

The next three tables follow the paper's Fig. 3, at default settings.

**Down-sampling.** Every n-th sample of a longer series is kept, so the length stays. As in
the paper, the stochastic system's direction is lost from a factor of 2. Granger causality
keeps it longer. For EEG-EMG, EEMD reverses from a factor of 5.

=======  ======  ==========  ==========  =========  ==========  ============
Method   Factor  Logistic    Stochastic  EEG-EMG    Copies      Noisy driver
=======  ======  ==========  ==========  =========  ==========  ============
na_memd  1       0.50 (25)   0.55 (75)   0.64 (95)  0.57 (60)   0.43 (30)
na_memd  2       0.39 (35)   0.48 (30)   0.59 (90)  0.47 (40)   0.55 (65)
na_memd  5       0.49 (5)    0.50 (45)   0.50 (50)  0.52 (90)   0.49 (25)
na_memd  10      0.56 (55)   0.47 (40)   0.62 (80)  0.46 (40)   0.53 (60)
eemd     1       0.50 (45)   0.59 (80)   0.65 (80)  0.59 (75)   0.46 (35)
eemd     2       0.39 (20)   0.48 (30)   0.70 (85)  0.46 (20)   0.53 (80)
eemd     5       0.50 (20)   0.51 (60)   0.40 (20)  0.51 (65)   0.50 (60)
eemd     10      0.49 (50)   0.46 (35)   0.31 (10)  0.49 (45)   0.50 (40)
Granger  1       0.84 (100)  0.96 (100)  0.53 (70)  0.94 (100)  0.69 (85)
Granger  2       0.88 (100)  0.95 (100)  0.57 (80)  0.88 (100)  0.73 (100)
Granger  5       0.49 (50)   0.64 (85)   0.63 (95)  0.84 (95)   0.58 (80)
Granger  10      0.48 (45)   0.68 (95)   0.63 (90)  0.59 (70)   0.60 (85)
=======  ======  ==========  ==========  =========  ==========  ============

**Time shift.** The second channel is delayed by this many samples. As in the paper, NA-MEMD
hardly changes, also when the response is moved ahead of its cause: the method does not use
timing. The paper's reversal of EEMD does not appear. Granger causality follows the shift.

=======  =====  =========  ==========  ==========  ==========  ============
Method   Shift  Logistic   Stochastic  EEG-EMG     Copies      Noisy driver
=======  =====  =========  ==========  ==========  ==========  ============
na_memd  -20    0.50 (0)   0.56 (85)   0.62 (100)  0.54 (60)   0.45 (25)
na_memd  -5     0.50 (15)  0.62 (90)   0.64 (95)   0.63 (80)   0.44 (25)
na_memd  5      0.50 (25)  0.58 (75)   0.60 (85)   0.62 (75)   0.39 (15)
na_memd  20     0.50 (20)  0.57 (70)   0.64 (95)   0.56 (75)   0.43 (40)
eemd     -20    0.50 (20)  0.62 (65)   0.67 (85)   0.53 (55)   0.48 (20)
eemd     -5     0.50 (25)  0.65 (95)   0.67 (80)   0.54 (70)   0.43 (15)
eemd     5      0.50 (15)  0.56 (85)   0.64 (90)   0.55 (65)   0.45 (15)
eemd     20     0.50 (35)  0.56 (60)   0.64 (65)   0.52 (60)   0.40 (30)
Granger  -20    0.55 (55)  0.48 (45)   0.51 (50)   0.56 (55)   0.39 (35)
Granger  -5     0.30 (15)  0.26 (0)    0.53 (60)   0.29 (15)   0.05 (0)
Granger  5      0.52 (50)  0.87 (100)  0.54 (55)   0.92 (100)  0.75 (100)
Granger  20     0.47 (40)  0.63 (70)   0.53 (55)   0.70 (85)   0.48 (50)
=======  =====  =========  ==========  ==========  ==========  ============

**Length,** as a multiple of the above. More data do not remove the errors.

=======  ======  ==========  ==========  ==========  ==========  ============
Method   Length  Logistic    Stochastic  EEG-EMG     Copies      Noisy driver
=======  ======  ==========  ==========  ==========  ==========  ============
na_memd  0.5     0.50 (15)   0.57 (75)   0.62 (80)   0.55 (65)   0.40 (0)
na_memd  3       0.50 (20)   0.54 (65)   0.63 (85)   0.58 (75)   0.42 (15)
eemd     0.5     0.50 (50)   0.62 (80)   0.67 (70)   0.52 (60)   0.44 (40)
eemd     3       0.50 (60)   0.60 (80)   0.77 (95)   0.56 (85)   0.43 (5)
Granger  0.5     0.74 (85)   0.89 (100)  0.54 (65)   0.91 (100)  0.65 (80)
Granger  3       0.91 (100)  0.98 (100)  0.61 (100)  0.98 (100)  0.71 (100)
=======  ======  ==========  ==========  ==========  ==========  ============

Significance
~~~~~~~~~~~~

From ``python benchmarks/significance_decomposition.py``: the number of data sets out of 20
that pass :func:`~mne_tvcausal.surrogate_test` at 0.05, with 19 time-shifted surrogates and
two runs. One is expected by chance. NA-MEMD has its defaults, and EEMD has noise 0.35.

============  =====  ====  ============  ============  =========  =========
System        Link   True  na_memd rel.  na_memd abs.  eemd rel.  eemd abs.
============  =====  ====  ============  ============  =========  =========
Stochastic    1 → 2  yes   0             1             7          9
EEG-EMG       1 → 2  yes   0             1             1          0
Idle muscle   1 → 2  no    0             2             0          0
Copies        1 → 2  no    2             0             6          11
Noisy driver  2 → 1  no    0             1             4          8
============  =====  ====  ============  ============  =========  =========

The test removes the false finding for the idle muscle, but the active one does not pass
either, and NA-MEMD shows no power at these lengths. EEMD detects that two channels share a
rhythm, whether or not the source drives the target.
