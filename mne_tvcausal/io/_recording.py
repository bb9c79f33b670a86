"""Open a user's recording, whatever its format."""

import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._checks import check_float, suggest, warn
from .._core.docs import fill_doc
from ._channel_types import set_types
from ._edf import mark_edf_gaps
from ._text import TEXT_SUFFIXES, read_text_file, read_text_folder

_HEADERS = {  # the file to open, for each companion that may be named in its place
    ".eeg": ".vhdr",
    ".vmrk": ".vhdr",
    ".dat": ".vhdr",
    ".fdt": ".set",
}
_NOT_RECORDINGS = {
    ".nc": "It is a saved result, not a recording. Use read_connectivity.",
    ".xlsx": "It is a workbook. Save the sheet as CSV.",
    ".xls": "It is a workbook. Save the sheet as CSV.",
    ".ods": "It is a workbook. Save the sheet as CSV.",
    ".zip": "It is an archive. Unpack it first.",
}
_OTHER_TEXT = (b"BOXY.EXE", b"** CONVERTED FROM", b"HeaderLen=")  # MNE reads these
_SIGNS_OF_TRUNCATION = re.compile(
    r"does not match the file size|Invalid tag|FIF tag directory missing"
    r"|Omitted \d+ annotation"
)


@fill_doc
def read_recording(
    fname: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    preload: bool = True,
    verbose: Any = None,
) -> Any:
    """Open a recording: any format that MNE reads, delimited text, or OpenBCI text.

    Channels that the file calls EEG, but whose names say ECG, EOG, EMG or an
    auxiliary input, get that type. A truncated file gives a warning, or an error if
    it cannot be read. See :doc:`/guide/files`.

    Parameters
    ----------
    fname : path-like
        The file, or a folder of text files that hold one channel each.
    sfreq : float | None
        The sampling rate in Hz, for text that neither states it nor has a time
        column. A value that contradicts the file is an error.
    names : list of str | None
        New names in the file's order, for all channels or for the EEG channels.
    encoding : str | None
        The code page of text that is not Unicode, such as ``"cp1251"``. It is needed
        only if the name of a channel or an event has letters outside ASCII.
    preload : bool
        Whether to load the samples now. Text is always loaded.
    %(verbose)s

    Returns
    -------
    recording : mne.io.Raw | mne.Epochs
        Epochs if the file holds epochs (FIF or EEGLAB), else Raw.
    """
    path = _existing(Path(fname).expanduser())
    sfreq = None if sfreq is None else check_float("sfreq", sfreq)
    with mne.use_log_level(verbose):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                recording = _open(path, sfreq, encoding, names is not None, preload)
            if sfreq and not np.isclose(sfreq, recording.info["sfreq"]):
                raise ValueError(
                    f"It is sampled at {recording.info['sfreq']:g} Hz, and sfreq is "
                    f"{sfreq:g}. Leave sfreq out; it is for text files."
                )
            if names is not None:
                _rename(recording, names)
        except ValueError as error:
            raise ValueError(f"Cannot read {path.name}. {error}") from error
        for message in dict.fromkeys(
            str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)
        ):
            warn(f"{path.name}: {message}")
        set_types(recording)
    return recording


def _existing(path: Path) -> Path:
    if not path.exists():
        near = os.listdir(path.parent) if path.parent.is_dir() else []
        raise FileNotFoundError(f"There is no file {path}.{suggest(path.name, near)}")
    if header := _HEADERS.get(path.suffix.lower()):
        for suffix in (header, header.upper()):
            if path.with_suffix(suffix).exists():
                return path.with_suffix(suffix)
    return path.absolute()


def _is_table(path: Path) -> bool:
    if path.suffix.lower() not in (*TEXT_SUFFIXES, ""):
        return False
    with path.open("rb") as file:
        head = file.read(256)
    curry = path.suffix.lower() == ".dat" and path.with_suffix(".dap").exists()
    return not (curry or any(mark in head for mark in _OTHER_TEXT))


