import mne

import mne_tvcausal as tvc

# Read and prepare
recording = tvc.read_recording(
    's1_raw.fif',
    preload=False,
)
recording.load_data()
recording.filter(1.0, None, picks=['C3', 'C4'])
picks = ['C3', 'C4']

# Cut epochs
epochs = {}
epochs['hand'] = tvc.io.cut_epochs(recording, ['left', 'right'], tmin=0.0, tmax=3.0)

# Compute; a result is a list of its components
results = {}
results['hand'] = [tvc.granger_network(
    epochs['hand'],
    method='ols',
    order=2,
    alpha=0.9,
    fdr='bh',
    picks=picks,
    n_jobs=None,
)]
