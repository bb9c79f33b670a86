"""Names in binary files that were written in a legacy code page."""

from typing import Any

from .._checks import warn
from ..exceptions import InputError
from ._decode import check_encoding


def recode(text: str, read_as: str, encoding: str) -> str:
    """Decode anew a text that was read in the wrong code page."""
    try:
        return text.encode(read_as).decode(check_encoding(encoding))
    except UnicodeError:
        raise InputError(
            f"The name that may read {text!r} is not {encoding} text. Give another "
            "encoding.",
            option="encoding",
        ) from None


def recode_channels(raw: Any, read_as: str, encoding: str | None) -> None:
    """Give the channels, in place, their names in ``encoding``."""
    foreign = [name for name in raw.ch_names if not name.isascii()]
    if encoding is not None and foreign:
        new = {name: recode(name, read_as, encoding) for name in foreign}
        raw.rename_channels(new, verbose="error")


def recode_annotations(raw: Any, read_as: str, encoding: str | None) -> None:
    """Give the annotations, in place, their text in ``encoding``, or warn."""
    foreign = sorted({str(d) for d in raw.annotations.description if not d.isascii()})
    if foreign and encoding is None:
        warn(
            f"Its annotations are not UTF-8, so {foreign[0]!r} may be garbled. Give "
            "the encoding, such as encoding='cp1252' (Western) or encoding='cp1251' "
            "(Cyrillic)."
        )
    elif foreign and encoding is not None:
        raw.annotations.rename({d: recode(d, read_as, encoding) for d in foreign})
