"""The Qt program of mne_tvcausal."""
