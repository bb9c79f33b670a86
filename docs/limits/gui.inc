The graphical program
---------------------

- It is tested on Linux only.
- It holds the recording in memory up to three times, and runs one job at a time.
- Contrasts between conditions, group statistics, the test of nonlinearity and the
  parametric p-values of networks need Python or the command line.
- Bad marks go into results and scripts, not into the recording's file.
- The decoder replays a recording. The program does not connect to an amplifier.
