The graphical program
---------------------

``python benchmarks/speed_gui.py`` moves the window's slider and waits until Qt has painted.
On screen are all 4032 links of 64 channels of real EEG, for two conditions side by side.
The last column is the time to draw a view afresh, as on changing the tab or the link. The
figures are milliseconds, with PyQt5 under Xvfb.

==============  ===========  ============  =======  ===  ===============
View            Window       Move, median  longest  CPU  Whole view, CPU
==============  ===========  ============  =======  ===  ===============
Causal flow     1366 x 768   20            25       19   1057
Arrows          1366 x 768   20            28       20   669
Matrix          1366 x 768   14            18       13   921
Time course     1366 x 768   5             9        4    395
Lateralization  1366 x 768   5             6        4    200
Causal flow     1920 x 1080  31            38       28   738
Arrows          1920 x 1080  27            32       25   676
Matrix          1920 x 1080  23            26       21   1657
Time course     1920 x 1080  8             10       6    392
Lateralization  1920 x 1080  8             10       6    163
==============  ===========  ============  =======  ===  ===============
