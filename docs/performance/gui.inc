The graphical program
---------------------

``python benchmarks/speed_gui.py`` moves the window's slider and waits until Qt has painted.
On screen are all 4032 links of 64 channels of real EEG, for two conditions side by side.
The last column is the time to draw a view afresh, as on changing the tab or the link. The
figures are milliseconds, with PyQt5 under Xvfb.

==============  ===========  ============  =======  ===  ===============
View            Window       Move, median  longest  CPU  Whole view, CPU
==============  ===========  ============  =======  ===  ===============
Causal flow     1366 x 768   15            21       15   810
Arrows          1366 x 768   14            18       14   489
Matrix          1366 x 768   12            15       11   704
Time course     1366 x 768   3             5        3    288
Lateralization  1366 x 768   4             8        4    162
Causal flow     1920 x 1080  22            35       20   596
Arrows          1920 x 1080  20            29       18   507
Matrix          1920 x 1080  18            21       16   1274
Time course     1920 x 1080  7             12       6    367
Lateralization  1920 x 1080  8             14       6    165
==============  ===========  ============  =======  ===  ===============
