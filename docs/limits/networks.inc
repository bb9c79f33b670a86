Dual-Laplacian networks and decoding
------------------------------------

- ``granger_network`` is linear. A nonlinear or unrecorded common drive, and volume
  conduction, appear as links; pooled over many trials, nearly every link of scalp EEG can
  be significant.
- Its p-values and ``alpha`` are too liberal on real EEG, and meaningless after a low-pass
  far under the Nyquist frequency. Use ``surrogate_test`` to claim a link.
- Laplace noise alone does not remove the links that blinks make; masking does. Masking
  misses artifacts that are small, or that fill half of a trial, and takes epileptic
  spikes for artifacts. It warns only once a quarter of the rows is gone.
- Values depend on the estimator, the order and the number of rows. With ``order="bic"``
  and ``average=False`` each trial has its own order: fix it to compare trials.
- A surrogate refits one equation for every pair, so a test of all pairs of many channels
  is slow with Laplace noise.
- The lateralization index needs a symmetric set of channels, and depends on the reference.
- On the PhysioNet imagery data, networks showed no contralateral pattern, and decoded the
  hand near chance and worse than CSP (:doc:`/validation`).
- The online decoder always names one of its classes, also at rest, and brings no driver
  for an amplifier.
