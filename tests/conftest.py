import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import mne
import pytest

matplotlib.use("agg")
mne.set_log_level("warning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings."""
    folder = os.environ.get("MNE_TVCAUSAL_TEST_DATA")
    if not folder:
        pytest.skip("MNE_TVCAUSAL_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def imagery_files(data_dir):
    """PhysioNet subject 1, the three runs of left and right fist imagery."""
    folder = data_dir / "MNE-eegbci-data/files/eegmmidb/1.0.0/S001"
    return [folder / f"S001R{run:02d}.edf" for run in (4, 8, 12)]
