Files and studies
-----------------

- Tested with real files: EDF, BDF, BrainVision, EEGLAB, FIF, OpenBCI and plain text.
  Epoched EEGLAB, EDF+D with gaps and OpenBCI without a header row are tested on
  constructed files only. MNE's other formats are passed to its readers untested.
- Truncation shows only where a file says how long it should be. Text cut at the end of a
  row, or BrainVision data cut at a whole sample with no marker after it, reads as a
  shorter recording. A cut within the very last number of a text file shows only if that
  column has a fixed number of decimals.
- Text must have one row a sample, and no line break inside a cell. A last row of totals
  with no label reads as a sample. Workbooks are not read; save them as CSV.
- Channel types are guessed from names. A depth contact named like an eye or muscle lead
  (``LOC1``) is retyped, and an ECG lead with a neutral name among unnamed channels is not.
  Check the log or ``mne-tvcausal info``, and name the channels that you want.
- Positions taken from names are a template's, good for a picture and for the hemisphere.
- A spreadsheet may show a channel named like a number or a date (``001``, ``1-2``) as one,
  although it is quoted. Import those columns as text.
- The command saves ``tv_spectrum`` as a table and figures only.
- ``batch`` resumes by whole recordings, and two batches must not share an output folder
  at the same time. It does not redo results after an upgrade of the package; each
  ``run.json`` holds the version that wrote it.
- Dask is tested on one machine. The SLURM script is untested.
