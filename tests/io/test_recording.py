import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_tvcausal import read_recording
from mne_tvcausal.io import find_events, hemispheres

OPENBCI = "formats/consumer/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "sfreq", "n_times", "n_eeg", "n_events"),
    [
        ("formats/bdf/test_bdf_stim_channel.bdf", 500, 5000, 3, 9),
        ("formats/brainvision/test.vhdr", 1000, 7900, 26, 13),
        ("formats/brainvision/test.eeg", 1000, 7900, 26, 13),
        ("formats/edf_clinical/MB0400FU.EDF", 200, 5800, 21, 2),
        ("formats/eeglab/eeglab_data.set", 128, 30504, 30, 154),
        ("formats/fif/test_bin_raw.fif", 1000, 7900, 32, 10),
        (OPENBCI, 250, 22490, 8, 0),
    ],
)
def test_real_formats(data_dir, name, sfreq, n_times, n_eeg, n_events):
    raw = read_recording(data_dir / name)
    assert (raw.info["sfreq"], raw.n_times) == (sfreq, n_times)
    assert raw.get_channel_types().count("eeg") == n_eeg
    assert len(find_events(raw)[0]) == n_events


def test_openbci_values_and_names(data_dir):
    names = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
    raw = read_recording(data_dir / OPENBCI, names=names)
    expected = np.loadtxt(
        data_dir / OPENBCI, delimiter=",", skiprows=5, usecols=range(1, 9)
    )
    assert_allclose(raw.get_data(names, units="uV"), expected.T)


def test_muse_summary_is_refused(data_dir):
    with pytest.raises(ValueError, match="0.98 rows a second"):
        read_recording(data_dir / "formats/consumer/testmusemonitor.csv")


def test_seizure_text(data_dir):
    path = data_dir / "seizure/absence_l2d/EEG_absence.txt"
    raw = read_recording(path, sfreq=256)
    assert raw.get_channel_types()[21:] == [
        "ecg",
        "misc",
        "eog",
        "eog",
        "emg",
        "emg",
        "misc",
    ]
    assert None not in hemispheres(raw.ch_names[:21])
    assert_allclose(
        raw.get_data("eeg", units="uV"), np.loadtxt(path, skiprows=1).T[:21]
    )


@pytest.mark.parametrize("preload", [True, False])
@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("bdf/test_bdf_stim_channel.bdf", "*.bdf"),
        ("brainvision/test.vhdr", "*.eeg"),
        ("edf_clinical/MB0400FU.EDF", "*.EDF"),
        ("eeglab/eeglab_data.set", "*.fdt"),
        ("fif/test_bin_raw.fif", "*.fif"),
    ],
)
@pytest.mark.filterwarnings("error:.*truncated")
def test_truncated_file_is_reported(data_dir, tmp_path, name, part, preload):
    source = data_dir / "formats" / name
    for file in source.parent.iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    (victim,) = tmp_path.glob(part)
    victim.write_bytes(victim.read_bytes()[: victim.stat().st_size * 2 // 3])
    with pytest.raises((RuntimeWarning, ValueError), match="truncated"):
        read_recording(tmp_path / source.name, preload=preload)


def _edf(starts, notes):
    """A discontinuous EDF+ file of one channel at 10 Hz, in records of 1 s."""
    general = ["0", "X X X X", "Startdate X X X X", "01.01.20", "00.00.00", 768]
    general += ["EDF+D", len(starts), 1, 2]
    widths = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
    head = "".join(str(v).ljust(w) for v, w in zip(general, widths, strict=True))
    fields = [("C3", "EDF Annotations"), ("", ""), ("uV", ""), (-99, -1), (99, 1)]
    fields += [(-32768,) * 2, (32767,) * 2, ("", ""), (10, 20), ("", "")]
    for pair, width in zip(fields, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        head += "".join(str(value).ljust(width) for value in pair)
    lists = [f"+{start}\x14\x14\0{notes.get(start, '')}" for start in starts]
    samples = np.arange(10, dtype="<i2").tobytes()
    return head.encode() + b"".join(
        samples + t.encode().ljust(40, b"\0") for t in lists
    )


def test_gaps_of_a_discontinuous_edf_are_marked(tmp_path):
    path = tmp_path / "gaps.edf"
    path.write_bytes(_edf([0, 1, 60, 61], {60: "+60.5\x14seizure\x14\0"}))
    with pytest.warns(RuntimeWarning, match="1 gap") as caught:
        notes = read_recording(path).annotations
    assert len(caught) == 1
    found = dict(zip(notes.description, notes.onset, strict=True))
    assert found == {"BAD boundary": 2, "EDGE boundary": 2, "seizure": 2.5}


@pytest.mark.filterwarnings("error")
def test_raw_and_epochs_are_told_apart_by_content(tmp_path):
    info = mne.create_info(["C3", "C4", "EEG EKG1-REF", "VEOG", "X1"], 100.0, "eeg")
    x = np.random.default_rng(0).standard_normal((3, 5, 50))
    epochs = mne.EpochsArray(x, info)
    for kept, name in [(mne.io.RawArray(x[0], info), "a"), (epochs, "b")]:
        kept.save(tmp_path / f"{name}.fif", verbose="error")
        read = read_recording(tmp_path / f"{name}.fif")
        assert_allclose(read.get_data(), kept.get_data(), rtol=1e-6)
        assert read.get_channel_types() == ["eeg", "eeg", "ecg", "eog", "misc"]
    epochs.average().save(tmp_path / "c-ave.fif")
    with pytest.raises(ValueError, match="holds evoked data"):
        read_recording(tmp_path / "c-ave.fif")


def test_epoched_eeglab(tmp_path):
    x = np.random.default_rng(0).standard_normal((2, 50, 3))
    events = np.rec.fromarrays([["go"] * 3, [1, 51, 101]], names="type,latency")
    eeg = dict(data=x, nbchan=2, pnts=50, trials=3, srate=100.0, xmin=0.0, xmax=0.49)
    eeg["chanlocs"] = np.rec.fromarrays([["C3", "C4"]], names="labels")
    eeg |= dict(event=events, epoch=np.rec.fromarrays([["go"] * 3], names="eventtype"))
    savemat(tmp_path / "cut.set", {"EEG": eeg}, appendmat=False)
    epochs = read_recording(tmp_path / "cut.set")
    assert_allclose(epochs.get_data(units="uV"), x.transpose(2, 0, 1), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.edf", "damaged, or not a .edf"),
        ("a.fif", "damaged, or not a .fif"),
        ("a.docx", "format '.docx' is not known"),
        ("a.xlsx", "Save the sheet as CSV"),
        ("a.nc", "read_connectivity"),
    ],
)
def test_other_files_are_refused(tmp_path, name, cause):
    (tmp_path / name).write_bytes(b"something else " * 40)
    with pytest.raises(ValueError, match=cause):
        read_recording(tmp_path / name)
    with pytest.raises(FileNotFoundError, match=f"Did you mean '{name}'"):
        read_recording(tmp_path / f"a{name}")
