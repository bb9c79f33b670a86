Spectra and model checks
------------------------

``python benchmarks/speed_spectra.py`` runs the defaults on one thread, at 37 frequencies, on 45
real trials of 4 s at 160 Hz, or on the 375 s Raw. Memory is the peak of what the call allocates
through Python and NumPy, the result included.

=================================  =======  ==============  =======
Job                                Seconds  Over MNE's TFR  Peak MB
=================================  =======  ==============  =======
MNE's multitaper TFR, 15 channels  1.480    1.000           11
tv_spectrum, 15 channels           1.468    0.992           24
Granger, one pair                  0.028    0.019           14
Granger, 15 channels               2.001    1.352           45
PDC, 15 channels                   0.554    0.374           85
DTF, 15 channels                   0.583    0.394           85
check_model, 15 channels           1.383    0.934           71
tv_spectrum, Raw, 2 channels       0.803    0.542           25
Granger, Raw, one pair             0.419    0.283           40
=================================  =======  ==============  =======
