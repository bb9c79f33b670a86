Granger and ERR causality
-------------------------

- They measure prediction, not mechanism. Volume conduction, a shared reference, unequal noise
  and an unrecorded driver all make links. ``time_reversed`` guards against mixing and
  ``conditional`` against recorded drivers; nothing here guards against unrecorded ones.
- Zero means "not shown", not "absent". A term must pay for the search that found it, so weak
  links are missed in single trials, and sparse estimates are somewhat low. Values from different
  numbers of trials are not comparable.
- Onsets are approximate. Small values can reach past the edges of a strong link, and the adaptive
  smoothing can draw a slow change as steps, placed where the signal's variance changes.
- Fits are least squares, so blinks and other large artifacts attract terms, nonlinear ones above
  all. Annotate them as bad, or drop those epochs.
- ``BAD_*`` spans are honoured in Raw. Epochs that overlap one are analysed whole, with a warning.
- ERR causality in its published, default form is nearly symmetric. Use ``own_past=True,
  min_lag=1`` for direction.
- :func:`~mne_tvcausal.baek_brock` takes time in proportion to the square of the samples in a
  window, so give long recordings a ``window``.
- Channels that are not sampled at the same instant make strong false links, which neither surrogates nor
  time reversal expose. In the three PhysioNet subjects used here, the FC, C and CP rows seem to lag the F
  and P rows by about half a sample: the first difference of P3 correlates as much with the next sample
  of CP3 as with the same one. Trust links within those central rows only.
