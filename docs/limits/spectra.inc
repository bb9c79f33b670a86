Spectra, trackers and model checks
----------------------------------

- The spectral measures are linear, and spectral Granger causality is pairwise. For direct
  links among several channels use PDC.
- ``"wavelet"`` and ``"kalman"`` let the shape of a spectrum change only where the evidence is
  clear. On continuous EEG they miss much of the waxing and waning of a rhythm, and a flat
  time course does not show that nothing changed. ``method="window"`` follows it, with more
  noise (:doc:`/validation`).
- A change in the noise level moves all frequencies at once, which shows as vertical stripes.
- The order is at most 20 by default. Well above 250 Hz that spans too little time to resolve
  low rhythms: resample, or raise ``max_order``. Peaks are better placed than sized.
- PDC and DTF are above zero without a link, and depend on which other channels are in the
  model. Test them with ``surrogate_test``.
- The fits are least squares. One large artifact can distort a whole block: mark it as bad.
- MNE's TFR plots need ``vlim`` when bad spans leave NaN, and its ``tfr.save`` needs the
  package h5io.
- ``check_model`` checks the linear model of the spectral functions. For ``tv_granger`` and
  ``granger_network`` it is a guide to the order and the data, not a check of their own fits.
  A model that passes can still show links from mixing or from a hidden source.
- The time-reversed contrast can be positive both ways or hide a two-way link. Read it as a
  guard, not as a strength.
