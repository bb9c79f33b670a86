"""The measures, one a file: MNE object in, mne-connectivity object out."""
