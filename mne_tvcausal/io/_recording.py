"""Open a user's recording, whatever its format."""

import os
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._checks import check_float, suggest, warn
from .._core.docs import fill_doc
from .._core.verbosity import verbosity
from ..exceptions import InputError, InputTypeError
from ..recording._events import protect_events
from ..typing import Recording, Verbose
from . import _arrays, _bids, _brainvision, _edf, _mne_formats, _text, _xdf
from ._channel_types import set_types
from ._request import Request

_NOT_RECORDINGS = {
    ".nc": "It is a saved result, not a recording. Use read_connectivity.",
    ".xlsx": "It is a workbook. Save the sheet as CSV.",
    ".xls": "It is a workbook. Save the sheet as CSV.",
    ".ods": "It is a workbook. Save the sheet as CSV.",
    ".zip": "It is an archive. Unpack it first.",
}


class _Format(NamedTuple):
    accepts: Callable[[Request], bool]
    read: Callable[[Request], Any]
    selects: bool = False  # a file of this format may hold several candidates


def _suffix(*suffixes: str) -> Callable[[Request], bool]:
    return lambda request: request.suffix in suffixes and request.path.is_file()


_FORMATS = (  # the first that accepts a file reads it
    _Format(_suffix(".edf", ".bdf"), _edf.read_edf, selects=True),
    _Format(_suffix(".vhdr", ".ahdr"), _brainvision.read_brainvision),
    _Format(_brainvision.is_orphan, _brainvision.refuse_orphan),
    _Format(_suffix(".mat"), _arrays.read_matlab, selects=True),
    _Format(_suffix(".npy", ".npz"), _arrays.read_numpy, selects=True),
    _Format(_suffix(".xdf", ".xdfz"), _xdf.read_xdf, selects=True),
    _Format(_suffix(".cnt"), _mne_formats.read_cnt, selects=True),
    _Format(_mne_formats.is_dat, _mne_formats.read_dat),
    _Format(_text.is_folder, _text.read_folder),
    _Format(_text.is_table, _text.read_table),
    _Format(lambda request: True, _mne_formats.read_any),
)


@fill_doc
def read_recording(
    fname: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    select: str | None = None,
    preload: bool = True,
    verbose: Verbose = None,
) -> Recording:
    """Open a recording: MNE's formats, BIDS, XDF, MATLAB, NumPy, or a text export.

    Channels that the file calls EEG, but whose names say ECG, EOG, EMG or an
    auxiliary input, get that type. Pauses and lost samples are marked as boundaries.
    A truncated file gives a warning, or an error if it cannot be read. See
    :doc:`/guide/files`.

    Parameters
    ----------
    fname : path-like
        The file, a BIDS folder, or a folder of text files that hold one channel each.
    sfreq : float | None
        The sampling rate in Hz, for a table or matrix that neither states it nor has
        a time column. A value that contradicts the file is an error.
    names : list of str | None
        New names in the file's order, for all channels or for the EEG channels.
    encoding : str | None
        The code page of text that is not Unicode, such as ``"cp1251"``. It is needed
        only if the name of a channel or an event has letters outside ASCII, in a
        table or in an EDF or BrainVision file.
    select : str | None
        Which to read, where a file holds several candidates. It is the name, or a
        part of it, of a MATLAB or NumPy variable, an XDF stream or a recording in a
        BIDS folder; for EDF, a channel at whose rate the file is read. An error or a
        warning lists the candidates.
    preload : bool
        Whether to load the samples now. Text, matrices, XDF and EDF with several
        rates are always loaded.
    %(verbose)s

    Returns
    -------
    recording : mne.io.Raw | mne.Epochs
        Epochs if the file holds epochs (FIF, EEGLAB, FieldTrip or an array of three
        dimensions), else Raw.
    """
    path = _existing(Path(fname).expanduser())
    sfreq = None if sfreq is None else check_float("sfreq", sfreq)
    if not (select is None or isinstance(select, str)):
        raise InputTypeError(f"select must be a name; got {select!r}.")
    request = Request(path, sfreq, encoding, select, names is not None, preload)
    with verbosity(verbose):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                request = _bids.find_recording(request)
                recording = _open(request)
                declared = _bids.apply_sidecars(recording, request)
            if sfreq and not np.isclose(sfreq, recording.info["sfreq"]):
                raise InputError(
                    f"It is sampled at {recording.info['sfreq']:g} Hz, and sfreq is "
                    f"{sfreq:g}. Leave sfreq out; it is for files that state no rate.",
                    option="sfreq",
                )
            if names is not None:
                _rename(recording, names)
        except ValueError as error:
            raise InputError._wrapping(f"Cannot read {path.name}.", error) from error
        for message in dict.fromkeys(
            str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)
        ):
            warn(f"{path.name}: {message}")
        set_types(recording, by_position=not declared)
        protect_events(recording)
    return recording


def _existing(path: Path) -> Path:
    """Return the file to open, which is the header if a companion was named."""
    if not path.exists():
        near = os.listdir(path.parent) if path.parent.is_dir() else []
        raise FileNotFoundError(f"There is no file {path}.{suggest(path.name, near)}")
    if path.suffix.lower() == ".fdt":
        headers = (path.with_suffix(suffix) for suffix in (".set", ".SET"))
        path = next(filter(Path.exists, headers), path)
    return (_brainvision.header_of(path) or path).absolute()


def _open(request: Request) -> Any:
    if request.suffix in _NOT_RECORDINGS:
        raise InputError(_NOT_RECORDINGS[request.suffix])
    if request.path.is_file() and request.path.stat().st_size == 0:
        raise InputError("It is empty.")
    form = next(form for form in _FORMATS if form.accepts(request))
    if request.select is not None and not form.selects:
        raise InputError("It holds one recording only. Leave select out.")
    return form.read(request)


def _rename(recording: Any, names: Sequence[str]) -> None:
    if isinstance(names, str):
        raise InputTypeError(f"names must be a list of names; got {names!r}.")
    new = [unicodedata.normalize("NFC", str(name)) for name in names]
    old = recording.ch_names
    if len(new) != len(old):
        set_types(recording)
        old = [old[i] for i in mne.pick_types(recording.info, eeg=True, exclude=())]
    if len(new) != len(old) or len(set(new)) < len(new):
        raise InputError(
            f"It has {len(recording.ch_names)} channels, {len(old)} of them EEG, and "
            f"names holds {len(set(new))} different names. Give one name a channel.",
            option="names",
        )
    recording.rename_channels(dict(zip(old, new, strict=True)), verbose="error")
