"""Bytes to text, for every text file that a user supplies."""

import codecs
import re
import unicodedata
from pathlib import Path

_MARKS = (  # UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def read_text(path: Path, encoding: str | None = None) -> tuple[str, bool]:
    r"""Return a file's text with ``\n`` line ends, and whether its encoding is sure.

    What is neither marked, nor given, nor valid UTF-8 is read as Windows-1252, which
    is right for ASCII whatever the code page. Callers decide if that is enough.
    """
    data = path.read_bytes()
    encoding, sure = _marked_encoding(data) or encoding, True
    try:
        # Not final: a file cut off inside a character loses that character.
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(data)
    except LookupError:
        raise ValueError(
            f"{encoding!r} is no known encoding. Try 'cp1252', 'cp1251' or 'shift_jis'."
        ) from None
    except UnicodeError as error:
        if encoding is not None:
            raise ValueError(f"It is not {encoding} text ({error}).") from None
        text, sure = data.decode("cp1252", errors="replace"), False
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if len(_CONTROL.findall(text[:4096])) > 8:
        raise ValueError("It is not text, nor of a known binary format.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "")), sure
