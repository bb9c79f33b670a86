"""The formats that MNE reads, with the true cause when it cannot."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import mne

from ..exceptions import InputError
from ._request import Request, explained

_SIGNS_OF_TRUNCATION = re.compile(
    r"does not match the file size|Invalid tag|FIF tag directory missing"
    r"|Omitted \d+ annotation"
)


def truncated(recording: Any, cause: str) -> str:
    """Return the warning for a file that was cut."""
    seconds = len(recording.times) / recording.info["sfreq"]
    return f"The file seems truncated; {seconds:g} s were read. {cause}"


def call_reader(
    read: Callable[..., Any], request: Request, ignore: str = "", **options: Any
) -> Any:
    """Call a reader of MNE. Warnings that hold the word ``ignore`` are dropped."""
    with explained(request), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # MNE holds its warnings back at a higher log level, and they tell of cuts.
        recording = read(
            request.path, preload=request.preload, verbose="warning", **options
        )
        if not recording.preload:  # a cut shows only when the end is read
            recording.get_data(start=max(recording.n_times - 1, 0), verbose="error")
    for item in caught:
        message = str(item.message)
        if "naming conventions" in message or (ignore and ignore in message):
            continue
        if _SIGNS_OF_TRUNCATION.search(message):
            message = truncated(recording, message)
        warnings.warn(message, item.category, stacklevel=1)
    return recording


def _read_raw_or_epochs(path: Any, **options: Any) -> Any:
    name = path.name.lower()
    try:
        return mne.io.read_raw(path, **options)
    except Exception as error:
        if name.endswith(".set") and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path, verbose="warning")
        kind = mne.what(path) if name.endswith((".fif", ".fif.gz")) else "unknown"
        if kind == "epochs":
            return mne.read_epochs(path, verbose="warning")
        if kind in ("unknown", "raw"):
            raise
        raise NotImplementedError(
            f"It holds {kind} data, not a continuous or epoched recording."
        ) from error


def read_any(request: Request) -> Any:
    """Read a file whose suffix tells MNE its format."""
    if request.suffix == ".fdt":
        raise InputError("It holds EEGLAB's samples only. Put its .set file beside it.")
    return call_reader(_read_raw_or_epochs, request)


# Where two formats share a suffix, MNE tries both and hides why each failed.


def read_cnt(request: Request) -> Any:
    """Read ANT Neuro's or Neuroscan's .cnt."""
    if request.head(4) in (b"RIFF", b"RF64"):
        return call_reader(mne.io.read_raw_ant, request)
    widths = ["int16", "int32"]
    width = request.choose(widths, "sample formats") if request.select else "auto"
    # Such a header has the number of samples wrong; MNE recounts to 2 GB.
    recount = True if request.select and request.path.stat().st_size < 2e9 else None
    options: dict[str, Any] = {"data_format": width, "recompute_n_samples": recount}
    try:
        return call_reader(mne.io.read_raw_cnt, request, **options)
    except ValueError as error:
        unsure = width == "auto" and "data_format" in str(error)
        if not (unsure and request.head(7) == b"Version"):
            raise
        raise InputError(
            "Its Neuroscan header does not say whether samples have 16 or 32 bits. "
            "Give select='int16' or select='int32'; the wrong one looks like noise."
        ) from error


def _is_bci2000(request: Request) -> bool:
    return b"HeaderLen=" in request.head()


def is_dat(request: Request) -> bool:
    """Tell whether a .dat file is BCI2000's, Curry's or Persyst's, and no table."""
    headers = (request.path.with_suffix(suffix) for suffix in (".dap", ".lay"))
    return request.suffix == ".dat" and (
        _is_bci2000(request) or any(header.exists() for header in headers)
    )


def read_dat(request: Request) -> Any:
    """Read a .dat file that :func:`is_dat` accepts."""
    if _is_bci2000(request):
        return call_reader(mne.io.read_raw_bci2k, request)
    if (layout := request.path.with_suffix(".lay")).exists():
        return read_any(Request(layout, preload=request.preload))
    return call_reader(mne.io.read_raw_curry, request)
