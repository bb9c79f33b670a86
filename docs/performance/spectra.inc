Spectra and model checks
------------------------

``python benchmarks/speed_spectra.py`` runs the defaults on one thread, at 37 frequencies, on 45
real trials of 4 s at 160 Hz, or on the 375 s Raw. Memory is the peak of what the call allocates
through Python and NumPy, the result included.

=================================  =======  ==============  =======
Job                                Seconds  Over MNE's TFR  Peak MB
=================================  =======  ==============  =======
MNE's multitaper TFR, 15 channels  2.208    1.000           11
tv_spectrum, 15 channels           1.923    0.871           24
Granger, one pair                  0.058    0.026           14
Granger, 15 channels               6.572    2.977           45
PDC, 15 channels                   2.109    0.956           85
DTF, 15 channels                   1.715    0.777           85
check_model, 15 channels           4.447    2.014           71
tv_spectrum, Raw, 2 channels       1.039    0.471           25
Granger, Raw, one pair             0.909    0.412           40
=================================  =======  ==============  =======
