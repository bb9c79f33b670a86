"""Direction from lagged covariances, of pairs of signals and of hidden sources."""
