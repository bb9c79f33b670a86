False positives and power
-------------------------

``python benchmarks/false_positives.py`` tests for a link between random channels of two different
people (PhysioNet subjects 1-3), where none is possible: 20 cue-locked trials of 2 s, or 10 s of Raw. A
test passes if any corrected p-value is at most 0.05, with 19 surrogates and otherwise default
settings. Each false-positive rate is from 600 tests, so its standard error is 0.9 points. For power (150
tests, ``null="auto"``) the source is added to the target three samples late, at a tenth of the target's
deviation. The F test's rows use no surrogates.

After a 1 Hz high-pass:

======  ===================  ===========  ===========  =====
Data    Measure              False, auto  False, AAFT  Power
======  ===================  ===========  ===========  =====
Epochs  tv_granger           2.0%         2.2%         72.0%
Epochs  ERRC, published      4.8%         7.3%         71.3%
Epochs  ERRC, directed, 1 s  3.0%         3.2%         79.3%
Epochs  F test, order 5      8.5%         n/a          99.3%
Raw     tv_granger           4.2%         2.8%         17.3%
Raw     ERRC, published      5.0%         6.8%         22.7%
Raw     ERRC, directed, 1 s  4.3%         5.3%         18.0%
Raw     F test, order 5      7.0%         n/a          76.7%
======  ===================  ===========  ===========  =====

After a 2-30 Hz band-pass, at 160 Hz:

======  ===================  ===========  ===========  ======
Data    Measure              False, auto  False, AAFT  Power
======  ===================  ===========  ===========  ======
Epochs  tv_granger           1.5%         2.0%         13.3%
Epochs  ERRC, published      6.3%         6.8%         74.0%
Epochs  ERRC, directed, 1 s  4.3%         4.3%         69.3%
Epochs  F test, order 5      42.2%        n/a          100.0%
Raw     tv_granger           5.7%         3.3%         6.7%
Raw     ERRC, published      6.3%         7.2%         21.3%
Raw     ERRC, directed, 1 s  5.5%         6.2%         13.3%
Raw     F test, order 5      49.8%        n/a          82.0%
======  ===================  ===========  ===========  ======

- ``null="auto"`` holds its level in every cell. With ``tv_granger`` it is often conservative, since
  zeros tie.
- The F test is somewhat liberal on broadband EEG and useless after a low-pass, so its power is not
  comparable. AAFT is slightly liberal for the published ERRC.
- A low-pass takes nearly all the power of ``tv_granger``.