def _open(
    path: Path, sfreq: float | None, encoding: str | None, named: bool, preload: bool
) -> Any:
    suffix = path.suffix.lower()
    if suffix in _NOT_RECORDINGS:
        raise ValueError(_NOT_RECORDINGS[suffix])
    if path.is_dir():
        if suffix not in (".mff", ".ds", ".mefd"):
            return read_text_folder(path, sfreq, encoding)
    elif path.stat().st_size == 0:
        raise ValueError("It is empty.")
    elif _is_table(path):
        return read_text_file(path, sfreq, encoding, named)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = _open_with_mne(path, preload)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # a damaged file fails anywhere in its reader
        raise ValueError(_explain(error, path)) from error
    has_gaps = suffix in (".edf", ".bdf") and mark_edf_gaps(recording, path)
    for item in caught:
        message = str(item.message)
        if "naming conventions" in message or (has_gaps and "annotation" in message):
            continue
        if _SIGNS_OF_TRUNCATION.search(message):
            message = _truncated(recording, message)
        warnings.warn(message, item.category, stacklevel=1)
    if suffix == ".vhdr":
        _check_brainvision_size(recording, path)
    return recording


def _truncated(recording: Any, cause: str) -> str:
    seconds = len(recording.times) / recording.info["sfreq"]
    return f"The file seems truncated; {seconds:g} s were read. {cause}"


def _explain(error: Exception, path: Path) -> str:
    text = " ".join(str(error).split()) or type(error).__name__
    if "Unsupported file type" in text:
        return (
            f"The format {path.suffix!r} is not known. Convert it to EDF or FIF; if it "
            "is a table of text, name it .txt or .csv."
        )
    if isinstance(error, FileNotFoundError):
        return f"A file that belongs to it is missing: {text}"
    if isinstance(error, ImportError) or "pip install" in text:
        return f"Its format needs another package: {text}"
    if isinstance(error, NotImplementedError):
        return text
    return f"It is truncated, damaged, or not a {path.suffix} file ({text})."


def _open_with_mne(path: Path, preload: bool) -> Any:
    # MNE holds its warnings back at a higher log level, and they tell of truncation.
    options: dict[str, Any] = {"preload": preload, "verbose": "warning"}
    name = path.name.lower()
    try:
        recording = mne.io.read_raw(path, **options)
    except Exception as error:
        if name.endswith(".set") and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path, verbose="warning")
        if name.endswith((".edf", ".bdf")) and "latin1" in str(error):
            return mne.io.read_raw(path, encoding="latin1", **options)
        kind = mne.what(path) if name.endswith((".fif", ".fif.gz")) else "unknown"
        if kind == "epochs":
            return mne.read_epochs(path, verbose="warning")
        if kind in ("unknown", "raw"):
            raise
        raise NotImplementedError(
            f"It holds {kind} data, not a continuous or epoched recording."
        ) from error
    if not preload:  # a cut shows only when the end is read
        recording.get_data(start=max(recording.n_times - 1, 0), verbose="error")
    return recording


def _check_brainvision_size(raw: mne.io.BaseRaw, header: Path) -> None:
    """Warn if the data file, from whose size MNE takes the length, was cut."""
    text = header.read_bytes()
    stated = re.search(rb"DataPoints=(\d+)", text)
    bits = re.search(rb"BinaryFormat=\w+_(\d+)", text)
    frame = raw.info["nchan"] * int(bits[1]) // 8 if bits else 1
    if stated and int(stated[1]) > raw.n_times:
        warn(_truncated(raw, f"The header promises {int(stated[1])} samples."))
    elif Path(raw.filenames[0]).stat().st_size % frame:
        warn(_truncated(raw, "The data file ends within a sample."))


def _rename(recording: Any, names: Sequence[str]) -> None:
    if isinstance(names, str):
        raise TypeError(f"names must be a list of names; got {names!r}.")
    new = [unicodedata.normalize("NFC", str(name)) for name in names]
    old = recording.ch_names
    if len(new) != len(old):
        set_types(recording)
        old = [old[i] for i in mne.pick_types(recording.info, eeg=True, exclude=())]
    if len(new) != len(old) or len(set(new)) < len(new):
        raise ValueError(
            f"It has {len(recording.ch_names)} channels, {len(old)} of them EEG, and "
            f"names holds {len(set(new))} different names. Give one name a channel."
        )
    recording.rename_channels(dict(zip(old, new, strict=True)), verbose="error")
