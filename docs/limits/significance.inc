Significance
------------

- The null hypothesis is that the source is unrelated to the other channels. Two channels of one
  head nearly always are related, so a significant link need not be a directed one, and the reverse
  of a true link can be significant too. With ``conditional=True`` a surrogate also cuts the source
  off from the conditioning channels, so the test is approximate.
- Surrogates have no mixing, so they cannot test a ``time_reversed`` contrast against volume
  conduction, and a warning says so. Use :func:`~mne_tvcausal.stats.contrast_subjects` for that.
- The default correction compares each value with the surrogates' highest peak anywhere. At degree 2,
  artifacts and epileptic spikes give surrogates brief peaks, which can hide a steady link, even a
  strong one. Drop noisy epochs first,
  test the linear component on its own, or use ``correction="fdr"``.
- Significant spans show where the estimate is above chance. Like clusters, they do not date the
  start or end of an effect.
- With ``null="trials"``, each trial's own p-value (``average=False``) cannot be under one over the
  number of trials in its condition.
- Components, and single trials, are corrected each on their own.
- The delay-vector-variance test also rejects for artifacts and changes of amplitude.
