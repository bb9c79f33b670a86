Causal decomposition
--------------------

- It does not use which signal comes first, and tends to call the smoother channel the cause.
  It does so for two copies of one source and for EEG with an unrelated muscle, and it
  reverses a noisy driver with a clean response (:doc:`/validation`).
- It found no direction in the coupled logistic maps, or between equally noisy channels.
- The reported spread is that between seeds. Between data sets the value varies far more.
- A surrogate test of NA-MEMD showed no power on a few hundred samples. With EEMD it detects
  a shared rhythm, not a direction.
- It is pairwise: a common driver and volume conduction are not accounted for.
- With NA-MEMD the default rule nearly always takes the fastest IMF. Pass ``freq`` to study a
  rhythm.
- It is by far the slowest measure: seconds for one pair of 1000 samples. All pairs of a full
  cap, or a thousand surrogates at the default ``n_ensemble``, take hours. Beyond some tens
  of thousands of samples the time grows faster than the length; use windows.
- It was checked on simulated EMG only.
- MEMD is meant for a few channels: 64 directions cannot cover dozens. IMFs are least
  reliable within a cycle of either end.
